//! Checking the tests on a label, a kind, a value or a text: of one node, or of some member of a set.

use std::sync::Arc;

use super::Checker;
use super::mismatch::Type;
use crate::base::Kind;
use crate::compiler::alphabet::validate_number;
use crate::compiler::logic::{Axis, Comparison, Field, Pattern};
use crate::language::resolve::terms::{FormulaId, FormulaTerm, Local, NumberTerm, PatternTerm};
use crate::language::syntax::tree::{Connective, Expression, ExpressionId, Sort};

impl Checker<'_, '_> {
    /// The field and the argument of `value(…)`, `kind(…)` or `label(…)`. A short path stands for its value.
    pub(super) fn field(&self, expression: ExpressionId) -> Option<(Field, ExpressionId)> {
        match *self.file.expression(expression) {
            Expression::Value(subject) => Some((Field::Value, subject)),
            Expression::Kind(subject) => Some((Field::Kind, subject)),
            _ if self.is_short(expression) => Some((Field::Value, expression)),
            _ => Some((Field::Label, self.argument_of("label", expression)?)),
        }
    }

    /// As `field`, and `text(…)` too, which takes the tests of a value.
    pub(super) fn tested(&self, expression: ExpressionId) -> Option<(Field, ExpressionId)> {
        self.field(expression)
            .or_else(|| Some((Field::Value, self.argument_of("text", expression)?)))
    }

    /// The argument, if the expression calls `label` or `text`, whichever is `name`. These are not reserved,
    /// so a relation of the name comes first.
    fn argument_of(&self, name: &str, expression: ExpressionId) -> Option<ExpressionId> {
        let Expression::Call(callee, arguments) = self.file.expression(expression) else {
            return None;
        };
        let &[argument] = &arguments[..] else { return None };
        (self.plain_name(*callee) == Some(name) && self.type_of(*callee) != Type::Relation)
            .then_some(argument)
    }

    /// Turns a test of the node's value into one of its text, if `side` is `text(…)`.
    pub(super) fn applied_to(
        &mut self,
        side: ExpressionId,
        node: Local,
        test: FormulaTerm,
    ) -> FormulaTerm {
        match self.argument_of("text", side) {
            Some(_) => FormulaTerm::OfText(node, self.add_formula(test, side)),
            None => test,
        }
    }

    /// Applies `test` to `subject` if that is a node. If it is a set, some member must pass the test.
    pub(super) fn test_field(
        &mut self,
        whole: ExpressionId,
        (field, subject): (Field, ExpressionId),
        test: impl FnOnce(&mut Self, Local) -> FormulaTerm,
    ) -> FormulaTerm {
        // In a bare formula, `value(root)` has a free variable, whatever else the name means.
        let is_node = match field {
            Field::Label => self.prefers_node(subject),
            Field::Kind | Field::Value => self.could_be_node(subject),
        };
        let test = |checker: &mut Self, node: Local| match test(checker, node) {
            term if field == Field::Value && checker.row.is_some() => {
                checker.on_cell(node, term, whole)
            }
            term => term,
        };
        if is_node || !matches!(self.type_of(subject), Type::Set | Type::Pattern) {
            let node = self.node(subject);
            return test(self, node);
        }
        let set = self.set(subject);
        let member = self.new_local(self.file.place(subject), Sort::Node);
        let body = test(self, member);
        self.for_some(member, set, body, whole)
    }

    /// Makes a test of a node's own value agree with the node's cell, as it must in a clause: JSON's null
    /// passes no test, and an array or an object differs from every text.
    fn on_cell(&mut self, node: Local, test: FormulaTerm, whole: ExpressionId) -> FormulaTerm {
        let mut has_kind =
            |kinds: &[Kind], is_negated| self.has_kind(node, kinds, is_negated, whole);
        let asks_for_difference = matches!(test, FormulaTerm::Not(_));
        let is_not_null = has_kind(&[Kind::Null], true);
        let nesting = has_kind(&[Kind::Array, Kind::Object], !asks_for_difference);
        let connective = if asks_for_difference { Connective::Or } else { Connective::And };
        let passes =
            FormulaTerm::Connected(connective, vec![nesting, self.add_formula(test, whole)]);
        FormulaTerm::Connected(Connective::And, vec![is_not_null, self.add_formula(passes, whole)])
    }

    pub(super) fn has_kind(
        &mut self,
        node: Local,
        kinds: &[Kind],
        is_negated: bool,
        at: ExpressionId,
    ) -> FormulaId {
        let written = kinds.iter().map(|kind| Pattern::Literal(kind.name().into())).collect();
        let pattern = PatternTerm { written, parameters: Vec::new() };
        let has_kind = self.add_formula(FormulaTerm::Matches(Field::Kind, node, pattern), at);
        if is_negated { self.add_formula(FormulaTerm::Not(has_kind), at) } else { has_kind }
    }

    /// The test of `side`, which is a value, a text or a label, by a pattern that holds only of JSON's `kind` and of untyped text.
    pub(super) fn typed_test(
        &mut self,
        side: ExpressionId,
        node: Local,
        pattern: Pattern,
        kind: Kind,
    ) -> FormulaTerm {
        let (field, _) = self.tested(side).expect("the side is a field");
        let test = FormulaTerm::Matches(
            field,
            node,
            PatternTerm { written: vec![pattern], parameters: Vec::new() },
        );
        if field == Field::Label {
            return test;
        }
        let test = self.applied_to(side, node, test);
        let mut others =
            vec![Kind::String, Kind::Number, Kind::Boolean, Kind::Null, Kind::Array, Kind::Object];
        others.retain(|&other| other != kind);
        FormulaTerm::Connected(
            Connective::And,
            vec![self.has_kind(node, &others, true, side), self.add_formula(test, side)],
        )
    }

    /// `value(subject) is not null`: there is a first member, and that is not JSON's null.
    pub(super) fn has_value(&mut self, whole: ExpressionId, subject: ExpressionId) -> FormulaTerm {
        self.test_field(whole, (Field::Kind, subject), |checker, node| {
            let mut parts = vec![checker.has_kind(node, &[Kind::Null], true, whole)];
            // Asking for the first member costs the automaton the order of siblings, so it is done only where that can matter.
            if !checker.is_of_keys(subject) && !checker.could_be_node(subject) {
                let (set, earlier) = (
                    checker.set(subject),
                    checker.new_local(checker.file.place(subject), Sort::Node),
                );
                let is_later = checker.for_some(
                    earlier,
                    set,
                    FormulaTerm::Axis(Axis::Before, earlier, node),
                    whole,
                );
                let is_later = checker.add_formula(is_later, whole);
                parts.push(checker.add_formula(FormulaTerm::Not(is_later), whole));
            }
            FormulaTerm::Connected(Connective::And, parts)
        })
    }

    pub(super) fn field_matches(
        &mut self,
        field: Field,
        node: Local,
        pattern: ExpressionId,
    ) -> FormulaTerm {
        let texts = match field {
            Field::Label => self.label_pattern(pattern),
            Field::Kind => self.kind_pattern(pattern),
            Field::Value => self.pattern(pattern),
        };
        let (by_text, numbers) =
            (FormulaTerm::Matches(field, node, texts), self.listed_numbers(pattern));
        if numbers.is_empty() || field == Field::Kind {
            return by_text;
        }
        let by_number =
            FormulaTerm::Number(field, node, Comparison::Equal, NumberTerm::AnyOf(numbers));
        FormulaTerm::Connected(
            Connective::Or,
            [by_text, by_number].map(|test| self.add_formula(test, pattern)).into(),
        )
    }

    /// The numbers of a list. Each matches any spelling of itself.
    pub(super) fn listed_numbers(&self, list: ExpressionId) -> Vec<Arc<str>> {
        let Expression::List(items) = self.file.expression(list) else { return Vec::new() };
        let number = |&item: &ExpressionId| match self.file.expression(item) {
            Expression::Number(digits) if validate_number(digits).is_ok() => {
                Some(Arc::clone(digits))
            }
            _ => None,
        };
        items.iter().filter_map(number).collect()
    }
}
