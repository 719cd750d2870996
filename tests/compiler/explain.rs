//! The stages that `explain` shows mean what the query means.

use fastrand::Rng;
use msoc::{Budget, Explanation, Notation, Program, Stage, Strategy};
use serde_json::Value;

use crate::tree::Tree;
use crate::{answers, compile};

fn explain(source: &str) -> Explanation {
    Program::parse(source).unwrap().explain(None, &Budget::default()).unwrap()
}

fn json(source: &str, stage: Stage) -> Value {
    serde_json::from_str(&explain(source).stage(stage, Notation::Json).unwrap()).unwrap()
}

fn random_tree(rng: &mut Rng) -> Tree {
    let nodes = rng.usize(1..9);
    let label = |rng: &mut Rng| rng.choice(["a", "b"]).unwrap().to_owned();
    Tree::grow(rng, nodes, label, |rng, depth| rng.usize(1..=depth + 1))
}

#[test]
fn the_core_formula_is_a_query_with_the_same_answers() {
    let mut rng = Rng::with_seed(7);
    for source in [
        "x1 in //\"a\"/(\"b\" | re\"\\\"|^a\") and none(following(x1) & leaf)",
        "query part1(x, X) = X subset subtree(x) and (count(X) % 2 == 1 <-> value(x) != 3);",
        "{ u, v : child(u, v) or next(u, v) and v is \"a\" }+(x, y) and not child^2(x, y)",
        "child(parent, child) and child is re\"(?x) a # a comment\n | b\"",
        "spells(x, y, re\"a+b\" | \"b\") or kind(x) is not \"node\"",
    ] {
        let core = explain(source).stage(Stage::Core, Notation::Text).unwrap();
        let (original, printed) = (compile(source, Strategy::Auto), compile(&core, Strategy::Auto));
        for _ in 0..30 {
            let forest = random_tree(&mut rng).forest();
            assert_eq!(answers(&printed, &forest), answers(&original, &forest), "{core}");
        }
    }
}

/// The targets of the rows of a listing's section that have these fields.
fn targets<'a>(listing: &'a Value, section: &str, fields: &[(&str, &str)]) -> Vec<&'a str> {
    let rows = listing[section].as_array().unwrap().iter();
    let matching = rows.filter(|row| fields.iter().all(|(field, value)| row[field] == *value));
    matching.map(|row| row["target"].as_str().unwrap()).collect()
}

/// The states that a node's letter may start in. The only test is for "b".
fn initial<'a>(listing: &'a Value, shape: &str, label: &str) -> Vec<&'a str> {
    let test = if label == "b" { "label is \"b\"" } else { "label is not \"b\"" };
    let rows = ["any node", test].map(|letters| format!("{shape}{letters}"));
    rows.iter().flat_map(|letters| targets(listing, "initial", &[("letters", letters)])).collect()
}

fn run_stepwise<'a>(
    listing: &'a Value,
    tree: &Tree,
    mut states: Vec<&'a str>,
    nodes: &[usize],
) -> Vec<&'a str> {
    for &node in nodes {
        let ends = run_stepwise(
            listing,
            tree,
            initial(listing, "", &tree.labels[node]),
            &tree.children[node],
        );
        let classes: Vec<&str> =
            ends.iter().flat_map(|end| targets(listing, "finish", &[("state", end)])).collect();
        let pairs = states.iter().flat_map(|state| classes.iter().map(move |class| (state, class)));
        states = pairs
            .flat_map(|(state, class)| {
                targets(listing, "transitions", &[("left", state), ("right", class)])
            })
            .collect();
    }
    states
}

fn run_dbuta<'a>(listing: &'a Value, tree: &Tree, node: usize) -> Option<&'a str> {
    let join = |left: Option<&str>, operator, right: Option<&str>| {
        targets(
            listing,
            "transitions",
            &[("left", left?), ("operator", operator), ("right", right?)],
        )
        .pop()
    };
    let children = tree.children[node].iter().map(|&child| run_dbuta(listing, tree, child));
    match children.reduce(|left, right| join(left, "⊖", right)) {
        None => initial(listing, "a: ", &tree.labels[node]).pop(),
        Some(children) => join(initial(listing, "a(*): ", &tree.labels[node]).pop(), "⊘", children),
    }
}

#[test]
fn each_listed_automaton_accepts_the_forests_of_its_sentence() {
    let source = "exists x: x is \"b\" and not leaf(x) and none(x/\"b\")";
    let [nsta, dsta, dbuta] =
        [Stage::Nsta, Stage::Dsta, Stage::Dbuta].map(|stage| json(source, stage));
    assert!(initial(&nsta, "", "b").len() > 1 && initial(&dsta, "", "b").len() == 1);
    let accepts = |listing: &Value, state: &str| {
        listing["accept"].as_array().unwrap().contains(&state.into())
    };
    let mut rng = Rng::with_seed(8);
    for _ in 0..100 {
        let tree = random_tree(&mut rng);
        let is_b = |node: usize| tree.labels[node] == "b";
        let expected = tree.children.iter().enumerate().any(|(node, children)| {
            is_b(node) && !children.is_empty() && !children.iter().any(|&child| is_b(child))
        });
        for listing in [&nsta, &dsta] {
            let ends = run_stepwise(listing, &tree, vec![listing["start"].as_str().unwrap()], &[0]);
            assert_eq!(ends.iter().any(|end| accepts(listing, end)), expected);
        }
        assert_eq!(
            run_dbuta(&dbuta, &tree, 0).is_some_and(|state| accepts(&dbuta, state)),
            expected
        );
    }
}

#[test]
fn no_two_states_of_the_whole_dbuta_are_equivalent() {
    for source in ["x in \"a\"/\"b\"", "next(x, y) and leaf(y)", "query q(X) = none(X & child(X));"]
    {
        let listing = json(source, Stage::Dbuta);
        let names: Vec<&str> = listing["states"]
            .as_array()
            .unwrap()
            .iter()
            .map(|name| name.as_str().unwrap())
            .collect();
        let number = |name: &Value| names.iter().position(|known| name == known).unwrap();
        let rows = listing["transitions"].as_array().unwrap().iter();
        let rows: Vec<_> = rows
            .map(|row| {
                (
                    number(&row["left"]),
                    row["operator"] == "⊖",
                    number(&row["right"]),
                    number(&row["target"]),
                )
            })
            .collect();
        // Moore's refinement: a state's class is its last one, and those of its joins on either side.
        let accepting: Vec<usize> =
            listing["accept"].as_array().unwrap().iter().map(number).collect();
        let mut classes: Vec<usize> =
            (0..names.len()).map(|state| usize::from(accepting.contains(&state))).collect();
        for _ in 0..names.len() {
            let mut behaviours: Vec<_> = classes.iter().map(|&class| (class, Vec::new())).collect();
            for &(left, horizontal, right, target) in &rows {
                behaviours[left].1.push((true, horizontal, right, classes[target]));
                behaviours[right].1.push((false, horizontal, left, classes[target]));
            }
            behaviours.iter_mut().for_each(|(_, joins)| joins.sort_unstable());
            classes = behaviours
                .iter()
                .map(|one| behaviours.iter().position(|other| one == other).unwrap())
                .collect();
        }
        assert!(classes.into_iter().eq(0..names.len()), "{source}");
    }
}

#[test]
fn labels_stay_text_in_dot() {
    let dot = explain("x is \"a\\\"];\\\\N&lt;\"").stage(Stage::Dsta, Notation::Dot).unwrap();
    assert!(dot.contains(r#"label is \"a\\\"];\\\\N&amp;lt;\""#), "{dot}");
}
