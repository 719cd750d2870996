//! Runs an automaton on a grammar, and counts, lists, ranks and samples its answers.
//!
//! This is Theorem 6.3 of Lohrey and Schmid, *MSO-Enumeration Over SLP-Compressed Unranked Forests*
//! (TheoretiCS 2026), which with preorder effects gives their main result, Theorems 1.1 and 6.1. A `run` gives
//! the `leaves` of a forest their letters. From there on the query is only a `Dbuta`, and the data only
//! a `Grammar`. Nothing here unfolds the grammar, or recurses on its height.
//!
//! Imports point to the left:
//!
//! ```text
//!                             ┌─ single ─┬─ list ─┐
//! prepare ─ count ─ tables ───┼─ pinned ─┘        ├─ evaluation ─ run ─ segments
//!                             └─ rank ────────────┘
//! ```

mod answer;
mod answers;
mod count;
mod evaluation;
mod leaves;
mod list;
mod number;
mod pinned;
mod prepare;
mod rank;
mod run;
mod segments;
mod single;
mod tables;
#[cfg(test)]
mod tests;

pub use answer::Answer;
pub use answers::{Answers, Order};
pub(crate) use evaluation::Evaluation;
pub(crate) use leaves::{Update, carriers};
pub(crate) use list::random_ranks;
pub(crate) use pinned::{CHUNK, Found, NodeWindow, Piece, PieceKey, Prober};
pub(crate) use prepare::paths;
pub(crate) use rank::{Ranked, Weight, Weights};
pub(crate) use run::QueryRun;
pub(crate) use segments::{Chosen, Relevance, Sift, Variables};
pub(crate) use single::SymbolCount;
