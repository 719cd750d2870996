//! The classes of the values of one chunk, in a bit or a few for each.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use crate::forest::fslp::ColumnId;
use crate::forest::store::codes::Codes;

pub(in crate::forest::store) struct ChunkClasses {
    pub(in crate::forest::store) column: ColumnId,
    /// Each class with its number of values: the commonest first, and then as they first occur.
    pub(in crate::forest::store) classes: SmallVec<[(u32, u32); 2]>,
    /// For each value, the index of its class there.
    pub(in crate::forest::store) codes: Codes,
}

impl ChunkClasses {
    pub(super) fn uniform(column: ColumnId, class: u32, values: u32) -> ChunkClasses {
        ChunkClasses { column, classes: smallvec![(class, values)], codes: Codes::default() }
    }

    pub(in crate::forest::store) fn len(&self) -> u64 {
        self.classes.iter().map(|&(_, members)| u64::from(members)).sum()
    }

    pub(in crate::forest::store) fn bytes(&self) -> usize {
        size_of::<ChunkClasses>() + self.codes.bytes()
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

    /// Drains the runs, as the class of each value.
    pub(super) fn take_each(&mut self) -> impl Iterator<Item = u32> {
        self.runs.drain(..).flat_map(|(class, length)| std::iter::repeat_n(class, length as usize))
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
