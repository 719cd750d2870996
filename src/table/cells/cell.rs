//! What a column holds, and how two such things compare.

use std::cmp::Ordering;
use std::fmt;
use std::ops::Deref;

use compact_str::{CompactString, ToCompactString};

use super::{Number, Subtree};
use crate::compiler::logic::Comparison;

/// One column of one row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cell {
    /// A field of an empty set, or a calculation that has no result.
    Null,
    /// An id, a count or a calculation. A node's value is never this, even if it is digits.
    Number(Number),
    /// A number that an XPath has calculated.
    Double(Double),
    /// A label, a value or any other text.
    Text(Text),
    /// Text that is JSON: the value of a JSON number, boolean or null, or the tree of any JSON node.
    Json(Text),
    /// What `list` gives.
    List(Vec<Cell>),
    /// A node variable, in a query that does not choose its columns.
    Node(u64),
    /// A set variable of such a query, ascending.
    Nodes(Vec<u64>),
    /// A tree that is too large to hold. Only [`Reach::Streamed`](crate::Reach::Streamed) gives one.
    Subtree(Subtree),
}

/// A binary64 number. It prints as XPath's `string()` spells it, and equals one that prints alike.
#[derive(Clone, Copy, Debug)]
pub struct Double(pub(in crate::table) f64);

impl Double {
    /// The number, which may be NaN or infinite.
    pub fn get(self) -> f64 {
        self.0
    }

    /// Its bits, with one NaN and one zero.
    fn canonical_bits(self) -> u64 {
        // Adding zero drops the sign of `-0`.
        if self.0.is_nan() { f64::NAN } else { self.0 + 0.0 }.to_bits()
    }
}

impl PartialEq for Double {
    fn eq(&self, other: &Double) -> bool {
        self.canonical_bits() == other.canonical_bits()
    }
}

impl Eq for Double {}

impl fmt::Display for Double {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            f64::INFINITY => formatter.write_str("Infinity"),
            f64::NEG_INFINITY => formatter.write_str("-Infinity"),
            number => (number + 0.0).fmt(formatter),
        }
    }
}

/// The text of a [`Cell`], which derefs to `str`. A short one does not allocate.
#[derive(Clone, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Text(CompactString);

impl Text {
    #[inline]
    pub(in crate::table) fn new(text: &str) -> Text {
        Text(text.into())
    }

    fn bytes(&self) -> usize {
        if self.0.is_heap_allocated() { self.0.capacity() + size_of::<usize>() } else { 0 }
    }
}

impl From<String> for Text {
    fn from(text: String) -> Text {
        Text(text.into())
    }
}

impl Deref for Text {
    type Target = str;

    #[inline]
    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Display for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(formatter)
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Debug::fmt(&self.0, formatter)
    }
}

/// What decides the order of a cell that is not null. Cells that `==` finds equal have equal ranks.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::table) enum Rank {
    Number(Number),
    Text(Text),
    List(Vec<Option<Rank>>),
}

impl Rank {
    pub(in crate::table) fn bytes(&self) -> usize {
        match self {
            Rank::Number(number) => number.bytes(),
            Rank::Text(text) => text.bytes(),
            Rank::List(items) => {
                size_of_val(&**items) + items.iter().flatten().map(Rank::bytes).sum::<usize>()
            }
        }
    }
}

impl Cell {
    /// The text of a `Text` or a `Json`.
    pub fn as_str(&self) -> Option<&str> {
        match self {
            Cell::Text(text) | Cell::Json(text) => Some(text),
            _ => None,
        }
    }

    /// The number that it is, or that its text is.
    #[inline]
    pub fn to_number(&self) -> Option<Number> {
        match self {
            Cell::Number(number) => Some(number.clone()),
            Cell::Double(double) => Number::parse(&double.to_compact_string()),
            Cell::Text(text) | Cell::Json(text) => Number::parse(text),
            _ => None,
        }
    }

    pub(in crate::table) fn text(text: &str) -> Cell {
        Cell::Text(Text::new(text))
    }

    pub(in crate::table) fn whole(number: u64) -> Cell {
        Cell::Number(number.into())
    }

    pub(in crate::table) fn or_null(number: Option<Number>) -> Cell {
        number.map_or(Cell::Null, Cell::Number)
    }

    /// Its text, or a number's digits.
    pub(in crate::table) fn to_text(&self) -> Option<Text> {
        match self {
            Cell::Number(number) => Some(Text(number.to_compact_string())),
            Cell::Double(double) => Some(Text(double.to_compact_string())),
            Cell::Text(text) | Cell::Json(text) => Some(text.clone()),
            _ => None,
        }
    }

    /// What it stands for in a condition: a list's items, or else itself.
    pub(in crate::table) fn items(&self) -> &[Cell] {
        match self {
            Cell::List(items) => items,
            _ => std::slice::from_ref(self),
        }
    }

    pub(in crate::table) fn rank(&self) -> Option<Rank> {
        match self {
            Cell::List(items) => Some(Rank::List(items.iter().map(Cell::rank).collect())),
            _ => self.to_number().map(Rank::Number).or_else(|| self.to_text().map(Rank::Text)),
        }
    }

    /// Whether a comparison holds of two cells that are not lists.
    pub(in crate::table) fn compares(&self, comparison: Comparison, other: &Cell) -> bool {
        if let (Cell::Double(left), Cell::Double(right)) = (self, other) {
            return comparison.holds_of_doubles(left.0, right.0);
        }
        let ordering: Option<Ordering> = match (self.as_str(), other.as_str(), comparison) {
            (Some(left), Some(right), Comparison::Equal | Comparison::NotEqual) => {
                Some(left.cmp(right))
            }
            (Some(_), Some(_), _) => Some(self.rank().cmp(&other.rank())),
            _ => self.to_number().zip(other.to_number()).map(|(left, right)| left.cmp(&right)),
        };
        ordering.is_some_and(|ordering| comparison.holds(ordering))
    }

    /// Appends bytes that are equal for cells that print alike. No text holds the tags among them.
    pub(in crate::table) fn write_key(&self, key: &mut Vec<u8>) {
        let end = match self {
            Cell::Null => 0xf8,
            Cell::List(items) => {
                key.push(0xf9);
                items.iter().for_each(|item| item.write_key(key));
                0xfa
            }
            Cell::Node(_) | Cell::Nodes(_) | Cell::Subtree(_) => {
                unreachable!("only chosen columns are compared")
            }
            Cell::Text(text) | Cell::Json(text) => {
                key.extend_from_slice(text.as_bytes());
                0xff
            }
            Cell::Number(_) | Cell::Double(_) => {
                key.extend_from_slice(self.to_text().unwrap_or_default().as_bytes());
                0xff
            }
        };
        key.push(end);
    }

    /// The memory that it takes, with all that it owns.
    pub(in crate::table) fn bytes(&self) -> usize {
        size_of::<Cell>()
            + match self {
                Cell::Null | Cell::Double(_) | Cell::Node(_) | Cell::Subtree(_) => 0,
                Cell::Number(number) => number.bytes(),
                Cell::Text(text) | Cell::Json(text) => text.bytes(),
                Cell::List(items) => items.iter().map(Cell::bytes).sum(),
                Cell::Nodes(nodes) => size_of_val(&**nodes),
            }
    }
}
