//! A JSONPath with its filters in a flat table. Adding one checks its types (RFC 9535, section 2.4.3).

use std::sync::Arc;

use crate::base::{Error, Kind, define_id, nearest};
use crate::compiler::logic::Comparison;
use crate::language::dialects::text::{Embedded, Place};

/// The greatest index, as in I-JSON.
const MAX_INDEX: u64 = (1 << 53) - 1;

define_id! {
    /// An expression in a filter of one JSONPath.
    ExpressionId
}

pub(crate) struct Segment {
    pub(super) is_deep: bool,
    pub(super) selectors: Vec<Selector>,
    pub(super) place: Place,
}

pub(crate) enum Selector {
    Name(Arc<str>),
    Wildcard,
    Index(i64),
    /// The start, the end and the step.
    Slice(Option<i64>, Option<i64>, i64),
    Filter(ExpressionId),
}

pub(crate) struct Query {
    pub(super) is_absolute: bool,
    pub(super) segments: Vec<Segment>,
}

impl Query {
    fn is_singular(&self) -> bool {
        self.segments.iter().all(|segment| {
            !segment.is_deep
                && matches!(segment.selectors[..], [Selector::Name(_) | Selector::Index(_)])
        })
    }
}

pub(crate) enum Expression {
    Or(Vec<ExpressionId>),
    And(Vec<ExpressionId>),
    Not(ExpressionId),
    Compare(ExpressionId, Comparison, ExpressionId),
    Query(Query),
    /// A constant, as the kind and the value that an equal node would have.
    Literal(Kind, Arc<str>),
    Length(ExpressionId),
    Count(ExpressionId),
    Value(ExpressionId),
    /// `match()` if `is_whole`, and otherwise `search()`.
    Matches {
        text: ExpressionId,
        pattern: ExpressionId,
        is_whole: bool,
    },
}

#[derive(Default)]
pub(crate) struct Tree {
    expressions: Vec<(Expression, Place)>,
    pub(super) root: Vec<Segment>,
    pub(in crate::language::dialects) labels: Vec<(Arc<str>, Place)>,
}

impl Tree {
    pub(super) fn expression(&self, id: ExpressionId) -> &Expression {
        &self.expressions[id.index()].0
    }

    pub(super) fn place(&self, id: ExpressionId) -> &Place {
        &self.expressions[id.index()].1
    }
}

/// Builds the tree for the grammar's actions.
pub(crate) struct Builder<'a> {
    text: &'a Embedded,
    tree: Tree,
    depths: Vec<usize>,
}

impl<'a> Builder<'a> {
    pub(super) fn new(text: &'a Embedded) -> Builder<'a> {
        Builder { text, tree: Tree::default(), depths: Vec::new() }
    }

    pub(super) fn finish(self, root: Vec<Segment>) -> Tree {
        Tree { root, ..self.tree }
    }

    fn word(&self, place: &Place) -> &'a str {
        &self.text.as_str()[place.clone()]
    }

    pub(super) fn add(
        &mut self,
        place: Place,
        expression: Expression,
    ) -> Result<ExpressionId, Error> {
        let filter = |selector: &Selector| {
            if let Selector::Filter(id) = *selector { Some(id) } else { None }
        };
        let (operands, check): (Vec<_>, fn(&Self, ExpressionId) -> _) = match expression {
            Expression::Or(ref parts) | Expression::And(ref parts) => {
                (parts.clone(), Self::condition)
            }
            Expression::Not(operand) => (vec![operand], Self::condition),
            Expression::Query(Query { ref segments, .. }) => (
                segments.iter().flat_map(|one| &one.selectors).filter_map(filter).collect(),
                Self::condition,
            ),
            Expression::Compare(left, _, right)
            | Expression::Matches { text: left, pattern: right, .. } => {
                (vec![left, right], Self::value)
            }
            Expression::Length(operand) => (vec![operand], Self::value),
            Expression::Count(operand) | Expression::Value(operand) => (vec![operand], Self::nodes),
            Expression::Literal(..) => (Vec::new(), Self::value),
        };
        operands.iter().try_for_each(|&operand| check(self, operand).map(drop))?;
        let depth = operands.iter().map(|id| self.depths[id.index()] + 1).max().unwrap_or(0);
        self.text.check_depth(depth, &place)?;
        self.depths.push(depth);
        self.tree.expressions.push((expression, place));
        Ok(ExpressionId::new(self.depths.len() - 1))
    }

    fn error_at(&self, id: ExpressionId, message: &str, label: &str) -> Error {
        self.text.error(self.tree.place(id).clone(), message, label)
    }

    pub(super) fn condition(&self, id: ExpressionId) -> Result<ExpressionId, Error> {
        use Expression::{Count, Length, Literal, Value};
        if !matches!(self.tree.expression(id), Literal(..) | Length(_) | Count(_) | Value(_)) {
            return Ok(id);
        }
        let error = self.error_at(id, "a value is no condition", "this is a value");
        Err(error.with_help("compare it with something"))
    }

    fn value(&self, id: ExpressionId) -> Result<ExpressionId, Error> {
        use Expression::{Count, Length, Literal, Value};
        let refuse = |label| self.error_at(id, "expected one value", label);
        match self.tree.expression(id) {
            Expression::Query(query) if !query.is_singular() => {
                Err(refuse("this can select several nodes")
                    .with_help("to ask whether any of them passes, filter them: `@.list[?@ == 1]`"))
            }
            Expression::Query(_) | Literal(..) | Length(_) | Count(_) | Value(_) => Ok(id),
            _ => Err(refuse("this is a condition")),
        }
    }

    fn nodes(&self, id: ExpressionId) -> Result<ExpressionId, Error> {
        match self.tree.expression(id) {
            Expression::Query(_) => Ok(id),
            _ => Err(self.error_at(id, "expected a query", "this selects no nodes")),
        }
    }

    /// One operand, or several under the operator that `join` makes.
    pub(super) fn chain(
        &mut self,
        place: Place,
        parts: Vec<ExpressionId>,
        join: fn(Vec<ExpressionId>) -> Expression,
    ) -> Result<ExpressionId, Error> {
        match parts[..] {
            [only] => Ok(only),
            _ => self.add(place, join(parts)),
        }
    }

    /// `name` ends with the `(`.
    pub(super) fn call(
        &mut self,
        place: Place,
        name: Place,
        arguments: Vec<ExpressionId>,
    ) -> Result<ExpressionId, Error> {
        let name = name.start..name.end - 1;
        let word = self.word(&name);
        let miscounted = |wanted: &str| {
            let label = format!("it is given {}", arguments.len());
            self.text.error(place.clone(), format!("`{word}()` takes {wanted}"), &label)
        };
        let call = match (word, &arguments[..]) {
            ("length", &[value]) => Expression::Length(value),
            ("count", &[nodes]) => Expression::Count(nodes),
            ("value", &[nodes]) => Expression::Value(nodes),
            ("match" | "search", &[text, pattern]) => {
                Expression::Matches { text, pattern, is_whole: word == "match" }
            }
            ("length" | "count" | "value", _) => return Err(miscounted("one argument")),
            ("match" | "search", _) => return Err(miscounted("a string and a pattern")),
            _ => {
                let help = match nearest(word, ["length", "count", "value", "match", "search"]) {
                    Some(meant) => format!("did you mean `{meant}`?"),
                    None => {
                        "the functions are `length`, `count`, `value`, `match` and `search`".into()
                    }
                };
                let message = format!("JSONPath has no function `{word}`");
                return Err(self.text.error(name, message, "unknown function").with_help(help));
            }
        };
        self.add(place, call)
    }

    pub(super) fn name(&mut self, name: Arc<str>, place: Place) -> Selector {
        self.tree.labels.push((Arc::clone(&name), place));
        Selector::Name(name)
    }

    /// `.name`, `..name`, `.*` or `..*`
    pub(super) fn shorthand(&mut self, place: Place) -> Segment {
        let name = self.word(&place).trim_start_matches('.');
        let selector = match name {
            "*" => Selector::Wildcard,
            _ => self.name(name.into(), place.end - name.len()..place.end),
        };
        Segment { is_deep: place.len() == name.len() + 2, selectors: vec![selector], place }
    }

    pub(super) fn integer(&self, place: Place) -> Result<i64, Error> {
        let word = self.word(&place);
        let number = word.parse::<i64>().ok().filter(|number| number.unsigned_abs() <= MAX_INDEX);
        number.filter(|number| number.to_string() == word).ok_or_else(|| {
            let message = "an index is a whole number below 2^53, with no leading zero";
            self.text.error(place, message, "not such a number")
        })
    }

    pub(super) fn number(&self, place: &Place) -> Result<Expression, Error> {
        let word = self.word(place);
        match word.trim_start_matches('-').as_bytes() {
            [b'0', b'0'..=b'9', ..] => {
                Err(self.text.error(place.clone(), "a number has no leading zero", "here"))
            }
            _ => Ok(Expression::Literal(Kind::Number, word.into())),
        }
    }

    pub(super) fn keyword(&self, place: &Place) -> Expression {
        let word = self.word(place);
        Expression::Literal(if word == "null" { Kind::Null } else { Kind::Boolean }, word.into())
    }

    /// Unescapes a string. Its escapes are JSON's, except that only its own kind of quote is escaped.
    pub(super) fn string(&self, place: &Place) -> Result<Arc<str>, Error> {
        let word = self.word(place);
        let (quote, mut json) = (char::from(word.as_bytes()[0]), String::from('"'));
        let refuse = |cause: &str| {
            self.text.error(place.clone(), format!("this string has {cause}"), "in here")
        };
        let mut characters = word[1..word.len() - 1].chars();
        while let Some(character) = characters.next() {
            match (character, (character == '\\').then(|| characters.next()).flatten()) {
                (_, Some(escaped @ ('"' | '\''))) if escaped != quote => {
                    return Err(refuse("an escape for the other kind of quote"));
                }
                (_, Some('\'')) => json.push('\''),
                (_, Some(escaped)) => json.extend(['\\', escaped]),
                ('"', None) => json.push_str("\\\""),
                (..' ', None) => return Err(refuse("a control character, which must be escaped")),
                _ => json.push(character),
            }
        }
        json.push('"');
        serde_json::from_str::<String>(&json).map(Arc::from).map_err(|_| {
            refuse("an escape that JSON lacks, or half a surrogate pair")
                .with_help("a backslash is written `\\\\`, in a pattern too")
        })
    }
}
