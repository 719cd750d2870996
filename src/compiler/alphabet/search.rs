//! Breadth-first search for strings, with one string for each state that some tests tell apart.
//!
//! The states are those of the product of the tests' machines. Invariant: if the search runs
//! to its end, every string that is not one of the literals has the outcome of some visited
//! state. Each state is visited with its shortest and most readable string.

use std::ops::ControlFlow;

use regex_syntax::hir::Hir;
use smallvec::SmallVec;

use super::machine::{
    Blocks, CharacterSets, Exhausted, ExpressionMachine, LazyDfa, LiteralMachine, Machine,
    MatchScope, NumberMachine, Work,
};
use super::scale::Scale;
use crate::base::Interner;

/// The state of the trie, then of each scale, then of each expression.
type Product = SmallVec<[u32; 8]>;

pub(super) struct Search<'a> {
    blocks: Blocks,
    literals: LazyDfa<LiteralMachine<'a>>,
    numbers: Vec<LazyDfa<NumberMachine<'a>>>,
    expressions: Vec<LazyDfa<ExpressionMachine<'a>>>,
    states: Interner<Product>,
    /// For each state but the first, the state and the character that first led to it.
    origins: Vec<(u32, char)>,
    current: u32,
    work: Work,
}

impl<'a> Search<'a> {
    pub(super) fn new(
        literals: Vec<&'a str>,
        scales: impl IntoIterator<Item = &'a Scale>,
        expressions: impl IntoIterator<Item = &'a Hir>,
        mut work: Work,
    ) -> Result<Search<'a>, Exhausted> {
        fn tabulate<M: Machine>(machine: M, sets: &mut CharacterSets) -> LazyDfa<M> {
            machine.add_sets(sets);
            LazyDfa::new(machine)
        }
        let mut sets = CharacterSets::default();
        let literals = tabulate(LiteralMachine::new(literals), &mut sets);
        let numbers = scales.into_iter().map(NumberMachine::new);
        let numbers: Vec<_> = numbers.map(|machine| tabulate(machine, &mut sets)).collect();
        let expressions: Vec<_> = (expressions.into_iter())
            .map(|syntax| ExpressionMachine::new(syntax, MatchScope::Anywhere).or(Err(Exhausted)))
            .map(|machine| Ok(tabulate(machine?, &mut sets)))
            .collect::<Result<_, _>>()?;
        let blocks = Blocks::new(sets, &mut work)?;
        let mut states = Interner::default();
        let current = states.intern(Product::from_elem(0, 1 + numbers.len() + expressions.len()));
        let origins = Vec::new();
        Ok(Search { blocks, literals, numbers, expressions, states, origins, current, work })
    }

    /// Calls `visit` on each state that does not end a literal, until it breaks or none is left.
    pub(super) fn run<T>(
        mut self,
        mut visit: impl FnMut(&Search<'a>) -> ControlFlow<T>,
    ) -> Result<Option<T>, Exhausted> {
        while (self.current as usize) < self.states.len() {
            let state = self.states.get(self.current).clone();
            if !self.literals.outcome(state[0])
                && let ControlFlow::Break(result) = visit(&self)
            {
                return Ok(Some(result));
            }
            for block in 0..self.blocks.len() {
                let next = self.successor(&state, block)?;
                if self.states.intern(next) as usize > self.origins.len() {
                    self.origins.push((self.current, self.blocks.example(block)));
                }
            }
            self.current += 1;
        }
        Ok(None)
    }

    fn successor(&mut self, state: &Product, block: usize) -> Result<Product, Exhausted> {
        let (blocks, work) = (&self.blocks, &mut self.work);
        let mut next = Product::new();
        next.push(self.literals.next(state[0], block, blocks, work)?);
        for table in &mut self.numbers {
            next.push(table.next(state[next.len()], block, blocks, work)?);
        }
        for table in &mut self.expressions {
            next.push(table.next(state[next.len()], block, blocks, work)?);
        }
        Ok(next)
    }

    /// Whether each expression is found in the strings of the current state.
    pub(super) fn found(&self) -> impl Iterator<Item = bool> {
        let states = &self.states.get(self.current)[1 + self.numbers.len()..];
        self.expressions.iter().zip(states).map(|(table, &state)| *table.outcome(state))
    }

    /// The bands of one scale that the strings of the current state may be in.
    pub(super) fn bands(&self, scale: usize) -> &[u32] {
        self.numbers[scale].outcome(self.states.get(self.current)[1 + scale])
    }

    /// The shortest string of the current state.
    pub(super) fn text(&self) -> String {
        let origin = |state: u32| Some(self.origins[state.checked_sub(1)? as usize]);
        let steps = std::iter::successors(origin(self.current), |&(state, _)| origin(state));
        let backwards: Vec<char> = steps.map(|(_, character)| character).collect();
        backwards.into_iter().rev().collect()
    }
}
