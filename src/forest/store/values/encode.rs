//! Chooses a block's encoding, and compresses it.
//!
//! Invariant: every value keeps its spelling, and the choice depends only on the values. A block is
//! stored as numbers whenever one notation reads it all. An encoding that does not fit is given up
//! early, so the time is linear, and mostly that of zstd.

use std::collections::hash_map::Entry;
use std::hash::Hash;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::block::{Differences, Encoding, MOST_IN_PLANES};
use super::hexadecimal::as_hexadecimal;
use super::notation::{Notation, Spelling};
use super::plain::{END, count, split};
use super::planes::{Parts, put_planes};
use super::{Block, Bounds, filter};
use crate::base::Error;
use crate::forest::fslp::ColumnId;
use crate::forest::store::bytes::{put_number, put_signed};
use crate::forest::store::frame::{Frame, Packed, Packer, Storage};

/// A dictionary is given up when this many values in a row, from the start, are nearly all new.
const DICTIONARY_TRIAL: usize = 2048;

/// A dictionary with this many entries needs two planes, where zstd pays twice for a run that repeats.
const MOST_PLANED_ENTRIES: usize = 256;

/// How many numbers are compressed both ways to choose between the sorts of differences.
const DIFFERENCES_TRIAL: usize = 2048;

/// A block that is not yet in a file.
pub(in crate::forest::store) struct Encoded {
    encoding: Encoding,
    bounds: Bounds,
    packed: Packed,
    filter: Option<Packed>,
}

impl Encoded {
    /// The block, with its bytes where `keep` puts them: in which storage, and at which offset.
    pub(in crate::forest::store) fn into_block(
        self,
        chunks: Vec<(ColumnId, u32)>,
        mut keep: impl FnMut(Vec<u8>) -> (Arc<Storage>, u64),
    ) -> Block {
        let (storage, offset) = keep(self.packed.bytes);
        let frame = Frame::block(storage, offset, self.packed.seal);
        let filter = self.filter.map(|Packed { seal, bytes }| {
            let (storage, offset) = keep(bytes);
            Frame::filter(storage, offset, seal)
        });
        Block { filter, ..Block::new(frame, self.encoding, self.bounds, chunks) }
    }
}

/// Compresses a block, given in the plain form, in the encoding that suits it. With a
/// `filter_share`, it may get a Bloom filter of at most its compressed size divided by that.
pub(in crate::forest::store) fn encode(
    plain: &[u8],
    filter_share: Option<usize>,
    packer: &mut Packer,
) -> Result<Encoded, Error> {
    let values = count(plain);
    if let Some((notation, numbers)) = as_numbers(plain, values) {
        // Numbers are about as quick to search as their filter would be to read.
        let (encoding, packed) = pack_numbers(&notation, &numbers, packer)?;
        let bounds = bounds_of_numbers(plain, &notation, &numbers);
        return Ok(Encoded { encoding, bounds, packed, filter: None });
    }
    let mut distinct = Vec::new();
    let (encoding, packed, entries) = if let Some((codes, entries)) = as_codes(split(plain), values)
    {
        for entry in &entries {
            distinct.extend_from_slice(entry);
            distinct.push(END);
        }
        let mut parts = Parts::default();
        let encoding = if values <= MOST_IN_PLANES && entries.len() < MOST_PLANED_ENTRIES {
            put_planes(&mut parts, &codes);
            Encoding::CodedTexts
        } else {
            let out = parts.next();
            codes.iter().for_each(|&code| put_number(out, code.into()));
            Encoding::Dictionary
        };
        parts.next().extend_from_slice(&distinct);
        (encoding, packer.pack(&parts.0)?, &distinct[..])
    } else if let Some(parts) = as_hexadecimal(plain) {
        (Encoding::Hexadecimal, packer.pack(&parts)?, plain)
    } else {
        (Encoding::Plain, packer.pack(&[plain])?, plain)
    };
    let filter = filter_share
        .and_then(|share| filter::build(entries, count(entries), packed.bytes.len() / share));
    let filter = filter.map(|bytes| Packed::new(bytes, 0));
    Ok(Encoded { encoding, bounds: Bounds::of_texts(split(entries)), packed, filter })
}

fn as_numbers(plain: &[u8], values: usize) -> Option<(Notation, Vec<i64>)> {
    let notation = Notation::of(split(plain).next()?).filter(|_| values <= MOST_IN_PLANES)?;
    let numbers = split(plain).map(|value| notation.parse(value)).collect::<Option<_>>()?;
    Some((notation, numbers))
}

fn bounds_of_numbers(plain: &[u8], notation: &Notation, numbers: &[i64]) -> Bounds {
    let (least, greatest) = (numbers.iter())
        .fold((i64::MAX, i64::MIN), |(least, greatest), &own| (least.min(own), greatest.max(own)));
    match notation {
        Notation::Decimal { places: 0 } => Bounds::Integers { least, greatest },
        Notation::Decimal { .. } => Bounds::of_texts(split(plain)),
        Notation::Time(_) => {
            let (first, second) = &mut <(Spelling, Spelling)>::default();
            let ends = [notation.spell(least, first), notation.spell(greatest, second)];
            Bounds::of_texts(ends.into_iter())
        }
    }
}

/// Packs the numbers with codes or without, whichever is smaller.
fn pack_numbers(
    notation: &Notation,
    numbers: &[i64],
    packer: &mut Packer,
) -> Result<(Encoding, Packed), Error> {
    let direct = pack_entries(Parts::default(), notation, numbers, packer)?;
    if let Some((codes, entries)) = as_codes(numbers.iter().copied(), numbers.len()) {
        let mut parts = Parts::default();
        put_planes(&mut parts, &codes);
        let coded = pack_entries(parts, notation, &entries, packer)?;
        if coded.bytes.len() <= direct.bytes.len() {
            return Ok((Encoding::CodedNumbers, coded));
        }
    }
    Ok((Encoding::Numbers, direct))
}

/// Packs `parts`, and then the numbers, as the differences that are smaller at their start.
fn pack_entries(
    mut parts: Parts,
    notation: &Notation,
    numbers: &[i64],
    packer: &mut Packer,
) -> Result<Packed, Error> {
    let mut trial = |differences| {
        let mut parts = Parts::default();
        put_numbers(&mut parts, &numbers[..numbers.len().min(DIFFERENCES_TRIAL)], differences);
        packer.pack(&parts.0).map(|packed| packed.bytes.len())
    };
    let is_smooth = trial(Differences::FromPrevious)? < trial(Differences::FromLeast)?;
    notation.put(parts.next());
    let differences = if is_smooth { Differences::FromPrevious } else { Differences::FromLeast };
    put_numbers(&mut parts, numbers, differences);
    packer.pack(&parts.0)
}

fn put_numbers(parts: &mut Parts, numbers: &[i64], differences: Differences) {
    let steps = numbers.windows(2).map(|pair| pair[1].wrapping_sub(pair[0]));
    let header = parts.next();
    header.push(differences as u8);
    let rests: Vec<u64> = match differences {
        Differences::FromLeast => {
            let least = numbers.iter().copied().min().unwrap_or(0);
            put_signed(header, least);
            numbers.iter().map(|number| number.abs_diff(least)).collect()
        }
        Differences::FromPrevious => {
            let least = steps.clone().min().unwrap_or(0);
            put_signed(header, least);
            put_signed(header, numbers[0].wrapping_sub(least));
            [0].into_iter().chain(steps.map(|step| step.abs_diff(least))).collect()
        }
    };
    put_planes(parts, &rests);
}

/// The codes as they are stored and the distinct values, if at most half of the `count` values are new.
fn as_codes<Value: Copy + Eq + Hash>(
    values: impl Iterator<Item = Value>,
    count: usize,
) -> Option<(Vec<u32>, Vec<Value>)> {
    let mut known = FxHashMap::<Value, u32>::default();
    let (mut codes, mut entries) = (Vec::with_capacity(count), Vec::new());
    for (index, value) in values.enumerate() {
        match known.entry(value) {
            Entry::Occupied(entry) => codes.push(*entry.get()),
            Entry::Vacant(entry) => {
                entries.push(value);
                entry.insert(entries.len() as u32);
                codes.push(0);
            }
        }
        if entries.len() > count / 2 || (index == DICTIONARY_TRIAL && entries.len() > index / 8 * 7)
        {
            return None;
        }
    }
    Some((codes, entries))
}
