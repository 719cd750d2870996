//! The right-hand sides of an f-SLP: the forest algebra (Lohrey and Schmid, section 4.3).

use super::nesting::PartHalf;
use super::{Nesting, Side, SymbolId};
use crate::base::define_id;

define_id! {
    /// A rule, meaningful only in the grammar that issued it.
    RuleId
}

/// A right-hand side: a forest, or a context, which is a forest with one hole under some node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rule {
    /// The forest `a`.
    Leaf(SymbolId),
    /// The context `a(*)`.
    Parent(SymbolId),
    /// ⊖: side by side. At most one side is a context.
    Horizontal(RuleId, RuleId),
    /// ⊘: the second takes the place of the hole in the first.
    Vertical(RuleId, RuleId),
}

impl Rule {
    #[inline]
    pub(crate) fn concatenating(is_vertical: bool, [first, second]: [RuleId; 2]) -> Rule {
        if is_vertical { Rule::Vertical(first, second) } else { Rule::Horizontal(first, second) }
    }

    /// The symbol of a leaf rule.
    #[inline]
    pub(crate) fn symbol(self) -> Option<SymbolId> {
        match self {
            Rule::Leaf(symbol) | Rule::Parent(symbol) => Some(symbol),
            Rule::Horizontal(..) | Rule::Vertical(..) => None,
        }
    }

    /// The two parts of a concatenation.
    #[inline]
    pub(crate) fn parts(self) -> Option<[RuleId; 2]> {
        match self {
            Rule::Leaf(_) | Rule::Parent(_) => None,
            Rule::Horizontal(first, second) | Rule::Vertical(first, second) => {
                Some([first, second])
            }
        }
    }

    /// The same kind of rule with its symbol, or each of its parts in order, replaced.
    #[inline]
    pub(crate) fn map(
        self,
        symbol: impl FnOnce(SymbolId) -> SymbolId,
        mut part: impl FnMut(RuleId) -> RuleId,
    ) -> Rule {
        match self {
            Rule::Leaf(old) => Rule::Leaf(symbol(old)),
            Rule::Parent(old) => Rule::Parent(symbol(old)),
            Rule::Horizontal(left, right) => Rule::Horizontal(part(left), part(right)),
            Rule::Vertical(upper, lower) => Rule::Vertical(part(upper), part(lower)),
        }
    }
}

/// One half of a rule. Of the leaf `a(*)`, the first opens the node and the second closes it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Half {
    pub(crate) rule: RuleId,
    pub(crate) side: Side,
}

impl Half {
    pub(crate) fn before(rule: RuleId) -> Half {
        Half { rule, side: Side::Before }
    }

    pub(crate) fn after(rule: RuleId) -> Half {
        Half { rule, side: Side::After }
    }
}

/// A rule with two parts, and how their nodes follow each other.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Concatenation {
    pub(crate) nesting: Nesting,
    pub(crate) parts: [RuleId; 2],
}

impl Concatenation {
    #[inline]
    pub(crate) fn half(self, PartHalf { part, side }: PartHalf) -> Half {
        Half { rule: self.parts[part], side }
    }

    #[inline]
    pub(crate) fn rule(self) -> Rule {
        Rule::concatenating(self.nesting.is_vertical(), self.parts)
    }
}
