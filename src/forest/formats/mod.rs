//! Files in and out: readers that turn a file into events, and writers that turn events back.
//!
//! ```text
//! bytes ─ layout ─ text ─ read ─ input ─ write
//! ```
//!
//! `bytes` undoes compression and opens archives, and `text` decodes the result. [`Input`] settles a
//! file's format and runs one of the readers in `read`. [`Writer`] drives one of the writers in `write`.
//! `layout` is what the two exchange besides nodes. All of them stream, in time linear in the text, and none recurses.

mod bytes;
mod concerns;
mod detect;
mod format;
mod input;
pub(crate) mod layout;
mod lexical;
mod messages;
mod options;
mod read;
#[cfg(test)]
mod tests;
mod text;
mod trial;
mod write;

pub use bytes::Packing;
pub(crate) use bytes::{
    Archive, ArchiveKind, Expansion, Fingerprint, Live, MemberPath, Unpacked, watch,
};
pub(crate) use concerns::Concerns;
pub use format::Format;
pub(crate) use format::{inner_extension, unpacked_name};
pub(crate) use input::{Input, NotData};
pub use layout::Layout;
pub(crate) use lexical::namespace::{
    Naming, check_binding, check_qualified_name, declaration_label,
};
pub(crate) use lexical::{NOT_FINITE, is_json_number, is_standard_json};
use messages::found;
pub(crate) use messages::quoted;
pub(crate) use options::{ReadOptions, Tolerance};
pub(crate) use read::{Folder, IdAttribute, Refusal, Report, rename_taxa};
pub(crate) use text::decode;
pub(crate) use write::{Writer, check_node};
