//! A forest as a small plain tree of rules, which can be cut like any tree and then joined again.
//!
//! Each *item* of the tree is a rule, and a context has what fills its hole as its children. *Opening*
//! an item puts its two parts in its place. So opening along the way to a node gives it an item of its
//! own, among as many others as the grammar is high.
//!
//! Joining is the greedy contraction of a top tree, in which an item sits out as many rounds as it is
//! high. Every round joins a constant share of those that take part, so k items end at most O(log k)
//! above the highest. Low ones meet each other first, as the carries of a binary counter do. It takes
//! constant time for each item and each round.

use crate::base::{Error, define_id, step};
use crate::forest::fslp::{Grammar, Nesting, Occurrence, Rule, RuleId};

define_id! {
    /// An item of one skeleton.
    ItemId
}

/// Stands above the roots, and has no rule.
pub(super) const TOP: ItemId = ItemId::new(0);

#[derive(Clone, Copy)]
pub(super) struct Item {
    /// Its place is that in the forest before any cut.
    pub(super) occurrence: Occurrence,
    pub(super) parent: ItemId,
    previous: Option<ItemId>,
    next: Option<ItemId>,
    pub(super) first_child: Option<ItemId>,
    last_child: Option<ItemId>,
    /// While joining: whether its round has come, and the next item that waits for the same round.
    is_ready: bool,
    queued: Option<ItemId>,
}

/// Where among the children of an item another one goes.
#[derive(Clone, Copy)]
pub(super) struct Gap {
    parent: ItemId,
    previous: Option<ItemId>,
}

pub(super) struct Skeleton<'a> {
    pub(super) grammar: &'a mut Grammar,
    items: Vec<Item>,
}

impl<'a> Skeleton<'a> {
    pub(super) fn new(grammar: &'a mut Grammar, root: RuleId) -> Skeleton<'a> {
        let items = Vec::with_capacity(2 * grammar.height(root) as usize + 8);
        let mut skeleton = Skeleton { grammar, items };
        skeleton.add(Occurrence::whole(root));
        let whole = skeleton.add(Occurrence::whole(root));
        skeleton.link(whole, skeleton.first_in(TOP));
        skeleton
    }

    #[inline]
    pub(super) fn item(&self, id: ItemId) -> &Item {
        &self.items[id.index()]
    }

    #[inline]
    fn item_mut(&mut self, id: ItemId) -> &mut Item {
        &mut self.items[id.index()]
    }

    #[inline]
    pub(super) fn rule(&self, id: ItemId) -> RuleId {
        self.item(id).occurrence.rule
    }

    /// Gives an item a new rule.
    pub(super) fn set(&mut self, id: ItemId, rule: Rule) -> Result<(), Error> {
        self.item_mut(id).occurrence.rule = self.grammar.add(rule)?;
        Ok(())
    }

    /// A new item, which is not yet in the tree.
    pub(super) fn add(&mut self, occurrence: Occurrence) -> ItemId {
        self.items.push(Item {
            occurrence,
            parent: TOP,
            previous: None,
            next: None,
            first_child: None,
            last_child: None,
            is_ready: false,
            queued: None,
        });
        ItemId::new(self.items.len() - 1)
    }

    pub(super) fn first_in(&self, parent: ItemId) -> Gap {
        Gap { parent, previous: None }
    }

    pub(super) fn last_in(&self, parent: ItemId) -> Gap {
        Gap { parent, previous: self.item(parent).last_child }
    }

    pub(super) fn before(&self, id: ItemId) -> Gap {
        Gap { parent: self.item(id).parent, previous: self.item(id).previous }
    }

    pub(super) fn after(&self, id: ItemId) -> Gap {
        Gap { parent: self.item(id).parent, previous: Some(id) }
    }

    /// Puts an item, with all below it, in a gap.
    #[inline]
    pub(super) fn link(&mut self, id: ItemId, gap: Gap) {
        let Gap { parent, previous } = gap;
        let next = self.link_after(gap).replace(id);
        *self.link_before(parent, next) = Some(id);
        let item = self.item_mut(id);
        (item.parent, item.previous, item.next) = (parent, previous, next);
    }

    /// Takes an item out, with all below it, and returns the gap that it leaves.
    #[inline]
    pub(super) fn unlink(&mut self, id: ItemId) -> Gap {
        let (gap, next) = (self.before(id), self.item(id).next);
        *self.link_after(gap) = next;
        *self.link_before(gap.parent, next) = gap.previous;
        gap
    }

    #[inline]
    fn link_after(&mut self, gap: Gap) -> &mut Option<ItemId> {
        match gap.previous {
            Some(previous) => &mut self.item_mut(previous).next,
            None => &mut self.item_mut(gap.parent).first_child,
        }
    }

    #[inline]
    fn link_before(&mut self, parent: ItemId, next: Option<ItemId>) -> &mut Option<ItemId> {
        match next {
            Some(next) => &mut self.item_mut(next).previous,
            None => &mut self.item_mut(parent).last_child,
        }
    }

    /// Puts an item's parts in its place, and returns their items; none for a leaf. The part that has
    /// the hole keeps the id.
    #[inline]
    pub(super) fn open(&mut self, id: ItemId) -> Option<[ItemId; 2]> {
        let whole = self.grammar.concatenation(self.rule(id))?;
        step();
        let [first, second] = self.item(id).occurrence.parts(self.grammar, whole);
        if whole.nesting == Nesting::HoleLeft {
            let right = self.add(second);
            self.item_mut(id).occurrence = first;
            self.link(right, self.after(id));
            return Some([id, right]);
        }
        let other = self.add(first);
        self.item_mut(id).occurrence = second;
        self.link(other, self.before(id));
        if whole.nesting.is_vertical() {
            self.unlink(id);
            self.link(id, self.first_in(other));
        }
        Some([other, id])
    }

    /// Opens items until `node` has one of its own. Nothing may have been cut yet.
    pub(super) fn expose(&mut self, node: u64) -> ItemId {
        let holds = |skeleton: &Skeleton<'_>, id| {
            skeleton.item(id).occurrence.contains(skeleton.grammar, node)
        };
        let mut all = (1..self.items.len()).map(ItemId::new);
        let mut id = all.find(|&id| holds(self, id)).expect("the forest has the node");
        while let Some([first, second]) = self.open(id) {
            id = if holds(self, first) { first } else { second };
        }
        id
    }

    /// The rule of the whole tree, which is not empty. Items that are `tall` are opened first.
    pub(super) fn join(
        mut self,
        is_tall: impl Fn(&Grammar, RuleId) -> bool,
    ) -> Result<RuleId, Error> {
        // By round, the last item that waits for it.
        let mut rounds: Vec<Option<ItemId>> = Vec::with_capacity(self.items.len());
        let mut next = self.item(TOP).first_child;
        while let Some(id) = next {
            if is_tall(self.grammar, self.rule(id)) {
                next = self.open(id).map(|[first, _]| first);
                continue;
            }
            self.enqueue(id, &mut rounds);
            next = self.following(id);
        }
        let mut round = 0;
        while let Some(waiting) = rounds.get_mut(round) {
            step();
            let Some(id) = *waiting else {
                round += 1;
                continue;
            };
            *waiting = self.item(id).queued;
            self.item_mut(id).is_ready = true;
            if let Some(joined) = self.join_with_lowest_neighbour(id)? {
                self.enqueue(joined, &mut rounds);
            }
        }
        Ok(self.rule(self.item(TOP).first_child.expect("the tree is not empty")))
    }

    /// The next item in preorder.
    fn following(&self, mut id: ItemId) -> Option<ItemId> {
        let mut next = self.item(id).first_child;
        while next.is_none() && id != TOP {
            (next, id) = (self.item(id).next, self.item(id).parent);
        }
        next
    }

    #[inline]
    fn enqueue(&mut self, id: ItemId, rounds: &mut Vec<Option<ItemId>>) {
        let height = self.grammar.height(self.rule(id)) as usize;
        if rounds.len() <= height {
            rounds.resize(height + 1, None);
        }
        let item = self.item_mut(id);
        (item.is_ready, item.queued) = (false, rounds[height].replace(id));
    }

    /// Returns the joined item, if a neighbour's round has come and the result has at most one hole.
    #[inline]
    fn join_with_lowest_neighbour(&mut self, id: ItemId) -> Result<Option<ItemId>, Error> {
        let Item { parent, previous, next, first_child, last_child, .. } = *self.item(id);
        let fits =
            |&other: &ItemId| first_child.is_none() || self.item(other).first_child.is_none();
        // Each is a neighbour, whether it comes first, and whether it is above or below.
        let neighbours = [
            previous.filter(fits).map(|left| (left, true, false)),
            next.filter(fits).map(|right| (right, false, false)),
            previous.or(next).is_none().then_some((parent, true, true)),
            first_child.filter(|_| first_child == last_child).map(|child| (child, false, true)),
        ];
        let ready =
            neighbours.into_iter().flatten().filter(|&(other, ..)| self.item(other).is_ready);
        let lowest = ready.min_by_key(|&(other, ..)| self.grammar.height(self.rule(other)));
        let Some((other, comes_first, is_vertical)) = lowest else { return Ok(None) };
        let [first, second] = if comes_first { [other, id] } else { [id, other] };
        let rule = self.grammar.concatenate(is_vertical, [self.rule(first), self.rule(second)])?;
        let keeps_first = !is_vertical && self.item(first).first_child.is_some();
        let (kept, spent) = if keeps_first { (first, second) } else { (second, first) };
        let gap = self.unlink(spent);
        if is_vertical {
            self.link(kept, gap);
        }
        self.item_mut(kept).occurrence.rule = rule;
        Ok(Some(kept))
    }
}
