//! The best answers first, where the rest could never be listed.

use std::collections::BTreeSet;

use fastrand::Rng;
use msoc::{Budget, Forest};

use crate::support::{rows, within};

const COVER: &str = "query q(X) = forall x, y: child(x, y) -> x in X or y in X";

#[test]
fn the_least_covers_of_a_huge_path_are_counted_and_not_held() {
    let sizes = format!("{COVER} select count(X) as size order by size limit 3;");
    // A path of 2n nodes has n + 1 covers of n nodes, and one of 2n + 1 nodes has just one.
    assert_eq!(rows(&sizes, "n(*)^1099511627775(n)"), "549755813888 | 549755813888 | 549755813888");
    assert_eq!(rows(&sizes, "n(*)^1099511627776(n)"), "549755813888 | 549755813889 | 549755813889");
    let forest = Forest::parse("n(*)^1099511627776(n)").unwrap();
    let error = within(&format!("{COVER} order by count(X) limit 1;"), &forest, Budget::default())
        .unwrap_err();
    assert!(error.to_string().starts_with("listing an answer's nodes needs more"), "{error}");
}

#[test]
fn pairs_of_a_huge_forest_come_by_weight_and_then_by_document() {
    let forest = r#"a="1"^1000000000 a="x" a="7.5" a="1"^1000000000 a="-2""#;
    assert_eq!(
        rows("x < y order by number(value(x)) - 2 * number(value(y)) desc limit 3", forest),
        "#1000000001 #2000000002 | #1000000001 #1000000002 | #1000000001 #1000000003"
    );
    assert_eq!(
        rows("leaf(x) order by value(x) desc limit 3", forest),
        "#1000000000 | #1000000001 | #0"
    );
}

#[test]
fn a_sort_that_would_not_end_says_what_streams() {
    let error = within(
        "query q(X) = X subset _ order by max(X) limit 1;",
        &Forest::parse("a^100").unwrap(),
        Budget::default(),
    )
    .unwrap_err();
    assert!(error.diagnostics()[0].help().unwrap().contains("one key streams if"), "{error}");
}

/// Each answer once, with the right sums, in order. Answers that hold sets may tie in any order.
#[test]
fn sets_come_as_sorting_all_subsets_gives_them() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let nodes = rng.usize(2..8);
        let values: Vec<Option<i64>> =
            (0..nodes).map(|_| (rng.u8(..5) > 0).then(|| rng.i64(-9..10))).collect();
        let leaf = |value: &Option<i64>| {
            value.map_or("n=\"x\"".into(), |value| format!("n=\"{value}e-1\""))
        };
        let (top, rest) = values.split_first().unwrap();
        let forest =
            format!("{}({})", leaf(top), rest.iter().map(leaf).collect::<Vec<_>>().join(" "));
        let ([per_node, per_value], descends) = ([rng.i64(-3..4), rng.i64(-3..4)], rng.bool());
        let query = format!(
            "query q(X) = none(X & next(X)) select X, 10 * ({per_node} * count(X) + sum(number(value(X | parent(X)))) * {per_value}) as key \
             order by key {};",
            if descends { "desc" } else { "asc" }
        );
        let expected: BTreeSet<(i64, String)> = (0..1_u32 << nodes)
            .filter(|set| set >> 1 & set >> 2 == 0)
            .map(|set| {
                let members = |set: u32| (0..nodes).filter(move |node| set >> node & 1 == 1);
                let sum: i64 =
                    members(set | u32::from(set > 1)).filter_map(|node| values[node]).sum();
                let ids: Vec<String> = members(set).map(|node| node.to_string()).collect();
                (
                    10 * per_node * i64::from(set.count_ones()) + per_value * sum,
                    format!("[{}]", ids.join(" ")),
                )
            })
            .collect();
        let printed = rows(&query, &forest);
        let split = printed.split(" | ").map(|row| row.rsplit_once(' ').unwrap());
        let listed: Vec<(i64, String)> =
            split.map(|(set, key)| (key.parse().unwrap(), set.to_owned())).collect();
        assert!(
            listed.is_sorted_by_key(|row| if descends { -row.0 } else { row.0 }),
            "{query} on {forest}"
        );
        assert_eq!(
            (listed.len(), listed.into_iter().collect()),
            (expected.len(), expected),
            "{query} on {forest}"
        );
    }
}
