//! Checking a literal in a dialect, which is a set or a relation.

use std::sync::Arc;

use super::Checker;
use super::mismatch::Type;
use crate::base::Diagnostic;
use crate::language::dialects::{Foreign, Shape};
use crate::language::syntax::tree::{Expression, ExpressionId};

impl Checker<'_, '_> {
    pub(super) fn type_of_embedded(&self, literal: ExpressionId) -> Type {
        match self.modules.embedded(self.module, literal).map(|foreign| foreign.shape()) {
            Some(Shape::Set) => Type::Set,
            // A broken or scalar literal counts as a relation, so that a call of it can still be checked.
            _ => Type::Relation,
        }
    }

    pub(super) fn embedded(
        &mut self,
        literal: ExpressionId,
        wanted: Shape,
    ) -> Option<Arc<Foreign>> {
        let foreign =
            self.modules.embedded(self.module, literal).filter(|one| one.shape() == wanted)?;
        foreign.labels().for_each(|(label, span)| self.literals.add(label, self.module, span));
        self.missing.extend_from_slice(foreign.missing());
        Some(Arc::clone(foreign))
    }

    /// Reports a dialect literal of the wrong type, where a specific message exists. Returns whether the
    /// literal now has an error, this one or an earlier syntax error.
    pub(super) fn blame_embedded(&mut self, literal: ExpressionId, wanted: Type) -> bool {
        let Expression::Embedded(_) = self.file.expression(literal) else { return false };
        let Some(foreign) = self.modules.embedded(self.module, literal) else { return true };
        let (message, label, help) = match (foreign.shape(), wanted) {
            (Shape::Scalar(noun), _) => (
                format!("this XPath gives {noun}, and a literal must give nodes"),
                "not nodes",
                "put it in a filter, or count its nodes as in `count(xpath\"//a\")`",
            ),
            (Shape::Relation, Type::Set) => (
                "a relative XPath needs a node to start from".to_owned(),
                "this is a relation, not a set",
                "give it one, as in `xpath\"a/b\"(x)`, or start it with `/` or `//`",
            ),
            _ => return false,
        };
        self.report
            .add(Diagnostic::error(message).primary(self.span(literal), label).with_help(help));
        true
    }
}
