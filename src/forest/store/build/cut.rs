//! Ends a segment and starts the next. The one that has ended is finished on a thread of its own, and goes
//! to a temporary file, so memory holds at most two.

use std::sync::Arc;
use std::thread::{self, JoinHandle};

use super::document::DocumentWriter;
use super::grammar::Event;
use super::{Builder, OpenNode};
use crate::base::{Error, Kind, parallel};
use crate::forest::store::Origin;
use crate::forest::store::binary::Unwritten;
use crate::forest::store::frame::Storage;
use crate::forest::store::segments::{Ancestor, Indexer, MAX_DEPTH, PathId, PathSummary, Segment};

/// An attribute of an open node that declares a namespace. A subtree is printed with those above it.
pub(super) struct Declaration {
    /// The number of open nodes up to its element.
    pub(super) depth: usize,
    pub(super) label: String,
    pub(super) value: String,
}

/// The segments that have ended, and the head of the present one.
#[derive(Default)]
pub(super) struct Ended {
    pub(super) segments: Vec<Segment>,
    finishing: Option<JoinHandle<Result<Segment, Error>>>,
    spool: Option<Arc<Storage>>,
    head: Vec<Ancestor>,
    /// The path of the head's deepest node. The first segment has none.
    head_path: Option<PathId>,
    /// The first node of the present segment, and the weight before it.
    pub(super) first_node: u64,
    pub(super) weight: u64,
    /// The values that the copies of the head's declarations have.
    copied_values: u64,
}

impl Ended {
    /// Waits for the segment that is being finished.
    pub(super) fn settle(&mut self) -> Result<(), Error> {
        if let Some(thread) = self.finishing.take() {
            let segment = thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            self.segments.push(segment?);
        }
        Ok(())
    }
}

impl Builder {
    /// Whether a segment may end before a node of this kind. A node spans segments only if it is large
    /// and has no value, so a record is not cut in two.
    pub(super) fn may_cut(&self, kind: Kind) -> bool {
        let is_large = |node: &OpenNode| {
            node.children > 0 && self.weight - node.weight >= self.settings.segment_weight / 4
        };
        kind != Kind::Attribute
            && self.open.len() < MAX_DEPTH
            && self.open.last().is_none_or(is_large)
            && self
                .open
                .iter()
                .all(|node| node.valued.is_none() && node.name.kind != Kind::Attribute)
    }

    #[cold]
    pub(super) fn cut(&mut self) -> Result<(), Error> {
        let label = |node: &OpenNode| self.writer.symbols.label(node.name.label).to_owned();
        let labels: Vec<String> = self.open.iter().map(label).collect();
        let summary = self.end_segment(&labels)?;
        self.indexer = Indexer::new(summary, self.nodes);
        (self.ended.head, self.ended.copied_values) = (Vec::new(), 0);
        let (mut parent, innermost) = (Some(PathId::TOP), self.open.len());
        for (depth, (node, label)) in self.open.iter_mut().zip(&labels).enumerate() {
            node.path = self.indexer.place((parent, depth), label, node.name.kind);
            node.name = self.writer.name(node.path, label, node.name.kind);
            parent = node.path;
            self.writer.grammar.push(Event::Open)?;
            let mut declarations = 0;
            for own in self.declarations.iter().filter(|own| own.depth == depth + 1) {
                self.writer.inline_leaf(&own.label, Kind::Attribute, &own.value)?;
                self.ended.copied_values += u64::from(!own.value.is_empty());
                declarations += 1;
            }
            let earlier_children = node.children - u64::from(depth + 1 < innermost);
            self.ended.head.push(Ancestor { declarations, earlier_children });
        }
        Ok(())
    }

    /// Hands the present segment over to be finished, and returns the summary so far. `labels` are those
    /// of the open nodes.
    pub(super) fn end_segment(&mut self, labels: &[String]) -> Result<PathSummary, Error> {
        if self.open.iter().any(|node| node.path.is_none()) {
            self.indexer.give_up();
        }
        for node in self.open.iter().rev() {
            let symbol = self.writer.bare(node.name, None);
            self.writer.grammar.push(Event::Close(symbol))?;
        }
        let indexer = std::mem::replace(&mut self.indexer, Indexer::new(PathSummary::default(), 0));
        let (mut summary, entries) = indexer.finish();
        let mut tail = Vec::new();
        for (node, label) in self.open.iter().zip(labels) {
            let parent = tail.last().copied().unwrap_or(PathId::TOP);
            tail.push(summary.intern(parent, Some((label, node.name.kind))));
        }
        for Declaration { depth, label, .. } in &self.declarations {
            let path = summary.intern(tail[depth - 1], Some((label, Kind::Attribute)));
            summary.note_values(path);
        }
        let ended = &mut self.ended;
        let (head_path, tail_path) =
            (ended.head_path.unwrap_or(PathId::TOP), tail.last().copied().unwrap_or(PathId::TOP));
        if entries.is_none() {
            summary.add_wildcards([head_path, tail_path]);
        }
        ended.settle()?;
        ended.spool = ended.spool.take().or_else(Storage::temporary);
        let settings = if entries.is_some() { self.settings.for_records() } else { self.settings };
        let writer = std::mem::replace(&mut self.writer, DocumentWriter::new(settings));
        let (head, spool) = (std::mem::take(&mut ended.head), ended.spool.clone());
        ended.head_path = Some(tail_path);
        let shared = self.open.iter().take_while(|node| node.weight < ended.weight).count();
        let (nodes, copied_values) = (self.nodes - ended.first_node, ended.copied_values);
        let finish = move || {
            let mut segment =
                Unwritten::of(&writer.finish(Origin::default(), true)?, entries.as_deref())?;
            let outline = &mut segment.outline;
            (outline.nodes, outline.head, outline.shared) = (nodes, head, shared);
            (outline.values, segment.head_path) = (outline.values - copied_values, head_path);
            segment.set_aside(spool.as_ref())
        };
        if settings.workers == 0 {
            ended.segments.push(finish()?);
        } else {
            ended.finishing =
                Some(thread::Builder::new().spawn(finish).map_err(parallel::cannot_start)?);
        }
        (ended.first_node, ended.weight) = (self.nodes, self.weight);
        self.limit = self.weight + self.settings.segment_weight;
        Ok(summary)
    }
}
