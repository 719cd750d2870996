//! Rows as Arrow's columns: all at once, or as a stream for Arrow's C interface.
//!
//! A stream must state its types first. Those of variables are known. Any others take a pass over
//! all the rows beforehand, which holds one batch at a time.

use std::sync::Arc;
use std::thread::{self, ThreadId};

use arrow_array::cast::AsArray;
use arrow_array::ffi_stream::FFI_ArrowArrayStream;
use arrow_array::types::{
    Decimal128Type, Float64Type, Int64Type, TimestampMicrosecondType, UInt64Type,
};
use arrow_array::{Array, ArrayRef, RecordBatch, RecordBatchIterator, RecordBatchOptions};
use arrow_schema::{ArrowError, DataType, Field, Schema};
use msoc::Error;
use pyo3::IntoPyObjectExt;
use pyo3::exceptions::PyKeyboardInterrupt;
use pyo3::prelude::*;
use pyo3::types::{PyBytes, PyCapsule};

use crate::cells::{datetime, large_number};
use crate::column::Column;
use crate::errors::{Failure, Outcome, report};
use crate::profile::{Profile, Shape};
use crate::walk::Walk;

/// A batch ends when it has reached either bound.
#[derive(Clone, Copy)]
struct Size {
    rows: usize,
    bytes: usize,
}

const ALL: Size = Size { rows: usize::MAX, bytes: usize::MAX };
const BATCH: Size = Size { rows: 1 << 16, bytes: 16 << 20 };

pub(crate) struct Export {
    pub(crate) walk: Walk,
    pub(crate) names: Vec<String>,
    /// The columns that are of numbers even if they are empty.
    pub(crate) numeric: Vec<usize>,
    /// The types of the columns. If they are not known, a batch takes those of its own cells.
    pub(crate) shapes: Option<Vec<Shape>>,
    pub(crate) prefers_decimals: bool,
}

impl Export {
    /// The cells of the next rows, and the number of those rows.
    fn read(&mut self, size: Size) -> Result<(Vec<Column>, usize), Error> {
        let new = |column| Column::new(self.numeric.contains(&column));
        let mut columns: Vec<Column> = (0..self.names.len()).map(new).collect();
        let (mut rows, mut bytes, room) = (0, 0, self.walk.engine.job.budget.max_memory());
        while rows < size.rows
            && (rows == 0 || size.bytes == ALL.bytes || bytes < size.bytes.min(room / 2))
            && let Some(row) = self.walk.next()?
        {
            columns.iter_mut().zip(row).for_each(|(column, cell)| column.push(cell));
            (rows, bytes) = (rows + 1, columns.iter().map(Column::bytes).sum());
            if bytes > room {
                let message = format!("the columns need more than {room} bytes (max_memory)");
                return Err(Error::limit(message).with_help("take a slice, or stream the rows"));
            }
        }
        Ok((columns, rows))
    }

    fn batch(&mut self, size: Size) -> Result<RecordBatch, Error> {
        let (columns, rows) = self.read(size)?;
        let finish = |(index, column): (usize, Column)| {
            let shape = self.shapes.as_ref().map(|shapes| shapes[index]).unwrap_or_else(|| {
                let mut profile = Profile::default();
                column.add_to(&mut profile);
                profile.shape(self.prefers_decimals)
            });
            column.finish(shape)
        };
        let arrays: Vec<ArrayRef> = columns.into_iter().enumerate().map(finish).collect();
        let fields = self.names.iter().zip(&arrays);
        let fields = fields.map(|(name, array)| Field::new(name, array.data_type().clone(), true));
        let schema = Arc::new(Schema::new(fields.collect::<Vec<_>>()));
        let options = RecordBatchOptions::new().with_row_count(Some(rows));
        Ok(RecordBatch::try_new_with_options(schema, arrays, &options).expect("it fits its schema"))
    }

    /// The types that [`gather`](Self::gather) would give the columns.
    pub(crate) fn survey(mut self, py: Python<'_>) -> Outcome<Shapes> {
        if let Some(shapes) = self.shapes.take() {
            return Ok(Shapes(shapes));
        }
        let job = self.walk.engine.job.clone();
        let (shapes, _export) = job.run(py, move |_| Ok((self.read_shapes(), self)))?;
        Ok(Shapes(shapes?))
    }

    fn read_shapes(&mut self) -> Result<Vec<Shape>, Error> {
        let mut profiles = vec![Profile::default(); self.names.len()];
        loop {
            let (columns, rows) = self.read(BATCH)?;
            columns.iter().zip(&mut profiles).for_each(|(column, profile)| column.add_to(profile));
            if rows == 0 {
                return Ok(profiles.iter().map(|one| one.shape(self.prefers_decimals)).collect());
            }
        }
    }

    fn wait_for_batch(mut self, py: Python<'_>, size: Size) -> Outcome<(RecordBatch, Export)> {
        let job = self.walk.engine.job.clone();
        let (batch, export) = job.run(py, move |_| Ok((self.batch(size), self)))?;
        Ok((batch?, export))
    }

    pub(crate) fn gather(self, py: Python<'_>) -> Outcome<Columns> {
        Ok(Columns(self.wait_for_batch(py, ALL)?.0))
    }

    /// Streams the rows in `shapes`, which [`survey`](Self::survey) found for the same rows.
    pub(crate) fn stream<'py>(
        mut self,
        py: Python<'py>,
        shapes: &Shapes,
    ) -> Outcome<Bound<'py, PyCapsule>> {
        self.shapes = Some(shapes.0.clone());
        let (first, export) = self.wait_for_batch(py, BATCH)?;
        let rest = Batches { export: Some(export), home: thread::current().id() };
        Ok(capsule(py, first, rest)?)
    }
}

/// The type of each column of some rows.
#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct Shapes(Vec<Shape>);

/// The batches after the first. Another library asks for them, on any thread.
struct Batches {
    export: Option<Export>,
    /// Only here is it safe to take the GIL. Another thread may be one that its holder waits for.
    home: ThreadId,
}

impl Iterator for Batches {
    type Item = Result<RecordBatch, ArrowError>;

    fn next(&mut self) -> Option<Self::Item> {
        let mut export = self.export.take()?;
        let outcome = match thread::current().id() == self.home {
            true => Python::attach(|py| {
                // Quick batches would otherwise never wait long enough to look.
                py.check_signals()?;
                export.wait_for_batch(py, BATCH)
            }),
            false => export.batch(BATCH).map(|batch| (batch, export)).map_err(Failure::from),
        };
        match outcome {
            Ok((batch, _)) if batch.num_rows() == 0 => None,
            Ok((batch, export)) => {
                self.export = Some(export);
                Some(Ok(batch))
            }
            Err(failure) => {
                let message = describe(failure).replace('\0', "\\0");
                Some(Err(ArrowError::ExternalError(message.into())))
            }
        }
    }
}

/// Only a message can cross the C interface, so Ctrl-C is pressed again for Python to see.
fn describe(failure: Failure) -> String {
    match failure {
        Failure::Library(error) => report(&error),
        Failure::Python(raised) => Python::attach(|py| {
            let message = raised.to_string();
            if raised.is_instance_of::<PyKeyboardInterrupt>(py) {
                py.import("_thread").and_then(|module| module.call_method0("interrupt_main")).ok();
            }
            message
        }),
    }
}

fn capsule(
    py: Python<'_>,
    first: RecordBatch,
    rest: impl Iterator<Item = Result<RecordBatch, ArrowError>> + Send + 'static,
) -> PyResult<Bound<'_, PyCapsule>> {
    let schema = first.schema();
    let reader = RecordBatchIterator::new(std::iter::once(Ok(first)).chain(rest), schema);
    PyCapsule::new_with_value(
        py,
        FFI_ArrowArrayStream::new(Box::new(reader)),
        c"arrow_array_stream",
    )
}

/// Every row of a result. pandas can take it with no other library of Arrow's.
#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct Columns(RecordBatch);

#[pymethods]
impl Columns {
    #[pyo3(signature = (requested_schema = None))]
    fn __arrow_c_stream__<'py>(
        &self,
        py: Python<'py>,
        requested_schema: Option<Bound<'py, PyAny>>,
    ) -> PyResult<Bound<'py, PyCapsule>> {
        // The protocol leaves it to the consumer to cast.
        drop(requested_schema);
        capsule(py, self.0.clone(), std::iter::empty())
    }

    fn __len__(&self) -> usize {
        self.0.num_rows()
    }

    /// NumPy's name for the type of a column, or else `str`.
    fn dtype(&self, column: usize) -> &'static str {
        match self.0.column(column).data_type() {
            DataType::Int64 => "int64",
            DataType::UInt64 => "uint64",
            DataType::Float64 => "float64",
            DataType::Boolean => "bool",
            DataType::Timestamp(..) => "datetime64[us]",
            DataType::LargeUtf8 => "str",
            _ => "object",
        }
    }

    /// The memory of a column of numbers or Booleans, and a bit for each row if any is null.
    fn buffers<'py>(
        &self,
        py: Python<'py>,
        column: usize,
    ) -> (Bound<'py, PyBytes>, Option<Bound<'py, PyBytes>>) {
        let data = self.0.column(column).to_data();
        let valid = data.nulls().map(|nulls| PyBytes::new(py, nulls.validity()));
        (PyBytes::new(py, &data.buffers()[0]), valid)
    }

    fn objects<'py>(&self, py: Python<'py>, column: usize) -> PyResult<Vec<Bound<'py, PyAny>>> {
        objects(py, self.0.column(column))
    }
}

fn objects<'py>(py: Python<'py>, array: &dyn Array) -> PyResult<Vec<Bound<'py, PyAny>>> {
    fn all<'py, T: IntoPyObject<'py>>(
        py: Python<'py>,
        items: impl Iterator<Item = T>,
    ) -> PyResult<Vec<Bound<'py, PyAny>>> {
        items.map(|item| item.into_bound_py_any(py)).collect()
    }
    py.check_signals()?;
    match array.data_type() {
        DataType::Int64 => all(py, array.as_primitive::<Int64Type>().iter()),
        DataType::UInt64 => all(py, array.as_primitive::<UInt64Type>().iter()),
        DataType::Float64 => all(py, array.as_primitive::<Float64Type>().iter()),
        DataType::Boolean => all(py, array.as_boolean().iter()),
        DataType::LargeUtf8 => all(py, array.as_string::<i64>().iter()),
        DataType::Timestamp(..) => {
            let instants = array.as_primitive::<TimestampMicrosecondType>().iter();
            instants
                .map(|own| own.map(|own| datetime(py, own)).transpose()?.into_bound_py_any(py))
                .collect()
        }
        &DataType::Decimal128(_, scale) => {
            let numbers = array.as_primitive::<Decimal128Type>().iter();
            let number = |digits| large_number(py, &format!("{digits}e-{scale}"), scale == 0);
            numbers.map(|digits| digits.map(number).transpose()?.into_bound_py_any(py)).collect()
        }
        _ => {
            let list = |items: ArrayRef| objects(py, &items);
            let lists = array.as_list::<i64>().iter();
            lists.map(|items| items.map(list).transpose()?.into_bound_py_any(py)).collect()
        }
    }
}
