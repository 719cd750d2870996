//! Long random sequences of every edit, in every format, against the same edits of a plain tree.

use fastrand::Rng;
use msoc::{ErrorKind, Forest, Format, Kind, Layout, Order, Position, Prepared, Query, Version};

use super::model::{Action, Model, Node, flatten, node, read, unfold, write};

const POSITIONS: [Position; 4] =
    [Position::First, Position::Last, Position::Before, Position::After];

/// Whether a node, which has this parent, is an answer.
type Meaning = fn(&Node, Option<&Node>) -> bool;

const QUERIES: [(&str, Meaning); 6] = [
    (r#"x is "a" and none(x/"b")"#, |x, _| {
        x.label == "a" && x.children.iter().all(|child| child.label != "b")
    }),
    (r#"x is "b" and value(x) == "1" or value(x) is re"2$""#, |x, _| {
        x.label == "b" && x.value == "1" || x.value.ends_with('2')
    }),
    (r#"x is "c" and value(x) != "" or x in "a"/"b""#, |x, parent| {
        x.label == "c" && !x.value.is_empty()
            || x.label == "b" && parent.is_some_and(|parent| parent.label == "a")
    }),
    (r#"count(child(x)) == 1"#, |x, _| x.children.len() == 1),
    (r#"not root(x) and x is "a" where length(value(x)) < count(child(x)) + 1"#, |x, parent| {
        parent.is_some() && x.label == "a" && value_length(x) <= x.children.len()
    }),
    (r#"x is re"^@?c$" where leaf(x)"#, |x, _| {
        matches!(&*x.label, "c" | "@c") && x.children.is_empty()
    }),
];

/// In a clause, the value of an element with markup is all its text.
fn value_length(node: &Node) -> usize {
    let texts =
        node.children.iter().filter(|child| matches!(child.kind, Kind::Element | Kind::Text));
    node.value.len() + texts.map(value_length).sum::<usize>()
}

/// So many of those can be prepared.
const FORMULAS: usize = 4;

fn pick<T: Clone>(rng: &mut Rng, items: &[T]) -> T {
    items[rng.usize(..items.len())].clone()
}

fn random_trees(rng: &mut Rng, format: Format, parent: Option<Kind>, depth: u32) -> Vec<Node> {
    let count = if depth == 0 { 0 } else { rng.usize(usize::from(parent.is_none())..4) };
    let mut trees: Vec<Node> = Vec::new();
    for _ in 0..count {
        let (label, value) = (pick(rng, &["a", "b", "c"]), pick(rng, &["", "1", "2", "12"]));
        let kind = match format {
            Format::Xml => Kind::Element,
            Format::Json => {
                pick(rng, &[Kind::Object, Kind::Object, Kind::Array, Kind::String, Kind::Number])
            }
            _ => Kind::Node,
        };
        let is_scalar = matches!(kind, Kind::String | Kind::Number);
        let mut children =
            if is_scalar { Vec::new() } else { random_trees(rng, format, Some(kind), depth - 1) };
        let value = match kind {
            Kind::Number => "2",
            Kind::Object | Kind::Array => "",
            _ if children.is_empty() || matches!(format, Format::Newick | Format::Fslp) => value,
            _ => "",
        };
        if format == Format::Xml {
            let attributes = ["@c", "@d"]
                .map(|name| node(name, Kind::Attribute, pick(rng, &["", "1", "2"]), vec![]));
            children.splice(..0, attributes.into_iter().filter(|_| rng.u8(..3) == 0));
        }
        let text = match format {
            Format::Xml if rng.u8(..6) == 0 => Some(node("#comment", Kind::Comment, "2", vec![])),
            Format::Xml => Some(node("#text", Kind::Text, pick(rng, &["1", "2"]), vec![])),
            Format::Treebank => Some(node("#text", Kind::Node, "2", vec![])),
            _ => None,
        };
        trees.extend(text.filter(|_| parent.is_some() && rng.bool()));
        trees.push(node(label, kind, value, children));
    }
    trees
}

fn random_forest(rng: &mut Rng, format: Format) -> Forest {
    match format {
        Format::Fasta => read(format, ">1\nabcab\n>\n>2\nccb\n"),
        Format::Text => read(format, "abcabcaab"),
        Format::Fslp if rng.bool() => {
            Forest::parse(r#"$c = a(b="1" c="2"(*) a); $r = $c^3(b c^5); a($r a(*)^6(b="12") $r)"#)
                .unwrap()
        }
        _ => {
            let mut trees = random_trees(rng, format, None, 4);
            trees.truncate(if format == Format::Xml { 2 } else { 3 });
            let trees = Model(format).edit(&trees, &|_| None).unwrap();
            let options = msoc::LoadOptions::default()
                .with_format(format)
                .with_keep_all(format == Format::Xml);
            let mut loader = msoc::Loader::new(&options);
            for tree in trees.chunks(1) {
                let text = std::io::Cursor::new(write(tree, format).unwrap());
                loader = loader.reader("data", text).unwrap();
            }
            loader.finish().unwrap()
        }
    }
}

fn random_fragment(rng: &mut Rng, format: Format) -> (&'static str, [Option<Vec<Node>>; 2]) {
    let plain = |label, value, children| node(label, Kind::Node, value, children);
    let (text, element) = (
        |value| node("#text", Kind::Text, value, vec![]),
        |label| node(label, Kind::Element, "", vec![]),
    );
    let (number, attribute) =
        (node("b", Kind::Number, "1", vec![]), node("@c", Kind::Attribute, "2", vec![]));
    let all = match format {
        Format::Json => {
            let object = node("#root", Kind::Object, "", vec![number.clone()]);
            let all = [
                (r#"{"b": 1}"#, [Some(vec![number.clone()]), Some(vec![object])]),
                (
                    r#""b": 1, "d": 1"#,
                    [
                        Some(vec![number.clone(), Node { label: "d".into(), ..number.clone() }]),
                        None,
                    ],
                ),
                ("1, 1", [None, Some(vec![number; 2])]),
            ];
            return pick(rng, &all);
        }
        Format::Xml => vec![
            ("2", vec![text("2")]),
            ("1<a/>&lt;", vec![text("1"), element("a"), text("<")]),
            ("<b c='2'>1</b>", vec![node("b", Kind::Element, "1", vec![attribute])]),
        ],
        Format::Treebank => vec![
            ("2", vec![plain("#text", "2", vec![])]),
            (
                "(a (b 1)) (c)",
                vec![plain("a", "", vec![plain("b", "1", vec![])]), plain("c", "", vec![])],
            ),
        ],
        Format::Newick => vec![
            ("b:1,c", vec![plain("b", "1", vec![]), plain("c", "", vec![])]),
            ("(b)a:2;", vec![plain("a", "2", vec![plain("b", "", vec![])])]),
        ],
        Format::Fasta => vec![
            ("ab", vec![plain("a", "", vec![]), plain("b", "", vec![])]),
            (">2\nc", vec![plain("#record", "2", vec![plain("c", "", vec![])])]),
        ],
        Format::Text => vec![("ab", vec![plain("a", "", vec![]), plain("b", "", vec![])])],
        _ => vec![
            (r#"b="1"^2"#, vec![plain("b", "1", vec![]); 2]),
            ("a(*)^2(c)", vec![plain("a", "", vec![plain("a", "", vec![plain("c", "", vec![])])])]),
        ],
    };
    let (text, trees) = pick(rng, &all);
    (text, [Some(trees.clone()), Some(trees)])
}

fn random_action(rng: &mut Rng, format: Format, size: usize) -> Action {
    let label = pick(rng, &["a", "b", "c", "a", "b", "@c", "@d", "#item"]).to_owned();
    match rng.usize(..if size > 120 { 2 } else { 8 }) {
        0 => Action::Delete,
        1 => Action::Unwrap,
        2 => Action::Wrap(label),
        3 => Action::Rename(label),
        4 => Action::SetValue(pick(rng, &["", "1", "2", "x2"]).into()),
        _ => {
            let (text, readings) = random_fragment(rng, format);
            Action::Insert(pick(rng, &POSITIONS), text, readings)
        }
    }
}

/// Checks the nodes, the count and the answers, and returns the count.
fn check(prepared: &mut Prepared, trees: &[Node], meaning: Meaning) -> usize {
    assert_eq!(unfold(prepared.forest()), trees);
    let answers = flatten(trees).into_iter().filter(|(node, parent)| meaning(node, *parent));
    let expected: Vec<u64> = answers.map(|(node, _)| node.id.unwrap()).collect();
    assert_eq!(prepared.count().unwrap(), expected.len() as u64);
    for order in [Order::Document, Order::Any] {
        let answers = prepared.answers_from(order, 0).unwrap().to_vec().unwrap();
        let mut found: Vec<u64> = answers.iter().map(|answer| answer.node(0)).collect();
        found.sort_by_key(|&node| (order == Order::Any).then_some(node));
        assert_eq!(found, expected);
    }
    expected.len()
}

/// Checks all that reads whole columns, and that each file starts at a root.
fn check_whole(
    forest: &Forest,
    trees: &[Node],
    format: Format,
    (query, meaning): (&Query, Meaning),
) {
    let (mut text, mut binary) = (Vec::new(), Vec::new());
    forest
        .decompress_in(format, Layout::Compact, &mut text)
        .and_then(|()| forest.write(&mut binary))
        .unwrap();
    assert_eq!(Some(text), write(trees, format));
    let (saved, mut laid_out) = (read(Format::Fslp, binary), Vec::new());
    saved.decompress(format, &mut laid_out).unwrap();
    // Several roots of XML are several documents, which no reader takes.
    if format != Format::Xml || trees.iter().filter(|tree| tree.kind == Kind::Element).count() == 1
    {
        assert_eq!(
            unfold(&read(format, laid_out.clone())),
            trees,
            "{}",
            String::from_utf8_lossy(&laid_out)
        );
    }
    saved.verify().unwrap();
    for forest in [forest, &saved] {
        check(&mut query.prepare(forest).unwrap(), trees, meaning);
    }
}

/// One edit of a forest and of a prepared query on it. Returns what the model makes of it.
fn step(
    rng: &mut Rng,
    (forest, prepared): (&mut Forest, &mut Prepared),
    (model, trees): (Model, &[Node]),
    queries: &[(Query, Meaning)],
) -> Option<Vec<Node>> {
    let nodes = flatten(trees);
    let (action, node) = (random_action(rng, model.0, nodes.len()), rng.u64(..nodes.len() as u64));
    let (request, expected, outcomes) = match rng.u8(..10) {
        0..=2 => {
            let (position, target) = (pick(rng, &POSITIONS), rng.u64(..nodes.len() as u64));
            let outcomes = [
                forest.move_node(node, position, target),
                prepared.move_node(node, position, target),
            ];
            (
                format!("{node} to {position:?} {target}"),
                model.relocate(trees, node, position, target),
                outcomes,
            )
        }
        3..=4 => {
            let (index, has_ids) = (rng.usize(..queries.len()), rng.u8(..3) == 0);
            let (query, meaning) = &queries[index];
            let is_answer = |id: u64| meaning(nodes[id as usize].0, nodes[id as usize].1);
            let with = |suffix: &str| match action.clone() {
                Action::Wrap(text) if has_ids => Action::Wrap(text + suffix),
                Action::Rename(text) if has_ids => Action::Rename(text + suffix),
                // A value that is one expression alone would keep the type of its cell.
                Action::SetValue(text) if has_ids && text.is_empty() => {
                    Action::SetValue(format!("x{suffix}"))
                }
                Action::SetValue(text) if has_ids => Action::SetValue(text + suffix),
                action => action,
            };
            let (edit, count) = (
                with("{id(x)}").edit(),
                (0..nodes.len() as u64).filter(|&id| is_answer(id)).count(),
            );
            let edit = edit.with_expressions().unwrap();
            let outcomes = [forest.edit(query, &edit), prepared.edit(query, &edit)];
            let expected = model.edit(trees, &|id| is_answer(id).then(|| with(&id.to_string())));
            let outcomes =
                outcomes.map(|outcome| outcome.map(|edited| assert_eq!(edited, count as u64)));
            (format!("{} {has_ids}", QUERIES[index].0), expected, outcomes)
        }
        _ => {
            let outcomes =
                [forest.edit_node(node, &action.edit()), prepared.edit_node(node, &action.edit())];
            (
                node.to_string(),
                model.edit(trees, &|id| (id == node).then(|| action.clone())),
                outcomes,
            )
        }
    };
    let show = |trees: &[Node]| String::from_utf8(write(trees, Format::Fslp).unwrap()).unwrap();
    let case = || format!("{action:?} of {request} in {}", show(trees));
    for outcome in outcomes {
        assert_eq!(
            outcome.as_ref().err().map(msoc::Error::kind),
            expected.is_none().then_some(ErrorKind::Usage),
            "{outcome:?}: {}",
            case()
        );
    }
    let (found, wanted) = (unfold(forest), expected.as_deref().unwrap_or(trees));
    assert!(found == wanted, "{}gave {}not {}", case(), show(&found), show(wanted));
    expected
}

fn run(format: Format, rounds: usize) {
    let (rng, model) = (&mut Rng::with_seed(17), Model(format));
    let queries = QUERIES.map(|(source, meaning)| (Query::new(source).unwrap(), meaning));
    let (mut accepted, mut answers) = (0, 0);
    for round in 0..rounds {
        let (mut forest, (query, meaning)) =
            (random_forest(rng, format), &queries[round % FORMULAS]);
        let (mut trees, mut prepared) = (unfold(&forest), query.prepare(&forest).unwrap());
        if round % 3 == 0 {
            prepared.preprocess_every_rule().unwrap();
        }
        let mut kept: Vec<(Version, Forest, Vec<Node>)> =
            vec![(prepared.version(), forest.clone(), trees.clone())];
        for turn in 0..STEPS {
            if let Some(edited) = step(rng, (&mut forest, &mut prepared), (model, &trees), &queries)
            {
                (trees, accepted) = (edited, accepted + 1);
            }
            answers += check(&mut prepared, &trees, *meaning);
            if turn % 8 == 0 {
                check_whole(&forest, &trees, format, (query, *meaning));
                kept.push((prepared.version(), forest.clone(), trees.clone()));
            } else if turn % 21 == 0 {
                let version;
                (version, forest, trees) = pick(rng, &kept);
                prepared.switch_to(version).unwrap();
            }
        }
        for (version, forest, trees) in &kept {
            prepared.switch_to(*version).unwrap();
            check(&mut prepared, trees, *meaning);
            assert_eq!(unfold(forest), *trees);
        }
    }
    assert!(accepted > rounds * STEPS / 5 && answers > rounds * STEPS / 4, "{accepted}, {answers}");
}

const STEPS: usize = 100;

fn rounds() -> usize {
    std::env::var("MSOC_ROUNDS").map_or(8, |rounds| rounds.parse().unwrap())
}

#[test]
fn in_xml() {
    run(Format::Xml, 2 * rounds());
}

#[test]
fn in_json() {
    run(Format::Json, rounds());
}

#[test]
fn in_treebanks() {
    run(Format::Treebank, rounds());
}

#[test]
fn in_newick() {
    run(Format::Newick, rounds());
}

#[test]
fn in_sequences() {
    run(Format::Fasta, rounds() / 2);
    run(Format::Text, rounds() / 2);
}

#[test]
fn in_grammars() {
    run(Format::Fslp, rounds());
}
