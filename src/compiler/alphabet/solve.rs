//! Groups the tests on one field into dimensions, and finds which outcomes can occur together.
//!
//! All tests share one dimension if they can. A group that has too many classes, or takes too
//! much work, is halved, so n expressions cost fewer than 2n bounded searches. Giving up is
//! always sound: it keeps classes that may be empty, and never drops one that is not.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::ControlFlow;
use std::sync::Arc;

use super::decimal::Threshold;
use super::dimension::{Class, Dimension, Signature, Tests};
use super::expression::Expression;
use super::machine::Work;
use super::scale::Scale;
use super::search::Search;
use super::witness::plain_strings;
use crate::base::{Diagnostic, Error, ErrorKind};
use crate::compiler::logic::{Field, Pattern, Test};

/// The most classes in a dimension, its literals aside.
const MAX_CLASSES: usize = 256;

/// The most numeric tests in a dimension. Each adds at most two bands.
const MAX_COMPARISONS: usize = (MAX_CLASSES - 2) / 2;

/// The most expressions that share a dimension without a search. Unanchored expressions seldom
/// exclude each other, so `Effort::Quick` assumes that all their combinations occur.
const MAX_UNSOLVED: usize = 4;

/// How hard to look for combinations of outcomes that no string has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Effort {
    /// For running a query, where an empty class costs little.
    Quick,
    /// For checking a query, where an empty class shows in the automaton and in the verdict.
    Thorough,
}

impl Effort {
    fn work(self) -> Work {
        Work(match self {
            Effort::Quick => 100_000,
            Effort::Thorough => 4_000_000,
        })
    }
}

/// Maps a bit set of expressions to a string that matches exactly those, if one is known.
type Combinations = BTreeMap<u64, Option<String>>;

/// The dimensions for distinct `tests`, all on a label or all on a value.
pub(super) fn dimensions(
    field: Field,
    tests: &[&Test],
    effort: Effort,
) -> Result<Vec<Dimension>, Error> {
    let (mut literals, mut expressions, mut comparisons) = (Vec::new(), Vec::new(), Vec::new());
    for test in tests {
        match test {
            Test::Is(_, Pattern::Literal(text)) => literals.push(Arc::clone(text)),
            Test::Is(_, Pattern::Regex(source)) => {
                expressions.push((Arc::clone(source), Arc::new(Expression::new(source)?)));
            }
            Test::Number(_, comparison, threshold) => {
                comparisons.push((*comparison, Arc::clone(threshold)))
            }
        }
    }
    expressions.sort_by_key(|(_, expression)| !expression.is_anchored());
    if comparisons.len() > MAX_COMPARISONS {
        // Diagrams take dimensions to be independent, so both ends of a range should be in one.
        let mut bounded: Vec<_> =
            comparisons.into_iter().map(|test| (Threshold::parse(&test.1).ok(), test)).collect();
        bounded.sort_by(|one, other| match (&one.0, &other.0) {
            (Some(one), Some(other)) => one.compare(other),
            (one, other) => one.is_some().cmp(&other.is_some()),
        });
        comparisons = bounded.into_iter().map(|(_, test)| test).collect();
    }
    let mut dimensions = Vec::new();
    let mut pending = vec![(&expressions[..], &comparisons[..])];
    while let Some((expressions, comparisons)) = pending.pop() {
        if comparisons.len() > MAX_COMPARISONS {
            let (first, rest) = comparisons.split_at(MAX_COMPARISONS);
            pending.extend([(&[][..], rest), (expressions, first)]);
            continue;
        }
        let scale = Scale::new(comparisons)
            .map_err(|cause| Error::new(ErrorKind::Query, Diagnostic::error(cause)))?;
        let tests =
            Tests { expressions: expressions.to_vec(), comparisons: comparisons.to_vec(), scale };
        match combinations(&tests, effort) {
            Some(combinations) => {
                let literals = std::mem::take(&mut literals);
                let classes = classes(field, &tests, &combinations, &literals, effort);
                dimensions.push(Dimension::new(field, tests, classes, &literals));
            }
            None => {
                let (first, rest) = expressions.split_at(expressions.len() / 2);
                pending.extend([(rest, &[][..]), (first, comparisons)]);
            }
        }
    }
    Ok(dimensions)
}

/// The sets of expressions that may be found together, or none if the group must be split.
fn combinations(tests: &Tests, effort: Effort) -> Option<Combinations> {
    let max_classes = MAX_CLASSES / tests.scale.bands();
    let count = tests.expressions.len();
    let anchored = tests.expressions.iter().filter(|(_, expression)| expression.is_anchored());
    let unsolved = |most_expressions: usize| {
        let is_small = count <= most_expressions && 1 << count <= max_classes;
        is_small.then(|| (0..1 << count).map(|found| (found, None)).collect())
    };
    match effort {
        Effort::Quick if anchored.count() < 2 => unsolved(MAX_UNSOLVED),
        _ if (1..=64).contains(&count) => {
            search_combinations(tests, max_classes, effort).or_else(|| unsolved(1))
        }
        _ => unsolved(0),
    }
}

fn search_combinations(tests: &Tests, max_classes: usize, effort: Effort) -> Option<Combinations> {
    let all = 2usize.saturating_pow(tests.expressions.len() as u32);
    let mut combinations = Combinations::new();
    let search = Search::new(Vec::new(), [], tests.syntax(), effort.work()).ok()?;
    let ended = search.run(|state| {
        combinations.entry(Signature::bits(state.found())).or_insert_with(|| Some(state.text()));
        let is_done = combinations.len() == all.min(max_classes + 1);
        if is_done { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
    });
    (ended.is_ok() && combinations.len() <= max_classes).then_some(combinations)
}

/// The classes of the strings that are not literals.
fn classes(
    field: Field,
    tests: &Tests,
    combinations: &Combinations,
    literals: &[Arc<str>],
    effort: Effort,
) -> Vec<Class> {
    let bands = 0..tests.scale.bands() as u32;
    let mut examples: BTreeMap<Signature, Option<Arc<str>>> = (combinations.keys())
        .flat_map(|&found| bands.clone().map(move |band| (Signature { found, band }, None)))
        .collect();
    if effort == Effort::Thorough {
        let literals: BTreeSet<&str> = literals.iter().map(AsRef::as_ref).collect();
        let candidates = plain_strings(field, &[tests]);
        for text in candidates.iter().chain(combinations.values().flatten()) {
            if !literals.contains(text.as_str()) {
                examples.entry(tests.signature(text)).or_default().get_or_insert(text[..].into());
            }
        }
        drop_empty_classes(tests, literals.into_iter().collect(), &mut examples);
    }
    examples.into_iter().map(|(signature, example)| Class { signature, example }).collect()
}

/// Looks for the examples that are missing, and removes the signatures that no string has.
fn drop_empty_classes(
    tests: &Tests,
    literals: Vec<&str>,
    examples: &mut BTreeMap<Signature, Option<Arc<str>>>,
) {
    let mut missing = examples.values().filter(|example| example.is_none()).count();
    if missing == 0 {
        return;
    }
    let mut possible = BTreeSet::new();
    let search = Search::new(literals, [&tests.scale], tests.syntax(), Effort::Thorough.work());
    let ended = search.and_then(|search| {
        search.run(|state| {
            let found = Signature::bits(state.found());
            let signatures = state.bands(0).iter().map(|&band| Signature { found, band });
            possible.extend(signatures.clone());
            if signatures.into_iter().any(|signature| examples.get(&signature) == Some(&None)) {
                let text = state.text();
                if let Some(example @ None) = examples.get_mut(&tests.signature(&text)) {
                    *example = Some(text.into());
                    missing -= 1;
                }
            }
            if missing == 0 { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        })
    });
    if let Ok(None) = ended {
        examples.retain(|signature, _| possible.contains(signature));
    }
}
