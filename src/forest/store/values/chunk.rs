//! Whole chunks of a column as typed batches, for readers that want most of their values.
//!
//! Invariant: a batch holds the values of its chunk and no others. Reading one takes time linear in
//! its block, and a block that several chunks share is unpacked once if they are read in a row.

use std::ops::Range;
use std::sync::Arc;

use super::block::Decoded;
use super::directory::Window;
use super::notation::{Notation, Spelling};
use super::plain::{self, END};
use super::{Block, Bounds, Directory, Texts};
use crate::base::Error;
use crate::forest::fslp::ColumnId;
use crate::forest::store::Document;
use crate::forest::store::bytes::Damage;
use crate::forest::store::frame::Unpacker;

/// The values of a chunk, in order.
#[derive(Clone, Debug)]
pub(crate) enum Values {
    /// Each stands for its canonical decimal spelling.
    Integers(Vec<i64>),
    /// Decimals or times, which are spelled only when they are asked for.
    Noted(Notation, Vec<i64>),
    Texts(Texts),
    /// Each code is the index of an entry, and each entry has a code.
    Coded {
        entries: Texts,
        codes: Vec<u32>,
    },
}

impl Values {
    /// The text of one value. `room` holds it if it is stored as a number.
    #[inline]
    pub(crate) fn spelled<'a>(&'a self, at: usize, room: &'a mut Spelling) -> &'a str {
        match self {
            Values::Integers(all) => Notation::INTEGER.text(all[at], room),
            Values::Noted(notation, all) => notation.text(all[at], room),
            Values::Texts(all) => all.get(at),
            Values::Coded { entries, codes } => entries.get(codes[at] as usize),
        }
    }

    /// If a value is stored as a time: a number for its date, and the nanoseconds since that began. Two values of one date differ in
    /// nothing else.
    #[inline]
    pub(crate) fn date_and_clock(&self, at: usize) -> Option<(i64, i64)> {
        let Values::Noted(notation, all) = self else { return None };
        notation.date_and_clock(all[at])
    }

    fn of_numbers(notation: &Option<Notation>, numbers: Vec<i64>) -> Values {
        match notation {
            Some(other) if *other != Notation::INTEGER => Values::Noted(other.clone(), numbers),
            _ => Values::Integers(numbers),
        }
    }
}

/// A chunk that is still in its block.
#[derive(Clone, Debug)]
pub(crate) struct StoredChunk {
    directory: Arc<Directory>,
    window: Window,
}

/// The working memory of reading, worth keeping from one chunk to the next.
#[derive(Default)]
pub(crate) struct ChunkReader {
    unpacker: Unpacker,
    decoded: Decoded,
    /// A chunk of the shared block that `decoded` holds, if it holds one.
    held: Option<StoredChunk>,
}

impl Document {
    /// The chunks of a column, in order.
    pub(crate) fn chunks(&self, column: ColumnId) -> Result<Vec<StoredChunk>, Error> {
        let directory = self.directory()?;
        let chunk = |window| StoredChunk { directory: Arc::clone(directory), window };
        Ok(directory.windows(column).map(chunk).collect())
    }
}

impl StoredChunk {
    pub(crate) fn len(&self) -> usize {
        self.window.values as usize
    }

    pub(crate) fn bounds(&self) -> &Bounds {
        &self.block().bounds
    }

    pub(crate) fn read(&self, reader: &mut ChunkReader) -> Result<Values, Error> {
        let (ChunkReader { unpacker, decoded, held }, block) = (reader, self.block());
        if !held.take().is_some_and(|held| std::ptr::eq(held.block(), block)) {
            decoded.load(block, unpacker)?;
        }
        if decoded.notation != Some(Notation::INTEGER) && !decoded.codes.is_empty() {
            decoded.spell();
        }
        let values = if self.len() == block.values {
            take_all(decoded)
        } else {
            *held = Some(self.clone());
            let first = self.window.first_in_block as usize;
            copy_some(decoded, first..first + self.len())
        };
        values.map_err(|damage| block.frame.damaged(damage))
    }

    fn block(&self) -> &Block {
        &self.directory.blocks()[self.window.block as usize]
    }
}

fn take_all(decoded: &mut Decoded) -> Result<Values, Damage> {
    Ok(match (decoded.notation.is_some(), decoded.codes.is_empty()) {
        (true, true) => Values::of_numbers(&decoded.notation, std::mem::take(&mut decoded.numbers)),
        (true, false) => look_up(&decoded.numbers, &decoded.codes),
        (false, true) => Values::Texts(Texts::new(decoded.take_entries())?),
        (false, false) => Values::Coded {
            entries: Texts::new(decoded.entries().to_vec())?,
            codes: std::mem::take(&mut decoded.codes),
        },
    })
}

fn copy_some(decoded: &Decoded, places: Range<usize>) -> Result<Values, Damage> {
    Ok(match (decoded.notation.is_some(), decoded.codes.is_empty()) {
        (true, true) => Values::of_numbers(&decoded.notation, decoded.numbers[places].to_vec()),
        (true, false) => look_up(&decoded.numbers, &decoded.codes[places]),
        (false, true) => {
            Values::Texts(Texts::new(plain::slice(decoded.entries(), places).to_vec())?)
        }
        (false, false) => {
            let mut entries: Vec<(&[u8], Option<u32>)> =
                plain::split(decoded.entries()).map(|entry| (entry, None)).collect();
            let (mut used, mut count) = (Vec::new(), 0);
            let recode = |&old: &u32| {
                let (entry, code) = &mut entries[old as usize];
                *code.get_or_insert_with(|| {
                    used.extend(entry.iter().chain(&[END]));
                    count += 1;
                    count - 1
                })
            };
            let codes = decoded.codes[places].iter().map(recode).collect();
            Values::Coded { entries: Texts::new(used)?, codes }
        }
    })
}

fn look_up(entries: &[i64], codes: &[u32]) -> Values {
    Values::Integers(codes.iter().map(|&code| entries[code as usize]).collect())
}
