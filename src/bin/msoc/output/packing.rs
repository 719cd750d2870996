//! Compresses an output whose name says that it is compressed.

use std::io::{self, Write};
use std::path::Path;

use msoc::Error;

use crate::terminal::console::cannot_write;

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
        let extension = output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        Ok(match &*extension {
            "gz" | "gzip" | "svgz" => Packing::Gzip,
            "zst" | "zstd" => Packing::Zstd,
            "xz" => Packing::Xz,
            "bz2" => Packing::Bzip2,
            "tar" | "tgz" | "zip" | "7z" | "lz4" | "br" => {
                return Err(Error::usage(format!("cannot write a .{extension} file"))
                    .with_help("end the name in .gz, .zst, .xz or .bz2, or pipe the output"));
            }
            _ => Packing::None,
        })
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
