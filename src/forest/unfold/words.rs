//! The words of a subtree, with no markup, in time linear in its nodes.

use super::format_of;
use crate::base::{Budget, Error, Kind};
use crate::forest::formats::Format;
use crate::forest::formats::layout::gaps;
use crate::forest::fslp::{Detail, Sink};
use crate::forest::store::{Document, Navigator};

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
    let mut words =
        Words { format, text, budget, kind: None, is_top: true, tip: None, gap: String::new() };
    match format {
        Format::Xml => navigator.walk_with_layout(document, node, words),
        _ => navigator.walk(document, Some(node), &mut words),
    }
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
    /// In XML, the indentation before the next event.
    gap: String,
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
    fn detail(&mut self, detail: Detail, text: &str) {
        match detail {
            Detail::Lead => gaps::push_indentation(&mut self.gap, text),
            Detail::Trail => gaps::push_indentation(self.text, text),
            _ => {}
        }
    }

    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.is_top = self.kind.replace(kind).is_none();
        self.text.push_str(if self.is_top || kind == Kind::Attribute { "" } else { &self.gap });
        self.gap.clear();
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
