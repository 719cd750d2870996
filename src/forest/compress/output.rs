//! The grammar that the compressor is building.

use crate::base::Error;
use crate::forest::fslp::{Grammar, Rule, RuleId, RuleInterner};

/// Up to this size of grammar, even a rule that occurs once is interned, for later pieces to reuse.
const MAX_FINDABLE_RULES: usize = 1 << 19;

#[derive(Default)]
pub(super) struct Output {
    pub(super) grammar: Grammar,
    pub(super) interner: RuleInterner,
}

impl Output {
    /// Adds a rule that occurs once so far. A large grammar comes from input that does not repeat
    /// and is mostly such rules, so there they are not worth interning.
    pub(super) fn add(&mut self, rule: Rule) -> Result<RuleId, Error> {
        if self.grammar.len() < MAX_FINDABLE_RULES {
            self.interner.add(&mut self.grammar, rule)
        } else {
            self.grammar.add(rule)
        }
    }
}
