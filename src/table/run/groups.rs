//! The groups of a table by their keys, in the order of their first answers.
//!
//! The groups of a segment are *detached* from it, by reading all that their columns will ask of its nodes,
//! and then merged into those of the segments before. Each step takes expected constant time for a group.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

use super::{Group, Machine};
use crate::base::Error;
use crate::table::Cell;

#[derive(Default)]
pub(in crate::table) struct Groups {
    pub(in crate::table) list: Vec<Group>,
    /// For each group, a part of its key's hash, and its index.
    numbers: HashTable<(u32, u32)>,
    /// The keys end to end, and where each ends.
    keys: Vec<u8>,
    ends: Vec<usize>,
    /// The key that is being looked for, as cells and as bytes.
    cells: Vec<Cell>,
    key: Vec<u8>,
}

impl Groups {
    /// Groups to which none will be added.
    pub(in crate::table) fn of(list: Vec<Group>) -> Groups {
        Groups { list, ..Groups::default() }
    }

    /// The index of the group that has `key`. If there is none, the caller must add it to the list.
    #[inline]
    fn find(&mut self) -> usize {
        let Groups { numbers, keys, ends, key, .. } = self;
        let hash = FxBuildHasher.hash_one(&key[..]) as u32;
        let spread = |&(hash, _): &(u32, u32)| u64::from(hash) << 32 | u64::from(hash);
        let is_equal = |&(own, number): &(u32, u32)| {
            let start = || number.checked_sub(1).map_or(0, |before| ends[before as usize]);
            own == hash && keys[start()..ends[number as usize]] == key[..]
        };
        let new = (hash, ends.len() as u32);
        let number = numbers.entry(spread(&new), is_equal, spread).or_insert(new).get().1 as usize;
        if number == ends.len() {
            keys.extend_from_slice(key);
            ends.push(keys.len());
        }
        number
    }
}

impl Machine<'_> {
    /// The index of the group of the answer in the registers, which this adds if it is new.
    #[inline]
    pub(in crate::table) fn group_number(&mut self, groups: &mut Groups) -> Result<usize, Error> {
        self.keys(&mut groups.cells, &mut groups.key)?;
        let number = groups.find();
        if number == groups.list.len() {
            groups.list.push(self.new_group(groups.cells.drain(..))?);
        }
        Ok(number)
    }

    /// Adds the detached groups of the next segment.
    pub(in crate::table) fn merge_groups(
        &mut self,
        groups: &mut Groups,
        next: Vec<Group>,
    ) -> Result<(), Error> {
        for group in next {
            self.state.key_writer.write(&group.keys, &mut groups.key);
            match groups.find() {
                number if number < groups.list.len() => {
                    self.merge_group(&mut groups.list[number], group)?
                }
                _ => {
                    self.hold_group(&group)?;
                    groups.list.push(group);
                }
            }
        }
        Ok(())
    }
}
