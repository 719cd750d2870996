//! Questions about a query itself, with no data.
//!
//! `check` proves claims and finds smallest examples. `explain` prints what a query compiles to.

mod check;
mod core_text;
mod explain;
mod marked_forest;
mod realise;
mod smallest;
mod tabulate;
mod transition_table;

pub use check::Verdict;
pub(crate) use check::{ExampleForest, Finding, check};
pub use explain::{Explanation, Notation, Stage};
