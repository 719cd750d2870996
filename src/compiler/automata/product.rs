//! The product of two automata over the same variables.
//!
//! It costs a few look-ups for each transition between reachable pairs. Complement is the
//! product `AndNot` with an automaton that accepts every placing of the variables.

use rustc_hash::FxHashMap;

use super::explore::{Construction, explore};
use super::{Bounds, Dsta, Size, State, Stop, TreeClass};
use crate::base::map_bytes;

/// How the verdicts of two automata combine. Every connective rejects where both automata do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Connective {
    And,
    /// The second must have no node variable that the first lacks.
    AndNot,
    /// Exclusive or. The result may accept a node variable on no node or on several, so it serves
    /// only as the second operand of `AndNot`.
    Differ,
}

pub(crate) fn product(
    connective: Connective,
    first: &Dsta,
    second: &Dsta,
    bounds: Bounds<'_>,
) -> Result<Dsta, Stop> {
    let mut states = Pairs::new(connective, first.size().states, second.size().states, bounds);
    let classes = Pairs::new(connective, first.size().classes, second.size().classes, bounds);
    let start = State::new(states.number(first.start().index(), second.start().index()));
    let initial =
        first.initial.zip(&second.initial, bounds, |one, other| states.number(one, other))?;
    explore(Product { connective, first, second, states, classes }, &initial, start, bounds)
}

/// Pairs are numbered through an array if there are at most this many, and the memory budget has
/// room for `DENSE_SHARE` such arrays. Otherwise they go through a hash table.
const DENSE_PAIRS: usize = 1 << 22;
const DENSE_SHARE: usize = 8;

/// Numbers pairs in order of arrival. Those that cannot lead to acceptance are all 0.
struct Pairs {
    connective: Connective,
    pairs: Vec<(u32, u32)>,
    width: usize,
    dense: Vec<u32>,
    sparse: FxHashMap<usize, u32>,
}

impl Pairs {
    fn new(connective: Connective, height: usize, width: usize, bounds: Bounds<'_>) -> Pairs {
        let all = height * width;
        let is_dense =
            all <= DENSE_PAIRS && bounds.check_memory(DENSE_SHARE * all * size_of::<u32>()).is_ok();
        let dense = vec![0; if is_dense { all } else { 0 }];
        let mut pairs = Vec::with_capacity(height + width);
        pairs.push((0, 0));
        Pairs { connective, pairs, width, dense, sparse: FxHashMap::default() }
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.pairs) + size_of_val(&*self.dense) + map_bytes(&self.sparse)
    }

    #[inline]
    fn number(&mut self, first: usize, second: usize) -> usize {
        let dead = match self.connective {
            Connective::And => first == 0 || second == 0,
            Connective::AndNot => first == 0,
            Connective::Differ => first == 0 && second == 0,
        };
        if dead {
            return 0;
        }
        let key = first * self.width + second;
        let slot = match self.dense.get_mut(key) {
            Some(slot) => slot,
            None => self.sparse.entry(key).or_default(),
        };
        if *slot == 0 {
            *slot = self.pairs.len() as u32;
            self.pairs.push((first as u32, second as u32));
        }
        *slot as usize
    }
}

struct Product<'a> {
    connective: Connective,
    first: &'a Dsta,
    second: &'a Dsta,
    states: Pairs,
    classes: Pairs,
}

impl Product<'_> {
    fn operands(&self, state: State) -> (State, State) {
        let (first, second) = self.states.pairs[state.index()];
        (State::new(first as usize), State::new(second as usize))
    }
}

impl Construction for Product<'_> {
    fn size(&self) -> Size {
        Size { states: self.states.pairs.len(), classes: self.classes.pairs.len() }
    }

    fn finish(&mut self, state: State) -> TreeClass {
        let (first, second) = self.operands(state);
        let (first, second) = (self.first.finish(first), self.second.finish(second));
        TreeClass::new(self.classes.number(first.index(), second.index()))
    }

    fn accepts(&self, state: State) -> bool {
        let (first, second) = self.operands(state);
        let (first, second) = (self.first.accepts(first), self.second.accepts(second));
        match self.connective {
            Connective::And => first && second,
            Connective::AndNot => first && !second,
            Connective::Differ => first != second,
        }
    }

    fn extend(&mut self, state: State, known: usize, cells: &mut Vec<State>) -> usize {
        let (first, second) = self.operands(state);
        let (first, second) = (self.first.row(first), self.second.row(second));
        let classes = &self.classes.pairs[known..];
        cells.extend(classes.iter().map(|&(one, other)| {
            let (one, other) = (first[one as usize], second[other as usize]);
            State::new(self.states.number(one.index(), other.index()))
        }));
        classes.len()
    }

    fn bytes(&self) -> usize {
        self.states.bytes() + self.classes.bytes()
    }
}
