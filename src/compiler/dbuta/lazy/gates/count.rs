//! `count`, which is `exists` over a node that also knows how many nodes lead to each state.

use smallvec::SmallVec;

use super::GateAutomaton;
use crate::base::Error;
use crate::compiler::automata::PlacingCounts;
use crate::compiler::dbuta::lazy::operands::{Leaf, Operands};
use crate::compiler::dbuta::lazy::state::{Encoded, GateState, Words};
use crate::compiler::dbuta::{Marks, Operator, Wire};
use crate::compiler::logic::Condition;

pub(crate) struct Count<'a> {
    pub(crate) condition: Condition,
    pub(crate) variable: Marks,
    pub(crate) body: &'a Wire,
}

pub(crate) struct Counted {
    /// The body's state if the variable stands outside this part of the forest.
    unplaced: GateState,
    /// Its states if the variable stands inside, each with the number of such nodes.
    placed: PlacingCounts<GateState>,
}

impl Encoded for Counted {
    fn encode(&self) -> Words {
        let mut words = Words::from_slice(&[self.unplaced.0]);
        for (state, count) in self.placed.counts() {
            words.extend_from_slice(&[state.0, (count >> 32) as u32, count as u32]);
        }
        words
    }

    fn decode(words: &[u32]) -> Counted {
        let placed =
            words[1..].as_chunks().0.iter().map(|&[state, high, low]| {
                (GateState(state), u64::from(high) << 32 | u64::from(low))
            });
        Counted { unplaced: GateState(words[0]), placed: PlacingCounts::from_ascending(placed) }
    }
}

impl GateAutomaton for Count<'_> {
    type State = Counted;

    fn leaf(&self, operands: &mut Operands<'_>, leaf: Leaf<'_>) -> Result<Counted, Error> {
        let placed = [(operands.leaf(self.body, leaf.marked(self.variable))?, 1)];
        let unplaced = operands.leaf(self.body, leaf)?;
        let placed = PlacingCounts::new(self.condition, GateState::FALSE, placed);
        Ok(Counted { unplaced, placed })
    }

    fn join(
        &self,
        operands: &mut Operands<'_>,
        operator: Operator,
        left: &Counted,
        right: &Counted,
    ) -> Result<Counted, Error> {
        let mut join = |left, right| operands.join(self.body, operator, left, right);
        let mut placed = SmallVec::<[_; 8]>::new();
        for (state, count) in left.placed.counts() {
            placed.push((join(state, right.unplaced)?, count));
        }
        for (state, count) in right.placed.counts() {
            placed.push((join(left.unplaced, state)?, count));
        }
        let unplaced = join(left.unplaced, right.unplaced)?;
        let placed = PlacingCounts::new(self.condition, GateState::FALSE, placed);
        Ok(Counted { unplaced, placed })
    }

    fn verdict(&self, state: &Counted) -> Option<bool> {
        let is_sure = |&(state, _): &(GateState, u64)| state == GateState::TRUE;
        let sure = state.placed.counts().find(is_sure).map_or(0, |(_, count)| count);
        let is_final =
            state.unplaced == GateState::FALSE && state.placed.counts().all(|one| is_sure(&one));
        let is_saturated =
            matches!(self.condition, Condition::Compare(..)) && sure >= self.condition.ceiling();
        (is_final || is_saturated).then(|| self.condition.holds(sure))
    }

    fn accepts(&self, operands: &Operands<'_>, state: &Counted) -> bool {
        state.placed.meets(self.condition, |member| operands.holds(self.body, member))
    }
}
