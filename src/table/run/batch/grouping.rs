//! Groups the rows of a batch.
//!
//! The keys are computed once for each combination of [classes](super::classes), and integers are added up
//! as machine words, a chunk at a time. Anything else is done row by row.

use super::classes::{Classes, is_of_row, sets_read};
use super::{Batch, Machine, packed, spelled};
use crate::base::{Error, Kind};
use crate::forest::store::{PathField, Placement, Values};
use crate::language::clauses::{NodeField, Reading, Term};
use crate::table::cells::equality::{Key, KeyPart};
use crate::table::plan::{Gather, Operation, Origin, SetId};
use crate::table::run::Gathered;
use crate::table::run::groups::{Groups, STRIDE};
use crate::table::{Cell, Text};

/// The group of a row that is no answer, or of a class that has not been met.
pub(super) const NO_GROUP: u32 = u32::MAX;

/// The most combinations of classes that get a place in a table.
const MOST_COMBINATIONS: u32 = 1 << 20;

impl Machine<'_> {
    /// The groups have no cells for their keys, which most of them will never need. Several may have
    /// one key, so they must be merged.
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
        (0..self.plan.reductions.len())
            .try_for_each(|index| self.reduce_batch(index, &numbers, &mut groups))?;
        for (row, &number) in rows().take_while(|_| flags > 0) {
            self.assign_row(row);
            self.add_flags(&mut groups.flags[number as usize * flags..])?;
        }
        Ok(groups)
    }

    /// The group of each row, which this adds if it is new. It counts their answers.
    fn group_numbers(&mut self, groups: &mut Groups) -> Result<Vec<u32>, Error> {
        let Classes { of_row: mut numbers, count } = self.key_classes()?;
        // By class, its number of answers and then its group. Each class's first answer stands for it.
        let (mut answers, mut firsts) = (vec![0_u32; count as usize], Vec::new());
        let chosen = std::mem::take(&mut self.batch().chosen);
        for (row, (class, is_chosen)) in (0..).zip(numbers.iter_mut().zip(chosen)) {
            if !is_chosen {
                *class = NO_GROUP;
                continue;
            }
            let answers = &mut answers[*class as usize];
            firsts.extend((*answers == 0).then_some((row, *class)));
            *answers += 1;
        }
        // Merging finds the equal keys anyway. Only members, and the rows of interleaved classes, would then come out of order.
        let has_shared_class = answers.iter().any(|&own| own > 1);
        let (mut looks, trial) = (true, self.tuning().trial_classes / STRIDE);
        for (stride, firsts) in firsts.chunks(STRIDE).enumerate() {
            if stride == trial && groups.len() >= trial * STRIDE / 8 * 7 {
                looks = !self.plan.gathers.is_empty()
                    || !self.plan.reductions.is_empty() && has_shared_class;
                groups.reserve(if looks { count as usize / 2 } else { 0 });
            }
            let keys = self.keys_of_rows(firsts, groups)?;
            let hashed = if looks { groups.touch(keys) } else { keys.map(|key| (key, 0)) };
            for (&(row, class), hashed) in firsts.iter().zip(hashed) {
                let number =
                    self.group_without_cells(groups, (hashed, looks), packed(row, 0, row))?;
                let answers = std::mem::replace(&mut answers[class as usize], number as u32);
                groups.count(number, answers.into());
            }
        }
        numbers.iter_mut().for_each(|own| *own = *answers.get(*own as usize).unwrap_or(&NO_GROUP));
        Ok(numbers)
    }

    /// The keys of up to [`STRIDE`] rows. All are written before any is read, which would wait for the writing.
    fn keys_of_rows(
        &mut self,
        rows: &[(u32, u32)],
        groups: &mut Groups,
    ) -> Result<[Key; STRIDE], Error> {
        groups.bytes.clear();
        let mut places = [const { 0..0 }; STRIDE];
        for (place, &(row, _)) in places.iter_mut().zip(rows) {
            let start = groups.bytes.len();
            self.write_key(row, groups)?;
            *place = start..groups.bytes.len();
        }
        groups.bytes.extend([0; size_of::<Key>()]);
        Ok(places.map(|place| Key::at(&groups.bytes[place.start..], place.len())))
    }

    /// Appends the bytes of a row's key. A field's value goes there with no cell between.
    #[inline]
    fn write_key(&mut self, row: u32, groups: &mut Groups) -> Result<(), Error> {
        for (column, &key) in self.plan.keys.iter().enumerate() {
            let part = match self.plan.operations[key.index()] {
                Operation::Term(Term::Read(
                    Reading::First(NodeField::TypedValue),
                    Origin::Set(set),
                )) if is_of_row(self.plan, set) => self.batch().key_part(set, row)?,
                _ => {
                    self.assign_row(row as usize);
                    KeyPart::Cell(self.cell(key)?)
                }
            };
            groups.writer.append(column, part, &mut groups.bytes);
        }
        Ok(())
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
        let (width, mut others) = (self.plan.gathers.len(), Vec::new());
        for field in self.batch().sets[gather.set.index()].clone() {
            let needs_values = gather.needs.sum || gather.needs.extremes;
            let target = (&mut groups.gathered[index..], width);
            self.batch().tally(field, needs_values, numbers, target, &mut others)?;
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
    /// The typed value of the first member of a row's set.
    #[inline]
    fn key_part(&mut self, set: SetId, row: u32) -> Result<KeyPart<'_>, Error> {
        let first = |at: usize| Some((at, self.fields[at].nodes_of(row).next()?));
        let Some((at, rank)) = self.sets[set.index()].clone().find_map(first) else {
            return Ok(KeyPart::Cell(Cell::Null));
        };
        let (kind, value) = (self.kinds[at], self.fields[at].value_of(rank, &mut self.reader)?);
        let text = spelled(value, &mut self.digits);
        Ok(match (kind, value) {
            (Kind::Number, Some((Values::Integers(_), _))) => KeyPart::Integer(text),
            (Kind::String | Kind::Element | Kind::Attribute, _) if text.len() < Text::LONG => {
                KeyPart::Short { text, is_json_string: kind == Kind::String }
            }
            _ => KeyPart::Cell(Cell::of_value(kind, text)),
        })
    }

    /// Counts a field's nodes by group. With `needs_values` it adds up those that are integers, and appends
    /// the others, each with its group. The sets of two neighbouring groups lie `width` apart.
    fn tally(
        &mut self,
        at: usize,
        needs_values: bool,
        numbers: &[u32],
        (gathered, width): (&mut [Gathered], usize),
        others: &mut Vec<(u64, u32)>,
    ) -> Result<(), Error> {
        let PathField { nodes, rows, valued, chunks, .. } = &mut self.fields[at];
        let needs_values = needs_values && self.kinds[at] != Kind::Null;
        let mut add = |rank: u32, integer: Option<i64>| {
            let row = rows.parent(rank);
            let (number, node) = (numbers[row as usize], packed(row, at, rank));
            let Some(own) = gathered.get_mut(number as usize * width) else { return };
            (own.count, own.first) = (own.count + 1, Some(own.first.unwrap_or(node).min(node)));
            match integer {
                Some(integer) => own.integers.add(integer),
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
