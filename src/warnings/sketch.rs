//! The forest that warnings look at. For a segmented one it is the summary, so that no segment is read.

use std::sync::OnceLock;

use rustc_hash::FxHashSet;

use crate::forest::load::feed::Seen;
use crate::forest::store::{Document, Segments, Store};

pub(crate) enum Sketch<'a> {
    Whole(&'a Document),
    /// With the document of their summary, once that is needed.
    Segments(&'a Segments, OnceLock<Box<Document>>),
    /// An input that was not kept.
    Seen(&'a Seen),
}

impl<'a> Sketch<'a> {
    pub(crate) fn of(store: &'a Store) -> Sketch<'a> {
        match store {
            Store::Whole(document) => Sketch::Whole(document),
            Store::Segmented(segments) => Sketch::Segments(segments, OnceLock::new()),
        }
    }

    /// Whether the document has a node on every path of the forest.
    pub(super) fn is_complete(&self) -> bool {
        match self {
            Sketch::Whole(_) => true,
            Sketch::Segments(segments, _) => segments.summary().is_complete(),
            Sketch::Seen(seen) => seen.sketch.1,
        }
    }

    pub(super) fn document(&self) -> &Document {
        match self {
            Sketch::Whole(document) => document,
            Sketch::Segments(segments, document) => {
                document.get_or_init(|| segments.sketch().into())
            }
            Sketch::Seen(seen) => &seen.sketch.0,
        }
    }

    /// Those of the labels that no node has. If the file is damaged, none is known to be absent.
    pub(super) fn absent<'b>(&self, labels: impl Iterator<Item = &'b str>) -> FxHashSet<&'b str> {
        match self {
            Sketch::Whole(document) => {
                let found = document.symbols().find_labels(labels).into_iter();
                found.filter(|(_, id)| id.is_none()).map(|(label, _)| label).collect()
            }
            Sketch::Segments(segments, _) => segments.absent(labels.collect()).unwrap_or_default(),
            Sketch::Seen(seen) => labels
                .filter(|&label| seen.absent_labels.iter().any(|own| **own == *label))
                .collect(),
        }
    }
}
