//! One partition of the strings of a field, by some of the tests on it.
//!
//! Invariant: every string is in exactly one class, and the strings of a class pass the same tests.
//! Each literal is a class of its own. A class may be empty if the solver could not prove that it
//! is. Classifying a string runs each regular expression on it once.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::expression::Expression;
use super::scale::{NO_NUMBER, Scale};
use crate::base::Interner;
use crate::compiler::logic::{Comparison, Field, Pattern, Test};

/// The outcome of a dimension's tests other than literals.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Signature {
    /// Bit i is set if expression i is found.
    pub(super) found: u64,
    /// Where the string lies on the dimension's `Scale`.
    pub(super) band: u32,
}

impl Signature {
    pub(super) fn bits(found: impl Iterator<Item = bool>) -> u64 {
        found.enumerate().map(|(index, found)| u64::from(found) << index).sum()
    }
}

/// The tests of one dimension other than literals.
#[derive(Debug)]
pub(super) struct Tests {
    pub(super) expressions: Vec<(Arc<str>, Arc<Expression>)>,
    pub(super) comparisons: Vec<(Comparison, Arc<str>)>,
    pub(super) scale: Scale,
}

impl Tests {
    #[inline]
    pub(super) fn signature(&self, text: &str) -> Signature {
        let found = self.expressions.iter().map(|(_, expression)| expression.is_found(text));
        Signature { found: Signature::bits(found), band: self.scale.band(text) }
    }

    pub(super) fn syntax(&self) -> impl Iterator<Item = &regex_syntax::hir::Hir> {
        self.expressions.iter().map(|(_, expression)| &expression.syntax)
    }
}

#[derive(Debug)]
pub(super) struct Class {
    pub(super) signature: Signature,
    /// A member, if one is known. A literal's class has no other.
    pub(super) example: Option<Arc<str>>,
}

#[derive(Debug)]
pub(super) struct Dimension {
    pub(super) field: Field,
    pub(super) tests: Tests,
    /// One class for each of `signatures`, then one for each literal.
    pub(super) classes: Vec<Class>,
    signatures: Interner<Signature>,
    literals: FxHashMap<Arc<str>, u32>,
    /// Bit n is set if some literal's length is n modulo 64, so most strings need no hashing.
    literal_lengths: u64,
}

impl Dimension {
    /// `classes` must have the signature of every string that is not one of the `literals`.
    pub(super) fn new(
        field: Field,
        tests: Tests,
        mut classes: Vec<Class>,
        literals: &[Arc<str>],
    ) -> Dimension {
        let mut signatures = Interner::default();
        classes.iter().for_each(|class| _ = signatures.intern(class.signature));
        let numbered = literals.iter().cloned().zip(classes.len() as u32..).collect();
        classes.extend(literals.iter().map(|literal| Class {
            signature: tests.signature(literal),
            example: Some(Arc::clone(literal)),
        }));
        let literal_lengths =
            literals.iter().fold(0, |bits, literal| bits | length_bit(literal.len()));
        Dimension { field, tests, classes, signatures, literals: numbered, literal_lengths }
    }

    #[inline]
    pub(super) fn classify(&self, text: &str) -> u32 {
        if self.literal_lengths & length_bit(text.len()) != 0
            && let Some(&class) = self.literals.get(text)
        {
            return class;
        }
        if self.signatures.len() == 1 {
            return 0;
        }
        self.class_of(self.tests.signature(text)).expect("solving leaves out no string")
    }

    /// The class of all strings from `least` to `greatest` in the order of bytes, if it can be shown that
    /// they have the same. Numbers count among those strings only if there `may_be_numbers`.
    pub(super) fn class_between(
        &self,
        least: &[u8],
        greatest: &[u8],
        may_be_numbers: bool,
    ) -> Option<u32> {
        if may_be_numbers && !self.tests.comparisons.is_empty()
            || self.literals().any(|literal| (least..=greatest).contains(&literal.as_bytes()))
        {
            return None;
        }
        let found: Vec<bool> = (self.tests.expressions.iter())
            .map(|(_, expression)| expression.is_found_between(least, greatest))
            .collect::<Option<_>>()?;
        self.class_of(Signature { found: Signature::bits(found.into_iter()), band: NO_NUMBER })
    }

    /// The class of the strings that have this signature and are not literals.
    #[inline]
    pub(super) fn class_of(&self, signature: Signature) -> Option<u32> {
        self.signatures.find(&signature)
    }

    /// The literal that is the only member of `class`, if it is a literal's class.
    pub(super) fn literal(&self, class: u32) -> Option<&str> {
        let example = self.classes[class as usize].example.as_deref();
        example.filter(|_| class as usize >= self.signatures.len())
    }

    pub(super) fn literals(&self) -> impl Iterator<Item = &str> {
        (0..self.classes.len() as u32).filter_map(|class| self.literal(class))
    }

    /// Each test of the dimension, with the classes that pass it in ascending order.
    pub(super) fn outcomes(&self) -> impl Iterator<Item = (Test, Vec<u32>)> {
        let passing = |passes: &dyn Fn(Signature) -> bool| -> Vec<u32> {
            let classes = (0..).zip(&self.classes);
            classes.filter(|(_, class)| passes(class.signature)).map(|(number, _)| number).collect()
        };
        let expressions =
            self.tests.expressions.iter().enumerate().map(move |(index, (source, _))| {
                let test = Test::Is(self.field, Pattern::Regex(Arc::clone(source)));
                (test, passing(&|signature| signature.found >> index & 1 == 1))
            });
        let comparisons =
            self.tests.comparisons.iter().enumerate().map(move |(index, (how, bound))| {
                let test = Test::Number(self.field, *how, Arc::clone(bound));
                (test, passing(&|signature| self.tests.scale.passes(signature.band, index)))
            });
        let literals = self.literals.iter().map(|(literal, &class)| {
            (Test::Is(self.field, Pattern::Literal(Arc::clone(literal))), vec![class])
        });
        expressions.chain(comparisons).chain(literals)
    }
}

#[inline]
fn length_bit(bytes: usize) -> u64 {
    1 << (bytes % 64)
}
