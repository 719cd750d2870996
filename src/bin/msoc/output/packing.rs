//! Compresses an output whose name says that it is compressed.

use std::io::{self, Write};
use std::path::{Path, PathBuf};

use msoc::Error;

use crate::terminal::console::cannot_write;

/// The extensions of archives, and of compressions that msoc does not write.
const UNWRITABLE: [&str; 10] =
    ["tar", "tgz", "tbz", "tbz2", "txz", "tzst", "zip", "7z", "lz4", "br"];

/// The path without a final extension that names a compressor.
pub(crate) fn unpacked_path(path: &Path) -> PathBuf {
    Packing::named(&extension(path)).map_or_else(|| path.to_owned(), |_| path.with_extension(""))
}

/// What follows the name's last dot, in lower case. Unlike [`Path::extension`], it finds one in `.gz`.
fn extension(path: &Path) -> String {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    name.rsplit_once('.').map_or_else(String::new, |(_, end)| end.to_lowercase())
}

#[derive(Clone, Copy)]
pub(super) enum Packing {
    None,
    Gzip,
    Zstd,
    Xz,
    Bzip2,
}

impl Packing {
    /// Fails for the name of an archive, or of a compression that msoc does not write.
    pub(super) fn of(output: &Path) -> Result<Packing, Error> {
        let inner = extension(&unpacked_path(output));
        if UNWRITABLE.contains(&&*inner) {
            return Err(Error::usage(format!("cannot write a .{inner} file")).with_help(
                "use a name such as out.xml.gz, .zst, .xz or .bz2, or pipe the output",
            ));
        }
        Ok(match &*extension(output) {
            "svgz" => Packing::Gzip,
            other => Packing::named(other).unwrap_or(Packing::None),
        })
    }

    /// The compression that adds `extension` to a file's name.
    fn named(extension: &str) -> Option<Packing> {
        match extension {
            "gz" | "gzip" => Some(Packing::Gzip),
            "zst" | "zstd" => Some(Packing::Zstd),
            "xz" => Some(Packing::Xz),
            "bz2" => Some(Packing::Bzip2),
            _ => None,
        }
    }

    /// Lends `write` a stream whose bytes reach `out` compressed.
    pub(super) fn write(
        self,
        out: &mut dyn Write,
        write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        fn through<Encoder: Write, Inner>(
            encoder: io::Result<Encoder>,
            write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
            finish: fn(Encoder) -> io::Result<Inner>,
        ) -> Result<(), Error> {
            let mut encoder = encoder.map_err(cannot_write)?;
            write(&mut encoder)?;
            finish(encoder).map(drop).map_err(cannot_write)
        }
        use {bzip2::write::BzEncoder, flate2::write::GzEncoder, lzma_rust2::XzWriter};
        match self {
            Packing::None => write(out),
            Packing::Gzip => {
                through(Ok(GzEncoder::new(out, Default::default())), write, GzEncoder::finish)
            }
            Packing::Zstd => through(zstd::Encoder::new(out, 0), write, zstd::Encoder::finish),
            Packing::Xz => through(XzWriter::new(out, Default::default()), write, XzWriter::finish),
            Packing::Bzip2 => {
                through(Ok(BzEncoder::new(out, Default::default())), write, BzEncoder::finish)
            }
        }
    }
}
