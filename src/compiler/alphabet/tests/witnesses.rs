//! A witness passes the tests that it should, and no real node is called impossible.

use fastrand::Rng;

use super::model::*;
use crate::base::Kind;
use crate::compiler::alphabet::{Alphabet, Effort, Witness};
use crate::compiler::logic::Field::{Label, Value};
use crate::compiler::logic::Test;

fn witness(alphabet: &Alphabet, tests: &[Test], outcomes: &[bool]) -> Witness {
    let mut allowed: Vec<Vec<u32>> = (0..alphabet.dimensions())
        .map(|dimension| (0..alphabet.classes(dimension) as u32).collect())
        .collect();
    for (test, &holds) in tests.iter().zip(outcomes) {
        let (dimension, passing) = alphabet.locate(test);
        allowed[dimension].retain(|class| passing.contains(class) == holds);
    }
    alphabet.witness(&allowed)
}

fn solve(constraints: &[(Test, bool)]) -> Witness {
    let (tests, outcomes): (Vec<Test>, Vec<bool>) = constraints.iter().cloned().unzip();
    witness(&Alphabet::new(&tests, Effort::Thorough).unwrap(), &tests, &outcomes)
}

fn node(label: &str, value: &str) -> Witness {
    Witness::Found { label: label.into(), kind: Kind::Node, value: value.into() }
}

#[test]
fn verdicts_on_random_tests_are_right() {
    let [mut found, mut impossible, mut unknown] = [0; 3];
    for seed in 0..200 {
        let random = &mut Rng::with_seed(seed);
        let tests = random_tests(random);
        let effort = if seed % 2 == 0 { Effort::Quick } else { Effort::Thorough };
        let alphabet = Alphabet::new(&tests, effort).unwrap();
        let judges: Vec<Judge> = tests.iter().map(judge).collect();
        let outcomes = |label: &str, kind, value: &str| -> Vec<bool> {
            judges.iter().map(|judge| judge(label, kind, value)).collect()
        };
        let real: Vec<Vec<bool>> = (0..400)
            .map(|_| outcomes(&random_text(random), pick(random, &Kind::ALL), &random_text(random)))
            .collect();
        for _ in 0..6 {
            let wanted: Vec<bool> = tests.iter().map(|_| random.bool()).collect();
            match witness(&alphabet, &tests, &wanted) {
                Witness::Found { label, kind, value } => {
                    assert_eq!(outcomes(&label, kind, &value), wanted, "{tests:?}");
                    found += 1;
                }
                Witness::Impossible => {
                    assert!(!real.contains(&wanted), "{tests:?} {wanted:?}");
                    impossible += 1;
                }
                Witness::Unknown => unknown += 1,
            }
        }
    }
    assert!(found > 300 && impossible > 300 && unknown < 12, "{found} {impossible} {unknown}");
}

#[test]
fn every_class_of_numeric_tests_has_a_witness() {
    for seed in 0..300 {
        let random = &mut Rng::with_seed(seed);
        let tests: Vec<Test> = (0..5)
            .map(|_| Test::Number(Value, pick(random, &COMPARISONS), random_number(random).into()))
            .collect();
        let alphabet = Alphabet::new(&tests, Effort::Quick).unwrap();
        for class in 0..alphabet.classes(0) as u32 {
            assert!(matches!(alphabet.witness(&[vec![class]]), Witness::Found { .. }), "{tests:?}");
        }
    }
}

#[test]
fn witnesses_are_simple() {
    assert_eq!(solve(&[]), node("a", ""));
    assert_eq!(solve(&[(literal(Label, "a"), false), (literal(Value, ""), false)]), node("b", "a"));
    assert_eq!(
        solve(&[(regex(Label, "^h[1-6]$"), true), (literal(Label, "h1"), false)]),
        node("h2", "")
    );
    assert_eq!(solve(&[(number(">", "1990"), true)]), node("a", "1991"));
    assert_eq!(solve(&[(number(">", "1"), true), (number("<", "2"), true)]), node("a", "1.1"));
    assert_eq!(solve(&[(number("==", "1e999999999"), true)]), node("a", "1e999999999"));
    let year = regex(Value, "^[12][0-9]{3}$");
    assert_eq!(solve(&[(year, true), (number(">", "2500.5"), true)]), node("a", "2501"));
}

#[test]
fn tests_on_one_string_are_not_independent() {
    let clashes = [
        [(literal(Label, "a"), true), (regex(Label, "^b"), true)],
        [(literal(Value, "7"), true), (number("<", "7"), true)],
        [(regex(Value, "x"), true), (number("!=", "0"), true)],
        [(regex(Value, "^-"), true), (number(">", "0"), true)],
        [(regex(Value, "[0-9]"), false), (number("<", "1e999999999"), true)],
        [(regex(Value, "^[0-9]{3}$"), true), (number(">", "999"), true)],
        [(regex(Label, r"\bfoo\b"), true), (regex(Label, "oo"), false)],
    ];
    for constraints in clashes {
        assert_eq!(solve(&constraints), Witness::Impossible, "{constraints:?}");
    }
}

#[test]
fn dimensions_are_solved_together() {
    let mut constraints: Vec<(Test, bool)> =
        (0..12).map(|index| (regex(Value, &format!("<{index}>")), true)).collect();
    assert!(matches!(solve(&constraints), Witness::Found { .. }));
    constraints.push((literal(Value, "<0><1>"), true));
    assert_eq!(solve(&constraints), Witness::Impossible);
}

#[test]
fn a_question_about_exponents_is_left_open() {
    let constraints = [(regex(Value, "^1e[0-9]$"), true), (number("==", "3"), true)];
    assert_eq!(solve(&constraints), Witness::Unknown);
}

#[test]
fn numbers_in_different_dimensions_are_solved_together() {
    let constraints = |wanted: [u32; 2]| -> Vec<(Test, bool)> {
        (100..400)
            .map(|bound| (number("==", &bound.to_string()), wanted.contains(&bound)))
            .collect()
    };
    assert_eq!(solve(&constraints([399, 399])), node("a", "399"));
    assert_eq!(solve(&constraints([100, 399])), Witness::Impossible);
}

#[test]
fn an_expression_with_a_huge_automaton_still_has_a_witness() {
    let tests = [regex(Value, "a.{30}b")];
    let found = witness(&Alphabet::new(&tests, Effort::Quick).unwrap(), &tests, &[true]);
    assert_eq!(found, node("a", &("a".repeat(31) + "b")));
}
