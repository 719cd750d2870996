//! The header of a binary file: its magic bytes, its version and the table of its sections. A segment has
//! such a table too.
//!
//! Invariant: the sections of a table lie end to end within their storage, and no two share a tag.

use std::sync::Arc;

use crate::base::Error;
use crate::forest::store::bytes::{Damage, Reader};
use crate::forest::store::frame::{Allowance, Frame, Seal, Storage, check_sum};

/// How every binary `.fslp` file starts. As in PNG, a transfer as text changes these bytes.
pub(crate) const MAGIC: &[u8; 8] = b"\x89FSLP\r\n\x1a";

/// The version that is written. All earlier ones are read too.
pub(super) const VERSION: u32 = 2;
const MAX_SECTIONS: u32 = 255;
const ENTRY_BYTES: usize = 24;
pub(super) const MAX_HEADER: usize = 20 + MAX_SECTIONS as usize * ENTRY_BYTES;

/// The unpacked length of `DATA` from the start of an append to its end.
pub(super) const APPENDING: u64 = 1;

/// Names a section. A reader may skip one that it does not know if the first letter is small.
pub(super) type Tag = [u8; 4];

pub(super) fn header(sections: &[(Tag, Seal)]) -> Vec<u8> {
    let mut out = MAGIC.to_vec();
    out.extend(VERSION.to_le_bytes());
    put_table(&mut out, sections);
    out.extend(crc32fast::hash(&out).to_le_bytes());
    out
}

pub(super) fn put_table(out: &mut Vec<u8>, sections: &[(Tag, Seal)]) {
    out.extend((sections.len() as u32).to_le_bytes());
    for (tag, seal) in sections {
        out.extend(tag);
        out.extend(seal.checksum.to_le_bytes());
        out.extend(seal.stored.to_le_bytes());
        out.extend(seal.unpacked.to_le_bytes());
    }
}

pub(super) fn read_table(reader: &mut Reader<'_>) -> Result<Vec<(Tag, Seal)>, Damage> {
    let count = u32::from_le_bytes(reader.array()?);
    if count > MAX_SECTIONS {
        return Err(Damage::new(format_args!("at most {MAX_SECTIONS} sections"), count));
    }
    let mut entries = Vec::<(Tag, Seal)>::new();
    for _ in 0..count {
        let (tag, checksum) = (reader.array()?, u32::from_le_bytes(reader.array()?));
        let stored = u64::from_le_bytes(reader.array()?);
        let unpacked = u64::from_le_bytes(reader.array()?);
        if entries.iter().any(|entry| entry.0 == tag) {
            return Err(Damage::new(format_args!("one section {}", tag.escape_ascii()), "two"));
        }
        entries.push((tag, Seal { stored, unpacked, checksum }));
    }
    Ok(entries)
}

/// The sections of a file, or of one of its segments.
#[derive(Clone, Debug)]
pub(in crate::forest::store) struct Sections {
    pub(super) version: u32,
    pub(in crate::forest::store) storage: Arc<Storage>,
    /// Where the first one starts.
    pub(super) offset: u64,
    pub(super) entries: Vec<(Tag, Seal)>,
}

impl Sections {
    /// Reads the header of a storage of `length` bytes.
    pub(super) fn read(storage: &Arc<Storage>, length: u64) -> Result<Sections, Error> {
        let (name, bytes) = (&storage.name, storage.read(0, length.min(MAX_HEADER as u64))?);
        let damaged = |damage: Damage| damage.locate(name, "the header");
        let Some(rest) = bytes.strip_prefix(MAGIC) else {
            let found = bytes[..bytes.len().min(MAGIC.len())].escape_ascii();
            return Err(Error::data(format!(
                "{name} is not a binary .fslp file: expected \"{}\" at its start, found \"{found}\"",
                MAGIC.escape_ascii()
            )));
        };
        let mut reader = Reader::new(rest);
        let version = u32::from_le_bytes(reader.array().map_err(damaged)?);
        match version {
            1..=VERSION => {}
            0 => return Err(damaged(Damage::new("a version from 1", 0))),
            _ => {
                return Err(too_new(format!(
                    "{name} has format version {version}, and this msoc reads up to version {VERSION}"
                )));
            }
        }
        let entries = read_table(&mut reader).map_err(damaged)?;
        let checked = &bytes[..bytes.len() - reader.len()];
        check_sum(checked, u32::from_le_bytes(reader.array().map_err(damaged)?))
            .map_err(damaged)?;
        let offset = (bytes.len() - reader.len()) as u64;
        let sections = Sections { version, storage: Arc::clone(storage), offset, entries };
        let end = sections.end();
        let has_room_for_another = length.saturating_sub(end) >= MAGIC.len() as u64;
        if has_room_for_another && *storage.read(end, MAGIC.len() as u64)? == *MAGIC {
            return Err(Error::data(format!(
                "{name} is several .fslp files end to end; the second starts at byte {end}"
            ))
            .with_help(
                "name both files as inputs, as in `a.fslp b.fslp`, and they form one forest",
            ));
        } else if end > length || end < length && !sections.may_have_leftovers() {
            return Err(damaged(Damage::new(format_args!("a file of {end} bytes"), length)));
        }
        Ok(sections)
    }

    /// Whether an append has begun and not ended, so that the file may go on after its last section.
    fn may_have_leftovers(&self) -> bool {
        self.entries.iter().any(|&(tag, seal)| tag == super::DATA && seal.unpacked == APPENDING)
    }

    pub(in crate::forest::store) fn stored_bytes(&self) -> u64 {
        self.end() - self.offset
    }

    /// Where the last one ends.
    pub(super) fn end(&self) -> u64 {
        self.entries.iter().fold(self.offset, |end, (_, seal)| end.saturating_add(seal.stored))
    }

    /// Fails if there is a section that is not `known` and may not be skipped.
    pub(super) fn check_known(&self, known: &[&[Tag]]) -> Result<(), Error> {
        let is_obstacle =
            |tag: &Tag| !known.iter().any(|own| own.contains(tag)) && !tag[0].is_ascii_lowercase();
        match self.entries.iter().find(|(tag, _)| is_obstacle(tag)) {
            None => Ok(()),
            Some((tag, _)) => Err(too_new(format!(
                "{} needs a section {}, which this msoc cannot read",
                self.storage.name,
                tag.escape_ascii()
            ))),
        }
    }

    /// The section `tag`, which messages will call `part`.
    pub(super) fn get(&self, tag: Tag, part: &'static str) -> Result<Frame, Error> {
        self.find(tag, part).ok_or_else(|| {
            self.damaged(Damage::new(format_args!("a section {}", tag.escape_ascii()), "none"))
        })
    }

    /// As `get`, for an optional section.
    pub(super) fn find(&self, tag: Tag, part: &'static str) -> Option<Frame> {
        let position = self.entries.iter().position(|entry| entry.0 == tag)?;
        let before: u64 = self.entries[..position].iter().map(|(_, seal)| seal.stored).sum();
        let (storage, seal) = (Arc::clone(&self.storage), self.entries[position].1);
        Some(Frame {
            storage,
            offset: self.offset + before,
            seal,
            allowance: Allowance::SECTION,
            part,
        })
    }

    /// The error for damage that is in no one section.
    pub(in crate::forest::store) fn damaged(&self, damage: Damage) -> Error {
        self.storage.damaged(damage, "the sections", self.offset)
    }
}

fn too_new(message: String) -> Error {
    Error::data(message).with_help("a newer msoc wrote it: upgrade, or compress its source again")
}
