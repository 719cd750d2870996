//! What each predicate of the standard library means, said again without logic: by lists, indices
//! and searches on the unfolded forest.

use std::iter::successors;

use crate::model::evaluate::spells;
use crate::model::forest::{Forest, Nodes, contains, members};
use crate::model::syntax::Alternative;

/// A call, whose variables are among `x y z u v S T`, and when it holds.
pub type Definition = (&'static str, fn(&Forest, Arguments) -> bool);

#[derive(Clone, Copy)]
pub struct Arguments {
    x: usize,
    y: usize,
    z: usize,
    u: usize,
    v: usize,
    s: Nodes,
    t: Nodes,
}

impl Arguments {
    pub fn new(names: &[&str], answer: &[Nodes]) -> Arguments {
        let set =
            |name| names.iter().position(|&other| other == name).map_or(0, |index| answer[index]);
        let [x, y, z, u, v] =
            ["x", "y", "z", "u", "v"].map(|name| set(name).trailing_zeros() as usize);
        Arguments { x, y, z, u, v, s: set("S"), t: set("T") }
    }
}

pub const PRELUDE: &[Definition] = &[
    ("child(x, y)", |f, a| f.axis("child", a.x, a.y)),
    ("parent(x, y)", |f, a| f.axis("parent", a.x, a.y)),
    ("descendant(x, y)", |f, a| f.axis("descendant", a.x, a.y)),
    ("ancestor(x, y)", |f, a| f.axis("ancestor", a.x, a.y)),
    ("subtree(x, y)", |f, a| f.axis("subtree", a.x, a.y)),
    ("first_child(x, y)", |f, a| f.axis("first_child", a.x, a.y)),
    ("last_child(x, y)", |f, a| f.axis("last_child", a.x, a.y)),
    ("nth_child(x, y, 3)", |f, a| f.children(a.x).get(2) == Some(&a.y)),
    ("next(x, y)", |f, a| f.axis("next", a.x, a.y)),
    ("previous(x, y)", |f, a| f.axis("previous", a.x, a.y)),
    ("following_sibling(x, y)", |f, a| f.axis("following_sibling", a.x, a.y)),
    ("preceding_sibling(x, y)", |f, a| f.axis("preceding_sibling", a.x, a.y)),
    ("sibling(x, y)", |f, a| f.axis("sibling", a.x, a.y)),
    ("following(x, y)", |f, a| f.axis("following", a.x, a.y)),
    ("preceding(x, y)", |f, a| f.axis("preceding", a.x, a.y)),
    ("root(x)", |f, a| f.property("root", a.x)),
    ("leaf(x)", |f, a| f.property("leaf", a.x)),
    ("some(S)", |_, a| a.s != 0),
    ("none(S)", |_, a| a.s == 0),
    ("spells(x, y, re\"a+b\")", |f, a| f.matches(a.x, a.y)),
];

pub const XML: &[Definition] = &[
    ("element(x)", |f, a| f.is(a.x, "element")),
    ("attribute(x)", |f, a| f.is(a.x, "attribute")),
    ("text_node(x)", |f, a| f.is(a.x, "text")),
    ("child_element(x, y)", |f, a| f.elements(a.x).contains(&a.y)),
    ("descendant_element(x, y)", |f, a| f.below(a.x, a.y) && f.is(a.y, "element")),
    ("first_element(x, y)", |f, a| f.elements(a.x).first() == Some(&a.y)),
    ("last_element(x, y)", |f, a| f.elements(a.x).last() == Some(&a.y)),
    ("nth_element(x, y, 2)", |f, a| f.elements(a.x).get(1) == Some(&a.y)),
    ("nth_named(x, y, \"a\", 2)", |f, a| f.named(a.x, "a").nth(1) == Some(a.y)),
    ("following_element(x, y)", |f, a| f.sibling_elements(a.x).any(|y| y > a.x && y == a.y)),
    ("preceding_element(x, y)", |f, a| f.sibling_elements(a.x).any(|y| y < a.x && y == a.y)),
    ("next_element(x, y)", |f, a| f.sibling_elements(a.x).find(|&y| y > a.x) == Some(a.y)),
    ("previous_element(x, y)", |f, a| f.sibling_elements(a.x).rfind(|&y| y < a.x) == Some(a.y)),
    ("attributes(x, y)", |f, a| f.of_kind(Some(a.x), "attribute").any(|y| y == a.y)),
    ("has_attribute(x, \"a\")", |f, a| f.named(a.x, "a").any(|y| f.is(y, "attribute"))),
    ("attribute_is(x, \"a\", \"w\")", |f, a| {
        f.named(a.x, "a").any(|y| f.is(y, "attribute") && f.0[y].value == "w")
    }),
    ("childless(x)", |f, a| f.is(a.x, "element") && f.elements(a.x).is_empty()),
    ("mixed(x)", |f, a| {
        f.is(a.x, "element")
            && !f.elements(a.x).is_empty()
            && f.of_kind(Some(a.x), "text").count() > 0
    }),
    ("own_text(x, y)", |f, a| f.own_text(a.x).contains(&a.y)),
    ("descendant_text(x, y)", |f, a| f.all_text(a.x).contains(&a.y)),
    ("has_text(x, \"w\")", |f, a| f.own_text(a.x).iter().any(|&y| f.0[y].value == "w")),
    ("has_descendant_text(x, \"w\")", |f, a| f.all_text(a.x).iter().any(|&y| f.0[y].value == "w")),
];

pub const JSON: &[Definition] = &[
    ("object(x)", |f, a| f.is(a.x, "object")),
    ("array(x)", |f, a| f.is(a.x, "array")),
    ("string(x)", |f, a| f.is(a.x, "string")),
    ("number(x)", |f, a| f.is(a.x, "number")),
    ("boolean(x)", |f, a| f.is(a.x, "boolean")),
    ("null(x)", |f, a| f.is(a.x, "null")),
    ("scalar(x)", |f, a| f.is_scalar(a.x)),
    ("is_true(x)", |f, a| f.is(a.x, "boolean") && f.0[a.x].value == "true"),
    ("is_false(x)", |f, a| f.is(a.x, "boolean") && f.0[a.x].value == "false"),
    ("empty(x)", |f, a| f.length(a.x) == Some(0)),
    ("member(x, y)", |f, a| f.is(a.x, "object") && f.children(a.x).contains(&a.y)),
    ("field(x, y, \"a\")", |f, a| f.is(a.x, "object") && f.named(a.x, "a").any(|y| y == a.y)),
    ("has_key(x, \"a\")", |f, a| f.is(a.x, "object") && f.named(a.x, "a").count() > 0),
    ("field_is(x, \"a\", \"true\")", |f, a| {
        f.is(a.x, "object") && f.named(a.x, "a").any(|y| f.is_scalar(y) && f.0[y].value == "true")
    }),
    ("item(x, y)", |f, a| f.is(a.x, "array") && f.children(a.x).contains(&a.y)),
    ("item_at(x, y, 1)", |f, a| f.is(a.x, "array") && f.children(a.x).get(1) == Some(&a.y)),
    ("length(x, 2)", |f, a| f.length(a.x) == Some(2)),
];

pub const TREEBANK: &[Definition] = &[
    ("dominates(x, y)", |f, a| f.below(a.x, a.y)),
    ("dominated_by(x, y)", |f, a| f.below(a.y, a.x)),
    ("immediately_dominates(x, y)", |f, a| f.parent(a.y) == Some(a.x)),
    ("immediately_dominated_by(x, y)", |f, a| f.parent(a.x) == Some(a.y)),
    ("has_first_child(x, y)", |f, a| f.children(a.x).starts_with(&[a.y])),
    ("first_child_of(x, y)", |f, a| f.children(a.y).starts_with(&[a.x])),
    ("has_last_child(x, y)", |f, a| f.children(a.x).ends_with(&[a.y])),
    ("last_child_of(x, y)", |f, a| f.children(a.y).ends_with(&[a.x])),
    ("has_nth_child(x, y, 2)", |f, a| f.children(a.x).get(1) == Some(&a.y)),
    ("nth_child_of(x, y, 2)", |f, a| f.children(a.y).get(1) == Some(&a.x)),
    ("has_nth_last_child(x, y, 2)", |f, a| f.children(a.x).iter().nth_back(1) == Some(&a.y)),
    ("nth_last_child_of(x, y, 2)", |f, a| f.children(a.y).iter().nth_back(1) == Some(&a.x)),
    ("has_only_child(x, y)", |f, a| f.children(a.x) == [a.y]),
    ("only_child_of(x, y)", |f, a| f.children(a.y) == [a.x]),
    ("has_leftmost(x, y)", |f, a| f.descends(a.x, a.y, |row, node| row.starts_with(&[node]))),
    ("leftmost_of(x, y)", |f, a| f.descends(a.y, a.x, |row, node| row.starts_with(&[node]))),
    ("has_rightmost(x, y)", |f, a| f.descends(a.x, a.y, |row, node| row.ends_with(&[node]))),
    ("rightmost_of(x, y)", |f, a| f.descends(a.y, a.x, |row, node| row.ends_with(&[node]))),
    ("unary_dominates(x, y)", |f, a| f.descends(a.x, a.y, |row, _| row.len() == 1)),
    ("unary_dominated_by(x, y)", |f, a| f.descends(a.y, a.x, |row, _| row.len() == 1)),
    ("has_leaf(x, y)", |f, a| a.x != a.y && contains(f.tips(a.x), a.y)),
    ("has_nth_leaf(x, y, 2)", |f, a| members(f.tips(a.x)).nth(1) == Some(a.y)),
    ("has_nth_last_leaf(x, y, 2)", |f, a| {
        members(f.tips(a.x)).collect::<Vec<_>>().iter().nth_back(1) == Some(&a.y)
    }),
    ("same_sentence(x, y)", |f, a| f.lowest_common(1 << a.x | 1 << a.y).is_some()),
    ("precedes(x, y)", |f, a| f.words_between(a.x, a.y).is_some()),
    ("follows(x, y)", |f, a| f.words_between(a.y, a.x).is_some()),
    ("immediately_precedes(x, y)", |f, a| f.words_between(a.x, a.y) == Some(0)),
    ("immediately_follows(x, y)", |f, a| f.words_between(a.y, a.x) == Some(0)),
    ("sister(x, y)", |f, a| a.x != a.y && f.offset(a.x, a.y).is_some()),
    ("left_sister_of(x, y)", |f, a| f.offset(a.x, a.y).is_some_and(|offset| offset > 0)),
    ("right_sister_of(x, y)", |f, a| f.offset(a.x, a.y).is_some_and(|offset| offset < 0)),
    ("immediate_left_sister_of(x, y)", |f, a| f.offset(a.x, a.y) == Some(1)),
    ("immediate_right_sister_of(x, y)", |f, a| f.offset(a.x, a.y) == Some(-1)),
    ("dominates_through(x, y, S)", |f, a| {
        f.descends(a.x, a.y, |_, node| node == a.y || contains(a.s, node))
    }),
    ("dominated_through(x, y, S)", |f, a| {
        f.descends(a.y, a.x, |_, node| node == a.x || contains(a.s, node))
    }),
    ("precedes_through(x, y, S)", |f, a| f.abuts_through(a.x, a.y, a.s)),
    ("follows_through(x, y, S)", |f, a| f.abuts_through(a.y, a.x, a.s)),
    ("c_commands(x, y)", |f, a| {
        f.parent(a.x).is_some_and(|above| f.below(above, a.y)) && !contains(f.subtree(a.x), a.y)
    }),
    ("branching(x)", |f, a| f.children(a.x).len() > 1),
    ("branching_c_commands(x, y)", |f, a| {
        let fork = f.upwards(a.x).into_iter().skip(1).find(|&above| f.children(above).len() > 1);
        let in_line = a.x == a.y || f.below(a.x, a.y) || f.below(a.y, a.x);
        !in_line && fork.is_some_and(|fork| f.below(fork, a.y))
    }),
    ("word(x, \"w\")", |f, a| f.children(a.x).is_empty() && f.0[a.x].value == "w"),
    ("head(x)", |f, a| f.parent(a.x).and_then(|parent| head(f, parent)) == Some(a.x)),
    ("has_head(x, y)", |f, a| head(f, a.x) == Some(a.y)),
    ("head_of(x, y)", |f, a| head(f, a.y) == Some(a.x)),
    ("headed_by(x, y)", |f, a| {
        successors(head(f, a.x), |&above| head(f, above)).any(|one| one == a.y)
    }),
    ("heads(x, y)", |f, a| successors(head(f, a.y), |&above| head(f, above)).any(|one| one == a.x)),
];

/// Collins's rules, for the labels `NP`, `CC`, `a` and `b`.
fn head(forest: &Forest, phrase: usize) -> Option<usize> {
    let children = forest.children(phrase);
    let is = |at: usize, label: &str| forest.0[children[at]].label == label;
    if forest.0[phrase].label != "NP" {
        return children.first().copied();
    }
    let Some(at) = (0..children.len()).find(|&at| is(at, "NP")) else {
        return children.last().copied();
    };
    Some(children[if at > 1 && is(at - 1, "CC") { at - 2 } else { at }])
}

pub const PHYLO: &[Definition] = &[
    ("internal(x)", |f, a| !f.daughters(a.x).is_empty()),
    ("tips(x, y)", |f, a| contains(f.taxa(a.x), a.y)),
    ("bifurcation(x)", |f, a| f.daughters(a.x).len() == 2),
    ("polytomy(x)", |f, a| f.daughters(a.x).len() > 2),
    ("cherry(x)", |f, a| f.clade(a.x).count_ones() == 3 && f.daughters(a.x).len() == 2),
    ("lca(x, y, z)", |f, a| f.lowest_common(1 << a.x | 1 << a.y) == Some(a.z)),
    ("mrca(S, z)", |f, a| f.lowest_common(a.s) == Some(a.z)),
    ("clade(S)", |f, a| f.lowest_common(a.s).is_some_and(|top| f.clade(top) == a.s)),
    ("monophyletic(S)", |f, a| f.lowest_common(a.s).is_some_and(|top| f.taxa(top) == a.s)),
    ("monophyletic_in(S, x)", |f, a| {
        let within = a.s & f.subtree(a.x);
        f.parent(a.x).is_none() && f.lowest_common(within).is_some_and(|top| f.taxa(top) == within)
    }),
    ("mrca_in(S, x, z)", |f, a| {
        f.parent(a.x).is_none() && f.lowest_common(a.s & f.subtree(a.x)) == Some(a.z)
    }),
    ("sister_group(x, y)", |f, a| {
        f.parent(a.x)
            .is_some_and(|above| a.x != a.y && f.daughters(above) == [a.x.min(a.y), a.x.max(a.y)])
    }),
    ("cousin(x, y, 0)", |f, a| f.meet_after(a.x, a.y, 1)),
    ("cousin(x, y, 1)", |f, a| f.meet_after(a.x, a.y, 2)),
    ("depth(x, 2)", |f, a| !f.is_annotation(a.x) && f.upwards(a.x).len() == 3),
    ("resolved(x)", |f, a| f.is_binary(a.x)),
    ("caterpillar(x)", |f, a| {
        let deepest = || members(f.clade(a.x)).map(|node| f.upwards(node).len()).max().unwrap();
        f.is_binary(a.x)
            && deepest() - f.upwards(a.x).len() + 1 == f.taxa(a.x).count_ones() as usize
    }),
    ("annotation(x)", |f, a| f.is_annotation(a.x)),
    ("daughter(x, y)", |f, a| f.daughters(a.x).contains(&a.y)),
    ("tip(x)", |f, a| f.clade(a.x) == 1 << a.x),
    ("annotation_is(x, \"a\", \"w\")", |f, a| {
        f.named(a.x, "a").any(|y| f.is_annotation(y) && f.0[y].value == "w")
    }),
];

pub const TEXT: &[Definition] = &[
    ("span(x, y)", |f, a| !f.span(a.x, a.y).is_empty()),
    ("within(x, y, z)", |f, a| f.span(a.x, a.y).contains(&a.z)),
    ("span_length(x, y, 3)", |f, a| f.span(a.x, a.y).len() == 3),
    ("inside(x, y, u, v)", |f, a| {
        f.is_run(a.x, a.y, f.select(|node| f.span(a.u, a.v).contains(&node)))
    }),
    ("overlap(x, y, u, v)", |f, a| {
        f.span(a.x, a.y).iter().any(|node| f.span(a.u, a.v).contains(node))
    }),
    ("run(x, y, S)", |f, a| f.is_run(a.x, a.y, a.s)),
    ("maximal_run(x, y, S)", |f, a| f.is_maximal(a.x, a.y, |u, v| f.is_run(u, v, a.s))),
    ("match_start(x, re\"a+b\")", |f, a| (0..f.len()).any(|y| f.matches(a.x, y))),
    ("match_end(y, re\"a+b\")", |f, a| (0..f.len()).any(|x| f.matches(x, a.y))),
    ("maximal_match(x, y, re\"a+b\")", |f, a| f.is_maximal(a.x, a.y, |u, v| f.matches(u, v))),
    ("line_break(x)", |f, a| !contains(f.unbroken(), a.x)),
    ("line(x, y)", |f, a| f.is_maximal(a.x, a.y, |u, v| f.is_run(u, v, f.unbroken()))),
    ("same_line(x, y)", |f, a| f.is_run(a.x.min(a.y), a.x.max(a.y), f.unbroken())),
    ("word(x, y)", |f, a| {
        let letters = f.select(|node| ["a", "b", "_"].contains(&&*f.0[node].label));
        f.is_maximal(a.x, a.y, |u, v| f.is_run(u, v, letters))
    }),
];

pub const SETS: &[Definition] = &[
    ("singleton(S)", |_, a| a.s.is_power_of_two()),
    ("disjoint(S, T)", |_, a| a.s & a.t == 0),
    ("proper_subset(S, T)", |_, a| a.s & a.t == a.s && a.s != a.t),
    ("partition(S, T)", |f, a| a.s ^ a.t == f.all()),
    ("first(S, x)", |_, a| members(a.s).min() == Some(a.x)),
    ("last(S, x)", |_, a| members(a.s).max() == Some(a.x)),
    ("topmost(S, x)", |f, a| f.lineage(a.x) & a.s == 1 << a.x),
    ("bottommost(S, x)", |f, a| f.subtree(a.x) & a.s == 1 << a.x),
    ("antichain(S)", |f, a| f.branches().all(|branch| (branch & a.s).count_ones() <= 1)),
    ("chain(S)", |f, a| f.branches().any(|branch| branch & a.s == a.s)),
    ("cut(S)", |f, a| f.branches().all(|branch| (branch & a.s).count_ones() == 1)),
    ("upward_closed(S)", |f, a| members(a.s).all(|node| f.lineage(node) & !a.s == 0)),
    ("downward_closed(S)", |f, a| members(a.s).all(|node| f.subtree(node) & !a.s == 0)),
    ("adjacent(x, y)", |f, a| f.edges().any(|edge| edge == 1 << a.x | 1 << a.y)),
    ("connected(S)", |f, a| {
        a.s != 0
            && members(a.s)
                .all(|x| members(a.s).all(|y| f.path(x, y).is_some_and(|path| path & !a.s == 0)))
    }),
    ("downward_path(S)", |f, a| {
        members(a.s).any(|x| members(f.subtree(x)).any(|y| f.path(x, y) == Some(a.s)))
    }),
    ("branch(S)", |f, a| f.branches().any(|branch| branch == a.s)),
    ("path(S, x, y)", |f, a| f.path(a.x, a.y) == Some(a.s)),
    ("independent(S)", |f, a| f.is_independent(a.s)),
    ("dominating(S)", |f, a| {
        f.edges().filter(|edge| edge & a.s != 0).fold(a.s, |set, edge| set | edge) == f.all()
    }),
    ("maximal_independent(S)", |f, a| {
        f.is_independent(a.s)
            && members(f.all() & !a.s).all(|node| !f.is_independent(a.s | 1 << node))
    }),
    ("vertex_cover(S)", |f, a| f.is_cover(a.s)),
    ("minimal_vertex_cover(S)", |f, a| {
        f.is_cover(a.s) && members(a.s).all(|node| !f.is_cover(a.s ^ 1 << node))
    }),
];

impl Forest {
    fn is(&self, node: usize, kind: &str) -> bool {
        self.0[node].kind == kind
    }

    fn of_kind(&self, parent: Option<usize>, kind: &str) -> impl DoubleEndedIterator<Item = usize> {
        self.row(parent).into_iter().filter(move |&node| self.is(node, kind))
    }

    fn elements(&self, parent: usize) -> Vec<usize> {
        self.of_kind(Some(parent), "element").collect()
    }

    fn sibling_elements(&self, node: usize) -> impl DoubleEndedIterator<Item = usize> {
        self.of_kind(self.parent(node), "element")
    }

    fn named(&self, parent: usize, label: &str) -> impl Iterator<Item = usize> {
        self.children(parent).into_iter().filter(move |&node| self.0[node].label == label)
    }

    fn own_text(&self, node: usize) -> Vec<usize> {
        let has_value = self.is(node, "element") && !self.0[node].value.is_empty();
        self.of_kind(Some(node), "text").chain(has_value.then_some(node)).collect()
    }

    fn all_text(&self, top: usize) -> Vec<usize> {
        members(self.subtree(top)).flat_map(|node| self.own_text(node)).collect()
    }

    fn is_scalar(&self, node: usize) -> bool {
        !["object", "array", "node"].contains(&&*self.0[node].kind)
    }

    fn length(&self, node: usize) -> Option<usize> {
        (self.is(node, "object") || self.is(node, "array")).then(|| self.children(node).len())
    }

    fn subtree(&self, top: usize) -> Nodes {
        self.select(|node| node == top || self.below(top, node))
    }

    fn lineage(&self, bottom: usize) -> Nodes {
        self.upwards(bottom).into_iter().map(|node| 1 << node).sum()
    }

    fn leaves(&self) -> Nodes {
        self.0
            .iter()
            .filter_map(|node| node.parent)
            .fold(self.all(), |set, inner| set & !(1 << inner))
    }

    fn tips(&self, top: usize) -> Nodes {
        self.subtree(top) & self.leaves()
    }

    /// Whether y is below x, and each node on the way down passes, given its row of siblings.
    fn descends(&self, x: usize, y: usize, passes: impl Fn(&[usize], usize) -> bool) -> bool {
        let mut way = self.upwards(y).into_iter().take_while(|&node| node != x);
        self.below(x, y) && way.all(|node| passes(&self.row(self.parent(node)), node))
    }

    fn lowest_common(&self, set: Nodes) -> Option<usize> {
        members(members(set).map(|node| self.lineage(node)).reduce(|left, right| left & right)?)
            .max()
    }

    fn meet_after(&self, x: usize, y: usize, steps: usize) -> bool {
        let top = self.lowest_common(1 << x | 1 << y);
        let meets =
            |node| !self.is_annotation(node) && self.upwards(node).get(steps).copied() == top;
        top.is_some() && meets(x) && meets(y)
    }

    /// The number of leaves after x's last and before y's first, if they are so placed in one tree.
    fn words_between(&self, x: usize, y: usize) -> Option<usize> {
        let (end, start) = (members(self.tips(x)).max()?, members(self.tips(y)).min()?);
        self.lowest_common(1 << x | 1 << y).filter(|_| end < start)?;
        Some(members(self.leaves()).filter(|&leaf| end < leaf && leaf < start).count())
    }

    fn abuts_through(&self, x: usize, y: usize, inner: Nodes) -> bool {
        let abuts = |next: usize| next > x && self.words_between(x, next) == Some(0);
        abuts(y) || members(inner).any(|next| abuts(next) && self.abuts_through(next, y, inner))
    }

    /// How many places right of x y is, among the children of x's parent.
    fn offset(&self, x: usize, y: usize) -> Option<isize> {
        let row = self.children(self.parent(x)?);
        Some(row.binary_search(&y).ok()? as isize - row.binary_search(&x).ok()? as isize)
    }

    fn is_annotation(&self, node: usize) -> bool {
        let is_below_plain = self.parent(node).is_some_and(|above| self.is(above, "node"));
        self.is(node, "attribute") && self.children(node).is_empty() && is_below_plain
    }

    fn daughters(&self, node: usize) -> Vec<usize> {
        self.children(node).into_iter().filter(|&child| !self.is_annotation(child)).collect()
    }

    fn clade(&self, top: usize) -> Nodes {
        self.subtree(top) & self.select(|node| !self.is_annotation(node))
    }

    fn taxa(&self, top: usize) -> Nodes {
        self.clade(top) & self.select(|node| self.daughters(node).is_empty())
    }

    fn is_binary(&self, top: usize) -> bool {
        match self.daughters(top)[..] {
            [] => !self.is_annotation(top),
            [left, right] => self.is_binary(left) && self.is_binary(right),
            _ => false,
        }
    }

    fn matches(&self, x: usize, y: usize) -> bool {
        spells(self, x, y, &[Alternative::Regex("a+b")])
    }

    fn unbroken(&self) -> Nodes {
        self.select(|node| !["\n", "\r"].contains(&&*self.0[node].label))
    }

    fn is_run(&self, x: usize, y: usize, set: Nodes) -> bool {
        let span = self.span(x, y);
        !span.is_empty() && span.into_iter().all(|node| contains(set, node))
    }

    /// Whether the span passes, and no other around it does.
    fn is_maximal(&self, x: usize, y: usize, passes: impl Fn(usize, usize) -> bool) -> bool {
        let row = self.row(self.parent(x));
        let spans = row.iter().flat_map(|&u| row.iter().map(move |&v| (u, v)));
        passes(x, y) && spans.filter(|&(u, v)| u <= x && y <= v && passes(u, v)).count() == 1
    }

    fn branches(&self) -> impl Iterator<Item = Nodes> {
        members(self.leaves()).map(|leaf| self.lineage(leaf))
    }

    fn edges(&self) -> impl Iterator<Item = Nodes> {
        (0..self.len()).filter_map(|node| Some(1 << node | 1 << self.parent(node)?))
    }

    fn path(&self, x: usize, y: usize) -> Option<Nodes> {
        Some((self.lineage(x) ^ self.lineage(y)) | 1 << self.lowest_common(1 << x | 1 << y)?)
    }

    fn is_independent(&self, set: Nodes) -> bool {
        self.edges().all(|edge| edge & set != edge)
    }

    fn is_cover(&self, set: Nodes) -> bool {
        self.edges().all(|edge| edge & set != 0)
    }
}
