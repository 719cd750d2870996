//! The answers of one node variable, as leaves of their own.
//!
//! Whether a node of an occurrence of a rule is an answer depends only on the slots that are
//! [wanted](super::wanted) of that rule. So the product of the grammar with those sets tells every
//! node, in time that follows the pairs of a rule and a set that occur, however many answers
//! there are.

use super::wanted::Wanted;
use crate::base::{Budget, Error};
use crate::engine::prepare::{Configurations, Roots};
use crate::forest::fslp::{Grammar, RuleId, SymbolId, specialise};

/// Adds the rules of the same forest, in which each answer has the symbol that `choose` makes of its own.
pub(crate) fn mark_answers(
    configurations: &Configurations,
    (grammar, root): (&mut Grammar, RuleId),
    roots: &Roots,
    choose: impl Fn(SymbolId) -> SymbolId,
    budget: &Budget,
) -> Result<RuleId, Error> {
    let mut sets = Wanted::default();
    let Some(top) = sets.of_roots(&roots.marked) else { return Ok(root) };
    let split = |rule, _, wanted| sets.split(configurations, rule, wanted);
    // There are no more sets than pairs, and each is small beside the tables of its profile.
    let check = |bytes| budget.check_memory(2 * bytes, "marking the answers");
    specialise(grammar, (root, top), split, |symbol, _| Ok(choose(symbol)), check)
}
