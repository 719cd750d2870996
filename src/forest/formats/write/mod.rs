//! The writers: each turns events into the text of one format.
//!
//! Invariant: what is written reads back with the same shape, labels and values. Anything else is
//! refused with the reason. Of kinds, only `node` and `element` may stand in for each other.

mod check;
mod fasta;
mod json;
mod newick;
mod text;
mod treebank;
mod xml;

use std::io::Write;

use super::input::needs_byte_order_mark;
use super::{Format, inner_extension, quoted};
use crate::base::{Error, Hint, Kind, phrase};
use crate::forest::fslp::Sink;
pub(crate) use check::check_node;

/// Output is passed on in pieces of about this many bytes.
const PIECE: usize = 64 << 10;

/// The error says why the format cannot hold the forest.
type Written = Result<(), String>;

/// The events of a [`Sink`], for a format that appends its text to `out`. A value is never empty.
trait Syntax {
    fn open(&mut self, out: &mut String, label: &str, kind: Kind) -> Written;
    fn value(&mut self, out: &mut String, value: &str) -> Written;
    fn close(&mut self, out: &mut String) -> Written;

    fn finish(&mut self, _out: &mut String) -> Written {
        Ok(())
    }
}

#[derive(Clone, Copy)]
struct Style {
    /// The events are one subtree of a document, not a forest of documents.
    fragment: bool,
    structure_only: bool,
    /// Newick's annotations are written as NHX wherever they fit.
    nhx: bool,
}

/// Writes the events that it is sent in one format. It has its own buffer.
pub(crate) struct Writer<W: Write> {
    format: Format,
    style: Style,
    syntax: Box<dyn Syntax>,
    buffer: String,
    out: W,
    nodes: u64,
    at_file_start: bool,
}

impl<W: Write> Writer<W> {
    /// A `fragment` is one subtree, whose top may be any node, and has no final line end.
    pub(crate) fn new(format: Format, out: W, fragment: bool) -> Result<Writer<W>, Error> {
        let style = Style { fragment, structure_only: false, nhx: false };
        let syntax = syntax(format, style).ok_or_else(|| {
            Error::usage(format!("{format} is a grammar, and is not written node by node"))
        })?;
        Ok(Writer {
            format,
            style,
            syntax,
            buffer: String::new(),
            out,
            nodes: 0,
            at_file_start: !fragment,
        })
    }

    /// Says, before any event, that the values were dropped. Where a format needs one, it gets a
    /// stand-in.
    pub(crate) fn structure_only(self, structure_only: bool) -> Writer<W> {
        let style = Style { structure_only, ..self.style };
        self.with_style(style)
    }

    /// Says, before any event, which file the forest came from. An `.nhx` file keeps its dialect.
    pub(crate) fn like_file(self, name: &str) -> Writer<W> {
        let nhx = self.format == Format::Newick
            && inner_extension(name.as_ref()).is_some_and(|extension| extension == "nhx");
        let style = Style { nhx, ..self.style };
        if nhx { self.with_style(style) } else { self }
    }

    fn with_style(self, style: Style) -> Writer<W> {
        Writer { style, syntax: syntax(self.format, style).unwrap_or(self.syntax), ..self }
    }

    pub(crate) fn finish(mut self) -> Result<(), Error> {
        self.syntax.finish(&mut self.buffer).map_err(|reason| self.refusal(&reason))?;
        if !self.style.fragment && self.format != Format::Text {
            self.buffer.push('\n');
        }
        self.write_buffer()?;
        self.out.flush().map_err(Error::unwritable)
    }

    #[inline]
    fn after_event(&mut self, written: Written) -> Result<(), Error> {
        written.map_err(|reason| self.refusal(&reason))?;
        if self.buffer.len() >= PIECE { self.write_buffer() } else { Ok(()) }
    }

    fn write_buffer(&mut self) -> Result<(), Error> {
        if std::mem::take(&mut self.at_file_start) && needs_byte_order_mark(&self.buffer) {
            self.buffer.insert(0, '\u{feff}');
        }
        let written = self.out.write_all(self.buffer.as_bytes());
        self.buffer.clear();
        written.map_err(Error::unwritable)
    }

    #[cold]
    fn refusal(&self, reason: &str) -> Error {
        let format = self.format;
        if self.style.fragment {
            return Error::usage(format!("cannot write this subtree as {format}: {reason}"));
        }
        let node = self.nodes.saturating_sub(1);
        Error::usage(format!("cannot write this forest as {format}: at node {node}, {reason}"))
            .with_hint(phrase![Hint::TermOutput, " can write every forest"])
    }
}

impl<W: Write> Sink for Writer<W> {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.nodes += 1;
        let written = self.syntax.open(&mut self.buffer, label, kind);
        self.after_event(written)
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        if value.is_empty() {
            return Ok(());
        }
        let written = self.syntax.value(&mut self.buffer, value);
        self.after_event(written)
    }

    fn close(&mut self) -> Result<(), Error> {
        let written = self.syntax.close(&mut self.buffer);
        self.after_event(written)
    }
}

fn syntax(format: Format, style: Style) -> Option<Box<dyn Syntax>> {
    Some(match format {
        Format::Xml => Box::new(xml::Xml::new(style)),
        Format::Json => Box::new(json::Json::new(style)),
        Format::Treebank => Box::<treebank::Treebank>::default(),
        Format::Newick => Box::new(newick::Newick::new(style)),
        Format::Text => Box::<text::Text>::default(),
        Format::Fasta => Box::new(fasta::Fasta::new(style)),
        Format::TreeRePair | Format::Fslp => return None,
    })
}

/// Refuses a kind that a format without kinds would lose.
fn require_plain(label: &str, kind: Kind) -> Written {
    match kind {
        Kind::Node | Kind::Element => Ok(()),
        _ => Err(format!("{} has the kind `{kind}`, which the format lacks", quoted(label))),
    }
}

/// Labels and values that wait for their nodes to close, end to end in one buffer.
#[derive(Default)]
struct TextStack {
    text: String,
    starts: Vec<usize>,
}

impl TextStack {
    /// Starts a new text, and returns the buffer that it is appended to.
    fn push(&mut self) -> &mut String {
        self.starts.push(self.text.len());
        &mut self.text
    }

    fn top(&self) -> &str {
        &self.text[self.starts.last().copied().unwrap_or(0)..]
    }

    fn pop(&mut self) {
        self.text.truncate(self.starts.pop().unwrap_or(0));
    }

    fn is_empty(&self) -> bool {
        self.starts.is_empty()
    }
}
