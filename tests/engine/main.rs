//! The library's public API, from a query's source to its answers.

mod allocation;
mod building;
mod embedding;
mod updates;
