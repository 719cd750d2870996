//! Memoises terms that many rows share, and indexes their items, so that comparing with a list is no scan.
//!
//! Only a term's latest result is cached, which holds until the row is of another document.

use rustc_hash::FxHashMap;

use super::{Machine, State};
use crate::base::Error;
use crate::compiler::logic::Comparison;
use crate::table::Cell;
use crate::table::cells::item_index::ItemIndex;
use crate::table::plan::{Operation, OperationId};

const SUBJECT: &str = "listing a set's members";

/// The latest result for each [`Operation::Memoised`].
pub(super) type Memo<T> = FxHashMap<OperationId, Entry<T>>;

pub(super) struct Entry<T> {
    /// The node on which the result depends, or zero if it depends on none.
    node: u64,
    bytes: usize,
    result: T,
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
        let Operation::Memoised(_, document) = self.plan.operations[id.index()] else {
            unreachable!("no other operation is memoised")
        };
        let node = document.map_or(0, |register| self.state.nodes[register.index()]);
        if memo(self.state).get(&id).is_none_or(|entry| entry.node != node) {
            self.state.bytes -= memo(self.state).remove(&id).map_or(0, |entry| entry.bytes);
            let (result, bytes) = make(self)?;
            self.state.hold(bytes, SUBJECT)?;
            memo(self.state).insert(id, Entry { node, bytes, result });
        }
        Ok(&memo(self.state)[&id].result)
    }

    /// Evaluates an operation, bypassing its memo.
    fn unmemoised(&mut self, id: OperationId) -> Result<Cell, Error> {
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
            let bytes = ItemIndex::OVERHEAD * cell.bytes();
            machine.state.check_room(bytes, SUBJECT)?;
            Ok((ItemIndex::new(cell.items(), comparison), bytes))
        };
        self.memoised(list, |state| &mut state.item_indexes, make)
    }
}
