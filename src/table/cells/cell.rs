//! What a column holds, and the order of such things.

use std::fmt;

use super::{Instant, Number, Subtree, Text};
use crate::base::{Kind, quote, with_stack};
use crate::forest::formats::is_json_number;

/// How much of a value, or of its path, an error shows.
pub(in crate::table) const SHOWN_BYTES: usize = 200;

/// One column of one row.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cell {
    /// JSON's null, a field of an empty set, or a calculation that has no result.
    Null,
    /// An id, a count or a calculation. A node's value is never this, even if it is digits.
    Number(Number),
    /// A number that an XPath has calculated, or JSON's `NaN`, `Infinity` or `-Infinity`.
    Double(Double),
    /// What `time` and its like give.
    Instant(Instant),
    /// A label, a value or any other text.
    Text(Text),
    /// Text that is JSON: the value of a JSON number, Boolean, array or object, the tree of any JSON node, a condition, or an
    /// object that the query builds.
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

/// What decides the order of a cell that is not null.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(in crate::table) enum Rank {
    Number(Number),
    Instant(Instant),
    Text(Text),
    List(Vec<Option<Rank>>),
}

impl Rank {
    #[inline]
    pub(in crate::table) fn bytes(&self) -> usize {
        match self {
            Rank::Number(number) => number.bytes(),
            Rank::Instant(_) => 0,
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
            Cell::Double(double) => Number::parse(&Text::printed(double)),
            Cell::Text(text) | Cell::Json(text) => Number::parse(text),
            _ => None,
        }
    }

    pub(in crate::table) fn text(text: &str) -> Cell {
        Cell::Text(Text::new(text))
    }

    /// The cell of a node's own value, which keeps the type that it had in JSON. A text grammar can give
    /// any value to a node of any kind, so the value is checked.
    #[inline(always)]
    pub(in crate::table) fn of_value(kind: Kind, value: &str) -> Cell {
        let is_literal = match (kind, value) {
            (Kind::Null, _) => return Cell::Null,
            (Kind::Number, "NaN" | "Infinity" | "-Infinity") => {
                return Cell::Double(Double(value.parse().expect("Rust reads these spellings")));
            }
            (Kind::Number, _) => is_json_number(value),
            (Kind::Boolean, "true" | "false") => true,
            _ => false,
        };
        let text = Text::new(value);
        if is_literal { Cell::Json(text) } else { Cell::Text(text.typed(kind == Kind::String)) }
    }

    /// Whether arithmetic takes it for missing: it is null, or a text of nothing but white space.
    pub(in crate::table) fn is_blank(&self) -> bool {
        *self == Cell::Null || self.as_str().is_some_and(|text| text.trim().is_empty())
    }

    pub(in crate::table) fn is_json_string(&self) -> bool {
        matches!(self, Cell::Text(text) if text.is_json_string)
    }

    pub(in crate::table) fn boolean(truth: bool) -> Cell {
        Cell::Json(Text::new(if truth { "true" } else { "false" }))
    }

    /// Its compact JSON. An instant is a string there, and so is a number that is not finite.
    pub fn to_json(&self) -> String {
        let mut json = String::new();
        self.push_json(&mut json);
        json
    }

    pub(super) fn push_json(&self, out: &mut String) {
        match (self, self.to_text()) {
            (Cell::List(items), _) => {
                out.push('[');
                for (index, item) in items.iter().enumerate() {
                    out.push_str(if index > 0 { "," } else { "" });
                    with_stack(|| item.push_json(out));
                }
                out.push(']');
            }
            (_, None) => out.push_str("null"),
            (Cell::Json(_) | Cell::Number(_), Some(text)) => out.push_str(&text),
            (Cell::Double(double), Some(text)) if double.get().is_finite() => out.push_str(&text),
            (_, Some(text)) => out.push_str(&serde_json::Value::from(&*text).to_string()),
        }
    }

    /// The start of it, for a message.
    pub(in crate::table) fn describe(&self) -> String {
        let Some(text) = self.to_text() else { return "a list".to_owned() };
        let end = text.floor_char_boundary(SHOWN_BYTES);
        let shown = format!("{}{}", &text[..end], if end < text.len() { "…" } else { "" });
        if text.starts_with(['[', '{']) || !matches!(self, Cell::Text(_)) {
            format!("`{shown}`")
        } else {
            quote(&shown)
        }
    }

    pub(in crate::table) fn double(number: f64) -> Cell {
        Cell::Double(Double(number))
    }

    #[inline]
    pub(in crate::table) fn is_long(&self) -> bool {
        self.as_str().is_some_and(|text| text.len() >= Text::LONG)
    }

    pub(in crate::table) fn whole(number: u64) -> Cell {
        Cell::Number(number.into())
    }

    pub(in crate::table) fn or_null(number: Option<Number>) -> Cell {
        number.map_or(Cell::Null, Cell::Number)
    }

    /// Its text, or a number's digits.
    pub(crate) fn to_text(&self) -> Option<Text> {
        match self {
            Cell::Number(number) => Some(Text::printed(number)),
            Cell::Double(double) => Some(Text::printed(double)),
            Cell::Instant(instant) => Some(Text::printed(instant)),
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
            &Cell::Instant(instant) => Some(Rank::Instant(instant)),
            _ => self.to_number().map(Rank::Number).or_else(|| self.to_text().map(Rank::Text)),
        }
    }

    /// The memory that it takes, with all that it owns.
    pub(in crate::table) fn bytes(&self) -> usize {
        size_of::<Cell>()
            + match self {
                Cell::Null
                | Cell::Double(_)
                | Cell::Instant(_)
                | Cell::Node(_)
                | Cell::Subtree(_) => 0,
                Cell::Number(number) => number.bytes(),
                Cell::Text(text) | Cell::Json(text) => text.bytes(),
                Cell::List(items) => items.iter().map(Cell::bytes).sum(),
                Cell::Nodes(nodes) => size_of_val(&**nodes),
            }
    }
}
