//! Sorts the rows of a batch into *classes* that one set cannot tell apart, so that whatever reads only that
//! set is computed once for each class.
//!
//! A chunk's dictionary, or the narrow range of its integers, gives the classes without hashing. Rows of
//! different classes may still be alike. The cost is a few steps for each row.

use super::Batch;
use crate::base::{Error, Kind};
use crate::forest::store::{Bounds, PathField, Placement, Values};
use crate::language::clauses::Term;
use crate::table::Plan;
use crate::table::plan::{Check, CheckId, Operation, OperationId, Origin, Set, SetId};

/// The classes of the rows for which the bounds of a chunk decide a test, by that verdict.
pub(super) const FAILING: u32 = 0;
pub(super) const PASSING: u32 = 1;
/// The class of the rows whose set is empty.
const EMPTY: u32 = 2;

pub(super) struct Classes {
    pub(super) of_row: Vec<u32>,
    pub(super) count: u32,
}

impl Batch {
    /// None if some row has several members. A chunk for which `decide` gives a verdict is not read.
    pub(super) fn classes(
        &mut self,
        set: SetId,
        decide: impl Fn(Kind, &Bounds) -> Option<bool>,
    ) -> Result<Option<Classes>, Error> {
        let (mut of_row, mut count) = (vec![EMPTY; self.chosen.len()], EMPTY + 1);
        for at in self.sets[set.index()].clone() {
            let PathField { nodes, rows, valued, chunks, .. } = &mut self.fields[at];
            if !rows.has_no_siblings() {
                return Ok(None);
            } else if *valued != Placement::Each(1) {
                (0..*nodes).for_each(|node| of_row[rows.parent(node) as usize] = count);
                count += 1;
            }
            for chunk in chunks {
                let (places, first) = (chunk.places.clone(), count);
                let target = (&mut of_row[..], [&*valued, &*rows], places.start);
                if let Some(verdict) = decide(self.kinds[at], chunk.bounds()) {
                    scatter(target, places.map(|_| if verdict { PASSING } else { FAILING }));
                    continue;
                }
                let narrow = match *chunk.bounds() {
                    Bounds::Integers { least, greatest } => Some((least, greatest.abs_diff(least))),
                    _ => None,
                };
                match (
                    chunk.values(&mut self.reader)?,
                    narrow.filter(|own| own.1 < places.len() as u64),
                ) {
                    (Values::Coded { entries, codes }, _) => {
                        scatter(target, codes.iter().map(|code| first + code));
                        count += entries.len() as u32;
                    }
                    (Values::Integers(all), Some((least, span))) => {
                        scatter(
                            target,
                            all.iter().map(|own| first + own.abs_diff(least).min(span) as u32),
                        );
                        count += span as u32 + 1;
                    }
                    _ => {
                        count += places.len() as u32;
                        scatter(target, first..count);
                    }
                }
            }
        }
        Ok(Some(Classes { of_row, count }))
    }
}

/// Gives the classes to the rows of the values from `first` on.
#[inline]
fn scatter(
    (of_row, [valued, rows], first): (&mut [u32], [&Placement; 2], u32),
    classes: impl Iterator<Item = u32>,
) {
    if let (Placement::Each(1), Placement::Each(1)) = (valued, rows) {
        of_row[first as usize..].iter_mut().zip(classes).for_each(|(own, class)| *own = class);
    } else {
        let row = |place| rows.parent(valued.parent(place)) as usize;
        (first..).zip(classes).for_each(|(place, class)| of_row[row(place)] = class);
    }
}

/// The sets that some checks and operations read, each once, if they read nothing else of the row.
pub(super) fn sets_read(
    plan: &Plan,
    mut checks: Vec<CheckId>,
    mut operations: Vec<OperationId>,
) -> Option<Vec<SetId>> {
    let mut sets = Vec::new();
    while !checks.is_empty() || !operations.is_empty() {
        match checks.pop().map(|own| &plan.checks[own.index()]) {
            None => {}
            Some(&Check::Not(part)) => checks.push(part),
            Some(Check::All(parts)) => checks.extend(parts),
            Some(&Check::Iff(left, right)) => checks.extend([left, right]),
            Some(
                &(Check::Compare(left, _, right)
                | Check::Among(left, _, right)
                | Check::Related(_, [left, right])),
            ) => operations.extend([left, right]),
            Some(&(Check::Matches(term, ..) | Check::IsNull(term))) => operations.push(term),
            Some(&Check::Count(_, set)) => sets.push(set),
            _ => return None,
        }
        match operations.pop().map(|own| &plan.operations[own.index()]) {
            None | Some(Operation::Constant(_)) => {}
            Some(&Operation::Memoised(term, _)) => operations.push(term),
            Some(&Operation::Verdict(check)) => checks.push(check),
            Some(&Operation::Term(Term::Read(_, Origin::Set(set)))) => sets.push(set),
            Some(Operation::Term(Term::Read(..))) => return None,
            Some(Operation::Term(term)) => operations.extend(term.operands()),
            _ => return None,
        }
    }
    sets.sort_unstable();
    sets.dedup();
    sets.iter().all(|&set| is_of_row(plan, set)).then_some(sets)
}

/// Whether a set is the row's node, or goes down from it.
pub(super) fn is_of_row(plan: &Plan, set: SetId) -> bool {
    matches!(plan.sets[set.index()], Set::Node(start) | Set::Path(start, ..) if start.index() == 0)
}
