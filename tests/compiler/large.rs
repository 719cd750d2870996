//! Queries whose whole automaton has 2^24 states or more, against a direct walk of the tree.

use fastrand::Rng;
use msoc::{Budget, Forest, Program, Strategy};

use crate::tree::Tree;
use crate::{answers, compile};

fn assert_selects(source: &str, tree: &Tree, expected: &[bool]) {
    let selected = (0..).zip(expected).filter(|(_, selected)| **selected);
    let expected: Vec<_> = selected.map(|(node, _)| vec![vec![node]]).collect();
    assert!(!expected.is_empty() && expected.len() < tree.labels.len(), "the case is trivial");
    let forest = tree.forest();
    for strategy in [Strategy::Auto, Strategy::Lazy] {
        assert!(answers(&compile(source, strategy), &forest) == expected, "{strategy:?}: {source}");
    }
}

fn a_or_b(rng: &mut Rng) -> String {
    if rng.u8(..4) == 0 { "b" } else { "a" }.to_owned()
}

/// Mostly chains, at least 40 levels deep.
fn deep_tree(seed: u64) -> Tree {
    let step = |rng: &mut Rng, depth: usize| match rng.u8(..40) {
        _ if depth > 60 => rng.usize(1..depth),
        0 => depth.saturating_sub(rng.usize(..8)),
        _ => depth + 1,
    };
    let tree = Tree::grow(&mut Rng::with_seed(seed), 3000, a_or_b, step);
    assert!(tree.height() >= 40);
    tree
}

/// Long runs of siblings, at least 40 levels deep.
fn wide_tree(seed: u64, label: impl Fn(&mut Rng) -> String) -> Tree {
    let step = |rng: &mut Rng, depth: usize| depth + usize::from(rng.u8(..90) == 0);
    let tree = Tree::grow(&mut Rng::with_seed(seed), 6000, label, step);
    assert!(tree.height() >= 40);
    tree
}

/// Starts from the `b` nodes, and `levels` times looks at each node's children.
fn upward(tree: &Tree, levels: usize, look: impl Fn(usize, Vec<bool>) -> bool) -> Vec<bool> {
    let start = tree.labels.iter().map(|label| label == "b").collect();
    (1..=levels).rev().fold(start, |below: Vec<bool>, level| {
        let children = tree.children.iter();
        children
            .map(|children| look(level, children.iter().map(|&child| below[child]).collect()))
            .collect()
    })
}

#[test]
fn thirty_filters_on_one_node() {
    let tree = wide_tree(1, |rng| format!("l{}", rng.usize(..30)));
    let has = |children: &[usize], index: usize| {
        children.iter().any(|&child| tree.labels[child] == format!("l{index}"))
    };
    let expected: Vec<bool> =
        tree.children.iter().map(|children| (0..30).all(|index| has(children, index))).collect();
    let filters: Vec<String> = (0..30).map(|index| format!("some(x/\"l{index}\")")).collect();
    assert_selects(&filters.join(" and "), &tree, &expected);
}

#[test]
fn a_label_thirty_levels_down() {
    let tree = deep_tree(2);
    let expected = upward(&tree, 30, |_, children| children.contains(&true));
    assert_selects("some(child^30(x) & \"b\")", &tree, &expected);
    assert_selects(&format!("some(x{}/\"b\")", "/_".repeat(29)), &tree, &expected);
}

#[test]
fn a_path_of_single_steps_meets_no_more_states_than_a_power() {
    let forest = deep_tree(2).forest();
    let states =
        |source: &str| compile(source, Strategy::Auto).prepare(&forest).unwrap().state_count();
    let path = format!("some(x{}/\"b\")", "/_".repeat(29));
    assert!(states(&path) <= states("some(child^30(x) & \"b\")"));
}

#[test]
fn a_label_twenty_four_siblings_on() {
    let tree = wide_tree(3, a_or_b);
    let mut expected = vec![false; tree.labels.len()];
    for window in tree.children.iter().flat_map(|children| children.windows(25)) {
        expected[window[0]] = tree.labels[window[24]] == "b";
    }
    assert_selects("some(next^24(x) & \"b\")", &tree, &expected);
    assert_selects(
        &format!("some({}x{} & \"b\")", "next(".repeat(24), ")".repeat(24)),
        &tree,
        &expected,
    );
}

#[test]
fn thirty_alternating_quantifiers() {
    let tree = deep_tree(4);
    let expected = upward(&tree, 30, |level, children| match level % 2 {
        0 => children.contains(&true),
        _ => !children.contains(&false),
    });
    let quantifier = |level: usize| ["exists", "forall"][level % 2];
    let nested: String =
        (1..=30).map(|at| format!("{} x{at} in child(x{}): ", quantifier(at), at - 1)).collect();
    assert_selects(&format!("{nested}x30 is \"b\""), &tree, &expected);

    let prefix: String = (1..=30).map(|at| format!("{} x{at}: ", quantifier(at))).collect();
    let matrix: String = (1..=30)
        .map(|at| format!("(child(x{}, x{at}) {} ", at - 1, ["and", "->"][at % 2]))
        .collect();
    assert_selects(&format!("{prefix}{matrix}x30 is \"b\"{}", ")".repeat(30)), &tree, &expected);
}

#[test]
fn a_count_with_a_bound_of_billions() {
    let query = compile("count(descendant(x)) >= 3000000000", Strategy::Auto);
    let chain = Forest::parse("a(*)^4000000000(a)").unwrap();
    // A rule of n nodes has n states, so a chain this long would pass any budget.
    assert!(query.with_budget(Budget::default().with_max_states(2000)).prepare(&chain).is_err());
    let rows =
        Forest::parse("a(b^2999999999) a(b^3000000000) a(b^2000000000 a(b^2000000000))").unwrap();
    assert_eq!(query.prepare(&rows).unwrap().count().unwrap(), 2);
}

fn states(source: &str, max_states: usize) -> Option<usize> {
    let program = Program::parse(source).unwrap();
    program.check(&Budget::default().with_max_states(max_states)).next().unwrap().unwrap().states()
}

#[test]
fn the_phrasing_of_a_long_path_does_not_matter() {
    let mut rng = Rng::with_seed(5);
    let path: String = (1..=32).map(|at| format!("/\"l{at}\"")).collect();
    let best = states(&format!("x32 in /{path}"), 300);
    let mut bound: Vec<String> = (1..32).map(|at| format!("x{at}")).collect();
    let mut conjuncts: Vec<String> = (1..=32).map(|at| format!("x{at} is \"l{at}\"")).collect();
    conjuncts.extend((1..32).map(|at| format!("child(x{at}, x{})", at + 1)));
    for _ in 0..3 {
        let flat = format!("exists {}: {}", bound.join(", "), conjuncts.join(" and "));
        assert!(best.is_some() && states(&flat, 300) == best, "{flat}");
        rng.shuffle(&mut bound);
        rng.shuffle(&mut conjuncts);
    }
}

#[test]
fn a_long_path_of_descendants_stays_small_on_the_way() {
    let path: String = (1..=32).map(|at| format!("//\"l{at}\"")).collect();
    // A state for each label yet to be found above x, and a few for the nodes around it.
    assert!(states(&format!("x in {path}"), 1000).is_some_and(|states| states < 100));
    let chain: String = (1..=32).map(|at| format!("l{at}(l{at}(")).collect();
    let forest = Forest::parse(&format!("{chain}l32 other{}", "))".repeat(32))).unwrap();
    let expected = [[[62]], [[63]], [[64]]];
    assert_eq!(answers(&compile(&format!("x in {path}"), Strategy::Auto), &forest), expected);
}

#[test]
fn twenty_variables_and_two_hundred_labels() {
    let sets: Vec<String> = (0..20).map(|at| format!("C{at}")).collect();
    let labels = |at: usize| {
        (0..10).map(|more| format!("\"l{}\"", 10 * at + more)).collect::<Vec<_>>().join(" | ")
    };
    let bounds: Vec<String> = (0..20).map(|at| format!("C{at} subset {}", labels(at))).collect();
    let source = format!("query main({}) = {};", sets.join(", "), bounds.join(" and "));
    // Each of the three nodes with a listed label is in its set or not.
    let forest = Forest::parse("l0(l57 other) l199").unwrap();
    for strategy in crate::STRATEGIES {
        assert_eq!(compile(&source, strategy).prepare(&forest).unwrap().count().unwrap(), 8);
    }

    let nodes: Vec<String> = (1..20).map(|at| format!("child(x{}, x{at})", at - 1)).collect();
    let chain = Forest::parse("a(*)^99(a)").unwrap();
    for strategy in crate::STRATEGIES {
        assert_eq!(
            compile(&nodes.join(" and "), strategy).prepare(&chain).unwrap().count().unwrap(),
            81
        );
    }
}

#[test]
fn many_node_variables_that_labels_keep_apart() {
    let tests: Vec<String> = (0..40).map(|at| format!("x{at} is \"l{at}\"")).collect();
    let forest = Forest::parse("l0 l1 l2 l3 l4 l5 l6 l7 l8 l9").unwrap();
    for strategy in [Strategy::Auto, Strategy::Lazy] {
        let expected: Vec<Vec<u64>> = (0..10).map(|node| vec![node]).collect();
        assert_eq!(answers(&compile(&tests[..10].join(" and "), strategy), &forest), [expected]);
        assert!(answers(&compile(&tests.join(" and "), strategy), &forest).is_empty());
    }
}

#[test]
fn colourings_with_twenty_colours() {
    let sets: Vec<String> = (0..20).map(|at| format!("C{at}")).collect();
    let each =
        |item: &dyn Fn(usize) -> String, glue| (0..20).map(item).collect::<Vec<_>>().join(glue);
    let disjoint = each(
        &|at| {
            format!(
                "none(C{at} & ({{}} {}))",
                sets[..at].iter().map(|set| format!("| {set}")).collect::<String>()
            )
        },
        " and ",
    );
    let differ = each(&|at| format!("not (x in C{at} and y in C{at})"), " and ");
    let source = format!(
        "query main({}) = {} == _ and {disjoint} and forall x, y: child(x, y) -> {differ};",
        sets.join(", "),
        sets.join(" | ")
    );
    let forest = Forest::parse("a(b c(d)) e").unwrap();
    for strategy in [Strategy::Auto, Strategy::Lazy] {
        assert_eq!(
            compile(&source, strategy).prepare(&forest).unwrap().count().unwrap(),
            20 * 20 * 19 * 19 * 19
        );
    }
}
