//! The answers of one node variable in document order, with no table but the configurations.
//!
//! A sweep enters every occurrence of a rule that holds an answer, and memoises no answers. It does
//! not know which half of a context an answer is in, so only the number of nodes bounds its delay.
//! That suits a forest little larger than its grammar, where counting costs more than listing.

use super::wanted::{Wanted, WantedId};
use crate::base::{Budget, Error, step};
use crate::engine::prepare::Roots;
use crate::engine::tables::TableView;
use crate::forest::fslp::{Grammar, Half, RuleId, Side};

/// Up to this ratio of nodes to rules, a sweep takes no longer than a few passes over the rules.
const NODES_PER_RULE: u64 = 32;

pub(crate) struct Sweep {
    /// A stack of the halves that are still to be visited.
    pending: Vec<(Half, Option<WantedId>)>,
    /// The first node of the half on top of the stack.
    node: u64,
    wanted: Wanted,
}

impl Sweep {
    pub(crate) fn suits(grammar: &Grammar, root: RuleId) -> bool {
        grammar.size(root) <= NODES_PER_RULE * grammar.len() as u64
    }

    pub(crate) fn new(roots: &Roots) -> Sweep {
        let mut wanted = Wanted::default();
        let pending = vec![(Half::before(roots.rule), wanted.of_roots(roots))];
        Sweep { pending, node: 0, wanted }
    }

    #[inline]
    pub(crate) fn next(
        &mut self,
        TableView { grammar, configurations, .. }: TableView<'_>,
        budget: &Budget,
    ) -> Result<Option<u64>, Error> {
        if self.wanted.bytes() > budget.room() / 2 {
            self.forget();
            budget.check_memory(self.wanted.bytes(), "listing in document order")?;
        }
        while let Some((mut half, mut wanted)) = self.pending.pop() {
            while let (Some(own), Some(whole)) = (wanted, grammar.concatenation(half.rule)) {
                step();
                let of_parts = self.wanted.split(configurations, half.rule, own);
                let order = whole.nesting.order()[half.side];
                for &later in order[1..].iter().rev() {
                    self.pending.push((whole.half(later), of_parts[later.part]));
                }
                (half, wanted) = (whole.half(order[0]), of_parts[order[0].part]);
            }
            self.node += grammar.extent(half.rule)[half.side];
            if wanted.is_some() && half.side == Side::Before {
                return Ok(Some(self.node - 1));
            }
        }
        Ok(None)
    }

    /// There can be exponentially many wanted sets. Drops all but those of the pending halves.
    #[cold]
    fn forget(&mut self) {
        let old = std::mem::take(&mut self.wanted);
        for (_, wanted) in &mut self.pending {
            *wanted = wanted.and_then(|wanted| self.wanted.intern(old.slots(wanted)));
        }
    }
}
