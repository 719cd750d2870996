//! A stable sort of rows, held in memory.
//!
//! If only the first n rows are wanted, it holds at most 2n + 2, and rejects any that cannot be among the
//! n.

use std::cmp::Ordering;

use smallvec::SmallVec;

use super::{Cell, Plan};
use crate::table::cells::cell::Rank;

/// A row's sort keys. `None` is null, which sorts last in either direction.
pub(super) type Ranks = SmallVec<[Option<Rank>; 1]>;

pub(super) struct Held {
    pub(super) ranks: Ranks,
    pub(super) cells: Vec<Cell>,
}

impl Held {
    fn bytes(&self) -> usize {
        let spilled = if self.ranks.spilled() { size_of_val(&*self.ranks) } else { 0 };
        let ranks = spilled + self.ranks.iter().flatten().map(Rank::bytes).sum::<usize>();
        Sorter::LEAST_BYTES + ranks + self.cells.iter().map(Cell::bytes).sum::<usize>()
    }
}

pub(super) struct Sorter {
    descending: Vec<bool>,
    most: usize,
    rows: Vec<Held>,
    /// Whether the first `most` rows are in order.
    is_full: bool,
    bytes: usize,
}

impl Sorter {
    /// The least memory that a row takes, with room for the list to grow and to be sorted.
    pub(super) const LEAST_BYTES: usize = 2 * size_of::<Held>();

    /// It keeps the first `most` rows in the order of a plan.
    pub(super) fn of(plan: &Plan, most: Option<u64>) -> Sorter {
        let descending = plan.order.iter().map(|key| key.1).collect();
        let most = most.and_then(|most| usize::try_from(most).ok()).unwrap_or(usize::MAX);
        Sorter { descending, most, rows: Vec::new(), is_full: false, bytes: 0 }
    }

    /// Whether a row with these keys may be among those wanted.
    pub(super) fn wants(&self, ranks: &Ranks) -> bool {
        self.most > 0
            && (!self.is_full
                || compare(&self.descending, ranks, &self.rows[self.most - 1].ranks).is_lt())
    }

    /// Adds a row, and returns the bytes that the sorter now holds.
    pub(super) fn push(&mut self, ranks: Ranks, cells: Vec<Cell>) -> usize {
        self.rows.push(Held { ranks, cells });
        self.bytes += self.rows[self.rows.len() - 1].bytes();
        if self.rows.len() / 2 > self.most {
            self.sort();
            (self.is_full, self.bytes) = (true, self.rows.iter().map(Held::bytes).sum());
        }
        self.bytes
    }

    fn sort(&mut self) {
        self.rows.sort_by(|first, second| compare(&self.descending, &first.ranks, &second.ranks));
        self.rows.truncate(self.most);
    }

    pub(super) fn into_sorted(mut self) -> Vec<Held> {
        self.sort();
        self.rows
    }

    pub(super) fn finish(self) -> Vec<Vec<Cell>> {
        self.into_sorted().into_iter().map(|row| row.cells).collect()
    }
}

fn compare(descending: &[bool], first: &Ranks, second: &Ranks) -> Ordering {
    let by_key =
        descending.iter().zip(first.iter().zip(second)).map(|(&descends, pair)| match pair {
            (Some(first), Some(second)) if descends => second.cmp(first),
            (Some(first), Some(second)) => first.cmp(second),
            (first, second) => first.is_none().cmp(&second.is_none()),
        });
    by_key.into_iter().find(|ordering| ordering.is_ne()).unwrap_or(Ordering::Equal)
}
