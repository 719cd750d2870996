//! The format and the layout in which a document is written.

use std::path::Path;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use msoc::{Error, Forest, Format, Layout};

/// The format that the output's extension stands for, or else the one that all of the forest's files had.
/// `.txt` stands for none, since people give that name to any text.
pub(crate) fn output_format(output: &Path, forest: &Forest) -> Result<Format, Error> {
    if let Some(named) = Format::from_path(output).filter(|&named| named != Format::Text) {
        return Ok(named);
    }
    let mut formats = forest.files().map(|(_, format)| format);
    let first = formats.next().unwrap_or(Format::Fslp);
    match formats.find(|&format| format != first) {
        None => Ok(first),
        Some(other) => Err(Error::usage(format!("the forest came from both {first} and {other}"))
            .with_help("choose one format with --to; a term can hold any forest")),
    }
}

/// Parses the value of `--layout`.
pub(crate) fn layout_parser() -> impl TypedValueParser<Value = Layout> {
    PossibleValuesParser::new(Layout::ALL.iter().map(|layout| layout.name())).try_map(|name| {
        Layout::ALL.iter().copied().find(|own| own.name() == name).ok_or("no layout has this name")
    })
}
