//! A forest that can be edited, as a line of versions that cannot.
//!
//! Nodes and results hold the version that they came from. An edit changes the current one in place
//! only if nothing else holds it. The package lets one thread edit at a time.

use std::io::{BufWriter, Write};
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use msoc::{Edit, Error, Format, IfExists, Layout, Navigator, Position};
use pyo3::prelude::*;

use crate::errors::{Outcome, choose};
use crate::files::{self, CHUNK_BYTES, Raised, Stoppable, Writer};
use crate::load::format_named;
use crate::node::Node;
use crate::query::Query;
use crate::work::{Job, lock};

pub(crate) struct Version {
    pub(crate) forest: msoc::Forest,
    /// Shared by the versions in which every node has the same id.
    numbering: Arc<()>,
    /// Readers that are not in use. They are kept for their caches.
    navigators: Mutex<Vec<Navigator>>,
}

impl Version {
    fn new(forest: msoc::Forest) -> Version {
        Version { forest, numbering: Arc::default(), navigators: Mutex::default() }
    }

    /// Lends a reader. No lock is held meanwhile, so threads do not wait for each other.
    pub(crate) fn read<T>(&self, read: impl FnOnce(&mut Navigator) -> T) -> T {
        let idle = lock(&self.navigators).pop();
        let mut navigator = idle.unwrap_or_else(|| self.forest.navigator());
        let found = read(&mut navigator);
        lock(&self.navigators).push(navigator);
        found
    }

    fn id_of(&self, target: &Target) -> Result<u64, Error> {
        match target {
            Target::Id(id) => Ok(*id),
            Target::Node(node) if Arc::ptr_eq(&node.version.numbering, &self.numbering) => {
                Ok(node.id)
            }
            Target::Node(_) => Err(Error::usage(
                "the node is of another forest, or of this one before an edit changed its ids",
            )
            .with_help(
                "give a query, which edits all its answers at once, or find the node again",
            )),
        }
    }
}

impl Clone for Version {
    fn clone(&self) -> Version {
        Version { numbering: Arc::clone(&self.numbering), ..Version::new(self.forest.clone()) }
    }
}

/// The depth of a path, and then its columns.
type OutlineRow = (usize, String, u64, f64, Vec<(&'static str, u64)>, Vec<String>);

#[derive(FromPyObject)]
enum Target {
    Node(Node),
    Id(u64),
}

/// The name of an edit, its text, and the position of an insertion or the key to set.
#[derive(FromPyObject)]
struct Action(String, String, String);

impl Action {
    fn edit(&self) -> Result<Edit, Error> {
        let Action(name, text, place) = self;
        Ok(match &**name {
            "delete" => Edit::delete(),
            "unwrap" => Edit::unwrap(),
            "wrap" => Edit::wrap(text),
            "rename" => Edit::rename(text),
            "set_value" => Edit::set_value(text),
            "insert" => Edit::insert(position_named(place)?, text),
            "replace" => Edit::replace(text),
            "set_json" => Edit::set_json(text),
            "set" => Edit::set(place, text),
            "keep" => Edit::keep(),
            _ => unreachable!("the package has no other edit"),
        })
    }
}

fn position_named(name: &str) -> Result<Position, Error> {
    let positions = [
        ("first", Position::First),
        ("last", Position::Last),
        ("before", Position::Before),
        ("after", Position::After),
    ];
    choose("position", name, &positions)
}

pub(crate) fn layout_named(name: &str) -> Result<Layout, Error> {
    choose("layout", name, &Vec::from_iter(Layout::ALL.iter().map(|&own| (own.name(), own))))
}

#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct Forest(Mutex<Arc<Version>>);

impl Forest {
    pub(crate) fn new(forest: msoc::Forest) -> Forest {
        Forest(Mutex::new(Arc::new(Version::new(forest))))
    }

    /// The lock is only ever held without the GIL being wanted, so waiting for it is safe.
    pub(crate) fn version(&self) -> Arc<Version> {
        Arc::clone(&lock(&self.0))
    }

    /// Makes a change to one node, which is quick. If it is `in_place`, and no node comes or goes,
    /// every node keeps its id.
    fn change(
        &self,
        in_place: bool,
        change: impl FnOnce(&mut Version) -> Result<(), Error>,
    ) -> Outcome<()> {
        let mut current = lock(&self.0);
        let version = Arc::make_mut(&mut current);
        lock(&version.navigators).clear();
        let nodes = version.forest.node_count();
        change(version)?;
        if !in_place || version.forest.node_count() != nodes {
            version.numbering = Arc::default();
        }
        Ok(())
    }
}

#[pymethods]
impl Forest {
    fn copy(&self) -> Forest {
        Forest(Mutex::new(self.version()))
    }

    fn node_count(&self) -> u64 {
        self.version().forest.node_count()
    }

    fn node(&self, id: u64) -> Node {
        Node { version: self.version(), id }
    }

    fn files(&self) -> Vec<(String, &'static str)> {
        let version = self.version();
        version.forest.files().map(|(name, format)| (name.to_owned(), format.name())).collect()
    }

    fn dropped(&self) -> Option<String> {
        self.version().forest.dropped()
    }

    fn labels(&self, py: Python<'_>) -> Outcome<Vec<(String, u64)>> {
        let version = self.version();
        Job::default().run(py, move |_| {
            let statistics = version.forest.statistics();
            Ok(statistics
                .try_labels()?
                .iter()
                .map(|&(label, nodes)| (label.into(), nodes))
                .collect())
        })
    }

    fn outline(&self, py: Python<'_>) -> Outcome<Vec<OutlineRow>> {
        let version = self.version();
        let row = |own: msoc::OutlinePath| {
            let kinds = own.kinds.iter().map(|&(kind, count)| (kind.name(), count)).collect();
            (own.depth, own.path, own.count, own.share, kinds, own.examples)
        };
        Job::default().run(py, move |job| {
            Ok(version.forest.outline(&job.budget)?.into_iter().map(row).collect())
        })
    }

    fn edit(&self, py: Python<'_>, query: &Query, action: Action, computes: bool) -> Outcome<u64> {
        let edit = if computes { action.edit()?.with_expressions()? } else { action.edit()? };
        let (mut forest, compiled) = (self.version().forest.clone(), query.compiled.clone());
        let (count, forest) = Job::new(query.limits).run(py, move |job| {
            Ok((forest.edit(&compiled.with_budget(job.budget.clone()), &edit)?, forest))
        })?;
        if count > 0 {
            self.change(action.0 == "rename", |version| {
                version.forest = forest;
                Ok(())
            })?;
        }
        Ok(count)
    }

    fn edit_node(&self, py: Python<'_>, node: Target, action: Action) -> Outcome<()> {
        let (edit, id) = (action.edit()?, self.version().id_of(&node)?);
        let in_place = matches!(&*action.0, "rename" | "set_value");
        py.detach(|| self.change(in_place, |version| version.forest.edit_node(id, &edit)))
    }

    fn move_node(&self, py: Python<'_>, node: Target, position: &str, to: Target) -> Outcome<()> {
        let (node, to) = (self.version().id_of(&node)?, self.version().id_of(&to)?);
        let position = position_named(position)?;
        py.detach(|| self.change(false, |version| version.forest.move_node(node, position, to)))
    }

    fn write_file(
        &self,
        py: Python<'_>,
        path: PathBuf,
        form: &str,
        layout: Option<&str>,
    ) -> Outcome<()> {
        let version = self.version();
        let layout = layout.map_or(Ok(version.forest.layout_for(&path)), layout_named)?;
        let form = Form::named(form, layout, false)?;
        Job::default().run(py, move |job| {
            if let Form::Binary = form {
                return Ok(version.forest.save(path)?);
            }
            let mut file = version.forest.output_file(path, IfExists::Replace)?;
            form.write(&version.forest, &mut Stoppable(&mut file, job))?;
            job.check()?;
            Ok(file.commit()?)
        })
    }

    fn write_stream(
        &self,
        py: Python<'_>,
        write: Py<PyAny>,
        form: &str,
        layout: &str,
        is_text: bool,
    ) -> Outcome<()> {
        let (version, form) = (self.version(), Form::named(form, layout_named(layout)?, is_text)?);
        Job::default().run(py, move |job| {
            let raised = Raised::default();
            let out = Stoppable(Writer(write, raised.clone()), job);
            let mut out = BufWriter::with_capacity(CHUNK_BYTES, out);
            raised.or(form.write(&version.forest, &mut out).and_then(|()| {
                out.flush().map_err(|cause| Error::io("cannot write the output", &cause))
            }))
        })
    }

    fn write_string(&self, py: Python<'_>, format: &str, layout: &str) -> Outcome<String> {
        let (version, form) = (self.version(), Form::named(format, layout_named(layout)?, true)?);
        Job::default()
            .run(py, move |job| Ok(files::to_string(job, |out| form.write(&version.forest, out))?))
    }

    fn extract(
        &self,
        py: Python<'_>,
        folder: PathBuf,
        layout: &str,
        overwrite: bool,
    ) -> Outcome<Vec<PathBuf>> {
        let (version, layout) = (self.version(), layout_named(layout)?);
        let if_exists = if overwrite { IfExists::Replace } else { IfExists::Fail };
        Job::default().run(py, move |_| Ok(version.forest.extract(folder, layout, if_exists)?))
    }
}

/// How a forest is written: as either form of `.fslp`, or unfolded.
#[derive(Clone, Copy)]
enum Form {
    Binary,
    Grammar,
    /// In the encoding of its source.
    Document(Format, Layout),
    Text(Format, Layout),
}

impl Form {
    fn named(name: &str, layout: Layout, is_text: bool) -> Result<Form, Error> {
        match name {
            "<binary>" => Ok(Form::Binary),
            "<grammar>" => Ok(Form::Grammar),
            _ if is_text => Ok(Form::Text(format_named(name)?, layout)),
            _ => Ok(Form::Document(format_named(name)?, layout)),
        }
    }

    fn write(self, forest: &msoc::Forest, out: &mut dyn Write) -> Result<(), Error> {
        match self {
            Form::Binary => forest.write(out).map(drop),
            Form::Grammar => forest.write_text(out),
            Form::Document(format, layout) => forest.decompress_in(format, layout, out),
            Form::Text(format, layout) => forest.decompress_text(format, layout, out),
        }
    }
}

/// The format that a path's extension stands for.
#[pyfunction]
pub(crate) fn format_of(path: PathBuf) -> Option<&'static str> {
    Format::from_path(&path).map(Format::name)
}
