//! Every format, in segments of a few nodes, reads and edits as it does in one segment.

use std::fs;
use std::path::Path;

use fastrand::Rng;
use msoc::{Edit, ErrorKind, Forest, Format, LoadOptions, Loader, Position, Query};

const SEEDS: u64 = 12;
const EDITS: usize = 10;

fn word(random: &mut Rng) -> &'static str {
    random.choice(["a", "b", "c", "d"]).unwrap()
}

fn several(random: &mut Rng, most: usize, mut make: impl FnMut(&mut Rng) -> String) -> Vec<String> {
    (0..random.usize(most / 2..=most)).map(|_| make(random)).collect()
}

fn json(random: &mut Rng, depth: u8) -> String {
    match random.u8(..if depth == 0 { 5 } else { 9 }) {
        0 => random.i16(..).to_string(),
        1 => format!("{}.50", random.u8(..)),
        2 => format!("\"{}\"", word(random)),
        3 => random.choice(["true", "null", "\"\"", "[]", "{}"]).unwrap().to_owned(),
        4 => format!("\"2026-01-{}T05:00:00Z\"", random.u8(10..29)),
        5 | 6 => format!("[{}]", several(random, 4, |random| json(random, depth - 1)).join(",")),
        _ => object(random, 4, depth - 1),
    }
}

fn object(random: &mut Rng, most: usize, depth: u8) -> String {
    let member = |random: &mut Rng| format!("\"{}\":{}", word(random), json(random, depth));
    format!("{{{}}}", several(random, most, member).join(","))
}

fn element(random: &mut Rng, depth: u8) -> String {
    let name = format!("{}{}", random.choice(["", "", "p:"]).unwrap(), word(random));
    let attributes = ["", "", " k='1'", " xmlns='urn:d'", " xmlns=''", " p:k='' xmlns:p='urn:q'"];
    let child = |random: &mut Rng| match random.u8(..6) {
        0 => word(random).to_owned(),
        1 => "<!--note-->".to_owned(),
        _ => element(random, depth - 1),
    };
    let content = if depth == 0 { word(random).into() } else { several(random, 4, child).concat() };
    format!("<{name}{}>{content}</{name}>", random.choice(attributes).unwrap())
}

fn xml(random: &mut Rng) -> String {
    let children = several(random, 8, |random| element(random, 2)).concat();
    format!("<all xmlns='urn:all' k='0' xmlns:p='urn:p'>{children}</all>")
}

fn phrase(random: &mut Rng, depth: u8) -> String {
    let content = match depth == 0 || random.u8(..4) == 0 {
        true => word(random).to_owned(),
        false => several(random, 3, |random| phrase(random, depth - 1)).join(" "),
    };
    format!("({} {content})", word(random))
}

fn sentences(random: &mut Rng) -> String {
    several(random, 20, |random| phrase(random, 3)).join("\n")
}

fn lines(random: &mut Rng) -> String {
    several(random, 16, |random| object(random, 4, 2)).join("\n")
}

fn load(path: &Path, options: &LoadOptions) -> Forest {
    Loader::new(options).path(path).unwrap().finish().unwrap()
}

/// All that can be seen of a forest, but for the sizes of its grammar.
fn seen(forest: &Forest) -> Vec<String> {
    forest.verify().unwrap();
    let statistics = forest.statistics();
    let files: Vec<_> = forest.files().collect();
    let mut seen = vec![format!("{:?} {} {files:?}", statistics.labels(), statistics.values())];
    for format in [Format::Fslp, files[0].1] {
        let mut text = Vec::new();
        let outcome = forest.decompress(format, &mut text).map_err(|error| error.to_string());
        seen.push(format!("{:?}", outcome.map(|()| String::from_utf8(text))));
    }
    let mut nodes = forest.navigator();
    for node in 0..forest.node_count() {
        let mut tree = Vec::new();
        let is_written = nodes.write_tree(node, &mut tree).is_ok();
        seen.push(format!("{node} {is_written} {}", String::from_utf8(tree).unwrap()));
        seen.push(format!("{:?} {:?}", nodes.kind(node).unwrap(), nodes.parent(node).unwrap()));
        seen.push(nodes.path(node).unwrap().to_owned());
        seen.push(nodes.file(node).unwrap().to_owned());
        seen.push(nodes.value(node).unwrap().to_owned());
    }
    seen
}

/// Makes an edit that the seed chooses, and returns its outcome.
fn edit(forest: &mut Forest, seed: u64) -> Result<u64, ErrorKind> {
    let random = &mut Rng::with_seed(seed);
    let fragments =
        ["<new/>", "text", "text<new/>", "7", "\"new\": 1", "(new word)", "xmlns:q='urn:r'"];
    let position =
        [Position::Before, Position::After, Position::First, Position::Last][random.usize(..4)];
    let edits = [
        Edit::delete(),
        Edit::delete(),
        Edit::rename("new"),
        Edit::set_value(random.choice(["7", ""]).unwrap()),
        Edit::wrap("w"),
        Edit::unwrap(),
        Edit::insert(position, random.choice(fragments).unwrap()),
    ];
    let edit = random.choice(edits).unwrap();
    let [node, target] = [(); 2].map(|()| random.u64(..forest.node_count()));
    let test = [r#"x is "a""#, r#"value(x) == "b""#, r#"some(x/"c")"#, "x == x"][random.usize(..4)];
    let source = match random.u8(..8) {
        0 => test.to_owned(),
        1..4 => format!("x == x where id(x) == {node} or id(x) == {target}"),
        _ => format!("{test} where id(x) >= {node} and id(x) < {}", node + random.u64(1..40)),
    };
    let outcome = match random.u8(..10) {
        0 => forest.edit_node(node, &edit).map(|()| 1),
        1 => forest.move_node(node, Position::After, target).map(|()| 1),
        _ => forest.edit(&Query::new(&source).unwrap(), &edit),
    };
    // Of several reasons to refuse an edit, the order of the rules decides which is named.
    outcome.map_err(|error| error.kind())
}

/// Compares one segment with many, on a folder of the files that `make` gives.
fn check(make: impl Fn(&mut Rng) -> Vec<(&'static str, String)>) {
    for seed in 0..SEEDS {
        let (random, folder) = (&mut Rng::with_seed(seed), tempfile::tempdir().unwrap());
        for (name, text) in make(random) {
            fs::write(folder.path().join(name), text).unwrap();
        }
        let options = LoadOptions::default().with_keep_all(random.bool());
        let small = &options.clone().segment_weight(random.u64(1..12));
        let (whole, cut) = (load(folder.path(), &options), load(folder.path(), small));
        let reopened = |forest: &Forest| super::load("again.fslp", super::saved(forest), small);
        assert_eq!(whole.statistics().segments(), 1);
        assert!(cut.statistics().segments() > 1, "seed {seed}");
        assert_eq!(reopened(&cut).statistics().segments(), cut.statistics().segments());
        assert_eq!(seen(&cut), seen(&whole), "seed {seed}");
        assert_eq!(seen(&reopened(&cut)), seen(&whole), "seed {seed}");

        let (mut whole, mut cut) = (whole, reopened(&cut));
        for edit_seed in [(); EDITS].map(|()| random.u64(..)) {
            assert_eq!(edit(&mut cut, edit_seed), edit(&mut whole, edit_seed), "seed {seed}");
            if cut.statistics().segments() == 1 || random.bool() {
                cut = reopened(&cut);
            }
            assert_eq!(seen(&cut), seen(&whole), "seed {seed}");
        }
    }
}

#[test]
fn json_lines() {
    check(|random| vec![("log.jsonl", lines(random))]);
}

#[test]
fn one_array() {
    check(|random| vec![("all.json", format!("[{}]", lines(random).replace('\n', ",")))]);
}

#[test]
fn one_object() {
    check(|random| vec![("all.json", format!("{{\"data\":{}}}", object(random, 30, 3)))]);
}

#[test]
fn one_root_with_namespaces() {
    check(|random| vec![("all.xml", xml(random))]);
}

#[test]
fn a_treebank() {
    check(|random| vec![("all.mrg", sentences(random))]);
}

#[test]
fn a_folder() {
    check(|random| {
        let files = [xml(random), lines(random), sentences(random), "<a/>".into(), xml(random)];
        ["a.xml", "b.jsonl", "c.mrg", "d.xml", "e.xml"].into_iter().zip(files).collect()
    });
}

#[test]
fn a_folder_of_one_format() {
    let names = ["a.xml", "b.xml", "c.xml", "d.xml"];
    check(|random| names.map(|name| (name, xml(random))).to_vec());
    let names = ["a.json", "b.json", "c.json", "d.json", "e.json", "f.json", "g.json", "h.json"];
    check(|random| names.map(|name| (name, object(random, 6, 1))).to_vec());
}

#[test]
fn an_edit_replaces_only_the_segments_that_it_touches() {
    let records = Vec::from_iter((0..1000).map(|at| format!(r#"{{"n":{at},"k":"key {at}"}}"#)));
    let is_left = |at: &usize| !(290..510).contains(at);
    let left = Vec::from_iter((0..1000).filter(is_left).map(|at| records[at].clone()));
    let texts: [fn(&[String]) -> String; 2] =
        [|all| all.join("\n") + "\n", |all| format!("[{}]\n", all.join(","))];
    for text in texts {
        let options = LoadOptions::default().segment_weight(300);
        let mut forest = super::load("log.json", text(&records), &options);
        let query =
            Query::new(r#"exists n: n in x/"n" and value(n) >= 290 and value(n) < 510"#).unwrap();
        assert_eq!(forest.statistics().segments(), 10);
        assert_eq!(forest.edit(&query, &Edit::delete()).unwrap(), 220);
        // An edit of the joined grammar would have left one segment.
        assert_eq!(forest.statistics().segments(), 8);
        assert_eq!(seen(&forest), seen(&super::load("log.json", text(&left), &options)));
    }
}

#[test]
fn a_file_of_version_1_opens_whole_and_is_saved_in_segments() {
    let path =
        Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/forest/store/version-1-filters.fslp");
    let old = load(&path, &LoadOptions::default().segment_weight(4000));
    let new = super::load("new.fslp", super::saved(&old), &LoadOptions::default());
    assert_eq!(old.statistics().segments(), 1);
    assert!(new.statistics().segments() >= 8);
    assert!(seen(&new) == seen(&old));
}
