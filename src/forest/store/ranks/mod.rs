//! The rank of a node among those with the same *key*: in its column, or among siblings of one name.
//!
//! There are two ways to find it. A [`tally`] of one key takes a pass over the rules, and then
//! gives any rank in the grammar's height. One [`pass`] over the keyed nodes before this one
//! gives their ranks under all keys at once. The first suits a grammar that is far smaller than its
//! forest, and the second one with many keys.
//!
//! Invariant: a tally is made only when the tallies together will still have cost less than passing
//! would. So all the ranks of any nodes, in any order, cost at most twice the lesser of
//! keys × rules and the number of keyed nodes, plus a few passes over the rules, and the height for each.

mod pass;
mod tally;

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::cursor::Cursor;
use crate::forest::fslp::{Grammar, RuleId, SymbolId, Walk};
use pass::Pass;
use tally::Counter;
pub(super) use tally::{Scope, Tallier, Tally};

/// Up to this many earlier siblings are counted directly, with no index.
const FEW_SIBLINGS: u64 = 32;

/// A pass starts anew at a far node this many times. That is all that printing a few records takes.
const MOST_JUMPS: u32 = 4;

/// The tallies are dropped when they take more than `LEAST_CAPACITY` bytes plus `CAPACITY_PER_RULE` for
/// each rule. Only a grammar that unfolds to far more nodes than any stored column has gets there.
const LEAST_CAPACITY: usize = 1 << 30;
const CAPACITY_PER_RULE: usize = 256;

/// Every call must pass the same grammar, cursor and `key_of`.
pub(super) struct Ranks<Key> {
    scope: Scope,
    /// Counts the nodes that have any key.
    ordinals: Option<Counter>,
    /// The passes so far, by the rule that each walks over.
    passes: FxHashMap<RuleId, Pass<Key>>,
    /// The total number of nodes that the passes have visited.
    passed: u64,
    jumps: u32,
    tallier: Option<Tallier<Key>>,
    counters: FxHashMap<Key, Counter>,
    /// What the tallies cost, as a number of nodes to go over.
    tallied: u64,
    memory: usize,
    siblings: Walk,
}

impl<Key: Copy + Ord + Hash> Ranks<Key> {
    pub(super) fn new(scope: Scope) -> Ranks<Key> {
        Ranks {
            scope,
            ordinals: None,
            passes: FxHashMap::default(),
            passed: 0,
            jumps: 0,
            tallier: None,
            counters: FxHashMap::default(),
            tallied: 0,
            memory: 0,
            siblings: Walk::default(),
        }
    }

    #[inline]
    pub(super) fn bytes(&self) -> usize {
        self.memory + 2 * size_of::<u32>() * self.passed as usize
    }

    /// How many nodes with any key come before the cursor's.
    #[inline]
    pub(super) fn ordinal(
        &mut self,
        grammar: &Grammar,
        cursor: &Cursor,
        key_of: impl Fn(SymbolId) -> Option<Key>,
    ) -> u64 {
        let (root, scope) = (cursor.root(), self.scope);
        let count = || Counter::new(Tally::of(grammar, root, scope, |id| key_of(id).is_some()));
        self.ordinals.get_or_insert_with(count).rank(grammar, cursor, scope)
    }

    /// How many nodes with `key` come before the cursor's.
    #[inline]
    pub(super) fn rank(
        &mut self,
        grammar: &Grammar,
        cursor: &Cursor,
        key: Key,
        key_of: impl Fn(SymbolId) -> Option<Key>,
    ) -> u64 {
        if let Some(counter) = self.counters.get_mut(&key) {
            return counter.rank(grammar, cursor, self.scope);
        }
        let ordinal = self.ordinal(grammar, cursor, &key_of);
        let list = match self.scope {
            Scope::Everywhere => cursor.root(),
            Scope::Roots => cursor.siblings().rule,
        };
        if self.scope == Scope::Roots && ordinal <= FEW_SIBLINGS {
            self.siblings.restart([list]);
            let earlier = (0..ordinal).filter_map(|_| self.siblings.next_root(grammar));
            return earlier.filter(|&leaf| key_of(grammar.symbol(leaf)) == Some(key)).count()
                as u64;
        }
        let pass = self.passes.entry(list).or_insert_with(|| Pass::new(list));
        let rules = cursor.root().index() as u64 + 1;
        if ordinal < pass.start {
            (*pass, self.jumps) = (Pass::new(list), MOST_JUMPS);
        } else if self.scope == Scope::Everywhere
            && self.jumps < MOST_JUMPS
            && ordinal.saturating_sub(pass.end()) > rules
        {
            self.jumps += 1;
            *pass = Pass::from_node(grammar, (list, cursor.node()), &key_of);
        }
        if let Some(missing @ 1..) = ordinal.checked_sub(pass.end()) {
            let passed = self.passed.saturating_add(missing);
            if passed > (self.tallied + rules).min(Pass::<Key>::MAX_LENGTH) {
                return self.add_counter(grammar, cursor, key, key_of);
            }
            self.passed = passed;
            let keyed = self.ordinals.as_ref().expect("the ordinal came from it").tally();
            pass.extend_to(ordinal, grammar, self.scope, keyed, key_of);
        }
        pass.count(&key, ordinal)
    }

    #[cold]
    fn add_counter(
        &mut self,
        grammar: &Grammar,
        cursor: &Cursor,
        key: Key,
        key_of: impl Fn(SymbolId) -> Option<Key>,
    ) -> u64 {
        if self.memory > LEAST_CAPACITY + CAPACITY_PER_RULE * grammar.len() {
            self.counters.clear();
            self.memory = 0;
        }
        let tallier = self.tallier.get_or_insert_with(|| {
            let leaves = grammar.ids().filter(|&rule| grammar.parts(rule).is_none());
            let seeds = leaves.filter_map(|leaf| Some((key_of(grammar.symbol(leaf))?, leaf)));
            Tallier::new(cursor.root(), self.scope, seeds.collect())
        });
        let tally = tallier.tally(grammar, key);
        self.tallied += tally.cost();
        self.memory += tally.bytes();
        self.counters.entry(key).or_insert(Counter::new(tally)).rank(grammar, cursor, self.scope)
    }
}
