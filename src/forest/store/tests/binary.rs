//! The binary format: round trips, damage, and files whose checksums are right but that lie.

use fastrand::Rng;

use super::assert_same_origin;
use super::model::{
    build, for_seeds, node, nodes_of, opened, random_document, random_forest, saved, walk, whole,
};
use super::parts::Parts;
use crate::base::{Budget, Error, ErrorKind};
use crate::forest::store::build::Settings;
use crate::forest::store::{Document, Store};

/// The forest `a="x" a="y"`.
fn sample() -> Parts {
    Parts::of(&saved(&build(&[node(0, "a", "x"), node(0, "a", "y")], Settings::of_level(1))))
}

fn open(file: Vec<u8>) -> Result<Document, Error> {
    let document = opened("f.fslp", file)?;
    document.verify().map(|()| document)
}

#[track_caller]
fn assert_refused(file: Vec<u8>, cause: &str) {
    let error = open(file).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Data);
    assert!(error.to_string().contains(cause), "{error}");
}

#[test]
fn a_round_trip_keeps_everything_and_drops_unused_rules() {
    for_seeds(300, |random| {
        let (mut document, nodes) = random_document(random);
        document.origin_mut().keep_all = random.bool();
        document.origin_mut().dropped.0[1] = random.u64(..);
        let bytes = saved(&document);
        let reopened = open(bytes.clone()).unwrap();
        assert_eq!(nodes_of(&reopened), nodes);
        assert_same_origin(reopened.origin(), document.origin());
        assert_eq!(reopened.grammar().len(), document.sizes().rules);
        assert_eq!(saved(&reopened), bytes);
    });
}

#[test]
fn saving_again_copies_the_blocks() {
    let bytes = saved(&build(&random_forest(&mut Rng::with_seed(1), 3000), Settings::of_level(9)));
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, &bytes).unwrap();
    let mut document =
        whole(Store::from_file("file", file.reopen().unwrap(), &Budget::default()).unwrap());
    document.relabel(5, "new").unwrap();
    assert_eq!(Parts::of(&saved(&document)).get(b"BLKS"), Parts::of(&bytes).get(b"BLKS"));
}

#[test]
fn every_flipped_bit_and_every_other_length_is_noticed() {
    let file = saved(&build(&random_forest(&mut Rng::with_seed(2), 100), Settings::of_level(1)));
    for bit in 0..8 * file.len() {
        let mut damaged = file.clone();
        damaged[bit / 8] ^= 1 << (bit % 8);
        assert_refused(damaged, "f.fslp");
    }
    for length in 0..file.len() {
        assert_refused(file[..length].to_vec(), "expected");
    }
    assert_refused([&file[..], &[0]].concat(), &format!("expected a file of {} bytes", file.len()));
}

#[test]
fn damaged_values_do_not_stop_a_structural_question() {
    let mut file = sample().file();
    *file.last_mut().unwrap() ^= 1;
    let document = opened("f.fslp", file).unwrap();
    let mut navigator = super::model::navigator(&document);
    assert_eq!(navigator.path(1).unwrap(), "/a[2]");
    assert!(navigator.value(1).unwrap_err().to_string().contains("expected the checksum"));
    assert!(Store::Whole(document).write(&mut Vec::new()).is_err());
}

#[test]
fn later_versions_and_sections_are_told_apart() {
    let mut file = sample().file();
    file[8] = 3;
    assert_refused(file, "has format version 3, and this msoc reads up to version 2");
    assert_refused(sample().with(b"INDX", b"?").file(), "needs a section INDX");
    assert_eq!(nodes_of(&open(sample().with(b"note", b"?").file()).unwrap()).len(), 2);
    assert_refused(sample().without(b"ORIG").file(), "expected a section ORIG");
    assert_refused(sample().without(b"RULE").file(), "expected a section RULE");
    assert_refused(sample().with_outer(b"MORE", b"?").file(), "needs a section MORE");
    assert_eq!(nodes_of(&open(sample().with_outer(b"more", b"?").file()).unwrap()).len(), 2);
}

#[test]
fn unsound_rules_are_refused() {
    assert_eq!(sample().get(b"RULE"), [2, 1, 1, 0x10, 9, 0, 0]);
    let doubling = [&[65, 64, 1, 0x10][..], &[0x19; 64], &[0; 65]].concat();
    for (rules, cause) in [
        (&[2, 1, 1, 0, 0x19, 0, 0][..], "expected a reference to one of 0 earlier rules"),
        (&[2, 1, 1, 0x11, 9, 0, 0], "two holes"),
        (&[2, 1, 1, 0x10, 13, 0, 0], "a forest that has none"),
        (&[1, 0, 1, 1, 0], "expected a forest as the last rule, found a context"),
        (&[2, 0, 2, 0, 0, 0, 0], "expected one root, found 2"),
        (&[0, 0, 0], "expected one root, found 0"),
        (&[1, 0, 0, 8], "expected a rule on the stack"),
        (&[1, 0, 1, 0, 2], "expected a symbol below 1, found 1"),
        (&[0xff, 0xff, 0xff, 0xff, 0xff, 0x7f, 0, 0], "more bytes, found 0"),
        (&doubling, "more than 2^64 - 1 nodes"),
    ] {
        assert_refused(sample().with(b"RULE", rules).file(), cause);
    }
}

#[test]
fn unsound_values_are_refused() {
    let values =
        |parts: Parts| nodes_of(&open(parts.file()).unwrap()).into_iter().map(|node| node.value);
    assert!(values(sample().with_block(1, b"\0\x01z\xff", 2)).eq(["z", "z"]));
    assert!(values(sample().with_block(2, b"\x03\x02\x9aq", 2)).eq(["9a", "q"]));
    for (parts, cause) in [
        (sample().with_block(0, b"x\xff", 1), "expected 2 values in column 0, found 1"),
        (sample().with_block(0, b"xy\xff", 2), "expected 2 values, found 1"),
        (sample().with_block(0, b"x\xffy\xffz", 2), "an unfinished value"),
        (sample().with_block(0, b"x\xff\xc3\xff", 2), "expected text in UTF-8"),
        (sample().with_block(1, b"\0\x02z\xff", 2), "expected a code up to 1, found 2"),
        (sample().with_block(2, b"\x7f\x02q", 2), "expected 63 more bytes"),
        (sample().with_block(2, b"\x02\x02\xffq", 2), "expected 2 values, found 3"),
        (sample().with_block(7, b"x\xffy\xff", 2), "expected an encoding up to 6, found 7"),
        (sample().with(b"SYMB", b"\xff\xff\xff\xff\x0f\x01"), "expected at most 1 labels"),
        (sample().with(b"SYMB", b"\x02\x01\x01\xc3\x01\xa9\0\x10\0"), "expected text in UTF-8"),
        (sample().with(b"SYMB", b"\x02\x01\x01a\x01a\0\x10\0"), "expected distinct labels"),
        (sample().with(b"flts", b"\x02abcd").with(b"fltb", b""), "bytes of filters"),
    ] {
        assert_refused(parts.file(), cause);
    }
}

#[test]
fn a_bomb_is_refused_before_it_is_unpacked() {
    assert_refused(
        sample().with(b"RULE", &vec![0; 20 << 20]).file(),
        "unpacked bytes, found 20971520",
    );
}

#[test]
fn changed_contents_under_right_checksums_never_panic() {
    for_seeds(150, |random| {
        let parts = Parts::of(&saved(&random_document(random).0));
        let mut refused = 0;
        for _ in 0..40 {
            let mut changed = parts.clone();
            changed.change(random);
            let Ok(document) = open(changed.file()) else {
                refused += 1;
                continue;
            };
            let size = document.grammar().size(document.root());
            let last = walk(&document, Some(size - 1)).unwrap();
            assert_eq!(super::model::navigator(&document).value(size - 1).unwrap(), last[0].value);
            assert!(!super::model::navigator(&document).path(size - 1).unwrap().is_empty());
        }
        assert!(refused > 0);
    });
}
