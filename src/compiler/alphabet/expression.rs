//! Regular expressions: parsed once, and matched as cheaply as their shape allows.
//!
//! Invariant: `Expression::is_found` agrees with the `regex` crate's `find`. Plain text,
//! anchored or not, is searched for directly, which also saves compiling it.

use std::ops::Range;

use memchr::memmem::Finder;
use regex_automata::meta;
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_syntax::hir::{Hir, HirKind, Look};

use crate::base::{Diagnostic, Error, ErrorKind};

/// The most bytes that the automaton of one expression may take.
const MAX_COMPILED_BYTES: usize = 10 << 20;

/// Checks a regular expression's syntax and size. An error is its cause, with the range of `source`
/// to blame if there is one.
pub(crate) fn validate_regex(source: &str) -> Result<(), (String, Option<Range<usize>>)> {
    let syntax = parse_located(source)?;
    if Matcher::plain(&syntax).is_none() {
        compile(&syntax).map_err(|error| (error.to_string(), None))?;
    }
    Ok(())
}

fn parse_located(source: &str) -> Result<Hir, (String, Option<Range<usize>>)> {
    regex_syntax::parse(source).map_err(|error| {
        let (cause, span) = match &error {
            regex_syntax::Error::Parse(error) => (error.kind().to_string(), error.span()),
            regex_syntax::Error::Translate(error) => (error.kind().to_string(), error.span()),
            _ => return (error.to_string(), None),
        };
        (cause, Some(span.start.offset..span.end.offset))
    })
}

pub(super) fn parse(source: &str) -> Result<Hir, Error> {
    parse_located(source).map_err(|(cause, _)| {
        let message = format!("the regular expression `{source}` is malformed: {cause}");
        Error::new(ErrorKind::Query, Diagnostic::error(message))
    })
}

pub(super) fn compile(syntax: &Hir) -> Result<NFA, Error> {
    let config = thompson::Config::new()
        .which_captures(WhichCaptures::None)
        .nfa_size_limit(Some(MAX_COMPILED_BYTES));
    thompson::Compiler::new().configure(config).build_from_hir(syntax).map_err(|_| too_large())
}

fn too_large() -> Error {
    let limit = MAX_COMPILED_BYTES >> 20;
    Error::limit(format!("the regular expression compiles to more than {limit} MiB, the limit"))
}

#[derive(Debug)]
pub(super) struct Expression {
    pub(super) syntax: Hir,
    matcher: Matcher,
}

#[derive(Debug)]
enum Matcher {
    Contains(Box<Finder<'static>>),
    StartsWith(Box<[u8]>),
    EndsWith(Box<[u8]>),
    Equals(Box<[u8]>),
    General(meta::Regex),
    /// For expressions with an ASCII word boundary, which can hold inside a UTF-8 character.
    /// `is_match` stops at such an empty match and discards it, and so can miss a real one.
    Leftmost(meta::Regex),
}

impl Matcher {
    fn plain(syntax: &Hir) -> Option<Matcher> {
        use HirKind::{Literal, Look as At};
        let parts: Vec<&HirKind> = match syntax.kind() {
            HirKind::Concat(parts) => parts.iter().map(Hir::kind).collect(),
            whole => vec![whole],
        };
        Some(match parts[..] {
            [Literal(text)] => Matcher::Contains(Box::new(Finder::new(&text.0).into_owned())),
            [At(Look::Start), Literal(text)] => Matcher::StartsWith(text.0.clone()),
            [Literal(text), At(Look::End)] => Matcher::EndsWith(text.0.clone()),
            [At(Look::Start), Literal(text), At(Look::End)] => Matcher::Equals(text.0.clone()),
            _ => return None,
        })
    }

    fn general(syntax: &Hir) -> Result<Matcher, Error> {
        // The matcher also builds the reverse automaton, which can be a few times larger.
        let config = meta::Config::new()
            .which_captures(WhichCaptures::Implicit)
            .nfa_size_limit(Some(8 * MAX_COMPILED_BYTES));
        let regex = meta::Builder::new().configure(config).build_from_hir(syntax);
        let is_bytewise = syntax.properties().look_set().contains_word_ascii();
        regex
            .map(if is_bytewise { Matcher::Leftmost } else { Matcher::General })
            .map_err(|_| too_large())
    }
}

impl Expression {
    pub(super) fn new(source: &str) -> Result<Expression, Error> {
        let syntax = parse(source)?;
        let matcher = Matcher::plain(&syntax).map_or_else(|| Matcher::general(&syntax), Ok)?;
        Ok(Expression { syntax, matcher })
    }

    #[inline]
    pub(super) fn is_found(&self, text: &str) -> bool {
        let bytes = text.as_bytes();
        match &self.matcher {
            Matcher::Contains(finder) => finder.find(bytes).is_some(),
            Matcher::StartsWith(start) => bytes.starts_with(start),
            Matcher::EndsWith(end) => bytes.ends_with(end),
            Matcher::Equals(whole) => **whole == *bytes,
            Matcher::General(regex) => regex.is_match(text),
            Matcher::Leftmost(regex) => regex.find(text).is_some(),
        }
    }

    /// Whether every match touches an end of the string. Such expressions often exclude each other.
    pub(super) fn is_anchored(&self) -> bool {
        let properties = self.syntax.properties();
        properties.look_set_prefix().contains(Look::Start)
            || properties.look_set_suffix().contains(Look::End)
    }
}
