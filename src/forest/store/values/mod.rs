//! The values of a forest, kept beside its grammar.
//!
//! A *column* lists the values of the nodes whose symbols name it, in document order. It is cut
//! into *chunks*. A *block* is one or more chunks, compressed together. The *directory* says
//! which chunks each block holds; it is the only part that is kept unpacked. A block may have a
//! Bloom *filter*, which lets a search for exact values skip it.

mod block;
mod cache;
mod classes;
mod directory;
mod filter;
mod scan;
mod subset;

pub(super) use block::{Encoded, Encoding, encode, push_value};
pub(super) use cache::Cache;
pub(super) use classes::ChunkClasses;
pub(super) use directory::{Block, Directory, StoredDirectory};
pub(crate) use scan::ValueTest;
pub(super) use scan::scan;
pub(super) use subset::Subsetter;
