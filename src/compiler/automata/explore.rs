//! The one loop behind every construction: fill the table for the reachable states, then minimise.
//!
//! It costs one target for each cell of the table, and checks its bounds before each row. New classes
//! make the earlier rows longer, so the cells are logged as they come and put in place at the end.

use std::hash::Hash;

use super::dsta::Table;
use super::minimise::minimise;
use super::{Bounds, Diagram, Dsta, Size, State, Stop, TreeClass};
use crate::base::Interner;

/// An automaton whose states and classes get their numbers as they are met, the dead ones first.
pub(super) trait Construction {
    /// The numbers of states and classes discovered so far.
    fn size(&self) -> Size;

    /// Is called once for each state, in their order, and before `extend`.
    fn finish(&mut self, state: State) -> TreeClass;

    fn accepts(&self, state: State) -> bool;

    /// Appends the targets of `state` for all but the first `known` classes. Returns the steps taken.
    fn extend(&mut self, state: State, known: usize, cells: &mut Vec<State>) -> usize;

    /// An estimate of the memory in use.
    fn bytes(&self) -> usize;
}

/// The memory for each state besides its row: its share of the table, and of minimising.
const STATE_BYTES: usize = 128;

pub(super) fn explore(
    mut construction: impl Construction,
    initial: &Diagram,
    start: State,
    bounds: Bounds<'_>,
) -> Result<Dsta, Stop> {
    let (mut finish, mut accepting) = (Vec::with_capacity(32), Vec::with_capacity(32));
    // The cells filled so far in each row, and the row and the length of each chunk of the log.
    let (mut lengths, mut chunks) = (Vec::with_capacity(32), Vec::with_capacity(64));
    let mut log = Vec::with_capacity(256);
    let (mut steps, mut checked) = (0, Size { states: 0, classes: 0 });
    let mut filled = false;
    while !std::mem::replace(&mut filled, true) {
        let mut next = 0;
        while next < construction.size().states {
            for state in (finish.len()..construction.size().states).map(State::new) {
                finish.push(construction.finish(state));
                accepting.push(construction.accepts(state));
                lengths.push(0u32);
            }
            let size @ Size { states, classes } = construction.size();
            let known = lengths[next] as usize;
            if known < classes {
                bounds.check(states - 1, states * classes, steps)?;
                if std::mem::replace(&mut checked, size) != size || chunks.len() % 16 == 0 {
                    // Minimising takes the table, and an index of twice its size or a quotient.
                    let tables = states * (12 * classes + STATE_BYTES);
                    bounds.check_memory(tables + size_of_val(&*chunks) + construction.bytes())?;
                }
                steps += construction.extend(State::new(next), known, &mut log);
                chunks.push((next as u32, (classes - known) as u32));
                lengths[next] = classes as u32;
                filled = false;
            }
            next += 1;
        }
    }
    let Size { states, classes } = construction.size();
    drop(construction);
    let mut cells = vec![State::DEAD; states * classes];
    lengths.fill(0);
    let mut rest = &log[..];
    for (state, length) in chunks {
        let (chunk, later) = rest.split_at(length as usize);
        let at = state as usize * classes + lengths[state as usize] as usize;
        match chunk {
            &[only] => cells[at] = only,
            _ => cells[at..][..chunk.len()].copy_from_slice(chunk),
        }
        lengths[state as usize] += length;
        rest = later;
    }
    drop(log);
    minimise(Table { start, cells, classes, finish, accepting }, initial, bounds)
}

/// An automaton whose states and classes are ordinary values. `None` is the dead one.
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
) -> Result<Dsta, Stop> {
    let mut states = Interner::starting_with(None);
    let start = State::new(states.index(Some(description.start())));
    let initial = letters.map(|value| states.index(description.initial(value)));
    let described = Described { description, states, classes: Interner::starting_with(None) };
    explore(described, &initial, start, bounds)
}

struct Described<'a, D: Description> {
    description: &'a D,
    states: Interner<Option<D::Siblings>>,
    classes: Interner<Option<D::Tree>>,
}

impl<D: Description> Construction for Described<'_, D> {
    fn size(&self) -> Size {
        Size { states: self.states.len(), classes: self.classes.len() }
    }

    fn finish(&mut self, state: State) -> TreeClass {
        let siblings = self.states.values()[state.index()].as_ref();
        TreeClass::new(self.classes.index(siblings.and_then(|one| self.description.finish(one))))
    }

    fn accepts(&self, state: State) -> bool {
        let siblings = self.states.values()[state.index()].as_ref();
        siblings.is_some_and(|one| self.description.accepts(one))
    }

    fn extend(&mut self, state: State, known: usize, cells: &mut Vec<State>) -> usize {
        let siblings = self.states.values()[state.index()].clone();
        let trees = &self.classes.values()[known..];
        cells.extend(trees.iter().map(|tree| match (&siblings, tree) {
            (Some(siblings), Some(tree)) => {
                State::new(self.states.index(self.description.step(siblings, tree)))
            }
            _ => State::DEAD,
        }));
        // A step here allocates and hashes, which costs about 64 table look-ups.
        64 * trees.len()
    }

    fn bytes(&self) -> usize {
        // Keys may own small vectors.
        4 * (self.states.bytes() + self.classes.bytes())
    }
}
