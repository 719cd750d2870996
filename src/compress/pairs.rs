//! Contracts the frequent pairs of a piece into rules, the most frequent first.
//!
//! A pair is two neighbours of which at most one has a hole (⊖), or a context and the only item
//! in its hole (⊘). This is Re-Pair (Larsson and Moffat) in the forest algebra, but in rounds:
//! each counts all pairs and then contracts those near the top, in two sequential passes. The
//! bar falls geometrically, so there are O(log items) rounds, and each adds O(1) to the height.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Rules;
use super::piece::{ListId, Piece};
use crate::base::Error;
use crate::fslp::{Rule, RuleId};

/// The priority of a pair that occurs once but already has a rule, the least worth contracting.
const LOWEST_PRIORITY: u32 = 3;

/// Rounds at the lowest priority halve long repeats. They stop after this many, or earlier when
/// one contracts less than this share of the items.
const FINAL_ROUNDS: usize = 24;
const FINAL_SHARE: usize = 2000;

/// Where an item has no pair. The entry at this index never gains a count.
const NO_PAIR: u32 = 0;

#[derive(Clone, Copy)]
struct Pair {
    rule: Rule,
    /// Its rule in the grammar, once there is one.
    id: Option<RuleId>,
    /// How often it occurred in the piece that made its rule.
    weight: u32,
    /// Its occurrences in round `round`.
    count: u32,
    round: u32,
}

impl Pair {
    /// An old rule keeps its weight, so that each piece is parsed much like the earlier ones.
    #[inline]
    fn priority(&self) -> u32 {
        2 * self.count.max(self.weight) + u32::from(self.weight > 0)
    }
}

/// The pairs that an item starts, as of the last count. They save hashing it again.
#[derive(Clone, Copy)]
struct Links {
    beside: u32,
    below: u32,
}

#[derive(Default)]
pub(super) struct Pairs {
    pairs: Vec<Pair>,
    table: HashTable<u32>,
    /// By item of the piece.
    links: Vec<Links>,
    /// By rule, how often its pair occurred when it was made.
    weights: Vec<u32>,
    /// The lists that may still be in use, later ones first.
    lists: Vec<ListId>,
    /// By list, the last pass that found it in use.
    reached: Vec<u32>,
    pass: u32,
}

impl Pairs {
    /// Contracts what repeats in `roots` and the lists below them.
    pub(super) fn contract(
        &mut self,
        piece: &mut Piece,
        roots: &[ListId],
        rules: &mut Rules,
        round_percent: u32,
    ) -> Result<(), Error> {
        self.reset(piece);
        let (mut bar, mut final_rounds) = (u32::MAX, 0);
        loop {
            let (highest, items) = self.count(piece, roots, rules);
            if highest < LOWEST_PRIORITY {
                return Ok(());
            }
            let lowered = u64::from(highest.min(bar)) * u64::from(round_percent) / 100;
            bar = (lowered as u32).max(LOWEST_PRIORITY);
            let contracted = self.replace(piece, roots, rules, bar)?;
            if bar == LOWEST_PRIORITY {
                final_rounds += 1;
                if final_rounds == FINAL_ROUNDS || contracted <= items / FINAL_SHARE {
                    return Ok(());
                }
            }
        }
    }

    fn reset(&mut self, piece: &Piece) {
        // No rule has this id, so no real pair equals this one.
        let nothing = Rule::Horizontal(RuleId::new(u32::MAX as usize), RuleId::new(0));
        self.pairs.clear();
        self.pairs.push(Pair { rule: nothing, id: None, weight: 0, count: 0, round: 0 });
        self.table.clear();
        self.links.clear();
        self.links.resize(piece.len(), Links { beside: NO_PAIR, below: NO_PAIR });
        self.lists.clear();
        self.lists.extend((0..piece.list_count()).rev().map(ListId::new));
        self.reached.clear();
        self.reached.resize(piece.list_count(), 0);
        self.pass = 0;
    }

    fn start_pass(&mut self, roots: &[ListId]) {
        self.pass += 1;
        for root in roots {
            self.reached[root.index()] = self.pass;
        }
    }

    /// Counts every pair. Returns the highest priority and the number of items.
    fn count(&mut self, piece: &Piece, roots: &[ListId], rules: &Rules) -> (u32, usize) {
        self.start_pass(roots);
        let (mut highest, mut items) = (0, 0);
        let mut lists = std::mem::take(&mut self.lists);
        lists.retain(|&list| {
            if self.reached[list.index()] != self.pass {
                return false;
            }
            let range = piece.range(list);
            items += range.len();
            for at in range.clone() {
                let (item, old) = (piece.items[at], self.links[at]);
                let mut links = Links { beside: NO_PAIR, below: NO_PAIR };
                if at + 1 < range.end && item.hole.and(piece.items[at + 1].hole).is_none() {
                    let rule = Rule::Horizontal(item.rule, piece.items[at + 1].rule);
                    links.beside = self.note(rule, old.beside, rules, &mut highest);
                }
                if let Some(hole) = item.hole {
                    self.reached[hole.index()] = self.pass;
                    if let [only] = piece.list(hole) {
                        let rule = Rule::Vertical(item.rule, only.rule);
                        links.below = self.note(rule, old.below, rules, &mut highest);
                    }
                }
                self.links[at] = links;
            }
            true
        });
        self.lists = lists;
        (highest, items)
    }

    /// Counts one occurrence of `rule`, which is probably the pair at `guess`.
    #[inline]
    fn note(&mut self, rule: Rule, guess: u32, rules: &Rules, highest: &mut u32) -> u32 {
        let is_right = self.pairs[guess as usize].rule == rule;
        let index = if is_right { guess } else { self.intern(rule, rules) };
        let pair = &mut self.pairs[index as usize];
        pair.count = if pair.round == self.pass { pair.count + 1 } else { 1 };
        pair.round = self.pass;
        *highest = pair.priority().max(*highest);
        index
    }

    fn intern(&mut self, rule: Rule, rules: &Rules) -> u32 {
        let hash = FxBuildHasher.hash_one(rule);
        if let Some(&known) = self.table.find(hash, |&at| self.pairs[at as usize].rule == rule) {
            return known;
        }
        let id = rules.interner.find(&rules.grammar, rule);
        let weight = id.map_or(0, |id| self.weights.get(id.index()).map_or(1, |&made| made.max(1)));
        let index = self.pairs.len() as u32;
        self.pairs.push(Pair { rule, id, weight, count: 0, round: 0 });
        let rehash = |&at: &u32| FxBuildHasher.hash_one(self.pairs[at as usize].rule);
        self.table.insert_unique(hash, index, rehash);
        index
    }

    /// Contracts each pair that reaches `bar` and overlaps no better one. Returns how many.
    ///
    /// A list comes after all that use it, so each still sees it as it was counted.
    fn replace(
        &mut self,
        piece: &mut Piece,
        roots: &[ListId],
        rules: &mut Rules,
        bar: u32,
    ) -> Result<usize, Error> {
        self.start_pass(roots);
        let mut contracted = 0;
        for index in 0..self.lists.len() {
            let list = self.lists[index];
            if self.reached[list.index()] != self.pass {
                continue;
            }
            let range = piece.range(list);
            let (mut from, mut to) = (range.start, range.start);
            while from < range.end {
                let (mut item, links) = (piece.items[from], self.links[from]);
                from += 1;
                let (beside, below) = (self.rank(links.beside), self.rank(links.below));
                if beside.max(below).0 >= bar {
                    if beside > below && beside >= self.best_rank(from) {
                        item.rule = self.rule_of(links.beside, rules)?;
                        item.hole = item.hole.or(piece.items[from].hole);
                        from += 1;
                        contracted += 1;
                    } else if let Some(hole) = item.hole.filter(|_| below.0 >= bar) {
                        let only = piece.range(hole).start;
                        if below >= self.best_rank(only) {
                            item.rule = self.rule_of(links.below, rules)?;
                            item.hole = piece.items[only].hole;
                            contracted += 1;
                        }
                    }
                }
                if let Some(hole) = item.hole {
                    self.reached[hole.index()] = self.pass;
                }
                (piece.items[to], self.links[to]) = (item, links);
                to += 1;
            }
            piece.truncate(list, to - range.start);
        }
        Ok(contracted)
    }

    /// A total order on pairs: by priority, then the one seen first.
    #[inline]
    fn rank(&self, pair: u32) -> (u32, u32) {
        (self.pairs[pair as usize].priority(), !pair)
    }

    /// The rank of the better pair that the item at `at` starts.
    #[inline]
    fn best_rank(&self, at: usize) -> (u32, u32) {
        self.rank(self.links[at].beside).max(self.rank(self.links[at].below))
    }

    #[inline]
    fn rule_of(&mut self, pair: u32, rules: &mut Rules) -> Result<RuleId, Error> {
        let pair = &mut self.pairs[pair as usize];
        if let Some(known) = pair.id {
            return Ok(known);
        }
        let id = rules.add(pair.rule)?;
        self.weights.resize(rules.grammar.len(), 0);
        self.weights[id.index()] = pair.count;
        pair.id = Some(id);
        Ok(id)
    }
}
