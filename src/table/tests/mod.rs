//! Costs, in steps, and comparisons with naive evaluators, under the default thresholds and tiny ones.

mod growth;
mod joins;
#[path = "../../../tests/table/random/mod.rs"]
mod random;
mod segments;

use super::Tuning;
use crate::base::counted;
use crate::forest::store::BuildOptions;
use crate::{EventBuilder, Forest, Kind, Query, Table};

/// Thresholds under which small forests reach the algorithms that are meant for large ones.
const TINY: Tuning = Tuning {
    pass_weight: 0,
    answer_cost: 1000,
    compiling_cost: 0,
    chunk_answers: 3,
    few_candidates: 1,
    match_batch: 2,
    keys_per_item: 1,
    small_subtree: 3,
    sieve_sparsity: 1,
    text_piece_nodes: 4,
    most_gathered: 2,
    least_summarised: 2,
    least_memoised: 2,
    nodes_per_rule: u64::MAX,
    trial_classes: 0,
    projects: Some(true),
};

fn tunings() -> [Tuning; 2] {
    [Tuning::default(), TINY]
}

/// The table on the forest as it is, and on segments of a few nodes that are projected or not.
fn random_tables(query: &Query, forest: &Forest, rng: &mut fastrand::Rng) -> Vec<Table> {
    let options = BuildOptions { segment_weight: rng.u64(1..5), ..BuildOptions::default() };
    let cut = Forest::new(forest.store.for_saving(options).unwrap(), Default::default());
    let tuning = Tuning { projects: Some(rng.u8(..4) > 0), ..TINY };
    vec![Table::tuned(query, forest, TINY).unwrap(), Table::tuned(query, &cut, tuning).unwrap()]
}

/// Records `r(id ref in(deep))`, each of which refers to another, under one root.
fn records(count: u64) -> Forest {
    let mut builder = EventBuilder::new();
    let leaf = |builder: &mut EventBuilder, label, value: u64| {
        builder.open(label, Kind::Node).and_then(|()| builder.value(&value.to_string())).unwrap();
        builder.close().unwrap();
    };
    builder.open("all", Kind::Node).unwrap();
    for record in 0..count {
        builder.open("r", Kind::Node).unwrap();
        leaf(&mut builder, "id", record);
        leaf(&mut builder, "ref", record * 7 % count);
        builder.open("in", Kind::Node).unwrap();
        leaf(&mut builder, "deep", record % 2);
        (0..2).for_each(|_| builder.close().unwrap());
    }
    builder.close().and_then(|()| builder.finish()).unwrap()
}

#[test]
fn no_join_tries_all_pairs() {
    for source in [
        r#"a is "r" and b is "r" where value(a/"ref") == value(b/"id")"#,
        r#"a is "r" and b is "r" and a != b where value(a/"ref") == value(b/"id")"#,
        r#"a is "r" and b is "r" and i in b/"id" where value(a/"ref") == value(i)"#,
        r#"a is "r" and c is "r" and b is "r" where value(a/"ref") == value(b/"id") and value(b/"ref") == value(c/"id")"#,
        r#"root(t) and a in t/"r" and b in t/"r" where value(a/"ref") == value(b/"id")"#,
        r#"a is "deep" and b in parent(a)/"deep" where value(a) == value(b)"#,
        r#"a is "r" where value(a/"ref") == value("id")"#,
        r#"a is "r" where exists b in "id": value(a/"ref") == value(b)"#,
        r#"a is "r" select count("r"[value(./"ref") == value(a/"id")]/"in")"#,
        r#"a is "r" and b is "r" where value(a//"deep") == value(b//"deep") and value(a/"ref") == value(b/"id")"#,
        r#"a is "r" where value(a/"ref") == value(parent(a)/"r"/"id")"#,
        r#"a is "r" where not value(a/"id") < value(parent(a)/"r"/"id")"#,
        r#"a is "r" select value(a/"id") / max(parent(a)/"r"/"id")"#,
        r#"a is "r" where none(preceding_sibling(a)[value(.//"deep") == value(a//"deep")])"#,
        r#"a is "r" select count(sibling(a)[value(./"ref") == value(a/"id")])"#,
        r#"a is "r" select sum(preceding_sibling(a)/"id"), min(following(a))"#,
        r#"a is "r" group by a % 2 select count(following(a)), max(following(a))"#,
    ] {
        let query = Query::new(source).unwrap();
        for tuning in tunings() {
            let [small, large] = [200, 800].map(|count| {
                let mut rows =
                    Table::tuned(&query, &records(count), tuning).unwrap().rows().unwrap();
                let (listed, steps) =
                    counted(|| std::iter::from_fn(|| rows.next().unwrap().map(drop)).count());
                assert!(listed > 0, "{source}");
                steps
            });
            assert!(large < 7 * small, "{source}: {small} steps, then {large}, {tuning:?}");
        }
    }
}

#[test]
fn the_next_best_answer_costs_the_height_and_not_the_answers_before_it() {
    for tuning in tunings() {
        let query = Query::new(r#"x is "id" and y is "ref" order by value(x) + 3 * value(y) desc"#)
            .unwrap();
        let forest = records(2000);
        let (height, mut rows) = (
            forest.statistics().height(),
            Table::tuned(&query, &forest, tuning).unwrap().rows().unwrap(),
        );
        rows.next().unwrap();
        let mut listed = 1;
        for k in [10_u64, 100, 1000, 10_000, 100_000] {
            let worst =
                (listed..k).map(|_| counted(|| rows.next().unwrap().is_some()).1).max().unwrap();
            // A step is at most one operation on a heap of k derivations.
            assert!(
                worst <= 2 * 24 * u64::from(height),
                "{worst} steps for one of the first {k}, at height {height}"
            );
            listed = k;
        }
    }
}

#[test]
fn a_field_of_wide_records_takes_steps_that_do_not_follow_their_width() {
    for tuning in tunings() {
        let text = |width: usize| {
            let others: String = (0..width).map(|key| format!("k{key} ")).collect();
            format!("$others = {others}; r($others id $others)^4000")
        };
        let query = Query::new(r#"x is "r" select x/"id""#).unwrap();
        let [narrow, wide] = [2, 200].map(|width| {
            let mut rows = Table::tuned(&query, &Forest::parse(&text(width)).unwrap(), tuning)
                .unwrap()
                .rows()
                .unwrap();
            let (listed, steps) =
                counted(|| std::iter::from_fn(|| rows.next().unwrap().map(drop)).count());
            assert_eq!(listed, 4000);
            steps
        });
        assert!(wide < 3 * narrow, "{narrow} steps, then {wide}");
    }
}

#[test]
fn lists_in_the_keys_of_a_join_do_not_multiply() {
    for tuning in tunings() {
        let query = Query::new(
            r#"a is "r" and b is "r" where value(a/"x") == value(b/"x") and value(a/"y") == value(b/"y")"#,
        );
        let [short, long] = [10, 40].map(|items| {
            let fields: String =
                (0..items).map(|item| format!("x=\"{item}\" y=\"{item}\" ")).collect();
            let forest = Forest::parse(&format!("r({fields})^3")).unwrap();
            let table = Table::tuned(query.as_ref().unwrap(), &forest, tuning).unwrap();
            let (pairs, steps) = counted(|| table.count().unwrap());
            assert_eq!(pairs, 9);
            steps
        });
        assert!(long < 5 * short, "{short} steps, then {long}");
    }
}
