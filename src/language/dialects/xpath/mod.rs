//! XPath 1.0.
//!
//! ```text
//! token, names ─ grammar ─ tree ─▶ axes ─ sets ─ paths ─ conditions, positions, texts ─ terms
//! ```
//!
//! The document node and the text of a childless element have no node in the forest. Each is a
//! [`Part`] of one that has, so a set of XPath nodes is a formula for each part.

mod axes;
mod conditions;
mod joins;
mod names;
mod paths;
mod positions;
mod sets;
mod terms;
mod texts;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::allow_attributes_without_reason, reason = "generated code")]
    grammar,
    "/xpath.rs"
);

use self::axes::{Kinds, Part, Point};
use self::sets::Focus;
pub(super) use self::tree::Tree;
use super::{ANSWER, Alone, Core, Embedded};
use crate::base::Error;
use crate::compiler::logic::{Formula, Variable};
use crate::language::clauses::Clauses;

pub(super) fn parse(text: &Embedded) -> Result<Tree, Error> {
    let mut builder = tree::Builder::new(text);
    let parsed = grammar::ExpressionParser::new().parse(&mut builder, token::tokens(text)?);
    let help = |place| token::help(text.as_str(), place);
    parsed
        .map(|root| builder.finish(root))
        .map_err(|cause| text.refusal(cause, token::expected, help))
}

/// The state of lowering one XPath.
struct Lowering<'a, 'core> {
    core: &'a Core<'core>,
    tree: &'a Tree,
}

/// The nodes that the XPath selects from any document.
pub(super) fn set(core: &Core<'_>, tree: &Tree, member: Variable) -> Formula {
    let lowering = Lowering { core, tree };
    let found = lowering.nodes(tree.root, &lowering.at_documents(tree.root)).all(core, member);
    lowering.in_any_document(member, found)
}

/// As [`set`], with a formula for each [`Part`].
pub(super) fn parts(core: &Core<'_>, tree: &Tree, member: Variable) -> [Formula; 3] {
    let lowering = Lowering { core, tree };
    let layers = lowering.nodes(tree.root, &lowering.at_documents(tree.root)).at(core, member);
    [Part::Document, Part::Node, Part::OwnText].map(|part| {
        let own = layers.iter().filter(|layer| layer.point.part() == part);
        lowering.in_any_document(member, core.or(own.map(|layer| layer.formula.clone())))
    })
}

impl Lowering<'_, '_> {
    fn in_any_document(&self, member: Variable, found: Formula) -> Formula {
        let (core, is_document) = (self.core, self.is_document(self.core.document));
        match (found.mentions(core.document), core.is_regular(&found)) {
            (false, true) => found,
            _ => core.marked(member, &Formula::TRUE, || is_document, found),
        }
    }
}

/// The nodes that a relative XPath selects from `start`.
pub(super) fn relation(core: &Core<'_>, tree: &Tree, start: Variable, member: Variable) -> Formula {
    let lowering = Lowering { core, tree };
    let point = Point { node: start, kinds: Kinds::REAL };
    let found = lowering.nodes(tree.root, &Focus::on(point, Formula::TRUE)).all(core, member);
    if !core.is_regular(&found) {
        let message = "this relative XPath must be computed for each pair of nodes";
        let error = core.text.error(core.text.all(), message, "a formula cannot use it");
        return core.refuse(error.with_help("start it with `/` or `//`, which makes it a set"));
    }
    lowering.in_own_document(point, found)
}

/// An XPath that gives no nodes, as a table with its result for each document.
pub(super) fn scalar(core: &Core<'_>, tree: &Tree) -> Alone {
    let (lowering, document) = (Lowering { core, tree }, core.document);
    let formula = lowering.is_document(document);
    let focus = Focus::on(Point { node: document, kinds: Kinds::DOCUMENT }, formula.clone());
    let columns = vec![("result".to_owned(), lowering.result(tree.root, &focus))];
    core.record_computed(&tree.place(tree.root), false);
    let clauses = Some(Clauses { columns, ..Clauses::NONE });
    Alone { variables: vec![(ANSWER.into(), document)], formula, clauses }
}
