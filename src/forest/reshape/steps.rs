//! Consecutive steps of a path through a grammar, as a function of the rule at its lower end.
//!
//! Every such function has one of two forms, of at most eight rules, and so does the composition
//! of two (the *finite subsumption base* of Ganardi, Jeż and Lohrey). Each rule that composing
//! adds takes the place of two that it was given, so n steps compose in fewer than n new rules.

use super::holes::{Builder, Expression};
use crate::base::Error;
use crate::forest::fslp::{Rule, RuleId};

/// `x ↦ above(x(below))`, and then the branch, if there is one.
#[derive(Clone, Copy, Debug)]
pub(super) struct Steps {
    above: Expression,
    below: Option<RuleId>,
    branch: Option<Branch>,
}

/// Makes a context of a forest y by putting one beside it: `outer(y beside)` or its mirror image.
#[derive(Clone, Copy, Debug)]
struct Branch {
    outer: Expression,
    beside: RuleId,
    /// Which part of their concatenation y is.
    side: Part,
}

/// One of the two parts of a concatenation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Part {
    First,
    Second,
}

impl Part {
    /// `own` on this side and `other` on the other.
    pub(super) fn arrange<T>(self, own: T, other: T) -> (T, T) {
        match self {
            Part::First => (own, other),
            Part::Second => (other, own),
        }
    }
}

impl Steps {
    const IDENTITY: Steps = Steps { above: Expression::HOLE, below: None, branch: None };

    /// One concatenation like `rule`, as a function of the part on `side`.
    pub(super) fn single(builder: &Builder, rule: Rule, side: Part, other: RuleId) -> Steps {
        match (rule, side) {
            (Rule::Vertical(..), Part::First) => Steps { below: Some(other), ..Steps::IDENTITY },
            (Rule::Vertical(..), _) => {
                Steps { above: builder.expression(other), ..Steps::IDENTITY }
            }
            _ if builder.grammar().is_context(other) => {
                let branch = Branch { outer: Expression::HOLE, beside: other, side };
                Steps { branch: Some(branch), ..Steps::IDENTITY }
            }
            _ => Steps { above: hole_beside(side, other), ..Steps::IDENTITY },
        }
    }

    pub(super) fn apply(self, builder: &mut Builder, rule: RuleId) -> Result<RuleId, Error> {
        let filled =
            self.below.map_or(Ok(rule), |below| builder.add(Rule::Vertical(rule, below)))?;
        let inner = builder.fill(self.above, filled)?;
        let Some(Branch { outer, beside, side }) = self.branch else { return Ok(inner) };
        let (left, right) = side.arrange(inner, beside);
        let row = builder.add(Rule::Horizontal(left, right))?;
        builder.fill(outer, row)
    }

    /// This function, then `upper`.
    pub(super) fn then(self, builder: &mut Builder, upper: Steps) -> Result<Steps, Error> {
        let Some(Branch { outer, beside, side }) = self.branch else {
            let above = builder.vertical(upper.above, self.above)?;
            let below = builder.join(Rule::Vertical, self.below, upper.below)?;
            return Ok(Steps { above, below, branch: upper.branch });
        };
        let outer = builder.vertical(upper.above, outer)?;
        let beside =
            upper.below.map_or(Ok(beside), |below| builder.add(Rule::Vertical(beside, below)))?;
        if builder.grammar().is_context(beside) {
            // Only a forest can enter a branch, so `upper` has none.
            return Ok(Steps { branch: Some(Branch { outer, beside, side }), ..self });
        }
        let row = builder.vertical(hole_beside(side, beside), self.above)?;
        Ok(Steps { above: builder.vertical(outer, row)?, below: self.below, branch: upper.branch })
    }
}

/// The context with its hole on `side` and `forest` on the other.
fn hole_beside(side: Part, forest: RuleId) -> Expression {
    let (before, after) = side.arrange(None, Some(forest));
    Expression::Context { core: None, before, after }
}
