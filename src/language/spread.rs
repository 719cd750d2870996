//! Columns that the data names: `select r.*`, and a dialect's matches as records.
//!
//! One query finds the labels of the children, and the statement is then given a column for each. Both are ordinary statements.

use std::sync::Arc;

use super::clauses::{Clauses, Function, Members, NodeField, Reading, Term, TermId};
use super::resolve::{Program, Statement};
use crate::base::Kind;
use crate::compiler::logic::{Atom, Axis, Field, Formula, Pattern, Sort, Test, Variable};

impl Program {
    /// The set S, if the term is `S.*`.
    pub(crate) fn parents_of(&self, column: TermId) -> Option<&Members> {
        let Term::Call(Function::EveryChild, count) = self.computations.term(column) else {
            return None;
        };
        let Term::Read(_, parents) = self.computations.term(count[0]) else {
            unreachable!("it is of a count")
        };
        Some(parents)
    }

    /// The column `{variable}.*`.
    pub(crate) fn every_child(&mut self, variable: Variable) -> TermId {
        let member = self.logic.fresh(Sort::Node);
        let alone = Members { member, formula: self.logic.axis(Axis::Same, member, variable) };
        let count = self.computations.add_term(Term::Read(Reading::Count, alone));
        self.computations.add_term(Term::Call(Function::EveryChild, vec![count]))
    }

    pub(crate) fn children(&mut self, parents: &Members) -> Members {
        let member = self.logic.fresh(Sort::Node);
        let parts = [parents.formula.clone(), self.logic.axis(Axis::Child, parents.member, member)];
        let both = self.logic.and(parts);
        Members { member, formula: self.logic.exists(parents.member, both) }
    }

    /// The members that hold a value of their own, which no child shows: JSON's scalars but null, and whatever else has one.
    pub(crate) fn valued(&mut self, Members { member, formula }: &Members) -> Members {
        let mut is = |field: Field, text: &str| {
            self.logic.atom(
                Atom::Test([Test::Is(field, Pattern::Literal(text.into()))].into()),
                &[*member],
            )
        };
        let (is_null, cases) = (
            is(Field::Kind, Kind::Null.name()),
            [is(Field::Kind, Kind::String.name()), !is(Field::Value, "")],
        );
        let parts = [formula.clone(), !is_null, self.logic.or(cases)];
        Members { member: *member, formula: self.logic.and(parts) }
    }

    /// A statement whose rows are the distinct labels that a set has under the answers of another, up to `limit`.
    pub(crate) fn labels_in(
        &mut self,
        statement: &Statement,
        set: &Members,
        limit: u64,
    ) -> Statement {
        let (variables, member) = (statement.free(), set.member);
        // No automaton can have a computed condition under a quantified set.
        let is_usable = |own: &Formula| {
            self.logic.is_regular(own) || variables.iter().all(|own| own.sort() == Sort::Node)
        };
        let condition = statement.clauses.iter().map(|own| own.condition.clone()).filter(is_usable);
        let parts =
            Vec::from_iter(condition.chain([statement.formula.clone(), set.formula.clone()]));
        let body = self.logic.and(parts);
        let condition = variables.iter().fold(body, |body, &bound| self.logic.exists(bound, body));
        let alone = self.logic.fresh(Sort::Node);
        let alone = Members { member: alone, formula: self.logic.axis(Axis::Same, alone, member) };
        let columns = vec![(
            String::new(),
            self.computations.add_term(Term::Read(Reading::First(NodeField::Label), alone)),
        )];
        let clauses =
            Clauses { condition, columns, is_distinct: true, limit: Some(limit), ..Clauses::NONE };
        let mut labels = Statement {
            variables: vec![(String::new(), member)],
            formula: Formula::TRUE,
            clauses: Some(clauses),
            ..statement.clone()
        };
        labels.dialects.list = None;
        labels
    }

    /// The value of a set's member, or the list of them if there are several. With a label, only the members that have it count.
    pub(crate) fn column_of(&mut self, set: &Members, label: Option<Arc<str>>) -> TermId {
        let test =
            label.map(|label| Atom::Test([Test::Is(Field::Label, Pattern::Literal(label))].into()));
        let test = test.map(|test| self.logic.atom(test, &[set.member]));
        let formula = self.logic.and(test.into_iter().chain([set.formula.clone()]));
        let values = Term::Read(
            Reading::Each(NodeField::TypedValue),
            Members { member: set.member, formula },
        );
        let values = self.computations.add_term(values);
        self.computations.add_term(Term::Call(Function::Collapse, vec![values]))
    }
}
