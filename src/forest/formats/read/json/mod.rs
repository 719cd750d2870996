//! JSON and JSON Lines: a node for each value, and a tree for each value at the top.
//!
//! `value` has the grammar of one value, and `token` its strings and words. This module feeds them
//! with the file's text. With `--recover`, each record is first parsed on trial, so that a broken one
//! sends no events.
//!
//! The tokens are found here, as no streaming crate takes comments, `NaN` and half a surrogate pair.

mod token;
mod value;

use std::borrow::Cow;
use std::path::Path;

use token::{Fault, RECORD_SEPARATOR, Stop};
use value::{Parser, Text};

use super::{NodeCounter, send_epilogue, send_top_lead};
use crate::base::{Error, Hint, phrase};
use crate::forest::formats::concerns::Concern;
use crate::forest::formats::layout::gaps;
use crate::forest::formats::text::{Kept, Window};
use crate::forest::formats::{Format, Tolerance, inner_extension};
use crate::forest::fslp::Sink;

struct Reader<'a, 'w> {
    window: &'a mut Window<'w>,
    parser: Parser,
    tolerance: Tolerance,
    /// Whether the file is known to have a record on each line.
    has_lines: bool,
    /// The furthest offset that a failed trial reached. Before it, a trial stops at the end of its line,
    /// which keeps recovery linear.
    failed_until: u64,
    /// The offset up to which the text has passed a trial.
    checked_until: u64,
    /// How far the latest line that starts a value is indented.
    indentation: usize,
    /// If records have been skipped since the last value, the gap before them, less their lines.
    skipped_gap: Option<String>,
}

pub(super) fn read(
    window: &mut Window<'_>,
    tolerance: Tolerance,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    let extension = inner_extension(Path::new(window.name()));
    let has_lines = matches!(extension.as_deref(), Some("jsonl" | "ndjson"));
    let parser = Parser::new(tolerance);
    let mut reader = Reader {
        window,
        parser,
        tolerance,
        has_lines,
        failed_until: 0,
        checked_until: 0,
        indentation: 0,
        skipped_gap: None,
    };
    let (mut has_value, mut first_fault) = (false, None);
    while reader.skip_between_values(sink)? {
        let is_trusted =
            tolerance != Tolerance::Recover || reader.window.offset() < reader.checked_until;
        match if is_trusted { Ok(()) } else { reader.try_record()? } {
            Ok(()) => {
                send_top_lead(sink, &reader.gap(!has_value, false), !has_value);
                reader.skipped_gap = None;
                reader.read_value(sink, has_value)?;
                has_value = true;
            }
            Err(fault) => {
                if first_fault.is_none() || !reader.has_lines {
                    let error = reader.error(fault);
                    if !reader.has_lines && !reader.is_before_records()? {
                        return Err(error);
                    }
                    first_fault = Some(error);
                }
                reader.skipped_gap = Some(reader.gap(!has_value, false).into_owned());
                reader.skip_record()?;
                reader.window.keep();
            }
        }
    }
    if !has_value {
        return Err(first_fault.unwrap_or_else(|| reader.window.holds_no("JSON value")));
    }
    send_epilogue(sink, &reader.gap(false, true));
    Ok(())
}

impl Reader<'_, '_> {
    /// The text since the last value.
    #[inline]
    fn gap(&self, is_first: bool, is_last: bool) -> Cow<'_, str> {
        let Some(before) = &self.skipped_gap else { return self.window.consumed() };
        let setting = gaps::Setting { format: Format::Json, is_top: true, is_first, is_last };
        gaps::closed_up(setting, before, &self.window.consumed()).into()
    }

    /// Skips to the next value, and returns whether there is one.
    fn skip_between_values(&mut self, sink: &mut impl Sink) -> Result<bool, Error> {
        let is_lenient = self.tolerance != Tolerance::Strict;
        loop {
            let mut starts_line = self.window.offset() == 0;
            if self.window.is_due_after_space() {
                sink.lull()?;
            }
            let measure = |space: &str| match space.rsplit_once('\n') {
                Some((_, last)) => (starts_line, self.indentation) = (true, last.len()),
                None => self.indentation += if starts_line { space.len() } else { 0 },
            };
            let is_text = |byte: u8| !byte.is_ascii_whitespace();
            match self.window.consume_until(is_text, measure)? {
                None => return Ok(false),
                Some(RECORD_SEPARATOR) if is_lenient => {
                    self.window.consume(1);
                    self.has_lines = true;
                }
                Some(b'/') if is_lenient && self.window.ahead(2)?.starts_with("//") => {
                    self.window.skip_line()?;
                }
                Some(b'/') if is_lenient && self.window.rest().starts_with("/*") => {
                    self.window.mark();
                    self.window.consume(2);
                    if !self.window.skip_past("*/")? {
                        return Err(self.window.fault_at_mark("this comment is never closed"));
                    }
                }
                Some(0xEF) if self.window.skip_byte_order_mark() => {}
                Some(_) => return Ok(true),
            }
        }
    }

    /// Reads one value at the top.
    fn read_value(&mut self, sink: &mut impl Sink, follows_value: bool) -> Result<(), Error> {
        self.window.mark();
        self.parser.restart(self.window.offset());
        let mut is_last = false;
        loop {
            let mut position = 0;
            let text = Text { rest: self.window.rest(), kept: self.window.kept(), is_last };
            let outcome = self.parser.read(&text, &mut position, sink);
            if let Some((count, first)) = self.parser.take_replaced() {
                self.window.warn(Concern::BrokenCharacter, count, first);
            }
            let fault = match outcome {
                Ok(()) => {
                    self.window.consume(position);
                    self.window.keep();
                    return Ok(());
                }
                Err(Stop::Starved) if !is_last => {
                    self.window.consume(position);
                    self.window.keep_from(self.parser.gap_start);
                    if self.window.is_due() {
                        sink.lull()?;
                    }
                    is_last = !self.window.fill()?;
                    continue;
                }
                Err(Stop::Starved) => None,
                Err(Stop::Fault(fault)) => Some(fault),
                Err(Stop::Sink(error)) => return Err(error),
            };
            let has_help = fault.as_ref().is_some_and(|fault| fault.is_replaceable);
            let error = self.error(fault);
            let may_skip =
                (self.has_lines || follows_value) && self.tolerance == Tolerance::Ordinary;
            let help = phrase![Hint::Recover, " skips the broken records of JSON Lines"];
            return Err(if may_skip && !has_help { error.with_hint(help) } else { error });
        }
    }

    /// The error for `fault`. `None` means that the file ended inside the value.
    fn error(&self, fault: Option<Box<Fault>>) -> Error {
        let Some(fault) = fault else {
            return self.window.fault_at_mark("the file ends inside the value that starts here");
        };
        let error = self.window.fault(fault.offset, &fault.message);
        let help = phrase![Hint::Recover, " puts U+FFFD for it"];
        if fault.is_replaceable { error.with_hint(help) } else { error }
    }

    /// Parses on trial until a value ends a line, and returns the fault if there is one. Nothing is consumed.
    fn try_record(&mut self) -> Result<Result<(), Option<Box<Fault>>>, Error> {
        self.window.mark();
        let is_suspect = self.window.offset() < self.failed_until;
        let line = if is_suspect { Some(self.window.find(0, |byte| byte == b'\n')?) } else { None };
        let mut parser = Parser::new(self.tolerance);
        parser.restart(self.window.offset());
        let (mut position, mut is_last) = (0, is_suspect);
        loop {
            let rest = &self.window.rest()[..line.unwrap_or(self.window.rest().len())];
            let text = Text { rest, kept: self.window.kept(), is_last };
            match parser.read(&text, &mut position, &mut NodeCounter(0)) {
                Ok(()) => {
                    let ends_space = |byte: u8| byte == b'\n' || !byte.is_ascii_whitespace();
                    let next = self.window.find(position, ends_space)?;
                    // A live stream may have nothing after the line's end for a long time.
                    let ends_line = self.window.rest()[next..].starts_with('\n');
                    let rest = self
                        .window
                        .ahead(next + if ends_line { 1 } else { '\u{feff}'.len_utf8() })?;
                    let (record, after) = rest.split_at(next);
                    let ends = ["\n", "\x1E", "//", "/*", "\u{feff}"]
                        .iter()
                        .any(|end| after.starts_with(end));
                    if ends || after.is_empty() {
                        self.has_lines |= !record.contains('\n');
                        self.checked_until = self.window.offset() + position as u64;
                        return Ok(Ok(()));
                    }
                    parser.restart(self.window.offset() + next as u64);
                    position = next;
                }
                Err(Stop::Starved) if !is_last => is_last = !self.window.fill()?,
                Err(stop) => {
                    self.failed_until =
                        self.failed_until.max(self.window.offset() + position as u64);
                    return Ok(Err(if let Stop::Fault(fault) = stop { Some(fault) } else { None }));
                }
            }
        }
    }

    /// Whether the two lines after this one, or the only one, each hold a whole object or array. That
    /// shows JSON Lines, since the parts of one value would have commas between them.
    fn is_before_records(&mut self) -> Result<bool, Error> {
        let mut end = self.window.find(0, |byte| byte == b'\n')?;
        for is_first in [true, false] {
            let start = self.window.find(end, |byte| byte != b'\n')?;
            end = self.window.find(start, |byte| byte == b'\n')?;
            let line = self.window.rest()[start..end].trim_ascii_end();
            let mut length = 0;
            let text = Text { rest: line, kept: Kept::whole(line), is_last: true };
            let outcome = Parser::new(self.tolerance).read(&text, &mut length, &mut NodeCounter(0));
            let is_record = line.starts_with(['{', '[']) && outcome.is_ok() && length == line.len();
            if !is_record && (is_first || !line.is_empty()) {
                return Ok(false);
            }
        }
        self.has_lines = true;
        Ok(true)
    }

    /// Consumes a broken record: its line, and those that are indented more, or that close it.
    fn skip_record(&mut self) -> Result<(), Error> {
        self.window.warn(Concern::BrokenRecord, 1, 0);
        let indentation = self.indentation;
        loop {
            let ends = |byte| byte == b'\n' || byte == RECORD_SEPARATOR;
            if self.window.consume_until(ends, |_| {})? != Some(b'\n') {
                return Ok(());
            }
            let text = self.window.find(1, |byte| !matches!(byte, b' ' | b'\t'))?;
            if text <= 1 + indentation && !self.window.rest()[text..].starts_with(['}', ']']) {
                return Ok(());
            }
            self.window.consume(text);
        }
    }
}
