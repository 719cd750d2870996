//! Replaces the white space in a forest's details, so that each node has an indented line. Comments stay.
//!
//! In XML, nothing changes in or below an element that has text among its children, or `xml:space="preserve"`.

use super::Details;
use super::gaps::{self, Piece};
use crate::base::{Error, Kind};
use crate::forest::formats::Format;
use crate::forest::fslp::{Detail, Sink};

/// Deeper nodes are indented no further, which keeps the text linear in the forest.
const MOST_LEVELS: usize = 64;

/// Finds the nodes whose content must stay as it is, by their number in a walk.
#[derive(Default)]
pub(crate) struct MixedContent {
    nodes: u64,
    open: Vec<(u64, bool)>,
    found: Vec<u64>,
}

impl Sink for MixedContent {
    fn open(&mut self, _: &str, _: Kind) -> Result<(), Error> {
        self.open.push((self.nodes, false));
        self.nodes += 1;
        Ok(())
    }

    fn value(&mut self, _: &str) -> Result<(), Error> {
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        self.found.extend(self.open.pop().filter(|own| own.1).map(|own| own.0));
        Ok(())
    }

    fn leaf(&mut self, label: &str, _: Kind, value: &str) -> Result<(), Error> {
        self.nodes += 1;
        if let Some(parent) = self.open.last_mut() {
            parent.1 |= label == "#text" || (label, value) == ("@xml:space", "preserve");
        }
        Ok(())
    }
}

impl MixedContent {
    /// Ascending.
    pub(crate) fn finish(mut self) -> Vec<u64> {
        self.found.sort_unstable();
        self.found
    }
}

pub(in crate::forest::formats) struct Pretty {
    format: Format,
    /// The nodes that [`MixedContent`] found and that are still to come, the next one last.
    mixed: Vec<u64>,
    nodes: u64,
    /// For each open node, whether a child of it has started a line.
    open: Vec<bool>,
    /// The depth of the outermost open node whose content stays as it is.
    mixed_depth: Option<usize>,
}

impl Pretty {
    pub(in crate::forest::formats) fn new(format: Format, mut mixed: Vec<u64>) -> Pretty {
        mixed.reverse();
        Pretty { format, mixed, nodes: 0, open: Vec::new(), mixed_depth: None }
    }

    pub(in crate::forest::formats) fn open(
        &mut self,
        details: &mut Details,
        label: &str,
        kind: Kind,
        is_leaf: bool,
    ) {
        let (format, depth) = (self.format, self.open.len());
        let is_attribute = kind == Kind::Attribute
            || kind == Kind::Node && format == Format::Xml && label.starts_with('@');
        let stays = self.mixed_depth.is_some() || matches!(format, Format::Fasta | Format::Text);
        if is_attribute && !details.has(Detail::Implied) {
            details.remove(Detail::Lead);
        } else if format == Format::Json && depth == 0 {
            let comments = self.lines(details.text(Detail::Lead), 0);
            let lead = if self.nodes == 0 { comments.trim_start_matches('\n') } else { &comments };
            details.set(Detail::Lead, lead);
        } else if let Some(has_lines) = self.open.last().filter(|_| !stays && !is_attribute) {
            // Words that begin a phrase stay on its line.
            if format != Format::Treebank
                || *has_lines
                || !is_leaf
                || details.text(Detail::Lead).contains('/')
            {
                details.set(Detail::Lead, &self.lines(details.text(Detail::Lead), depth));
                self.open[depth - 1] = true;
            } else {
                details.remove(Detail::Lead);
            }
        }
        if format == Format::Json && !details.text(Detail::Middle).contains('/') {
            details.set(Detail::Middle, ": ");
        }
        if self.mixed.pop_if(|next| *next == self.nodes).is_some() && format == Format::Xml {
            self.mixed_depth.get_or_insert(depth);
        }
        self.nodes += 1;
        self.open.push(false);
    }

    pub(in crate::forest::formats) fn close(&mut self, details: &mut Details) {
        let (has_lines, depth) = (self.open.pop() == Some(true), self.open.len());
        let trail = details.text(Detail::Trail);
        let is_blank = gaps::pieces(self.format, trail)
            .all(|own| matches!(own.0, Piece::Space | Piece::Comma));
        if self.mixed_depth.is_some() {
            self.mixed_depth.take_if(|own| *own == depth);
        } else if has_lines && !(is_blank && self.format == Format::Treebank) {
            let inner = self.lines(trail, depth + 1);
            let comments = inner.trim_end_matches(' ').strip_suffix('\n').unwrap_or("");
            details.set(Detail::Trail, &[comments, &self.lines("", depth)].concat());
        } else if is_blank {
            details.remove(Detail::Trail);
        }
    }

    /// A line for each comment of a gap, and then the start of another.
    fn lines(&self, gap: &str, depth: usize) -> String {
        let start = format!("\n{:1$}", "", 2 * depth.min(MOST_LEVELS));
        let (mut lines, mut last) = (String::new(), Piece::Space);
        for (piece, text) in gaps::pieces(self.format, gap) {
            match (piece, std::mem::replace(&mut last, piece)) {
                (Piece::Space | Piece::Comma, _) => {}
                (Piece::Other, Piece::Other) => lines.push_str(text),
                _ => lines.extend([&start, text]),
            }
        }
        lines + &start
    }
}
