//! JSONPath, as RFC 9535 defines it.
//!
//! ```text
//! token ─ grammar ─ tree ─▶ order ─ segments ─ filters ─ iregexp
//! ```
//!
//! A literal is a set. A whole query, `count()` and `value()` see a node as often as the standard lists it.

mod filters;
pub(crate) mod iregexp;
mod order;
mod records;
mod segments;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::allow_attributes_without_reason, reason = "generated code")]
    grammar,
    "/jsonpath.rs"
);

pub(super) use self::records::item_keys;
pub(super) use self::tree::Tree;
use super::{Core, Embedded, List};
use crate::base::Error;
use crate::compiler::logic::{Formula, Variable};

pub(super) fn parse(text: &Embedded) -> Result<Tree, Error> {
    let mut builder = tree::Builder::new(text);
    let parsed = grammar::QueryParser::new().parse(&mut builder, token::tokens(text)?);
    let help = |place| token::help(text.as_str(), place);
    parsed
        .map(|root| builder.finish(root))
        .map_err(|cause| text.refusal(cause, token::expected, help))
}

/// The state of lowering one JSONPath.
struct Lowering<'a, 'core> {
    core: &'a Core<'core>,
    tree: &'a Tree,
}

/// The nodes that the query selects from any value at the top.
pub(super) fn set(core: &Core<'_>, tree: &Tree, member: Variable) -> Formula {
    Lowering { core, tree }.selected_from_any(&tree.root, member).0
}

/// The formula of [`set`], and the standard's nodelist if that differs from it.
pub(super) fn results(core: &Core<'_>, tree: &Tree, member: Variable) -> (Formula, Option<List>) {
    let (formula, selections) = Lowering { core, tree }.selected_from_any(&tree.root, member);
    (formula, order::list(core, &selections, member))
}
