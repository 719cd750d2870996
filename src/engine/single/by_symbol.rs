//! The answers of one node variable, counted leaf by leaf.
//!
//! One pass from the root down tells each configuration how often an answer goes through it, and
//! where its first occurrence starts. So it takes the same time on 2^60 nodes as on their rules.

use crate::base::{Budget, Error, step};
use crate::engine::prepare::{Configuration, Roots};
use crate::engine::tables::Reading;
use crate::forest::fslp::{Halves, Side, SymbolId};

/// The answers that have one symbol.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Share {
    pub(crate) symbol: SymbolId,
    pub(crate) count: u64,
    pub(crate) first: u64,
}

/// The occurrences of a configuration that the rest of the forest accepts.
#[derive(Clone, Copy)]
struct Reach {
    count: u64,
    /// The least node at which each half starts.
    starts: Halves<u64>,
}

/// A share for each leaf rule that is an answer somewhere. Several can have one symbol.
pub(crate) fn census(
    Reading { grammar, configurations, .. }: Reading<'_>,
    roots: &Roots,
    budget: &Budget,
) -> Result<Vec<Share>, Error> {
    budget
        .check_memory(configurations.table_size() * size_of::<Reach>(), "grouping the answers")?;
    let never = Halves { before: u64::MAX, after: u64::MAX };
    let mut reaches = vec![Reach { count: 0, starts: never }; configurations.table_size()];
    for &root in &roots.marked {
        reaches[configurations.number(root)] =
            Reach { count: 1, starts: Halves { before: 0, ..never } };
    }
    let mut shares = Vec::new();
    for at in configurations.all().rev() {
        step();
        let Reach { count: count @ 1.., starts } = reaches[configurations.number(at)] else {
            continue;
        };
        let Some(whole) = grammar.concatenation(at.rule) else {
            shares.push(Share { symbol: grammar.symbol(at.rule), count, first: starts.before });
            continue;
        };
        let mut of_parts = [never; 2];
        for side in [Side::Before, Side::After] {
            let mut start = starts[side];
            for piece in whole.layout.order()[side] {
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
    Ok(shares)
}
