//! The string literals that a query tests, for warnings about a label or a kind that no node has.
//!
//! A string may pass through many parameters before it is tested. So only its place is recorded
//! during checking, and the core formula later tells whether it is a label, a kind or a value.

use std::collections::BTreeSet;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::modules::ModuleId;
use super::terms::Body;
use crate::base::{Diagnostic, Kind, Span, nearest};
use crate::compiler::logic::{Atom, Field, Formula, Logic, Node, Pattern, ShapeId, Test};

/// The strings in the user's files that are labels, or arguments of a predicate.
#[derive(Default)]
pub(super) struct Literals(FxHashMap<Arc<str>, Vec<(ModuleId, Span)>>);

impl Literals {
    pub(super) fn add(&mut self, text: &Arc<str>, module: ModuleId, span: Span) {
        self.0.entry(Arc::clone(text)).or_default().push((module, span));
    }

    /// A place where `text` is written, in `body` if there is one.
    pub(super) fn place(&self, text: &str, body: &Body) -> Option<&Span> {
        let places = self.0.get(text)?;
        let inside = places.iter().find(|(module, span)| {
            *module == body.module && body.place.range().contains(&span.range.start)
        });
        inside.or(places.first()).map(|(_, span)| span)
    }
}

/// The labels that the formulas test and that have a `place`. Time is linear in their shapes.
pub(super) fn written_labels(
    logic: &Logic,
    formulas: &[Formula],
    place: impl Fn(&str) -> Option<Span>,
) -> Vec<(Arc<str>, Span)> {
    let mut labels: Vec<(Arc<str>, Span)> = tested(logic, formulas, Field::Label)
        .into_iter()
        .filter_map(|label| Some((Arc::clone(label), place(label)?)))
        .collect();
    labels.sort_by_key(|(_, span)| span.range.start);
    labels
}

/// A warning at `span` for each string that the formulas test as a kind, and that names no kind.
pub(super) fn unknown_kinds(logic: &Logic, formulas: &[Formula], span: &Span) -> Vec<Diagnostic> {
    let kinds = tested(logic, formulas, Field::Kind);
    kinds.into_iter().filter_map(|kind| unknown_kind(kind, span)).collect()
}

/// The strings, not counting regular expressions, that the formulas compare `field` with.
pub(super) fn tested<'a>(
    logic: &'a Logic,
    formulas: &[Formula],
    field: Field,
) -> BTreeSet<&'a Arc<str>> {
    shapes_of(logic, formulas).into_iter().flat_map(|shape| strings(logic, shape, field)).collect()
}

/// The shapes in the formulas, each after its parts. Unlike `Logic::shapes_of`, this takes no time
/// for the shapes of other statements.
pub(super) fn shapes_of(logic: &Logic, formulas: &[Formula]) -> BTreeSet<ShapeId> {
    let mut shapes = BTreeSet::new();
    let mut pending: Vec<ShapeId> = formulas.iter().map(Formula::shape).collect();
    while let Some(shape) = pending.pop() {
        if shapes.insert(shape) {
            pending.extend(logic.node(shape).parts().map(Formula::shape));
        }
    }
    shapes
}

/// The alternatives of a shape that tests one node. Any other shape has none.
pub(super) fn tests_of(logic: &Logic, shape: ShapeId) -> &[Test] {
    match logic.node(shape) {
        Node::Atom(Atom::Test(tests)) => tests,
        _ => &[],
    }
}

/// The strings that this shape itself compares `field` with.
pub(super) fn strings(
    logic: &Logic,
    shape: ShapeId,
    field: Field,
) -> impl Iterator<Item = &Arc<str>> {
    tests_of(logic, shape).iter().filter_map(move |test| match test {
        Test::Is(tested, Pattern::Literal(text)) if *tested == field => Some(text),
        _ => None,
    })
}

/// A warning if `name`, which is tested as a kind, names no kind.
pub(super) fn unknown_kind(name: &str, span: &Span) -> Option<Diagnostic> {
    if Kind::from_name(name).is_some() {
        return None;
    }
    let kinds = Kind::ALL.map(Kind::name);
    let warning = Diagnostic::warning(format!("{name:?} is not a kind"))
        .primary(span.clone(), "no node has this kind")
        .with_note(format!("the kinds are {}", kinds.join(", ")));
    let completed = kinds.into_iter().find(|kind| name.len() > 2 && kind.starts_with(name));
    Some(match completed.or_else(|| nearest(name, kinds)) {
        Some(meant) => warning.with_help(format!("did you mean \"{meant}\"?")),
        None => warning,
    })
}
