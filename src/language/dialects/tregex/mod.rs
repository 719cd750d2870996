//! Tregex.
//!
//! ```text
//! token, java ─ grammar ─ tree ─ names ─▶ descriptions ─ patterns ─ relations
//! ```
//!
//! A word is a node to a pattern, but in the forest it is its tag's value. So each node of a pattern is
//! lowered once as a node of the forest, and once as such a node's word, where its relations allow both.

mod descriptions;
mod java;
mod names;
mod patterns;
mod regexes;
mod relations;
mod token;
mod tree;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::allow_attributes_without_reason, reason = "generated code")]
    grammar,
    "/tregex.rs"
);

use self::patterns::Lowering;
pub(super) use self::tree::Tree;
use super::{ANSWER, Alone, Core, Embedded};
use crate::base::Error;
use crate::compiler::logic::{Formula, Sort, Variable};
use crate::language::clauses::{Clauses, NodeField};

pub(super) fn parse(text: &Embedded) -> Result<Tree, Error> {
    let mut builder = tree::Builder::new(text);
    let parsed = grammar::PatternsParser::new().parse(&mut builder, token::tokens(text)?);
    let help = |place| token::help(text.as_str(), place);
    let mut tree =
        builder.finish(parsed.map_err(|cause| text.refusal(cause, token::expected, help))?);
    names::resolve(text, &mut tree).map(|()| tree)
}

/// The nodes that the pattern's first node matches.
pub(super) fn set(core: &Core<'_>, tree: &Tree, member: Variable) -> Formula {
    let (formula, _) = Lowering::matches(core, tree, member, false);
    core.marked(member, &Formula::TRUE, || Formula::TRUE, formula)
}

/// The first node of each match, with the named nodes. A name that a match may leave out is a set variable.
pub(super) fn alone(core: &Core<'_>, tree: &Tree) -> Alone {
    let first = core.fresh(Sort::Node);
    let (formula, named) = Lowering::matches(core, tree, first, true);
    let mut unused = (0..).map(|marks| format!("{ANSWER}{}", "_".repeat(marks)));
    let own = unused.find(|own| named.iter().all(|(name, _)| name != own)).unwrap_or_default();
    let variables: Vec<_> = [(own, first)].into_iter().chain(named).collect();
    if variables.len() == 1 {
        let formula = core.marked(first, &Formula::TRUE, || Formula::TRUE, formula);
        return Alone { variables, formula, clauses: None };
    }
    let ([formula, condition], mut clauses) = (core.split(&formula), None);
    // Answers with sets would come in no order.
    let has_set = variables.iter().any(|(_, variable)| variable.sort() == Sort::Set);
    if has_set || condition != Formula::TRUE {
        let order = Vec::from_iter(has_set.then(|| (core.field(NodeField::Id, first), false)));
        clauses = Some(Clauses { condition, order, ..Clauses::NONE });
    }
    Alone { variables, formula, clauses }
}
