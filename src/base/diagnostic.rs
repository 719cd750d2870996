//! A message as data: what is wrong, where, and what to try.

use std::ops::Range;

use super::{Hint, Phrase, Span};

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
    labels: Vec<Label>,
    wording: Box<Wording>,
    /// A copy of the text of `wording.notes`, so that `notes` can return a slice of strings.
    notes: Vec<String>,
}

#[derive(Clone, Debug, Default)]
struct Wording {
    message: Phrase,
    notes: Vec<Phrase>,
    help: Option<Phrase>,
}

/// A place in a source text, and what a diagnostic says of it.
#[derive(Clone, Debug)]
pub struct Label {
    pub(super) span: Span,
    message: String,
    primary: bool,
}

impl Diagnostic {
    pub(crate) fn error(message: impl Into<Phrase>) -> Diagnostic {
        Diagnostic {
            severity: Severity::Error,
            labels: Vec::new(),
            wording: Box::new(Wording { message: message.into(), ..Wording::default() }),
            notes: Vec::new(),
        }
    }

    pub(crate) fn warning(message: impl Into<Phrase>) -> Diagnostic {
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

    pub(crate) fn with_note(mut self, note: impl Into<Phrase>) -> Diagnostic {
        let note = note.into();
        self.notes.push(note.words.clone());
        self.wording.notes.push(note);
        self
    }

    pub(crate) fn with_help(mut self, help: impl Into<Phrase>) -> Diagnostic {
        self.wording.help = Some(help.into());
        self
    }

    /// Whether this is an error, a warning or a note.
    pub fn severity(&self) -> Severity {
        self.severity
    }

    /// What is wrong, in one line.
    pub fn message(&self) -> &str {
        &self.wording.message.words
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
        self.wording.help.as_ref().map(|help| &*help.words)
    }

    /// The settings and operations that the message, the notes and the help mention, in that order.
    pub fn hints(&self) -> impl Iterator<Item = Hint> {
        let Wording { message, notes, help } = &*self.wording;
        let phrases = [message].into_iter().chain(notes).chain(help);
        phrases.flat_map(|phrase| &phrase.hints).map(|&(_, hint)| hint)
    }

    /// The same diagnostic in a front end's terms: each hint goes by the name that `name` gives it,
    /// and keeps its neutral name where that is `None`.
    #[must_use]
    pub fn reworded(&self, name: impl Fn(Hint) -> Option<String>) -> Diagnostic {
        let Wording { message, notes, help } = &*self.wording;
        let wording = Wording {
            message: message.reworded(&name),
            notes: notes.iter().map(|note| note.reworded(&name)).collect(),
            help: help.as_ref().map(|help| help.reworded(&name)),
        };
        Diagnostic {
            severity: self.severity,
            labels: self.labels.clone(),
            notes: wording.notes.iter().map(|note| note.words.clone()).collect(),
            wording: Box::new(wording),
        }
    }
}

impl Label {
    /// A label with no message.
    pub(crate) fn bare(span: Span) -> Label {
        Label { span, message: String::new(), primary: true }
    }

    /// The whole text of the source.
    pub fn source(&self) -> &str {
        self.span.source.text()
    }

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
