//! Reduces a stored forest to what reading its source with `--structure-only` gives.
//!
//! It is one pass over the rules, which makes at most two for each and adds no height. Only childless
//! nodes are removed, so a forest rule can vanish and a context cannot. Since what fills a hole can
//! vanish, each context is also built as a forest, without its hole.

use super::Document;
use crate::base::{Error, Hint, Kind, phrase};
use crate::forest::fslp::{Grammar, Rule, RuleId, RuleInterner, Symbol, Symbols, ValueSource};

/// What is left of a rule. For a forest, the two are the same.
#[derive(Clone, Copy, Default)]
struct Remains {
    whole: Option<RuleId>,
    without_hole: Option<RuleId>,
}

impl Document {
    /// Whether it has no value, and of XML's kinds only elements.
    pub(crate) fn is_bare(&self) -> bool {
        let has_value = |symbol: &Symbol| symbol.value != ValueSource::Empty;
        !self.symbols.all().iter().any(has_value) && !self.has_xml_content()
    }

    /// Drops the values, and XML's leaves other than elements. Returns, by old rule, the new one
    /// unless nothing is left of it.
    pub(crate) fn keep_structure(&mut self) -> Result<Vec<Option<RuleId>>, Error> {
        self.drop_values();
        self.origin_mut().keep_all = false;
        if !self.has_xml_content() {
            return Ok(self.grammar.ids().map(Some).collect());
        }
        let mut pruner = Pruner::default();
        for id in self.grammar.ids() {
            let remains = pruner.prune(self, id)?;
            pruner.remains.push(remains);
        }
        let root = pruner.remains[self.root.index()].whole.ok_or_else(|| {
            Error::hinted_usage(phrase![
                Hint::StructureOnly,
                " leaves no node of a forest that has no element"
            ])
        })?;
        self.replace_grammar(pruner.grammar, root);
        self.symbols = pruner.symbols.into();
        Ok(pruner.remains.iter().map(|remains| remains.whole).collect())
    }

    fn has_xml_content(&self) -> bool {
        self.grammar.ids().any(|id| self.is_xml_content(self.grammar.rule(id)))
    }

    fn is_xml_content(&self, rule: Rule) -> bool {
        let Rule::Leaf(symbol) = rule else { return false };
        let kind = self.symbols.get(symbol).kind;
        matches!(kind, Kind::Attribute | Kind::Text | Kind::Comment | Kind::Instruction)
    }
}

#[derive(Default)]
struct Pruner {
    grammar: Grammar,
    known: RuleInterner,
    symbols: Symbols,
    /// By old rule.
    remains: Vec<Remains>,
}

impl Pruner {
    fn prune(&mut self, old: &Document, id: RuleId) -> Result<Remains, Error> {
        let rule = old.grammar.rule(id);
        let (whole, without_hole) = match rule {
            _ if old.is_xml_content(rule) => (None, None),
            Rule::Leaf(symbol) | Rule::Parent(symbol) => {
                let symbol = self.symbols.import(&old.symbols, symbol);
                (self.add(rule.map(|_| symbol, |part| part))?, self.add(Rule::Leaf(symbol))?)
            }
            Rule::Horizontal(left, right) => {
                let (left, right) = (self.remains[left.index()], self.remains[right.index()]);
                let whole = self.beside(left.whole, right.whole)?;
                (whole, self.beside(left.without_hole, right.without_hole)?)
            }
            Rule::Vertical(upper, lower) => {
                let (upper, lower) = (self.remains[upper.index()], self.remains[lower.index()]);
                (self.fill(upper, lower.whole)?, self.fill(upper, lower.without_hole)?)
            }
        };
        Ok(Remains { whole, without_hole })
    }

    fn beside(
        &mut self,
        left: Option<RuleId>,
        right: Option<RuleId>,
    ) -> Result<Option<RuleId>, Error> {
        match (left, right) {
            (Some(left), Some(right)) => self.add(Rule::Horizontal(left, right)),
            _ => Ok(left.or(right)),
        }
    }

    fn fill(&mut self, upper: Remains, lower: Option<RuleId>) -> Result<Option<RuleId>, Error> {
        match (upper.whole, lower) {
            (Some(upper), Some(lower)) => self.add(Rule::Vertical(upper, lower)),
            _ => Ok(upper.without_hole),
        }
    }

    fn add(&mut self, rule: Rule) -> Result<Option<RuleId>, Error> {
        self.known.add(&mut self.grammar, rule).map(Some)
    }
}
