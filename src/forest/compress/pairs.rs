//! Contracts the frequent pairs of a piece into rules, the most frequent first.
//!
//! A pair is two neighbours of which at most one has a hole (⊖), or a context and the only item
//! in its hole (⊘). This is Re-Pair (Larsson and Moffat) in the forest algebra, but in rounds:
//! one sequential pass contracts the pairs whose score reaches a threshold, and another counts the
//! pairs that this made. The threshold falls geometrically, so there are O(log nodes) rounds.
//!
//! A shared list counts once for each occurrence. So a common subtree is finished early, and is
//! then a forest that can pair with either neighbour.

use super::output::Output;
use super::piece::{Item, ListId, Piece};
use super::scores::{LOWEST_SCORE, PairId, Scores};
use crate::base::Error;
use crate::forest::fslp::Rule;

/// Rounds at the lowest score halve long repeats. They stop after this many, or earlier when one
/// contracts fewer pairs than the number of items divided by `FINAL_SHARE`.
const FINAL_ROUNDS: usize = 24;
const FINAL_SHARE: usize = 2000;

/// The pairs of an item with its next sibling, and with the only item in its hole.
#[derive(Clone, Copy)]
struct Links {
    beside: PairId,
    below: PairId,
}

const STALE: Links = Links { beside: PairId::STALE, below: PairId::STALE };

#[derive(Clone, Copy, Default)]
struct List {
    /// How often it occurs in the forest. It is dead at zero.
    occurrences: u32,
    /// Whether the last round contracted it to one item, which now forms a pair with the context above.
    has_new_only_item: bool,
}

struct Rounds<'a> {
    piece: &'a mut Piece,
    scores: &'a mut Scores,
    output: &'a mut Output,
    /// By item of the piece.
    links: Vec<Links>,
    lists: Vec<List>,
}

/// Contracts what repeats in `roots` and the lists below them.
pub(super) fn contract(
    piece: &mut Piece,
    roots: &[ListId],
    scores: &mut Scores,
    output: &mut Output,
    round_percent: u32,
) -> Result<(), Error> {
    scores.start_piece(output);
    // Users come before the lists that they use, so a list is still as it was counted when a user reads it.
    let mut live: Vec<ListId> = (0..piece.list_count()).rev().map(ListId::new).collect();
    let (links, lists) = (vec![STALE; piece.len()], count_occurrences(piece, roots, &live));
    let mut rounds = Rounds { piece, scores, output, links, lists };
    let (mut threshold, mut final_rounds) = (u32::MAX, 0);
    loop {
        live.retain(|list| rounds.lists[list.index()].occurrences > 0);
        let items: usize = live.iter().map(|&list| rounds.count(list)).sum();
        let highest = rounds.scores.settle(rounds.output);
        let lowered = u64::from(highest.min(threshold)) * u64::from(round_percent) / 100;
        threshold = (lowered as u32).max(LOWEST_SCORE);
        let contracted =
            live.iter().map(|&list| rounds.replace(list, threshold)).sum::<Result<usize, _>>()?;
        if threshold == LOWEST_SCORE {
            final_rounds += 1;
            if final_rounds == FINAL_ROUNDS || contracted <= items / FINAL_SHARE {
                return Ok(());
            }
        }
    }
}

fn count_occurrences(piece: &Piece, roots: &[ListId], users_first: &[ListId]) -> Vec<List> {
    let mut lists = vec![List::default(); piece.list_count()];
    for root in roots {
        lists[root.index()].occurrences += 1;
    }
    for &list in users_first {
        for hole in piece.list(list).iter().filter_map(|item| item.hole) {
            lists[hole.index()].occurrences += lists[list.index()].occurrences;
        }
    }
    lists
}

impl Rounds<'_> {
    /// Counts the pairs of a list that have changed, and returns its length.
    #[inline]
    fn count(&mut self, list: ListId) -> usize {
        let (range, occurrences) = (self.piece.range(list), self.lists[list.index()].occurrences);
        let items = &self.piece.items[range.clone()];
        for (at, (item, links)) in items.iter().zip(&mut self.links[range]).enumerate() {
            if links.beside == PairId::STALE {
                links.beside = match items.get(at + 1) {
                    Some(next) if item.hole.and(next.hole).is_none() => {
                        self.scores.add(false, [item.rule, next.rule], occurrences)
                    }
                    _ => PairId::NONE,
                };
            }
            let has_changed = |hole: ListId| self.lists[hole.index()].has_new_only_item;
            if links.below == PairId::STALE || item.hole.is_some_and(has_changed) {
                self.scores.remove(links.below, occurrences);
                links.below = match item.hole.map(|hole| self.piece.list(hole)) {
                    Some([only]) => self.scores.add(true, [item.rule, only.rule], occurrences),
                    _ => PairId::NONE,
                };
            }
        }
        items.len()
    }

    /// Contracts each pair of a list that reaches `threshold` and overlaps no better one. Returns how many.
    #[inline]
    fn replace(&mut self, list: ListId, threshold: u32) -> Result<usize, Error> {
        let (range, occurrences) = (self.piece.range(list), self.lists[list.index()].occurrences);
        if occurrences == 0 {
            return Ok(0);
        }
        let (mut from, mut to, mut contracted) = (range.start, range.start, 0);
        while from < range.end {
            let (mut item, mut links) = (self.piece.items[from], self.links[from]);
            let is_due =
                self.scores.score(links.beside).max(self.scores.score(links.below)) >= threshold;
            if is_due && let Some((joined, width)) = self.join(from, occurrences)? {
                if to > range.start {
                    let before = std::mem::replace(&mut self.links[to - 1].beside, PairId::STALE);
                    self.scores.remove(before, occurrences);
                }
                (item, links) = (joined, STALE);
                from += width - 1;
                contracted += 1;
            }
            (self.piece.items[to], self.links[to]) = (item, links);
            (from, to) = (from + 1, to + 1);
        }
        self.piece.truncate(list, to - range.start);
        self.lists[list.index()].has_new_only_item = contracted > 0 && to == range.start + 1;
        Ok(contracted)
    }

    /// Contracts the better pair of the item at `at`, unless its partner starts a better one yet.
    /// Returns the new item, and how many items of the list it stands for.
    fn join(&mut self, at: usize, occurrences: u32) -> Result<Option<(Item, usize)>, Error> {
        let (item, links) = (self.piece.items[at], self.links[at]);
        let below = item.hole.filter(|_| self.scores.yields(links.beside, links.below));
        let (pair, partner_at) = match below {
            Some(hole) => (links.below, self.piece.range(hole).start),
            None => (links.beside, at + 1),
        };
        let (partner, next) = (self.piece.items[partner_at], self.links[partner_at]);
        if self.scores.yields(pair, next.beside) || self.scores.yields(pair, next.below) {
            return Ok(None);
        }
        for gone in [links.beside, links.below, next.beside, next.below] {
            self.scores.remove(gone, occurrences);
        }
        let (rule, hole, width) = match below {
            Some(hole) => {
                self.lists[hole.index()].occurrences -= occurrences;
                (Rule::Vertical(item.rule, partner.rule), partner.hole, 1)
            }
            None => (Rule::Horizontal(item.rule, partner.rule), item.hole.or(partner.hole), 2),
        };
        Ok(Some((Item { rule: self.scores.rule(pair, rule, self.output)?, hole }, width)))
    }
}
