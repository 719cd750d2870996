//! Single values by column and index, from blocks that are unpacked on first use.
//!
//! Invariant: the unpacked blocks take at most [`CAPACITY`] bytes, and one block more. A value
//! from an unpacked block takes constant time, after its chunk is found. A reader that goes
//! through its columns from front to back keeps only one block of each.

use std::collections::VecDeque;
use std::iter::repeat_n;
use std::sync::Arc;

use super::block::Decoded;
use super::directory::Window;
use super::filter::Fingerprint;
use super::notation::{Notation, Spelling};
use super::{Block, Directory, Texts};
use crate::base::Error;
use crate::forest::fslp::ColumnId;
use crate::forest::store::bytes::Damage;
use crate::forest::store::frame::{Frame, Unpacker};

const CAPACITY: usize = 256 << 20;
const COLUMN_BYTES: usize = 88;

/// A dictionary of up to this many numbers is spelled once, as each will be read many times.
const MOST_SPELLED_AHEAD: usize = 1024;

enum Entries {
    Texts(Texts),
    /// Each is spelled when it is read.
    Numbers(Notation, Vec<i64>),
}

struct Indexed {
    entries: Entries,
    /// The entry of each value, if the block has codes.
    codes: Vec<u32>,
    /// The number of reads minus the number of values. When streaming, zero means that the block is spent.
    reads: isize,
}

impl Indexed {
    fn load(block: &Block, unpacker: &mut Unpacker) -> Result<Indexed, Error> {
        let mut decoded = Decoded::default();
        decoded.load(block, unpacker)?;
        if !decoded.codes.is_empty() && decoded.numbers.len() <= MOST_SPELLED_AHEAD {
            decoded.spell();
        }
        let entries = match decoded.notation {
            Some(notation) => Entries::Numbers(notation, decoded.numbers),
            None => Entries::Texts(
                Texts::new(decoded.take_entries()).map_err(|damage| block.frame.damaged(damage))?,
            ),
        };
        Ok(Indexed { entries, codes: decoded.codes, reads: -(block.values as isize) })
    }

    fn memory(&self) -> usize {
        let entries = match &self.entries {
            Entries::Texts(texts) => texts.bytes(),
            Entries::Numbers(_, numbers) => size_of_val(&**numbers),
        };
        entries + size_of_val(&*self.codes)
    }
}

pub(in crate::forest::store) struct Cache {
    directory: Arc<Directory>,
    unpacker: Unpacker,
    /// The number that was last read.
    spelling: Spelling,
    /// By column, the chunk that was last read.
    windows: Vec<Window>,
    blocks: Vec<Option<Box<Indexed>>>,
    /// The unpacked blocks, oldest first.
    order: VecDeque<usize>,
    memory: usize,
    /// Whether each value is read once, so that a block is dropped after its last.
    is_streaming: bool,
    /// By block, whether it was dropped because its column moved on to the next. If such a block is read
    /// again, access is not sequential: this becomes `None`, and blocks are no longer dropped early.
    passed: Option<Vec<bool>>,
}

impl Cache {
    pub(in crate::forest::store) fn new(directory: &Arc<Directory>, is_streaming: bool) -> Cache {
        let blocks = directory.blocks().iter().map(|_| None).collect();
        let (unpacker, order) = (Unpacker::default(), VecDeque::new());
        let windows = vec![Window::default(); directory.column_count()];
        Cache {
            directory: Arc::clone(directory),
            unpacker,
            spelling: Spelling::default(),
            windows,
            blocks,
            order,
            memory: 0,
            is_streaming,
            passed: Some(vec![false; directory.blocks().len()]),
        }
    }

    #[inline]
    pub(in crate::forest::store) fn get(
        &mut self,
        column: ColumnId,
        index: u64,
    ) -> Result<&str, Error> {
        let near = self
            .windows
            .get(column.index())
            .filter(|near| index.wrapping_sub(near.start) < near.values.into());
        let window = match near {
            Some(&window) if self.blocks[window.block as usize].is_some() => window,
            _ => self.move_to(column, index)?,
        };
        let block = self.blocks[window.block as usize].as_mut().expect("it is unpacked");
        block.reads += 1;
        let index = window.first_in_block as usize + (index - window.start) as usize;
        let entry = block.codes.get(index).map_or(index, |&code| code as usize);
        Ok(match &block.entries {
            Entries::Texts(texts) => texts.get(entry),
            Entries::Numbers(notation, numbers) => {
                notation.text(numbers[entry], &mut self.spelling)
            }
        })
    }

    /// The memory of the unpacked blocks, and of the directory and what is kept for each column.
    #[inline]
    pub(in crate::forest::store) fn bytes(&self) -> usize {
        self.memory + COLUMN_BYTES * self.windows.len()
    }

    #[cfg(test)]
    pub(in crate::forest::store) fn unpacked_blocks(&self) -> usize {
        self.blocks.iter().flatten().count()
    }

    /// Forgets every unpacked block.
    pub(in crate::forest::store) fn clear(&mut self) {
        self.order.drain(..).for_each(|number| self.blocks[number] = None);
        self.memory = 0;
    }

    #[inline(never)]
    fn move_to(&mut self, column: ColumnId, index: u64) -> Result<Window, Error> {
        let Some(window) = self.directory.find(column, index) else {
            return Err(Error::usage("this rule is not the forest that the values belong to"));
        };
        if self.blocks[window.block as usize].is_none() {
            self.leave(self.windows[column.index()], window);
            self.blocks[window.block as usize] = Some(self.load(window.block as usize)?);
        }
        self.windows[column.index()] = window;
        Ok(window)
    }

    /// Drops the block of a column's `old` window, if it holds no other column and reading moves forward.
    fn leave(&mut self, old: Window, new: Window) {
        self.passed.take_if(|passed| passed[new.block as usize]);
        let number = old.block as usize;
        if let Some(passed) = &mut self.passed
            && old.start < new.start
            && old.values as usize == self.directory.blocks()[number].values
            && let Some(block) = self.blocks[number].take()
        {
            (passed[number], self.memory) = (true, self.memory - block.memory());
            self.order.retain(|&other| other != number);
        }
    }

    /// Reads every value of every column, and checks it against its block's bounds and filter.
    pub(in crate::forest::store) fn verify(mut self) -> Result<(), Error> {
        let directory = Arc::clone(&self.directory);
        let mut next = vec![0; directory.column_count()];
        for block in directory.blocks() {
            let filter = block.filter.as_ref().map(Frame::stored).transpose()?;
            for column in
                block.chunks.iter().flat_map(|&(id, values)| repeat_n(id, values as usize))
            {
                let value = self.get(column, next[column.index()])?.as_bytes();
                if !block.bounds.contain(value) {
                    let damage = Damage::new("values within its bounds", "another");
                    return Err(block.frame.damaged(damage));
                }
                if filter.as_ref().is_some_and(|filter| !Fingerprint::of(value).passes(filter)) {
                    let damage = Damage::new("values that pass its filter", "another");
                    return Err(block.frame.damaged(damage));
                }
                next[column.index()] += 1;
            }
        }
        Ok(())
    }

    #[cold]
    fn load(&mut self, number: usize) -> Result<Box<Indexed>, Error> {
        self.make_room();
        let indexed =
            Box::new(Indexed::load(&self.directory.blocks()[number], &mut self.unpacker)?);
        self.memory += indexed.memory();
        self.order.push_back(number);
        Ok(indexed)
    }

    fn make_room(&mut self) {
        if self.is_streaming {
            self.order.retain(|&number| {
                let spent = self.blocks[number].take_if(|block| block.reads >= 0);
                self.memory -= spent.as_ref().map_or(0, |block| block.memory());
                spent.is_none()
            });
        }
        while self.memory > CAPACITY
            && let Some(oldest) = self.order.pop_front()
        {
            self.memory -= self.blocks[oldest].take().map_or(0, |block| block.memory());
        }
    }
}
