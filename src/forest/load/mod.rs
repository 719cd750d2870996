//! From files, directories, archives and streams to one forest.
//!
//! `intake` goes through one input, with `files` to open it, `skipped` to list what is not data, and
//! `copies` to count a source once beside its `.fslp`.
//! `assembly` joins the forests of all inputs. Documents are compressed as they stream in, and `feed` may hand them to a query meanwhile.

mod assembly;
mod copies;
pub(crate) mod feed;
mod files;
mod intake;
mod settings;
mod skipped;

pub(crate) use assembly::Assembly;
pub(crate) use intake::Intake;
pub(crate) use settings::LoadSettings;
