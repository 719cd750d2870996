//! What the leaves of a grammar stand for: a label, a kind, and where the value is.
//!
//! Invariant: equal labels share a `LabelId` and equal symbols a `SymbolId`. Adding one takes
//! expected constant time, besides hashing its text. Most runs only read a file's symbols, so those
//! are not hashed until one is added.

use std::hash::BuildHasher;
use std::ops::Range;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use crate::base::{Kind, define_id};

define_id! {
    /// A distinct label of one forest.
    LabelId
}

define_id! {
    /// What a leaf rule stands for. The grammar itself gives it no meaning.
    SymbolId
}

define_id! {
    /// A column of values beside the grammar.
    ColumnId
}

/// Where the value of a node is.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ValueSource {
    Empty,
    /// The n-th node in document order that names this column has its n-th value.
    Column(ColumnId),
    /// Every node of this symbol has this value, which is not empty.
    Inline(Arc<str>),
}

impl ValueSource {
    /// An inline value, or the empty one.
    pub(crate) fn of(text: &str) -> ValueSource {
        if text.is_empty() { ValueSource::Empty } else { ValueSource::Inline(text.into()) }
    }

    #[inline]
    pub(crate) fn column(&self) -> Option<ColumnId> {
        if let ValueSource::Column(column) = *self { Some(column) } else { None }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol {
    pub(crate) label: LabelId,
    pub(crate) kind: Kind,
    pub(crate) value: ValueSource,
}

/// The labels and the symbols of one forest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    /// All labels end to end, and the range of each. There may be millions, too many to allocate singly.
    text: String,
    labels: Vec<Range<usize>>,
    symbols: Vec<Symbol>,
    /// The length of the values that have been interned.
    value_bytes: usize,
    /// Each index is empty until the first interning, and complete from then on.
    label_ids: HashTable<LabelId>,
    symbol_ids: HashTable<SymbolId>,
}

impl Symbols {
    /// The labels at these bytes of `text`, and symbols over them. It does not check that they are
    /// distinct: [`has_repeats`](Self::has_repeats) does.
    pub(crate) fn from_lists(
        text: String,
        labels: Vec<Range<usize>>,
        symbols: Vec<Symbol>,
    ) -> Symbols {
        Symbols { text, labels, symbols, ..Symbols::default() }
    }

    /// Whether two labels, or two symbols, are equal.
    pub(crate) fn has_repeats(&self) -> bool {
        let (mut labels, mut symbols) = (FxHashSet::default(), FxHashSet::default());
        !self.labels().all(|label| labels.insert(label))
            || !self.symbols.iter().all(|symbol| symbols.insert(symbol))
    }

    #[inline]
    pub(crate) fn intern_label(&mut self, label: &str) -> LabelId {
        if self.label_ids.len() < self.labels.len() {
            (0..self.labels.len()).for_each(|index| self.hash_label(LabelId::new(index)));
        }
        let (text, bytes) = (self.text.as_bytes(), label.as_bytes());
        let equal = |id: &LabelId| &text[self.labels[id.index()].clone()] == bytes;
        let known = self.label_ids.find(FxBuildHasher.hash_one(bytes), equal).copied();
        known.unwrap_or_else(|| self.add_label(label))
    }

    fn add_label(&mut self, label: &str) -> LabelId {
        let id = LabelId::new(self.labels.len());
        self.labels.push(self.text.len()..self.text.len() + label.len());
        self.text.push_str(label);
        self.hash_label(id);
        id
    }

    fn hash_label(&mut self, id: LabelId) {
        let hash = |id: &LabelId| {
            FxBuildHasher.hash_one(&self.text.as_bytes()[self.labels[id.index()].clone()])
        };
        self.label_ids.insert_unique(hash(&id), id, hash);
    }

    /// The id of a label, if it has one. Takes a pass over the labels.
    pub(crate) fn find_label(&self, label: &str) -> Option<LabelId> {
        self.find_labels([label]).get(label).copied().flatten()
    }

    /// The id of each of these labels, if it has one, from one pass over the labels.
    pub(crate) fn find_labels<'a>(
        &self,
        sought: impl IntoIterator<Item = &'a str>,
    ) -> FxHashMap<&'a str, Option<LabelId>> {
        let mut found: FxHashMap<_, _> = sought.into_iter().map(|label| (label, None)).collect();
        // A bit for each length, modulo 64, saves hashing most labels.
        let lengths = found.keys().fold(0_u64, |lengths, label| lengths | 1 << (label.len() % 64));
        let mut missing = found.len();
        for (index, label) in self.labels.iter().enumerate() {
            if lengths >> (label.len() % 64) & 1 == 1
                && let Some(id @ None) = found.get_mut(&self.text[label.clone()])
            {
                (*id, missing) = (Some(LabelId::new(index)), missing - 1);
            }
            if missing == 0 {
                break;
            }
        }
        found
    }

    #[inline]
    pub(crate) fn label(&self, id: LabelId) -> &str {
        &self.text[self.labels[id.index()].clone()]
    }

    /// The labels, in the order of their ids.
    pub(crate) fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        (0..self.labels.len()).map(|index| self.label(LabelId::new(index)))
    }

    pub(crate) fn intern(&mut self, symbol: Symbol) -> SymbolId {
        if self.symbol_ids.len() < self.symbols.len() {
            let unhashed = self.symbol_ids.len()..self.symbols.len();
            unhashed.for_each(|index| self.hash_symbol(SymbolId::new(index)));
        }
        let hash = FxBuildHasher.hash_one(&symbol);
        if let Some(&known) = self.symbol_ids.find(hash, |id| *self.get(*id) == symbol) {
            return known;
        }
        let id = SymbolId::new(self.symbols.len());
        self.value_bytes +=
            if let ValueSource::Inline(value) = &symbol.value { value.len() } else { 0 };
        self.symbols.push(symbol);
        self.hash_symbol(id);
        id
    }

    /// Adds a symbol even if an equal one is there, so that the two can be told apart by their ids.
    pub(crate) fn push(&mut self, symbol: Symbol) -> SymbolId {
        self.symbols.push(symbol);
        SymbolId::new(self.symbols.len() - 1)
    }

    /// Interns a symbol of another forest.
    pub(crate) fn import(&mut self, other: &Symbols, id: SymbolId) -> SymbolId {
        let label = self.intern_label(other.label(other.get(id).label));
        self.intern(Symbol { label, ..other.get(id).clone() })
    }

    /// The same symbols with their columns renumbered. A column may get no number only if no node uses it.
    pub(crate) fn with_columns(&self, number: impl Fn(ColumnId) -> Option<ColumnId>) -> Symbols {
        let renumber = |symbol: &Symbol| match symbol.value.column().map(&number) {
            Some(new) => {
                Symbol { value: new.map_or(ValueSource::Empty, ValueSource::Column), ..*symbol }
            }
            None => symbol.clone(),
        };
        let symbols = self.symbols.iter().map(renumber).collect();
        Symbols::from_lists(self.text.clone(), self.labels.clone(), symbols)
    }

    /// An estimate of its memory. Inline values count only if they were interned, and not read from a file.
    pub(crate) fn bytes(&self) -> usize {
        self.text.len()
            + self.value_bytes
            + size_of_val(&*self.labels)
            + size_of_val(&*self.symbols)
    }

    fn hash_symbol(&mut self, id: SymbolId) {
        let hash = |id: &SymbolId| FxBuildHasher.hash_one(&self.symbols[id.index()]);
        self.symbol_ids.insert_unique(hash(&id), id, hash);
    }

    #[inline]
    pub(crate) fn get(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }

    /// The symbols, in the order of their ids.
    pub(crate) fn all(&self) -> &[Symbol] {
        &self.symbols
    }
}
