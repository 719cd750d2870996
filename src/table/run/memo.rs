//! Memoises terms that many rows share, and indexes their items, so that comparing with a list is no scan.
//!
//! Only a term's latest result is cached, which holds until the one node on which it depends changes.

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

/// The node for which a list was last wanted, and once it has been wanted again, whether it is long.
#[derive(Clone, Copy)]
pub(super) struct LastUse {
    node: u64,
    is_long: Option<bool>,
}

impl Machine<'_> {
    /// Whether a memoised list is long, and depends on the same node as when this was last asked.
    pub(super) fn is_reused(&mut self, list: OperationId) -> Result<bool, Error> {
        let node = self.memo_node(list);
        let is_long = match self.state.last_uses[list.index()].filter(|last| last.node == node) {
            None => None,
            Some(LastUse { is_long: Some(is_long), .. }) => return Ok(is_long),
            Some(_) => {
                let items = self.unmemoised(list)?.items().len() as u64;
                Some(items >= self.tuning().least_summarised)
            }
        };
        self.state.last_uses[list.index()] = Some(LastUse { node, is_long });
        Ok(is_long == Some(true))
    }

    fn memo_node(&self, id: OperationId) -> u64 {
        let Operation::Memoised(_, register) = self.plan.operations[id.index()] else {
            unreachable!("no other operation is memoised")
        };
        register.map_or(0, |register| self.state.nodes[register.index()])
    }

    /// The result for an [`Operation::Memoised`] from its `memo`. If that is stale, `make` gives it and its
    /// bytes.
    pub(super) fn memoised<T>(
        &mut self,
        id: OperationId,
        memo: fn(&mut State) -> &mut Memo<T>,
        make: impl FnOnce(&mut Self) -> Result<(T, usize), Error>,
    ) -> Result<&T, Error> {
        let node = self.memo_node(id);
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
