//! Checking the expressions of clauses, each of which gives a cell.
//!
//! The functions' names are not reserved: they mean functions only where a cell is wanted.

use std::ops::RangeInclusive;
use std::sync::Arc;

use super::Checker;
use super::mismatch::Type;
use super::scope::Meaning;
use crate::base::{Diagnostic, nearest, with_stack};
use crate::compiler::alphabet::validate_number;
use crate::language::clauses::{Aggregate, Function, NodeField, Postfix, Reading, Term};
use crate::language::resolve::terms::{ScalarId, SetId, SetTerm};
use crate::language::syntax::arithmetic::Calculation;
use crate::language::syntax::tree::{Expression, ExpressionId, TextRange};

type ScalarTerm = Term<SetId, ScalarId>;

#[derive(Clone, Copy)]
enum Callee {
    Read(Reading),
    Aggregate(Aggregate),
    List,
    Capture,
    Function(Function),
}

/// Each function's name, its meaning, its number of arguments, and example arguments for messages.
const CALLEES: [(&str, Callee, RangeInclusive<usize>, &str); 21] = [
    ("id", Callee::Read(Reading::First(NodeField::Id)), 1..=1, "x"),
    ("label", Callee::Read(Reading::First(NodeField::Label)), 1..=1, "x"),
    ("text", Callee::Read(Reading::First(NodeField::Text)), 1..=1, "x"),
    ("path", Callee::Read(Reading::First(NodeField::Path)), 1..=1, "x"),
    ("tree", Callee::Read(Reading::First(NodeField::Tree)), 1..=1, "x"),
    ("file", Callee::Read(Reading::First(NodeField::File)), 1..=1, "x"),
    ("line", Callee::Read(Reading::First(NodeField::Line)), 1..=1, "x"),
    ("column", Callee::Read(Reading::First(NodeField::Column)), 1..=1, "x"),
    ("sum", Callee::Aggregate(Aggregate::Sum), 1..=1, "x/\"price\""),
    ("min", Callee::Aggregate(Aggregate::Min), 1..=1, "x/\"price\""),
    ("max", Callee::Aggregate(Aggregate::Max), 1..=1, "x/\"price\""),
    ("avg", Callee::Aggregate(Aggregate::Average), 1..=1, "x/\"price\""),
    ("list", Callee::List, 1..=1, "value(x/\"tag\")"),
    ("capture", Callee::Capture, 2..=2, "value(x), re\"(\\d+)\""),
    ("number", Callee::Function(Function::Number), 1..=1, "value(x)"),
    ("round", Callee::Function(Function::Round), 1..=2, "value(x), 2"),
    ("length", Callee::Function(Function::Length), 1..=1, "value(x)"),
    ("lower", Callee::Function(Function::Lower), 1..=1, "value(x)"),
    ("trim", Callee::Function(Function::Trim), 1..=1, "value(x)"),
    ("join", Callee::Function(Function::Join), 2..=2, "list(value(x/\"tag\")), \", \""),
    ("coalesce", Callee::Function(Function::Coalesce), 1..=usize::MAX, "value(x/\"a\"), 0"),
];

/// Each function's name, with an example of its arguments.
pub(in crate::language::resolve) fn function_examples()
-> impl Iterator<Item = (&'static str, &'static str)> {
    CALLEES.into_iter().map(|callee| (callee.0, callee.3))
}

/// Whether `name` is a function that only clauses have. Formulas have `label` too.
pub(super) fn is_clause_function(name: &str) -> bool {
    name != "label" && CALLEES.iter().any(|known| known.0 == name)
}

impl<'a> Checker<'a, '_> {
    pub(super) fn add_scalar(&mut self, term: ScalarTerm) -> ScalarId {
        self.terms.scalars.push(term);
        ScalarId::new(self.terms.scalars.len() - 1)
    }

    pub(super) fn scalar(&mut self, expression: ExpressionId) -> ScalarId {
        if let Some(column) = self.named_column(expression) {
            self.require_row(expression);
            return column;
        }
        let term = with_stack(|| self.scalar_term(expression));
        self.add_scalar(term)
    }

    /// As `scalar`, for one side of an atom. There `value(S)` stands for any member's value, not the first's.
    pub(super) fn any_member(&mut self, expression: ExpressionId) -> ScalarId {
        match self.node_field(expression) {
            Some((field, subject)) if self.is_of_group() || !self.prefers_node(subject) => {
                let members = self.members(subject);
                self.add_scalar(Term::Read(Reading::Each(field), members))
            }
            _ => self.scalar(expression),
        }
    }

    /// Whether a name or a call gives a cell. A relation that the user defined hides a function of its name.
    pub(super) fn is_scalar(&self, expression: ExpressionId) -> bool {
        match self.file.expression(expression) {
            &Expression::Call(callee, _) => {
                let is_own = matches!(self.meaning(callee), Some(Meaning::Predicate(id)) if !self.modules.is_standard(id.module));
                self.callee(expression).is_some()
                    && !(is_own && self.type_of(callee) == Type::Relation)
            }
            _ => self.named_column(expression).is_some() || self.is_null(expression),
        }
    }

    /// If the expression calls a function: its index in `CALLEES`, and the arguments.
    fn callee(&self, expression: ExpressionId) -> Option<(usize, &'a [ExpressionId])> {
        let Expression::Call(callee, arguments) = self.file.expression(expression) else {
            return None;
        };
        let name = self.plain_name(*callee)?;
        Some((CALLEES.iter().position(|known| known.0 == name)?, arguments))
    }

    /// Whether a count, a sum, a list or the like is written in this part of the text.
    pub(super) fn has_aggregate(&self, place: TextRange) -> bool {
        self.file.expressions_within(place).any(|part| {
            let callee = self.callee(part).map(|(index, _)| CALLEES[index].1);
            matches!(self.file.expression(part), Expression::Count(_) | Expression::CountAll)
                || matches!(callee, Some(Callee::Aggregate(_) | Callee::List))
        })
    }

    fn node_field(&self, expression: ExpressionId) -> Option<(NodeField, ExpressionId)> {
        match *self.file.expression(expression) {
            Expression::Value(subject) => Some((NodeField::TypedValue, subject)),
            Expression::Kind(subject) => Some((NodeField::Kind, subject)),
            _ => {
                let (index, arguments) = self.callee(expression)?;
                match (CALLEES[index].1, arguments) {
                    (Callee::Read(Reading::First(field)), &[subject]) => Some((field, subject)),
                    _ => None,
                }
            }
        }
    }

    /// Checks a set. A node x is accepted too, as `{x}`.
    fn members(&mut self, expression: ExpressionId) -> SetId {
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
                    .with_note("a field, a count or a sum is taken of nodes; with `group by`, of those of all the row's answers"),
            );
            SetTerm::Everything
        } else {
            return self.set(expression);
        };
        self.add_set(term, expression)
    }

    fn scalar_term(&mut self, expression: ExpressionId) -> ScalarTerm {
        match self.file.arithmetic(expression, &|operand| self.is_scalar(operand)) {
            Ok(None) => {}
            Ok(Some(steps)) => return self.calculation(&steps),
            Err(error) => return self.refuse(error),
        }
        if let Some((field, subject)) = self.node_field(expression) {
            return Term::Read(Reading::First(field), self.members(subject));
        }
        if let Some((index, arguments)) = self.callee(expression) {
            return self.function(expression, index, arguments);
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
            Expression::Count(set) => Term::Read(Reading::Count, self.members(set)),
            _ if self.is_null(expression) => Term::Null,
            _ if self.prefers_node(expression) => {
                Term::Read(Reading::First(NodeField::Id), self.members(expression))
            }
            _ if self.type_of(expression) == Type::Set => self.ids(expression),
            _ => self.not_a_scalar(expression),
        }
    }

    fn refuse(&mut self, error: Diagnostic) -> ScalarTerm {
        self.report.add(error);
        Term::Null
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

    /// The argument is a set `S`, or `value(S)`, which means the same, or `number(value(S))`.
    fn aggregate(&mut self, function: Aggregate, argument: ExpressionId) -> ScalarTerm {
        let set_of = |values: ExpressionId| match *self.file.expression(values) {
            Expression::Value(set) => Some(set),
            _ => None,
        };
        let of_numbers = match self.callee(argument) {
            Some((index, &[values])) if CALLEES[index].0 == "number" => set_of(values),
            _ => None,
        };
        let set = of_numbers.or(set_of(argument)).unwrap_or(argument);
        Term::Read(
            Reading::Aggregate { function, skips_texts: of_numbers.is_some() },
            self.members(set),
        )
    }

    fn calculation(&mut self, steps: &[Calculation]) -> ScalarTerm {
        let steps = steps.iter().map(|&step| match step {
            Calculation::Operand(set)
                if self.type_of(set) == Type::Set
                    && !self.is_scalar(set)
                    && !self.prefers_node(set) =>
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

    fn function(
        &mut self,
        call: ExpressionId,
        index: usize,
        arguments: &[ExpressionId],
    ) -> ScalarTerm {
        let (name, callee, ref counts, example) = CALLEES[index];
        let misused = |checker: &mut Self, message: String, at: ExpressionId| {
            let error = Diagnostic::error(message).primary(checker.span(at), "here");
            checker.refuse(error.with_help(format!("for example, `{name}({example})`")))
        };
        if !counts.contains(&arguments.len()) {
            let noun = if arguments.len() == 1 { "argument" } else { "arguments" };
            let message = format!("`{name}` does not take {} {noun}", arguments.len());
            return misused(self, message, call);
        }
        match (callee, self.node_field(arguments[0])) {
            (Callee::Aggregate(function), _) => self.aggregate(function, arguments[0]),
            (Callee::Read(reading), Some((NodeField::TypedValue, subject))) => {
                Term::Read(reading, self.members(subject))
            }
            (Callee::Read(reading), _) => Term::Read(reading, self.members(arguments[0])),
            (Callee::List, Some((field, subject))) => {
                Term::Read(Reading::Each(field), self.members(subject))
            }
            (Callee::List, None) if self.callee(arguments[0]).is_some() => {
                let message = "`list` takes a field of a set; other functions go around it";
                misused(self, message.into(), arguments[0])
            }
            (Callee::List, None) => {
                Term::Read(Reading::Each(NodeField::Id), self.members(arguments[0]))
            }
            (Callee::Capture, _) => match self.file.expression(arguments[1]) {
                Expression::Regex(regex) => {
                    self.check_regex(regex, arguments[1]);
                    Term::Capture(self.scalar(arguments[0]), Arc::clone(regex))
                }
                _ => misused(self, "`capture` takes a regular expression".into(), arguments[1]),
            },
            (Callee::Function(function), _) => {
                // As in `sum(x)`, a node stands for its value. Only `coalesce` is of use on an id.
                let operands = arguments.iter().map(|&argument| {
                    let is_node = self.prefers_node(argument) && !self.is_scalar(argument);
                    if !is_node || function == Function::Coalesce {
                        return self.scalar(argument);
                    }
                    let node = self.members(argument);
                    self.add_scalar(Term::Read(Reading::First(NodeField::TypedValue), node))
                });
                Term::Call(function, operands.collect())
            }
        }
    }

    fn not_a_scalar(&mut self, expression: ExpressionId) -> ScalarTerm {
        let (span, text) = (self.span(expression), self.quote(expression));
        let functions = || CALLEES.iter().map(|known| known.0).chain(["value", "kind", "count"]);
        let error = match *self.file.expression(expression) {
            Expression::Call(callee, _) if self.type_of(callee) == Type::Unknown => {
                let name = self.quote(callee);
                let help = match nearest(name, functions()) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => format!("there are: {}", functions().collect::<Vec<_>>().join(", ")),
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
                        "a field is read from a node, as in `value(x/\"{text}\")`\na name from `select … as` can be used in `having` and `order by`"
                    ),
                };
                Diagnostic::error(format!("unknown name `{text}`"))
                    .primary(span, "not a variable of the query, nor a column that is named by now")
                    .with_help(help)
            }
            _ => {
                let found = self.type_of(expression);
                let error = Diagnostic::error(format!("expected a cell, found {}", found.noun()));
                let help = match found {
                    Type::Formula => {
                        "a condition goes in `where`; for a 1 or a 0, count a filter: `count({x}[…])`"
                    }
                    _ => {
                        "a column is a field such as `value(x)`, a count, a sum, or a calculation on those"
                    }
                };
                error.primary(span, "a text or a number is needed here").with_help(help)
            }
        };
        self.refuse(error)
    }
}
