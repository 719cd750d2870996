//! The writers: each turns events into the text of one format.
//!
//! Invariant: what is written reads back with the same shape, labels and values. Anything else is
//! refused with the reason. Of kinds, only `node` and `element` may stand in for each other. With the
//! details that a reader sent, the text is the file that was read.

mod check;
mod fasta;
mod json;
mod newick;
mod pen;
mod text;
mod treebank;
mod xml;

use std::io::Write;

use super::input::needs_byte_order_mark;
use super::layout::gaps::{self, Piece};
use super::layout::{Charset, Details, Encoder, LineEnd, Manner, Pretty, spelling};
use super::{Format, inner_extension, quoted};
use crate::base::{Error, Hint, Kind, phrase};
use crate::forest::fslp::{Detail, Sink};
pub(crate) use check::check_node;
use pen::Pen;

/// Output is passed on in pieces of about this many bytes.
const PIECE: usize = 64 << 10;

/// The error says why the format cannot hold the forest.
type Written = Result<(), String>;

/// The events of a [`Sink`], for a format that appends its text to `out`. A value is never empty, and has the details of
/// its node's start.
trait Syntax: Send {
    fn open(&mut self, out: &mut Pen, details: &Details, label: &str, kind: Kind) -> Written;
    fn value(&mut self, out: &mut Pen, details: &Details, value: &str) -> Written;
    fn close(&mut self, out: &mut Pen, details: &Details) -> Written;

    fn finish(&mut self, _out: &mut Pen) -> Written {
        Ok(())
    }
}

#[derive(Clone, Copy, Default)]
struct Style {
    /// The events are one subtree of a document, not a forest of documents.
    fragment: bool,
    structure_only: bool,
    /// Newick's annotations are written as NHX wherever they fit.
    nhx: bool,
    /// Whether details are heeded. Otherwise the text is compact.
    has_details: bool,
    charset: Charset,
    is_nexus: bool,
    /// Whether the details have the comments of Newick's annotations, and whether an edit may have outdated those.
    spells_annotations: bool,
    revises_annotations: bool,
}

/// Writes the events that it is sent in one format. It has its own buffer.
pub(crate) struct Writer<W: Write> {
    format: Format,
    style: Style,
    syntax: Box<dyn Syntax>,
    pen: Pen,
    /// Those of the next event, or if they are spent, of the node that has just been opened.
    details: Details,
    are_spent: bool,
    pretty: Option<Pretty>,
    /// The depth of the outermost open node that the source does not spell out, and where its text would start.
    implied: Option<(u64, usize)>,
    epilogue: Option<String>,
    encoder: Encoder,
    out: W,
    nodes: u64,
    depth: u64,
    /// Whether nothing has been written, and a byte-order mark may be needed for the text to be read at all.
    at_file_start: bool,
}

impl<W: Write> Writer<W> {
    /// A `fragment` is one subtree, whose top may be any node, and has no final line end.
    pub(crate) fn new(format: Format, out: W, fragment: bool) -> Result<Writer<W>, Error> {
        let style = Style { fragment, ..Style::default() };
        let syntax = syntax(format, style).ok_or_else(|| {
            Error::usage(format!("{format} is a grammar, and is not written node by node"))
        })?;
        Ok(Writer {
            format,
            style,
            syntax,
            pen: Pen::default(),
            details: Details::default(),
            are_spent: false,
            pretty: None,
            implied: None,
            epilogue: None,
            encoder: Encoder::new(Charset::default(), None),
            out,
            nodes: 0,
            depth: 0,
            at_file_start: !fragment,
        })
    }

    /// Says, before any event, that the values were dropped. Where a format needs one, it gets a
    /// stand-in.
    pub(crate) fn structure_only(self, structure_only: bool) -> Writer<W> {
        let style = Style { structure_only, ..self.style };
        if structure_only { self.with_style(style) } else { self }
    }

    /// Says, before any event, which file the forest came from. An `.nhx` file keeps its dialect.
    pub(crate) fn like_file(self, name: &str) -> Writer<W> {
        let nhx = self.format == Format::Newick
            && inner_extension(name.as_ref()).is_some_and(|extension| extension == "nhx");
        let style = Style { nhx, ..self.style };
        if nhx { self.with_style(style) } else { self }
    }

    /// Says, before any event, that details will come, from a file of this manner. A fragment is always in UTF-8,
    /// with LF.
    pub(crate) fn in_manner(mut self, manner: &Manner, is_edited: bool) -> Writer<W> {
        let mut style = Style { has_details: true, ..self.style };
        style.spells_annotations = manner.is_full_view;
        // A fragment lacks its heading, which may have some.
        style.revises_annotations = manner.is_full_view && (is_edited || style.fragment);
        if !style.fragment {
            (style.charset, style.is_nexus, self.at_file_start) =
                (manner.charset, manner.is_nexus, false);
            let line_end: Option<LineEnd> =
                (self.format != Format::Text).then_some(manner.line_end);
            self.encoder = Encoder::new(manner.charset, line_end);
            self.pen.extend(manner.has_byte_order_mark.then_some('\u{feff}'));
        }
        self.with_style(style)
    }

    /// Indents the text anew. `mixed` is what [`MixedContent`](super::layout::MixedContent) found in the same events.
    pub(crate) fn pretty(self, mixed: Vec<u64>) -> Writer<W> {
        let (pretty, style) =
            (Some(Pretty::new(self.format, mixed)), Style { has_details: true, ..self.style });
        Writer { pretty, ..self }.with_style(style)
    }

    /// Makes [`finish`](Self::finish) return the line and the column of each node.
    pub(crate) fn placing(mut self) -> Writer<W> {
        self.pen.start_placing();
        self
    }

    fn with_style(self, style: Style) -> Writer<W> {
        Writer { style, syntax: syntax(self.format, style).unwrap_or(self.syntax), ..self }
    }

    /// Ends the file. Unless it `is_last`, another follows in the same stream, which must start on a line of its own.
    pub(crate) fn finish(mut self, is_last: bool) -> Result<(W, Vec<[u64; 2]>), Error> {
        self.syntax.finish(&mut self.pen).map_err(|reason| self.refusal(&reason))?;
        if !self.style.fragment && self.format != Format::Text {
            let epilogue = self.epilogue.as_deref().unwrap_or("\n");
            let is_whole = is_last && self.pretty.is_none() || epilogue.ends_with('\n');
            self.pen.extend([epilogue, if is_whole { "" } else { "\n" }]);
        }
        self.write_buffer(true)?;
        self.out.flush().map_err(Error::unwritable)?;
        Ok((self.out, self.pen.into_places()))
    }

    #[inline]
    fn start_node(&mut self, label: &str, kind: Kind, is_leaf: bool) -> Result<(), Error> {
        if std::mem::replace(&mut self.are_spent, true) {
            self.details.clear();
        }
        if let Some(pretty) = &mut self.pretty {
            pretty.open(&mut self.details, label, kind, is_leaf);
        }
        let written = self.syntax.open(&mut self.pen, &self.details, label, kind);
        if self.details.has(Detail::Implied) && self.implied.is_none() && written.is_ok() {
            self.implied = Some((self.depth, self.pen.node_start()));
        }
        (self.nodes, self.depth, self.epilogue) = (self.nodes + 1, self.depth + 1, None);
        self.after_event(written)
    }

    #[inline]
    fn after_event(&mut self, written: Written) -> Result<(), Error> {
        written.map_err(|reason| self.refusal(&reason))?;
        if let Some((depth, start)) = self.implied {
            self.pen.cut_back(start);
            self.implied = self.implied.filter(|_| self.depth > depth);
        } else if self.pen.len() >= PIECE {
            return self.write_buffer(false);
        }
        Ok(())
    }

    fn write_buffer(&mut self, is_last: bool) -> Result<(), Error> {
        if std::mem::take(&mut self.at_file_start) && needs_byte_order_mark(&self.pen) {
            self.pen.insert(0, '\u{feff}');
        }
        let bytes = self.encoder.encode(&self.pen, is_last).map_err(|character| {
            let (charset, character) = (self.style.charset.name(), quoted(&character.to_string()));
            Error::usage(format!(
                "the file's encoding, {charset}, lacks {character}, which cannot be escaped there"
            ))
            .with_hint(phrase![Hint::CompactLayout, " writes UTF-8"])
        })?;
        let written = self.out.write_all(&bytes);
        self.pen.pass_on();
        written.map_err(Error::unwritable)
    }

    /// What a subtree that stands alone keeps of a detail. It has no DTD, and so must do without entities.
    #[cold]
    fn for_fragment(&self, detail: Detail, text: &str) -> Option<String> {
        let needs_dtd = || self.format == Format::Xml && spelling::needs_dtd(text);
        match detail {
            Detail::Lead if self.depth == 0 => None,
            Detail::Heading | Detail::Implied | Detail::After => None,
            Detail::Value if spelling::is_entangled(text) || needs_dtd() => None,
            _ if needs_dtd() => Some(gaps::only(self.format, text, |piece| piece != Piece::Other)),
            _ => Some(text.to_owned()),
        }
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
    #[inline]
    fn detail(&mut self, detail: Detail, text: &str) {
        if !self.style.has_details {
            return;
        } else if std::mem::take(&mut self.are_spent) {
            self.details.clear();
        }
        if self.style.fragment {
            self.for_fragment(detail, text)
                .into_iter()
                .for_each(|text| self.details.set(detail, &text.replace('\r', "")));
        } else if detail == Detail::After {
            self.epilogue = Some(text.to_owned());
        } else {
            self.details.set(detail, text);
        }
    }

    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.start_node(label, kind, false)
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        if value.is_empty() {
            return Ok(());
        }
        let written = self.syntax.value(&mut self.pen, &self.details, value);
        self.after_event(written)
    }

    fn close(&mut self) -> Result<(), Error> {
        if std::mem::replace(&mut self.are_spent, true) {
            self.details.clear();
        }
        if let Some(pretty) = &mut self.pretty {
            pretty.close(&mut self.details);
        }
        let written = self.syntax.close(&mut self.pen, &self.details);
        self.depth = self.depth.saturating_sub(1);
        self.after_event(written)
    }

    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        self.start_node(label, kind, true)?;
        self.value(value)?;
        self.close()
    }
}

fn syntax(format: Format, style: Style) -> Option<Box<dyn Syntax>> {
    Some(match format {
        Format::Xml => Box::new(xml::Xml::new(style)),
        Format::Json => Box::new(json::Json::new(style)),
        Format::Treebank => Box::new(treebank::Treebank::new(style)),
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
