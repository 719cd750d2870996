//! The rows of a query on inputs that are read for it alone.

use std::sync::Mutex;

use msoc::{Canceller, Cell, Error, Rows};
use pyo3::prelude::*;
use pyo3::types::PyTuple;

use crate::cells::to_tuples;
use crate::errors::{Outcome, rendered};
use crate::files::Raised;
use crate::load::{Input, Settings, add};
use crate::query::Query;
use crate::work::{Job, lock};

const BATCH_ROWS: usize = 4096;

#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct Feed {
    feed: msoc::Feed,
    job: Job,
    raised: Raised,
    /// The rows, then the error that ended them, and then nothing.
    rows: Mutex<Option<Result<Rows, Error>>>,
    #[pyo3(get)]
    columns: Vec<String>,
    _reading: Reading,
}

/// Stops the reading thread when the feed is dropped.
struct Reading(Canceller);

impl Drop for Reading {
    fn drop(&mut self) {
        self.0.cancel();
    }
}

#[pymethods]
impl Feed {
    #[new]
    fn new(py: Python<'_>, query: &Query, inputs: Vec<Input>, settings: Settings) -> Outcome<Feed> {
        let compiled = query.compiled.clone();
        Job::new(query.limits).run(py, move |job| {
            let (raised, options) =
                (Raised::default(), settings.options()?.with_budget(job.budget.clone()));
            let (query, shared) = (compiled.with_budget(job.budget.clone()), raised.clone());
            let feed = raised.or(msoc::Feed::start(&query, &[], &options, move |loader| {
                add(loader, inputs, &shared)
            }))?;
            let table = feed.table()?;
            let (rows, columns) =
                (Mutex::new(Some(Ok(raised.or(table.rows())?))), table.columns().to_vec());
            Ok(Feed {
                feed,
                job: job.clone(),
                raised,
                rows,
                columns,
                _reading: Reading(job.budget.canceller()),
            })
        })
    }

    /// The rows that have come, or else the next. There are none only at the end, and an error comes after the rows before it.
    fn take<'py>(&self, py: Python<'py>) -> Outcome<Vec<Bound<'py, PyTuple>>> {
        let Some(mut rows) = self.raised.or(lock(&self.rows).take().transpose())? else {
            return Ok(Vec::new());
        };
        let (batch, rest) = self.job.run(py, move |_| {
            let mut batch = Vec::<Vec<Cell>>::new();
            while batch.is_empty() || batch.len() < BATCH_ROWS && rows.is_ready() {
                match rows.next() {
                    Ok(Some(row)) => batch.push(row.to_vec()),
                    ended => return Ok((batch, ended.err().map(Err))),
                }
            }
            Ok((batch, Some(Ok(rows))))
        })?;
        *lock(&self.rows) = rest;
        if batch.is_empty() { self.take(py) } else { Ok(to_tuples(py, &batch, None)?) }
    }

    /// Those about the data, and those about the query.
    fn warnings(&self) -> (Vec<String>, Vec<String>) {
        (rendered(self.feed.remarks()), rendered(&self.feed.warnings()))
    }
}
