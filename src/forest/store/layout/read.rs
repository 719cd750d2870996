//! The details of any moment, and a walk's events with their details.
//!
//! Moments in order take constant time each, and one block is held. Once a reader goes back, it keeps the blocks that it
//! decodes, and a moment takes a binary search.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::block::Block;
use super::{Moment, Recorder, SourceLayout};
use crate::base::{Error, Kind};
use crate::forest::formats::layout::Details;
use crate::forest::fslp::{Detail, Sink};
use crate::forest::store::frame::Unpacker;

const MOST_KEPT_BYTES: usize = 64 << 20;

const NEVER: Moment = Moment { node: u64::MAX, closings: u64::MAX };

pub(crate) struct LayoutReader {
    layout: SourceLayout,
    /// The present span, its block, and the index there of `next`.
    span: Option<usize>,
    block: Arc<Block>,
    index: usize,
    /// No moment from `since` to just before `next` has details.
    since: Moment,
    next: Moment,
    /// By span. None until the reader has gone back.
    kept: Option<FxHashMap<usize, Arc<Block>>>,
    kept_bytes: usize,
}

impl LayoutReader {
    pub(crate) fn new(layout: &SourceLayout) -> LayoutReader {
        let since = if layout.is_empty() { Moment::default() } else { NEVER };
        let (layout, block) = (layout.clone(), Arc::default());
        LayoutReader {
            layout,
            span: None,
            block,
            index: 0,
            since,
            next: NEVER,
            kept: None,
            kept_bytes: 0,
        }
    }

    pub(crate) fn layout(&self) -> &SourceLayout {
        &self.layout
    }

    pub(crate) fn bytes(&self) -> usize {
        self.kept_bytes + self.block.bytes()
    }

    #[inline]
    pub(crate) fn at(
        &mut self,
        moment: Moment,
    ) -> Result<impl Iterator<Item = (Detail, &str)>, Error> {
        let entry = self.entry_at(moment)?;
        Ok(entry.map(|entry| self.block.entry(entry)).into_iter().flatten())
    }

    /// Replaces `details` by those of a moment.
    #[inline]
    pub(super) fn copy(&mut self, moment: Moment, details: &mut Details) -> Result<(), Error> {
        match self.entry_at(moment)? {
            Some(entry) => self.block.copy_entry(entry, details),
            None => details.clear(),
        }
        Ok(())
    }

    /// Visits the moments that have details, from the opening of `node` on, for as long as `visit` returns true.
    pub(in crate::forest::store) fn each_from(
        &mut self,
        node: u64,
        mut visit: impl FnMut(Moment, &Details) -> Result<bool, Error>,
    ) -> Result<(), Error> {
        let (mut moment, details) = (Moment::opening(node), &mut Details::default());
        while moment != NEVER {
            self.copy(moment, details)?;
            if !details.is_empty() && !visit(moment, details)? {
                break;
            }
            moment = self.next;
        }
        Ok(())
    }

    /// Records the details of a range of moments, whose first node gets the number `first`.
    #[inline]
    pub(super) fn pass_on(
        &mut self,
        Range { mut start, end }: Range<Moment>,
        recorder: &mut Recorder,
        first: u64,
    ) -> Result<(), Error> {
        let old_first = start.node;
        while start < end {
            if let Some(entry) = self.entry_at(start)? {
                let moment = Moment { node: start.node - old_first + first, ..start };
                recorder.put(moment, self.block.entry(entry))?;
            }
            start = self.next;
        }
        Ok(())
    }

    #[inline]
    fn entry_at(&mut self, moment: Moment) -> Result<Option<u32>, Error> {
        if self.since <= moment && moment < self.next { Ok(None) } else { self.find(moment) }
    }

    fn find(&mut self, moment: Moment) -> Result<Option<u32>, Error> {
        if moment != self.next || self.moment(self.index) != Some(moment) {
            let spans = &self.layout.spans;
            let number = spans.partition_point(|span| span.nodes.end <= moment.node);
            let Some(span) = spans.get(number).filter(|span| span.nodes.start <= moment.node)
            else {
                (self.since, self.next) = (moment, self.start_of(number));
                return Ok(None);
            };
            let sought = (moment.node - span.nodes.start + span.skipped, moment.closings);
            self.enter(number)?;
            self.index = self
                .block
                .moments
                .partition_point(|own| (u64::from(own[0]), u64::from(own[1])) < sought);
        }
        let entry =
            (self.moment(self.index) == Some(moment)).then(|| self.block.moments[self.index][2]);
        self.index += usize::from(entry.is_some());
        self.since = moment.after_closing();
        self.next = self
            .moment(self.index)
            .unwrap_or_else(|| self.start_of(self.span.map_or(0, |span| span + 1)));
        Ok(entry)
    }

    fn start_of(&self, span: usize) -> Moment {
        self.layout.spans.get(span).map_or(NEVER, |span| Moment::opening(span.nodes.start))
    }

    /// The moment with this index in the block, if the span has it.
    #[inline]
    fn moment(&self, index: usize) -> Option<Moment> {
        let (span, &[node, closings, _]) =
            (&self.layout.spans[self.span?], self.block.moments.get(index)?);
        let node = u64::from(node).checked_sub(span.skipped)? + span.nodes.start;
        (node < span.nodes.end).then_some(Moment { node, closings: closings.into() })
    }

    fn enter(&mut self, number: usize) -> Result<(), Error> {
        if self.span == Some(number) {
            return Ok(());
        } else if self.span > Some(number) && self.kept.is_none()
            || self.kept_bytes > MOST_KEPT_BYTES
        {
            (self.kept, self.kept_bytes) = (Some(FxHashMap::default()), 0);
        }
        if let Some(block) = self.kept.as_ref().and_then(|kept| kept.get(&number)) {
            self.block = Arc::clone(block);
        } else {
            let span = &self.layout.spans[number];
            self.block = span
                .block
                .decode(&mut Unpacker::default(), |bytes| Block::decode(bytes, span.block_nodes))?
                .into();
            if let Some(kept) = &mut self.kept {
                kept.insert(number, Arc::clone(&self.block));
                self.kept_bytes += self.block.bytes();
            }
        }
        self.span = Some(number);
        Ok(())
    }
}

/// Passes on the events of whole trees, each after its details.
pub(crate) struct Player<'a, S> {
    reader: &'a mut LayoutReader,
    pub(crate) sink: S,
    /// The number of the next node, and the closings since the last.
    node: u64,
    closings: u64,
    depth: u64,
}

impl<'a, S: Sink> Player<'a, S> {
    /// For events that start with the opening of `node`.
    pub(crate) fn new(reader: &'a mut LayoutReader, node: u64, sink: S) -> Player<'a, S> {
        Player { reader, sink, node, closings: 0, depth: 0 }
    }

    #[inline]
    fn send(&mut self, moment: Moment, is_wanted: impl Fn(Detail) -> bool) -> Result<(), Error> {
        let wanted = self.reader.at(moment)?.filter(|own| is_wanted(own.0));
        wanted.for_each(|(detail, text)| self.sink.detail(detail, text));
        Ok(())
    }

    #[inline]
    fn start_node(&mut self) -> Result<(), Error> {
        (self.node, self.closings, self.depth) = (self.node + 1, 0, self.depth + 1);
        self.send(Moment::opening(self.node - 1), |detail| detail != Detail::After)
    }

    /// The moment of the next closing.
    #[inline]
    fn closing(&self) -> Moment {
        Moment { node: self.node - 1, closings: self.closings + 1 }
    }

    #[inline]
    fn end_node(&mut self) -> Result<(), Error> {
        (self.closings, self.depth) = (self.closings + 1, self.depth - 1);
        if self.depth == 0 {
            self.send(self.closing(), |detail| detail == Detail::After)
        } else {
            Ok(())
        }
    }
}

impl<S: Sink> Sink for Player<'_, S> {
    #[inline]
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        self.start_node().and_then(|()| self.sink.open(label, kind))
    }

    #[inline]
    fn value(&mut self, value: &str) -> Result<(), Error> {
        self.sink.value(value)
    }

    #[inline]
    fn close(&mut self) -> Result<(), Error> {
        self.send(self.closing(), |detail| detail != Detail::After)?;
        self.sink.close().and_then(|()| self.end_node())
    }

    #[inline]
    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        self.start_node()?;
        if self.closing() < self.reader.next {
            return self.sink.leaf(label, kind, value).and_then(|()| self.end_node());
        }
        self.sink.open(label, kind)?;
        if !value.is_empty() {
            self.sink.value(value)?;
        }
        self.close()
    }
}
