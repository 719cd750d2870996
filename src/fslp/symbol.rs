//! What the leaves of a grammar stand for: a label, a kind, and where the value is.
//!
//! Invariant: equal labels share a `LabelId` and equal symbols a `SymbolId`. Each operation
//! takes expected constant time, besides hashing its text.

use std::hash::BuildHasher;
use std::sync::Arc;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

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

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Symbol {
    pub(crate) label: LabelId,
    pub(crate) kind: Kind,
    pub(crate) value: ValueSource,
}

/// The labels and the symbols of one forest.
#[derive(Clone, Debug, Default)]
pub(crate) struct Symbols {
    labels: Vec<Box<str>>,
    label_ids: HashTable<LabelId>,
    symbols: Vec<Symbol>,
    symbol_ids: FxHashMap<Symbol, SymbolId>,
}

impl Symbols {
    pub(crate) fn intern_label(&mut self, label: &str) -> LabelId {
        if let Some(known) = self.find_label(label) {
            return known;
        }
        let id = LabelId::new(self.labels.len());
        self.labels.push(label.into());
        let rehash = |id: &LabelId| FxBuildHasher.hash_one(&*self.labels[id.index()]);
        self.label_ids.insert_unique(FxBuildHasher.hash_one(label), id, rehash);
        id
    }

    pub(crate) fn find_label(&self, label: &str) -> Option<LabelId> {
        let hash = FxBuildHasher.hash_one(label);
        self.label_ids.find(hash, |id| self.label(*id) == label).copied()
    }

    pub(crate) fn label(&self, id: LabelId) -> &str {
        &self.labels[id.index()]
    }

    /// The labels, in the order of their ids.
    pub(crate) fn labels(&self) -> impl ExactSizeIterator<Item = &str> {
        self.labels.iter().map(AsRef::as_ref)
    }

    pub(crate) fn intern(&mut self, symbol: Symbol) -> SymbolId {
        *self.symbol_ids.entry(symbol).or_insert_with_key(|symbol| {
            self.symbols.push(symbol.clone());
            SymbolId::new(self.symbols.len() - 1)
        })
    }

    pub(crate) fn get(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id.index()]
    }

    /// The symbols, in the order of their ids.
    pub(crate) fn all(&self) -> &[Symbol] {
        &self.symbols
    }
}
