//! `and` and `<->`, as products: a state has one state of each operand, in their order.

use super::GateAutomaton;
use crate::base::Error;
use crate::compiler::dbuta::lazy::operands::{Leaf, Operands};
use crate::compiler::dbuta::lazy::state::{GateState, States};
use crate::compiler::dbuta::{Operator, Wire};

pub(crate) struct And<'a> {
    pub(crate) parts: &'a [Wire],
}

impl GateAutomaton for And<'_> {
    type State = States;

    fn leaf(&self, operands: &mut Operands<'_>, leaf: Leaf<'_>) -> Result<States, Error> {
        self.parts.iter().map(|part| operands.leaf(part, leaf)).collect()
    }

    fn join(
        &self,
        operands: &mut Operands<'_>,
        operator: Operator,
        left: &States,
        right: &States,
    ) -> Result<States, Error> {
        let mut parts = States::new();
        for (part, (&left, &right)) in self.parts.iter().zip(left.iter().zip(right)) {
            let joined = operands.join(part, operator, left, right)?;
            parts.push(joined);
            // One false part is the verdict, so the rest need no state.
            if joined == GateState::FALSE {
                break;
            }
        }
        Ok(parts)
    }

    fn verdict(&self, state: &States) -> Option<bool> {
        if state.contains(&GateState::FALSE) {
            return Some(false);
        }
        state.iter().all(|&part| part == GateState::TRUE).then_some(true)
    }

    fn accepts(&self, operands: &Operands<'_>, state: &States) -> bool {
        self.parts.iter().zip(state).all(|(part, &state)| operands.holds(part, state))
    }
}

pub(crate) struct Iff<'a> {
    pub(crate) sides: &'a [Wire; 2],
}

impl GateAutomaton for Iff<'_> {
    type State = States;

    fn leaf(&self, operands: &mut Operands<'_>, leaf: Leaf<'_>) -> Result<States, Error> {
        self.sides.iter().map(|side| operands.leaf(side, leaf)).collect()
    }

    fn join(
        &self,
        operands: &mut Operands<'_>,
        operator: Operator,
        left: &States,
        right: &States,
    ) -> Result<States, Error> {
        (0..2).map(|at| operands.join(&self.sides[at], operator, left[at], right[at])).collect()
    }

    fn verdict(&self, state: &States) -> Option<bool> {
        state.iter().all(|side| side.is_constant()).then(|| state[0] == state[1])
    }

    fn accepts(&self, operands: &Operands<'_>, state: &States) -> bool {
        operands.holds(&self.sides[0], state[0]) == operands.holds(&self.sides[1], state[1])
    }
}
