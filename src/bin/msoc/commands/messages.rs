//! What `msoc check` says, for people or as JSON Lines.

use std::fmt::Write;

use msoc::{Diagnostic, Error, Example, Format, Report, Severity, Variable, Verdict};
use serde_json::{Value, json};

use crate::terminal::console::{self, Bold, counted, grouped};
use crate::terminal::hints;

/// A drawing takes a line for each node, indented by its depth.
const MAX_DRAWN_NODES: u64 = 200;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum MessageFormat {
    Human,
    Json,
}

pub(super) struct Messages {
    format: MessageFormat,
    /// Whether a query's example is shown. A counterexample always is.
    examples: bool,
    errors: usize,
    warnings: usize,
}

impl Messages {
    pub(super) fn new(format: MessageFormat, examples: bool) -> Messages {
        Messages { format, examples, errors: 0, warnings: 0 }
    }

    pub(super) fn errors(&self) -> usize {
        self.errors
    }

    pub(super) fn warnings(&self) -> usize {
        self.warnings
    }

    pub(super) fn heading(&self, file: &str) -> Result<(), Error> {
        match self.format {
            MessageFormat::Human => {
                print(format!("{}\n", Bold(format!("# {}", file.escape_debug()))))
            }
            MessageFormat::Json => Ok(()),
        }
    }

    pub(super) fn nothing_to_check(&self, file: &str) {
        if self.format == MessageFormat::Human {
            console::tell(&format!(
                "{}: no errors, but no query or claim either\n",
                file.escape_debug()
            ));
        }
    }

    pub(super) fn error(&mut self, error: &Error) -> Result<(), Error> {
        error.diagnostics().iter().try_for_each(|diagnostic| self.diagnostic(diagnostic))
    }

    pub(super) fn diagnostic(&mut self, diagnostic: &Diagnostic) -> Result<(), Error> {
        let is_error = diagnostic.severity() == Severity::Error;
        *if is_error { &mut self.errors } else { &mut self.warnings } += 1;
        if self.format == MessageFormat::Human {
            console::report(diagnostic);
            return Ok(());
        }
        let diagnostic = hints::with_flags(diagnostic);
        let labels = diagnostic.labels().iter().map(|label| {
            json!({
                "file": label.file(), "line": label.line(), "column": label.column(),
                "start": label.range().start, "end": label.range().end,
                "message": label.message(), "primary": label.is_primary(),
            })
        });
        let message = json!({
            "type": "diagnostic",
            "severity": if is_error { "error" } else { "warning" },
            "message": diagnostic.message(),
            "labels": labels.collect::<Value>(),
            "notes": diagnostic.notes(),
            "help": diagnostic.help(),
            "rendered": diagnostic.render(false),
        });
        print(format!("{message}\n"))
    }

    pub(super) fn report(&mut self, file: &str, report: &Report) -> Result<(), Error> {
        let example = report.example().filter(|_| self.examples || report.is_claim());
        print(match self.format {
            MessageFormat::Human => {
                let scope = if report.ignores_clauses() {
                    "  this is about its formula: clauses are not checked\n"
                } else {
                    ""
                };
                headline(report)
                    + scope
                    + &example.map_or(String::new(), |one| describe(report, one))
            }
            MessageFormat::Json => {
                let mut message = json!({
                    "type": role(report), "file": file, "name": report.name(), "variables": variable_names(report),
                    "verdict": report.verdict().name(),
                    "states": report.states(), "tree_classes": report.tree_classes(),
                    "example": example.map(example_json),
                });
                if report.ignores_clauses() {
                    message["ignores_clauses"] = true.into();
                }
                format!("{message}\n")
            }
        })?;
        report.warnings().iter().try_for_each(|warning| self.diagnostic(warning))
    }
}

/// Checking goes on when nobody reads, since a later claim or file may yet decide the exit code.
fn print(text: String) -> Result<(), Error> {
    console::ignore_closed_pipe(console::print(text))
}

fn variable_names(report: &Report) -> Vec<&str> {
    report.variables().iter().map(Variable::name).collect()
}

fn role(report: &Report) -> &'static str {
    if report.is_claim() { "claim" } else { "query" }
}

fn headline(report: &Report) -> String {
    let outcome = match (report.verdict(), report.states().zip(report.tree_classes())) {
        (verdict, _) if report.is_claim() => verdict.name().to_owned(),
        (Verdict::Unsatisfiable, _) => "never has an answer".to_owned(),
        (_, None) => "too large to build whole".to_owned(),
        (_, Some((states, 1))) => format!("{}, 1 tree class", counted(states, "state")),
        (_, Some((states, classes))) => {
            format!("{}, {} tree classes", counted(states, "state"), grouped(classes))
        }
    };
    format!(
        "{} {}({}): {outcome}\n",
        role(report),
        Bold(report.name()),
        variable_names(report).join(", ")
    )
}

/// A claim's verdict, with its counterexample or with why there is none.
pub(crate) fn verdict_text(report: &Report) -> String {
    let example = report.example().map(|example| describe(report, example)).unwrap_or_default();
    let reasons: Vec<&str> = report.warnings().iter().map(Diagnostic::message).collect();
    format!("{}\n{example}{}", report.verdict().name(), reasons.join("\n")).trim_end().to_owned()
}

fn describe(report: &Report, example: &Example) -> String {
    let smallest = if example.is_smallest() { "smallest " } else { "" };
    let noun = if report.is_claim() { "counterexample" } else { "example" };
    let mut text = format!(
        "  {smallest}{noun}, of {}:\n    {}\n",
        counted(example.node_count(), "node"),
        example.term()
    );
    if example.node_count() <= MAX_DRAWN_NODES {
        text.push('\n');
        text.extend(example.drawing().lines().map(|line| format!("    {line}\n")));
    }
    let assignment: Vec<String> = example
        .assignment()
        .map(|(variable, nodes)| {
            let name = variable.name();
            let nodes = nodes.iter().map(u64::to_string).collect::<Vec<_>>().join(",");
            if variable.is_set() {
                format!("{name} = {{{nodes}}}")
            } else {
                format!("{name} = {nodes}")
            }
        })
        .collect();
    if !assignment.is_empty() {
        let _ = writeln!(text, "\n    {}", assignment.join(", "));
    }
    if let Some((format, document)) = example.document() {
        let name = match format {
            Format::Xml => "XML",
            Format::Json => "JSON",
            _ => "a treebank",
        };
        let _ = writeln!(text, "\n  as {name}:\n    {document}");
    }
    text
}

fn example_json(example: &Example) -> Value {
    let assignment = example.assignment().map(|(variable, nodes)| {
        (variable.name(), if variable.is_set() { json!(nodes) } else { json!(nodes[0]) })
    });
    let mut object = json!({
        "term": example.term(), "nodes": example.node_count(), "smallest": example.is_smallest(),
        "assignment": assignment.collect::<Value>(),
    });
    if let Some((format, document)) = example.document() {
        object[format.name()] = document.into();
    }
    object
}
