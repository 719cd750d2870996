//! A vectorised search that finds the few values worth testing in a block of many.
//!
//! Invariant: a value that passes any test holds one of the needles. A hit proves nothing: it
//! may fail the test, or straddle two values.

use regex_automata::MatchKind;
use regex_automata::util::prefilter;
use regex_syntax::hir::literal::Extractor;
use regex_syntax::hir::{Hir, HirKind};

/// Past this many needles, searching is no faster than testing each value.
const MAX_NEEDLES: usize = 256;

/// Needles this long match seldom. Beyond it, having fewer needles beats having longer ones.
const RARE_LENGTH: usize = 5;

/// The most places in one concatenation at which needles are looked for.
const MAX_STARTS: usize = 16;

type Needles = Vec<Vec<u8>>;

#[derive(Clone, Debug)]
pub(crate) struct Prefilter {
    searcher: prefilter::Prefilter,
    default_class: u32,
}

impl Prefilter {
    pub(super) fn new<'a>(
        literals: impl Iterator<Item = &'a str>,
        expressions: impl Iterator<Item = &'a Hir>,
        default_class: u32,
    ) -> Option<Prefilter> {
        let mut needles: Needles = literals.map(|literal| literal.as_bytes().to_vec()).collect();
        for expression in expressions {
            needles.extend(required(expression)?);
        }
        needles.sort_unstable();
        // Wherever a needle occurs, so do its prefixes.
        needles.dedup_by(|longer, shorter| longer.starts_with(shorter));
        if needles.len() > MAX_NEEDLES || needles.iter().any(Vec::is_empty) {
            return None;
        }
        let searcher = prefilter::Prefilter::new(MatchKind::LeftmostFirst, &needles)?;
        Some(Prefilter { searcher, default_class })
    }

    /// Where the leftmost hit starts.
    #[inline]
    pub(crate) fn find(&self, haystack: &[u8]) -> Option<usize> {
        self.searcher.find(haystack, (0..haystack.len()).into()).map(|hit| hit.start)
    }

    /// The value class of every value that holds no hit.
    pub(crate) fn default_class(&self) -> u32 {
        self.default_class
    }
}

/// Non-empty strings such that every match contains one. The parser limits the depth of `syntax`.
fn required(syntax: &Hir) -> Option<Needles> {
    let mut choices = vec![prefixes(syntax)];
    match syntax.kind() {
        HirKind::Capture(group) => return required(&group.sub),
        HirKind::Repetition(repetition) if repetition.min > 0 => {
            choices.push(required(&repetition.sub));
        }
        HirKind::Alternation(branches) => {
            let each: Option<Vec<Needles>> = branches.iter().map(required).collect();
            choices.push(each.map(|needles| needles.concat()));
        }
        HirKind::Concat(parts) => {
            for start in 0..parts.len().min(MAX_STARTS) {
                let rest = parts[start..].iter().take(MAX_STARTS).cloned().collect();
                choices.extend([required(&parts[start]), prefixes(&Hir::concat(rest))]);
            }
        }
        _ => {}
    }
    choices.into_iter().flatten().min_by_key(|needles| {
        let shortest = needles.iter().map(Vec::len).min().unwrap_or(0);
        (RARE_LENGTH.saturating_sub(shortest), needles.len(), usize::MAX - shortest)
    })
}

fn prefixes(syntax: &Hir) -> Option<Needles> {
    let prefixes = Extractor::new().limit_total(32).limit_class(4).extract(syntax);
    let needles = prefixes.literals()?.iter().map(|literal| literal.as_bytes().to_vec());
    needles.map(|needle| (!needle.is_empty()).then_some(needle)).collect()
}
