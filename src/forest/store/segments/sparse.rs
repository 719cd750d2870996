//! Something for each node of a path, as what most nodes have and a list of the others.
//!
//! Invariant: the others ascend, and differ from the usual. All work is linear in the others alone.

use crate::base::Error;

#[derive(Clone, Debug)]
pub(super) struct Sparse<Item> {
    pub(super) usual: Item,
    pub(super) others: Vec<(u32, Item)>,
}

impl<Item: Copy + PartialEq> Sparse<Item> {
    pub(super) fn uniform(usual: Item) -> Sparse<Item> {
        Sparse { usual, others: Vec::new() }
    }

    /// The node must come after those that were set before.
    #[inline]
    pub(super) fn set(&mut self, node: u32, item: Item) {
        if item != self.usual {
            self.others.push((node, item));
        }
    }

    pub(super) fn get(&self, node: u32) -> Item {
        let found = self.others.binary_search_by_key(&node, |other| other.0);
        found.map_or(self.usual, |at| self.others[at].1)
    }

    /// The items of the nodes from zero on, without end.
    pub(super) fn items(&self) -> impl Iterator<Item = Item> {
        let mut others = self.others.iter().peekable();
        (0..).map(move |node| {
            others.next_if(|other| other.0 == node).map_or(self.usual, |own| own.1)
        })
    }

    /// Combines the two items of each node. `combine` must give equal results for equal items.
    #[inline]
    pub(super) fn zip<Second: Copy + PartialEq, Both: Copy + PartialEq>(
        &self,
        second: &Sparse<Second>,
        mut combine: impl FnMut(Item, Second) -> Result<Both, Error>,
    ) -> Result<Sparse<Both>, Error> {
        let mut both = Sparse::uniform(combine(self.usual, second.usual)?);
        both.others.reserve(self.others.len().max(second.others.len()));
        let mut last = (self.usual, second.usual, both.usual);
        let (mut at_left, mut at_right) = (0, 0);
        loop {
            let left = self.others.get(at_left).copied().unwrap_or((u32::MAX, self.usual));
            let right = second.others.get(at_right).copied().unwrap_or((u32::MAX, second.usual));
            let node = left.0.min(right.0);
            if node == u32::MAX {
                return Ok(both);
            }
            at_left += usize::from(left.0 == node);
            at_right += usize::from(right.0 == node);
            let left = if left.0 == node { left.1 } else { self.usual };
            let right = if right.0 == node { right.1 } else { second.usual };
            if (left, right) != (last.0, last.1) {
                last = (left, right, combine(left, right)?);
            }
            both.set(node, last.2);
        }
    }
}
