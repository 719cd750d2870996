//! Takes some values out of a block, which keeps its encoding.
//!
//! Nothing is hashed, and no hexadecimal value is spelled out, so this costs little beside zstd.

use std::ops::Range;

use super::block::{Decoded, END, split};
use super::{Block, Encoding};
use crate::base::Error;
use crate::forest::store::bytes::{Damage, Reader, put_number};
use crate::forest::store::frame::Unpacker;

/// Its buffers serve again for the next block.
#[derive(Default)]
pub(in crate::forest::store) struct Subsetter {
    unpacker: Unpacker,
    decoded: Decoded,
    bytes: Vec<u8>,
}

impl Subsetter {
    /// The block with only the values at the ascending indices `kept`, encoded and ready to compress.
    pub(in crate::forest::store) fn subset(
        &mut self,
        block: &Block,
        kept: &[Range<usize>],
    ) -> Result<Vec<Vec<u8>>, Error> {
        if block.encoding == Encoding::Hexadecimal {
            block.frame.unpack(&mut self.unpacker, &mut self.bytes)?;
            return hexadecimal(&self.bytes, block.values, kept)
                .map_err(|damage| block.frame.damaged(damage));
        }
        self.decoded.load(block, &mut self.unpacker)?;
        Ok(match self.decoded.codes() {
            Some(codes) => dictionary(codes, self.decoded.entries(), kept),
            None => vec![plain(self.decoded.entries(), kept)],
        })
    }
}

fn plain(mut rest: &[u8], kept: &[Range<usize>]) -> Vec<u8> {
    let (mut values, mut passed) = (Vec::with_capacity(rest.len()), 0);
    for places in kept {
        rest = &rest[length_of(rest, places.start - passed)..];
        let own;
        (own, rest) = rest.split_at(length_of(rest, places.len()));
        values.extend_from_slice(own);
        passed = places.end;
    }
    values
}

/// The bytes in the first `values` values of a plain text.
fn length_of(plain: &[u8], mut values: usize) -> usize {
    const STRIDE: usize = 64;
    let mut length = 0;
    // A search for each end would take several times as long as counting them.
    for stride in plain.as_chunks::<STRIDE>().0 {
        let ends = usize::from(stride.iter().map(|&byte| u8::from(byte == END)).sum::<u8>());
        if ends >= values {
            break;
        }
        (length, values) = (length + STRIDE, values - ends);
    }
    length + split(&plain[length..]).take(values).map(|value| value.len() + 1).sum::<usize>()
}

fn dictionary(codes: &[u32], entries: &[u8], kept: &[Range<usize>]) -> Vec<Vec<u8>> {
    // Each entry with its new code, which is zero until it has been written.
    let mut entries: Vec<(&[u8], u64)> = split(entries).map(|entry| (entry, 0)).collect();
    let (mut new_codes, mut distinct, mut count) = (Vec::with_capacity(codes.len()), Vec::new(), 0);
    for &old in kept.iter().flat_map(|places| &codes[places.clone()]) {
        let (entry, code) = &mut entries[old as usize];
        put_number(&mut new_codes, *code);
        if *code == 0 {
            count += 1;
            *code = count;
            distinct.extend_from_slice(entry);
            distinct.push(END);
        }
    }
    vec![new_codes, distinct]
}

fn hexadecimal(bytes: &[u8], values: usize, kept: &[Range<usize>]) -> Result<Vec<Vec<u8>>, Damage> {
    let (mut lengths, mut contents) = (Reader::new(bytes), Reader::new(bytes));
    for _ in 0..values {
        contents.number()?;
    }
    let (mut parts, mut passed) =
        (vec![Vec::with_capacity(values), Vec::with_capacity(bytes.len())], 0);
    for places in kept {
        for _ in passed..places.start {
            contents.take(lengths.number()? / 2)?;
        }
        for _ in places.clone() {
            let length = lengths.number()?;
            put_number(&mut parts[0], length);
            parts[1].extend_from_slice(contents.take(length / 2)?);
        }
        passed = places.end;
    }
    Ok(parts)
}
