//! A match, as a dialect's own tool prints it: a text or an attribute as its value, and any other node as
//! its subtree.

use std::ops::Range;

use super::{Machine, State};
use crate::base::{Error, Kind};
use crate::compiler::logic::Sort;
use crate::forest::formats::Format;
use crate::forest::unfold;
use crate::language::clauses::NodeField;
use crate::language::dialects::Part;
use crate::table::cells::subtree::MOST_HELD_NODES;
use crate::table::plan::Register;
use crate::table::{Cell, Reach, Subtree};

/// Stands for the node of an empty set. No forest has a node with this id.
const NO_NODE: u64 = u64::MAX;

impl Machine<'_> {
    /// The node of the query's variable with this index. If the variable is a set, it has at most one.
    #[inline]
    pub(in crate::table) fn only_node(&self, variable: usize) -> u64 {
        match self.plan.variables[variable].sort() {
            Sort::Node => self.state.nodes[variable],
            Sort::Set => self.state.sets[variable].first().copied().unwrap_or(NO_NODE),
        }
    }

    /// Gives a variable of the query what [`only_node`](Self::only_node) returned, and says what that
    /// node stands for.
    #[inline]
    pub(in crate::table) fn assign_match(&mut self, variable: usize, node: u64, part: Part) {
        let State { nodes, sets, parts, .. } = &mut *self.state;
        parts[variable] = part;
        match self.plan.variables[variable].sort() {
            Sort::Node => nodes[variable] = node,
            Sort::Set => {
                sets[variable].clear();
                sets[variable].extend(Some(node).filter(|&node| node != NO_NODE));
            }
        }
    }

    pub(super) fn read_match(
        &mut self,
        register: Register,
        sort: Sort,
        reach: Reach,
    ) -> Result<Cell, Error> {
        let part = self.state.parts[register.index()];
        if sort == Sort::Node {
            return self.state.read_match(self.state.nodes[register.index()], part, reach);
        }
        // A list is written as JSON, which cannot take a streamed tree.
        let reach = if reach == Reach::Streamed { Reach::Whole } else { reach };
        let (mut items, mut bytes) = (Vec::new(), 0);
        for node in self.state.sets[register.index()].clone() {
            items.push(self.state.read_match(node, part, reach)?);
            bytes += items[items.len() - 1].bytes();
            self.state.check_room(bytes, "listing a set's members")?;
        }
        Ok(Cell::List(items))
    }
}

impl State {
    fn read_match(&mut self, node: u64, part: Part, reach: Reach) -> Result<Cell, Error> {
        let kind = self.kind(node)?;
        if part == Part::Document && kind == Kind::Element && !matches!(reach, Reach::Excerpt(_)) {
            let nodes = self.document_of(node)?;
            if nodes.end - nodes.start > self.size(node)? {
                return self.read_roots(nodes, reach);
            }
        }
        let is_text = part == Part::OwnText
            || matches!(kind, Kind::Attribute | Kind::Text)
            || kind == Kind::Node && self.is_word(node)?;
        let field = if is_text { NodeField::Value } else { NodeField::Tree };
        let State { context, reader, .. } = self;
        match reach {
            Reach::Whole => reader.field(context, field, node),
            Reach::Streamed => reader.streamed(context, field, node),
            Reach::Excerpt(bytes) => reader.excerpt(context, field, node, bytes),
        }
    }

    /// The nodes of a root element, with the comments and instructions before it. Those after the last root
    /// element of the forest belong to that element.
    fn document_of(&mut self, root: u64) -> Result<Range<u64>, Error> {
        let (mut nodes, total) =
            (root..root + self.size(root)?, self.context.document.node_count());
        while nodes.start > 0 && self.is_outer_remark(nodes.start - 1)? {
            nodes.start -= 1;
        }
        let mut end = nodes.end;
        while end < total && self.is_outer_remark(end)? {
            end += 1;
        }
        Ok(nodes.start..if end == total { end } else { nodes.end })
    }

    fn is_outer_remark(&mut self, node: u64) -> Result<bool, Error> {
        self.context.budget.check_cancelled()?;
        Ok(matches!(self.kind(node)?, Kind::Comment | Kind::Instruction)
            && self.reader.navigator.parent(&self.context.document, node)?.is_none())
    }

    /// The trees that fill a range of nodes, each on a line of its own.
    fn read_roots(&mut self, nodes: Range<u64>, reach: Reach) -> Result<Cell, Error> {
        let document = &self.context.document;
        if reach == Reach::Streamed && nodes.end - nodes.start > MOST_HELD_NODES {
            let format = (unfold::format_of(document, nodes.start), self.context.layout);
            return Ok(Cell::Subtree(Subtree { document: document.clone().into(), nodes, format }));
        }
        let (mut text, mut root) = (String::new(), nodes.start);
        while root < nodes.end {
            let tree = self.reader.field(&self.context, NodeField::Tree, root)?;
            text.extend([if root > nodes.start { "\n" } else { "" }, tree.as_str().unwrap_or("")]);
            self.check_room(text.len(), "the text of one document")?;
            root += self.size(root)?;
        }
        Ok(Cell::text(&text))
    }

    /// Whether the node is a word of a treebank that has a node of its own.
    fn is_word(&mut self, node: u64) -> Result<bool, Error> {
        let (document, symbols) = (&self.context.document, self.context.document.symbols());
        let label = symbols.label(symbols.get(self.reader.symbol(document, node)?).label);
        Ok(label == "#text" && unfold::format_of(document, node) == Format::Treebank)
    }

    fn kind(&mut self, node: u64) -> Result<Kind, Error> {
        let document = &self.context.document;
        Ok(document.symbols().get(self.reader.symbol(document, node)?).kind)
    }

    fn size(&mut self, node: u64) -> Result<u64, Error> {
        self.reader.navigator.subtree_size(&self.context.document, node)
    }
}
