//! The outline of a forest, whole and in segments, against a count of its nodes one by one.

use std::collections::BTreeSet;
use std::io::Cursor;

use fastrand::Rng;
use msoc::{Budget, Forest, LoadOptions, Loader, OutlinePath};

fn read(name: &str, text: &str, options: &LoadOptions) -> Forest {
    Loader::new(options).reader(name, Cursor::new(text.to_owned())).unwrap().finish().unwrap()
}

fn outline(forest: &Forest) -> Vec<OutlinePath> {
    forest.outline(&Budget::default()).unwrap()
}

fn counts(forest: &Forest) -> Vec<(String, u64)> {
    outline(forest).into_iter().map(|own| (own.path, own.count)).collect()
}

/// The labels on the way to each path, its count and its share, in preorder of the paths.
fn counted_one_by_one(forest: &Forest) -> Vec<(Vec<String>, u64, f64)> {
    let (mut nodes, mut path_of) = (forest.navigator(), Vec::<usize>::new());
    // Each with the indices of the paths down to it, its labels, its count and its nodes' parents.
    let mut paths = Vec::<(Vec<usize>, Vec<String>, u64, BTreeSet<Option<u64>>)>::new();
    for node in 0..forest.node_count() {
        let parent = nodes.parent(node).unwrap();
        let above = parent.map(|parent| &paths[path_of[parent as usize]]);
        let (mut chain, mut labels) =
            above.map(|own| (own.0.clone(), own.1.clone())).unwrap_or_default();
        labels.push(nodes.label(node).unwrap().to_owned());
        let index = paths.iter().position(|own| own.1 == labels).unwrap_or(paths.len());
        if index == paths.len() {
            chain.push(index);
            paths.push((chain, labels, 0, BTreeSet::new()));
        }
        paths[index].2 += 1;
        paths[index].3.insert(parent);
        path_of.push(index);
    }
    let mut sorted = paths.clone();
    sorted.sort();
    let parents = |chain: &[usize]| chain.iter().rev().nth(1).map_or(1, |&parent| paths[parent].2);
    sorted
        .into_iter()
        .map(|(chain, labels, count, having)| {
            (labels, count, having.len() as f64 / parents(&chain) as f64)
        })
        .collect()
}

/// Each level has its own labels, so nothing folds.
fn random_xml(random: &mut Rng, depth: usize) -> String {
    let name = format!("{}{depth}", random.char('a'..='b'));
    let children = if depth < 4 { random.usize(..5) } else { 0 };
    let content: String = (0..children).map(|_| random_xml(random, depth + 1)).collect();
    format!("<{name}{}>{content}</{name}>", random.choice(["", " k='1'", " xmlns:p='u'"]).unwrap())
}

fn random_json(random: &mut Rng, depth: usize) -> String {
    let (shape, mut parts) = (if depth < 4 { random.u8(..4) } else { 3 }, Vec::new());
    for key in ["a", "b", "c"] {
        if shape < 3 && random.u8(..4) > 0 {
            let key = if shape < 2 { format!("\"{key}{depth}\":") } else { String::new() };
            parts.push(key + &random_json(random, depth + 1));
        }
    }
    match shape {
        0 | 1 => format!("{{{}}}", parts.join(",")),
        2 => format!("[{}]", parts.join(",")),
        _ => random.choice(["1", "null", "\"x\""]).unwrap().to_owned(),
    }
}

#[test]
fn counts_shares_and_order_are_those_of_the_nodes() {
    for seed in 0..120 {
        let random = &mut Rng::with_seed(seed);
        let (name, text) = match seed % 2 {
            0 => (
                "a.xml",
                (0..random.usize(1..4)).map(|_| random_xml(random, 0)).collect::<String>(),
            ),
            _ => (
                "a.json",
                (0..random.usize(1..12)).map(|_| random_json(random, 0) + "\n").collect(),
            ),
        };
        let options = LoadOptions::default();
        for options in [options.clone(), options.segment_weight(random.u64(1..30))] {
            let forest = read(name, &text, &options);
            let (found, mut labels) = (outline(&forest), Vec::new());
            let found = found.iter().map(|own| {
                labels.truncate(own.depth);
                labels.push(own.labels[0].clone());
                (labels.clone(), own.count, own.share)
            });
            assert_eq!(Vec::from_iter(found), counted_one_by_one(&forest), "{text}");
        }
    }
}

#[test]
fn paths_kinds_and_examples_are_spelled_for_people() {
    let text = format!(r#"{{"a b":[{{"c":1}},{{"c":1}},{{"c":"{}"}}]}} [2]"#, "é".repeat(50));
    let found = outline(&read("a.json", &text, &LoadOptions::default()));
    let paths = Vec::from_iter(found.iter().map(|own| &*own.path));
    assert_eq!(paths, [".", r#".["a b"]"#, r#".["a b"][]"#, r#".["a b"][].c"#, ".[]"]);
    assert_eq!(found[3].kinds, [(msoc::Kind::Number, 2), (msoc::Kind::String, 1)]);
    assert_eq!(found[3].examples, ["1".to_owned(), "é".repeat(40) + "…"]);
}

#[test]
fn keys_that_are_data_fold_at_every_level() {
    let record = |at: u64| format!(r#"{{"users":{{"u{at}":{{"tags":{{"t{at}":1}}}}}}}}"#);
    let text: String = (0..1000).map(record).collect();
    for options in [LoadOptions::default(), LoadOptions::default().segment_weight(500)] {
        let paths = [".", ".users", ".users.*", ".users.*.tags", ".users.*.tags.*"];
        assert_eq!(
            counts(&read("a.json", &text, &options)),
            paths.map(|path| (path.to_owned(), 1000))
        );
    }
}

#[test]
fn a_common_key_keeps_its_line_among_keys_that_are_data() {
    let text: String = (0..1000).map(|at| format!(r#"{{"k{at}":1,"status":2}}"#)).collect();
    let expected = [".", ".*", ".status"].map(|path| (path.to_owned(), 1000));
    assert_eq!(counts(&read("a.json", &text, &LoadOptions::default())), expected);
}

#[test]
fn recursion_folds_and_no_grammar_is_unfolded() {
    let forest = Forest::parse("a(b *)^1000000000000(c)").unwrap();
    let expected = [("/a", 1), ("/a/b", 1), ("/a/a", 1), ("/a/a/**", 1_999_999_999_998)];
    assert_eq!(counts(&forest), expected.map(|(path, count)| (path.to_owned(), count)));
}

#[test]
fn rare_paths_fold_and_the_rest_stay_exact() {
    let trees = (0..900).map(|at| format!("(S (NP x) (NP y) (a{} (b{} z)))", at / 30, at % 30));
    let found = counts(&read("a.mrg", &trees.collect::<String>(), &LoadOptions::default()));
    assert!(found.len() < 200 && found.contains(&("/S/NP".to_owned(), 1800)), "{found:?}");
    let third_level = found.iter().filter(|own| own.0.matches('/').count() == 3);
    assert_eq!(third_level.map(|own| own.1).sum::<u64>(), 900);
}
