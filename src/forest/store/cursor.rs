//! A path in the grammar, from the root to the leaf of one node.
//!
//! Moving keeps the part of the path that the two nodes share, so it costs at most twice the
//! height, and a pass over nodes in document order costs amortised constant time for each.
//!
//! A hole is always the whole list of children of one node. So the siblings of a node are the
//! roots of a single rule on its path, and its children are the roots of a single rule beside it.

use crate::base::{pair, step};
use crate::forest::fslp::{Extent, Grammar, Occurrence, RuleId, SymbolId};

/// One rule on the path.
#[derive(Clone, Copy)]
pub(super) struct Rung {
    pub(super) occurrence: Occurrence,
    /// The extent of its rule, cached. It is left empty for the root, which is never popped.
    extent: Extent,
    /// Which part of the rung above it is.
    pub(super) part: usize,
    /// Unique among all the rungs that the cursor ever had, so a cache can tell which rungs are unchanged.
    pub(super) serial: u64,
    /// The index of the rung whose roots are the siblings of this one's roots.
    siblings: u32,
    /// In a context, the index of the rung whose second part fills its hole.
    filler: u32,
}

/// Every call must pass the same grammar, though rules may have been added to it.
pub(super) struct Cursor {
    /// Never empty. After a `seek`, it ends at a leaf.
    rungs: Vec<Rung>,
    serial: u64,
}

impl Cursor {
    pub(super) fn new(root: RuleId) -> Cursor {
        let (occurrence, extent) = (Occurrence::whole(root), Extent::default());
        let rung = Rung { occurrence, extent, part: 0, serial: 0, siblings: 0, filler: 0 };
        Cursor { rungs: vec![rung], serial: 0 }
    }

    /// Moves to `node`, which the forest has, and returns its symbol.
    #[inline]
    pub(super) fn seek(&mut self, grammar: &Grammar, node: u64) -> SymbolId {
        while let [_, .., last] = &self.rungs[..]
            && !last.occurrence.place.holds(last.extent, node)
        {
            self.rungs.pop();
        }
        let mut rung = *self.last();
        while let Some(whole) = grammar.concatenation(rung.occurrence.rule) {
            step();
            let extents = pair!(|part| grammar.extent(whole.parts[part]));
            let (part, place) = whole.nesting.toward(rung.occurrence.place, extents, node);
            let (occurrence, extent) =
                (Occurrence { rule: whole.parts[part], place }, extents[part]);
            let (index, is_vertical) = (self.rungs.len() as u32, whole.nesting.is_vertical());
            let siblings = if is_vertical & (part == 1) { index } else { rung.siblings };
            let filler = if is_vertical & (part == 0) { index - 1 } else { rung.filler };
            self.serial += 1;
            rung = Rung { occurrence, extent, part, serial: self.serial, siblings, filler };
            self.rungs.push(rung);
        }
        grammar.symbol(rung.occurrence.rule)
    }

    pub(super) fn root(&self) -> RuleId {
        self.rungs[0].occurrence.rule
    }

    pub(super) fn rungs(&self) -> &[Rung] {
        &self.rungs
    }

    pub(super) fn node(&self) -> u64 {
        self.last().occurrence.place.start
    }

    /// The number of the node's descendants.
    pub(super) fn descendants(&self) -> u64 {
        self.last().occurrence.place.filling
    }

    pub(super) fn parent(&self) -> Option<u64> {
        self.siblings().place.start.checked_sub(1)
    }

    /// The occurrence whose roots are the node and its siblings.
    pub(super) fn siblings(&self) -> Occurrence {
        self.rungs[self.last().siblings as usize].occurrence
    }

    /// The rules of the node's subtree, each in the hole of the one before. The first is its leaf,
    /// and the second has its children as roots.
    pub(super) fn subtree(&self, grammar: &Grammar) -> impl Iterator<Item = RuleId> {
        let mut rung = self.last();
        std::iter::once(rung.occurrence.rule).chain(std::iter::from_fn(move || {
            if rung.occurrence.place.filling == 0 {
                return None;
            }
            rung = &self.rungs[rung.filler as usize];
            Some(grammar.parts(rung.occurrence.rule)?[1])
        }))
    }

    #[inline]
    fn last(&self) -> &Rung {
        &self.rungs[self.rungs.len() - 1]
    }
}
