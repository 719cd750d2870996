//! A window of decoded text that slides over a file, and knows its line and column.
//!
//! Invariant: the window holds only valid text. A wrong byte ends it, and becomes an error when a
//! reader asks for more, so faults are reported in the order of the file. A refill at least
//! doubles what is left, so a reader that starts a token again after one stays linear. Text that is consumed
//! is forgotten, unless the reader [keeps](Window::keep_from) it for a detail of the layout.

use std::borrow::Cow;
use std::fmt::Display;
use std::io::{self, Read};
use std::sync::{Arc, Mutex, PoisonError};

use encoding_rs::{Decoder, DecoderResult, Encoding, UTF_8};

use super::encoding;
use super::kept::{Kept, LineEnds};
use crate::base::{Error, Hint, phrase};
use crate::forest::formats::bytes::{Bytes, Live, read_error};
use crate::forest::formats::concerns::{Concern, Concerns};
use crate::forest::formats::layout::{Charset, Manner};
use crate::forest::formats::lexical::xml::{first_forbidden, is_allowed};
use crate::forest::formats::{Format, ReadOptions, Tolerance};

/// Bytes asked for at a time: few enough to stay in the processor's cache.
const PIECE: usize = 64 << 10;

#[derive(Clone, Copy)]
struct LineColumn {
    line: u64,
    column: u64,
}

impl LineColumn {
    fn after(self, text: &str) -> LineColumn {
        let Some(last) = memchr::memrchr(b'\n', text.as_bytes()) else {
            return LineColumn { column: self.column + text.chars().count() as u64, ..self };
        };
        let lines = memchr::memchr_iter(b'\n', text.as_bytes()).count();
        LineColumn { line: self.line + lines as u64, column: text[last..].chars().count() as u64 }
    }
}

/// A place that is remembered for a message. Its line and column are computed when it leaves the window.
#[derive(Clone, Copy)]
enum Mark {
    Offset(usize),
    Passed(LineColumn),
}

/// What follows the text in the window.
enum Beyond {
    More,
    End,
    WrongByte,
    Forbidden(char),
}

pub(crate) struct Window<'a> {
    pub(crate) concerns: Concerns,
    pub(in crate::forest::formats) live: Option<Live>,
    pub(in crate::forest::formats) manner_so_far: Option<Arc<Mutex<Manner>>>,
    name: String,
    source: Bytes<'a>,
    /// The encoding that the XML declaration names, unless a byte-order mark or the user overruled it.
    pub(crate) declared_encoding: Option<&'static Encoding>,
    decoder: Decoder,
    /// Whether wrong bytes and forbidden characters become U+FFFD.
    replaces: bool,
    /// Line ends become LF in every format but text, and in XML some characters are forbidden.
    format: Format,
    bytes: Vec<u8>,
    /// The decoded `bytes`. Decoding straight into `text` would be slow, since the decoder touches
    /// all the spare capacity of its target.
    piece: String,
    bytes_read: u64,
    has_byte_order_mark: bool,
    /// The part of the decoder's charset that the file says it keeps to, if it has so far.
    narrower: Option<Charset>,
    line_ends: LineEnds,
    /// The offset from which consumed text stays.
    kept_from: u64,
    text: String,
    /// How much of `text` is consumed.
    position: usize,
    /// How many bytes of text came before `text`.
    forgotten: u64,
    start: LineColumn,
    mark: Mark,
    beyond: Beyond,
}

impl<'a> Window<'a> {
    /// A window on a file in `format`, which starts with `head`.
    pub(crate) fn open(
        name: &str,
        source: Bytes<'a>,
        head: &[u8],
        format: Format,
        options: &ReadOptions,
    ) -> Result<Window<'a>, Error> {
        let fixed = encoding::fixed(name, head, options.encoding.as_deref())?;
        let may_declare = fixed.is_none() && format == Format::Xml;
        let declared_encoding = if may_declare { encoding::declared(name, head)? } else { None };
        Ok(Window {
            concerns: Concerns::default(),
            live: None,
            manner_so_far: None,
            name: name.to_owned(),
            source,
            declared_encoding,
            decoder: fixed.or(declared_encoding).unwrap_or(UTF_8).new_decoder_with_bom_removal(),
            replaces: options.tolerance == Tolerance::Recover,
            format,
            bytes: vec![0; PIECE],
            piece: String::new(),
            bytes_read: 0,
            has_byte_order_mark: Encoding::for_bom(head).is_some(),
            narrower: encoding::declared_narrower(head).filter(|_| may_declare),
            line_ends: LineEnds::default(),
            kept_from: u64::MAX,
            text: String::new(),
            position: 0,
            forgotten: 0,
            start: LineColumn { line: 1, column: 1 },
            mark: Mark::Offset(0),
            beyond: Beyond::More,
        })
    }

    pub(crate) fn name(&self) -> &str {
        &self.name
    }

    /// The text that is decoded and not yet consumed.
    #[inline]
    pub(crate) fn rest(&self) -> &str {
        &self.text[self.position..]
    }

    #[inline]
    pub(crate) fn consume(&mut self, length: usize) {
        self.position += length;
    }

    /// How many bytes of text are consumed.
    pub(crate) fn offset(&self) -> u64 {
        self.forgotten + self.position as u64
    }

    /// Keeps the text from `offset` on, which must still be in the window, until the next call.
    #[inline]
    pub(crate) fn keep_from(&mut self, offset: u64) {
        self.kept_from = offset;
    }

    /// Keeps the text from here on.
    #[inline]
    pub(crate) fn keep(&mut self) {
        self.kept_from = self.offset();
    }

    /// The text that has been consumed since [`keep`](Self::keep), as a detail has it.
    #[inline]
    pub(crate) fn consumed(&self) -> Cow<'_, str> {
        self.kept().slice(self.kept_from..self.offset())
    }

    #[inline]
    pub(crate) fn kept(&self) -> Kept<'_> {
        Kept::new(&self.text, self.forgotten, self.offset(), &self.line_ends)
    }

    /// What the text so far shows of the whole file.
    pub(crate) fn manner(&self) -> Manner {
        Manner {
            charset: self.narrower.unwrap_or(Charset::Of(self.decoder.encoding())),
            has_byte_order_mark: self.has_byte_order_mark,
            line_end: self.line_ends.usual(),
            ..Manner::default()
        }
    }

    pub(crate) fn bytes_read(&self) -> u64 {
        self.bytes_read
    }

    /// Whether the reader, which is about to ask for more text, should first send its sink a lull.
    #[inline]
    pub(crate) fn is_due(&self) -> bool {
        self.live.as_ref().is_some_and(Live::is_due)
    }

    /// Likewise, if nothing but white space is left.
    #[inline]
    pub(crate) fn is_due_after_space(&self) -> bool {
        self.live.is_some() && self.rest().trim_ascii_start().is_empty() && self.is_due()
    }

    /// Makes [`rest`](Self::rest) longer, or returns `false` at the end of the file.
    pub(crate) fn fill(&mut self) -> Result<bool, Error> {
        self.forget_consumed();
        let kept = self.text.len();
        while self.text.len() == kept {
            match self.beyond {
                Beyond::More => self.extend()?,
                Beyond::End => return Ok(false),
                Beyond::WrongByte => {
                    let encoding = self.decoder.encoding().name();
                    let error =
                        self.fault(self.rest().len(), format!("the bytes here are not {encoding}"));
                    return Err(error.with_hint(phrase![
                        "name the file's encoding, as in ",
                        Hint::NamedEncoding("windows-1252"),
                        ", or save it as UTF-8"
                    ]));
                }
                Beyond::Forbidden(character) => {
                    let code = u32::from(character);
                    let error = self.fault(
                        self.rest().len(),
                        format!("XML forbids the character U+{code:04X}"),
                    );
                    return Err(error.with_hint(phrase![Hint::Recover, " puts U+FFFD for it"]));
                }
            }
        }
        Ok(true)
    }

    fn forget_consumed(&mut self) {
        let length = (self.offset().min(self.kept_from) - self.forgotten) as usize;
        if let Mark::Offset(offset) = self.mark {
            self.mark = offset
                .checked_sub(length)
                .map_or_else(|| Mark::Passed(self.place(offset)), Mark::Offset);
        }
        self.start = self.place(length);
        self.text.drain(..length);
        self.forgotten += length as u64;
        self.position -= length;
        self.line_ends.forget_before(self.forgotten);
    }

    fn extend(&mut self) -> Result<(), Error> {
        let kept = self.text.len();
        let mut unread = self.rest().len().max(1);
        while unread > 0 && matches!(self.beyond, Beyond::More) {
            unread = unread.saturating_sub(self.decode_piece()?);
            if unread > 0 && self.live.as_ref().is_some_and(Live::has_stalled) {
                break;
            }
        }
        if self.format != Format::Text {
            let is_last = !matches!(self.beyond, Beyond::More);
            self.line_ends.unify((&mut self.text, self.forgotten), kept, is_last);
        }
        self.narrower.take_if(|charset| self.text[kept..].chars().any(|own| charset.lacks(own)));
        if let Some(manner) = &self.manner_so_far {
            *manner.lock().unwrap_or_else(PoisonError::into_inner) = self.manner();
        }
        if self.format == Format::Xml
            && let Some((offset, character)) = first_forbidden(&self.text[kept..])
        {
            let rest = self.text.split_off(kept + offset);
            if self.replaces {
                let count = rest.matches(|character| !is_allowed(character)).count();
                self.warn(Concern::BrokenCharacter, count as u64, self.rest().len());
                self.text += &rest.replace(|character| !is_allowed(character), "\u{fffd}");
            } else {
                self.beyond = Beyond::Forbidden(character);
            }
        }
        Ok(())
    }

    /// Reads and decodes one more piece of the file. Returns its length in bytes.
    fn decode_piece(&mut self) -> Result<usize, Error> {
        let length = match self.source.read(&mut self.bytes) {
            Err(cause) if cause.kind() == io::ErrorKind::Interrupted => return Ok(0),
            outcome => outcome.map_err(|cause| read_error(&self.name, &cause))?,
        };
        self.bytes_read += length as u64;
        self.live.iter().for_each(Live::note_progress);
        let (mut consumed, is_last) = (0, length == 0);
        loop {
            let bytes = &self.bytes[consumed..length];
            self.piece.clear();
            self.piece.reserve(bytes.len() + 16);
            let (result, read) =
                self.decoder.decode_to_string_without_replacement(bytes, &mut self.piece, is_last);
            consumed += read;
            self.text.push_str(&self.piece);
            match result {
                DecoderResult::OutputFull => continue,
                DecoderResult::Malformed(..) if self.replaces => {
                    self.warn(Concern::WrongBytes, 1, self.rest().len());
                    self.text.push(char::REPLACEMENT_CHARACTER);
                    continue;
                }
                DecoderResult::Malformed(..) => self.beyond = Beyond::WrongByte,
                DecoderResult::InputEmpty if is_last => self.beyond = Beyond::End,
                DecoderResult::InputEmpty => {}
            }
            return Ok(length);
        }
    }

    /// The next byte, which stays unconsumed.
    #[inline]
    pub(crate) fn peek(&mut self) -> Result<Option<u8>, Error> {
        if self.position == self.text.len() && !self.fill()? {
            return Ok(None);
        }
        Ok(Some(self.text.as_bytes()[self.position]))
    }

    /// The unconsumed text, with at least `length` bytes unless the file ends or has a fault first.
    pub(crate) fn ahead(&mut self, length: usize) -> Result<&str, Error> {
        while self.rest().len() < length && matches!(self.beyond, Beyond::More) {
            self.forget_consumed();
            self.extend()?;
        }
        Ok(self.rest())
    }

    /// The offset of the first byte from `start` on that `ends` a search, or of the end of the file.
    /// Nothing is consumed.
    pub(crate) fn find(&mut self, start: usize, ends: impl Fn(u8) -> bool) -> Result<usize, Error> {
        let mut offset = start;
        loop {
            offset += self.rest().as_bytes()[offset..].iter().take_while(|&&b| !ends(b)).count();
            if offset < self.rest().len() || !self.fill()? {
                return Ok(offset);
            }
        }
    }

    /// Consumes the rest of the line, without its end.
    pub(crate) fn skip_line(&mut self) -> Result<(), Error> {
        self.consume_until(|byte| byte == b'\n', |_| {}).map(drop)
    }

    /// Consumes text through the next `end`, or to the end of the file. Returns whether `end` was found.
    pub(crate) fn skip_past(&mut self, end: &str) -> Result<bool, Error> {
        while self.consume_until(|byte| byte == end.as_bytes()[0], |_| {})?.is_some() {
            let is_end = self.ahead(end.len())?.starts_with(end);
            self.consume(if is_end { end.len() } else { 1 });
            if is_end {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Consumes text up to a byte that `ends` it, or to the end of the file, and hands it to
    /// `take` in pieces. `ends` must treat all bytes outside ASCII alike.
    #[inline]
    pub(crate) fn consume_until(
        &mut self,
        ends: impl Fn(u8) -> bool,
        mut take: impl FnMut(&str),
    ) -> Result<Option<u8>, Error> {
        loop {
            let rest = self.rest();
            let length = rest.bytes().position(&ends).unwrap_or(rest.len());
            take(&rest[..length]);
            let end = rest.as_bytes().get(length).copied();
            self.consume(length);
            if end.is_some() || !self.fill()? {
                return Ok(end);
            }
        }
    }

    /// Consumes white space, and returns the byte after it.
    #[inline]
    pub(crate) fn skip_space(&mut self) -> Result<Option<u8>, Error> {
        self.consume_until(|byte| !byte.is_ascii_whitespace(), |_| {})
    }

    /// Consumes a byte-order mark if one is next, as happens where files were joined. Call `peek` first.
    pub(crate) fn skip_byte_order_mark(&mut self) -> bool {
        let is_next = self.rest().starts_with('\u{feff}');
        if is_next {
            self.consume('\u{feff}'.len_utf8());
        }
        is_next
    }

    /// Remembers the present place for [`fault_at_mark`](Self::fault_at_mark).
    #[inline]
    pub(crate) fn mark(&mut self) {
        self.mark = Mark::Offset(self.position);
    }

    /// An error at `offset` bytes into [`rest`](Self::rest).
    pub(crate) fn fault(&self, offset: usize, message: impl Display) -> Error {
        Error::data(self.locate(offset, message))
    }

    /// The message, after the file, the line and the column of `offset`.
    pub(crate) fn locate(&self, offset: usize, message: impl Display) -> String {
        format!("{}: {message}", self.describe(Mark::Offset(self.position + offset)))
    }

    pub(crate) fn fault_at_mark(&self, message: impl Display) -> Error {
        Error::data(format!("{}: {message}", self.describe(self.mark)))
    }

    /// Counts `count` cases of `concern`, of which the first is at `offset` bytes into the rest.
    pub(crate) fn warn(&mut self, concern: Concern, count: u64, offset: usize) {
        self.warn_at(concern, count, Mark::Offset(self.position + offset));
    }

    pub(crate) fn warn_at_mark(&mut self, concern: Concern) {
        self.warn_at(concern, 1, self.mark);
    }

    fn warn_at(&mut self, concern: Concern, count: u64, mark: Mark) {
        let mut concerns = std::mem::take(&mut self.concerns);
        concerns.add(concern, count, || self.describe(mark));
        self.concerns = concerns;
    }

    /// The error for a file that has no `thing`, such as "tree".
    pub(crate) fn holds_no(&self, thing: &str) -> Error {
        Error::data(format!("{} holds no {thing}", self.name))
            .with_help("a forest needs at least one node; check that this is the right file")
    }

    fn place(&self, offset: usize) -> LineColumn {
        self.start.after(&self.text[..self.text.floor_char_boundary(offset)])
    }

    fn describe(&self, mark: Mark) -> String {
        let LineColumn { line, column } = match mark {
            Mark::Offset(offset) => self.place(offset),
            Mark::Passed(place) => place,
        };
        format!("{}:{line}:{column}", self.name)
    }

    /// All the text that is left.
    pub(crate) fn into_text(mut self) -> Result<String, Error> {
        while self.fill()? {}
        Ok(self.text)
    }
}
