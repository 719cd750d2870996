//! JSON's strings, words and comments, in a piece of text that may end anywhere.
//!
//! A token that reaches the end is [`Stop::Starved`], and is read again when there is more text.

use crate::base::Error;
use crate::forest::formats::lexical::find_special;
use crate::forest::formats::{found, quoted};

/// RFC 7464 puts this before each value.
pub(super) const RECORD_SEPARATOR: u8 = 0x1E;

/// Why reading stopped.
pub(super) enum Stop {
    Starved,
    Fault(Box<Fault>),
    Sink(Error),
}

pub(super) struct Fault {
    pub(super) offset: usize,
    pub(super) message: String,
    /// Whether recovery would put U+FFFD in place of the faulty text.
    pub(super) is_replaceable: bool,
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Sink(error)
    }
}

impl Stop {
    #[cold]
    pub(super) fn at(offset: usize, message: impl Into<String>) -> Stop {
        Stop::Fault(Box::new(Fault { offset, message: message.into(), is_replaceable: false }))
    }
}

/// The offset of the first `"`, `\` or control character from `start` on.
#[inline]
pub(super) fn plain_end(bytes: &[u8], start: usize) -> Result<usize, Stop> {
    find_special(&bytes[start..], [b'"', b'\\']).map(|length| start + length).ok_or(Stop::Starved)
}

/// How many characters were replaced, and the offset of the first.
pub(super) type Replaced = Option<(u64, usize)>;

/// Puts in `out` the text of the string whose first character is at `start`, and returns the offset
/// after its quote. Half a surrogate pair is a fault unless it can be counted in `replaced`.
pub(super) fn unescape(
    text: &str,
    mut start: usize,
    out: &mut String,
    mut replaced: Option<&mut Replaced>,
) -> Result<usize, Stop> {
    out.clear();
    loop {
        let end = plain_end(text.as_bytes(), start)?;
        out.push_str(&text[start..end]);
        start = end + 2;
        out.push(match text.as_bytes()[end..] {
            [b'"', ..] => return Ok(end + 1),
            [b'\\'] => return Err(Stop::Starved),
            [b'\\', byte @ (b'"' | b'\\' | b'/'), ..] => char::from(byte),
            [b'\\', b'b', ..] => '\u{8}',
            [b'\\', b'f', ..] => '\u{c}',
            [b'\\', b'n', ..] => '\n',
            [b'\\', b'r', ..] => '\r',
            [b'\\', b't', ..] => '\t',
            [b'\\', b'u', ..] => {
                let character = unicode_escape(text, end)?;
                start = end + 6 * character.map_or(1, char::len_utf16);
                match (character, &mut replaced) {
                    (Some(character), _) => character,
                    (None, Some(replaced)) => {
                        replaced.get_or_insert((0, end)).0 += 1;
                        char::REPLACEMENT_CHARACTER
                    }
                    (None, None) => {
                        let message =
                            format!("{} is half a surrogate pair", quoted(&text[end..start]));
                        let fault = Fault { offset: end, message, is_replaceable: true };
                        return Err(Stop::Fault(Box::new(fault)));
                    }
                }
            }
            [b'\\', ..] => {
                let found = found(&text[end + 1..]);
                return Err(Stop::at(end, format!("expected an escape after `\\`, found {found}")));
            }
            [b'\n', ..] => return Err(Stop::at(end, "the line ends inside a string")),
            _ => {
                return Err(Stop::at(
                    end,
                    format!("a string may not hold {}", found(&text[end..])),
                ));
            }
        });
    }
}

/// Whether a string may have an escape that the writer would not use.
pub(super) fn has_rare_escape(source: &str) -> bool {
    let bytes = source.as_bytes();
    memchr::memchr_iter(b'\\', bytes)
        .any(|at| matches!(bytes.get(at + 1), Some(b'u' | b'/' | b'b' | b'f')))
}

/// The character of the `\u` at `start`, and of the one after it if they are a pair.
fn unicode_escape(text: &str, start: usize) -> Result<Option<char>, Stop> {
    let byte = |offset: usize| text.as_bytes().get(offset).copied().ok_or(Stop::Starved);
    let unit = |start: usize| {
        (start + 2..start + 6).try_fold(0u16, |unit, offset| {
            match char::from(byte(offset)?).to_digit(16) {
                Some(digit) => Ok(unit << 4 | digit as u16),
                None => Err(Stop::at(start, "expected four hexadecimal digits after `\\u`")),
            }
        })
    };
    let first = unit(start)?;
    let is_high = (0xD800..0xDC00).contains(&first);
    let has_second = is_high && byte(start + 6)? == b'\\' && byte(start + 7)? == b'u';
    let second = if has_second { Some(unit(start + 6)?) } else { None };
    Ok(char::decode_utf16([first].into_iter().chain(second)).next().and_then(Result::ok))
}

/// The number or the name that starts at `start`.
#[inline]
pub(super) fn word(text: &str, start: usize, is_last: bool) -> Result<&str, Stop> {
    let is_inside = |byte: u8| byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'+' | b'.');
    match text.as_bytes()[start..].iter().position(|&byte| !is_inside(byte)) {
        Some(length) => Ok(&text[start..start + length]),
        None if is_last => Ok(&text[start..]),
        None => Err(Stop::Starved),
    }
}

/// The offset after the comment that starts at `start`.
pub(super) fn comment_end(text: &str, start: usize) -> Result<usize, Stop> {
    let end = match text.as_bytes()[start..] {
        [b'/', b'/', ..] => "\n",
        [b'/', b'*', ..] => "*/",
        [b'/'] => return Err(Stop::Starved),
        _ => return Err(Stop::at(start, "JSON does not allow `/` here")),
    };
    let length = text[start + 2..].find(end).ok_or(Stop::Starved)?;
    Ok(start + 2 + length + end.len())
}
