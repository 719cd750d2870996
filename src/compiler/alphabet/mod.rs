//! The classes of nodes that a query's tests cannot tell apart.
//!
//! A *dimension* partitions the strings of one field by some of the tests on it, and a *letter*
//! is one class from each dimension. Automata read letters, so they depend on no data, however
//! many labels it has.
//!
//! Invariant: every node has exactly one letter, which decides every test. The converse can
//! fail: a field may have several dimensions, or a class that no string is in, and then some
//! letters belong to no node. [`Alphabet::witness`] tells those apart.

mod decimal;
mod describe;
mod dimension;
mod expression;
mod kinds;
mod machine;
mod prefilter;
mod scale;
mod search;
mod solve;
mod spelling;
#[cfg(test)]
mod tests;
mod witness;

use std::sync::{PoisonError, RwLock};

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub(crate) use self::decimal::Decimal;
use self::dimension::Dimension;
pub(crate) use self::expression::validate_regex;
use self::kinds::Kinds;
pub(crate) use self::prefilter::Prefilter;
pub(crate) use self::solve::Effort;
pub(crate) use self::spelling::Spelling;
pub(crate) use self::witness::Witness;
use crate::base::{Error, Interner, Kind};
use crate::compiler::logic::{Comparison, Field, Pattern, Test};

/// One class for each dimension.
pub(crate) type Letter = SmallVec<[u32; 4]>;

/// Checks that values can be compared with the number `text`. The error is the cause.
pub(crate) fn validate_number(text: &str) -> Result<(), String> {
    decimal::Threshold::parse(text).map(drop)
}

/// The dimensions are those of the label, the kind and the value, in that order. A field that
/// is not tested has none.
#[derive(Debug)]
pub(crate) struct Alphabet {
    labels: Vec<Dimension>,
    kinds: Option<Kinds>,
    values: Vec<Dimension>,
    /// For each test, the dimension that decides it and the classes that pass.
    places: FxHashMap<Test, (usize, Vec<u32>)>,
    /// The combinations of classes met so far, if the value has several dimensions.
    value_classes: RwLock<Interner<Letter>>,
}

enum AnyDimension<'a> {
    Strings(&'a Dimension),
    Kinds(&'a Kinds),
}

impl Alphabet {
    pub(crate) fn new(tests: &[Test], effort: Effort) -> Result<Alphabet, Error> {
        let mut tests: Vec<&Test> = tests.iter().collect();
        tests.sort_unstable_by_key(|test| (test.field(), *test));
        tests.dedup();
        let (mut labels, mut kinds, mut values) = (Vec::new(), None, Vec::new());
        let mut places = FxHashMap::default();
        for tests in tests.chunk_by(|one, other| one.field() == other.field()) {
            match tests[0].field() {
                Field::Label => labels = solve::dimensions(Field::Label, tests, effort)?,
                Field::Value => values = solve::dimensions(Field::Value, tests, effort)?,
                Field::Kind => {
                    let kinds: &Kinds = kinds.insert(Kinds::new(tests)?);
                    for (index, &test) in tests.iter().enumerate() {
                        places.insert(test.clone(), (labels.len(), kinds.passing(index)));
                    }
                }
            }
        }
        let first_value = labels.len() + usize::from(kinds.is_some());
        for (index, dimension) in (0..).zip(&labels).chain((first_value..).zip(&values)) {
            places.extend(dimension.outcomes().map(|(test, passing)| (test, (index, passing))));
        }
        Ok(Alphabet { labels, kinds, values, places, value_classes: RwLock::default() })
    }

    pub(crate) fn dimensions(&self) -> usize {
        self.first_value_dimension() + self.values.len()
    }

    fn first_value_dimension(&self) -> usize {
        self.labels.len() + usize::from(self.kinds.is_some())
    }

    fn partition(&self, dimension: usize) -> AnyDimension<'_> {
        match (self.labels.get(dimension), &self.kinds) {
            (Some(labels), _) => AnyDimension::Strings(labels),
            (None, Some(kinds)) if dimension == self.labels.len() => AnyDimension::Kinds(kinds),
            _ => AnyDimension::Strings(&self.values[dimension - self.first_value_dimension()]),
        }
    }

    pub(crate) fn field(&self, dimension: usize) -> Field {
        match self.partition(dimension) {
            AnyDimension::Strings(strings) => strings.field,
            AnyDimension::Kinds(_) => Field::Kind,
        }
    }

    /// The number of classes, which is at least one.
    pub(crate) fn classes(&self, dimension: usize) -> usize {
        match self.partition(dimension) {
            AnyDimension::Strings(strings) => strings.classes.len(),
            AnyDimension::Kinds(kinds) => kinds.classes(),
        }
    }

    /// The dimension that decides one of the alphabet's tests, and the classes that pass it, in
    /// ascending order.
    pub(crate) fn locate(&self, test: &Test) -> (usize, Vec<u32>) {
        self.places[test].clone()
    }

    pub(crate) fn tests_values(&self) -> bool {
        !self.values.is_empty()
    }

    pub(crate) fn letter(&self, label: &str, kind: Kind, value: &str) -> Letter {
        self.letter_with(label, kind, self.value_class(value))
    }

    /// A dense number for the value's classes in all dimensions.
    ///
    /// With several dimensions, numbers are issued in order of arrival, which threads can vary.
    #[inline]
    pub(crate) fn value_class(&self, value: &str) -> u32 {
        match &self.values[..] {
            [] => 0,
            [only] => only.classify(value),
            all => self.combined_class(all.iter().map(|values| values.classify(value)).collect()),
        }
    }

    /// The [class](Self::value_class) of all values from `least` to `greatest` in the order of bytes, if it
    /// can be shown that they have the same. Numbers count among them only if there `may_be_numbers`.
    pub(crate) fn value_class_between(
        &self,
        least: &[u8],
        greatest: &[u8],
        may_be_numbers: bool,
    ) -> Option<u32> {
        let classes: Letter = (self.values.iter())
            .map(|values| values.class_between(least, greatest, may_be_numbers))
            .collect::<Option<_>>()?;
        Some(match classes[..] {
            [] => 0,
            [only] => only,
            _ => self.combined_class(classes),
        })
    }

    /// Ascending integers, such that any other has the value class of the integer below it, both in their
    /// canonical spellings. There is no such list if an expression tests the value.
    pub(crate) fn integer_cuts(&self) -> Option<Vec<i64>> {
        if self.values.iter().any(|values| !values.tests.expressions.is_empty()) {
            return None;
        }
        let thresholds = self.values.iter().flat_map(|values| values.tests.scale.thresholds());
        let literals = self.values.iter().flat_map(Dimension::literals);
        let mut cuts: Vec<i64> = (thresholds.filter_map(decimal::Threshold::whole_part))
            .chain(literals.filter_map(|literal| literal.parse().ok()))
            .flat_map(|integer| [integer, integer.saturating_add(1)])
            .collect();
        cuts.sort_unstable();
        cuts.dedup();
        Some(cuts)
    }

    fn combined_class(&self, classes: Letter) -> u32 {
        let known =
            self.value_classes.read().unwrap_or_else(PoisonError::into_inner).find(&classes);
        known.unwrap_or_else(|| {
            self.value_classes.write().unwrap_or_else(PoisonError::into_inner).intern(classes)
        })
    }

    /// The letter of a node whose value has this [class](Self::value_class).
    #[inline(always)]
    pub(crate) fn letter_with(&self, label: &str, kind: Kind, value_class: u32) -> Letter {
        let mut letter = Letter::new();
        for labels in &self.labels {
            letter.push(labels.classify(label));
        }
        if let Some(kinds) = &self.kinds {
            letter.push(kinds.classify(kind));
        }
        match self.values.len() {
            0 => {}
            1 => letter.push(value_class),
            _ => letter.extend_from_slice(
                self.value_classes.read().unwrap_or_else(PoisonError::into_inner).get(value_class),
            ),
        }
        letter
    }

    /// A fast search for the values that may pass a test, if every test requires some fixed text.
    pub(crate) fn value_prefilter(&self) -> Option<Prefilter> {
        if self.values.iter().any(|values| !values.tests.comparisons.is_empty()) {
            return None;
        }
        let literals = self.values.iter().flat_map(Dimension::literals);
        let expressions = self.values.iter().flat_map(|values| values.tests.syntax());
        Prefilter::new(literals, expressions, self.value_class(""))
    }

    /// The texts and numbers that the value is compared with, if every test on it is an equality
    /// that the empty value fails.
    pub(crate) fn exact_values(&self) -> Option<Vec<&str>> {
        let tests = self.places.keys().filter(|test| test.field() == Field::Value);
        tests
            .map(|test| match test {
                Test::Is(_, Pattern::Literal(value))
                | Test::Number(_, Comparison::Equal, value) => {
                    Some(&**value).filter(|value| !value.is_empty())
                }
                _ => None,
            })
            .collect()
    }

    /// A simple node whose class in each dimension is one of those `allowed` there.
    pub(crate) fn witness(&self, allowed: &[Vec<u32>]) -> Witness {
        let (labels, rest) = allowed.split_at(self.labels.len());
        let (kind, values) = match &self.kinds {
            Some(kinds) => (kinds.members(&rest[0]).next(), &rest[1..]),
            None => (Some(Kind::Node), rest),
        };
        let Some(kind) = kind else { return Witness::Impossible };
        let label = witness::find(Field::Label, &self.labels, labels);
        match (label, witness::find(Field::Value, &self.values, values)) {
            (Ok(Some(label)), Ok(Some(value))) => Witness::Found { label, kind, value },
            (Ok(None), _) | (_, Ok(None)) => Witness::Impossible,
            _ => Witness::Unknown,
        }
    }

    /// Some distinct classes of a dimension in words, such as `label is "a" | "b"`.
    pub(crate) fn describe(&self, dimension: usize, classes: &[u32]) -> String {
        let field = self.field(dimension).name();
        match self.partition(dimension) {
            _ if classes.is_empty() => format!("no {field}"),
            _ if classes.len() == self.classes(dimension) => format!("any {field}"),
            AnyDimension::Strings(strings) => describe::classes(strings, classes),
            AnyDimension::Kinds(kinds) => {
                let members: Vec<Kind> = kinds.members(classes).collect();
                let holds = members.len() <= Kind::ALL.len() / 2;
                let named = Kind::ALL.into_iter().filter(|kind| members.contains(kind) == holds);
                describe::one_of(Field::Kind, holds, named.map(Kind::name))
            }
        }
    }
}
