//! Verdicts on random claims, against the oracle on every small forest.

use fastrand::Rng;
use msoc::{Budget, Example, Report, Verdict};

use crate::model::forest::Forest;
use crate::model::generate::{Generator, Reach};
use crate::model::grammar::{self, RICH, Vocabulary};
use crate::model::syntax::{Connective, Formula, Program};
use crate::support::{self, seeds};

pub const TWO_LABELS: Vocabulary =
    Vocabulary { labels: &["a", "b"], kinds: &["node"], values: &[""] };

/// A random claim. Most such fail on a single node, so half are excused on small forests.
pub fn random_claim(seed: u64, vocabulary: &Vocabulary, reach: Reach) -> Program {
    use crate::model::syntax::{Comparison, Int, Set};
    let mut rng = Rng::with_seed(seed);
    let mut claim = Generator::new(&mut rng, vocabulary, reach).program(2);
    if rng.bool() {
        let small = Formula::Count(Set::All, Comparison("<"), Int::Literal(rng.usize(2..4)));
        claim.formula = Formula::Binary(Box::new(small), Connective::Or, Box::new(claim.formula));
    }
    claim
}

pub fn check(claim: &Program) -> Report {
    let program = support::parse(&claim.text("claim"));
    program.check(&Budget::default().with_max_states(2_000)).next().unwrap().unwrap()
}

fn unfold(term: &str) -> Forest {
    let parsed = msoc::Forest::parse(term).unwrap();
    let (mut navigator, mut forest) = (parsed.navigator(), Forest::default());
    for node in 0..parsed.node_count() {
        let parent = navigator.parent(node).unwrap().map(|parent| parent as usize);
        let (label, kind) =
            (navigator.label(node).unwrap().to_owned(), navigator.kind(node).unwrap());
        forest.add(parent, &label, kind.name(), navigator.value(node).unwrap());
    }
    forest
}

/// Whether the oracle finds that the example's assignment fails the claim, if it can tell.
fn refutes(claim: &Program, example: &Example) -> Option<bool> {
    let forest = unfold(&example.term());
    assert_eq!(forest.len() as u64, example.node_count());
    let assignment =
        example.assignment().map(|(_, nodes)| nodes.iter().map(|node| 1 << node).sum());
    Some(claim.satisfying(&forest, vec![assignment.collect()])?.is_empty())
}

fn verdicts_agree(family: u64, vocabulary: &Vocabulary, reach: Reach, forests: &[Forest]) {
    let (mut proved, mut refuted, mut beyond_one_node) = (0, 0, 0);
    let seeds = seeds(family, 150);
    let total = seeds.end - seeds.start;
    for seed in seeds {
        let claim = random_claim(seed, vocabulary, reach);
        let (report, text) = (check(&claim), claim.text("claim"));
        let holds_below = match (report.verdict(), report.example()) {
            (Verdict::Proved, None) => {
                proved += 1;
                usize::MAX
            }
            (Verdict::Refuted, Some(example)) => {
                let confirmed = refutes(&claim, example);
                assert_ne!(
                    confirmed,
                    Some(false),
                    "seed {seed}\n{text}holds on\n{}",
                    example.drawing()
                );
                assert!(example.is_smallest(), "seed {seed}\n{text}");
                refuted += u64::from(confirmed.is_some());
                beyond_one_node += u64::from(example.node_count() > 1);
                example.node_count() as usize
            }
            (Verdict::Undecided, None) => continue,
            other => panic!("seed {seed}\n{text}{other:?}"),
        };
        for forest in forests.iter().filter(|forest| forest.len() < holds_below) {
            let holds = claim
                .answers(forest)
                .map(|answers| answers.len() as f64 == claim.assignment_count(forest));
            assert_ne!(
                holds,
                Some(false),
                "seed {seed}\n{text}{:?}, but fails on {}",
                report.verdict(),
                forest.term()
            );
        }
    }
    assert!(
        (proved + refuted) * 20 > total * 19 && proved * 20 > total && beyond_one_node * 4 > total
    );
}

#[test]
fn a_verdict_on_labels_holds_on_every_small_forest() {
    let forests: Vec<Forest> = (1..=3)
        .flat_map(|size| Forest::every(size, &["a", "b", "other"]))
        .chain(Forest::every(4, &["a", "b"]))
        .collect();
    verdicts_agree(6, &TWO_LABELS, Reach::Labels, &forests);
}

#[test]
fn a_verdict_on_patterns_kinds_and_values_holds_on_random_forests() {
    let mut rng = Rng::with_seed(0);
    let forests: Vec<Forest> =
        (0..300).map(|round| grammar::random(&mut rng, &RICH, 1 + round % 5).1).collect();
    verdicts_agree(7, &RICH, Reach::Everything, &forests);
}
