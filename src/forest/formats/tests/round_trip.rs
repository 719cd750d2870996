//! Whatever a writer takes reads back the same, and whatever a reader gives is taken.

use fastrand::Rng;

use super::{Node, Recording, read_file, read_with};
use crate::base::Kind;
use crate::forest::formats::{Format, ReadOptions, Writer};

/// For each format: a document, and pieces that its mutations, labels and values are made of.
const FORMATS: [(Format, &str, &[&str]); 6] = [
    (
        Format::Xml,
        "<!DOCTYPE a [<!ENTITY e '<c>&lt;</c>'>]><?p q?><a x='1'>\n<b>t</b>u<!--v-->&e;</a>",
        &[
            "a", "b", "é", "@a", "#text", "#comment", "?p", "<b/>", "&#13;", "&", "]]>", "\"", "-",
            "?>", " ", "\n", "\r", "\t", "\0",
        ],
    ),
    (
        Format::Json,
        r#"{"a":[1,"b",{"":null}],"c":true} -2.5e3"#,
        &[
            "#root", "#item", "1", "0", "-", "e", ".", "true", "null", "\"", "\\", "\\u001f", "\n",
            "\u{1}", "[],", "é",
        ],
    ),
    (
        Format::Treebank,
        "( (S (N a) b (V c d)) (X))",
        &["a", "#text", "(", ")", "\\", " ", "(Y z)", "é"],
    ),
    (
        Format::Newick,
        "((a:1,'b c')d,,e:2e1)[f];g;",
        &["1", "e", "'", "(", ")", "[", ":", ";", ",", " ", "\n", "\r", "\u{feff}", "\""],
    ),
    (Format::Text, "a\r\né", &["a", "\r", "\n", "\u{feff}", "𝄞"]),
    (Format::Fasta, ">a b\nAC\nG\n>\nT", &["#record", "A", ";", ">", " ", "\n", "\r", "é"]),
];

fn write(format: Format, forest: &Recording, fragment: bool) -> Result<String, String> {
    let mut bytes = Vec::new();
    let mut writer = Writer::new(format, &mut bytes, fragment).unwrap();
    forest
        .replay(&mut writer)
        .and_then(|()| writer.finish(true))
        .map_err(|error| error.to_string())?;
    Ok(String::from_utf8(bytes).unwrap())
}

fn random_text(random: &mut Rng, pieces: &[&str], most: usize) -> String {
    (0..random.usize(..=most)).map(|_| pieces[random.usize(..pieces.len())]).collect()
}

fn mutated(random: &mut Rng, document: &str, pieces: &[&str]) -> String {
    let mut text = document.to_owned();
    for _ in 0..random.usize(1..4) {
        let start = text.floor_char_boundary(random.usize(..=text.len()));
        let end = text.floor_char_boundary(start + random.usize(..3));
        text.replace_range(start..end, &random_text(random, pieces, 2));
    }
    text
}

#[test]
fn what_is_read_is_written_and_reads_back() {
    let random = &mut Rng::with_seed(1);
    for (format, document, pieces) in FORMATS {
        let mut accepted = 0;
        for _ in 0..4000 {
            let (text, keep_all) = (mutated(random, document, pieces), random.bool());
            let Ok(forest) = read_with(format, &text, keep_all) else { continue };
            let written = write(format, &forest, false).expect(&text);
            assert_eq!(read_with(format, &written, keep_all), Ok(forest), "{text:?}, {written:?}");
            accepted += 1;
        }
        assert!(accepted > 100, "{format}: only {accepted} documents were well formed");
    }
}

/// Changes one node of the forest, or adds one.
fn disturb(random: &mut Rng, forest: &mut Recording, pieces: &[&str]) {
    let index = random.usize(..forest.nodes.len());
    let mut other = forest.nodes[random.usize(..forest.nodes.len())].clone();
    let node = &mut forest.nodes[index];
    match random.usize(..6) {
        0 => node.label = random_text(random, pieces, 2),
        1 => node.value = random_text(random, pieces, 3),
        2 => node.kind = other.kind,
        3 => *node = Node { depth: node.depth, ..other },
        _ => {
            // Only XML's several roots are written as several documents, which no reader takes.
            other.depth =
                (node.depth + random.usize(..2)).max(usize::from(other.kind == Kind::Element));
            forest.nodes.insert(index + 1, other);
        }
    }
}

#[test]
fn any_forest_is_refused_or_reads_back() {
    let random = &mut Rng::with_seed(2);
    for (format, document, pieces) in FORMATS {
        let (mut accepted, mut refused) = (0, 0);
        for _ in 0..6000 {
            let mut forest = read_with(format, document, true).unwrap();
            (0..random.usize(1..4)).for_each(|_| disturb(random, &mut forest, pieces));
            let is_document = |node: &&Node| node.depth == 0 && node.kind == Kind::Element;
            let documents = forest.nodes.iter().filter(is_document).count();
            match write(format, &forest, false) {
                Ok(_) if documents > 1 => {}
                Ok(text) => {
                    assert_eq!(read_with(format, &text, true), Ok(forest), "{text:?}");
                    accepted += 1;
                }
                Err(_) => refused += 1,
            }
        }
        assert!(accepted > 100 && refused > 100, "{format}: {accepted} and {refused}");
    }
}

#[test]
fn output_that_looks_like_another_kind_of_file_is_marked() {
    for text in [
        "a\0b\0",
        "abc\0",
        "?\x04@\x04",
        "xFSLP\r\n\x1a",
        "\0a\0b",
        "PK\x03\x04",
        "P*M\x18",
        "\u{feff}\u{feff}a",
    ] {
        let forest = read_with(Format::Text, text, false).unwrap();
        let written = write(Format::Text, &forest, false).unwrap();
        assert_eq!(
            read_file("a.txt", written.as_bytes(), &ReadOptions::default()).unwrap(),
            forest
        );
    }
}

#[test]
fn conversions_keep_the_forest_or_say_why_not() {
    use Format::{Fasta, Json, Newick, Text, Treebank, Xml};
    for (from, text, to, expected) in [
        (Treebank, "(a (@k v) (b x<) y)", Xml, "<a k=\"v\"><b>x&lt;</b>y</a>\n"),
        (Treebank, "(a) (b)", Xml, "<a/>\n<b/>\n"),
        (Treebank, "(S a (N b) c)", Treebank, "(S a (N b) c)\n"),
        (Xml, "<a><b>1</b><c/></a>", Newick, "(b:1,c)a;\n"),
        (Newick, "(a:1,b)c;", Treebank, "(c (a 1) (b))\n"),
        (Newick, "a;b;", Text, "ab"),
        (
            Xml,
            "<a k='v'/>",
            Newick,
            "at node 1, `@k` has the kind `attribute`, which the format lacks",
        ),
        (Xml, "<a>b c</a>", Treebank, "at node 0, `b c` holds white space, and a word cannot"),
        (Xml, "<a/>", Json, "at node 0, `a` has the kind `element`, which JSON lacks"),
        (Newick, "(a,b);", Xml, "at node 0, the label `` is not an XML name"),
        (Newick, "(a)b:1;", Xml, "at node 1, `b` has both a value and children"),
        (Treebank, "(N dog)", Newick, "at node 0, the value `dog` is not a branch length"),
        (Text, "ab", Fasta, "at node 0, the root `a` is not a `#record`"),
    ] {
        match write(to, &read_with(from, text, false).unwrap(), false) {
            Ok(written) => assert_eq!(written, expected),
            Err(error) => {
                assert_eq!(error, format!("cannot write this forest as {to}: {expected}"))
            }
        }
    }
}

#[test]
fn a_fragment_may_start_at_any_node() {
    for (format, label, kind, expected) in [
        (Format::Xml, "@k", Kind::Attribute, "k=\"&lt;\""),
        (Format::Xml, "#text", Kind::Text, "&lt;"),
        (Format::Json, "key", Kind::String, "\"<\""),
        (Format::Treebank, "N", Kind::Node, "(N <)"),
    ] {
        let node = Node { depth: 0, label: label.into(), kind, value: "<".into() };
        let forest = Recording { nodes: vec![node], open: Vec::new() };
        assert_eq!(write(format, &forest, true).unwrap(), expected);
    }
}
