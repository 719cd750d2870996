//! Penn treebank brackets, a tree on each line.
//!
//! A `#text` leaf is a bare word wherever a reader would take that for a child, and `(#text word)`
//! elsewhere. Which it is can depend on the next event, so such a leaf is held back.

use super::{Syntax, Written, require_plain};
use crate::base::Kind;
use crate::forest::formats::lexical::TREEBANK_COMMENTS;
use crate::forest::formats::quoted;

/// What the innermost open bracket holds so far.
#[derive(Clone, Copy, Default, PartialEq)]
enum Holds {
    #[default]
    NoLabel,
    Label,
    Value,
    Children,
}

/// A `#text` node that is not written yet.
#[derive(Clone, Copy, PartialEq)]
enum Held {
    Open,
    /// It was its parent's first child, and may prove the only one.
    Closed,
}

#[derive(Default)]
pub(super) struct Treebank {
    depth: u64,
    holds: Holds,
    held: Option<Held>,
    /// The value of the held node, escaped.
    word: String,
}

impl Treebank {
    fn open_bracket(&mut self, out: &mut String, label: &str) -> Written {
        match self.depth {
            0 if self.holds == Holds::Children => out.push('\n'),
            0 => {}
            _ => out.push(' '),
        }
        out.push('(');
        self.depth += 1;
        self.holds = if label.is_empty() { Holds::NoLabel } else { Holds::Label };
        push_word(out, label)
    }

    /// Writes the held node as an open bracket.
    fn release_as_bracket(&mut self, out: &mut String) -> Written {
        self.open_bracket(out, "#text")?;
        if !self.word.is_empty() {
            out.extend([" ", &self.word]);
            self.holds = Holds::Value;
        }
        Ok(())
    }

    fn release_as_word(&mut self, out: &mut String) {
        out.extend([" ", &self.word]);
        self.holds = Holds::Children;
    }

    fn close_bracket(&mut self, out: &mut String) {
        out.push(')');
        self.depth -= 1;
        self.holds = Holds::Children;
    }
}

impl Syntax for Treebank {
    fn open(&mut self, out: &mut String, label: &str, kind: Kind) -> Written {
        require_plain(label, kind)?;
        match self.held.take() {
            Some(Held::Open) => self.release_as_bracket(out)?,
            Some(Held::Closed) => self.release_as_word(out),
            None => {}
        }
        if self.holds == Holds::Value {
            return Err(format!("the parent of {} has both a value and children", quoted(label)));
        }
        if label == "#text" && self.depth > 0 && self.holds != Holds::NoLabel {
            self.held = Some(Held::Open);
            self.word.clear();
            return Ok(());
        }
        self.open_bracket(out, label)
    }

    fn value(&mut self, out: &mut String, value: &str) -> Written {
        if self.held.is_some() {
            return push_word(&mut self.word, value);
        } else if self.holds == Holds::NoLabel {
            return Err(format!("the value {} has no label to follow", quoted(value)));
        }
        self.holds = Holds::Value;
        out.push(' ');
        push_word(out, value)
    }

    fn close(&mut self, out: &mut String) -> Written {
        match self.held.take() {
            Some(Held::Open) if self.word.is_empty() || opens_comment(&self.word) => {
                self.release_as_bracket(out)?
            }
            Some(Held::Open) => {
                match self.holds {
                    Holds::Children => self.release_as_word(out),
                    _ => self.held = Some(Held::Closed),
                }
                return Ok(());
            }
            Some(Held::Closed) => {
                self.release_as_bracket(out)?;
                self.close_bracket(out);
            }
            None => {}
        }
        self.close_bracket(out);
        Ok(())
    }
}

fn opens_comment(word: &str) -> bool {
    TREEBANK_COMMENTS.iter().any(|(opener, _)| word.starts_with(opener))
}

fn push_word(out: &mut String, word: &str) -> Written {
    for character in word.chars() {
        if character.is_ascii_whitespace() {
            return Err(format!("{} holds white space, and a word cannot", quoted(word)));
        } else if matches!(character, '(' | ')') {
            out.push('\\');
        }
        out.push(character);
    }
    // Without a space, the backslash would escape the bracket after it.
    if word.ends_with('\\') {
        out.push(' ');
    }
    Ok(())
}
