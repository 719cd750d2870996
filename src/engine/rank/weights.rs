//! What an answer weighs, and the (min, +) semiring that finds the lightest answer.
//!
//! Ties are broken by document order. A concatenation keeps the order of each part's nodes, so the
//! least answer of a way is made of the least answers of its parts.

use num_bigint::BigInt;
use smallvec::SmallVec;

use crate::compiler::dbuta::Marks;
use crate::engine::answer::for_each_mark;
use crate::engine::count::Semiring;
use crate::forest::fslp::{Concatenation, Grammar, Place, SymbolId};

/// What each node of one variable weighs.
#[derive(Clone)]
pub(crate) enum Weight {
    Each(BigInt),
    BySymbol(Vec<BigInt>),
}

/// Variables with their weights. An answer weighs the sum over all the nodes of these variables.
#[derive(Clone, Default)]
pub(crate) struct Weights(pub(crate) Vec<(usize, Weight)>);

impl Weights {
    /// Negates every weight, so that the heaviest answer comes first.
    pub(crate) fn negate(&mut self) {
        for (_, weight) in &mut self.0 {
            let numbers = match weight {
                Weight::Each(weight) => std::slice::from_mut(weight),
                Weight::BySymbol(weights) => weights,
            };
            numbers.iter_mut().for_each(|number| *number = -std::mem::take(number));
        }
    }

    /// What these variables weigh on one leaf.
    pub(crate) fn of(&self, symbol: SymbolId, marks: Marks) -> BigInt {
        let present = self.0.iter().filter(|(variable, _)| marks >> variable & 1 == 1);
        present
            .map(|(_, weight)| match weight {
                Weight::Each(weight) => weight,
                Weight::BySymbol(weights) => &weights[symbol.index()],
            })
            .sum()
    }
}

/// The sort key of an answer. Only the scores of one configuration are comparable.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Score {
    weight: BigInt,
    /// The placed tie-breaking variables, ascending, each with its node's rank within the rule.
    nodes: SmallVec<[(usize, u64); 2]>,
}

/// The semiring of least scores.
pub(crate) struct LeastScore {
    pub(crate) weights: Weights,
    /// The node variables that break ties.
    pub(crate) ordered: Marks,
    pub(crate) grammar: Grammar,
}

impl LeastScore {
    pub(crate) fn of_leaf(&self, symbol: SymbolId, marks: Marks) -> Score {
        let mut nodes = SmallVec::new();
        for_each_mark(&[(0, marks & self.ordered)], |variable, node| nodes.push((variable, node)));
        Score { weight: self.weights.of(symbol, marks), nodes }
    }

    pub(crate) fn of_parts(&self, whole: Concatenation, parts: [&Score; 2]) -> Score {
        let mut nodes = SmallVec::new();
        for (part, score) in
            parts.into_iter().enumerate().filter(|(_, score)| !score.nodes.is_empty())
        {
            let extents = whole.parts.map(|part| self.grammar.extent(part));
            let Place { start, filling } = whole.nesting.place(part, Place::default(), extents);
            let moved =
                |node: u64| start + node + if node < extents[part].before { 0 } else { filling };
            nodes.extend(score.nodes.iter().map(|&(variable, node)| (variable, moved(node))));
        }
        nodes.sort_unstable();
        Score { weight: &parts[0].weight + &parts[1].weight, nodes }
    }
}

impl Semiring for LeastScore {
    /// None if there is no answer.
    type Weight = Option<Score>;

    fn zero(&self) -> Option<Score> {
        None
    }

    fn one(&self) -> Option<Score> {
        Some(Score::default())
    }

    fn leaf(&self, symbol: SymbolId, marks: Marks) -> Option<Score> {
        Some(self.of_leaf(symbol, marks))
    }

    fn add(&self, least: &mut Option<Score>, term: Option<Score>) {
        *least = least.take().into_iter().chain(term).min();
    }

    fn multiply(
        &self,
        whole: Concatenation,
        [first, second]: [&Option<Score>; 2],
    ) -> Option<Score> {
        Some(self.of_parts(whole, [first.as_ref()?, second.as_ref()?]))
    }
}
