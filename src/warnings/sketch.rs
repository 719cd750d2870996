//! The forest that warnings look at. For a segmented one it is the summary, so that no segment is read.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use crate::forest::store::{Document, Store};

pub(crate) struct Sketch<'a> {
    store: &'a Store,
    of_summary: OnceLock<Document>,
}

impl<'a> Sketch<'a> {
    pub(crate) fn of(store: &'a Store) -> Sketch<'a> {
        Sketch { store, of_summary: OnceLock::new() }
    }

    /// Whether the document has a node on every path of the forest.
    pub(super) fn is_complete(&self) -> bool {
        self.store.segments().is_none_or(|segments| segments.summary().is_complete())
    }

    pub(super) fn document(&self) -> &Document {
        match self.store {
            Store::Whole(document) => document,
            Store::Segmented(segments) => self.of_summary.get_or_init(|| segments.sketch()),
        }
    }

    /// Those of the labels that no node has. If the file is damaged, none is known to be absent.
    pub(super) fn absent<'b>(&self, labels: impl Iterator<Item = &'b str>) -> FxHashSet<&'b str> {
        match self.store {
            Store::Whole(document) => {
                let found = document.symbols().find_labels(labels).into_iter();
                found.filter(|(_, id)| id.is_none()).map(|(label, _)| label).collect()
            }
            Store::Segmented(segments) => segments.absent(labels.collect()).unwrap_or_default(),
        }
    }
}
