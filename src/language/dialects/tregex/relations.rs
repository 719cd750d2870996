//! The relations of Tregex, between nodes and words. None leads from one sentence to another.

use super::descriptions::{Point, WORD};
use super::patterns::Lowering;
use super::tree::{Link, Relation};
use crate::compiler::logic::{Axis, Comparison, Field, Formula, Sort, Variable};
use crate::language::dialects::text::Place;
use crate::language::heads;

impl Lowering<'_, '_> {
    /// The node has a word for its value.
    pub(super) fn has_word(&self, node: Variable) -> Formula {
        self.core
            .and([!self.core.is(Field::Value, node, ""), !self.core.is(Field::Label, node, WORD)])
    }

    pub(super) fn related(
        &self,
        place: &Place,
        relation: Relation,
        from: Point,
        to: Point,
    ) -> Formula {
        let (core, link) = (self.core, relation.link);
        let (first, second) = if relation.is_converse { (to, from) } else { (from, to) };
        let (same, between) = (core.same(first.node, second.node), |link| {
            self.between(place, link, first.node, second.node)
        });
        match (link, first.is_word, second.is_word) {
            (Link::SameTree | Link::Later | Link::Next | Link::OnThrough(_), ..) => between(link),
            (Link::Leaf | Link::NthLeaf(_), false, false) => {
                core.and([between(link), !self.has_word(second.node)])
            }
            (Link::Head, false, false) => {
                let labels = first.matched.and_then(|id| self.labels_of(id));
                let is_head = self.is_head(second.node, labels.as_deref());
                core.and([between(Link::Child), is_head])
            }
            (_, false, false) => between(link),
            (Link::Same | Link::SameOrChild, true, true) => same,
            (_, true, _)
            | (Link::Same | Link::Sister | Link::LaterSister | Link::NextSister, ..) => {
                Formula::FALSE
            }
            // In the remaining cases the link leads from a node to a word, which is its tag's only child.
            (Link::NthChild(position), ..) => {
                core.and([same, Formula::constant(position.abs() == 1)])
            }
            (Link::NthLeaf(position), ..) if position.abs() > 1 => between(link),
            (Link::Child | Link::SameOrChild | Link::OnlyChild | Link::Head, ..) => same,
            (Link::DownThrough(inner), ..) => {
                core.or([same, core.and([between(link), self.is_inner(inner, second.node, false)])])
            }
            _ => core.or([same, between(link)]),
        }
    }

    /// The link between two nodes of the forest.
    fn between(&self, place: &Place, link: Link, from: Variable, to: Variable) -> Formula {
        let core = self.core;
        let is_leaf = |node| !core.some(|child| [core.child(node, child)]);
        let none_below = |is_beside: &dyn Fn(Variable) -> Formula| {
            core.and([
                core.descendant(from, to),
                !core.some(|other| [core.descendant(from, other), is_beside(other)]),
            ])
        };
        let all_between = |passes: &dyn Fn(Variable) -> Formula| {
            let fails = core.some(|inner| {
                [core.descendant(from, inner), core.descendant(inner, to), !passes(inner)]
            });
            core.and([core.descendant(from, to), !fails])
        };
        let is_nth = |position: i64,
                      is_before: &dyn Fn(Variable, Variable) -> Formula,
                      counts: &dyn Fn(Variable) -> Formula| {
            let passed = core.members(|other| {
                [
                    counts(other),
                    if position > 0 { is_before(other, to) } else { is_before(to, other) },
                ]
            });
            core.size_is(place, &[passed], Comparison::Equal, i128::from(position).abs() - 1)
        };
        let also = |link| self.between(place, link, from, to);
        match link {
            Link::Same => core.same(from, to),
            Link::SameTree => core.some(|top| [core.subtree(top, from), core.subtree(top, to)]),
            Link::Child => core.child(from, to),
            Link::SameOrChild => core.or([Link::Same, Link::Child].map(also)),
            Link::NthChild(position) => core.and([
                core.child(from, to),
                is_nth(position, &|one, other| core.later_sibling(one, other), &|_| Formula::TRUE),
            ]),
            Link::OnlyChild => core.and([Link::NthChild(1), Link::NthChild(-1)].map(also)),
            Link::Head => core.and([core.child(from, to), self.is_head(to, None)]),
            Link::Below => core.descendant(from, to),
            Link::Leftmost => none_below(&|other| core.following(other, to)),
            Link::Rightmost => none_below(&|other| core.following(to, other)),
            Link::Unary => core.and([Link::Leftmost, Link::Rightmost].map(also)),
            Link::HeadBelow => {
                core.and([all_between(&|inner| self.is_head(inner, None)), self.is_head(to, None)])
            }
            Link::DownThrough(inner) => all_between(&|node| self.is_inner(inner, node, false)),
            Link::Leaf => core.and([core.descendant(from, to), is_leaf(to)]),
            Link::NthLeaf(position) => {
                let counts = |other| core.and([core.descendant(from, other), is_leaf(other)]);
                core.and([
                    also(Link::Leaf),
                    is_nth(position, &|one, other| core.before(one, other), &counts),
                ])
            }
            Link::Sister => core.and([core.sibling(from, to), !core.root(from)]),
            Link::LaterSister => core.and([core.later_sibling(from, to), !core.root(from)]),
            Link::NextSister => core.and([core.axis(Axis::Next, from, to), !core.root(from)]),
            Link::Later => core.and([
                core.following(from, to),
                core.some(|top| [core.descendant(top, from), core.descendant(top, to)]),
            ]),
            Link::Next => core.and([
                also(Link::Later),
                !core.some(|other| [core.following(from, other), core.following(other, to)]),
            ]),
            Link::OnThrough(inner) => {
                let ends = [core.fresh(Sort::Node), core.fresh(Sort::Node)];
                let is_inner =
                    core.or([false, true].map(|is_word| self.is_inner(inner, ends[1], is_word)));
                let step = core.and([self.between(place, Link::Next, ends[0], ends[1]), is_inner]);
                let after_chain = core.some(|last| {
                    let chain = core.logic.borrow_mut().closure(ends, step, [from, last]);
                    [chain, self.between(place, Link::Next, last, to)]
                });
                core.or([also(Link::Next), after_chain])
            }
        }
    }

    fn is_head(&self, node: Variable, labels: Option<&[&str]>) -> Formula {
        heads::is_head(&mut self.core.logic.borrow_mut(), node, labels)
    }
}
