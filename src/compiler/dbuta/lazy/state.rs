//! The states of one gate, and how they are numbered.
//!
//! Each sort of gate has its own type of state. Equal states have the same encoding as a list of
//! words, so interning the list numbers the state.

use smallvec::SmallVec;

use crate::compiler::dbuta::Wire;

/// A state of one gate: a constant, or the number of a list of words.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct GateState(pub(super) u32);

impl GateState {
    /// The verdict is false however the rest of the forest looks.
    pub(crate) const FALSE: GateState = GateState(0);
    /// The verdict is true whatever the rest is. The constants sort before every other state.
    pub(crate) const TRUE: GateState = GateState(1);

    pub(crate) fn constant(verdict: bool) -> GateState {
        GateState(u32::from(verdict))
    }

    pub(crate) fn is_constant(self) -> bool {
        self <= GateState::TRUE
    }

    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }

    /// Translates a state across a wire, in either direction: negation swaps the two constants.
    #[inline]
    pub(crate) fn through(self, wire: &Wire) -> GateState {
        if wire.negated && self.is_constant() { GateState(self.0 ^ 1) } else { self }
    }
}

pub(crate) type Words = SmallVec<[u32; 16]>;

/// A state that is stored as words. `decode` undoes `encode`.
pub(crate) trait Encoded {
    fn encode(&self) -> Words;

    fn decode(words: &[u32]) -> Self;
}

/// States of operands, as the gate sees them through its wires.
pub(crate) type States = SmallVec<[GateState; 16]>;

impl Encoded for States {
    #[inline]
    fn encode(&self) -> Words {
        self.iter().map(|state| state.0).collect()
    }

    #[inline]
    fn decode(words: &[u32]) -> States {
        words.iter().copied().map(GateState).collect()
    }
}
