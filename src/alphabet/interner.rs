//! Dense numbers for distinct values, in order of arrival and in expected constant time.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Debug)]
pub(super) struct Interner<T> {
    values: Vec<T>,
    numbers: HashTable<u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Interner<T> {
        Interner { values: Vec::new(), numbers: HashTable::new() }
    }
}

impl<T: Hash + Eq> Interner<T> {
    #[inline]
    pub(super) fn find(&self, value: &T) -> Option<u32> {
        let hash = FxBuildHasher.hash_one(value);
        self.numbers.find(hash, |&number| self.get(number) == value).copied()
    }

    pub(super) fn intern(&mut self, value: T) -> u32 {
        self.find(&value).unwrap_or_else(|| {
            let number = self.values.len() as u32;
            self.values.push(value);
            let hash = |&number: &u32| FxBuildHasher.hash_one(&self.values[number as usize]);
            self.numbers.insert_unique(hash(&number), number, hash);
            number
        })
    }

    #[inline]
    pub(super) fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }

    pub(super) fn len(&self) -> usize {
        self.values.len()
    }

    pub(super) fn into_values(self) -> Vec<T> {
        self.values
    }
}
