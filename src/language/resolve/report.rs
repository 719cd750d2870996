//! Collects the errors and warnings about a source, up to `MAX_DIAGNOSTICS` of each.

use crate::base::{Diagnostic, Error, ErrorKind, Severity};
use crate::language::syntax::MAX_DIAGNOSTICS;

#[derive(Default)]
pub(super) struct Report {
    errors: Vec<Diagnostic>,
    warnings: Vec<Diagnostic>,
    /// Whether one of the errors reports a limit, which decides the `ErrorKind`.
    pub(super) past_limit: bool,
}

impl Report {
    pub(super) fn add(&mut self, diagnostic: Diagnostic) {
        // One more is kept than is shown, so that `arrange` can tell that some were left out.
        match diagnostic.severity() {
            Severity::Error if self.is_full() => {}
            Severity::Error => self.errors.push(diagnostic),
            Severity::Warning => self.warnings.push(diagnostic),
        }
        // Warnings arrive out of order, so they are sorted before the later ones are dropped.
        if self.warnings.len() > 4 * MAX_DIAGNOSTICS {
            sort_by_place(&mut self.warnings);
            self.warnings.truncate(MAX_DIAGNOSTICS + 1);
        }
    }

    pub(super) fn add_error(&mut self, error: &Error) {
        self.past_limit |= error.kind() == ErrorKind::Limit;
        error.diagnostics().iter().for_each(|diagnostic| self.add(diagnostic.clone()));
    }

    pub(super) fn absorb(&mut self, other: Report) {
        self.past_limit |= other.past_limit;
        other.errors.into_iter().chain(other.warnings).for_each(|diagnostic| self.add(diagnostic));
    }

    /// Whether a further error would be dropped, so that it is not worth wording.
    pub(super) fn is_full(&self) -> bool {
        self.errors.len() > MAX_DIAGNOSTICS
    }

    pub(super) fn stop_on_errors(&mut self) -> Result<(), Error> {
        if self.errors.is_empty() {
            return Ok(());
        }
        let kind = if self.past_limit { ErrorKind::Limit } else { ErrorKind::Query };
        Err(Error::several(kind, arrange(std::mem::take(&mut self.errors))))
    }

    pub(super) fn into_warnings(self) -> Vec<Diagnostic> {
        arrange(self.warnings)
    }
}

fn sort_by_place(diagnostics: &mut [Diagnostic]) {
    diagnostics.sort_by_cached_key(|diagnostic| {
        diagnostic.labels().first().map(|label| (label.file().to_owned(), label.range().start))
    });
}

/// Puts each file's diagnostics in the order of its text, and says if some are left out.
pub(crate) fn arrange(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    sort_by_place(&mut diagnostics);
    if diagnostics.len() > MAX_DIAGNOSTICS {
        diagnostics.truncate(MAX_DIAGNOSTICS);
        let note = format!("there are more; a run reports at most {MAX_DIAGNOSTICS}");
        let last = diagnostics.pop().map(|last| last.with_note(note));
        diagnostics.extend(last);
    }
    diagnostics
}
