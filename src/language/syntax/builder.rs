//! What the grammar's actions do: fill the table of expressions, decode literals, bound nesting.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::tree::{
    Connective, Expression, ExpressionId, Operator, Parameter, Sign, Sort, TextRange,
};
use crate::base::{BadEscape, Diagnostic, Source, Span, nearest, unescape};
use crate::compiler::logic::Comparison;
use crate::language::parameters::{Constant, Parameters};

/// The most expressions that may lie one inside another.
pub(crate) const MAX_NESTING: usize = 5_000;

pub(crate) struct Builder<'source> {
    source: &'source Arc<Source>,
    pub(super) parameters: &'source Parameters,
    /// An error for each `$name` in the current item that has no value.
    pub(super) missing: Vec<Diagnostic>,
    /// The height of each expression's tree.
    pub(super) depths: Vec<usize>,
    pub(super) expressions: Vec<(Expression, TextRange)>,
    pub(super) bracketed: FxHashSet<ExpressionId>,
    pub(super) errors: Vec<Diagnostic>,
    /// Where the current item first passed the nesting limit.
    pub(super) too_deep: Option<TextRange>,
}

impl<'source> Builder<'source> {
    pub(super) fn new(
        source: &'source Arc<Source>,
        parameters: &'source Parameters,
    ) -> Builder<'source> {
        Builder {
            source,
            parameters,
            missing: Vec::new(),
            depths: Vec::new(),
            expressions: Vec::new(),
            bracketed: FxHashSet::default(),
            errors: Vec::new(),
            too_deep: None,
        }
    }

    pub(super) fn source(&self) -> &'source Arc<Source> {
        self.source
    }

    pub(super) fn text(&self, place: TextRange) -> &'source str {
        &self.source.text()[place.range()]
    }

    pub(super) fn span(&self, place: TextRange) -> Span {
        Span::new(self.source, place.range())
    }

    pub(super) fn add(&mut self, start: usize, end: usize, expression: Expression) -> ExpressionId {
        let mut depth = 0;
        expression.for_each_operand(|operand| depth = depth.max(self.depths[operand.index()] + 1));
        if depth > MAX_NESTING {
            self.too_deep.get_or_insert(TextRange { start, end });
        }
        self.depths.push(depth);
        self.expressions.push((expression, TextRange { start, end }));
        ExpressionId::new(self.expressions.len() - 1)
    }

    pub(super) fn connect(
        &mut self,
        start: usize,
        end: usize,
        connective: Connective,
        mut parts: Vec<ExpressionId>,
        last: ExpressionId,
    ) -> ExpressionId {
        parts.push(last);
        self.add(start, end, Expression::Connected(connective, parts))
    }

    pub(super) fn arithmetic(
        &mut self,
        start: usize,
        end: usize,
        first: ExpressionId,
        rest: Vec<(Sign, ExpressionId)>,
    ) -> ExpressionId {
        let expression = match rest[..] {
            [(Sign::Remainder, modulus)] => Expression::Remainder(first, modulus),
            _ => Expression::Arithmetic(first, rest),
        };
        self.add(start, end, expression)
    }

    /// The value of the `$name` at `place`.
    pub(super) fn argument(&mut self, place: TextRange) -> ExpressionId {
        match self.parameters.get(&self.text(place)[1..], self.span(place)) {
            Ok(value) => self.constant(place, value),
            Err(error) => {
                self.missing.push(error);
                self.add(place.start, place.end, Expression::Missing)
            }
        }
    }

    fn constant(&mut self, place: TextRange, value: &Constant) -> ExpressionId {
        let expression = match value {
            Constant::Null => Expression::Null,
            &Constant::Boolean(truth) => Expression::Constant(truth),
            Constant::Number(digits) => Expression::Number(Arc::clone(digits)),
            Constant::Text(text) => Expression::String(Arc::clone(text)),
            Constant::List(items) => {
                Expression::List(items.iter().map(|item| self.constant(place, item)).collect())
            }
            Constant::Object(members) => {
                let member = |(key, value): &(String, Constant)| {
                    (
                        self.constant(place, &Constant::Text(key.as_str().into())),
                        self.constant(place, value),
                    )
                };
                Expression::Object(members.iter().map(member).collect())
            }
        };
        self.add(place.start, place.end, expression)
    }

    /// `{ names : body }`, and any more members that make it an object.
    pub(super) fn braces(
        &mut self,
        names: Vec<ExpressionId>,
        body: ExpressionId,
        more: Vec<(ExpressionId, ExpressionId)>,
    ) -> Expression {
        if more.is_empty() {
            return Expression::Comprehension(names, body);
        } else if names.len() > 1 {
            let span = self.span(self.expressions[names[0].index()].1);
            self.errors.push(
                Diagnostic::error("each member of an object has a key")
                    .primary(span, "write `key: ` before this"),
            );
        }
        Expression::Object(names.last().map(|&key| (key, body)).into_iter().chain(more).collect())
    }

    pub(super) fn bracket(&mut self, expression: ExpressionId) -> ExpressionId {
        self.bracketed.insert(expression);
        expression
    }

    pub(super) fn string(&mut self, place: TextRange) -> Arc<str> {
        // A string in single or curly quotes was reported by the lexer, and has no escapes to decode.
        let Some(body) = self.text(place).strip_prefix('"') else {
            let mut characters = self.text(place).chars();
            characters.next();
            characters.next_back();
            return characters.as_str().into();
        };
        let decoded =
            unescape(&body[..body.len() - 1]).unwrap_or_else(|BadEscape { message, range }| {
                let start = place.start + 1;
                let escape = TextRange { start: start + range.start, end: start + range.end };
                let error = Diagnostic::error(message).primary(self.span(escape), "in this escape");
                let help = "a backslash is written `\\\\`, and a regular expression `re\"…\"`";
                self.errors.push(error.with_help(help));
                body.into()
            });
        decoded.into()
    }

    pub(super) fn regex(&self, place: TextRange) -> Arc<str> {
        let text = self.text(place);
        // Inside the literal, a quote always has its own backslash before it.
        text["re\"".len()..text.len() - 1].replace("\\\"", "\"").replace("\r\n", "\n").into()
    }

    pub(super) fn single_equals(&mut self, place: TextRange) -> Operator {
        self.errors.push(
            Diagnostic::error("`=` defines, and `==` compares")
                .primary(self.span(place), "write `==`"),
        );
        Operator::Compare(Comparison::Equal)
    }

    pub(super) fn parameter(&mut self, name: TextRange, mark: Option<TextRange>) -> Parameter {
        let unmarked = Sort::of_variable(self.text(name));
        let Some(mark) = mark else { return Parameter { name, sort: unmarked } };
        let word = self.text(mark);
        let meant = match word {
            "string" | "str" | "label" | "regex" => Some("pattern"),
            "integer" | "number" | "nat" => Some("int"),
            "rel" => Some("relation"),
            _ => nearest(word, ["pattern", "int", "relation"]),
        };
        if meant != Some(word) {
            let help = match meant {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "a node or a set needs no mark: a set's name starts with a capital".into(),
            };
            self.errors.push(
                Diagnostic::error(format!("a parameter cannot be marked `{word}`"))
                    .primary(self.span(mark), "expected `pattern`, `int` or `relation`")
                    .with_help(help),
            );
        }
        let sort = match meant {
            Some("pattern") => Sort::Pattern,
            Some("int") => Sort::Int,
            Some(_) => Sort::Relation,
            None => unmarked,
        };
        Parameter { name, sort }
    }
}
