//! A small explicit forest with variables on it, and the ways to show it.

use std::collections::BTreeSet;
use std::fmt::Write;

use rustc_hash::FxHashSet;

use crate::base::{Kind, quote};
use crate::compiler::automata::Marks;
use crate::forest::formats::{Format, Writer};
use crate::forest::fslp::Sink;

/// A node, and the variables that stand on it.
#[derive(Clone, Debug)]
pub(crate) struct MarkedNode {
    pub(super) label: String,
    pub(super) kind: Kind,
    pub(super) value: String,
    pub(super) marks: Marks,
}

/// The nodes in document order, each with its depth.
#[derive(Clone, Debug)]
pub(crate) struct MarkedForest {
    pub(crate) nodes: Vec<(usize, MarkedNode)>,
}

impl MarkedForest {
    /// The nodes on which the variable at `position` stands, ascending.
    pub(crate) fn marked(&self, position: usize) -> Vec<u64> {
        let numbered = (0..).zip(&self.nodes);
        numbered
            .filter_map(|(id, (_, node))| (node.marks >> position & 1 == 1).then_some(id))
            .collect()
    }

    /// The forest as a document, or `None` if the format cannot express it.
    pub(crate) fn document(&self, format: Format) -> Option<String> {
        let (mut bytes, mut open) = (Vec::new(), 0);
        let mut writer = Writer::new(format, &mut bytes, true).ok()?;
        for (depth, node) in &self.as_read(format) {
            (*depth..open).try_for_each(|_| writer.close()).ok()?;
            writer.open(&node.label, node.kind).ok()?;
            if !node.value.is_empty() {
                writer.value(&node.value).ok()?;
            }
            open = depth + 1;
        }
        (0..open).try_for_each(|_| writer.close()).and_then(|()| writer.finish(true)).ok()?;
        String::from_utf8(bytes).ok()
    }

    /// The nodes as msoc would read them from a file: without XPath's document node, with a lone text or
    /// word as its parent's value, and with a declaration of each prefix in XML.
    fn as_read(&self, format: Format) -> Vec<(usize, MarkedNode)> {
        let mut nodes = self.nodes.clone();
        if format == Format::Xml {
            if nodes[0].1.kind == Kind::Node {
                nodes.remove(0);
                nodes.iter_mut().for_each(|(depth, _)| *depth -= 1);
            }
            declare_prefixes(&mut nodes);
        }
        for text in (0..nodes.len()).rev().filter(|_| format != Format::Json) {
            let depth = nodes[text].0;
            let is_last = nodes.get(text + 1).is_none_or(|next| next.0 < depth);
            let is_past_attributes =
                |(own, node): &(usize, MarkedNode)| *own != depth || node.kind != Kind::Attribute;
            if nodes[text].1.label == "#text"
                && is_last
                && let Some(parent) = nodes[..text].iter().rposition(is_past_attributes)
                && nodes[parent].0 < depth
            {
                nodes[parent].1.value = nodes.remove(text).1.value;
            }
        }
        nodes
    }

    /// Appends a number to each repeated attribute name of an element, and to each repeated key of
    /// an object, so that the forest is a valid document. No new label is `reserved`.
    pub(super) fn make_names_differ(&mut self, reserved: impl Fn(&str) -> bool) {
        let mut open: Vec<(Kind, FxHashSet<String>)> = Vec::new();
        for (depth, node) in &mut self.nodes {
            open.truncate(*depth);
            if let Some((parent, taken)) = open.last_mut()
                && (*parent == Kind::Object || node.kind == Kind::Attribute)
                && !taken.insert(node.label.clone())
            {
                let mut numbered =
                    (taken.len() + 1..).map(|number| format!("{}{number}", node.label));
                node.label = numbered
                    .find(|label| !reserved(label) && taken.insert(label.clone()))
                    .unwrap_or_default();
            }
            open.push((node.kind, FxHashSet::default()));
        }
    }

    /// The forest as a term of the text `.fslp` form.
    pub(crate) fn term(&self) -> String {
        let mut term = String::new();
        let mut previous = None;
        for (depth, node) in &self.nodes {
            match previous {
                Some(previous) if *depth > previous => term.push('('),
                Some(previous) => term.extend([&")".repeat(previous - depth), " "]),
                None => {}
            }
            term += &node_text(node);
            previous = Some(*depth);
        }
        term + &")".repeat(previous.unwrap_or(0))
    }

    /// A line for each node, with its number and the `variables` that stand on it.
    pub(crate) fn drawing(&self, variables: &[&str]) -> String {
        let mut has_next = vec![false; self.nodes.len()];
        let mut latest: Vec<usize> = Vec::new();
        for (id, &(depth, _)) in self.nodes.iter().enumerate() {
            if let Some(&sibling) = latest.get(depth) {
                has_next[sibling] = true;
            }
            latest.truncate(depth);
            latest.push(id);
        }
        let width = (self.nodes.len() - 1).to_string().len();
        let mut drawing = String::new();
        for (id, (depth, node)) in self.nodes.iter().enumerate() {
            latest.truncate(*depth);
            latest.push(id);
            let _ = write!(drawing, "{id:>width$}  ");
            drawing.extend(latest[1..].iter().map(|&above| match (above == id, has_next[above]) {
                (true, true) => "├─ ",
                (true, false) => "└─ ",
                (false, true) => "│  ",
                (false, false) => "   ",
            }));
            drawing += &node_text(node);
            let standing = variables.iter().enumerate().filter(|(at, _)| node.marks >> at & 1 == 1);
            for (index, (_, name)) in standing.enumerate() {
                drawing.extend([if index == 0 { "  ← " } else { ", " }, name]);
            }
            drawing.push('\n');
        }
        drawing
    }
}

/// Gives the root element a declaration of each prefix that is used and nowhere declared.
fn declare_prefixes(nodes: &mut Vec<(usize, MarkedNode)>) {
    let named = nodes.iter().filter(|(_, node)| node.kind != Kind::Instruction);
    let prefixes = named.filter_map(|(_, node)| node.label.trim_start_matches('@').split_once(':'));
    let declarations: Vec<_> = BTreeSet::from_iter(prefixes.map(|(prefix, _)| prefix))
        .into_iter()
        .filter(|prefix| !["xml", "xmlns"].contains(prefix))
        .map(|prefix| (format!("@xmlns:{prefix}"), format!("urn:example:{prefix}")))
        .filter(|(label, _)| nodes.iter().all(|(_, node)| node.label != *label))
        .map(|(label, value)| (1, MarkedNode { label, kind: Kind::Attribute, value, marks: 0 }))
        .collect();
    if let Some(root) = nodes.iter().position(|(_, node)| node.kind == Kind::Element) {
        nodes.splice(root + 1..root + 1, declarations);
    }
}

fn node_text(node: &MarkedNode) -> String {
    let is_bare = !node.label.is_empty()
        && node.label.chars().all(|one| one.is_ascii_alphanumeric() || one == '_');
    let mut text = if is_bare { node.label.clone() } else { quote(&node.label) };
    if node.kind != Kind::Node {
        text += &format!("<{}>", node.kind);
    }
    if !node.value.is_empty() {
        text += &format!("={}", quote(&node.value));
    }
    text
}
