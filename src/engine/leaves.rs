//! From the leaves of a forest's grammar to the letters of a query.
//!
//! Where values sit in columns, two nodes of one leaf rule can pass different tests. A query that
//! tests values therefore runs on a *marked* copy of the grammar, whose leaves also hold their
//! value's class. A query with *given* variables does too, and their nodes get leaves of their own.
//! Any other query runs on the forest's own grammar.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use crate::base::{Budget, Error, Hint, phrase};
use crate::compiler::alphabet::{Alphabet, Letter, Prefilter};
use crate::compiler::dbuta::Marks;
use crate::compiler::plan::Plan;
use crate::forest::fslp::{
    self, Change, ChangeList, Grammar, Occurrence, RuleId, SymbolId, ValueSource,
};
use crate::forest::reshape::{Splice, Spliced};
use crate::forest::store::{Document, Marked, ValueTest};

/// A symbol of the forest, and the class of the value if that can matter.
type Leaf = (SymbolId, Option<u32>);

pub(super) struct Leaves {
    marked: Option<Marked>,
    /// The given variables on each leaf of the marked grammar. Empty if no variable is given.
    given: Vec<Marks>,
    /// The marked leaves that edits have added.
    added: FxHashMap<Leaf, SymbolId>,
}

/// The tests of a query on values.
pub(super) struct Classifier {
    alphabet: Arc<Alphabet>,
    prefilter: Option<Prefilter>,
    integer_cuts: Option<Vec<i64>>,
}

impl Classifier {
    pub(super) fn new(plan: &Plan) -> Classifier {
        let alphabet = Arc::clone(plan.alphabet());
        let (prefilter, integer_cuts) = (alphabet.value_prefilter(), alphabet.integer_cuts());
        Classifier { alphabet, prefilter, integer_cuts }
    }
}

impl ValueTest for Classifier {
    fn class(&self, value: &str) -> u32 {
        self.alphabet.value_class(value)
    }

    fn default_class(&self) -> Option<u32> {
        self.prefilter.as_ref().map(Prefilter::default_class)
    }

    fn find(&self, haystack: &[u8]) -> Option<usize> {
        self.prefilter.as_ref()?.find(haystack)
    }

    fn exact_values(&self) -> Option<Vec<&str>> {
        self.alphabet.exact_values()
    }

    fn integer_cuts(&self) -> Option<&[i64]> {
        self.integer_cuts.as_deref()
    }

    fn class_between(&self, least: &[u8], greatest: &[u8], may_have_numbers: bool) -> Option<u32> {
        self.alphabet.value_class_between(least, greatest, may_have_numbers)
    }
}

impl Leaves {
    /// The leaves of `document`, and its root in their [grammar](Self::grammar).
    pub(super) fn new(
        plan: &Plan,
        document: &Document,
        budget: &Budget,
    ) -> Result<(Leaves, RuleId), Error> {
        let alphabet = plan.alphabet();
        if alphabet.tests_values() && document.origin().structure_only {
            return Err(Error::hinted_usage(phrase![
                "the query tests values, but the data was compressed with ",
                Hint::StructureOnly
            ])
            .with_hint(phrase!["compress the source again without that ", Hint::Setting]));
        }
        let mut sources = document.symbols().all().iter().map(|symbol| &symbol.value);
        let mut marked = None;
        if alphabet.tests_values() && sources.any(|value| matches!(value, ValueSource::Column(_))) {
            let wanted = |symbol| value_matters(plan, document, symbol);
            marked = Some(document.mark(&wanted, &Classifier::new(plan), budget)?);
        }
        let root = marked.as_ref().map_or(document.root(), |marked| marked.root);
        let (given, added) = Default::default();
        Ok((Leaves { marked, given, added }, root))
    }

    /// The leaves of a document whose symbols stand for values of these classes.
    pub(super) fn classified(document: &Document, classes: impl Iterator<Item = u32>) -> Leaves {
        let mut marked = document.unmarked();
        marked.leaves.iter_mut().zip(classes).for_each(|(leaf, class)| leaf.1 = Some(class));
        Leaves { marked: Some(marked), given: Vec::new(), added: FxHashMap::default() }
    }

    /// Puts a variable on these ascending nodes, and returns the new root.
    pub(super) fn give(
        &mut self,
        document: &Document,
        variable: usize,
        nodes: &[u64],
        budget: &Budget,
    ) -> Result<RuleId, Error> {
        let Marked { grammar, root, leaves } =
            self.marked.get_or_insert_with(|| document.unmarked());
        self.given.resize(leaves.len(), 0);
        let changes: Vec<Change> = nodes.iter().map(|&rank| Change { rank, to: 0 }).collect();
        let mut variants = FxHashMap::default();
        let variant = |_, old: SymbolId| {
            *variants.entry(old).or_insert_with(|| {
                leaves.push(leaves[old.index()]);
                self.given.push(self.given[old.index()] | 1 << variable);
                SymbolId::new(leaves.len() - 1)
            })
        };
        let check = |bytes| budget.check_memory(bytes, "marking the nodes that were found");
        let changes = ChangeList::new(&changes);
        *root = fslp::relabel_many(grammar, *root, Grammar::extent, changes, variant, check)?;
        Ok(*root)
    }

    /// The grammar that the query runs on.
    pub(super) fn grammar<'a>(&'a self, document: &'a Document) -> &'a Grammar {
        self.marked.as_ref().map_or(document.grammar(), |marked| &marked.grammar)
    }

    /// The memory that the marked grammar adds to the forest's.
    pub(super) fn bytes(&self) -> usize {
        self.marked.as_ref().map_or(0, |marked| marked.grammar.own_bytes())
    }

    /// The document's symbol for a leaf.
    pub(super) fn original(&self, leaf: SymbolId) -> SymbolId {
        self.get(leaf).0
    }

    #[inline(always)]
    fn get(&self, leaf: SymbolId) -> Leaf {
        self.marked.as_ref().map_or((leaf, None), |marked| marked.leaves[leaf.index()])
    }

    /// Turns a table indexed by the document's symbols into one indexed by leaves.
    pub(super) fn by_leaf<T: Clone>(&self, document: &Document, by_symbol: &[T]) -> Vec<T> {
        let leaves = (0..self.len(document)).map(SymbolId::new);
        leaves.map(|leaf| by_symbol[self.original(leaf).index()].clone()).collect()
    }

    /// A leaf's letter. If variables are given, two more words hold the marks of those on the leaf.
    pub(super) fn letter(&self, plan: &Plan, document: &Document, leaf: SymbolId) -> Letter {
        let mut letter = letter(plan, document, self.get(leaf));
        if let Some(&marks) = self.given.get(leaf.index()) {
            letter.extend([marks as u32, (marks >> 32) as u32]);
        }
        letter
    }

    pub(super) fn is_marked(&self) -> bool {
        self.marked.is_some()
    }

    /// How many symbols the query's grammar has.
    pub(super) fn len(&self, document: &Document) -> usize {
        self.marked.as_ref().map_or(document.symbols().all().len(), |marked| marked.leaves.len())
    }

    /// As [`Spliced::prime`], if the query runs on a marked grammar.
    pub(super) fn prime(&mut self, forest: &mut Spliced) -> Result<(), Error> {
        self.marked.iter_mut().try_for_each(|marked| forest.prime(&mut marked.grammar).map(drop))
    }

    /// Repeats in the marked grammar the edit that led to `document`, which must track its values.
    pub(super) fn follow(
        &mut self,
        (plan, document): (&Plan, &Document),
        forest: &mut Spliced,
        node: u64,
        change: Update<'_>,
    ) -> Result<(), Error> {
        let Some(Marked { grammar, leaves, .. }) = &mut self.marked else {
            *forest = Spliced::new(document.root());
            return Ok(());
        };
        // Only a symbol whose value is in a column needs a class: any other holds its value inline.
        let mut class = None;
        if let Update::Relabel(symbol) | Update::Splice(Splice::Replace(symbol)) = change
            && document.symbols().get(symbol).value.column().is_some()
        {
            // The value stays, so a class that is known stays too.
            class = leaves[leaf_at(grammar, forest.root, node).index()].1;
            if class.is_none() && value_matters(plan, document, symbol) {
                class = Some(plan.alphabet().value_class(&document.value_of(node, symbol)?));
            }
        }
        let mut leaf = |symbol| {
            *self.added.entry((symbol, class)).or_insert_with(|| {
                leaves.push((symbol, class));
                SymbolId::new(leaves.len() - 1)
            })
        };
        match change {
            Update::Relabel(symbol) => {
                forest.root = fslp::relabel(grammar, forest.root, node, |_| leaf(symbol))?
            }
            Update::Splice(splice) => _ = forest.splice(grammar, (node, splice), leaf)?,
        }
        Ok(())
    }

    /// The leaves for a [compacted](Document::compacted) document, in which the symbols were
    /// `renamed`. A marked grammar is compacted to `roots`, which are overwritten with their new
    /// ids.
    pub(super) fn compacted(&self, renamed: &[Option<SymbolId>], roots: &mut [RuleId]) -> Leaves {
        let mut added = FxHashMap::default();
        let marked = self.marked.as_ref().map(|old| {
            let mut leaves = Vec::new();
            let rename = |leaf: SymbolId| {
                let (symbol, class) = old.leaves[leaf.index()];
                let leaf =
                    (renamed[symbol.index()].expect("the document has the same nodes"), class);
                *added.entry(leaf).or_insert_with(|| {
                    leaves.push(leaf);
                    SymbolId::new(leaves.len() - 1)
                })
            };
            let grammar = old.grammar.compacted(roots, rename).into_shared();
            Marked { grammar, root: roots[0], leaves }
        });
        Leaves { marked, given: Vec::new(), added }
    }
}

/// A change at one node.
#[derive(Clone, Copy)]
pub(crate) enum Update<'a> {
    /// The node gets this symbol, and the grammar keeps its shape.
    Relabel(SymbolId),
    Splice(Splice<'a>),
}

/// For each symbol, whether one of `variables` may stand on a node with that symbol in an answer.
pub(crate) fn carriers(
    plan: &Plan,
    document: &Document,
    variables: Marks,
    budget: &Budget,
) -> Result<Vec<bool>, Error> {
    let (mut automaton, mut known) = (plan.start(budget), FxHashMap::default());
    let can_carry = |symbol| {
        let letter = letter(plan, document, (symbol, None));
        if !known.contains_key(&letter) {
            let markings =
                [automaton.leaves(&letter, false)?, automaton.leaves(&letter, true)?].concat();
            let can = plan.value_matters(&letter)
                || markings.iter().any(|(marks, _)| marks & variables != 0);
            known.insert(letter.clone(), can);
        }
        Ok(known[&letter])
    };
    (0..document.symbols().all().len()).map(SymbolId::new).map(can_carry).collect()
}

fn leaf_at(grammar: &Grammar, root: RuleId, node: u64) -> SymbolId {
    let mut at = Occurrence::whole(root);
    while let Some((_, part)) = at.toward(grammar, node) {
        at = part;
    }
    grammar.symbol(at.rule)
}

#[inline(always)]
fn letter(plan: &Plan, document: &Document, (symbol, class): Leaf) -> Letter {
    let (alphabet, symbol) = (plan.alphabet(), document.symbols().get(symbol));
    let class = class.unwrap_or_else(|| match &symbol.value {
        ValueSource::Inline(value) => alphabet.value_class(value),
        ValueSource::Empty | ValueSource::Column(_) => alphabet.value_class(""),
    });
    alphabet.letter_with(document.symbols().label(symbol.label), symbol.kind, class)
}

fn value_matters(plan: &Plan, document: &Document, symbol: SymbolId) -> bool {
    plan.value_matters(&letter(plan, document, (symbol, None)))
}
