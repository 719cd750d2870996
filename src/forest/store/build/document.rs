//! Makes the document of one segment: it names each node's symbol, and sorts its value into a column.
//!
//! The grammar ([`grammar`](super::grammar)) and the blocks ([`columns`](super::columns)) are made on other
//! threads meanwhile. A node on a path of the summary costs no hash here.

use rustc_hash::FxHashMap;

use super::Settings;
use super::columns::ColumnWriter;
use super::grammar::{Event, GrammarWriter};
use crate::base::{Error, Kind};
use crate::forest::fslp::{ColumnId, LabelId, Symbol, SymbolId, Symbols, ValueSource};
use crate::forest::store::segments::PathId;
use crate::forest::store::{Document, Origin};

/// An attribute gets a column for each element name, until there are this many columns.
const MAX_SPECIFIC_COLUMNS: usize = 4096;

/// With more columns than this the labels are likely to be data, and those that are new share a column for
/// each kind. A column of its own would cost a rare label far more memory than its values do.
const MAX_COLUMNS_BY_LABEL: usize = 1 << 14;

/// The label and kind of a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub(super) label: LabelId,
    pub(super) kind: Kind,
}

/// The symbols of the nodes on one path.
#[derive(Clone, Copy)]
struct PathSymbols {
    label: LabelId,
    bare: Option<SymbolId>,
    valued: Option<(SymbolId, ColumnId)>,
}

pub(super) struct DocumentWriter {
    pub(super) symbols: Symbols,
    pub(super) grammar: GrammarWriter,
    columns: ColumnWriter,
    /// By path. Each has a column of its own.
    of_paths: Vec<Option<PathSymbols>>,
    /// The symbols of nodes with no value.
    bare: FxHashMap<Name, SymbolId>,
    /// The symbols and columns of the nodes with a value and no path, for an attribute also by its element.
    valued: FxHashMap<(Name, Option<LabelId>), (SymbolId, ColumnId)>,
    /// By kind, the column of the labels that came too late to get their own.
    shared: FxHashMap<Kind, ColumnId>,
}

impl DocumentWriter {
    pub(super) fn new(settings: Settings) -> DocumentWriter {
        let (grammar, columns) = (GrammarWriter::new(settings), ColumnWriter::new(settings));
        let (symbols, of_paths, bare, valued, shared) = Default::default();
        DocumentWriter { symbols, grammar, columns, of_paths, bare, valued, shared }
    }

    #[inline]
    pub(super) fn name(&mut self, path: Option<PathId>, label: &str, kind: Kind) -> Name {
        let Some(path) = path.map(PathId::index) else {
            return Name { label: self.symbols.intern_label(label), kind };
        };
        if path >= self.of_paths.len() {
            self.of_paths.resize(path + 1, None);
        }
        let new =
            || PathSymbols { label: self.symbols.intern_label(label), bare: None, valued: None };
        Name { label: self.of_paths[path].get_or_insert_with(new).label, kind }
    }

    /// The symbol of a node that has no value.
    #[inline]
    pub(super) fn bare(&mut self, name: Name, path: Option<PathId>) -> SymbolId {
        let Name { label, kind } = name;
        let mut by_name = || {
            let symbol = || self.symbols.intern(Symbol { label, kind, value: ValueSource::Empty });
            *self.bare.entry(name).or_insert_with(symbol)
        };
        match path.and_then(|path| self.of_paths[path.index()].as_mut()) {
            Some(own) => *own.bare.get_or_insert_with(by_name),
            None => by_name(),
        }
    }

    /// Stores a value that is not empty, and returns its node's symbol and its column.
    #[inline]
    pub(super) fn store(
        &mut self,
        (name, path): (Name, Option<PathId>),
        parent: Option<LabelId>,
        value: &str,
    ) -> Result<(SymbolId, ColumnId), Error> {
        let DocumentWriter { symbols, columns, of_paths, valued, shared, .. } = self;
        let mut in_column = |column| {
            let Name { label, kind } = name;
            (symbols.intern(Symbol { label, kind, value: ValueSource::Column(column) }), column)
        };
        let element = parent.filter(|_| name.kind == Kind::Attribute);
        let (symbol, column) = match path.and_then(|path| of_paths[path.index()].as_mut()) {
            Some(own) => *own.valued.get_or_insert_with(|| in_column(columns.add())),
            None => valued.get(&(name, element)).copied().unwrap_or_else(|| {
                let key = (name, element.filter(|_| columns.len() < MAX_SPECIFIC_COLUMNS));
                match valued.get(&key) {
                    Some(&known) => known,
                    None if valued.len() < MAX_COLUMNS_BY_LABEL => {
                        *valued.entry(key).or_insert(in_column(columns.add()))
                    }
                    None => in_column(*shared.entry(name.kind).or_insert_with(|| columns.add())),
                }
            }),
        };
        columns.push(column, value).map(|()| (symbol, column))
    }

    /// A childless node whose value is in its symbol.
    pub(super) fn inline_leaf(
        &mut self,
        label: &str,
        kind: Kind,
        value: &str,
    ) -> Result<(), Error> {
        let (label, value) = (self.symbols.intern_label(label), ValueSource::of(value));
        self.grammar.push(Event::Leaf(self.symbols.intern(Symbol { label, kind, value })))
    }

    /// There has been a node, and none is open. `is_segment` says that the forest has other segments.
    pub(super) fn finish(mut self, origin: Origin, is_segment: bool) -> Result<Document, Error> {
        self.grammar.end_input()?;
        let values = self.columns.finish(is_segment)?.into();
        let (grammar, root) = self.grammar.finish()?;
        Ok(Document::new(grammar, self.symbols, root, values, origin))
    }
}
