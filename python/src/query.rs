//! Compiling a query, and checking the claims of a source.

use std::path::PathBuf;

use msoc::{CompileOptions, Dialect, Error, ParseOptions, Program, Strategy};
use pyo3::prelude::*;

use crate::errors::{Outcome, choose, rendered};
use crate::work::{Job, Limits};

/// A text or the path of one, with its dialect, its namespaces, and the JSON of each parameter.
#[derive(FromPyObject)]
pub(crate) struct Source(Text, Option<String>, Vec<(String, String)>, Vec<(String, String)>);

#[derive(FromPyObject)]
enum Text {
    Inline(String),
    File(PathBuf),
}

impl Source {
    fn program(&self) -> Result<Program, Error> {
        let Source(text, dialect, namespaces, parameters) = self;
        let mut options = ParseOptions::default();
        for (prefix, uri) in namespaces {
            options = options.with_namespace(prefix, uri);
        }
        for (name, json) in parameters {
            options = options.with_json_parameter(name, json)?;
        }
        if let Some(name) = dialect {
            let dialects = [
                ("xpath", Dialect::XPath),
                ("jsonpath", Dialect::JsonPath),
                ("tregex", Dialect::Tregex),
            ];
            options = options.with_dialect(choose("dialect", name, &dialects)?);
        }
        match text {
            Text::Inline(text) => Program::parse_with(text, &options),
            Text::File(path) => Program::open_with(path, &options),
        }
    }
}

#[pyclass(frozen, module = "msoc._native")]
pub(crate) struct Query {
    pub(crate) compiled: msoc::Query,
    pub(crate) limits: Limits,
    pub(crate) is_of_records: bool,
    #[pyo3(get)]
    warnings: Vec<String>,
}

#[pymethods]
impl Query {
    #[new]
    fn new(
        py: Python<'_>,
        source: Source,
        name: Option<String>,
        strategy: &str,
        limits: Limits,
    ) -> Outcome<Query> {
        let strategies =
            [("auto", Strategy::Auto), ("eager", Strategy::Eager), ("lazy", Strategy::Lazy)];
        let strategy = choose("strategy", strategy, &strategies)?;
        Job::new(limits).run(py, move |job| {
            let program = source.program()?;
            let options =
                CompileOptions::default().with_strategy(strategy).with_budget(job.budget.clone());
            let compiled = match name {
                Some(name) => program.query(&name, &options),
                None => program.main_query(&options),
            }?;
            Ok(Query {
                compiled,
                limits,
                is_of_records: false,
                warnings: rendered(program.warnings()),
            })
        })
    }

    fn as_records(&self) -> Option<Query> {
        Some(Query {
            compiled: self.compiled.as_records()?,
            limits: self.limits,
            is_of_records: true,
            warnings: Vec::new(),
        })
    }

    fn variables(&self) -> Vec<&str> {
        self.compiled.variables().iter().map(msoc::Variable::name).collect()
    }
}

/// The fields of the package's `Report`.
#[derive(IntoPyObject)]
pub(crate) struct Report {
    name: String,
    is_claim: bool,
    verdict: &'static str,
    states: Option<usize>,
    example: Option<Example>,
    warnings: Vec<String>,
}

/// The fields of the package's `Example`.
#[derive(IntoPyObject)]
struct Example {
    term: String,
    drawing: String,
    /// Each variable, whether it is a set, and its nodes.
    assignment: Vec<(String, bool, Vec<u64>)>,
    document: Option<String>,
    is_smallest: bool,
}

impl Report {
    fn new(report: msoc::Report) -> Report {
        let example = report.example().map(|example| Example {
            term: example.term(),
            drawing: example.drawing(),
            assignment: (example.assignment())
                .map(|(variable, nodes)| (variable.name().to_owned(), variable.is_set(), nodes))
                .collect(),
            document: example.document().map(|(_, text)| text),
            is_smallest: example.is_smallest(),
        });
        Report {
            name: report.name().to_owned(),
            is_claim: report.is_claim(),
            verdict: report.verdict().name(),
            states: report.states(),
            example,
            warnings: rendered(report.warnings()),
        }
    }
}

/// A report for each query and claim, and the warnings about the source.
#[pyfunction]
pub(crate) fn check(
    py: Python<'_>,
    source: Source,
    limits: Limits,
) -> Outcome<(Vec<Report>, Vec<String>)> {
    Job::new(limits).run(py, move |job| {
        let program = source.program()?;
        let reports = program.check(&job.budget).map(|report| report.map(Report::new));
        Ok((reports.collect::<Result<_, _>>()?, rendered(program.warnings())))
    })
}
