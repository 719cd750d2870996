//! Formulas for the nodes whose own value does not tell what `value` gives in a cell.
//!
//! Sums and rankings on the grammar weigh a node by its own value. They first ask, with these formulas,
//! whether that is enough, and otherwise leave the work to a listing.

use std::sync::Arc;

use super::Context;
use crate::base::{Error, Kind};
use crate::compiler::logic::{
    Atom, Axis, Comparison, Field, Formula, Logic, Pattern, Sort, Test, Variable,
};
use crate::engine::Order;

/// The node is an element with markup, so its cell is the text below it.
pub(super) fn has_markup(logic: &mut Logic, node: Variable) -> Formula {
    let child = logic.fresh(Sort::Node);
    let parts = [logic.axis(Axis::Child, node, child), !logic.has_kind(child, &[Kind::Attribute])];
    let is_content = logic.and(parts);
    let parts = [logic.has_kind(node, &[Kind::Element]), logic.exists(child, is_content)];
    logic.and(parts)
}

pub(super) fn is_container(logic: &mut Logic, node: Variable) -> Formula {
    logic.has_kind(node, &[Kind::Array, Kind::Object])
}

pub(super) fn is_number(logic: &mut Logic, node: Variable) -> Formula {
    let signs = [Comparison::Less, Comparison::GreaterOrEqual];
    let tests = signs.map(|sign| Test::Number(Field::Value, sign, "0".into()));
    logic.atom(Atom::Test(tests.into()), &[node])
}

/// The node's own value is neither a number, nor blank, nor JSON's null.
pub(super) fn is_other_text(logic: &mut Logic, node: Variable) -> Formula {
    let has_ink = Atom::Test([Test::Is(Field::Value, Pattern::Regex(r"\S".into()))].into());
    let parts = [
        logic.atom(has_ink, &[node]),
        !is_number(logic, node),
        !logic.has_kind(node, &[Kind::Null]),
    ];
    logic.and(parts)
}

impl Context {
    /// The first `node` that satisfies a formula for some choice of the `others`, in a pass over the grammar.
    pub(super) fn first_node(
        self: &Arc<Self>,
        logic: &mut Logic,
        formula: Formula,
        node: Variable,
        others: &[Variable],
    ) -> Result<Option<u64>, Error> {
        let others = others.iter().filter(|&&other| other != node);
        let formula = others.fold(formula, |body, &bound| logic.exists(bound, body));
        let mut run = self.ask(logic, &formula, &[node])?;
        let (evaluation, grammar, root) = run.on(&self.document);
        if !evaluation.has_answer(root) {
            return Ok(None);
        }
        let mut answers = evaluation.answers(grammar, root, Order::Document, &0_u8.into())?;
        Ok(answers.next()?.map(|answer| answer.node(0)))
    }
}
