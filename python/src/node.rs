//! A node: an id in one version of a forest. Its fields are read when they are asked for.

use std::sync::Arc;

use msoc::{Error, Navigator};
use pyo3::prelude::*;
use pyo3::types::PyString;

use crate::errors::Outcome;
use crate::forest::Version;
use crate::work::Job;
use crate::{files, plain};

/// A subtree up to this size is read at once, with no thread to wait for.
const SMALL_SUBTREE: u64 = 10_000;

/// As many as a set in an answer may have by default.
const MOST_CHILDREN: usize = 1 << 23;

/// How many characters of its label and of its value a node shows.
const SHOWN: usize = 40;

/// A node of a forest, as that was when the node was found. A later edit does not change it.
///
/// Nodes are hashable, and compare in document order.
#[pyclass(frozen, from_py_object, module = "msoc")]
#[derive(Clone)]
pub(crate) struct Node {
    pub(crate) version: Arc<Version>,
    /// Its number in preorder, from 0.
    #[pyo3(get)]
    pub(crate) id: u64,
}

impl Node {
    fn other(&self, id: u64) -> Node {
        Node { version: Arc::clone(&self.version), id }
    }

    fn read<T>(&self, read: impl FnOnce(&mut Navigator, u64) -> Result<T, Error>) -> Outcome<T> {
        Ok(self.version.read(|navigator| read(navigator, self.id))?)
    }

    /// Reads what takes time that follows the size of the subtree.
    fn read_below<T: Send + 'static>(
        &self,
        py: Python<'_>,
        read: fn(&mut Navigator, u64, &Job) -> Result<T, Error>,
    ) -> Outcome<T> {
        let node = self.clone();
        let work = move |job: &Job| node.read(|navigator, id| read(navigator, id, job));
        match self.size()? {
            ..=SMALL_SUBTREE => work(&Job::default()),
            _ => Job::default().run(py, work),
        }
    }

    /// Nodes of different versions have an order too, but it means nothing.
    fn key(&self) -> (*const Version, u64) {
        (Arc::as_ptr(&self.version), self.id)
    }
}

#[pymethods]
impl Node {
    /// An element's name, a JSON key, a category: whatever the format calls it by.
    #[getter]
    fn label(&self) -> Outcome<String> {
        self.read(|navigator, id| navigator.label(id).map(str::to_owned))
    }

    /// What it was in its format, such as "element", "attribute" or "number".
    #[getter]
    fn kind(&self) -> Outcome<&'static str> {
        self.read(|navigator, id| Ok(navigator.kind(id)?.name()))
    }

    /// Its own value, which is empty if it has none.
    #[getter]
    fn value(&self) -> Outcome<String> {
        self.read(|navigator, id| navigator.value(id).map(str::to_owned))
    }

    /// All the text at or below it.
    #[getter]
    fn text(&self, py: Python<'_>) -> Outcome<String> {
        self.read_below(py, |navigator, id, job| navigator.text_within(id, &job.budget))
    }

    /// Its subtree, written in the format that it came from.
    #[getter]
    fn tree(&self, py: Python<'_>) -> Outcome<String> {
        self.read_below(py, |navigator, id, job| {
            files::to_string(job, |out| navigator.write_tree(id, out))
        })
    }

    /// Its place in its document: a jq path for JSON, and otherwise an XPath.
    #[getter]
    fn path(&self, py: Python<'_>) -> Outcome<String> {
        py.detach(|| self.read(|navigator, id| navigator.path(id).map(str::to_owned)))
    }

    /// The name of the file that it came from.
    #[getter]
    fn file(&self) -> Outcome<String> {
        self.read(|navigator, id| navigator.file(id).map(str::to_owned))
    }

    /// The line on which it starts in its file, from 1, or None if no layout was kept.
    #[getter]
    fn line(&self, py: Python<'_>) -> Outcome<Option<u64>> {
        Ok(py.detach(|| self.read(Navigator::line_and_column))?.map(|place| place.0))
    }

    /// The character of that line at which it starts, from 1.
    #[getter]
    fn column(&self, py: Python<'_>) -> Outcome<Option<u64>> {
        Ok(py.detach(|| self.read(Navigator::line_and_column))?.map(|place| place.1))
    }

    /// The number of nodes in its subtree. Their ids are consecutive, from its own.
    #[getter]
    fn size(&self) -> Outcome<u64> {
        self.read(Navigator::subtree_size)
    }

    /// Its parent, or None for a root.
    #[getter]
    fn parent(&self) -> Outcome<Option<Node>> {
        Ok(self.read(Navigator::parent)?.map(|id| self.other(id)))
    }

    /// The sibling right after it, or None. The roots are siblings.
    #[getter]
    fn next_sibling(&self) -> Outcome<Option<Node>> {
        Ok(self.read(Navigator::next_sibling)?.map(|id| self.other(id)))
    }

    /// Its first child, or None.
    #[getter]
    fn first_child(&self) -> Outcome<Option<Node>> {
        Ok((self.size()? > 1).then(|| self.other(self.id + 1)))
    }

    /// A list of its children. XML attributes are children, and come first.
    #[getter]
    fn children(&self, py: Python<'_>) -> Outcome<Vec<Node>> {
        let ids = self.read_below(py, |navigator, id, job| {
            let children = navigator.children(id).take(MOST_CHILDREN + 1);
            children.map(|child| job.check().and(child)).collect::<Result<Vec<u64>, _>>()
        })?;
        if ids.len() > MOST_CHILDREN {
            let error = Error::limit(format!("the node has more than {MOST_CHILDREN} children"));
            return Err(error
                .with_help("go through them with `first_child` and `next_sibling`")
                .into());
        }
        Ok(ids.into_iter().map(|id| self.other(id)).collect())
    }

    /// Its subtree as dicts and lists. JSON is as `json.loads` gives it. Any other node is its value, or if it has children, a dict by
    /// their labels, with a list for a label that repeats and "#text" for its own value.
    fn to_python<'py>(&self, py: Python<'py>) -> Outcome<Bound<'py, PyAny>> {
        Ok(plain::build(py, &self.read_below(py, plain::read)?)?)
    }

    fn __richcmp__(&self, other: &Node, comparison: pyo3::basic::CompareOp) -> bool {
        comparison.matches(self.key().cmp(&other.key()))
    }

    fn __hash__(&self) -> u64 {
        self.id
    }

    fn __repr__(&self, py: Python<'_>) -> Outcome<String> {
        let quoted = |text: String| -> PyResult<String> {
            let mut shown: String = text.chars().take(SHOWN).collect();
            shown.extend((shown.len() < text.len()).then_some('…'));
            Ok(PyString::new(py, &shown).repr()?.to_string())
        };
        let (label, value) = (quoted(self.label()?)?, self.value()?);
        Ok(match value.is_empty() {
            true => format!("<Node {} {label}>", self.id),
            false => format!("<Node {} {label}={}>", self.id, quoted(value)?),
        })
    }
}
