//! The index of one segment: for each path, how many nodes it has, where they lie, and where their values are.
//!
//! Invariant: the entry of a path comes after that of its parent. Reading an index takes time
//! linear in its paths, and leaves the lists of parents unread until they are asked for.

use std::borrow::Cow;
use std::ops::Range;

use super::indexer::MAX_INDEXED_NODES;
use super::{PathId, PathSummary, Placement};
use crate::base::Error;
use crate::forest::fslp::ColumnId;
use crate::forest::store::bytes::{Damage, Reader, put_number, put_step};
use crate::forest::store::frame::{Allowance, Frame, Packed, Packer, Seal, Unpacker};

/// A list of more bytes than this is compressed alone, so that only a query that needs it unpacks it.
const MOST_INLINE_BYTES: usize = 128;
const ZSTD_LEVEL: i32 = 1;

/// How a file gives a placement. Any higher number is `INLINE` plus the length of a list that follows.
const EVEN: u64 = 0;
const FRAMED: u64 = 1;
const INLINE: u64 = 2;

/// A placement, or where to read it.
pub(in crate::forest::store) enum Places {
    Known(Placement),
    /// These bytes of the index.
    Inline(Range<usize>),
    Framed(Box<Frame>),
}

pub(crate) struct Entry {
    pub(crate) path: PathId,
    pub(crate) nodes: u32,
    /// Of two siblings, the one whose path has the lower order comes first. Equal orders say nothing.
    pub(crate) order: u32,
    pub(super) places: Places,
    /// Its column, and the placement of the values under its nodes.
    pub(super) values: Option<(ColumnId, Places)>,
}

impl Entry {
    pub(crate) fn column(&self) -> Option<ColumnId> {
        self.values.as_ref().map(|&(column, _)| column)
    }

    /// How many numbers must be read to place its nodes and their values, at most.
    pub(crate) fn listed(&self) -> u64 {
        let is_even = |places: &Places| matches!(places, Places::Known(Placement::Each(_)));
        let are_even = is_even(&self.places) && self.values.iter().all(|own| is_even(&own.1));
        if are_even { 0 } else { self.nodes.into() }
    }
}

pub(crate) struct Index {
    frame: Frame,
    bytes: Vec<u8>,
    /// The number of values in each of the segment's columns.
    pub(super) column_lengths: Vec<u64>,
    entries: Vec<Entry>,
    /// By path, the position of its entry plus one, or zero.
    positions: Vec<u32>,
}

impl Index {
    pub(in crate::forest::store) fn column_lengths(&self) -> &[u64] {
        &self.column_lengths
    }

    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// The entry of a path, if the segment has a node on it.
    #[inline]
    pub(crate) fn get(&self, path: PathId) -> Option<&Entry> {
        self.entries.get(self.positions[path.index()].checked_sub(1)? as usize)
    }

    /// The number of nodes on a path.
    pub(crate) fn nodes(&self, path: PathId) -> u32 {
        self.get(path).map_or(u32::from(path == PathId::TOP), |entry| entry.nodes)
    }

    /// Where the nodes of an entry lie, under those of the path `parent`.
    pub(crate) fn places<'a>(
        &self,
        entry: &'a Entry,
        parent: PathId,
    ) -> Result<Cow<'a, Placement>, Error> {
        self.read(&entry.places, entry.nodes, self.nodes(parent), false)
    }

    /// Which node of an entry has each value of its column.
    pub(crate) fn value_places<'a>(&self, entry: &'a Entry) -> Result<Cow<'a, Placement>, Error> {
        let Some((column, places)) = &entry.values else {
            return Ok(Cow::Owned(Placement::Each(0)));
        };
        self.read(places, self.column_lengths[column.index()] as u32, entry.nodes, true)
    }

    fn read<'a>(
        &self,
        places: &'a Places,
        nodes: u32,
        parents: u32,
        is_distinct: bool,
    ) -> Result<Cow<'a, Placement>, Error> {
        let decode = |bytes: &[u8]| Placement::decode(bytes, nodes, parents, is_distinct);
        Ok(match places {
            Places::Known(placement) => Cow::Borrowed(placement),
            Places::Inline(range) => {
                Cow::Owned(decode(&self.bytes[range.clone()]).map_err(|own| self.damaged(own))?)
            }
            Places::Framed(frame) => Cow::Owned(frame.decode(&mut Unpacker::default(), decode)?),
        })
    }

    pub(super) fn damaged(&self, damage: Damage) -> Error {
        self.frame.damaged(damage)
    }

    /// Reads the index in `frame`, whose long lists fill `area`. `ids` has the summary's id for each of
    /// the file's, if those differ.
    pub(super) fn open(
        [frame, area]: [Frame; 2],
        summary: &PathSummary,
        ids: Option<&[PathId]>,
    ) -> Result<Index, Error> {
        let mut bytes = Vec::new();
        frame.unpack(&mut Unpacker::default(), &mut bytes)?;
        let (column_lengths, entries, positions) = Default::default();
        let mut index = Index { frame, bytes: Vec::new(), column_lengths, entries, positions };
        index.decode(&bytes, &area, summary, ids).map_err(|damage| index.damaged(damage))?;
        Ok(Index { bytes, ..index })
    }

    fn decode(
        &mut self,
        bytes: &[u8],
        area: &Frame,
        summary: &PathSummary,
        ids: Option<&[PathId]>,
    ) -> Result<(), Damage> {
        let mut reader = Reader::new(bytes);
        let columns = reader.count("columns")?;
        self.column_lengths = (0..columns).map(|_| reader.number()).collect::<Result<_, _>>()?;
        let (count, paths) = (reader.count("paths")?, ids.map_or(summary.len(), <[_]>::len));
        (self.entries, self.positions) = (Vec::with_capacity(count), vec![0; summary.len()]);
        let mut lists = Lists { total: bytes.len(), area, filled: 0 };
        let (mut last_path, mut last_order, mut last_column, mut total) = (0, 0, 0, 0_u64);
        let mut is_taken = vec![false; columns];
        for _ in 0..count {
            let path = reader.step(&mut last_path, paths, "path")?;
            let path = ids.map_or(PathId::new(path), |ids| ids[path]);
            let parents = self.nodes(summary.parent(path));
            if self.nodes(path) > 0 || parents == 0 {
                return Err(Damage::new("a new path whose parent is listed", path.index()));
            }
            let (word, order) = (reader.number()?, reader.step(&mut last_order, paths, "order")?);
            total = total.saturating_add(word / 2);
            if word < 2 || total > MAX_INDEXED_NODES.into() {
                return Err(Damage::new(format_args!("1 to {MAX_INDEXED_NODES} nodes"), word / 2));
            }
            let nodes = (word / 2) as u32;
            let (places, mut values) = (lists.read(&mut reader, nodes, parents)?, None);
            if word % 2 == 1 {
                let column = reader.step(&mut last_column, columns, "column")?;
                let length = self.column_lengths[column];
                let fits = (1..=nodes.into()).contains(&length) && summary.has_values(path);
                if !fits || std::mem::replace(&mut is_taken[column], true) {
                    return Err(Damage::new("a column that fits its path", column));
                }
                values =
                    Some((ColumnId::new(column), lists.read(&mut reader, length as u32, nodes)?));
            }
            self.entries.push(Entry { path, nodes, order: order as u32, places, values });
            self.positions[path.index()] = self.entries.len() as u32;
        }
        if count == 0 || lists.filled != area.seal.stored {
            let expected = format!("a path, and {} bytes of lists", area.seal.stored);
            return Err(Damage::new(expected, lists.filled));
        }
        reader.finish()
    }

    /// The same entries, with every placement read.
    pub(in crate::forest::store) fn known_entries(
        &self,
        summary: &PathSummary,
    ) -> Result<Vec<Entry>, Error> {
        let known = |entry: &Entry| {
            let places = self.places(entry, summary.parent(entry.path))?.into_owned();
            let values = Places::Known(self.value_places(entry)?.into_owned());
            let values = entry.column().map(|column| (column, values));
            Ok(Entry { places: Places::Known(places), values, ..*entry })
        };
        self.entries.iter().map(known).collect()
    }
}

/// Finds the placements of an index.
struct Lists<'a> {
    /// The length of the index.
    total: usize,
    area: &'a Frame,
    filled: u64,
}

impl Lists<'_> {
    #[inline]
    fn read(&mut self, reader: &mut Reader, nodes: u32, parents: u32) -> Result<Places, Damage> {
        Ok(match reader.number()? {
            EVEN if nodes.is_multiple_of(parents) => {
                Places::Known(Placement::Each(nodes / parents))
            }
            EVEN => return Err(Damage::new(format_args!("a multiple of {parents} nodes"), nodes)),
            FRAMED => {
                let (stored, unpacked) = (reader.number()?, reader.number()?);
                let seal = Seal { stored, unpacked, checksum: u32::from_le_bytes(reader.array()?) };
                let offset = self.area.offset.saturating_add(self.filled);
                self.filled = self.filled.saturating_add(stored);
                let (allowance, area) = (Allowance::BLOCK, self.area.clone());
                Places::Framed(Box::new(Frame { offset, seal, allowance, ..area }))
            }
            number => {
                let start = self.total - reader.len();
                Places::Inline(start..start + reader.take(number - INLINE)?.len())
            }
        })
    }
}

/// The index of entries whose placements are all known, and its long lists end to end.
pub(in crate::forest::store) fn encode(
    entries: &[Entry],
    column_lengths: &[u64],
) -> Result<(Packed, Vec<u8>), Error> {
    let (mut out, mut area) = (Vec::new(), Vec::new());
    let mut packer = Packer::new(ZSTD_LEVEL, Allowance::BLOCK)?;
    let mut put_places = |out: &mut Vec<u8>, places: &Places| {
        let Places::Known(Placement::Listed(parents)) = places else {
            put_number(out, EVEN);
            return Ok::<(), Error>(());
        };
        let list = Placement::encode(parents);
        if list.len() <= MOST_INLINE_BYTES {
            put_number(out, INLINE + list.len() as u64);
            out.extend(list);
        } else {
            let Packed { seal, bytes } = packer.pack(&[list])?;
            [FRAMED, seal.stored, seal.unpacked].into_iter().for_each(|own| put_number(out, own));
            out.extend(seal.checksum.to_le_bytes());
            area.extend(bytes);
        }
        Ok(())
    };
    put_number(&mut out, column_lengths.len() as u64);
    column_lengths.iter().for_each(|&length| put_number(&mut out, length));
    put_number(&mut out, entries.len() as u64);
    let (mut last_path, mut last_order, mut last_column) = (0, 0, 0);
    for Entry { path, nodes, order, places, values } in entries {
        put_step(&mut out, &mut last_path, path.index());
        put_number(&mut out, 2 * u64::from(*nodes) + u64::from(values.is_some()));
        put_step(&mut out, &mut last_order, *order as usize);
        put_places(&mut out, places)?;
        if let Some((column, places)) = values {
            put_step(&mut out, &mut last_column, column.index());
            put_places(&mut out, places)?;
        }
    }
    Ok((Packer::new(ZSTD_LEVEL, Allowance::SECTION)?.pack(&[out])?, area))
}
