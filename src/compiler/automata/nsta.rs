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
    /// Shared with the automaton that was projected. It has no cells if there is a `relation`.
    pub(super) table: Arc<Table>,
    /// δ, if it is not a function.
    pub(super) relation: Option<Arc<Relation>>,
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

/// The targets of each state and class. Most pairs have none.
pub(super) type Relation = FxHashMap<(State, TreeClass), Vec<State>>;

/// The transitions from one state.
#[derive(Clone, Copy)]
pub(crate) enum Row<'a> {
    Function(&'a [State]),
    Relation(&'a Relation, State),
}

impl<'a> Row<'a> {
    #[inline]
    pub(crate) fn targets(self, class: TreeClass) -> &'a [State] {
        match self {
            Row::Function(row) => std::slice::from_ref(&row[class.index()]),
            Row::Relation(all, state) => all.get(&(state, class)).map_or(&[], Vec::as_slice),
        }
    }
}

impl Nsta {
    pub(crate) fn size(&self) -> Size {
        self.table.size()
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
        self.table.start
    }

    #[inline]
    pub(crate) fn row(&self, state: State) -> Row<'_> {
        match &self.relation {
            None => Row::Function(self.table.row(state.index())),
            Some(relation) => Row::Relation(relation, state),
        }
    }

    #[inline]
    pub(crate) fn finish(&self, state: State) -> TreeClass {
        self.table.finish[state.index()]
    }

    #[inline]
    pub(crate) fn accepts(&self, state: State) -> bool {
        self.table.accepting[state.index()]
    }

    /// Moves the variable at position i to `positions[i]`.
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
            table: Arc::clone(&dsta.table),
            relation: None,
            unminimised: dsta.unminimised,
        }
    }
}
