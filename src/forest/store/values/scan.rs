//! Runs a test over whole columns, a block to a core.
//!
//! Where only a few exact values pass the test, a block whose filter has none of them is not read.
//! Where the test has a prefilter, a block is searched as one string, and only the values that it
//! hits are tested. In a dictionary that is done to the distinct values alone. The result does not
//! depend on the number of threads.

use std::sync::atomic::{AtomicUsize, Ordering};

use super::block::{self, Decoded, END};
use super::classes::Runs;
use super::filter::Fingerprint;
use super::{Block, ChunkClasses, Directory};
use crate::base::{Budget, Error, parallel};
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
}

/// The classes of all values in the `wanted` columns: by column, then in order.
pub(in crate::forest::store) fn scan(
    directory: &Directory,
    wanted: &[bool],
    test: &dyn ValueTest,
    budget: &Budget,
) -> Result<Vec<ChunkClasses>, Error> {
    let is_wanted = |block: &&Block| block.chunks.iter().any(|(column, _)| wanted[column.index()]);
    let blocks: Vec<&Block> = directory.blocks().iter().filter(is_wanted).collect();
    let sought: Option<Vec<_>> = (test.exact_values())
        .map(|values| values.iter().map(|value| Fingerprint::of(value.as_bytes())).collect());
    let memory = AtomicUsize::new(0);
    let scan_block = |(unpacker, decoded, runs): &mut (Unpacker, Decoded, Runs), block: &&Block| {
        let chunks: Vec<_> = if lacks(block, sought.as_deref())? {
            let chunks = block.chunks.iter().filter(|(column, _)| wanted[column.index()]);
            let class = test.class("");
            chunks.map(|&(column, values)| ChunkClasses::uniform(column, class, values)).collect()
        } else {
            decoded.load(block, unpacker)?;
            let chunks = classify(block, decoded, wanted, test, runs);
            chunks.map_err(|damage| block.frame.damaged(damage))?
        };
        let bytes = chunks.iter().map(ChunkClasses::bytes).sum();
        let total = memory.fetch_add(bytes, Ordering::Relaxed) + bytes;
        budget.check_memory(total, "testing the values").map(|()| chunks)
    };
    let bytes = blocks.iter().map(|block| block.frame.seal.unpacked).fold(0, u64::saturating_add);
    let threads = (bytes / BYTES_PER_THREAD) as usize;
    let by_block = parallel::try_map(threads, &blocks, Default::default, scan_block)?;
    let mut chunks: Vec<_> = by_block.into_iter().flatten().collect();
    chunks.sort_by_key(|chunk| chunk.column);
    Ok(chunks)
}

/// Whether the block's filter shows that it has none of these values.
fn lacks(block: &Block, sought: Option<&[Fingerprint]>) -> Result<bool, Error> {
    let (Some(filter), Some(sought)) = (&block.filter, sought) else { return Ok(false) };
    let filter = filter.stored()?;
    Ok(!sought.iter().any(|value| value.passes(&filter)))
}

fn classify(
    block: &Block,
    decoded: &Decoded,
    wanted: &[bool],
    test: &dyn ValueTest,
    runs: &mut Runs,
) -> Result<Vec<ChunkClasses>, Damage> {
    let mut chunks = Vec::new();
    if let Some(mut codes) = decoded.codes() {
        classify_plain(decoded.entries(), test, runs)?;
        let classes: Vec<u32> = runs.take_each().collect();
        for &(column, values) in &block.chunks {
            let own;
            (own, codes) = codes.split_at(values as usize);
            if wanted[column.index()] {
                classify_codes(own, &classes, runs);
                chunks.push(runs.take_chunk(column));
            }
        }
    } else {
        let mut plain = decoded.entries();
        for (index, &(column, values)) in block.chunks.iter().enumerate() {
            let mut ends = memchr::memchr_iter(END, plain);
            let end = (index + 1 < block.chunks.len()).then(|| ends.nth(values as usize - 1));
            let own;
            (own, plain) = plain.split_at(end.flatten().map_or(plain.len(), |end| end + 1));
            if wanted[column.index()] {
                classify_plain(own, test, runs)?;
                chunks.push(runs.take_chunk(column));
            }
        }
    }
    Ok(chunks)
}

fn classify_codes(codes: &[u32], classes: &[u32], runs: &mut Runs) {
    let class = |code: &u32| classes[*code as usize];
    for equal in codes.chunk_by(|first, second| class(first) == class(second)) {
        runs.push(class(&equal[0]), equal.len());
    }
}

fn classify_plain(mut plain: &[u8], test: &dyn ValueTest, runs: &mut Runs) -> Result<(), Damage> {
    let Some(default) = test.default_class() else {
        for value in block::split(plain) {
            runs.push(test.class(as_text(value)?), 1);
        }
        return Ok(());
    };
    while let Some(hit) = test.find(plain).filter(|&hit| hit < plain.len()) {
        let start = memchr::memrchr(END, &plain[..hit]).map_or(0, |end| end + 1);
        let end = memchr::memchr(END, &plain[hit..]).map_or(plain.len() - 1, |end| hit + end);
        runs.push(default, block::count(&plain[..start]));
        runs.push(test.class(as_text(&plain[start..end])?), 1);
        plain = &plain[end + 1..];
    }
    runs.push(default, block::count(plain));
    Ok(())
}
