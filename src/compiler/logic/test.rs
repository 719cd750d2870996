//! Tests on the strings of one node. They are plain data here; `alphabet` gives them meaning.

use std::cmp::Ordering;
use std::sync::Arc;

/// One of the three strings of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Field {
    Label,
    Kind,
    Value,
}

impl Field {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Field::Label => "label",
            Field::Kind => "kind",
            Field::Value => "value",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Comparison {
    Less,
    LessOrEqual,
    Equal,
    NotEqual,
    GreaterOrEqual,
    Greater,
}

impl Comparison {
    /// Whether the comparison holds when its left side has this ordering to its right.
    pub(crate) fn holds(self, ordering: Ordering) -> bool {
        match self {
            Comparison::Less => ordering.is_lt(),
            Comparison::LessOrEqual => ordering.is_le(),
            Comparison::Equal => ordering.is_eq(),
            Comparison::NotEqual => ordering.is_ne(),
            Comparison::GreaterOrEqual => ordering.is_ge(),
            Comparison::Greater => ordering.is_gt(),
        }
    }

    /// NaN differs from everything, and is otherwise unordered.
    pub(crate) fn holds_of_doubles(self, left: f64, right: f64) -> bool {
        left.partial_cmp(&right)
            .map_or(self == Comparison::NotEqual, |ordering| self.holds(ordering))
    }

    /// The comparison that says the same with its sides swapped.
    pub(crate) fn flipped(self) -> Comparison {
        match self {
            Comparison::Less => Comparison::Greater,
            Comparison::LessOrEqual => Comparison::GreaterOrEqual,
            Comparison::GreaterOrEqual => Comparison::LessOrEqual,
            Comparison::Greater => Comparison::Less,
            Comparison::Equal | Comparison::NotEqual => self,
        }
    }

    pub(crate) fn symbol(self) -> &'static str {
        match self {
            Comparison::Less => "<",
            Comparison::LessOrEqual => "<=",
            Comparison::Equal => "==",
            Comparison::NotEqual => "!=",
            Comparison::GreaterOrEqual => ">=",
            Comparison::Greater => ">",
        }
    }
}

/// One alternative of a pattern.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Pattern {
    /// The whole string.
    Literal(Arc<str>),
    /// A valid regular expression, found anywhere.
    Regex(Arc<str>),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum Test {
    /// The field matches the pattern.
    Is(Field, Pattern),
    /// The label or the value, trimmed, is a decimal number for which the comparison with this
    /// number holds. The number is kept as the query wrote it.
    Number(Field, Comparison, Arc<str>),
}

impl Test {
    pub(crate) fn field(&self) -> Field {
        match self {
            Test::Is(field, _) | Test::Number(field, ..) => *field,
        }
    }
}
