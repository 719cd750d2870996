//! A subformula that was built: the `Monoid` of its automaton runs beside that of the complement.
//!
//! Where the first is dead the verdict is sure to be false, and where the second is, true.

use super::GateAutomaton;
use crate::base::Error;
use crate::compiler::automata::State;
use crate::compiler::dbuta::lazy::operands::{Leaf, Operands};
use crate::compiler::dbuta::lazy::state::{Encoded, Words};
use crate::compiler::dbuta::{Dbuta, GateId, Operator, StateId};

pub(crate) struct Built {
    pub(crate) gate: GateId,
}

/// A state of each monoid, or `None` if it is dead.
pub(crate) struct Sides([Option<StateId>; 2]);

/// A state with a dead side has a verdict and is never encoded, so both sides are live here.
impl Encoded for Sides {
    fn encode(&self) -> Words {
        self.0.iter().flatten().map(|state| state.index() as u32).collect()
    }

    fn decode(words: &[u32]) -> Sides {
        Sides([words[0], words[1]].map(|word| Some(StateId::new(word as usize))))
    }
}

impl GateAutomaton for Built {
    type State = Sides;

    fn leaf(&self, operands: &mut Operands<'_>, leaf: Leaf<'_>) -> Result<Sides, Error> {
        Ok(Sides(operands.monoids_mut(self.gate).each_mut().map(|monoid| {
            let initial = State::new(monoid.dsta().initial().evaluate(leaf.letter, leaf.marks));
            monoid.leaf(initial, leaf.context)
        })))
    }

    fn join(
        &self,
        operands: &mut Operands<'_>,
        operator: Operator,
        left: &Sides,
        right: &Sides,
    ) -> Result<Sides, Error> {
        let monoids = operands.monoids_mut(self.gate);
        Ok(Sides([0, 1].map(|side| monoids[side].combine(operator, left.0[side]?, right.0[side]?))))
    }

    fn verdict(&self, state: &Sides) -> Option<bool> {
        match state.0 {
            [None, _] => Some(false),
            [_, None] => Some(true),
            _ => None,
        }
    }

    fn accepts(&self, operands: &Operands<'_>, state: &Sides) -> bool {
        let [positive, _] = operands.monoids(self.gate);
        state.0[0].is_some_and(|state| positive.accepts(state))
    }
}
