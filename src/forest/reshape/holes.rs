//! Builds rules from expressions whose hole may stand anywhere, as in `a * b`.
//!
//! A grammar's only context leaf is `a(*)`, so its holes all lie directly under a node and have
//! no siblings. Following Ganardi, Jeż and Lohrey ("Balancing Straight-Line Programs", Lemma
//! 3.27), a context is held as `core(before * after)`, where each of the three rules may be
//! missing. The siblings wait there until something with a node takes the hole's place.
//!
//! Each operation adds at most three rules, and equal rules are added once.

use crate::base::Error;
use crate::forest::fslp::{Grammar, Rule, RuleId, RuleInterner, SymbolId};

/// A forest or a context, meaningful only in the [`Builder`] that made it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Expression {
    Forest(RuleId),
    /// `core(before * after)`.
    Context {
        core: Option<RuleId>,
        before: Option<RuleId>,
        after: Option<RuleId>,
    },
}

impl Expression {
    /// The context `*`.
    pub(crate) const HOLE: Expression =
        Expression::Context { core: None, before: None, after: None };

    /// The rule, if this is a forest.
    pub(crate) fn forest(self) -> Option<RuleId> {
        match self {
            Expression::Forest(rule) => Some(rule),
            Expression::Context { .. } => None,
        }
    }

    pub(crate) fn is_context(self) -> bool {
        self.forest().is_none()
    }
}

#[derive(Default)]
pub(crate) struct Builder {
    grammar: Grammar,
    known: RuleInterner,
}

impl Builder {
    /// A builder that adds to `grammar`.
    pub(crate) fn new(grammar: Grammar) -> Builder {
        Builder { grammar, known: RuleInterner::default() }
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    /// The grammar, which also holds the rules of expressions that were never used.
    pub(crate) fn finish(self) -> Grammar {
        self.grammar
    }

    pub(super) fn add(&mut self, rule: Rule) -> Result<RuleId, Error> {
        self.known.add(&mut self.grammar, rule)
    }

    /// What a rule of the grammar stands for.
    pub(super) fn expression(&self, rule: RuleId) -> Expression {
        match self.grammar.is_context(rule) {
            true => Expression::Context { core: Some(rule), before: None, after: None },
            false => Expression::Forest(rule),
        }
    }

    /// The forest `a`.
    pub(crate) fn leaf(&mut self, symbol: SymbolId) -> Result<Expression, Error> {
        self.add(Rule::Leaf(symbol)).map(Expression::Forest)
    }

    /// The context `a(*)`.
    pub(crate) fn parent(&mut self, symbol: SymbolId) -> Result<Expression, Error> {
        self.add(Rule::Parent(symbol)).map(|rule| self.expression(rule))
    }

    /// `left right`. At most one may be a context.
    pub(crate) fn horizontal(
        &mut self,
        left: Expression,
        right: Expression,
    ) -> Result<Expression, Error> {
        use Expression::{Context, Forest};
        let mut join = |left, right| self.join(Rule::Horizontal, left, right);
        Ok(match (left, right) {
            (Forest(left), Forest(right)) => Forest(self.add(Rule::Horizontal(left, right))?),
            (Forest(left), Context { core: None, before, after }) => {
                Context { core: None, before: join(Some(left), before)?, after }
            }
            (Forest(left), Context { core, before, after }) => {
                Context { core: join(Some(left), core)?, before, after }
            }
            (Context { core: None, before, after }, Forest(right)) => {
                Context { core: None, before, after: join(after, Some(right))? }
            }
            (Context { core, before, after }, Forest(right)) => {
                Context { core: join(core, Some(right))?, before, after }
            }
            (Context { .. }, Context { .. }) => return Err(Error::data("a rule has two holes")),
        })
    }

    /// `left right`, where either or both may be missing.
    pub(crate) fn beside(
        &mut self,
        left: Option<Expression>,
        right: Option<Expression>,
    ) -> Result<Option<Expression>, Error> {
        match (left, right) {
            (Some(left), Some(right)) => self.horizontal(left, right).map(Some),
            _ => Ok(left.or(right)),
        }
    }

    /// The node `symbol`, with these children if it has any.
    pub(crate) fn node(
        &mut self,
        symbol: SymbolId,
        children: Option<Expression>,
    ) -> Result<Expression, Error> {
        let Some(children) = children else { return self.leaf(symbol) };
        let parent = self.parent(symbol)?;
        self.vertical(parent, children)
    }

    /// The forest `root` of another grammar, with its symbols renamed.
    pub(crate) fn append(
        &mut self,
        (other, root): (&Grammar, RuleId),
        rename: impl FnMut(SymbolId) -> SymbolId,
    ) -> Result<Expression, Error> {
        self.grammar.append(other, root, rename).map(Expression::Forest)
    }

    /// The number of nodes, or `u64::MAX` if it has more.
    pub(crate) fn size(&self, expression: Expression) -> u64 {
        let rules = match expression {
            Expression::Forest(rule) => [Some(rule), None, None],
            Expression::Context { core, before, after } => [core, before, after],
        };
        rules.into_iter().flatten().map(|rule| self.grammar.size(rule)).fold(0, u64::saturating_add)
    }

    /// The memory that it holds.
    pub(super) fn bytes(&self) -> usize {
        self.grammar.own_bytes() + self.known.bytes()
    }

    /// `upper(lower)`, where `upper` must be a context.
    pub(crate) fn vertical(
        &mut self,
        upper: Expression,
        lower: Expression,
    ) -> Result<Expression, Error> {
        use Expression::{Context, Forest};
        Ok(match (upper, lower) {
            (_, Forest(lower)) => Forest(self.fill(upper, lower)?),
            (_, Context { core: Some(core), before, after }) => {
                Context { core: Some(self.fill(upper, core)?), before, after }
            }
            (Context { core, before: left, after: right }, Context { before, after, .. }) => {
                let before = self.join(Rule::Horizontal, left, before)?;
                Context { core, before, after: self.join(Rule::Horizontal, after, right)? }
            }
            (Forest(_), _) => return Err(no_hole()),
        })
    }

    /// The rule for `upper(lower)`.
    pub(super) fn fill(&mut self, upper: Expression, lower: RuleId) -> Result<RuleId, Error> {
        let Expression::Context { core, before, after } = upper else { return Err(no_hole()) };
        let row = before.map_or(Ok(lower), |before| self.add(Rule::Horizontal(before, lower)))?;
        let row = after.map_or(Ok(row), |after| self.add(Rule::Horizontal(row, after)))?;
        core.map_or(Ok(row), |core| self.add(Rule::Vertical(core, row)))
    }

    /// The concatenation of two rules, where either or both may be missing.
    pub(super) fn join(
        &mut self,
        concatenation: fn(RuleId, RuleId) -> Rule,
        first: Option<RuleId>,
        second: Option<RuleId>,
    ) -> Result<Option<RuleId>, Error> {
        match (first, second) {
            (Some(first), Some(second)) => self.add(concatenation(first, second)).map(Some),
            _ => Ok(first.or(second)),
        }
    }

    /// `count` copies, side by side for a forest and nested for a context, in O(log count) rules.
    pub(crate) fn power(&mut self, base: Expression, count: u64) -> Result<Expression, Error> {
        let product = if base.is_context() { Builder::vertical } else { Builder::horizontal };
        let top = count.checked_ilog2().ok_or_else(|| Error::data("a power must be at least 1"))?;
        // From the top bit down, so that no step is larger than the result.
        (0..top).rev().try_fold(base, |power, bit| {
            let square = product(self, power, power)?;
            if count >> bit & 1 == 1 { product(self, square, base) } else { Ok(square) }
        })
    }

    /// All of `items` side by side. Low neighbours are joined first, which keeps the result low.
    pub(crate) fn sequence(
        &mut self,
        items: impl IntoIterator<Item = Expression>,
    ) -> Result<Expression, Error> {
        // A stack of decreasing heights.
        let mut waiting: Vec<Expression> = Vec::new();
        for mut item in items {
            while let Some(last) = waiting.pop_if(|last| self.height(*last) <= self.height(item)) {
                match waiting.last_mut() {
                    Some(earlier) if self.height(*earlier) < self.height(item) => {
                        *earlier = self.horizontal(*earlier, last)?;
                    }
                    _ => item = self.horizontal(last, item)?,
                }
            }
            waiting.push(item);
        }
        let last = waiting.pop().ok_or_else(|| Error::data("a forest cannot be empty"))?;
        waiting.into_iter().try_rfold(last, |right, left| self.horizontal(left, right))
    }

    fn height(&self, expression: Expression) -> u32 {
        let height = |rule: Option<RuleId>| rule.map_or(0, |rule| self.grammar.height(rule));
        match expression {
            Expression::Forest(rule) => self.grammar.height(rule),
            Expression::Context { core, before, after } => {
                height(core).max(height(before)).max(height(after))
            }
        }
    }
}

fn no_hole() -> Error {
    Error::data("a rule fills the hole of a forest that has none")
}
