//! Gives each distinct value of a block a code.
//!
//! Invariant: entries are numbered from 1 in the order of their first use, and that use has the code 0,
//! which costs less to store than a number never seen before. Both directions take linear time.

use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::plain::END;
use crate::forest::store::bytes::Damage;

/// A dictionary is given up when this many values in a row, from the start, are nearly all new.
const TRIAL: usize = 2048;

const EXPECTED_ENTRIES: usize = 28_000;

/// The bytes of a text that are hashed and compared as one number.
const HEAD: usize = size_of::<u128>();

pub(super) struct Dictionary<Entries> {
    pub(super) codes: Vec<u32>,
    pub(super) entries: Entries,
}

impl<Value: Copy + Eq + Hash> Dictionary<Vec<Value>> {
    /// It is given up at more than `most_entries`.
    #[inline]
    pub(super) fn of(values: impl Iterator<Item = Value>, most_entries: usize) -> Option<Self> {
        // The table has only the codes, so that it stays in the cache and seldom has to grow.
        let mut known = HashTable::<u32>::with_capacity(most_entries.min(EXPECTED_ENTRIES));
        let (mut codes, mut entries) = (Vec::new(), Vec::<Value>::new());
        for value in values {
            let hash = FxBuildHasher.hash_one(value);
            if let Some(&code) = known.find(hash, |&code| entries[code as usize - 1] == value) {
                codes.push(code);
                continue;
            }
            entries.push(value);
            codes.push(0);
            let rehash = |&code: &u32| FxBuildHasher.hash_one(entries[code as usize - 1]);
            known.insert_unique(hash, entries.len() as u32, rehash);
            if entries.len() > most_entries
                || (entries.len() > TRIAL / 8 * 7 && codes.len() <= TRIAL)
            {
                return None;
            }
        }
        Some(Dictionary { codes, entries })
    }
}

impl Dictionary<Vec<u8>> {
    /// For the texts at some `places` of `plain`. Its entries are in the plain form.
    #[inline]
    pub(super) fn of_texts(
        plain: &[u8],
        places: impl Iterator<Item = Range<usize>>,
        most_entries: usize,
    ) -> Option<Self> {
        let keys = places.map(|place| Key::new(&plain[place.start..], place.len()));
        let (Dictionary { codes, entries: keys }, mut entries) =
            (Dictionary::of(keys, most_entries)?, Vec::new());
        for key in keys {
            entries.extend_from_slice(key.text);
            entries.push(END);
        }
        Some(Dictionary { codes, entries })
    }
}

/// A text that, if it is short, is hashed and compared with no branch on its length.
#[derive(Clone, Copy, Eq)]
struct Key<'a> {
    /// The first bytes, filled up with `END`.
    head: u128,
    text: &'a [u8],
}

impl Key<'_> {
    /// The first `length` of some bytes.
    #[inline]
    fn new(bytes: &[u8], length: usize) -> Key<'_> {
        let head = bytes.first_chunk::<HEAD>().copied();
        let head = head.unwrap_or_else(|| std::array::from_fn(|at| *bytes.get(at).unwrap_or(&END)));
        let filling = u128::MAX.unbounded_shl(8 * length.min(HEAD) as u32);
        Key { head: u128::from_le_bytes(head) | filling, text: &bytes[..length] }
    }
}

impl PartialEq for Key<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.head == other.head && (self.text.len() < HEAD || self.text == other.text)
    }
}

impl Hash for Key<'_> {
    #[inline]
    fn hash<State: Hasher>(&self, state: &mut State) {
        if self.text.len() > HEAD {
            return state.write(self.text);
        }
        // Given a whole number, the hasher would let the last bytes reach only a few bits of the hash.
        state.write(&self.head.to_le_bytes());
    }
}

/// Turns stored codes, where zero is the first use of an entry, into indexes. Counts the entries.
pub(super) fn resolve(codes: &mut [u32]) -> Result<usize, Damage> {
    let mut entries = 0;
    for stride in codes.chunks_mut(256) {
        // Most strides have no new entry, and these two loops are vectorised.
        if stride.iter().fold(true, |all, code| all & (code.wrapping_sub(1) < entries)) {
            stride.iter_mut().for_each(|code| *code -= 1);
            continue;
        }
        for code in stride {
            if *code > entries {
                return Err(Damage::new(format_args!("a code up to {entries}"), code));
            }
            entries += u32::from(*code == 0);
            *code = if *code == 0 { entries } else { *code } - 1;
        }
    }
    Ok(entries as usize)
}
