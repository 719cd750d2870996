//! Files of format version 1, which every later msoc must read. They are never written again.
//!
//! `version-1.fslp` joins two XML documents, a JSON document and a text grammar, and so has a block
//! in each encoding as well as inline values. `version-1-filters.fslp` adds Bloom filters,
//! `--keep-all` and more formats and kinds. `version-1-structure.fslp` has `--structure-only`.

use msoc::{Forest, Format, Kind, LoadOptions, Query};

const NODES: u64 = 30 + (1 << 40);

fn open(name: &str) -> Forest {
    Forest::open(format!("{}/tests/forest/store/{name}", env!("CARGO_MANIFEST_DIR"))).unwrap()
}

fn check_nodes(forest: &Forest) {
    let mut nodes = forest.navigator();
    for (node, path, kind, value) in [
        (0, "/shelf[1]", Kind::Element, ""),
        (2, "/shelf[1]/book[1]/@id", Kind::Attribute, "b1"),
        (3, "/shelf[1]/book[1]/title[1]", Kind::Element, "Größe & 形"),
        (7, "/shelf[1]/book[2]/title[1]", Kind::Element, "Ulysses"),
        (8, "/shelf[1]/book[2]/text()[1]", Kind::Text, "see "),
        (11, ".flags", Kind::Array, ""),
        (14, ".flags[2]", Kind::Boolean, "false"),
        (19, ".flags[7]", Kind::Boolean, "true"),
        (20, ".[\"odd key\"]", Kind::String, "a\0b"),
        (22, "/sums[1]/sum[1]", Kind::Element, "00112233445566778899aabbccddeeff"),
        (23, "/sums[1]/sum[2]", Kind::Element, "n/a"),
        (28, "/s[1]/s[1]/t[1]", Kind::Node, "Hi"),
        (NODES - 1, "/p[1099511627776]", Kind::Node, ""),
    ] {
        assert_eq!(nodes.path(node).unwrap(), path);
        assert_eq!(nodes.kind(node).unwrap(), kind);
        assert_eq!(nodes.value(node).unwrap(), value);
    }
}

#[test]
fn has_its_nodes_and_its_origin() {
    let forest = open("version-1.fslp");
    forest.verify().unwrap();
    check_nodes(&forest);
    assert_eq!(forest.node_count(), NODES);
    assert_eq!(forest.dropped().unwrap(), "1 comment");
    assert!(forest.files().eq([
        ("shelf.xml", Format::Xml),
        ("flags.json", Format::Json),
        ("sums.xml", Format::Xml),
        ("rules.fslp", Format::Fslp),
    ]));
}

#[test]
fn answers_queries() {
    let forest = open("version-1.fslp");
    for (source, expected) in [
        (r#"x is "book" and some(x/"year")"#, &[1][..]),
        ("value(x) < 1900", &[4]),
        (r#"value(x) == "false""#, &[14, 18]),
        (r#"value(x) is re"bee|aabb""#, &[22, 24]),
        (r#"value(x) == "Hi""#, &[26, 28]),
    ] {
        let mut prepared = Query::new(source).unwrap().prepare(&forest).unwrap();
        let answers = prepared.answers().unwrap().to_vec().unwrap();
        let nodes: Vec<u64> = answers.iter().map(|answer| answer.nodes(0)[0]).collect();
        assert_eq!(nodes, expected, "{source}");
    }
}

#[test]
fn can_be_relabelled_balanced_and_saved_again() {
    let mut forest = open("version-1.fslp");
    forest.relabel(24, "last").unwrap();
    let bytes = super::saved(&forest.balanced().unwrap());
    let forest = super::load("again.fslp", bytes, &LoadOptions::default());
    check_nodes(&forest);
    assert_eq!(forest.navigator().label(24).unwrap(), "last");
    assert_eq!(forest.navigator().value(24).unwrap(), "deadbeef");
}

#[test]
fn keeps_every_format_and_kind_and_finds_values_behind_filters() {
    let forest = open("version-1-filters.fslp");
    forest.verify().unwrap();
    assert_eq!(forest.node_count(), 32_025);
    assert!(forest.files().eq([
        ("kept.xml", Format::Xml),
        ("null.jsonl", Format::Json),
        ("s.mrg", Format::Treebank),
        ("t.nwk", Format::Newick),
        ("d.fasta", Format::Fasta),
        ("w.txt", Format::Text),
        ("many.xml", Format::Xml),
    ]));
    let mut nodes = forest.navigator();
    for (node, kind, value) in [
        (1, Kind::Text, "\n "),
        (2, Kind::Comment, "note"),
        (3, Kind::Instruction, "now"),
        (6, Kind::Null, "null"),
        (7, Kind::Number, "1.50"),
        (10, Kind::Node, "dogs"),
        (32_024, Kind::Element, "last"),
    ] {
        assert_eq!(nodes.kind(node).unwrap(), kind);
        assert_eq!(nodes.value(node).unwrap(), value);
    }
    // Each of two columns repeats eight values, 2,000 times each.
    for (source, expected) in [
        (r#"value(x) == "6b86b273ff34fce19d6b804eff5a3f5747ada4eaa22f1d49""#, 2000),
        ("value(x) == 1.000000000000000000000000000000507777936274893236706667", 2000),
        (r#"value(x) == "last""#, 1),
    ] {
        let count = Query::new(source).unwrap().prepare(&forest).unwrap().count().unwrap();
        assert_eq!(count.to_u64(), Some(expected), "{source}");
    }
}

#[test]
fn knows_that_it_has_only_structure() {
    let forest = open("version-1-structure.fslp");
    forest.verify().unwrap();
    assert!(forest.is_structure_only());
    assert_eq!(forest.node_count(), 2);
    assert_eq!(forest.navigator().path(1).unwrap(), "/a[1]/b[1]");
}
