//! The nodes that one variable can take while the others are pinned, as a few *pieces*.
//!
//! A piece is an occurrence of a rule with one of its slots, and stands for the nodes that the slot can
//! mark there. Any choice of pins gives O(height) disjoint pieces for each state, and a piece splits into
//! smaller ones whatever the pins are. So the pieces are the canonical ranges of a segment tree that is
//! never built: whatever is learnt about one holds for every later question that meets it.

use std::ops::Range;

use super::confinement::Piece;
use super::tuples::Prober;
use crate::engine::prepare::Configuration;
use crate::forest::fslp::RuleId;

/// Identifies a piece among those of one prober, or all the pieces that differ only in their place.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct PieceKey {
    rule: RuleId,
    slot: u32,
    start: u64,
}

impl Piece {
    pub(crate) fn key(self) -> PieceKey {
        PieceKey { start: self.occurrence.place.start, ..self.key_in_any_place() }
    }

    pub(crate) fn key_in_any_place(self) -> PieceKey {
        PieceKey { rule: self.occurrence.rule, slot: self.slot, start: u64::MAX }
    }
}

impl Prober {
    /// Appends the pieces that make up the nodes in `range` of the one variable that is not pinned.
    pub(crate) fn pieces(&mut self, variable: usize, range: Range<u64>, out: &mut Vec<Piece>) {
        self.count_in(variable, range);
        self.probe.confinement.pieces(self.tables.view(&self.grammar), 1 << variable, out);
    }

    /// The number of the piece's nodes.
    pub(crate) fn size(&self, Piece { occurrence, slot }: Piece) -> u64 {
        let number =
            self.tables.configurations.number(Configuration { rule: occurrence.rule, slot });
        *self.tables.counts.weight(number)
    }

    /// Returns the node of a piece that is a leaf. Any other piece is appended to `out` as smaller ones.
    pub(crate) fn split(
        &self,
        Piece { occurrence, slot }: Piece,
        out: &mut Vec<Piece>,
    ) -> Option<u64> {
        let Some(whole) = self.grammar.concatenation(occurrence.rule) else {
            return Some(occurrence.place.start);
        };
        let (parts, first) = (occurrence.parts(&self.grammar, whole), out.len());
        let ways = self.tables.configurations.ways(Configuration { rule: occurrence.rule, slot });
        out.extend(ways.iter().map(|way| {
            let part = way.only_part().expect("a piece places one variable");
            Piece { occurrence: parts[part], slot: way.parts[part] }
        }));
        // Whoever pops the pieces then meets their nodes roughly in document order.
        out[first..].sort_unstable_by_key(|piece| std::cmp::Reverse(piece.occurrence.place.start));
        None
    }

    /// The node in `range` of the one variable that is not pinned, before which it has `rank` others there.
    /// There must be such a node. The search gallops, in O(log d) counts if the node is d away from `near`.
    pub(crate) fn nth(&mut self, variable: usize, range: Range<u64>, rank: u64, near: u64) -> u64 {
        // Invariant: the node lies in `low..high`.
        let (mut low, mut high) =
            (range.start, range.end.min(self.grammar.size(self.probe.confinement.roots.rule)));
        let (mut guess, mut stride) = (near, FIRST_STRIDE);
        while high - low > 1 {
            if guess <= low || guess >= high {
                (guess, stride) = (low + (high - low) / 2, u64::MAX);
            }
            if self.count_in(variable, range.start..guess) <= rank {
                (low, guess) = (guess, guess.saturating_add(stride));
            } else {
                (high, guess) = (guess, guess.saturating_sub(stride));
            }
            stride = stride.saturating_mul(2);
        }
        low
    }
}

/// About the number of nodes in a small record.
const FIRST_STRIDE: u64 = 8;
