//! The text of a query in a dialect, and what the three parsers share: places, errors and a limit.
//!
//! A `Place` is a range of the unescaped text. It is mapped to a span of the source only for a message.

use std::ops::Range;
use std::sync::Arc;

use lalrpop_util::ParseError;

use crate::base::{Diagnostic, Error, ErrorKind, Source, Span};
use crate::language::Dialect;

/// The most expressions of a dialect that may lie one inside another.
const MAX_NESTING: usize = 500;

/// Bytes of an [`Embedded`] text.
pub(super) type Place = Range<usize>;

pub(crate) struct Embedded {
    pub(crate) dialect: Dialect,
    source: Arc<Source>,
    text: String,
    start: usize,
    /// The ascending offsets in `text` at which a byte of the source was dropped: a backslash or a CR.
    dropped: Vec<usize>,
}

impl Embedded {
    /// A source that is all in the dialect.
    pub(crate) fn whole(dialect: Dialect, source: &Arc<Source>) -> Embedded {
        let (source, text) = (Arc::clone(source), source.text().to_owned());
        Embedded { dialect, source, text, start: 0, dropped: Vec::new() }
    }

    /// What stands between a literal's quotes. As in `re"…"`, only a quote is escaped.
    pub(crate) fn literal(dialect: Dialect, literal: &Span) -> Embedded {
        let start = literal.range.start + dialect.prefix().len() + 1;
        let mut written = literal.source.text()[start..literal.range.end - 1].chars().peekable();
        let (mut text, mut dropped) = (String::new(), Vec::new());
        while let Some(character) = written.next() {
            match (character, written.peek()) {
                ('\\', Some('"')) | ('\r', Some('\n')) => dropped.push(text.len()),
                _ => text.push(character),
            }
        }
        Embedded { dialect, source: Arc::clone(&literal.source), text, start, dropped }
    }

    pub(super) fn as_str(&self) -> &str {
        &self.text
    }

    pub(super) fn all(&self) -> Place {
        0..self.text.len()
    }

    pub(super) fn span(&self, place: Place) -> Span {
        let at = |offset: usize| {
            self.start + offset + self.dropped.partition_point(|&dropped| dropped < offset)
        };
        Span::new(&self.source, at(place.start)..at(place.end))
    }

    pub(super) fn error(&self, place: Place, message: impl Into<String>, label: &str) -> Error {
        Error::new(ErrorKind::Query, Diagnostic::error(message).primary(self.span(place), label))
    }

    pub(super) fn past_limit(&self, place: Place, message: String) -> Error {
        let error =
            Diagnostic::error(message).primary(self.span(place), "the limit is passed here");
        Error::new(ErrorKind::Limit, error)
    }

    pub(super) fn check_depth(&self, depth: usize, place: &Place) -> Result<(), Error> {
        if depth <= MAX_NESTING {
            return Ok(());
        }
        let message =
            format!("the {} nests deeper than the limit of {MAX_NESTING} levels", self.dialect);
        Err(self.past_limit(place.clone(), message))
    }

    /// Turns a parser's error into a message. `expected` describes what could have come, given a test of
    /// which terminals could. `help` suggests a fix for the unexpected text at a place.
    pub(super) fn refusal<Token>(
        &self,
        refusal: ParseError<usize, Token, Error>,
        expected: impl Fn(&dyn Fn(&str) -> bool) -> &'static str,
        help: impl Fn(Place) -> Option<&'static str>,
    ) -> Error {
        let end = self.text.trim_end().len();
        let (place, terminals) = match refusal {
            ParseError::User { error } => return error,
            ParseError::UnrecognizedToken { token: (start, _, end), expected } => {
                (start..end, expected)
            }
            ParseError::UnrecognizedEof { expected, .. } => (end..end, expected),
            ParseError::ExtraToken { token: (start, _, end) } => (start..end, Vec::new()),
            ParseError::InvalidToken { location } => (location..location, Vec::new()),
        };
        let could_be = |name: &str| terminals.iter().any(|one| one.trim_matches('"') == name);
        let found = match &self.text[place.clone()] {
            "" => format!("the end of the {}", self.dialect),
            text if text.len() > 40 || text.contains(char::is_control) => "this".to_owned(),
            text => format!("`{text}`"),
        };
        let wanted = expected(&could_be);
        let label = if place.is_empty() { "it ends here" } else { "unexpected here" };
        let error = self.error(place.clone(), format!("expected {wanted}, found {found}"), label);
        match help(place) {
            Some(help) => error.with_help(help),
            None => error,
        }
    }
}
