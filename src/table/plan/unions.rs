//! A loop whose variable must meet one of several alternatives, as in a join on `a == b or c == d`.
//!
//! Each alternative is planned as a join of its own, with its own index, and the loop merges their answers.
//! That is done only if no alternative has to try every candidate for each row.

use super::{JoinId, Planner};
use crate::base::Error;
use crate::compiler::logic::{Comparison, Formula, Sort, Variable};
use crate::language::clauses::{Computed, Term};

impl Planner<'_> {
    fn alternatives(&self, disjunction: &Formula) -> Vec<Formula> {
        let negations = self.plan.logic.all_conjuncts(&!disjunction.clone());
        negations.into_iter().map(|negation| !negation).collect()
    }

    /// Whether `conjunct` is a disjunction of which each alternative leads quickly to its nodes for `member`,
    /// and some alternative does so by an index or a position. Its other variables must be filled.
    pub(super) fn is_union(&mut self, conjunct: &Formula, member: Variable) -> bool {
        let alternatives = self.alternatives(conjunct);
        if alternatives.len() < 2
            || self.variables(conjunct) == [member]
            || self.plan.logic.is_regular(conjunct)
        {
            return false;
        }
        let mut has_narrow = false;
        for alternative in alternatives {
            if self.plan.logic.is_regular(&alternative)
                || !alternative.mentions(member)
                || self.variables(&alternative) == [member]
            {
                continue;
            }
            let (parts, _) = self.lifted(&alternative);
            let is_narrow = |part: &Formula| {
                let is_join = self.sides(part).is_some_and(|[left, right]| left.1 != right.1);
                is_join || self.is_ranking(part, member)
            };
            if !parts.iter().any(is_narrow) {
                return false;
            }
            has_narrow = true;
        }
        has_narrow
    }

    /// A join for each alternative of a disjunction, over the nodes `member` that meet the regular `domain`.
    pub(super) fn branches(
        &mut self,
        disjunction: &Formula,
        member: Variable,
        domain: &Formula,
    ) -> Result<Vec<JoinId>, Error> {
        let mut joins = Vec::new();
        for mut alternative in self.alternatives(disjunction) {
            if self.variables(&alternative) == [member] && !self.plan.logic.is_regular(&alternative)
            {
                // An index of the nodes by their verdict evaluates the alternative once for each.
                let verdict = self.verdict(member, alternative);
                let one = self.computations.to_mut().add_term(Term::Number("1".into()));
                alternative =
                    self.add_condition(Computed::Compare(verdict, Comparison::Equal, one));
                self.constant_probes.insert(alternative.shape());
            }
            // The joins run in turns, so each needs a register of its own.
            let own = self.plan.logic.fresh(Sort::Node);
            let both = self.plan.logic.and([domain.clone(), alternative]);
            joins.push(self.join(&both.rename(|at| if at == member { own } else { at }), &[own])?);
        }
        Ok(joins)
    }
}
