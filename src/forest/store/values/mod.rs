//! The values of a forest, kept beside its grammar.
//!
//! A *column* lists the values of the nodes whose symbols name it, in document order. It is cut
//! into *chunks*. A *block* is one or more chunks, compressed together. The *directory* says
//! which chunks each block holds; it is the only part that is kept unpacked. A block's *bounds*,
//! and its Bloom *filter* if it has one, let a test of values skip it.

mod block;
mod bounds;
mod cache;
mod chunk;
mod classes;
mod dictionary;
mod directory;
mod encode;
mod filter;
mod hexadecimal;
mod notation;
mod plain;
mod planes;
mod scan;
mod words;

use block::Encoding;
pub(crate) use bounds::Bounds;
pub(super) use cache::Cache;
pub(crate) use chunk::{ChunkReader, StoredChunk, Values};
pub(super) use classes::ChunkClasses;
pub(super) use directory::{Block, Directory, StoredDirectory};
pub(super) use encode::{Encoded, encode};
#[allow(unused_imports, reason = "tables do not read batches yet")]
pub(crate) use notation::Spelling;
pub(crate) use plain::Texts;
pub(super) use plain::push_value;
pub(crate) use scan::ValueTest;
pub(super) use scan::scan;
