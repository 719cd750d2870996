//! The format in which a document is written, and whether the output's name agrees with it.

use std::path::Path;

use msoc::{Error, Forest, Format};

use crate::terminal::console;

/// The extensions of compressed files and archives.
const PACKED: [&str; 12] =
    ["gz", "gzip", "svgz", "tgz", "zst", "zstd", "bz2", "xz", "lz4", "br", "zip", "7z"];

/// Warns if the output's extension stands for another format, or for a compressed file.
pub(crate) fn warn_of_misleading_name(output: &Path, format: Format, help: &str) {
    let written = target_name(format);
    if let Some(named) =
        Format::from_path(output).map(target_name).filter(|&named| named != written)
    {
        console::warn(
            &format!("the output is written as {written}, but its extension stands for {named}"),
            help,
        );
    }
    let extension = output.extension().unwrap_or_default();
    if let Some(packed) = PACKED.iter().find(|packed| extension.eq_ignore_ascii_case(packed)) {
        console::warn(
            &format!("the output is not compressed, but its name ends in .{packed}"),
            "leave out -o, and pipe the output through a compressor",
        );
    }
}

/// What `--to` calls a format. Every grammar is written as a term.
fn target_name(format: Format) -> &'static str {
    if matches!(format, Format::Fslp | Format::TreeRePair) { "term" } else { format.name() }
}

/// The one format that all of the forest's files had.
pub(crate) fn source_format(forest: &Forest) -> Result<Format, Error> {
    let mut formats = forest.files().map(|(_, format)| format);
    let first = formats.next().unwrap_or(Format::Fslp);
    match formats.find(|&format| format != first) {
        None => Ok(first),
        Some(other) => Err(Error::usage(format!("the forest came from both {first} and {other}"))
            .with_help("choose one format with --to; a term can hold any forest")),
    }
}
