//! The number of answers on each side of a hole.

use super::fold::Semiring;
use crate::compiler::dbuta::Marks;
use crate::forest::fslp::{Concatenation, Extent, SymbolId};

/// Counts the answers of one node variable on each side of the hole. The node lies in one part of a
/// concatenation and the other is unmarked, so a product only moves the one part's answers.
#[derive(Clone)]
pub(crate) struct BySide;

impl Semiring for BySide {
    type Weight = Extent;

    fn zero(&self) -> Extent {
        Extent::default()
    }

    fn one(&self) -> Extent {
        Extent::default()
    }

    fn leaf(&self, _: SymbolId, _: Marks) -> Extent {
        Extent::ONE
    }

    #[inline]
    fn add(&self, sum: &mut Extent, term: Extent) {
        *sum = Extent { before: sum.before + term.before, after: sum.after + term.after };
    }

    #[inline]
    fn multiply(&self, whole: Concatenation, [first, second]: [&Extent; 2]) -> Extent {
        whole.nesting.join([*first, *second])
    }
}
