//! The whole minimal dBUTA of a stepwise automaton: that of the paper's Theorem 6.2, built to the
//! end and minimised.
//!
//! Forest states are the `Monoid`'s, which are minimal already: two different functions are told
//! apart by the siblings that lead to a state where they differ. A context is only ever observed
//! once its hole is filled, so its minimal state is its column of ⊘: what it makes of each forest.
//!
//! With F forest states and C context states, the tables take F² + C·F words. The joins of two
//! contexts, or of a context and a forest beside it, are compositions of those columns, in O(F).

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::markings::leaves_of;
use super::{Dbuta, Marks, Monoid, Operator, StateId};
use crate::base::{Budget, Error, Interner, Lists};
use crate::compiler::automata::{Bounds, Dsta, State, Stop};

/// Forests come first among the state ids, then contexts. Cheap to clone.
#[derive(Clone)]
pub(crate) struct Complete(Arc<Tables>);

/// Within the tables a forest is one more than its id, and 0 is dead.
struct Tables {
    dsta: Dsta,
    variables: usize,
    accepting: Vec<bool>,
    /// ⊖ on forests, by left and then right operand.
    horizontal: Vec<Vec<u32>>,
    /// The column of each context. Number 0 is the dead one.
    contexts: Lists,
    /// The forest `a` and the context `a(*)`, by the initial state of `a`.
    leaves: FxHashMap<State, [u32; 2]>,
}

/// The live states of one type that the leaves generate, numbered from 1.
#[derive(Default)]
struct Generated(Interner<StateId>);

impl Generated {
    fn number(&mut self, state: Option<StateId>) -> u32 {
        state.map_or(0, |state| self.0.intern(state) + 1)
    }

    fn states(&self) -> &[StateId] {
        self.0.values()
    }
}

/// All forest states, with their generators: single trees, and the contexts `a(*)` (`parents`).
struct Generators {
    monoid: Monoid,
    initial: Vec<State>,
    parents: Vec<StateId>,
    trees: Vec<StateId>,
    forests: Generated,
    /// Each forest state other than a tree, as the number of an earlier forest and the index of the
    /// tree to append.
    factorisations: Vec<(usize, usize)>,
    /// For each forest, what it becomes when extended by each tree.
    extensions: Vec<Vec<u32>>,
}

impl Generators {
    fn new(dsta: &Dsta, variables: usize, budget: &Budget) -> Result<Generators, Stop> {
        let mut monoid = Monoid::new(dsta, variables, budget);
        let values = dsta.initial().values_below(dsta.initial().root(), 0, 0);
        let initial: Vec<State> = values.into_iter().map(|(state, _)| State::new(state)).collect();
        let (mut parents, mut forests) = (Generated::default(), Generated::default());
        for end in dsta.states() {
            forests.number(monoid.leaf(end, false));
            monoid.check_budget()?;
        }
        for &state in &initial {
            parents.number(monoid.leaf(state, true));
            monoid.check_budget()?;
        }
        let trees = forests.states().to_vec();
        let (mut factorisations, mut extensions) = (Vec::new(), Vec::new());
        while let Some(&forest) = forests.states().get(extensions.len()) {
            let count = forests.states().len();
            let steps = extensions.len() * trees.len() * dsta.size().states;
            Bounds::new(budget).check(count, count * count, steps)?;
            // The table of ⊖ is still to come, beside all of this.
            let tables = 4 * count * (count + trees.len());
            Bounds::new(budget).check_memory(monoid.bytes() + tables)?;
            monoid.check_budget()?;
            let mut row = Vec::with_capacity(trees.len());
            for (index, &tree) in trees.iter().enumerate() {
                row.push(forests.number(monoid.combine(Operator::Horizontal, forest, tree)));
                if forests.states().len() > trees.len() + factorisations.len() {
                    factorisations.push((extensions.len() + 1, index));
                }
            }
            extensions.push(row);
        }
        let parents = parents.0.into_values();
        Ok(Generators { monoid, initial, parents, trees, forests, factorisations, extensions })
    }

    /// The row of ⊖ for a left operand, one look-up for each entry (Froidure and Pin, 1997).
    fn horizontal_row(&self, left: usize) -> Vec<u32> {
        let mut row = vec![0];
        row.extend(&self.extensions[left - 1]);
        for &(prefix, tree) in &self.factorisations {
            let joined = row[prefix] as usize;
            row.push(if joined == 0 { 0 } else { self.extensions[joined - 1][tree] });
        }
        row
    }

    fn column(&mut self, context: Option<StateId>) -> Vec<u32> {
        let filled = self.forests.states().iter().map(|&forest| {
            let filled =
                context.and_then(|one| self.monoid.combine(Operator::Vertical, one, forest));
            filled.map_or(0, |state| {
                self.forests.0.find(&state).expect("the forests are closed under joins") + 1
            })
        });
        [0].into_iter().chain(filled).collect()
    }
}

impl Complete {
    pub(crate) fn new(dsta: &Dsta, variables: usize, budget: &Budget) -> Result<Complete, Stop> {
        let bounds = Bounds::new(budget);
        let mut generators = Generators::new(dsta, variables, budget)?;
        let width = generators.forests.states().len() + 1;
        let held = 4 * width * (width + generators.trees.len());
        bounds.check_memory(held + generators.monoid.bytes())?;
        let mut horizontal = vec![vec![0; width]];
        horizontal.extend((1..width).map(|left| generators.horizontal_row(left)));

        let mut contexts = Lists::default();
        contexts.intern(&horizontal[0]);
        let mut leaves = FxHashMap::default();
        for initial in generators.initial.clone() {
            let [forest, context] =
                [false, true].map(|context| generators.monoid.leaf(initial, context));
            let context = contexts.intern(&generators.column(context)) as u32;
            leaves.insert(initial, [generators.forests.number(forest), context]);
            bounds.check_memory(held + generators.monoid.bytes() + contexts.bytes())?;
        }
        let accepting =
            generators.forests.states().iter().map(|&one| generators.monoid.accepts(one)).collect();
        let trees = generators.trees.len();
        drop(generators);
        let held = 4 * width * (width + contexts.len() + 2 * trees);
        bounds.check_memory(held + contexts.bytes())?;
        // A context grows outward from the parent of its hole: by a parent, or a tree on one side.
        let mut wrappers: FxHashSet<Vec<u32>> =
            (1..contexts.len()).map(|at| contexts.get(at).to_vec()).collect();
        for tree in 1..=trees {
            wrappers.insert(horizontal[tree].clone());
            wrappers.insert(horizontal.iter().map(|row| row[tree]).collect());
        }
        let (mut next, mut column) = (1, Vec::new());
        while next < contexts.len() {
            let states = width + contexts.len();
            bounds.check(states, states * width, next * wrappers.len() * (width + 16))?;
            for wrapper in &wrappers {
                bounds.check_memory(held + contexts.bytes())?;
                column.clear();
                column.extend(contexts.get(next).iter().map(|&forest| wrapper[forest as usize]));
                contexts.intern(&column);
            }
            next += 1;
        }
        let dsta = dsta.clone();
        Ok(Complete(Arc::new(Tables { dsta, variables, accepting, horizontal, contexts, leaves })))
    }

    /// How many context states the `Monoid` has when run to closure, before any are merged.
    pub(crate) fn unminimised_contexts(&self, budget: &Budget) -> Result<usize, Stop> {
        let Generators { mut monoid, parents, trees, .. } =
            Generators::new(&self.0.dsta, self.0.variables, budget)?;
        let mut contexts = Generated::default();
        for &parent in &parents {
            contexts.number(Some(parent));
        }
        let mut next = 0;
        while let Some(&context) = contexts.states().get(next) {
            let joins = next * (parents.len() + 2 * trees.len());
            let steps = 8 * joins * self.0.dsta.size().states;
            Bounds::new(budget).check(contexts.states().len(), joins, steps)?;
            for &parent in &parents {
                contexts.number(monoid.combine(Operator::Vertical, parent, context));
            }
            for &tree in &trees {
                contexts.number(monoid.combine(Operator::Horizontal, tree, context));
                contexts.number(monoid.combine(Operator::Horizontal, context, tree));
                monoid.check_budget()?;
            }
            next += 1;
        }
        Ok(contexts.states().len())
    }

    /// The number of live forest states.
    pub(crate) fn forests(&self) -> usize {
        self.0.accepting.len()
    }

    /// The number of live context states.
    pub(crate) fn contexts(&self) -> usize {
        self.0.contexts.len() - 1
    }

    /// The state of `a` or `a(*)`, where the letter of `a` starts in `initial`.
    pub(crate) fn leaf(&self, initial: State, context: bool) -> Option<StateId> {
        let [forest, parent] = self.0.leaves[&initial];
        if context { self.context_id(parent as usize) } else { forest_id(forest) }
    }

    /// The state of a well-typed concatenation.
    pub(crate) fn combine(
        &self,
        operator: Operator,
        left: StateId,
        right: StateId,
    ) -> Option<StateId> {
        let horizontal = &self.0.horizontal;
        let (left_forest, right_forest) = (left.index() + 1, right.index() + 1);
        let column: Vec<u32> = match (operator, self.column(left), self.column(right)) {
            (_, None, None) => return forest_id(horizontal[left_forest][right_forest]),
            (Operator::Vertical, Some(outer), None) => return forest_id(outer[right_forest]),
            (_, Some(outer), Some(inner)) => inner.iter().map(|&one| outer[one as usize]).collect(),
            (_, Some(inner), None) => {
                inner.iter().map(|&one| horizontal[one as usize][right_forest]).collect()
            }
            (_, None, Some(inner)) => {
                inner.iter().map(|&one| horizontal[left_forest][one as usize]).collect()
            }
        };
        self.context_id(self.0.contexts.find(&column).expect("the contexts are closed under joins"))
    }

    fn column(&self, state: StateId) -> Option<&[u32]> {
        Some(self.0.contexts.get(state.index().checked_sub(self.forests())? + 1))
    }

    fn context_id(&self, number: usize) -> Option<StateId> {
        Some(StateId::new(number.checked_sub(1)? + self.forests()))
    }
}

fn forest_id(number: u32) -> Option<StateId> {
    Some(StateId::new(number.checked_sub(1)? as usize))
}

impl Dbuta for Complete {
    fn leaves(&mut self, letter: &[u32], context: bool) -> Result<Vec<(Marks, StateId)>, Error> {
        leaves_of(self.0.dsta.initial(), self.0.variables, letter, |_, initial| {
            Ok(self.leaf(State::new(initial), context))
        })
    }

    fn join(
        &mut self,
        operator: Operator,
        left: StateId,
        right: StateId,
    ) -> Result<Option<StateId>, Error> {
        Ok(self.combine(operator, left, right))
    }

    fn accepts(&self, state: StateId) -> bool {
        self.0.accepting.get(state.index()) == Some(&true)
    }

    fn states_built(&self) -> usize {
        self.forests() + self.contexts()
    }
}
