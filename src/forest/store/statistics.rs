//! Facts about a whole forest, each from a pass or two over its grammar.

use std::cmp::Reverse;

use super::Document;
use crate::base::{Error, Kind};
use crate::forest::fslp::{ColumnId, LabelId, Rule, RuleId, SymbolId, ValueSource};

/// The sizes of a forest's grammar.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Sizes {
    /// The rules that the root uses, or those of all the segments.
    pub(crate) rules: usize,
    pub(crate) height: u32,
    /// The nodes whose value is not empty.
    pub(crate) values: u64,
}

impl Document {
    pub(crate) fn sizes(&self) -> Sizes {
        let (occurrences, mut values) = (self.grammar.occurrences(self.root), 0);
        self.grammar.for_each_leaf(0..self.grammar.len(), |id, leaf| {
            let has_value = self.symbols.get(leaf.symbol()).value != ValueSource::Empty;
            values += if has_value { occurrences[id.index()] } else { 0 };
        });
        let rules = occurrences.iter().filter(|&&count| count > 0).count();
        Sizes { rules, height: self.grammar.height(self.root), values }
    }

    /// Each label that occurs, with its number of nodes: commonest first, then by text.
    pub(super) fn label_counts(&self) -> Vec<(LabelId, u64)> {
        let mut labels: Vec<_> =
            (0..self.symbols.labels().len()).map(|at| (LabelId::new(at), 0)).collect();
        for (symbol, nodes) in self.symbols.all().iter().zip(self.symbol_counts()) {
            labels[symbol.label.index()].1 += nodes;
        }
        labels.retain(|&(_, nodes)| nodes > 0);
        labels.sort_unstable_by_key(|&(label, nodes)| (Reverse(nodes), self.symbols.label(label)));
        labels
    }

    /// The number of the values that are in columns.
    pub(crate) fn stored_values(&self) -> Result<u64, Error> {
        let directory = self.directory()?;
        Ok((0..directory.column_count())
            .map(|column| directory.length(ColumnId::new(column)))
            .sum())
    }

    /// By symbol, how many nodes have it.
    pub(super) fn symbol_counts(&self) -> Vec<u64> {
        let mut counts = vec![0; self.symbols.all().len()];
        let occurrences = self.grammar.occurrences(self.root);
        self.grammar.for_each_leaf(0..self.grammar.len(), |id, leaf| {
            counts[leaf.symbol().index()] += occurrences[id.index()];
        });
        counts
    }

    /// The labels of the nodes that have a `#text` child.
    pub(crate) fn labels_with_text_children(&self) -> Vec<LabelId> {
        let Some(text) = self.symbols.find_label("#text") else { return Vec::new() };
        let is_text = |symbol| {
            let symbol = self.symbols.get(symbol);
            symbol.label == text && matches!(symbol.kind, Kind::Text | Kind::Node)
        };
        let occurrences = self.grammar.occurrences(self.root);
        let fillings = self.fillings(self.root, is_text).into_iter();
        let mut labels: Vec<LabelId> = fillings
            .filter(|filling| occurrences[filling.rule.index()] > 0)
            .map(|filling| self.symbols.get(filling.parent).label)
            .collect();
        labels.sort_unstable();
        labels.dedup();
        labels
    }

    /// The rules up to `root` that give a node its children, where some child `is_wanted`.
    pub(super) fn fillings(
        &self,
        root: RuleId,
        is_wanted: impl Fn(SymbolId) -> bool,
    ) -> Vec<Filling> {
        #[derive(Clone, Copy)]
        struct Facts {
            has_wanted_root: bool,
            /// In a context, the node above the hole, and whether that is a root.
            above_hole: Option<(SymbolId, bool)>,
        }
        let (mut facts, mut fillings) = (Vec::<Facts>::with_capacity(root.index() + 1), Vec::new());
        for rule in self.grammar.ids().take(root.index() + 1) {
            let (has_wanted_root, above_hole) = match self.grammar.rule(rule) {
                Rule::Leaf(symbol) => (is_wanted(symbol), None),
                Rule::Parent(symbol) => (is_wanted(symbol), Some((symbol, true))),
                Rule::Horizontal(left, right) => {
                    let (left, right) = (facts[left.index()], facts[right.index()]);
                    (
                        left.has_wanted_root || right.has_wanted_root,
                        left.above_hole.or(right.above_hole),
                    )
                }
                Rule::Vertical(upper, lower) => {
                    let (upper, lower) = (facts[upper.index()], facts[lower.index()]);
                    if let Some((parent, is_root)) =
                        upper.above_hole.filter(|_| lower.has_wanted_root)
                    {
                        fillings.push(Filling { rule, parent, is_root });
                    }
                    (upper.has_wanted_root, lower.above_hole.map(|(symbol, _)| (symbol, false)))
                }
            };
            facts.push(Facts { has_wanted_root, above_hole });
        }
        fillings
    }
}

/// A vertical concatenation, which gives `parent` its children.
pub(super) struct Filling {
    pub(super) rule: RuleId,
    pub(super) parent: SymbolId,
    /// Whether that node is a root of the rule.
    pub(super) is_root: bool,
}
