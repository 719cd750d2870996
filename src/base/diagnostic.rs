//! A message as data: what is wrong, where, and what to try.

use std::ops::Range;

use super::Span;

/// How much a diagnostic matters.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Severity {
    /// The work went on, but probably not as meant.
    Warning,
    /// The work could not be done.
    Error,
}

/// An error or a warning, with the places that it concerns.
#[derive(Clone, Debug)]
pub struct Diagnostic {
    severity: Severity,
    message: String,
    labels: Vec<Label>,
    notes: Vec<String>,
    help: Option<String>,
}

/// A place in a source text, and what a diagnostic says of it.
#[derive(Clone, Debug)]
pub struct Label {
    pub(super) span: Span,
    message: String,
    primary: bool,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<String>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            message: message.into(),
            labels: Vec::new(),
            notes: Vec::new(),
            help: None,
        }
    }

    pub(crate) fn warning(message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).into_warning()
    }

    pub(crate) fn into_warning(self) -> Diagnostic {
        Diagnostic { severity: Severity::Warning, ..self }
    }

    pub(crate) fn primary(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { span, message: message.into(), primary: true });
        self
    }

    pub(crate) fn secondary(mut self, span: Span, message: impl Into<String>) -> Diagnostic {
        self.labels.push(Label { span, message: message.into(), primary: false });
        self
    }

    pub(crate) fn with_note(mut self, note: impl Into<String>) -> Diagnostic {
        self.notes.push(note.into());
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<String>) -> Diagnostic {
        self.help = Some(help.into());
        self
    }

    /// Whether this is an error or a warning.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// The places that it concerns. A fault in a data file has its place in the message instead.
    pub fn labels(&self) -> &[Label] {
        &self.labels
    }

    /// Facts that explain it.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// What to try.
    pub fn help(&self) -> Option<&str> {
        self.help.as_deref()
    }
}

impl Label {
    /// The name of the source, usually a path.
    pub fn file(&self) -> &str {
        self.span.source.name()
    }

    /// The bytes of the source, as UTF-8, that the label covers.
    pub fn range(&self) -> Range<usize> {
        self.span.range.clone()
    }

    /// The line on which it starts, from 1.
    pub fn line(&self) -> usize {
        self.span.line_and_column().0
    }

    /// The column at which it starts, in characters, from 1.
    pub fn column(&self) -> usize {
        self.span.line_and_column().1
    }

    /// What is said of the place.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// Whether the fault is here, and not merely related to this place.
    pub fn is_primary(&self) -> bool {
        self.primary
    }
}
