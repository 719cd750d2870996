//! Printing and editing keep each XML name in its namespace. Names are resolved here by a plain walk.

use std::collections::BTreeMap;
use std::io::Cursor;

use fastrand::Rng;
use msoc::{Edit, Forest, Kind, LoadOptions, Loader, Position, Query};

const SOAP: &str =
    r#"<s:E xmlns:s="urn:s" xmlns:m="urn:m" xmlns:n="urn:n"><s:B><m:P>3</m:P></s:B></s:E>"#;

fn read(text: impl Into<Vec<u8>>) -> Forest {
    let loader = Loader::new(&LoadOptions::default());
    loader.reader("a.xml", Cursor::new(text.into())).unwrap().finish().unwrap()
}

fn tree(forest: &Forest, node: u64) -> String {
    let mut text = Vec::new();
    forest.navigator().write_tree(node, &mut text).unwrap();
    String::from_utf8(text).unwrap()
}

/// By node, its label and namespace, for each element and each attribute that is no declaration.
fn names(forest: &Forest) -> BTreeMap<u64, (String, String)> {
    let (mut nodes, mut names) = (forest.navigator(), BTreeMap::new());
    for node in 0..forest.node_count() {
        let (label, kind) = (nodes.label(node).unwrap().to_owned(), nodes.kind(node).unwrap());
        let wanted = match (kind, label.trim_start_matches('@').split_once(':')) {
            _ if label.starts_with("@xmlns") || kind == Kind::Text => continue,
            (_, Some((prefix, _))) => format!("@xmlns:{prefix}"),
            (Kind::Element, None) => "@xmlns".to_owned(),
            _ => String::new(),
        };
        let (mut scope, mut found) = (Some(node), None);
        while let (Some(element), None) = (scope, found) {
            let children: Vec<u64> = nodes.children(element).map(Result::unwrap).collect();
            found = children.into_iter().find(|&child| nodes.label(child).unwrap() == wanted);
            scope = nodes.parent(element).unwrap();
        }
        assert!(found.is_some() || !label.contains(':'), "{label} is undeclared");
        let namespace = found.map_or("", |found| nodes.value(found).unwrap()).to_owned();
        names.insert(node, (label, namespace));
    }
    names
}

fn sorted(names: impl IntoIterator<Item = (String, String)>) -> Vec<(String, String)> {
    let mut names: Vec<_> = names.into_iter().collect();
    names.sort();
    names
}

fn random_element(random: &mut Rng, depth: u32, mut prefixes: Vec<&str>) -> String {
    let mut attributes = String::new();
    for prefix in ["p", "q"] {
        if random.u8(..4) == 0 {
            attributes += &format!(" xmlns:{prefix}='{prefix}{}'", random.u8(..2));
            prefixes.push(if prefix == "p" { "p:" } else { "q:" });
        }
    }
    if random.u8(..4) == 0 {
        attributes += &format!(" xmlns='{}'", ["", "d0", "d1"][random.usize(..3)]);
    }
    if random.u8(..3) == 0 {
        attributes += &format!(" {}k='v'", random.choice(&prefixes).unwrap());
    }
    let name = format!("{}{}", random.choice(&prefixes).unwrap(), ["a", "b"][random.usize(..2)]);
    let mut content = ["", "", "t"][random.usize(..3)].to_owned();
    for _ in 0..random.u32(..=depth.min(2)).max(depth / 3) {
        content +=
            &random_element(random, depth - 1, prefixes.clone()).repeat(1 + random.usize(..5) / 4);
    }
    format!("<{name}{attributes}>{content}</{name}>")
}

fn for_random_forests(check: impl Fn(&mut Rng, &Forest)) {
    for seed in 0..60 {
        let random = &mut Rng::with_seed(seed);
        let forest = read(format!("<r>{}</r>", random_element(random, 4, vec![""])));
        check(random, &forest);
    }
}

fn nodes_of_kind(forest: &Forest, kind: Kind) -> Vec<u64> {
    let mut nodes = forest.navigator();
    (1..forest.node_count()).filter(|&node| nodes.kind(node).unwrap() == kind).collect()
}

/// The result of an edit of the nodes with a label, in one go and one by one, which must agree on refusing.
fn edited(forest: &Forest, label: &str, edit: &Edit) -> Result<[Forest; 2], String> {
    let (mut together, mut singly) = (forest.clone(), forest.clone());
    let outcome = together.edit(&Query::new(&format!("x is {label:?}")).unwrap(), edit);
    let mut nodes = forest.navigator();
    let mut targets =
        (0..forest.node_count()).rev().filter(|&node| nodes.label(node).unwrap() == label);
    let single_outcome = targets.try_for_each(|node| singly.edit_node(node, edit));
    assert_eq!(outcome.is_ok(), single_outcome.is_ok(), "{label} in {}", tree(forest, 0));
    outcome.map(|_| [together, singly]).map_err(|error| error.to_string())
}

#[test]
fn a_subtree_gets_just_the_declarations_that_it_needs() {
    let forest = read(SOAP);
    assert_eq!(tree(&forest, 0), SOAP);
    assert_eq!(tree(&forest, 4), r#"<s:B xmlns:s="urn:s" xmlns:m="urn:m"><m:P>3</m:P></s:B>"#);
    assert_eq!(tree(&forest, 5), r#"<m:P xmlns:m="urn:m">3</m:P>"#);
    for result in edited(&forest, "s:E", &Edit::unwrap()).unwrap() {
        assert_eq!(names(&result).len(), 2);
        assert_eq!(result.node_count(), 4);
    }
}

#[test]
fn printed_subtrees_keep_their_names() {
    for_random_forests(|_, forest| {
        let all = names(forest);
        for node in nodes_of_kind(forest, Kind::Element) {
            let below = all.range(node..node + forest.navigator().subtree_size(node).unwrap());
            let printed = tree(forest, node);
            assert!(names(&read(&*printed)).values().eq(below.map(|name| name.1)), "{printed}");
        }
    });
}

#[test]
fn unwrapping_keeps_the_other_names() {
    for_random_forests(|_, forest| {
        let mut nodes = forest.navigator();
        for label in ["a", "p:a", "q:b"] {
            let mut expected = names(forest);
            expected.retain(|&node, (own, _)| {
                let element =
                    if own.starts_with('@') { nodes.parent(node).unwrap().unwrap() } else { node };
                nodes.label(element).unwrap() != label
            });
            for result in edited(forest, label, &Edit::unwrap()).unwrap() {
                assert!(
                    names(&result).values().eq(expected.values()),
                    "{label} in {}",
                    tree(forest, 0)
                );
            }
        }
    });
}

#[test]
fn a_declaration_goes_only_if_no_name_changes() {
    for_random_forests(|_, forest| {
        for label in ["@xmlns", "@xmlns:p", "b"] {
            for result in edited(forest, label, &Edit::delete()).into_iter().flatten() {
                let before = sorted(names(forest).into_values());
                let after = sorted(names(&result).into_values());
                assert!(
                    after == before
                        || (label == "b" && after.iter().all(|name| before.contains(name)))
                );
            }
        }
    });
}

#[test]
fn moving_keeps_every_name() {
    for_random_forests(|random, forest| {
        let (mut forest, expected) = (forest.clone(), sorted(names(forest).into_values()));
        for kind in [Kind::Element, Kind::Attribute].repeat(5) {
            let node = random.choice(nodes_of_kind(&forest, kind));
            let target = random.choice(nodes_of_kind(&forest, Kind::Element));
            let Some((node, target)) = node.zip(target) else { continue };
            let is_below =
                (node..node + forest.navigator().subtree_size(node).unwrap()).contains(&target);
            let outcome = forest.move_node(node, Position::Last, target);
            assert!(outcome.is_ok() || is_below || kind == Kind::Attribute);
            assert_eq!(sorted(names(&forest).into_values()), expected);
        }
    });
}

#[test]
fn what_is_not_namespace_well_formed_is_refused() {
    let forest = read(SOAP);
    for (label, edit, cause) in [
        ("m:P", Edit::rename("a:b:c"), "is not a qualified name"),
        ("m:P", Edit::wrap(":a"), "is not a qualified name"),
        ("m:P", Edit::rename("xmlns:a"), "is reserved"),
        ("m:P", Edit::rename("z:P"), "the prefix `z` would not be declared"),
        ("s:E", Edit::wrap("s:W"), "the prefix `s` would not be declared"),
        (
            "m:P",
            Edit::insert(Position::After, "<a z:k='1'/>"),
            "the prefix `z` would not be declared",
        ),
        ("m:P", Edit::insert(Position::After, "<a xmlns:z=''/>"), "a prefix needs a namespace"),
        ("@xmlns:m", Edit::set_value(""), "a prefix needs a namespace"),
        ("@xmlns:m", Edit::delete(), "would lose or change its namespace"),
        ("@xmlns:m", Edit::unwrap(), "would lose or change its namespace"),
        ("@xmlns:m", Edit::rename("@xmlns:z"), "would lose or change its namespace"),
    ] {
        let message = edited(&forest, label, &edit).map(drop).unwrap_err();
        assert!(message.contains(cause), "{message}");
    }
    for (label, edit) in [
        ("m:P", Edit::rename("n:P")),
        ("m:P", Edit::insert(Position::After, "<z:a xmlns:z='z' m:k='1' xml:lang='en'/>")),
        ("@xmlns:n", Edit::delete()),
        ("@xmlns:m", Edit::set_value("urn:new")),
    ] {
        edited(&forest, label, &edit).unwrap();
    }
    assert!(edited(&read("<a/>"), "a", &Edit::rename("z:a")).is_err());
    assert!(edited(&read("<z:a><b/></z:a>"), "b", &Edit::rename("c")).is_ok());
}

#[test]
fn unwrapping_stays_on_the_grammar() {
    let mut forest = read("<r><a xmlns:p='u'><p:b/></a></r>");
    let (leaves, more) = (Query::new(r#"x is "p:b""#).unwrap(), "<a xmlns:p='v'><p:b/><p:b/></a>");
    for _ in 0..30 {
        forest.edit(&leaves, &Edit::insert(Position::After, more)).unwrap();
    }
    forest.edit(&Query::new(r#"x is "a""#).unwrap(), &Edit::unwrap()).unwrap();
    assert_eq!(forest.node_count(), 1 + 2 * 3u64.pow(30));
    assert_eq!(tree(&forest, 1), r#"<p:b xmlns:p="u"/>"#);
    assert_eq!(tree(&forest, forest.node_count() - 2), r#"<p:b xmlns:p="v"/>"#);
}
