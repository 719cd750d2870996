//! The sections of one segment. A file of version 1 has the same ones, beside its origin.
//!
//! Reading a segment's document takes time linear in its grammar. The values stay in the file until
//! something asks for them.

use std::io::{self, Write};
use std::sync::Arc;

use super::container::{Sections, Tag, VERSION};
use super::{rules, tables};
use crate::base::{Error, parallel};
use crate::forest::fslp::{ColumnId, Symbols};
use crate::forest::store::document::{Columns, RULE_BYTES};
use crate::forest::store::frame::{
    Allowance, BYTES_PER_THREAD, Frame, Packed, Packer, Seal, Storage, Unpacker,
};
use crate::forest::store::segments::{Entry, Outline, PathId, Segment, Segments, index};
use crate::forest::store::values::StoredDirectory;
use crate::forest::store::{Document, Origin};

const SYMBOLS: Tag = *b"SYMB";
const RULES: Tag = *b"RULE";
const COLUMNS: Tag = *b"COLS";
const BLOCKS: Tag = *b"BLKS";
const FILTER_SEALS: Tag = *b"flts";
const FILTERS: Tag = *b"fltb";
const INDEX: Tag = *b"indx";
const LISTS: Tag = *b"lsts";

pub(super) const REQUIRED: [Tag; 4] = [SYMBOLS, RULES, COLUMNS, BLOCKS];

/// The zstd levels of the labels, which are text, and of the other sections.
pub(super) const LABEL_LEVEL: i32 = 9;
pub(super) const SECTION_LEVEL: i32 = 3;

/// The streams of the rules are nearly random, so shorter matches are chance.
const LEAST_RULE_MATCH: u32 = 7;

/// What a section is made of, on its way to a file.
pub(super) enum Contents {
    Packed(Packed),
    /// Frames end to end, each with a checksum of its own.
    Frames(Vec<Frame>),
    /// Likewise, in memory.
    Area(Vec<u8>),
    /// A section of another file, which is copied with its checksums as they are.
    Copied(Frame),
}

impl Contents {
    pub(super) fn seal(&self) -> Seal {
        let of_area = |stored| Seal { stored, ..Seal::default() };
        match self {
            Contents::Packed(packed) => packed.seal,
            Contents::Frames(frames) => of_area(frames.iter().map(|own| own.seal.stored).sum()),
            Contents::Area(bytes) => of_area(bytes.len() as u64),
            Contents::Copied(frame) => frame.seal,
        }
    }

    pub(super) fn write(&self, out: &mut dyn Write) -> Result<(), Error> {
        const COPIED_BYTES: u64 = 1 << 20;
        let mut put = |bytes: &[u8]| out.write_all(bytes).map_err(Error::unwritable);
        match self {
            Contents::Packed(Packed { bytes, .. }) | Contents::Area(bytes) => put(bytes),
            Contents::Frames(frames) => frames.iter().try_for_each(|frame| put(&frame.stored()?)),
            Contents::Copied(frame) if frame.seal.unpacked > 0 => put(&frame.stored()?),
            Contents::Copied(Frame { storage, offset, seal, .. }) => {
                (0..seal.stored).step_by(COPIED_BYTES as usize).try_for_each(|done| {
                    put(&storage.read(offset + done, COPIED_BYTES.min(seal.stored - done))?)
                })
            }
        }
    }
}

/// A segment on its way to a file.
pub(in crate::forest::store) struct Unwritten {
    pub(in crate::forest::store) outline: Outline,
    pub(in crate::forest::store) head_path: PathId,
    pub(super) sections: Vec<(Tag, Contents)>,
}

impl Unwritten {
    /// A segment with no head. Rules and symbols that the root does not use are left out.
    pub(in crate::forest::store) fn of(
        document: &Document,
        entries: Option<&[Entry]>,
    ) -> Result<Unwritten, Error> {
        let dense = document.without_empty_columns()?;
        let (directory, grammar) = (dense.directory()?, document.grammar());
        let (rules, used_symbols) =
            rules::encode(grammar, document.root, document.symbols.all().len());
        let lengths = (0..directory.column_count()).map(|at| directory.length(ColumnId::new(at)));
        let lengths: Vec<u64> = lengths.collect();
        let outline = Outline {
            nodes: document.node_count(),
            values: document.sizes().values,
            rules: rules[1].len() as u64,
            height: grammar.height(document.root),
            ..Outline::default()
        };
        let packer = |level| Packer::new(level, Allowance::SECTION);
        let symbols = tables::encode_symbols(&dense.symbols, &used_symbols);
        let blocks = directory.blocks();
        let mut sections = vec![
            (SYMBOLS, Contents::Packed(packer(LABEL_LEVEL)?.pack(&symbols)?)),
            (
                RULES,
                Contents::Packed(
                    packer(SECTION_LEVEL)?.with_least_match(LEAST_RULE_MATCH)?.pack(&rules)?,
                ),
            ),
            (COLUMNS, Contents::Packed(packer(SECTION_LEVEL)?.pack(&[directory.encode()])?)),
            (BLOCKS, Contents::Frames(blocks.iter().map(|block| block.frame.clone()).collect())),
        ];
        if let Some(seals) = directory.encode_filters() {
            let filters = blocks.iter().filter_map(|block| block.filter.clone()).collect();
            sections.push((FILTER_SEALS, Contents::Packed(packer(SECTION_LEVEL)?.pack(&[seals])?)));
            sections.push((FILTERS, Contents::Frames(filters)));
        }
        if let Some(entries) = entries {
            sections.extend(index_sections(entries, &lengths)?);
        }
        Ok(Unwritten { outline, head_path: PathId::TOP, sections })
    }

    /// A copy of a segment. Sections that msoc does not know are left out.
    pub(super) fn copy_of(segments: &Segments, number: usize) -> Result<Unwritten, Error> {
        let Segment { outline, head_path, sections: old, path_ids } = &segments.list[number];
        let copy = |tag| Some((tag, Contents::Copied(old.find(tag, "a section")?)));
        let mut sections: Vec<_> =
            REQUIRED.into_iter().chain([FILTER_SEALS, FILTERS]).filter_map(copy).collect();
        match path_ids.as_ref().map(|_| segments.index(number)).transpose()?.flatten() {
            None => sections.extend([INDEX, LISTS].into_iter().filter_map(copy)),
            Some(index) => {
                let entries = index.known_entries(segments.summary())?;
                sections.extend(index_sections(&entries, index.column_lengths())?);
            }
        }
        Ok(Unwritten { outline: outline.clone(), head_path: *head_path, sections })
    }

    pub(super) fn seals(&self) -> Vec<(Tag, Seal)> {
        self.sections.iter().map(|(tag, contents)| (*tag, contents.seal())).collect()
    }

    /// Moves the segment to the end of `spool`, or to memory if there is none or it cannot be written.
    /// Nothing else may add to `spool` meanwhile.
    pub(in crate::forest::store) fn set_aside(
        self,
        spool: Option<&Arc<Storage>>,
    ) -> Result<Segment, Error> {
        let write = |out: &mut dyn Write| self.sections.iter().try_for_each(|own| own.1.write(out));
        let spooled = spool.and_then(|spool| {
            let offset = spool.append(&[]).ok()?;
            write(&mut Appender(spool)).ok().map(|()| (Arc::clone(spool), offset))
        });
        let (storage, offset) = match spooled {
            Some(place) => place,
            None => {
                let mut bytes = Vec::new();
                write(&mut bytes)?;
                (Storage::memory("the forest", bytes), 0)
            }
        };
        let entries = self.seals();
        let sections = Sections { version: VERSION, storage, offset, entries };
        Ok(Segment { outline: self.outline, head_path: self.head_path, sections, path_ids: None })
    }
}

/// Writes to the end of a storage, so that a segment of long values is never in memory all at once.
struct Appender<'a>(&'a Storage);

impl Write for Appender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.append(bytes).map(|_| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

fn index_sections(entries: &[Entry], lengths: &[u64]) -> Result<[(Tag, Contents); 2], Error> {
    let (index, lists) = index::encode(entries, lengths)?;
    Ok([(INDEX, Contents::Packed(index)), (LISTS, Contents::Area(lists))])
}

impl Sections {
    /// About what [`Document::bytes`] will be, without reading anything. A stored rule takes about two and
    /// a half bytes, and a stored symbol a quarter of what it takes in memory.
    pub(in crate::forest::store) fn bytes_when_open(&self) -> usize {
        let unpacked =
            |tag| self.find(tag, "a section").map_or(0, |own| own.seal.unpacked as usize);
        let rules = (unpacked(RULES) / 5).saturating_mul(2 * RULE_BYTES);
        rules.saturating_add(unpacked(SYMBOLS).saturating_mul(4))
    }

    pub(in crate::forest::store) fn document(&self, origin: Origin) -> Result<Document, Error> {
        let (symbols, rules) = (self.get(SYMBOLS, "the symbols")?, self.get(RULES, "the rules")?);
        let (symbols, decoded) = parallel::join(
            symbols.seal.unpacked.min(rules.seal.unpacked) > BYTES_PER_THREAD,
            || self.symbols(),
            || rules.decode(&mut Unpacker::default(), rules::decode),
        )?;
        let (symbols, decoded) = (symbols?, decoded?);
        let (grammar, root) =
            decoded.over(symbols.all().len()).map_err(|damage| rules.damaged(damage))?;
        Ok(Document::new(grammar, symbols, root, Columns::unread(self.directory()?, None), origin))
    }

    pub(in crate::forest::store) fn symbols(&self) -> Result<Symbols, Error> {
        let frame = self.get(SYMBOLS, "the symbols")?;
        frame.decode_owned(&mut Unpacker::default(), tables::decode_symbols)
    }

    pub(in crate::forest::store) fn directory(&self) -> Result<StoredDirectory, Error> {
        let filters = self.find(FILTER_SEALS, "the list of filters");
        Ok(StoredDirectory {
            listing: self.get(COLUMNS, "the columns")?,
            blocks: self.get(BLOCKS, "the blocks")?,
            filters: filters.zip(self.find(FILTERS, "the filters")),
        })
    }

    /// The index, and the area of its lists.
    pub(in crate::forest::store) fn index(&self) -> Option<[Frame; 2]> {
        Some([self.find(INDEX, "the index")?, self.find(LISTS, "a list of the index")?])
    }
}
