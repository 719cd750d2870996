//! Forests and counts too large to unfold, and the limits.

use std::collections::HashSet;

use num_bigint::BigUint;

use super::model::{Family, Toy, window};
use crate::base::{Budget, Error, ErrorKind};
use crate::compiler::dbuta::{Dbuta, Marks, Operator, StateId};
use crate::engine::answer::Signature;
use crate::engine::{Evaluation, Order};
use crate::forest::fslp::{Grammar, Rule};

fn power_of_two(exponent: usize) -> BigUint {
    BigUint::from(1u8) << exponent
}

#[test]
fn pairs_among_two_to_the_sixty_nodes() {
    let (grammar, root) = Family::Doubling.build(60);
    let forest = (&grammar, root);
    let mut evaluation = Toy::free(2, 3).on(&grammar);
    assert_eq!(evaluation.count(&grammar, root).unwrap(), power_of_two(118));
    let first = window(&mut evaluation, forest, Order::Any, 0u8, 1000);
    assert_eq!(first.iter().collect::<HashSet<_>>().len(), 1000);
    assert!(first.iter().all(|answer| answer.node(0) % 2 == 0 && answer.node(1) % 2 == 0));
    assert_eq!(window(&mut evaluation, forest, Order::Any, power_of_two(118) - 3u8, 9).len(), 3);
    // Listing across the point at which ranks leave the machine word.
    let across = window(&mut evaluation, forest, Order::Any, u64::MAX - 2, 6);
    for (offset, answer) in across.into_iter().enumerate() {
        let rank = BigUint::from(u64::MAX - 2) + offset;
        assert_eq!(window(&mut evaluation, forest, Order::Any, rank, 1), [answer]);
    }
}

#[test]
fn document_order_jumps_to_the_end_of_the_largest_forests() {
    let (grammar, root) = Family::Doubling.build(63);
    let mut evaluation = Toy::free(1, 1).on(&grammar);
    let last = window(&mut evaluation, (&grammar, root), Order::Document, (1u64 << 62) - 2, 9);
    let last: Vec<_> = last.iter().map(|answer| answer.node(0)).collect();
    assert_eq!(last, [(1 << 63) - 4, (1 << 63) - 2]);
}

#[test]
fn a_grammar_two_hundred_thousand_rules_high() {
    for family in [Family::LeftComb, Family::RightComb, Family::Nested] {
        let (grammar, root) = family.build(200_000);
        let mut nodes = Toy::free(1, 1).on(&grammar);
        let mut listed = window(&mut nodes, (&grammar, root), Order::Any, 0u8, usize::MAX);
        listed.sort();
        assert_eq!(listed.len(), 100_000);
        assert_eq!(window(&mut nodes, (&grammar, root), Order::Document, 0u8, usize::MAX), listed);
    }
    // All the counts together take more than this budget, so each must be freed after its use.
    let (grammar, root) = Family::Nested.build(200_000);
    let budget = Budget::default().with_max_memory(32 << 20);
    let mut sets = Toy::free(1, 0).within(&grammar, budget);
    assert_eq!(sets.count(&grammar, root).unwrap(), power_of_two(100_000));
}

#[test]
fn a_count_past_a_million_digits_is_refused_but_can_be_skipped_into() {
    let (grammar, root) = Family::Doubling.build(23);
    let mut evaluation = Toy::free(1, 0).on(&grammar);
    let error = evaluation.count(&grammar, root).unwrap_err();
    assert!(error.to_string().contains("about 10^1262611 answers"), "{error}");
    let (grammar, root) = Family::Doubling.build(60);
    let mut evaluation = Toy::free(1, 0).on(&grammar);
    let error = evaluation.count(&grammar, root).unwrap_err();
    assert!(error.to_string().contains("about 10^(1.735e17) answers"), "{error}");
    let two = window(&mut evaluation, (&grammar, root), Order::Any, power_of_two(300), 2);
    let next = window(&mut evaluation, (&grammar, root), Order::Any, power_of_two(300) + 1u8, 1);
    assert_eq!(two[1..], next);
}

/// Accepts only the set of all nodes. State 1 has 2^n - 1 markings, and is of no use.
struct Everything;

impl Dbuta for Everything {
    fn leaves(&mut self, _: &[u32], _: bool) -> Result<Vec<(Marks, StateId)>, Error> {
        Ok(vec![(0, StateId::new(1)), (1, StateId::new(0))])
    }

    fn join(&mut self, _: Operator, a: StateId, b: StateId) -> Result<Option<StateId>, Error> {
        Ok(Some(a.max(b)))
    }

    fn accepts(&self, state: StateId) -> bool {
        state.index() == 0
    }

    fn states_built(&self) -> usize {
        2
    }
}

fn everything(grammar: &Grammar) -> Evaluation {
    let one_set = Signature { variables: 1, node_variables: 0 };
    let mut evaluation = Evaluation::new(Box::new(Everything), one_set, Budget::default());
    evaluation.extend(grammar, |_| []).unwrap();
    evaluation
}

#[test]
fn an_answer_too_large_to_hold_is_counted_but_refused_at_once() {
    let (grammar, root) = Family::Doubling.build(40);
    let mut evaluation = everything(&grammar);
    assert_eq!(evaluation.count(&grammar, root).unwrap(), 1u8.into());
    let mut answers = evaluation.answers(&grammar, root, Order::Any, &BigUint::ZERO).unwrap();
    let (error, steps) = super::counted(|| answers.next().unwrap_err());
    assert!(error.to_string().contains("at least 1099511627776 nodes") && steps < 9, "{error}");
    assert_eq!(answers.next().unwrap(), None);
    let mut drawn = evaluation.sample(&grammar, root, 1, 0, Order::Any).unwrap();
    let (error, steps) = super::counted(|| drawn.next().unwrap_err());
    assert!(error.kind() == ErrorKind::Limit && steps < 9, "{steps} steps");
}

#[test]
fn a_witness_tree_as_deep_as_the_grammar() {
    let (mut grammar, half) = Family::LeftComb.build(100_000);
    let root = grammar.add(Rule::Horizontal(half, half)).unwrap();
    let answers = window(&mut everything(&grammar), (&grammar, root), Order::Any, 0u8, 9);
    assert!(answers.len() == 1 && answers[0].nodes(0).iter().copied().eq(0..200_002));
}

#[test]
fn each_structure_keeps_to_the_memory_budget() {
    let (grammar, root) = Family::LeftComb.build(20_000);
    let within = |toy: Toy| toy.within(&grammar, Budget::default().with_max_memory(100_000));
    let kind = |toy, order| {
        within(toy).answers(&grammar, root, order, &BigUint::ZERO).map(drop).unwrap_err().kind()
    };
    assert_eq!(kind(Toy::free(1, 1), Order::Document), ErrorKind::Limit);
    assert_eq!(kind(Toy::free(1, 1), Order::Any), ErrorKind::Limit);
    assert_eq!(within(Toy::free(1, 1)).count(&grammar, root).unwrap_err().kind(), ErrorKind::Limit);

    let (grammar, root) = Family::Doubling.build(30);
    let mut sets = Toy::free(2, 1).on(&grammar);
    let error = sets.answers(&grammar, root, Order::Document, &BigUint::ZERO).unwrap_err();
    assert!(error.to_string().starts_with("sorting the answers"), "{error}");
}

#[test]
fn cancelling_ends_a_listing() {
    let (grammar, root) = Family::Doubling.build(60);
    for order in [Order::Any, Order::Document] {
        let budget = Budget::default();
        let mut evaluation = Toy::free(1, 1).within(&grammar, budget.clone());
        let mut answers = evaluation.answers(&grammar, root, order, &BigUint::ZERO).unwrap();
        assert!(answers.next().unwrap().is_some());
        budget.canceller().cancel();
        assert_eq!(answers.next().unwrap_err().kind(), ErrorKind::Cancelled);
    }
}
