//! Compressors around a file.

use std::io::Write;

use super::read_file;
use crate::forest::formats::ReadOptions;

pub(super) fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

pub(super) fn zstd(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = zstd::Encoder::new(Vec::new(), 1).unwrap();
    encoder.include_checksum(true).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn xz(bytes: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

type Packer = fn(&[u8]) -> Vec<u8>;

const PACKERS: [Packer; 4] = [gzip, zstd, bzip2, xz];

fn read(bytes: &[u8]) -> Result<String, String> {
    let outcome = read_file("a.xml.z", bytes, &ReadOptions::default());
    outcome.map(|forest| forest.term()).map_err(|error| error.to_string())
}

#[test]
fn streams_may_be_several_empty_padded_or_nested() {
    for pack in PACKERS {
        let several = [pack(b""), pack(b"<a>x"), vec![0; 40_000], pack(b"</a>"), b"\r\n".into()];
        assert_eq!(read(&several.concat()).unwrap(), "a=x");
        assert_eq!(read(&gzip(&pack(b"<a/>"))).unwrap(), "a");
    }
    let deep = (0..4).fold(b"<a/>".to_vec(), |bytes, _| gzip(&bytes));
    assert_eq!(read(&deep).unwrap_err(), "a.xml.z is packed over 3 times");
}

#[test]
fn a_cut_or_changed_stream_is_an_error_that_names_the_file() {
    for pack in PACKERS {
        let whole = pack(b"<a>some text</a>");
        for index in 1..whole.len() {
            assert!(read(&whole[..index]).unwrap_err().contains("a.xml.z"));
            let mut changed = whole.clone();
            changed[index] ^= 0x10;
            // Some bytes, such as a time, are under no checksum.
            match read(&changed) {
                Ok(term) => assert_eq!(term, "a=some text"),
                Err(error) => assert!(error.contains("a.xml.z"), "{error}"),
            }
        }
        assert!(read(&[&whole[..], b"<b/>"].concat()).unwrap_err().contains("a.xml.z"));
    }
}

#[test]
fn zstd_may_have_its_longest_window() {
    // A frame that asks for 2 GiB, with one raw block.
    assert_eq!(read(b"\x28\xB5\x2F\xFD\x00\xA8\x21\x00\x00<a/>").unwrap(), "a");
}
