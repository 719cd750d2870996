//! The one loop behind every construction: fill the table for the reachable states, then minimise.
//!
//! It costs one `extend` for each cell of the table, and checks its bounds after each row.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::dsta::Table;
use super::minimise::minimise;
use super::{Bounds, Diagram, Dsta, Size, State, TreeClass};
use crate::base::Error;

/// An automaton whose states and classes get their numbers as they are met, the dead ones first.
pub(super) trait Construction {
    /// How many have been met so far.
    fn size(&self) -> Size;

    fn finish(&mut self, state: State) -> TreeClass;

    fn accepts(&self, state: State) -> bool;

    /// Appends the targets of `state` for the classes that `row` lacks. Returns the steps taken.
    fn extend(&mut self, state: State, row: &mut Vec<State>) -> usize;

    /// The memory that it holds, roughly.
    fn bytes(&self) -> usize;
}

pub(super) fn explore(
    mut construction: impl Construction,
    initial: &Diagram,
    start: State,
    bounds: Bounds<'_>,
) -> Result<Dsta, Error> {
    let mut table = Table { start, rows: Vec::new(), finish: Vec::new(), accepting: Vec::new() };
    let mut steps = 0;
    let mut complete = false;
    while !std::mem::replace(&mut complete, true) {
        let mut next = 0;
        while next < construction.size().states {
            for state in (table.rows.len()..construction.size().states).map(State::new) {
                table.finish.push(construction.finish(state));
                table.accepting.push(construction.accepts(state));
                table.rows.push(Vec::new());
            }
            let Size { states, classes } = construction.size();
            let row = &mut table.rows[next];
            if row.len() < classes {
                bounds.check(states - 1, states * classes, steps)?;
                // Minimising takes a copy of the table and an index of twice its size.
                bounds.check_memory(states * (16 * classes + 128) + construction.bytes())?;
                row.reserve_exact(classes - row.len());
                steps += construction.extend(State::new(next), row);
                complete = false;
            }
            next += 1;
        }
    }
    drop(construction);
    minimise(table, initial, bounds)
}

/// Numbers distinct keys in order of arrival.
pub(super) struct Numbering<Key> {
    keys: Vec<Key>,
    numbers: FxHashMap<Key, u32>,
}

impl<Key: Clone + Eq + Hash> Numbering<Key> {
    pub(super) fn starting_with(dead: Key) -> Numbering<Key> {
        let mut numbering = Numbering { keys: Vec::new(), numbers: FxHashMap::default() };
        numbering.number(dead);
        numbering
    }

    #[inline]
    pub(super) fn number(&mut self, key: Key) -> usize {
        if let Some(&number) = self.numbers.get(&key) {
            return number as usize;
        }
        self.numbers.insert(key.clone(), self.keys.len() as u32);
        self.keys.push(key);
        self.keys.len() - 1
    }

    #[inline]
    pub(super) fn keys(&self) -> &[Key] {
        &self.keys
    }

    pub(super) fn bytes(&self) -> usize {
        (self.keys.capacity() + self.numbers.capacity()) * (size_of::<Key>() + 4)
    }
}

/// An automaton given by what its states mean. `None` is dead.
pub(super) trait Description {
    type Siblings: Clone + Eq + Hash;
    type Tree: Clone + Eq + Hash;

    fn start(&self) -> Self::Siblings;

    /// The state before the children of a node for whose letter the diagram has this value.
    fn initial(&self, value: usize) -> Option<Self::Siblings>;

    fn step(&self, siblings: &Self::Siblings, tree: &Self::Tree) -> Option<Self::Siblings>;

    /// Must be `None` for a state of the roots.
    fn finish(&self, siblings: &Self::Siblings) -> Option<Self::Tree>;

    /// Must be false except for a state of the roots.
    fn accepts(&self, siblings: &Self::Siblings) -> bool;
}

/// The minimal automaton that behaves as described. Simple rather than fast.
pub(super) fn build<D: Description>(
    description: &D,
    letters: &Diagram,
    bounds: Bounds<'_>,
) -> Result<Dsta, Error> {
    let mut states = Numbering::starting_with(None);
    let start = State::new(states.number(Some(description.start())));
    let initial = letters.map(|value| states.number(description.initial(value)));
    let described = Described { description, states, classes: Numbering::starting_with(None) };
    explore(described, &initial, start, bounds)
}

struct Described<'a, D: Description> {
    description: &'a D,
    states: Numbering<Option<D::Siblings>>,
    classes: Numbering<Option<D::Tree>>,
}

impl<D: Description> Construction for Described<'_, D> {
    fn size(&self) -> Size {
        Size { states: self.states.keys().len(), classes: self.classes.keys().len() }
    }

    fn finish(&mut self, state: State) -> TreeClass {
        let siblings = self.states.keys()[state.index()].as_ref();
        TreeClass::new(self.classes.number(siblings.and_then(|one| self.description.finish(one))))
    }

    fn accepts(&self, state: State) -> bool {
        self.states.keys()[state.index()].as_ref().is_some_and(|one| self.description.accepts(one))
    }

    fn extend(&mut self, state: State, row: &mut Vec<State>) -> usize {
        let siblings = self.states.keys()[state.index()].clone();
        let trees = &self.classes.keys()[row.len()..];
        row.extend(trees.iter().map(|tree| match (&siblings, tree) {
            (Some(siblings), Some(tree)) => {
                State::new(self.states.number(self.description.step(siblings, tree)))
            }
            _ => State::DEAD,
        }));
        // A described step allocates and hashes, where a tuned one looks up a table.
        64 * trees.len()
    }

    fn bytes(&self) -> usize {
        // Keys may own small vectors.
        4 * (self.states.bytes() + self.classes.bytes())
    }
}
