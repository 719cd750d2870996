//! The leaves of a grammar in document order.
//!
//! A walk goes half by half, so its stack follows the height of the grammar and not the depth of the
//! forest. If it leaves nothing out, each leaf takes amortised constant time.

use super::{Grammar, Half, RuleId};
use crate::base::step;

#[derive(Clone, Debug, Default)]
pub(crate) struct Walk {
    /// A stack of the halves still to be walked.
    pending: Vec<Half>,
}

impl Walk {
    pub(crate) fn of(forest: RuleId) -> Walk {
        Walk { pending: vec![Half::before(forest)] }
    }

    /// The walk of a forest from `node` on, and the halves that hold all the nodes before it.
    pub(crate) fn from_node(grammar: &Grammar, forest: RuleId, mut node: u64) -> (Walk, Vec<Half>) {
        let (mut walk, mut earlier) = (Walk::of(forest), Vec::new());
        while node > 0 {
            let half = walk.pending.pop().expect("the forest has the node");
            let size = grammar.extent(half.rule)[half.side];
            if size <= node {
                node -= size;
                earlier.push(half);
            } else {
                let whole = grammar.concatenation(half.rule).expect("it has several nodes");
                let parts = whole.nesting.order()[half.side].iter().rev();
                walk.pending.extend(parts.map(|&part| whole.half(part)));
            }
        }
        (walk, earlier)
    }

    /// Restarts on the forest that `nested` makes: each rule fills the hole of the one before.
    pub(crate) fn restart(&mut self, nested: impl IntoIterator<Item = RuleId>) {
        self.pending.clear();
        self.pending.extend(nested.into_iter().map(Half::after));
        let depth = self.pending.len();
        for index in (0..depth).rev() {
            self.pending.push(Half::before(self.pending[index].rule));
        }
        self.pending.remove(depth - 1);
    }

    /// The next half of a leaf. It steps over each half for which `is_wanted` is false.
    #[inline]
    pub(crate) fn next(
        &mut self,
        grammar: &Grammar,
        mut is_wanted: impl FnMut(Half) -> bool,
    ) -> Option<Half> {
        let mut half = self.pending.pop()?;
        loop {
            step();
            if !is_wanted(half) {
                half = self.pending.pop()?;
                continue;
            }
            let Some(whole) = grammar.concatenation(half.rule) else { return Some(half) };
            let order = whole.nesting.order()[half.side];
            for &later in order[1..].iter().rev() {
                self.pending.push(whole.half(later));
            }
            half = whole.half(order[0]);
        }
    }

    /// The leaf of the next root of the walked forest. It skips the descendants of the roots.
    #[inline]
    pub(crate) fn next_root(&mut self, grammar: &Grammar) -> Option<RuleId> {
        let mut rule = self.pending.pop()?.rule;
        while let Some(whole) = grammar.concatenation(rule) {
            step();
            if !whole.nesting.is_vertical() {
                self.pending.push(Half::before(whole.parts[1]));
            }
            rule = whole.parts[0];
        }
        Some(rule)
    }
}
