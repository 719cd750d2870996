//! No cost is columns × rules or answers × rules, counted in steps.

use fastrand::Rng;

use super::marking::{Contains, check};
use super::model::{Node, build, for_seeds, navigator, node, nodes_of, walk};
use crate::base::{Budget, counted};
use crate::forest::fslp::ColumnId;
use crate::forest::store::Document;
use crate::forest::store::build::Settings;
use crate::forest::store::values::Cache;

/// Records in which each of `keys` fields is present one time in `rarity`.
fn records(count: usize, keys: usize, rarity: usize) -> (Document, Vec<Node>) {
    let (mut random, mut nodes) = (Rng::with_seed(1), Vec::new());
    for _ in 0..count {
        nodes.push(node(0, "record", ""));
        for key in 0..keys {
            if random.usize(..rarity) == 0 {
                nodes.push(node(1, &format!("k{key}"), &random.u8(..10).to_string()));
            }
        }
    }
    (build(&nodes, Settings::of_level(1)), nodes)
}

/// The position of each node among its siblings with the same label, from 1, in a flat forest.
fn positions(nodes: &[Node]) -> Vec<usize> {
    let mut counts = std::collections::HashMap::new();
    let next = |node: &Node| *counts.entry(node.label.clone()).and_modify(|n| *n += 1).or_insert(1);
    nodes.iter().map(next).collect()
}

#[test]
fn every_value_and_every_record_take_a_few_steps_a_node_however_many_columns_there_are() {
    for (keys, rarity) in [(4, 2), (40, 2), (400, 20), (4000, 200)] {
        let (document, nodes) = records(2000, keys, rarity);
        let mut reader = navigator(&document);
        let ((), steps) = counted(|| {
            for (id, node) in (0..).zip(&nodes) {
                assert_eq!(reader.value(id).unwrap(), node.value);
            }
        });
        assert!(steps < 20 * nodes.len() as u64, "{keys} keys: {steps} steps");

        let mut reader = navigator(&document);
        let roots = (0..).zip(&nodes).filter(|(_, node)| node.depth == 0);
        let ((), steps) =
            counted(|| roots.for_each(|(id, _)| reader.write_tree(id, std::io::sink()).unwrap()));
        assert!(steps < 20 * nodes.len() as u64, "{keys} keys: {steps} steps");
    }
}

#[test]
fn values_in_any_order_take_the_height_each() {
    let (document, nodes) = records(2000, 400, 20);
    let height = u64::from(document.grammar().height(document.root()));
    let (mut reader, mut random) = (navigator(&document), Rng::with_seed(2));
    let ((), steps) = counted(|| {
        for at in (0..5000).map(|_| random.usize(..nodes.len())) {
            assert_eq!(reader.value(at as u64).unwrap(), nodes[at].value);
        }
    });
    assert!(steps < 8 * nodes.len() as u64 + 2 * 5000 * height, "{steps} steps");
}

/// A pass that starts in the middle must count the nodes before it, whether it then goes on or back.
#[test]
fn a_few_far_records_have_their_own_values() {
    let (document, nodes) = records(20_000, 5, 2);
    assert!(4 * document.grammar().len() < nodes.len());
    for_seeds(20, |random| {
        let mut reader = navigator(&document);
        for _ in 0..7 {
            let start = random.usize(..nodes.len() - 10);
            for (id, node) in (start as u64..).zip(&nodes[start..][..10]) {
                assert_eq!(reader.value(id).unwrap(), node.value);
            }
        }
    });
}

#[test]
fn labels_that_are_data_share_a_column() {
    let nodes = Vec::from_iter((0..40_000).map(|at| node(0, &format!("k{at}"), &format!("v{at}"))));
    let document = build(&nodes, Settings::of_level(1));
    assert!(document.column_uses().into_iter().max() > Some(20_000));
    assert_eq!(nodes_of(&document), nodes);
}

#[test]
fn a_column_that_is_read_once_keeps_few_blocks_and_one_read_again_keeps_all() {
    let nodes: Vec<Node> = (0..5000).map(|at| node(0, "a", &at.to_string())).collect();
    let document = build(&nodes, Settings { block_bytes: 256, ..Settings::of_level(1) });
    let directory = document.directory().unwrap();
    let mut cache = Cache::new(directory, false);
    let [first, second] = [(); 2].map(|()| {
        let read = |(rank, node): (u64, &Node)| {
            assert_eq!(cache.get(ColumnId::new(0), rank).unwrap(), node.value);
            cache.unpacked_blocks()
        };
        (0..).zip(&nodes).map(read).max().unwrap()
    });
    assert!(directory.blocks().len() > 50);
    assert_eq!([first, second], [1, directory.blocks().len()]);
}

#[test]
fn a_late_value_of_a_small_grammar_takes_no_pass_over_the_values() {
    let nodes: Vec<Node> =
        (0..200_000).map(|at| node(0, ["a", "b", "c"][at % 3], &at.to_string())).collect();
    let document = build(&nodes, Settings::of_level(1));
    let (last, steps) = counted(|| walk(&document, Some(199_999)).unwrap());
    assert_eq!(last, [node(0, "b", "199999")]);
    assert!(steps < 10 * document.grammar().len() as u64, "{steps} steps");
}

/// A long, regular list calls for tallies, and its many rare labels for sparse ones.
#[test]
fn rare_labels_in_a_long_list_cost_the_height_each() {
    let label =
        |at: usize| if at % 1024 == 7 { format!("k{}", at / 1024 % 150) } else { "a".into() };
    let nodes: Vec<Node> = (0..300_000).map(|at| node(0, &label(at), &at.to_string())).collect();
    let (document, positions) = (build(&nodes, Settings::of_level(1)), positions(&nodes));
    let mut reader = navigator(&document);
    let ((), steps) = counted(|| {
        for at in (7..nodes.len()).step_by(1024).rev() {
            assert_eq!(reader.value(at as u64).unwrap(), nodes[at].value);
            let path = format!("/{}[{}]", nodes[at].label, positions[at]);
            assert_eq!(reader.path(at as u64).unwrap(), path);
        }
    });
    assert!(steps < nodes.len() as u64 / 4, "{steps} steps");
}

#[test]
fn every_path_takes_a_few_steps_however_many_labels_the_siblings_have() {
    for labels in [3, 300, 30_000] {
        let mut random = Rng::with_seed(3);
        let nodes: Vec<Node> =
            (0..40_000).map(|_| node(0, &format!("k{}", random.usize(..labels)), "")).collect();
        let mut reader = navigator(&build(&nodes, Settings::of_level(1)));
        let ((), steps) = counted(|| {
            for (id, (node, position)) in (0..).zip(nodes.iter().zip(positions(&nodes))) {
                assert_eq!(reader.path(id).unwrap(), format!("/{}[{position}]", node.label));
            }
        });
        assert!(steps < 20 * nodes.len() as u64, "{labels} labels: {steps} steps");
    }
}

#[test]
fn a_test_on_every_column_takes_a_few_steps_a_node() {
    for (keys, rarity) in [(4, 2), (40, 2), (400, 20), (4000, 200)] {
        let (document, nodes) = records(2000, keys, rarity);
        let labels: Vec<String> = (0..keys).map(|key| format!("k{key}")).collect();
        let labels: Vec<&str> = labels.iter().map(String::as_str).collect();
        let (_, steps) = counted(|| check(&document, &nodes, &labels, &Contains::new("7", false)));
        assert!(steps < 8 * nodes.len() as u64, "{keys} keys: {steps} steps");
    }
}

#[test]
fn rare_matches_in_a_few_columns_of_a_small_grammar_take_no_walk() {
    let value = |at| if at % 20_000 < 3 { "x" } else { "y" };
    let nodes: Vec<Node> =
        (0..120_000).map(|at| node(0, ["a", "b", "c"][at % 3], value(at))).collect();
    let document = build(&nodes, Settings::of_level(1));
    let (_, steps) =
        counted(|| check(&document, &nodes, &["a", "b", "c"], &Contains::new("x", true)));
    assert!(steps < 3000, "{steps} steps");
}

#[test]
fn alternating_values_are_marked_in_a_few_rules_and_a_bit_each() {
    let nodes: Vec<Node> = (0..400_000).map(|at| node(0, "a", ["0", "1"][at % 2])).collect();
    let document = build(&nodes, Settings::of_level(1));
    let budget = Budget::default().with_max_memory(nodes.len() / 3);
    let (marked, steps) = counted(|| document.mark(&|_| true, &Contains::new("1", true), &budget));
    assert!(marked.unwrap().grammar.len() < 3 * document.grammar().len());
    assert!(steps < nodes.len() as u64 / 10, "{steps} steps");
}
