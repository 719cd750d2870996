//! From paths and file objects to a forest.

use std::fs::{self, Metadata};
use std::path::PathBuf;

use msoc::{Error, Format, LoadOptions, Loader};
use pyo3::prelude::*;

use crate::errors::{Outcome, choose, rendered};
use crate::files::{Raised, Reader};
use crate::forest::Forest;
use crate::work::Job;

#[derive(FromPyObject)]
pub(crate) enum Input {
    /// A name, a function that reads, and the descriptor of the file behind it.
    Stream(String, Py<PyAny>, Option<i32>),
    Path(PathBuf),
}

impl Input {
    /// The metadata of a stream's file. Its path under `/dev/fd` spares an `unsafe` borrow of the descriptor.
    fn open_file(&self) -> Option<Metadata> {
        let Input::Stream(_, _, Some(descriptor)) = self else { return None };
        fs::metadata(format!("/dev/fd/{descriptor}")).ok()
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub(crate) struct Settings {
    format: Option<String>,
    encoding: Option<String>,
    strict: bool,
    recover: bool,
    load_dtd: bool,
    dtd_folder: Option<PathBuf>,
    annotations: bool,
    keep_all: bool,
    structure_only: bool,
    level: Option<u8>,
    root: Option<String>,
}

impl Settings {
    pub(crate) fn options(&self) -> Result<LoadOptions, Error> {
        let mut options = LoadOptions::default()
            .with_strict(self.strict)
            .with_recover(self.recover)
            .with_load_dtd(self.load_dtd)
            .with_annotations(self.annotations)
            .with_keep_all(self.keep_all)
            .with_structure_only(self.structure_only);
        if let Some(name) = &self.format {
            options = options.with_format(format_named(name)?);
        }
        if let Some(encoding) = &self.encoding {
            options = options.with_encoding(encoding);
        }
        if let Some(folder) = &self.dtd_folder {
            options = options.with_dtd_folder(folder);
        }
        if let Some(level) = self.level {
            options = options.with_level(level);
        }
        if let Some(root) = &self.root {
            options = options.with_root(root);
        }
        Ok(options)
    }
}

pub(crate) fn format_named(name: &str) -> Result<Format, Error> {
    let own = Format::ALL.iter().map(|&format| (format.name(), format));
    let all: Vec<_> = own.chain([("nexus", Format::Newick), ("term", Format::Fslp)]).collect();
    choose("format", name, &all)
}

pub(crate) fn add(loader: Loader, inputs: Vec<Input>, raised: &Raised) -> Result<Loader, Error> {
    let loader = inputs
        .iter()
        .filter_map(Input::open_file)
        .fold(loader, |loader, file| loader.restricted_to(&file));
    inputs.into_iter().try_fold(loader, |loader, input| match input {
        Input::Stream(name, read, _) => loader.reader(&name, Reader::new(read, raised)),
        Input::Path(path) => loader.path(path),
    })
}

/// The forest of all the inputs, and the warnings about them.
#[pyfunction]
pub(crate) fn load(
    py: Python<'_>,
    inputs: Vec<Input>,
    settings: Settings,
) -> Outcome<(Forest, Vec<String>)> {
    Job::default().run(py, move |job| {
        let raised = Raised::default();
        let loader = Loader::new(&settings.options()?.with_budget(job.budget.clone()));
        let forest = raised.or(add(loader, inputs, &raised).and_then(Loader::finish))?;
        let warnings = rendered(forest.remarks().iter());
        Ok((Forest::new(forest), warnings))
    })
}

/// How many nodes the inputs have added to the archive, and the warnings about them.
#[pyfunction]
pub(crate) fn append(
    py: Python<'_>,
    archive: PathBuf,
    inputs: Vec<Input>,
    settings: Settings,
) -> Outcome<(u64, Vec<String>)> {
    Job::default().run(py, move |job| {
        let raised = Raised::default();
        let loader = Loader::for_appending(&settings.options()?.with_budget(job.budget.clone()));
        let added =
            raised.or(add(loader, inputs, &raised).and_then(|loader| loader.append_to(archive)))?;
        Ok(added.map_or((0, Vec::new()), |forest| {
            (forest.node_count(), rendered(forest.remarks().iter()))
        }))
    })
}
