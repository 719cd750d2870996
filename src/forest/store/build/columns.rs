//! Gathers values into blocks, which other threads compress.
//!
//! Invariant: where a block ends depends only on the values, and blocks are kept in the order in
//! which they were cut, so the result is the same on any number of threads. Memory is bounded:
//! waiting values are cut off when they grow too many, and finished blocks go to a temporary file.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver};

use rayon::{ThreadPool, ThreadPoolBuilder};

use super::{Settings, ZstdLevels};
use crate::base::{Error, parallel};
use crate::forest::fslp::ColumnId;
use crate::forest::store::frame::{Allowance, Packer, Storage};
use crate::forest::store::values::{Block, Directory, Encoded, encode, push_value};

/// A chunk below this size shares a block with others, until that reaches `SHARED_BLOCK_BYTES`.
const SMALL_CHUNK_BYTES: usize = 16 << 10;
const SHARED_BLOCK_BYTES: usize = 128 << 10;

const JOBS_PER_WORKER: usize = 4;

/// Up to this many bytes of values are compressed on the caller's thread, so a small file starts none.
const UNTHREADED_BYTES: usize = 128 << 10;

/// Values this long on average are prose, which repeats itself at a distance. It gets larger blocks
/// and a higher zstd level, and is seldom searched for whole.
const PROSE_BYTES: usize = 64;
const PROSE_BLOCK_FACTOR: usize = 16;

/// A filter takes at most one byte for this many of its block.
const FILTER_SHARE: usize = 12;
const PROSE_FILTER_SHARE: usize = 128;

#[derive(Default)]
struct Chunk {
    plain: Vec<u8>,
    values: u32,
}

pub(in crate::forest::store) struct ColumnWriter {
    settings: Settings,
    chunks: Vec<Chunk>,
    /// The columns that have had a value since all were last cut, some more than once.
    started: Vec<ColumnId>,
    waiting_bytes: usize,
    pool: Pool,
}

impl ColumnWriter {
    pub(in crate::forest::store) fn new(settings: Settings) -> ColumnWriter {
        let pool = Pool::new(settings);
        ColumnWriter { settings, chunks: Vec::new(), started: Vec::new(), waiting_bytes: 0, pool }
    }

    pub(super) fn len(&self) -> usize {
        self.chunks.len()
    }

    pub(in crate::forest::store) fn add(&mut self) -> ColumnId {
        self.chunks.push(Chunk::default());
        ColumnId::new(self.chunks.len() - 1)
    }

    #[inline]
    pub(in crate::forest::store) fn push(
        &mut self,
        column: ColumnId,
        value: &str,
    ) -> Result<(), Error> {
        let chunk = &mut self.chunks[column.index()];
        if chunk.values == 0 {
            self.started.push(column);
        }
        push_value(&mut chunk.plain, value);
        chunk.values += 1;
        self.waiting_bytes += value.len() + 1;
        let (bytes, block_bytes) = (chunk.plain.len(), self.settings.block_bytes);
        if bytes >= block_bytes
            && (bytes >= PROSE_BLOCK_FACTOR * block_bytes
                || !is_prose(bytes, chunk.values as usize))
        {
            // The next block will be about as long, and need not double its way there.
            let next = Chunk { plain: Vec::with_capacity(bytes + bytes / 16), values: 0 };
            let Chunk { plain, values } = std::mem::replace(chunk, next);
            self.waiting_bytes -= plain.len();
            self.pool.submit(plain, vec![(column, values)])
        } else if self.waiting_bytes >= self.settings.most_waiting_bytes {
            self.cut_all()
        } else {
            Ok(())
        }
    }

    /// A filter lets a search skip a block, which pays only where a column has several. So the last
    /// blocks get one only if the columns go on in other segments.
    pub(in crate::forest::store) fn finish(mut self, is_segment: bool) -> Result<Directory, Error> {
        self.pool.wants_filters = is_segment;
        self.cut_all()?;
        while self.pool.collect()? {}
        Ok(Directory::new(self.pool.blocks))
    }

    #[cold]
    fn cut_all(&mut self) -> Result<(), Error> {
        let (mut shared, mut chunks) = (Vec::new(), Vec::new());
        for column in std::mem::take(&mut self.started) {
            let Chunk { plain, values } = std::mem::take(&mut self.chunks[column.index()]);
            if plain.len() >= SMALL_CHUNK_BYTES {
                self.pool.submit(plain, vec![(column, values)])?;
            } else if values > 0 {
                shared.extend(plain);
                chunks.push((column, values));
            }
            if shared.len() >= SHARED_BLOCK_BYTES {
                self.pool.submit(std::mem::take(&mut shared), std::mem::take(&mut chunks))?;
            }
        }
        self.waiting_bytes = 0;
        if chunks.is_empty() { Ok(()) } else { self.pool.submit(shared, chunks) }
    }
}

fn is_prose(bytes: usize, values: usize) -> bool {
    bytes >= PROSE_BYTES * values
}

/// Compresses one block after another.
pub(in crate::forest::store) struct BlockPacker {
    levels: ZstdLevels,
    packer: Option<Packer>,
}

impl Default for BlockPacker {
    fn default() -> BlockPacker {
        BlockPacker { levels: ZstdLevels::of_edits(), packer: None }
    }
}

impl BlockPacker {
    /// Encodes and compresses `values` values, given in the plain form.
    pub(in crate::forest::store) fn pack(
        &mut self,
        plain: &[u8],
        values: usize,
        wants_filter: bool,
    ) -> Result<Encoded, Error> {
        let (level, share) = if is_prose(plain.len(), values) {
            (self.levels.prose, PROSE_FILTER_SHARE)
        } else {
            (self.levels.usual, FILTER_SHARE)
        };
        encode(plain, wants_filter.then_some(share), self.at(level)?)
    }

    fn at(&mut self, level: i32) -> Result<&mut Packer, Error> {
        let packer = match &mut self.packer {
            Some(packer) => packer,
            absent => absent.insert(Packer::new(level, Allowance::BLOCK)?),
        };
        packer.set_level(level).map(|()| packer)
    }
}

/// A block that is being compressed.
struct Unfinished {
    encoded: Receiver<Result<Encoded, Error>>,
    chunks: Vec<(ColumnId, u32)>,
    plain_bytes: usize,
}

/// Threads that compress blocks, and the blocks that they have finished.
struct Pool {
    settings: Settings,
    threads: Option<ThreadPool>,
    submitted_bytes: usize,
    unfinished: VecDeque<Unfinished>,
    blocks: Vec<Block>,
    kept_bytes: u64,
    spool: Option<Arc<Storage>>,
    wants_filters: bool,
}

impl Pool {
    fn new(settings: Settings) -> Pool {
        Pool {
            settings,
            threads: None,
            submitted_bytes: 0,
            unfinished: VecDeque::new(),
            blocks: Vec::new(),
            kept_bytes: 0,
            spool: None,
            wants_filters: true,
        }
    }

    fn submit(&mut self, plain: Vec<u8>, chunks: Vec<(ColumnId, u32)>) -> Result<(), Error> {
        let Settings { workers, zstd: levels, most_waiting_bytes, .. } = self.settings;
        self.submitted_bytes = self.submitted_bytes.saturating_add(plain.len());
        if self.threads.is_none() && workers > 0 && self.submitted_bytes > UNTHREADED_BYTES {
            // Without a handler, rayon aborts the process at a panic. `collect` passes the panic on.
            let threads = ThreadPoolBuilder::new().num_threads(workers).panic_handler(drop);
            self.threads = Some(threads.build().map_err(parallel::cannot_start)?);
        }
        let plain_bytes = plain.len();
        let values = chunks.iter().map(|&(_, values)| values as usize).sum();
        let (wants_filter, (sender, encoded)) = (self.wants_filters, mpsc::channel());
        let job = move || {
            _ = sender.send(BlockPacker { levels, packer: None }.pack(
                &plain,
                values,
                wants_filter,
            ));
        };
        match &self.threads {
            Some(threads) => threads.spawn(job),
            None => job(),
        }
        self.unfinished.push_back(Unfinished { encoded, chunks, plain_bytes });
        while self.unfinished.len() > workers * JOBS_PER_WORKER
            || self.unfinished.iter().map(|own| own.plain_bytes).sum::<usize>() > most_waiting_bytes
        {
            self.collect()?;
        }
        Ok(())
    }

    /// Waits for the oldest unfinished block, if there is one.
    fn collect(&mut self) -> Result<bool, Error> {
        let Some(Unfinished { encoded, chunks, .. }) = self.unfinished.pop_front() else {
            return Ok(false);
        };
        let encoded = encoded.recv().expect("compressing a block panicked")?;
        let block = encoded.into_block(chunks, |bytes| self.keep(bytes));
        self.blocks.push(block);
        Ok(true)
    }

    fn keep(&mut self, bytes: Vec<u8>) -> (Arc<Storage>, u64) {
        self.spill(&bytes).unwrap_or_else(|| {
            self.kept_bytes += bytes.len() as u64;
            (Storage::memory("the forest", bytes), 0)
        })
    }

    /// Moves a block to the temporary file if it is time to. Memory serves if that fails.
    fn spill(&mut self, bytes: &[u8]) -> Option<(Arc<Storage>, u64)> {
        if self.kept_bytes < self.settings.most_kept_bytes {
            return None;
        }
        self.spool = self.spool.take().or_else(Storage::temporary);
        let spool = self.spool.clone()?;
        spool.append(bytes).ok().map(|offset| (spool, offset))
    }
}
