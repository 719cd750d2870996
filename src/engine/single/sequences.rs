//! Ascending sequences of node numbers, as a string SLP.
//!
//! Invariant: no sequence is empty and every concatenation has two parts, so reading a whole
//! sequence takes two steps for each number.

use crate::base::{define_id, step};

define_id! {
    /// A rule of the SLP: an ascending sequence of offsets, of which the first is 0.
    OffsetsId
}

/// The sequence that holds only the offset 0.
const SINGLE: OffsetsId = OffsetsId::new(0);

/// Ascending nodes: `start` plus each of the offsets.
#[derive(Clone, Copy)]
pub(crate) struct Sequence {
    offsets: OffsetsId,
    pub(crate) start: u64,
}

impl Sequence {
    pub(crate) fn single(node: u64) -> Sequence {
        Sequence { offsets: SINGLE, start: node }
    }

    pub(crate) fn at(self, start: u64) -> Sequence {
        Sequence { start, ..self }
    }
}

#[derive(Clone, Copy)]
struct Pair {
    left: OffsetsId,
    right: OffsetsId,
    /// The offset at which the right part starts.
    gap: u64,
}

pub(crate) struct Sequences {
    pairs: Vec<Pair>,
    /// A stack of the sequences that are still to be read.
    unread: Vec<Sequence>,
}

impl Sequences {
    pub(crate) fn new() -> Sequences {
        Sequences { pairs: vec![Pair { left: SINGLE, right: SINGLE, gap: 0 }], unread: Vec::new() }
    }

    /// `left`, if there is one, and then `right`.
    pub(crate) fn append(&mut self, left: Option<Sequence>, right: Sequence) -> Sequence {
        let Some(left) = left else { return right };
        let gap = right.start - left.start;
        self.pairs.push(Pair { left: left.offsets, right: right.offsets, gap });
        Sequence { offsets: OffsetsId::new(self.pairs.len() - 1), start: left.start }
    }

    pub(crate) fn start_reading(&mut self, sequence: Sequence) {
        self.unread.push(sequence);
    }

    /// The next number of the sequence that is being read.
    #[inline]
    pub(crate) fn read(&mut self) -> Option<u64> {
        let mut sequence = self.unread.pop()?;
        step();
        while sequence.offsets != SINGLE {
            step();
            let Pair { left, right, gap } = self.pairs[sequence.offsets.index()];
            self.unread.push(Sequence { offsets: right, start: sequence.start + gap });
            sequence.offsets = left;
        }
        Some(sequence.start)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.pairs)
    }
}
