//! The header of a binary file: its magic bytes, its version and the table of its sections.
//!
//! Invariant: the sections of a file that was read fill it exactly, and no two share a tag.

use std::sync::Arc;

use crate::base::Error;
use crate::forest::store::bytes::{Damage, Reader};
use crate::forest::store::frame::{Allowance, Frame, Seal, Storage, check_sum};

/// How every binary `.fslp` file starts. As in PNG, a transfer as text changes these bytes.
pub(crate) const MAGIC: &[u8; 8] = b"\x89FSLP\r\n\x1a";

/// The version that is written. All earlier ones are read too.
const VERSION: u32 = 2;
const MAX_SECTIONS: u32 = 255;
const ENTRY_BYTES: usize = 24;
const MAX_HEADER: usize = 20 + MAX_SECTIONS as usize * ENTRY_BYTES;

/// Names a section. A reader may skip one that it does not know if the first letter is small.
pub(super) type Tag = [u8; 4];

pub(super) fn header(sections: &[(Tag, Seal)]) -> Vec<u8> {
    let mut out = MAGIC.to_vec();
    out.extend(VERSION.to_le_bytes());
    out.extend((sections.len() as u32).to_le_bytes());
    for (tag, seal) in sections {
        out.extend(tag);
        out.extend(seal.checksum.to_le_bytes());
        out.extend(seal.stored.to_le_bytes());
        out.extend(seal.unpacked.to_le_bytes());
    }
    out.extend(crc32fast::hash(&out).to_le_bytes());
    out
}

/// A section's tag, offset and seal.
type Entry = (Tag, u64, Seal);

pub(super) struct Sections {
    pub(super) version: u32,
    storage: Arc<Storage>,
    entries: Vec<Entry>,
}

impl Sections {
    /// Reads the header of a storage of `length` bytes, for a reader that understands `known`.
    pub(super) fn read(
        storage: &Arc<Storage>,
        length: u64,
        known: &[Tag],
    ) -> Result<Sections, Error> {
        let (name, bytes) = (&storage.name, storage.read(0, length.min(MAX_HEADER as u64))?);
        let damaged = |damage: Damage| damage.locate(name, "the header");
        let Some(rest) = bytes.strip_prefix(MAGIC) else {
            let found = bytes[..bytes.len().min(MAGIC.len())].escape_ascii();
            return Err(Error::data(format!(
                "{name} is not a binary .fslp file: expected \"{}\" at its start, found \"{found}\"",
                MAGIC.escape_ascii()
            )));
        };
        let version = u32::from_le_bytes(Reader::new(rest).array().map_err(damaged)?);
        match version {
            1..=VERSION => {}
            0 => return Err(damaged(Damage::new("a version from 1", 0))),
            _ => {
                return Err(too_new(format!(
                    "{name} has format version {version}, and this msoc reads up to version {VERSION}"
                )));
            }
        }
        let (entries, end) = read_table(&bytes).map_err(damaged)?;
        let has_room_for_another = length.saturating_sub(end) >= MAGIC.len() as u64;
        if has_room_for_another && *storage.read(end, MAGIC.len() as u64)? == *MAGIC {
            return Err(Error::data(format!(
                "{name} is several .fslp files end to end; the second starts at byte {end}"
            ))
            .with_help(
                "name both files as inputs, as in `a.fslp b.fslp`, and they form one forest",
            ));
        } else if end != length {
            return Err(damaged(Damage::new(format_args!("a file of {end} bytes"), length)));
        }
        let is_obstacle = |tag: &Tag| !known.contains(tag) && !tag[0].is_ascii_lowercase();
        if let Some((tag, ..)) = entries.iter().find(|(tag, ..)| is_obstacle(tag)) {
            let tag = tag.escape_ascii();
            return Err(too_new(format!(
                "{name} needs a section {tag}, which this msoc cannot read"
            )));
        }
        Ok(Sections { version, storage: Arc::clone(storage), entries })
    }

    /// The section `tag`, which messages will call `part`.
    pub(super) fn get(&self, tag: Tag, part: &'static str) -> Result<Frame, Error> {
        self.find(tag, part).ok_or_else(|| {
            let damage = Damage::new(format_args!("a section {}", tag.escape_ascii()), "none");
            damage.locate(&self.storage.name, "the header")
        })
    }

    /// As `get`, for an optional section.
    pub(super) fn find(&self, tag: Tag, part: &'static str) -> Option<Frame> {
        let &(_, offset, seal) = self.entries.iter().find(|entry| entry.0 == tag)?;
        let storage = Arc::clone(&self.storage);
        Some(Frame { storage, offset, seal, allowance: Allowance::SECTION, part })
    }
}

fn too_new(message: String) -> Error {
    Error::data(message).with_help("a newer msoc wrote it: upgrade, or compress its source again")
}

/// The sections, and the offset at which the last one ends.
fn read_table(bytes: &[u8]) -> Result<(Vec<Entry>, u64), Damage> {
    let mut reader = Reader::new(bytes);
    reader.take((MAGIC.len() + size_of_val(&VERSION)) as u64)?;
    let count = u32::from_le_bytes(reader.array()?);
    if count > MAX_SECTIONS {
        return Err(Damage::new(format_args!("at most {MAX_SECTIONS} sections"), count));
    }
    let mut table = Reader::new(reader.take(u64::from(count) * ENTRY_BYTES as u64)?);
    let checksum = u32::from_le_bytes(reader.array()?);
    let header_length = bytes.len() - reader.rest().len();
    check_sum(&bytes[..header_length - size_of_val(&checksum)], checksum)?;

    let (mut entries, mut offset) = (Vec::<Entry>::new(), header_length as u64);
    for _ in 0..count {
        let (tag, checksum) = (table.array()?, u32::from_le_bytes(table.array()?));
        let stored = u64::from_le_bytes(table.array()?);
        let unpacked = u64::from_le_bytes(table.array()?);
        if entries.iter().any(|entry| entry.0 == tag) {
            return Err(Damage::new(format_args!("one section {}", tag.escape_ascii()), "two"));
        }
        entries.push((tag, offset, Seal { stored, unpacked, checksum }));
        offset = offset.saturating_add(stored);
    }
    Ok((entries, offset))
}
