//! Splits a set that is not regular into regular candidates and a [`Filter`] on each, so that its aggregates
//! can be summarised as those of a regular set are.
//!
//! `sibling(a)[value(./"team") == value(a/"team")]/"pay"` has the candidates `sibling(a)/"pay"`. Its filter
//! reads the member's parent, and knows the row only through one *parameter*, `value(a/"team")`.

use super::parts::renamed;
use super::{Filter, OperationId, Planner, Set, SetId};
use crate::base::Error;
use crate::compiler::logic::{Atom, Axis, Formula, Node, Variable};
use crate::language::clauses::{Computed, Members};

impl Planner<'_> {
    /// As [`set`](Self::set), for a set of which only a count or an aggregate is read.
    pub(super) fn aggregated_set(&mut self, members: &Members) -> Result<SetId, Error> {
        let set = self.set(members)?;
        if let Set::Join(join, _) = self.plan.sets[set.index()] {
            self.plan.sets[set.index()] = Set::Join(join, self.filter(members)?);
        }
        Ok(set)
    }

    fn filter(
        &mut self,
        &Members { member, ref formula }: &Members,
    ) -> Result<Option<Filter>, Error> {
        if self.variables(formula) == [member] {
            return Ok(None);
        }
        let (conjuncts, bound) = self.lifted(formula);
        let (regular, mut tests): (Vec<_>, Vec<_>) =
            conjuncts.into_iter().partition(|part| self.plan.logic.is_regular(part));
        // A quantifier distributes over the candidates and the filter if the member leaves it one choice.
        let (mut own, mut links) = (vec![member], Vec::new());
        while own.len() <= bound.len() {
            let link = regular.iter().find_map(|part| {
                let [parent, child] = self.edge(part)?;
                let is_new = bound.contains(&parent) && !own.contains(&parent);
                (is_new && own.contains(&child)).then_some((parent, part))
            });
            let Some((parent, part)) = link else { return Ok(None) };
            own.push(parent);
            links.push(part.clone());
        }
        let mut parameters = Vec::new();
        for test in &tests {
            if self.variables(test).iter().any(|variable| !own.contains(variable)) {
                let Some(parameter) = self.parameter(test, &own)? else { return Ok(None) };
                parameters.push(parameter);
            }
        }
        tests.extend(links);
        let logic = &mut self.plan.logic;
        let [formula, test] = [regular, tests].map(|parts| {
            let body = logic.and(parts);
            bound.iter().fold(body, |body, &variable| logic.exists(variable, body))
        });
        Ok(Some(Filter {
            candidates: self.set(&Members { member, formula })?,
            member: self.register(member),
            check: self.check(&test)?,
            parameters,
        }))
    }

    /// The parent and the child, if the formula says just that they are such.
    fn edge(&self, formula: &Formula) -> Option<[Variable; 2]> {
        let is_edge = *self.plan.logic.node(formula.shape()) == Node::Atom(Atom::Axis(Axis::Child));
        formula.arguments().try_into().ok().filter(|_| is_edge && !formula.is_negated())
    }

    /// If `test` compares a term of the `own` variables with a term of none of them, the second term.
    fn parameter(
        &mut self,
        test: &Formula,
        own: &[Variable],
    ) -> Result<Option<OperationId>, Error> {
        let Some((Computed::Compare(left, _, right), renaming)) = self.condition(test) else {
            return Ok(None);
        };
        let [is_left_own, is_right_own] = [left, right].map(|side| {
            let variables = self.computations.variables_of(&[side]);
            let mut are_own = variables.iter().map(|&at| own.contains(&renamed(&renaming, at)));
            are_own.next().filter(|&first| are_own.all(|is_own| is_own == first))
        });
        match (is_left_own, is_right_own) {
            (Some(true), Some(false)) => self.term(right, &renaming).map(Some),
            (Some(false), Some(true)) => self.term(left, &renaming).map(Some),
            _ => Ok(None),
        }
    }
}
