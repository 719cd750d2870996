//! What the name of an output says of its compression.

use std::path::{Path, PathBuf};

use msoc::{Error, Packing};

/// The extensions of archives, and of compressions that msoc does not write.
const UNWRITABLE: [&str; 10] =
    ["tar", "tgz", "tbz", "tbz2", "txz", "tzst", "zip", "7z", "lz4", "br"];

/// The path without a final extension that names a compressor.
pub(crate) fn unpacked_path(path: &Path) -> PathBuf {
    Packing::from_path(path).map_or_else(|| path.to_owned(), |_| path.with_extension(""))
}

/// What follows the name's last dot, in lower case. Unlike [`Path::extension`], it finds one in `.gz`.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.rsplit_once('.').map_or_else(String::new, |(_, end)| end.to_lowercase())
}

/// Fails for the name of an archive, or of a compression that msoc does not write.
pub(crate) fn packing_of(output: &Path) -> Result<Option<Packing>, Error> {
    let inner = extension(&unpacked_path(output));
    if UNWRITABLE.contains(&&*inner) {
        return Err(Error::usage(format!("cannot write a .{inner} file"))
            .with_help("use a name such as out.xml.gz, .zst, .xz or .bz2, or pipe the output"));
    }
    Ok(if extension(output) == "svgz" { Some(Packing::Gzip) } else { Packing::from_path(output) })
}
