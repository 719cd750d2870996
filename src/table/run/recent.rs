//! A small cache of the latest work on long texts, so that many rows can share one large value.
//!
//! A long [`Text`](crate::Text) is cloned by reference, and equals its clones in constant time. So once the
//! reader gives each row the same text, a function of it is found here without reading it.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::Machine;
use crate::base::{Budget, Error};
use crate::table::Cell;

const MOST_ENTRIES: usize = 32;

/// A cache takes at most one part in this many of the memory budget.
const BUDGET_PARTS: usize = 8;

/// The most recently used entry comes first.
pub(super) struct Recent<Key> {
    entries: VecDeque<(Key, Cell, usize)>,
    bytes: usize,
}

impl<Key> Recent<Key> {
    pub(super) const fn new() -> Recent<Key> {
        Recent { entries: VecDeque::new(), bytes: 0 }
    }

    #[inline]
    pub(super) fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    pub(super) fn find(&mut self, is_wanted: impl Fn(&Key) -> bool) -> Option<Cell> {
        let entry = self.entries.remove(self.entries.iter().position(|own| is_wanted(&own.0))?)?;
        self.entries.push_front(entry);
        Some(self.entries[0].1.clone())
    }

    /// Adds an entry that takes `bytes`, and evicts the least recently used to make room.
    pub(super) fn insert(&mut self, key: Key, cell: Cell, bytes: usize, budget: &Budget) {
        let room = budget.room() / BUDGET_PARTS;
        if bytes > room {
            return;
        }
        self.entries.push_front((key, cell, bytes));
        self.bytes += bytes;
        while self.bytes > room || self.entries.len() > MOST_ENTRIES {
            self.bytes -= self.entries.pop_back().map_or(0, |entry| entry.2);
        }
    }
}

/// A use of a function or a test: the address of its term or check in the plan, and its arguments.
pub(super) type Call = (usize, SmallVec<[Cell; 2]>);

impl Machine<'_> {
    /// The result of `work`, which depends only on `site`, a part of the plan, and on `arguments`. It is
    /// cached if an argument is long.
    #[inline]
    pub(super) fn once_for<Site>(
        &mut self,
        site: &Site,
        arguments: &[Cell],
        work: impl FnOnce(&mut Self) -> Result<Cell, Error>,
    ) -> Result<Cell, Error> {
        let items = || arguments.iter().flat_map(Cell::items);
        if !items().any(Cell::is_long) {
            return work(self);
        }
        let site = std::ptr::from_ref(site).addr();
        let is_same = |(own, known): &Call| {
            let mut pairs = known.iter().flat_map(Cell::items).zip(items());
            *own == site && **known == *arguments && pairs.all(|(one, other)| one.is_same(other))
        };
        if let Some(cell) = self.state.calls.find(is_same) {
            return Ok(cell);
        }
        let cell = work(self)?;
        let bytes = cell.bytes() + arguments.iter().map(Cell::bytes).sum::<usize>();
        let call = (site, arguments.iter().cloned().collect());
        self.state.calls.insert(call, cell.clone(), bytes, &self.state.context.budget);
        Ok(cell)
    }

    /// As `once_for`, for a verdict.
    #[inline]
    pub(super) fn decide_once<Site>(
        &mut self,
        site: &Site,
        arguments: &[Cell],
        decide: impl FnOnce(&mut Self) -> Result<bool, Error>,
    ) -> Result<bool, Error> {
        let as_cell = |holds| if holds { Cell::Node(0) } else { Cell::Null };
        let cell = self.once_for(site, arguments, |machine| decide(machine).map(as_cell))?;
        Ok(matches!(cell, Cell::Node(_)))
    }
}
