//! The plain form of some values: each is followed by the byte 0xFF, which UTF-8 never holds.
//!
//! So a value may hold any character, and a block can be searched as one string. Everything here
//! takes linear time, but for [`Texts::get`], which takes constant time.

use std::ops::Range;

use crate::forest::store::bytes::{Damage, not_text};

pub(super) const END: u8 = 0xff;

/// How many bytes are searched for ends at once.
const STRIDE: usize = 64;

/// Appends a value to the plain form of a block.
#[inline]
pub(in crate::forest::store) fn push_value(plain: &mut Vec<u8>, value: &str) {
    plain.extend_from_slice(value.as_bytes());
    plain.push(END);
}

/// The values of a plain text, each without its end.
#[inline]
pub(super) fn split(plain: &[u8]) -> impl Iterator<Item = &[u8]> {
    places(plain).map(|place| &plain[place])
}

/// Where those values are.
#[inline]
pub(super) fn places(plain: &[u8]) -> impl Iterator<Item = Range<usize>> {
    places_between(plain, |byte| byte == END)
}

/// The stretches of `bytes` that are followed by a byte that `is_end`, which 0 must not be.
///
/// Most values are a few bytes long, so a search for each end would take several times as long as this,
/// which finds the ends of a whole stride as the bits of a word.
#[inline]
pub(super) fn places_between(
    bytes: &[u8],
    is_end: impl Fn(u8) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    let (mut start, mut searched, mut ends) = (0, 0, 0_u64);
    std::iter::from_fn(move || {
        while ends == 0 {
            let rest = bytes.get(searched..)?;
            let stride = rest.first_chunk::<STRIDE>().copied();
            let stride =
                stride.unwrap_or_else(|| std::array::from_fn(|at| *rest.get(at).unwrap_or(&0)));
            let flags: [u8; STRIDE] = std::array::from_fn(|at| u8::from(is_end(stride[at])));
            for &eight in flags.as_chunks::<8>().0 {
                // The product gathers the lowest bit of each byte in its highest byte.
                ends = ends >> 8
                    | u64::from_le_bytes(eight).wrapping_mul(0x0102_0408_1020_4080) & 0xff << 56;
            }
            searched += STRIDE;
        }
        let end = searched - STRIDE + ends.trailing_zeros() as usize;
        ends &= ends - 1;
        Some(std::mem::replace(&mut start, end + 1)..end)
    })
}

pub(super) fn count(plain: &[u8]) -> usize {
    memchr::memchr_iter(END, plain).count()
}

/// The plain form of the values at some `places`.
pub(super) fn slice(plain: &[u8], places: Range<usize>) -> &[u8] {
    let rest = &plain[length_of(plain, places.start)..];
    &rest[..length_of(rest, places.len())]
}

/// The bytes in the first `values` values of a plain text.
pub(super) fn length_of(plain: &[u8], mut values: usize) -> usize {
    let mut length = 0;
    for stride in plain.as_chunks::<STRIDE>().0 {
        let ends = usize::from(stride.iter().map(|&byte| u8::from(byte == END)).sum::<u8>());
        if ends >= values {
            break;
        }
        (length, values) = (length + STRIDE, values - ends);
    }
    length + split(&plain[length..]).take(values).map(|value| value.len() + 1).sum::<usize>()
}

/// Values by their index, which are known to be UTF-8.
#[derive(Clone, Debug)]
pub(crate) struct Texts {
    /// The values, each with one byte after it.
    text: String,
    /// Where each value starts, and then where the next would.
    starts: Vec<usize>,
}

impl Texts {
    pub(super) fn new(mut plain: Vec<u8>) -> Result<Texts, Damage> {
        let mut starts = Vec::with_capacity(count(&plain) + 1);
        starts.push(0);
        starts.extend(places(&plain).map(|place| place.end + 1));
        starts[1..].iter().for_each(|&next| plain[next - 1] = 0);
        Ok(Texts { text: String::from_utf8(plain).map_err(|_| not_text())?, starts })
    }

    #[allow(dead_code, reason = "tables do not read batches yet")]
    pub(crate) fn len(&self) -> usize {
        self.starts.len() - 1
    }

    #[inline]
    pub(crate) fn get(&self, index: usize) -> &str {
        &self.text[self.starts[index]..self.starts[index + 1] - 1]
    }

    /// The memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        self.text.capacity() + size_of::<usize>() * self.starts.capacity()
    }
}
