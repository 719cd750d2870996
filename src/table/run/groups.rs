//! The groups of a table by their keys, in the order of their first answers.
//!
//! They are held as columns, so a group that only counts takes no memory of its own. The groups of a segment
//! are *detached* from it, by reading all that their columns will ask of its nodes, and then merged into those
//! of the segments before. Each step takes expected constant time for a group.

use std::hint::black_box;

use xxhash_rust::xxh3::{xxh3_64, xxh3_128};

use super::gather::SUBJECT;
use super::{Gathered, Group, Machine};
use crate::base::Error;
use crate::table::cells::equality::KeyWriter;
use crate::table::{Cell, Number, Plan};

/// So many groups are looked up together, so that their misses of the cache overlap.
const STRIDE: usize = 32;

#[derive(Default)]
pub(in crate::table) struct Groups {
    tallies: Vec<Tally>,
    first_nodes: Vec<u64>,
    /// Each group has as many of these as the plan has keys, gathers and flags.
    cells: Vec<Cell>,
    pub(super) gathered: Vec<Gathered>,
    pub(super) flags: Vec<bool>,
    /// Open addressing, at most half full: a part of a key's hash, and one more than its group's index.
    slots: Vec<(u32, u32)>,
    writer: KeyWriter,
    bytes: Vec<u8>,
}

/// The bytes of some key cells if they are few, and otherwise their digest.
#[derive(Clone, Copy, PartialEq)]
struct Key(u128);

#[derive(Clone, Copy)]
struct Tally {
    key: Key,
    answers: u128,
}

impl Key {
    #[inline]
    fn of(bytes: &[u8]) -> Key {
        // No key ends in a zero, so the filling is not ambiguous. The last byte tells a digest.
        let mut word = [0; 16];
        match word[..15].get_mut(..bytes.len()) {
            Some(start) => start.copy_from_slice(bytes),
            None => return Key(xxh3_128(bytes) | 1 << 127),
        }
        Key(u128::from_le_bytes(word))
    }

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
    fn find(&mut self, key: Key, hash: u32) -> usize {
        if 2 * self.tallies.len() >= self.slots.len() {
            self.grow();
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
        self.tallies.push(Tally { key, answers: 0 });
        self.slots[at] = (hash, self.tallies.len() as u32);
        self.tallies.len() - 1
    }

    /// Slots are in the order of their hashes, so that growing writes them from start to end.
    #[inline]
    fn home(&self, hash: u32) -> usize {
        ((u64::from(hash) * self.slots.len() as u64) >> u32::BITS) as usize
    }

    #[cold]
    fn grow(&mut self) {
        let slots = vec![(0, 0); (2 * self.slots.len()).max(16)];
        for slot in std::mem::replace(&mut self.slots, slots).into_iter().filter(|slot| slot.1 != 0)
        {
            let mut at = self.home(slot.0);
            while self.slots[at].1 != 0 {
                at = (at + 1) & (self.slots.len() - 1);
            }
            self.slots[at] = slot;
        }
    }

    /// Brings into the cache what looking for these hashes will read.
    #[inline]
    fn touch(&self, hashes: &[u32]) {
        let slot = |&hash: &u32| self.slots.get(self.home(hash)).map_or(0, |slot| slot.1);
        black_box(hashes.iter().map(slot).fold(0, u32::wrapping_add));
        let tally = |hash| self.tallies.get((slot(hash) as usize).saturating_sub(1));
        black_box(hashes.iter().filter_map(tally).fold(0, |all, own| all ^ own.answers));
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
        self.tallies.into_iter().zip(self.first_nodes).map(move |(tally, first_node)| Group {
            keys: columns.0.by_ref().take(keys).collect(),
            first_node,
            answers: Number::whole(tally.answers as i128),
            gathered: columns.1.by_ref().take(gathers).collect(),
            flags: columns.2.by_ref().take(flags).collect(),
        })
    }
}

impl Machine<'_> {
    /// The index of the group of the answer in the registers, which this adds if it is new.
    #[inline]
    pub(super) fn group_number(&mut self, groups: &mut Groups) -> Result<usize, Error> {
        let (start, plan) = (groups.cells.len(), self.plan);
        for &key in &plan.keys {
            groups.cells.push(self.cell(key)?);
        }
        groups.writer.write(&groups.cells[start..], &mut groups.bytes);
        let key = Key::of(&groups.bytes);
        let number = groups.find(key, key.hash());
        if number < groups.first_nodes.len() {
            groups.cells.truncate(start);
            return Ok(number);
        }
        groups.first_nodes.push(self.state.nodes.first().copied().unwrap_or(0));
        groups.gathered.resize(groups.gathered.len() + plan.gathers.len(), Gathered::default());
        groups.flags.resize(groups.flags.len() + plan.flags.len(), false);
        self.hold_group(&groups.cells[start..]).map(|()| number)
    }

    /// Adds the answer in the registers to its group.
    #[inline]
    pub(in crate::table) fn add_answer(&mut self, groups: &mut Groups) -> Result<(), Error> {
        let (number, plan) = (self.group_number(groups)?, self.plan);
        groups.count(number, 1);
        self.add_flags(&mut groups.flags[number * plan.flags.len()..])?;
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
            groups.tallies.push(Tally { key: Key::of(&groups.bytes), answers: answers as u128 });
            groups.first_nodes.push(group.first_node);
            groups.cells.extend(group.keys);
            groups.gathered.extend(group.gathered);
            groups.flags.extend(group.flags);
        }
        Ok(groups)
    }

    pub(in crate::table) fn detach_groups(&mut self, groups: &mut Groups) -> Result<(), Error> {
        groups.slots = Vec::new();
        let mut pairs = self.plan.gathers.iter().cycle().zip(&mut groups.gathered);
        pairs.try_for_each(|(gather, gathered)| self.detach(gather, gathered))
    }

    /// Adds the detached groups of the next segment.
    pub(in crate::table) fn merge_groups(
        &mut self,
        groups: &mut Groups,
        mut next: Groups,
    ) -> Result<(), Error> {
        let (plan, width) = (self.plan, self.plan.keys.len());
        if !groups.writer.adopts(&next.writer) {
            for (tally, cells) in next.tallies.iter_mut().zip(next.cells.chunks(width)) {
                groups.writer.write(cells, &mut groups.bytes);
                tally.key = Key::of(&groups.bytes);
            }
        }
        let (mut cells, mut gathered, mut flags) =
            (next.cells.iter_mut(), next.gathered.into_iter(), next.flags.into_iter());
        for stride in next.tallies.chunks(STRIDE) {
            let hashes: [u32; STRIDE] =
                std::array::from_fn(|at| stride.get(at).map_or(0, |own| own.key.hash()));
            groups.touch(&hashes);
            for (tally, hash) in stride.iter().zip(hashes) {
                let number = groups.find(tally.key, hash);
                let answers = &mut groups.tallies[number].answers;
                *answers = Some(*answers + tally.answers)
                    .filter(|&all| all >> 127 == 0)
                    .ok_or_else(too_many)?;
                if number == groups.first_nodes.len() {
                    groups.first_nodes.push(0);
                    groups.cells.extend(
                        cells.by_ref().take(width).map(|own| std::mem::replace(own, Cell::Null)),
                    );
                    groups.gathered.resize((number + 1) * plan.gathers.len(), Gathered::default());
                    groups.flags.resize((number + 1) * plan.flags.len(), false);
                    self.hold_group(&groups.cells[number * width..])?;
                } else {
                    cells.nth(width - 1);
                }
                for at in 0..plan.flags.len() {
                    groups.flags[number * plan.flags.len() + at] |= flags.next() == Some(true);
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
