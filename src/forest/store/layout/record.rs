//! Gathers details into blocks as they come. An event that has none costs a counter and a test.

use std::sync::Arc;

use super::block::{BlockWriter, put_detail};
use super::{Moment, SourceLayout, Span};
use crate::base::Error;
use crate::forest::formats::layout::Hidden;
use crate::forest::fslp::Detail;
use crate::forest::store::build::ZstdLevels;
use crate::forest::store::frame::{Allowance, Frame, Packer, Storage};

/// Blocks beyond this size go to a temporary file, if one can be written.
const MOST_KEPT_BYTES: u64 = 8 << 20;

/// Comments often have checksums in them, where shorter matches are chance.
const LEAST_MATCH: u32 = 6;

pub(crate) struct Recorder {
    zstd_level: i32,
    /// The nodes that have been opened, and the closings since the last.
    nodes: u64,
    closings: u64,
    /// The details of the next event.
    entry: Vec<u8>,
    block: BlockWriter,
    spans: Vec<Span>,
    stored_bytes: u64,
    spool: Option<Arc<Storage>>,
    /// An error that no event was there to return.
    failure: Option<Error>,
}

impl Default for Recorder {
    fn default() -> Recorder {
        Recorder::new(ZstdLevels::of_edits().usual)
    }
}

impl Recorder {
    pub(in crate::forest::store) fn new(zstd_level: i32) -> Recorder {
        let (entry, block, spans) = Default::default();
        Recorder {
            zstd_level,
            nodes: 0,
            closings: 0,
            entry,
            block,
            spans,
            stored_bytes: 0,
            spool: None,
            failure: None,
        }
    }

    #[inline]
    pub(crate) fn detail(&mut self, detail: Detail, text: &str) {
        put_detail(&mut self.entry, detail, text);
        if detail == Detail::After {
            let flushed = self.flush(Moment { node: self.nodes - 1, closings: self.closings + 1 });
            self.failure = self.failure.take().or(flushed.err());
        }
    }

    /// Forgets the details since the last event.
    pub(crate) fn discard(&mut self) {
        self.entry.clear();
    }

    #[inline]
    pub(crate) fn open(&mut self) -> Result<(), Error> {
        (self.nodes, self.closings) = (self.nodes + 1, 0);
        if self.entry.is_empty() { Ok(()) } else { self.flush(Moment::opening(self.nodes - 1)) }
    }

    #[inline]
    pub(crate) fn close(&mut self) -> Result<(), Error> {
        self.closings += 1;
        if self.entry.is_empty() {
            Ok(())
        } else {
            self.flush(Moment { node: self.nodes - 1, closings: self.closings })
        }
    }

    /// Adds the details of a moment, for a caller that sends no events. Moments must ascend.
    #[inline]
    pub(super) fn put<'a>(
        &mut self,
        moment: Moment,
        details: impl Iterator<Item = (Detail, &'a str)>,
    ) -> Result<(), Error> {
        details.for_each(|(detail, text)| put_detail(&mut self.entry, detail, text));
        if self.entry.is_empty() { Ok(()) } else { self.flush(moment) }
    }

    fn flush(&mut self, moment: Moment) -> Result<(), Error> {
        if self.block.ends_before(moment.node) {
            self.seal()?;
        }
        self.block.push(moment, &self.entry);
        self.entry.clear();
        Ok(())
    }

    #[cold]
    fn seal(&mut self) -> Result<(), Error> {
        let block = std::mem::take(&mut self.block);
        let nodes = block.nodes.clone();
        let packed = Packer::new(self.zstd_level, Allowance::BLOCK)?
            .with_least_match(LEAST_MATCH)?
            .pack(&block.finish())?;
        self.stored_bytes += packed.seal.stored;
        if self.stored_bytes > MOST_KEPT_BYTES && self.spool.is_none() {
            self.spool = Storage::temporary();
        }
        let spooled = self
            .spool
            .as_ref()
            .and_then(|spool| Some((Arc::clone(spool), spool.append(&packed.bytes).ok()?)));
        let (storage, offset) =
            spooled.unwrap_or_else(|| (Storage::memory("the forest", packed.bytes), 0));
        let block = Frame::layout(storage, offset, packed.seal);
        self.spans.push(Span { block_nodes: nodes.end - nodes.start, nodes, block, skipped: 0 });
        Ok(())
    }

    pub(crate) fn finish(mut self, hidden: Arc<Hidden>) -> Result<SourceLayout, Error> {
        self.failure.take().map_or(Ok(()), Err)?;
        if !self.block.is_empty() {
            self.seal()?;
        }
        Ok(SourceLayout { spans: self.spans.into(), hidden })
    }
}
