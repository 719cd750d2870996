//! An interner for lists of 32-bit words: sets of states, functions, diagram nodes.
//!
//! Invariant: equal lists share a number, and numbers are dense, in order of arrival. All lists lie
//! in one vector, so interning costs a hash of the list and no allocation of its own.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Debug, Default)]
pub(crate) struct Lists {
    words: Vec<u32>,
    ends: Vec<usize>,
    numbers: HashTable<u32>,
}

impl Lists {
    /// Reserves room for `lists` lists that have `words` words in all.
    pub(crate) fn with_capacity(lists: usize, words: usize) -> Lists {
        Lists {
            words: Vec::with_capacity(words),
            ends: Vec::with_capacity(lists),
            numbers: HashTable::with_capacity(lists),
        }
    }

    #[inline]
    pub(crate) fn intern(&mut self, list: &[u32]) -> usize {
        let hash = FxBuildHasher.hash_one(list);
        self.find_hashed(hash, list).unwrap_or_else(|| self.insert(hash, list))
    }

    pub(crate) fn find(&self, list: &[u32]) -> Option<usize> {
        self.find_hashed(FxBuildHasher.hash_one(list), list)
    }

    #[inline]
    fn find_hashed(&self, hash: u64, list: &[u32]) -> Option<usize> {
        let same = |number: &u32| match self.get(*number as usize) {
            // On short lists a loop beats the call to `memcmp`.
            known if known.len() < 8 => known.iter().eq(list),
            known => known == list,
        };
        self.numbers.find(hash, same).map(|&number| number as usize)
    }

    fn insert(&mut self, hash: u64, list: &[u32]) -> usize {
        let number = self.ends.len();
        self.words.extend_from_slice(list);
        self.ends.push(self.words.len());
        let rehash =
            |number: &u32| FxBuildHasher.hash_one(slice(&self.words, &self.ends, *number as usize));
        self.numbers.insert_unique(hash, number as u32, rehash);
        number
    }

    #[inline]
    pub(crate) fn get(&self, number: usize) -> &[u32] {
        slice(&self.words, &self.ends, number)
    }

    #[inline]
    pub(crate) fn len(&self) -> usize {
        self.ends.len()
    }

    pub(crate) fn bytes(&self) -> usize {
        4 * self.words.capacity() + 8 * self.ends.capacity() + 6 * self.numbers.capacity()
    }
}

#[inline]
fn slice<'a>(words: &'a [u32], ends: &[usize], number: usize) -> &'a [u32] {
    let start = if number == 0 { 0 } else { ends[number - 1] };
    &words[start..ends[number]]
}
