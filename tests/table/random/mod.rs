//! Random clauses and filters, against an evaluator that tries every assignment on a plain tree.
//!
//! Two parents include this module, and each supplies `random_tables`. `tests/table` runs it under the
//! default thresholds, and the library's unit tests run it under tiny ones, which are not public, and
//! on segments.

mod generate;
mod naive;

use fastrand::Rng;
use generate::Generator;
use msoc::{Cell, Forest, Order, Query, Rows};
use naive::{Data, Tree, Value};

fn value(cell: &Cell) -> Value {
    match cell {
        Cell::Null => Value::Null,
        Cell::Number(number) => Value::Number(number.to_f64()),
        Cell::Text(text) => Value::Text(text.to_string()),
        Cell::Json(text) => Value::of_json(text),
        Cell::List(items) => Value::List(items.iter().map(value).collect()),
        &Cell::Node(node) => Value::Number(node as f64),
        other => panic!("{other:?}"),
    }
}

fn all(mut rows: Rows) -> Vec<Vec<Value>> {
    std::iter::from_fn(|| Some(rows.next().unwrap()?.iter().map(value).collect())).collect()
}

fn check(seeds: std::ops::Range<u64>, variables: &[&'static str], nodes: usize) {
    let (mut rows, cases) = (0, seeds.end - seeds.start);
    for seed in seeds {
        let mut rng = Rng::with_seed(seed);
        let data =
            [Data::Numbers, Data::Json, Data::Mixed, Data::Json, Data::Words][seed as usize % 5];
        let (source, evaluate) = Generator::new(rng.fork(), data).query(variables);
        let query = Query::new(&source).unwrap_or_else(|error| panic!("{}", error.render(false)));
        for has_columns in [false, true] {
            let trees = (0..3).map(|_| Tree::random(&mut rng, nodes, data));
            let mut cases = trees.map(|tree| (evaluate(&tree), tree)).enumerate();
            let (_, (expected, tree)) =
                cases.find(|(tried, case)| *tried == 2 || !case.0.is_empty()).unwrap();
            let forest =
                if has_columns { tree.build() } else { Forest::parse(&tree.term()).unwrap() };
            let case = format!("seed {seed}: {source}\non {}", tree.term());
            for table in super::random_tables(&query, &forest, &mut rng.clone()) {
                assert_eq!(all(table.rows().unwrap()), expected, "{case}");
                assert_eq!(table.count().unwrap(), expected.len() as u64, "{case}");
                let (skip, limit) = (rng.usize(..=expected.len()), rng.usize(..4));
                let window = all(table.window(skip as u64, Some(limit as u64)).unwrap());
                assert_eq!(
                    window,
                    expected[skip..expected.len().min(skip + limit)],
                    "from {skip}, {case}"
                );
                let drawn = all(table.sample(3, seed, Order::Any).unwrap());
                assert_eq!(drawn.len(), if expected.is_empty() { 0 } else { 3 }, "{case}");
                assert!(drawn.iter().all(|row| expected.contains(row)), "{case}");
            }
            rows += expected.len() as u64;
        }
    }
    assert!(rows > 3 * cases, "the cases are too poor: {rows} rows");
}

#[test]
fn clauses_on_one_variable() {
    check(0..250, &["x"], 16);
}

#[test]
fn clauses_on_two_variables() {
    check(1000..1250, &["x", "y"], 12);
}

#[test]
fn clauses_on_three_variables() {
    check(2000..2120, &["x", "y", "z"], 8);
}

#[test]
fn variables_that_hang_off_one_node() {
    check(3000..3060, &["r", "p", "q", "s", "t", "u"], 4);
}
