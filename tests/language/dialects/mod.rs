//! XPath, JSONPath and Tregex: their answers, their claims, their errors and their limits.
//!
//! The expected answers are those of libxml2, `jsonpath-rfc9535` and Tregex's manual. `tests/peers` has
//! the random comparisons.

mod answers;
mod claims;
mod errors;
mod tregex;
mod xpath;
