//! Makes one document of several, side by side or under a spine, in time linear in their grammars.
//!
//! No value is unpacked. The documents follow each other in document order, so any of one's columns can
//! continue any of the last one's. Those of one label do, which keeps the columns few.

use rustc_hash::FxHashMap;

use super::spine::{Seams, Spine};
use super::{Segments, Selection};
use crate::base::{Budget, Error, Kind, parallel};
use crate::forest::fslp::{ColumnId, Grammar, LabelId, Symbol, SymbolId, Symbols, ValueSource};
use crate::forest::store::bytes::Damage;
use crate::forest::store::document::RULE_BYTES;
use crate::forest::store::values::{Block, Directory};
use crate::forest::store::{Document, Origin};

/// A thread reads ahead only for each so many open segments that the budget has room for.
const SEGMENTS_PER_THREAD: usize = 16;

#[derive(Default)]
struct Joiner {
    grammar: Grammar,
    symbols: Symbols,
    spine: Spine,
    blocks: Vec<Block>,
    /// The column for a document's n-th of one label and kind. The one with no key takes the values
    /// that a projection has no nodes for, where they share a block with others.
    columns: FxHashMap<Option<(LabelId, Kind, u32)>, ColumnId>,
}

impl Joiner {
    fn column(&mut self, key: Option<(LabelId, Kind, u32)>) -> ColumnId {
        let next = ColumnId::new(self.columns.len());
        *self.columns.entry(key).or_insert(next)
    }

    /// Returns false if the document does not fit its seams.
    fn add(&mut self, document: &Document, seams: &Seams<'_>) -> Result<bool, Error> {
        let (mut columns, mut counts) = (FxHashMap::default(), FxHashMap::<_, u32>::default());
        let mut renamed = vec![None; document.symbols.all().len()];
        let mut grammar = std::mem::take(&mut self.grammar);
        let rename = |old: SymbolId| {
            *renamed[old.index()].get_or_insert_with(|| {
                let Symbol { label, kind, mut value } = document.symbols.get(old).clone();
                let label = self.symbols.intern_label(document.symbols.label(label));
                if let ValueSource::Column(column) = &mut value {
                    *column = *columns.entry(*column).or_insert_with(|| {
                        let count = counts.entry((label, kind)).or_default();
                        *count += 1;
                        self.column(Some((label, kind, *count)))
                    });
                }
                self.symbols.intern(Symbol { label, kind, value })
            })
        };
        let forest = grammar.append(&document.grammar, document.root, rename)?;
        self.grammar = grammar;
        let blocks = if columns.is_empty() { &[][..] } else { document.directory()?.blocks() };
        for block in blocks {
            let is_used = |(column, _): &(ColumnId, u32)| columns.contains_key(column);
            if block.chunks.iter().any(is_used) {
                let unused = (!block.chunks.iter().all(is_used)).then(|| self.column(None));
                let number = |old| columns.get(&old).copied().or(unused).expect("it has a column");
                self.blocks.push(block.renumbered(number));
            }
        }
        self.spine.add(&mut self.grammar, forest, seams)
    }

    fn finish(mut self, origin: Origin) -> Result<Document, Error> {
        let root = self.spine.finish(&mut self.grammar)?;
        Ok(Document::new(
            self.grammar,
            self.symbols,
            root,
            Directory::new(self.blocks).into(),
            origin,
        ))
    }
}

/// The forests side by side. There must be one.
pub(in crate::forest::store) fn concatenate(
    documents: &[&Document],
    origin: Origin,
) -> Result<Document, Error> {
    let mut joiner = Joiner::default();
    for document in documents {
        joiner.add(document, &Seams { head: &[], has_declarations: false, shared: 0, tail: 0 })?;
    }
    joiner.finish(origin)
}

impl Segments {
    /// The whole forest as one grammar, or with a `selection` as much of it as that needs. The selection
    /// must keep the spine, and let no path of it change places.
    pub(crate) fn joined(
        &self,
        selection: Option<&dyn Selection>,
        budget: &Budget,
    ) -> Result<Document, Error> {
        let read = |number| {
            if let Some(selection) = selection
                && let Some(index) = self.index(number)?
                && let Some(projection) = self.project((number, &index), selection)?
            {
                return Ok((projection, false));
            }
            self.document(number).map(|document| (document, true))
        };
        let largest = (0..self.len()).map(|number| self.bytes_when_open(number)).max().unwrap_or(0);
        let mut joiner = Joiner::default();
        parallel::in_order(
            budget.room() / largest.saturating_mul(SEGMENTS_PER_THREAD).max(1),
            0..self.len(),
            read,
            |number, (document, has_declarations)| {
                let (segment, next) = (&self.list[number], self.list.get(number + 1));
                let (head, shared) = (&segment.outline.head[..], segment.outline.shared);
                let tail = next.map_or(0, |next| next.outline.head.len());
                let joined = RULE_BYTES * joiner.grammar.len() + joiner.symbols.bytes();
                // The segment is held twice while it is copied, and the growing tables have room to spare.
                budget.check_memory(
                    joined + joined / 4 + 2 * document.bytes(),
                    "a query that spans segments",
                )?;
                match joiner.add(&document, &Seams { head, has_declarations, shared, tail })? {
                    true => Ok(()),
                    false => Err(segment
                        .sections
                        .damaged(Damage::new("the nodes of the spine", "others"))),
                }
            },
        )?;
        let whole = joiner.finish(match selection {
            Some(_) => self.origin_of_projection(),
            None => Origin::clone(&self.origin),
        })?;
        if selection.is_none() && whole.node_count() != self.node_count() {
            let damage =
                Damage::new(format_args!("{} nodes", self.node_count()), whole.node_count());
            return Err(self.list[0].sections.damaged(damage));
        }
        Ok(whole)
    }
}
