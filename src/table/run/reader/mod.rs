//! The fields of nodes, from a flat copy of a subtree or a sieve if one holds them, and otherwise from the grammar.

mod fans;
mod paths;
mod texts;

use std::io::{self, Write};
use std::ops::Range;

use rustc_hash::FxHashMap;

use self::fans::Paths;
pub(super) use self::fans::is_fanned;
pub(super) use self::paths::End;
use super::batch::Batch;
use super::recent::Recent;
use crate::base::{Error, ErrorKind, Hint, Kind, map_bytes, phrase};
use crate::forest::formats::{Format, Layout, is_standard_json};
use crate::forest::fslp::{SymbolId, ValueSource};
use crate::forest::store::{Document, Navigator, Subtree};
use crate::forest::unfold::{self, Places};
use crate::language::clauses::NodeField;
use crate::table::cells::json;
use crate::table::cells::subtree::MOST_HELD_NODES;
use crate::table::plan::{Plan, Register};
use crate::table::{Cell, Context, Text};

const COMPACT_JSON: (Format, Layout) = (Format::Json, Layout::Compact);

pub(super) struct Reader {
    /// If there is one, all the nodes are its own, and the document only has their symbols.
    pub(super) batch: Option<Box<Batch>>,
    pub(super) navigator: Navigator,
    /// Each with the register whose subtrees it holds.
    pub(super) subtrees: Vec<(Register, Subtree)>,
    pub(super) paths: Paths,
    /// The long cells that were last read, so that rows which share one get clones of it.
    pub(super) long_fields: Recent<(NodeField, Holder)>,
    /// By node, the digests of the deeply nested JSON values that have been walked.
    digests: FxHashMap<u64, u128>,
    pub(super) texts: Texts,
    places: Places,
}

/// What determines a field: the node, or for a value that the grammar holds, its symbol.
#[derive(PartialEq)]
pub(super) enum Holder {
    Node(u64),
    Symbol(SymbolId),
}

/// Where a node is among the subtrees.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    pub(super) subtree: usize,
    pub(super) index: usize,
}

/// The text of the last XML subtree that was asked for.
#[derive(Default)]
pub(super) struct Texts {
    pub(super) text: String,
    /// For each node from `first` on, where its text lies.
    pub(super) ranges: Vec<Range<usize>>,
    pub(super) first: u64,
    pub(super) piece: Subtree,
}

impl Reader {
    pub(super) fn new(context: &Context, plan: &Plan) -> Reader {
        let (navigator, paths) = (Navigator::new(&context.document), Paths::new(context, plan));
        Reader {
            batch: None,
            navigator,
            subtrees: Vec::new(),
            paths,
            long_fields: Recent::new(),
            digests: FxHashMap::default(),
            texts: Texts::default(),
            places: Places::default(),
        }
    }

    #[inline(always)]
    pub(super) fn locate(&self, node: u64) -> Option<Spot> {
        let mut subtrees = self.subtrees.iter().enumerate();
        subtrees.find_map(|(subtree, (_, own))| Some(Spot { subtree, index: own.index_of(node)? }))
    }

    /// The cell of the value of a node that is in a flat copy, unless it is long or nested.
    #[inline(always)]
    pub(super) fn scalar_cell(
        &mut self,
        document: &Document,
        Spot { subtree, index }: Spot,
    ) -> Result<Option<Cell>, Error> {
        if document.origin().structure_only {
            return Err(no_values());
        }
        let subtree = &mut self.subtrees[subtree].1;
        let kind = document.symbols().get(subtree.entries()[index].symbol).kind;
        let value = subtree.value(document, &mut self.navigator, index)?;
        Ok((value.len() < Text::LONG && !may_be_nested(kind, value))
            .then(|| Cell::of_value(kind, value)))
    }

    #[inline]
    pub(super) fn symbol(&mut self, document: &Document, node: u64) -> Result<SymbolId, Error> {
        match self.locate(node) {
            Some(Spot { subtree: at, index }) => Ok(self.subtrees[at].1.entries()[index].symbol),
            None if self.batch.is_some() => Ok(Batch::symbol(node)),
            None => match self.paths.sieved(node) {
                Some((sieve, index)) => Ok(sieve.children()[index].symbol),
                None => self.navigator.symbol(document, node),
            },
        }
    }

    #[inline]
    pub(super) fn value<'a>(
        &'a mut self,
        document: &'a Document,
        node: u64,
    ) -> Result<&'a str, Error> {
        if document.origin().structure_only {
            return Err(no_values());
        }
        match (self.locate(node), &mut self.batch) {
            (Some(Spot { subtree: at, index }), _) => {
                self.subtrees[at].1.value(document, &mut self.navigator, index)
            }
            (None, Some(batch)) => batch.value(node),
            (None, None) => match self.paths.sieved(node) {
                Some((sieve, index)) => sieve.value(document, &mut self.navigator, index),
                None => self.navigator.value(document, node),
            },
        }
    }

    #[inline]
    pub(super) fn field(
        &mut self,
        context: &Context,
        field: NodeField,
        node: u64,
    ) -> Result<Cell, Error> {
        if !self.long_fields.is_empty() {
            let key = (field, self.holder(&context.document, field, node)?);
            if let Some(cell) = self.long_fields.find(|own| *own == key) {
                return Ok(cell);
            }
        }
        let cell = self.read_field(context, field, node)?;
        if cell.is_long() {
            let key = (field, self.holder(&context.document, field, node)?);
            self.long_fields.insert(key, cell.clone(), cell.bytes(), &context.budget);
        }
        Ok(cell)
    }

    fn holder(
        &mut self,
        document: &Document,
        field: NodeField,
        node: u64,
    ) -> Result<Holder, Error> {
        if matches!(field, NodeField::Value | NodeField::TypedValue | NodeField::Comparable) {
            let id = self.symbol(document, node)?;
            let symbol = document.symbols().get(id);
            if matches!(&symbol.value, ValueSource::Inline(value) if !may_be_nested(symbol.kind, value))
            {
                return Ok(Holder::Symbol(id));
            }
        }
        Ok(Holder::Node(node))
    }

    #[inline]
    fn read_field(
        &mut self,
        context: &Context,
        field: NodeField,
        node: u64,
    ) -> Result<Cell, Error> {
        let (document, symbols) = (&context.document, context.document.symbols());
        Ok(match field {
            NodeField::Id => Cell::whole(document.id(node)),
            NodeField::Label => {
                Cell::text(symbols.label(symbols.get(self.symbol(document, node)?).label))
            }
            NodeField::Kind => Cell::text(symbols.get(self.symbol(document, node)?).kind.name()),
            NodeField::TypedValue if let Some(batch) = &mut self.batch => batch.cell(node)?,
            NodeField::TypedValue => {
                let kind = symbols.get(self.symbol(document, node)?).kind;
                match self.value(document, node)? {
                    value if !may_be_nested(kind, value) => Cell::of_value(kind, value),
                    _ if kind == Kind::Element => self.text(context, node)?,
                    _ => self.tree(context, node, COMPACT_JSON)?,
                }
            }
            NodeField::Value => Cell::text(self.value(document, node)?),
            NodeField::Text => self.text(context, node)?,
            NodeField::Namespace => self.namespace(document, node)?,
            NodeField::Comparable => match symbols.get(self.symbol(document, node)?).kind {
                Kind::Array | Kind::Object => self.digest(context, node)?,
                kind => json::scalar(kind, self.value(document, node)?),
            },
            NodeField::Path => Cell::text(self.navigator.path(document, node)?),
            NodeField::Tree => {
                self.tree(context, node, (unfold::format_of(document, node), context.layout))?
            }
            NodeField::Line | NodeField::Column => {
                let place = self.places.of(document, &mut self.navigator, node, &context.budget)?;
                place.map_or(Cell::Null, |place| {
                    Cell::whole(place[usize::from(field == NodeField::Column)])
                })
            }
            NodeField::Record => {
                let record = self.navigator.parent(document, node)?.unwrap_or(node);
                Cell::text(self.value(document, record)?)
            }
            NodeField::Position => {
                let record = self.navigator.parent(document, node)?;
                record.map_or(Cell::Null, |record| Cell::whole(node - record))
            }
            NodeField::File => Cell::text(document.file(node).map_or("", |file| file.shown_name())),
        })
    }

    /// The format in which a field is the node's whole subtree, if it is that.
    fn tree_format(
        &mut self,
        Context { document, layout, .. }: &Context,
        field: NodeField,
        node: u64,
    ) -> Result<Option<(Format, Layout)>, Error> {
        let kind = document.symbols().get(self.symbol(document, node)?).kind;
        Ok(match (field, kind) {
            (NodeField::Tree, _) => Some((unfold::format_of(document, node), *layout)),
            (NodeField::TypedValue, Kind::Array | Kind::Object)
                if !document.origin().structure_only =>
            {
                Some(COMPACT_JSON)
            }
            _ => None,
        })
    }

    /// As `field`, but a tree that is too large to hold is left unread.
    pub(super) fn streamed(
        &mut self,
        context: &Context,
        field: NodeField,
        node: u64,
    ) -> Result<Cell, Error> {
        let document = &context.document;
        if let Some(format) = self.tree_format(context, field, node)?
            && let size = self.navigator.subtree_size(document, node)?
            && size > MOST_HELD_NODES
        {
            let (document, nodes) = (document.clone().into(), node..node + size);
            return Ok(Cell::Subtree(crate::table::Subtree { document, nodes, format }));
        }
        self.field(context, field, node)
    }

    /// The start of a field, for a person to look at. What is too large to read is an ellipsis.
    pub(super) fn excerpt(
        &mut self,
        context: &Context,
        field: NodeField,
        node: u64,
        bytes: usize,
    ) -> Result<Cell, Error> {
        let cell = match self.tree_format(context, field, node)? {
            Some(format) => self
                .write_tree(&context.document, node, format, bytes)
                .map(|start| Cell::text(&String::from_utf8_lossy(&start))),
            None => self.field(context, field, node),
        };
        match cell {
            Ok(cell) => Ok(match cell.as_str() {
                Some(text) if text.len() > bytes => {
                    Cell::text(&format!("{}…", &text[..text.floor_char_boundary(bytes)]))
                }
                _ => cell,
            }),
            Err(error) if error.kind() == ErrorKind::Limit => Ok(Cell::text("…")),
            Err(error) => Err(error),
        }
    }

    /// The list of the first nodes' excerpts, until those have filled `bytes`.
    pub(super) fn excerpts(
        &mut self,
        context: &Context,
        field: NodeField,
        nodes: &[u64],
        mut bytes: usize,
    ) -> Result<Cell, Error> {
        let mut items = Vec::new();
        for &node in nodes {
            items.push(self.excerpt(context, field, node, bytes)?);
            if bytes == 0 {
                break;
            }
            bytes = bytes.saturating_sub(1 + items[items.len() - 1].as_str().map_or(0, str::len));
        }
        Ok(Cell::List(items))
    }

    /// The nearest declaration of the label's prefix, on the node or above it, gives the URI.
    fn namespace(&mut self, document: &Document, node: u64) -> Result<Cell, Error> {
        let symbols = document.symbols();
        let symbol = symbols.get(self.symbol(document, node)?);
        let declaration = match (
            symbols.label(symbol.label).trim_start_matches('@').split_once(':'),
            symbol.kind,
        ) {
            (Some(("xml", _)), _) => return Ok(Cell::text("http://www.w3.org/XML/1998/namespace")),
            (Some((prefix, _)), Kind::Element | Kind::Attribute) => {
                symbols.find_label(&format!("@xmlns:{prefix}"))
            }
            (None, Kind::Element) => symbols.find_label("@xmlns"),
            _ => None,
        };
        let mut above = declaration.map(|_| node);
        while let Some(element) = above {
            for attribute in
                element + 1..element + self.navigator.subtree_size(document, element)?
            {
                match symbols.get(self.symbol(document, attribute)?) {
                    own if own.kind != Kind::Attribute => break,
                    own if Some(own.label) == declaration => {
                        return self.value(document, attribute).map(Cell::text);
                    }
                    _ => {}
                }
            }
            above = self.navigator.parent(document, element)?;
        }
        Ok(Cell::text(""))
    }

    fn digest(
        &mut self,
        Context { document, budget, .. }: &Context,
        node: u64,
    ) -> Result<Cell, Error> {
        const SUBJECT: &str = "comparing one JSON value";
        if let Some(&digest) = self.digests.get(&node) {
            return Ok(json::cell_of_digest(digest));
        }
        let nodes = self.navigator.subtree_size(document, node)?;
        budget.check_memory(usize::try_from(nodes).unwrap_or(usize::MAX), SUBJECT)?;
        let mut digester = json::Digester::default();
        self.navigator.walk(document, Some(node), &mut digester)?;
        self.digests.extend(digester.deep.iter().map(|&(offset, digest)| (node + offset, digest)));
        budget.check_memory(map_bytes(&self.digests), SUBJECT)?;
        Ok(digester.finish())
    }

    fn tree(
        &mut self,
        Context { document, budget, .. }: &Context,
        node: u64,
        format: (Format, Layout),
    ) -> Result<Cell, Error> {
        const SUBJECT: &str = "the tree of one node";
        let nodes = self.navigator.subtree_size(document, node)?;
        budget.check_memory(usize::try_from(nodes).unwrap_or(usize::MAX), SUBJECT)?;
        let bytes = self.write_tree(document, node, format, budget.room())?;
        budget.check_memory(bytes.len(), SUBJECT)?;
        let text = String::from_utf8(bytes).expect("the writers write UTF-8");
        let is_json = format == COMPACT_JSON && is_standard_json(&text);
        Ok(if is_json { Cell::Json(text.into()) } else { Cell::Text(text.into()) })
    }

    /// The node's subtree. If that is longer than `room`, the writing stops soon after.
    fn write_tree(
        &mut self,
        document: &Document,
        node: u64,
        format: (Format, Layout),
        room: usize,
    ) -> Result<Vec<u8>, Error> {
        let mut out = Bounded { bytes: Vec::new(), room };
        match unfold::write(document, &mut self.navigator, node, format, &mut out) {
            Err(error) if out.bytes.len() <= room => Err(error),
            _ => Ok(out.bytes),
        }
    }
}

/// Whether the value of a node with this kind and own value is made of the nodes below it: an array, an
/// object, or an element that may have markup.
#[inline(always)]
pub(in crate::table) fn may_be_nested(kind: Kind, own_value: &str) -> bool {
    matches!(kind, Kind::Array | Kind::Object) || kind == Kind::Element && own_value.is_empty()
}

#[cold]
pub(in crate::table) fn no_values() -> Error {
    Error::hinted_usage(phrase![
        "the query reads values, but the data was compressed with ",
        Hint::StructureOnly
    ])
    .with_hint(phrase!["compress the source again without that ", Hint::Setting])
}

/// A buffer whose writes fail once it is over its room.
struct Bounded {
    bytes: Vec<u8>,
    room: usize,
}

impl Write for Bounded {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.bytes.len() > self.room { Ok(0) } else { self.bytes.write(bytes) }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
