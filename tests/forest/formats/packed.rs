//! A packed file may expand by any ratio, as long as reading it holds little at a time.

use std::io::{Cursor, Write};

use msoc::{Budget, Error, ErrorKind, LoadOptions, Loader};

use super::directories::{tar, zip, zstd};

/// A quarter of this budget is for reading.
const BUDGET: usize = 1 << 20;

fn xz(bytes: &[u8]) -> Vec<u8> {
    let options = lzma_rust2::XzOptions::with_preset(0);
    let mut encoder = lzma_rust2::XzWriter::new(Vec::new(), options).unwrap();
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

fn bzip2(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = bzip2::write::BzEncoder::new(Vec::new(), bzip2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// The number of nodes of a file in each packing.
fn in_every_packing(name: &str, text: &str) -> [Result<u64, Error>; 5] {
    let (bytes, files) = (text.as_bytes(), [(name, text.as_bytes())]);
    let options = LoadOptions::default().with_budget(Budget::default().with_max_memory(BUDGET));
    [xz(bytes), bzip2(bytes), zstd(bytes), xz(&tar(&files)), zip(&files)].map(|packed| {
        Ok(Loader::new(&options).reader(name, Cursor::new(packed))?.finish()?.node_count())
    })
}

#[test]
fn a_log_of_identical_lines_reads_in_every_packing() {
    let line = format!("{{\"message\": \"{}\"}}\n", "ready ".repeat(100));
    let lines = 2 * BUDGET / line.len();
    for nodes in in_every_packing("log.jsonl", &line.repeat(lines)) {
        assert_eq!(nodes.unwrap(), 2 * lines as u64);
    }
}

#[test]
fn what_would_be_held_whole_is_refused_in_every_packing() {
    for (name, text) in [
        ("value.json", format!("\"{}\"", "a".repeat(BUDGET))),
        ("text.xml", format!("<a>{}</a>", "a".repeat(BUDGET))),
        ("deep.json", "[".repeat(BUDGET / 8)),
        ("wide.nwk", format!("({});", ",".repeat(BUDGET / 8))),
        ("rules.term", "a ".repeat(BUDGET / 2)),
    ] {
        for nodes in in_every_packing(name, &text) {
            let error = nodes.unwrap_err();
            assert_eq!(error.kind(), ErrorKind::Limit, "{error}");
            assert!(error.to_string().contains("would hold more in memory"), "{error}");
        }
    }
}
