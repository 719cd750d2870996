//! A file of format version 2, which has the hashes and the ID attributes of its two sources.

use std::fs;

use msoc::{Forest, Format};

const STORED: &[u8] = include_bytes!("version-2.fslp");
const SHELF: &str =
    "<!DOCTYPE shelf [<!ATTLIST book code ID #REQUIRED>]><shelf><book code='b1'/></shelf>";

#[test]
fn has_its_nodes_and_stands_for_its_sources() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all.fslp"), STORED).unwrap();
    fs::write(folder.path().join("shelf.xml"), SHELF).unwrap();
    fs::write(folder.path().join("flags.json"), "[true]").unwrap();
    let forest = Forest::open(folder.path()).unwrap();
    forest.verify().unwrap();
    assert!(forest.files().eq([("shelf.xml", Format::Xml), ("flags.json", Format::Json)]));
    assert_eq!(forest.node_count(), 5);
    assert_eq!(forest.navigator().value(2).unwrap(), "b1");
}

#[test]
fn keeps_the_id_attributes_of_its_dtd() {
    let forest = super::load("all.fslp", STORED, &Default::default());
    let again = super::load("again.fslp", super::saved(&forest), &Default::default());
    let query = msoc::Query::new(r#"x in xpath"id('b1')""#).unwrap();
    assert_eq!(query.prepare(&again).unwrap().count().unwrap().to_u64(), Some(1));
}
