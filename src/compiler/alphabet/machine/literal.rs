//! The trie of some literals. A step costs a binary search among them.

use std::ops::Range;

use super::{CharacterSets, Machine};

pub(crate) struct LiteralMachine<'a> {
    /// Ascending.
    literals: Vec<&'a str>,
}

impl<'a> LiteralMachine<'a> {
    pub(crate) fn new(mut literals: Vec<&'a str>) -> LiteralMachine<'a> {
        literals.sort_unstable();
        LiteralMachine { literals }
    }
}

impl Machine for LiteralMachine<'_> {
    /// The range of literals that start with the text read so far, and that text's length in bytes.
    type State = (Range<usize>, usize);
    /// Whether the string is one of the literals.
    type Outcome = bool;

    fn add_sets(&self, sets: &mut CharacterSets) {
        self.literals.iter().for_each(|literal| sets.characters(literal));
    }

    fn start(&self) -> Self::State {
        (0..self.literals.len(), 0)
    }

    fn step(&mut self, (range, length): &Self::State, character: char) -> (Self::State, usize) {
        let candidates = &self.literals[range.clone()];
        let next = |literal: &str| literal[*length..].chars().next();
        let first = candidates.partition_point(|literal| next(literal) < Some(character));
        let end = candidates.partition_point(|literal| next(literal) <= Some(character));
        if first == end {
            return ((0..0, 0), 0);
        }
        ((range.start + first..range.start + end, length + character.len_utf8()), 1)
    }

    fn outcome(&mut self, (range, length): &Self::State) -> bool {
        self.literals[range.clone()].first().is_some_and(|literal| literal.len() == *length)
    }
}
