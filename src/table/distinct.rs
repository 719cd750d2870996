//! The rows that `select distinct` has let through, by their keys. Each row takes expected constant time.

use rustc_hash::FxHashSet;

use super::Cell;
use super::cells::equality::KeyWriter;
use crate::base::{Budget, Error};

#[derive(Default)]
pub(super) struct Distinct {
    seen: FxHashSet<Box<[u8]>>,
    writer: KeyWriter,
    key: Vec<u8>,
    bytes: usize,
}

impl Distinct {
    pub(super) const SUBJECT: &str = "keeping the rows distinct";

    pub(super) fn len(&self) -> u64 {
        self.seen.len() as u64
    }

    /// Notes a row. If it is new, this gives the bytes that it adds.
    #[inline]
    pub(super) fn add(&mut self, row: &[Cell]) -> Option<usize> {
        self.writer.write(row, &mut self.key);
        let is_new = !self.seen.contains(&self.key[..]) && self.seen.insert(self.key[..].into());
        is_new.then(|| self.key.len() + 4 * size_of::<Vec<u8>>())
    }

    /// Notes a row, and returns whether it is new. All that were must fit the budget.
    pub(super) fn admits(&mut self, row: &[Cell], budget: &Budget) -> Result<bool, Error> {
        let Some(bytes) = self.add(row) else { return Ok(false) };
        self.bytes += bytes;
        budget.check_memory(self.bytes, Distinct::SUBJECT).map(|()| true)
    }
}
