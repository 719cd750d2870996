//! The compressors, by their extensions, and compressing with one.

use std::io::{self, Write};
use std::path::Path;

use crate::base::Error;

/// A compressor around a file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Packing {
    /// gzip.
    Gzip,
    /// Zstandard.
    Zstd,
    /// xz.
    Xz,
    /// bzip2.
    Bzip2,
}

impl Packing {
    /// The compressor that adds the last extension of `path` to a file's name, in any case.
    pub fn from_path(path: impl AsRef<Path>) -> Option<Packing> {
        let name = path.as_ref().file_name()?.to_string_lossy();
        match &*name.rsplit_once('.')?.1.to_ascii_lowercase() {
            "gz" | "gzip" => Some(Packing::Gzip),
            "zst" | "zstd" => Some(Packing::Zstd),
            "xz" => Some(Packing::Xz),
            "bz2" => Some(Packing::Bzip2),
            _ => None,
        }
    }

    /// Lends `write` a stream whose bytes reach `out` compressed, or as they are if there is no `packing`.
    ///
    /// # Errors
    ///
    /// If `write` fails, or writing to `out` does.
    pub fn write(
        packing: Option<Packing>,
        out: &mut dyn Write,
        write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        fn through<Encoder: Write, Inner>(
            encoder: io::Result<Encoder>,
            write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
            finish: fn(Encoder) -> io::Result<Inner>,
        ) -> Result<(), Error> {
            let mut encoder = encoder.map_err(Error::unwritable)?;
            write(&mut encoder)?;
            finish(encoder).map(drop).map_err(Error::unwritable)
        }
        use {bzip2::write::BzEncoder, flate2::write::GzEncoder, lzma_rust2::XzWriter};
        match packing {
            None => write(out),
            Some(Packing::Gzip) => {
                through(Ok(GzEncoder::new(out, Default::default())), write, GzEncoder::finish)
            }
            Some(Packing::Zstd) => {
                through(zstd::Encoder::new(out, 0), write, zstd::Encoder::finish)
            }
            Some(Packing::Xz) => {
                through(XzWriter::new(out, Default::default()), write, XzWriter::finish)
            }
            Some(Packing::Bzip2) => {
                through(Ok(BzEncoder::new(out, Default::default())), write, BzEncoder::finish)
            }
        }
    }
}
