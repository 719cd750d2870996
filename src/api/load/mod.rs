//! Making a forest from files and streams.

mod options;

use std::fmt;
use std::fs::Metadata;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

pub use self::options::LoadOptions;
use super::Forest;
use crate::base::{Diagnostic, Error, Source};
use crate::forest::formats::{self, Format};
use crate::forest::load::{Assembly, Intake};

/// Makes one forest of several inputs, in the order given. Each may be packed with gzip, zstd, xz
/// or bzip2. A zip or tar archive is read as a directory is.
///
/// ```
/// use msoc::{LoadOptions, Loader};
///
/// let forest = Loader::new(&LoadOptions::default())
///     .reader("a.xml", "<a id='1'><b/></a>".as_bytes())?
///     .reader("b.json", "[true]".as_bytes())?
///     .finish()?;
/// assert_eq!(forest.node_count(), 5);
/// assert_eq!(forest.navigator().file(4)?, "b.json");
/// # Ok::<(), msoc::Error>(())
/// ```
pub struct Loader(pub(super) Assembly);

impl Loader {
    /// A loader with no input yet.
    pub fn new(options: &LoadOptions) -> Loader {
        Loader(Assembly::new(&options.0))
    }

    /// Adds a file, or all the files under a directory in sorted order. Under it, files and
    /// directories whose names start with `.` are skipped. So are files that are not data, which
    /// the forest's [remarks](Forest::remarks) list.
    ///
    /// # Errors
    ///
    /// If a file cannot be read or is malformed, or a directory holds none.
    pub fn path(mut self, path: impl AsRef<Path>) -> Result<Loader, Error> {
        Intake::new(&mut self.0).path(path.as_ref())?;
        Ok(self)
    }

    /// Adds a stream. Its `name` is for messages, and its extension may tell the format.
    ///
    /// # Errors
    ///
    /// If it cannot be read or is malformed.
    pub fn reader(
        mut self,
        name: &str,
        bytes: impl Read + Send + 'static,
    ) -> Result<Loader, Error> {
        Intake::new(&mut self.0).stream(name, bytes)?;
        Ok(self)
    }

    /// As [`Forest::restrict_to`], for the file behind a stream.
    #[must_use]
    pub fn restricted_to(mut self, file: &Metadata) -> Loader {
        self.0.sources.access.restrict_to(file);
        self
    }

    pub(super) fn grammar(mut self, source: &Arc<Source>, format: Format) -> Result<Loader, Error> {
        self.0.add_grammar(source, format, None)?;
        Ok(self)
    }

    /// The forest of all the inputs.
    ///
    /// # Errors
    ///
    /// If there was none, if only some have lost their values, or if a
    /// [root](LoadOptions::with_root) was asked of anything but one text grammar.
    pub fn finish(self) -> Result<Forest, Error> {
        self.0.finish()
    }
}

/// Decodes a text file as msoc decodes a query: UTF-8, or UTF-16 with a byte-order mark. The mark is
/// removed, and every line end becomes LF. `name` is for messages.
///
/// # Errors
///
/// If the bytes do not fit the encoding.
pub fn decode_text(name: &str, bytes: &[u8]) -> Result<String, Error> {
    let help = "save it as UTF-8, or as UTF-16 with a byte-order mark";
    formats::decode(name, bytes, Format::Fslp, None).map_err(|error| error.with_help(help))
}

impl Forest {
    /// The messages from loading the forest: warnings of what was skipped, replaced or doubtful. They are not saved in an `.fslp` file.
    pub fn remarks(&self) -> &[Diagnostic] {
        &self.remarks
    }
}

impl fmt::Debug for Loader {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Loader").field("options", &self.0.options).finish_non_exhaustive()
    }
}
