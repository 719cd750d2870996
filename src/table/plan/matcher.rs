//! The tests of one atom, run on a single node's strings. They are the compiler's own, so a pattern
//! means the same in a clause as in a formula.

use crate::base::{Error, Kind};
use crate::compiler::alphabet::{Alphabet, Effort};
use crate::compiler::logic::Test;

pub(crate) struct Matcher {
    alphabet: Box<Alphabet>,
    /// The pairs of a dimension of the alphabet and a class in it that pass some test, sorted.
    passing: Vec<(usize, u32)>,
}

impl Matcher {
    pub(super) fn new(tests: &[Test]) -> Result<Matcher, Error> {
        let alphabet = Box::new(Alphabet::new(tests, Effort::Quick)?);
        let places = tests.iter().map(|test| alphabet.locate(test));
        let mut passing: Vec<_> = places
            .flat_map(|(dimension, classes)| {
                classes.into_iter().map(move |class| (dimension, class))
            })
            .collect();
        passing.sort_unstable();
        Ok(Matcher { alphabet, passing })
    }

    pub(crate) fn passes(&self, label: &str, kind: Kind, value: &str) -> bool {
        let letter = self.alphabet.letter(label, kind, value);
        letter.into_iter().enumerate().any(|class| self.passing.binary_search(&class).is_ok())
    }
}
