//! The grammar of one JSON value, as a machine that can stop between any two tokens.
//!
//! It keeps a byte for each open bracket. A string without escapes is never copied, unless it is a key.

use std::ops::Range;

use super::token::{self, Replaced, Stop};
use crate::base::Kind;
use crate::forest::formats::layout::spelling;
use crate::forest::formats::text::Kept;
use crate::forest::formats::{NOT_FINITE, Tolerance, found, is_json_number, quoted};
use crate::forest::fslp::{Detail, Sink};

/// What may come next.
#[derive(Clone, Copy, PartialEq)]
enum Next {
    Value,
    /// A key or an item, or the end of an empty bracket.
    FirstPart,
    /// A key or an item, after a comma.
    LaterPart,
    Colon,
    CommaOrEnd,
}

/// The text that a window has not consumed, or the start of that.
pub(super) struct Text<'a> {
    pub(super) rest: &'a str,
    pub(super) kept: Kept<'a>,
    /// Whether no text can follow.
    pub(super) is_last: bool,
}

pub(super) struct Parser {
    /// The offset in the file at which the last key, scalar or bracket ended.
    pub(super) gap_start: u64,
    tolerance: Tolerance,
    next: Next,
    /// What closes each open bracket.
    closers: Vec<u8>,
    key: String,
    unescaped: String,
    replaced: Replaced,
}

impl Parser {
    pub(super) fn new(tolerance: Tolerance) -> Parser {
        let (closers, key, unescaped) = Default::default();
        Parser {
            gap_start: 0,
            tolerance,
            next: Next::Value,
            closers,
            key,
            unescaped,
            replaced: None,
        }
    }

    /// Resets the parser for a top-level value that starts at this offset in the file.
    pub(super) fn restart(&mut self, offset: u64) {
        (self.next, self.gap_start) = (Next::Value, offset);
        self.closers.clear();
    }

    pub(super) fn take_replaced(&mut self) -> Replaced {
        self.replaced.take()
    }

    /// Reads from `position` to the end of the value. If it stops sooner, `position` is at the
    /// token that it could not take.
    #[inline]
    pub(super) fn read(
        &mut self,
        text: &Text<'_>,
        position: &mut usize,
        sink: &mut impl Sink,
    ) -> Result<(), Stop> {
        let bytes = text.rest.as_bytes();
        loop {
            let is_token = |byte: &u8| !matches!(byte, b' ' | b'\n' | b'\t' | b'\r');
            let Some(length) = bytes[*position..].iter().position(is_token) else {
                *position = bytes.len();
                return Err(Stop::Starved);
            };
            *position += length;
            *position = self.take_token(text, *position, sink)?;
            if self.next == Next::CommaOrEnd && self.closers.is_empty() {
                return Ok(());
            }
        }
    }

    /// Takes the token at `start`, and returns the offset after it.
    #[inline(always)]
    fn take_token(
        &mut self,
        &Text { rest: text, ref kept, is_last }: &Text<'_>,
        start: usize,
        sink: &mut impl Sink,
    ) -> Result<usize, Stop> {
        let (byte, closer) = (text.as_bytes()[start], self.closers.last().copied());
        let is_strict = self.tolerance == Tolerance::Strict;
        match (self.next, byte) {
            (Next::Colon, b':') => self.next = Next::Value,
            (Next::CommaOrEnd, b',') => self.next = Next::LaterPart,
            (Next::FirstPart | Next::LaterPart | Next::CommaOrEnd, _) if Some(byte) == closer => {
                if is_strict && self.next == Next::LaterPart {
                    return Err(Stop::at(start, "trailing commas are not allowed"));
                }
                self.closers.pop();
                self.pass_gap((Detail::Trail, 0), start..start + 1, kept, sink);
                sink.close()?;
                return Ok(self.pass_comma(text, start + 1));
            }
            (_, b'/') if !is_strict => return token::comment_end(text, start),
            (Next::Colon | Next::CommaOrEnd, _) => return Err(self.unexpected(text, start)),
            (Next::FirstPart | Next::LaterPart, _) if closer == Some(b'}') => {
                if byte != b'"' {
                    return Err(self.unexpected(text, start));
                }
                let (plain, end) = self.string(text, start, Detail::Label, sink)?;
                self.pass_gap(self.next_gap(), start..end, kept, sink);
                self.key.clear();
                self.key.push_str(plain.unwrap_or(&self.unescaped));
                let has_colon = text.as_bytes().get(end) == Some(&b':');
                self.next = if has_colon { Next::Value } else { Next::Colon };
                return Ok(end + usize::from(has_colon));
            }
            (_, b'{' | b'[') => {
                self.pass_gap(self.next_gap(), start..start + 1, kept, sink);
                sink.open(self.label(), if byte == b'[' { Kind::Array } else { Kind::Object })?;
                self.closers.push(if byte == b'[' { b']' } else { b'}' });
                self.next = Next::FirstPart;
            }
            (_, b'"') => {
                let (plain, end) = self.string(text, start, Detail::Value, sink)?;
                self.pass_gap(self.next_gap(), start..end, kept, sink);
                sink.leaf(self.label(), Kind::String, plain.unwrap_or(&self.unescaped))?;
                return Ok(self.pass_comma(text, end));
            }
            _ => {
                let word = token::word(text, start, is_last && closer.is_none())?;
                let kind = match word {
                    "true" | "false" => Kind::Boolean,
                    "null" => Kind::Null,
                    _ if is_json_number(word) => Kind::Number,
                    _ if NOT_FINITE.contains(&word) && !is_strict => Kind::Number,
                    _ => return Err(self.no_value(text, start, word)),
                };
                let end = start + word.len();
                if closer.is_none() {
                    self.check_end(text, end)?;
                }
                self.pass_gap(self.next_gap(), start..end, kept, sink);
                sink.leaf(self.label(), kind, word)?;
                return Ok(self.pass_comma(text, end));
            }
        }
        Ok(start + 1)
    }

    /// What the gap before the next key or value is, and its length in compact JSON.
    #[inline(always)]
    fn next_gap(&self) -> (Detail, u64) {
        match self.next {
            Next::Value => (Detail::Middle, u64::from(!self.closers.is_empty())),
            next => (Detail::Lead, u64::from(next == Next::LaterPart)),
        }
    }

    /// Sends the gap before a token unless it is just the comma or the colon, and starts another after the token.
    #[inline(always)]
    fn pass_gap(
        &mut self,
        (detail, usual): (Detail, u64),
        token: Range<usize>,
        kept: &Kept<'_>,
        sink: &mut impl Sink,
    ) {
        let gap = self.gap_start..kept.offset(token.start);
        if gap.end - gap.start != usual {
            sink.detail(detail, &kept.slice(gap));
        }
        self.gap_start = kept.offset(token.end);
    }

    /// Ends a value at `end`, and returns the offset of what comes next. A comma nearly always follows at
    /// once, and taking it here saves a turn through `take_token`.
    #[inline(always)]
    fn pass_comma(&mut self, text: &str, end: usize) -> usize {
        let has_comma = text.as_bytes().get(end) == Some(&b',') && !self.closers.is_empty();
        self.next = if has_comma { Next::LaterPart } else { Next::CommaOrEnd };
        end + usize::from(has_comma)
    }

    #[inline]
    fn label(&self) -> &str {
        match self.closers.last() {
            Some(b'}') => &self.key,
            Some(_) => "#item",
            None => "#root",
        }
    }

    /// Returns the text of the string at `start` and the offset after it. A string with escapes gives
    /// `None`, and its text is in `unescaped`. Its spelling is sent as `detail`.
    #[inline]
    fn string<'a>(
        &mut self,
        text: &'a str,
        start: usize,
        detail: Detail,
        sink: &mut impl Sink,
    ) -> Result<(Option<&'a str>, usize), Stop> {
        let end = token::plain_end(text.as_bytes(), start + 1)?;
        if text.as_bytes()[end] == b'"' {
            return Ok((Some(&text[start + 1..end]), end + 1));
        }
        // A string that is read again must not count twice.
        let mut replaced = self.replaced;
        let tally = (self.tolerance == Tolerance::Recover).then_some(&mut replaced);
        let end = token::unescape(text, start + 1, &mut self.unescaped, tally)?;
        let source = &text[start + 1..end - 1];
        // What was replaced must not be written back.
        if std::mem::replace(&mut self.replaced, replaced) == replaced
            && token::has_rare_escape(source)
            && let Some(spelling) = spelling::of_json(&self.unescaped, source)
        {
            sink.detail(detail, &spelling);
        }
        Ok((None, end))
    }

    /// A top-level number or literal must be followed by white space, or `12:30` would be read as `12`.
    fn check_end(&self, text: &str, end: usize) -> Result<(), Stop> {
        let is_lenient = self.tolerance != Tolerance::Strict;
        match text.as_bytes().get(end).copied() {
            Some(b'/' | token::RECORD_SEPARATOR) if is_lenient => Ok(()),
            Some(byte) if !byte.is_ascii_whitespace() => {
                let found = found(&text[end..]);
                Err(Stop::at(end, format!("expected the end of the value, found {found}")))
            }
            _ => Ok(()),
        }
    }

    #[cold]
    fn no_value(&self, text: &str, start: usize, word: &str) -> Stop {
        if word.is_empty() {
            self.unexpected(text, start)
        } else if NOT_FINITE.contains(&word) {
            Stop::at(start, "JSON has no NaN or Infinity")
        } else if word.starts_with(|first: char| !first.is_ascii_alphabetic()) {
            Stop::at(start, format!("{} is not a number in JSON", quoted(word)))
        } else {
            Stop::at(start, format!("JSON does not allow {} here", quoted(word)))
        }
    }

    #[cold]
    fn unexpected(&self, text: &str, start: usize) -> Stop {
        let found = found(&text[start..]);
        let message = match (self.next, self.closers.last()) {
            _ if text[start..].starts_with('/') => "JSON does not allow comments".into(),
            (Next::Colon, _) => format!("expected `:` after the key, found {found}"),
            (Next::CommaOrEnd, Some(&closer)) => {
                format!("expected `,` or `{}`, found {found}", char::from(closer))
            }
            (Next::FirstPart | Next::LaterPart, Some(b'}')) => {
                format!("expected a key in double quotes, found {found}")
            }
            _ => format!("JSON does not allow {found} here"),
        };
        Stop::at(start, message)
    }
}
