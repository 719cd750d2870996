//! Finds a string that lies in given classes of several dimensions at once.
//!
//! Invariant: a string is returned only after classifying it, and "no such string" only after a
//! complete search. Known examples are tried first, so most calls do not search.

use std::ops::ControlFlow;

use regex_syntax::hir::{Class, ClassUnicode, Hir, HirKind};

use super::decimal::Threshold;
use super::dimension::{Dimension, Signature, Tests};
use super::machine::{Work, best_example};
use super::search::Search;
use crate::base::Kind;
use crate::compiler::logic::Field;

const SEARCH_STEPS: usize = 8_000_000;

/// Whether some node lies in the given classes of every dimension.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Witness {
    Found {
        label: String,
        kind: Kind,
        value: String,
    },
    Impossible,
    /// The search ran out of steps, or the answer depends on numbers with exponents.
    Unknown,
}

/// It could not be decided whether a string exists.
pub(super) struct Undecided;

/// A dimension, and whether each of its classes is allowed.
struct Constraint<'a> {
    dimension: &'a Dimension,
    allowed: Vec<bool>,
}

impl Constraint<'_> {
    fn admits(&self, text: &str) -> bool {
        self.allowed[self.dimension.classify(text) as usize]
    }

    fn examples(&self) -> impl Iterator<Item = &str> {
        let classes = self.dimension.classes.iter().zip(&self.allowed);
        classes.filter(|(_, allowed)| **allowed).filter_map(|(class, _)| class.example.as_deref())
    }

    /// Whether the numeric band of `text` has an allowed class other than a literal's.
    fn admits_band_of(&self, text: &str) -> bool {
        let band = self.dimension.tests.scale.band(text);
        let mut classes = (0..).zip(&self.dimension.classes).zip(&self.allowed);
        classes.any(|((number, class), &allowed)| {
            allowed && class.signature.band == band && self.dimension.literal(number).is_none()
        })
    }
}

/// A simple string that is in one of the `allowed` classes of each dimension of a field.
pub(super) fn find(
    field: Field,
    dimensions: &[Dimension],
    allowed: &[Vec<u32>],
) -> Result<Option<String>, Undecided> {
    let mut constraints = Vec::new();
    for (dimension, classes) in dimensions.iter().zip(allowed) {
        let mut allowed = vec![false; dimension.classes.len()];
        classes.iter().for_each(|&class| allowed[class as usize] = true);
        if allowed.contains(&false) {
            constraints.push(Constraint { dimension, allowed });
        }
    }
    let tests: Vec<&Tests> =
        constraints.iter().map(|constraint| &constraint.dimension.tests).collect();
    let plain = plain_strings(field, &tests);
    if let Some(text) = guess(field, &constraints, &plain) {
        return Ok(Some(text));
    }
    // Every allowed literal has been tried, and the plain strings cover every numeric region. So if
    // none of them is in an allowed band, no string is.
    if !plain
        .iter()
        .any(|text| constraints.iter().all(|constraint| constraint.admits_band_of(text)))
    {
        return Ok(None);
    }
    search(&constraints)
}

/// Tries the plain strings, every allowed example (so every literal), and examples joined.
fn guess(field: Field, constraints: &[Constraint], plain: &[String]) -> Option<String> {
    let parts: Vec<&str> =
        constraints.iter().filter_map(|constraint| constraint.examples().next()).collect();
    let joined = [parts.concat(), parts.join(" ")];
    let mut candidates: Vec<&str> = plain.iter().map(String::as_str).collect();
    candidates.extend(constraints.iter().flat_map(Constraint::examples));
    candidates.extend(joined.iter().map(String::as_str));
    candidates.sort_by_key(|text| (field == Field::Label && text.is_empty(), text.len()));
    let admitted = |text: &&str| constraints.iter().all(|constraint| constraint.admits(text));
    candidates.into_iter().find(admitted).map(String::from)
}

fn search(constraints: &[Constraint]) -> Result<Option<String>, Undecided> {
    let dimensions = || constraints.iter().map(|constraint| constraint.dimension);
    let search = Search::new(
        dimensions().flat_map(Dimension::literals).collect(),
        dimensions().map(|dimension| &dimension.tests.scale),
        dimensions().flat_map(|dimension| dimension.tests.syntax()),
        Work(SEARCH_STEPS),
    );
    let mut doubtful = false;
    let ended = search.and_then(|search| {
        search.run(|state| {
            if may_be_admitted(constraints, state) {
                let text = state.text();
                if constraints.iter().all(|constraint| constraint.admits(&text)) {
                    return ControlFlow::Break(text);
                }
                doubtful = true;
            }
            ControlFlow::Continue(())
        })
    });
    ended.ok().filter(|text| text.is_some() || !doubtful).ok_or(Undecided)
}

fn may_be_admitted(constraints: &[Constraint], state: &Search) -> bool {
    let mut found = state.found();
    constraints.iter().enumerate().all(|(index, Constraint { dimension, allowed })| {
        let found = Signature::bits(found.by_ref().take(dimension.tests.expressions.len()));
        let signatures = state.bands(index).iter().map(|&band| Signature { found, band });
        signatures.filter_map(|one| dimension.class_of(one)).any(|class| allowed[class as usize])
    })
}

/// Simple strings that make good examples, the best first. Each region into which the thresholds of
/// `tests` cut the number line has one.
pub(super) fn plain_strings(field: Field, tests: &[&Tests]) -> Vec<String> {
    let mut strings: Vec<String> = ('a'..='z').map(String::from).collect();
    let thresholds: Vec<Threshold> =
        tests.iter().flat_map(|tests| tests.scale.thresholds()).cloned().collect();
    if !thresholds.is_empty() {
        let mut numbers = Threshold::samples(&thresholds);
        numbers.sort_by_key(String::len);
        // The search cannot aim at a number with an exponent, so some are offered here.
        let forms = ["", " ", "e0", "E0"];
        strings
            .extend(forms.iter().flat_map(|end| numbers.iter().map(move |n| format!("{n}{end}"))));
    }
    strings.extend(tests.iter().flat_map(|tests| tests.syntax()).map(sample));
    if field == Field::Value {
        strings.insert(0, String::new());
    }
    strings
}

/// A short string that matches, look-arounds aside. The parser limits the depth of `syntax`, and
/// the size limit of its automaton bounds the result.
fn sample(syntax: &Hir) -> String {
    let member = |class: &ClassUnicode| best_example(class.ranges()).into_iter().collect();
    match syntax.kind() {
        HirKind::Empty | HirKind::Look(_) => String::new(),
        HirKind::Literal(text) => String::from_utf8_lossy(&text.0).into_owned(),
        HirKind::Class(Class::Unicode(class)) => member(class),
        HirKind::Class(Class::Bytes(class)) => {
            class.to_unicode_class().as_ref().map(member).unwrap_or_default()
        }
        HirKind::Repetition(repetition) if repetition.min == 0 => String::new(),
        HirKind::Repetition(repetition) => sample(&repetition.sub).repeat(repetition.min as usize),
        HirKind::Capture(group) => sample(&group.sub),
        HirKind::Concat(parts) => parts.iter().map(sample).collect(),
        HirKind::Alternation(branches) => {
            branches.iter().map(sample).min_by_key(String::len).unwrap_or_default()
        }
    }
}
