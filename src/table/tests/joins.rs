//! Joins on several keys, along an axis, lists that siblings share and running totals, against plain loops.

use std::cmp::Ordering;

use fastrand::Rng;

use super::tunings;
use crate::{Cell, Forest, Query, Table};

/// `r(k=… v=…)`, with any number of each field.
struct Record {
    node: u64,
    group: usize,
    keys: Vec<&'static str>,
    values: Vec<&'static str>,
}

/// Groups of records, as a term too.
fn records(random: &mut Rng) -> (Vec<Record>, String) {
    const TEXTS: [&str; 6] = ["1", "1.0", "2", "10", "a", "b"];
    let (mut records, mut term, mut node) = (Vec::new(), String::new(), 0);
    // With long lists, an index falls back on one part of its key.
    let most_fields = random.usize(3..5);
    for group in 0..random.usize(1..4) {
        (term, node) = (term + "g(", node + 1);
        for _ in 0..random.usize(1..30) {
            let [keys, values]: [Vec<&str>; 2] = [(); 2].map(|()| {
                (0..random.usize(..most_fields)).map(|_| TEXTS[random.usize(..6)]).collect()
            });
            let fields = keys.iter().map(|key| format!("k={key:?} "));
            let fields = fields.chain(values.iter().map(|value| format!("v={value:?} ")));
            term += &format!("r({}end) ", fields.collect::<String>());
            let size = 2 + keys.len() + values.len();
            records.push(Record { node, group, keys, values });
            node += size as u64;
        }
        term += ") ";
    }
    (records, term)
}

/// The rows of a query, which must be the same under each tuning.
fn rows(source: &str, forest: &Forest) -> Vec<Vec<u64>> {
    let query = Query::new(source).unwrap();
    let node = |cell: &Cell| if let Cell::Node(node) = *cell { node } else { panic!("{cell:?}") };
    let [default, tiny]: [Vec<Vec<u64>>; 2] = tunings().map(|tuning| {
        let mut rows = Table::tuned(&query, forest, tuning).unwrap().rows().unwrap();
        std::iter::from_fn(|| Some(rows.next().unwrap()?.iter().map(node).collect())).collect()
    });
    assert_eq!(default, tiny, "{source}");
    default
}

fn meet(one: &[&str], other: &[&str]) -> bool {
    one.iter().any(|text| other.contains(text))
}

#[test]
fn joins_agree_with_trying_every_pair() {
    type Relates = fn(&Record, &Record) -> bool;
    let cases: [(&str, Relates); 3] = [
        (r#"where value(a/"k") == value(b/"k") and value(a/"v") == value(b/"v")"#, |a, b| {
            meet(&a.keys, &b.keys) && meet(&a.values, &b.values)
        }),
        (r#"and sibling(a, b) where value(a/"k") == value(b/"v")"#, |a, b| {
            a.group == b.group && a.node != b.node && meet(&a.keys, &b.values)
        }),
        (
            r#"and b in preceding_sibling(a) where value(b/"v") == value(a/"k") and value(a/"v") == value(b/"k")"#,
            |a, b| {
                let is_earlier = a.group == b.group && b.node < a.node;
                is_earlier && meet(&a.keys, &b.values) && meet(&a.values, &b.keys)
            },
        ),
    ];
    for seed in 0..12 {
        let (records, term) = records(&mut Rng::with_seed(seed));
        let forest = Forest::parse(&term).unwrap();
        for (rest, relates) in cases {
            let pairs = records.iter().flat_map(|a| records.iter().map(move |b| (a, b)));
            let expected = pairs.filter(|(a, b)| relates(a, b)).map(|(a, b)| vec![a.node, b.node]);
            let source = format!(r#"a is "r" and b is "r" {rest}"#);
            assert_eq!(rows(&source, &forest), expected.collect::<Vec<_>>(), "{rest}\n{term}");
        }
    }
}

/// Numbers by size, and then other texts.
fn order(one: &str, other: &str) -> Ordering {
    let rank = |text: &str| text.parse::<f64>().map_err(|_| text.to_owned());
    rank(one).partial_cmp(&rank(other)).unwrap()
}

#[test]
fn a_list_that_siblings_share_compares_as_its_items_do() {
    type Holds = fn(&str, &str) -> bool;
    let signs: [(&str, Holds); 4] = [
        ("==", |one, other| one == other),
        ("!=", |one, other| one != other),
        ("<", |one, other| order(one, other).is_lt()),
        (">=", |one, other| order(one, other).is_ge()),
    ];
    for seed in 0..12 {
        let (records, term) = records(&mut Rng::with_seed(seed));
        let forest = Forest::parse(&term).unwrap();
        for (sign, holds) in signs {
            for (axis, is_earlier_only) in
                [(r#"parent(a)/"r""#, false), ("preceding_sibling(a)", true)]
            {
                let passes = |a: &&Record| {
                    let is_near =
                        |b: &&Record| b.group == a.group && (!is_earlier_only || b.node < a.node);
                    let mut values = records.iter().filter(is_near).flat_map(|b| &b.values);
                    values.any(|value| a.keys.iter().any(|key| holds(value, key)))
                };
                let expected: Vec<_> =
                    records.iter().filter(passes).map(|a| vec![a.node]).collect();
                let source = format!(r#"a is "r" where value({axis}/"v") {sign} value(a/"k")"#);
                assert_eq!(rows(&source, &forest), expected, "{source}\n{term}");
            }
        }
    }
}

#[test]
fn running_totals_agree_with_adding_up_each_rows_members() {
    let query = Query::new(
        r#"a is "r" select sum(number(value(preceding_sibling(a)/"v"))),
            min(number(value(following(a) & "k"))), max(number(value(following(a) & "v")))"#,
    );
    for (seed, tuning) in (0..12).flat_map(|seed| tunings().map(|tuning| (seed, tuning))) {
        let (records, term) = records(&mut Rng::with_seed(seed));
        let forest = Forest::parse(&term).unwrap();
        let table = Table::tuned(query.as_ref().unwrap(), &forest, tuning).unwrap();
        let (mut rows, number) = (table.rows().unwrap(), |text: &&str| text.parse::<f64>().ok());
        for (index, a) in records.iter().enumerate() {
            let earlier = records[..index].iter().filter(|b| b.group == a.group);
            let later = || records[index + 1..].iter();
            let expected = [
                Some(earlier.flat_map(|b| &b.values).filter_map(number).sum()),
                later().flat_map(|b| &b.keys).filter_map(number).reduce(f64::min),
                later().flat_map(|b| &b.values).filter_map(number).reduce(f64::max),
            ];
            let row = rows.next().unwrap().unwrap().iter();
            assert!(
                row.map(|cell| cell.to_number().map(|own| own.to_f64())).eq(expected),
                "{term}"
            );
        }
    }
}
