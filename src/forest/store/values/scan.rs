//! Runs a test over whole columns, a block to a core.
//!
//! A block is not read if its bounds decide the test, or if only a few exact values pass and its filter
//! has none of them. Integers are compared as numbers where the test allows. Where the test has a
//! prefilter, texts are searched as one string, and only the values that it hits are tested. In a
//! dictionary that is done to the distinct values alone. The result does not depend on the number of threads.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::block::Decoded;
use super::classes::{EntryClasses, Runs};
use super::filter::Fingerprint;
use super::notation::Notation;
use super::plain::{self, END};
use super::{Block, Bounds, ChunkClasses, Directory};
use crate::base::{Budget, Error, parallel};
use crate::forest::fslp::ColumnId;
use crate::forest::store::bytes::{Damage, as_text};
use crate::forest::store::frame::{BYTES_PER_THREAD, Unpacker};

/// Sorts values into classes.
pub(crate) trait ValueTest: Sync {
    fn class(&self, value: &str) -> u32;

    /// If there is a prefilter, the class of a value that holds no hit of [`find`](Self::find).
    fn default_class(&self) -> Option<u32>;

    /// An offset within the first hit of the prefilter.
    fn find(&self, haystack: &[u8]) -> Option<usize>;

    /// If the test only compares with a few constants, those constants. A value that equals none of them,
    /// as text or as a number, has the class of the empty value.
    fn exact_values(&self) -> Option<Vec<&str>>;

    /// If the class of an integer, in its canonical spelling, changes at only a few places, those places in
    /// ascending order. Any other integer has the class of the one below it.
    fn integer_cuts(&self) -> Option<&[i64]> {
        None
    }

    /// The class of all values within [these bounds](Bounds::Texts), if it is known that they have the same.
    fn class_between(
        &self,
        _least: &[u8],
        _greatest: &[u8],
        _may_have_numbers: bool,
    ) -> Option<u32> {
        None
    }
}

/// The classes of all values in the `wanted` columns: by column, then in order.
pub(in crate::forest::store) fn scan(
    directory: &Directory,
    wanted: &[bool],
    test: &dyn ValueTest,
    budget: &Budget,
) -> Result<Vec<ChunkClasses>, Error> {
    let is_wanted = |block: &&Block| block.chunks.iter().any(|(column, _)| wanted[column.index()]);
    let blocks: Vec<(&Block, Option<u32>)> = (directory.blocks().iter().filter(is_wanted))
        .map(|block| (block, class_within(&block.bounds, test)))
        .collect();
    let sought: Option<Vec<_>> = (test.exact_values())
        .map(|values| values.iter().map(|value| Fingerprint::of(value.as_bytes())).collect());
    let memory = AtomicUsize::new(0);
    let scan_block = |scratch: &mut (Unpacker, Decoded, Runs),
                      &(block, mut class): &(&Block, Option<u32>)| {
        if class.is_none() && lacks(block, sought.as_deref())? {
            class = Some(test.class(""));
        }
        let chunks: Vec<_> = if let Some(class) = class {
            let chunks = block.chunks.iter().filter(|(column, _)| wanted[column.index()]);
            chunks.map(|&(column, values)| ChunkClasses::uniform(column, class, values)).collect()
        } else {
            let (unpacker, decoded, runs) = scratch;
            decoded.load(block, unpacker)?;
            let chunks = classify(block, decoded, wanted, test, runs);
            chunks.map_err(|damage| block.frame.damaged(damage))?
        };
        let bytes = chunks.iter().map(ChunkClasses::bytes).sum();
        let total = memory.fetch_add(bytes, Ordering::Relaxed) + bytes;
        budget.check_memory(total, "testing the values").map(|()| chunks)
    };
    let undecided = blocks.iter().filter(|(_, class)| class.is_none());
    let bytes = undecided.map(|(block, _)| block.frame.seal.unpacked).fold(0, u64::saturating_add);
    let threads = (bytes / BYTES_PER_THREAD) as usize;
    let by_block = parallel::try_map(threads, &blocks, Default::default, scan_block)?;
    let mut chunks: Vec<_> = by_block.into_iter().flatten().collect();
    chunks.sort_by_key(|chunk| chunk.column);
    Ok(chunks)
}

/// The class of all values within some bounds, if it is known that they have the same.
fn class_within(bounds: &Bounds, test: &dyn ValueTest) -> Option<u32> {
    match bounds {
        Bounds::Unknown => None,
        &Bounds::Integers { least, greatest } => Ranges::new(least, greatest, test)?.classes.only(),
        Bounds::Texts { least, greatest, .. } if least == greatest => {
            as_text(least).ok().map(|only| test.class(only))
        }
        Bounds::Texts { least, greatest, may_have_numbers } => {
            test.class_between(least, greatest, *may_have_numbers)
        }
    }
}

/// The integers of a block, cut into ranges of one class each.
struct Ranges<'a> {
    /// Where each range but the first starts.
    cuts: &'a [i64],
    classes: EntryClasses,
}

impl Ranges<'_> {
    fn new(least: i64, greatest: i64, test: &dyn ValueTest) -> Option<Ranges<'_>> {
        let cuts = if least == greatest { &[] } else { test.integer_cuts()? };
        let cuts = &cuts[..cuts.partition_point(|&cut| cut <= greatest)];
        let cuts = &cuts[cuts.partition_point(|&cut| cut <= least)..];
        let class = |&start: &i64| (test.class(itoa::Buffer::new().format(start)), 1);
        Some(Ranges { cuts, classes: EntryClasses::new([least].iter().chain(cuts).map(class)) })
    }

    /// The index of a number's range.
    #[inline]
    fn find(&self, number: i64) -> usize {
        match *self.cuts {
            // One comparison of a query makes two cuts.
            [first, second] => usize::from(first <= number) + usize::from(second <= number),
            _ => self.cuts.partition_point(|&cut| cut <= number),
        }
    }
}

/// Whether the block's filter shows that it has none of these values.
fn lacks(block: &Block, sought: Option<&[Fingerprint]>) -> Result<bool, Error> {
    let (Some(filter), Some(sought)) = (&block.filter, sought) else { return Ok(false) };
    let filter = filter.stored()?;
    Ok(!sought.iter().any(|value| value.passes(&filter)))
}

fn classify(
    block: &Block,
    decoded: &mut Decoded,
    wanted: &[bool],
    test: &dyn ValueTest,
    runs: &mut Runs,
) -> Result<Vec<ChunkClasses>, Damage> {
    let mut end = 0;
    let chunks = block.chunks.iter().filter_map(|&(column, values)| {
        end += values as usize;
        wanted[column.index()].then_some((column, end - values as usize..end))
    });
    if let Bounds::Integers { least, greatest } = block.bounds
        && decoded.notation == Some(Notation::INTEGER)
        && decoded.codes.is_empty()
        && let Some(ranges) = Ranges::new(least, greatest, test)
    {
        let (numbers, find) = (&decoded.numbers, |&number: &i64| ranges.find(number));
        let classify = |(column, places): (ColumnId, Range<usize>)| {
            ChunkClasses::of_entries(column, &numbers[places], &ranges.classes, find)
        };
        return Ok(chunks.map(classify).collect());
    }
    decoded.spell();
    if !decoded.codes.is_empty() {
        classify_plain(decoded.entries(), test, runs)?;
        let (codes, entries) = (&decoded.codes, runs.take_entries());
        let classify = |(column, places): (ColumnId, Range<usize>)| {
            ChunkClasses::of_entries(column, &codes[places], &entries, |&code| code as usize)
        };
        return Ok(chunks.map(classify).collect());
    }
    let (mut rest, mut passed) = (decoded.entries(), 0);
    let classify = |(column, places): (ColumnId, Range<usize>)| {
        rest = &rest[plain::length_of(rest, places.start - passed)..];
        let is_last = places.end == block.values;
        let own;
        (own, rest) =
            rest.split_at(if is_last { rest.len() } else { plain::length_of(rest, places.len()) });
        passed = places.end;
        classify_plain(own, test, runs).map(|()| runs.take_chunk(column))
    };
    chunks.map(classify).collect()
}

fn classify_plain(mut plain: &[u8], test: &dyn ValueTest, runs: &mut Runs) -> Result<(), Damage> {
    let Some(default) = test.default_class() else {
        for value in plain::split(plain) {
            runs.push(test.class(as_text(value)?), 1);
        }
        return Ok(());
    };
    while let Some(hit) = test.find(plain).filter(|&hit| hit < plain.len()) {
        let start = memchr::memrchr(END, &plain[..hit]).map_or(0, |end| end + 1);
        let end = memchr::memchr(END, &plain[hit..]).map_or(plain.len() - 1, |end| hit + end);
        runs.push(default, plain::count(&plain[..start]));
        runs.push(test.class(as_text(&plain[start..end])?), 1);
        plain = &plain[end + 1..];
    }
    runs.push(default, plain::count(plain));
    Ok(())
}
