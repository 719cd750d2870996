//! The relations between two cells that the dialects add.
//!
//! A side of a comparison that stays the same from row to row is summarised once, so the comparison
//! takes time linear in its other side.

use regex::Regex;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::{Machine, Memo};
use crate::base::Error;
use crate::compiler::logic::Comparison;
use crate::language::clauses::Relation;
use crate::language::dialects::jsonpath::iregexp;
use crate::table::plan::OperationId;
use crate::table::xpath::{self, Summary, text};
use crate::table::{Cell, Text, json};

/// So few items are compared one by one.
const FEW: usize = 4;

/// The most patterns from the data that are kept compiled.
const MOST_PATTERNS: usize = 64;

#[derive(Default)]
pub(super) struct Caches {
    summaries: Memo<Summary>,
    patterns: FxHashMap<(Text, bool), Option<Regex>>,
}

type Doubles = SmallVec<[f64; 2]>;

impl Machine<'_> {
    fn doubles(&mut self, id: OperationId) -> Result<Doubles, Error> {
        Ok(xpath::doubles(&self.cell(id)?).collect())
    }

    pub(super) fn relates(
        &mut self,
        relation: Relation,
        [left, right]: [OperationId; 2],
    ) -> Result<bool, Error> {
        let steadiness = [left, right].map(|side| self.plan.operations[side.index()].steadiness());
        // The side that stays the same goes to the right.
        let (turns, is_memoised) = (steadiness[0] > steadiness[1], steadiness != [0; 2]);
        let (own, other) = if turns { (right, left) } else { (left, right) };
        match relation {
            Relation::Texts(comparison) => self.compare_texts(own, comparison, other, is_memoised),
            Relation::Doubles(comparison) => self.compare_doubles(
                own,
                if turns { comparison.flipped() } else { comparison },
                other,
                is_memoised,
            ),
            _ => {
                let (left, right) = (self.cell(left)?, self.cell(right)?);
                Ok(match (relation, &left, &right) {
                    (Relation::Json(comparison), ..) => json::compares(&left, comparison, &right),
                    (Relation::StartsWith, ..) => text(&left).starts_with(text(&right)),
                    (Relation::Contains, ..) => text(&left).contains(text(&right)),
                    (Relation::Matches { is_whole }, Cell::Text(subject), Cell::Text(pattern)) => {
                        self.pattern(pattern, is_whole)?
                            .is_some_and(|regex| regex.is_match(subject))
                    }
                    _ => false,
                })
            }
        }
    }

    fn compare_texts(
        &mut self,
        own: OperationId,
        comparison: Comparison,
        other: OperationId,
        is_memoised: bool,
    ) -> Result<bool, Error> {
        let own = self.cell(own)?;
        let any = |summary: &Summary| {
            own.items()
                .iter()
                .filter_map(Cell::to_text)
                .any(|text| summary.has_text(&text, comparison))
        };
        if own == Cell::Null {
            return Ok(false);
        } else if is_memoised {
            let summarise = |machine: &mut Self| {
                machine
                    .unmemoised(other)
                    .map(|list| (Summary::of_texts(list.items()), 2 * list.bytes()))
            };
            return self.memoised(other, |state| &mut state.dialects.summaries, summarise).map(any);
        }
        let other = self.cell(other)?;
        Ok(match own.items().len().min(other.items().len()) > FEW {
            true => any(&Summary::of_texts(other.items())),
            false => own
                .items()
                .iter()
                .any(|own| other.items().iter().any(|other| own.compares(comparison, other))),
        })
    }

    fn compare_doubles(
        &mut self,
        own: OperationId,
        comparison: Comparison,
        other: OperationId,
        is_memoised: bool,
    ) -> Result<bool, Error> {
        let own = self.doubles(own)?;
        let any =
            |summary: &Summary| own.iter().any(|&number| summary.has_double(number, comparison));
        if is_memoised {
            let summarise = |machine: &mut Self| {
                machine
                    .doubles(other)
                    .map(|list| (Summary::of_doubles(&list), 2 * size_of_val(&*list)))
            };
            return self.memoised(other, |state| &mut state.dialects.summaries, summarise).map(any);
        }
        let other = self.doubles(other)?;
        Ok(match own.len().min(other.len()) > FEW {
            true => any(&Summary::of_doubles(&other)),
            false => own
                .iter()
                .any(|&own| other.iter().any(|&other| comparison.holds_of_doubles(own, other))),
        })
    }

    /// None if the text is no I-Regexp.
    fn pattern(&mut self, written: &Text, is_whole: bool) -> Result<Option<&Regex>, Error> {
        let (patterns, key) = (&mut self.state.dialects.patterns, (written.clone(), is_whole));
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
