//! The one error type: a class for programs, and diagnostics for people.

use std::{fmt, io};

use super::{Diagnostic, Phrase, Span};

/// The class of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// A query is malformed.
    Query,
    /// Input data or an `.fslp` file is malformed.
    Data,
    /// A call or a command was used wrongly, such as with a node that the forest lacks.
    Usage,
    /// A budget or a fixed limit was passed.
    Limit,
    /// The work was cancelled.
    Cancelled,
    /// Reading or writing failed.
    Io(io::ErrorKind),
}

/// Why something could not be done. It holds at least one [`Diagnostic`].
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    kind: ErrorKind,
    diagnostics: Vec<Diagnostic>,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, diagnostic: Diagnostic) -> Error {
        Error::several(kind, vec![diagnostic])
    }

    pub(crate) fn several(kind: ErrorKind, diagnostics: Vec<Diagnostic>) -> Error {
        debug_assert!(!diagnostics.is_empty());
        Error(Box::new(Details { kind, diagnostics }))
    }

    pub(crate) fn data(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Data, Diagnostic::error(message))
    }

    /// An error of the class [`ErrorKind::Usage`], for a front end to report like the library's own.
    pub fn usage(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Usage, Diagnostic::error(message))
    }

    /// An error of the class [`ErrorKind::Limit`].
    pub fn limit(message: impl Into<String>) -> Error {
        Error::new(ErrorKind::Limit, Diagnostic::error(message))
    }

    /// Like [`usage`](Self::usage), for a message that mentions a [`Hint`](super::Hint).
    pub(crate) fn hinted_usage(message: Phrase) -> Error {
        Error::new(ErrorKind::Usage, Diagnostic::error(message))
    }

    /// Like [`limit`](Self::limit), for a message that mentions a [`Hint`](super::Hint).
    pub(crate) fn hinted_limit(message: Phrase) -> Error {
        Error::new(ErrorKind::Limit, Diagnostic::error(message))
    }

    /// A failed `action`, such as "cannot read data.xml".
    pub fn io(action: impl fmt::Display, cause: &io::Error) -> Error {
        Error::new(ErrorKind::Io(cause.kind()), Diagnostic::error(format!("{action}: {cause}")))
    }

    /// A failed write to an output whose name the caller does not know.
    pub(crate) fn unwritable(cause: io::Error) -> Error {
        Error::io("cannot write the output", &cause)
    }

    /// Says what to try.
    #[must_use]
    pub fn with_help(self, help: impl Into<String>) -> Error {
        self.amend(|diagnostic| diagnostic.with_help(help))
    }

    /// Like [`with_help`](Self::with_help), for help that mentions a [`Hint`](super::Hint).
    pub(crate) fn with_hint(self, help: Phrase) -> Error {
        self.amend(|diagnostic| diagnostic.with_help(help))
    }

    /// Adds to a limit error that has no place yet: `span`, labelled with the `size` that was reached, and
    /// `help`. Without a `span`, earlier help is kept. Any other error is returned unchanged.
    pub(crate) fn at_limit(
        self,
        span: Option<&Span>,
        size: &str,
        help: impl Into<Phrase>,
    ) -> Error {
        if self.kind() != ErrorKind::Limit || !self.diagnostics()[0].labels().is_empty() {
            return self;
        }
        self.amend(|diagnostic| match (span, diagnostic.help()) {
            (Some(span), _) => diagnostic.primary(span.clone(), size).with_help(help),
            (None, None) => diagnostic.with_help(help),
            (None, Some(_)) => diagnostic,
        })
    }

    /// Adds to the first diagnostic what an outer stage knows, such as a place.
    pub(crate) fn amend(mut self, change: impl FnOnce(Diagnostic) -> Diagnostic) -> Error {
        let first = self.0.diagnostics.remove(0);
        self.0.diagnostics.insert(0, change(first));
        self
    }

    /// The class of the error.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// Everything that was found wrong, in the order of the source.
    pub fn diagnostics(&self) -> &[Diagnostic] {
        &self.0.diagnostics
    }

    /// Every diagnostic, [rendered](Diagnostic::render).
    pub fn render(&self, colour: bool) -> String {
        self.diagnostics().iter().map(|diagnostic| diagnostic.render(colour)).collect()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let first = &self.diagnostics()[0];
        if let Some(label) = first.labels().first() {
            write!(formatter, "{}:{}:{}: ", label.file(), label.line(), label.column())?;
        }
        formatter.write_str(first.message())
    }
}

impl std::error::Error for Error {}
