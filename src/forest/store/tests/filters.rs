//! A search for exact values skips the blocks that lack them, and never one that has them.

use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;

use super::model::{Node, build, build_store, node, opened, saved, written};
use crate::base::Budget;
use crate::forest::store::build::Settings;
use crate::forest::store::{Document, ValueTest};
use crate::{Forest, Query};

const BLOCKS: usize = 100;

/// Sums, which are long enough for their blocks to have filters, and other values among them.
fn sums(others: &[&str]) -> (Document, Vec<Node>) {
    let mut random = Rng::with_seed(1);
    let mut nodes: Vec<Node> =
        (0..40 * BLOCKS).map(|_| node(0, "a", &format!("{:032x}", random.u128(..)))).collect();
    for (index, other) in others.iter().enumerate() {
        nodes[100 + 200 * index].value = (*other).to_owned();
    }
    let document = build(&nodes, Settings { block_bytes: 40 * 33, ..Settings::of_level(1) });
    (opened("sums", saved(&document)).unwrap(), nodes)
}

/// Has no prefilter, so it is asked about each value of each block that is read.
struct Equals<'a>(&'a str, AtomicUsize);

impl ValueTest for Equals<'_> {
    fn class(&self, value: &str) -> u32 {
        self.1.fetch_add(usize::from(!value.is_empty()), Ordering::Relaxed);
        u32::from(value == self.0)
    }

    fn default_class(&self) -> Option<u32> {
        None
    }

    fn find(&self, _: &[u8]) -> Option<usize> {
        None
    }

    fn exact_values(&self) -> Option<Vec<&str>> {
        Some(vec![self.0])
    }
}

#[test]
fn a_rare_value_is_found_in_a_tenth_of_the_blocks() {
    let (document, nodes) = sums(&[]);
    document.verify().unwrap();
    for sought in nodes.iter().step_by(97) {
        let test = Equals(&sought.value, AtomicUsize::new(0));
        let marked = document.mark(&|_| true, &test, &Budget::default()).unwrap();
        assert_eq!(marked.leaves.len(), 2);
        assert!(test.1.into_inner() <= 40 * BLOCKS / 10);
    }
}

#[test]
fn every_spelling_of_a_number_passes_and_other_tests_read_every_block() {
    let spellings =
        ["1985", " 1985.0\n", "+01985", "19.85E2", "\u{a0}1985.", "-0", ".0e7", "1e999"];
    let forest = Forest::from(sums(&spellings).0);
    for (test, count) in [
        ("== 1985", 5),
        ("== 0", 2),
        ("== 10e998", 1),
        ("== 1e998", 0),
        (r#"== "1985""#, 1),
        (r#"is "+01985" | "-0" | "absent""#, 2),
        (r#"!= "1985""#, 40 * BLOCKS as u64 - 1),
        (r#"is "" | "1985""#, 1),
        (r#"is re"1985\.""#, 2),
        ("< 1", 2),
    ] {
        let mut prepared =
            Query::new(&format!("value(x) {test}")).unwrap().prepare(&forest).unwrap();
        assert_eq!(prepared.count().unwrap(), count, "{test}");
    }
}

#[test]
fn filters_survive_saving_again_and_their_damage_is_noticed() {
    let (document, nodes) = sums(&[]);
    let mut bytes = saved(&document);
    assert_eq!(saved(&opened("again", bytes.clone()).unwrap()), bytes);
    let filter = document.directory().unwrap().blocks()[0].filter.clone().unwrap();
    bytes[filter.offset as usize] ^= 1;
    let damaged = opened("damaged", bytes).unwrap();
    let test = Equals(&nodes[0].value, AtomicUsize::new(0));
    let errors = [damaged.mark(&|_| true, &test, &Budget::default()).err(), damaged.verify().err()];
    for error in errors.map(Option::unwrap) {
        assert!(error.to_string().contains("in the filter of a block"), "{error}");
    }
}

#[test]
fn prose_gets_larger_blocks() {
    let blocks = |length: usize| {
        let nodes = vec![node(0, "a", &"w".repeat(length - 1)); 256_000 / length];
        let document = build(&nodes, Settings { block_bytes: 4000, ..Settings::of_level(1) });
        document.directory().unwrap().blocks().len()
    };
    assert_eq!((blocks(20), blocks(200)), (64, 4));
}

#[test]
fn the_last_block_of_each_segment_has_a_filter_too() {
    let nodes = sums(&[]).1;
    let store = build_store(&nodes, Settings { segment_weight: 40, ..Settings::of_level(1) });
    let document = opened("sums", written(&store)).unwrap();
    assert_eq!(document.directory().unwrap().blocks().len(), BLOCKS);
    let test = Equals(&nodes[777].value, AtomicUsize::new(0));
    assert_eq!(document.mark(&|_| true, &test, &Budget::default()).unwrap().leaves.len(), 2);
    assert!(test.1.into_inner() <= 40 * BLOCKS / 10);
}

#[test]
fn a_block_whose_bounds_decide_a_test_is_not_read() {
    let time = |at: usize| format!("2026-01-01T{:02}:{:02}:00Z", at / 60, at % 60);
    for (values, test, count) in [
        (Vec::from_iter((0..1000).map(|at| at.to_string())), ">= 950", 50),
        (Vec::from_iter((0..1000).map(|at| at.to_string())), "== 950", 1),
        (Vec::from_iter((0..1000).map(time)), r#"is re"^2026-01-01T16""#, 40),
    ] {
        let nodes: Vec<Node> = values.iter().map(|value| node(0, "a", value)).collect();
        let store = build_store(&nodes, Settings { segment_weight: 100, ..Settings::of_level(1) });
        let mut bytes = written(&store);
        let document = opened("sound", bytes.clone()).unwrap();
        for block in &document.directory().unwrap().blocks()[..9] {
            bytes[block.frame.offset as usize] ^= 1;
        }
        let forest = Forest::from(opened("damaged", bytes).unwrap());
        let query = Query::new(&format!("value(x) {test}")).unwrap();
        assert_eq!(query.prepare(&forest).unwrap().count().unwrap(), count as u64, "{test}");
        assert!(forest.verify().is_err());
    }
}
