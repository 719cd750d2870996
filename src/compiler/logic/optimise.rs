//! Rewrites a formula so that its phrasing does not decide the size of its automata.
//!
//! Nested conjunctions and existential quantifiers are gathered into one flat list of conjuncts.
//! Equalities are substituted, and the quantifiers are put back one at a time, each around only
//! the conjuncts that mention its variable, cheapest first (bucket elimination, in the order of
//! `buckets`). Universal quantifiers and disjunctions are the negations of these.
//!
//! Invariant: the result is equivalent and holds no `Closure` or `Power`. Each shape is rewritten
//! once, in time at most quadratic in its conjuncts.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::buckets::{Buckets, Conjunct, ConjunctKind};
use super::build::free_variables;
use super::{Atom, Axis, Formula, Logic, Node, ShapeId, Variable, iteration};
use crate::base::{Span, with_stack};

/// How many disjuncts may get a quantifier of their own. Shared disjunctions could ask for
/// exponentially many.
const DISTRIBUTION_FUEL: usize = 50_000;

/// An equivalent formula that the compiler can build. Unless `reorder` is set, it keeps the
/// phrasing and only spells out closures and powers.
pub(crate) fn optimise(logic: &mut Logic, formula: &Formula, reorder: bool) -> Formula {
    let done = FxHashMap::default();
    Optimiser { logic, reorder, done, fuel: DISTRIBUTION_FUEL }.rewrite(formula)
}

struct Optimiser<'a> {
    logic: &'a mut Logic,
    reorder: bool,
    /// The rewriting of each shape, over the positions of its parameters.
    done: FxHashMap<ShapeId, Formula>,
    fuel: usize,
}

/// A variable to be quantified, and where its quantifier was written.
struct Binder {
    variable: Variable,
    span: Option<Span>,
}

impl Optimiser<'_> {
    fn rewrite(&mut self, formula: &Formula) -> Formula {
        if !self.done.contains_key(&formula.shape) {
            let sorts = self.logic.sorts(formula.shape).to_vec();
            let arguments = sorts.into_iter().map(|sort| self.logic.fresh(sort)).collect();
            let general = Formula { shape: formula.shape, arguments, negated: false };
            let result = with_stack(|| self.rewrite_top(&general));
            if let Some(span) = self.logic.span(formula.shape).cloned() {
                self.logic.locate(&result, &span);
            }
            self.done.insert(formula.shape, result.over_positions(&general.arguments));
        }
        self.done[&formula.shape]
            .rename(|position| formula.arguments[position.position()])
            .negate_if(formula.negated)
    }

    fn rewrite_top(&mut self, formula: &Formula) -> Formula {
        let (node, bound) = self.logic.open(formula);
        match node {
            Node::Atom(_) => formula.clone(),
            Node::And(_) | Node::Exists(..) if self.reorder => self.regroup(formula),
            Node::And(parts) => {
                let parts: Vec<Formula> = parts.iter().map(|part| self.rewrite(part)).collect();
                self.logic.and(parts)
            }
            Node::Exists(_, body) => {
                let body = self.rewrite(&body);
                self.logic.exists(bound[0], body)
            }
            Node::Iff(left, right) => {
                let (left, right) = (self.rewrite(&left), self.rewrite(&right));
                self.logic.iff(left, right)
            }
            Node::Count(condition, body) => {
                let body = self.rewrite(&body);
                self.logic.count(condition, bound[0], body)
            }
            Node::Closure(step) => {
                let step = iteration::StepRelation { ends: bound, body: self.rewrite(&step) };
                let ends = [formula.arguments[0], formula.arguments[1]];
                let direct = self.reorder.then(|| step.direct_closure(self.logic, ends));
                let closure = direct.flatten().unwrap_or_else(|| step.closure(self.logic, ends));
                self.rewrite(&closure)
            }
            Node::Power(steps, step) => {
                let step = iteration::StepRelation { ends: bound, body: self.rewrite(&step) };
                step.power(self.logic, steps, [formula.arguments[0], formula.arguments[1]])
            }
        }
    }

    fn regroup(&mut self, formula: &Formula) -> Formula {
        let (mut binders, leaves) = self.gather(formula);
        let mut conjuncts = Vec::new();
        for leaf in &leaves {
            let leaf = self.rewrite(leaf);
            conjuncts.extend(self.logic.conjuncts(&leaf));
        }
        self.substitute_equalities(&mut binders, &mut conjuncts);
        let conjuncts = self.eliminate(&binders, conjuncts);
        self.conjoin(conjuncts)
    }

    /// The quantifiers and the conjuncts of a prenex form, as far as no negation is in the way.
    fn gather(&mut self, formula: &Formula) -> (Vec<Binder>, Vec<Formula>) {
        let (mut binders, mut leaves) = (Vec::new(), Vec::new());
        let mut seen = FxHashSet::default();
        // Opening a shared quantifier at each of its uses could take exponential time.
        let mut opened = FxHashSet::default();
        let mut pending = vec![formula.clone()];
        while let Some(next) = pending.pop() {
            if !seen.insert(next.clone()) {
                continue;
            }
            match self.logic.node(next.shape) {
                Node::And(_) if !next.negated => {
                    pending.extend(self.logic.conjuncts(&next).into_iter().rev());
                }
                Node::Exists(..) if !next.negated && opened.insert(next.shape) => {
                    let span = self.logic.span(next.shape).cloned();
                    let (node, bound) = self.logic.open(&next);
                    binders.push(Binder { variable: bound[0], span });
                    pending.extend(node.parts().cloned());
                }
                _ => leaves.push(next),
            }
        }
        (binders, leaves)
    }

    /// `exists y: y == x and φ(y)` is `φ(x)`.
    fn substitute_equalities(&mut self, binders: &mut Vec<Binder>, conjuncts: &mut [Formula]) {
        for index in 0..conjuncts.len() {
            let equality = &conjuncts[index];
            let node = self.logic.node(equality.shape);
            if equality.negated || *node != Node::Atom(Atom::Axis(Axis::Same)) {
                continue;
            }
            let (first, second) = (equality.arguments[0], equality.arguments[1]);
            if first != second {
                let is_side = |binder: &Binder| [first, second].contains(&binder.variable);
                let Some(binder) = binders.iter().rposition(is_side) else { continue };
                let old = binders.remove(binder).variable;
                let new = if old == first { second } else { first };
                for conjunct in conjuncts.iter_mut().filter(|conjunct| conjunct.mentions(old)) {
                    *conjunct = conjunct.rename(|other| if other == old { new } else { other });
                }
            }
            conjuncts[index] = Formula::TRUE;
        }
    }

    /// Binds each variable around the conjuncts that mention it, and returns what is left.
    fn eliminate(&mut self, binders: &[Binder], conjuncts: Vec<Formula>) -> Vec<Formula> {
        let mut buckets = Buckets::new(binders.iter().map(|binder| binder.variable).collect());
        for conjunct in conjuncts {
            let kind = ConjunctKind::of(self.logic, &conjunct);
            buckets.add(Conjunct { formula: conjunct, kind, weight: 1 });
        }
        let mut queue: BinaryHeap<_> =
            (0..binders.len()).map(|binder| (Reverse(buckets.cost(binder)), binder)).collect();
        while let Some((Reverse(cost), binder)) = queue.pop() {
            if buckets.is_done(binder) || cost != buckets.cost(binder) {
                continue;
            }
            let kind = buckets.joined_link(binder).map_or(ConjunctKind::Other, ConjunctKind::Link);
            let (members, weight) = buckets.take(binder);
            let neighbours = free_variables(&members, &[binders[binder].variable]);
            let bound = self.quantify(&binders[binder], members);
            for formula in self.logic.conjuncts(&bound) {
                buckets.add(Conjunct { formula, kind, weight });
            }
            for neighbour in neighbours.into_iter().filter_map(|variable| buckets.binder(variable))
            {
                queue.push((Reverse(buckets.cost(neighbour)), neighbour));
            }
        }
        buckets.into_formulas()
    }

    /// `exists binder: conjuncts`, with the quantifier as far inside as it can go.
    fn quantify(&mut self, binder: &Binder, conjuncts: Vec<Formula>) -> Formula {
        let (mut inside, mut outside): (Vec<_>, Vec<_>) =
            conjuncts.into_iter().partition(|conjunct| conjunct.mentions(binder.variable));
        let bound = if let Some(index) = self.disjunction_to_split(&inside) {
            let disjuncts = self.logic.conjuncts(&!inside.remove(index));
            self.fuel = self.fuel.saturating_sub(disjuncts.len());
            let mut negated_cases = Vec::new();
            for negated_case in disjuncts {
                let mut case = inside.clone();
                case.extend(self.logic.conjuncts(&!negated_case));
                let case = with_stack(|| self.quantify(binder, case));
                negated_cases.extend(self.logic.conjuncts(&!case));
            }
            !self.conjoin(negated_cases)
        } else {
            let body = self.conjoin(inside);
            self.logic.exists(binder.variable, body)
        };
        if let Some(span) = &binder.span {
            self.logic.locate(&bound, span);
        }
        outside.extend(self.logic.conjuncts(&bound));
        self.conjoin(outside)
    }

    /// The index of a disjunction to distribute the quantifier over. Either it is the only
    /// conjunct, or it is the only one in which some case lacks a variable that no other conjunct
    /// mentions.
    fn disjunction_to_split(&self, conjuncts: &[Formula]) -> Option<usize> {
        let mut candidates = conjuncts.iter().enumerate().filter(|&(index, conjunct)| {
            if !conjunct.negated || !matches!(self.logic.node(conjunct.shape), Node::And(_)) {
                return false;
            }
            let is_private = |variable: Variable| {
                let mut others = conjuncts.iter().enumerate();
                others.all(|(other, formula)| other == index || !formula.mentions(variable))
            };
            let cases = self.logic.conjuncts(&!conjunct.clone());
            conjuncts.len() == 1
                || conjunct.arguments.iter().any(|&variable| {
                    is_private(variable) && cases.iter().any(|case| !case.mentions(variable))
                })
        });
        let (index, _) = candidates.next()?;
        (self.fuel > 0 && candidates.next().is_none()).then_some(index)
    }

    /// A conjunction in which all negated tests of one node are merged into a single atom.
    fn conjoin(&mut self, conjuncts: Vec<Formula>) -> Formula {
        let mut failed: FxHashMap<Variable, Vec<_>> = FxHashMap::default();
        let mut others = Vec::new();
        for conjunct in conjuncts {
            match self.logic.node(conjunct.shape) {
                Node::Atom(Atom::Test(tests)) if conjunct.negated => {
                    failed.entry(conjunct.arguments[0]).or_default().extend(tests.iter().cloned());
                }
                _ => others.push(conjunct),
            }
        }
        for (variable, tests) in failed {
            others.push(!self.logic.atom(Atom::Test(tests.into()), &[variable]));
        }
        self.logic.and(others)
    }
}
