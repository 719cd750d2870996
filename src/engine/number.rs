//! Arithmetic on counts and ranks, in machine words or in big integers.
//!
//! To find answer number n it is enough to know each count up to n + 1, so sums and products are
//! cut off at a cap. That keeps them short where the true count has 2^60 digits.

use std::ops::SubAssign;

use num_bigint::BigUint;
use num_integer::Integer;

pub(crate) trait Count: Clone + Integer + From<u8> + for<'a> SubAssign<&'a Self> {
    /// The sum if it is below `cap`, and otherwise any number that is at least `cap`.
    fn plus(&self, other: &Self, cap: &Self) -> Self;

    /// The product, cut off in the same way.
    fn times(&self, other: &Self, cap: &Self) -> Self;

    /// If this rank lies past a block of `size` items, subtracts `size` and returns true.
    fn pass(&mut self, size: &Self) -> bool {
        (*self >= *size).then(|| *self -= size).is_some()
    }

    fn bytes(&self) -> usize;
}

impl Count for u64 {
    fn plus(&self, other: &u64, _: &u64) -> u64 {
        self.saturating_add(*other)
    }

    fn times(&self, other: &u64, _: &u64) -> u64 {
        self.saturating_mul(*other)
    }

    fn bytes(&self) -> usize {
        size_of::<u64>()
    }
}

impl Count for BigUint {
    fn plus(&self, other: &BigUint, cap: &BigUint) -> BigUint {
        let sum = self + other;
        if sum < *cap { sum } else { cap.clone() }
    }

    fn times(&self, other: &BigUint, cap: &BigUint) -> BigUint {
        // Counts are never zero, so this many bits already put the product past the cap.
        if self.bits() + other.bits() > cap.bits() + 1 { cap.clone() } else { self * other }
    }

    fn bytes(&self) -> usize {
        size_of::<BigUint>() + self.bits().div_ceil(8) as usize
    }
}
