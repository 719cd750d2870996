//! A file that is edited in its place.

use std::fs::File;
use std::hash::Hasher;
use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustc_hash::FxHashSet;
use similar::TextDiff;
use xxhash_rust::xxh3::Xxh3Default;

use super::{Forest, IfExists, LoadOptions};
use crate::base::{Error, Hint, phrase};
use crate::forest::formats::{
    ArchiveKind, Expansion, Format, Layout, Packing, Tolerance, Unpacked,
};
use crate::forest::load::{Assembly, Intake};
use crate::forest::store::MAGIC;

/// After this long, a diff settles for hunks that may be larger than they need be.
const DIFF_TIME: Duration = Duration::from_secs(5);

/// A file on disk with its forest, which an edited forest can replace. It keeps its format and its compression.
///
/// ```
/// use msoc::{Edit, Layout, LoadOptions, Query, SourceFile};
///
/// let folder = tempfile::tempdir()?;
/// let path = folder.path().join("package.json");
/// std::fs::write(&path, "{\n  \"version\": \"1\" // bumped daily\n}\n")?;
/// let query = Query::new(r#"x is "version""#)?;
/// for file in SourceFile::all_at([&path], &LoadOptions::default())? {
///     let file = file?;
///     let mut forest = file.forest().clone();
///     forest.edit(&query, &Edit::set_value("2"))?;
///     file.replace(&forest, Layout::Source)?;
/// }
/// assert_eq!(std::fs::read_to_string(&path)?, "{\n  \"version\": \"2\" // bumped daily\n}\n");
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Debug)]
pub struct SourceFile {
    path: PathBuf,
    packing: Option<Packing>,
    is_binary: bool,
    forest: Forest,
}

impl SourceFile {
    /// The files at these paths, and those that are data in these directories, each once. They are read one at a time.
    ///
    /// # Errors
    ///
    /// If the options would lose a part of each file, or one is an archive. An item is an error if its file cannot be read.
    pub fn all_at<I: IntoIterator<Item: AsRef<Path>>>(
        paths: I,
        options: &LoadOptions,
    ) -> Result<impl Iterator<Item = Result<SourceFile, Error>> + use<I>, Error> {
        let read = &options.0.read;
        let lossy = [
            (read.structure_only, Hint::StructureOnly),
            (read.tolerance == Tolerance::Recover, Hint::Recover),
        ];
        if let Some((_, hint)) = lossy.into_iter().find(|own| own.0) {
            return Err(Error::hinted_usage(phrase![
                "a file that is read with ",
                hint,
                " cannot be edited in place"
            ])
            .with_help("what that leaves out would be lost; write the result to another file"));
        }
        let (mut files, mut seen) = (Vec::new(), FxHashSet::default());
        for path in paths {
            let path = path.as_ref();
            match path.is_dir() {
                true => files.extend(
                    Intake::new(&mut Assembly::new(&options.0))
                        .candidates(path)?
                        .into_iter()
                        .map(|own| (own, true)),
                ),
                false => files.push((path.to_owned(), false)),
            }
        }
        files.retain(|(path, _)| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
        if let Some((path, _)) =
            files.iter().find(|own| ArchiveKind::named(&own.0.to_string_lossy()).is_some())
        {
            return Err(in_archive(path));
        }
        let options = options.clone();
        Ok(files.into_iter().filter_map(move |(path, is_found)| {
            SourceFile::open(path, is_found, &options).transpose()
        }))
    }

    /// None for a file that `is_found` in a directory and is not data.
    fn open(
        path: PathBuf,
        is_found: bool,
        options: &LoadOptions,
    ) -> Result<Option<SourceFile>, Error> {
        let (name, mut assembly) = (&path.display().to_string(), Assembly::new(&options.0));
        let refuse = |why: &str| Error::usage(format!("{name} cannot be edited in place: {why}"));
        if path.exists() && !path.is_file() {
            return Err(refuse("it is no regular file"));
        }
        let file = File::open(&path)
            .map_err(|cause| Error::io(format_args!("cannot read {name}"), &cause))?;
        let start = Unpacked::file(name, file, &Expansion::new(name, &options.0.budget))?;
        if start.archive_kind().is_some() {
            return if is_found { Ok(None) } else { Err(in_archive(&path)) };
        } else if !is_found {
            Intake::new(&mut assembly).path(&path)?;
        } else if !Intake::new(&mut assembly).found(&path)? {
            return Ok(None);
        }
        let (forest, is_binary) = (assembly.finish()?, start.starts_with(MAGIC));
        if start.packings.len() > 1 {
            return Err(refuse("it is compressed more than once"));
        } else if !is_binary && forest.files().any(|(_, format)| format.is_grammar()) {
            return Err(refuse("a text grammar would lose its names and comments"));
        }
        Ok(Some(SourceFile { packing: start.packings.first().copied(), path, is_binary, forest }))
    }

    /// The path that it was found under.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The forest that it holds.
    pub fn forest(&self) -> &Forest {
        &self.forest
    }

    /// Whether an edited forest would change it. A binary file is not compared, and always would.
    ///
    /// # Errors
    ///
    /// If its format cannot hold that forest.
    pub fn differs(&self, edited: &Forest, layout: Layout) -> Result<bool, Error> {
        if self.is_binary {
            return Ok(true);
        }
        let hash = |forest, layout| {
            let mut hashing = Hashing(Xxh3Default::new());
            self.write_text(forest, layout, &mut hashing).map(|()| hashing.0.digest128())
        };
        Ok(hash(&self.forest, Layout::Source)? != hash(edited, layout)?)
    }

    /// Writes the bytes that the file would have with an edited forest.
    ///
    /// # Errors
    ///
    /// If writing fails, or its format cannot hold that forest.
    pub fn write(&self, edited: &Forest, layout: Layout, mut out: impl Write) -> Result<(), Error> {
        Packing::write(self.packing, &mut out, |out| match self.is_binary {
            true => edited.write(out).map(drop),
            false => self.write_text(edited, layout, out),
        })
    }

    /// Replaces the file [atomically](super::OutputFile) if it [differs](Self::differs), and returns whether it did.
    ///
    /// # Errors
    ///
    /// As for [`write`](Self::write), and if the file has changed since it was read. It then stays as it was.
    pub fn replace(&self, edited: &Forest, layout: Layout) -> Result<bool, Error> {
        if !self.differs(edited, layout)? {
            return Ok(false);
        }
        let mut file = edited.output_file(&self.path, IfExists::Replace)?;
        self.write(edited, layout, &mut file)?;
        edited.store.let_go_of(&self.path)?;
        file.commit().map(|()| true)
    }

    /// Writes a unified diff from the file's text to that of an edited forest. The diff is in UTF-8, and holds both in memory.
    ///
    /// # Errors
    ///
    /// As for [`write`](Self::write).
    pub fn diff(&self, edited: &Forest, layout: Layout, mut out: impl Write) -> Result<(), Error> {
        let (mut old, mut new, name) = (Vec::new(), Vec::new(), self.path.display().to_string());
        self.write_text(edited, layout, &mut io::sink())?;
        self.forest.decompress_text(self.format(), Layout::Source, &mut old)?;
        edited.decompress_text(self.format(), layout, &mut new)?;
        let diff = TextDiff::configure().timeout(DIFF_TIME).diff_lines(&old[..], &new[..]);
        diff.unified_diff()
            .header(&name, &name)
            .to_writer(&mut out)
            .and_then(|()| out.flush())
            .map_err(Error::unwritable)
    }

    fn write_text(
        &self,
        forest: &Forest,
        layout: Layout,
        out: &mut dyn Write,
    ) -> Result<(), Error> {
        forest.decompress_in(self.format(), layout, out)
    }

    fn format(&self) -> Format {
        let mut formats = self.forest.files().map(|(_, format)| format);
        formats.next().filter(|&first| formats.all(|other| other == first)).unwrap_or(Format::Fslp)
    }
}

fn in_archive(path: &Path) -> Error {
    Error::usage(format!("{} is an archive, whose files cannot be edited in place", path.display()))
        .with_help("extract it, and edit the folder")
}

struct Hashing(Xxh3Default);

impl Write for Hashing {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Hasher::write(&mut self.0, bytes);
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
