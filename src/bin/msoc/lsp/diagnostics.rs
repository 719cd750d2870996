//! A document's errors, warnings and verdicts, as the protocol has them.

use std::ops::Range;

use msoc::{Diagnostic, Forest, Report, Severity, SymbolKind, Verdict};
use serde_json::{Value, json};

use super::document::{Analysis, Document};
use super::files::{self, Standard};
use super::positions::Lines;
use crate::terminal::hints;
use crate::terminal::verdicts::verdict_text;

const ERROR: u8 = 1;
const WARNING: u8 = 2;
const INFORMATION: u8 = 3;

pub(super) struct Publisher<'a> {
    pub(super) uri: &'a str,
    pub(super) document: &'a Document,
    pub(super) standard: &'a Standard,
    pub(super) lines: Lines<'a>,
}

impl Publisher<'_> {
    pub(super) fn all(&self, analysis: &Analysis, data: Option<&Forest>) -> Vec<Value> {
        let own = match analysis.outline.program() {
            Ok(program) => [
                program.warnings(),
                &data.map(|data| program.missing_labels(data)).unwrap_or_default(),
            ]
            .concat(),
            Err(error) => error.diagnostics().to_vec(),
        };
        let claims =
            analysis.outline.mentions().filter(|(_, symbol)| symbol.kind() == SymbolKind::Claim);
        let verdicts = claims.filter_map(|(range, symbol)| {
            analysis
                .reports
                .iter()
                .find(|report| report.name() == symbol.name())
                .map(|report| self.verdict(range, report))
        });
        own.iter()
            .filter_map(|diagnostic| self.diagnostic(diagnostic, analysis))
            .chain(verdicts)
            .collect()
    }

    /// An error in a file that this one uses is shown at a `use`, and a warning is not.
    fn diagnostic(&self, diagnostic: &Diagnostic, analysis: &Analysis) -> Option<Value> {
        let diagnostic = hints::with_flags(diagnostic);
        let (labels, is_error) = (diagnostic.labels(), diagnostic.severity() == Severity::Error);
        let own = labels.iter().position(|label| self.document.holds(label));
        let mut message = diagnostic.message().to_owned();
        let range = match (own, labels.first()) {
            (Some(own), _) => {
                message += &format!("\n{}", labels[own].message());
                labels[own].range()
            }
            (None, Some(other)) if is_error => {
                message = format!("{}:{}: {message}", other.file(), other.line());
                let files = analysis
                    .outline
                    .mentions()
                    .filter_map(|(range, symbol)| Some((range, symbol.definition()?)));
                let mut uses = files
                    .filter(|(_, start)| start.range().is_empty() && start.file() == other.file());
                uses.next().map_or(0..0, |(range, _)| range)
            }
            (None, Some(_)) => return None,
            (None, None) => 0..0,
        };
        message.extend(diagnostic.notes().iter().map(|note| format!("\nnote: {note}")));
        message.extend(diagnostic.help().map(|help| format!("\nhelp: {help}")));
        let related = labels
            .iter()
            .enumerate()
            .filter(|&(index, _)| Some(index) != own)
            .filter_map(|(_, label)| {
                let uri = match self.document.holds(label) {
                    true => self.uri.to_owned(),
                    false => files::uri_of(&self.standard.file_of(label)?),
                };
                Some(
                    json!({ "location": files::location(&uri, label), "message": label.message() }),
                )
            });
        let mut shown = self.at(range, if is_error { ERROR } else { WARNING }, &message);
        shown["relatedInformation"] = related.collect();
        Some(shown)
    }

    fn verdict(&self, range: Range<usize>, report: &Report) -> Value {
        let severity = match report.verdict() {
            Verdict::Proved => INFORMATION,
            Verdict::Refuted => ERROR,
            _ => WARNING,
        };
        self.at(range, severity, &verdict_text(report))
    }

    fn at(&self, range: Range<usize>, severity: u8, message: &str) -> Value {
        json!({ "range": self.lines.range(range), "severity": severity, "source": "msoc", "message": message })
    }
}
