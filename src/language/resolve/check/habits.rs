//! Messages for comparisons that are written as in XPath, jq or SQL, which show how to write them here.

use super::Checker;
use super::call::is_clause_function;
use super::mismatch::Type;
use crate::base::Diagnostic;
use crate::compiler::logic::Comparison;
use crate::language::syntax::arithmetic::Calculation::{Apply, Operand};
use crate::language::syntax::tree::{Expression, ExpressionId, Operator, SetOperator, Sign};

impl<'a> Checker<'a, '_> {
    /// Reports a test that has no meaning in a formula, if it is clear what was meant. Returns whether it did.
    pub(super) fn refuse_habit(
        &mut self,
        whole: ExpressionId,
        operator: Operator,
        sides: [ExpressionId; 2],
    ) -> bool {
        if matches!(operator, Operator::In | Operator::NotIn | Operator::Subset) {
            return false;
        }
        let error = (sides.iter())
            .find_map(|&side| self.clause_function(whole, side))
            .or_else(|| self.set_against_constant(whole, operator, sides));
        error.map(|error| self.report.add(error)).is_some()
    }

    /// The error for `sum(x) > 2`.
    fn clause_function(&self, whole: ExpressionId, side: ExpressionId) -> Option<Diagnostic> {
        let &Expression::Call(callee, _) = self.file.expression(side) else { return None };
        let name = self.plain_name(callee).filter(|name| is_clause_function(name))?;
        (self.type_of(side) == Type::Formula && self.tested(side).is_none()).then(|| {
            Diagnostic::error(format!("a formula cannot compute `{name}`"))
                .primary(self.span(side), "only a clause can")
                .with_help(self.move_to_clause("where", whole))
        })
    }

    /// The error for `x/"year" > 1994`, `x/"year" < "1994"`, `x/"done" == true` or `x/"type" is "L"`.
    fn set_against_constant(
        &self,
        whole: ExpressionId,
        operator: Operator,
        [left, right]: [ExpressionId; 2],
    ) -> Option<Diagnostic> {
        let is_equality =
            matches!(operator, Operator::Compare(Comparison::Equal | Comparison::NotEqual));
        let is_constant = |side| {
            matches!(self.file.expression(side), Expression::Constant(_))
                || self.type_of(side) == Type::Number
                || !is_equality && self.is_pattern(side)
        };
        let is_set = |side| {
            matches!(self.type_of(side), Type::Set | Type::Pattern)
                && !self.prefers_node(side)
                && !matches!(self.file.arithmetic(side, &|_| false), Ok(Some(_)) | Err(_))
        };
        let compares = matches!(operator, Operator::Compare(_));
        let (set, constant) = match (left, right) {
            // Before `is`, a name alone is a node.
            _ if !compares && self.could_be_node(left) => return None,
            _ if self.is_short(left) || self.is_short(right) => return None,
            _ if [left, right]
                .iter()
                .any(|&side| matches!(self.file.expression(side), Expression::Missing)) =>
            {
                return None;
            }
            _ if is_set(left) && is_constant(right) => (left, right),
            _ if compares && is_set(right) && is_constant(left) => (right, left),
            _ => return None,
        };
        let written = self.quote(constant);
        let meant = match self.file.expression(constant) {
            Expression::String(text) if compares && text.parse::<f64>().is_ok() => text.to_string(),
            _ => written.to_owned(),
        };
        let test = |function: &str| {
            let (subject, symbol) =
                (format!("{function}({})", self.quote(set)), spelling(operator));
            if set == left {
                format!("{subject} {symbol} {meant}")
            } else {
                format!("{meant} {symbol} {subject}")
            }
        };
        let mut help = format!("to test the values of its nodes, write `{}`", test("value"));
        match self.file.expression(constant) {
            Expression::Number(text) if text.parse::<u64>().is_err() => {}
            _ if compares && self.type_of(constant) == Type::Number => {
                help += &format!("\nto test how many there are, write `{}`", test("count"));
            }
            _ if !compares => help += &format!("\nto test their labels, write `{}`", test("label")),
            _ => {}
        }
        let verb = if compares { "compared with" } else { "matched with" };
        Some(
            Diagnostic::error(format!("a set of nodes cannot be {verb} `{written}`"))
                .primary(self.span(set), "this is a set")
                .secondary(self.span(whole), "in this test")
                .with_help(help),
        )
    }

    /// Warns of an `==` or `!=` that is valid between sets, but reads as a test of values.
    pub(super) fn warn_of_set_comparison(
        &mut self,
        whole: ExpressionId,
        comparison: Comparison,
        [left, right]: [ExpressionId; 2],
    ) {
        let symbol = comparison.symbol();
        let against_pattern = |set, pattern| {
            let is_reached = matches!(
                self.file.expression(set),
                Expression::Path(..) | Expression::Filter(..) | Expression::Call(..)
            );
            let is_set = is_reached && self.type_of(set) == Type::Set || self.is_pattern(set);
            (is_set && self.is_pattern(pattern)).then(|| {
                let word = match (self.file.expression(pattern), comparison) {
                    (Expression::String(_), _) => symbol,
                    (_, Comparison::Equal) => "is",
                    _ => "is not",
                };
                let (set, text) = (self.quote(set), self.quote(pattern));
                let help = format!(
                    "to test values, write `value({set}) {word} {text}`; for labels, \
                     `label({set}) {word} {text}`\nif the sets are meant, write `//({text})`"
                );
                (pattern, "this is the set of all nodes with such a label", help)
            })
        };
        let against_path = || {
            let (one, other) = (self.field_path(left)?, self.field_path(right)?);
            let from_two_nodes = one.0.zip(other.0).is_some_and(|(x, y)| x != y);
            (from_two_nodes || one.1 != other.1).then(|| {
                let (left, right) = (self.quote(left), self.quote(right));
                let help = format!(
                    "to compare values, use a clause: `where value({left}) {symbol} value({right})`"
                );
                (whole, "this asks whether they are the same nodes", help)
            })
        };
        let found = against_pattern(left, right).or_else(|| against_pattern(right, left));
        if let Some((at, label, help)) = found.or_else(against_path) {
            let message = format!("`{symbol}` compares two sets of nodes here, not values");
            self.doubt(Diagnostic::warning(message).primary(self.span(at), label).with_help(help));
        }
    }

    /// For a path such as `x/"a"/"b"`: the node variable that it starts from, if any, and its last label.
    fn field_path(&self, path: ExpressionId) -> Option<(Option<&'a str>, &'a str)> {
        let Expression::Path(Some(start), steps) = self.file.expression(path) else { return None };
        let Expression::String(label) = self.file.expression(steps.last()?.1) else { return None };
        Some((self.plain_name(*start).filter(|_| self.prefers_node(*start)), label))
    }

    /// Whether the expression is a string, a regular expression, a `pattern` parameter, or a union of these.
    pub(super) fn is_pattern(&self, expression: ExpressionId) -> bool {
        let is_one = |part| self.type_of(part) == Type::Pattern;
        match self.file.expression(expression) {
            Expression::Combination(first, rest) => {
                is_one(*first)
                    && rest.iter().all(|part| part.0 == SetOperator::Union && is_one(part.1))
            }
            _ => is_one(expression),
        }
    }

    /// Help for `x + 1` or `x - 2` on a node, as MONA writes a later or an earlier position. `test` is the
    /// comparison that it is a side of, if any.
    pub(super) fn advice_on_sibling(
        &self,
        sum: ExpressionId,
        test: Option<ExpressionId>,
    ) -> Option<String> {
        let steps = self.file.arithmetic(sum, &|_| false).ok()??;
        let &[Operand(left), Operand(right), Apply(sign)] = &steps[..] else { return None };
        let (node, distance) = match sign {
            Sign::Add if self.type_of(left) == Type::Number => (right, left),
            Sign::Add | Sign::Subtract => (left, right),
            _ => return None,
        };
        if !self.prefers_node(node) || self.type_of(distance) != Type::Number {
            return None;
        }
        let power = Some(self.quote(distance)).filter(|&distance| distance != "1");
        let power = power.map_or(String::new(), |distance| format!("^{distance}"));
        let (node, adds) = (self.quote(node), sign == Sign::Add);
        let equated = test.and_then(|test| match *self.file.expression(test) {
            Expression::Binary(Operator::Compare(Comparison::Equal), left, right) => {
                Some(if left == sum { right } else { left })
            }
            _ => None,
        });
        let written = match equated.filter(|&other| self.prefers_node(other)) {
            Some(other) if adds => format!("write `next{power}({node}, {})`", self.quote(other)),
            Some(other) => format!("write `next{power}({}, {node})`", self.quote(other)),
            None if adds => format!("bind it: `exists z in next{power}({node}): …`"),
            None => format!("bind it: `exists z: next{power}(z, {node}) and …`"),
        };
        Some(format!("a node is no number; to step to a sibling, {written}"))
    }

    /// Help for a calculation that stands where something else is wanted.
    pub(super) fn advice_on_habit(&self, expression: ExpressionId) -> Option<String> {
        let text = self.quote(expression);
        if let Ok(Some(_)) = self.file.arithmetic(expression, &|_| false) {
            return self.advice_on_sibling(expression, None).or(Some(format!(
                "only a clause can calculate, as in `select {text}` or `where {text} > 0`"
            )));
        }
        None
    }
}

fn spelling(operator: Operator) -> &'static str {
    match operator {
        Operator::Compare(comparison) => comparison.symbol(),
        Operator::IsNot => "is not",
        _ => "is",
    }
}
