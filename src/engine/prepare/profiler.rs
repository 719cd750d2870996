//! Computes each distinct profile once. No other module makes the automaton build states.
//!
//! A rule's *outcomes* are the live states that it can reach: one with no node marked, and its
//! slots. The profile of a concatenation depends only on the operator and the outcomes of its parts,
//! so outcomes are interned, and most rules cost one look-up. A new profile costs one call of the
//! automaton for each pair of slots that do not both hold the same node variable.

use super::joins::{Joins, OutcomesId, Summary};
use super::profiles::{ProfileId, Profiles, UNMARKED, Way};
use crate::base::{Budget, Error, Interner, Lists};
use crate::compiler::dbuta::{Dbuta, Marks, Operator, StateId};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Slot {
    /// The tracked variables that stand on some node.
    placed: Marks,
    state: StateId,
}

#[derive(Debug, PartialEq, Eq, Hash)]
struct Outcomes {
    unmarked: Option<StateId>,
    /// Ascending, so slots that have placed the same variables stand together.
    slots: Box<[Slot]>,
}

pub(crate) struct Profiler {
    automaton: Box<dyn Dbuta>,
    node_variables: Marks,
    /// The variables whose placement a slot records: the node variables, and also the set variables
    /// if sets are to be pinned.
    tracked: Marks,
    outcomes: Interner<Outcomes>,
    /// The memory that the slots of `outcomes` own.
    slot_bytes: usize,
    /// The outcomes of each profile.
    outcomes_ids: Vec<OutcomesId>,
    letters: Lists,
    last_letter: usize,
    /// By letter, the summaries of `a` and of `a(*)`.
    leaves: Vec<[Option<Summary>; 2]>,
    pub(super) joins: Joins,
}

impl Profiler {
    pub(crate) fn new(automaton: Box<dyn Dbuta>, node_variables: Marks) -> Profiler {
        Profiler {
            automaton,
            node_variables,
            tracked: node_variables,
            outcomes: Interner::default(),
            slot_bytes: 0,
            outcomes_ids: Vec::new(),
            letters: Lists::default(),
            last_letter: 0,
            leaves: Vec::new(),
            joins: Joins::new(),
        }
    }

    pub(crate) fn track_sets(&mut self) {
        self.tracked = Marks::MAX;
    }

    /// The memoised result of [`leaf`](Self::leaf), if there is one. Sets `last_letter`.
    #[inline(always)]
    pub(crate) fn known_leaf(&mut self, letter: &[u32], context: bool) -> Option<Summary> {
        // Nearly all labels share one letter, so a comparison with the last saves the hashing.
        if self.leaves.is_empty() || !self.letters.get(self.last_letter).iter().eq(letter) {
            self.last_letter = self.letters.intern(letter);
            self.leaves.resize(self.letters.len(), [None; 2]);
        }
        self.leaves[self.last_letter][usize::from(context)]
    }

    /// What the automaton does on `a`, or on `a(*)` if `context` is set.
    #[inline]
    pub(crate) fn leaf(
        &mut self,
        letter: &[u32],
        context: bool,
        profiles: &mut Profiles,
        budget: &Budget,
    ) -> Result<Summary, Error> {
        if let Some(known) = self.known_leaf(letter, context) {
            return Ok(known);
        }
        let mut unmarked = None;
        let mut found = Vec::new();
        for (marks, state) in self.automaton.leaves(letter, context)? {
            if marks == 0 {
                unmarked = Some(state);
            } else {
                let slot = Slot { placed: marks & self.tracked, state };
                found.push((slot, Way { slot: 0, parts: [UNMARKED; 2], marks }));
            }
        }
        let summary = self.add(unmarked, found, profiles, budget)?;
        self.leaves[self.last_letter][usize::from(context)] = Some(summary);
        Ok(summary)
    }

    /// What the automaton does on a concatenation.
    #[inline(always)]
    pub(crate) fn join(
        &mut self,
        operator: Operator,
        parts: [OutcomesId; 2],
        profiles: &mut Profiles,
        budget: &Budget,
    ) -> Result<Summary, Error> {
        match self.joins.get(operator, parts) {
            Some(known) => Ok(known),
            None => self.new_join(operator, parts, profiles, budget),
        }
    }

    #[inline(never)]
    fn new_join(
        &mut self,
        operator: Operator,
        parts: [OutcomesId; 2],
        profiles: &mut Profiles,
        budget: &Budget,
    ) -> Result<Summary, Error> {
        let [left, right] = parts.map(|part| self.outcomes(part).choices());
        let groups: Vec<_> = right.chunk_by(|a, b| a.0.placed == b.0.placed).collect();
        let mut unmarked = None;
        let mut found = Vec::new();
        for &(first, first_index) in &left {
            let taken = first.placed & self.node_variables;
            let fitting = groups.iter().filter(|group| group[0].0.placed & taken == 0);
            for &(second, second_index) in fitting.copied().flatten() {
                let state = self.automaton.join(operator, first.state, second.state)?;
                let parts = [first_index, second_index];
                if parts == [UNMARKED; 2] {
                    unmarked = state;
                } else if let Some(state) = state {
                    let slot = Slot { placed: first.placed | second.placed, state };
                    found.push((slot, Way { slot: 0, parts, marks: 0 }));
                }
            }
            self.check_room(found.len(), profiles, budget)?;
        }
        let summary = self.add(unmarked, found, profiles, budget)?;
        self.joins.insert(operator, parts, summary);
        Ok(summary)
    }

    /// Stores a new profile. `found` has each way with the slot that it reaches, in any order.
    fn add(
        &mut self,
        unmarked: Option<StateId>,
        mut found: Vec<(Slot, Way)>,
        profiles: &mut Profiles,
        budget: &Budget,
    ) -> Result<Summary, Error> {
        self.check_room(found.len(), profiles, budget)?;
        found.sort_by_key(|(slot, way)| (*slot, way.only_part().is_none()));
        let groups = || found.chunk_by(|a, b| a.0 == b.0);
        let profile = profiles
            .add(groups().map(|group| (group[0].0.placed, group.iter().map(|&(_, way)| way))));
        let slots: Box<[Slot]> = groups().map(|group| group[0].0).collect();
        let (known, bytes) = (self.outcomes.len(), size_of_val(&*slots));
        let outcomes = OutcomesId::new(self.outcomes.index(Outcomes { unmarked, slots }));
        self.outcomes_ids.push(outcomes);
        self.slot_bytes += (self.outcomes.len() - known) * bytes;
        Ok(Summary { profile, outcomes, slots: profiles.get(profile).slots })
    }

    fn check_room(
        &self,
        more_ways: usize,
        profiles: &Profiles,
        budget: &Budget,
    ) -> Result<(), Error> {
        if profiles.size() + more_ways >= i32::MAX as usize {
            return Err(Error::limit("the query takes 2^31 transitions on this data, the limit"));
        }
        // The ways that were found are sorted in a second buffer, and then stored.
        let coming = more_ways * (2 * size_of::<(Slot, Way)>() + size_of::<Way>());
        let bytes = profiles.bytes() + self.bytes() + coming;
        budget.check_memory(bytes, "the table of the query's transitions on this data")
    }

    pub(crate) fn bytes(&self) -> usize {
        let outcomes = self.outcomes.bytes() + self.slot_bytes + size_of_val(&*self.outcomes_ids);
        outcomes + self.letters.bytes() + self.joins.bytes()
    }

    #[inline]
    pub(crate) fn outcomes_of(&self, profile: ProfileId) -> OutcomesId {
        self.outcomes_ids[profile.index()]
    }

    fn outcomes(&self, id: OutcomesId) -> &Outcomes {
        self.outcomes.get(id.index() as u32)
    }

    /// Whether a forest with these outcomes is accepted unmarked, and the slots that accept.
    pub(crate) fn accepting(&self, id: OutcomesId) -> (bool, impl Iterator<Item = u32>) {
        let (outcomes, accepts) = (self.outcomes(id), |state| self.automaton.accepts(state));
        let slots = (0..).zip(&outcomes.slots).filter(move |(_, slot)| accepts(slot.state));
        (outcomes.unmarked.is_some_and(accepts), slots.map(|(index, _)| index))
    }

    pub(crate) fn states_built(&self) -> usize {
        self.automaton.states_built()
    }
}

impl Outcomes {
    /// Each state with its index for `Way::parts`, ascending by the variables placed.
    fn choices(&self) -> Vec<(Slot, u32)> {
        let unmarked = self.unmarked.map(|state| (Slot { placed: 0, state }, UNMARKED));
        unmarked.into_iter().chain(self.slots.iter().copied().zip(0..)).collect()
    }
}
