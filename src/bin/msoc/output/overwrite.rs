//! The one rule for an output that exists: it needs `--force`, unless it is being rewritten.

use std::path::{Path, PathBuf};

use msoc::{Error, Forest, IfExists, OutputFile};
use walkdir::WalkDir;

use super::names::unpacked_path;
use crate::terminal::console::is_standard_stream;

// The flag that every subcommand with `-o` has. Clap would show a doc comment as their summary.
#[derive(clap::Args)]
pub(crate) struct Force {
    /// Replace OUT if it exists
    #[arg(long)]
    pub(crate) force: bool,
}

impl Force {
    /// Decides what writing `output` will do to a file that is there, and refuses early if that is sure
    /// to fail. `is_lossless` says that the output keeps all that an `.fslp` input holds, so that it may
    /// replace its only input.
    pub(crate) fn permit(
        &self,
        output: &Path,
        inputs: &[PathBuf],
        is_lossless: bool,
    ) -> Result<IfExists, Error> {
        check_directories(output, inputs)?;
        if self.force || (is_lossless && is_only_input(output, inputs)) {
            Ok(IfExists::Replace)
        } else if !is_standard_stream(output) && OutputFile::would_replace(output) {
            Err(already_exists(output))
        } else {
            Ok(IfExists::Fail)
        }
    }
}

pub(crate) fn already_exists(output: &Path) -> Error {
    Error::usage(format!("{} already exists", output.display()))
        .with_help("overwrite it with --force, or name the output with -o")
}

/// Whether `output` is an `.fslp` file and the only input, however the two are spelled.
pub(crate) fn is_only_input(output: &Path, inputs: &[PathBuf]) -> bool {
    let [input] = inputs else { return false };
    existing_file(output)
        .is_some_and(|target| is_named_fslp(&target) && existing_file(input) == Some(target))
}

/// Refuses to write several documents over one of their own files, which no `--force` can mean.
pub(crate) fn check_not_one_of_several(
    output: &Path,
    inputs: &[PathBuf],
    forest: &Forest,
) -> Result<(), Error> {
    let Some(target) = existing_file(output).filter(|_| forest.files().len() > 1) else {
        return Ok(());
    };
    let mut sources =
        inputs.iter().map(PathBuf::as_path).chain(forest.files().map(|(name, _)| Path::new(name)));
    if !sources.any(|source| existing_file(source).as_ref() == Some(&target)) {
        return Ok(());
    }
    Err(Error::usage(format!(
        "{} is one of several inputs, and would get the documents of them all",
        output.display()
    ))
    .with_help(
        "`edit -i` edits each file on its own, and `decompress -o DIR/` writes each under its name",
    ))
}

/// Whether the name ends in `.fslp`, perhaps before a compressor's extension.
pub(crate) fn is_named_fslp(path: &Path) -> bool {
    unpacked_path(path).extension().is_some_and(|end| end.eq_ignore_ascii_case("fslp"))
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
