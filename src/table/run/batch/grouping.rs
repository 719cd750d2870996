//! Groups the rows of a batch.
//!
//! The keys are computed once for each combination of [classes](super::classes), and integers are added up
//! as machine words, a chunk at a time. Anything else is done row by row.

use super::classes::{Classes, is_of_row, sets_read};
use super::{Batch, Machine, packed};
use crate::base::{Error, Kind};
use crate::forest::store::{PathField, Placement, Values};
use crate::table::Number;
use crate::table::plan::Gather;
use crate::table::run::Groups;
use crate::table::run::aggregate::Accumulator;

/// The group of a row that is no answer, or of a class that has not been met.
const NO_GROUP: u32 = u32::MAX;

/// The most combinations of classes that get a place in a table.
const MOST_COMBINATIONS: u32 = 1 << 20;

/// What is known of the members that one group has in a set, where those are integers or need no value.
#[derive(Clone, Copy)]
struct Tally {
    members: u32,
    integers: u32,
    first: u64,
    sum: i128,
    least: i64,
    greatest: i64,
}

impl Tally {
    const EMPTY: Tally = Tally {
        members: 0,
        integers: 0,
        first: u64::MAX,
        sum: 0,
        least: i64::MAX,
        greatest: i64::MIN,
    };
}

impl Machine<'_> {
    pub(in crate::table) fn group_batch(&mut self) -> Result<Groups, Error> {
        if !self.batch().checks.is_empty() {
            let mut passing = vec![false; self.batch().chosen.len()];
            while self.next_of_batch()? {
                passing[self.batch().next - 1] = true;
            }
            self.batch().chosen = passing;
        }
        let mut groups = Groups::default();
        let numbers = self.group_numbers(&mut groups)?;
        let rows = || numbers.iter().enumerate().filter(|row| *row.1 != NO_GROUP);
        let (gathers, flags) = (self.plan.gathers.len(), self.plan.flags.len());
        for (index, gather) in self.plan.gathers.iter().enumerate() {
            if is_of_row(self.plan, gather.set) && !gather.needs.members && !numbers.is_empty() {
                self.gather_fields((index, gather), &numbers, &mut groups)?;
                continue;
            }
            for (row, &number) in rows() {
                self.assign_row(row);
                self.add_set(gather, &mut groups.gathered[number as usize * gathers + index])?;
            }
        }
        for (row, &number) in rows().take_while(|_| flags > 0) {
            self.assign_row(row);
            self.add_flags(&mut groups.flags[number as usize * flags..])?;
        }
        Ok(groups)
    }

    /// The group of each row, which this adds if it is new. It counts their answers.
    fn group_numbers(&mut self, groups: &mut Groups) -> Result<Vec<u32>, Error> {
        let Classes { of_row: mut numbers, count } = self.key_classes()?;
        // By class, its group and its number of answers.
        let mut known = vec![(NO_GROUP, 0_u32); count as usize];
        let chosen = std::mem::take(&mut self.batch().chosen);
        for (row, (number, is_chosen)) in numbers.iter_mut().zip(chosen).enumerate() {
            let (group, answers) = &mut known[*number as usize];
            if *group == NO_GROUP && is_chosen {
                self.assign_row(row);
                *group = self.group_number(groups)? as u32;
            }
            *answers += u32::from(is_chosen);
            *number = if is_chosen { *group } else { NO_GROUP };
        }
        known
            .iter()
            .filter(|own| own.1 > 0)
            .for_each(|own| groups.count(own.0 as usize, own.1.into()));
        Ok(numbers)
    }

    /// Classes of rows that have the same keys. At worst each row is a class of its own.
    fn key_classes(&mut self) -> Result<Classes, Error> {
        let rows = self.batch().chosen.len() as u32;
        let apart = || Ok(Classes { of_row: (0..rows).collect(), count: rows });
        let sets = sets_read(self.plan, Vec::new(), self.plan.keys.clone()).filter(|_| rows > 0);
        let (Some(sets), mut all) = (sets, None::<Classes>) else { return apart() };
        for set in sets {
            let Some(mut own) = self.batch().classes(set, |_, _| None)? else { return apart() };
            if let Some(all) = all {
                let count =
                    own.count.checked_mul(all.count).filter(|&count| count <= MOST_COMBINATIONS);
                let Some(count) = count else { return apart() };
                own.of_row
                    .iter_mut()
                    .zip(all.of_row)
                    .for_each(|(class, other)| *class += other * own.count);
                own.count = count;
            }
            all = Some(own);
        }
        Ok(all.unwrap_or_else(|| Classes { of_row: vec![0; rows as usize], count: 1 }))
    }

    /// Adds the members of a set that goes down from the row, so that no two rows share one.
    fn gather_fields(
        &mut self,
        (index, gather): (usize, &Gather),
        numbers: &[u32],
        groups: &mut Groups,
    ) -> Result<(), Error> {
        let (mut tallies, mut others) = (vec![Tally::EMPTY; groups.len()], Vec::new());
        for field in self.batch().sets[gather.set.index()].clone() {
            let needs_values = gather.needs.sum || gather.needs.extremes;
            self.batch().tally(field, needs_values, numbers, &mut tallies, &mut others)?;
        }
        let width = self.plan.gathers.len();
        for (number, tally) in tallies.into_iter().enumerate() {
            let Tally { members, integers, first, sum, least, greatest } = tally;
            let gathered = &mut groups.gathered[number * width + index];
            (gathered.count, gathered.first) = (members.into(), (members > 0).then_some(first));
            if integers > 0 {
                let extremes = gather
                    .needs
                    .extremes
                    .then(|| [least, greatest].map(|own| Number::whole(own.into())));
                let sum = if gather.needs.sum { Number::whole(sum) } else { Number::ZERO };
                *gathered.numbers() =
                    Accumulator { count: integers.into(), sum, extremes, texts: None };
            }
        }
        // Of several texts, the first is the one that an error shows.
        others.sort_unstable();
        others.into_iter().try_for_each(|(node, number)| {
            self.add_value(
                node,
                gather.needs,
                groups.gathered[number as usize * width + index].numbers(),
            )
        })
    }
}

impl Batch {
    /// Counts a field's nodes by group. With `needs_values` it adds up those that are integers, and appends
    /// the others, each with its group.
    fn tally(
        &mut self,
        at: usize,
        needs_values: bool,
        numbers: &[u32],
        tallies: &mut [Tally],
        others: &mut Vec<(u64, u32)>,
    ) -> Result<(), Error> {
        let PathField { nodes, rows, valued, chunks, .. } = &mut self.fields[at];
        let needs_values = needs_values && self.kinds[at] != Kind::Null;
        let mut add = |rank: u32, integer: Option<i64>| {
            let row = rows.parent(rank);
            let (number, node) = (numbers[row as usize], packed(row, at, rank));
            let Some(tally) = tallies.get_mut(number as usize) else { return };
            (tally.members, tally.first) = (tally.members + 1, tally.first.min(node));
            match integer {
                Some(integer) => {
                    (tally.integers, tally.sum) =
                        (tally.integers + 1, tally.sum + i128::from(integer));
                    (tally.least, tally.greatest) =
                        (tally.least.min(integer), tally.greatest.max(integer));
                }
                None if needs_values => others.push((node, number)),
                None => {}
            }
        };
        if !needs_values || *valued != Placement::Each(1) {
            (0..*nodes).for_each(|rank| add(rank, None));
            return Ok(());
        }
        for chunk in chunks {
            let ranks = chunk.places.clone();
            match chunk.values(&mut self.reader)? {
                Values::Integers(all) => {
                    ranks.zip(all).for_each(|(rank, &own)| add(rank, Some(own)))
                }
                _ => {
                    ranks.for_each(|rank| add(rank, None));
                    continue;
                }
            }
            // The next chunk then reuses its memory, which is still in the cache.
            chunk.release();
        }
        Ok(())
    }
}
