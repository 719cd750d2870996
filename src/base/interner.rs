//! Dense numbers for distinct values, in order of arrival and in expected constant time.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

#[derive(Clone, Debug)]
pub(crate) struct Interner<T> {
    values: Vec<T>,
    numbers: HashTable<u32>,
}

impl<T> Default for Interner<T> {
    fn default() -> Interner<T> {
        Interner { values: Vec::new(), numbers: HashTable::new() }
    }
}

impl<T: Hash + Eq> Interner<T> {
    /// An interner in which `first` has the number 0.
    pub(crate) fn starting_with(first: T) -> Interner<T> {
        let mut interner = Interner::default();
        interner.intern(first);
        interner
    }

    #[inline]
    pub(crate) fn find(&self, value: &T) -> Option<u32> {
        let hash = FxBuildHasher.hash_one(value);
        self.numbers.find(hash, |&number| self.get(number) == value).copied()
    }

    #[inline]
    pub(crate) fn intern(&mut self, value: T) -> u32 {
        self.find(&value).unwrap_or_else(|| {
            let number = self.values.len() as u32;
            self.values.push(value);
            let hash = |&number: &u32| FxBuildHasher.hash_one(&self.values[number as usize]);
            self.numbers.insert_unique(hash(&number), number, hash);
            number
        })
    }

    /// As [`intern`](Self::intern), but returns a `usize`.
    #[inline]
    pub(crate) fn index(&mut self, value: T) -> usize {
        self.intern(value) as usize
    }

    #[inline]
    pub(crate) fn get(&self, number: u32) -> &T {
        &self.values[number as usize]
    }

    #[inline]
    pub(crate) fn values(&self) -> &[T] {
        &self.values
    }

    pub(crate) fn len(&self) -> usize {
        self.values.len()
    }

    /// The interner's memory, without the heap memory that the values own.
    pub(crate) fn bytes(&self) -> usize {
        self.values.capacity() * size_of::<T>() + 6 * self.numbers.capacity()
    }

    pub(crate) fn into_values(self) -> Vec<T> {
        self.values
    }
}
