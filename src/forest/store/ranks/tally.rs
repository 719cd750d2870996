//! How many nodes of some sort each rule holds, which turns a path in the grammar into a rank.
//!
//! A *key* names the sort, through its *seeds*: the rules that add one to the count. A tally costs
//! a pass over the grammar, or else only the rules above its seeds if those are few. So a million
//! rare keys cost the height each, and not the grammar each.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::convert::identity;

use rustc_hash::FxHashMap;

use crate::base::{map_bytes, pair, step};
use crate::forest::fslp::{Concatenation, Extent, Grammar, Place, RuleId, Stored, SymbolId, Walk};
use crate::forest::store::cursor::Cursor;

/// The first tallies take a pass each, which is cheaper than indexing the grammar.
const UNINDEXED_TALLIES: usize = 8;

/// What a rule of a sparse tally costs, in rules of a pass.
const SPARSE_COST: usize = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(in crate::forest::store) enum Scope {
    /// Nodes count at every depth.
    Everywhere,
    /// Only the roots of a rule count, all as `before`.
    Roots,
}

impl Scope {
    /// The extent of a concatenation, from those of its parts.
    #[inline(always)]
    fn join(self, whole: Concatenation, get: impl Fn(RuleId) -> Extent) -> Extent {
        let [first, second] = [get(whole.parts[0]), get(whole.parts[1])];
        match self {
            Scope::Everywhere => whole.nesting.join([first, second]),
            Scope::Roots => {
                let beside = u64::from(!whole.nesting.is_vertical()) * second.before;
                Extent { before: first.before + beside, after: 0 }
            }
        }
    }
}

pub(in crate::forest::store) enum Tally {
    /// By rule, in half the memory, where every count is below 2^32.
    Narrow(Vec<[u32; 2]>),
    Wide(Vec<Extent>),
    Sparse(FxHashMap<RuleId, Extent>),
}

impl Tally {
    /// Counts the leaves with some symbols, in one pass over the rules up to `root`.
    pub(in crate::forest::store) fn of(
        grammar: &Grammar,
        root: RuleId,
        scope: Scope,
        is_counted: impl Fn(SymbolId) -> bool,
    ) -> Tally {
        let is_seed = |_, rule: Stored| rule.concatenation().is_none() && is_counted(rule.symbol());
        Tally::dense(grammar, root, scope, is_seed)
    }

    /// `is_seed` is called on each rule in order. If a count passes 32 bits, a clone of it starts again.
    #[inline]
    fn dense(
        grammar: &Grammar,
        root: RuleId,
        scope: Scope,
        is_seed: impl FnMut(RuleId, Stored) -> bool + Clone,
    ) -> Tally {
        let widen =
            |[before, after]: [u32; 2]| Extent { before: before.into(), after: after.into() };
        let narrow = |extent: Extent| {
            u32::try_from(extent.total()).ok().map(|_| [extent.before as u32, extent.after as u32])
        };
        match sums(grammar, root, scope, is_seed.clone(), widen, narrow) {
            Some(extents) => Tally::Narrow(extents),
            None => {
                Tally::Wide(sums(grammar, root, scope, is_seed, identity, Some).expect("all fit"))
            }
        }
    }

    #[inline(always)]
    fn sum(&self, grammar: &Grammar, scope: Scope, rule: RuleId, is_seed: bool) -> Extent {
        let of_parts =
            grammar.concatenation(rule).map(|whole| scope.join(whole, |id| self.get(id)));
        let Extent { before, after } = of_parts.unwrap_or_default();
        Extent { before: before + u64::from(is_seed), after }
    }

    #[inline(always)]
    pub(in crate::forest::store) fn get(&self, rule: RuleId) -> Extent {
        match self {
            Tally::Narrow(extents) => {
                let [before, after] = extents[rule.index()].map(u64::from);
                Extent { before, after }
            }
            Tally::Wide(extents) => extents[rule.index()],
            Tally::Sparse(extents) => extents.get(&rule).copied().unwrap_or_default(),
        }
    }

    /// The next leaf of a walk that is counted, when nodes count everywhere.
    #[inline]
    pub(in crate::forest::store) fn next_leaf(
        &self,
        grammar: &Grammar,
        walk: &mut Walk,
    ) -> Option<RuleId> {
        walk.next(grammar, |half| self.get(half.rule)[half.side] > 0).map(|half| half.rule)
    }

    /// The time that building it took, where a pass over the grammar takes one unit for each rule.
    pub(super) fn cost(&self) -> u64 {
        match self {
            Tally::Narrow(extents) => extents.len() as u64,
            Tally::Wide(extents) => extents.len() as u64,
            Tally::Sparse(extents) => (SPARSE_COST * extents.len()) as u64,
        }
    }

    pub(in crate::forest::store) fn bytes(&self) -> usize {
        match self {
            Tally::Narrow(extents) => size_of_val(&extents[..]),
            Tally::Wide(extents) => size_of_val(&extents[..]),
            Tally::Sparse(extents) => map_bytes(extents),
        }
    }
}

/// The extent of each rule up to `root`, if each can be packed.
#[inline(always)]
fn sums<Packed: Copy>(
    grammar: &Grammar,
    root: RuleId,
    scope: Scope,
    mut is_seed: impl FnMut(RuleId, Stored) -> bool,
    unpack: impl Fn(Packed) -> Extent,
    pack: impl Fn(Extent) -> Option<Packed>,
) -> Option<Vec<Packed>> {
    let (mut extents, mut index) = (vec![pack(Extent::default())?; root.index() + 1], 0);
    let table = &mut extents[..];
    for rules in grammar.rules_in(0..root.index() + 1) {
        for rule in rules {
            step();
            let seed = u64::from(is_seed(RuleId::new(index), rule));
            let Extent { before, after } = match rule.concatenation() {
                Some(whole) => scope.join(whole, |part| unpack(table[part.index()])),
                None => Extent::default(),
            };
            table[index] = pack(Extent { before: before + seed, after })?;
            index += 1;
        }
    }
    Some(extents)
}

/// A tally, and its sums along the path that it last saw. A rank costs only the rungs that changed.
pub(super) struct Counter {
    tally: Tally,
    /// The serial and the place of each rung.
    trail: Vec<(u64, Place)>,
}

impl Counter {
    pub(super) fn new(tally: Tally) -> Counter {
        // The first rung is the root, whose serial is zero.
        Counter { tally, trail: vec![(0, Place::default())] }
    }

    pub(super) fn tally(&self) -> &Tally {
        &self.tally
    }

    /// How many counted nodes come before the cursor's.
    #[inline]
    pub(super) fn rank(&mut self, grammar: &Grammar, cursor: &Cursor, scope: Scope) -> u64 {
        let (Counter { tally, trail }, rungs) = (self, cursor.rungs());
        trail.truncate(rungs.len());
        while trail[trail.len() - 1].0 != rungs[trail.len() - 1].serial {
            trail.pop();
        }
        let mut place = trail[trail.len() - 1].1;
        for [above, rung] in rungs[trail.len() - 1..].array_windows() {
            step();
            let whole = grammar.concatenation(above.occurrence.rule).expect("a rung is its part");
            place = match scope {
                Scope::Everywhere => whole.nesting.place(
                    rung.part,
                    place,
                    pair!(|part| tally.get(whole.parts[part])),
                ),
                Scope::Roots if rung.part == 0 => place,
                Scope::Roots if whole.nesting.is_vertical() => Place::default(),
                Scope::Roots => {
                    Place { start: place.start + tally.get(whole.parts[0]).before, filling: 0 }
                }
            };
            trail.push((rung.serial, place));
        }
        place.start
    }
}

/// Makes the tallies of many keys, for the rules up to one root.
pub(in crate::forest::store) struct Tallier<Key> {
    root: RuleId,
    scope: Scope,
    /// Sorted.
    seeds: Vec<(Key, RuleId)>,
    users: Option<Users>,
    made: usize,
}

impl<Key: Copy + Ord> Tallier<Key> {
    pub(in crate::forest::store) fn new(
        root: RuleId,
        scope: Scope,
        mut seeds: Vec<(Key, RuleId)>,
    ) -> Tallier<Key> {
        seeds.retain(|&(_, rule)| rule <= root);
        seeds.sort_unstable();
        Tallier { root, scope, seeds, users: None, made: 0 }
    }

    pub(in crate::forest::store) fn tally(&mut self, grammar: &Grammar, key: Key) -> Tally {
        let seeds = &self.seeds[self.seeds.partition_point(|&(other, _)| other < key)..];
        let seeds = &seeds[..seeds.partition_point(|&(other, _)| other == key)];
        if seeds.is_empty() {
            return Tally::Sparse(FxHashMap::default());
        }
        self.made += 1;
        if self.made > UNINDEXED_TALLIES {
            self.users.get_or_insert_with(|| Users::new(grammar, self.root.index() + 1));
        }
        let seeds = || seeds.iter().map(|&(_, rule)| rule);
        let sparse = self.users.as_ref().and_then(|users| self.sparse(grammar, seeds(), users));
        sparse.unwrap_or_else(|| {
            let mut seeds = seeds().peekable();
            Tally::dense(grammar, self.root, self.scope, move |rule, _| {
                seeds.next_if_eq(&rule).is_some()
            })
        })
    }

    /// Works upward from the seeds, earliest rule first, unless that proves longer than a pass.
    fn sparse(
        &self,
        grammar: &Grammar,
        seeds: impl Iterator<Item = RuleId> + Clone,
        users: &Users,
    ) -> Option<Tally> {
        let mut tally = Tally::Sparse(FxHashMap::default());
        let mut queue: BinaryHeap<_> = seeds.clone().map(Reverse).collect();
        let (mut seeds, mut last, mut work) = (seeds.peekable(), None, queue.len());
        while let Some(Reverse(rule)) = queue.pop() {
            step();
            if last.replace(rule) == Some(rule) {
                continue;
            }
            let extent = tally.sum(grammar, self.scope, rule, seeds.next_if_eq(&rule).is_some());
            if extent.total() > 0 {
                work += users.of(rule).len();
                if work > self.root.index() / SPARSE_COST {
                    return None;
                }
                if let Tally::Sparse(extents) = &mut tally {
                    extents.insert(rule, extent);
                }
                queue.extend(users.of(rule).iter().copied().map(Reverse));
            }
        }
        Some(tally)
    }
}

/// For each rule, the rules that it is a part of.
struct Users {
    starts: Vec<usize>,
    users: Vec<RuleId>,
}

impl Users {
    fn new(grammar: &Grammar, rules: usize) -> Users {
        let edges = || {
            let parts = |user| grammar.parts(user).into_iter().flatten();
            grammar
                .ids()
                .take(rules)
                .flat_map(move |user| parts(user).map(move |part| (part, user)))
        };
        let mut starts = vec![0; rules + 1];
        edges().for_each(|(part, _)| starts[part.index()] += 1);
        for index in 1..=rules {
            starts[index] += starts[index - 1];
        }
        let mut users = vec![RuleId::new(0); starts[rules]];
        edges().for_each(|(part, user)| {
            starts[part.index()] -= 1;
            users[starts[part.index()]] = user;
        });
        Users { starts, users }
    }

    fn of(&self, rule: RuleId) -> &[RuleId] {
        &self.users[self.starts[rule.index()]..self.starts[rule.index() + 1]]
    }
}
