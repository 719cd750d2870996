//! Where XML declares a default namespace, under which a bare name in a path selects nothing.
//!
//! Each question takes constant time, after a tally for each sort of declaration that is asked about.

use rustc_hash::FxHashMap;

use crate::forest::fslp::{LabelId, RuleId, SymbolId, ValueSource};
use crate::forest::store::Document;
use crate::forest::store::cursor::Cursor;
use crate::forest::store::ranks::{Scope, Tallier, Tally};

/// Nodes that are looked for among the roots of a rule.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Sought {
    /// The attributes `xmlns` that name a namespace, or those that are empty.
    Declaration { is_empty: bool },
    /// The elements of this name that declare a default namespace.
    Declaring(LabelId),
}

pub(super) struct Namespaces {
    tallier: Tallier<Sought>,
    tallies: FxHashMap<Sought, Tally>,
}

impl Namespaces {
    /// None if the forest has no attribute `xmlns`.
    pub(super) fn new(document: &Document, root: RuleId) -> Option<Namespaces> {
        let Document { grammar, symbols, .. } = document;
        let xmlns = symbols.find_label("@xmlns")?;
        let declaration = |id: SymbolId| {
            let symbol = symbols.get(id);
            let is_declaration = symbol.label == xmlns && !symbol.kind.is_json();
            is_declaration
                .then_some(Sought::Declaration { is_empty: symbol.value == ValueSource::Empty })
        };
        let attributes = grammar
            .ids()
            .filter_map(|rule| Some((declaration(grammar.rule(rule).symbol()?)?, rule)));
        let declares = |id| declaration(id) == Some(Sought::Declaration { is_empty: false });
        let elements = (document.fillings(root, declares).into_iter())
            .filter(|filling| filling.is_root)
            .map(|filling| (Sought::Declaring(symbols.get(filling.parent).label), filling.rule));
        let tallier = Tallier::new(root, Scope::Roots, attributes.chain(elements).collect());
        Some(Namespaces { tallier, tallies: FxHashMap::default() })
    }

    /// If the cursor's node has an attribute `xmlns`, whether that names a namespace.
    pub(super) fn own_declaration(&mut self, document: &Document, cursor: &Cursor) -> Option<bool> {
        let children = cursor.subtree(&document.grammar).nth(1)?;
        let is_present =
            |&is_empty: &bool| self.has(document, children, Sought::Declaration { is_empty });
        [false, true].into_iter().find(is_present).map(|is_empty| !is_empty)
    }

    /// Whether the cursor's `node` has a sibling with this label that declares a namespace.
    pub(super) fn has_declaring_namesake(
        &mut self,
        document: &Document,
        cursor: &mut Cursor,
        node: u64,
        label: LabelId,
    ) -> bool {
        let (grammar, siblings, parent) = (&*document.grammar, cursor.siblings(), cursor.parent());
        if self.has(document, siblings.rule, Sought::Declaring(label)) {
            return true;
        }
        if !grammar.is_context(siblings.rule) {
            return false;
        }
        // The tally misses the node above the hole of `siblings`, whose children lie outside it.
        let above_hole = siblings.place.ranks(grammar.extent(siblings.rule)).before.end - 1;
        let other = document.symbols.get(cursor.seek(grammar, above_hole));
        let is_namesake = other.label == label && cursor.parent() == parent;
        let declares = is_namesake && self.own_declaration(document, cursor) == Some(true);
        cursor.seek(grammar, node);
        declares
    }

    fn has(&mut self, document: &Document, rule: RuleId, sought: Sought) -> bool {
        let tally = || self.tallier.tally(&document.grammar, sought);
        self.tallies.entry(sought).or_insert_with(tally).get(rule).total() > 0
    }
}
