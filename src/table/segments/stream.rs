//! The rows of a [`Scan`] that needs no sorting, segment after segment.
//!
//! No thread outlives a call. So the segments are opened in waves, on every core, and each makes its first
//! rows at once. Those of a selective query are all its rows. Any others are made when they are asked for.

use std::collections::VecDeque;
use std::io::Write;
use std::ops::ControlFlow;
use std::sync::Arc;

use num_bigint::BigUint;

use super::{Scan, Spell, spell_all};
use crate::base::Error;
use crate::engine::Order;
use crate::table::distinct::Distinct;
use crate::table::{Cell, Rows};

/// A segment makes about this many bytes of rows ahead, and a wave ends once it holds as many.
const AHEAD_BYTES: usize = 4 << 20;

/// A wave that has a row ends after so many segments, so that a person sees it soon.
const WAVE_SEGMENTS: usize = 64;

/// The first segment is likely to have this many rows, so it is opened alone if no more are wanted.
const FEW_ROWS: u64 = 10_000;

pub(in crate::table) struct Stream {
    scan: Arc<Scan>,
    order: Option<Order>,
    /// How many more rows may come.
    limit: Option<u64>,
    open: VecDeque<Part>,
    /// The first segment that has not been opened.
    next: usize,
    distinct: Option<Distinct>,
    row: Vec<Cell>,
}

/// The rows that are left of one segment.
#[derive(Default)]
struct Part {
    number: usize,
    /// The next rows end to end, and how many they are.
    cells: std::vec::IntoIter<Cell>,
    ahead: u64,
    /// What comes after those.
    rest: Option<Result<Box<Rows>, Error>>,
    limit: Option<u64>,
    /// Those before it number `skipped + taken`.
    skipped: BigUint,
    taken: u64,
}

impl Part {
    fn open(scan: &Scan, number: usize, order: Option<Order>, limit: Option<u64>) -> Part {
        let rest = scan.rows(number, order, limit).transpose().map(|rows| rows.map(Box::new));
        Part { number, rest, limit, ..Part::default() }
    }

    /// Makes its first rows, and returns their bytes.
    fn read_ahead(&mut self) -> usize {
        let (mut cells, mut bytes) = (Vec::new(), 0);
        while bytes < AHEAD_BYTES
            && let Some(Ok(rows)) = &mut self.rest
        {
            match rows.next() {
                Ok(Some(row)) => {
                    bytes += row.iter().map(Cell::bytes).sum::<usize>() + 1;
                    cells.extend_from_slice(row);
                    self.ahead += 1;
                }
                Ok(None) => self.rest = None,
                Err(error) => self.rest = Some(Err(error)),
            }
        }
        self.cells = cells.into_iter();
        bytes
    }

    /// Replaces `row` by the next, if there is one.
    #[inline]
    fn next(&mut self, row: &mut Vec<Cell>) -> Result<bool, Error> {
        self.taken += 1;
        if self.ahead > 0 {
            let width = self.cells.len() / self.ahead as usize;
            self.ahead -= 1;
            row.clear();
            row.extend(self.cells.by_ref().take(width));
            return Ok(true);
        }
        match &mut self.rest {
            None => Ok(false),
            Some(Ok(rows)) => rows.swap_next(row),
            Some(Err(error)) => Err(error.clone()),
        }
    }

    /// Passes over all the rows before the one that has so many others before it.
    fn move_to(&mut self, position: BigUint, row: &mut Vec<Cell>) -> Result<(), Error> {
        while self.ahead > 0 && &self.skipped + self.taken < position {
            self.next(row)?;
        }
        if let Some(Ok(rows)) = &mut self.rest {
            rows.skip(&(&position - &self.skipped - self.taken))?;
        }
        (self.skipped, self.taken) = (position, 0);
        Ok(())
    }
}

impl Stream {
    /// At most `limit` rows, if the query's own limit is not lower.
    pub(in crate::table) fn new(
        scan: &Arc<Scan>,
        order: Option<Order>,
        limit: Option<u64>,
    ) -> Stream {
        let plan = &scan.execution.plan;
        Stream {
            scan: Arc::clone(scan),
            order,
            limit: plan.limit.into_iter().chain(limit).min(),
            open: VecDeque::new(),
            next: scan.numbers.start,
            distinct: plan.is_distinct.then(Distinct::default),
            row: Vec::new(),
        }
    }

    pub(in crate::table) fn shorten(&mut self, limit: Option<u64>) {
        self.limit = self.limit.into_iter().chain(limit).min();
    }

    /// No row comes after an error.
    #[inline]
    pub(in crate::table) fn next(&mut self) -> Result<Option<&[Cell]>, Error> {
        if self.limit == Some(0) {
            return Ok(None);
        }
        let found = self.advance();
        self.limit =
            if matches!(found, Ok(true)) { self.limit.map(|limit| limit - 1) } else { Some(0) };
        Ok(found?.then_some(&self.row))
    }

    /// Writes the rows that are left, and returns their number.
    pub(in crate::table) fn write(
        &mut self,
        output: (&mut dyn Write, &Spell<'_>),
    ) -> Result<u64, Error> {
        if self.limit.is_some() || self.distinct.is_some() || !self.open.is_empty() {
            return spell_all(self, Stream::next, output);
        }
        self.limit = Some(0);
        self.scan.write((self.next..self.scan.len(), self.order), output)
    }

    #[inline]
    fn advance(&mut self) -> Result<bool, Error> {
        loop {
            let Some(part) = self.open.front_mut() else {
                if self.next == self.scan.len() {
                    return Ok(false);
                }
                self.open_wave()?;
                continue;
            };
            match (part.next(&mut self.row), &mut self.distinct) {
                (Err(error), _) => return Err(self.scan.explained(part.number, part.limit, error)),
                (Ok(false), _) => _ = self.open.pop_front(),
                (Ok(true), None) => return Ok(true),
                (Ok(true), Some(distinct)) => {
                    if distinct.admits(&self.row, &self.scan.execution.context.budget)? {
                        return Ok(true);
                    }
                }
            }
        }
    }

    #[cold]
    fn open_wave(&mut self) -> Result<(), Error> {
        let Stream { scan, order, open, next, .. } = self;
        // Of a segment's distinct rows, as many may be old as have been given.
        let limit = self
            .limit
            .map(|left| left.saturating_add(self.distinct.as_ref().map_or(0, Distinct::len)));
        let make = |number| {
            let mut part = Part::open(scan, number, *order, limit);
            Ok((part.read_ahead(), part))
        };
        let (first, mut bytes, mut rows) = (*next, 0, 0);
        let mut take = |number, (own, part): (usize, Part)| {
            (*next, bytes, rows) = (number + 1, bytes + own, rows + part.ahead);
            let is_enough = part.rest.is_some()
                || bytes >= AHEAD_BYTES
                || limit.is_some_and(|limit| rows >= limit)
                || rows > 0 && *next - first >= WAVE_SEGMENTS;
            open.push_back(part);
            Ok(if is_enough { ControlFlow::Break(()) } else { ControlFlow::Continue(()) })
        };
        match limit {
            Some(..=FEW_ROWS) if first == scan.numbers.start => take(first, make(first)?).map(drop),
            _ => scan.each(first, make, take),
        }
    }

    /// `counter` counts the rows of each segment, if each answer is one.
    pub(in crate::table) fn skip(
        &mut self,
        rows: &BigUint,
        counter: Option<&Scan>,
    ) -> Result<(), Error> {
        let word = u64::try_from(rows).unwrap_or(u64::MAX);
        if self.limit.is_some_and(|limit| limit <= word) {
            self.limit = Some(0);
        } else if let Some(counter) = counter {
            self.limit = self.limit.map(|limit| limit - word);
            self.jump(rows, counter)?;
        } else {
            for _ in 0..word {
                if self.next()?.is_none() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// Passes over whole segments by their counts, and then over the rest of the rows in one.
    fn jump(&mut self, rows: &BigUint, counter: &Scan) -> Result<(), Error> {
        let (mut target, mut position) = match self.open.front() {
            Some(part) => (part.number, &part.skipped + part.taken + rows),
            None => (self.next, rows.clone()),
        };
        let first = target;
        let mut pass = |number, count: Result<BigUint, Error>| {
            // A segment whose count fails may yet have the rows that are wanted before its error.
            let Some(count) = count.ok().filter(|count| number == target && *count <= position)
            else {
                return Ok(ControlFlow::Break(()));
            };
            (target, position) = (target + 1, &position - count);
            Ok(ControlFlow::Continue(()))
        };
        if first < counter.len() && pass(first, counter.count_in(first, None))?.is_continue() {
            counter.each(first + 1, |number| Ok(counter.count_in(number, None)), pass)?;
        }
        self.open.retain(|part| part.number >= target);
        if self.open.is_empty() && target < self.scan.len() {
            let limit = self.limit.and_then(|limit| u64::try_from(&position + limit).ok());
            self.open.push_back(Part::open(&self.scan, target, self.order, limit));
        }
        self.next = self.next.max(self.scan.len().min(target + 1));
        let Some(part) = self.open.front_mut() else { return Ok(()) };
        let moved = part.move_to(position, &mut self.row);
        moved.map_err(|error| self.scan.explained(part.number, part.limit, error))
    }
}
