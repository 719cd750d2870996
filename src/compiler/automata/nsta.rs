//! Nondeterministic stepwise tree automata (the paper's Section 5.2.2).
//!
//! They are read as a [`Dsta`] is, and have the same two sorts of states, but a letter may start in
//! several states and a transition may have several targets. They come from `projection` and from
//! `written`. They go to `determinise`, or straight to a dBUTA in `dbuta::relations`.
//!
//! Invariant: state 0 and class 0 are dead. A list of states may contain 0, which adds no run.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::dsta::Table;
use super::{Bounds, Diagram, Dsta, Size, State, Stop, TreeClass};
use crate::base::Lists;

#[derive(Clone, Debug)]
pub(crate) struct Nsta {
    /// ι, whose values are numbers of `choices`.
    pub(super) initial: Diagram,
    /// Each *choice* lists the states in which some letters may start. Choice 0 has no live state.
    pub(super) choices: Lists,
    pub(super) guessing: Guessing,
    pub(super) transitions: Transitions,
    /// The size that its construction reached before minimising.
    pub(super) unminimised: Size,
}

/// What is known of the runs, which `determinise` can make use of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Guessing {
    /// Each choice is a pair, δ is a function, and a run dies if it takes the second state of a
    /// pair at two nodes.
    OneNode,
    Freely,
}

/// The automaton apart from ι: δ, the start, finishing and acceptance.
#[derive(Clone, Debug)]
pub(super) enum Transitions {
    /// Shared with the automaton that was projected.
    Function(Arc<Table>),
    Relation(Arc<SparseTable>),
}

/// A [`Table`] with any number of targets in a cell. Most cells have none.
#[derive(Debug)]
pub(crate) struct SparseTable {
    pub(super) start: State,
    pub(super) classes: usize,
    pub(super) targets: FxHashMap<(State, TreeClass), Vec<State>>,
    pub(super) finish: Vec<TreeClass>,
    pub(super) accepting: Vec<bool>,
}

/// The transitions from one state.
#[derive(Clone, Copy)]
pub(crate) enum Row<'a> {
    Function(&'a [State]),
    Relation(&'a SparseTable, State),
}

impl<'a> Row<'a> {
    #[inline]
    pub(crate) fn targets(self, class: TreeClass) -> &'a [State] {
        match self {
            Row::Function(row) => std::slice::from_ref(&row[class.index()]),
            Row::Relation(table, state) => {
                table.targets.get(&(state, class)).map_or(&[], Vec::as_slice)
            }
        }
    }
}

impl Nsta {
    pub(crate) fn size(&self) -> Size {
        match &self.transitions {
            Transitions::Function(table) => table.size(),
            Transitions::Relation(table) => {
                Size { states: table.finish.len(), classes: table.classes }
            }
        }
    }

    pub(crate) fn unminimised_size(&self) -> Size {
        self.unminimised
    }

    pub(crate) fn states(&self) -> impl ExactSizeIterator<Item = State> + use<> {
        (0..self.size().states).map(State::new)
    }

    /// ι, whose values are for [`choice`](Self::choice).
    pub(crate) fn initial(&self) -> &Diagram {
        &self.initial
    }

    /// The states in which the letters with this value of ι may start.
    pub(crate) fn choice(&self, value: usize) -> impl Iterator<Item = State> {
        self.choices.get(value).iter().map(|&state| State::new(state as usize))
    }

    pub(crate) fn start(&self) -> State {
        match &self.transitions {
            Transitions::Function(table) => table.start,
            Transitions::Relation(table) => table.start,
        }
    }

    #[inline]
    pub(crate) fn row(&self, state: State) -> Row<'_> {
        match &self.transitions {
            Transitions::Function(table) => Row::Function(table.row(state.index())),
            Transitions::Relation(table) => Row::Relation(table, state),
        }
    }

    #[inline]
    pub(crate) fn finish(&self, state: State) -> TreeClass {
        match &self.transitions {
            Transitions::Function(table) => table.finish[state.index()],
            Transitions::Relation(table) => table.finish[state.index()],
        }
    }

    #[inline]
    pub(crate) fn accepts(&self, state: State) -> bool {
        match &self.transitions {
            Transitions::Function(table) => table.accepting[state.index()],
            Transitions::Relation(table) => table.accepting[state.index()],
        }
    }

    /// Transitions the variable at position i to `positions[i]`.
    pub(crate) fn rename(&self, positions: &[usize], bounds: Bounds<'_>) -> Result<Nsta, Stop> {
        Ok(Nsta { initial: self.initial.rename(positions, bounds)?, ..self.clone() })
    }
}

impl From<&Dsta> for Nsta {
    /// The same automaton, with one state in each choice.
    fn from(dsta: &Dsta) -> Nsta {
        let mut choices = Lists::default();
        dsta.states().for_each(|state| _ = choices.intern(&[state.index() as u32]));
        Nsta {
            initial: dsta.initial.clone(),
            choices,
            guessing: Guessing::Freely,
            transitions: Transitions::Function(Arc::clone(&dsta.table)),
            unminimised: dsta.unminimised,
        }
    }
}
