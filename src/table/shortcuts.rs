//! Chooses between a regular formula and the subquery that a dialect offers in its place.
//!
//! For `//a/following::b[50]`, an automaton must remember which of the last fifty `b` followed an `a`. On
//! irregular data nearly every rule then makes new states, and listing the `a` is far quicker. On a grammar
//! of 2^60 nodes it is the other way round. So a table decides once it sees the forest.

use rustc_hash::FxHashMap;

use crate::base::with_stack;
use crate::compiler::logic::{Formula, Logic, Node, ShapeId};
use crate::language::clauses::Shortcut;

/// The formula with each of the shortcuts taken, wherever its regular formula occurs.
pub(super) fn taken(logic: &mut Logic, shortcuts: &[Shortcut], formula: &Formula) -> Formula {
    let pair = |own: &Shortcut| (own.regular.shape(), (own.regular.clone(), own.listed.clone()));
    let known = shortcuts.iter().rev().map(pair).collect();
    Rewriter { logic, known }.rewritten(formula)
}

struct Rewriter<'a> {
    logic: &'a mut Logic,
    /// By shape: a formula of that shape with distinct arguments, and its replacement.
    known: FxHashMap<ShapeId, (Formula, Formula)>,
}

impl Rewriter<'_> {
    fn rewritten(&mut self, formula: &Formula) -> Formula {
        if !self.known.contains_key(&formula.shape()) {
            let general = formula.rename(|variable| self.logic.fresh(variable.sort()));
            let general = general.negate_if(formula.is_negated());
            let replacement = with_stack(|| self.rebuilt(&general));
            self.known.insert(formula.shape(), (general, replacement));
        }
        let (general, replacement) = &self.known[&formula.shape()];
        let position = |variable| general.arguments().iter().position(|&own| own == variable);
        replacement
            .rename(|variable| position(variable).map_or(variable, |at| formula.arguments()[at]))
            .negate_if(formula.is_negated() != general.is_negated())
    }

    /// Rewrites the parts of a formula that is not negated.
    fn rebuilt(&mut self, formula: &Formula) -> Formula {
        let (node, bound) = self.logic.open(formula);
        let mut parts: Vec<Formula> = node.parts().map(|part| self.rewritten(part)).collect();
        if node.parts().eq(&parts) {
            return formula.clone();
        }
        let ends = || [formula.arguments()[0], formula.arguments()[1]];
        match node {
            Node::Atom(_) | Node::And(_) => self.logic.and(parts),
            Node::Iff(..) => self.logic.iff(parts.remove(0), parts.remove(0)),
            Node::Exists(..) => self.logic.exists(bound[0], parts.remove(0)),
            Node::Count(condition, _) => self.logic.count(condition, bound[0], parts.remove(0)),
            Node::Closure(_) => self.logic.closure(bound, parts.remove(0), ends()),
            Node::Power(steps, _) => self.logic.power(steps, bound, parts.remove(0), ends()),
        }
    }
}
