//! `exists`, as a subset construction: a state has the body's state for each value of the variable.

use super::GateAutomaton;
use crate::base::Error;
use crate::compiler::dbuta::lazy::operands::{Leaf, Operands};
use crate::compiler::dbuta::lazy::state::{Encoded, GateState, States, Words};
use crate::compiler::dbuta::{Marks, Operator, Wire};

/// The set of the states that are not `FALSE`, ascending. So `TRUE` comes first if it is there.
#[inline]
fn set_of(mut states: States) -> States {
    states.retain(|state| *state != GateState::FALSE);
    states.sort_unstable();
    states.dedup();
    states
}

pub(crate) struct ExistsSet<'a> {
    pub(crate) variable: Marks,
    pub(crate) body: &'a Wire,
}

impl GateAutomaton for ExistsSet<'_> {
    type State = States;

    fn leaf(&self, operands: &mut Operands<'_>, leaf: Leaf<'_>) -> Result<States, Error> {
        let without = operands.leaf(self.body, leaf)?;
        let with = operands.leaf(self.body, leaf.marked(self.variable))?;
        Ok(set_of(States::from_slice(&[without, with])))
    }

    fn join(
        &self,
        operands: &mut Operands<'_>,
        operator: Operator,
        left: &States,
        right: &States,
    ) -> Result<States, Error> {
        let mut joined = States::new();
        for &left in left {
            for &right in right {
                joined.push(operands.join(self.body, operator, left, right)?);
            }
        }
        Ok(set_of(joined))
    }

    fn verdict(&self, state: &States) -> Option<bool> {
        match state.first() {
            None => Some(false),
            Some(&GateState::TRUE) => Some(true),
            Some(_) => None,
        }
    }

    fn accepts(&self, operands: &Operands<'_>, state: &States) -> bool {
        state.iter().any(|&member| operands.holds(self.body, member))
    }

    fn cost(&self, left_words: usize, right_words: usize) -> usize {
        left_words * right_words
    }
}

pub(crate) struct ExistsNode<'a> {
    pub(crate) variable: Marks,
    pub(crate) body: &'a Wire,
}

pub(crate) struct Placings {
    /// The body's state if the variable stands outside this part of the forest.
    unplaced: GateState,
    /// The set of its states if the variable stands inside.
    placed: States,
}

impl Encoded for Placings {
    #[inline]
    fn encode(&self) -> Words {
        let mut words = Words::from_slice(&[self.unplaced.0]);
        words.extend(self.placed.iter().map(|state| state.0));
        words
    }

    #[inline]
    fn decode(words: &[u32]) -> Placings {
        Placings { unplaced: GateState(words[0]), placed: States::decode(&words[1..]) }
    }
}

impl GateAutomaton for ExistsNode<'_> {
    type State = Placings;

    fn leaf(&self, operands: &mut Operands<'_>, leaf: Leaf<'_>) -> Result<Placings, Error> {
        let unplaced = operands.leaf(self.body, leaf)?;
        let placed = operands.leaf(self.body, leaf.marked(self.variable))?;
        Ok(Placings { unplaced, placed: set_of(States::from_slice(&[placed])) })
    }

    fn join(
        &self,
        operands: &mut Operands<'_>,
        operator: Operator,
        left: &Placings,
        right: &Placings,
    ) -> Result<Placings, Error> {
        let mut join = |left, right| operands.join(self.body, operator, left, right);
        let unplaced = join(left.unplaced, right.unplaced)?;
        let mut placed = States::new();
        for &state in &left.placed {
            placed.push(join(state, right.unplaced)?);
        }
        for &state in &right.placed {
            placed.push(join(left.unplaced, state)?);
        }
        Ok(Placings { unplaced, placed: set_of(placed) })
    }

    fn verdict(&self, state: &Placings) -> Option<bool> {
        // `unplaced` being `TRUE` settles nothing, since there may be no other node for the variable.
        match state.placed.first() {
            Some(&GateState::TRUE) => Some(true),
            None if state.unplaced == GateState::FALSE => Some(false),
            _ => None,
        }
    }

    fn accepts(&self, operands: &Operands<'_>, state: &Placings) -> bool {
        state.placed.iter().any(|&member| operands.holds(self.body, member))
    }
}
