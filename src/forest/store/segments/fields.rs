//! A *field*: the nodes of one path of a segment, by the *row* that each lies under, with their values.
//!
//! The rows are the nodes of a path at or above it. A field is made from the index, and reads a chunk of
//! values when one of them is first wanted. Going through the rows in order takes constant time for each.

use std::ops::Range;

use super::{Index, PathId, Placement, Segments};
use crate::base::Error;
use crate::forest::fslp::{Grammar, Rule, Symbol, Symbols, ValueSource};
use crate::forest::store::values::Directory;
use crate::forest::store::{Bounds, ChunkReader, Document, StoredChunk, Values};

pub(crate) struct PathField {
    pub(crate) nodes: u32,
    /// The row of each node.
    pub(crate) rows: Placement,
    /// The node of each value.
    pub(crate) valued: Placement,
    pub(crate) chunks: Vec<FieldChunk>,
    /// Where the last search for a row's nodes, for a node's value and for a value's chunk ended.
    cursors: [usize; 3],
}

pub(crate) struct FieldChunk {
    /// Which of the field's values it has.
    pub(crate) places: Range<u32>,
    stored: StoredChunk,
    values: Option<Values>,
}

impl FieldChunk {
    pub(crate) fn bounds(&self) -> &Bounds {
        self.stored.bounds()
    }

    /// Frees its values, until they are wanted again.
    pub(crate) fn release(&mut self) {
        self.values = None;
    }

    #[inline]
    pub(crate) fn values(&mut self, reader: &mut ChunkReader) -> Result<&Values, Error> {
        Ok(match &mut self.values {
            Some(values) => values,
            absent => absent.insert(self.stored.read(reader)?),
        })
    }
}

impl PathField {
    #[inline]
    pub(crate) fn nodes_of(&mut self, row: u32) -> Range<u32> {
        self.rows.children(row, &mut self.cursors[0])
    }

    /// The values of the chunk that has a node's value, and the index of that value there.
    #[inline]
    pub(crate) fn value_of(
        &mut self,
        node: u32,
        reader: &mut ChunkReader,
    ) -> Result<Option<(&Values, usize)>, Error> {
        let Some(place) = self.valued.children(node, &mut self.cursors[1]).next() else {
            return Ok(None);
        };
        if !self.chunks[self.cursors[2]].places.contains(&place) {
            self.cursors[2] = self.chunks.partition_point(|chunk| chunk.places.end <= place);
        }
        let chunk = &mut self.chunks[self.cursors[2]];
        let at = (place - chunk.places.start) as usize;
        Ok(Some((chunk.values(reader)?, at)))
    }
}

impl Segments {
    /// The fields of some `paths` at or below that of the `rows`. The segment must have a node on each,
    /// and none may be a wildcard.
    pub(crate) fn fields(
        &self,
        (number, index): (usize, &Index),
        rows: PathId,
        paths: &[PathId],
    ) -> Result<Vec<PathField>, Error> {
        let columns = self.values(number, index)?;
        let field = |&path: &PathId| {
            let entry = index.get(path).expect("the segment has the path");
            let (mut owners, mut above) = (Placement::Each(1), path);
            while above != rows {
                let (entry, parent) = (index.get(above), self.summary.parent(above));
                let places = index.places(entry.expect("parents are listed"), parent)?;
                (owners, above) = (owners.then(places, index.nodes(path)), parent);
            }
            let (mut chunks, mut end) = (Vec::new(), 0);
            for stored in entry.column().map_or(Ok(Vec::new()), |own| columns.chunks(own))? {
                let places = end..end + stored.len() as u32;
                end = places.end;
                chunks.push(FieldChunk { places, stored, values: None });
            }
            let valued = index.value_places(entry)?.into_owned();
            Ok(PathField { nodes: entry.nodes, rows: owners, valued, chunks, cursors: [0; 3] })
        };
        paths.iter().map(field).collect()
    }

    /// A document of one node, whose symbols have the names of some paths in their order. It stands in
    /// where rows are computed from something other than a grammar.
    pub(crate) fn stand_in(&self, paths: &[PathId]) -> Document {
        let (mut grammar, mut symbols) = (Grammar::default(), Symbols::default());
        let mut last = None;
        for &path in paths.iter().chain([&PathId::TOP]) {
            let (label, kind) = self.summary.name(path).unwrap_or_default();
            let label = symbols.intern_label(label);
            last = Some(symbols.push(Symbol { label, kind, value: ValueSource::Empty }));
        }
        let root = grammar.add(Rule::Leaf(last.expect("the top is there")));
        let root = root.expect("a grammar has room for one rule");
        Document::new(
            grammar,
            symbols,
            root,
            Directory::default().into(),
            self.origin.without_files(),
        )
    }
}
