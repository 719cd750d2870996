//! Document order for any query: all its answers, held in memory and sorted.
//!
//! An answer is stored as a row of words that sorts as the answer does: for each variable its
//! nodes, each plus one, and then a zero. No node is numbered 2^64 - 1, so none overflows.

use std::ops::Range;

use crate::base::{Budget, Error, Hint, phrase};
use crate::engine::answer::Answer;

pub(crate) struct Rows {
    words: Vec<u64>,
    rows: Vec<Range<usize>>,
}

impl Rows {
    /// Room for `count` answers. Refuses at once if even the smallest would not fit.
    pub(crate) fn new(count: u64, variables: usize, budget: &Budget) -> Result<Rows, Error> {
        let count = usize::try_from(count).unwrap_or(usize::MAX);
        check_room(count, count.saturating_mul(variables), budget)?;
        Ok(Rows { words: Vec::new(), rows: Vec::with_capacity(count) })
    }

    pub(crate) fn push(&mut self, answer: &Answer, budget: &Budget) -> Result<(), Error> {
        let start = self.words.len();
        for nodes in answer.iter() {
            self.words.extend(nodes.iter().map(|node| node + 1).chain([0]));
        }
        self.rows.push(start..self.words.len());
        check_room(self.rows.capacity(), self.words.len(), budget)
    }

    /// The rows in order, less the first `skip`.
    pub(crate) fn sort(self, skip: u64) -> Sorted {
        let Rows { words, mut rows } = self;
        rows.sort_unstable_by(|a, b| words[a.clone()].cmp(&words[b.clone()]));
        rows.drain(..skip.min(rows.len() as u64) as usize);
        Sorted { words, rows: rows.into_iter() }
    }
}

fn check_room(rows: usize, words: usize, budget: &Budget) -> Result<(), Error> {
    let bytes = rows.saturating_mul(size_of::<Range<usize>>());
    let bytes = bytes.saturating_add(words.saturating_mul(size_of::<u64>()));
    budget.check_memory(bytes, "sorting the answers into document order").map_err(|error| {
        error.with_hint(phrase![Hint::AnyOrder, " lists them without holding them"])
    })
}

pub(crate) struct Sorted {
    words: Vec<u64>,
    rows: std::vec::IntoIter<Range<usize>>,
}

impl Sorted {
    /// Writes the next answer into `answer`, if there is one.
    pub(crate) fn advance(&mut self, answer: &mut Answer) -> bool {
        let Some(row) = self.rows.next() else { return false };
        let stored = self.words[row].split(|&word| word == 0);
        for (nodes, words) in answer.variables.iter_mut().zip(stored) {
            nodes.clear();
            nodes.extend(words.iter().map(|word| word - 1));
        }
        true
    }
}
