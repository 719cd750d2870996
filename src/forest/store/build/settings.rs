//! What each compression level means.

use std::ops::RangeInclusive;

use crate::base::parallel;
use crate::forest::compress::Effort;

pub(crate) const LEVELS: RangeInclusive<u8> = 1..=9;
pub(crate) const DEFAULT_LEVEL: u8 = 3;

/// By level: zstd's levels for records, for other values and for prose, the KiB in a block, the Ki items in a piece, and
/// a round's percentage.
const TABLE: [([i32; 3], usize, usize, u32); 9] = [
    ([1, 1, 3], 512, 512, 40),
    ([2, 3, 7], 512, 1024, 55),
    ([3, 7, 10], 512, 1024, 70),
    ([5, 8, 11], 512, 1024, 75),
    ([7, 9, 12], 1024, 2048, 80),
    ([9, 10, 14], 1024, 2048, 85),
    ([12, 12, 17], 1024, 4096, 88),
    ([16, 16, 19], 2048, 4096, 90),
    ([19, 19, 19], 4096, 8192, 93),
];

/// The levels at which zstd packs blocks.
#[derive(Clone, Copy, Debug)]
pub(in crate::forest::store) struct ZstdLevels {
    /// For the segments of a long series of records, and for blocks that an edit packs again. There, time counts for more.
    pub(in crate::forest::store) quick: i32,
    pub(in crate::forest::store) usual: i32,
    pub(in crate::forest::store) prose: i32,
}

impl ZstdLevels {
    pub(in crate::forest::store) fn quickened(self) -> ZstdLevels {
        ZstdLevels { usual: self.quick, ..self }
    }

    pub(in crate::forest::store) fn of_edits() -> ZstdLevels {
        Settings::of_level(DEFAULT_LEVEL).zstd.quickened()
    }
}

const MAX_WORKERS: usize = 8;

/// An allocator keeps what each thread has freed for that thread, so a worker is started only for this much room.
const WORKER_BYTES: usize = 256 << 20;

/// What an item of a piece takes with its pairs, and a node of a segment whose labels are all new. One segment is
/// finished while the next is read, so a node counts twice.
const ITEM_BYTES: usize = 64;
const NODE_BYTES: usize = 384;

/// A smaller budget is for the query's own tables, and shrinks nothing further.
const LEAST_ROOM: usize = 8 << 20;

#[derive(Clone, Copy, Debug)]
pub(in crate::forest::store) struct Settings {
    pub(in crate::forest::store) effort: Effort,
    pub(in crate::forest::store) zstd: ZstdLevels,
    /// A column's waiting values become a block when they reach this size.
    pub(in crate::forest::store) block_bytes: usize,
    /// When the waiting values of all columns reach this size, all become blocks. It also bounds the blocks that wait for
    /// a worker, and the events that wait for the compressor.
    pub(in crate::forest::store) most_waiting_bytes: usize,
    /// Finished blocks beyond this size go to a temporary file, if one can be written.
    pub(in crate::forest::store) most_kept_bytes: u64,
    /// The threads that compress blocks. With none, all the work is done on the caller's thread.
    pub(in crate::forest::store) workers: usize,
    /// A segment ends at the first chance after it has this weight, which is about its number of nodes.
    pub(in crate::forest::store) segment_weight: u64,
}

impl Settings {
    /// Each segment starts its rules and its blocks afresh, which at this size costs about 1%. Reading the
    /// rules of one takes some milliseconds.
    pub(in crate::forest::store) const SEGMENT_WEIGHT: u64 = 5 << 20;

    /// The settings for a segment that follows one with an index. Records repeat at short range, so
    /// pieces that fit the processor's cache find nearly the same rules, in a sixth less time. Most
    /// queries read such a segment by its index, so fewer rounds are worth a few more rules.
    pub(super) fn for_records(self) -> Settings {
        let piece_items = self.effort.piece_items.div_ceil(4);
        let round_percent = self.effort.round_percent * 5 / 6;
        Settings {
            effort: Effort { piece_items, round_percent },
            zstd: self.zstd.quickened(),
            ..self
        }
    }

    /// The same settings, with buffers and segments that are small enough to share `room` bytes.
    pub(super) fn within(self, room: usize) -> Settings {
        let room = room.max(LEAST_ROOM);
        let (share, Effort { piece_items, round_percent }) = (room / 16, self.effort);
        Settings {
            effort: Effort { piece_items: piece_items.min(2 * share / ITEM_BYTES), round_percent },
            block_bytes: self.block_bytes.min(share / 16),
            most_waiting_bytes: self.most_waiting_bytes.min(share),
            most_kept_bytes: self.most_kept_bytes.min(share as u64),
            workers: self.workers.min(room / WORKER_BYTES),
            segment_weight: self.segment_weight.min((room / NODE_BYTES) as u64),
            ..self
        }
    }

    /// The settings of the nearest of the [`LEVELS`].
    pub(in crate::forest::store) fn of_level(level: u8) -> Settings {
        let level = level.clamp(*LEVELS.start(), *LEVELS.end());
        let ([quick, usual, prose], block, piece, round_percent) = TABLE[usize::from(level - 1)];
        Settings {
            effort: Effort { piece_items: piece << 10, round_percent },
            zstd: ZstdLevels { quick, usual, prose },
            block_bytes: block << 10,
            most_waiting_bytes: 32 << 20,
            most_kept_bytes: 32 << 20,
            workers: parallel::cores().min(MAX_WORKERS),
            segment_weight: Settings::SEGMENT_WEIGHT,
        }
    }
}
