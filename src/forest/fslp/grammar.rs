//! The rules of an f-SLP, each with its type, size and height (Lohrey and Schmid, section 4.3).
//!
//! Invariant: a rule names only earlier rules, is well typed, and has fewer than 2^64 nodes.
//! Rules are never changed or removed, so an id means the same forest for ever. Adding one takes
//! constant time. The first question about a size or a height takes a pass over the rules.

use std::ops::Range;
use std::sync::Arc;

use super::arrays::{Measure, RuleArrays, RuleIter, Tag};
use super::{Concatenation, Extent, Nesting, Rule, RuleId, Stored, SymbolId};
use crate::base::{Error, pair, step};

#[derive(Clone, Debug, Default)]
pub(crate) struct Grammar {
    /// The first rules, which clones share.
    shared: Arc<RuleArrays>,
    /// The rules added since, which a clone copies.
    own: RuleArrays,
}

impl Grammar {
    pub(crate) fn with_capacity(rules: usize) -> Grammar {
        Grammar::of_sound(Vec::with_capacity(rules), Vec::with_capacity(rules))
    }

    /// The grammar of rules that are known to meet the invariant.
    pub(super) fn of_sound(tags: Vec<Tag>, operands: Vec<[u32; 2]>) -> Grammar {
        Grammar {
            own: RuleArrays { tags, operands, ..RuleArrays::default() },
            ..Grammar::default()
        }
    }

    /// Makes the present rules shared, so that cloning does not copy them. Only the first call has effect.
    pub(crate) fn into_shared(self) -> Grammar {
        if !self.shared.tags.is_empty() {
            return self;
        }
        Grammar { shared: Arc::new(self.own), own: RuleArrays::default() }
    }

    /// Appends a rule, unless it would break the invariant.
    #[inline]
    pub(crate) fn add(&mut self, rule: Rule) -> Result<RuleId, Error> {
        match rule {
            Rule::Leaf(symbol) | Rule::Parent(symbol) => {
                let tag = if matches!(rule, Rule::Leaf(_)) { Tag::Leaf } else { Tag::Parent };
                self.push(tag, [symbol.index() as u32, 0], |_| Measure::LEAF)
            }
            Rule::Horizontal(first, second) | Rule::Vertical(first, second) => {
                self.concatenate(matches!(rule, Rule::Vertical(..)), [first, second])
            }
        }
    }

    /// Appends a concatenation, unless it would break the invariant.
    #[inline]
    pub(crate) fn concatenate(
        &mut self,
        is_vertical: bool,
        parts: [RuleId; 2],
    ) -> Result<RuleId, Error> {
        if parts[0].max(parts[1]).index() >= self.len() {
            return Err(unsound("a rule uses a rule that does not come before it"));
        }
        let holes = pair!(|part| self.is_context(parts[part]));
        let measures = pair!(|part| self.measure(parts[part]));
        if measures[0].extent.total().checked_add(measures[1].extent.total()).is_none() {
            return Err(too_large("the forest has more than 2^64 - 1 nodes, the limit"));
        }
        let nesting = Nesting::of(is_vertical, holes).ok_or_else(|| misplaced_hole(is_vertical))?;
        let operands = pair!(|part| parts[part].index() as u32);
        self.push(Tag::of(nesting), operands, |_| Measure::join(nesting, measures))
    }

    /// Appends `copy`, which must be `original` with nothing but its nodes' symbols changed.
    #[inline]
    pub(super) fn add_copy(&mut self, original: RuleId, copy: Rule) -> Result<RuleId, Error> {
        let operands = match (copy.parts(), copy.symbol()) {
            (Some(parts), _) => pair!(|part| parts[part].index() as u32),
            (None, symbol) => [symbol.map_or(0, |symbol| symbol.index() as u32), 0],
        };
        self.push(self.stored(original).tag, operands, |grammar| grammar.measure(original))
    }

    #[inline(always)]
    fn push(
        &mut self,
        tag: Tag,
        operands: [u32; 2],
        measure: impl FnOnce(&Grammar) -> Measure,
    ) -> Result<RuleId, Error> {
        let id = self.len();
        if id >= u32::MAX as usize {
            return Err(too_large("the grammar has more than 2^32 - 1 rules, the limit"));
        }
        let measure = self.own.measures.get().map(|_| measure(self));
        if let (Some(measures), Some(measure)) = (self.own.measures.get_mut(), measure) {
            measures.push(measure);
        }
        self.own.tags.push(tag);
        self.own.operands.push(operands);
        Ok(RuleId::new(id))
    }

    #[inline(always)]
    fn stored(&self, id: RuleId) -> Stored {
        match id.index().checked_sub(self.shared.tags.len()) {
            None => self.shared.get(id.index()),
            Some(own) => self.own.get(own),
        }
    }

    #[inline(always)]
    fn measure(&self, id: RuleId) -> Measure {
        let (Grammar { shared, own }, first) = (self, self.shared.tags.len());
        let of_shared = |id: RuleId| {
            shared.measures.get_or_init(|| shared.measure(0, |_| Measure::LEAF)).get(id.index())
        };
        match id.index().checked_sub(first) {
            None => of_shared(id),
            Some(index) => own.measures.get_or_init(|| own.measure(first, of_shared)).get(index),
        }
    }

    /// The number of rules.
    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.shared.tags.len() + self.own.tags.len()
    }

    /// The memory that it does not share with its clones.
    pub(crate) fn own_bytes(&self) -> usize {
        self.own.bytes()
    }

    /// Every rule's id, parts before wholes.
    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = RuleId> + use<> {
        (0..self.len()).map(RuleId::new)
    }

    /// The rules with ids in `range`: the shared ones, then its own. Two loops beat a chain.
    #[inline(always)]
    pub(crate) fn rules_in(&self, range: Range<usize>) -> [impl RuleIter; 2] {
        let [shared, own] = self.divide(range);
        [self.shared.rules_in(shared), self.own.rules_in(own)]
    }

    /// Visits the leaves among some rules, in order.
    #[inline(always)]
    pub(crate) fn for_each_leaf(&self, range: Range<usize>, mut visit: impl FnMut(RuleId, Stored)) {
        let both = [(&*self.shared, 0), (&self.own, self.shared.tags.len())];
        for ((arrays, first), range) in both.into_iter().zip(self.divide(range)) {
            arrays.for_each_leaf(range, |index, leaf| visit(RuleId::new(first + index), leaf));
        }
    }

    /// Splits a range of ids into a range of indices in `shared` and one in `own`.
    #[inline(always)]
    fn divide(&self, range: Range<usize>) -> [Range<usize>; 2] {
        let shared = self.shared.tags.len();
        let own = range.start.saturating_sub(shared)..range.end.saturating_sub(shared);
        [range.start.min(shared)..range.end.min(shared), own]
    }

    #[inline]
    pub(crate) fn rule(&self, id: RuleId) -> Rule {
        self.stored(id).rule()
    }

    /// The parts of a rule and their nesting; none for a leaf.
    #[inline]
    pub(crate) fn concatenation(&self, id: RuleId) -> Option<Concatenation> {
        self.stored(id).concatenation()
    }

    /// The parts of a rule; none for a leaf.
    #[inline]
    pub(crate) fn parts(&self, id: RuleId) -> Option<[RuleId; 2]> {
        self.concatenation(id).map(|whole| whole.parts)
    }

    /// The symbol of a rule that is known to be a leaf.
    #[inline]
    pub(crate) fn symbol(&self, leaf: RuleId) -> SymbolId {
        self.stored(leaf).symbol()
    }

    /// The number of nodes on each side of the hole.
    #[inline]
    pub(crate) fn extent(&self, id: RuleId) -> Extent {
        self.measure(id).extent
    }

    /// The number of nodes, the hole not counted.
    #[inline]
    pub(crate) fn size(&self, id: RuleId) -> u64 {
        self.extent(id).total()
    }

    #[inline]
    pub(crate) fn is_context(&self, id: RuleId) -> bool {
        self.stored(id).is_context()
    }

    /// The longest chain of rules below this one. A leaf has height 0.
    #[inline]
    pub(crate) fn height(&self, id: RuleId) -> u32 {
        self.measure(id).height
    }

    /// How often each rule up to `root` occurs in it. No rule occurs more often than there are
    /// nodes, so nothing overflows. Takes one pass.
    pub(crate) fn occurrences(&self, root: RuleId) -> Vec<u64> {
        let mut occurrences = vec![0; self.len()];
        occurrences[root.index()] = 1;
        let (mut index, counts) = (root.index() + 1, &mut occurrences[..]);
        for rules in self.rules_in(0..index).into_iter().rev() {
            for rule in rules.rev() {
                index -= 1;
                if let Some(Concatenation { parts: [first, second], .. }) = rule.concatenation() {
                    let own = counts[index];
                    counts[first.index()] += own;
                    counts[second.index()] += own;
                }
            }
        }
        occurrences
    }

    /// How often each rule up to `root` is a part of a rule that `root` uses. The root counts once.
    pub(crate) fn uses_under(&self, root: RuleId) -> Vec<u32> {
        let mut uses = vec![0_u32; root.index() + 1];
        uses[root.index()] = 1;
        for rule in (0..uses.len()).rev().map(RuleId::new) {
            if uses[rule.index()] > 0 {
                for part in self.parts(rule).into_iter().flatten() {
                    uses[part.index()] = uses[part.index()].saturating_add(1);
                }
            }
        }
        uses
    }

    /// A faster upper bound on `uses_under`, which also counts unused rules, and stops at 255.
    pub(super) fn uses(&self, root: RuleId) -> Vec<u8> {
        let mut uses = vec![0_u8; root.index() + 1];
        for rules in self.rules_in(0..root.index() + 1) {
            for whole in rules.filter_map(Stored::concatenation) {
                for part in whole.parts {
                    uses[part.index()] = uses[part.index()].saturating_add(1);
                }
            }
        }
        uses
    }

    /// Copies the rules of `other` that `root` uses, with their symbols renamed.
    pub(crate) fn append(
        &mut self,
        other: &Grammar,
        root: RuleId,
        rename: impl FnMut(SymbolId) -> SymbolId,
    ) -> Result<RuleId, Error> {
        let mut roots = [root];
        other.copy_used(&mut roots, rename, |rule| self.add(rule))?;
        Ok(roots[0])
    }

    /// A grammar of the rules that `roots` use, with their symbols renamed. `roots` get their new ids.
    pub(crate) fn compacted(
        &self,
        roots: &mut [RuleId],
        rename: impl FnMut(SymbolId) -> SymbolId,
    ) -> Grammar {
        let mut grammar = Grammar::default();
        self.copy_used(roots, rename, |rule| grammar.add(rule)).expect("copies meet the invariant");
        grammar
    }

    /// Passes each rule that `roots` use to `add`, parts first, and replaces `roots` by their copies.
    pub(crate) fn copy_used(
        &self,
        roots: &mut [RuleId],
        mut rename: impl FnMut(SymbolId) -> SymbolId,
        mut add: impl FnMut(Rule) -> Result<RuleId, Error>,
    ) -> Result<(), Error> {
        let mut is_used = vec![false; self.len()];
        roots.iter().for_each(|root| is_used[root.index()] = true);
        for rule in self.ids().rev() {
            step();
            if let (true, Some(parts)) = (is_used[rule.index()], self.parts(rule)) {
                parts.iter().for_each(|part| is_used[part.index()] = true);
            }
        }
        let mut copies = vec![RuleId::new(0); self.len()];
        for id in self.ids().filter(|id| is_used[id.index()]) {
            copies[id.index()] = add(self.rule(id).map(&mut rename, |part| copies[part.index()]))?;
        }
        roots.iter_mut().for_each(|root| *root = copies[root.index()]);
        Ok(())
    }
}

#[cold]
fn too_large(message: &str) -> Error {
    Error::limit(message)
}

#[cold]
fn unsound(message: &str) -> Error {
    Error::data(message)
}

#[cold]
fn misplaced_hole(is_vertical: bool) -> Error {
    unsound(if is_vertical {
        "a rule fills the hole of a forest that has none"
    } else {
        "a rule has two holes"
    })
}
