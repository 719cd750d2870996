//! A query on a forest, as Python sees it: counted, and read in batches or as columns.

use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use msoc::{Cell, Error};
use num_bigint::BigInt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule, PyTuple};

use crate::cells::to_tuples;
use crate::errors::{Outcome, rendered};
use crate::export::{Columns, Export, Shapes};
use crate::forest::Forest;
use crate::node::Node;
use crate::profile::{Scalar, Shape};
use crate::query::Query;
use crate::walk::{Draws, Engine, Positions, Subject, Walk};
use crate::work::{Job, lock};

/// A batch of rows ends after this long, so that slow rows still stream.
const BATCH_TIME: Duration = Duration::from_millis(10);

/// An integer of any size, which comes as its bytes in two's complement, least significant first.
struct Integer(BigInt);

impl FromPyObject<'_, '_> for Integer {
    type Error = PyErr;

    fn extract(bytes: Borrowed<'_, '_, PyAny>) -> PyResult<Integer> {
        Ok(Integer(BigInt::from_signed_bytes_le(bytes.cast::<PyBytes>()?.as_bytes())))
    }
}

/// Which rows are wanted, of all or of a sample.
#[derive(FromPyObject)]
struct Choice(Option<Draws>, Wanted);

#[derive(FromPyObject)]
enum Wanted {
    /// A start, a step, and a limit that only a step of 1 may lack.
    Steps((Integer, Integer, Option<u64>)),
    Listed(Vec<Integer>),
}

impl Wanted {
    fn positions(self) -> Positions {
        let natural = |position: BigInt| position.into_parts().1;
        match self {
            Wanted::Steps((start, step, limit)) if step.0 == BigInt::from(1) => {
                Positions::Run { start: natural(start.0), limit }
            }
            Wanted::Steps((start, step, limit)) => Positions::Scattered(Box::new(
                (0..limit.unwrap_or(u64::MAX))
                    .map(move |index| natural(&start.0 + &step.0 * index)),
            )),
            Wanted::Listed(all) => {
                Positions::Scattered(Box::new(all.into_iter().map(move |one| natural(one.0))))
            }
        }
    }
}

#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct Selection {
    subject: Arc<Subject>,
    /// Whether the columns are the query's variables.
    is_of_variables: bool,
    /// Whether it counts and jumps on the grammar.
    #[pyo3(get)]
    counts_quickly: bool,
    /// The columns that hold numbers whatever the data.
    numeric: Vec<usize>,
    #[pyo3(get)]
    columns: Vec<String>,
    #[pyo3(get)]
    warnings: Vec<String>,
}

/// The engine is dropped on the calling thread, which knows whether the work was interrupted.
fn with_engine<T: Send + 'static>(
    py: Python<'_>,
    subject: &Arc<Subject>,
    work: impl FnOnce(&mut Engine) -> Result<T, Error> + Send + 'static,
) -> Outcome<T> {
    let mut engine = Engine::new(subject);
    let (outcome, _engine) =
        engine.job.clone().run(py, move |_| Ok((work(&mut engine), engine)))?;
    Ok(outcome?)
}

impl Selection {
    fn walk(&self, Choice(draws, wanted): Choice) -> Walk {
        Walk::new(Engine::new(&self.subject), draws, wanted.positions())
    }

    fn export(&self, choice: Choice, names: Vec<String>, prefers_decimals: bool) -> Export {
        let scalar = match i64::try_from(self.subject.version.forest.node_count()) {
            Ok(_) => Scalar::Whole,
            Err(_) => Scalar::Unsigned,
        };
        let variables = self.subject.query.variables().iter();
        let shapes = variables.map(|variable| Shape { scalar, is_list: variable.is_set() });
        let shapes = self.is_of_variables.then(|| shapes.collect());
        Export {
            walk: self.walk(choice),
            names,
            numeric: self.numeric.clone(),
            shapes,
            prefers_decimals,
        }
    }
}

#[pymethods]
impl Selection {
    #[new]
    fn new(
        py: Python<'_>,
        query: &Query,
        forest: &Forest,
        partition: Option<usize>,
    ) -> Outcome<Selection> {
        let subject = Arc::new(Subject {
            query: query.compiled.clone(),
            version: forest.version(),
            partition,
            limits: query.limits,
            idle: Mutex::default(),
        });
        let is_of_records = query.is_of_records;
        with_engine(py, &subject, move |engine| {
            let (query, subject) = (engine.query(), Arc::clone(&engine.subject));
            let table = engine.table()?;
            table.prepare()?;
            Ok(Selection {
                is_of_variables: table.is_of_variables() && !is_of_records,
                counts_quickly: table.has_random_access(),
                numeric: (0..table.columns().len()).filter(|&at| table.is_numeric(at)).collect(),
                columns: table.columns().to_vec(),
                warnings: rendered(&query.warnings(&subject.version.forest)),
                subject,
            })
        })
    }

    #[getter]
    fn max_memory(&self) -> usize {
        Job::new(self.subject.limits).budget.max_memory()
    }

    /// The bytes of the number of rows, least significant first.
    fn count(&self, py: Python<'_>) -> Outcome<Vec<u8>> {
        Ok(with_engine(py, &self.subject, |engine| engine.table()?.count())?.to_le_bytes())
    }

    fn has_row(&self, py: Python<'_>) -> Outcome<bool> {
        with_engine(py, &self.subject, |engine| engine.table()?.has_row())
    }

    fn partition_count(&self, py: Python<'_>) -> Outcome<usize> {
        with_engine(py, &self.subject, |engine| Ok(engine.table()?.partitions()?.len()))
    }

    fn subset(&self, py: Python<'_>, nodes: Vec<u64>) -> Outcome<Forest> {
        with_engine(py, &self.subject, move |engine| {
            engine.subject.version.forest.subset(&nodes, &engine.job.budget)
        })
        .map(Forest::new)
    }

    fn context(&self, py: Python<'_>, nodes: Vec<u64>, siblings: u64) -> Outcome<Vec<Vec<Node>>> {
        let runs = with_engine(py, &self.subject, move |engine| {
            engine.subject.version.forest.context(&nodes, siblings, &engine.job.budget)
        })?;
        let node = |id| Node { version: Arc::clone(&self.subject.version), id };
        Ok(runs.into_iter().map(|run| run.into_iter().map(node).collect()).collect())
    }

    fn stream(&self, choice: Choice) -> Stream {
        Stream(Mutex::new(Some(Ok(self.walk(choice)))))
    }

    fn gather(
        &self,
        py: Python<'_>,
        choice: Choice,
        names: Vec<String>,
        prefers_decimals: bool,
    ) -> Outcome<Columns> {
        self.export(choice, names, prefers_decimals).gather(py)
    }

    fn survey(&self, py: Python<'_>, choice: Choice) -> Outcome<Shapes> {
        self.export(choice, self.columns.clone(), false).survey(py)
    }

    fn arrow_stream<'py>(
        &self,
        py: Python<'py>,
        choice: Choice,
        names: Vec<String>,
        shapes: &Shapes,
    ) -> Outcome<Bound<'py, PyCapsule>> {
        self.export(choice, names, false).stream(py, shapes)
    }
}

/// Rows in batches. It holds the walk, then the error that ended that, and then nothing.
#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct Stream(Mutex<Option<Result<Walk, Error>>>);

#[pymethods]
impl Stream {
    /// Up to `most` more rows, and none only at the end. An error comes after the rows before it.
    fn take<'py>(&self, py: Python<'py>, most: usize) -> Outcome<Vec<Bound<'py, PyTuple>>> {
        let Some(mut walk) = lock(&self.0).take().transpose()? else { return Ok(Vec::new()) };
        let version = Arc::clone(&walk.engine.subject.version);
        let (rows, has_more, walk) = walk.engine.job.clone().run(py, move |_| {
            let (mut rows, start) = (Vec::<Vec<Cell>>::new(), Instant::now());
            let has_more = loop {
                match walk.next() {
                    Ok(Some(row)) => rows.push(row.to_vec()),
                    other => break other.map(|_| false),
                }
                if rows.len() >= most || start.elapsed() > BATCH_TIME {
                    break Ok(true);
                }
            };
            Ok((rows, has_more, walk))
        })?;
        *lock(&self.0) = match has_more {
            Err(error) if rows.is_empty() => return Err(error.into()),
            Err(error) => Some(Err(error)),
            Ok(has_more) => has_more.then_some(Ok(walk)),
        };
        Ok(to_tuples(py, &rows, Some(&version))?)
    }
}
