//! A Bloom filter of a block's values, so that a search for a few exact values can skip the block.
//!
//! Invariant: a value of the block passes, and so does every other spelling of the same number. A
//! filter adds a small share to its block, so a block of short values has none.

use xxhash_rust::xxh3::xxh3_64;

use super::plain::split;

/// The bits that each value sets.
const PROBES: u64 = 3;

/// The rate of false positives is one in seven at four bits, and one in thirty at eight.
const LEAST_BITS_PER_VALUE: usize = 4;
const MOST_BITS_PER_VALUE: usize = 8;

/// A value, as a filter sees it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fingerprint(u64);

impl Fingerprint {
    #[inline]
    pub(super) fn of(value: &[u8]) -> Fingerprint {
        Fingerprint(match number(value) {
            // Adding zero turns -0 into 0.
            Some(number) => xxh3_64(&(number + 0.0).to_le_bytes()),
            None => xxh3_64(value),
        })
    }

    /// Whether a block with this filter, which is not empty, may hold the value.
    pub(super) fn passes(self, filter: &[u8]) -> bool {
        self.bits(filter.len()).all(|(byte, bit)| filter[byte] & bit != 0)
    }

    #[inline]
    fn bits(self, bytes: usize) -> impl Iterator<Item = (usize, u8)> {
        (0..PROBES).map(move |probe| {
            let share = u128::from(self.0.rotate_left(21 * probe as u32));
            let bit = ((share * 8 * bytes as u128) >> 64) as usize;
            (bit / 8, 1 << (bit % 8))
        })
    }
}

/// The nearest binary64 number, if the value is a decimal one, with white space around it or none.
#[inline]
pub(super) fn number(value: &[u8]) -> Option<f64> {
    // Most values are told apart by their first few bytes.
    let is_foreign = |byte: &u8| byte.is_ascii_graphic() && !b"0123456789+-.eE".contains(byte);
    if value.iter().any(is_foreign) {
        return None;
    }
    str::from_utf8(value).ok()?.trim().parse().ok()
}

/// A filter of at most `most_bytes` for the values of a plain text, if that makes a useful one.
pub(super) fn build(plain: &[u8], values: usize, most_bytes: usize) -> Option<Vec<u8>> {
    let bytes = most_bytes.min((values * MOST_BITS_PER_VALUE).div_ceil(8));
    if 8 * bytes < values * LEAST_BITS_PER_VALUE {
        return None;
    }
    let mut filter = vec![0; bytes];
    for (byte, bit) in split(plain).flat_map(|value| Fingerprint::of(value).bits(bytes)) {
        filter[byte] |= bit;
    }
    Some(filter)
}
