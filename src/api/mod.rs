//! The library as its users see it: opaque types over the stages of the pipeline.
//!
//! Queries and forests are first brought together here, and only here are files opened by name.

pub(crate) mod analysis;
mod archive;
mod count;
mod edit;
mod events;
mod extract;
mod feed;
mod forest;
mod load;
mod navigator;
mod output;
mod prepared;
mod program;
mod query;
mod rules;
mod source_file;
mod spread;
mod statistics;
mod subset;
mod table;
mod views;

pub use crate::forest::Forest;
pub use crate::update::Version;
pub use count::Count;
pub use edit::Edit;
pub use events::EventBuilder;
pub use feed::Feed;
pub use load::{LoadOptions, Loader, decode_text};
pub use navigator::Navigator;
pub use output::{IfExists, OutputFile};
pub use prepared::Prepared;
pub use program::{ParseOptions, Program};
pub use query::{CompileOptions, Query, Variable};
pub use rules::{Piece, RuleBuilder};
pub use source_file::SourceFile;
pub use statistics::Statistics;
pub use table::{Rows, Table};
