//! A file of format version 2, which every later msoc must read. It is never written again.
//!
//! It has the hashes, the layout and the ID attributes of its three sources. Its first segments each hold one sort of
//! value, so that each encoding that version 1 lacks occurs. The last ones cut an element with a namespace.

use std::fs;

use msoc::{Forest, Format, IfExists, Layout, LoadOptions, Query};

const STORED: &[u8] = include_bytes!("version-2.fslp");

/// The weight at which its segments were cut.
const VALUES_OF_A_SORT: u64 = 1000;
const SORTS: u64 = 9;
const BOOKS: u64 = 700;

fn value(node: u64) -> String {
    let (sort, at) = (node / VALUES_OF_A_SORT, node % VALUES_OF_A_SORT);
    let scrambled = |at: u64| (at * at * 2_654_435_761) >> 13;
    match sort {
        0 => format!("plain {at}"),
        1 => format!("v{}", if at < 400 { at } else { scrambled(at % 200) % 400 }),
        2 => format!("{:08x}", 0xabc0_0000 + at % 600),
        3 => format!("v{}", at % 3),
        4 => (7 * at).to_string(),
        5 => (1000 * (at % 3)).to_string(),
        6 => format!("-{}.25", scrambled(at) % 900),
        7 => format!("2026-01-02T05:{:02}:{:02}.5Z", at / 60, at % 60),
        _ => Vec::from_iter((0..6).map(|own| format!("word{}", scrambled(6 * at + own) % 16)))
            .join(" "),
    }
}

fn sources() -> [(&'static str, String); 3] {
    let values = (0..SORTS * VALUES_OF_A_SORT).map(|node| format!("{:?}\n", value(node)));
    let books: String = (0..BOOKS).map(|at| format!("<p:book code='b{at}'/>")).collect();
    let doctype = "<!DOCTYPE shelf [<!ATTLIST p:book code ID #REQUIRED>]>";
    let shelf = format!("{doctype}<shelf xmlns:p='urn:p'>{books}</shelf>");
    [("values.jsonl", values.collect()), ("shelf.xml", shelf), ("flags.json", "[true]".to_owned())]
}

#[test]
fn has_its_nodes_and_stands_for_its_sources() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("all.fslp"), STORED).unwrap();
    for (name, text) in sources() {
        fs::write(folder.path().join(name), text).unwrap();
    }
    let forest = Forest::open(folder.path()).unwrap();
    forest.verify().unwrap();
    assert!(forest.files().eq([
        ("values.jsonl", Format::Json),
        ("shelf.xml", Format::Xml),
        ("flags.json", Format::Json)
    ]));
    let (values, mut nodes) = (SORTS * VALUES_OF_A_SORT, forest.navigator());
    assert_eq!(forest.node_count(), values + 2 + 2 * BOOKS + 2);
    assert_eq!(forest.statistics().segments(), 11);
    for node in 0..values {
        assert_eq!(nodes.value(node).unwrap(), value(node));
    }
    let (last_book, mut text) = (values + 2 * BOOKS, Vec::new());
    assert_eq!(nodes.path(last_book).unwrap(), "/shelf[1]/*[name()='p:book'][700]");
    nodes.write_tree(last_book, &mut text).unwrap();
    assert_eq!(String::from_utf8(text).unwrap(), r#"<p:book xmlns:p="urn:p" code="b699"/>"#);
    let out = tempfile::tempdir().unwrap();
    forest.extract(out.path(), Layout::Source, IfExists::Fail).unwrap();
    for (name, text) in sources() {
        assert_eq!(fs::read_to_string(out.path().join(name)).unwrap(), text);
    }
}

#[test]
fn keeps_the_id_attributes_of_its_dtd() {
    let forest = super::load("all.fslp", STORED, &LoadOptions::default());
    let again = super::load("again.fslp", super::saved(&forest), &LoadOptions::default());
    let query = Query::new(r#"x in xpath"id('b1')""#).unwrap();
    assert_eq!(query.prepare(&again).unwrap().count().unwrap().to_u64(), Some(1));
}
