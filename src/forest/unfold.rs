//! A forest or a subtree as text: in one of the formats, or as its words alone.
//!
//! Both take time linear in the nodes that they write.

use std::io::Write;

use super::formats::{Format, Writer};
use super::fslp::Sink;
use super::notation::TermWriter;
use super::store::{Document, Navigator, Origin, Store};
use crate::base::{Budget, Error, Kind};

/// Writes the whole forest, which ends with a line break.
pub(crate) fn write_forest(store: &Store, format: Format, out: impl Write) -> Result<(), Error> {
    if format.is_grammar() {
        let mut writer = TermWriter::new(out);
        return store.walk(&mut writer).and_then(|()| writer.finish("\n"));
    }
    let mut writer = writer(store.origin(), None, format, out)?;
    store.walk(&mut writer).and_then(|()| writer.finish())
}

/// Writes the subtree of `node`.
pub(crate) fn write(
    document: &Document,
    navigator: &mut Navigator,
    node: u64,
    format: Format,
    out: impl Write,
) -> Result<(), Error> {
    if format.is_grammar() {
        let mut writer = TermWriter::new(out);
        return navigator.walk(document, Some(node), &mut writer).and_then(|()| writer.finish(""));
    }
    let mut writer = writer(document.origin(), Some(node), format, out)?;
    let declarations = match format {
        Format::Xml => inherited_declarations(document, navigator, node)?,
        _ => Vec::new(),
    };
    if declarations.is_empty() {
        navigator.walk(document, Some(node), &mut writer)?;
    } else {
        navigator.walk(document, Some(node), &mut Declaring { sink: &mut writer, declarations })?;
    }
    writer.finish()
}

/// A writer for the subtree of `node`, or else for the whole forest, in the manner of its file.
fn writer<Out: Write>(
    origin: &Origin,
    node: Option<u64>,
    format: Format,
    out: Out,
) -> Result<Writer<Out>, Error> {
    let writer = Writer::new(format, out, node.is_some())?.structure_only(origin.structure_only);
    Ok(match origin.file(node.unwrap_or(0)) {
        Some(file) => writer.like_file(&file.name),
        None => writer,
    })
}

/// The label and value of each namespace declaration that an element needs once it stands alone.
fn inherited_declarations<'a>(
    document: &'a Document,
    navigator: &mut Navigator,
    node: u64,
) -> Result<Vec<(&'a str, String)>, Error> {
    let (symbols, mut declarations) = (document.symbols(), Vec::new());
    if symbols.get(navigator.symbol(document, node)?).kind == Kind::Element {
        for attribute in navigator.inherited_declarations(document, node) {
            let label = symbols.label(symbols.get(navigator.symbol(document, attribute)?).label);
            match navigator.value(document, attribute)? {
                "" => {}
                namespace => declarations.push((label, namespace.to_owned())),
            }
        }
    }
    Ok(declarations)
}

/// Passes on the events of a tree, and gives its root more attributes.
struct Declaring<'a, S> {
    sink: &'a mut S,
    declarations: Vec<(&'a str, String)>,
}

impl<S: Sink> Sink for Declaring<'_, S> {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.sink.open(label, kind)?;
        let mut declarations = self.declarations.drain(..);
        declarations.try_for_each(|(label, value)| self.sink.leaf(label, Kind::Attribute, &value))
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.sink.value(value)
    }

    fn close(&mut self) -> Result<(), Error> {
        self.sink.close()
    }
}

/// The format that a node came from.
pub(crate) fn format_of(document: &Document, node: u64) -> Format {
    document.file(node).map_or(Format::Fslp, |file| file.format)
}

/// Replaces `text` by all the text at or below `node`.
pub(crate) fn text(
    document: &Document,
    navigator: &mut Navigator,
    node: u64,
    budget: &Budget,
    text: &mut String,
) -> Result<(), Error> {
    // The walk visits nodes that have no text too, so the budget must also bound their number.
    let nodes = usize::try_from(navigator.subtree_size(document, node)?).unwrap_or(usize::MAX);
    budget.check_memory(nodes, TEXT)?;
    text.clear();
    let format = format_of(document, node);
    navigator.walk(
        document,
        Some(node),
        &mut Words { format, text, budget, kind: None, is_top: true, tip: None },
    )
}

/// What a budget's error says was being built.
pub(crate) const TEXT: &str = "the text of one node";

/// Collects the text of a subtree from its events.
struct Words<'a> {
    format: Format,
    text: &'a mut String,
    budget: &'a Budget,
    /// The kind of the node that was last opened.
    kind: Option<Kind>,
    /// Whether that node is the root of the subtree.
    is_top: bool,
    /// In Newick, the name of the open node, while it has no child but annotations.
    tip: Option<String>,
}

impl Words<'_> {
    fn push(&mut self, word: &str, is_spaced: bool) -> Result<(), Error> {
        self.budget.check_memory(self.text.len() + word.len(), TEXT)?;
        if is_spaced && !word.is_empty() && !self.text.is_empty() {
            self.text.push(' ');
        }
        self.text.push_str(word);
        Ok(())
    }
}

impl Sink for Words<'_> {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.is_top = self.kind.replace(kind).is_none();
        if self.format == Format::Newick && kind != Kind::Attribute {
            self.tip = Some(label.to_owned());
        }
        Ok(())
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        match (self.format, self.kind) {
            (Format::Newick | Format::Fasta, _) => Ok(()),
            (_, Some(Kind::Attribute | Kind::Comment | Kind::Instruction)) if !self.is_top => {
                Ok(())
            }
            (_, kind) => self.push(value, !matches!(kind, Some(Kind::Element | Kind::Text))),
        }
    }

    fn close(&mut self) -> Result<(), Error> {
        self.tip.take().map_or(Ok(()), |name| self.push(&name, true))
    }

    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        self.open(label, kind)?;
        match self.format {
            Format::Newick if kind != Kind::Attribute => self.close(),
            Format::Newick => self.push(if self.is_top { value } else { "" }, true),
            Format::Fasta if label == "#record" => Ok(()),
            Format::Fasta | Format::Text => self.push(label, false),
            _ => self.value(value),
        }
    }
}
