//! The *outline* of a formula with computed parts: a regular over-approximation, in which each computed
//! part is replaced by whichever constant favours the formula.
//!
//! The formula implies its outline, so a loop may take its candidates from the outline where it would
//! otherwise try every node. The work is bounded: past `MOST_STEPS`, whole subformulas become constants.

use crate::base::with_stack;
use crate::compiler::logic::{Formula, Logic, Node};

/// Shared subformulas are opened once for each use, which could take exponentially long.
const MOST_STEPS: usize = 1000;

pub(super) fn outline(logic: &mut Logic, formula: &Formula) -> Formula {
    Outliner { logic, steps: 0 }.bound(formula, true)
}

struct Outliner<'a> {
    logic: &'a mut Logic,
    steps: usize,
}

impl Outliner<'_> {
    /// A regular formula that `formula` implies if `is_upper`, and otherwise one that implies `formula`.
    fn bound(&mut self, formula: &Formula, is_upper: bool) -> Formula {
        if self.logic.is_regular(formula) {
            return formula.clone();
        } else if formula.is_negated() {
            return !self.bound(&!formula.clone(), !is_upper);
        }
        self.steps += 1;
        with_stack(|| match self.logic.open(formula) {
            _ if self.steps > MOST_STEPS => Formula::constant(is_upper),
            (Node::And(parts), _) => {
                let parts: Vec<_> = parts.iter().map(|part| self.bound(part, is_upper)).collect();
                self.logic.and(parts)
            }
            (Node::Exists(_, body), [variable, _]) => {
                let body = self.bound(&body, is_upper);
                self.logic.exists(variable, body)
            }
            _ => Formula::constant(is_upper),
        })
    }
}
