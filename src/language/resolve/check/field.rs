//! Checking the tests on a label, a kind or a value: of one node, or of some member of a set.

use super::Checker;
use super::mismatch::Type;
use crate::compiler::logic::Field;
use crate::language::resolve::terms::{FormulaTerm, Local};
use crate::language::syntax::tree::{Expression, ExpressionId, Sort};

impl Checker<'_, '_> {
    /// The field and the argument of `value(…)`, `kind(…)` or `label(…)`.
    ///
    /// `label` is not reserved, so a relation of that name comes first.
    pub(super) fn field(&self, expression: ExpressionId) -> Option<(Field, ExpressionId)> {
        match self.file.expression(expression) {
            &Expression::Value(subject) => Some((Field::Value, subject)),
            &Expression::Kind(subject) => Some((Field::Kind, subject)),
            Expression::Call(callee, arguments)
                if arguments.len() == 1
                    && self.plain_name(*callee) == Some("label")
                    && self.type_of(*callee) != Type::Relation =>
            {
                Some((Field::Label, arguments[0]))
            }
            _ => None,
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
        if is_node || !matches!(self.type_of(subject), Type::Set | Type::Pattern) {
            let node = self.node(subject);
            return test(self, node);
        }
        let set = self.set(subject);
        let member = self.new_local(self.file.place(subject), Sort::Node);
        let body = test(self, member);
        self.for_some(member, set, body, whole)
    }

    pub(super) fn field_matches(
        &mut self,
        field: Field,
        node: Local,
        pattern: ExpressionId,
    ) -> FormulaTerm {
        let pattern = match field {
            Field::Label => self.label_pattern(pattern),
            Field::Kind => self.kind_pattern(pattern),
            Field::Value => self.pattern(pattern),
        };
        FormulaTerm::Matches(field, node, pattern)
    }
}
