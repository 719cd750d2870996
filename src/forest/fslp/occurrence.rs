//! One occurrence of a rule in a forest, and the way down from the root to a node.
//!
//! One step down the grammar takes constant time.

use super::{Concatenation, Grammar, Place, RuleId};
use crate::base::{Error, pair};

/// One occurrence of a rule in a forest, placed among all of its nodes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Occurrence {
    pub(crate) rule: RuleId,
    pub(crate) place: Place,
}

impl Occurrence {
    pub(crate) fn whole(root: RuleId) -> Occurrence {
        Occurrence { rule: root, place: Place::default() }
    }

    /// The index and the occurrence of the part that holds `node`, which it must contain; none for a leaf.
    #[inline]
    pub(crate) fn toward(self, grammar: &Grammar, node: u64) -> Option<(usize, Occurrence)> {
        let whole = grammar.concatenation(self.rule)?;
        let extents = pair!(|part| grammar.extent(whole.parts[part]));
        let (part, place) = whole.nesting.toward(self.place, extents, node);
        Some((part, Occurrence { rule: whole.parts[part], place }))
    }

    /// The occurrences of its parts, given its concatenation.
    #[inline]
    pub(crate) fn parts(self, grammar: &Grammar, whole: Concatenation) -> [Occurrence; 2] {
        let extents = pair!(|part| grammar.extent(whole.parts[part]));
        pair!(|part| Occurrence {
            rule: whole.parts[part],
            place: whole.nesting.place(part, self.place, extents),
        })
    }

    /// Whether `node` is one of its own nodes, and not one in its hole.
    #[inline]
    pub(crate) fn contains(self, grammar: &Grammar, node: u64) -> bool {
        self.place.holds(grammar.extent(self.rule), node)
    }
}

/// Fails unless the forest of `root` has a node of that number.
#[inline]
pub(crate) fn check_node(grammar: &Grammar, root: RuleId, node: u64) -> Result<(), Error> {
    let last = grammar.size(root) - 1;
    if node > last {
        return Err(Error::usage(format!("there is no node {node}: the nodes are 0 to {last}")));
    }
    Ok(())
}
