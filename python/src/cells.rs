//! Cells as Python's objects. A finite number is an `int` or a `Decimal`, so none is rounded.

use std::sync::Arc;

use msoc::{Cell, Instant};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::sync::PyOnceLock;
use pyo3::types::{PyInt, PyTuple, PyType};

use crate::forest::Version;
use crate::node::Node;

/// A whole number with a larger exponent stays a `Decimal`, since spelling it out takes too long.
const MOST_ZEROS: u32 = 10_000;

/// What the text of a [`Cell::Json`] is.
pub(crate) enum Json {
    Null,
    Boolean(bool),
    Number,
    /// The tree of a string, an array or an object, which stays text like any other tree.
    Tree,
}

impl Json {
    pub(crate) fn of(text: &str) -> Json {
        match text.as_bytes() {
            [b'-' | b'0'..=b'9', ..] if !text.ends_with("Infinity") => Json::Number,
            b"null" => Json::Null,
            b"true" => Json::Boolean(true),
            b"false" => Json::Boolean(false),
            _ => Json::Tree,
        }
    }
}

pub(crate) fn to_tuples<'py>(
    py: Python<'py>,
    rows: &[Vec<Cell>],
    version: Option<&Arc<Version>>,
) -> PyResult<Vec<Bound<'py, PyTuple>>> {
    let tuple = |row: &Vec<Cell>| {
        let cells = row.iter().map(|cell| to_python(py, cell, version));
        PyTuple::new(py, cells.collect::<PyResult<Vec<_>>>()?)
    };
    rows.iter().map(tuple).collect()
}

/// With no version, as for a feed, a node is its id.
pub(crate) fn to_python<'py>(
    py: Python<'py>,
    cell: &Cell,
    version: Option<&Arc<Version>>,
) -> PyResult<Bound<'py, PyAny>> {
    let node = |&id: &u64| match version {
        Some(version) => Node { version: Arc::clone(version), id }.into_bound_py_any(py),
        None => id.into_bound_py_any(py),
    };
    match cell {
        Cell::Text(text) => (**text).into_bound_py_any(py),
        Cell::Number(number) => match number.to_i64() {
            Some(whole) => whole.into_bound_py_any(py),
            None => {
                let text = number.to_string();
                let is_whole = match text.split_once('e') {
                    None => !text.contains('.'),
                    Some((_, exponent)) => {
                        exponent.parse().is_ok_and(|zeros: u32| zeros <= MOST_ZEROS)
                    }
                };
                large_number(py, &text, is_whole)
            }
        },
        Cell::Double(double) if double.get().is_finite() => {
            large_number(py, &double.to_string(), double.get().fract() == 0.0)
        }
        Cell::Double(double) => double.get().into_bound_py_any(py),
        Cell::Json(text) => match Json::of(text) {
            Json::Null => Ok(py.None().into_bound(py)),
            Json::Boolean(truth) => truth.into_bound_py_any(py),
            Json::Tree => (**text).into_bound_py_any(py),
            Json::Number => match text.parse::<i64>() {
                Ok(whole) => whole.into_bound_py_any(py),
                Err(_) => large_number(py, text, !text.contains(['.', 'e', 'E'])),
            },
        },
        Cell::List(items) => {
            let items = items.iter().map(|item| to_python(py, item, version));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Cell::Instant(instant) => datetime(py, microseconds(*instant)),
        Cell::Node(id) => node(id),
        Cell::Nodes(ids) => {
            ids.iter().map(node).collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        _ => Ok(py.None().into_bound(py)),
    }
}

/// An `int` goes by way of `Decimal` too, which has no limit on the digits that it reads.
pub(crate) fn large_number<'py>(
    py: Python<'py>,
    text: &str,
    is_whole: bool,
) -> PyResult<Bound<'py, PyAny>> {
    static DECIMAL: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    match DECIMAL.import(py, "decimal", "Decimal")?.call1((text,)) {
        Ok(number) if is_whole => py.get_type::<PyInt>().call1((number,)),
        // Its exponent is too large even for that.
        Err(error) if error.is_instance_of::<pyo3::exceptions::PyArithmeticError>(py) => {
            text.into_bound_py_any(py)
        }
        other => other,
    }
}

/// Python counts no finer than this.
pub(crate) fn microseconds(instant: Instant) -> i64 {
    instant.nanoseconds().div_euclid(1000) as i64
}

/// A `datetime` in UTC.
pub(crate) fn datetime(py: Python<'_>, microseconds: i64) -> PyResult<Bound<'_, PyAny>> {
    static EPOCH: PyOnceLock<Py<PyAny>> = PyOnceLock::new();
    static DELTA: PyOnceLock<Py<PyType>> = PyOnceLock::new();
    let epoch = EPOCH.get_or_try_init(py, || {
        let module = py.import("datetime")?;
        let utc = module.getattr("timezone")?.getattr("utc")?;
        module.call_method1("datetime", (1970, 1, 1, 0, 0, 0, 0, utc)).map(Bound::unbind)
    })?;
    epoch.bind(py).add(DELTA.import(py, "datetime", "timedelta")?.call1((0, 0, microseconds))?)
}
