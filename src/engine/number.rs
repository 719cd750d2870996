//! The arithmetic of ranks, on machine words and on big integers.
//!
//! To find answer number n it is enough to know each count up to n + 1, so sums and products
//! are cut off at a cap. That keeps them short where the true count has 2^60 digits.

use num_bigint::BigUint;
use num_integer::Integer;

pub(crate) trait Number: Clone + Ord + From<u8> {
    /// The sum, or something no less than `cap` if the sum is not.
    fn plus(&self, other: &Self, cap: &Self) -> Self;

    /// The product, likewise.
    fn times(&self, other: &Self, cap: &Self) -> Self;

    /// If this rank lies past a block of `size` items, makes it relative to the block's end.
    fn pass(&mut self, size: &Self) -> bool;

    /// The quotient and the remainder.
    fn split(&self, divisor: &Self) -> (Self, Self);

    fn bytes(&self) -> usize;
}

impl Number for u64 {
    fn plus(&self, other: &u64, _: &u64) -> u64 {
        self.saturating_add(*other)
    }

    fn times(&self, other: &u64, _: &u64) -> u64 {
        self.saturating_mul(*other)
    }

    fn pass(&mut self, size: &u64) -> bool {
        self.checked_sub(*size).map(|rest| *self = rest).is_some()
    }

    fn split(&self, divisor: &u64) -> (u64, u64) {
        self.div_rem(divisor)
    }

    fn bytes(&self) -> usize {
        size_of::<u64>()
    }
}

impl Number for BigUint {
    fn plus(&self, other: &BigUint, cap: &BigUint) -> BigUint {
        let sum = self + other;
        if sum < *cap { sum } else { cap.clone() }
    }

    fn times(&self, other: &BigUint, cap: &BigUint) -> BigUint {
        // Counts are never zero, so this many bits already put the product past the cap.
        if self.bits() + other.bits() > cap.bits() + 1 { cap.clone() } else { self * other }
    }

    fn pass(&mut self, size: &BigUint) -> bool {
        let is_past = *self >= *size;
        if is_past {
            *self -= size;
        }
        is_past
    }

    fn split(&self, divisor: &BigUint) -> (BigUint, BigUint) {
        self.div_rem(divisor)
    }

    fn bytes(&self) -> usize {
        size_of::<BigUint>() + self.bits().div_ceil(8) as usize
    }
}
