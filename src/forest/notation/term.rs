//! Writes a forest as one plain term, as its events arrive.
//!
//! A term has a node's value before its children, but an XML element's value may arrive after
//! its attributes. So the attributes are buffered until then. Otherwise memory is constant.

use std::io::Write;

use super::token::is_bare;
use crate::base::{Error, Kind, quote};
use crate::forest::fslp::Sink;

/// How much text is gathered before it is written.
pub(super) const CHUNK_BYTES: usize = 64 << 10;

/// The most text that is buffered while an element may still get a value.
const MAX_HELD_BYTES: usize = 64 << 20;

/// Appends `label<kind>`, as short as it can be.
pub(super) fn push_head(text: &mut String, label: &str, kind: Kind) {
    if !label.is_empty() && label.chars().all(is_bare) {
        text.push_str(label);
    } else {
        text.push_str(&quote(label));
    }
    if kind != Kind::Node {
        text.extend(["<", kind.name(), ">"]);
    }
}

/// Writes `text` and clears it.
pub(super) fn drain(text: &mut String, out: &mut (impl Write + ?Sized)) -> Result<(), Error> {
    let written = out.write_all(text.as_bytes()).and_then(|()| out.flush());
    text.clear();
    written.map_err(Error::unwritable)
}

pub(crate) struct TermWriter<W: Write> {
    out: W,
    text: String,
    /// Whether the innermost open node, or the forest if none is open, has a child yet.
    has_child: bool,
    depth: u64,
    /// The depth of an element that has had only attributes so far, and where in `text` its value goes.
    held: Option<(u64, usize)>,
}

impl<W: Write> TermWriter<W> {
    pub(crate) fn new(out: W) -> TermWriter<W> {
        TermWriter { out, text: String::new(), has_child: false, depth: 0, held: None }
    }

    /// Writes what is still buffered, and then `ending`.
    pub(crate) fn finish(mut self, ending: &str) -> Result<(), Error> {
        self.text.push_str(ending);
        drain(&mut self.text, &mut self.out)
    }

    fn drain_if_full(&mut self) -> Result<(), Error> {
        if self.text.len() < if self.held.is_some() { MAX_HELD_BYTES } else { CHUNK_BYTES } {
            return Ok(());
        }
        self.held = None;
        drain(&mut self.text, &mut self.out)
    }
}

impl<W: Write> Sink for TermWriter<W> {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.held.take_if(|_| kind != Kind::Attribute);
        self.drain_if_full()?;
        if self.has_child {
            self.text.push(' ');
        } else if self.depth > 0 {
            self.text.push('(');
        }
        push_head(&mut self.text, label, kind);
        self.has_child = false;
        self.depth += 1;
        if kind == Kind::Element {
            self.held = Some((self.depth, self.text.len()));
        }
        Ok(())
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        let place = match self.held.take_if(|(depth, _)| *depth == self.depth) {
            _ if value.is_empty() => return Ok(()),
            Some((_, place)) => place,
            None if !self.has_child => self.text.len(),
            None => {
                return Err(Error::limit(format!(
                    "an element's attributes take more than {} MiB before its value, the limit",
                    MAX_HELD_BYTES >> 20
                )));
            }
        };
        self.text.insert(place, '=');
        self.text.insert_str(place + 1, &quote(value));
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        self.held.take_if(|(depth, _)| *depth == self.depth);
        if self.has_child {
            self.text.push(')');
        }
        self.has_child = true;
        self.depth -= 1;
        self.drain_if_full()
    }
}
