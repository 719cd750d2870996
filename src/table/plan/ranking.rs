//! Recognises an `order by` that the engine can enumerate in order: a single key that is a linear
//! combination of counts, sums and values.
//!
//! Each set in such a key, and each large set that a column only counts or sums, becomes a further variable
//! of the formula. An answer determines these variables, and the key is then a sum of weights on their
//! nodes.

use super::Planner;
use crate::compiler::dbuta::Marks;
use crate::compiler::logic::{Atom, Axis, Formula, Sort, Variable};
use crate::language::clauses::{
    Aggregate, Clauses, Function, Members, NodeField, Postfix, Reading, Sign, Term, TermId,
};
use crate::table::Number;

/// The most sets that become variables. Each can double the automaton's states on a rule.
const MOST_ADDED: usize = 8;

pub(crate) struct Ranking {
    /// The query's variables, and then those that were added.
    pub(crate) variables: Vec<Variable>,
    pub(crate) formula: Formula,
    pub(crate) terms: Vec<Summand>,
    /// Whether the key is a bare `value(x)`, which also orders texts that are not numbers.
    pub(crate) is_value: bool,
    pub(crate) descends: bool,
    /// The counts and sums that columns need. The engine computes them without listing the sets.
    pub(crate) measures: Vec<Summand>,
    /// The query's variables whose nodes must be listed, because a column or a check reads them.
    pub(crate) listed: Marks,
    /// The formula that defines each added variable.
    sets: Vec<Formula>,
}

/// A count, a sum or a value of a variable, times a constant.
pub(crate) struct Summand {
    pub(crate) factor: Number,
    pub(crate) reading: Reading,
    /// An index into [`Ranking::variables`].
    pub(crate) variable: usize,
}

/// A constant, plus some readings with their factors.
struct Linear {
    constant: Number,
    terms: Vec<(Number, Reading, Members)>,
}

impl Linear {
    fn times(mut self, factor: &Number) -> Option<Linear> {
        for number in self.terms.iter_mut().map(|term| &mut term.0).chain([&mut self.constant]) {
            *number = number.times(factor).ok()?;
        }
        Some(self)
    }

    fn apply(mut self, sign: Sign, other: Linear) -> Option<Linear> {
        match sign {
            Sign::Add => {
                self.terms.extend(other.terms);
                Some(Linear { constant: self.constant.plus(&other.constant).ok()?, ..self })
            }
            Sign::Subtract => self.apply(Sign::Add, other.times(&Number::from(1).negated())?),
            Sign::Multiply if other.terms.is_empty() => self.times(&other.constant),
            Sign::Multiply if self.terms.is_empty() => other.times(&self.constant),
            _ => None,
        }
    }
}

impl Planner<'_> {
    /// The ranking of a formula's answers, if the clauses ask for an order that has one.
    pub(super) fn ranking(&mut self, formula: &Formula, clauses: &Clauses) -> Option<Ranking> {
        let (&[(key, descends)], [], false) =
            (&clauses.order[..], &clauses.keys[..], clauses.is_distinct)
        else {
            return None;
        };
        let linear = self.linear(key, 0).filter(|linear| !linear.terms.is_empty())?;
        let is_value = matches!(self.computations.term(key), Term::Read(Reading::First(_), _));
        let (variables, formula) = (self.plan.variables.clone(), formula.clone());
        let (terms, measures, sets) = Default::default();
        let mut ranking =
            Ranking { variables, formula, terms, is_value, descends, measures, listed: 0, sets };
        for (factor, reading, members) in linear.terms {
            let variable = self.as_variable(&mut ranking, &members)?;
            if matches!(reading, Reading::First(_))
                && ranking.variables[variable].sort() == Sort::Set
            {
                return None;
            }
            ranking.terms.push(Summand { factor, reading, variable });
        }
        Some(ranking)
    }

    fn linear(&self, id: TermId, depth: usize) -> Option<Linear> {
        match self.computations.term(id) {
            Term::Number(text) => {
                Some(Linear { constant: Number::parse(text)?, terms: Vec::new() })
            }
            Term::Read(
                reading @ (Reading::Count
                | Reading::Aggregate { function: Aggregate::Sum, .. }
                | Reading::First(NodeField::TypedValue)),
                members,
            ) => Some(Linear {
                constant: Number::ZERO,
                terms: vec![(1.into(), *reading, members.clone())],
            }),
            // `number(value(x))` weighs the same, but a text that is no number is null in it, and no error.
            Term::Call(Function::Number, arguments) => match self.computations.term(arguments[0]) {
                Term::Read(Reading::First(NodeField::TypedValue), members) => Some(Linear {
                    constant: Number::ZERO,
                    terms: vec![(1.into(), Reading::First(NodeField::Value), members.clone())],
                }),
                _ => None,
            },
            // Only a column's name puts one calculation inside another.
            Term::Calculation(steps) if depth < 2 => {
                let mut stack = Vec::new();
                for &step in steps {
                    let result = match step {
                        Postfix::Push(operand) => self.linear(operand, depth + 1),
                        Postfix::Negate => Linear::times(stack.pop()?, &Number::from(1).negated()),
                        Postfix::Apply(sign) => {
                            let right = stack.pop()?;
                            stack.pop()?.apply(sign, right)
                        }
                    };
                    stack.push(result?);
                }
                stack.pop()
            }
            _ => None,
        }
    }

    /// The index of the variable that equals the set. One is added if the set is regular and there is room.
    fn as_variable(
        &mut self,
        ranking: &mut Ranking,
        Members { member: own, formula }: &Members,
    ) -> Option<usize> {
        let (member, logic) = (self.member, &mut self.plan.logic);
        let formula = formula.rename(|variable| if variable == *own { member } else { variable });
        let is_itself = |&variable: &Variable| match variable.sort() {
            Sort::Node => formula == logic.axis(Axis::Same, member, variable),
            Sort::Set => formula == logic.atom(Atom::Member, &[member, variable]),
        };
        let added = ranking
            .sets
            .iter()
            .position(|set| *set == formula)
            .map(|at| self.plan.variables.len() + at);
        if let Some(known) = self.plan.variables.iter().position(is_itself).or(added) {
            return Some(known);
        }
        let has_room =
            ranking.sets.len() < MOST_ADDED && ranking.variables.len() < Marks::BITS as usize;
        if !has_room || !logic.is_regular(&formula) {
            return None;
        }
        let set = logic.fresh(Sort::Set);
        let is_member = logic.atom(Atom::Member, &[member, set]);
        let agree = logic.iff(is_member, formula.clone());
        let is_that_set = logic.forall(member, agree);
        ranking.formula = logic.and([ranking.formula.clone(), is_that_set]);
        ranking.sets.push(formula);
        ranking.variables.push(set);
        Some(ranking.variables.len() - 1)
    }

    /// Makes a count or a sum a measure of the ranking, if its set depends on one of the query's set
    /// variables.
    pub(super) fn measured(&mut self, reading: Reading, members: &Members) -> Option<usize> {
        let is_own_set = |variable: &Variable| {
            variable.sort() == Sort::Set && self.plan.variables.contains(variable)
        };
        let variables = self.variables(&members.formula);
        let is_of_answer =
            variables.iter().all(|at| *at == members.member || self.plan.variables.contains(at));
        let is_measured =
            matches!(reading, Reading::Count | Reading::Aggregate { function: Aggregate::Sum, .. })
                && is_of_answer
                && variables.iter().any(is_own_set);
        let mut ranking = self.plan.ranking.take_if(|_| is_measured)?;
        let index = self.as_variable(&mut ranking, members).map(|variable| {
            ranking.measures.push(Summand { factor: 1.into(), reading, variable });
            ranking.measures.len() - 1
        });
        self.plan.ranking = Some(ranking);
        index
    }
}
