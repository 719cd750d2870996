//! Memoises the automaton's work on concatenations, keyed by the outcomes of the two parts.
//!
//! Every rule is looked up here, so the look-up sets the speed of preparing. Most queries have only
//! a few dozen distinct outcomes. The joins of the first `COMMON` are therefore also kept in an
//! array, which is read with no hashing and no branch.

use rustc_hash::FxHashMap;

use super::profiles::ProfileId;
use crate::base::{define_id, map_bytes};
use crate::compiler::dbuta::Operator;

define_id! {
    /// An interned set of the states that a rule can reach. Ids stay below 2^31.
    OutcomesId
}

/// What the automaton does on a rule.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Summary {
    pub(crate) profile: ProfileId,
    pub(crate) outcomes: OutcomesId,
    /// How many slots the profile has.
    pub(crate) slots: u32,
}

/// An optional `Summary` in one word. Its outcomes are cut to a [byte](CommonJoins::index_of).
#[derive(Clone, Copy, Default)]
pub(crate) struct PackedSummary(u64);

impl PackedSummary {
    const IS_KNOWN: u64 = 1 << 63;

    /// The result is empty if the number of slots does not fit 24 bits.
    #[inline]
    pub(crate) fn of(Summary { profile, outcomes, slots }: Summary) -> PackedSummary {
        if slots >= 1 << 24 {
            return PackedSummary::default();
        }
        let low = slots << 8 | u32::from(CommonJoins::index_of(outcomes));
        PackedSummary(PackedSummary::IS_KNOWN | (profile.index() as u64) << 32 | u64::from(low))
    }

    /// The profile, the index of the outcomes, and the number of slots.
    #[inline(always)]
    pub(crate) fn get(self) -> Option<(ProfileId, u8, u32)> {
        let word = self.0.checked_sub(PackedSummary::IS_KNOWN)?;
        Some((ProfileId::new((word >> 32) as usize), word as u8, word as u32 >> 8))
    }
}

/// The joins in which both parts have outcomes with low ids, by operator and outcomes.
pub(crate) struct CommonJoins(Box<[PackedSummary; 2 * COMMON * COMMON]>);

/// How many outcomes the array tells apart. The last index stands for all higher ids, and its
/// entries stay empty.
const COMMON: usize = 64;

impl CommonJoins {
    #[inline]
    pub(crate) fn index_of(outcomes: OutcomesId) -> u8 {
        outcomes.index().min(COMMON - 1) as u8
    }

    #[inline(always)]
    fn place(is_vertical: bool, [left, right]: [u8; 2]) -> usize {
        (usize::from(left) * 2 * COMMON + usize::from(right) * 2 + usize::from(is_vertical))
            % (2 * COMMON * COMMON)
    }

    #[inline(always)]
    pub(crate) fn get(&self, is_vertical: bool, parts: [u8; 2]) -> PackedSummary {
        self.0[CommonJoins::place(is_vertical, parts)]
    }
}

pub(crate) struct Joins {
    pub(crate) common: CommonJoins,
    all: FxHashMap<u64, Summary>,
}

impl Joins {
    pub(crate) fn new() -> Joins {
        let common = vec![PackedSummary::default(); 2 * COMMON * COMMON].try_into();
        Joins { common: CommonJoins(common.ok().expect("the lengths agree")), all: <_>::default() }
    }

    #[inline(always)]
    pub(crate) fn get(&self, operator: Operator, parts: [OutcomesId; 2]) -> Option<Summary> {
        self.all.get(&key(operator, parts)).copied()
    }

    pub(crate) fn insert(&mut self, operator: Operator, parts: [OutcomesId; 2], summary: Summary) {
        self.all.insert(key(operator, parts), summary);
        if parts.iter().all(|part| part.index() < COMMON - 1) {
            let parts = parts.map(CommonJoins::index_of);
            let place = CommonJoins::place(operator == Operator::Vertical, parts);
            self.common.0[place] = PackedSummary::of(summary);
        }
    }

    pub(crate) fn bytes(&self) -> usize {
        map_bytes(&self.all)
    }
}

#[inline(always)]
fn key(operator: Operator, [left, right]: [OutcomesId; 2]) -> u64 {
    (operator as u64) << 63 | (left.index() as u64) << 32 | right.index() as u64
}
