//! Stepwise tree automata, and one construction for each connective of the core logic. Together
//! they are the paper's Theorem 5.1: every formula has an automaton.
//!
//! ```text
//! atoms ─ Dsta ─ product, counting ───────────────────── Dsta
//!           └─── projection ─┬─ Nsta ─ determinise ───── Dsta
//!                written ────┘
//! ```
//!
//! Each construction of a [`Dsta`] builds only reachable states, stops at its [`Bounds`], and
//! minimises.

mod atoms;
mod bounds;
mod counting;
mod determinise;
mod diagram;
mod dsta;
mod explore;
mod groups;
mod inclusion;
mod minimise;
mod nsta;
mod product;
mod projection;
#[cfg(test)]
pub(crate) mod tests;
mod written;

pub(crate) use atoms::{Atoms, node_variables};
pub(crate) use bounds::{Bounds, Cap, Stop, unless_too_large};
pub(crate) use counting::{PlacingCounts, count};
pub(crate) use determinise::determinise;
pub(crate) use diagram::{Diagram, Edge, Level, Marks, Path};
pub(crate) use dsta::{Dsta, Size, State, TreeClass};
pub(crate) use nsta::Nsta;
pub(crate) use product::{Connective, product};
pub(crate) use projection::project;
pub(crate) use written::WrittenNsta;
