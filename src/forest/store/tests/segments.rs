//! A forest in segments of a few nodes is the same forest, and damage to it is never a wrong answer.

use std::collections::BTreeMap;

use fastrand::Rng;

use super::assert_same_origin;
use super::model::{
    Node, build, build_store, for_seeds, node, nodes_of, random_forest, random_settings, streamed,
    walk, written,
};
use super::parts::Parts;
use crate::base::{Budget, Error, ErrorKind, Kind};
use crate::forest::store::build::Settings;
use crate::forest::store::{BuildOptions, Navigator, Store};

/// A random forest of elements that can mostly be cut, since few of its parents have a value.
fn random_elements(random: &mut Rng, most_nodes: usize) -> Vec<Node> {
    let (plain, mut nodes) = (random_forest(random, most_nodes), Vec::new());
    for (at, own) in plain.iter().enumerate() {
        let is_parent = plain.get(at + 1).is_some_and(|next| next.depth > own.depth);
        let value = if is_parent && random.u8(..30) > 0 { "" } else { &own.value };
        nodes.push(Node { kind: Kind::Element, ..node(own.depth, &own.label, value) });
        for label in ["@xmlns", "@id", "@xmlns:p"] {
            if random.u8(..6) == 0 {
                let value = random.choice(["", "u", "v"]).unwrap();
                nodes.push(Node { kind: Kind::Attribute, ..node(own.depth + 1, label, value) });
            }
        }
    }
    nodes
}

fn in_segments(random: &mut Rng, nodes: &[Node]) -> Store {
    build_store(nodes, Settings { segment_weight: random.u64(1..40), ..random_settings(random) })
}

fn segments(store: &Store) -> usize {
    store.segments().map_or(1, |segments| segments.len())
}

fn open(file: Vec<u8>) -> Result<Store, Error> {
    let store = Store::from_bytes("f.fslp", file, &Budget::default())?;
    store.verify().map(|()| store)
}

/// Reads a store in each way that there is, and expects the same nodes of all.
#[track_caller]
fn assert_holds(store: &Store, nodes: &[Node]) {
    store.verify().unwrap();
    assert_eq!(streamed(store).unwrap(), nodes);
    assert_eq!(nodes_of(store.document().unwrap()), nodes);
    assert_eq!(store.node_count(), nodes.len() as u64);
    assert_eq!(
        store.sizes().values,
        nodes.iter().filter(|own| !own.value.is_empty()).count() as u64
    );
    let mut counts = BTreeMap::<&str, u64>::new();
    nodes.iter().for_each(|node| *counts.entry(&node.label).or_default() += 1);
    assert_eq!(BTreeMap::from_iter(store.labels().unwrap()), counts);

    let Some(segments) = store.segments() else { return };
    let mut next = 0;
    for (number, segment) in segments.list.iter().enumerate() {
        let document = segments.document(number).unwrap();
        let own = walk(&document, None).unwrap();
        let copies = own.len() - segment.outline.nodes as usize;
        assert_eq!(document.id(copies as u64), next as u64);
        assert_eq!(own[copies..], nodes[next..][..own.len() - copies]);
        next += own.len() - copies;
    }
}

#[test]
fn any_size_of_segment_keeps_the_forest() {
    for_seeds(200, |random| {
        let nodes = random_elements(random, 200);
        let store = in_segments(random, &nodes);
        assert_holds(&store, &nodes);
        let bytes = written(&store);
        let reopened = open(bytes.clone()).unwrap();
        assert_holds(&reopened, &nodes);
        assert_same_origin(reopened.origin(), store.origin());
        assert!(segments(&store) == 1 || written(&reopened) == bytes);
    });
}

#[test]
fn a_list_is_cut_between_its_records_and_each_segment_spells_their_paths() {
    let record = |at: usize| {
        let field = Node { kind: Kind::Number, ..node(2, "n", &at.to_string()) };
        [Node { kind: Kind::Object, ..node(1, "#item", "") }, field]
    };
    let root = Node { kind: Kind::Array, ..node(0, "#root", "") };
    let nodes: Vec<Node> = [root].into_iter().chain((0..100).flat_map(record)).collect();
    let store = build_store(&nodes, Settings { segment_weight: 20, ..Settings::of_level(1) });
    assert_holds(&store, &nodes);
    assert_eq!(segments(&store), 10);
    for number in 0..10 {
        let document = store.segments().unwrap().document(number).unwrap();
        let path = Navigator::new(&document).path(&document, 2).unwrap().to_owned();
        assert_eq!(path, format!(".[{}].n", 10 * number));
    }
}

#[test]
fn paths_that_do_not_repeat_are_folded_and_lose_nothing() {
    let settings = Settings { segment_weight: 9000, ..Settings::of_level(1) };
    let records = |count| (0..count).flat_map(|_| [node(0, "record", ""), node(1, "field", "x")]);
    let keys = |count: usize| {
        (0..count)
            .flat_map(|at| [node(1, &format!("k{at}"), ""), node(2, "field", &at.to_string())])
    };
    let map = || [node(0, "map", "")].into_iter();
    let deep = (0..100).map(|depth| node(depth, "deep", ""));
    for nodes in [
        Vec::from_iter(map().chain(keys(15_000))),
        Vec::from_iter(records(3000).chain(map()).chain(keys(15_000)).chain(records(9000))),
        Vec::from_iter(records(3000).chain(deep).chain(records(9000))),
    ] {
        let store = open(written(&build_store(&nodes, settings))).unwrap();
        assert!(!store.segments().unwrap().summary().is_complete());
        assert!(store.segments().unwrap().summary().len() < 3000);
        assert_holds(&store, &nodes);
    }
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let random = &mut Rng::with_seed(1);
    let long = |node: Node| Node { value: node.value.repeat(5), ..node };
    let nodes: Vec<Node> = (0..400).flat_map(|_| random_elements(random, 500)).map(long).collect();
    let settings = Settings { segment_weight: 40_000, block_bytes: 2000, ..Settings::of_level(1) };
    let bytes = |workers| written(&build_store(&nodes, Settings { workers, ..settings }));
    let first = bytes(1);
    assert!([2, 3, 8].into_iter().all(|workers| bytes(workers) == first));
    assert!(segments(&open(first).unwrap()) > 2);
}

#[test]
fn stores_side_by_side_keep_their_segments() {
    for_seeds(60, |random| {
        let forests: Vec<_> = (0..3).map(|_| random_elements(random, 80)).collect();
        let store = |nodes: &Vec<Node>| match random.bool() {
            true => in_segments(random, nodes),
            false => build_store(nodes, random_settings(random)),
        };
        let mut stores: Vec<Store> = forests.iter().map(store).collect();
        let (count, is_cut): (usize, bool) =
            (stores.iter().map(segments).sum(), stores.iter().any(|own| segments(own) > 1));
        let last = Store::concatenate(stores.split_off(1), BuildOptions::default()).unwrap();
        let keeps_all = last.segments().is_some() && is_cut;
        stores.push(last);
        let joined = Store::concatenate(stores, BuildOptions::default()).unwrap();
        assert!(!keeps_all || segments(&joined) == count);
        assert_holds(&joined, &forests.concat());
        assert_holds(&open(written(&joined)).unwrap(), &forests.concat());
    });
}

#[test]
fn saving_cuts_one_large_grammar_unless_it_is_far_smaller_than_its_forest() {
    let options = BuildOptions { segment_weight: 100, ..BuildOptions::default() };
    let saving = |nodes: &[Node]| {
        let store = Store::Whole(build(nodes, Settings::of_level(1))).for_saving(options).unwrap();
        assert_holds(&store, nodes);
        segments(&store)
    };
    assert_eq!(saving(&Vec::from_iter((0..10_000).map(|at| node(0, "a", &at.to_string())))), 100);
    assert_eq!(saving(&vec![node(0, "a", ""); 10_000]), 1);
}

#[test]
fn a_lowered_budget_refuses_to_open_or_to_join_more_than_it_holds() {
    let nodes = Vec::from_iter((0..20_000).map(|at| node(0, &format!("k{at}"), "")));
    let (small, large) =
        [200_000, 20_000_000].map(|bytes| Budget::default().with_max_memory(bytes)).into();
    let whole = written(&build_store(&nodes, Settings::of_level(1)));
    assert_eq!(Store::from_bytes("f", whole.clone(), &small).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(Store::from_bytes("f", whole, &large).unwrap().node_count(), 20_000);

    let cut =
        written(&build_store(&nodes, Settings { segment_weight: 500, ..Settings::of_level(1) }));
    let store = Store::from_bytes("f", cut, &small).unwrap();
    assert_eq!(store.document_within(&small).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(store.document_within(&large).unwrap().node_count(), 20_000);
}

#[test]
fn every_damaged_byte_is_noticed() {
    let random = &mut Rng::with_seed(3);
    // Enough records for some lists of the index to lie outside it.
    let record = |at: usize| {
        let fields = [node(1, "record", ""), node(2, "field", &at.to_string())];
        fields.into_iter().take(if random.u8(..10) == 0 { 1 } else { 2 })
    };
    let nodes: Vec<Node> =
        [node(0, "all", "")].into_iter().chain((0..400).flat_map(record)).collect();
    let file =
        written(&build_store(&nodes, Settings { segment_weight: 319, ..Settings::of_level(1) }));
    assert!(Parts::of(&file).segments.len() == 3 && !Parts::of(&file).get(b"lsts").is_empty());
    for at in 0..file.len() {
        let mut damaged = file.clone();
        damaged[at] ^= 1 << (at % 8);
        assert_eq!(open(damaged.clone()).unwrap_err().kind(), ErrorKind::Data, "byte {at}");
        if let Ok(read) = Store::from_bytes("f.fslp", damaged, &Budget::default())
            .and_then(|store| streamed(&store))
        {
            assert_eq!(read, nodes, "byte {at}");
        }
        assert!(open(file[..at].to_vec()).is_err(), "length {at}");
    }
}

#[test]
fn changed_contents_under_right_checksums_are_refused_or_hold_together() {
    for_seeds(100, |random| {
        let nodes = random_elements(random, 40);
        let (parts, mut refused) = (Parts::of(&written(&in_segments(random, &nodes))), 0);
        for _ in 0..40 {
            let mut changed = parts.clone();
            changed.change(random);
            let Ok(store) = Store::from_bytes("f.fslp", changed.file(), &Budget::default()) else {
                refused += 1;
                continue;
            };
            // These may fail or not, but must not panic, even in a file that was never verified.
            let (read, _, _) = (streamed(&store), store.document(), store.labels());
            match store.verify() {
                Ok(()) => assert_holds(&store, &read.unwrap()),
                Err(_) => refused += 1,
            }
        }
        assert!(refused > 0);
    });
}

#[test]
fn labels_that_share_their_ends_get_paths_of_their_own() {
    let with_middle = |middle: &str| format!("the first part, {middle}, and the last");
    let mut labels = Vec::from_iter((0..20).map(|length| "a".repeat(length)));
    labels.extend(["\0", "\0a", "a\0", "aaaabaaaa"].map(str::to_owned));
    labels.extend(["one", "two", "three"].map(with_middle));
    let record = |label: &String| [node(0, "record", ""), node(1, label, "x")];
    let nodes: Vec<Node> = labels.iter().cycle().take(200).flat_map(record).collect();
    let store = build_store(&nodes, Settings { segment_weight: 150, ..Settings::of_level(1) });
    assert_holds(&store, &nodes);
    assert_eq!(store.segments().unwrap().summary().len(), 2 + labels.len());
}
