//! Makes a document from a stream of events.
//!
//! The caller's thread names each node's symbol and sorts its value into a column. The grammar
//! ([`grammar`]) and the blocks ([`columns`]) are made on other threads meanwhile. The result
//! depends only on the events and the options.

mod columns;
mod grammar;
mod settings;

use rustc_hash::FxHashMap;

use super::{Document, File, Origin};
use crate::base::{Error, Kind};
use crate::forest::formats::Format;
use crate::forest::fslp::{ColumnId, LabelId, Sink, Symbol, SymbolId, Symbols, ValueSource};
pub(super) use columns::{BlockPacker, ColumnWriter};
use grammar::{Event, GrammarWriter};
pub(super) use settings::Settings;
pub(crate) use settings::{DEFAULT_LEVEL, LEVELS};

/// An attribute gets a column for each element name, until there are this many columns.
const MAX_SPECIFIC_COLUMNS: usize = 4096;

/// What an open node takes in the reader, here and in the compressor.
const OPEN_NODE_BYTES: usize = 64;

#[derive(Clone, Copy, Debug)]
pub(crate) struct BuildOptions {
    /// Within [`LEVELS`]. A higher one takes longer, for a smaller file.
    pub(crate) level: u8,
    pub(crate) structure_only: bool,
    pub(crate) keep_all: bool,
}

impl Default for BuildOptions {
    fn default() -> BuildOptions {
        BuildOptions { level: DEFAULT_LEVEL, structure_only: false, keep_all: false }
    }
}

/// The label and kind of a node.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Name {
    label: LabelId,
    kind: Kind,
}

struct OpenNode {
    name: Name,
    /// Its symbol, once it has a value.
    valued: Option<SymbolId>,
    has_children: bool,
    /// Columns are in document order, so a value may follow only an element's own attributes.
    takes_value: bool,
}

pub(crate) struct Builder {
    origin: Origin,
    symbols: Symbols,
    /// The symbols of nodes with no value.
    bare: FxHashMap<Name, SymbolId>,
    /// The symbols and columns of nodes with a value, for an attribute also by its element.
    valued: FxHashMap<(Name, Option<LabelId>), (SymbolId, ColumnId)>,
    open: Vec<OpenNode>,
    nodes: u64,
    grammar: GrammarWriter,
    columns: ColumnWriter,
}

impl Builder {
    pub(crate) fn new(options: BuildOptions) -> Builder {
        Builder::with_settings(options, Settings::of_level(options.level))
    }

    pub(super) fn with_settings(options: BuildOptions, settings: Settings) -> Builder {
        let BuildOptions { structure_only, keep_all, .. } = options;
        Builder {
            origin: Origin { structure_only, keep_all, ..Origin::default() },
            symbols: Symbols::default(),
            bare: FxHashMap::default(),
            valued: FxHashMap::default(),
            open: Vec::new(),
            nodes: 0,
            grammar: GrammarWriter::new(settings.effort),
            columns: ColumnWriter::new(settings),
        }
    }

    /// Says that the trees from here on come from this input.
    pub(crate) fn start_file(&mut self, name: &str, format: Format) {
        self.origin.files.push(File::new(name, format, self.nodes));
    }

    /// About how much memory its labels and its open nodes take. Rules and values are compressed as they come.
    #[inline]
    pub(crate) fn held_bytes(&self) -> usize {
        self.symbols.bytes() + OPEN_NODE_BYTES * self.open.len()
    }

    pub(crate) fn finish(mut self) -> Result<Document, Error> {
        if let Some(node) = self.open.last() {
            let label = self.symbols.label(node.name.label);
            return Err(Error::usage(format!("the node {label:?} was opened and never closed")));
        }
        if self.nodes == 0 {
            return Err(Error::data("there are no nodes, and a forest needs at least one"));
        }
        self.grammar.end_input()?;
        let values = self.columns.finish()?.into();
        let (grammar, root) = self.grammar.finish()?;
        let Builder { symbols, origin, .. } = self;
        Ok(Document::new(grammar, symbols, root, values, origin))
    }

    /// Counts a new node as a child of the innermost open one.
    #[inline]
    fn start_node(&mut self, label: &str, kind: Kind) -> Result<Name, Error> {
        self.nodes += 1;
        if let Some(parent) = self.open.last_mut() {
            parent.takes_value &= kind == Kind::Attribute && parent.name.kind == Kind::Element;
            if !std::mem::replace(&mut parent.has_children, true) {
                self.grammar.push(Event::Open)?;
            }
        }
        Ok(Name { label: self.symbols.intern_label(label), kind })
    }

    #[inline]
    fn bare_symbol(&mut self, name: Name) -> SymbolId {
        let Name { label, kind } = name;
        let symbol = || self.symbols.intern(Symbol { label, kind, value: ValueSource::Empty });
        *self.bare.entry(name).or_insert_with(symbol)
    }

    /// Stores the value of a node below `depth` open ones. Returns its symbol if it has a value.
    #[inline]
    fn store(&mut self, name: Name, depth: usize, value: &str) -> Result<Option<SymbolId>, Error> {
        if value.is_empty() || self.origin.structure_only {
            return Ok(None);
        }
        let element = self.open[..depth].last().filter(|_| name.kind == Kind::Attribute);
        let key = (name, element.map(|element| element.name.label));
        let (symbol, column) = match self.valued.get(&key) {
            Some(&known) => known,
            None => self.add_column(key),
        };
        self.columns.push(column, value)?;
        Ok(Some(symbol))
    }

    #[cold]
    fn add_column(&mut self, (name, element): (Name, Option<LabelId>)) -> (SymbolId, ColumnId) {
        let element = element.filter(|_| self.columns.len() < MAX_SPECIFIC_COLUMNS);
        *self.valued.entry((name, element)).or_insert_with(|| {
            let (Name { label, kind }, column) = (name, self.columns.add());
            (
                self.symbols.intern(Symbol { label, kind, value: ValueSource::Column(column) }),
                column,
            )
        })
    }
}

impl Sink for Builder {
    #[inline]
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        let name = self.start_node(label, kind)?;
        self.open.push(OpenNode { name, valued: None, has_children: false, takes_value: true });
        Ok(())
    }

    #[inline]
    fn value(&mut self, value: &str) -> Result<(), Error> {
        let Some(name) = self.open.last().filter(|node| node.takes_value).map(|node| node.name)
        else {
            return Err(Error::usage(
                "a value must come once, after its node opens and before any child",
            ));
        };
        let depth = self.open.len() - 1;
        self.open[depth].valued = self.store(name, depth, value)?;
        self.open[depth].takes_value = false;
        Ok(())
    }

    #[inline]
    fn close(&mut self) -> Result<(), Error> {
        let node = self.open.pop().ok_or_else(|| Error::usage("there is no open node to close"))?;
        let symbol = node.valued.unwrap_or_else(|| self.bare_symbol(node.name));
        if !node.has_children {
            return self.grammar.push(Event::Leaf(symbol));
        }
        if let Some(parent) = self.open.last_mut() {
            parent.takes_value = false;
        }
        self.grammar.push(Event::Close(symbol))
    }

    #[inline]
    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        let name = self.start_node(label, kind)?;
        let symbol = self.store(name, self.open.len(), value)?;
        let symbol = symbol.unwrap_or_else(|| self.bare_symbol(name));
        self.grammar.push(Event::Leaf(symbol))
    }
}
