//! One version of a forest: its root, its values and its origin, over rules and symbols.
//!
//! A version owns all of these, and shares them with its clones, so cloning takes constant time.
//! Rules and symbols are only ever added, so any earlier root is still a version.
//!
//! Invariant: each column has exactly one value for each node of the root that names it. A
//! relabelling keeps a node's column, and any other edit gives its version columns of its own. In a
//! file it is checked when the values are first needed.

use std::borrow::Cow;
use std::convert::identity;
use std::ops::Range;
use std::sync::{Arc, OnceLock};

use super::bytes::Damage;
use super::edit::Displaced;
use super::frame::Frame;
use super::values::{Cache, Directory, StoredDirectory};
use super::{File, Origin, Scopes, SourceLayout};
use crate::base::{Budget, Error};
use crate::forest::formats::{Format, IdAttribute};
use crate::forest::fslp::{
    self, Change, ChangeList, ColumnId, Grammar, LabelId, Rule, RuleId, Symbol, SymbolId, Symbols,
    ValueSource,
};
use crate::forest::reshape::Slack;

/// What a rule takes while a query runs: its parts, its size, its profile and its place in the counts.
pub(super) const RULE_BYTES: usize = 25;

#[derive(Clone, Debug)]
pub(crate) struct Document {
    pub(super) grammar: Arc<Grammar>,
    pub(super) symbols: Arc<Symbols>,
    pub(super) root: RuleId,
    pub(super) slack: Option<Slack>,
    pub(super) values: Arc<Columns>,
    pub(super) origin: Arc<Origin>,
    /// Kept from one edit of a single node to the next, so that each summarises only its new rules.
    pub(super) scopes: Option<Arc<Scopes>>,
}

/// The directory of a forest's values, or where it can be read.
#[derive(Debug)]
pub(super) enum Columns {
    Known(Arc<Directory>),
    /// The sections of a file, and their directory once it has been asked for. A projection lacks the nodes
    /// of some columns, and so comes with the length of each.
    Stored(Box<StoredDirectory>, Option<Vec<u64>>, OnceLock<Result<Arc<Directory>, Error>>),
    /// The columns of an earlier version. Edits of single nodes may have renumbered the nodes since.
    Displaced(Displaced),
}

impl From<Directory> for Columns {
    fn from(directory: Directory) -> Columns {
        Columns::Known(Arc::new(directory))
    }
}

impl Columns {
    pub(super) fn unread(sections: StoredDirectory, lengths: Option<Vec<u64>>) -> Columns {
        Columns::Stored(Box::new(sections), lengths, OnceLock::new())
    }
}

impl Document {
    pub(super) fn new(
        grammar: Grammar,
        symbols: Symbols,
        root: RuleId,
        values: Columns,
        origin: Origin,
    ) -> Document {
        let (grammar, symbols) = (Arc::new(grammar.into_shared()), Arc::new(symbols));
        let (values, origin) = (Arc::new(values), Arc::new(origin));
        Document { grammar, symbols, root, slack: None, values, origin, scopes: None }
    }

    /// The document of one input that is a grammar already, with no columns.
    pub(crate) fn from_grammar(
        grammar: Grammar,
        symbols: Symbols,
        root: RuleId,
        name: &str,
        format: Format,
    ) -> Document {
        let files = vec![File::new(name, format, 0)];
        let origin = Origin { files, ..Origin::default() };
        Document::new(grammar, symbols, root, Directory::default().into(), origin)
    }

    pub(crate) fn grammar(&self) -> &Grammar {
        &self.grammar
    }

    pub(crate) fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    pub(crate) fn root(&self) -> RuleId {
        self.root
    }

    /// Changes the root. If there are columns, the new root must use them in the same order as the old.
    pub(crate) fn set_root(&mut self, root: RuleId) {
        (self.root, self.slack) = (root, None);
    }

    pub(crate) fn node_count(&self) -> u64 {
        self.grammar.size(self.root)
    }

    /// About the memory that its rules and symbols take while a query runs.
    pub(crate) fn bytes(&self) -> usize {
        RULE_BYTES * self.grammar.len() + self.symbols.bytes()
    }

    /// What it leaves of a budget.
    pub(crate) fn rest_of(&self, budget: &Budget) -> Result<Budget, Error> {
        budget.check_memory(self.bytes(), "the open forest").map(|()| budget.less(self.bytes()))
    }

    pub(crate) fn origin(&self) -> &Origin {
        &self.origin
    }

    pub(crate) fn origin_mut(&mut self) -> &mut Origin {
        Arc::make_mut(&mut self.origin)
    }

    /// The number that a node has in the whole forest, of which this may be a segment.
    #[inline]
    pub(crate) fn id(&self, node: u64) -> u64 {
        node + self.origin.part.as_ref().map_or(0, |part| part.shift)
    }

    /// The input that `node` came from.
    pub(crate) fn file(&self, node: u64) -> Option<&File> {
        self.origin.file(node)
    }

    /// The attributes that DTDs declare as IDs, each with the nodes of the file that declares it.
    pub(crate) fn id_attributes(&self) -> impl Iterator<Item = (Range<u64>, &IdAttribute)> {
        self.origin.files.iter().enumerate().flat_map(move |(index, file)| {
            file.id_attributes.iter().map(move |id| (self.nodes_of_file(index), id))
        })
    }

    pub(crate) fn nodes_of_file(&self, index: usize) -> Range<u64> {
        let files = &self.origin.files;
        files[index].first_node
            ..files.get(index + 1).map_or_else(|| self.node_count(), |next| next.first_node)
    }

    /// After edits of single nodes, the first call for a version takes a pass over the nodes.
    #[inline]
    pub(crate) fn layout(&self) -> Result<&SourceLayout, Error> {
        self.origin
            .revision
            .as_ref()
            .map_or(Ok(&self.origin.layout), |revision| revision.layout(self))
    }

    /// Its origin, with a layout that is its own.
    pub(crate) fn settled_origin(&self) -> Result<Origin, Error> {
        Ok(Origin { layout: self.layout()?.clone(), revision: None, ..self.origin().clone() })
    }

    /// Takes another grammar for the same forest, over the same symbols.
    pub(crate) fn replace_grammar(&mut self, grammar: Grammar, root: RuleId) {
        (self.grammar, self.scopes) = (Arc::new(grammar.into_shared()), None);
        self.set_root(root);
    }

    /// Fails unless the forest has a node of that number.
    pub(crate) fn check_node(&self, node: u64) -> Result<(), Error> {
        fslp::check_node(&self.grammar, self.root, node)
    }

    /// Moves to the version in which `node` has another label, and keeps its kind and its value. Returns
    /// the node's symbol there.
    pub(crate) fn relabel(&mut self, node: u64, label: &str) -> Result<SymbolId, Error> {
        self.check_node(node)?;
        self.note_edit(None);
        let (symbols, mut symbol) = (Arc::make_mut(&mut self.symbols), None);
        self.root = fslp::relabel(Arc::make_mut(&mut self.grammar), self.root, node, |old| {
            let label = symbols.intern_label(label);
            *symbol.insert(symbols.intern(Symbol { label, ..symbols.get(old).clone() }))
        })?;
        Ok(symbol.expect("the node has a symbol"))
    }

    /// As [`relabel`](Self::relabel), for many nodes. Of two edits of one node, the later counts.
    pub(crate) fn relabel_many(&mut self, mut edits: Vec<(u64, &str)>) -> Result<(), Error> {
        edits.reverse();
        edits.sort_by_key(|&(node, _)| node);
        edits.dedup_by_key(|&mut (node, _)| node);
        edits.iter().try_for_each(|&(node, _)| self.check_node(node))?;
        if !edits.is_empty() {
            self.note_edit(None);
        }
        let symbols = Arc::make_mut(&mut self.symbols);
        let change = |&(node, label): &(u64, &str)| Change {
            rank: node,
            to: symbols.intern_label(label).index() as u32,
        };
        let changes: Vec<Change> = edits.iter().map(change).collect();
        let replace = |label, old| {
            let label = LabelId::new(label as usize);
            symbols.intern(Symbol { label, ..symbols.get(old).clone() })
        };
        let (grammar, changes) = (Arc::make_mut(&mut self.grammar), ChangeList::new(&changes));
        self.root =
            fslp::relabel_many(grammar, self.root, Grammar::extent, changes, replace, |_| Ok(()))?;
        Ok(())
    }

    /// Forgets every value, and records that. Every rule keeps its id.
    pub(super) fn drop_values(&mut self) {
        let bare = |symbol: &Symbol| Symbol { value: ValueSource::Empty, ..*symbol };
        let bare: Vec<Symbol> = self.symbols.all().iter().map(bare).collect();
        let mut symbols = Symbols::default();
        for label in self.symbols.labels() {
            symbols.intern_label(label);
        }
        let renamed: Vec<SymbolId> =
            bare.into_iter().map(|symbol| symbols.intern(symbol)).collect();
        let mut grammar = Grammar::with_capacity(self.grammar.len());
        for id in self.grammar.ids() {
            let rule = self.grammar.rule(id).map(|old| renamed[old.index()], identity);
            grammar.add(rule).expect("renaming symbols keeps a rule sound");
        }
        let mut origin = Origin { structure_only: true, ..self.origin().clone() };
        origin.forget_layout();
        *self = Document::new(grammar, symbols, self.root, Directory::default().into(), origin);
    }

    /// Stops reading from a file, so that it can be replaced, by copying it if need be.
    pub(super) fn let_go_of(&self, file: &same_file::Handle) -> Result<(), Error> {
        let mut frames: Vec<&Frame> = match &*self.values {
            Columns::Known(directory) => {
                let blocks = directory.blocks().iter();
                blocks.flat_map(|block| block.filter.iter().chain([&block.frame])).collect()
            }
            Columns::Stored(sections, ..) => vec![&sections.blocks],
            Columns::Displaced(values) => return values.source().let_go_of(file),
        };
        frames.dedup_by_key(|frame| Arc::as_ptr(&frame.storage));
        frames.into_iter().try_for_each(|frame| frame.storage.let_go_of(file))
    }

    /// Reads every value, and so makes the checks that opening a file leaves out.
    pub(crate) fn verify(&self) -> Result<(), Error> {
        if let Columns::Stored(sections, ..) = &*self.values
            && self.symbols.has_repeats()
        {
            let damage = Damage::new("distinct labels and symbols", "one twice");
            return Err(damage.locate(&sections.listing.storage.name, "the symbols"));
        }
        Cache::new(self.directory()?, true).verify()
    }

    pub(super) fn directory(&self) -> Result<&Arc<Directory>, Error> {
        match &*self.values {
            Columns::Known(directory) => Ok(directory),
            Columns::Stored(sections, lengths, directory) => {
                let lengths =
                    || lengths.as_ref().map_or_else(|| self.column_uses().into(), Cow::from);
                let read = || sections.read(&lengths()).map(Arc::new);
                directory.get_or_init(read).as_ref().map_err(Error::clone)
            }
            Columns::Displaced(values) => values.directory(self),
        }
    }

    /// Where to read single values, if nodes have moved away from them.
    #[inline]
    pub(super) fn displaced(&self) -> Option<&Displaced> {
        match &*self.values {
            Columns::Displaced(values) if values.has_moved() => Some(values),
            _ => None,
        }
    }

    /// By column, how many nodes name it.
    pub(super) fn column_uses(&self) -> Vec<u64> {
        let mut uses = Vec::new();
        for (symbol, nodes) in self.symbols.all().iter().zip(self.symbol_counts()) {
            if let ValueSource::Column(column) = symbol.value {
                uses.resize(uses.len().max(column.index() + 1), 0);
                uses[column.index()] += nodes;
            }
        }
        uses
    }

    /// The column that a symbol names.
    #[inline]
    pub(super) fn column(&self, symbol: SymbolId) -> Option<ColumnId> {
        self.symbols.get(symbol).value.column()
    }
}

/// Joins forests in pairs, which adds a logarithm to the height.
pub(crate) fn side_by_side(
    grammar: &mut Grammar,
    mut forests: Vec<RuleId>,
) -> Result<RuleId, Error> {
    while forests.len() > 1 {
        let join = |pair: &[RuleId]| match *pair {
            [left, right] => grammar.add(Rule::Horizontal(left, right)),
            _ => Ok(pair[0]),
        };
        forests = forests.chunks(2).map(join).collect::<Result<_, _>>()?;
    }
    Ok(forests[0])
}
