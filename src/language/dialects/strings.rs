//! Conditions on a string and a constant, as tests on one field of a node.

use regex_syntax::escape;

use super::Core;
use crate::compiler::logic::{Field, Formula, Variable};

/// Where a constant must stand in a string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Anchors {
    pub(super) at_start: bool,
    pub(super) at_end: bool,
}

impl Anchors {
    pub(super) const WHOLE: Anchors = Anchors { at_start: true, at_end: true };
    pub(super) const START: Anchors = Anchors { at_start: true, at_end: false };
    pub(super) const END: Anchors = Anchors { at_start: false, at_end: true };
    pub(super) const ANYWHERE: Anchors = Anchors { at_start: false, at_end: false };

    pub(super) fn finds(self, constant: &str, text: &str) -> bool {
        match (self.at_start, self.at_end) {
            (true, true) => text == constant,
            (true, false) => text.starts_with(constant),
            (false, true) => text.ends_with(constant),
            (false, false) => text.contains(constant),
        }
    }
}

impl Core<'_> {
    pub(super) fn holds_constant(
        &self,
        field: Field,
        node: Variable,
        anchors: Anchors,
        constant: &str,
    ) -> Formula {
        let (start, end) =
            (if anchors.at_start { "^" } else { "" }, if anchors.at_end { "$" } else { "" });
        match anchors {
            Anchors::WHOLE => self.is(field, node, constant),
            _ if constant.is_empty() => Formula::TRUE,
            _ => self.matches(field, node, &format!("{start}{}{end}", escape(constant))),
        }
    }
}
