//! Memoises terms that many rows share, and indexes their items, so that comparing with a list is no scan.
//!
//! Only a term's latest result is cached. Telling whether it is stale takes at most two questions to the
//! engine.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Machine, State};
use crate::base::Error;
use crate::compiler::logic::Comparison;
use crate::table::plan::{Operation, OperationId, Validity};
use crate::table::{Cell, Number, Text};

const SUBJECT: &str = "listing a set's members";

/// The latest result for each [`Operation::Memoised`].
pub(super) type Memo<T> = FxHashMap<OperationId, Entry<T>>;

pub(super) struct Entry<T> {
    /// The node on which the result depends, or zero if it depends on none.
    node: u64,
    bytes: usize,
    result: T,
}

/// The items of a list, indexed to tell whether any of them satisfies one comparison.
#[derive(Default)]
pub(super) struct ItemIndex {
    texts: FxHashSet<Text>,
    /// The items that are numbers, and the numbers that the text items spell.
    numbers: FxHashSet<Number>,
    spelled: FxHashSet<Number>,
    /// For any comparison but `==`: the least and greatest text, number, and text that spells a number.
    extremes: Vec<Cell>,
}

impl ItemIndex {
    fn new(items: &[Cell], comparison: Comparison) -> ItemIndex {
        let mut index = ItemIndex::default();
        if comparison != Comparison::Equal {
            let ranked = items.iter().filter_map(|item| Some((item.rank()?, item.as_str(), item)));
            let ranked: Vec<_> = ranked.collect();
            let sorts: [fn(&Cell) -> bool; 3] = [
                |item| item.as_str().is_some(),
                |item| item.as_str().is_none(),
                |item| item.as_str().is_some() && item.to_number().is_some(),
            ];
            for is_of_sort in sorts {
                let own = ranked.iter().filter(|one| is_of_sort(one.2));
                let least = own.clone().min_by_key(|one| (&one.0, one.1));
                let greatest = own.max_by_key(|one| (&one.0, one.1));
                index.extremes.extend(least.into_iter().chain(greatest).map(|one| one.2.clone()));
            }
            return index;
        }
        for item in items {
            match item {
                Cell::Number(number) => _ = index.numbers.insert(number.clone()),
                _ => {
                    index.texts.extend(item.to_text());
                    index.spelled.extend(item.to_number());
                }
            }
        }
        index
    }

    /// Whether `cell comparison item` holds for some item.
    pub(super) fn has(&self, cell: &Cell, comparison: Comparison) -> bool {
        match cell {
            _ if comparison != Comparison::Equal => {
                self.extremes.iter().any(|item| cell.compares(comparison, item))
            }
            Cell::Number(number) => self.numbers.contains(number) || self.spelled.contains(number),
            Cell::Text(text) | Cell::Json(text) => {
                self.texts.contains(text)
                    || !self.numbers.is_empty()
                        && cell.to_number().is_some_and(|own| self.numbers.contains(&own))
            }
            _ => false,
        }
    }
}

impl Machine<'_> {
    /// The result for an [`Operation::Memoised`] from its `memo`. If that is stale, `make` gives it and its
    /// bytes.
    pub(super) fn memoised<T>(
        &mut self,
        id: OperationId,
        memo: fn(&mut State) -> &mut Memo<T>,
        make: impl FnOnce(&mut Self) -> Result<(T, usize), Error>,
    ) -> Result<&T, Error> {
        let Operation::Memoised(_, validity) = self.plan.operations[id.index()] else {
            unreachable!("no other operation is memoised")
        };
        let node = match validity {
            Validity::Always => 0,
            Validity::Document(node) | Validity::Members { node, .. } => {
                self.state.nodes[node.index()]
            }
        };
        let is_current = match (memo(self.state).get(&id).map(|entry| entry.node), validity) {
            (Some(last), Validity::Members { set, earlier, differ, .. }) if last != node => {
                self.state.nodes[earlier.index()] = last;
                self.count(set)? > self.tuning().most_reread && self.lookup_count(differ)? == 0
            }
            (last, _) => last == Some(node),
        };
        if !is_current {
            self.state.bytes -= memo(self.state).remove(&id).map_or(0, |entry| entry.bytes);
            let (result, bytes) = make(self)?;
            self.state.hold(bytes, SUBJECT)?;
            memo(self.state).insert(id, Entry { node, bytes, result });
        }
        Ok(&memo(self.state)[&id].result)
    }

    /// Evaluates an operation, bypassing its memo.
    pub(super) fn unmemoised(&mut self, id: OperationId) -> Result<Cell, Error> {
        self.cell(match self.plan.operations[id.index()] {
            Operation::Memoised(term, _) => term,
            _ => id,
        })
    }

    pub(super) fn among(
        &mut self,
        list: OperationId,
        comparison: Comparison,
    ) -> Result<&ItemIndex, Error> {
        let make = |machine: &mut Self| {
            let cell = machine.unmemoised(list)?;
            machine.state.check_room(3 * cell.bytes(), SUBJECT)?;
            Ok((ItemIndex::new(cell.items(), comparison), 3 * cell.bytes()))
        };
        self.memoised(list, |state| &mut state.item_indexes, make)
    }
}
