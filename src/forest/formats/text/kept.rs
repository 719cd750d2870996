//! The text that a window has kept, with the line ends that the file had.
//!
//! Readers see every line end as LF. Only those that differ from the file's first are recorded, so a file with CR LF
//! throughout costs nothing, and has the details of one with LF.

use std::borrow::Cow;
use std::ops::Range;

use crate::forest::formats::layout::LineEnd;

#[derive(Default)]
pub(super) struct LineEnds {
    first: Option<LineEnd>,
    /// Each with the offset of its LF, ascending.
    unusual: Vec<(u64, LineEnd)>,
    /// Whether a CR waits for the next piece, which tells if an LF follows it.
    holds_return: bool,
}

impl LineEnds {
    pub(super) fn usual(&self) -> LineEnd {
        self.first.unwrap_or_default()
    }

    pub(super) fn forget_before(&mut self, offset: u64) {
        self.unusual.drain(..self.unusual.partition_point(|own| own.0 < offset));
    }

    /// Turns the line ends in `text` from `from` on into LF. The text starts at `offset` in the file.
    pub(super) fn unify(&mut self, (text, offset): (&mut String, u64), from: usize, is_last: bool) {
        if self.usual() == LineEnd::Feed && !self.holds_return && !text[from..].contains('\r') {
            self.first =
                self.first.or_else(|| text[from..].contains('\n').then_some(LineEnd::Feed));
            return;
        }
        let fresh = [if self.holds_return { "\r" } else { "" }, &text[from..]].concat();
        text.truncate(from);
        self.holds_return = !is_last && fresh.ends_with('\r');
        let mut rest = &fresh[..fresh.len() - usize::from(self.holds_return)];
        while let Some(length) = memchr::memchr2(b'\r', b'\n', rest.as_bytes()) {
            let (end, end_length) = match rest.as_bytes()[length..] {
                [b'\r', b'\n', ..] => (LineEnd::Both, 2),
                [b'\r', ..] => (LineEnd::Return, 1),
                _ => (LineEnd::Feed, 1),
            };
            text.push_str(&rest[..length]);
            if *self.first.get_or_insert(end) != end {
                self.unusual.push((offset + text.len() as u64, end));
            }
            text.push('\n');
            rest = &rest[length + end_length..];
        }
        text.push_str(rest);
    }
}

/// Offsets count the bytes of text from the start of the file.
#[derive(Clone, Copy)]
pub(crate) struct Kept<'a> {
    text: &'a str,
    /// The offsets of `text`, and of what the window has not consumed.
    start: u64,
    rest: u64,
    unusual: &'a [(u64, LineEnd)],
}

impl<'a> Kept<'a> {
    #[inline]
    pub(super) fn new(text: &'a str, start: u64, rest: u64, ends: &'a LineEnds) -> Kept<'a> {
        Kept { text, start, rest, unusual: &ends.unusual }
    }

    /// A text that is all of a file.
    pub(crate) fn whole(text: &'a str) -> Kept<'a> {
        Kept { text, start: 0, rest: 0, unusual: &[] }
    }

    /// The offset of a position in what the window has not consumed.
    #[inline]
    pub(crate) fn offset(&self, position: usize) -> u64 {
        self.rest + position as u64
    }

    #[inline]
    pub(crate) fn has_unusual_ends(&self, range: Range<u64>) -> bool {
        !self.unusual.is_empty() && !self.unusual_in(range).is_empty()
    }

    /// The text as a reader sees it.
    #[inline]
    pub(crate) fn unified(&self, range: Range<u64>) -> &'a str {
        &self.text[(range.start - self.start) as usize..(range.end - self.start) as usize]
    }

    /// The text as a detail has it.
    #[inline]
    pub(crate) fn slice(&self, range: Range<u64>) -> Cow<'a, str> {
        if !self.has_unusual_ends(range.clone()) {
            return self.unified(range).into();
        }
        let (mut text, mut start) = (String::new(), range.start);
        for &(offset, end) in self.unusual_in(range.clone()) {
            text.extend([self.unified(start..offset), &"\r\r\r"[..end as usize]]);
            start = offset;
        }
        (text + self.unified(start..range.end)).into()
    }

    fn unusual_in(&self, range: Range<u64>) -> &'a [(u64, LineEnd)] {
        let index = |offset| self.unusual.partition_point(|own| own.0 < offset);
        &self.unusual[index(range.start)..index(range.end)]
    }
}
