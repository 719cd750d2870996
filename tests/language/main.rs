//! The query language end to end, against a brute-force oracle.
//!
//! The random tests are seeded. `MSOC_ROUNDS=20` runs twenty times as many seeds.

mod answers;
mod cases;
mod claims;
mod diagnostics;
mod dialects;
mod editor;
mod examples;
mod filters;
mod idioms;
mod limits;
mod model;
mod mona;
mod names;
mod stdlib;
mod support;
mod syntax;
mod texts;
mod warnings;
