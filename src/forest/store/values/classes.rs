//! The classes of the values of one chunk, in a bit or a few for each.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::base::Interner;
use crate::forest::fslp::ColumnId;
use crate::forest::store::codes::Codes;

pub(in crate::forest::store) struct ChunkClasses {
    pub(in crate::forest::store) column: ColumnId,
    /// Each class with its number of values: the commonest first. The order depends only on which
    /// values share a class.
    pub(in crate::forest::store) classes: SmallVec<[(u32, u32); 2]>,
    /// For each value, the index of its class there.
    pub(in crate::forest::store) codes: Codes,
}

impl ChunkClasses {
    pub(super) fn uniform(column: ColumnId, class: u32, values: u32) -> ChunkClasses {
        ChunkClasses { column, classes: smallvec![(class, values)], codes: Codes::default() }
    }

    /// The classes of `values`, each of which belongs to the `entry` of that index. There must be a value.
    #[inline]
    pub(super) fn of_entries<Value>(
        column: ColumnId,
        values: &[Value],
        entries: &EntryClasses,
        entry: impl Fn(&Value) -> usize,
    ) -> ChunkClasses {
        let (indexes, bound) = (&entries.indexes[..], entries.classes.len());
        let mut codes = Codes::of(values, bound, |value| indexes[entry(value)]);
        let mut members = vec![0; bound];
        codes.for_each_nonzero(|_, code| members[code as usize] += 1);
        members[0] = values.len() as u32 - members.iter().sum::<u32>();
        let mut order: Vec<usize> = (0..bound).filter(|&index| members[index] > 0).collect();
        let commonest = (0..order.len()).min_by_key(|&at| Reverse(members[order[at]]));
        order[..=commonest.expect("a chunk has a value")].rotate_right(1);
        if order.len() < bound || order[0] != 0 {
            let mut recoded = vec![0; bound];
            (0..).zip(&order).for_each(|(code, &index)| recoded[index] = code);
            codes = Codes::of(values, order.len(), |value| recoded[indexes[entry(value)] as usize]);
        }
        let classes = order.iter().map(|&index| (entries.classes[index], members[index])).collect();
        ChunkClasses { column, classes, codes }
    }

    pub(in crate::forest::store) fn len(&self) -> u64 {
        self.classes.iter().map(|&(_, members)| u64::from(members)).sum()
    }

    pub(in crate::forest::store) fn bytes(&self) -> usize {
        size_of::<ChunkClasses>() + self.codes.bytes()
    }
}

/// The classes of the entries of a dictionary, or of some ranges of integers.
pub(super) struct EntryClasses {
    /// The distinct ones, as they first occur.
    classes: Vec<u32>,
    /// For each entry, the index of its class there.
    indexes: Vec<u32>,
}

impl EntryClasses {
    pub(super) fn new(runs: impl Iterator<Item = (u32, u32)>) -> EntryClasses {
        let (mut classes, mut indexes) = (Interner::default(), Vec::new());
        for (class, length) in runs {
            indexes.resize(indexes.len() + length as usize, classes.intern(class));
        }
        EntryClasses { classes: classes.into_values(), indexes }
    }

    /// The class of every entry, if they have the same.
    pub(super) fn only(&self) -> Option<u32> {
        (self.classes.len() == 1).then(|| self.classes[0])
    }
}

/// Gathers the classes of a chunk's values in order. Its buffers serve again for the next chunk.
#[derive(Default)]
pub(super) struct Runs {
    /// The class and the length of each run of consecutive values of one class.
    runs: Vec<(u32, u32)>,
    indexes: FxHashMap<u32, u32>,
}

impl Runs {
    #[inline]
    pub(super) fn push(&mut self, class: u32, length: usize) {
        match self.runs.last_mut() {
            _ if length == 0 => {}
            Some(last) if last.0 == class => last.1 += length as u32,
            _ => self.runs.push((class, length as u32)),
        }
    }

    /// Drains the runs, which are those of a dictionary's entries.
    pub(super) fn take_entries(&mut self) -> EntryClasses {
        EntryClasses::new(self.runs.drain(..))
    }

    /// Drains the runs into a packed chunk. There must be at least one value.
    pub(super) fn take_chunk(&mut self, column: ColumnId) -> ChunkClasses {
        let mut classes = SmallVec::<[(u32, u32); 2]>::new();
        self.indexes.clear();
        for (class, length) in &mut self.runs {
            let index = *self.indexes.entry(*class).or_insert_with(|| {
                classes.push((*class, 0));
                classes.len() as u32 - 1
            });
            classes[index as usize].1 += *length;
            *class = index;
        }
        let commonest = (0..classes.len()).min_by_key(|&index| Reverse(classes[index].1));
        let commonest = commonest.expect("a chunk has a value") as u32;
        classes[..=commonest as usize].rotate_right(1);
        let mut chunk = ChunkClasses { column, classes, codes: Codes::default() };
        chunk.codes = Codes::zeros(chunk.len(), chunk.classes.len());
        let mut start = 0;
        for (index, length) in self.runs.drain(..) {
            let values = start..start + u64::from(length);
            start = values.end;
            if index != commonest {
                let code = index + u32::from(index < commonest);
                values.for_each(|value| chunk.codes.set(value, code));
            }
        }
        chunk
    }
}
