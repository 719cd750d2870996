//! What each compression level means.

use std::ops::RangeInclusive;

use crate::base::parallel;
use crate::forest::compress::Effort;

pub(crate) const LEVELS: RangeInclusive<u8> = 1..=9;
pub(crate) const DEFAULT_LEVEL: u8 = 3;

/// By level: the zstd level, the KiB in a block, the Ki items in a piece, and a round's percentage.
const TABLE: [(i32, usize, usize, u32); 9] = [
    (1, 512, 512, 40),
    (2, 512, 1024, 55),
    (3, 512, 1024, 70),
    (5, 512, 1024, 75),
    (7, 1024, 2048, 80),
    (9, 1024, 2048, 85),
    (12, 1024, 4096, 88),
    (16, 2048, 4096, 90),
    (19, 4096, 8192, 93),
];

const MAX_WORKERS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(in crate::forest::store) struct Settings {
    pub(in crate::forest::store) effort: Effort,
    pub(in crate::forest::store) zstd_level: i32,
    /// A column's waiting values become a block when they reach this size.
    pub(in crate::forest::store) block_bytes: usize,
    /// When the waiting values of all columns reach this size, all become blocks.
    pub(in crate::forest::store) most_waiting_bytes: usize,
    /// Finished blocks beyond this size go to a temporary file, if one can be written.
    pub(in crate::forest::store) most_kept_bytes: u64,
    /// The threads that compress blocks.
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
        Settings { effort: Effort { piece_items, round_percent }, ..self }
    }

    /// The zstd level of one of the [`LEVELS`].
    pub(super) fn zstd_level_of(level: u8) -> i32 {
        TABLE[usize::from(level - 1)].0
    }

    /// The settings of the nearest of the [`LEVELS`].
    pub(in crate::forest::store) fn of_level(level: u8) -> Settings {
        let level = level.clamp(*LEVELS.start(), *LEVELS.end());
        let (zstd_level, block, piece, round_percent) = TABLE[usize::from(level - 1)];
        Settings {
            effort: Effort { piece_items: piece << 10, round_percent },
            zstd_level,
            block_bytes: block << 10,
            most_waiting_bytes: 32 << 20,
            most_kept_bytes: 32 << 20,
            workers: parallel::cores().min(MAX_WORKERS),
            segment_weight: Settings::SEGMENT_WEIGHT,
        }
    }
}
