//! The values of single nodes, and of the nodes of one subtree in document order.

use crate::base::Error;
use crate::forest::fslp::ColumnId;
use crate::forest::store::Document;
use crate::forest::store::cursor::Cursor;
use crate::forest::store::ranks::{Ranks, Scope};
use crate::forest::store::values::Cache;

/// If a node is at most this far after the last one read, it pays to check that no value lies between.
const NEAR: u64 = 16;

pub(super) struct Values {
    ranks: Ranks<ColumnId>,
    cache: Cache,
    /// The ranks for a walk over a subtree, which reads every value in it.
    of_walk: SequentialRanks,
    /// The ranks for reads of single nodes. While those skip no value, each saves looking up a rank.
    of_lookups: SequentialRanks,
    /// The node of the last single read, and the number of values before it, if that is known.
    last: (u64, Option<u64>),
}

/// The next rank in each column, while values are read in document order with none skipped. Only the
/// first value of each column needs its rank looked up.
struct SequentialRanks {
    /// By column, the rank of its next value, or zero until one has been read.
    next_ranks: Vec<u64>,
    /// The columns whose entry in `next_ranks` is not zero.
    read: Vec<ColumnId>,
}

impl SequentialRanks {
    fn new(columns: usize) -> SequentialRanks {
        SequentialRanks { next_ranks: vec![0; columns], read: Vec::new() }
    }

    #[inline]
    fn restart(&mut self) {
        self.read.drain(..).for_each(|column| self.next_ranks[column.index()] = 0);
    }

    #[inline]
    fn next_rank(&mut self, column: ColumnId, look_up: impl FnOnce() -> u64) -> u64 {
        let next = &mut self.next_ranks[column.index()];
        if *next == 0 {
            self.read.push(column);
            *next = look_up();
        }
        *next += 1;
        *next - 1
    }
}

impl Values {
    #[inline]
    pub(super) fn of<'a>(
        values: &'a mut Option<Box<Values>>,
        document: &Document,
    ) -> Result<&'a mut Values, Error> {
        Ok(match values {
            Some(values) => values,
            absent => absent.insert(Box::new(Values::new(document)?)),
        })
    }

    #[cold]
    fn new(document: &Document) -> Result<Values, Error> {
        let directory = document.directory()?;
        Ok(Values {
            ranks: Ranks::new(Scope::Everywhere),
            cache: Cache::new(directory, false),
            of_walk: SequentialRanks::new(directory.column_count()),
            of_lookups: SequentialRanks::new(directory.column_count()),
            last: (u64::MAX, None),
        })
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.cache.bytes() + self.ranks.bytes()
    }

    /// The value of the cursor's `node`, which is in `column`.
    #[inline]
    pub(super) fn at(
        &mut self,
        document: &Document,
        cursor: &Cursor,
        node: u64,
        column: ColumnId,
    ) -> Result<&str, Error> {
        let (grammar, column_of) = (&document.grammar, |symbol| document.column(symbol));
        let expected = self.last.1.map(|ordinal| ordinal + 1);
        let ordinal = match node.checked_sub(self.last.0) {
            Some(1) if expected.is_some() => expected,
            Some(1..=NEAR) => Some(self.ranks.ordinal(grammar, cursor, column_of)),
            _ => None,
        };
        if ordinal.is_none() || ordinal != expected {
            self.of_lookups.restart();
        }
        self.last = (node, ordinal);
        let rank = self
            .of_lookups
            .next_rank(column, || self.ranks.rank(grammar, cursor, column, column_of));
        self.cache.get(column, rank)
    }

    /// Starts a walk, which must [read](Self::next_in_walk) every value in a column that it passes.
    pub(super) fn start_walk(&mut self) {
        self.of_walk.restart();
    }

    /// The value of `node`, which is the walk's next node with a value in a column.
    #[inline]
    pub(super) fn next_in_walk(
        &mut self,
        document: &Document,
        cursor: &mut Cursor,
        node: u64,
        column: ColumnId,
    ) -> Result<&str, Error> {
        let rank = self.of_walk.next_rank(column, || {
            cursor.seek(&document.grammar, node);
            self.ranks.rank(&document.grammar, cursor, column, |symbol| document.column(symbol))
        });
        self.cache.get(column, rank)
    }

    #[inline]
    pub(super) fn by_rank(&mut self, column: ColumnId, rank: u64) -> Result<&str, Error> {
        self.cache.get(column, rank)
    }

    #[inline]
    pub(super) fn rank(&mut self, document: &Document, cursor: &Cursor, column: ColumnId) -> u64 {
        self.ranks.rank(&document.grammar, cursor, column, |symbol| document.column(symbol))
    }
}
