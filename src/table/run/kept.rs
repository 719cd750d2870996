//! What is made of a term that many rows share, so that comparing with a list takes no pass over it.
//!
//! Only the latest is kept. Telling whether a row can use it takes two questions to the engine at most.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Machine, State};
use crate::base::Error;
use crate::compiler::logic::Comparison;
use crate::table::plan::{Operation, OperationId, Tenure};
use crate::table::{Cell, Number, Text};

const SUBJECT: &str = "listing a set's members";

/// What has been made of each [`Operation::Once`], with the node that it was made for and its bytes.
pub(super) type Kept<T> = FxHashMap<OperationId, (u64, usize, T)>;

/// The items of a list, for one comparison.
#[derive(Default)]
pub(super) struct Among {
    texts: FxHashSet<Text>,
    /// Those that are numbers, and those that are texts of numbers.
    numbers: FxHashSet<Number>,
    spelled: FxHashSet<Number>,
    /// For any comparison but `==`: the least and the greatest of each of those three sorts.
    extremes: Vec<Cell>,
}

impl Among {
    fn new(items: &[Cell], comparison: Comparison) -> Among {
        let mut among = Among::default();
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
                among.extremes.extend(least.into_iter().chain(greatest).map(|one| one.2.clone()));
            }
            return among;
        }
        for item in items {
            match item {
                Cell::Number(number) => _ = among.numbers.insert(number.clone()),
                _ => {
                    among.texts.extend(item.to_text());
                    among.spelled.extend(item.to_number());
                }
            }
        }
        among
    }

    /// Whether the cell compares so with some item.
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
    /// What `make` gives for an [`Operation::Once`], with its bytes, unless that is in its `place` already.
    pub(super) fn kept<T>(
        &mut self,
        id: OperationId,
        place: fn(&mut State) -> &mut Kept<T>,
        make: impl FnOnce(&mut Self) -> Result<(T, usize), Error>,
    ) -> Result<&T, Error> {
        let Operation::Once(_, tenure) = self.plan.operations[id.index()] else {
            unreachable!("no other operation is kept")
        };
        let node = match tenure {
            Tenure::Always => 0,
            Tenure::Document(node) | Tenure::Members { node, .. } => self.state.nodes[node.index()],
        };
        let is_current = match (place(self.state).get(&id).map(|kept| kept.0), tenure) {
            (Some(last), Tenure::Members { set, earlier, differ, .. }) if last != node => {
                self.state.nodes[earlier.index()] = last;
                self.count(set)? > self.tuning().most_reread && self.lookup_count(differ)? == 0
            }
            (last, _) => last == Some(node),
        };
        if !is_current {
            self.state.bytes -= place(self.state).remove(&id).map_or(0, |kept| kept.1);
            let (made, bytes) = make(self)?;
            self.state.hold(bytes, SUBJECT)?;
            place(self.state).insert(id, (node, bytes, made));
        }
        Ok(&place(self.state)[&id].2)
    }

    /// The cell of a term that could be kept, without keeping it.
    pub(super) fn fresh(&mut self, id: OperationId) -> Result<Cell, Error> {
        self.cell(match self.plan.operations[id.index()] {
            Operation::Once(term, _) => term,
            _ => id,
        })
    }

    pub(super) fn among(
        &mut self,
        list: OperationId,
        comparison: Comparison,
    ) -> Result<&Among, Error> {
        let make = |machine: &mut Self| {
            let cell = machine.fresh(list)?;
            machine.state.check_room(3 * cell.bytes(), SUBJECT)?;
            Ok((Among::new(cell.items(), comparison), 3 * cell.bytes()))
        };
        self.kept(list, |state| &mut state.among, make)
    }
}
