//! Evaluates a [`Fold`]: what a comparison or XPath's `sum()` needs of a list, without making the list.
//!
//! XPath adds doubles from left to right, and a summary adds them in another order. The two sums are equal
//! for whole numbers. For others, the summary bounds the sum, which nearly always decides a comparison. Only
//! where it does not are the members listed, so that the result is always that of adding from left to right.

use std::cmp::Ordering;

use super::Machine;
use super::summaries::{Question, Summary};
use crate::base::Error;
use crate::compiler::logic::Comparison;
use crate::table::Cell;
use crate::table::cells::item_index::{Extremes, any_compares};
use crate::table::cells::xpath::DoubleSum;
use crate::table::plan::{CheckId, Fold, FoldKind, LookupId, OperationId, SetId};

/// A set of this many members can be gone through, however small its grammar is.
const ALWAYS_LISTABLE: u64 = 1 << 24;

impl Machine<'_> {
    /// The set's lookup, if an index or a summary suits it: it is neither small, nor too large to go through once.
    pub(super) fn large_lookup(&mut self, set: SetId) -> Result<Option<LookupId>, Error> {
        let lookup = self.with_buffer(|machine, members| machine.list_or_lookup(set, members))?;
        let count = lookup.map_or(Ok(0), |lookup| self.lookup_count(lookup))?;
        let is_large = count >= self.tuning().least_summarised && self.is_listable(count)?;
        Ok(lookup.filter(|_| is_large))
    }

    fn is_listable(&self, count: u64) -> Result<bool, Error> {
        Ok(count <= ALWAYS_LISTABLE || count <= self.state.context.document.stored_values()?)
    }

    /// The summary of the fold's items, or else its members, in the empty `members`.
    fn summary_or_members(
        &mut self,
        fold: Fold,
        members: &mut Vec<u64>,
    ) -> Result<Option<Summary>, Error> {
        let Some(lookup) = self.list_or_lookup(fold.set, members)? else { return Ok(None) };
        let empty = match fold.kind {
            FoldKind::Extremes(comparison) => Summary::Extremes(Extremes::new(comparison)),
            FoldKind::Sum => Summary::Sum(DoubleSum::default()),
        };
        let question = Question::Items { member: fold.member, item: fold.item };
        let count = self.lookup_count(lookup)?;
        if self.is_listable(count)?
            && let Some(summary) = self.summarise(lookup, question, &empty)?
        {
            return Ok(Some(summary));
        }
        self.list(fold.set, members).map(|()| None)
    }

    pub(super) fn fold(&mut self, id: OperationId, fold: Fold) -> Result<Cell, Error> {
        if let Some(&(_, assumed)) = self.state.assumed_sums.iter().find(|own| own.0 == id) {
            return Ok(Cell::double(assumed));
        }
        match fold.kind {
            FoldKind::Sum => self.sum_bounds(fold, true).map(|[sum, _]| Cell::double(sum)),
            FoldKind::Extremes(comparison) => {
                Ok(Cell::List(self.extremes(fold, comparison)?.into_items()))
            }
        }
    }

    fn extremes(&mut self, fold: Fold, comparison: Comparison) -> Result<Extremes, Error> {
        self.with_buffer(|machine, members| {
            if let Some(Summary::Extremes(all)) = machine.summary_or_members(fold, members)? {
                return Ok(all);
            }
            let mut extremes = Extremes::new(comparison);
            for &node in members.iter() {
                extremes.add(&machine.item(fold.member, fold.item, node)?);
            }
            Ok(extremes)
        })
    }

    /// Decides a [`Check::SomeFails`](crate::table::plan::Check::SomeFails).
    pub(super) fn some_fails(
        &mut self,
        fold: Fold,
        comparison: Comparison,
        probe: OperationId,
        loops: CheckId,
    ) -> Result<bool, Error> {
        let verdict = self.extremes(fold, comparison)?.some_fails(&self.cell(probe)?);
        verdict.map_or_else(|| self.holds(loops), Ok)
    }

    /// A lower and an upper bound on a sum. They are the same double if it `must_be_exact`.
    fn sum_bounds(&mut self, fold: Fold, must_be_exact: bool) -> Result<[f64; 2], Error> {
        self.with_buffer(|machine, members| {
            if let Some(Summary::Sum(sum)) = machine.summary_or_members(fold, members)? {
                match sum.bounds() {
                    Some(bounds) if !must_be_exact || is_point(bounds) => return Ok(bounds),
                    _ => machine.list(fold.set, members)?,
                }
            }
            let mut sum = DoubleSum::default();
            for &node in members.iter() {
                sum.add(&machine.item(fold.member, fold.item, node)?);
            }
            Ok([sum.get(); 2])
        })
    }

    /// Compares two sides that are monotone in each of the `sums`. If their order is the same with each sum at
    /// either of its bounds, it is the same for all the values between.
    pub(super) fn compare_sums(
        &mut self,
        [left, right]: [OperationId; 2],
        comparison: Comparison,
        sums: &[(OperationId, Fold)],
    ) -> Result<bool, Error> {
        let bounds = sums.iter().map(|&(_, fold)| self.sum_bounds(fold, false));
        let bounds: Vec<[f64; 2]> = bounds.collect::<Result<_, _>>()?;
        let corners = if bounds.iter().copied().all(is_point) { 1 } else { 1 << sums.len() };
        let (outer, mut first) = (self.state.assumed_sums.len(), None);
        for corner in 0..corners {
            let ends = (0..sums.len()).map(|at| (sums[at].0, bounds[at][corner >> at & 1]));
            self.state.assumed_sums.extend(ends);
            let sides = self.cell(left).and_then(|left| Ok([left, self.cell(right)?]));
            self.state.assumed_sums.truncate(outer);
            let sides = sides?;
            if first.as_ref().is_some_and(|first| !orders(first).eq(orders(&sides))) {
                return Ok(any_compares(&self.cell(left)?, comparison, &self.cell(right)?));
            }
            first.get_or_insert(sides);
        }
        Ok(first.is_some_and(|[left, right]| any_compares(&left, comparison, &right)))
    }
}

fn is_point([low, high]: [f64; 2]) -> bool {
    low.to_bits() == high.to_bits()
}

/// The order of each item of one side to each item of the other. XPath compares a sum only with doubles.
fn orders([left, right]: &[Cell; 2]) -> impl Iterator<Item = Option<Ordering>> {
    left.items().iter().flat_map(|one| {
        right.items().iter().map(move |other| match (one, other) {
            (Cell::Double(one), Cell::Double(other)) => one.get().partial_cmp(&other.get()),
            _ => None,
        })
    })
}
