//! The answers of one node variable, counted by the symbols of their nodes.
//!
//! One pass from the root down finds, for each configuration, how many answers go through it and
//! where its first occurrence starts. The time is linear in the ways, whatever the number of nodes.

use crate::base::{Budget, Error, step};
use crate::engine::prepare::{Configuration, Roots};
use crate::engine::tables::TableView;
use crate::forest::fslp::{Halves, Side, SymbolId};

/// The answers that have one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SymbolCount {
    pub(crate) symbol: SymbolId,
    pub(crate) count: u64,
    /// The first of these answers in document order.
    pub(crate) first: u64,
}

/// The occurrences of a configuration that the rest of the forest accepts.
#[derive(Clone, Copy)]
struct Reach {
    count: u64,
    /// For each half, the least node at which it starts in any of the occurrences.
    starts: Halves<u64>,
}

/// One entry for each leaf rule that is an answer somewhere. Several can have the same symbol.
pub(crate) fn count_by_symbol(
    TableView { grammar, configurations, .. }: TableView<'_>,
    roots: &Roots,
    budget: &Budget,
) -> Result<Vec<SymbolCount>, Error> {
    budget
        .check_memory(configurations.table_size() * size_of::<Reach>(), "grouping the answers")?;
    let never = Halves { before: u64::MAX, after: u64::MAX };
    let mut reaches = vec![Reach { count: 0, starts: never }; configurations.table_size()];
    for &root in &roots.marked {
        reaches[configurations.number(root)] =
            Reach { count: 1, starts: Halves { before: 0, ..never } };
    }
    let mut counts = Vec::new();
    for at in configurations.all().rev() {
        step();
        let Reach { count: count @ 1.., starts } = reaches[configurations.number(at)] else {
            continue;
        };
        let Some(whole) = grammar.concatenation(at.rule) else {
            counts.push(SymbolCount {
                symbol: grammar.symbol(at.rule),
                count,
                first: starts.before,
            });
            continue;
        };
        let mut of_parts = [never; 2];
        for side in [Side::Before, Side::After] {
            let mut start = starts[side];
            for piece in whole.nesting.order()[side] {
                of_parts[piece.part][piece.side] = start;
                start = start.saturating_add(grammar.extent(whole.parts[piece.part])[piece.side]);
            }
        }
        for way in configurations.ways(at) {
            let part = way.only_part().expect("there is one variable");
            let below = Configuration { rule: whole.parts[part], slot: way.parts[part] };
            let reach = &mut reaches[configurations.number(below)];
            reach.count += count;
            reach.starts.before = reach.starts.before.min(of_parts[part].before);
            reach.starts.after = reach.starts.after.min(of_parts[part].after);
        }
    }
    Ok(counts)
}
