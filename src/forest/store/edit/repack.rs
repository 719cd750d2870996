//! Rebuilds columns from a selection of their values, in any order.
//!
//! Every chunk keeps its place in its block, and as many values as it has survivors. So a block that
//! loses none and has none moved through it stays as it is, unread. The others are packed again, a
//! block to a core. The result does not depend on the number of threads.

use std::ops::Range;
use std::sync::Arc;

use crate::base::{Budget, Error, parallel};
use crate::forest::fslp::ColumnId;
use crate::forest::store::build::BlockPacker;
use crate::forest::store::frame::{BYTES_PER_THREAD, Storage};
use crate::forest::store::values::{Block, Cache, Directory, push_value};

/// By column, the old ranks of its values in their new order, or none if it stays as it is. No rank
/// comes twice.
pub(super) type Selection = Vec<Option<Vec<Range<u64>>>>;

/// Appends some ranks, as a part of the last range if they follow it.
#[inline]
pub(super) fn push_range(ranges: &mut Vec<Range<u64>>, ranks: Range<u64>) {
    match ranges.last_mut() {
        _ if ranks.is_empty() => {}
        Some(last) if last.end == ranks.start => last.end = ranks.end,
        _ => ranges.push(ranks),
    }
}

/// What becomes of one block.
struct Job {
    number: usize,
    /// Its new chunks, each with the old ranks of its values.
    chunks: Vec<(ColumnId, Vec<Range<u64>>)>,
}

pub(super) fn repack(
    directory: &Arc<Directory>,
    selection: &Selection,
    budget: &Budget,
) -> Result<Vec<Block>, Error> {
    let mut blocks: Vec<Option<Block>> = directory.blocks().iter().cloned().map(Some).collect();
    let mut jobs = changed_blocks(directory, selection);
    jobs.iter().for_each(|job| blocks[job.number] = None);
    jobs.retain(|job| !job.chunks.is_empty());
    let bytes = |job: &Job| directory.blocks()[job.number].frame.seal.unpacked;
    let threads = jobs.iter().map(bytes).fold(0, u64::saturating_add) / BYTES_PER_THREAD;
    let worker = || {
        let cache = Cache::new(directory, false);
        Worker { directory, cache, packer: BlockPacker::default() }
    };
    let packed = parallel::try_map(threads as usize, &jobs, worker, |worker, job| {
        budget.check_cancelled().and_then(|()| worker.run(job))
    })?;
    for (job, block) in jobs.iter().zip(packed) {
        blocks[job.number] = Some(block);
    }
    Ok(blocks.into_iter().flatten().collect())
}

struct Worker<'a> {
    directory: &'a Directory,
    cache: Cache,
    packer: BlockPacker,
}

impl Worker<'_> {
    fn run(&mut self, job: &Job) -> Result<Block, Error> {
        let count = |ranges: &[Range<u64>]| {
            ranges.iter().map(|ranks| (ranks.end - ranks.start) as u32).sum()
        };
        let chunks: Vec<(ColumnId, u32)> =
            job.chunks.iter().map(|(column, ranges)| (*column, count(ranges))).collect();
        self.cache.clear();
        let mut plain = Vec::new();
        for (column, ranges) in &job.chunks {
            for rank in ranges.iter().cloned().flatten() {
                push_value(&mut plain, self.cache.get(*column, rank)?);
            }
        }
        let values = chunks.iter().map(|&(_, values)| values as usize).sum();
        let had_filter = self.directory.blocks()[job.number].filter.is_some();
        let encoded = self.packer.pack(&plain, values, had_filter)?;
        Ok(encoded.into_block(chunks, |bytes| (Storage::memory("the forest", bytes), 0)))
    }
}

fn changed_blocks(directory: &Directory, selection: &Selection) -> Vec<Job> {
    let mut chunks = vec![Vec::new(); directory.column_count()];
    for &(column, values) in directory.blocks().iter().flat_map(|block| &block.chunks) {
        let chunks: &mut Vec<Range<u64>> = &mut chunks[column.index()];
        let start = chunks.last().map_or(0, |last| last.end);
        chunks.push(start..start + u64::from(values));
    }
    let share_out = |(chunks, selected): (&Vec<Range<u64>>, &Option<Vec<Range<u64>>>)| {
        let whole = || chunks.iter().map(|chunk| vec![chunk.clone()]).collect();
        let shares: Vec<_> =
            selected.as_ref().map_or_else(whole, |selected| deal(chunks, selected));
        chunks.clone().into_iter().zip(shares)
    };
    let mut columns: Vec<_> = chunks.iter().zip(selection).map(share_out).collect();
    let mut changed = Vec::new();
    for (number, block) in directory.blocks().iter().enumerate() {
        let mut job = Job { number, chunks: Vec::new() };
        let mut is_same = true;
        for &(column, _) in &block.chunks {
            let (chunk, share) = columns[column.index()].next().expect("each chunk has a share");
            is_same &= share == [chunk];
            job.chunks.extend((!share.is_empty()).then_some((column, share)));
        }
        changed.extend((!is_same).then_some(job));
    }
    changed
}

/// Cuts the selected ranks of a column, in order, into a share for each of its chunks.
fn deal(chunks: &[Range<u64>], selected: &[Range<u64>]) -> Vec<Vec<Range<u64>>> {
    let mut survivors = vec![0; chunks.len()];
    for ranks in selected {
        let first = chunks.partition_point(|chunk| chunk.end <= ranks.start);
        let touched = chunks[first..].iter().take_while(|chunk| chunk.start < ranks.end);
        for (chunk, survivors) in touched.zip(&mut survivors[first..]) {
            *survivors += chunk.end.min(ranks.end) - chunk.start.max(ranks.start);
        }
    }
    let (mut selected, mut rest) = (selected.iter().cloned(), 0..0);
    let take = |mut missing: u64| {
        let mut share = Vec::new();
        while missing > 0 {
            if rest.is_empty() {
                rest = selected.next().expect("the survivors are the selected");
            }
            let end = rest.end.min(rest.start + missing);
            share.push(rest.start..end);
            (missing, rest.start) = (missing - (end - rest.start), end);
        }
        share
    };
    survivors.into_iter().map(take).collect()
}
