//! Conjuncts indexed by their bound variables, and which variable to quantify next.
//!
//! The rule is minimum degree: take the variable whose conjuncts have the fewest variables in all.
//! But a variable in the middle of a chain of `child` or of `next` steps goes first. Quantifying it
//! leaves a *link*, whose automaton grows only with the chain's length, whereas taking the chain
//! from its far end can double the states at each step.
//!
//! A variable's cost takes time linear in its conjuncts.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Atom, Axis, Formula, Logic, Node, Sort, Variable};

/// The longest link. The automaton of a longer one is too large to build, and as a lazy gate its
/// two variables cost more than the link saves.
const MAX_STEPS: usize = 64;

/// `to` is a fixed number of steps from `from`, all along one axis.
#[derive(Clone, Copy)]
pub(super) struct Link {
    axis: Axis,
    steps: usize,
    from: Variable,
    to: Variable,
}

#[derive(Clone, Copy)]
pub(super) enum ConjunctKind {
    Link(Link),
    /// It tests the strings of one node.
    Test,
    Other,
}

impl ConjunctKind {
    pub(super) fn of(logic: &Logic, formula: &Formula) -> ConjunctKind {
        match (logic.node(formula.shape), formula.arguments()) {
            (Node::Atom(Atom::Test(_)), _) => ConjunctKind::Test,
            (&Node::Atom(Atom::Axis(axis @ (Axis::Child | Axis::Next))), &[from, to])
                if !formula.negated =>
            {
                ConjunctKind::Link(Link { axis, steps: 1, from, to })
            }
            _ => ConjunctKind::Other,
        }
    }
}

pub(super) struct Conjunct {
    pub(super) formula: Formula,
    pub(super) kind: ConjunctKind,
    /// How many of the original conjuncts are inside it.
    pub(super) weight: usize,
}

/// The conjuncts that mention each bound variable. A *binder* is the index of such a variable among
/// those given to `new`.
pub(super) struct Buckets {
    /// A conjunct becomes `None` when it is moved under a quantifier.
    conjuncts: Vec<Option<Conjunct>>,
    variables: Vec<Variable>,
    binders: FxHashMap<Variable, usize>,
    members: Vec<Vec<usize>>,
}

impl Buckets {
    pub(super) fn new(variables: Vec<Variable>) -> Buckets {
        Buckets {
            conjuncts: Vec::new(),
            binders: variables.iter().copied().zip(0..).collect(),
            members: vec![Vec::new(); variables.len()],
            variables,
        }
    }

    pub(super) fn add(&mut self, conjunct: Conjunct) {
        for binder in conjunct.formula.arguments().iter().filter_map(|one| self.binders.get(one)) {
            self.members[*binder].push(self.conjuncts.len());
        }
        self.conjuncts.push(Some(conjunct));
    }

    pub(super) fn binder(&self, variable: Variable) -> Option<usize> {
        self.binders.get(&variable).copied()
    }

    pub(super) fn is_done(&self, binder: usize) -> bool {
        self.members[binder].is_empty()
    }

    fn members(&self, binder: usize) -> impl Iterator<Item = &Conjunct> {
        self.members[binder].iter().flat_map(|&member| &self.conjuncts[member])
    }

    /// The link that results from quantifying the variable, if it occurs only between two links and
    /// in node tests.
    pub(super) fn joined_link(&self, binder: usize) -> Option<Link> {
        let middle = self.variables[binder];
        let (mut entering, mut leaving) = (None, None);
        for conjunct in self.members(binder) {
            match conjunct.kind {
                ConjunctKind::Test => {}
                ConjunctKind::Link(link) if link.to == middle && entering.is_none() => {
                    entering = Some(link)
                }
                ConjunctKind::Link(link) if link.from == middle && leaving.is_none() => {
                    leaving = Some(link)
                }
                ConjunctKind::Link(_) | ConjunctKind::Other => return None,
            }
        }
        let (entering, leaving) = (entering?, leaving?);
        let joined = Link { steps: entering.steps + leaving.steps, to: leaving.to, ..entering };
        (entering.axis == leaving.axis && joined.steps <= MAX_STEPS).then_some(joined)
    }

    /// The sort key for elimination. Node variables count first, since each can double the states.
    /// Ties go to the least weight, which splits a long chain into halves that often share a shape.
    pub(super) fn cost(&self, binder: usize) -> (usize, usize, usize) {
        let weight =
            self.members(binder).map(|conjunct| conjunct.weight).fold(0, usize::saturating_add);
        if self.joined_link(binder).is_some() {
            return (0, 0, weight);
        }
        let variables: FxHashSet<&Variable> =
            self.members(binder).flat_map(|one| one.formula.arguments()).collect();
        let nodes = variables.iter().filter(|variable| variable.sort == Sort::Node).count();
        (nodes, variables.len(), weight)
    }

    /// Removes the conjuncts that mention the variable, and returns them with their total weight.
    pub(super) fn take(&mut self, binder: usize) -> (Vec<Formula>, usize) {
        let members = std::mem::take(&mut self.members[binder]).into_iter();
        let taken = members.filter_map(|member| self.conjuncts[member].take());
        let (formulas, weights): (Vec<_>, Vec<_>) =
            taken.map(|one| (one.formula, one.weight)).unzip();
        (formulas, weights.into_iter().fold(0, usize::saturating_add))
    }

    pub(super) fn into_formulas(self) -> Vec<Formula> {
        self.conjuncts.into_iter().flatten().map(|conjunct| conjunct.formula).collect()
    }
}
