//! What the automaton can do on one rule, shared by all rules on which it does the same.
//!
//! A *slot* is a live state that the automaton can reach on a rule with some node marked. A *way*
//! reaches a slot from a slot of each part, or at a leaf by marking it. A rule's *profile* is its
//! slots with their ways. Profiles are only ever added, and reading one takes constant time.

use std::ops::Range;

use crate::base::define_id;
use crate::compiler::dbuta::Marks;

define_id! {
    /// A `Profile`. Ids stay below 2^31.
    ProfileId
}

/// Stands in `Way::parts` for a part in which no node is marked.
pub(crate) const UNMARKED: u32 = u32::MAX;

/// One way to reach a slot.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Way {
    pub(crate) slot: u32,
    /// The slot taken in each part of a concatenation. Both are `UNMARKED` at a leaf.
    pub(crate) parts: [u32; 2],
    /// The variables that mark the leaf. Zero in a concatenation.
    pub(crate) marks: Marks,
}

impl Way {
    /// The one part that holds every marked node, if there is such a part.
    pub(crate) fn only_part(&self) -> Option<usize> {
        match self.parts.map(|part| part != UNMARKED) {
            [true, false] => Some(0),
            [false, true] => Some(1),
            _ => None,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Profile {
    pub(crate) slots: u32,
    /// Where its slots start in `Profiles::bounds`.
    first_bound: u32,
    /// Where its ways start and end in `Profiles::ways`.
    pub(super) ways: [u32; 2],
}

#[derive(Clone)]
pub(crate) struct Profiles {
    profiles: Vec<Profile>,
    /// Ordered by profile and slot. Within a slot, the ways that mark only one part come first.
    ways: Vec<Way>,
    /// Where the ways of each slot start. One more entry ends the last slot.
    bounds: Vec<u32>,
    /// For each slot, the variables that it has *placed*: those that mark some node of the rule.
    placed: Vec<Marks>,
}

impl Profiles {
    pub(crate) fn new() -> Profiles {
        Profiles { profiles: Vec::new(), ways: Vec::new(), bounds: vec![0], placed: Vec::new() }
    }

    /// Adds a profile, given the placed variables and the ways of each of its slots.
    pub(crate) fn add(
        &mut self,
        slots: impl Iterator<Item = (Marks, impl Iterator<Item = Way>)>,
    ) -> ProfileId {
        let (first_bound, first_way) = (self.bounds.len() as u32 - 1, self.ways.len() as u32);
        let mut profile = Profile { slots: 0, first_bound, ways: [first_way; 2] };
        for (placed, ways) in slots {
            self.placed.push(placed);
            self.ways.extend(ways.map(|way| Way { slot: profile.slots, ..way }));
            self.bounds.push(self.ways.len() as u32);
            profile.slots += 1;
        }
        profile.ways[1] = self.ways.len() as u32;
        self.profiles.push(profile);
        ProfileId::new(self.profiles.len() - 1)
    }

    /// How many profiles and ways there are together.
    pub(crate) fn size(&self) -> usize {
        self.profiles.len() + self.ways.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        let slots = size_of_val(&*self.bounds) + size_of_val(&*self.placed);
        size_of_val(&*self.profiles) + size_of_val(&*self.ways) + slots
    }

    #[inline]
    pub(crate) fn get(&self, id: ProfileId) -> Profile {
        self.profiles[id.index()]
    }

    #[inline]
    pub(crate) fn placed(&self, profile: Profile) -> &[Marks] {
        &self.placed[profile.first_bound as usize..][..profile.slots as usize]
    }

    /// The indices of the ways that reach one slot of a profile.
    #[inline]
    pub(crate) fn span(&self, profile: Profile, slot: u32) -> Range<u32> {
        let index = (profile.first_bound + slot) as usize;
        self.bounds[index]..self.bounds[index + 1]
    }

    #[inline]
    pub(crate) fn ways(&self, span: Range<u32>) -> &[Way] {
        &self.ways[span.start as usize..span.end as usize]
    }

    #[inline]
    pub(crate) fn way(&self, index: u32) -> &Way {
        &self.ways[index as usize]
    }
}
