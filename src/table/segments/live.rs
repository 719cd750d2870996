//! A [local](Footprint::is_local) plan, run on the parts of an input as they are read.
//!
//! One part is open at a time. Rows that need no sorting come as the parts do, and no part is asked for after the last row that is wanted.

use std::io::Write;

use num_bigint::BigUint;

use super::{Footprint, Spell, spell_all};
use crate::base::Error;
use crate::forest::load::feed::{Advisor, Parts};
use crate::forest::store::Outlook;
use crate::table::distinct::Distinct;
use crate::table::run::Groups;
use crate::table::sort::Sorter;
use crate::table::{Cell, Execution, Rows};

/// Advises the reading for a plan, or for none if the forest is wanted whole.
pub(in crate::table) struct Consultant(pub(in crate::table) Option<Execution>);

impl Advisor for Consultant {
    fn is_local(&self, outlook: &Outlook<'_>) -> bool {
        self.0
            .as_ref()
            .and_then(|execution| Footprint::of(execution, outlook))
            .is_some_and(|own| own.is_local)
    }

    fn needs(&self, outlook: &Outlook<'_>) -> Option<Vec<bool>> {
        Footprint::of(self.0.as_ref()?, outlook).filter(|own| own.may_project).map(|own| own.kept)
    }
}

pub(in crate::table) struct Live {
    execution: Execution,
    /// None once no more are wanted, which stops the reading.
    parts: Option<Parts>,
    /// Those of the present part.
    rows: Option<Rows>,
    /// How many more rows may come.
    limit: Option<u64>,
    distinct: Option<Distinct>,
    row: Vec<Cell>,
    /// Whether `row` has been made ahead of being asked for, or the error that came of that.
    ahead: Result<bool, Error>,
}

impl Live {
    /// At most `limit` rows, if the query's own limit is not lower.
    pub(in crate::table) fn new(execution: Execution, parts: Parts, limit: Option<u64>) -> Live {
        let (limit, distinct) = (
            execution.plan.limit.into_iter().chain(limit).min(),
            execution.plan.is_distinct.then(Distinct::default),
        );
        Live {
            execution,
            parts: Some(parts),
            rows: None,
            limit,
            distinct,
            row: Vec::new(),
            ahead: Ok(false),
        }
    }

    pub(in crate::table) fn shorten(&mut self, limit: Option<u64>) {
        self.limit = self.limit.into_iter().chain(limit).min();
    }

    /// Waits for the next part, and gives at most `limit` of its rows.
    fn next_part(&mut self, limit: Option<u64>) -> Result<Option<Rows>, Error> {
        let Some(document) = self.parts.as_mut().map(Parts::next).transpose()?.flatten() else {
            return Ok(None);
        };
        Rows::new(&self.execution.on(&document, true), limit)
            .map(|rows| Some(rows.with_ids_of_the_forest()))
    }

    /// Makes the next part the present one, and returns whether there is one that may have a row to give.
    fn move_on(&mut self) -> Result<bool, Error> {
        // Of a part's distinct rows, as many may be old as have been given.
        let limit = self
            .limit
            .map(|left| left.saturating_add(self.distinct.as_ref().map_or(0, Distinct::len)));
        self.rows = None;
        if self.limit != Some(0) {
            self.rows = self.next_part(limit).inspect_err(|_| self.limit = Some(0))?;
        }
        self.parts.take_if(|_| self.rows.is_none());
        Ok(self.rows.is_some())
    }

    /// Puts the present part's next row in `row`, and returns whether there is one.
    fn advance(&mut self) -> Result<bool, Error> {
        let Some(rows) = self.rows.as_mut().filter(|_| self.limit != Some(0)) else {
            return Ok(false);
        };
        let mut find = || -> Result<bool, Error> {
            while rows.swap_next(&mut self.row)? {
                let budget = &self.execution.context.budget;
                if self.distinct.as_mut().map_or(Ok(true), |seen| seen.admits(&self.row, budget))? {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        let found = find().inspect_err(|_| self.limit = Some(0))?;
        self.limit = self.limit.map(|limit| limit - u64::from(found));
        Ok(found)
    }

    /// Whether the next row, or the end, can be had without waiting for input.
    pub(in crate::table) fn is_ready(&mut self) -> bool {
        if matches!(self.ahead, Ok(false)) {
            self.ahead = self.advance();
        }
        !matches!(self.ahead, Ok(false)) || self.limit == Some(0) || self.parts.is_none()
    }

    fn next_of_part(&mut self) -> Result<Option<&[Cell]>, Error> {
        Ok((std::mem::replace(&mut self.ahead, Ok(false))? || self.advance()?).then_some(&self.row))
    }

    /// No row comes after an error.
    pub(in crate::table) fn next(&mut self) -> Result<Option<&[Cell]>, Error> {
        while self.next_of_part()?.is_none() {
            if !self.move_on()? {
                return Ok(None);
            }
        }
        Ok(Some(&self.row))
    }

    /// Writes the rows that are left, and returns their number. It flushes after each part.
    pub(in crate::table) fn write(
        &mut self,
        out: &mut dyn Write,
        spell: &Spell<'_>,
    ) -> Result<u64, Error> {
        let mut count = 0;
        loop {
            count += spell_all(self, Live::next_of_part, (out, spell))?;
            if !self.move_on()? {
                return Ok(count);
            }
        }
    }

    pub(in crate::table) fn skip(&mut self, rows: &BigUint) -> Result<(), Error> {
        for _ in 0..u64::try_from(rows).unwrap_or(u64::MAX) {
            if self.next()?.is_none() {
                break;
            }
        }
        Ok(())
    }

    /// The number of rows, of which none has been taken.
    pub(in crate::table) fn count(mut self) -> Result<BigUint, Error> {
        let mut total = BigUint::ZERO;
        while self.distinct.is_some() && self.next()?.is_some() {
            total += 1_u8;
        }
        while self.move_on()? {
            let own = self.rows.take().map_or(Ok(BigUint::ZERO), Rows::count)?;
            self.limit = self
                .limit
                .map(|limit| limit.saturating_sub(u64::try_from(&own).unwrap_or(u64::MAX)));
            total += own;
        }
        Ok(total)
    }

    /// The rows of a plan that has groups. Each part is grouped apart, and those are merged.
    pub(in crate::table) fn grouped(mut self) -> Result<Rows, Error> {
        let (mut rows, mut all) = (Rows::detached(&self.execution, self.limit), Groups::default());
        while let Some(mut own) = self.next_part(None)? {
            let groups = own.detached_groups()?;
            rows.machine().merge_groups(&mut all, groups, &mut own.machine())?;
        }
        rows.with_groups(all)
    }

    /// The rows of a plan that has an order and no groups.
    pub(in crate::table) fn sorted(mut self) -> Result<Rows, Error> {
        let (mut rows, mut sorter) = (
            Rows::detached(&self.execution, self.limit),
            Sorter::of(&self.execution.plan, self.limit),
        );
        while let Some(own) = self.next_part(self.limit)? {
            rows.merge_ranked(&mut sorter, own.into_ranked()?)?;
        }
        Ok(rows.holding(sorter.finish()))
    }
}
