//! Checking the expressions of clauses, each of which gives a cell.

use std::sync::Arc;

use super::Checker;
use super::call::foreign_function;
use super::clauses::Manner;
use super::mismatch::Type;
use super::scope::Meaning;
use crate::base::{Diagnostic, nearest, with_stack};
use crate::compiler::alphabet::validate_number;
use crate::language::clauses::{Function, NodeField, Postfix, Reading, Reducer, Sign, Term};
use crate::language::functions::{self, Signature};
use crate::language::resolve::terms::{ScalarId, SetId, SetTerm};
use crate::language::syntax::arithmetic::Calculation;
use crate::language::syntax::tree::{Expression, ExpressionId, Sort};

pub(super) type ScalarTerm = Term<SetId, ScalarId>;

impl Checker<'_, '_> {
    pub(super) fn add_scalar(&mut self, term: ScalarTerm) -> ScalarId {
        self.terms.scalars.push(term);
        ScalarId::new(self.terms.scalars.len() - 1)
    }

    pub(super) fn scalar(&mut self, expression: ExpressionId) -> ScalarId {
        if let Some((_, term)) = self.manner().replaced.filter(|own| own.0 == expression) {
            return term;
        } else if let Some(column) = self.named_column(expression) {
            self.require_row(expression);
            return column;
        } else if let Some(key) = self.repeated_key(expression) {
            return key;
        }
        let term = with_stack(|| self.scalar_term(expression));
        self.add_scalar(term)
    }

    /// As `scalar`, for an item of `select`, which may be `S.*`.
    pub(super) fn column(&mut self, expression: ExpressionId) -> ScalarId {
        let &Expression::EveryChild(parents) = self.file.expression(expression) else {
            return self.scalar(expression);
        };
        let parents = self.members(parents);
        let count = self.add_scalar(Term::Read(Reading::Count, parents));
        self.add_scalar(Term::Call(Function::EveryChild, vec![count]))
    }

    /// As `scalar`, for one side of an atom. There `value(S)` stands for any member's value, not the first's.
    pub(super) fn any_member(&mut self, expression: ExpressionId) -> ScalarId {
        match self.node_field(expression) {
            Some((field, subject))
                if self.repeated_key(expression).is_none()
                    && (self.is_of_group() || !self.prefers_node(subject)) =>
            {
                let members = self.members(subject);
                self.add_scalar(Term::Read(Reading::Each(field), members))
            }
            _ => self.scalar(expression),
        }
    }

    /// Whether a name, a call or a pair of brackets gives a cell.
    pub(super) fn is_scalar(&self, expression: ExpressionId) -> bool {
        match self.file.expression(expression) {
            &Expression::Call(callee, _) => {
                self.callee(expression).is_some() && !self.is_own_relation(callee)
            }
            Expression::List(_) | Expression::ListOf(..) | Expression::Object(_) => true,
            _ => self.named_column(expression).is_some() || self.is_null(expression),
        }
    }

    /// A relation that the user defined hides a function of its name.
    fn is_own_relation(&self, name: ExpressionId) -> bool {
        matches!(self.meaning(name), Some(Meaning::Predicate(id)) if !self.modules.is_standard(id.module))
            && self.type_of(name) == Type::Relation
    }

    /// The expression as a calculation, if it is one.
    pub(super) fn arithmetic(
        &self,
        expression: ExpressionId,
    ) -> Result<Option<Vec<Calculation>>, Diagnostic> {
        self.file
            .arithmetic(expression, &|operand| self.is_scalar(operand) || self.is_item(operand))
    }

    /// The field and its set, if the expression reads one.
    pub(super) fn node_field(&self, expression: ExpressionId) -> Option<(NodeField, ExpressionId)> {
        match *self.file.expression(expression) {
            Expression::Value(subject) => Some((NodeField::TypedValue, subject)),
            Expression::Kind(subject) => Some((NodeField::Kind, subject)),
            _ if self.is_short(expression) => Some((NodeField::TypedValue, expression)),
            _ => match self.callee(expression)? {
                (&Signature { meaning: functions::Meaning::Field(field), .. }, &[subject]) => {
                    Some((field, subject))
                }
                _ => None,
            },
        }
    }

    /// Checks a set. A node x is accepted too, as `{x}`.
    pub(super) fn members(&mut self, expression: ExpressionId) -> SetId {
        let is_cell = self.is_scalar(expression) && self.type_of(expression) != Type::Set
            || matches!(
                self.type_of(expression),
                Type::Value | Type::Kind | Type::Count | Type::Arithmetic
            );
        let term = if self.prefers_node(expression) {
            SetTerm::Listed(vec![self.node(expression)])
        } else if is_cell {
            self.report.add(
                Diagnostic::error("expected a node or a set, found a cell")
                    .primary(self.span(expression), "this is one cell of the row")
                    .with_note("a field is read from nodes; with `group by`, from those of all the row's answers"),
            );
            SetTerm::Everything
        } else {
            return self.set(expression);
        };
        self.add_set(term, expression)
    }

    fn scalar_term(&mut self, expression: ExpressionId) -> ScalarTerm {
        match self.arithmetic(expression) {
            Ok(None) => {}
            Ok(Some(steps)) => return self.calculation(&steps),
            Err(error) => return self.refuse(error),
        }
        if let Some((field, subject)) = self.node_field(expression) {
            return self.first_field(field, subject);
        }
        if let Some((signature, arguments)) = self.callee(expression) {
            return self.function(expression, signature, arguments);
        }
        match *self.file.expression(expression) {
            Expression::String(ref text) => Term::Text(Arc::clone(text)),
            Expression::Number(ref text) => match validate_number(text) {
                Ok(()) => Term::Number(Arc::clone(text)),
                Err(cause) => self
                    .refuse(Diagnostic::error(cause).primary(self.span(expression), "this number")),
            },
            Expression::CountAll => {
                self.require_row(expression);
                Term::Answers
            }
            Expression::Count(argument) => self.aggregate(expression, Reducer::Count, &[argument]),
            Expression::List(ref items) => {
                Term::Call(Function::List, items.iter().map(|&item| self.scalar(item)).collect())
            }
            Expression::ListOf(..) => self.aggregate(expression, Reducer::Items, &[expression]),
            Expression::Object(ref members) => self.object(members),
            Expression::Comprehension(ref keys, value) if keys.len() == 1 => {
                self.object(&[(keys[0], value)])
            }
            Expression::Missing => Term::Null,
            Expression::Call(callee, _) if self.type_of(callee) == Type::Unknown => {
                self.not_a_scalar(expression)
            }
            _ if self.is_null(expression) => Term::Null,
            _ if self.prefers_node(expression) => {
                Term::Read(Reading::First(NodeField::Id), self.members(expression))
            }
            _ if self.type_of(expression) == Type::Set => self.ids(expression),
            _ if self.type_of(expression) == Type::Formula => self.verdict(expression),
            _ => self.not_a_scalar(expression),
        }
    }

    pub(super) fn refuse(&mut self, error: Diagnostic) -> ScalarTerm {
        self.report.add(error);
        Term::Null
    }

    fn first_field(&mut self, field: NodeField, subject: ExpressionId) -> ScalarTerm {
        let members = self.members(subject);
        let first = Term::Read(Reading::First(field), members);
        if !self.manner().is_per_answer || self.prefers_node(subject) {
            return first;
        }
        let operands =
            [first, Term::Read(Reading::Count, members), Term::Text(self.quote(subject).into())];
        Term::Call(Function::Only, operands.map(|own| self.add_scalar(own)).into())
    }

    /// A condition, as `true` or `false`.
    pub(super) fn verdict(&mut self, condition: ExpressionId) -> ScalarTerm {
        let formula = self.in_manner(Manner { is_cell: true, ..self.manner() }, |checker| {
            checker.formula(condition)
        });
        let unused = self.new_local(self.file.place(condition), Sort::Node);
        Term::Holds(self.add_set(SetTerm::Comprehension(unused, formula), condition))
    }

    fn object(&mut self, members: &[(ExpressionId, ExpressionId)]) -> ScalarTerm {
        let (mut operands, mut seen) = (Vec::new(), rustc_hash::FxHashSet::default());
        for &(key, value) in members {
            let name = match self.file.expression(key) {
                Expression::String(text) => Some(&**text),
                Expression::Missing => Some(self.quote(key)),
                _ => self.plain_name(key),
            };
            let Some(name) = name.filter(|&name| seen.insert(name)) else {
                let message = if name.is_some() {
                    "the object has this key twice"
                } else {
                    "the key of an object is a name or a string"
                };
                return self.refuse(Diagnostic::error(message).primary(self.span(key), "here"));
            };
            operands.extend([self.add_scalar(Term::Text(name.into())), self.scalar(value)]);
        }
        Term::Call(Function::Object, operands)
    }

    fn ids(&mut self, set: ExpressionId) -> ScalarTerm {
        if !matches!(self.meaning(set), Some(Meaning::Local(..))) {
            let text = self.quote(set);
            self.doubt(
                Diagnostic::warning("a set stands for the list of its members' ids")
                    .primary(self.span(set), "this is a set")
                    .with_help(format!(
                        "write `value({text})` for the first one's value, or `list(id({text}))`"
                    )),
            );
        }
        Term::Read(Reading::Each(NodeField::Id), self.set(set))
    }

    fn calculation(&mut self, steps: &[Calculation]) -> ScalarTerm {
        let steps = steps.iter().map(|&step| match step {
            Calculation::Operand(set)
                if self.type_of(set) == Type::Set
                    && !self.is_scalar(set)
                    && !self.prefers_node(set)
                    && !self.is_short(set) =>
            {
                let text = self.quote(set);
                let help = format!("write `value({text})`, `sum({text})` or `count({text})`");
                self.mismatch_with(set, Type::Number, Some(help));
                Postfix::Push(self.add_scalar(Term::Null))
            }
            Calculation::Operand(operand) => Postfix::Push(self.scalar(operand)),
            Calculation::Negate => Postfix::Negate,
            Calculation::Apply(sign) => Postfix::Apply(sign),
        });
        Term::Calculation(steps.collect())
    }

    /// The sides of a comparison. If just one is an instant, the other is read as one, so that it may be a text.
    pub(super) fn as_instants(&mut self, mut sides: [ScalarId; 2]) -> [ScalarId; 2] {
        let are_instants = sides.map(|side| self.gives_instant(side));
        if let Some(other) =
            are_instants.iter().position(|own| !own).filter(|_| are_instants.contains(&true))
        {
            sides[other] = self.add_scalar(Term::Call(Function::Time, vec![sides[other]]));
        }
        sides
    }

    pub(super) fn gives_instant(&self, id: ScalarId) -> bool {
        let of = |&operand: &ScalarId| with_stack(|| self.gives_instant(operand));
        match &self.terms.scalars[id.index()] {
            Term::Call(Function::Time | Function::FromEpoch | Function::TruncateTime, _) => true,
            Term::Call(
                Function::If
                | Function::Coalesce
                | Function::List
                | Function::Sort
                | Function::Unique,
                operands,
            ) => operands.iter().any(of),
            Term::Reduce(reduction, _, operands) => {
                reduction.reducer != Reducer::Count && of(&operands[0])
            }
            &Term::Key(index) => of(&self.key_term(index)),
            Term::Calculation(steps) => {
                // Only a sum with an odd number of instants in it is one.
                let instants = steps
                    .iter()
                    .filter(|step| matches!(step, Postfix::Push(operand) if of(operand)))
                    .count();
                instants % 2 == 1
                    && matches!(steps.last(), Some(Postfix::Apply(Sign::Add | Sign::Subtract)))
            }
            _ => false,
        }
    }

    fn not_a_scalar(&mut self, expression: ExpressionId) -> ScalarTerm {
        let (span, text) = (self.span(expression), self.quote(expression));
        let functions =
            || Signature::of_clauses().map(|known| known.name).chain(["value", "kind", "count"]);
        let error = match *self.file.expression(expression) {
            Expression::Call(callee, _) if self.type_of(callee) == Type::Unknown => {
                let name = self.quote(callee);
                let help =
                    match (foreign_function(name), nearest(&name.to_lowercase(), functions())) {
                        (Some(form), _) => format!("write `{form}`"),
                        (_, Some(meant)) => format!("did you mean `{meant}`?"),
                        _ => format!("there are: {}", functions().collect::<Vec<_>>().join(", ")),
                    };
                Diagnostic::error(format!("unknown function `{name}`"))
                    .primary(self.span(callee), "in this call")
                    .with_help(help)
            }
            Expression::Name(..) if self.type_of(expression) == Type::Unknown => {
                let near = nearest(text, self.column_names().chain(self.scope.names()))
                    .filter(|_| text.len() > 1);
                let help = match near {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!(
                        "a field is read from a node, as in `{}.{text}`\na name from `select … as` can be used in `having` and `order by`",
                        self.scope
                            .names()
                            .filter(|own| Sort::of_variable(own) == Sort::Node)
                            .min()
                            .unwrap_or("x")
                    ),
                };
                Diagnostic::error(format!("unknown name `{text}`"))
                    .primary(span, "not a variable of the query, nor a column that is named by now")
                    .with_help(help)
            }
            Expression::EveryChild(_) => Diagnostic::error("`.*` gives several columns")
                .primary(span, "it can only be an item of `select`")
                .with_help("for all of a node as one cell, write `value(r)`"),
            _ => Diagnostic::error(format!(
                "expected a cell, found {}",
                self.type_of(expression).noun()
            ))
            .primary(span, "a text or a number is needed here")
            .with_help(
                "a column is a field such as `r.name`, a count, a sum, or a calculation on those",
            ),
        };
        self.refuse(error)
    }
}
