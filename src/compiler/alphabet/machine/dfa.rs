//! The interface of a character automaton, and a table that memoises its transitions.

use std::hash::Hash;

use super::{Blocks, CharacterSets, Exhausted, Work};
use crate::base::Interner;

/// The steps charged for computing a transition. Looking up a known one costs one step.
const NEW_TRANSITION_STEPS: usize = 16;

pub(crate) trait Machine {
    type State: Hash + Eq;
    /// What is known of a string that ends in a state.
    type Outcome;

    /// Adds the sets of characters that the machine tells apart.
    fn add_sets(&self, sets: &mut CharacterSets);

    fn start(&self) -> Self::State;

    /// The next state, and the steps that it took to find.
    fn step(&mut self, state: &Self::State, character: char) -> (Self::State, usize);

    fn outcome(&mut self, state: &Self::State) -> Self::Outcome;
}

/// A machine with its states numbered from 0, the start, and its transitions remembered.
pub(crate) struct LazyDfa<M: Machine> {
    machine: M,
    states: Interner<M::State>,
    outcomes: Vec<M::Outcome>,
    /// The target of each state and block, at `state * blocks + block`, once computed.
    next: Vec<Option<u32>>,
}

impl<M: Machine> LazyDfa<M> {
    pub(crate) fn new(mut machine: M) -> LazyDfa<M> {
        let mut states = Interner::default();
        let start = states.intern(machine.start());
        let outcomes = vec![machine.outcome(states.get(start))];
        LazyDfa { machine, states, outcomes, next: Vec::new() }
    }

    /// The number of states met so far.
    pub(crate) fn len(&self) -> usize {
        self.states.len()
    }

    pub(crate) fn outcome(&self, state: u32) -> &M::Outcome {
        &self.outcomes[state as usize]
    }

    pub(crate) fn next(
        &mut self,
        state: u32,
        block: usize,
        blocks: &Blocks,
        work: &mut Work,
    ) -> Result<u32, Exhausted> {
        work.spend(1)?;
        let slot = state as usize * blocks.len() + block;
        if let Some(&Some(known)) = self.next.get(slot) {
            return Ok(known);
        }
        let (target, steps) = self.machine.step(self.states.get(state), blocks.example(block));
        work.spend(NEW_TRANSITION_STEPS + steps)?;
        let target = self.states.intern(target);
        if target as usize == self.outcomes.len() {
            self.outcomes.push(self.machine.outcome(self.states.get(target)));
        }
        if slot >= self.next.len() {
            self.next.resize(slot + 1, None);
        }
        self.next[slot] = Some(target);
        Ok(target)
    }
}
