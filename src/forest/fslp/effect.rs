//! Preorder effects (Lohrey and Schmid, section 4.4): node numbers from paths in a grammar.
//!
//! An occurrence of a rule has a *start*, the preorder number of its first node, and a
//! *filling*, the number of nodes in its hole (zero for a forest). An effect maps those of a
//! rule to those of a rule below it. Effects compose in constant time.

use super::nesting::HolePosition;
use super::{Concatenation, Grammar, Place};
use crate::base::pair;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Effect {
    /// The lower rule's start and filling when the upper rule's are zero.
    start: u64,
    filling: u64,
    /// The upper rule's hole, seen from the lower rule.
    outer: HolePosition,
}

impl Effect {
    pub(crate) const IDENTITY: Effect =
        Effect { start: 0, filling: 0, outer: HolePosition::Inside };

    /// The effect of the edge from a concatenation to one of its parts.
    #[inline]
    pub(crate) fn of_edge(grammar: &Grammar, whole: Concatenation, part: usize) -> Effect {
        let extents = pair!(|part| grammar.extent(whole.parts[part]));
        let Place { start, filling } = whole.nesting.place(part, Place::default(), extents);
        Effect { start, filling, outer: whole.nesting.hole_from(part) }
    }

    /// This effect, then `next`.
    #[inline]
    pub(crate) fn then(self, next: Effect) -> Effect {
        let (start, filling) = (self.start + next.start, next.filling);
        let outer = if self.outer == HolePosition::Inside { next.outer } else { self.outer };
        match next.outer {
            HolePosition::Inside => Effect { start, filling: self.filling + filling, outer },
            HolePosition::Before => Effect { start: start + self.filling, filling, outer },
            HolePosition::After => Effect { start, filling, outer },
        }
    }

    /// The preorder number of the lower rule's first node, when the upper rule is the forest.
    #[inline]
    pub(crate) fn start(self) -> u64 {
        self.start
    }
}
