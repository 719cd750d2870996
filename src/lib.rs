//! Monadic second-order queries on grammar-compressed forests.

mod alphabet;
mod api;
mod automata;
mod base;
mod compile;
mod compress;
mod dbuta;
mod engine;
mod formats;
mod fslp;
mod logic;
mod notation;
mod reshape;
mod resolve;
mod store;
mod syntax;

pub use base::{Budget, Canceller, Diagnostic, Error, ErrorKind, Kind, Label, Severity};
pub use engine::{Answer, Answers, Order};

/// The paths of a weighted DAG, with constant delay: the enumerator that queries run on.
pub mod paths {
    pub use crate::engine::paths::{PathDag, Paths, Vertex, Weight};
}
