//! The library's errors as the package's exceptions, worded in its own names.

use std::io;

use msoc::{Diagnostic, Error, ErrorKind, Hint};
use pyo3::prelude::*;

/// An error of either side, so that `?` takes both.
pub(crate) enum Failure {
    Library(Error),
    Python(PyErr),
}

pub(crate) type Outcome<T> = Result<T, Failure>;

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Library(error)
    }
}

impl From<PyErr> for Failure {
    fn from(error: PyErr) -> Failure {
        Failure::Python(error)
    }
}

impl From<Failure> for PyErr {
    fn from(failure: Failure) -> PyErr {
        let error = match failure {
            Failure::Library(error) => error,
            Failure::Python(error) => return error,
        };
        let class = match error.kind() {
            ErrorKind::Io(kind) => return io::Error::new(kind, report(&error)).into(),
            ErrorKind::Query => "QueryError",
            ErrorKind::Data => "DataError",
            ErrorKind::Limit => "LimitError",
            ErrorKind::Usage => "UsageError",
            _ => "Error",
        };
        Python::attach(|py| exception(py, class, &error).map_or_else(|own| own, PyErr::from_value))
    }
}

fn exception<'py>(py: Python<'py>, class: &str, error: &Error) -> PyResult<Bound<'py, PyAny>> {
    let exception = py.import("msoc._errors")?.getattr(class)?.call1((report(error),))?;
    if let Some(place) = error.diagnostics()[0].labels().first() {
        exception.setattr("line", place.line())?;
        exception.setattr("column", place.column())?;
    }
    Ok(exception)
}

pub(crate) fn report(error: &Error) -> String {
    rendered(error.diagnostics()).join("\n")
}

pub(crate) fn rendered<'a>(diagnostics: impl IntoIterator<Item = &'a Diagnostic>) -> Vec<String> {
    let render = |one: &Diagnostic| one.reworded(name).render(false).trim_end().to_owned();
    diagnostics.into_iter().map(render).collect()
}

/// The value of the choice with this name.
pub(crate) fn choose<T: Copy>(
    argument: &str,
    name: &str,
    choices: &[(&str, T)],
) -> Result<T, Error> {
    let found = choices.iter().find(|choice| choice.0 == name).map(|choice| choice.1);
    found.ok_or_else(|| {
        let known: Vec<&str> = choices.iter().map(|choice| choice.0).collect();
        Error::usage(format!("there is no {argument} {name:?}"))
            .with_help(format!("it is one of: {}", known.join(", ")))
    })
}

fn name(hint: Hint) -> Option<String> {
    let name = match hint {
        Hint::AutoStrategy => "`strategy=\"auto\"`",
        Hint::QueryName => "`name=`",
        Hint::Run => "`Forest.query`",
        Hint::Count => "`count()`",
        Hint::Paging => "a slice",
        Hint::Check => "`msoc.check`",
        Hint::Statistics => "`Forest.labels()`",
        Hint::StructureOnly => "`structure_only=True`",
        Hint::CompactLayout => "`layout=\"compact\"`",
        Hint::OutputFolder => "`Forest.extract`",
        Hint::SetKey => "`Forest.set`",
        Hint::KeepAll => "`keep_all=True`",
        Hint::Root => "`root=`",
        Hint::InputFormat => "`format=`",
        Hint::Encoding => "`encoding=`",
        Hint::NamedEncoding(name) => return Some(format!("`encoding={name:?}`")),
        Hint::NamedFormat(name) => return Some(format!("`format={name:?}`")),
        Hint::LoadDtd => "`load_dtd=True`",
        Hint::DtdFolder => "dtd_folder =",
        Hint::Recover => "`recover=True`",
        Hint::Annotations => "`annotations=True`",
        Hint::TermOutput => "`format=\"term\"`",
        Hint::Parameter => "`params=`",
        Hint::JsonParameter => "an `int` or a `float` in `params=`",
        Hint::Setting => "argument",
        _ => return None,
    };
    Some(name.to_owned())
}
