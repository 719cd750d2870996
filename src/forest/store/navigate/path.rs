//! The path to a node, built from the path to the node before.
//!
//! Invariant: `levels` is a chain of nodes from a root downward, and `text` is the path to the
//! last. Only the levels that differ are worked out anew, each by one move and one rank.

use super::namespaces::Namespaces;
use super::spelling::{self, Role};
use crate::base::{Error, Kind};
use crate::forest::fslp::{LabelId, SymbolId, Symbols};
use crate::forest::store::Document;
use crate::forest::store::cursor::Cursor;
use crate::forest::store::ranks::{Ranks, Scope};

const MAX_LEVELS: usize = 1 << 22;
const MAX_BYTES: usize = 1 << 28;

/// What the siblings that one XPath step selects have in common. Text and comments have no name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct NodeTest(Role, Option<LabelId>);

impl NodeTest {
    #[inline]
    fn of(symbols: &Symbols, symbol: SymbolId) -> NodeTest {
        let symbol = symbols.get(symbol);
        match Role::of(symbols.label(symbol.label), symbol.kind) {
            role @ (Role::Text | Role::Comment) => NodeTest(role, None),
            role => NodeTest(role, Some(symbol.label)),
        }
    }
}

#[derive(Clone, Copy)]
struct Level {
    node: u64,
    descendants: u64,
    /// The length of its path.
    length: usize,
    kind: Kind,
    is_json: bool,
    has_default_namespace: bool,
}

pub(super) struct Paths {
    ranks: Ranks<NodeTest>,
    namespaces: Option<Namespaces>,
    levels: Vec<Level>,
    text: String,
    /// The ancestors that `levels` lacks, deepest first.
    missing: Vec<u64>,
}

impl Paths {
    pub(super) fn new(document: &Document, cursor: &Cursor) -> Paths {
        Paths {
            ranks: Ranks::new(Scope::Roots),
            namespaces: Namespaces::new(document, cursor.root()),
            levels: Vec::new(),
            text: String::new(),
            missing: Vec::new(),
        }
    }

    pub(super) fn path(
        &mut self,
        document: &Document,
        cursor: &mut Cursor,
        node: u64,
    ) -> Result<&str, Error> {
        while self
            .levels
            .pop_if(|level| node.wrapping_sub(level.node) > level.descendants)
            .is_some()
        {}
        let known = self.levels.last().map(|level| level.node);
        self.text.truncate(self.levels.last().map_or(0, |level| level.length));
        self.missing.clear();
        let mut next = Some(node);
        while let Some(ancestor) = next.filter(|_| next != known) {
            if self.levels.len() + self.missing.len() == MAX_LEVELS {
                return Err(too_long(node, MAX_LEVELS, "steps"));
            }
            self.missing.push(ancestor);
            cursor.seek(&document.grammar, ancestor);
            next = cursor.parent();
        }
        while let Some(ancestor) = self.missing.pop() {
            let level = self.push_step(document, cursor, ancestor);
            if self.text.len() > MAX_BYTES {
                return Err(too_long(node, MAX_BYTES, "bytes"));
            }
            self.levels.push(level);
        }
        Ok(&self.text)
    }

    /// Extends the path to `node`, a child of the last level.
    fn push_step(&mut self, document: &Document, cursor: &mut Cursor, node: u64) -> Level {
        let Document { grammar, symbols, .. } = document;
        let (id, parent) = (cursor.seek(grammar, node), self.levels.last().copied());
        let (symbol, descendants) = (symbols.get(id), cursor.descendants());
        let (label, kind) = (symbols.label(symbol.label), symbol.kind);
        let is_json = parent.map_or(kind.is_json(), |parent| parent.is_json);
        let is_in_namespace = parent.is_some_and(|parent| parent.has_default_namespace);
        let mut has_default_namespace = is_in_namespace;
        match parent {
            None if is_json => self.text.push('.'),
            Some(Level { kind: Kind::Array, .. }) if is_json => {
                let index =
                    self.ranks.ordinal(grammar, cursor, |id| Some(NodeTest::of(symbols, id)));
                let before = document.origin.part.as_ref().map_or(0, |part| {
                    part.earlier_children(self.levels[self.levels.len() - 1].node)
                });
                spelling::push_index(&mut self.text, before.saturating_add(index));
            }
            _ if is_json => spelling::push_key(&mut self.text, label),
            _ => {
                let test = NodeTest::of(symbols, id);
                let earlier = self.earlier(document, cursor, node, test);
                // A bare name would skip the siblings of that name that are in a namespace.
                let by_name = self.namespaces.as_mut().is_some_and(|namespaces| {
                    has_default_namespace =
                        namespaces.own_declaration(document, cursor).unwrap_or(is_in_namespace);
                    let mut has_namesake =
                        || namespaces.has_declaring_namesake(document, cursor, node, symbol.label);
                    has_default_namespace || earlier > 0 && (is_in_namespace || has_namesake())
                });
                spelling::push_xpath(&mut self.text, label, test.0, earlier + 1, by_name);
            }
        }
        Level { node, descendants, length: self.text.len(), kind, is_json, has_default_namespace }
    }

    /// How many siblings before the cursor's `node`, in its own file, pass its `test`.
    fn earlier(
        &mut self,
        document: &Document,
        cursor: &mut Cursor,
        node: u64,
        test: NodeTest,
    ) -> u64 {
        let Document { grammar, symbols, .. } = document;
        let test_of = |symbol| Some(NodeTest::of(symbols, symbol));
        let rank = self.ranks.rank(grammar, cursor, test, test_of);
        let file = self.levels.is_empty().then(|| document.file(node)).flatten();
        let Some(file) = file.filter(|file| file.first_node > 0) else { return rank };
        cursor.seek(grammar, file.first_node);
        let in_other_files = self.ranks.rank(grammar, cursor, test, test_of);
        cursor.seek(grammar, node);
        rank.saturating_sub(in_other_files)
    }
}

fn too_long(node: u64, limit: usize, unit: &str) -> Error {
    Error::limit(format!("the path of node {node} has more than {limit} {unit}, the limit"))
        .with_help("show its id or its label instead")
}
