//! Makes one segment anew, with its index, from the document that an edit has left of it.
//!
//! Invariant: paths are only added to the summary, so the indexes of the other segments stay true. It
//! costs what compressing the segment's nodes does.

use std::sync::Arc;

use super::grammar::Event;
use super::{BuildOptions, Builder};
use crate::base::{Error, Kind};
use crate::forest::fslp::Sink;
use crate::forest::store::binary::Unwritten;
use crate::forest::store::frame::Storage;
use crate::forest::store::segments::{Indexer, Outline, PathId, PathSummary, Segment};
use crate::forest::store::{Document, Navigator, Origin};

pub(in crate::forest::store) struct Rebuilder {
    options: BuildOptions,
    summary: PathSummary,
    spool: Option<Arc<Storage>>,
}

impl Rebuilder {
    pub(in crate::forest::store) fn new(options: BuildOptions, summary: PathSummary) -> Rebuilder {
        Rebuilder {
            options: BuildOptions { structure_only: false, ..options },
            summary,
            spool: None,
        }
    }

    /// The segment of `document`, which has the head of `old`, and follows `earlier_nodes` nodes. `tail` is the
    /// path of the next head.
    pub(in crate::forest::store) fn rebuild(
        &mut self,
        old: Segment,
        document: &Document,
        tail: PathId,
        earlier_nodes: u64,
    ) -> Result<Segment, Error> {
        let mut indexer = Indexer::new(std::mem::take(&mut self.summary), earlier_nodes);
        if old.sections.index().is_none() {
            indexer.give_up();
        }
        let builder =
            Builder { indexer, trial: None, limit: u64::MAX, ..Builder::new(self.options) };
        let copies = old.outline.head_nodes();
        let mut sink = WithHead { builder, copies, copied_values: 0 };
        Navigator::new(document).walk(document, None, &mut sink)?;
        let WithHead { builder, copied_values, .. } = sink;
        let entries;
        (self.summary, entries) = builder.indexer.finish();
        if entries.is_none() {
            self.summary.add_wildcards([old.head_path, tail]);
        }
        let document = builder.writer.finish(Origin::default(), true)?;
        let mut segment = Unwritten::of(&document, entries.as_deref())?;
        let Outline { nodes, values, rules, height, .. } = segment.outline;
        let (nodes, values) = (nodes - copies, values - copied_values);
        segment.outline = Outline { nodes, values, rules, height, ..old.outline };
        segment.head_path = old.head_path;
        self.spool = self.spool.take().or_else(Storage::temporary);
        segment.set_aside(self.spool.as_ref())
    }

    pub(in crate::forest::store) fn finish(self) -> PathSummary {
        self.summary
    }
}

/// Passes a segment's events to a builder, but keeps the declarations in its head out of the index.
struct WithHead {
    builder: Builder,
    /// How many nodes of the head are still to come.
    copies: u64,
    copied_values: u64,
}

impl Sink for WithHead {
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.copies = self.copies.saturating_sub(1);
        self.builder.open(label, kind)
    }

    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.builder.value(value)
    }

    fn close(&mut self) -> Result<(), Error> {
        self.builder.close()
    }

    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        let Builder { open, writer, .. } = &mut self.builder;
        let Some(parent) = open.last_mut().filter(|_| self.copies > 0) else {
            return self.builder.leaf(label, kind, value);
        };
        (self.copies, parent.children) = (self.copies - 1, parent.children + 1);
        self.copied_values += u64::from(!value.is_empty());
        if parent.children == 1 {
            writer.grammar.push(Event::Open)?;
        }
        writer.inline_leaf(label, kind, value)
    }
}
