//! The groups of a table by their keys, in the order of their first answers.
//!
//! They are held as columns, so a group that only counts takes no memory of its own. The groups of a segment
//! are *detached* from it, by reading all that their columns will ask of its nodes, and then merged into those
//! of the segments before. Each step takes expected constant time for a group.

use std::hint::black_box;

use rustc_hash::FxHashSet;
use xxhash_rust::xxh3::xxh3_64;

use super::gather::SUBJECT;
use super::partial::Partial;
use super::{Gathered, Group, Machine};
use crate::base::Error;
use crate::table::cells::equality::{Key, KeyWriter};
use crate::table::{Cell, Number, Plan};

/// So many groups are looked up together, so that their misses of the cache overlap.
pub(super) const STRIDE: usize = 32;

#[derive(Default)]
pub(in crate::table) struct Groups {
    tallies: Vec<Tally>,
    first_nodes: Vec<u64>,
    /// Each group has as many of these as the plan has keys, gathers, reductions and flags. Those of a batch have no cells.
    cells: Vec<Cell>,
    pub(super) gathered: Vec<Gathered>,
    pub(super) partials: Vec<Partial>,
    pub(super) flags: Vec<bool>,
    /// The members that each of the `partials` has had, where two answers can share one.
    pub(super) reduced_members: FxHashSet<(usize, u64)>,
    /// Open addressing, at most half full: a part of a key's hash, and one more than its group's index.
    slots: Vec<(u32, u32)>,
    pub(super) writer: KeyWriter,
    pub(super) bytes: Vec<u8>,
}

#[derive(Clone, Copy)]
struct Tally {
    key: Key,
    answers: u128,
}

impl Key {
    #[inline]
    fn hash(self) -> u32 {
        (xxh3_64(&self.0.to_le_bytes()) >> 32) as u32
    }
}

impl Groups {
    pub(super) fn len(&self) -> usize {
        self.tallies.len()
    }

    /// The index of the group that has a key. A new one has no answers, and the caller must add its columns.
    #[inline]
    fn find(&mut self, (key, hash): (Key, u32)) -> usize {
        if 2 * self.tallies.len() >= self.slots.len() {
            self.reserve(self.tallies.len());
        }
        let mut at = self.home(hash);
        loop {
            match self.slots[at] {
                (_, 0) => break,
                (own, number) if own == hash && self.tallies[number as usize - 1].key == key => {
                    return number as usize - 1;
                }
                _ => at = (at + 1) & (self.slots.len() - 1),
            }
        }
        self.slots[at] = (hash, self.tallies.len() as u32 + 1);
        self.push(key)
    }

    #[inline]
    fn push(&mut self, key: Key) -> usize {
        self.tallies.push(Tally { key, answers: 0 });
        self.tallies.len() - 1
    }

    /// Slots are in the order of their hashes, so that growing writes them from start to end.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> u32::BITS) as usize
    }

    /// Makes room for so many more groups.
    #[cold]
    pub(super) fn reserve(&mut self, more: usize) {
        let length = (2 * (self.len() + more)).next_power_of_two().max(16);
        if length <= self.slots.len() {
            return;
        }
        let slots = vec![(0, 0); length];
        for slot in std::mem::replace(&mut self.slots, slots).into_iter().filter(|slot| slot.1 != 0)
        {
            let mut at = self.home(slot.0);
            while self.slots[at].1 != 0 {
                at = (at + 1) & (self.slots.len() - 1);
            }
            self.slots[at] = slot;
        }
    }

    /// Brings into the cache what looking for these keys will read, and returns each with its hash.
    #[inline]
    pub(super) fn touch(&self, keys: [Key; STRIDE]) -> [(Key, u32); STRIDE] {
        let hashed = keys.map(|key| (key, key.hash()));
        let slot = |own: &(Key, u32)| self.slots.get(self.home(own.1)).map_or(0, |slot| slot.1);
        black_box(hashed.iter().map(slot).fold(0, u32::wrapping_add));
        let tally = |own| self.tallies.get((slot(own) as usize).saturating_sub(1));
        black_box(hashed.iter().filter_map(tally).fold(0, |all, own| all ^ own.answers));
        let width = self.gathered.len() / self.len().max(1);
        let gathered = |own| self.gathered.get((slot(own) as usize).saturating_sub(1) * width);
        black_box(hashed.iter().filter_map(gathered).fold(0, |all, own| all ^ own.count));
        let width = self.partials.len() / self.len().max(1);
        let partial = |own| self.partials.get((slot(own) as usize).saturating_sub(1) * width);
        black_box(
            hashed.iter().filter_map(partial).map(Partial::touch).fold(0, usize::wrapping_add),
        );
        hashed
    }

    /// Adds the columns of a new group, but for its cells.
    #[inline]
    fn add_columns(&mut self, plan: &Plan, first_node: u64) {
        self.first_nodes.push(first_node);
        plan.gathers.iter().for_each(|_| self.gathered.push(Gathered::default()));
        plan.reductions.iter().for_each(|_| self.partials.push(Partial::Empty));
        plan.flags.iter().for_each(|_| self.flags.push(false));
    }

    #[inline]
    pub(super) fn count(&mut self, number: usize, answers: u64) {
        self.tallies[number].answers += u128::from(answers);
    }

    /// The groups one by one.
    pub(in crate::table) fn into_each(
        self,
        plan: &Plan,
    ) -> impl ExactSizeIterator<Item = Group> + use<> {
        let (keys, gathers, flags) = (plan.keys.len(), plan.gathers.len(), plan.flags.len());
        let mut columns =
            (self.cells.into_iter(), self.gathered.into_iter(), self.flags.into_iter());
        let (mut partials, reductions) = (self.partials.into_iter(), plan.reductions.len());
        self.tallies.into_iter().zip(self.first_nodes).map(move |(tally, first_node)| Group {
            keys: columns.0.by_ref().take(keys).collect(),
            first_node,
            answers: Number::whole(tally.answers as i128),
            gathered: columns.1.by_ref().take(gathers).collect(),
            partials: partials.by_ref().take(reductions).collect(),
            flags: columns.2.by_ref().take(flags).collect(),
        })
    }
}

impl Machine<'_> {
    /// The index of the group of the answer in the registers, which this adds if it is new.
    #[inline]
    fn group_number(&mut self, groups: &mut Groups) -> Result<usize, Error> {
        let start = groups.cells.len();
        self.append_keys(&mut groups.cells)?;
        groups.writer.write(&groups.cells[start..], &mut groups.bytes);
        let key = Key::of(&mut groups.bytes);
        let number = groups.find((key, key.hash()));
        if number < groups.first_nodes.len() {
            groups.cells.truncate(start);
            return Ok(number);
        }
        groups.add_columns(self.plan, self.state.nodes.first().copied().unwrap_or(0));
        self.hold_group(&groups.cells[start..]).map(|()| number)
    }

    /// Likewise for the row of a batch that has this key. Unless it `looks`, the group is always new.
    #[inline]
    pub(super) fn group_without_cells(
        &mut self,
        groups: &mut Groups,
        (hashed, looks): ((Key, u32), bool),
        row: u64,
    ) -> Result<usize, Error> {
        let number = if looks { groups.find(hashed) } else { groups.push(hashed.0) };
        if number == groups.first_nodes.len() {
            groups.add_columns(self.plan, row);
            self.hold_group(&[])?;
        }
        Ok(number)
    }

    #[inline]
    fn append_keys(&mut self, cells: &mut Vec<Cell>) -> Result<(), Error> {
        self.plan.keys.iter().try_for_each(|&key| self.cell(key).map(|cell| cells.push(cell)))
    }

    /// Gives the groups of a batch their cells.
    fn add_cells(&mut self, groups: &mut Groups) -> Result<(), Error> {
        for &row in &groups.first_nodes[groups.cells.len() / self.plan.keys.len()..] {
            self.assign_only(row);
            self.append_keys(&mut groups.cells)?;
        }
        Ok(())
    }

    /// Adds the answer in the registers to its group.
    #[inline]
    pub(in crate::table) fn add_answer(&mut self, groups: &mut Groups) -> Result<(), Error> {
        let (number, plan) = (self.group_number(groups)?, self.plan);
        groups.count(number, 1);
        self.add_flags(&mut groups.flags[number * plan.flags.len()..])?;
        (0..plan.reductions.len())
            .try_for_each(|index| self.add_to_group(index, number, groups))?;
        let mut pairs =
            plan.gathers.iter().zip(&mut groups.gathered[number * plan.gathers.len()..]);
        pairs.try_for_each(|(gather, gathered)| self.add_set(gather, gathered))
    }

    /// The groups that were found on the grammar, as columns.
    pub(in crate::table) fn columns_of(&mut self, list: Vec<Group>) -> Result<Groups, Error> {
        let mut groups = Groups::default();
        for group in list {
            groups.writer.write(&group.keys, &mut groups.bytes);
            let answers = group.answers.to_string().parse::<i128>().map_err(|_| too_many())?;
            groups
                .tallies
                .push(Tally { key: Key::of(&mut groups.bytes), answers: answers as u128 });
            groups.first_nodes.push(group.first_node);
            groups.cells.extend(group.keys);
            groups.gathered.extend(group.gathered);
            groups.flags.extend(group.flags);
        }
        Ok(groups)
    }

    pub(in crate::table) fn detach_groups(&mut self, groups: &mut Groups) -> Result<(), Error> {
        (groups.slots, groups.reduced_members) = Default::default();
        let mut pairs = self.plan.gathers.iter().cycle().zip(&mut groups.gathered);
        pairs.try_for_each(|(gather, gathered)| self.detach(gather, gathered))
    }

    /// Adds the detached groups of the next segment, which `source` has found.
    pub(in crate::table) fn merge_groups(
        &mut self,
        groups: &mut Groups,
        mut next: Groups,
        source: &mut Machine<'_>,
    ) -> Result<(), Error> {
        let (plan, width) = (self.plan, self.plan.keys.len());
        if !groups.writer.adopts(&next.writer) {
            source.add_cells(&mut next)?;
            for (tally, cells) in next.tallies.iter_mut().zip(next.cells.chunks(width)) {
                groups.writer.write(cells, &mut groups.bytes);
                tally.key = Key::of(&mut groups.bytes);
            }
        }
        let (mut cells, mut gathered, mut flags) =
            (next.cells.chunks(width), next.gathered.into_iter(), next.flags.into_iter());
        let mut partials = next.partials.into_iter();
        for (stride, rows) in next.tallies.chunks(STRIDE).zip(next.first_nodes.chunks(STRIDE)) {
            let keys = std::array::from_fn(|at| stride[at.min(stride.len() - 1)].key);
            for ((tally, &row), hashed) in stride.iter().zip(rows).zip(groups.touch(keys)) {
                let (number, cells) = (groups.find(hashed), cells.next());
                let answers = &mut groups.tallies[number].answers;
                *answers = Some(*answers + tally.answers)
                    .filter(|&all| all >> 127 == 0)
                    .ok_or_else(too_many)?;
                if number == groups.first_nodes.len() {
                    groups.add_columns(plan, 0);
                    match cells {
                        Some(cells) => groups.cells.extend_from_slice(cells),
                        None => {
                            source.assign_only(row);
                            source.append_keys(&mut groups.cells)?;
                        }
                    }
                    self.hold_group(&groups.cells[number * width..])?;
                }
                for at in 0..plan.flags.len() {
                    groups.flags[number * plan.flags.len() + at] |= flags.next() == Some(true);
                }
                for (at, (reducing, next)) in plan.reductions.iter().zip(&mut partials).enumerate()
                {
                    let bytes = groups.partials[number * plan.reductions.len() + at]
                        .merge(reducing.reduction, next)?;
                    self.state.hold(bytes, SUBJECT)?;
                }
                for (at, (gather, next)) in plan.gathers.iter().zip(&mut gathered).enumerate() {
                    let bytes =
                        groups.gathered[number * plan.gathers.len() + at].merge(gather, next)?;
                    self.state.hold(bytes, SUBJECT)?;
                }
            }
        }
        Ok(())
    }
}

fn too_many() -> Error {
    Error::limit("a group of a forest in segments has 2^127 answers or more, the limit")
}
