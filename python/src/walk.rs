//! Going through chosen rows of a query on a forest. Nothing here knows of Python.
//!
//! An interrupt cancels a budget for good, and with it all that was prepared under it. So each line
//! of work has an [`Engine`] to itself, and hands it on only if it was not stopped.

use std::sync::{Arc, Mutex};

use msoc::{Cell, Count, Error, Order, Rows, Table};
use num_bigint::BigUint;

use crate::forest::Version;
use crate::work::{Job, Limits, lock};

/// The most scattered rows that are fetched together.
const MOST_PAGE_ROWS: usize = 1 << 14;

/// A query on one version of a forest.
pub(crate) struct Subject {
    pub(crate) query: msoc::Query,
    pub(crate) version: Arc<Version>,
    /// The number of the one partition whose rows are wanted, if not all are.
    pub(crate) partition: Option<usize>,
    pub(crate) limits: Limits,
    pub(crate) idle: Mutex<Option<(Job, Table)>>,
}

/// A subject's table, which is made on first use and given back when the engine is dropped.
pub(crate) struct Engine {
    pub(crate) subject: Arc<Subject>,
    pub(crate) job: Job,
    table: Option<Table>,
}

/// How many rows to draw at random, and the seed.
pub(crate) type Draws = (u64, u64);

impl Engine {
    pub(crate) fn new(subject: &Arc<Subject>) -> Engine {
        let (job, table) = lock(&subject.idle).take().unzip();
        let job = job.unwrap_or_else(|| Job::new(subject.limits));
        Engine { subject: Arc::clone(subject), job, table }
    }

    pub(crate) fn query(&self) -> msoc::Query {
        self.subject.query.with_budget(self.job.budget.clone())
    }

    pub(crate) fn table(&mut self) -> Result<&Table, Error> {
        let table = match self.table.take() {
            Some(table) => table,
            None => {
                match (self.query().table(&self.subject.version.forest)?, self.subject.partition) {
                    (table, None) => table,
                    (table, Some(number)) => (table.partitions()?.into_iter().nth(number))
                        .ok_or_else(|| Error::usage("the forest has no such partition"))?,
                }
            }
        };
        Ok(self.table.insert(table))
    }

    /// The rows from `skip` on, of which at most `limit` will be read.
    fn open(
        &mut self,
        draws: Option<Draws>,
        skip: &BigUint,
        limit: Option<u64>,
    ) -> Result<Rows, Error> {
        let start = Count::from_le_bytes(&skip.to_bytes_le());
        let Some((draws, seed)) = draws else { return self.table()?.window(start, limit) };
        let mut rows = self.table()?.sample(draws, seed, Order::Any)?;
        self.pass(&mut rows, start.to_u64().unwrap_or(u64::MAX)).map(|()| rows)
    }

    fn pass(&self, rows: &mut Rows, count: u64) -> Result<(), Error> {
        for _ in 0..count {
            self.job.check()?;
            if rows.next()?.is_none() {
                break;
            }
        }
        Ok(())
    }
}

impl Drop for Engine {
    fn drop(&mut self) {
        if let (Some(table), Ok(())) = (self.table.take(), self.job.check()) {
            *lock(&self.subject.idle) = Some((self.job.clone(), table));
        }
    }
}

/// Which rows a [`Walk`] gives.
pub(crate) enum Positions {
    /// At most so many, one after another.
    Run { start: BigUint, limit: Option<u64> },
    /// Any that exist, in any order.
    Scattered(Box<dyn Iterator<Item = BigUint> + Send>),
}

pub(crate) struct Walk {
    pub(crate) engine: Engine,
    draws: Option<Draws>,
    positions: Positions,
    cursor: Option<Rows>,
    /// The scattered rows that were fetched last, and how many of them were given.
    page: Vec<Vec<Cell>>,
    given: usize,
}

impl Walk {
    pub(crate) fn new(engine: Engine, draws: Option<Draws>, positions: Positions) -> Walk {
        Walk { engine, draws, positions, cursor: None, page: Vec::new(), given: 0 }
    }

    pub(crate) fn next(&mut self) -> Result<Option<&[Cell]>, Error> {
        self.engine.job.check()?;
        match &mut self.positions {
            Positions::Run { limit: Some(0), .. } => Ok(None),
            Positions::Run { start, limit } => {
                if self.cursor.is_none() {
                    self.cursor = Some(self.engine.open(self.draws, start, *limit)?);
                }
                *limit = limit.map(|limit| limit - 1);
                self.cursor.as_mut().expect("it was just opened").next()
            }
            Positions::Scattered(positions) => {
                if self.given == self.page.len() {
                    let rows = (4 * self.page.len()).clamp(16, MOST_PAGE_ROWS);
                    let wanted = positions.take(rows).zip(0..).collect();
                    (self.page, self.given) = (self.fetch(wanted)?, 0);
                }
                let row = self.page.get(self.given);
                self.given += usize::from(row.is_some());
                Ok(row.map(Vec::as_slice))
            }
        }
    }

    /// Reads the row at each position into its slot, going forwards only.
    fn fetch(&mut self, mut wanted: Vec<(BigUint, usize)>) -> Result<Vec<Vec<Cell>>, Error> {
        wanted.sort();
        // Across a gap up to this long, passing over the rows is quicker than starting anew.
        let stride = if self.engine.table()?.has_random_access() { 32 } else { 1 << 14 };
        let mut page = vec![Vec::new(); wanted.len()];
        let mut open: Option<(Rows, BigUint)> = None;
        for same in wanted.chunk_by(|one, next| one.0 == next.0) {
            let (position, last) = (&same[0].0, &wanted[wanted.len() - 1].0);
            let near = open.take().and_then(|(cursor, next)| {
                let gap = u64::try_from(position - next).ok()?;
                (gap <= stride || self.draws.is_some()).then_some((cursor, gap))
            });
            let (mut cursor, gap) = match near {
                Some(near) => near,
                None => {
                    let limit = u64::try_from(last - position + 1_u8).ok();
                    (self.engine.open(self.draws, position, limit)?, 0)
                }
            };
            self.engine.pass(&mut cursor, gap)?;
            let row = cursor.next()?.expect("the package asks only for rows that it has counted");
            same.iter().for_each(|&(_, slot)| page[slot] = row.to_vec());
            open = Some((cursor, position + 1_u8));
        }
        Ok(page)
    }
}
