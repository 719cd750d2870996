//! Adds rules to a grammar so that equal right-hand sides share one rule.
//!
//! Invariant: the table holds exactly the rules added through it, all of one grammar. Each
//! operation takes expected constant time.

use hashbrown::HashTable;

use super::{Grammar, Rule, RuleId};
use crate::base::Error;

#[derive(Default)]
pub(crate) struct RuleInterner {
    /// Each rule beside its hash, so that growing the table never reads the grammar.
    table: HashTable<(u32, RuleId)>,
}

impl RuleInterner {
    #[inline]
    pub(crate) fn find(&self, grammar: &Grammar, rule: Rule) -> Option<RuleId> {
        let hash = hash(rule);
        let equal = |&(other, id): &(u32, RuleId)| other == hash && grammar.rule(id) == rule;
        self.table.find(widen(hash), equal).map(|&(_, id)| id)
    }

    #[inline]
    pub(crate) fn add(&mut self, grammar: &mut Grammar, rule: Rule) -> Result<RuleId, Error> {
        self.add_by(grammar, rule, |grammar| grammar.add(rule))
    }

    /// As `add`, where `append` is what puts a new rule in the grammar.
    #[inline]
    pub(super) fn add_by(
        &mut self,
        grammar: &mut Grammar,
        rule: Rule,
        append: impl FnOnce(&mut Grammar) -> Result<RuleId, Error>,
    ) -> Result<RuleId, Error> {
        if let Some(known) = self.find(grammar, rule) {
            return Ok(known);
        }
        let (hash, id) = (hash(rule), append(grammar)?);
        self.table.insert_unique(widen(hash), (hash, id), |&(hash, _)| widen(hash));
        Ok(id)
    }

    /// The memory that it holds.
    pub(crate) fn bytes(&self) -> usize {
        self.table.allocation_size()
    }
}

const ODD_MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

#[inline]
fn hash(rule: Rule) -> u32 {
    let (first, second) = match rule {
        Rule::Leaf(symbol) => (symbol.index(), u32::MAX as usize),
        Rule::Parent(symbol) => (u32::MAX as usize, symbol.index()),
        Rule::Horizontal(left, right) => (left.index(), right.index()),
        Rule::Vertical(upper, lower) => (upper.index(), !lower.index() & u32::MAX as usize),
    };
    let mixed = ((first as u64) << 32 | second as u64).wrapping_mul(ODD_MULTIPLIER);
    ((mixed ^ mixed >> 32).wrapping_mul(ODD_MULTIPLIER) >> 32) as u32
}

/// Spreads a hash over 64 bits, since hashbrown uses both the lowest and the highest.
#[inline]
fn widen(hash: u32) -> u64 {
    u64::from(hash).wrapping_mul(ODD_MULTIPLIER)
}
