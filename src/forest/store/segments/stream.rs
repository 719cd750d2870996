//! The events of a segmented forest, in memory that follows one segment.

use super::Segments;
use crate::base::{Error, Kind};
use crate::forest::fslp::Sink;
use crate::forest::store::Navigator;
use crate::forest::store::bytes::Damage;

/// Passes on a segment's events, less those that open its head and those that close what stays open.
struct Trimmed<'a, S> {
    sink: &'a mut S,
    /// How many nodes of the head are still to come.
    copies: u64,
    /// The closings that have not been passed on, since they may be the last.
    closings: usize,
    /// How many nodes `sink` has open.
    depth: usize,
}

impl<S: Sink> Trimmed<'_, S> {
    /// Passes on all but so many closings. It stops early if the sink has no open node.
    #[inline]
    fn close_all_but(&mut self, kept: usize) -> Result<(), Error> {
        while self.closings > kept && self.depth > 0 {
            (self.closings, self.depth) = (self.closings - 1, self.depth - 1);
            self.sink.close()?;
        }
        Ok(())
    }

    /// Whether the next node is the segment's own.
    #[inline]
    fn starts_own(&mut self) -> Result<bool, Error> {
        if self.copies > 0 {
            self.copies -= 1;
            return Ok(false);
        }
        self.close_all_but(0).map(|()| true)
    }
}

impl<S: Sink> Sink for Trimmed<'_, S> {
    #[inline]
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        if self.starts_own()? {
            self.depth += 1;
            self.sink.open(label, kind)?;
        }
        Ok(())
    }

    #[inline]
    fn value(&mut self, value: &str) -> Result<(), Error> {
        if self.depth > 0 { self.sink.value(value) } else { Ok(()) }
    }

    #[inline]
    fn close(&mut self) -> Result<(), Error> {
        self.closings += 1;
        Ok(())
    }

    #[inline]
    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        if self.starts_own()? { self.sink.leaf(label, kind, value) } else { Ok(()) }
    }
}

impl Segments {
    pub(in crate::forest::store) fn walk(&self, sink: &mut impl Sink) -> Result<(), Error> {
        for (number, segment) in self.list.iter().enumerate() {
            let (document, outline) = (self.document(number)?, &segment.outline);
            let (copies, depth) = (outline.head_nodes(), outline.head.len());
            let mut trimmed = Trimmed { sink, copies, closings: 0, depth };
            Navigator::new(&document).walk(&document, None, &mut trimmed)?;
            let tail = self.list.get(number + 1).map_or(0, |next| next.outline.head.len());
            trimmed.close_all_but(tail)?;
            if (trimmed.depth, trimmed.closings) != (tail, tail) {
                let damage = Damage::new(format_args!("{tail} open nodes"), trimmed.depth);
                return Err(segment.sections.damaged(damage));
            }
        }
        Ok(())
    }
}
