//! A file taken apart and put together by hand, as `docs/format.md` describes it, so that a test can
//! change its contents and keep its checksums right.

use fastrand::Rng;

use crate::forest::store::MAGIC;

type Tag = [u8; 4];

/// The sections that are not one packed frame.
const AREAS: [&Tag; 4] = [b"DATA", b"BLKS", b"fltb", b"lsts"];
const ENTRY_BYTES: usize = 24;

/// The unpacked sections of a file or of a segment.
#[derive(Clone)]
pub(super) struct Table(Vec<(Tag, Vec<u8>)>);

impl Table {
    /// Takes a table from the start of `entries`, and its sections from the start of `body`.
    fn take(entries: &mut &[u8], body: &mut &[u8]) -> Table {
        let count = usize::from(entries[0]);
        let section = |entry: &[u8]| {
            let stored = u64::from_le_bytes(entry[8..16].try_into().unwrap());
            let tag: Tag = entry[..4].try_into().unwrap();
            let bytes = body.split_off(..stored as usize).unwrap();
            (
                tag,
                if AREAS.contains(&&tag) {
                    bytes.to_vec()
                } else {
                    zstd::decode_all(bytes).unwrap()
                },
            )
        };
        let entries = entries.split_off(..4 + ENTRY_BYTES * count).unwrap();
        Table(entries[4..].chunks(ENTRY_BYTES).map(section).collect())
    }

    fn put(&self, entries: &mut Vec<u8>, body: &mut Vec<u8>) {
        entries.extend((self.0.len() as u32).to_le_bytes());
        for (tag, contents) in &self.0 {
            let (stored, unpacked) = match AREAS.contains(&tag) {
                true => (contents.clone(), 0),
                false => (zstd::bulk::compress(contents, 1).unwrap(), contents.len() as u64),
            };
            entries.extend(tag);
            entries.extend(crc32fast::hash(&stored).to_le_bytes());
            entries.extend([stored.len() as u64, unpacked].map(u64::to_le_bytes).concat());
            body.extend(stored);
        }
    }

    fn remove(&mut self, tag: &Tag) -> Option<Vec<u8>> {
        self.0.iter().position(|(other, _)| other == tag).map(|at| self.0.remove(at).1)
    }

    fn set(&mut self, tag: &Tag, contents: &[u8]) {
        self.remove(tag);
        self.0.push((*tag, contents.to_vec()));
    }
}

#[derive(Clone)]
pub(super) struct Parts {
    /// The sections of the file, but for `SEGS` and `DATA`.
    outer: Table,
    /// For each segment, the bytes of `SEGS` before its table, and its sections.
    pub(super) segments: Vec<(Vec<u8>, Table)>,
}

impl Parts {
    pub(super) fn of(file: &[u8]) -> Parts {
        let body = &mut &file[20 + ENTRY_BYTES * usize::from(file[12])..];
        let (mut outer, mut segments) = (Table::take(&mut &file[12..], body), Vec::new());
        let (list, data) = (outer.remove(b"SEGS").unwrap(), outer.remove(b"DATA").unwrap());
        let (mut list, mut data) = (&list[..], &data[..]);
        // msoc starts each table with `SYMB`, which spares this the numbers before it.
        while let Some(tag) = memchr::memmem::find(list, b"SYMB") {
            let outline = list.split_off(..tag - 4).unwrap().to_vec();
            segments.push((outline, Table::take(&mut list, &mut data)));
        }
        Parts { outer, segments }
    }

    /// The file. Its last section is the last of its last segment.
    pub(super) fn file(&self) -> Vec<u8> {
        let (mut outer, mut list, mut data) = (self.outer.clone(), Vec::new(), Vec::new());
        for (outline, table) in &self.segments {
            list.extend(outline);
            table.put(&mut list, &mut data);
        }
        outer.set(b"SEGS", &list);
        outer.set(b"DATA", &data);
        let (mut header, mut body) = ([&MAGIC[..], &[2, 0, 0, 0]].concat(), Vec::new());
        outer.put(&mut header, &mut body);
        header.extend(crc32fast::hash(&header).to_le_bytes());
        [header, body].concat()
    }

    /// A section of the first segment.
    pub(super) fn get(&self, tag: &Tag) -> &[u8] {
        &self.segments[0].1.0.iter().find(|(other, _)| other == tag).unwrap().1
    }

    /// Sets a section of the first segment.
    pub(super) fn with(mut self, tag: &Tag, contents: &[u8]) -> Parts {
        self.segments[0].1.set(tag, contents);
        self
    }

    pub(super) fn with_outer(mut self, tag: &Tag, contents: &[u8]) -> Parts {
        self.outer.set(tag, contents);
        self
    }

    pub(super) fn without(mut self, tag: &Tag) -> Parts {
        self.outer.remove(tag).or_else(|| self.segments[0].1.remove(tag)).unwrap();
        self
    }

    /// Replaces the values by one block with one chunk of `values` values.
    pub(super) fn with_block(self, encoding: u8, contents: &[u8], values: u8) -> Parts {
        let stored = zstd::bulk::compress(contents, 1).unwrap();
        let sizes = [1, stored.len() as u8, contents.len() as u8];
        let checksum = crc32fast::hash(&stored).to_le_bytes();
        let columns = [&sizes[..], &checksum, &[encoding, 1, 0, values]].concat();
        self.with(b"COLS", &columns).with(b"BLKS", &stored)
    }

    /// Changes or inserts a byte of some packed section, or of some segment's outline.
    pub(super) fn change(&mut self, random: &mut Rng) {
        let number = random.usize(..self.segments.len());
        let (outline, table) = &mut self.segments[number];
        let sections = self.outer.0.iter_mut().chain(&mut table.0);
        let packed =
            sections.filter(|(tag, _)| !AREAS.contains(&tag)).map(|(_, contents)| contents);
        let contents = random.choice(Vec::from_iter(packed.chain([outline]))).unwrap();
        let at = random.usize(..contents.len());
        match random.u8(..4) {
            0 => contents.insert(at, random.u8(..)),
            1 => contents[at] = random.u8(..),
            _ => contents[at] ^= 1 << random.u8(..8),
        }
    }
}
