//! A compressed forest with its values: building, saving, opening, navigating and marking it.
//!
//! | Part | Job |
//! |---|---|
//! | [`stored`], [`segments`] | A forest as one document, or as several under a spine. |
//! | [`document`], [`origin`] | One version of a forest: its root, its values and its origin. |
//! | [`build`] | Makes a document from events, on several threads. |
//! | [`append`] | Adds trees to a forest in segments. |
//! | [`frame`], [`bytes`] | Checksummed, compressed pieces of a file, and the numbers in them. |
//! | [`values`] | The columns of values, in blocks. |
//! | [`layout`] | What the files held besides their nodes, in blocks. |
//! | [`binary`] | The `.fslp` file, described in `docs/format.md`. |
//! | [`statistics`], [`outline`] | Counts for a whole forest, and for each of its paths. |
//! | [`cursor`], [`ranks`] | The way to a node, and its rank in its column or among its siblings. |
//! | [`navigate`], [`locate`] | Labels, values, relatives and paths of nodes, and the segment that has one. |
//! | [`scopes`] | The XML namespace prefixes that each rule uses and declares. |
//! | [`mark`], [`codes`] | Moves the results of value tests into the grammar. |
//! | [`inline`] | Moves the values themselves there, for the text form. |
//! | [`structure_only`] | Drops the values, and all of XML but its elements. |
//! | [`edit`], [`traces`] | The versions that edits make, their columns, and the names that they leave behind. |

mod append;
mod binary;
mod build;
mod bytes;
mod codes;
mod cursor;
mod document;
mod edit;
mod frame;
mod inline;
mod layout;
mod locate;
mod mark;
mod navigate;
mod origin;
mod outline;
mod ranks;
mod scopes;
mod segments;
mod statistics;
mod stored;
mod structure_only;
#[cfg(test)]
mod tests;
mod traces;
mod values;

pub(crate) use binary::{Addition, MAGIC};
pub(crate) use build::{BYTES_PER_WEIGHT, BuildOptions, Builder, DEFAULT_LEVEL, LEVELS};
pub(crate) use document::{Document, side_by_side};
pub(crate) use edit::{NewColumns, Snapshot};
pub(crate) use layout::{
    LayoutReader, Moment, Player, Provenance, Recorder, Run, SourceLayout, Tour, follow,
};
pub(crate) use locate::{Located, Locator};
pub(crate) use mark::{Marked, RULES_PER_THREAD};
pub(crate) use navigate::{Entry, Navigator, Sieve, Subtree};
pub(crate) use origin::{Dropped, File, Origin, Part};
pub use outline::{Fold, OutlinePath};
pub(crate) use scopes::{Prefixes, Scopes, Summary};
pub(crate) use segments::{
    Index, Loss, Outlook, PathField, PathId, PathSummary, Placement, Purpose, SegmentChange,
    Segments, Selection, Shapes, Sifted, Sifter, is_declaration,
};
pub(crate) use statistics::Sizes;
pub(crate) use stored::Store;
pub(crate) use values::{Bounds, ChunkReader, Spelling, StoredChunk, ValueTest, Values};
