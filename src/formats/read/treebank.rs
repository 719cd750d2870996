//! Penn treebank brackets.
//!
//! The first word in a bracket is its label. One more word and nothing else is its value; any
//! other word is a `#text` child. So the reader looks one word ahead, and keeps only a depth.

use crate::base::{Error, Kind};
use crate::formats::quoted;
use crate::formats::window::Window;
use crate::fslp::Sink;

pub(super) fn read(window: &mut Window, sink: &mut impl Sink) -> Result<(), Error> {
    if window.skip_space()?.is_none() {
        return Err(window.holds_no("tree"));
    }
    let mut word = String::new();
    let mut depth = 0u64;
    while let Some(next) = window.skip_space()? {
        if depth == 0 {
            window.mark();
        }
        match next {
            b'(' => {
                window.consume(1);
                depth += 1;
                read_bracket_start(window, &mut word, sink)?;
            }
            b')' if depth == 0 => return Err(window.fault(0, "this `)` closes no bracket")),
            b')' => {
                window.consume(1);
                depth -= 1;
                sink.close()?;
            }
            _ => {
                read_word(window, &mut word)?;
                if depth == 0 {
                    let word = quoted(&word);
                    return Err(window.fault_at_mark(format!("{word} stands outside every tree")));
                }
                sink.leaf("#text", Kind::Node, &word)?;
            }
        }
    }
    if depth > 0 {
        return Err(
            window.fault_at_mark(format!("this tree is never closed: it lacks {depth} `)`"))
        );
    }
    Ok(())
}

/// Reads a bracket's label, and the word after it if there is one.
fn read_bracket_start(
    window: &mut Window,
    word: &mut String,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    read_word(window, word)?;
    sink.open(word, Kind::Node)?;
    read_word(window, word)?;
    if word.is_empty() {
        Ok(())
    } else if window.skip_space()? == Some(b')') {
        sink.value(word)
    } else {
        sink.leaf("#text", Kind::Node, word)
    }
}

/// Reads the next word, which is empty before a bracket. In it, `\(` and `\)` are brackets.
fn read_word(window: &mut Window, word: &mut String) -> Result<(), Error> {
    word.clear();
    window.skip_space()?;
    let ends = |byte: u8| byte.is_ascii_whitespace() || byte == b'(' || byte == b')';
    loop {
        match window.consume_until(ends, |piece| word.push_str(piece))? {
            Some(bracket @ (b'(' | b')')) if word.ends_with('\\') => {
                word.pop();
                word.push(char::from(bracket));
                window.consume(1);
            }
            _ => return Ok(()),
        }
    }
}
