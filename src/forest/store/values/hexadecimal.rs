//! Checksums and the like, stored with two hexadecimal digits to a byte.
//!
//! Invariant: a value of any other form is kept as it is. Both directions take linear time.

use super::plain::{END, split};
use crate::forest::store::bytes::{Damage, Reader, put_number};

/// Shorter runs of digits are numbers, which compress better as text.
const SHORTEST_HEXADECIMAL: usize = 8;

/// The lengths and the contents, if most of the text is hexadecimal.
pub(super) fn as_hexadecimal(plain: &[u8]) -> Option<[Vec<u8>; 2]> {
    let is_digit = |byte: &u8| byte.is_ascii_digit() | (b'a'..=b'f').contains(byte);
    let nibble = |digit: u8| (digit & 15) + 9 * (digit >> 6);
    let (mut lengths, mut contents, mut other_bytes) = (Vec::new(), Vec::new(), 0);
    for value in split(plain) {
        let (pairs, odd) = value.as_chunks::<2>();
        let all_digits = || value.iter().fold(true, |all, byte| all & is_digit(byte));
        if value.len() >= SHORTEST_HEXADECIMAL && odd.is_empty() && all_digits() {
            put_number(&mut lengths, 2 * pairs.len() as u64 + 1);
            contents.extend(pairs.iter().map(|&[high, low]| nibble(high) << 4 | nibble(low)));
        } else {
            other_bytes += value.len() + 1;
            if other_bytes > plain.len() / 8 {
                return None;
            }
            put_number(&mut lengths, 2 * value.len() as u64);
            contents.extend_from_slice(value);
        }
    }
    Some([lengths, contents])
}

static DIGIT_PAIRS: [[u8; 2]; 256] = {
    let (digits, mut pairs, mut byte) = (b"0123456789abcdef", [[0; 2]; 256], 0);
    while byte < pairs.len() {
        pairs[byte] = [digits[byte / 16], digits[byte % 16]];
        byte += 1;
    }
    pairs
};

pub(super) fn from_hexadecimal(bytes: &[u8], values: usize) -> Result<Vec<u8>, Damage> {
    let (mut lengths, mut contents) = (Reader::new(bytes), Reader::new(bytes));
    for _ in 0..values {
        contents.number()?;
    }
    let mut plain = Vec::with_capacity(2 * bytes.len());
    for _ in 0..values {
        let length = lengths.number()?;
        let content = contents.take(length / 2)?;
        if length % 2 == 1 {
            let start = plain.len();
            plain.resize(start + 2 * content.len(), 0);
            for (pair, &byte) in plain[start..].as_chunks_mut().0.iter_mut().zip(content) {
                *pair = DIGIT_PAIRS[usize::from(byte)];
            }
        } else {
            plain.extend_from_slice(content);
        }
        plain.push(END);
    }
    contents.finish().map(|()| plain)
}
