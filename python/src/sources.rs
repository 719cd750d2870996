//! Files that are edited in their place, read one at a time.

use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use msoc::Error;
use pyo3::prelude::*;

use crate::errors::{Outcome, rendered};
use crate::files;
use crate::forest::{Forest, layout_named};
use crate::load::Settings;
use crate::work::{Job, lock};

type Unread = Box<dyn Iterator<Item = Result<msoc::SourceFile, Error>> + Send>;

#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct Sources(Arc<Mutex<Unread>>);

#[pymethods]
impl Sources {
    #[new]
    fn new(paths: Vec<PathBuf>, settings: Settings) -> Outcome<Sources> {
        let unread = msoc::SourceFile::all_at(paths, &settings.options()?)?;
        Ok(Sources(Arc::new(Mutex::new(Box::new(unread)))))
    }

    /// The next file, its forest, and the warnings about it.
    fn next(&self, py: Python<'_>) -> Outcome<Option<(SourceFile, Forest, Vec<String>)>> {
        let unread = Arc::clone(&self.0);
        let file = Job::default().run(py, move |_| Ok(lock(&unread).next().transpose()?))?;
        Ok(file.map(|file| {
            let forest = file.forest().clone();
            let warnings = rendered(forest.remarks().iter());
            (SourceFile(Arc::new(file)), Forest::new(forest), warnings)
        }))
    }
}

#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct SourceFile(Arc<msoc::SourceFile>);

#[pymethods]
impl SourceFile {
    fn path(&self) -> PathBuf {
        self.0.path().to_owned()
    }

    fn replace(&self, py: Python<'_>, edited: &Forest, layout: &str) -> Outcome<bool> {
        let (file, edited, layout) = (Arc::clone(&self.0), edited.version(), layout_named(layout)?);
        Job::default().run(py, move |_| Ok(file.replace(&edited.forest, layout)?))
    }

    fn diff(&self, py: Python<'_>, edited: &Forest, layout: &str) -> Outcome<String> {
        let (file, edited, layout) = (Arc::clone(&self.0), edited.version(), layout_named(layout)?);
        Job::default().run(py, move |job| {
            Ok(files::to_string(job, |out| file.diff(&edited.forest, layout, out))?)
        })
    }
}
