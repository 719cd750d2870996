//! The concatenations that the automaton has been asked about, by their parts' outcomes.
//!
//! Each rule looks itself up here, so a look-up is the speed of preparing. Most queries have a few dozen
//! outcomes, and the joins of those are in a plain table. All joins are in an open hash table, which
//! takes one load where a general map takes two in a row, and is never more than half full.

use super::profiles::ProfileId;
use crate::base::define_id;
use crate::compiler::dbuta::Operator;

define_id! {
    /// A distinct set of outcomes. Ids stay below 2^31.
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

#[derive(Clone, Copy)]
struct Bucket {
    key: u64,
    summary: Summary,
}

/// No key has bit 31 set.
const VACANT: Bucket = Bucket {
    key: u64::MAX,
    summary: Summary { profile: ProfileId::new(0), outcomes: OutcomesId::new(0), slots: 0 },
};

/// Up to this many buckets the table is kept sparse, so that nearly every first probe is the last.
const SPARSE_BUCKETS: usize = 1 << 14;

/// A summary in one word, or none. In place of its outcomes it has their [index](CommonJoins::index_of).
#[derive(Clone, Copy, Default)]
pub(crate) struct Brief(u64);

impl Brief {
    const IS_KNOWN: u64 = 1 << 63;

    /// It is none if there are too many slots.
    #[inline]
    pub(crate) fn of(Summary { profile, outcomes, slots }: Summary) -> Brief {
        if slots >= 1 << 24 {
            return Brief::default();
        }
        let low = slots << 8 | u32::from(CommonJoins::index_of(outcomes));
        Brief(Brief::IS_KNOWN | (profile.index() as u64) << 32 | u64::from(low))
    }

    /// The profile, the index of the outcomes, and the number of slots.
    #[inline(always)]
    pub(crate) fn get(self) -> Option<(ProfileId, u8, u32)> {
        let word = self.0.checked_sub(Brief::IS_KNOWN)?;
        Some((ProfileId::new((word >> 32) as usize), word as u8, word as u32 >> 8))
    }
}

/// The joins whose parts have some of the first outcomes, by operator and outcomes.
pub(crate) struct CommonJoins(Box<[Brief; 2 * COMMON * COMMON]>);

/// The last index stands for all later outcomes, and has no joins.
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
    pub(crate) fn get(&self, is_vertical: bool, parts: [u8; 2]) -> Brief {
        self.0[CommonJoins::place(is_vertical, parts)]
    }

    fn insert(&mut self, operator: Operator, parts: [OutcomesId; 2], summary: Summary) {
        if parts.iter().all(|part| part.index() < COMMON - 1) {
            let parts = parts.map(CommonJoins::index_of);
            self.0[CommonJoins::place(operator == Operator::Vertical, parts)] = Brief::of(summary);
        }
    }
}

pub(crate) struct Joins {
    pub(crate) common: CommonJoins,
    /// Their number is a power of two.
    buckets: Vec<Bucket>,
    taken: usize,
}

impl Joins {
    pub(crate) fn new() -> Joins {
        let common = vec![Brief::default(); 2 * COMMON * COMMON].try_into();
        let common = common.ok().expect("that is its length");
        Joins { common: CommonJoins(common), buckets: vec![VACANT; 256], taken: 0 }
    }

    #[inline(always)]
    pub(crate) fn get(&self, operator: Operator, parts: [OutcomesId; 2]) -> Option<Summary> {
        let key = key(operator, parts);
        let bucket = &self.buckets[self.find(key)];
        (bucket.key == key).then_some(bucket.summary)
    }

    /// Adds a concatenation that it lacks.
    pub(crate) fn insert(&mut self, operator: Operator, parts: [OutcomesId; 2], summary: Summary) {
        if self.is_full() {
            let larger = vec![VACANT; 2 * self.buckets.len()];
            for bucket in std::mem::replace(&mut self.buckets, larger) {
                if bucket.key != VACANT.key {
                    self.put(bucket);
                }
            }
        }
        self.put(Bucket { key: key(operator, parts), summary });
        self.common.insert(operator, parts, summary);
        self.taken += 1;
    }

    fn is_full(&self) -> bool {
        self.taken * if self.buckets.len() < SPARSE_BUCKETS { 16 } else { 2 } >= self.buckets.len()
    }

    fn put(&mut self, bucket: Bucket) {
        let index = self.find(bucket.key);
        self.buckets[index] = bucket;
    }

    /// The bucket that has this key, or the vacant one where it belongs.
    #[inline(always)]
    fn find(&self, key: u64) -> usize {
        let shift = u64::BITS - self.buckets.len().trailing_zeros();
        let mut index = (key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> shift) as usize;
        while self.buckets[index].key != key && self.buckets[index].key != VACANT.key {
            index = (index + 1) & (self.buckets.len() - 1);
        }
        index
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.buckets)
    }

    /// The memory that the next insertion takes besides.
    pub(crate) fn coming_bytes(&self) -> usize {
        if self.is_full() { 2 * self.bytes() } else { 0 }
    }
}

#[inline(always)]
fn key(operator: Operator, [left, right]: [OutcomesId; 2]) -> u64 {
    (operator as u64) << 63 | (left.index() as u64) << 32 | right.index() as u64
}
