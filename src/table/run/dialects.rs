//! The relations between two cells that the dialects add.

use regex::Regex;
use rustc_hash::FxHashMap;

use super::Machine;
use crate::base::Error;
use crate::language::clauses::Relation;
use crate::language::dialects::jsonpath::iregexp;
use crate::table::cells::json;
use crate::table::cells::xpath::text;
use crate::table::{Cell, Text};

/// The most patterns from the data that are kept compiled.
const MOST_PATTERNS: usize = 64;

/// The compiled patterns, by their text and by whether they must match a whole string.
pub(super) type Patterns = FxHashMap<(Text, bool), Option<Regex>>;

impl Machine<'_> {
    pub(super) fn relates(
        &mut self,
        relation: Relation,
        [left, right]: &[Cell; 2],
    ) -> Result<bool, Error> {
        Ok(match (relation, left, right) {
            (Relation::Json(comparison), ..) => json::compares(left, comparison, right),
            (Relation::StartsWith, ..) => text(left).starts_with(text(right)),
            (Relation::EndsWith, ..) => text(left).ends_with(text(right)),
            (Relation::Contains, ..) => text(left).contains(text(right)),
            (Relation::Matches { is_whole }, Cell::Text(subject), Cell::Text(pattern)) => {
                self.pattern(pattern, is_whole)?.is_some_and(|regex| regex.is_match(subject))
            }
            _ => false,
        })
    }

    /// None if the text is no I-Regexp.
    fn pattern(&mut self, written: &Text, is_whole: bool) -> Result<Option<&Regex>, Error> {
        let (patterns, key) = (&mut self.state.patterns, (written.clone(), is_whole));
        if !patterns.contains_key(&key) {
            let regex =
                iregexp::translate(written, is_whole).map(|regex| Regex::new(&regex)).transpose();
            let regex =
                regex.map_err(|_| Error::limit("a pattern in the data is too large to compile"))?;
            if patterns.len() == MOST_PATTERNS {
                patterns.clear();
            }
            patterns.insert(key.clone(), regex);
        }
        Ok(patterns[&key].as_ref())
    }
}
