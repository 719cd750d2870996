//! Single nodes of a compressed forest, reached through the grammar.
//!
//! Each question takes time in the height at most, and less when the node is near the last one.
//! A value, and a position among siblings, also need their [ranks](super::ranks). Nothing recurses.

mod counters;
mod namespaces;
mod path;
mod sieve;
mod spelling;
mod subtree;
mod values;
mod walk;

use super::cursor::Cursor;
use super::{Document, LayoutReader, Player, Scopes};
use crate::base::Error;
use crate::forest::fslp::{ColumnId, Relatives, Sink, SymbolId, ValueSource, Walk, check_node};
use path::Paths;
pub(crate) use sieve::Sieve;
pub(super) use spelling::push_key;
pub(crate) use subtree::{Entry, Subtree};
use values::Values;

/// Answers questions about the nodes of one version of a forest. Its caches are made on first use.
///
/// It borrows nothing. Every call must pass the document that it was made for. A relabelling of
/// that document will do too, but the answers are still those for the original.
pub(crate) struct Navigator {
    cursor: Cursor,
    values: Option<Box<Values>>,
    paths: Option<Box<Paths>>,
    scopes: Option<Box<Scopes>>,
    layout: Option<Box<LayoutReader>>,
    walk: Walk,
    /// The last value that was read of a node that has moved.
    displaced_value: String,
}

impl Navigator {
    pub(crate) fn new(document: &Document) -> Navigator {
        let cursor = Cursor::new(document.root);
        let (walk, displaced_value) = Default::default();
        Navigator {
            cursor,
            values: None,
            paths: None,
            scopes: None,
            layout: None,
            walk,
            displaced_value,
        }
    }

    /// About the memory that it holds for reading values.
    #[inline]
    pub(crate) fn bytes(&self) -> usize {
        self.values.as_ref().map_or(0, |values| values.bytes())
            + self.layout.as_ref().map_or(0, |layout| layout.bytes())
    }

    #[inline]
    pub(crate) fn symbol(&mut self, document: &Document, node: u64) -> Result<SymbolId, Error> {
        check_node(&document.grammar, self.cursor.root(), node)?;
        Ok(self.cursor.seek(&document.grammar, node))
    }

    pub(crate) fn value<'a>(
        &'a mut self,
        document: &'a Document,
        node: u64,
    ) -> Result<&'a str, Error> {
        match &document.symbols.get(self.symbol(document, node)?).value {
            ValueSource::Empty => Ok(""),
            ValueSource::Inline(value) => Ok(value),
            ValueSource::Column(column) => {
                if let Some(values) = document.displaced() {
                    return values
                        .read(node, &mut self.displaced_value)
                        .map(|()| &*self.displaced_value);
                }
                Values::of(&mut self.values, document)?.at(document, &self.cursor, node, *column)
            }
        }
    }

    /// The rank of `node` in its `column`.
    pub(super) fn rank(
        &mut self,
        document: &Document,
        node: u64,
        column: ColumnId,
    ) -> Result<u64, Error> {
        self.symbol(document, node)?;
        Ok(Values::of(&mut self.values, document)?.rank(document, &self.cursor, column))
    }

    /// The number of nodes in the subtree of `node`, itself included.
    pub(crate) fn subtree_size(&mut self, document: &Document, node: u64) -> Result<u64, Error> {
        self.symbol(document, node).map(|_| self.cursor.descendants() + 1)
    }

    pub(crate) fn parent(&mut self, document: &Document, node: u64) -> Result<Option<u64>, Error> {
        self.symbol(document, node).map(|_| self.cursor.parent())
    }

    pub(crate) fn next_sibling(
        &mut self,
        document: &Document,
        node: u64,
    ) -> Result<Option<u64>, Error> {
        let next = node + self.subtree_size(document, node)?;
        Ok(self.cursor.siblings().contains(&document.grammar, next).then_some(next))
    }

    pub(crate) fn previous_sibling(
        &mut self,
        document: &Document,
        node: u64,
    ) -> Result<Option<u64>, Error> {
        self.symbol(document, node)?;
        Ok(Relatives::of(&document.grammar, self.cursor.root(), node)
            .previous
            .map(|own| own.place.start))
    }

    pub(crate) fn children(
        &mut self,
        document: &Document,
        node: u64,
    ) -> impl Iterator<Item = Result<u64, Error>> {
        let first = self.subtree_size(document, node).map(|size| (size > 1).then(|| node + 1));
        std::iter::successors(first.transpose(), |child| {
            self.next_sibling(document, *child.as_ref().ok()?).transpose()
        })
    }

    /// A jq path for a node of JSON and an XPath for any other, within the node's own document.
    pub(crate) fn path(&mut self, document: &Document, node: u64) -> Result<&str, Error> {
        check_node(&document.grammar, self.cursor.root(), node)?;
        let paths = self.paths.get_or_insert_with(|| Box::new(Paths::new(document, &self.cursor)));
        paths.path(document, &mut self.cursor, node)
    }

    /// The attributes of the ancestors of `node` that declare a namespace prefix which its subtree uses.
    pub(crate) fn inherited_declarations(&mut self, document: &Document, node: u64) -> Vec<u64> {
        let (grammar, root) = (&*document.grammar, self.cursor.root());
        let scopes = self.scopes.get_or_insert_default();
        if !scopes.update(grammar, &document.symbols) {
            return Vec::new();
        }
        let needed = scopes.needed(grammar, root, node);
        let declaration = |prefix| scopes.declaration(grammar, root, node, prefix);
        let mut declarations: Vec<u64> = scopes.members(needed).filter_map(declaration).collect();
        declarations.sort_unstable();
        declarations
    }

    /// Sends the subtree of `node`, or else the whole forest. A value follows its `open` at once.
    pub(crate) fn walk(
        &mut self,
        document: &Document,
        node: Option<u64>,
        sink: &mut impl Sink,
    ) -> Result<(), Error> {
        match node {
            Some(node) => walk::subtree(self, document, node, sink),
            None => walk::forest(document, self.cursor.root(), sink),
        }
    }

    pub(crate) fn layout(&mut self, document: &Document) -> Result<&mut LayoutReader, Error> {
        let layout = document.layout()?;
        Ok(self.layout.get_or_insert_with(|| LayoutReader::new(layout).into()))
    }

    /// Sends the subtree of `node`, with its details.
    pub(crate) fn walk_with_layout(
        &mut self,
        document: &Document,
        node: u64,
        sink: impl Sink,
    ) -> Result<(), Error> {
        self.layout(document)?;
        let mut reader = self.layout.take().expect("it was just made");
        let outcome =
            walk::subtree(self, document, node, &mut Player::new(&mut reader, node, sink));
        self.layout = Some(reader);
        outcome
    }
}
