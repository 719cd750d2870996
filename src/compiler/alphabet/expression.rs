//! Regular expressions: parsed once, and matched by the `regex` crate's engine.

use std::ops::Range;
use std::sync::OnceLock;

use regex_automata::hybrid::dfa::DFA;
use regex_automata::meta;
use regex_automata::nfa::thompson::{self, NFA, WhichCaptures};
use regex_automata::util::start;
use regex_syntax::hir::{Hir, Look};

use crate::base::{Diagnostic, Error, ErrorKind};

/// The most bytes that the automaton of one expression may take.
const MAX_COMPILED_BYTES: usize = 10 << 20;

/// Checks a regular expression's syntax and size. An error is its cause, with the range of `source`
/// to blame if there is one.
pub(crate) fn validate_regex(source: &str) -> Result<(), (String, Option<Range<usize>>)> {
    compile(&parse_located(source)?).map(drop).map_err(|error| (error.to_string(), None))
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
    regex: meta::Regex,
    /// Whether it has an ASCII word boundary, which can hold inside a UTF-8 character. `is_match` stops
    /// at such an empty match and discards it, and so can miss a real one.
    is_bytewise: bool,
    /// Its lazy automaton over bytes, once that is needed. Unicode word boundaries have none.
    automaton: OnceLock<Option<DFA>>,
}

impl Expression {
    pub(super) fn new(source: &str) -> Result<Expression, Error> {
        let syntax = parse(source)?;
        // The matcher also builds the reverse automaton, which can be a few times larger.
        let config = meta::Config::new()
            .which_captures(WhichCaptures::Implicit)
            .nfa_size_limit(Some(8 * MAX_COMPILED_BYTES));
        let regex = meta::Builder::new().configure(config).build_from_hir(&syntax);
        let is_bytewise = syntax.properties().look_set().contains_word_ascii();
        Ok(Expression {
            syntax,
            regex: regex.map_err(|_| too_large())?,
            is_bytewise,
            automaton: OnceLock::new(),
        })
    }

    #[inline]
    pub(super) fn is_found(&self, text: &str) -> bool {
        if self.is_bytewise { self.regex.find(text).is_some() } else { self.regex.is_match(text) }
    }

    /// Whether it is found in the strings from `least` to `greatest` in the order of bytes, if it can be shown
    /// that they all agree. The automaton follows both bounds, and must decide as soon as a string parts from them.
    pub(super) fn is_found_between(&self, least: &[u8], greatest: &[u8]) -> Option<bool> {
        let build = || {
            // Clearing the cache would make the pending states invalid.
            let config = DFA::config().minimum_cache_clear_count(Some(0));
            let automaton = compile(&self.syntax).ok().filter(|_| !self.is_bytewise)?;
            DFA::builder().configure(config).build_from_nfa(automaton).ok()
        };
        let automaton = self.automaton.get_or_init(build).as_ref()?;
        let cache = &mut automaton.create_cache();
        let start = automaton.start_state(cache, &start::Config::new()).ok()?;
        let mut verdict = None;
        let mut agree = |found: bool| (*verdict.get_or_insert(found) == found).then_some(());
        // Each is the state after a prefix, with the rest of each bound that starts with that prefix.
        let mut pending = vec![(start, least, Some(greatest))];
        while let Some((state, low, high)) = pending.pop() {
            if state.is_match() || state.is_dead() {
                agree(state.is_match())?;
                continue;
            }
            if low.is_empty() {
                high?;
                agree(automaton.next_eoi_state(cache, state).ok()?.is_match())?;
            }
            let Some(&last) = high.map_or(Some(&u8::MAX), <[u8]>::first) else { continue };
            for byte in low.first().copied().unwrap_or(0)..=last {
                let (low, high) =
                    (low.strip_prefix(&[byte]), high.and_then(|high| high.strip_prefix(&[byte])));
                pending.push((
                    automaton.next_state(cache, state, byte).ok()?,
                    low.unwrap_or(&[]),
                    high,
                ));
            }
        }
        verdict
    }

    /// Whether every match touches an end of the string. Such expressions often exclude each other.
    pub(super) fn is_anchored(&self) -> bool {
        let properties = self.syntax.properties();
        properties.look_set_prefix().contains(Look::Start)
            || properties.look_set_suffix().contains(Look::End)
    }
}
