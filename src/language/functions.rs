//! The functions and comparisons that the dialects add to those of clauses. `table` computes them.

use super::syntax::tree::Sign;
use crate::compiler::logic::Comparison;

/// A function of XPath's, on strings and doubles. Each converts its arguments as XPath does, and takes
/// null for the empty string.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum XPathFunction {
    Number,
    /// The number of each item of a list, or of a single cell. Null, which has no items, stays null.
    Numbers,
    /// The sum of the items of its arguments, which are lists.
    Sum,
    StringLength,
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
            Number | Sum | StringLength | Floor | Ceiling | Round | Negate | Arithmetic(_)
        )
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
    /// JSONPath's comparison of two values, other than `!=`. Null stands for no value.
    Json(Comparison),
    /// JSONPath's `match()` if `is_whole`, else `search()`. The second cell is the I-Regexp.
    Matches {
        is_whole: bool,
    },
}
