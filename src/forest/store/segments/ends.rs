//! The spine nodes at the two ends of a segment, as its grammar has them.
//!
//! Invariant of a sound file: the tail of each segment equals the head of the next. Finding both takes a
//! few passes over the segment's rules.

use super::indexer::MAX_INDEXED_NODES;
use super::{PathId, Segments, is_declaration};
use crate::base::{Error, Kind};
use crate::forest::fslp::{SymbolId, ValueSource};
use crate::forest::store::cursor::Cursor;
use crate::forest::store::ranks::{Ranks, Scope};
use crate::forest::store::{Document, Navigator};

/// What a segment knows of a node that spans segments.
#[derive(PartialEq, Eq)]
pub(super) struct SpineNode {
    pub(super) earlier_children: u64,
    /// The label and the value of each namespace declaration.
    pub(super) declarations: Vec<(String, String)>,
}

/// The nodes that are open where a segment starts, and where it ends.
pub(super) struct Ends {
    pub(super) head: Vec<SpineNode>,
    pub(super) tail: Vec<SpineNode>,
    /// The numbers of the tail's nodes in the segment.
    pub(super) tail_nodes: Vec<u64>,
    /// The kinds of the nodes that have a sibling in another segment beside them: the first child of the
    /// head, and the last child of the tail.
    pub(super) border_kinds: [Option<Kind>; 2],
}

impl Ends {
    /// How many of the segment's values are those of copies.
    pub(super) fn copied_values(&self) -> u64 {
        let declarations = self.head.iter().flat_map(|node| &node.declarations);
        declarations.filter(|(_, value)| !value.is_empty()).count() as u64
    }
}

struct Reader<'a> {
    document: &'a Document,
    nodes: Navigator,
    cursor: Cursor,
    /// These count the earlier siblings of a node: all of them, and those that are declarations.
    siblings: Ranks<()>,
    declarations: Ranks<()>,
}

impl Segments {
    /// None if the segment does not start with its own head, or does not end inside the head of the next.
    pub(super) fn ends(&self, number: usize, document: &Document) -> Result<Option<Ends>, Error> {
        let (segment, next) = (&self.list[number], self.list.get(number + 1));
        let (nodes, cursor) = (Navigator::new(document), Cursor::new(document.root));
        let [siblings, declarations] = [(); 2].map(|()| Ranks::new(Scope::Roots));
        let mut reader = Reader { document, nodes, cursor, siblings, declarations };
        let (ancestors, copies) = (&segment.outline.head, segment.outline.head_nodes());
        let is_on = |node: u64, path: PathId| {
            let symbol =
                document.symbols.get(Cursor::new(document.root).seek(&document.grammar, node));
            self.summary.is_named(path, document.symbols.label(symbol.label), symbol.kind)
                && symbol.value == ValueSource::Empty
        };

        let (mut head, mut node, mut parent) = (Vec::new(), 0, None);
        for (ancestor, path) in ancestors.iter().zip(self.summary.chain(segment.head_path)) {
            if reader.nodes.parent(document, node)? != parent || !is_on(node, path) {
                return Ok(None);
            }
            let Some(declarations) = reader.first_declarations(node, ancestor.declarations)? else {
                return Ok(None);
            };
            head.push(SpineNode { earlier_children: ancestor.earlier_children, declarations });
            (parent, node) = (Some(node), node + 1 + ancestor.declarations);
        }
        if reader.nodes.parent(document, copies)? != parent {
            return Ok(None);
        }

        let paths = self.summary.chain(next.map_or(PathId::TOP, |next| next.head_path));
        let (mut tail, mut tail_nodes, mut shared) = (Vec::new(), Vec::new(), 0);
        let mut last = if paths.is_empty() { None } else { reader.last_child(None)? };
        for (depth, &path) in paths.iter().enumerate() {
            let Some(node) = last.filter(|&node| is_on(node, path)) else { return Ok(None) };
            last = reader.last_child(Some(node))?;
            let Some(child) = last else { return Ok(None) };
            let (siblings, declarations) = reader.earlier_siblings(child);
            let is_innermost = depth + 1 == paths.len();
            let mut earlier_children = siblings + u64::from(is_innermost);
            if let Some(ancestor) = ancestors.get(depth).filter(|_| node < copies) {
                let own = earlier_children.saturating_sub(ancestor.declarations);
                (earlier_children, shared) =
                    (own.saturating_add(ancestor.earlier_children), depth + 1);
            }
            let count =
                declarations + u64::from(declares(document, reader.nodes.symbol(document, child)?));
            let Some(declarations) = reader.first_declarations(node, count)? else {
                return Ok(None);
            };
            tail.push(SpineNode { earlier_children, declarations });
            tail_nodes.push(node);
        }
        let mut kind =
            |node| document.symbols.get(reader.cursor.seek(&document.grammar, node)).kind;
        let borders = [(!head.is_empty()).then_some(copies), last];
        let border_kinds = borders.map(|node| node.map(&mut kind));
        Ok((shared == segment.outline.shared).then_some(Ends {
            head,
            tail,
            tail_nodes,
            border_kinds,
        }))
    }
}

fn declares(document: &Document, symbol: SymbolId) -> bool {
    let symbol = document.symbols.get(symbol);
    is_declaration(document.symbols.label(symbol.label), symbol.kind)
}

impl Reader<'_> {
    /// The last child of a node, or the last root. It is found from the last node below that.
    fn last_child(&mut self, parent: Option<u64>) -> Result<Option<u64>, Error> {
        let document = self.document;
        let mut node = match parent {
            Some(parent) => parent + self.nodes.subtree_size(document, parent)? - 1,
            None => document.node_count() - 1,
        };
        for _ in 0..MAX_INDEXED_NODES {
            match self.nodes.parent(document, node)? {
                above if above == parent => return Ok(Some(node)),
                Some(above) if Some(above) > parent => node = above,
                _ => break,
            }
        }
        Ok(None)
    }

    /// How many siblings come before a node, and how many of those are declarations.
    fn earlier_siblings(&mut self, node: u64) -> (u64, u64) {
        let (document, grammar) = (self.document, &*self.document.grammar);
        self.cursor.seek(grammar, node);
        let as_declaration = |symbol| declares(document, symbol).then_some(());
        (
            self.siblings.ordinal(grammar, &self.cursor, |_| Some(())),
            self.declarations.ordinal(grammar, &self.cursor, as_declaration),
        )
    }

    /// The first `count` declarations of a node, if it has so many.
    fn first_declarations(
        &mut self,
        node: u64,
        count: u64,
    ) -> Result<Option<Vec<(String, String)>>, Error> {
        let (document, mut found) = (self.document, Vec::new());
        let mut children = Navigator::new(document);
        for child in children.children(document, node).take(MAX_INDEXED_NODES as usize) {
            if found.len() as u64 == count {
                break;
            }
            let child = child?;
            let symbol = self.nodes.symbol(document, child)?;
            if declares(document, symbol) {
                let label = document.symbols.label(document.symbols.get(symbol).label);
                found.push((label.to_owned(), self.nodes.value(document, child)?.to_owned()));
            }
        }
        Ok((found.len() as u64 == count).then_some(found))
    }
}
