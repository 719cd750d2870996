//! Which blocks there are, and which part of which column each holds.
//!
//! Invariant: a column's chunks, taken in the order of the blocks, are the column. No chunk is
//! empty. Finding a value takes a binary search among the chunks of its column.

use std::ops::Range;

use super::{Bounds, Encoding};
use crate::base::Error;
use crate::forest::fslp::ColumnId;
use crate::forest::store::bytes::{Damage, Reader, put_number, put_step};
use crate::forest::store::frame::{Frame, Seal, Unpacker};

#[derive(Clone, Debug)]
pub(in crate::forest::store) struct Block {
    pub(in crate::forest::store) frame: Frame,
    pub(in crate::forest::store) filter: Option<Frame>,
    pub(super) encoding: Encoding,
    pub(super) bounds: Bounds,
    /// The sum of its chunks.
    pub(super) values: usize,
    /// Each chunk's column and number of values.
    pub(in crate::forest::store) chunks: Vec<(ColumnId, u32)>,
}

impl Block {
    /// A block with no filter.
    pub(super) fn new(
        frame: Frame,
        encoding: Encoding,
        bounds: Bounds,
        chunks: Vec<(ColumnId, u32)>,
    ) -> Block {
        let values = chunks.iter().map(|&(_, values)| values as usize).sum();
        Block { frame, filter: None, encoding, bounds, values, chunks }
    }

    /// The same block, with `shift` added to the number of each column.
    pub(in crate::forest::store) fn shifted(&self, shift: usize) -> Block {
        self.renumbered(|column| ColumnId::new(column.index() + shift))
    }

    pub(in crate::forest::store) fn renumbered(
        &self,
        number: impl Fn(ColumnId) -> ColumnId,
    ) -> Block {
        let chunks = self.chunks.iter().map(|&(column, values)| (number(column), values));
        Block { chunks: chunks.collect(), ..self.clone() }
    }
}

#[derive(Clone, Copy, Debug)]
struct Chunk {
    column: ColumnId,
    block: u32,
    /// The index in its block of its first value.
    first_in_block: u32,
    values: u32,
    /// The index in its column of the value after its last.
    end: u64,
}

impl Chunk {
    fn window(&self) -> Window {
        let &Chunk { block, first_in_block, values, end, .. } = self;
        Window { start: end - u64::from(values), values, block, first_in_block }
    }
}

/// Some values of a column that lie side by side in a block.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Window {
    pub(super) start: u64,
    pub(super) values: u32,
    pub(super) block: u32,
    pub(super) first_in_block: u32,
}

#[derive(Debug, Default)]
pub(in crate::forest::store) struct Directory {
    blocks: Vec<Block>,
    /// By column, then in order.
    chunks: Vec<Chunk>,
    /// By column, its range of `chunks`.
    columns: Vec<Range<usize>>,
}

impl Directory {
    pub(in crate::forest::store) fn new(blocks: Vec<Block>) -> Directory {
        let mut chunks = Vec::new();
        for (block, Block { chunks: own, .. }) in (0..).zip(&blocks) {
            let mut first_in_block = 0;
            for &(column, values) in own {
                chunks.push(Chunk { column, block, first_in_block, values, end: 0 });
                first_in_block += values;
            }
        }
        chunks.sort_by_key(|chunk| chunk.column);
        let mut columns = vec![0..0; chunks.last().map_or(0, |last| last.column.index() + 1)];
        let mut start = 0;
        for column in chunks.chunk_by_mut(|first, second| first.column == second.column) {
            let mut end = 0;
            for chunk in column.iter_mut() {
                end += u64::from(chunk.values);
                chunk.end = end;
            }
            columns[column[0].column.index()] = start..start + column.len();
            start += column.len();
        }
        Directory { blocks, chunks, columns }
    }

    /// As `new`, with at least `count` columns. Some may be empty.
    pub(in crate::forest::store) fn with_columns(blocks: Vec<Block>, count: usize) -> Directory {
        let mut directory = Directory::new(blocks);
        directory.columns.resize(count.max(directory.columns.len()), 0..0);
        directory
    }

    pub(in crate::forest::store) fn blocks(&self) -> &[Block] {
        &self.blocks
    }

    pub(in crate::forest::store) fn column_count(&self) -> usize {
        self.columns.len()
    }

    /// The number of values in a column.
    pub(in crate::forest::store) fn length(&self, column: ColumnId) -> u64 {
        self.chunks_of(column).last().map_or(0, |last| last.end)
    }

    /// The chunk that holds value `index` of `column`.
    pub(super) fn find(&self, column: ColumnId, index: u64) -> Option<Window> {
        let chunks = self.chunks_of(column);
        chunks.get(chunks.partition_point(|chunk| chunk.end <= index)).map(Chunk::window)
    }

    /// The chunks of a column, in order.
    pub(super) fn windows(&self, column: ColumnId) -> impl Iterator<Item = Window> {
        self.chunks_of(column).iter().map(Chunk::window)
    }

    #[inline]
    fn chunks_of(&self, column: ColumnId) -> &[Chunk] {
        self.columns.get(column.index()).map_or(&[], |range| &self.chunks[range.clone()])
    }

    /// The contents of the section `COLS`.
    pub(in crate::forest::store) fn encode(&self) -> Vec<u8> {
        let (mut out, mut last_column) = (Vec::new(), 0);
        put_number(&mut out, self.blocks.len() as u64);
        for Block { frame: Frame { seal, .. }, encoding, bounds, chunks, .. } in &self.blocks {
            put_number(&mut out, seal.stored);
            put_number(&mut out, seal.unpacked);
            out.extend(seal.checksum.to_le_bytes());
            out.push(16 * bounds.sort() + *encoding as u8);
            bounds.put(&mut out);
            put_number(&mut out, chunks.len() as u64);
            for &(column, values) in chunks {
                put_step(&mut out, &mut last_column, column.index());
                put_number(&mut out, values.into());
            }
        }
        out
    }

    /// The contents of the section `flts`, if any block has a filter.
    pub(in crate::forest::store) fn encode_filters(&self) -> Option<Vec<u8>> {
        let mut out = Vec::new();
        for filter in self.blocks.iter().map(|block| block.filter.as_ref()) {
            put_number(&mut out, filter.map_or(0, |filter| filter.seal.stored));
            out.extend(filter.into_iter().flat_map(|filter| filter.seal.checksum.to_le_bytes()));
        }
        self.blocks.iter().any(|block| block.filter.is_some()).then_some(out)
    }

    /// Reads the section `flts`, whose filters fill `area`.
    fn decode_filters(&mut self, bytes: &[u8], area: &Frame) -> Result<(), Damage> {
        let (mut reader, mut filled) = (Reader::new(bytes), 0_u64);
        for block in &mut self.blocks {
            let stored @ 1.. = reader.number()? else { continue };
            let seal = Seal { stored, unpacked: 0, checksum: u32::from_le_bytes(reader.array()?) };
            let offset = area.offset.saturating_add(filled);
            block.filter = Some(Frame::filter(area.storage.clone(), offset, seal));
            filled = filled.saturating_add(stored);
        }
        if filled != area.seal.stored {
            return Err(Damage::new(format_args!("{} bytes of filters", area.seal.stored), filled));
        }
        reader.finish()
    }

    /// Reads the section `COLS`, whose blocks fill `area`. Column `c` must have `uses[c]` values.
    fn decode(bytes: &[u8], area: &Frame, uses: &[u64]) -> Result<Directory, Damage> {
        let (mut reader, mut last_column, mut filled) = (Reader::new(bytes), 0, 0_u64);
        let mut blocks = Vec::new();
        for _ in 0..reader.count("blocks")? {
            let (stored, unpacked) = (reader.number()?, reader.number()?);
            let seal = Seal { stored, unpacked, checksum: u32::from_le_bytes(reader.array()?) };
            let code = reader.byte()?;
            let encoding = Encoding::ALL.get(usize::from(code % 16));
            let encoding =
                *encoding.ok_or_else(|| Damage::new("an encoding up to 6", code % 16))?;
            let bounds = Bounds::read(code / 16, &mut reader)?;
            let room = encoding.most_values(unpacked);
            let chunks = decode_chunks(&mut reader, &mut last_column, uses.len(), room)?;
            let frame =
                Frame::block(area.storage.clone(), area.offset.saturating_add(filled), seal);
            blocks.push(Block::new(frame, encoding, bounds, chunks));
            filled = filled.saturating_add(stored);
        }
        reader.finish()?;
        if filled != area.seal.stored {
            return Err(Damage::new(format_args!("{} bytes of blocks", area.seal.stored), filled));
        }
        let directory = Directory::new(blocks);
        for (column, &uses) in uses.iter().enumerate() {
            let length = directory.length(ColumnId::new(column));
            if uses == 0 {
                return Err(Damage::new(format_args!("a node in column {column}"), "none"));
            }
            if length != uses {
                return Err(Damage::new(format_args!("{uses} values in column {column}"), length));
            }
        }
        Ok(directory)
    }
}

/// The sections of a file that a directory is read from.
#[derive(Debug)]
pub(in crate::forest::store) struct StoredDirectory {
    pub(in crate::forest::store) listing: Frame,
    pub(in crate::forest::store) blocks: Frame,
    /// The list of the filters, and the filters.
    pub(in crate::forest::store) filters: Option<(Frame, Frame)>,
}

impl StoredDirectory {
    /// Column `c` must have `uses[c]` values.
    pub(in crate::forest::store) fn read(&self, uses: &[u64]) -> Result<Directory, Error> {
        let unpacker = &mut Unpacker::default();
        let mut directory =
            self.listing.decode(unpacker, |bytes| Directory::decode(bytes, &self.blocks, uses))?;
        if let Some((listing, area)) = &self.filters {
            listing.decode(unpacker, |bytes| directory.decode_filters(bytes, area))?;
        }
        Ok(directory)
    }
}

/// Reads the chunks of a block that has `room` for so many values.
fn decode_chunks(
    reader: &mut Reader,
    last_column: &mut usize,
    columns: usize,
    mut room: u64,
) -> Result<Vec<(ColumnId, u32)>, Damage> {
    let mut chunks = Vec::new();
    for _ in 0..reader.count("chunks")? {
        let column = ColumnId::new(reader.step(last_column, columns, "column")?);
        let values = reader.number()?;
        if !(1..=room).contains(&values) {
            return Err(Damage::new(format_args!("a chunk of 1 to {room} values"), values));
        }
        room -= values;
        chunks.push((column, values as u32));
    }
    if chunks.is_empty() {
        return Err(Damage::new("a block with a chunk", "none"));
    }
    Ok(chunks)
}
