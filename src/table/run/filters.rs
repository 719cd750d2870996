//! Aggregates of a set with a computed [`Filter`].
//!
//! Rows that give the filter the same parameters share a memo of summaries. Their sets are listed by the join
//! until that has cost a pass over the values, so the memos together cost no more than the joins before them.

use std::mem::{Discriminant, discriminant};

use rustc_hash::FxHashMap;

use super::Machine;
use super::summaries::{Question, Summaries, Summary};
use crate::base::Error;
use crate::table::plan::{Filter, SetId};
use crate::table::{Cell, Text};

/// All that a comparison can tell of a parameter's item: its variant, whether it is a string of JSON, its text.
type Item = (Discriminant<Cell>, bool, Option<Text>);

/// The memos of one set, by the items of each parameter.
pub(super) type FilterMemos = FxHashMap<Vec<Vec<Item>>, Summaries>;

impl Machine<'_> {
    /// Extends the `empty` summary by the set's members, or else puts them in the empty `members`.
    pub(super) fn summarise_filtered(
        &mut self,
        (set, filter): (SetId, &Filter),
        question: Question,
        empty: &Summary,
        members: &mut Vec<u64>,
    ) -> Result<Option<Summary>, Error> {
        if self.state.filter_memos.contains_key(&set)
            && let Some((key, _)) = self.parameters(filter)
            && let Some(mut memo) = self.filter_memos(set).remove(&key)
        {
            let summary = self.merge_filtered(filter, question, empty, &mut memo)?;
            self.filter_memos(set).insert(key, memo);
            if summary.is_some() {
                return Ok(summary);
            }
        }
        let before = self.state.candidates_tried;
        self.fetch(set, 0, true, members)?;
        let tried = self.state.candidates_tried - before;
        if tried >= self.tuning().least_summarised
            && let Some((key, bytes)) = self.parameters(filter)
        {
            if !self.filter_memos(set).contains_key(&key) {
                if !self.has_room_for_memos(bytes) {
                    return Ok(None);
                }
                self.state.bytes += bytes;
            }
            self.filter_memos(set).entry(key).or_default().listed += tried;
        }
        Ok(None)
    }

    #[expect(clippy::mutable_key_type, reason = "a long text caches its hash, which never changes")]
    fn filter_memos(&mut self, set: SetId) -> &mut FilterMemos {
        self.state.filter_memos.entry(set).or_default()
    }

    /// The key of this row's memo, and the bytes of its entry. None if a parameter fails, which the join will
    /// report if it needs that parameter.
    fn parameters(&mut self, filter: &Filter) -> Option<(Vec<Vec<Item>>, usize)> {
        let (mut key, mut bytes) = (Vec::new(), 3 * size_of::<Summaries>());
        for &parameter in &filter.parameters {
            let cell = self.cell(parameter).ok()?;
            let item = |item: &Cell| (discriminant(item), item.is_json_string(), item.to_text());
            key.push(cell.items().iter().map(item).collect());
            bytes += 2 * cell.bytes();
        }
        Some((key, bytes))
    }

    fn merge_filtered(
        &mut self,
        filter: &Filter,
        question: Question,
        empty: &Summary,
        memo: &mut Summaries,
    ) -> Result<Option<Summary>, Error> {
        if !self.is_due(memo)? {
            return Ok(None);
        }
        let Some(lookup) = self.large_lookup(filter.candidates)? else { return Ok(None) };
        // The join's index may pass over a candidate on which the filter fails, so errors are left to the join.
        let summary = self.merge_pieces((lookup, Some(filter)), question, empty, memo);
        if summary.is_err() || !self.has_room_for_memos(0) {
            self.abandon(memo);
        }
        Ok(summary.ok())
    }

    /// The memos only save time, so they leave half of the budget to what the query needs.
    fn has_room_for_memos(&self, bytes: usize) -> bool {
        self.state.bytes + bytes <= self.state.context.budget.room() / 2
    }
}
