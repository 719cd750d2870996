//! The functions and comparisons that the dialects add to those of clauses. `table` computes them.

use super::Function;
use crate::compiler::logic::Comparison;
use crate::language::syntax::tree::Sign;

/// What a call in XPath means.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Builtin {
    Last,
    Position,
    Count,
    Id,
    Name,
    LocalName,
    NamespaceUri,
    String,
    StartsWith,
    EndsWith,
    Contains,
    /// The parser turns the pattern and the flags of these two into one literal, in the syntax of the `regex` crate.
    Matches,
    Replace,
    Boolean,
    Not,
    Exists,
    Empty,
    True,
    False,
    Lang,
    Sum,
    /// A function that a table computes from strings and numbers alone.
    Plain(XPathFunction),
    /// One that clauses have too.
    Shared(Function),
}

/// A function of XPath's, on strings and doubles. Each converts its arguments as XPath does, and takes
/// null for the empty string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum XPathFunction {
    Number,
    /// The number of each item of a list, or of a single cell. Null, which has no items, stays null.
    Numbers,
    /// The sum of the items of its arguments, which are lists.
    Sum,
    /// Of the items of a list. With none, they give null.
    Min,
    Max,
    Average,
    StringLength,
    Absolute,
    Floor,
    Ceiling,
    Round,
    Negate,
    Arithmetic(Sign),
    /// `false` for zero, and otherwise `true`.
    Truth,
    Concat,
    Substring,
    SubstringBefore,
    SubstringAfter,
    NormalizeSpace,
    Translate,
    /// `name()` and `local-name()`, which take a node's label as their argument.
    Name,
    LocalName,
    /// The list of the words in a string, or in a list of them.
    Tokens,
}

impl XPathFunction {
    pub(crate) fn gives_double(self) -> bool {
        use XPathFunction::*;
        matches!(
            self,
            Number
                | Sum
                | Min
                | Max
                | Average
                | StringLength
                | Absolute
                | Floor
                | Ceiling
                | Round
                | Negate
                | Arithmetic(_)
        )
    }

    pub(crate) fn takes_list(self) -> bool {
        matches!(self, XPathFunction::Min | XPathFunction::Max | XPathFunction::Average)
    }

    pub(crate) fn takes_double(self, argument: usize) -> bool {
        match self {
            XPathFunction::Substring => argument > 0,
            XPathFunction::StringLength => false,
            _ => self.gives_double(),
        }
    }

    /// `number()` of a string. As in libxml2, it may have an exponent.
    pub(crate) fn parse(text: &str) -> f64 {
        let text = text.trim_matches([' ', '\t', '\r', '\n']);
        match text.strip_prefix('-').unwrap_or(text).as_bytes() {
            [b'0'..=b'9' | b'.', ..] => text.parse().unwrap_or(f64::NAN),
            _ => f64::NAN,
        }
    }

    pub(crate) fn calculate(left: f64, sign: Sign, right: f64) -> f64 {
        match sign {
            Sign::Add => left + right,
            Sign::Subtract => left - right,
            Sign::Multiply => left * right,
            Sign::Divide => left / right,
            Sign::Remainder => left % right,
        }
    }
}

/// How a dialect relates two cells.
#[derive(Clone, Copy)]
pub(crate) enum Relation {
    Contains,
    StartsWith,
    EndsWith,
    /// JSONPath's comparison of two values, other than `!=`. Null stands for no value.
    Json(Comparison),
    /// JSONPath's `match()` if `is_whole`, else `search()`. The second cell is the I-Regexp.
    Matches {
        is_whole: bool,
    },
}
