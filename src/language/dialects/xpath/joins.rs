//! `=` between two sets of nodes that both depend on the context, as a join.
//!
//! Listing `../b/@id` or `preceding::b` anew for each node is quadratic. Lowered as "two nodes exist whose
//! texts are equal", the comparison becomes a hash join, with one index of all that the wide side can
//! reach.

use super::Lowering;
use super::names::{Direction, Type};
use super::sets::Focus;
use super::tree::{Expression, ExpressionId, Start};
use crate::compiler::logic::{Comparison, Formula, Sort};
use crate::language::clauses::Computed;
use crate::language::dialects::text::Place;

impl Lowering<'_, '_> {
    /// The join, if both sides are relative sets of nodes, and at least one [is wide](Self::is_wide).
    pub(super) fn join(
        &self,
        place: &Place,
        [left, right]: [ExpressionId; 2],
        focus: &Focus<'_>,
    ) -> Option<Formula> {
        let (core, facts) = (self.core, [left, right].map(|side| self.tree.facts(side)));
        if !facts.iter().all(|facts| facts.gives == Type::Nodes && facts.is_relative) {
            return None;
        }
        let sides = match (self.is_wide(left), self.is_wide(right)) {
            (false, false) => return None,
            (true, false) => [right, left],
            (_, true) => [left, right],
        };
        let [near, wide] = sides.map(|side| {
            let (nodes, member) = (self.nodes(side, focus), core.fresh(Sort::Node));
            let known = core.or(nodes.at(core, member).into_iter().map(|layer| layer.known));
            let text = core.field(Self::text_field(&nodes), member);
            (member, core.and([nodes.all(core, member), known]), text)
        });
        let are_equal = core.computed(place, Computed::Compare(near.2, Comparison::Equal, wide.2));
        let has_match = core.bind(wide.0, core.and([wide.1, are_equal]));
        Some(core.bind(near.0, core.and([near.1, has_match])))
    }

    /// Whether a path leaves the subtree of its context, and then or later takes a step to many nodes.
    fn is_wide(&self, id: ExpressionId) -> bool {
        use Direction::*;
        let Expression::Path(Start::Context, steps) = self.tree.expression(id) else {
            return false;
        };
        let mut has_left = false;
        steps.iter().any(|step| {
            has_left |= !matches!(
                step.direction,
                Itself | Child | Attribute | Descendant | DescendantOrSelf
            );
            let is_one = step.filters.iter().any(|&filter| self.constant(filter).is_some());
            let is_few =
                matches!(step.direction, Itself | Attribute | Parent | Ancestor | AncestorOrSelf);
            has_left && (step.is_deep || !(is_one || is_few))
        })
    }
}
