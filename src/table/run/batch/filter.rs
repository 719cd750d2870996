//! Decides the conjuncts of `where` for a whole batch, as far as each reads one set.
//!
//! A conjunct is evaluated once for each [class](super::classes) of rows. A comparison with a constant is
//! first tried on the bounds of each chunk, so a range of a sorted column reads only the chunks at its ends.

use std::cmp::Ordering;

use super::Machine;
use super::classes::{Classes, FAILING, PASSING, is_of_row, sets_read};
use crate::base::{Error, Kind};
use crate::compiler::logic::Comparison;
use crate::forest::store::Bounds;
use crate::language::clauses::{NodeField, Reading, Term};
use crate::table::plan::{Check, CheckId, Operation, Origin, SetId};
use crate::table::{Cell, Number, Plan};

/// With more rows than this for each that is still chosen, checking those one by one is quicker.
const MOST_ROWS_PER_CHOSEN: usize = 32;

/// The value of a set's member, compared with a constant. It never fails, and no empty set passes it.
struct Range<'a> {
    set: SetId,
    comparison: Comparison,
    constant: &'a Cell,
}

impl<'a> Range<'a> {
    fn of(plan: &'a Plan, check: CheckId) -> Option<Range<'a>> {
        let Check::Compare(left, comparison, right) = plan.checks[check.index()] else {
            return None;
        };
        let range = |read: &Operation, comparison, constant: &'a Operation| match (read, constant) {
            (
                Operation::Term(Term::Read(reading, Origin::Set(set))),
                Operation::Constant(constant),
            ) => {
                let is_value = matches!(
                    reading,
                    Reading::First(NodeField::TypedValue) | Reading::Each(NodeField::TypedValue)
                );
                (is_value && is_of_row(plan, *set)).then_some(Range {
                    set: *set,
                    comparison,
                    constant,
                })
            }
            _ => None,
        };
        let [left, right] = [left, right].map(|side| &plan.operations[side.index()]);
        range(left, comparison, right).or_else(|| range(right, comparison.flipped(), left))
    }

    /// The verdict for all values within some bounds, if they have the same.
    fn verdict(&self, kind: Kind, bounds: &Bounds) -> Option<bool> {
        let orderings = match (bounds, self.constant) {
            _ if !matches!(
                kind,
                Kind::String | Kind::Number | Kind::Element | Kind::Attribute | Kind::Node
            ) =>
            {
                return None;
            }
            (&Bounds::Integers { least, greatest }, Cell::Number(constant)) => {
                [least, greatest].map(|end| Number::whole(end.into()).cmp(constant))
            }
            // Texts that are no numbers compare by their bytes, though they may be equal as JSON.
            (Bounds::Texts { least, greatest, may_have_numbers: false }, Cell::Text(constant))
                if kind != Kind::Number
                    && self.constant.to_number().is_none()
                    && !matches!(self.comparison, Comparison::Equal | Comparison::NotEqual) =>
            {
                [least, greatest].map(|end| end[..].cmp(constant.as_bytes()))
            }
            _ => return None,
        };
        let possible = [Ordering::Less, Ordering::Equal, Ordering::Greater].into_iter();
        let mut verdicts = possible
            .filter(|own| (orderings[0]..=orderings[1]).contains(own))
            .map(|own| self.comparison.holds(own));
        verdicts.next().filter(|&first| verdicts.all(|own| own == first))
    }
}

impl Machine<'_> {
    /// Takes conjuncts off the batch's checks for as long as they can be decided for all its rows. One that
    /// raises an error is left, so that the error comes at its row.
    pub(super) fn filter_batch(&mut self) -> Result<(), Error> {
        let (plan, checks) = (self.plan, self.batch().checks.clone());
        if checks
            .iter()
            .map_while(|&check| Range::of(plan, check))
            .any(|range| self.none_passes(&range))
        {
            self.batch().chosen.clear();
        }
        for check in checks {
            let chosen = &self.batch().chosen;
            let count: usize = chosen.iter().map(|&own| usize::from(own)).sum();
            if count * MOST_ROWS_PER_CHOSEN <= chosen.len() {
                break;
            }
            let (sets, range) = (sets_read(plan, vec![check], Vec::new()), Range::of(plan, check));
            let Some(&[set]) = sets.as_deref() else { break };
            let decide = |kind, bounds: &Bounds| range.as_ref()?.verdict(kind, bounds);
            let Some(classes) = self.batch().classes(set, decide)? else { break };
            let mut chosen = std::mem::take(&mut self.batch().chosen);
            let is_decided = self.filter_by(check, &classes, &mut chosen);
            self.batch().chosen = chosen;
            if !is_decided {
                break;
            }
            self.batch().checks.remove(0);
        }
        Ok(())
    }

    fn none_passes(&mut self, range: &Range<'_>) -> bool {
        let batch = self.batch();
        batch.sets[range.set.index()].clone().all(|at| {
            let (field, kind) = (&batch.fields[at], batch.kinds[at]);
            let fails =
                field.chunks.iter().all(|own| range.verdict(kind, own.bounds()) == Some(false));
            kind == Kind::Null
                || fails && field.chunks.last().is_some_and(|last| last.places.end == field.nodes)
        })
    }

    /// Leaves chosen only the rows that pass. Returns false, having left some unchecked, if one raises an error.
    fn filter_by(&mut self, check: CheckId, classes: &Classes, chosen: &mut [bool]) -> bool {
        let mut verdicts = vec![None; classes.count as usize];
        (verdicts[FAILING as usize], verdicts[PASSING as usize]) = (Some(false), Some(true));
        for (row, (is_chosen, &class)) in chosen.iter_mut().zip(&classes.of_row).enumerate() {
            let verdict = &mut verdicts[class as usize];
            if verdict.is_none() && *is_chosen {
                self.assign_row(row);
                let Ok(holds) = self.holds(check) else { return false };
                *verdict = Some(holds);
            }
            *is_chosen &= *verdict == Some(true);
        }
        true
    }
}
