//! Feeds a batch to the reductions of its groups. Integers go from their chunks straight to a quantile or a distinct count.

use super::classes::is_of_row;
use super::grouping::NO_GROUP;
use super::{Batch, Machine, packed};
use crate::base::{Error, Kind};
use crate::forest::store::{PathField, Placement, Values};
use crate::language::clauses::{Reducer, Reduction};
use crate::table::cells::equality::Key;
use crate::table::run::Groups;
use crate::table::run::gather::SUBJECT;
use crate::table::run::partial::Partial;

impl Machine<'_> {
    /// Adds each row to the plan's reduction that has this index, in the group that `numbers` gives the row.
    pub(super) fn reduce_batch(
        &mut self,
        index: usize,
        numbers: &[u32],
        groups: &mut Groups,
    ) -> Result<(), Error> {
        let (reducing, width) = (&self.plan.reductions[index], self.plan.reductions.len());
        let add: Option<fn(&mut Partial, i64) -> usize> = match reducing.reduction {
            Reduction { reducer: Reducer::Quantile, is_distinct: false } => {
                Some(Partial::add_integer)
            }
            Reduction { reducer: Reducer::Count, is_distinct: true } => {
                Some(|own, integer| own.add_key(Key::of_integer(integer), None))
            }
            _ => None,
        };
        let members = reducing.members.filter(|own| {
            reducing.is_of_values && is_of_row(self.plan, own.1) && !numbers.is_empty()
        });
        let Some((add, (register, set))) = add.zip(members) else {
            for (row, &number) in numbers.iter().enumerate().filter(|row| *row.1 != NO_GROUP) {
                self.assign_row(row);
                self.add_to_group(index, number as usize, groups)?;
            }
            return Ok(());
        };
        let (mut others, mut bytes) = (Vec::new(), 0);
        for field in self.batch().sets[set.index()].clone() {
            self.batch().for_each_integer(field, |row, node, integer| {
                match (numbers[row as usize], integer) {
                    (NO_GROUP, _) => {}
                    (number, Some(integer)) => {
                        bytes += add(&mut groups.partials[number as usize * width + index], integer)
                    }
                    (number, None) => others.push((node, number)),
                }
            })?;
        }
        for (node, number) in others {
            self.state.nodes[register.index()] = node;
            bytes +=
                self.add_cell(reducing, &mut groups.partials[number as usize * width + index])?;
        }
        self.state.hold(bytes, SUBJECT)
    }
}

impl Batch {
    /// Visits each node of a field with its row, and with its value if that is a number which the chunk holds as an integer.
    fn for_each_integer(
        &mut self,
        at: usize,
        mut visit: impl FnMut(u32, u64, Option<i64>),
    ) -> Result<(), Error> {
        let PathField { nodes, rows, valued, chunks, .. } = &mut self.fields[at];
        let mut visit = |rank: u32, integer: Option<i64>| {
            let row = rows.parent(rank);
            visit(row, packed(row, at, rank), integer);
        };
        // JSON's string "1" is not its number 1.
        if self.kinds[at] == Kind::String || *valued != Placement::Each(1) {
            (0..*nodes).for_each(|rank| visit(rank, None));
            return Ok(());
        }
        for chunk in chunks {
            let ranks = chunk.places.clone();
            match chunk.values(&mut self.reader)? {
                Values::Integers(all) => {
                    ranks.zip(all).for_each(|(rank, &own)| visit(rank, Some(own)))
                }
                _ => ranks.for_each(|rank| visit(rank, None)),
            }
        }
        Ok(())
    }
}
