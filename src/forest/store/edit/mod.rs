//! What an edit does to a document's versions and to its columns. `forest::edit` changes the rules.
//!
//! Invariant: a block of values that an edit does not change is neither read nor copied.
//!
//! | Part | Job |
//! |---|---|
//! | [`versions`] | Changes at one node, snapshots of the versions that they make, and compaction. |
//! | [`displaced`], [`pieces`] | The values of the nodes that such changes move. |
//! | [`revision`] | The layout after such changes. |
//! | [`revise`] | The columns after an edit of many nodes. |
//! | [`repack`] | Packs again the blocks that lose values, or whose values move. |

mod displaced;
mod pieces;
mod repack;
mod revise;
mod revision;
mod versions;

pub(super) use displaced::Displaced;
pub(crate) use revise::NewColumns;
pub(crate) use revision::Revision;
pub(crate) use versions::Snapshot;
