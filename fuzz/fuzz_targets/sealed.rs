//! Binary files with right checksums and wrong contents: the edits go to the unpacked sections.
//!
//! The layout is that of `docs/format.md`, for a file with one block of values.
#![no_main]

use msoc_fuzz::{edit, read, sample};

const TAGS: [&[u8]; 5] = [b"ORIG", b"SYMB", b"RULE", b"COLS", b"BLKS"];
const COLUMNS: usize = 3;
const BLOCKS: usize = 4;

/// The bytes of the magic, the version and the number of sections, and of an entry after them.
const START: usize = 16;
const ENTRY: usize = 24;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let [choice, edits @ ..] = bytes else { return };
    let file = sample(*choice);
    let mut sections = unpack(file);
    edit(&mut sections, edits);
    read(msoc::Format::Fslp, &pack(&file[..START], sections));
});

/// The sections, with the block's sizes and checksum cut from the start of `COLS`.
fn unpack(file: &[u8]) -> [Vec<u8>; 5] {
    let mut rest = &file[START + TAGS.len() * ENTRY + 4..];
    let mut sections: [Vec<u8>; 5] = std::array::from_fn(|index| {
        let entry = &file[START + index * ENTRY..];
        assert_eq!(&entry[..4], TAGS[index]);
        let stored = u64::from_le_bytes(entry[8..16].try_into().unwrap()) as usize;
        zstd::decode_all(rest.split_off(..stored).unwrap()).unwrap()
    });
    let columns = &mut sections[COLUMNS];
    assert_eq!(columns[0], 1, "a sample has one block");
    let end_of_sizes = (0..).filter(|&index| columns[index] < 0x80).nth(2).unwrap();
    columns.drain(..=end_of_sizes + 4);
    sections
}

fn pack(start: &[u8], mut sections: [Vec<u8>; 5]) -> Vec<u8> {
    let compress = |bytes: &Vec<u8>| zstd::bulk::compress(bytes, 1).unwrap();
    let block = compress(&sections[BLOCKS]);
    let sizes = [1, block.len(), sections[BLOCKS].len()].into_iter().flat_map(variable_length);
    sections[COLUMNS].splice(..0, sizes.chain(crc32fast::hash(&block).to_le_bytes()));
    let frames = sections.each_ref().map(compress);
    let mut file = start.to_vec();
    for (index, frame) in frames.iter().enumerate() {
        let (checksum, unpacked) = match index {
            BLOCKS => (0, 0),
            _ => (crc32fast::hash(frame), sections[index].len() as u64),
        };
        file.extend([TAGS[index], &checksum.to_le_bytes()].concat());
        file.extend([frame.len() as u64, unpacked].map(u64::to_le_bytes).concat());
    }
    file.extend(crc32fast::hash(&file).to_le_bytes());
    [file, frames.concat()].concat()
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
