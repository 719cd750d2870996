//! Tries a reader on the start of a file, to see whether a guess at its format holds.

use std::io;

use super::bytes::watch;
use super::read::NodeCounter;
use super::text::Window;
use super::{Format, ReadOptions, read};
use crate::base::ErrorKind;

pub(super) struct Trial {
    /// How many nodes came before any fault.
    pub(super) nodes: u64,
    pub(super) has_fault: bool,
}

/// Reads `start`, the first bytes of a file or all of them, in a `format` that is not a grammar.
pub(super) fn run(format: Format, start: &[u8], is_whole: bool, options: &ReadOptions) -> Trial {
    let options =
        &ReadOptions { in_directory: false, load_dtd: false, dtd_folder: None, ..options.clone() };
    let mut count = NodeCounter(0);
    // Where a longer file is cut off, an I/O error stops the reader, and does not count as a fault.
    let bytes = watch(start, |read| match read {
        Ok(0) if !is_whole => Err(io::ErrorKind::WouldBlock.into()),
        read => read,
    });
    let outcome = Window::open("", bytes, start, format, options)
        .and_then(|mut window| read::read(format, &mut window, options, None, &mut count));
    let has_fault = outcome.is_err_and(|error| !matches!(error.kind(), ErrorKind::Io(_)));
    Trial { nodes: count.0, has_fault }
}
