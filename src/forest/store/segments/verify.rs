//! Checks that what the directory, the summary and the index say of a segment is true of its grammar.
//!
//! Queries trust these, so a file that passes gives the same answers however it is read. It takes a walk
//! over the nodes of each segment that has an index.

use rustc_hash::FxHashMap;

use super::{Index, PathId, Placement, Segments};
use crate::base::{Error, parallel};
use crate::forest::fslp::{ColumnId, Side, ValueSource, Walk};
use crate::forest::store::bytes::Damage;
use crate::forest::store::{Document, Sizes};

/// How far the walk has got on one path.
struct Progress {
    places: Placement,
    values: Placement,
    nodes: u32,
    valued: u32,
}

impl Segments {
    pub(in crate::forest::store) fn verify(&self) -> Result<(), Error> {
        let damaged = |number: usize, what: &str| {
            self.list[number].sections.damaged(Damage::new(what, "others"))
        };
        let check = |number: usize| {
            let (document, outline) = (self.document(number)?, &self.list[number].outline);
            document.verify()?;
            let Some(ends) = self.ends(number, &document)? else {
                return Err(damaged(number, "the nodes of the spine"));
            };
            let Sizes { rules, height, values } = document.sizes();
            let sizes = (rules as u64, height, values - ends.copied_values());
            if sizes != (outline.rules, outline.height, outline.values) {
                return Err(damaged(number, "the sizes that the list of segments gives"));
            }
            let fits = match self.index(number)? {
                Some(index) => self.is_indexed_by(number, &document, &index)?,
                None => self.wildcards_cover(number),
            };
            if fits { Ok(ends) } else { Err(damaged(number, "the nodes that the index describes")) }
        };
        if self.summary.has_repeats() {
            return Err(damaged(0, "distinct paths in the summary"));
        }
        let mut open = Vec::new();
        parallel::in_order(usize::MAX, 0..self.len(), check, |number, ends| {
            if ends.head != std::mem::replace(&mut open, ends.tail) {
                return Err(damaged(number, "the nodes that are open after the segment before"));
            }
            Ok(())
        })
    }

    /// Whether the summary allows anything at the top, and below each node of the segment's spine.
    fn wildcards_cover(&self, number: usize) -> bool {
        let summary = &self.summary;
        let ends = self.list[number..].iter().take(2).map(|segment| segment.head_path);
        ends.flat_map(|end| summary.chain(end)).chain([PathId::TOP]).all(|path| {
            summary.ids().any(|id| summary.parent(id) == path && summary.name(id).is_none())
        })
    }

    fn is_indexed_by(
        &self,
        number: usize,
        document: &Document,
        index: &Index,
    ) -> Result<bool, Error> {
        let (summary, grammar, symbols) = (&self.summary, document.grammar(), document.symbols());
        let (mut by_name, mut progress) = (FxHashMap::default(), Vec::new());
        // This has what `by_name` gave before, and spares each node a hash of its label.
        let mut by_symbol = FxHashMap::default();
        for (position, entry) in index.entries().iter().enumerate() {
            let parent = summary.parent(entry.path);
            by_name.insert((parent, summary.name(entry.path)), position);
            let places = index.places(entry, parent)?.into_owned();
            let values = index.value_places(entry)?.into_owned();
            progress.push(Progress { places, values, nodes: 0, valued: 0 });
        }
        // For each open node, unless it is at or below a wildcard: its path, its rank on that, and the
        // order of its last child.
        let mut open = vec![Some((PathId::TOP, 0, 0))];
        let (mut walk, mut copies) =
            (Walk::of(document.root()), self.list[number].outline.head_nodes());
        while let Some(half) = walk.next(grammar, |_| true) {
            if half.side == Side::After {
                open.pop();
                continue;
            }
            let (symbol, has_children) =
                (symbols.get(grammar.symbol(half.rule)), grammar.is_context(half.rule));
            let is_declaration = copies > 0 && !has_children;
            copies = copies.saturating_sub(1);
            let mut opened = None;
            if let Some(Some((parent, rank, order))) = open.last_mut().filter(|_| !is_declaration) {
                let found =
                    *by_symbol.entry((*parent, grammar.symbol(half.rule))).or_insert_with(|| {
                        let name = Some((symbols.label(symbol.label), symbol.kind));
                        by_name
                            .get(&(*parent, name))
                            .or_else(|| by_name.get(&(*parent, None)))
                            .copied()
                    });
                let Some(position) = found else { return Ok(false) };
                let (entry, own) = (&index.entries()[position], &mut progress[position]);
                if own.nodes == entry.nodes
                    || own.places.parent(own.nodes) != *rank
                    || std::mem::replace(order, entry.order) > entry.order
                {
                    return Ok(false);
                }
                if summary.name(entry.path).is_some() {
                    let is_next = |column: &ColumnId| {
                        u64::from(own.valued) < index.column_lengths[column.index()]
                            && own.values.parent(own.valued) == own.nodes
                    };
                    let column = entry.column().filter(is_next);
                    if symbol.value != column.map_or(ValueSource::Empty, ValueSource::Column) {
                        return Ok(false);
                    }
                    own.valued += u32::from(column.is_some());
                    opened = Some((entry.path, own.nodes, 0));
                }
                own.nodes += 1;
            }
            open.extend(has_children.then_some(opened));
        }
        let is_done =
            index.entries().iter().zip(&progress).all(|(entry, own)| own.nodes == entry.nodes);
        Ok(is_done && index.column_lengths == document.column_uses())
    }
}
