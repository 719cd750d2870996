//! Single nodes, statistics and relabelling, against the model and on huge grammars.

use std::collections::{BTreeMap, BTreeSet};

use super::model::{self, Node, Rules, build, for_seeds, node, opened, random_document, walk};
use crate::base::ErrorKind;
use crate::forest::fslp::Rule;
use crate::forest::store::build::Settings;

#[test]
fn every_node_agrees_with_the_model_in_any_order() {
    for_seeds(400, |random| {
        let (document, nodes) = random_document(random);
        let mut order: Vec<usize> = (0..nodes.len()).collect();
        match random.u8(0..3) {
            0 => random.shuffle(&mut order),
            1 => order.retain(|_| random.u8(0..4) > 0),
            _ => {}
        }
        let mut navigator = model::navigator(&document);
        for at in order {
            let (id, size) = (at as u64, model::subtree(&nodes, at).len());
            let has_next = nodes.get(at + size).is_some_and(|next| next.depth == nodes[at].depth);
            assert_eq!(navigator.label(id).unwrap(), nodes[at].label);
            assert_eq!(navigator.kind(id).unwrap(), nodes[at].kind);
            assert_eq!(navigator.value(id).unwrap(), nodes[at].value);
            assert_eq!(navigator.subtree_size(id).unwrap(), size as u64);
            assert_eq!(
                navigator.parent(id).unwrap(),
                model::parent(&nodes, at).map(|at| at as u64)
            );
            assert_eq!(
                navigator.children(id).next().transpose().unwrap(),
                (size > 1).then_some(id + 1)
            );
            assert_eq!(navigator.next_sibling(id).unwrap(), has_next.then_some(id + size as u64));
        }
        assert_eq!(navigator.value(nodes.len() as u64).unwrap_err().kind(), ErrorKind::Usage);
    });
}

#[test]
fn walks_give_the_forest_and_each_subtree() {
    for_seeds(300, |random| {
        let (document, nodes) = random_document(random);
        assert_eq!(walk(&document, None).unwrap(), nodes);
        for _ in 0..10 {
            let at = random.usize(..nodes.len());
            let lifted = |node: &Node| Node { depth: node.depth - nodes[at].depth, ..node.clone() };
            let expected: Vec<Node> = model::subtree(&nodes, at).iter().map(lifted).collect();
            assert_eq!(walk(&document, Some(at as u64)).unwrap(), expected);
        }
    });
}

#[test]
fn statistics_agree_with_the_model() {
    for_seeds(200, |random| {
        let (mut document, mut nodes) = random_document(random);
        for _ in 0..3 {
            let at = random.usize(..nodes.len());
            document.relabel(at as u64, "#text").unwrap();
            nodes[at].label = "#text".to_owned();
        }
        let (labels, label) = (document.label_counts(), |id| document.symbols().label(id));
        let mut counts = BTreeMap::<&str, u64>::new();
        nodes.iter().for_each(|node| *counts.entry(&node.label).or_default() += 1);
        assert_eq!(counts, labels.iter().map(|&(id, count)| (label(id), count)).collect());
        assert!(labels.is_sorted_by(|first, second| first.1 >= second.1));
        assert_eq!(
            document.sizes().values as usize,
            nodes.iter().filter(|node| !node.value.is_empty()).count()
        );

        let texts = (0..nodes.len()).filter(|&at| nodes[at].label == "#text");
        let mixed: BTreeSet<_> =
            texts.filter_map(|at| Some(&*nodes[model::parent(&nodes, at)?].label)).collect();
        assert_eq!(mixed, document.labels_with_text_children().into_iter().map(label).collect());
    });
}

#[test]
fn relabelling_adds_a_path_of_rules_and_keeps_older_versions() {
    for_seeds(200, |random| {
        let (mut document, nodes) = random_document(random);
        let mut versions = vec![(document.root(), nodes)];
        for _ in 0..8 {
            let (root, mut nodes) = versions[random.usize(..versions.len())].clone();
            let (at, rules) = (random.usize(..nodes.len()), document.grammar().len());
            nodes[at].label = random.lowercase().to_string();
            document.set_root(root);
            document.relabel(at as u64, &nodes[at].label).unwrap();
            assert!(
                document.grammar().len() - rules <= document.grammar().height(root) as usize + 1
            );
            assert!(document.relabel(nodes.len() as u64, "a").is_err());
            versions.push((document.root(), nodes));
        }
        for (root, nodes) in versions {
            document.set_root(root);
            assert_eq!(walk(&document, None).unwrap(), nodes);
            let last = nodes.len() - 1;
            assert_eq!(model::navigator(&document).value(last as u64).unwrap(), nodes[last].value);
        }
    });
}

#[test]
fn a_batch_of_relabellings_agrees_with_the_model() {
    for_seeds(300, |random| {
        let (mut document, mut nodes) = random_document(random);
        let (share, mut edits) = (random.f64().powi(3), Vec::new());
        for (at, node) in (0..).zip(&mut nodes) {
            if random.f64() < share {
                let label = random.choice(["a", "z"]).unwrap();
                label.clone_into(&mut node.label);
                edits.push((at, label));
            }
        }
        document.relabel_many(edits.clone()).unwrap();
        assert_eq!(walk(&document, None).unwrap(), nodes);
        assert!(document.relabel_many(vec![(nodes.len() as u64, "a")]).is_err());
    });
}

#[test]
fn many_distinct_labels_each_have_a_column_and_a_position() {
    let nodes: Vec<Node> =
        (0..60_000).map(|at| node(0, &format!("k{}", at % 20_000), &at.to_string())).collect();
    let document = build(&nodes, Settings::of_level(1));
    let mut navigator = model::navigator(&document);
    for at in (0..60_000).map(|step| step * 7919 % 60_000) {
        assert_eq!(navigator.value(at).unwrap(), at.to_string());
        assert_eq!(navigator.path(at).unwrap(), format!("/k{}[{}]", at % 20_000, at / 20_000 + 1));
    }
}

#[test]
fn reaches_the_last_of_2_to_the_60_siblings() {
    let mut rules = Rules::default();
    let (top, a, b) =
        (rules.leaf(Rule::Parent, "top"), rules.leaf(Rule::Leaf, "a"), rules.leaf(Rule::Leaf, "b"));
    let pair = rules.add(Rule::Horizontal(a, b));
    let row = rules.double(Rule::Horizontal, pair, 59);
    let root = rules.add(Rule::Vertical(top, row));
    let (mut document, last) = (rules.finish(root), 1 << 60);
    let mut navigator = model::navigator(&document);
    assert_eq!(navigator.path(last).unwrap(), format!("/top[1]/b[{}]", 1_u64 << 59));
    assert_eq!(navigator.parent(last).unwrap(), Some(0));
    assert_eq!(navigator.next_sibling(last - 1).unwrap(), Some(last));
    assert_eq!(navigator.next_sibling(last).unwrap(), None);

    document.relabel(1, "b").unwrap();
    assert_eq!(
        model::navigator(&document).path(last).unwrap(),
        format!("/top[1]/b[{}]", (1_u64 << 59) + 1)
    );
}

#[test]
fn a_path_through_2_to_the_40_levels_is_refused() {
    let mut rules = Rules::default();
    let (level, bottom) = (rules.leaf(Rule::Parent, "s"), rules.leaf(Rule::Leaf, "p"));
    let tower = rules.double(Rule::Vertical, level, 40);
    let root = rules.add(Rule::Vertical(tower, bottom));
    let document = rules.finish(root);
    let mut navigator = model::navigator(&document);
    assert_eq!(navigator.path(1 << 40).unwrap_err().kind(), ErrorKind::Limit);
    assert_eq!(navigator.path(2).unwrap(), "/s[1]/s[1]/s[1]");
    assert_eq!(navigator.parent(1 << 40).unwrap(), Some((1 << 40) - 1));
    assert_eq!(walk(&document, Some((1 << 40) - 1)).unwrap(), [node(0, "s", ""), node(1, "p", "")]);
}

#[test]
fn a_grammar_200_000_rules_high_needs_no_stack() {
    let mut rules = Rules::default();
    let leaf = rules.leaf(Rule::Leaf, "a");
    let root = (1..200_000).fold(leaf, |row, _| rules.add(Rule::Horizontal(row, leaf)));
    let bytes = model::saved(&rules.finish(root));
    let document = opened("comb", bytes).unwrap();
    let mut navigator = model::navigator(&document);
    for at in 0..200_000 {
        assert_eq!(navigator.path(at).unwrap(), format!("/a[{}]", at + 1));
    }
    assert_eq!(model::nodes_of(&document).len(), 200_000);
}
