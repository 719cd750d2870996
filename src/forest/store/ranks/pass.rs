//! The ranks of nodes under all keys at once, from one walk that sorts the keyed nodes by key.
//!
//! The walk steps over each rule that has no keyed node, stops where it was asked to, and goes on from
//! there the next time. It keeps four bytes for each node, so an earlier rank is a binary search. It can
//! start at any node, for a pass over the rules that counts the nodes before.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Scope, Tally};
use crate::forest::fslp::{Extent, Grammar, RuleId, SymbolId, Walk};

pub(super) struct Pass<Key> {
    walk: Walk,
    /// How many keyed nodes lie before its start: in all, and by key.
    pub(super) start: u64,
    earlier: FxHashMap<Key, u64>,
    /// How many keyed nodes it has gone over.
    length: u32,
    /// By key, the ordinals of its nodes among those.
    ordinals: FxHashMap<Key, SmallVec<[u32; 4]>>,
}

impl<Key: Eq + Hash> Pass<Key> {
    pub(super) const MAX_LENGTH: u64 = u32::MAX as u64;

    pub(super) fn new(list: RuleId) -> Pass<Key> {
        let (earlier, ordinals) = Default::default();
        Pass { walk: Walk::of(list), start: 0, earlier, length: 0, ordinals }
    }

    /// A pass over all the nodes of a forest from `node` on.
    pub(super) fn from_node(
        grammar: &Grammar,
        (forest, node): (RuleId, u64),
        key_of: impl Fn(SymbolId) -> Option<Key>,
    ) -> Pass<Key> {
        let (walk, halves) = Walk::from_node(grammar, forest, node);
        let mut pass = Pass { walk, ..Pass::new(forest) };
        // By rule, how often each of its halves lies before the node.
        let mut times = vec![Extent::default(); forest.index() + 1];
        halves.into_iter().for_each(|half| times[half.rule.index()][half.side] += 1);
        for rule in (0..times.len()).rev().map(RuleId::new) {
            let own = times[rule.index()];
            if let Some(whole) = grammar.concatenation(rule) {
                let order = whole.nesting.order();
                for (parts, own) in [(order.before, own.before), (order.after, own.after)] {
                    for half in parts.iter().map(|&part| whole.half(part)) {
                        times[half.rule.index()][half.side] += own;
                    }
                }
            } else if let Some(key) = key_of(grammar.symbol(rule)).filter(|_| own.before > 0) {
                *pass.earlier.entry(key).or_default() += own.before;
                pass.start += own.before;
            }
        }
        pass
    }

    /// The ordinal of the keyed node that it goes over next.
    pub(super) fn end(&self) -> u64 {
        self.start + u64::from(self.length)
    }

    /// Goes on up to the node whose ordinal is `end`. `keyed` counts those that have a key.
    #[inline]
    pub(super) fn extend_to(
        &mut self,
        end: u64,
        grammar: &Grammar,
        scope: Scope,
        keyed: &Tally,
        key_of: impl Fn(SymbolId) -> Option<Key>,
    ) {
        while self.end() < end {
            let leaf = match scope {
                Scope::Everywhere => keyed.next_leaf(grammar, &mut self.walk),
                Scope::Roots => self.walk.next_root(grammar),
            };
            if let Some(key) = key_of(grammar.symbol(leaf.expect("there are that many nodes"))) {
                self.ordinals.entry(key).or_default().push(self.length);
                self.length += 1;
            }
        }
    }

    /// How many nodes with this key come before an ordinal, which lies between its start and its end.
    #[inline]
    pub(super) fn count(&self, key: &Key, ordinal: u64) -> u64 {
        let earlier = self.earlier.get(key).copied().unwrap_or(0);
        let Some(ordinals) = self.ordinals.get(key) else { return earlier };
        if ordinal == self.end() {
            return earlier + ordinals.len() as u64;
        }
        earlier + ordinals.partition_point(|&own| self.start + u64::from(own) < ordinal) as u64
    }
}
