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
