//! The ranks of nodes under all keys at once, from one walk that sorts the keyed nodes by key.
//!
//! The walk steps over each rule that has no keyed node, stops where it was asked to, and goes on from
//! there the next time. It keeps four bytes for each node, so an earlier rank is a binary search.

use std::hash::Hash;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Scope, Tally};
use crate::forest::fslp::{Grammar, RuleId, SymbolId, Walk};

pub(super) struct Pass<Key> {
    walk: Walk,
    /// How many keyed nodes it has gone over.
    length: u32,
    /// By key, the ordinals of its nodes among all keyed nodes.
    ordinals: FxHashMap<Key, SmallVec<[u32; 4]>>,
}

impl<Key: Eq + Hash> Pass<Key> {
    pub(super) const MAX_LENGTH: u64 = u32::MAX as u64;

    pub(super) fn new(list: RuleId) -> Pass<Key> {
        Pass { walk: Walk::of(list), length: 0, ordinals: FxHashMap::default() }
    }

    pub(super) fn len(&self) -> u64 {
        self.length.into()
    }

    /// Goes on until it has gone over `length` nodes. `keyed` counts those that have a key.
    #[inline]
    pub(super) fn extend_to(
        &mut self,
        length: u64,
        grammar: &Grammar,
        scope: Scope,
        keyed: &Tally,
        key_of: impl Fn(SymbolId) -> Option<Key>,
    ) {
        while self.len() < length {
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

    /// How many of the first `length` nodes, which it has gone over, have this key.
    #[inline]
    pub(super) fn count(&self, key: &Key, length: u64) -> u64 {
        let Some(ordinals) = self.ordinals.get(key) else { return 0 };
        if length == self.len() {
            return ordinals.len() as u64;
        }
        ordinals.partition_point(|&ordinal| u64::from(ordinal) < length) as u64
    }
}
