//! Ascending sequences of node numbers, as a string SLP.
//!
//! Invariant: no sequence is empty and every concatenation has two parts, so reading a whole
//! sequence takes two steps for each number.

use crate::base::{define_id, step};

define_id! {
    /// An ascending sequence of numbers that starts at 0.
    SequenceId
}

/// The sequence of one number.
const SINGLE: SequenceId = SequenceId::new(0);

/// A sequence, moved to start at `start`.
#[derive(Clone, Copy)]
pub(crate) struct Run {
    sequence: SequenceId,
    pub(crate) start: u64,
}

impl Run {
    pub(crate) fn single(node: u64) -> Run {
        Run { sequence: SINGLE, start: node }
    }

    pub(crate) fn at(self, start: u64) -> Run {
        Run { start, ..self }
    }
}

#[derive(Clone, Copy)]
struct Pair {
    left: SequenceId,
    right: SequenceId,
    /// The first number of the right part.
    gap: u64,
}

pub(crate) struct Sequences {
    pairs: Vec<Pair>,
    /// What is still to be read, the next on top.
    unread: Vec<Run>,
}

impl Sequences {
    pub(crate) fn new() -> Sequences {
        Sequences { pairs: vec![Pair { left: SINGLE, right: SINGLE, gap: 0 }], unread: Vec::new() }
    }

    /// `left`, if there is one, and then `right`.
    pub(crate) fn append(&mut self, left: Option<Run>, right: Run) -> Run {
        let Some(left) = left else { return right };
        let gap = right.start - left.start;
        self.pairs.push(Pair { left: left.sequence, right: right.sequence, gap });
        Run { sequence: SequenceId::new(self.pairs.len() - 1), start: left.start }
    }

    pub(crate) fn start_reading(&mut self, run: Run) {
        self.unread.push(run);
    }

    /// The next number of the run that is being read.
    #[inline]
    pub(crate) fn read(&mut self) -> Option<u64> {
        let mut run = self.unread.pop()?;
        step();
        while run.sequence != SINGLE {
            step();
            let Pair { left, right, gap } = self.pairs[run.sequence.index()];
            self.unread.push(Run { sequence: right, start: run.start + gap });
            run.sequence = left;
        }
        Some(run.start)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.pairs)
    }
}
