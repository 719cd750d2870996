//! Which existing files a saved forest may replace.

use std::path::{Path, PathBuf};

use msoc::{Error, Format};
use walkdir::WalkDir;

use crate::terminal::console::is_standard_stream;

/// Refuses to write an `.fslp` file inside an input directory or, without `--force`, over a document.
pub(crate) fn check_fslp(output: &Path, inputs: &[PathBuf], is_forced: bool) -> Result<(), Error> {
    let Some(target) = existing_file(output) else { return Ok(()) };
    check_directories(output, inputs)?;
    let name = output.display();
    let what = match named_format(output, &target) {
        _ if is_forced => return Ok(()),
        Some(Format::Fslp) => return Ok(()),
        _ if is_input(output, inputs) => "is also an input".to_owned(),
        Some(format) => format!("exists and is named as {format}"),
        None => return Ok(()),
    };
    Err(Error::usage(format!("{name} {what}, and an .fslp file would replace it"))
        .with_help("name another output with -o OUT.fslp, or overwrite it with --force"))
}

/// Refuses, without `--force`, to write a document in `format` over an input or over a document of
/// another format.
pub(crate) fn check_document(
    output: &Path,
    format: Format,
    inputs: &[PathBuf],
    is_forced: bool,
) -> Result<(), Error> {
    let Some(target) = existing_file(output).filter(|_| !is_forced) else { return Ok(()) };
    let what = match named_format(output, &target) {
        Some(Format::Fslp) if format == Format::Fslp => return Ok(()),
        _ if is_input(output, inputs) => "is also an input".to_owned(),
        Some(named) if named != format && named != Format::Fslp => {
            format!("exists and is named as {named}")
        }
        _ => return Ok(()),
    };
    Err(Error::usage(format!("{} {what}, and the result would replace it", output.display()))
        .with_help("name another output with -o, or overwrite it with --force"))
}

/// Refuses an output that exists inside an input directory, since it would be read as input too.
pub(crate) fn check_directories(output: &Path, inputs: &[PathBuf]) -> Result<(), Error> {
    let directory = existing_file(output)
        .and_then(|target| inputs.iter().find(|input| contains_file(input, &target)));
    let Some(directory) = directory else { return Ok(()) };
    Err(Error::usage(format!(
        "{} is inside the input directory {}, so it would be read as input too",
        output.display(),
        directory.display()
    ))
    .with_help("name an output outside that directory, or remove the old one first"))
}

/// The format that the output's extension stands for. If the output is a symbolic link, the extension of
/// its `target` wins. An output with no known extension, such as /dev/stdout, has no format.
fn named_format(output: &Path, target: &Path) -> Option<Format> {
    Format::from_path(output).map(|named| Format::from_path(target).unwrap_or(named))
}

/// Whether `output` is one of the input files, however the two are spelled.
pub(crate) fn is_input(output: &Path, inputs: &[PathBuf]) -> bool {
    existing_file(output).is_some_and(|target| {
        inputs.iter().filter_map(|input| existing_file(input)).any(|input| input == target)
    })
}

/// The canonical path, if `path` names an existing regular file.
fn existing_file(path: &Path) -> Option<PathBuf> {
    path.canonicalize().ok().filter(|file| !is_standard_stream(path) && file.is_file())
}

/// Whether `input` is a directory that has `target` below it, or below one of its links.
fn contains_file(input: &Path, target: &Path) -> bool {
    if is_standard_stream(input) || !input.is_dir() {
        return false;
    }
    let entries = WalkDir::new(input).follow_links(true).into_iter().flatten();
    let mut roots = entries.filter(|entry| entry.depth() == 0 || entry.path_is_symlink());
    roots.any(|root| root.path().canonicalize().is_ok_and(|root| target.starts_with(root)))
}
