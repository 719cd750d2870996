//! The [details](crate::forest::formats::layout) of a forest's files, in blocks beside its grammar.
//!
//! They are listed by their [`Moment`], and an event with none takes no room. No query reads them unless it asks for a
//! node's text, source or place.
//!
//! Invariant: a layout belongs to one version of a forest. An edit makes a new one.
//!
//! | Part | Job |
//! |---|---|
//! | [`block`] | The details of some thousands of events, as a file holds them. |
//! | [`record`], [`read`] | From a reader's details to blocks, and back to a writer. |
//! | [`tour`] | The events of a forest, one at a time. |
//! | [`follow`] | The layout after an edit. |

mod block;
mod follow;
mod read;
mod record;
mod tour;

use std::ops::Range;
use std::sync::Arc;

pub(crate) use self::follow::{Provenance, Run, follow};
pub(crate) use self::read::{LayoutReader, Player};
pub(crate) use self::record::Recorder;
pub(crate) use self::tour::{Stop, Tour};
use super::frame::Frame;
use crate::base::Error;
use crate::forest::formats::layout::Hidden;

/// An event, by the node that was opened last, and how many nodes have been closed since. The rest of a file comes one
/// closing after its last.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Moment {
    pub(crate) node: u64,
    pub(crate) closings: u64,
}

impl Moment {
    pub(crate) fn opening(node: u64) -> Moment {
        Moment { node, closings: 0 }
    }

    pub(crate) fn after_closing(self) -> Moment {
        Moment { closings: self.closings + 1, ..self }
    }
}

/// The details of consecutive nodes: all of a block, or a part of one.
#[derive(Clone, Debug)]
pub(super) struct Span {
    pub(super) nodes: Range<u64>,
    pub(super) block: Frame,
    /// How many nodes the block has, and how many of those come before the span's.
    pub(super) block_nodes: u64,
    pub(super) skipped: u64,
}

/// Cloning takes constant time.
#[derive(Clone, Debug, Default)]
pub(crate) struct SourceLayout {
    /// Ascending. The nodes between two have no details.
    pub(super) spans: Arc<[Span]>,
    pub(crate) hidden: Arc<Hidden>,
}

impl SourceLayout {
    pub(crate) fn is_empty(&self) -> bool {
        self.spans.is_empty()
    }

    /// Whether the two are clones of one.
    pub(crate) fn is(&self, other: &SourceLayout) -> bool {
        Arc::ptr_eq(&self.spans, &other.spans) && Arc::ptr_eq(&self.hidden, &other.hidden)
    }

    /// The layout of some nodes, numbered from `first`.
    pub(crate) fn part(&self, nodes: Range<u64>, first: u64) -> SourceLayout {
        let later = &self.spans[self.spans.partition_point(|span| span.nodes.end <= nodes.start)..];
        let within =
            later.iter().take_while(|span| span.nodes.start < nodes.end && !nodes.is_empty());
        let moved = |span: &Span| {
            let (start, end) = (span.nodes.start.max(nodes.start), span.nodes.end.min(nodes.end));
            let skipped = span.skipped + (start - span.nodes.start);
            Span {
                nodes: start - nodes.start + first..end - nodes.start + first,
                skipped,
                ..span.clone()
            }
        };
        SourceLayout { spans: within.map(moved).collect(), hidden: Arc::clone(&self.hidden) }
    }

    /// The layouts of ascending stretches of one forest, as one.
    pub(crate) fn joined(parts: &[SourceLayout]) -> SourceLayout {
        let (mut spans, mut hidden) = (Vec::<Span>::new(), Hidden::default());
        for span in parts.iter().flat_map(|part| &*part.spans) {
            match spans.last_mut().filter(|last| last.is_continued_by(span)) {
                Some(last) => last.nodes.end = span.nodes.end,
                None => spans.push(span.clone()),
            }
        }
        parts
            .chunk_by(|one, next| Arc::ptr_eq(&one.hidden, &next.hidden))
            .for_each(|same| hidden.add(&same[0].hidden));
        SourceLayout { spans: spans.into(), hidden: hidden.into() }
    }

    /// The same layout in whole blocks, which hold nothing of any node that it lacks.
    pub(super) fn in_whole_blocks(&self) -> Result<SourceLayout, Error> {
        let whole = |span: &Span| {
            let own =
                SourceLayout { spans: [span.clone()].into(), hidden: Arc::clone(&self.hidden) };
            if span.nodes.end - span.nodes.start == span.block_nodes {
                return Ok(own);
            }
            let mut recorder = Recorder::default();
            LayoutReader::new(&own).each_from(0, |moment, details| {
                recorder.put(moment, details.iter()).map(|()| true)
            })?;
            recorder.finish(Arc::clone(&self.hidden))
        };
        let parts: Vec<SourceLayout> = self.spans.iter().map(whole).collect::<Result<_, _>>()?;
        Ok(SourceLayout { hidden: Arc::clone(&self.hidden), ..SourceLayout::joined(&parts) })
    }

    /// Reads every block.
    pub(super) fn verify(&self) -> Result<(), Error> {
        LayoutReader::new(self).each_from(0, |_, _| Ok(true))
    }
}

impl Span {
    fn is_continued_by(&self, next: &Span) -> bool {
        Arc::ptr_eq(&self.block.storage, &next.block.storage)
            && (self.block.offset, self.nodes.end) == (next.block.offset, next.nodes.start)
            && self.skipped + (self.nodes.end - self.nodes.start) == next.skipped
    }
}
