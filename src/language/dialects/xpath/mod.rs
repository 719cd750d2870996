//! XPath 1.0, with the parts of 2.0 that people paste.
//!
//! ```text
//! token, names ─ grammar ─ tree ─▶ axes ─ sets ─ paths ─ conditions, positions, texts ─ terms
//! ```
//!
//! The document node and the text of a childless element have no node in the forest. Each is a
//! [`Part`] of one that has, so a set of XPath nodes is a formula for each part. In a
//! claim's [own domain](super::Domain) both are nodes, so only the document is still a part of its own.

mod axes;
mod calls;
mod conditions;
mod names;
mod namespaces;
mod orderings;
mod paths;
mod positions;
mod regex;
mod results;
mod sets;
mod sight;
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
use self::names::Type;
pub(super) use self::results::results;
use self::sets::Focus;
pub(crate) use self::sight::Sight;
pub(super) use self::tree::Tree;
use super::{ANSWER, Alone, Core, Embedded};
use crate::base::Error;
use crate::compiler::logic::{Formula, Variable};
use crate::language::clauses::Clauses;
use crate::language::parameters::Parameters;

pub(super) fn parse(text: &Embedded, parameters: &Parameters) -> Result<Tree, Error> {
    let mut builder = tree::Builder::new(text, parameters);
    let parsed = grammar::ExpressionParser::new().parse(&mut builder, token::tokens(text)?);
    let help = |place| token::help(text.as_str(), place);
    builder.finish(parsed.map_err(|cause| text.refusal(cause, token::expected, help))?)
}

/// The state of lowering one XPath.
struct Lowering<'a, 'core> {
    core: &'a Core<'core>,
    tree: &'a Tree,
}

/// The nodes that the XPath selects from any document.
pub(super) fn set(core: &Core<'_>, tree: &Tree, member: Variable) -> Formula {
    let lowering = Lowering { core, tree };
    let found = lowering.selected(&lowering.at_documents(tree.root), member);
    lowering.in_any_document(member, found)
}

impl Lowering<'_, '_> {
    /// The whole XPath selects `member`, or a node that `member` stands in for.
    fn selected(&self, focus: &Focus<'_>, member: Variable) -> Formula {
        let (core, nodes) = (self.core, self.nodes(self.tree.root, focus));
        for layer in nodes.layers.iter().filter(|layer| layer.formula != Formula::FALSE) {
            let what = match layer.point.part() {
                Part::Node => continue,
                Part::Document => "the document node",
                Part::OwnText => "the text of a childless element",
            };
            core.selects_stand_in(what, "keep only the elements with `[self::*]`");
        }
        nodes.all(core, member)
    }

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
    let from = |kinds| {
        let point = Point { node: start, kinds };
        let found = lowering.selected(&Focus::on(point, Formula::TRUE), member);
        if !core.is_regular(&found) {
            let message = "this relative XPath must be computed for each pair of nodes";
            let error = core.text.error(core.text.all(), message, "a formula cannot use it");
            return core.refuse(error.with_help("start it with `/` or `//`, which makes it a set"));
        }
        lowering.in_own_document(point, found)
    };
    match core.has_own_nodes() {
        true => core.either(lowering.is_document(start), from(Kinds::DOCUMENT), from(Kinds::REAL)),
        false => from(Kinds::REAL),
    }
}

/// The table of an XPath that selects no nodes of the forest. It has a row for each namespace node, or else
/// the result for each document.
pub(super) fn table(core: &Core<'_>, tree: &Tree) -> Option<Alone> {
    let (lowering, document) = (Lowering { core, tree }, core.document);
    if tree.facts(tree.root).gives == Type::Nodes {
        let focus = lowering.at_documents(tree.root);
        let is_table = lowering.gives_namespaces(tree.root, &focus);
        return is_table.then(|| lowering.namespace_table(&focus));
    }
    let formula = lowering.is_document(document);
    let focus = Focus::on(Point { node: document, kinds: Kinds::DOCUMENT }, formula.clone());
    let columns = vec![("result".to_owned(), lowering.result(tree.root, &focus))];
    core.record_computed(&tree.place(tree.root), false);
    let clauses = Some(Clauses { columns, ..Clauses::NONE });
    Some(Alone { variables: vec![(ANSWER.into(), document)], formula, clauses, list: None })
}
