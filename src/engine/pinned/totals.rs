//! The sum and the extremes of the numbers on one variable's nodes, while the others are pinned.
//!
//! This is a confined count in another semiring, so a question visits O(height) profiles however
//! many nodes there are. Sums wrap around, and are exact if the absolute values of all the forest's
//! numbers add up to less than 2^127.

use super::confinement::{Confinement, Pins};
use crate::base::{Budget, Error};
use crate::compiler::dbuta::Marks;
use crate::engine::count::{Fold, Semiring};
use crate::engine::prepare::Roots;
use crate::engine::tables::Tables;
use crate::forest::fslp::{Concatenation, Grammar, SymbolId};

/// The aggregates of a set of answers.
#[derive(Clone, Copy)]
pub(crate) struct Total {
    answers: u64,
    /// How many answers put the variable on a number. If none does, the extremes mean nothing.
    pub(crate) numbers: u64,
    pub(crate) sum: i128,
    pub(crate) least: i128,
    pub(crate) greatest: i128,
}

impl Total {
    const NONE: Total =
        Total { answers: 0, numbers: 0, sum: 0, least: i128::MAX, greatest: i128::MIN };

    /// The aggregates with every number taken `times` times, and with `answers` left at 0.
    #[inline]
    fn repeated(self, times: u64) -> Total {
        let (numbers, sum) =
            (self.numbers.wrapping_mul(times), self.sum.wrapping_mul(times.into()));
        if times == 0 { Total::NONE } else { Total { answers: 0, numbers, sum, ..self } }
    }
}

/// The semiring of totals.
pub(crate) struct Totalling {
    /// The number on each of the grammar's symbols, if it has one.
    pub(crate) numbers: Vec<Option<i128>>,
    pub(crate) variable: Marks,
}

impl Semiring for Totalling {
    type Weight = Total;

    fn zero(&self) -> Total {
        Total::NONE
    }

    fn one(&self) -> Total {
        Total { answers: 1, ..Total::NONE }
    }

    fn leaf(&self, symbol: SymbolId, marks: Marks) -> Total {
        let number = self.numbers[symbol.index()].filter(|_| marks & self.variable != 0);
        let alone = |sum| Total { answers: 1, numbers: 1, sum, least: sum, greatest: sum };
        number.map_or(self.one(), alone)
    }

    #[inline]
    fn add(&self, total: &mut Total, term: Total) {
        *total = Total {
            answers: total.answers.wrapping_add(term.answers),
            numbers: total.numbers.wrapping_add(term.numbers),
            sum: total.sum.wrapping_add(term.sum),
            least: total.least.min(term.least),
            greatest: total.greatest.max(term.greatest),
        };
    }

    #[inline]
    fn multiply(&self, _: Concatenation, [first, second]: [&Total; 2]) -> Total {
        let mut total = first.repeated(second.answers);
        self.add(&mut total, second.repeated(first.answers));
        Total { answers: first.answers.wrapping_mul(second.answers), ..total }
    }
}

/// Computes totals for one choice of pins after another.
pub(crate) struct Totaller {
    tables: Tables,
    grammar: Grammar,
    fold: Fold<Totalling>,
    confinement: Confinement<Total>,
    pub(crate) pins: Pins,
}

impl Totaller {
    pub(crate) fn new(
        tables: &Tables,
        grammar: &Grammar,
        roots: Roots,
        totalling: Totalling,
        budget: &Budget,
    ) -> Result<Totaller, Error> {
        let mut fold = Fold::new(totalling);
        fold.extend(&tables.configurations, grammar, budget, "adding up the values")?;
        let (tables, grammar, confinement) =
            (tables.clone(), grammar.clone(), Confinement::new(roots));
        Ok(Totaller { tables, grammar, fold, confinement, pins: Pins::default() })
    }

    /// The total of the answers that obey the pins.
    pub(crate) fn total(&mut self) -> Total {
        self.confinement.count(self.tables.view(&self.grammar), &self.fold, &self.pins, 0, 0..0)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.fold.bytes() + self.tables.configurations.rule_bytes() + self.grammar.own_bytes()
    }
}
