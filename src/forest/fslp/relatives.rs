//! The nodes around one node, from one descent to it and a short one to each of them.
//!
//! A hole has no siblings, so all the siblings of a node lie beside its way down, below the last
//! vertical concatenation whose second part it entered. Time is linear in the height.

use super::{Concatenation, Grammar, Nesting, Occurrence, RuleId};
use crate::base::step;

/// Each is the occurrence of a leaf rule, so its place starts at the node's number.
pub(crate) struct Relatives {
    pub(crate) own: Occurrence,
    pub(crate) parent: Option<Occurrence>,
    pub(crate) previous: Option<Occurrence>,
    pub(crate) next: Option<Occurrence>,
    pub(crate) first_child: Option<Occurrence>,
    pub(crate) last_child: Option<Occurrence>,
}

impl Relatives {
    /// The relatives of `node`, which must exist in the forest of `root`.
    pub(crate) fn of(grammar: &Grammar, root: RuleId, node: u64) -> Relatives {
        let mut own = Occurrence::whole(root);
        let (mut above, mut left, mut right, mut below) = (None, None, None, None);
        while let Some(whole) = grammar.concatenation(own.rule) {
            step();
            let [first, second] = own.parts(grammar, whole);
            match (first.contains(grammar, node), whole.nesting.is_vertical()) {
                (true, true) => (own, below) = (first, Some(second)),
                (true, false) => (own, right) = (first, Some(second)),
                (false, true) => (own, above, left, right) = (second, Some(first), None, None),
                (false, false) => (own, left) = (second, Some(first)),
            }
        }
        let below = below.filter(|_| grammar.is_context(own.rule));
        let first_root = |rule| descend(grammar, rule, |_| 0);
        let last_root =
            |rule| descend(grammar, rule, |whole| usize::from(!whole.nesting.is_vertical()));
        let above_hole =
            |rule| descend(grammar, rule, |whole| usize::from(whole.nesting != Nesting::HoleLeft));
        Relatives {
            own,
            parent: above.map(above_hole),
            previous: left.map(last_root),
            next: right.map(first_root),
            first_child: below.map(first_root),
            last_child: below.map(last_root),
        }
    }
}

/// The leaf that is reached by always going into the part that `choose` names.
fn descend(
    grammar: &Grammar,
    mut at: Occurrence,
    choose: impl Fn(Concatenation) -> usize,
) -> Occurrence {
    while let Some(whole) = grammar.concatenation(at.rule) {
        step();
        at = at.parts(grammar, whole)[choose(whole)];
    }
    at
}
