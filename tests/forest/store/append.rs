//! Appending gives the forest of all the inputs, and an append that is cut short gives the old one.

use std::fs;
use std::io::Cursor;
use std::path::Path;

use fastrand::Rng;
use msoc::{Forest, Format, LoadOptions, Loader, Query};

fn records(first: u64, count: u64) -> String {
    let record = |at: u64| {
        format!(
            "{{\"n\": {at}, \"k{}\": [\"{:x}\"]}}\n",
            at % 3,
            at.wrapping_mul(0x9E37_79B9_7F4A_7C15)
        )
    };
    (first..first + count).map(record).collect()
}

fn append(path: &Path, text: &str, segment_weight: u64) {
    let appender = Loader::for_appending(&LoadOptions::default().segment_weight(segment_weight));
    appender.reader("day.jsonl", Cursor::new(text.to_owned())).unwrap().append_to(path).unwrap();
}

fn text_of(forest: &Forest) -> String {
    let mut bytes = Vec::new();
    forest.verify().and_then(|()| forest.decompress(Format::Json, &mut bytes)).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[test]
fn many_appends_leave_the_same_records_in_few_segments() {
    let query = Query::new(r#"x is "n" and value(x) >= 5"#).unwrap();
    for (seed, weight) in [(1, 50), (2, 1000), (3, 1 << 20)] {
        let (random, folder) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        let (path, mut count) = (folder.path().join("log.fslp"), 10);
        append(&path, &records(0, count), weight);
        let first = Forest::open(&path).unwrap();
        for _ in 0..60 {
            let more = random.u64(..12);
            append(&path, &records(count, more), weight);
            count += more;
            let forest = Forest::open(&path).unwrap();
            assert_eq!(text_of(&forest), records(0, count));
            assert_eq!(query.table(&forest).unwrap().count().unwrap(), count - 5);
            assert!(forest.statistics().segments() as u64 <= 10 + 4 * forest.node_count() / weight);
        }
        assert_eq!(text_of(&first), records(0, 10));
    }
}

/// The length of the header of a file in segments, and the offset of the field that marks an append.
const HEADER: usize = 140;
const MARK: usize = 32;

#[test]
fn an_append_that_is_cut_at_any_byte_leaves_the_old_forest() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("log.fslp");
    append(&path, &records(0, 400), 400);
    let old = fs::read(&path).unwrap();
    append(&path, &records(400, 3), 400);
    let new = fs::read(&path).unwrap();
    assert_eq!(old[HEADER..], new[HEADER..old.len()], "the append was not in place");

    let mut marked = old.clone();
    marked[MARK] = 1;
    let checksum = crc32fast::hash(&marked[..HEADER - 4]);
    marked[HEADER - 4..HEADER].copy_from_slice(&checksum.to_le_bytes());
    for end in old.len()..=new.len() {
        fs::write(&path, [&marked, &new[old.len()..end]].concat()).unwrap();
        assert_eq!(Forest::open(&path).unwrap().node_count(), 1600);
        if end % 64 == 0 {
            assert_eq!(text_of(&Forest::open(&path).unwrap()), records(0, 400));
            append(&path, &records(400, 3), 400);
            assert_eq!(fs::read(&path).unwrap(), new);
        }
        if end < new.len() {
            fs::write(&path, &new[..end]).unwrap();
            assert!(Forest::open(&path).unwrap_err().to_string().contains("is damaged"));
        }
    }
}

#[test]
fn two_writers_both_land_and_a_reader_sees_whole_versions() {
    let folder = tempfile::tempdir().unwrap();
    let path = &folder.path().join("log.fslp");
    std::thread::scope(|scope| {
        let write = |own: u64| {
            scope.spawn(move || {
                (0..25).for_each(|at| append(path, &records(250 * own + 10 * at, 10), 200))
            })
        };
        let writers = [write(0), write(1)];
        while !writers.iter().all(|writer| writer.is_finished()) {
            if path.exists() {
                assert_eq!(text_of(&Forest::open(path).unwrap()).lines().count() % 10, 0);
            }
        }
    });
    let (found, expected) = (text_of(&Forest::open(path).unwrap()), records(0, 500));
    let [mut found, mut expected] = [&found, &expected].map(|text| Vec::from_iter(text.lines()));
    found.sort_unstable();
    expected.sort_unstable();
    assert_eq!(found, expected);
}

#[test]
fn a_segment_of_long_values_is_not_compressed_again() {
    let (random, folder) = (&mut Rng::with_seed(1), tempfile::tempdir().unwrap());
    let path = folder.path().join("log.fslp");
    let long = String::from_iter(std::iter::repeat_with(|| random.alphanumeric()).take(6 << 20));
    append(&path, &format!("\"{long}\"\n"), 1 << 20);
    append(&path, &records(0, 10), 1 << 20);
    assert_eq!(Forest::open(&path).unwrap().statistics().segments(), 2);
}
