//! From the text of a query to core logic.
//!
//! ```text
//! syntax ─ dialects ─ resolve ─▶ compiler::logic, and `clauses` for what is not regular
//! ```
//!
//! XPath, JSONPath and Tregex are lowered to the same core logic as msoc's own language, so the compiler
//! knows nothing of them.

pub(crate) mod clauses;
mod dialect;
pub(crate) mod dialects;
pub(crate) mod functions;
mod heads;
mod order;
pub(crate) mod parameters;
pub(crate) mod resolve;
mod spread;
pub(crate) mod syntax;
pub(crate) mod template;

pub use dialect::Dialect;
