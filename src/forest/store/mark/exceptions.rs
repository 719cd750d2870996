//! The classes of the values in some columns, as the exceptions to each column's commonest class.
//!
//! It takes a bit or a few for each value of a column that has exceptions, and nothing for the other
//! columns, however many values match.

use rustc_hash::FxHashMap;

use super::SUBJECT;
use crate::base::{Budget, Error, Interner};
use crate::forest::fslp::ColumnId;
use crate::forest::store::codes::Codes;
use crate::forest::store::values::ChunkClasses;

/// A column that has exceptions.
#[derive(Clone, Copy)]
pub(super) struct MixedColumn {
    pub(super) column: ColumnId,
    /// Where its codes start.
    pub(super) first: u64,
}

pub(super) struct Exceptions {
    classes: Interner<u32>,
    /// By column, the index in `classes` of its commonest.
    commonest: Vec<Option<u32>>,
    pub(super) mixed: Vec<MixedColumn>,
    /// For each value of those columns, the index of its class xor that of the commonest.
    pub(super) codes: Codes,
    /// The number of codes.
    pub(super) values: u64,
    /// The number of codes that are not zero, which are the exceptions.
    pub(super) count: u64,
}

impl Exceptions {
    /// `chunks` are by column, and then in order.
    pub(super) fn new(chunks: &[ChunkClasses], budget: &Budget) -> Result<Exceptions, Error> {
        let columns = || chunks.chunk_by(|first, second| first.column == second.column);
        let mut classes = Interner::default();
        let mut commonest = vec![None; chunks.last().map_or(0, |last| last.column.index() + 1)];
        let (mut mixed, mut values, mut count) = (Vec::new(), 0, 0);
        for chunks in columns() {
            let (column, length) = (chunks[0].column, chunks.iter().map(ChunkClasses::len).sum());
            let (class, members) = commonest_class(chunks, &mut classes);
            commonest[column.index()] = Some(class);
            if members < length {
                mixed.push(MixedColumn { column, first: values });
                (values, count) = (values + length, count + length - members);
            }
        }
        let held = chunks.iter().map(ChunkClasses::bytes).sum();
        budget.less(held).check_memory(Codes::bytes_for(values, classes.len()), SUBJECT)?;
        let codes = Codes::zeros(values, classes.len());
        let mut exceptions = Exceptions { classes, commonest, mixed, codes, values, count };
        let mut mixed = exceptions.mixed.clone().into_iter().peekable();
        for chunks in columns() {
            if let Some(column) = mixed.next_if(|next| next.column == chunks[0].column) {
                chunks.iter().fold(column.first, |first, chunk| exceptions.add(chunk, first));
                budget.check_cancelled()?;
            }
        }
        Ok(exceptions)
    }

    /// Writes the codes of a chunk from `first` on, and returns where they end.
    fn add(&mut self, chunk: &ChunkClasses, first: u64) -> u64 {
        let commonest = self.commonest[chunk.column.index()].expect("the column was scanned");
        let code = |&(class, _): &(u32, u32)| self.classes.intern(class) ^ commonest;
        let recoded: smallvec::SmallVec<[u32; 4]> = chunk.classes.iter().map(code).collect();
        let mut set = |index, own: u32| self.codes.set(first + index, recoded[own as usize]);
        if recoded[0] == 0 {
            chunk.codes.for_each_nonzero(set);
        } else {
            (0..chunk.len()).for_each(|index| set(index, chunk.codes.get(index)));
        }
        first + chunk.len()
    }

    /// One more than the highest code.
    pub(super) fn code_bound(&self) -> usize {
        self.classes.len()
    }

    /// The class of a value that has this code, if its column was scanned.
    pub(super) fn class(&self, column: ColumnId, code: u32) -> Option<u32> {
        let commonest = (*self.commonest.get(column.index())?)?;
        Some(*self.classes.get(commonest ^ code))
    }
}

/// Adds a column's classes to `classes`. Returns the index of its commonest, and how many values have
/// it. A tie goes to the class met first, as the numbers of classes may depend on how threads ran.
fn commonest_class(chunks: &[ChunkClasses], classes: &mut Interner<u32>) -> (u32, u64) {
    let mut counts = FxHashMap::<u32, u64>::default();
    let mut commonest = (0, 0);
    for &(class, members) in chunks.iter().flat_map(|chunk| &chunk.classes) {
        let index = classes.intern(class);
        // Most columns of a forest that has very many are one chunk, which needs no table.
        let before = if chunks.len() > 1 { counts.entry(index).or_default() } else { &mut 0 };
        *before += u64::from(members);
        if *before > commonest.1 {
            commonest = (index, *before);
        }
    }
    commonest
}
