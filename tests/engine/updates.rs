//! Relabelling a prepared query, against the same questions asked of a plain array of nodes.

use fastrand::Rng;
use msoc::{
    CompileOptions, ErrorKind, EventBuilder, Forest, Format, Kind, LoadOptions, Loader, Order,
    Prepared, Program, Query, Strategy,
};

const LABELS: [&str; 4] = ["a", "b", "c", "new"];

#[derive(Clone)]
struct Node {
    label: &'static str,
    value: String,
    parent: Option<usize>,
}

/// Whether a tuple of nodes is an answer.
type Meaning = fn(&[Node], &[usize]) -> bool;

fn is_below(nodes: &[Node], lower: usize, upper: usize) -> bool {
    std::iter::successors(nodes[lower].parent, |&node| nodes[node].parent).any(|node| node == upper)
}

const QUERIES: [(&str, Meaning); 5] = [
    (r#"x is "a" and none(x/"new")"#, |nodes, at| {
        let is_new_child = |node: &Node| node.parent == Some(at[0]) && node.label == "new";
        nodes[at[0]].label == "a" && !nodes.iter().any(is_new_child)
    }),
    (r#"x is "new" and value(x) < 2"#, |nodes, at| {
        nodes[at[0]].label == "new" && matches!(&*nodes[at[0]].value, "0" | "1")
    }),
    (r#"x is "b" and value(x) == "3" or x is "c" and value(x) is re"^$|1""#, |nodes, at| {
        matches!((nodes[at[0]].label, &*nodes[at[0]].value), ("b", "3") | ("c", "" | "1"))
    }),
    (r#"x is "a" and y in x//"b""#, |nodes, at| {
        nodes[at[0]].label == "a" && nodes[at[1]].label == "b" && is_below(nodes, at[1], at[0])
    }),
    (r#"x is "c" and y in x//"a" and value(y) != "2""#, |nodes, at| {
        let (x, y) = (&nodes[at[0]], &nodes[at[1]]);
        x.label == "c" && y.label == "a" && y.value != "2" && is_below(nodes, at[1], at[0])
    }),
];

/// A random forest whose values are in columns.
fn random_forest(rng: &mut Rng) -> (Forest, Vec<Node>) {
    let (mut builder, mut nodes, mut open) = (EventBuilder::new(), Vec::new(), Vec::new());
    for index in 0..rng.usize(1..60) {
        while rng.bool() && open.pop().is_some() {
            builder.close().unwrap();
        }
        let label = LABELS[rng.usize(..3)];
        let value = if rng.u8(..5) == 0 { String::new() } else { rng.u8(..4).to_string() };
        builder.open(label, Kind::Node).unwrap();
        builder.value(&value).unwrap();
        nodes.push(Node { label, value, parent: open.last().copied() });
        open.push(index);
    }
    open.iter().for_each(|_| builder.close().unwrap());
    (builder.finish().unwrap(), nodes)
}

fn reloaded(forest: &Forest, as_text: bool) -> Forest {
    let mut bytes = Vec::new();
    if as_text { forest.write_text(&mut bytes) } else { forest.write(&mut bytes).map(drop) }
        .unwrap();
    let loader = Loader::new(&LoadOptions::default().with_format(Format::Fslp));
    loader.reader("saved", std::io::Cursor::new(bytes)).unwrap().finish().unwrap()
}

/// Checks the count, the answers and the nodes, and returns the count.
fn check(prepared: &mut Prepared, nodes: &[Node], arity: usize, meaning: Meaning) -> usize {
    let size = nodes.len();
    let tuples = (0..size.pow(arity as u32)).map(|n| [n / size, n % size][2 - arity..].to_vec());
    let expected: Vec<_> = tuples.filter(|tuple| meaning(nodes, tuple)).collect();
    assert_eq!(prepared.count().unwrap(), expected.len() as u64);
    for order in [Order::Document, Order::Any] {
        let answers = prepared.answers_from(order, 0).unwrap().to_vec().unwrap();
        let middle = answers.len() / 2;
        assert_eq!(prepared.nth(order, middle as u64).unwrap().as_ref(), answers.get(middle));
        let tuple = |answer: &msoc::Answer| answer.iter().map(|one| one[0] as usize).collect();
        let mut found: Vec<Vec<usize>> = answers.iter().map(tuple).collect();
        if order == Order::Any {
            found.sort();
        }
        assert_eq!(found, expected);
    }
    let mut navigator = prepared.forest().navigator();
    for (id, node) in (0..).zip(nodes) {
        assert_eq!(navigator.label(id).unwrap(), node.label);
        assert_eq!(navigator.value(id).unwrap(), node.value);
    }
    expected.len()
}

#[test]
fn every_version_answers_as_its_own_forest_would() {
    let mut rng = Rng::with_seed(1);
    for (source, meaning) in QUERIES {
        let mut answers = 0;
        for strategy in [Strategy::Auto, Strategy::Eager, Strategy::Lazy] {
            let options = CompileOptions::default().with_strategy(strategy);
            let query = Program::parse(source).unwrap().main_query(&options).unwrap();
            let arity = query.variables().len();
            for round in 0..12 {
                let (built, nodes) = random_forest(&mut rng);
                let forest = if round % 3 == 0 { built } else { reloaded(&built, round % 3 == 1) };
                let mut prepared = query.prepare(&forest).unwrap();
                if round % 2 == 0 {
                    prepared.preprocess_every_rule().unwrap();
                }
                let mut versions = vec![(prepared.version(), nodes)];
                for _ in 0..12 {
                    let (version, mut nodes) = rng.choice(&versions).unwrap().clone();
                    prepared.switch_to(version).unwrap();
                    check(&mut prepared, &nodes, arity, meaning);
                    let (node, label) = (rng.usize(..nodes.len()), LABELS[rng.usize(..4)]);
                    nodes[node].label = label;
                    let version = prepared.relabel(node as u64, label).unwrap();
                    answers += check(&mut prepared, &nodes, arity, meaning);
                    versions.push((version, nodes));
                }
                let (first, last) = (&versions[0].1, &versions[12].1);
                check(&mut query.prepare(&forest).unwrap(), first, arity, meaning);
                let edited = prepared.forest();
                for forest in [edited.clone(), reloaded(edited, false), edited.balanced().unwrap()]
                {
                    check(&mut query.prepare(&forest).unwrap(), last, arity, meaning);
                }
            }
        }
        assert!(answers > 50, "{source} had only {answers} answers");
    }
}

#[test]
fn a_failed_update_changes_nothing() {
    let query = Query::new(r#"x is "a""#).unwrap();
    let forest = Forest::parse("a(b)").unwrap();
    let (mut one, other) = (query.prepare(&forest).unwrap(), query.prepare(&forest).unwrap());
    let before = one.version();
    assert_eq!(one.relabel(2, "a").unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!(one.switch_to(other.version()).unwrap_err().kind(), ErrorKind::Usage);
    assert_eq!((one.version(), one.count().unwrap()), (before, 1.into()));
}

#[test]
fn one_preparation_serves_every_named_forest() {
    let text = "$two = a a; $wrap = b(* a); $many = $wrap^1000000($two); $unused = c; $many $two";
    let forest = Forest::parse(text).unwrap();
    let mut prepared = Query::new(r#"x is "a""#).unwrap().prepare(&forest).unwrap();
    let states = prepared.state_count();
    for (name, count, first) in
        [("two", 2, Some(0)), ("many", 1_000_002, Some(1_000_000)), ("unused", 0, None)]
    {
        prepared.switch_to(prepared.rule(name).unwrap()).unwrap();
        assert_eq!(prepared.count().unwrap(), count);
        assert_eq!(prepared.nth(Order::Document, 0).unwrap().map(|answer| answer.node(0)), first);
    }
    assert_eq!(prepared.state_count(), states);
    assert!(prepared.rule("wrap").unwrap_err().to_string().contains("has a hole"));
    assert!(prepared.rule("mani").unwrap_err().render(false).contains("did you mean `many`"));
}
