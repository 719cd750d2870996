//! Edits that involve a query. `forest/edit` changes a forest and knows nothing of queries, so this
//! folder joins it to the engine and to tables.
//!
//! [`targets`] finds the nodes that an edit by query applies to. [`history`] keeps a prepared query's
//! versions of a forest as it is edited.

mod history;
mod reach;
mod targets;
mod texts;

pub use history::Version;
pub(crate) use history::{History, Lineage};
pub(crate) use reach::with_own_lines;
pub(crate) use targets::{Change, Edited, Selected, Selector, WrittenQuery};
