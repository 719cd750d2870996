//! Penn treebank brackets, with no details a tree on each line.
//!
//! A `#text` leaf is a bare word wherever a reader would take that for a child, and `(#text word)`
//! elsewhere. Which it is can depend on the next event, so such a leaf is held back.

use std::borrow::Cow;

use super::{Details, Pen, Style, Syntax, Written, require_plain};
use crate::base::Kind;
use crate::forest::formats::layout::gaps;
use crate::forest::formats::lexical::TREEBANK_COMMENTS;
use crate::forest::formats::{Format, quoted};
use crate::forest::fslp::Detail;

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
    has_details: bool,
    depth: u64,
    holds: Holds,
    held: Option<Held>,
    /// The value of the held node, escaped, and its details.
    word: String,
    word_details: Details,
    /// The last character, if the text so far ends with a word.
    word_end: Option<char>,
}

impl Treebank {
    pub(super) fn new(style: Style) -> Treebank {
        Treebank { has_details: style.has_details, ..Treebank::default() }
    }

    /// Writes the gap before a word or a bracket, or a space where the two would run together without one.
    fn gap(&mut self, out: &mut String, gap: &str, is_before_word: bool) {
        // Without a space, a backslash would escape the bracket after it.
        let needs_space = self.word_end.take().is_some_and(|end| {
            if gap.is_empty() { is_before_word || end == '\\' } else { gap.starts_with('/') }
        });
        out.extend([if needs_space { " " } else { "" }, gap]);
    }

    fn push(&mut self, out: &mut String, escaped: &str) {
        out.push_str(escaped);
        self.word_end = escaped.chars().next_back();
        if !self.has_details && self.word_end.take_if(|end| *end == '\\').is_some() {
            out.push(' ');
        }
    }

    fn open_bracket(&mut self, out: &mut Pen, details: &Details, label: &str) -> Written {
        let usual =
            gaps::usual_lead(Format::Treebank, self.depth == 0, self.holds != Holds::Children);
        self.gap(out, details.get(Detail::Lead).unwrap_or(usual), false);
        out.mark();
        out.extend(["(", details.text(Detail::Start)]);
        self.depth += 1;
        self.holds = if label.is_empty() { Holds::NoLabel } else { Holds::Label };
        escaped(label).map(|label| self.push(out, &label))
    }

    /// Writes the held node as an open bracket.
    fn release_as_bracket(&mut self, out: &mut Pen) -> Written {
        let (word, details) =
            (std::mem::take(&mut self.word), std::mem::take(&mut self.word_details));
        self.open_bracket(out, &details, "#text")?;
        if !word.is_empty() {
            self.push_value(out, &details, &word);
        }
        Ok(())
    }

    fn release_as_word(&mut self, out: &mut Pen) {
        let (word, details) =
            (std::mem::take(&mut self.word), std::mem::take(&mut self.word_details));
        self.gap(out, details.get(Detail::Lead).unwrap_or(" "), true);
        out.mark();
        self.push(out, &word);
        self.holds = Holds::Children;
    }

    fn push_value(&mut self, out: &mut String, details: &Details, escaped: &str) {
        self.gap(out, details.get(Detail::Middle).unwrap_or(" "), true);
        self.push(out, escaped);
        self.holds = Holds::Value;
    }

    fn close_bracket(&mut self, out: &mut String, trail: &str) {
        self.gap(out, trail, false);
        out.push(')');
        self.depth -= 1;
        self.holds = Holds::Children;
    }
}

impl Syntax for Treebank {
    fn open(&mut self, out: &mut Pen, details: &Details, label: &str, kind: Kind) -> Written {
        require_plain(label, kind)?;
        match self.held.take() {
            Some(Held::Open) => self.release_as_bracket(out)?,
            Some(Held::Closed) => self.release_as_word(out),
            None => {}
        }
        if self.holds == Holds::Value {
            return Err(format!("the parent of {} has both a value and children", quoted(label)));
        }
        if label == "#text"
            && self.depth > 0
            && self.holds != Holds::NoLabel
            && !details.has(Detail::Start)
        {
            self.held = Some(Held::Open);
            self.word_details.clone_from(details);
            return Ok(());
        }
        self.open_bracket(out, details, label)
    }

    fn value(&mut self, out: &mut Pen, details: &Details, value: &str) -> Written {
        if self.held.is_some() {
            return escaped(value).map(|word| self.word = word.into_owned());
        } else if self.holds == Holds::NoLabel {
            return Err(format!("the value {} has no label to follow", quoted(value)));
        }
        escaped(value).map(|word| self.push_value(out, details, &word))
    }

    fn close(&mut self, out: &mut Pen, details: &Details) -> Written {
        let was_bare = self.word_details.has(Detail::Value);
        match self.held.take() {
            Some(Held::Open) if self.word.is_empty() || opens_comment(&self.word) && !was_bare => {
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
                self.close_bracket(out, "");
            }
            None => {}
        }
        self.close_bracket(out, details.text(Detail::Trail));
        Ok(())
    }
}

fn opens_comment(word: &str) -> bool {
    TREEBANK_COMMENTS.iter().any(|(opener, _)| word.starts_with(opener))
}

fn escaped(word: &str) -> Result<Cow<'_, str>, String> {
    match word.bytes().any(|byte| byte.is_ascii_whitespace() || matches!(byte, b'(' | b')')) {
        false => Ok(word.into()),
        true if word.contains(|own: char| own.is_ascii_whitespace()) => {
            Err(format!("{} holds white space, and a word cannot", quoted(word)))
        }
        true => Ok(word.replace('(', "\\(").replace(')', "\\)").into()),
    }
}
