//! The pairs of a piece, each with a score that says how much contracting it is worth.
//!
//! A score is twice the pair's occurrences. A pair that had its rule before this piece gets a
//! bonus for its occurrences back then, so that each piece is parsed much like the earlier ones.

use rustc_hash::FxHashMap;

use super::output::Output;
use crate::base::{Error, define_id};
use crate::forest::fslp::{Rule, RuleId};

define_id! {
    /// A distinct pair of the current piece.
    PairId
}

impl PairId {
    /// Where there is no pair. Its score is zero.
    pub(super) const NONE: PairId = PairId::new(0);
    /// Where the pair has changed, and is yet to be counted. Its score is zero.
    pub(super) const STALE: PairId = PairId::new(1);
    const RESERVED: usize = 2;
}

/// The score of a pair that occurs once but already has a rule: the least worth contracting.
pub(super) const LOWEST_SCORE: u32 = 3;

#[derive(Default)]
pub(super) struct Scores {
    /// The pairs side by side, and those one above the other. A key is both rules in one word.
    ids: [FxHashMap<u64, PairId>; 2],
    by_pair: Vec<u32>,
    /// By pair, its rule in the grammar, once there is one.
    rules: Vec<Option<RuleId>>,
    /// The newest pairs, which have not been looked up in the grammar.
    arrivals: Vec<Rule>,
    /// Occurrences that were contracted away. They are subtracted later, so a round sees fixed scores.
    departures: Vec<(PairId, u32)>,
    /// By rule of the grammar, the bonus that it has earned.
    bonuses: Vec<u32>,
    /// The rules from here on were made for this piece.
    first_own_rule: usize,
}

impl Scores {
    pub(super) fn start_piece(&mut self, output: &Output) {
        self.ids.iter_mut().for_each(FxHashMap::clear);
        self.by_pair = vec![0; PairId::RESERVED];
        self.rules = vec![None; PairId::RESERVED];
        self.departures.clear();
        self.first_own_rule = output.grammar.len();
    }

    #[inline(always)]
    pub(super) fn add(
        &mut self,
        is_vertical: bool,
        parts: [RuleId; 2],
        occurrences: u32,
    ) -> PairId {
        let key = (parts[0].index() as u64) << 32 | parts[1].index() as u64;
        let pair = match self.ids[usize::from(is_vertical)].get(&key) {
            Some(&known) => known,
            None => self.arrive(is_vertical, parts, key),
        };
        self.by_pair[pair.index()] += 2 * occurrences;
        pair
    }

    #[inline(never)]
    fn arrive(&mut self, is_vertical: bool, parts: [RuleId; 2], key: u64) -> PairId {
        let pair = PairId::new(self.by_pair.len());
        self.ids[usize::from(is_vertical)].insert(key, pair);
        self.arrivals.push(Rule::concatenating(is_vertical, parts));
        self.by_pair.push(0);
        pair
    }

    #[inline]
    pub(super) fn remove(&mut self, pair: PairId, occurrences: u32) {
        if pair.index() >= PairId::RESERVED {
            self.departures.push((pair, occurrences));
        }
    }

    /// Brings the scores up to date, and returns the highest.
    pub(super) fn settle(&mut self, output: &Output) -> u32 {
        for (pair, occurrences) in self.departures.drain(..) {
            self.by_pair[pair.index()] -= 2 * occurrences;
        }
        // In a loop of their own these look-ups overlap, which hides most of their cache misses.
        for rule in self.arrivals.drain(..) {
            let is_old = |part: RuleId| part.index() < self.first_own_rule;
            let may_exist = rule.parts().is_some_and(|parts| parts.into_iter().all(is_old));
            let known = may_exist.then(|| output.interner.find(&output.grammar, rule)).flatten();
            if let Some(known) = known {
                let bonus = self.bonuses.get(known.index()).copied().unwrap_or(0);
                self.by_pair[self.rules.len()] += bonus | 1;
            }
            self.rules.push(known);
        }
        self.by_pair.iter().copied().max().unwrap_or(0)
    }

    #[inline]
    pub(super) fn score(&self, pair: PairId) -> u32 {
        self.by_pair[pair.index()]
    }

    /// Whether `pair` gives way to `other`, which it overlaps.
    ///
    /// Two old rules go in the order in which they were made, and other pairs by score.
    #[inline]
    pub(super) fn yields(&self, pair: PairId, other: PairId) -> bool {
        match self.old_rule(pair).and_then(|rule| Some((rule, self.old_rule(other)?))) {
            Some((rule, other_rule)) => rule > other_rule,
            None => (self.score(pair), other) < (self.score(other), pair),
        }
    }

    #[inline]
    fn old_rule(&self, pair: PairId) -> Option<RuleId> {
        self.rules[pair.index()].filter(|rule| rule.index() < self.first_own_rule)
    }

    /// The id of `rule`, which is `pair`. The grammar gets it on first use.
    #[inline]
    pub(super) fn rule(
        &mut self,
        pair: PairId,
        rule: Rule,
        output: &mut Output,
    ) -> Result<RuleId, Error> {
        if let Some(known) = self.rules[pair.index()] {
            return Ok(known);
        }
        let id = output.interner.add(&mut output.grammar, rule)?;
        self.bonuses.resize(output.grammar.len(), 0);
        self.bonuses[id.index()] = self.score(pair);
        self.rules[pair.index()] = Some(id);
        Ok(id)
    }
}
