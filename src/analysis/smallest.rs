//! The smallest forest that an automaton accepts, by Knuth's generalisation of Dijkstra's
//! algorithm ("A generalization of Dijkstra's algorithm", 1977).
//!
//! The cost of a state is the fewest nodes that lead to it, the parent included. States and
//! classes are settled in order of cost, and each transition is relaxed once.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::marked_forest::MarkedForest;
use super::realise::{Realisation, realise};
use crate::base::{Budget, Error};
use crate::compiler::alphabet::Alphabet;
use crate::compiler::automata::{Dsta, State, TreeClass};

/// The largest forest that is written out. A small automaton can need an exponentially large one.
const MAX_NODES: u64 = 100_000;

pub(super) enum Outcome {
    /// No forest is accepted.
    Empty,
    /// Any accepted forest needs a node that the string solver can neither find nor rule out.
    Unknown,
    Accepts {
        nodes: u64,
        /// `None` past `MAX_NODES`.
        forest: Option<MarkedForest>,
        /// False if nodes that the solver cannot decide might make a smaller one.
        is_smallest: bool,
    },
}

/// With `avoid_values`, a forest without values is preferred to others of the same size.
pub(super) fn smallest(
    dsta: &Dsta,
    alphabet: &Alphabet,
    avoid_values: bool,
    budget: &Budget,
) -> Result<Outcome, Error> {
    let realisations = realise(dsta, alphabet, budget)?;
    let mut real =
        Search::run(dsta, budget, |state| matches!(realisations[state], Realisation::By(_)))?;
    let mut lower_bound = real.best.map(|(nodes, _)| nodes);
    if avoid_values {
        let is_bare = |one: &_| matches!(one, Realisation::By(node) if node.value.is_empty());
        let bare = Search::run(dsta, budget, |state| is_bare(&realisations[state]))?;
        if bare.best.map(|(nodes, _)| nodes) == lower_bound {
            real = bare;
        }
    }
    if realisations.iter().any(|realisation| matches!(realisation, Realisation::Unknown)) {
        let optimistic =
            Search::run(dsta, budget, |state| !matches!(realisations[state], Realisation::Never))?;
        lower_bound = optimistic.best.map(|(nodes, _)| nodes);
    }
    Ok(match (real.best, lower_bound) {
        (None, None) => Outcome::Empty,
        (None, Some(_)) => Outcome::Unknown,
        (Some((nodes, last)), _) => Outcome::Accepts {
            nodes,
            forest: (nodes <= MAX_NODES).then(|| real.unfold(last, &realisations)),
            is_smallest: lower_bound == Some(nodes),
        },
    })
}

/// A transition: the state before a tree, and the tree's class.
type Extension = (State, TreeClass);

struct Search {
    costs: Vec<Option<u64>>,
    /// The last step of the cheapest way to each state; none for an initial one.
    steps: Vec<Option<Extension>>,
    /// The cheapest state that finishes as each class.
    ends: Vec<Option<State>>,
    queue: BinaryHeap<Reverse<(u64, State)>>,
    /// The cheapest step into an accepting state. An accepting start does not count, since a forest
    /// is never empty.
    best: Option<(u64, Extension)>,
}

impl Search {
    fn run(
        dsta: &Dsta,
        budget: &Budget,
        is_initial: impl Fn(usize) -> bool,
    ) -> Result<Search, Error> {
        let size = dsta.size();
        let mut search = Search {
            costs: vec![None; size.states],
            steps: vec![None; size.states],
            ends: vec![None; size.classes],
            queue: BinaryHeap::new(),
            best: None,
        };
        search.offer(dsta.start(), 0, None);
        for state in dsta.states().filter(|state| is_initial(state.index())) {
            search.offer(state, 1, None);
        }
        let mut states: Vec<(State, u64)> = Vec::new();
        let mut classes: Vec<(TreeClass, u64)> = Vec::new();
        while let Some(Reverse((cost, state))) = search.queue.pop() {
            if search.best.is_some_and(|(best, _)| best <= cost) {
                break;
            }
            if search.costs[state.index()] != Some(cost) {
                continue;
            }
            budget.check_cancelled()?;
            states.push((state, cost));
            for &(class, tree_cost) in &classes {
                search.relax(dsta, (state, class), cost.saturating_add(tree_cost));
            }
            let class = dsta.finish(state);
            if class != TreeClass::DEAD && search.ends[class.index()].is_none() {
                search.ends[class.index()] = Some(state);
                classes.push((class, cost));
                for &(before, earlier_cost) in &states {
                    search.relax(dsta, (before, class), cost.saturating_add(earlier_cost));
                }
            }
        }
        Ok(search)
    }

    fn relax(&mut self, dsta: &Dsta, step: Extension, cost: u64) {
        let target = dsta.step(step.0, step.1);
        if dsta.accepts(target) && self.best.is_none_or(|(best, _)| cost < best) {
            self.best = Some((cost, step));
        }
        self.offer(target, cost, Some(step));
    }

    fn offer(&mut self, state: State, cost: u64, step: Option<Extension>) {
        if state != State::DEAD && self.costs[state.index()].is_none_or(|known| cost < known) {
            self.costs[state.index()] = Some(cost);
            self.steps[state.index()] = step;
            self.queue.push(Reverse((cost, state)));
        }
    }

    fn unfold(&self, last: Extension, realisations: &[Realisation]) -> MarkedForest {
        let (mut nodes, mut pending) = (Vec::new(), Vec::new());
        // Walking back from a state stacks its trees so that the first is on top.
        let stack_trees =
            |pending: &mut Vec<_>, mut state: State, mut step: Option<Extension>, depth| {
                while let Some((before, class)) = step {
                    pending.push((class, depth));
                    (state, step) = (before, self.steps[before.index()]);
                }
                state
            };
        stack_trees(&mut pending, State::DEAD, Some(last), 0);
        while let Some((class, depth)) = pending.pop() {
            let end = self.ends[class.index()].expect("a step uses a settled class");
            let initial = stack_trees(&mut pending, end, self.steps[end.index()], depth + 1);
            let Realisation::By(node) = &realisations[initial.index()] else {
                unreachable!("the search started from real nodes")
            };
            nodes.push((depth, node.clone()));
        }
        MarkedForest { nodes }
    }
}
