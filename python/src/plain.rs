//! A subtree as Python's dicts and lists, in one pass with no recursion.

use msoc::{Error, Kind, Navigator};
use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyDict, PyFloat, PyList};

use crate::cells::large_number;
use crate::work::Job;

/// About what a node takes, here and as an object of Python's.
const NODE_BYTES: usize = 250;

pub(crate) struct Entry {
    label: String,
    kind: Kind,
    value: String,
    size: u64,
}

/// The subtree's nodes in preorder.
pub(crate) fn read(navigator: &mut Navigator, top: u64, job: &Job) -> Result<Vec<Entry>, Error> {
    let size = navigator.subtree_size(top)?;
    if size > (job.budget.max_memory() / NODE_BYTES) as u64 {
        return Err(Error::limit(format!(
            "a subtree of {size} nodes is too large to hold as objects"
        )));
    }
    let entry = |node| {
        job.check()?;
        let (label, value) = (navigator.label(node)?.to_owned(), navigator.value(node)?.to_owned());
        Ok(Entry { label, value, kind: navigator.kind(node)?, size: navigator.subtree_size(node)? })
    };
    (top..top + size).map(entry).collect()
}

pub(crate) fn build<'py>(py: Python<'py>, entries: &[Entry]) -> PyResult<Bound<'py, PyAny>> {
    // From the last node back, so that the children of each are on top of the stack, in order.
    let mut made: Vec<(usize, Bound<'py, PyAny>)> = Vec::new();
    for (at, entry) in entries.iter().enumerate().rev() {
        let first = made.partition_point(|child| child.0 >= at + entry.size as usize);
        let children =
            made.split_off(first).into_iter().rev().map(|(at, own)| (&*entries[at].label, own));
        made.push((at, object(py, entry, children)?));
    }
    Ok(made.remove(0).1)
}

fn object<'py, 'a>(
    py: Python<'py>,
    entry: &Entry,
    children: impl ExactSizeIterator<Item = (&'a str, Bound<'py, PyAny>)>,
) -> PyResult<Bound<'py, PyAny>> {
    let (value, members) = (&*entry.value, PyDict::new(py));
    match entry.kind {
        Kind::Null => return Ok(py.None().into_bound(py)),
        Kind::Boolean => return (value == "true").into_bound_py_any(py),
        Kind::Number if value.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-') => {
            return large_number(py, value, true);
        }
        Kind::Number => return py.get_type::<PyFloat>().call1((value,)),
        Kind::Array => return Ok(PyList::new(py, children.map(|child| child.1))?.into_any()),
        Kind::Object => {
            children.into_iter().try_for_each(|(key, child)| members.set_item(key, child))?
        }
        _ if children.len() == 0 => return value.into_bound_py_any(py),
        _ => {
            // No child of such a node is a list itself, so a list here is of a repeated label.
            for (label, child) in children {
                match members.get_item(label)? {
                    None => members.set_item(label, child)?,
                    Some(known) => match known.cast::<PyList>() {
                        Ok(list) => list.append(child)?,
                        Err(_) => members.set_item(label, [known, child])?,
                    },
                }
            }
            if !value.is_empty() {
                members.set_item("#text", value)?;
            }
        }
    }
    Ok(members.into_any())
}
