//! The order of strings, code point by code point, as a regular expression. It is quadratic in the constant's length.

use regex_syntax::escape;

use crate::compiler::logic::Comparison;

/// The longest constant, in bytes, for which a front end asks.
pub(super) const MOST_ORDERED: usize = 256;

/// Matches the strings that compare so with the constant. The comparison is one of the four that order.
pub(super) fn ordered(comparison: Comparison, constant: &str) -> String {
    let is_less = matches!(comparison, Comparison::Less | Comparison::LessOrEqual);
    let differing = constant.char_indices().map(|(length, next)| {
        let (prefix, next) = (escape(&constant[..length]), u32::from(next));
        match is_less {
            true => format!(r"{prefix}(?:$|[^\x{{{next:x}}}-\x{{10ffff}}])"),
            false => format!(r"{prefix}[^\x00-\x{{{next:x}}}]"),
        }
    });
    let whole = match comparison {
        Comparison::Less => "[a&&b]",
        Comparison::LessOrEqual => "$",
        Comparison::Greater => "(?s:.)",
        _ => "",
    };
    let cases: Vec<String> = differing.chain([escape(constant) + whole]).collect();
    format!("^(?:{})", cases.join("|"))
}
