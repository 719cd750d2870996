//! Formulas that only test one node, such as `x is "a" and not value(x) > 4`.
//!
//! Each is a set of letters, so they are combined as diagrams, with no product and no minimising.
//! n of them cost O(n log n) as long as their diagram stays linear.

use rustc_hash::FxHashMap;

use crate::compiler::automata::{Bounds, Diagram, Stop, unless_too_large};
use crate::compiler::logic::{Formula, ShapeId};

/// For each shape that only tests one node: 1 on the letters that pass, and 0 on the others.
#[derive(Default)]
pub(super) struct NodeTests(pub(super) FxHashMap<ShapeId, Diagram>);

impl NodeTests {
    pub(super) fn contains(&self, part: &Formula) -> bool {
        self.0.contains_key(&part.shape())
    }

    /// The letters that pass all of `tests`, or `None` if their diagram exceeds the bounds.
    pub(super) fn passes_all<'f>(
        &self,
        tests: impl IntoIterator<Item = &'f Formula>,
        bounds: Bounds<'_>,
    ) -> Result<Option<Diagram>, Stop> {
        let each = tests.into_iter().map(|test| match &self.0[&test.shape()] {
            passing if test.is_negated() => passing.map(|passes| passes ^ 1),
            passing => passing.clone(),
        });
        Ok(unless_too_large(Diagram::zip_all(each.collect(), bounds, |one, other| one & other))?)
    }
}
