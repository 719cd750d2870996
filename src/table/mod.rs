//! From answers to rows: `where`, groups, columns and order.
//!
//! ```text
//! number ─ cell ─ functions, xpath, json, item_index
//! tuning ─ context ─ field ─ plan ─ execution ─ run ─ answers, best ─ classes ─ sort ─ rows
//! ```
//!
//! k free variables can cost the engine 2^k states, so a column is never a variable of the query's
//! automaton. Whatever is regular in a clause is a small query of its own, which the engine answers
//! for the row's nodes. `plan` takes the clauses apart into those, and `run` asks them.
//!
//! Nothing here unfolds the grammar. A row's own subtree is read node by node only while that is
//! cheaper than asking the engine.

mod answers;
mod best;
mod cell;
mod classes;
mod context;
mod execution;
mod field;
mod functions;
mod item_index;
mod json;
mod number;
mod plan;
mod rows;
mod run;
mod sort;
mod subtree;
#[cfg(test)]
mod tests;
mod tuning;
mod xpath;

pub use cell::{Cell, Double, Text};
pub(crate) use context::{Compiled, Context};
pub(crate) use execution::Execution;
pub(crate) use field::Shown;
pub use field::{Field, Reach};
pub use number::Number;
pub(crate) use plan::{Plan, Request, is_wide};
pub(crate) use rows::Rows;
pub use subtree::Subtree;
pub(crate) use tuning::Tuning;
