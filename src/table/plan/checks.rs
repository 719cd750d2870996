//! From a formula to a check. The engine decides each largest part that is regular.

use super::lists::Extremal;
use super::parts::renamed;
use super::{Check, CheckId, Matcher, Planner};
use crate::base::{Error, with_stack};
use crate::compiler::logic::{Atom, Axis, Comparison, Field, Formula, Node, Test, Variable};
use crate::language::clauses::{Computed, Members};

impl Planner<'_> {
    pub(super) fn check(&mut self, formula: &Formula) -> Result<CheckId, Error> {
        self.check_size()?;
        let check = with_stack(|| self.new_check(formula))?;
        Ok(self.add_check(check))
    }

    pub(super) fn check_all(&mut self, parts: &[Formula]) -> Result<CheckId, Error> {
        // The cheapest to decide come first.
        let (orders, rest): (Vec<_>, Vec<_>) =
            parts.iter().partition(|part| self.order(part).is_some());
        let checks = orders
            .into_iter()
            .chain(rest)
            .map(|part| self.check(part))
            .collect::<Result<_, _>>()?;
        Ok(self.add_check(Check::All(checks)))
    }

    /// The atom of a condition that the program does not have.
    pub(super) fn add_condition(&mut self, condition: Computed) -> Formula {
        self.computations.to_mut().add_condition(&mut self.plan.logic, condition)
    }

    pub(super) fn add_check(&mut self, check: Check) -> CheckId {
        self.plan.checks.push(check);
        CheckId::new(self.plan.checks.len() - 1)
    }

    /// The comparison, if the formula only compares two nodes' positions in document order.
    pub(super) fn order(&self, formula: &Formula) -> Option<Comparison> {
        match (self.plan.logic.node(formula.shape()), formula.is_negated()) {
            (Node::Atom(Atom::Axis(Axis::Same)), false) => Some(Comparison::Equal),
            (Node::Atom(Atom::Axis(Axis::Same)), true) => Some(Comparison::NotEqual),
            (Node::Atom(Atom::Axis(Axis::Before)), false) => Some(Comparison::Less),
            (Node::Atom(Atom::Axis(Axis::Before)), true) => Some(Comparison::GreaterOrEqual),
            _ => None,
        }
    }

    fn new_check(&mut self, formula: &Formula) -> Result<Check, Error> {
        if formula.is_negated() {
            return Ok(Check::Not(self.check(&!formula.clone())?));
        }
        let is_regular = self.plan.logic.is_regular(formula);
        let (node, [bound, _]) = self.plan.logic.open(formula);
        Ok(match node {
            Node::Atom(Atom::Computed(_)) => self.computed(formula)?,
            Node::And(parts) if parts.is_empty() || !is_regular || self.is_in_group => {
                Check::All(vec![self.check_all(&parts)?])
            }
            Node::Iff(left, right) if !is_regular || self.is_in_group => {
                Check::Iff(self.check(&left)?, self.check(&right)?)
            }
            _ if self.is_in_group => {
                self.is_in_group = false;
                let check = self.check(formula)?;
                self.is_in_group = true;
                self.plan.flags.push((check, formula.clone()));
                Check::Flag(self.plan.flags.len() - 1)
            }
            _ if is_regular => match (self.order(formula), formula.arguments()) {
                (Some(comparison), &[left, right]) => {
                    Check::Order(self.register(left), comparison, self.register(right))
                }
                _ => Check::Lookup(self.lookup(formula, None)),
            },
            Node::Exists(..) => {
                match Extremal::of(&mut self.plan.logic, &self.computations, formula) {
                    Some(extremal) => self.extremal(extremal)?,
                    None => Check::Exists(self.join(formula, &[])?),
                }
            }
            Node::Count(condition, body) => Check::Count(
                condition,
                self.aggregated_set(&Members { member: bound, formula: body })?,
            ),
            _ => unreachable!("a closure and a quantified set were checked to be regular"),
        })
    }

    /// If the formula is a computed atom, negated or not: its condition, and the renaming of its variables.
    pub(super) fn condition(
        &self,
        formula: &Formula,
    ) -> Option<(Computed, Vec<(Variable, Variable)>)> {
        let &Node::Atom(Atom::Computed(index)) = self.plan.logic.node(formula.shape()) else {
            return None;
        };
        let (condition, variables) = &self.computations.conditions[index];
        let renaming = variables.iter().copied().zip(formula.arguments().iter().copied());
        Some((condition.clone(), renaming.collect()))
    }

    fn computed(&mut self, formula: &Formula) -> Result<Check, Error> {
        let (condition, renaming) = self.condition(formula).expect("it is such an atom");
        Ok(match condition {
            Computed::Compare(left, comparison, right) => {
                self.comparison([left, right], comparison, &renaming)?
            }
            Computed::Rank(rank) => {
                Check::Rank(self.ranks(formula)?, self.register(renamed(&renaming, rank.node)))
            }
            Computed::Matches(term, ref patterns, is_wanted) => {
                let test = |pattern| Test::Is(Field::Value, pattern);
                let tests: Vec<Test> = patterns.iter().cloned().map(test).collect();
                Check::Matches(self.term(term, &renaming)?, Matcher::new(&tests)?, is_wanted)
            }
            Computed::Related(relation, [left, right]) => Check::Related(
                relation,
                [self.term(left, &renaming)?, self.term(right, &renaming)?],
            ),
            Computed::IsNull(term) => Check::IsNull(self.term(term, &renaming)?),
        })
    }
}
