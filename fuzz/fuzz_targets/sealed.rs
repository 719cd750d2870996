//! Binary files with right checksums and wrong contents: the edits go to the unpacked sections.
//!
//! The layout is that of `docs/format.md`, for a file with at most one block of values in each segment, and one of layout.
#![no_main]

use msoc_fuzz::{edit, is_sound, sample};

type Tag = [u8; 4];

/// The sections that are stored as they are. `BLKS` is not among them, as it is one block here.
const AREAS: [&Tag; 3] = [b"DATA", b"fltb", b"lsts"];

/// Stands for the bytes of `SEGS` that come before a segment's table.
const OUTLINE: Tag = [0; 4];

/// Stands for the block of layout.
const LAYOUT: Tag = [1; 4];

/// The bytes of the magic and the version, and of an entry of a table.
const START: usize = 12;
const ENTRY: usize = 24;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, edits @ ..] = bytes else { return };
    let file = sample(*choice);
    let (tags, mut contents): (Vec<Tag>, Vec<Vec<u8>>) = unpack(file).into_iter().unzip();
    edit(&mut contents, edits);
    let file = pack(&file[..START], tags.into_iter().zip(contents).collect());
    let is_sound = is_sound(msoc::Format::Fslp, &file);
    assert!(is_sound || !edits.is_empty(), "a sample that is only packed again is sound");
});

/// The file's own sections, and then for each segment its outline and its sections.
fn unpack(file: &[u8]) -> Vec<(Tag, Vec<u8>)> {
    let body = &mut &file[START + 4 + ENTRY * usize::from(file[START]) + 4..];
    let mut parts = take_table(&mut &file[START..], body);
    let [list, data] = [b"SEGS", b"DATA"].map(|tag| parts.remove(position(&parts, tag)).1);
    let (mut list, mut data) = (&list[..], &data[..]);
    // msoc starts each table with `SYMB`, which spares this the numbers before it.
    while let Some(tag) = list.windows(4).position(|bytes| bytes == b"SYMB") {
        parts.push((OUTLINE, list.split_off(..tag - 4).unwrap().to_vec()));
        let mut sections = take_table(&mut list, &mut data);
        // The block's sizes and checksum are cut from the start of `COLS`.
        let at = position(&sections, b"COLS");
        let columns = &mut sections[at].1;
        assert!(columns[0] <= 1, "a sample has at most one block in a segment");
        let end_of_sizes = (0..columns.len()).filter(|&index| columns[index] < 0x80).nth(2);
        columns.drain(..end_of_sizes.map_or(1, |end| end + 5));
        parts.extend(sections);
    }
    if !data.is_empty() {
        // The block's offset, sizes and checksum are cut from the end of `LAYT`.
        let at = position(&parts, b"LAYT");
        let list = &mut parts[at].1;
        let last_kept =
            (0..list.len() - 4).rev().filter(|&index| list[index] < 0x80).nth(3).unwrap();
        list.truncate(last_kept + 1);
        parts.insert(0, (LAYOUT, zstd::decode_all(data).unwrap()));
    }
    parts
}

fn pack(start: &[u8], mut parts: Vec<(Tag, Vec<u8>)>) -> Vec<u8> {
    let mut segments = parts.split_off(position(&parts, &OUTLINE));
    let (mut list, mut data) = (Vec::new(), Vec::new());
    for segment in segments.chunk_by_mut(|_, next| next.0 != OUTLINE) {
        let block = &segment[position(segment, b"BLKS")].1;
        let (stored, mut columns) = (compress(block), vec![u8::from(!block.is_empty())]);
        if !block.is_empty() {
            columns.extend([stored.len(), block.len()].into_iter().flat_map(variable_length));
            columns.extend(crc32fast::hash(&stored).to_le_bytes());
        }
        segment[position(segment, b"COLS")].1.splice(..0, columns);
        list.extend(&segment[0].1);
        put_table(&segment[1..], &mut list, &mut data);
    }
    if parts[0].0 == LAYOUT {
        let (block, at) = (parts.remove(0).1, position(&parts, b"LAYT"));
        let stored = compress(&block);
        parts[at]
            .1
            .extend([data.len(), stored.len(), block.len()].into_iter().flat_map(variable_length));
        parts[at].1.extend(crc32fast::hash(&stored).to_le_bytes());
        data.extend(stored);
    }
    parts.extend([(*b"SEGS", list), (*b"DATA", data)]);
    let (mut file, mut body) = (start.to_vec(), Vec::new());
    put_table(&parts, &mut file, &mut body);
    file.extend(crc32fast::hash(&file).to_le_bytes());
    [file, body].concat()
}

/// Takes a table from the start of `entries`, and its sections from the start of `body`.
fn take_table(entries: &mut &[u8], body: &mut &[u8]) -> Vec<(Tag, Vec<u8>)> {
    let section = |entry: &[u8]| {
        let stored = u64::from_le_bytes(entry[8..16].try_into().unwrap()) as usize;
        let (tag, bytes) = (entry[..4].try_into().unwrap(), body.split_off(..stored).unwrap());
        let is_packed = !AREAS.contains(&&tag) && !bytes.is_empty();
        (tag, if is_packed { zstd::decode_all(bytes).unwrap() } else { bytes.to_vec() })
    };
    let length = 4 + ENTRY * usize::from(entries[0]);
    entries.split_off(..length).unwrap()[4..].chunks(ENTRY).map(section).collect()
}

fn put_table(sections: &[(Tag, Vec<u8>)], entries: &mut Vec<u8>, body: &mut Vec<u8>) {
    entries.extend((sections.len() as u32).to_le_bytes());
    for (tag, contents) in sections {
        let stored = if AREAS.contains(&tag) { contents.clone() } else { compress(contents) };
        entries.extend([*tag, crc32fast::hash(&stored).to_le_bytes()].concat());
        entries.extend([stored.len() as u64, contents.len() as u64].map(u64::to_le_bytes).concat());
        body.extend(stored);
    }
}

fn position(parts: &[(Tag, Vec<u8>)], tag: &Tag) -> usize {
    parts.iter().position(|part| part.0 == *tag).unwrap()
}

fn compress(bytes: &[u8]) -> Vec<u8> {
    if bytes.is_empty() { Vec::new() } else { zstd::bulk::compress(bytes, 1).unwrap() }
}

fn variable_length(mut number: usize) -> Vec<u8> {
    let mut bytes = Vec::new();
    while number >= 0x80 {
        bytes.push(number as u8 | 0x80);
        number >>= 7;
    }
    bytes.push(number as u8);
    bytes
}
