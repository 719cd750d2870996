//! The encodings of a block of values, before it is compressed and after it is unpacked.
//!
//! Every value ends with the byte 0xFF, which UTF-8 never holds. So a value may hold any
//! character, and a block can be searched as one string. Both directions take linear time.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::{Block, filter};
use crate::base::Error;
use crate::forest::store::bytes::{Damage, Reader, not_text, put_number};
use crate::forest::store::frame::{Packed, Packer, Unpacker};

pub(super) const END: u8 = 0xff;

/// Shorter runs of digits are numbers, which compress better as text.
const SHORTEST_HEXADECIMAL: usize = 8;

/// A dictionary is given up when this many values in a row, from the start, are nearly all new.
const DICTIONARY_TRIAL: usize = 2048;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::forest::store) enum Encoding {
    /// The values themselves.
    Plain,
    /// Each distinct value once, and a code for each value.
    Dictionary,
    /// Two hexadecimal digits to a byte, for checksums and the like.
    Hexadecimal,
}

impl Encoding {
    /// The binary format stores an encoding as its position here.
    pub(super) const ALL: [Encoding; 3] =
        [Encoding::Plain, Encoding::Dictionary, Encoding::Hexadecimal];
}

/// Appends a value to the plain form of a block.
#[inline]
pub(in crate::forest::store) fn push_value(plain: &mut Vec<u8>, value: &str) {
    plain.extend_from_slice(value.as_bytes());
    plain.push(END);
}

/// The values of a plain text, each without its end.
pub(super) fn split(plain: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut start = 0;
    memchr::memchr_iter(END, plain)
        .map(move |end| &plain[std::mem::replace(&mut start, end + 1)..end])
}

pub(super) fn count(plain: &[u8]) -> usize {
    memchr::memchr_iter(END, plain).count()
}

/// A block that is not yet in a file.
pub(in crate::forest::store) struct Encoded {
    pub(in crate::forest::store) encoding: Encoding,
    pub(in crate::forest::store) packed: Packed,
    pub(in crate::forest::store) filter: Option<Packed>,
}

/// Compresses a block, given in the plain form, in the encoding that suits it. With a
/// `filter_share`, it may get a Bloom filter of at most its compressed size divided by that.
pub(in crate::forest::store) fn encode(
    plain: &[u8],
    filter_share: Option<usize>,
    packer: &mut Packer,
) -> Result<Encoded, Error> {
    let dictionary = as_dictionary(plain);
    let (encoding, packed) = if let Some(parts) = &dictionary {
        (Encoding::Dictionary, packer.pack(parts)?)
    } else if let Some(parts) = as_hexadecimal(plain) {
        (Encoding::Hexadecimal, packer.pack(&parts)?)
    } else {
        (Encoding::Plain, packer.pack(&[plain])?)
    };
    let entries = dictionary.as_ref().map_or(plain, |[_, distinct]| distinct);
    let filter = filter_share
        .and_then(|share| filter::build(entries, count(entries), packed.bytes.len() / share));
    Ok(Encoded { encoding, packed, filter: filter.map(|bytes| Packed::new(bytes, 0)) })
}

/// The codes and the distinct values, if at most half of the values are new.
fn as_dictionary(plain: &[u8]) -> Option<[Vec<u8>; 2]> {
    let most_distinct = count(plain) / 2;
    let mut known = FxHashMap::<&[u8], u64>::default();
    let (mut codes, mut distinct) = (Vec::new(), Vec::new());
    for (index, value) in split(plain).enumerate() {
        let next = known.len() as u64 + 1;
        match known.entry(value) {
            Entry::Occupied(entry) => put_number(&mut codes, *entry.get()),
            Entry::Vacant(entry) => {
                entry.insert(next);
                codes.push(0);
                distinct.extend_from_slice(value);
                distinct.push(END);
            }
        }
        if known.len() > most_distinct || (index == DICTIONARY_TRIAL && known.len() > index / 8 * 7)
        {
            return None;
        }
    }
    Some([codes, distinct])
}

/// The lengths and the contents, if most of the text is hexadecimal.
fn as_hexadecimal(plain: &[u8]) -> Option<[Vec<u8>; 2]> {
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

/// An unpacked block. Its buffers serve again for the next one.
#[derive(Default)]
pub(super) struct Decoded {
    bytes: Vec<u8>,
    /// Where the entries start in `bytes`.
    start: usize,
    codes: Vec<u32>,
}

impl Decoded {
    pub(super) fn load(&mut self, block: &Block, unpacker: &mut Unpacker) -> Result<(), Error> {
        block.frame.unpack(unpacker, &mut self.bytes)?;
        self.decode(block.encoding, block.values).map_err(|damage| block.frame.damaged(damage))
    }

    /// The values in the plain form or, if there are [`codes`](Self::codes), the distinct ones.
    pub(super) fn entries(&self) -> &[u8] {
        &self.bytes[self.start..]
    }

    /// For each value of a dictionary, the index of its entry.
    pub(super) fn codes(&self) -> Option<&[u32]> {
        Some(&self.codes[..]).filter(|codes| !codes.is_empty())
    }

    /// The entries as one string, the start of each followed by the end of the last, and any codes.
    pub(super) fn into_text(self) -> Result<(String, Vec<usize>, Vec<u32>), Damage> {
        let Decoded { mut bytes, start, codes } = self;
        bytes.drain(..start);
        let ends = memchr::memchr_iter(END, &bytes).map(|end| end + 1);
        let starts: Vec<usize> = [0].into_iter().chain(ends).collect();
        starts[1..].iter().for_each(|&next| bytes[next - 1] = 0);
        Ok((String::from_utf8(bytes).map_err(|_| not_text())?, starts, codes))
    }

    fn decode(&mut self, encoding: Encoding, values: usize) -> Result<(), Damage> {
        self.start = 0;
        self.codes.clear();
        let mut entries = values;
        match encoding {
            Encoding::Plain => {}
            Encoding::Dictionary => entries = self.read_codes(values)?,
            Encoding::Hexadecimal => self.bytes = from_hexadecimal(&self.bytes, values)?,
        }
        let found = count(self.entries());
        if found != entries {
            return Err(Damage::new(format_args!("{entries} values"), found));
        }
        if self.entries().last() != Some(&END) {
            return Err(Damage::new("the end", "an unfinished value"));
        }
        Ok(())
    }

    /// Returns how many distinct values the codes call for.
    fn read_codes(&mut self, values: usize) -> Result<usize, Damage> {
        let (mut reader, mut distinct) = (Reader::new(&self.bytes), 0);
        self.codes.reserve(values);
        for _ in 0..values {
            let code = reader.number()?;
            if code > u64::from(distinct) {
                return Err(Damage::new(format_args!("a code up to {distinct}"), code));
            }
            distinct += u32::from(code == 0);
            self.codes.push(if code == 0 { distinct } else { code as u32 } - 1);
        }
        self.start = self.bytes.len() - reader.rest().len();
        Ok(distinct as usize)
    }
}

static DIGIT_PAIRS: [[u8; 2]; 256] = {
    let (digits, mut pairs, mut byte) = (b"0123456789abcdef", [[0; 2]; 256], 0);
    while byte < pairs.len() {
        pairs[byte] = [digits[byte / 16], digits[byte % 16]];
        byte += 1;
    }
    pairs
};

fn from_hexadecimal(bytes: &[u8], values: usize) -> Result<Vec<u8>, Damage> {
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
