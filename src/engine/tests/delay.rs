//! Delay and the cost of updates, in steps.

use num_bigint::BigUint;

use super::counted;
use super::model::{Family, Toy, letter, take, window};
use crate::engine::{Answers, Order};
use crate::forest::fslp::{self, SymbolId};
use crate::{Budget, CompileOptions, Forest, Program, Query, Strategy};

const COMBS: [Family; 3] = [Family::LeftComb, Family::RightComb, Family::Nested];

/// The most steps that any of the first answers takes for each of its nodes.
fn worst_delay(mut answers: Answers) -> f64 {
    let mut worst = 0.0f64;
    for _ in 0..3000 {
        let size = |answer: &crate::Answer| answer.iter().map(<[u64]>::len).sum::<usize>();
        let (size, steps) = counted(|| answers.next().unwrap().map(size));
        worst = worst.max(steps as f64 / size.unwrap_or(0).max(1) as f64);
    }
    worst
}

#[test]
fn the_delay_per_node_grows_with_neither_height_nor_size() {
    let heights = COMBS.into_iter().flat_map(|family| [20, 1000, 50_000].map(|n| (family, n)));
    for (family, n) in heights.chain([10, 20, 60].map(|n| (Family::Doubling, n))) {
        let (grammar, root) = family.build(n);
        for toy in [Toy::free(1, 1), Toy::free(1, 0), Toy::free(3, 7), Toy::free(2, 1)] {
            let mut evaluation = toy.on(&grammar);
            let answers = evaluation.answers(&grammar, root, Order::Any, &BigUint::ZERO).unwrap();
            // k nodes have 2k - 1 joints, and each takes a step for its path and one for itself.
            let delay = worst_delay(answers);
            assert!((1.0..4.0).contains(&delay), "{family:?} {n}: {delay}");
        }
    }
}

#[test]
fn a_lazy_automaton_keeps_the_delay_and_builds_no_state_while_listing() {
    let sources = [
        r#"x is "a" and some(child^12(x) & "b")"#,
        r#"descendant(x, y) and y is "b" and none(x/"c")"#,
        r#"query q(X) = forall x in X: x is "a" and none(child(x) & X);"#,
    ];
    let chain = |height: usize| {
        let link = |level| format!("$r{level} = a(b $r{});", level - 1);
        format!("$r0 = c; {} $r{height}", (1..=height).map(link).collect::<String>())
    };
    let texts = [chain(20), chain(5000), "a(b *)^1000000000000000000(c)".to_owned()];
    let options = CompileOptions::default().with_strategy(Strategy::Lazy);
    for forest in texts.map(|text| Forest::parse(&text).unwrap()) {
        for source in sources {
            let query = Program::parse(source).unwrap().main_query(&options).unwrap();
            let mut prepared = query.prepare(&forest).unwrap();
            let states = prepared.state_count();
            let delay = worst_delay(prepared.answers_from(Order::Any, 0).unwrap());
            assert!((1.0..4.0).contains(&delay), "{source}: {delay}");
            assert_eq!(prepared.state_count(), states);
        }
    }
}

#[test]
fn document_order_takes_two_steps_an_answer_and_enters_each_half_once() {
    let heights = COMBS.into_iter().flat_map(|family| [20, 100_000].map(|n| (family, n)));
    for (family, n) in heights.chain([20, 60].map(|n| (Family::Doubling, n))) {
        let (grammar, root) = family.build(n);
        let mut evaluation = Toy::free(1, 1).on(&grammar);
        window(&mut evaluation, (&grammar, root), Order::Document, 0u8, 1);
        let (listed, steps) = counted(|| {
            window(&mut evaluation, (&grammar, root), Order::Document, 0u8, 100_000).len()
        });
        let bound = 2 * listed + 60 + 2 * grammar.len();
        assert!(listed >= 10 && steps <= bound as u64, "{family:?} {n}: {steps}");
    }
}

#[test]
fn a_forest_little_larger_than_its_grammar_is_swept_in_a_few_steps_a_node() {
    for family in COMBS {
        let (grammar, root) = family.build(50_000);
        let mut evaluation = Toy::free(1, 1).on(&grammar);
        let (listed, steps) = counted(|| {
            take(evaluation.answers_to_read(&grammar, root, &BigUint::ZERO).unwrap(), usize::MAX)
        });
        assert_eq!(
            listed,
            window(&mut evaluation, (&grammar, root), Order::Document, 0u8, usize::MAX)
        );
        assert!(steps <= 2 * grammar.size(root), "{family:?}: {steps}");
    }
}

/// Here a rule is wanted in a different way for each of 2^20 lists of ancestors.
#[test]
fn document_order_builds_only_what_it_reaches_and_forgets_it_within_its_budget() {
    let link = |level| format!("$r{level} = a($r{0}) b($r{0});", level - 1);
    let text = format!("$r0 = c; {} $r50", (1..=50).map(link).collect::<String>());
    let forest = Forest::parse(&text).unwrap();
    let height = u64::from(forest.statistics().height());
    let query = Query::new(r#"some(parent^20(x) & "a")"#).unwrap();
    let mut prepared = query.prepare(&forest).unwrap();
    assert_eq!(prepared.nth(Order::Document, 0).unwrap().unwrap().node(0), 20);
    let (_, steps) = counted(|| prepared.nth(Order::Document, 1 << 45).unwrap().unwrap());
    assert!(steps <= 3 * height, "{steps} steps");

    let query = Query::new(r#"some(parent^10(x) & "a")"#).unwrap();
    let first_answers = |memory| {
        let query = query.with_budget(Budget::default().with_max_memory(memory));
        let (mut prepared, mut nodes) = (query.prepare(&forest).unwrap(), vec![0; 400_000]);
        let mut answers = prepared.answers_from(Order::Document, 1 << 40).unwrap();
        let (_, steps) = counted(|| assert_eq!(answers.fill(&mut nodes).unwrap(), nodes.len()));
        (nodes, steps)
    };
    let ((nodes, steps), (forgetful_nodes, forgetful_steps)) =
        (first_answers(1 << 30), first_answers(200 << 10));
    assert_eq!(nodes, forgetful_nodes);
    assert!(steps < forgetful_steps && forgetful_steps < 4 * 400_000, "{forgetful_steps} steps");
    let mut navigator = forest.navigator();
    let mut is_answer = |node| {
        let ancestor = (0..10).fold(node, |node, _| navigator.parent(node).unwrap().unwrap());
        navigator.label(ancestor).unwrap() == "a"
    };
    assert!((nodes[0]..=nodes[2000]).filter(|&node| is_answer(node)).eq(nodes[..=2000].to_vec()));
}

#[test]
fn an_update_takes_steps_in_proportion_to_the_height() {
    let heights = COMBS.into_iter().flat_map(|family| [10, 100, 5000].map(|n| (family, n)));
    for (family, n) in heights.chain([10, 60].map(|n| (Family::Doubling, n))) {
        for toy in [Toy::free(1, 1), Toy::free(2, 3)] {
            let (mut grammar, mut root) = family.build(n);
            // Rules that the root does not use must not be visited again either.
            (0..5000).for_each(|_| drop(grammar.add(grammar.rule(root))));
            let mut evaluation = toy.on(&grammar);
            evaluation.preprocess(&grammar).unwrap();
            let order = evaluation.default_order();
            for round in 0..6 {
                let node = [0, grammar.size(root) - 1][round % 2];
                let rules = grammar.len();
                root =
                    fslp::relabel(&mut grammar, root, node, |_| SymbolId::new(round / 3)).unwrap();
                let (_, steps) = counted(|| {
                    evaluation.extend(&grammar, letter).unwrap();
                    // Only counts that fit a machine word are kept from one version to the next.
                    if grammar.size(root).checked_pow(toy.variables as u32).is_some() {
                        evaluation.count(&grammar, root).unwrap();
                    }
                    window(&mut evaluation, (&grammar, root), Order::Any, 1u8, 1);
                    window(&mut evaluation, (&grammar, root), order, 0u8, 1)
                });
                let height = u64::from(grammar.height(root));
                assert!(grammar.len() - rules <= height as usize + 1);
                // The first round builds the counts and the sequences.
                assert!(round == 0 || steps <= 40 * height, "{family:?} {n}: {steps}");
            }
        }
    }
}
