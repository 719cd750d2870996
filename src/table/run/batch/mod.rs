//! The rows of one segment as a *batch*: the nodes of one path, with typed columns for the paths below.
//!
//! The automaton has chosen the rows. What the clauses read of them comes from the segment's index and
//! its chunks of values, so no grammar is walked. A node is then a row, a field and a rank in that field,
//! packed in one number that ascends as document order does within any one set.
//!
//! Any clause can run on a batch row by row. [`filter`], [`columns`] and [`grouping`] do most of theirs for a whole
//! column at a time, and once for each distinct value where the chunks tell those apart.

mod classes;
mod columns;
mod filter;
mod grouping;
mod layout;
mod reducing;
mod shortcuts;

use std::ops::Range;

pub(in crate::table) use self::layout::Layout;
use super::Machine;
use crate::base::{Error, Kind};
use crate::forest::fslp::SymbolId;
use crate::forest::store::{
    ChunkReader, Document, Index, PathField, PathId, Segments, Spelling, Values,
};
use crate::table::plan::{CheckId, SetId};
use crate::table::{Cell, Text};

/// The bits of a node that hold its rank, and those that hold its field. The others hold its row.
const RANK_BITS: u32 = 24;
const FIELD_BITS: u32 = 16;

/// A set that lies on more paths than this is likely to have several in one row.
const MOST_FIELDS_PER_SET: usize = 16;

pub(in crate::table) struct Batch {
    /// The first is that of the rows themselves.
    fields: Vec<PathField>,
    kinds: Vec<Kind>,
    /// By set, its fields. No row has nodes in two of them.
    sets: Vec<Range<usize>>,
    /// By row, whether it may still be an answer.
    chosen: Vec<bool>,
    /// What the chosen rows must pass besides.
    checks: Vec<CheckId>,
    next: usize,
    columns: columns::Columns,
    reader: ChunkReader,
    digits: Spelling,
    /// By set, whether no row has several members.
    are_single: Vec<bool>,
    /// By field, the chunk and the date of the last time that was read from its text, and the instant at which that date began.
    dates: Vec<Option<((usize, i64), i128)>>,
}

#[inline]
fn packed(row: u32, field: usize, rank: u32) -> u64 {
    (u64::from(row) << FIELD_BITS | field as u64) << RANK_BITS | u64::from(rank)
}

#[inline]
fn unpacked(node: u64) -> (u32, usize, u32) {
    let field = (node >> RANK_BITS) as usize % (1 << FIELD_BITS);
    ((node >> (RANK_BITS + FIELD_BITS)) as u32, field, node as u32 % (1 << RANK_BITS))
}

impl Batch {
    /// The batch of the `chosen` nodes on the path `rows`, and a document that has a symbol for each field.
    /// There is none if the order or the values of some set's members take a grammar to tell.
    pub(in crate::table) fn new(
        segments: &Segments,
        (number, index): (usize, &Index),
        layout: &Layout,
        rows: PathId,
        chosen: Vec<bool>,
    ) -> Result<Option<(Batch, Document)>, Error> {
        let (summary, mut paths, mut sets) = (segments.summary(), vec![rows], Vec::new());
        for members in &layout.sets {
            let is_here = |path: &&PathId| {
                index.get(**path).is_some() && summary.chain(**path).contains(&rows)
            };
            let start = paths.len();
            paths.extend(members.iter().flatten().filter(is_here).take(MOST_FIELDS_PER_SET + 1));
            sets.push(if members.is_some() { start..paths.len() } else { 0..1 });
        }
        let fits =
            |path: &PathId| layout.is_flat[path.index()] && index.nodes(*path) < 1 << RANK_BITS;
        if !paths.iter().all(fits) || sets.iter().any(|own| own.len() > MOST_FIELDS_PER_SET) {
            return Ok(None);
        }
        let fields = segments.fields((number, index), rows, &paths)?;
        if sets.iter().any(|own| share_a_row(&fields[own.clone()], chosen.len())) {
            return Ok(None);
        }
        let kinds =
            paths.iter().filter_map(|&path| summary.name(path)).map(|name| name.1).collect();
        let (checks, (columns, reader, digits)) = (layout.checks.clone(), Default::default());
        let is_single = |own: &Range<usize>| {
            fields[own.clone()].iter().all(|field| field.rows.has_no_siblings())
        };
        let (are_single, dates) = (sets.iter().map(is_single).collect(), vec![None; fields.len()]);
        let batch = Batch {
            fields,
            kinds,
            sets,
            chosen,
            checks,
            next: 0,
            columns,
            reader,
            digits,
            are_single,
            dates,
        };
        Ok(Some((batch, segments.stand_in(&paths))))
    }

    /// Appends the members of a set that starts at the row of `start`.
    #[inline]
    pub(super) fn members(&mut self, set: SetId, start: u64, out: &mut Vec<u64>) {
        let (row, ..) = unpacked(start);
        for field in self.sets[set.index()].clone() {
            out.extend(self.fields[field].nodes_of(row).map(|rank| packed(row, field, rank)));
        }
    }

    /// The typed value of the first of those members.
    #[inline]
    pub(super) fn first_cell(&mut self, set: SetId, start: u64) -> Result<Cell, Error> {
        let (row, ..) = unpacked(start);
        for field in self.sets[set.index()].clone() {
            if let Some(rank) = self.fields[field].nodes_of(row).next() {
                return self.cell(packed(row, field, rank));
            }
        }
        Ok(Cell::Null)
    }

    #[inline]
    pub(super) fn cell(&mut self, node: u64) -> Result<Cell, Error> {
        let (_, field, rank) = unpacked(node);
        let kind = self.kinds[field];
        Ok(match (kind, self.fields[field].value_of(rank, &mut self.reader)?) {
            (Kind::Number, Some((all @ Values::Integers(_), at))) => {
                Cell::Json(Text::new(all.spelled(at, &mut self.digits)))
            }
            (_, value) => Cell::of_value(kind, spelled(value, &mut self.digits)),
        })
    }

    #[inline]
    pub(super) fn value(&mut self, node: u64) -> Result<&str, Error> {
        let (_, field, rank) = unpacked(node);
        Ok(spelled(self.fields[field].value_of(rank, &mut self.reader)?, &mut self.digits))
    }

    #[inline]
    pub(super) fn symbol(node: u64) -> SymbolId {
        SymbolId::new(unpacked(node).1)
    }
}

#[inline]
fn spelled<'a>(value: Option<(&'a Values, usize)>, digits: &'a mut Spelling) -> &'a str {
    value.map_or("", |(values, at)| values.spelled(at, digits))
}

/// Whether some row has nodes in two of the fields.
fn share_a_row(fields: &[PathField], rows: usize) -> bool {
    let mut owners = vec![0_u8; if fields.len() > 1 { rows } else { return false }];
    fields.iter().zip(1..).any(|(field, number)| {
        (0..field.nodes).any(|node| {
            let owner = std::mem::replace(&mut owners[field.rows.parent(node) as usize], number);
            owner != 0 && owner != number
        })
    })
}

impl Machine<'_> {
    #[inline]
    fn batch(&mut self) -> &mut Batch {
        self.state.reader.batch.as_mut().expect("the rows are a batch's")
    }

    #[inline]
    fn assign_row(&mut self, row: usize) {
        self.assign_only(packed(row as u32, 0, row as u32));
    }

    /// Makes a batch the source of the answers.
    pub(in crate::table) fn start_batch(&mut self, batch: Batch) -> Result<(), Error> {
        self.state.reader.batch = Some(Box::new(batch));
        self.filter_batch()
    }

    /// Puts the batch's next answer in the register, if there is one.
    #[inline]
    pub(in crate::table) fn next_of_batch(&mut self) -> Result<bool, Error> {
        'rows: loop {
            let Batch { chosen, next, checks, .. } = self.batch();
            let Some(passed) = chosen[*next..].iter().position(|&is_chosen| is_chosen) else {
                *next = chosen.len();
                return Ok(false);
            };
            *next += passed + 1;
            let (row, checks) = (*next - 1, checks.len());
            self.assign_row(row);
            for at in 0..checks {
                let check = self.batch().checks[at];
                if !self.holds(check)? {
                    continue 'rows;
                }
            }
            return Ok(true);
        }
    }

    /// The number of the batch's answers, unless some must still be checked one by one.
    pub(in crate::table) fn count_batch(&mut self) -> Option<u64> {
        let Batch { chosen, checks, .. } = self.batch();
        checks.is_empty().then(|| chosen.iter().map(|&own| u64::from(own)).sum())
    }
}
