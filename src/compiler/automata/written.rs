//! An nSTA exactly as the paper defines it (Section 5.2.2), for those who write one by hand.
//!
//! There one set of states serves for the roots, for children and for finished trees. An [`Nsta`]
//! keeps the three apart, so each state becomes up to two states and a class. That takes time
//! linear in the transitions, and for each rule of ι, in the letters that it tells apart.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::atoms::marks;
use super::dsta::Table;
use super::nsta::{Guessing, Relation};
use super::{Atoms, Bounds, Diagram, Marks, Nsta, State, Stop, TreeClass};
use crate::base::{Interner, Lists};
use crate::compiler::logic::Test;

/// An nSTA whose states are numbers of the user's choosing.
#[derive(Clone, Debug, Default)]
pub(crate) struct WrittenNsta {
    /// ι: a node that passes the test, if any, and has exactly these marks, may start in the state.
    pub(crate) initial: Vec<(Option<Test>, Marks, usize)>,
    /// δ: from a state, past a tree that finished in a state, to a state.
    pub(crate) transitions: Vec<[usize; 3]>,
    pub(crate) start: usize,
    pub(crate) accept: usize,
}

/// What a state of the [`Nsta`] stands for.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum StateRole {
    Dead,
    Roots(usize),
    Children(usize),
}

impl WrittenNsta {
    /// An [`Nsta`] for the same forests. It does not check that each node variable is on one node.
    pub(crate) fn separate(
        &self,
        atoms: &Atoms,
        variables: usize,
        bounds: Bounds<'_>,
    ) -> Result<Nsta, Stop> {
        let mut states = Interner::starting_with(StateRole::Dead);
        let start = State::new(states.index(StateRole::Roots(self.start)));
        let (initial, choices) = self.choices(atoms, variables, &mut states, bounds)?;

        let mut classes = Interner::starting_with(None);
        let mut leaving: FxHashMap<usize, Vec<(TreeClass, usize)>> = FxHashMap::default();
        for &[before, tree, after] in &self.transitions {
            let class = TreeClass::new(classes.index(Some(tree)));
            leaving.entry(before).or_default().push((class, after));
        }
        let mut targets = Relation::default();
        let mut next = 0;
        while let Some(&role) = states.values().get(next) {
            let (before, same_role): (_, fn(usize) -> StateRole) = match role {
                StateRole::Dead => (None, StateRole::Roots),
                StateRole::Roots(state) => (leaving.get(&state), StateRole::Roots),
                StateRole::Children(state) => (leaving.get(&state), StateRole::Children),
            };
            for &(class, after) in before.into_iter().flatten() {
                let target = State::new(states.index(same_role(after)));
                targets.entry((State::new(next), class)).or_default().push(target);
            }
            next += 1;
        }
        let finish = |role: &StateRole| match *role {
            StateRole::Children(state) => classes.find(&Some(state)).unwrap_or(0),
            StateRole::Dead | StateRole::Roots(_) => 0,
        };
        let roles = states.values().iter();
        let table = Table {
            start,
            classes: classes.len(),
            cells: Vec::new(),
            finish: roles.clone().map(|role| TreeClass::new(finish(role) as usize)).collect(),
            accepting: roles.map(|&role| role == StateRole::Roots(self.accept)).collect(),
        };
        Ok(Nsta {
            initial,
            choices,
            guessing: Guessing::Freely,
            unminimised: table.size(),
            table: Arc::new(table),
            relation: Some(Arc::new(targets)),
        })
    }

    /// ι as a diagram, and the lists of states that its values number.
    fn choices(
        &self,
        atoms: &Atoms,
        variables: usize,
        states: &mut Interner<StateRole>,
        bounds: Bounds<'_>,
    ) -> Result<(Diagram, Lists), Stop> {
        let all_marks = marks(variables, bounds)?;
        let mut choices = Lists::default();
        let mut letters = Diagram::constant(choices.intern(&[]));
        for (test, marks, state) in &self.initial {
            let state = states.intern(StateRole::Children(*state));
            let mut applies = all_marks.map(|other| usize::from(other as Marks == *marks));
            if let Some(test) = test {
                let passes = atoms.passes_any(std::slice::from_ref(test), bounds)?;
                applies = applies.zip(&passes, bounds, |one, other| one & other)?;
            }
            letters = letters.zip(&applies, bounds, |choice, applies| {
                match choices.get(choice).binary_search(&state) {
                    Err(at) if applies != 0 => {
                        let (below, above) = choices.get(choice).split_at(at);
                        choices.intern(&[below, &[state], above].concat())
                    }
                    _ => choice,
                }
            })?;
            bounds.check_memory(choices.bytes())?;
        }
        // Drop the intermediate lists: no letter has them, and they must not become states.
        let mut used = Lists::default();
        used.intern(&[]);
        Ok((letters.map(|choice| used.intern(choices.get(choice))), used))
    }
}
