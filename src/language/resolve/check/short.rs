//! Checking short paths, such as `r.commits[0].sha`. Each is the set that the same path with slashes is.

use super::Checker;
use super::mismatch::Type;
use crate::base::Diagnostic;
use crate::compiler::logic::Pattern;
use crate::language::resolve::terms::{End, IntTerm, PatternTerm, SetId, SetTerm};
use crate::language::syntax::tree::{Expression, ExpressionId, MEMBER, Slash};

/// The label of an array's items.
const ITEM: &str = "#item";

impl<'a> Checker<'a, '_> {
    pub(super) fn is_short(&self, expression: ExpressionId) -> bool {
        self.file.is_short(expression) || self.is_item(expression)
    }

    /// Whether the expression is `S[n]` where that means an array's item: after a short path or a node.
    pub(super) fn is_item(&self, mut expression: ExpressionId) -> bool {
        while let &Expression::Filter(base, index) = self.file.expression(expression)
            && matches!(self.file.expression(index), Expression::Number(_) | Expression::Missing)
        {
            if self.file.is_short(base)
                || self.type_of(base) == Type::Node
                || self.plain_name(base) == Some(MEMBER)
            {
                return true;
            }
            expression = base;
        }
        false
    }

    /// Whether the expression is a short path of nothing but keys, which in JSON has at most one member.
    pub(super) fn is_of_keys(&self, mut expression: ExpressionId) -> bool {
        while let &Expression::Step(base, _) = self.file.expression(expression) {
            expression = base;
        }
        self.prefers_node(expression)
    }

    /// The last key of a short path.
    pub(super) fn last_key(&self, mut expression: ExpressionId) -> Option<&'a str> {
        loop {
            expression = match *self.file.expression(expression) {
                Expression::Filter(base, _) | Expression::Items(base) => base,
                Expression::Step(_, key)
                    if let Expression::String(text) = self.file.expression(key) =>
                {
                    return Some(text);
                }
                _ => return None,
            };
        }
    }

    pub(super) fn step(&mut self, base: ExpressionId, key: ExpressionId) -> SetTerm {
        SetTerm::Path(Some(self.start_term(base)), vec![(Slash::Single, self.set(key))])
    }

    pub(super) fn items(&mut self, base: ExpressionId) -> SetTerm {
        let items = self.labelled_as_items(base);
        SetTerm::Path(Some(self.start_term(base)), vec![(Slash::Single, items)])
    }

    fn labelled_as_items(&mut self, at: ExpressionId) -> SetId {
        self.literals.add(&ITEM.into(), self.module, self.span(at));
        let pattern =
            PatternTerm { written: vec![Pattern::Literal(ITEM.into())], parameters: Vec::new() };
        self.add_set(SetTerm::Labelled(pattern), at)
    }

    pub(super) fn item(&mut self, base: ExpressionId, index: ExpressionId) -> SetTerm {
        let written = match self.file.expression(index) {
            Expression::Number(digits) => digits.parse::<i64>().ok(),
            _ => Some(0),
        };
        let (end, position) = match written {
            Some(number @ 0..) => (End::First, number.unsigned_abs() + 1),
            Some(number) => (End::Last, number.unsigned_abs()),
            None => {
                let error = Diagnostic::error("the index of an item is a whole number")
                    .primary(self.span(index), "no item has this index");
                self.report.add(error.with_help("the first is `[0]`, and the last `[-1]`"));
                (End::First, 1)
            }
        };
        let items = self.labelled_as_items(base);
        let chosen = self.add_set(SetTerm::Position(items, end, IntTerm::Written(position)), index);
        SetTerm::Path(Some(self.start_term(base)), vec![(Slash::Single, chosen)])
    }
}
