//! When two cells are equal: in a comparison, in a hash join, and as the keys of groups or distinct rows.
//!
//! JSON values are equal if they have the same type and mean the same, so `1` equals `1.0` and not `"1"`,
//! and the order of an object's keys does not matter. Text from other formats has no type, and equals
//! whatever is spelled like it. Each function takes time linear in its cells.

use xxhash_rust::xxh3::xxh3_128;

use super::cell::Rank;
use super::json_text;
use super::{Cell, Number, Text};
use crate::compiler::logic::Comparison;

impl Cell {
    /// Whether a comparison holds of two cells that are not lists.
    pub(in crate::table) fn compares(&self, comparison: Comparison, other: &Cell) -> bool {
        if let (Cell::Double(left), Cell::Double(right)) = (self, other) {
            return comparison.holds_of_doubles(left.get(), right.get());
        }
        if let (Cell::Instant(left), Cell::Instant(right)) = (self, other) {
            return comparison.holds(left.cmp(right));
        }
        match (self.as_str().and(other.as_str()), comparison) {
            (Some(_), Comparison::Equal) => self.equals_text(other),
            (Some(_), Comparison::NotEqual) => !self.equals_text(other),
            (Some(_), _) => comparison.holds(self.rank().cmp(&other.rank())),
            (None, _) => {
                let numbers = self.to_number().zip(other.to_number());
                numbers.is_some_and(|(left, right)| comparison.holds(left.cmp(&right)))
            }
        }
    }

    /// Both cells are a `Text` or a `Json`.
    fn equals_text(&self, other: &Cell) -> bool {
        match (self, other) {
            (Cell::Json(left), Cell::Json(right)) => {
                left == right || self.hash_key() == other.hash_key()
            }
            (Cell::Json(json), Cell::Text(text)) | (Cell::Text(text), Cell::Json(json)) => {
                !text.is_json_string && json == text
            }
            _ => self == other,
        }
    }

    /// What a hash table files a cell under. Cells that `==` finds equal have the same key, and null has none.
    pub(in crate::table) fn hash_key(&self) -> Option<Rank> {
        match self {
            Cell::Text(text) | Cell::Json(text) => {
                json_digest(text).map(Rank::Text).or_else(|| self.rank())
            }
            _ => self.rank(),
        }
    }

    /// Whether no comparison can tell the two apart.
    pub(in crate::table) fn is_same(&self, other: &Cell) -> bool {
        self == other && self.is_json_string() == other.is_json_string()
    }
}

#[inline]
fn json_digest(text: &Text) -> Option<Text> {
    text.json_digest(|text| json_text::digest(text)?.to_text())
}

/// Writes rows of cells as bytes that are equal exactly if the rows are one group, or not distinct.
///
/// A text with no type equals both JSON's `1` and JSON's `"1"`, but can share a key with only one of them.
/// It goes with the type that came first in its column, which is the right one unless the column has both.
#[derive(Default)]
pub(in crate::table) struct KeyWriter {
    /// By column: whether the first cell that could have had either type was a string.
    are_strings_first: Vec<Option<bool>>,
}

// No byte of UTF-8 is one of these.
const NULL: u8 = 0xf8;
const LIST_START: u8 = 0xf9;
const LIST_END: u8 = 0xfa;
const NESTED: u8 = 0xfb;
const SECOND_TYPE: u8 = 0xfc;
/// Before the digest that stands for a long text.
const LONG: u8 = 0xfd;
const INSTANT: u8 = 0xfe;
const END: u8 = 0xff;

impl KeyWriter {
    /// Whether the keys of a later writer are those that this one would write. If so, it goes on as that
    /// one would.
    pub(in crate::table) fn adopts(&mut self, later: &KeyWriter) -> bool {
        let (own, theirs) = (&mut self.are_strings_first, &later.are_strings_first);
        own.resize(own.len().max(theirs.len()), None);
        let agrees = own
            .iter()
            .zip(theirs)
            .all(|(own, theirs)| own.zip(*theirs).is_none_or(|both| both.0 == both.1));
        if agrees {
            own.iter_mut().zip(theirs).for_each(|(own, theirs)| *own = own.or(*theirs));
        }
        agrees
    }

    /// Replaces `key` by the bytes of a row.
    #[inline]
    pub(in crate::table) fn write(&mut self, row: &[Cell], key: &mut Vec<u8>) {
        key.clear();
        self.are_strings_first.resize(row.len(), None);
        for (cell, is_string_first) in row.iter().zip(&mut self.are_strings_first) {
            write_cell(cell, is_string_first, key);
        }
    }

    /// Appends the bytes of one column of a row.
    #[inline]
    pub(in crate::table) fn append(&mut self, column: usize, part: KeyPart<'_>, key: &mut Vec<u8>) {
        if column >= self.are_strings_first.len() {
            self.are_strings_first.resize(column + 1, None);
        }
        let is_string_first = &mut self.are_strings_first[column];
        let (text, is_string) = match part {
            KeyPart::Cell(cell) => return write_cell(&cell, is_string_first, key),
            KeyPart::Integer(digits) => (digits, Some(false)),
            KeyPart::Short { text, is_json_string } => {
                (text, (is_json_string && could_be_literal(text)).then_some(true))
            }
        };
        key.extend_from_slice(text.as_bytes());
        key.push(ending(is_string, is_string_first));
    }
}

/// The bytes of some key cells if they are few, and otherwise their digest.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(in crate::table) struct Key(pub(in crate::table) u128);

impl Key {
    #[inline]
    pub(in crate::table) fn of(bytes: &mut Vec<u8>) -> Key {
        let length = bytes.len();
        bytes.extend([0; size_of::<Key>()]);
        Key::at(bytes, length)
    }

    /// The key of the first `length` bytes. There must be as many as a key has, whatever its length.
    #[inline]
    pub(in crate::table) fn at(bytes: &[u8], length: usize) -> Key {
        // No key ends in a zero, so the filling is not ambiguous. The last byte tells a digest.
        if length >= size_of::<Key>() {
            return Key(xxh3_128(&bytes[..length]) | 1 << 127);
        }
        let word = u128::from_le_bytes(*bytes.first_chunk().expect("the bytes are padded"));
        Key(word & !(u128::MAX << (8 * length)))
    }

    /// The key of one cell, whatever came before it. A text with no type goes with JSON's number or Boolean.
    #[inline]
    pub(in crate::table) fn of_cell(cell: &Cell, buffer: &mut Vec<u8>) -> Key {
        buffer.clear();
        write_cell(cell, &mut Some(false), buffer);
        Key::of(buffer)
    }

    /// As `of_cell`, for an integer.
    #[inline]
    pub(in crate::table) fn of_integer(integer: i64) -> Key {
        let (mut bytes, mut buffer) = ([0; 2 * size_of::<Key>()], itoa::Buffer::new());
        let digits = buffer.format(integer).as_bytes();
        bytes[..digits.len()].copy_from_slice(digits);
        bytes[digits.len()] = END;
        Key::at(&bytes, digits.len() + 1)
    }
}

/// A cell of a key, or for the commonest sorts just what it would hold.
pub(in crate::table) enum KeyPart<'a> {
    Cell(Cell),
    /// A JSON integer in its canonical spelling.
    Integer(&'a str),
    /// A text that is not long.
    Short {
        text: &'a str,
        is_json_string: bool,
    },
}

#[inline]
fn ending(is_string: Option<bool>, is_string_first: &mut Option<bool>) -> u8 {
    let is_second = is_string.is_some_and(|own| *is_string_first.get_or_insert(own) != own);
    if is_second { SECOND_TYPE } else { END }
}

fn write_cell(cell: &Cell, is_string_first: &mut Option<bool>, key: &mut Vec<u8>) {
    let mut write = |text: &Text, is_string: Option<bool>| {
        match text.digest() {
            Some(digest) => key.extend([LONG].into_iter().chain(digest.to_le_bytes())),
            None => key.extend_from_slice(text.as_bytes()),
        }
        key.push(ending(is_string, is_string_first));
    };
    match cell {
        Cell::Text(text) => {
            let is_ambiguous = text.is_json_string && could_be_literal(text);
            write(text, is_ambiguous.then_some(true));
        }
        Cell::Json(text) => match json_digest(text) {
            Some(digest) => {
                write(&digest, None);
                key.push(NESTED);
            }
            None if text.as_bytes().iter().all(u8::is_ascii_digit) && text.len() < 39 => {
                write(text, Some(false))
            }
            None => write(
                &Number::parse(text).map_or(text.clone(), |own| Text::printed(&own)),
                Some(false),
            ),
        },
        Cell::List(items) => {
            key.push(LIST_START);
            items.iter().for_each(|item| write_cell(item, is_string_first, key));
            key.push(LIST_END);
        }
        Cell::Instant(instant) => {
            // The nanoseconds of ten thousand years fit in ten bytes.
            key.push(INSTANT);
            key.extend_from_slice(&instant.nanoseconds().to_le_bytes()[..10]);
            key.push(END);
        }
        other => match other.to_text() {
            Some(text) => write(&text, Some(false)),
            None => key.push(NULL),
        },
    }
}

/// Whether a number, a Boolean or the tree of a string could be spelled like this text.
fn could_be_literal(text: &str) -> bool {
    text.starts_with(|first: char| first.is_ascii_digit() || first == '-' || first == '"')
        || matches!(text, "true" | "false" | "null" | "NaN" | "Infinity")
}
