//! What `msoc check` says, for people or as JSON Lines.

use msoc::{Diagnostic, Error, Example, Report, Severity, Variable, Verdict};
use serde_json::{Value, json};

use crate::terminal::console::{self, Bold, counted, grouped};
use crate::terminal::hints;
use crate::terminal::verdicts::example_text;

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum MessageFormat {
    Human,
    Json,
}

/// Prints each message in the chosen format, and counts the errors and warnings for the exit code.
pub(super) struct Messages {
    format: MessageFormat,
    /// Whether a query's example is shown. A counterexample always is.
    shows_examples: bool,
    pub(super) errors: usize,
    pub(super) warnings: usize,
}

impl Messages {
    pub(super) fn new(format: MessageFormat, shows_examples: bool) -> Messages {
        Messages { format, shows_examples, errors: 0, warnings: 0 }
    }

    pub(super) fn heading(&self, file: &str) -> Result<(), Error> {
        match self.format {
            MessageFormat::Human => {
                print_styled(&format!("{}\n", Bold(format!("# {}", file.escape_debug()))))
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
        let example = report.example().filter(|_| self.shows_examples || report.is_claim());
        print(match self.format {
            MessageFormat::Human => {
                let scope = if report.ignores_clauses() {
                    "  this is about its formula: clauses are not checked\n"
                } else {
                    ""
                };
                print_styled(&(headline(report) + scope))?;
                example.map_or(String::new(), |example| example_text(report, example))
            }
            MessageFormat::Json => {
                let mut message = json!({
                    "type": role(report), "file": file, "name": report.name(),
                    "variables": variable_names(report), "verdict": report.verdict().name(),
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

/// Ignores a closed pipe, since a later claim or file may still decide the exit code.
fn print(text: String) -> Result<(), Error> {
    console::ignore_closed_pipe(console::print(text))
}

fn print_styled(text: &str) -> Result<(), Error> {
    console::ignore_closed_pipe(console::print_styled(text))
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
        (_, None) if report.lacks_parameters() => "waits for its parameters".to_owned(),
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
