//! What a statement takes for granted about its data, for warnings once the data is known.
//!
//! It is read off the core formula, so it does not matter how the query was spelt, or through how
//! many predicates. Time is that of sorting the formula's shapes.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::literals::{shapes_of, strings, tests_of};
use crate::base::{Kind, Span};
use crate::compiler::logic::{Atom, Axis, Field, Formula, Logic, Node, ShapeId};
use crate::language::dialects::ItemKeys;

#[derive(Default)]
pub(crate) struct Expectations {
    /// For each entry, some root is expected to have one of its labels.
    pub(crate) roots: Vec<Labels>,
    /// The nodes with these labels are expected to hold their text in their own values.
    pub(crate) valued: Vec<Labels>,
    /// The calls that expect the forest to be a single tree.
    pub(crate) one_tree: Vec<WholeForestCall>,
    /// For each JSONPath, the keys that it expects below the members of a root.
    pub(crate) item_keys: Vec<ItemKeys>,
    /// The statement already allows for text in `#text` children, as `xml::own_text` does.
    pub(crate) follows_text: bool,
}

impl Expectations {
    pub(crate) fn is_empty(&self) -> bool {
        let Expectations { roots, valued, one_tree, item_keys, .. } = self;
        roots.is_empty() && valued.is_empty() && one_tree.is_empty() && item_keys.is_empty()
    }
}

/// The labels that one test accepts, and where the user wrote the first of them.
pub(crate) struct Labels {
    pub(crate) labels: Vec<Arc<str>>,
    pub(crate) span: Span,
}

/// A call that looks for a common ancestor of a set that may have members in several trees.
#[derive(Clone)]
pub(crate) struct WholeForestCall {
    pub(crate) name: &'static str,
    /// The call to suggest, which asks the same of each tree.
    pub(crate) instead: &'static str,
    pub(crate) span: Span,
}

impl WholeForestCall {
    pub(super) fn of(module: &str, name: &str, span: impl FnOnce() -> Span) -> Option<Self> {
        let (name, instead) = match (module, name) {
            ("phylo", "monophyletic") => ("monophyletic", "monophyletic_in(S, t)"),
            ("phylo", "mrca") => ("mrca", "mrca_in(S, t, z)"),
            _ => return None,
        };
        Some(WholeForestCall { name, instead, span: span() })
    }
}

/// What a shape says of one of its parameters.
#[derive(Clone, Copy, Default)]
struct Facts {
    /// A test against literal labels that the node must pass for the shape to hold.
    labelled: Option<ShapeId>,
    /// The node must be a root for the shape to hold.
    is_root: bool,
    /// The node's value is tested somewhere in the shape.
    is_valued: bool,
}

impl Expectations {
    /// `written` holds the labels that the user wrote. `calls` is keyed by the shape that a call expanded to.
    pub(super) fn of(
        logic: &Logic,
        formula: &Formula,
        written: &[(Arc<str>, Span)],
        calls: &FxHashMap<ShapeId, WholeForestCall>,
    ) -> Expectations {
        let shapes = shapes_of(logic, std::slice::from_ref(formula));
        let mut known: FxHashMap<ShapeId, Vec<Facts>> = FxHashMap::default();
        let (mut roots, mut valued) = (BTreeSet::new(), BTreeSet::new());
        for &shape in &shapes {
            let facts = facts_of(logic, shape, &known);
            roots.extend(facts.iter().filter(|one| one.is_root).filter_map(|one| one.labelled));
            valued.extend(facts.iter().filter(|one| one.is_valued).filter_map(|one| one.labelled));
            known.insert(shape, facts);
        }
        let places: FxHashMap<&str, &Span> =
            written.iter().map(|(label, span)| (&**label, span)).collect();
        let placed = |test: ShapeId| {
            let labels: Vec<Arc<str>> = strings(logic, test, Field::Label).cloned().collect();
            let spans = labels.iter().filter_map(|label| places.get(&**label));
            let span = (*spans.min_by_key(|span| span.range.start)?).clone();
            Some(Labels { labels, span })
        };
        let tests = |field: Field, text: &str| {
            shapes.iter().any(|&shape| strings(logic, shape, field).any(|one| &**one == text))
        };
        Expectations {
            roots: roots.into_iter().filter_map(placed).collect(),
            valued: valued.into_iter().filter_map(placed).collect(),
            one_tree: shapes.iter().filter_map(|shape| calls.get(shape).cloned()).collect(),
            item_keys: Vec::new(),
            follows_text: tests(Field::Kind, Kind::Text.name()) && tests(Field::Value, ""),
        }
    }
}

/// The facts about each parameter of `shape`, from those `known` of its parts.
fn facts_of(logic: &Logic, shape: ShapeId, known: &FxHashMap<ShapeId, Vec<Facts>>) -> Vec<Facts> {
    let (node, tests) = (logic.node(shape), tests_of(logic, shape));
    let mut all = vec![Facts::default(); logic.sorts(shape).len()];
    if let Some(first) = tests.first() {
        all[0].is_valued = first.field() == Field::Value;
        let is_whole = strings(logic, shape, Field::Label).count() == tests.len();
        all[0].labelled = is_whole.then_some(shape);
    }
    let needs_parts = matches!(node, Node::And(_) | Node::Exists(..));
    for part in node.parts() {
        for (argument, inner) in part.arguments().iter().zip(&known[&part.shape()]) {
            // An argument past the shape's parameters is a variable that the shape binds.
            let Some(facts) = all.get_mut(argument.position()) else { continue };
            facts.is_valued |= inner.is_valued;
            if needs_parts && part.is_negated() {
                facts.is_root |= says_has_parent(logic, part.shape());
            } else if needs_parts {
                facts.is_root |= inner.is_root;
                facts.labelled = facts.labelled.or(inner.labelled);
            }
        }
    }
    all
}

/// Whether the shape is `exists p: child(p, x)`.
fn says_has_parent(logic: &Logic, shape: ShapeId) -> bool {
    let Node::Exists(_, body) = logic.node(shape) else { return false };
    let positions = body.arguments().iter().map(|argument| argument.position());
    let is_edge = *logic.node(body.shape()) == Node::Atom(Atom::Axis(Axis::Child));
    is_edge && !body.is_negated() && positions.eq([1, 0])
}
