//! A document's errors, warnings and verdicts, as the protocol's diagnostics.

use std::ops::Range;

use gen_lsp_types::{self as lsp, DiagnosticSeverity};
use msoc::{Diagnostic, Label, Outline, Severity, SymbolKind, Verdict};

use super::document::{Analysis, Document};
use super::positions::Lines;
use super::workspace::Workspace;
use crate::terminal::hints;
use crate::terminal::verdicts::verdict_text;

pub(super) fn of(
    workspace: &Workspace,
    document: &Document,
    analysis: &Analysis,
) -> Vec<lsp::Diagnostic> {
    // A standard module may use syntax that is an error in a user's file.
    if document.path.as_ref().is_some_and(|path| workspace.standard.contains(path)) {
        return Vec::new();
    }
    let (outline, lines) = (&analysis.outline, Lines::new(&document.text));
    let problems = match outline.program() {
        Ok(program) => {
            let missing = workspace.data.as_ref().map(|data| program.missing_labels(&data.forest));
            [program.warnings(), &missing.unwrap_or_default()].concat()
        }
        Err(error) => error.diagnostics().to_vec(),
    };
    let problems = problems.iter().map(hints::with_flags);
    let problems = problems.filter_map(|one| convert(workspace, document, outline, &lines, &one));
    let claims = outline.mentions().filter(|(_, symbol)| symbol.kind() == SymbolKind::Claim);
    let verdicts = claims.filter_map(|(range, claim)| {
        let report = analysis.reports.iter().find(|report| report.name() == claim.name())?;
        let severity = match report.verdict() {
            Verdict::Proved => DiagnosticSeverity::Information,
            Verdict::Refuted => DiagnosticSeverity::Error,
            _ => DiagnosticSeverity::Warning,
        };
        Some(new_diagnostic(lines.range(range), severity, verdict_text(report)))
    });
    problems.chain(verdicts).collect()
}

/// An error in a module that the document uses is shown at the `use`. A warning there is left out.
fn convert(
    workspace: &Workspace,
    document: &Document,
    outline: &Outline,
    lines: &Lines<'_>,
    diagnostic: &Diagnostic,
) -> Option<lsp::Diagnostic> {
    let is_error = diagnostic.severity() == Severity::Error;
    let mut labels: Vec<&Label> = diagnostic.labels().iter().collect();
    let own = labels.iter().position(|label| document.contains(label)).map(|at| labels.remove(at));
    let headline = diagnostic.message();
    let (range, mut message) = match (own, labels.first()) {
        (Some(own), _) => (own.range(), format!("{headline}\n{}", own.message())),
        (None, Some(other)) if is_error => {
            let range = use_of(outline, other.file()).unwrap_or_default();
            (range, format!("{}:{}: {headline}", other.file(), other.line()))
        }
        (None, Some(_)) => return None,
        (None, None) => (0..0, headline.to_owned()),
    };
    message.extend(diagnostic.notes().iter().map(|note| format!("\nnote: {note}")));
    message.extend(diagnostic.help().map(|help| format!("\nhelp: {help}")));
    let related = labels.iter().filter_map(|label| {
        let location = workspace.location(document, label)?;
        Some(lsp::DiagnosticRelatedInformation { location, message: label.message().to_owned() })
    });
    let severity = if is_error { DiagnosticSeverity::Error } else { DiagnosticSeverity::Warning };
    let converted = new_diagnostic(lines.range(range), severity, message);
    Some(lsp::Diagnostic { related_information: Some(related.collect()), ..converted })
}

/// Where a `use` names the module in `file`. The definition of a module is an empty range in its file.
fn use_of(outline: &Outline, file: &str) -> Option<Range<usize>> {
    let is_module = |label: Label| label.range().is_empty() && label.file() == file;
    let found = outline.mentions().find(|(_, symbol)| symbol.definition().is_some_and(is_module));
    found.map(|(range, _)| range)
}

fn new_diagnostic(
    range: lsp::Range,
    severity: DiagnosticSeverity,
    message: String,
) -> lsp::Diagnostic {
    let (severity, source) = (Some(severity), Some("msoc".to_owned()));
    lsp::Diagnostic { range, severity, source, message: message.into(), ..Default::default() }
}
