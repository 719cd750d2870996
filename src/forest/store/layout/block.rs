//! One block of details: a list of moments, each with the number of an *entry*, and the distinct entries.
//!
//! Most lines of a file are indented as an earlier one is, so a moment takes two bytes before it is compressed.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::Moment;
use crate::forest::formats::layout::Details;
use crate::forest::fslp::Detail;
use crate::forest::store::bytes::{Damage, Reader, put_number, put_text};

/// A moment's first number has its closings in its two lowest bits, up to this many.
const FEW_CLOSINGS: u64 = 3;

/// A block is full when its moments take this many bytes, or its entries do.
const MOST_MOMENT_BYTES: usize = 384 << 10;
const MOST_ENTRY_BYTES: usize = 2 << 20;

pub(super) const MOST_NODES: u64 = u32::MAX as u64;

#[inline]
pub(super) fn put_detail(entry: &mut Vec<u8>, detail: Detail, text: &str) {
    entry.push(detail as u8);
    put_text(entry, text);
}

#[derive(Default)]
pub(super) struct BlockWriter {
    /// The nodes from that of its first moment to that of its last.
    pub(super) nodes: Range<u64>,
    moments: Vec<u8>,
    entries: Vec<u8>,
    /// The range of each entry, and its number from 1.
    known: HashTable<(Range<usize>, u64)>,
}

impl BlockWriter {
    pub(super) fn is_empty(&self) -> bool {
        self.moments.is_empty()
    }

    /// Whether the details of `node` belong in another block. Those of one node are never parted.
    #[inline]
    pub(super) fn ends_before(&self, node: u64) -> bool {
        let is_full =
            self.moments.len() >= MOST_MOMENT_BYTES || self.entries.len() >= MOST_ENTRY_BYTES;
        node >= self.nodes.end
            && !self.is_empty()
            && (is_full || node - self.nodes.start >= MOST_NODES)
    }

    #[inline]
    pub(super) fn push(&mut self, Moment { node, closings }: Moment, entry: &[u8]) {
        if self.is_empty() {
            self.nodes = node..node + 1;
        }
        put_number(
            &mut self.moments,
            (node + 1 - self.nodes.end) << 2 | closings.min(FEW_CLOSINGS),
        );
        if closings >= FEW_CLOSINGS {
            put_number(&mut self.moments, closings - FEW_CLOSINGS);
        }
        self.nodes.end = node + 1;
        let (entries, hash) = (&mut self.entries, FxBuildHasher.hash_one(entry));
        let known = self.known.find(hash, |own| entries[own.0.clone()] == *entry).map(|own| own.1);
        put_number(&mut self.moments, known.unwrap_or(0));
        if known.is_none() {
            put_number(entries, entry.len() as u64);
            entries.extend_from_slice(entry);
            let new = (entries.len() - entry.len()..entries.len(), self.known.len() as u64 + 1);
            self.known
                .insert_unique(hash, new, |own| FxBuildHasher.hash_one(&entries[own.0.clone()]));
        }
    }

    /// The parts of the block, which compress best apart.
    pub(super) fn finish(self) -> [Vec<u8>; 2] {
        let mut moments = Vec::with_capacity(self.moments.len() + 4);
        put_number(&mut moments, self.moments.len() as u64);
        moments.extend(self.moments);
        [moments, self.entries]
    }
}

#[derive(Default)]
pub(super) struct Block {
    /// The node, counted from the block's first, the closings, and the entry.
    pub(super) moments: Vec<[u32; 3]>,
    /// Where the details of each entry end in `details`.
    entry_ends: Vec<u32>,
    /// Each with where it ends in `text`.
    details: Vec<(Detail, usize)>,
    text: String,
}

impl Block {
    pub(super) fn decode(bytes: &[u8], nodes: u64) -> Result<Block, Damage> {
        let (mut entries, mut block) = (Reader::new(bytes), Block::default());
        let length = entries.number()?;
        let (mut moments, mut node) = (Reader::new(entries.take(length)?), 0_u64);
        block.moments.reserve(moments.len() / 2);
        while moments.len() > 0 {
            let code = moments.number()?;
            let more = if code & FEW_CLOSINGS == FEW_CLOSINGS { moments.number()? } else { 0 };
            node = node.saturating_add(code >> 2);
            let closings = u32::try_from(more.saturating_add(code & FEW_CLOSINGS))
                .ok()
                .filter(|_| node < nodes);
            let closings = closings
                .ok_or_else(|| Damage::new(format_args!("a moment within {nodes} nodes"), node))?;
            if block
                .moments
                .last()
                .is_some_and(|last| (last[0], last[1]) >= (node as u32, closings))
            {
                return Err(Damage::new("moments in order", "one that is too early"));
            }
            let entry = match moments.number()? {
                0 => block.add_entry(&mut entries)?,
                number if number <= block.entry_ends.len() as u64 => number as u32 - 1,
                number => return Err(Damage::new("an entry that has been used", number)),
            };
            block.moments.push([node as u32, closings, entry]);
        }
        entries.finish().map(|()| block)
    }

    fn add_entry(&mut self, entries: &mut Reader<'_>) -> Result<u32, Damage> {
        let length = entries.number()?;
        let mut entry = Reader::new(entries.take(length)?);
        while entry.len() > 0 {
            let byte = entry.byte()?;
            let detail = Detail::ALL
                .get(usize::from(byte))
                .ok_or_else(|| Damage::new("a detail up to 10", byte))?;
            self.text.push_str(entry.text()?);
            self.details.push((*detail, self.text.len()));
        }
        let end = u32::try_from(self.details.len())
            .map_err(|_| Damage::new("fewer than 2^32 details", "more"))?;
        self.entry_ends.push(end);
        Ok(self.entry_ends.len() as u32 - 1)
    }

    #[inline]
    pub(super) fn entry(&self, number: u32) -> impl Iterator<Item = (Detail, &str)> {
        let start = number.checked_sub(1).map_or(0, |before| self.entry_ends[before as usize]);
        (start as usize..self.entry_ends[number as usize] as usize).map(|at| {
            let start = at.checked_sub(1).map_or(0, |before| self.details[before].1);
            (self.details[at].0, &self.text[start..self.details[at].1])
        })
    }

    pub(super) fn copy_entry(&self, number: u32, details: &mut Details) {
        details.clear();
        self.entry(number).for_each(|(detail, text)| details.set(detail, text));
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.moments) + size_of_val(&*self.details) + self.text.len()
    }
}
