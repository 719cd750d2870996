//! The active configurations of a grammar (Lohrey and Schmid, Lemma 6.11).
//!
//! A configuration is a rule and a state that the automaton reaches on it with some node marked.
//! Invariant: the table covers a prefix of the grammar's rules, whatever the root, and
//! configurations are numbered densely from 1 in the order of their rules. Covering one more rule
//! takes one look-up, unless its profile is new.

use std::cell::Cell;
use std::hint::select_unpredictable;
use std::ops::Range;

use super::joins::{CommonJoins, PackedSummary, Summary};
use super::profiler::Profiler;
use super::profiles::{Profile, ProfileId, Profiles, UNMARKED, Way};
use crate::base::{Budget, Error, pair, step};
use crate::compiler::dbuta::{Marks, Operator};
use crate::forest::fslp::{Grammar, RuleId, RuleIter, Stored, SymbolId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Configuration {
    pub(crate) rule: RuleId,
    pub(crate) slot: u32,
}

/// The accepting runs on a whole forest, from which every answer is reached.
#[derive(Clone)]
pub(crate) struct Roots {
    /// The rule that derives the forest.
    pub(crate) rule: RuleId,
    /// Whether marking no node at all is an answer.
    pub(crate) unmarked: bool,
    /// The accepting configurations. No two share an answer.
    pub(crate) marked: Vec<Configuration>,
}

/// How many rules are covered between two checks of the budget.
const BATCH: usize = 1 << 12;

#[derive(Clone)]
pub(crate) struct Configurations {
    pub(crate) profiles: Profiles,
    /// The profile of each rule.
    profile_ids: Vec<ProfileId>,
    /// The number of each rule's first configuration.
    firsts: Vec<u32>,
    /// The [index](CommonJoins::index_of) of each rule's outcomes. A rule's parts can be anywhere
    /// in the grammar, and at one byte each these stay in the cache.
    outcomes: Vec<u8>,
    /// One past the last number given out.
    end: u32,
}

impl Configurations {
    pub(crate) fn new() -> Configurations {
        let (profile_ids, firsts, outcomes) = Default::default();
        Configurations { profiles: Profiles::new(), profile_ids, firsts, outcomes, end: 1 }
    }

    /// Covers the rules that were added to `grammar` since the last call.
    pub(crate) fn extend<L: AsRef<[u32]>>(
        &mut self,
        grammar: &Grammar,
        profiler: &mut Profiler,
        mut letter: impl FnMut(SymbolId) -> L,
        budget: &Budget,
    ) -> Result<(), Error> {
        let too_many = || Error::limit("the query has 2^32 configurations on this data, the limit");
        let more = grammar.len() - self.rules();
        self.profile_ids.reserve(more);
        self.firsts.reserve(more);
        self.outcomes.reserve(more);
        let mut leaves = vec![PackedSummary::default(); more.min(BATCH)];
        while self.rules() < grammar.len() {
            budget.check_cancelled()?;
            let batch = self.rules()..grammar.len().min(self.rules() + BATCH);
            let (start, mut next) = (batch.start, batch.start);
            grammar.for_each_leaf(batch.clone(), |id, leaf| {
                let known = profiler.known_leaf(letter(leaf.symbol()).as_ref(), leaf.is_context());
                leaves[id.index() - start] = known.map(PackedSummary::of).unwrap_or_default();
            });
            self.resize(batch.end);
            let covered: Result<(), Error> =
                grammar.rules_in(batch).into_iter().try_for_each(|mut rules| {
                    loop {
                        let (leaves, joins) = (&leaves[next - start..], &profiler.joins.common);
                        let covered = self.cover_known(rules.clone(), next, leaves, joins);
                        next += covered;
                        let Some(rule) = rules.nth(covered) else { return Ok(()) };
                        let summary = self.summarise(rule, profiler, &mut letter, budget)?;
                        let end = self.end.checked_add(summary.slots).ok_or_else(too_many)?;
                        self.profile_ids[next] = summary.profile;
                        self.outcomes[next] = CommonJoins::index_of(summary.outcomes);
                        self.firsts[next] = std::mem::replace(&mut self.end, end);
                        next += 1;
                    }
                });
            self.resize(next);
            covered?;
        }
        Ok(())
    }

    fn resize(&mut self, rules: usize) {
        self.profile_ids.resize(rules, ProfileId::new(0));
        self.firsts.resize(rules, 0);
        self.outcomes.resize(rules, 0);
    }

    /// Covers rules from `next` on, for as long as their summaries are in `joins` or, for leaf
    /// rules, in `leaves`. Returns how many it covered. Most of preparing is this loop, and whether
    /// a rule is a leaf is unpredictable, so the loop does not branch on that.
    #[inline(never)]
    fn cover_known(
        &mut self,
        rules: impl RuleIter,
        next: usize,
        leaves: &[PackedSummary],
        joins: &CommonJoins,
    ) -> usize {
        let outcomes = Cell::from_mut(&mut self.outcomes[..]).as_slice_of_cells();
        let places = self.profile_ids[next..].iter_mut().zip(&mut self.firsts[next..]);
        let (mut end, mut covered) = (self.end, 0);
        for (((profile_id, first), outcome), (rule, &leaf)) in
            places.zip(&outcomes[next..]).zip(rules.zip(leaves))
        {
            step();
            let parts = rule.parts_or_first();
            let join =
                joins.get(rule.is_vertical(), pair!(|part| outcomes[parts[part].index()].get()));
            let known = select_unpredictable(rule.is_leaf(), leaf, join).get();
            let Some((profile, own, slots)) = known else { break };
            let Some(next_end) = end.checked_add(slots) else { break };
            outcome.set(own);
            (*profile_id, *first, end, covered) = (profile, end, next_end, covered + 1);
        }
        self.end = end;
        covered
    }

    #[inline]
    fn summarise<L: AsRef<[u32]>>(
        &mut self,
        rule: Stored,
        profiler: &mut Profiler,
        letter: impl FnOnce(SymbolId) -> L,
        budget: &Budget,
    ) -> Result<Summary, Error> {
        let Some(whole) = rule.concatenation() else {
            let letter = letter(rule.symbol());
            return profiler.leaf(letter.as_ref(), rule.is_context(), &mut self.profiles, budget);
        };
        let operator =
            if whole.nesting.is_vertical() { Operator::Vertical } else { Operator::Horizontal };
        let parts = pair!(|part| profiler.outcomes_of(self.profile_ids[whole.parts[part].index()]));
        profiler.join(operator, parts, &mut self.profiles, budget)
    }

    /// The number of rules covered.
    pub(crate) fn rules(&self) -> usize {
        self.firsts.len()
    }

    /// The memory of the per-rule vectors. The profiles are not included.
    pub(crate) fn rule_bytes(&self) -> usize {
        size_of_val(&*self.profile_ids) + size_of_val(&*self.firsts) + self.outcomes.len()
    }

    /// The length of a table indexed by configuration number. Entry 0 is for an unmarked part.
    pub(crate) fn table_size(&self) -> usize {
        self.end as usize
    }

    #[inline]
    pub(crate) fn profile_id(&self, rule: RuleId) -> ProfileId {
        self.profile_ids[rule.index()]
    }

    #[inline]
    fn profile(&self, rule: RuleId) -> Profile {
        self.profiles.get(self.profile_id(rule))
    }

    #[inline]
    pub(crate) fn number(&self, at: Configuration) -> usize {
        (self.firsts[at.rule.index()] + at.slot) as usize
    }

    /// The number of the configuration that `way` takes in each part, or 0 for an unmarked part.
    /// `parts` is `None` for a leaf rule.
    #[inline(always)]
    pub(crate) fn operands(&self, parts: Option<[RuleId; 2]>, way: &Way) -> [usize; 2] {
        let Some(parts) = parts else { return [0; 2] };
        pair!(|at| {
            // For an unmarked part, read entry 0, which is cached, and discard it.
            let is_unmarked = way.parts[at] == UNMARKED;
            let first = self.firsts[select_unpredictable(is_unmarked, 0, parts[at].index())];
            select_unpredictable(is_unmarked, 0, first.wrapping_add(way.parts[at])) as usize
        })
    }

    /// Where the ways to a configuration are in the table of ways.
    #[inline]
    pub(crate) fn span(&self, at: Configuration) -> Range<u32> {
        self.profiles.span(self.profile(at.rule), at.slot)
    }

    pub(crate) fn ways(&self, at: Configuration) -> &[Way] {
        self.profiles.ways(self.span(at))
    }

    /// Sets `active` to the indices of the rules in `rules` that have a configuration.
    #[inline]
    pub(crate) fn find_active(&self, rules: Range<usize>, active: &mut Vec<u32>) {
        active.clear();
        let end = self.firsts.get(rules.end).copied().unwrap_or(self.end);
        let firsts = &self.firsts[rules.clone()];
        // Most rules have no configuration, so 32 rules are tested at once, into a bit mask.
        for start in (0..firsts.len()).step_by(WORD) {
            let mut bits = match firsts[start..].first_chunk::<{ WORD + 1 }>() {
                Some(whole_word) => rises(whole_word),
                None => {
                    let mut padded = [end; WORD + 1];
                    padded[..firsts.len() - start].copy_from_slice(&firsts[start..]);
                    rises(&padded)
                }
            };
            while bits != 0 {
                active.push((rules.start + start) as u32 + bits.trailing_zeros());
                bits &= bits - 1;
            }
        }
    }

    /// The ways to all the configurations of a rule.
    #[inline]
    pub(crate) fn ways_of_rule(&self, rule: RuleId) -> &[Way] {
        self.profiles.ways(self.span_of_rule(rule))
    }

    /// Where the ways to all the configurations of a rule are in the table of ways.
    #[inline]
    pub(crate) fn span_of_rule(&self, rule: RuleId) -> Range<u32> {
        let [start, end] = self.profile(rule).ways;
        start..end
    }

    /// The variables that each slot of a rule has placed.
    #[inline]
    pub(crate) fn placed(&self, rule: RuleId) -> &[Marks] {
        self.profiles.placed(self.profile(rule))
    }

    pub(crate) fn of_rule(&self, rule: RuleId) -> impl DoubleEndedIterator<Item = Configuration> {
        (0..self.profile(rule).slots).map(move |slot| Configuration { rule, slot })
    }

    /// Every configuration, parts before wholes.
    pub(crate) fn all(&self) -> impl DoubleEndedIterator<Item = Configuration> {
        (0..self.rules()).flat_map(|rule| self.of_rule(RuleId::new(rule)))
    }

    pub(crate) fn roots(&self, profiler: &Profiler, rule: RuleId) -> Roots {
        let (unmarked, slots) = profiler.accepting(profiler.outcomes_of(self.profile_id(rule)));
        Roots { rule, unmarked, marked: slots.map(|slot| Configuration { rule, slot }).collect() }
    }
}

const WORD: usize = u32::BITS as usize;

/// Bit i is set if `numbers[i]` differs from `numbers[i + 1]`.
#[inline(always)]
fn rises(numbers: &[u32; WORD + 1]) -> u32 {
    (0..WORD).fold(0, |bits, at| bits | u32::from(numbers[at] != numbers[at + 1]) << at)
}
