//! Deterministic stepwise tree automata (Carme, Niehren and Tommasi, 2004; the paper's
//! Section 5.2.2).
//!
//! The children of a node are read from left to right, starting in the state that ι gives the
//! node's letter. The state after the last child *finishes* as a class of trees, which is what
//! the node's own siblings read. The roots are read in the same way from the start state.
//!
//! Invariants:
//! - Only ι reads letters, so renaming and projecting variables change nothing else.
//! - A state belongs either to the roots, and then finishes dead, or to the children of some node,
//!   and then does not accept. This makes the minimal automaton unique.
//! - State 0 and class 0 are dead, and after minimising no other is.
//! - An accepted forest has each free node variable on exactly one node.

use std::fmt;
use std::sync::Arc;

use super::{Bounds, Diagram, Stop};
use crate::base::define_id;

define_id! {
    /// The state after a sequence of siblings.
    State
}

define_id! {
    /// A class of finished trees.
    TreeClass
}

impl State {
    pub(crate) const DEAD: State = State::new(0);
}

impl TreeClass {
    pub(crate) const DEAD: TreeClass = TreeClass::new(0);
}

/// The numbers of states and of tree classes, the dead ones included.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Size {
    pub(crate) states: usize,
    pub(crate) classes: usize,
}

impl Size {
    pub(crate) fn live_states(self) -> usize {
        self.states - 1
    }

    pub(crate) fn live_classes(self) -> usize {
        self.classes - 1
    }
}

impl fmt::Display for Size {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (states, classes) = (self.live_states(), self.live_classes());
        let states_suffix = if states == 1 { "" } else { "s" };
        let classes_suffix = if classes == 1 { "" } else { "es" };
        write!(formatter, "{states} state{states_suffix}, {classes} tree class{classes_suffix}")
    }
}

/// The automaton apart from ι: δ, the start, finishing and acceptance.
#[derive(Debug)]
pub(super) struct Table {
    pub(super) start: State,
    /// δ: a row for each state, with a target for each class.
    pub(super) cells: Vec<State>,
    pub(super) classes: usize,
    pub(super) finish: Vec<TreeClass>,
    pub(super) accepting: Vec<bool>,
}

impl Table {
    pub(super) fn size(&self) -> Size {
        Size { states: self.finish.len(), classes: self.classes }
    }

    #[inline]
    pub(super) fn row(&self, state: usize) -> &[State] {
        &self.cells[state * self.classes..][..self.classes]
    }

    pub(super) fn rows(&self) -> std::slice::ChunksExact<'_, State> {
        self.cells.chunks_exact(self.classes)
    }

    /// How many transitions lead to a live state.
    pub(super) fn live_cells(&self) -> usize {
        self.cells.iter().filter(|&&target| target != State::DEAD).count()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Dsta {
    /// ι, whose values are states.
    pub(super) initial: Diagram,
    pub(super) table: Arc<Table>,
    /// The size that its construction reached before minimising.
    pub(super) unminimised: Size,
}

impl Dsta {
    pub(crate) fn size(&self) -> Size {
        self.table.size()
    }

    pub(crate) fn unminimised_size(&self) -> Size {
        self.unminimised
    }

    pub(crate) fn states(&self) -> impl ExactSizeIterator<Item = State> + use<> {
        (0..self.size().states).map(State::new)
    }

    pub(crate) fn initial(&self) -> &Diagram {
        &self.initial
    }

    pub(crate) fn start(&self) -> State {
        self.table.start
    }

    #[inline]
    pub(crate) fn row(&self, state: State) -> &[State] {
        self.table.row(state.index())
    }

    #[inline]
    pub(crate) fn step(&self, state: State, class: TreeClass) -> State {
        self.row(state)[class.index()]
    }

    #[inline]
    pub(crate) fn finish(&self, state: State) -> TreeClass {
        self.table.finish[state.index()]
    }

    #[inline]
    pub(crate) fn accepts(&self, state: State) -> bool {
        self.table.accepting[state.index()]
    }

    /// Moves the variable at position i to `positions[i]`. If two move to one place, some states
    /// may become unreachable.
    pub(crate) fn rename(&self, positions: &[usize], bounds: Bounds<'_>) -> Result<Dsta, Stop> {
        let initial = self.initial.rename(positions, bounds)?;
        Ok(Dsta { initial, table: Arc::clone(&self.table), unminimised: self.unminimised })
    }

    /// An estimate of the memory in use.
    pub(crate) fn bytes(&self) -> usize {
        self.size().states * (4 * self.size().classes + 8) + self.initial.bytes()
    }
}
