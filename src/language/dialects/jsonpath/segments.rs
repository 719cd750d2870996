//! Segments and selectors. An index or a slice is a condition on how many siblings lie on each side.

use super::Lowering;
use super::order::Selection;
use super::tree::{Query, Segment, Selector};
use crate::base::Kind;
use crate::compiler::logic::{Axis, Comparison, Field, Formula, Sort, Variable};
use crate::language::clauses::{Members, Reading, Term, TermId};
use crate::language::dialects::core::moved;
use crate::language::dialects::text::Place;

/// The most ways to choose one selector from each segment, in `count()` and `value()`.
const MAX_CHOICES: usize = 256;

/// A node, with a regular formula of it alone that holds wherever it is asked about.
#[derive(Clone)]
pub(super) struct Current {
    pub(super) node: Variable,
    pub(super) known: Formula,
}

/// A segment, with all of its selectors or with one of them.
struct Hop<'a> {
    segment: &'a Segment,
    selectors: &'a [Selector],
}

/// Where a [`Hop`] leads.
struct Hopped {
    to: Current,
    /// Relates the node from which it started to the new one.
    step: Formula,
    /// For each selector, the formula that it chooses the new node from its parent.
    chosen: Vec<Formula>,
}

/// The standard's nodelist of a query, in which a node may repeat.
pub(super) struct NodeList {
    /// A node is listed once for each of these sets that has it.
    pub(super) sets: Vec<Members>,
    /// With two `..` segments, a node is listed once for each path to it. This term counts the paths.
    pub(super) ways: Option<TermId>,
}

impl Lowering<'_, '_> {
    /// The formula that the segments lead from some root to `member`, and each segment's part in that.
    pub(super) fn selected_from_any<'a>(
        &self,
        segments: &'a [Segment],
        member: Variable,
    ) -> (Formula, Vec<Selection<'a>>) {
        let mut selections = Vec::new();
        let top = self.core.fresh(Sort::Node);
        let mut set = Members { member: top, formula: self.core.root(top) };
        for segment in segments {
            let from = Current { node: set.member, known: set.formula };
            let Hopped { to, chosen, .. } =
                self.hop(&Hop { segment, selectors: &segment.selectors }, &from);
            selections.push(Selection { segment, node: to.node, chosen });
            set = Members { member: to.node, formula: to.known };
        }
        (moved(&set.formula, set.member, member), selections)
    }

    /// The nodes that a query in a filter selects.
    pub(super) fn selected(&self, query: &Query, current: &Current) -> Members {
        let hops =
            query.segments.iter().map(|segment| Hop { segment, selectors: &segment.selectors });
        self.follow(query, hops, current, false)
    }

    pub(super) fn node_list(&self, query: &Query, current: &Current, place: &Place) -> NodeList {
        let sizes = query.segments.iter().map(|segment| segment.selectors.len());
        let choices = sizes.fold(1, usize::saturating_mul);
        if choices > MAX_CHOICES {
            let message =
                format!("the selectors combine in more than the limit of {MAX_CHOICES} ways");
            self.core.refuse(self.core.text.past_limit(place.clone(), message));
            return NodeList { sets: Vec::new(), ways: None };
        }
        let has_ways = query.segments.iter().filter(|segment| segment.is_deep).count() > 1;
        let sets = (0..choices).map(|mut choice| {
            let hops = query.segments.iter().map(|segment| {
                let index = choice % segment.selectors.len();
                choice /= segment.selectors.len();
                Hop { segment, selectors: &segment.selectors[index..=index] }
            });
            self.follow(query, hops, current, has_ways)
        });
        let sets: Vec<Members> = sets.collect();
        let reading = Reading::Ways(query.segments.len().saturating_sub(1));
        let ways =
            || sets.iter().map(|set| self.core.term(Term::Read(reading, set.clone()))).collect();
        NodeList { ways: has_ways.then(|| self.core.sum(ways())), sets }
    }

    /// The nodes that the hops lead to. With `keeps_ways`, the nodes between are all quantified outermost.
    fn follow<'a>(
        &self,
        query: &Query,
        hops: impl Iterator<Item = Hop<'a>>,
        current: &Current,
        keeps_ways: bool,
    ) -> Members {
        let core = self.core;
        let start = match query.is_absolute {
            true => Current { node: core.document, known: core.root(core.document) },
            false => current.clone(),
        };
        let (mut at, mut formula, mut passed) = (start.clone(), Formula::TRUE, Vec::new());
        for hop in hops {
            let Hopped { to, step, .. } = self.hop(&hop, &at);
            formula = core.and([formula, step]);
            match at.node {
                node if node == start.node => {}
                node if keeps_ways => passed.push(node),
                node => formula = core.bind(node, formula),
            }
            at = to;
        }
        match at.node == start.node {
            true => core.members(|member| [core.same(start.node, member)]),
            false => Members {
                member: at.node,
                formula: passed.into_iter().fold(formula, |body, node| core.bind(node, body)),
            },
        }
    }

    fn hop(&self, Hop { segment, selectors }: &Hop<'_>, from: &Current) -> Hopped {
        let (core, node) = (self.core, self.core.fresh(Sort::Node));
        let axis = if segment.is_deep { Axis::Descendant } else { Axis::Child };
        let edge = core.axis(axis, from.node, node);
        let reached = match segment.is_deep && from.known == core.root(from.node) {
            true => !core.root(node),
            false => core.bind(from.node, core.and([from.known.clone(), edge.clone()])),
        };
        let candidate = Current { node, known: reached.clone() };
        let select =
            || selectors.iter().map(|one| self.select(one, &candidate, &segment.place)).collect();
        let chosen: Vec<Formula> = core.guarded(&segment.place, select).unwrap_or_default();
        let any = core.or(chosen.iter().cloned());
        let known = core.located(&segment.place, core.and([reached, any.clone()]));
        Hopped { to: Current { node, known }, step: core.and([edge, any]), chosen }
    }

    /// The selector chooses the node from its parent.
    fn select(&self, selector: &Selector, current: &Current, place: &Place) -> Formula {
        let (core, node, known) = (self.core, current.node, &current.known);
        let is_in =
            |kind| core.some(|parent| [core.child(parent, node), core.kind(parent, &[kind])]);
        let marked = |known: &Formula, condition| {
            let tie = || core.and([core.root(core.document), core.descendant(core.document, node)]);
            core.marked(node, known, tie, condition)
        };
        let condition = match *selector {
            Selector::Name(ref name) if &**name == "#item" => {
                return core.and([core.is(Field::Label, node, name), !is_in(Kind::Array)]);
            }
            Selector::Name(ref name) => return core.is(Field::Label, node, name),
            Selector::Wildcard => return Formula::TRUE,
            Selector::Filter(condition) => {
                return marked(known, self.holds(condition, current));
            }
            Selector::Index(index) => {
                let (side, passed) = if index < 0 { (1, -1 - index) } else { (0, index) };
                let siblings = &self.sides(node)[side..=side];
                core.size_is(place, siblings, Comparison::Equal, passed.into())
            }
            Selector::Slice(start, end, step) => self.slice(node, [start, end], step, place),
        };
        let is_item = is_in(Kind::Array);
        core.and([marked(&core.and([known.clone(), is_item.clone()]), condition), is_item])
    }

    /// The siblings before a node, and those after it.
    fn sides(&self, node: Variable) -> [Members; 2] {
        let core = self.core;
        [
            core.members(|other| [core.later_sibling(other, node)]),
            core.members(|other| [core.later_sibling(node, other)]),
        ]
    }

    fn slice(
        &self,
        node: Variable,
        mut bounds: [Option<i64>; 2],
        step: i64,
        place: &Place,
    ) -> Formula {
        let (core, mut sides) = (self.core, self.sides(node));
        // Going backwards is going forwards through the mirrored array.
        if step < 0 {
            sides.reverse();
            bounds = bounds.map(|bound| bound.map(|index| -1 - index));
        }
        let (behind, ahead) = sides.split_at(1);
        let is_from = |index: i64| match index {
            0.. => core.size_is(place, behind, Comparison::GreaterOrEqual, index.into()),
            _ => core.size_is(place, ahead, Comparison::Less, (-index).into()),
        };
        let (start, stride) = (bounds[0].unwrap_or(0), step.unsigned_abs());
        let is_on_stride = match start {
            _ if stride <= 1 => Formula::constant(stride == 1),
            0.. => core.size_has_remainder(place, behind, stride, start.into()),
            _ => {
                // A start before the array is taken as its first item.
                let others = core.members(|other| [core.sibling(other, node)]);
                let from_end = i128::from(-1 - start);
                core.either(
                    core.size_is(place, &[others], Comparison::GreaterOrEqual, from_end),
                    core.size_has_remainder(place, ahead, stride, from_end),
                    core.size_has_remainder(place, behind, stride, 0),
                )
            }
        };
        core.and([
            is_from(start),
            bounds[1].map_or(Formula::TRUE, |end| !is_from(end)),
            is_on_stride,
        ])
    }
}
