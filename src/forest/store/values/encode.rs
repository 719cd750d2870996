//! Chooses a block's encoding, and compresses it.
//!
//! Invariant: every value keeps its spelling, and the choice depends only on the values. A block is
//! stored as numbers whenever one notation reads it all. An encoding that does not fit is given up
//! early, so the time is linear, and mostly that of zstd.

use std::sync::Arc;

use super::block::{Differences, Encoding, MOST_IN_PLANES};
use super::dictionary::Dictionary;
use super::hexadecimal::as_hexadecimal;
use super::notation::{Notation, Spelling};
use super::plain::{END, count, places, split};
use super::planes::{Parts, put_planes};
use super::words::as_words;
use super::{Block, Bounds, filter};
use crate::base::Error;
use crate::forest::fslp::ColumnId;
use crate::forest::store::bytes::{put_number, put_signed};
use crate::forest::store::frame::{Frame, Packed, Packer, Storage};

/// How many numbers or codes, and how many bytes of text, are compressed in two ways to choose one.
const TRIAL_NUMBERS: usize = 2048;
const TRIAL_BYTES: usize = 24 << 10;

/// The codes of a dictionary with fewer entries fit one plane.
const FEW_ENTRIES: usize = 256;

/// Numbers get codes only if they use at most one in this many of the numbers in their range.
const SPARSENESS: u64 = 8;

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
    let may_have_planes = values <= MOST_IN_PLANES;
    if may_have_planes && let Some((notation, numbers)) = as_numbers(plain) {
        let ends = (numbers.iter()).fold([i64::MAX, i64::MIN], |[least, greatest], &own| {
            [least.min(own), greatest.max(own)]
        });
        let (encoding, packed) =
            pack_numbers(&notation, &numbers, ends[1].abs_diff(ends[0]), packer)?;
        // Numbers are so quick to search that a filter would not repay its bytes.
        return Ok(Encoded {
            encoding,
            bounds: bounds_of_numbers(plain, &notation, ends),
            packed,
            filter: None,
        });
    }
    let dictionary = Dictionary::of_texts(plain, places(plain), values / 2);
    let (encoding, packed) = if let Some(dictionary) = &dictionary {
        pack_dictionary(dictionary, packer)?
    } else if let Some(parts) = as_hexadecimal(plain) {
        (Encoding::Hexadecimal, packer.pack(&parts)?)
    } else if may_have_planes
        && suits_words(plain, packer)?
        && let Some(parts) = as_words(plain)
    {
        (Encoding::Words, packer.pack(&parts.0)?)
    } else {
        (Encoding::Plain, packer.pack(&[plain])?)
    };
    let entries = dictionary.as_ref().map_or(plain, |dictionary| &dictionary.entries);
    // Where a column is in order, the bounds of its blocks do the work of filters.
    let filter = (filter_share.filter(|_| !split(plain).is_sorted()))
        .and_then(|share| filter::build(entries, count(entries), packed.bytes.len() / share));
    let filter = filter.map(|bytes| Packed::new(bytes, 0));
    Ok(Encoded { encoding, bounds: Bounds::of_texts(split(entries)), packed, filter })
}

fn packed_size(parts: &Parts, packer: &mut Packer) -> Result<usize, Error> {
    packer.pack(&parts.0).map(|packed| packed.bytes.len())
}

/// Whether the block's start is smaller as words. Their lead only grows, as fewer words are new.
fn suits_words(plain: &[u8], packer: &mut Packer) -> Result<bool, Error> {
    let start = plain.get(..TRIAL_BYTES).and_then(|start| memchr::memrchr(END, start));
    let Some(start) = start.map(|end| &plain[..=end]) else { return Ok(false) };
    let has_words = 2 * memchr::memchr_iter(b' ', start).count() >= count(start);
    let Some(words) = has_words.then(|| as_words(start)).flatten() else { return Ok(false) };
    Ok(packed_size(&words, packer)? < packer.pack(&[start])?.bytes.len())
}

/// Planes are quicker to read. But with two of them, zstd pays twice for each run of codes that repeats.
fn pack_dictionary(
    Dictionary { codes, entries }: &Dictionary<Vec<u8>>,
    packer: &mut Packer,
) -> Result<(Encoding, Packed), Error> {
    let written = |codes: &[u32], in_planes: bool| {
        let mut parts = Parts::default();
        if in_planes {
            put_planes(&mut parts, codes);
        } else {
            let out = parts.next();
            codes.iter().for_each(|&code| put_number(out, code.into()));
        }
        parts
    };
    // At the start of the block, most codes are zero.
    let last = &codes[codes.len().saturating_sub(TRIAL_NUMBERS)..];
    let in_planes = codes.len() <= MOST_IN_PLANES
        && (count(entries) < FEW_ENTRIES
            || packed_size(&written(last, true), packer)?
                <= packed_size(&written(last, false), packer)?);
    let mut parts = written(codes, in_planes);
    parts.next().extend_from_slice(entries);
    Ok((
        if in_planes { Encoding::CodedTexts } else { Encoding::Dictionary },
        packer.pack(&parts.0)?,
    ))
}

fn as_numbers(plain: &[u8]) -> Option<(Notation, Vec<i64>)> {
    let notation = Notation::of(split(plain).next()?)?;
    let numbers = split(plain).map(|value| notation.parse(value)).collect::<Option<_>>()?;
    Some((notation, numbers))
}

fn bounds_of_numbers(plain: &[u8], notation: &Notation, [least, greatest]: [i64; 2]) -> Bounds {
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

/// Packs numbers that differ by at most `range`, with codes if they are few or that is smaller.
fn pack_numbers(
    notation: &Notation,
    numbers: &[i64],
    range: u64,
    packer: &mut Packer,
) -> Result<(Encoding, Packed), Error> {
    let most_entries = (range / SPARSENESS).min(numbers.len() as u64 / 2) as usize;
    let mut coded = None;
    if let Some(Dictionary { codes, entries }) =
        Dictionary::of(numbers.iter().copied(), most_entries)
    {
        let mut parts = Parts::default();
        put_planes(&mut parts, &codes);
        let packed = pack_entries(parts, notation, &entries, packer)?;
        if entries.len() < FEW_ENTRIES {
            return Ok((Encoding::CodedNumbers, packed));
        }
        coded = Some(packed);
    }
    let direct = pack_entries(Parts::default(), notation, numbers, packer)?;
    Ok(match coded.filter(|coded| coded.bytes.len() < direct.bytes.len()) {
        Some(coded) => (Encoding::CodedNumbers, coded),
        None => (Encoding::Numbers, direct),
    })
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
        put_numbers(&mut parts, &numbers[..numbers.len().min(TRIAL_NUMBERS)], differences);
        packed_size(&parts, packer)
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
