//! The values of a forest whose nodes single edits have moved.
//!
//! No value moves with them. A node that names a column is a node of the *source*, the forest before
//! the first such edit, and [`Pieces`] say which. So an edit costs the same however many columns it
//! cuts through. Whatever reads whole columns has them put in their new order first, once for a version.

use std::fmt;
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, OnceLock, PoisonError};

use super::pieces::Pieces;
use super::repack::{Selection, push_range, repack};
use crate::base::{Budget, Error};
use crate::forest::fslp::{Half, Side, Walk};
use crate::forest::store::ranks::{Scope, Tally};
use crate::forest::store::values::Directory;
use crate::forest::store::{Document, Navigator};

/// The forest that the columns are in order for, and a reader whose caches serve every later version.
struct Source {
    document: Document,
    reader: Mutex<Navigator>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Age {
    Old,
    New,
}

pub(in crate::forest::store) struct Displaced {
    source: Arc<Source>,
    /// None until a node moves.
    pieces: Option<Pieces<Age>>,
    directory: OnceLock<Result<Arc<Directory>, Error>>,
}

impl Displaced {
    pub(super) fn new(document: Document) -> Displaced {
        let reader = Mutex::new(Navigator::new(&document));
        let source = Arc::new(Source { document, reader });
        Displaced { source, pieces: None, directory: OnceLock::new() }
    }

    pub(in crate::forest::store) fn source(&self) -> &Document {
        &self.source.document
    }

    pub(in crate::forest::store) fn has_moved(&self) -> bool {
        self.pieces.is_some()
    }

    /// The values of the next version. `change` updates the map from new node numbers to old.
    pub(super) fn changed(&self, change: impl FnOnce(&Pieces<Age>) -> Pieces<Age>) -> Displaced {
        let unchanged = Pieces::unchanged(self.source().node_count(), Age::Old);
        let pieces = Some(change(self.pieces.as_ref().unwrap_or(&unchanged)));
        Displaced { source: Arc::clone(&self.source), pieces, directory: OnceLock::new() }
    }

    /// Replaces `value` by that of a node that names a column.
    pub(in crate::forest::store) fn read(
        &self,
        node: u64,
        value: &mut String,
    ) -> Result<(), Error> {
        let old = self.pieces.as_ref().map_or(node, |pieces| find_old(pieces, node).1);
        value.clear();
        value.push_str(self.reader().value(self.source(), old)?);
        Ok(())
    }

    /// A poisoned lock is harmless: the reader holds only caches, each of which is complete or absent.
    fn reader(&self) -> MutexGuard<'_, Navigator> {
        self.source.reader.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// The columns in the order of `document`, whose values these are.
    pub(in crate::forest::store) fn directory(
        &self,
        document: &Document,
    ) -> Result<&Arc<Directory>, Error> {
        let old = self.source().directory()?;
        let Some(pieces) = &self.pieces else { return Ok(old) };
        let reorder = || {
            let selection = self.selection(document, pieces, old.column_count())?;
            let blocks = repack(old, &selection, &Budget::default().with_max_memory(usize::MAX))?;
            Ok(Arc::new(Directory::with_columns(blocks, old.column_count())))
        };
        self.directory.get_or_init(reorder).as_ref().map_err(Error::clone)
    }

    /// The old ranks of each column's values in their new order, from one walk over the nodes that have
    /// one. Ranks are consecutive within a piece, so only the first of each column there is looked up.
    fn selection(
        &self,
        document: &Document,
        pieces: &Pieces<Age>,
        columns: usize,
    ) -> Result<Selection, Error> {
        let (grammar, root) = (document.grammar(), document.root());
        let tally = Tally::of(grammar, root, Scope::Everywhere, |id| document.column(id).is_some());
        let mut ranks: Vec<Vec<Range<u64>>> = vec![Vec::new(); columns];
        // By column, where the piece of its last node ends.
        let mut piece_ends = vec![0; columns];
        let (mut walk, mut node) = (Walk::of(root), 0);
        loop {
            let is_wanted = |Half { rule, side }: Half| {
                let is_wanted = tally.get(rule)[side] > 0;
                node += if is_wanted { 0 } else { grammar.extent(rule)[side] };
                is_wanted
            };
            let Some(leaf) = walk.next(grammar, is_wanted) else { break };
            debug_assert_eq!(leaf.side, Side::Before);
            let column = document.column(grammar.symbol(leaf.rule)).expect("the tally counts it");
            let (ranks, piece_end) = (&mut ranks[column.index()], &mut piece_ends[column.index()]);
            let rank = match ranks.last() {
                Some(last) if node < *piece_end => last.end,
                _ => {
                    let (piece, old) = find_old(pieces, node);
                    *piece_end = piece.end;
                    self.reader().rank(self.source(), old, column)?
                }
            };
            push_range(ranks, rank..rank + 1);
            node += 1;
        }
        Ok(ranks.into_iter().map(Some).collect())
    }
}

/// The piece of a node that names a column, and its old number.
fn find_old(pieces: &Pieces<Age>, node: u64) -> (Range<u64>, u64) {
    let (piece, age, old) = pieces.find(node);
    assert_eq!(*age, Age::Old, "a new node names no column");
    (piece, old)
}

impl fmt::Debug for Displaced {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Displaced").field("pieces", &self.pieces).finish_non_exhaustive()
    }
}
