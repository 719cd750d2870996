//! The *wanted* slots of an occurrence of a rule: the slots from which the automaton, run on the
//! rest of the forest with no marks, accepts.
//!
//! For one node variable, they alone decide which nodes of the occurrence are answers. The wanted
//! slots of a part follow from the profile and the wanted slots of the whole, and are memoised.

use rustc_hash::FxHashMap;

use crate::base::{Lists, define_id, map_bytes};
use crate::engine::prepare::{Configuration, Configurations, ProfileId, Roots};
use crate::forest::fslp::RuleId;

define_id! {
    /// An interned set of slots, which is not empty.
    WantedId
}

#[derive(Default)]
pub(crate) struct Wanted {
    sets: Lists,
    splits: FxHashMap<(ProfileId, WantedId), [Option<WantedId>; 2]>,
    scratch: Vec<u32>,
}

impl Wanted {
    /// The set of these ascending slots, if there are any.
    pub(crate) fn intern(&mut self, slots: &[u32]) -> Option<WantedId> {
        (!slots.is_empty()).then(|| WantedId::new(self.sets.intern(slots)))
    }

    /// The wanted set of the whole forest: its accepting slots, if it has any.
    pub(crate) fn of_roots(&mut self, roots: &Roots) -> Option<WantedId> {
        self.intern(&roots.marked.iter().map(|root| root.slot).collect::<Vec<_>>())
    }

    #[inline]
    pub(crate) fn slots(&self, wanted: WantedId) -> &[u32] {
        self.sets.get(wanted.index())
    }

    /// What is wanted of each part of a concatenation.
    #[inline]
    pub(crate) fn split(
        &mut self,
        configurations: &Configurations,
        rule: RuleId,
        wanted: WantedId,
    ) -> [Option<WantedId>; 2] {
        match self.splits.get(&(configurations.profile_id(rule), wanted)) {
            Some(&known) => known,
            None => self.new_split(configurations, rule, wanted),
        }
    }

    #[inline(never)]
    fn new_split(
        &mut self,
        configurations: &Configurations,
        rule: RuleId,
        wanted: WantedId,
    ) -> [Option<WantedId>; 2] {
        let mut slots = std::mem::take(&mut self.scratch);
        let split = [0, 1].map(|part| {
            let wholes = self.slots(wanted).iter().map(|&slot| Configuration { rule, slot });
            let ways = wholes.flat_map(|whole| configurations.ways(whole));
            slots.clear();
            slots.extend(
                ways.filter(|way| way.only_part() == Some(part)).map(|way| way.parts[part]),
            );
            slots.sort_unstable();
            self.intern(&slots)
        });
        self.scratch = slots;
        self.splits.insert((configurations.profile_id(rule), wanted), split);
        split
    }

    pub(crate) fn bytes(&self) -> usize {
        self.sets.bytes() + map_bytes(&self.splits)
    }
}
