//! How to read a file.

use std::path::PathBuf;

use super::Format;

/// What to do with XML or JSON that breaks its standard.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Tolerance {
    /// Refuse it.
    Strict,
    /// Accept deviations that have only one sensible reading, such as a trailing comma.
    #[default]
    Ordinary,
    /// Also skip broken records and replace broken characters.
    Recover,
}

#[derive(Clone, Debug, Default)]
pub(crate) struct ReadOptions {
    pub(crate) format: Option<Format>,
    pub(crate) encoding: Option<String>,
    pub(crate) tolerance: Tolerance,
    pub(crate) keep_all: bool,
    pub(crate) structure_only: bool,
    pub(crate) load_dtd: bool,
    /// A folder that a DTD may read from, besides the document's own. It implies `load_dtd`.
    pub(crate) dtd_folder: Option<PathBuf>,
    pub(crate) annotations: bool,
    /// Whether the file was found in a directory or an archive, so that the user may not have meant it.
    pub(crate) in_directory: bool,
}
