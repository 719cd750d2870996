//! Every mode against brute force, on random automata and grammars.

use std::collections::{BTreeMap, HashMap};

use fastrand::Rng;

use super::model::{Family, Toy, grow, letter, take, window};
use crate::engine::{Answer, CHUNK, Evaluation, Found, NodeWindow, Order};
use crate::forest::fslp::{Grammar, RuleId};

/// Checks every mode on one root, and returns the number of answers.
fn check(
    toy: Toy,
    evaluation: &mut Evaluation,
    forest: (&Grammar, RuleId),
    rng: &mut Rng,
) -> usize {
    let expected = toy.brute_force(forest.0, forest.1);
    assert_eq!(evaluation.count(forest.0, forest.1).unwrap(), expected.len().into());
    assert_eq!(evaluation.has_answer(forest.1), !expected.is_empty());
    for order in [Order::Any, Order::Document] {
        let mut listed = window(evaluation, forest, order, 0u8, usize::MAX);
        for skip in [1, rng.usize(..=listed.len()), rng.usize(..=listed.len()), listed.len()] {
            let rest = window(evaluation, forest, order, skip, usize::MAX);
            assert_eq!(rest, listed.get(skip..).unwrap_or_default(), "{order:?} from {skip}");
        }
        assert_eq!(window(evaluation, forest, order, u128::MAX, 1), []);
        let mut answers = evaluation.answers(forest.0, forest.1, order, &1u8.into()).unwrap();
        let mut nodes = vec![0; toy.variables * (listed.len() + 1)];
        if toy.variables > 0 && toy.node_variables + 1 == 1 << toy.variables {
            let length = answers.fill(&mut nodes).unwrap() * toy.variables;
            let rest = listed.iter().skip(1).flat_map(|answer| answer.iter().flatten());
            assert!(nodes[..length].iter().eq(rest), "{order:?}");
        } else {
            assert!(answers.fill(&mut nodes).is_err());
        }
        if order == Order::Any {
            listed.sort();
        }
        assert_eq!(listed, expected, "{order:?}");
    }
    if toy.variables > 0 && toy.node_variables + 1 == 1 << toy.variables {
        for skip in [0, expected.len().min(1)] {
            let answers = evaluation.answers_to_read(forest.0, forest.1, &skip.into()).unwrap();
            assert_eq!(take(answers, usize::MAX), expected[skip..], "in chunks from {skip}");
        }
    }
    let drawn = take(evaluation.sample(forest.0, forest.1, 3, 7, Order::Document).unwrap(), 9);
    assert_eq!(drawn.len(), if expected.is_empty() { 0 } else { 3 });
    assert!(drawn.is_sorted() && drawn.iter().all(|answer| expected.contains(answer)));
    expected.len()
}

#[test]
fn every_rule_of_a_growing_grammar_agrees_with_brute_force() {
    let mut answers = 0;
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let signatures = [(0, 0), (1, 1), (1, 1), (1, 0), (2, 3), (2, 1), (2, 0), (3, 5), (3, 7)];
        let (variables, node_variables) = rng.choice(signatures).unwrap();
        let toy = Toy::random(&mut rng, variables, node_variables);
        let mut grammar = Grammar::default();
        let mut evaluation = toy.on(&grammar);
        if rng.bool() {
            evaluation.preprocess(&grammar).unwrap();
        }
        for _ in 0..2 {
            grow(&mut rng, &mut grammar, [12, 11, 6, 4][variables]);
            evaluation.extend(&grammar, letter).unwrap();
            let forests: Vec<_> = grammar.ids().filter(|&id| !grammar.is_context(id)).collect();
            for &root in forests.iter().rev().take(3).chain(rng.choice(&forests)) {
                for chunk_answers in [3, CHUNK] {
                    evaluation.chunk_answers = chunk_answers;
                    answers += check(toy, &mut evaluation, (&grammar, root), &mut rng);
                }
            }
        }
    }
    assert!(answers > 40_000, "the cases are too poor: {answers} answers");
}

fn largest_forest(grammar: &Grammar) -> RuleId {
    grammar.ids().filter(|&id| !grammar.is_context(id)).max_by_key(|&id| grammar.size(id)).unwrap()
}

#[test]
fn pinning_a_node_or_a_set_leaves_the_answers_that_have_it() {
    let mut members = 0;
    for seed in 0..200 {
        let (mut rng, mut grammar) = (Rng::with_seed(seed), Grammar::default());
        let toy = Toy::random(&mut rng, 2, 2 + seed % 2);
        grow(&mut rng, &mut grammar, 6);
        let root = largest_forest(&grammar);
        let signature =
            crate::engine::answer::Signature { variables: 2, node_variables: toy.node_variables };
        let mut evaluation =
            Evaluation::new(Box::new(toy), signature, Default::default()).tracking_sets();
        evaluation.extend(&grammar, letter).unwrap();
        let mut prober = evaluation.prober(&grammar, root).unwrap();
        for group in toy.brute_force(&grammar, root).chunk_by(|a, b| a.nodes(0) == b.nodes(0)) {
            prober.pins().clear();
            prober.pins().pin(0, group[0].nodes(0));
            assert_eq!(prober.count(), group.len() as u64);
            let (mut window, mut rows, mut listed) = (NodeWindow::WHOLE, Vec::new(), Vec::new());
            while let Found::Rows = prober.advance(&mut window, (1, 2), &mut rows) {
                listed.extend(rows.chunks(2).map(|row| row[1]));
            }
            assert!(listed.iter().copied().eq(group.iter().map(|answer| answer.node(1))));
            members += listed.len();
        }
    }
    assert!(members > 1000, "the cases are too poor: {members} members");
}

#[test]
fn the_counts_by_symbol_match_the_listed_answers() {
    for seed in 0..200 {
        let (mut rng, mut grammar) = (Rng::with_seed(seed), Grammar::default());
        (0..3).for_each(|_| grow(&mut rng, &mut grammar, 100));
        let root = largest_forest(&grammar);
        let mut evaluation = Toy::random(&mut rng, 1, 1).on(&grammar);
        let (mut expected, mut found) = (BTreeMap::new(), BTreeMap::new());
        for answer in window(&mut evaluation, (&grammar, root), Order::Document, 0u8, usize::MAX) {
            let mut at = crate::forest::fslp::Occurrence::whole(root);
            while let Some((_, part)) = at.toward(&grammar, answer.node(0)) {
                at = part;
            }
            expected.entry(grammar.symbol(at.rule)).or_insert((0, answer.node(0))).0 += 1;
        }
        for entry in evaluation.count_by_symbol(&grammar, root).unwrap() {
            let (count, first) = found.entry(entry.symbol).or_insert((0, u64::MAX));
            (*count, *first) = (*count + entry.count, entry.first.min(*first));
        }
        assert_eq!(found, expected);
    }
}

#[test]
fn pairs_of_a_huge_forest_come_in_document_order_from_any_rank() {
    let (grammar, root) = Family::Doubling.build(60);
    let (mut evaluation, last) = (Toy::free(2, 3).on(&grammar), grammar.size(root) - 2);
    let mut pairs = |skip: u128| {
        let (listed, steps) =
            super::counted(|| window(&mut evaluation, (&grammar, root), Order::Document, skip, 3));
        assert!(steps < 200_000, "{steps} steps");
        listed.iter().map(|pair| (pair.node(0), pair.node(1))).collect::<Vec<_>>()
    };
    // Every second node can be marked.
    let side = u128::from(last / 2 + 1);
    assert_eq!(pairs(0), [(0, 0), (0, 2), (0, 4)]);
    assert_eq!(pairs(side - 1), [(0, last), (2, 0), (2, 2)]);
    assert_eq!(pairs(side * side - 2), [(last, last - 2), (last, last)]);
    assert_eq!(pairs(side * side), []);
}

#[test]
fn the_nth_answer_is_the_nth_listed() {
    for seed in 0..60 {
        let mut rng = Rng::with_seed(seed);
        let (variables, node_variables) = rng.choice([(1, 1), (1, 0), (2, 3), (3, 3)]).unwrap();
        let mut grammar = Grammar::default();
        (0..4).for_each(|_| grow(&mut rng, &mut grammar, 200));
        let forests = grammar.ids().filter(|&id| !grammar.is_context(id));
        let forest = (&grammar, forests.max_by_key(|&id| grammar.size(id)).unwrap());
        let mut evaluation = Toy::random(&mut rng, variables, node_variables).on(&grammar);
        for order in [Order::Any, evaluation.default_order()] {
            let listed = window(&mut evaluation, forest, order, 0u8, 200);
            for (rank, expected) in listed.windows(2).enumerate() {
                assert_eq!(window(&mut evaluation, forest, order, rank, 2), expected);
            }
        }
    }
}

/// Fails if the frequencies lie outside what a uniform draw gives 9,999 times in 10,000.
fn assert_uniform<T: std::hash::Hash + Eq>(draws: impl Iterator<Item = T>, classes: usize) {
    let mut frequencies = HashMap::new();
    draws.for_each(|class| *frequencies.entry(class).or_insert(0.0) += 1.0);
    assert_eq!(frequencies.len(), classes);
    let expected = frequencies.values().sum::<f64>() / classes as f64;
    let chi_squared: f64 = frequencies.values().map(|n| (n - expected).powi(2) / expected).sum();
    // Wilson and Hilferty: the cube root of chi-squared is nearly normal.
    let freedom = (classes - 1) as f64;
    let variance = 2.0 / (9.0 * freedom);
    let deviation = ((chi_squared / freedom).cbrt() - (1.0 - variance)) / variance.sqrt();
    assert!(deviation.abs() < 3.9, "chi-squared is {chi_squared} on {classes} classes");
}

#[test]
fn samples_pass_a_chi_squared_test() {
    for (toy, classes) in [(Toy::free(1, 1), 5), (Toy::free(2, 3), 25), (Toy::free(2, 1), 160)] {
        for family in [Family::LeftComb, Family::Nested] {
            let (grammar, root) = family.build(9);
            let mut evaluation = toy.on(&grammar);
            let drawn = evaluation.sample(&grammar, root, 8000, 1, Order::Any).unwrap();
            assert_uniform(drawn.to_vec().unwrap().into_iter(), classes);
        }
    }
}

#[test]
fn samples_among_more_than_a_word_of_answers_are_uniform_at_both_ends() {
    let (grammar, root) = Family::Doubling.build(60);
    let mut evaluation = Toy::free(2, 3).on(&grammar);
    let drawn = evaluation.sample(&grammar, root, 5000, 2, Order::Any).unwrap().to_vec().unwrap();
    let digits = |shift: u32| move |a: &Answer| (a.node(0) >> shift & 7, a.node(1) >> shift & 7);
    assert_uniform(drawn.iter().map(digits(57)), 64);
    assert_uniform(drawn.iter().map(digits(1)), 64);
}
