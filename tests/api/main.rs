//! The library's public API, as an embedder meets it.

mod building;
mod embedding;
mod files;
