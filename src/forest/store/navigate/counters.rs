//! The ranks of values, for a reader that goes from subtree to subtree.
//!
//! The nodes of each column are counted on from one subtree to the next, so going through a forest's
//! records needs no rank to be looked up. After a jump, a column's rank is looked up again when it is
//! first read. Invariant: a reader counts either all of a column's nodes in each subtree, or none.

use super::Navigator;
use super::values::Values;
use crate::base::Error;
use crate::forest::fslp::{SymbolId, ValueSource};
use crate::forest::store::Document;

/// A gap of up to this many nodes between two subtrees is counted node by node. A longer one is a jump.
const LONGEST_GAP: u64 = 64;

#[derive(Clone, Copy, Default)]
struct Counter {
    count: u64,
    /// What to add to a count to get a rank. It is valid while `jump` equals [`Counters::jumps`].
    offset: u64,
    jump: u64,
}

/// A node that has been counted.
#[derive(Clone, Copy)]
pub(crate) struct Counted {
    pub(crate) node: u64,
    pub(crate) symbol: SymbolId,
    /// Its column's counter when it was met.
    pub(super) count: u64,
}

/// Every call must pass the same document.
#[derive(Default)]
pub(super) struct Counters {
    /// By symbol, its column's number plus one, or else zero.
    columns: Vec<u32>,
    counters: Vec<Counter>,
    jumps: u64,
    /// The node after the last subtree.
    end: u64,
}

impl Counters {
    /// Moves on to the subtree of `top`, and the navigator's cursor to that node.
    #[inline]
    pub(super) fn move_to(&mut self, document: &Document, navigator: &mut Navigator, top: u64) {
        let (grammar, cursor) = (&*document.grammar, &mut navigator.cursor);
        if self.columns.is_empty() {
            self.make_room(document);
        }
        if top.checked_sub(self.end).is_some_and(|gap| gap <= LONGEST_GAP) {
            for node in self.end..top {
                self.count(cursor.seek(grammar, node));
            }
        } else {
            self.jumps += 1;
        }
        cursor.seek(grammar, top);
        self.end = top + cursor.descendants() + 1;
    }

    #[cold]
    fn make_room(&mut self, document: &Document) {
        let symbols = (0..document.symbols.all().len()).map(SymbolId::new);
        let number = |symbol| document.column(symbol).map_or(0, |column| column.index() as u32 + 1);
        self.columns.extend(symbols.map(number));
        let most = self.columns.iter().max().map_or(0, |&most| most as usize);
        self.counters = vec![Counter::default(); most + 1];
    }

    /// Counts the next node of this symbol's column, and returns how many came before.
    #[inline(always)]
    pub(super) fn count(&mut self, symbol: SymbolId) -> u64 {
        let counter = &mut self.counters[self.columns[symbol.index()] as usize];
        counter.count += 1;
        counter.count - 1
    }

    /// The value of a node of the last subtree.
    #[inline]
    pub(super) fn value<'a>(
        &mut self,
        document: &'a Document,
        navigator: &'a mut Navigator,
        Counted { node, symbol, count }: Counted,
    ) -> Result<&'a str, Error> {
        let column = match &document.symbols.get(symbol).value {
            ValueSource::Empty => return Ok(""),
            ValueSource::Inline(value) => return Ok(value),
            &ValueSource::Column(column) => column,
        };
        if document.displaced().is_some() {
            return navigator.value(document, node);
        }
        let values = Values::of(&mut navigator.values, document)?;
        let counter = &mut self.counters[column.index() + 1];
        if counter.jump != self.jumps {
            navigator.cursor.seek(&document.grammar, node);
            let rank = values.rank(document, &navigator.cursor, column);
            (counter.offset, counter.jump) = (rank.wrapping_sub(count), self.jumps);
        }
        values.by_rank(column, count.wrapping_add(counter.offset))
    }
}
