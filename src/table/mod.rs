//! From answers to rows: `where`, groups, columns and order.
//!
//! ```text
//! cells ─ tuning, field, shortcuts ─ context ─ nested ─ plan ─ execution ─ run ─ answers, merge, best ─ classes, sort, distinct ─ rows ─ subquery ─ segments ─ job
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
mod cells;
mod classes;
mod context;
mod distinct;
mod execution;
mod field;
mod job;
mod merge;
mod nested;
mod plan;
mod rows;
mod run;
mod segments;
mod shortcuts;
mod sort;
mod subquery;
#[cfg(test)]
mod tests;
mod tuning;

pub use cells::{Cell, Double, Instant, Number, Subtree, Text};
pub(crate) use context::{Compiled, Context};
pub(crate) use execution::Execution;
pub(crate) use field::Shown;
pub use field::{Field, Reach};
pub(crate) use job::{Job, Listing};
pub(crate) use plan::{Plan, Request, is_wide};
pub(crate) use rows::Rows;
pub(crate) use tuning::Tuning;
