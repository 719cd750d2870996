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
mod words;

lalrpop_util::lalrpop_mod!(
    #[allow(clippy::all, clippy::allow_attributes_without_reason, reason = "generated code")]
    grammar,
    "/tregex.rs"
);

use self::patterns::{Column, Lowering, Wanted};
pub(super) use self::tree::Tree;
use super::{ANSWER, Alone, Core, Embedded};
use crate::base::Error;
use crate::compiler::logic::{Formula, Sort, Variable};
use crate::language::clauses::Clauses;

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
    let (formula, _) = Lowering::matches(core, tree, member, None);
    core.marked(member, &Formula::TRUE, || Formula::TRUE, formula)
}

/// The first node of each match, with the named nodes. A name that a match may leave out is a set variable.
pub(super) fn alone(core: &Core<'_>, tree: &Tree) -> Alone {
    let first = core.fresh(Sort::Node);
    let (formula, named) = Lowering::matches(core, tree, first, Some(Wanted::default()));
    let columns: Vec<_> =
        [Column { name: None, variable: first }].into_iter().chain(named).collect();
    let mut unused = (0..).map(|marks| format!("{ANSWER}{}", "_".repeat(marks)));
    let own =
        unused.find(|own| tree.names.iter().all(|name| name.text != *own)).unwrap_or_default();
    let name = |column: &Column| column.name.map_or(&own, |name| &tree.names[name.index()].text);
    let variables = columns.iter().map(|column| (name(column).clone(), column.variable)).collect();
    let list = words::list(core, tree, &columns);
    if columns.len() == 1 {
        let formula = core.marked(first, &Formula::TRUE, || Formula::TRUE, formula);
        return Alone { variables, formula, clauses: None, list };
    }
    let [formula, condition] = core.split(&formula);
    let clauses = (condition != Formula::TRUE).then_some(Clauses { condition, ..Clauses::NONE });
    Alone { variables, formula, clauses, list }
}
