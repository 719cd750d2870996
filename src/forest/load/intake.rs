//! Takes in one input: a file, or all the data in a directory or an archive.
//!
//! A file that the user named must be data. A file found in a directory or an archive is skipped if it
//! is not data, but is an error if it is damaged data. `.txt` files are read only if there is no other
//! data, so they are put off until the end. So are stored forests, which may repeat the sources.

use std::cell::Cell;
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::assembly::Assembly;
use super::copies::{Copies, Stored};
use super::files::{self, DocumentFolder, Location, Opened};
use super::skipped::{Reason, Skipped, is_named_as_trees};
use crate::base::{Diagnostic, Error};
use crate::forest::edit::without_files;
use crate::forest::formats::{
    Archive, ArchiveKind, Expansion, Folder, Format, Input, Live, ReadOptions, Unpacked,
};
use crate::forest::store::Store;

/// How deeply archives may be nested. Without a limit, one that contains itself would never end.
const MAX_NESTING: usize = 4;

pub(crate) struct Intake<'a> {
    assembly: &'a mut Assembly,
    options: ReadOptions,
    skipped: Skipped,
    /// The `.txt` files that were put off.
    texts: Vec<Location>,
    copies: Copies,
    /// The indices of the stored forests in `copies`, in the order of the directory.
    placed: Vec<usize>,
    has_data: bool,
    /// Whether some of that data is not plain text.
    has_trees: bool,
    nesting: usize,
}

impl<'a> Intake<'a> {
    pub(crate) fn new(assembly: &'a mut Assembly) -> Intake<'a> {
        let (options, skipped) = (assembly.options.of_documents(), Skipped::default());
        Intake {
            assembly,
            options,
            skipped,
            texts: Vec::new(),
            copies: Copies::default(),
            placed: Vec::new(),
            has_data: false,
            has_trees: false,
            nesting: 0,
        }
    }

    pub(crate) fn path(mut self, path: &Path) -> Result<(), Error> {
        let name = &path.display().to_string();
        let outcome = if path.is_dir() {
            files::in_directory(path, &mut self.assembly.sources.access)
                .and_then(|files| self.add_collection(name, files))
        } else {
            self.assembly.sources.note_version(path);
            self.add_file(&Location::Disk(path.to_owned()))
        };
        self.unless_cancelled(outcome)
    }

    /// The files in a directory that may be data, by their names.
    pub(crate) fn candidates(&self, directory: &Path) -> Result<Vec<PathBuf>, Error> {
        let (mut paths, chosen) = (Vec::new(), self.options.format);
        for file in files::in_directory(directory, &mut Default::default())? {
            if let (None, Location::Disk(path)) = (Reason::by_name(&file.name(), chosen), file) {
                paths.push(path);
            }
        }
        let is_text = |path: &PathBuf| Format::from_path(path) == Some(Format::Text);
        if chosen != Some(Format::Text) && !paths.iter().all(is_text) {
            paths.retain(|path| !is_text(path));
        }
        Ok(paths)
    }

    /// Takes one file of a directory, and returns whether it is data.
    pub(crate) fn found(mut self, path: &Path) -> Result<bool, Error> {
        self.options.in_directory = true;
        self.assembly.sources.note_version(path);
        let outcome = self
            .add_file(&Location::Disk(path.to_owned()))
            .and_then(|()| self.add_stored_forests());
        self.unless_cancelled(outcome).map(|()| self.has_data)
    }

    pub(crate) fn stream(
        mut self,
        name: &str,
        bytes: impl Read + Send + 'static,
    ) -> Result<(), Error> {
        let outcome = self.add_stream(name, (bytes, true), None);
        self.unless_cancelled(outcome)
    }

    fn add_stream(
        &mut self,
        name: &str,
        (bytes, may_stall): (impl Read + Send + 'static, bool),
        location: Option<&Location>,
    ) -> Result<(), Error> {
        let options = &self.assembly.options;
        let expansion = &Expansion::new(name, &options.budget);
        let file = if may_stall && self.assembly.tap.is_some() {
            let live = Live::start(bytes)?;
            Unpacked::live(name, (files::counted(live.clone(), options), live), expansion)?
        } else {
            Unpacked::file(name, files::counted(bytes, options), expansion)?
        };
        self.add_unpacked(name, file, location, expansion)
    }

    /// Reports a cancellation as such, since to a reader it looks like an I/O error.
    fn unless_cancelled(&self, outcome: Result<(), Error>) -> Result<(), Error> {
        self.assembly.options.budget.check_cancelled().and(outcome)
    }

    /// Takes the files of the directory or the archive that the user named.
    fn add_collection(&mut self, name: &str, files: Vec<Location>) -> Result<(), Error> {
        if files.is_empty() {
            return Err(Error::data(format!("{name} holds no file that is not hidden")));
        }
        self.options.in_directory = true;
        self.add_found(files)?;
        let has_other_data = self.has_trees;
        for text in std::mem::take(&mut self.texts) {
            if has_other_data {
                self.skipped.add(Reason::TextBesideData, text.name());
            } else {
                self.add_file(&text)?;
            }
        }
        self.add_stored_forests()?;
        let count = self.skipped.count();
        if !self.has_data {
            let error = Error::data(format!("{name} holds no data"));
            return Err(error.amend(|diagnostic| self.skipped.list(name, diagnostic)));
        } else if count > 0 {
            let plural = if count == 1 { "" } else { "s" };
            let warning = Diagnostic::warning(format!("skipped {count} file{plural} in {name}"));
            self.assembly.warnings.push(self.skipped.list(name, warning));
        }
        Ok(())
    }

    fn add_found(&mut self, files: Vec<Location>) -> Result<(), Error> {
        let chosen = self.options.format;
        // A format that the user names applies to `.txt` files too, unless some file has a tree format's
        // extension.
        let texts_wait = match chosen {
            None => true,
            Some(Format::Text) => false,
            Some(_) => files.iter().any(|file| is_named_as_trees(&file.name())),
        };
        // The stored forests are opened first, so that the sources that they hold need no reading.
        let opened: Result<Vec<Option<usize>>, Error> =
            files.iter().map(|file| self.open_early(file)).collect();
        for (file, opened) in files.into_iter().zip(opened?) {
            let name = file.name();
            if let Some(index) = opened {
                self.place_stored(index)?;
            } else if self.copies.claim(&name, || {
                file.fingerprint(&self.assembly.options, &mut self.assembly.sources.access)
            }) {
                continue;
            } else if let Some(reason) = Reason::by_name(&name, chosen) {
                self.skipped.add(reason, name);
            } else if texts_wait && Format::from_path(Path::new(&name)) == Some(Format::Text) {
                self.texts.push(file);
            } else {
                self.add_file(&file)?;
            }
        }
        Ok(())
    }

    /// Opens the file if it is a plain binary `.fslp` on disk, and returns its index among the copies.
    fn open_early(&mut self, location: &Location) -> Result<Option<usize>, Error> {
        let Location::Disk(path) = location else { return Ok(None) };
        if Format::from_path(path) != Some(Format::Fslp) {
            return Ok(None);
        }
        let Opened::StoredForest(file) = files::open(path, &mut self.assembly.sources.access)?
        else {
            return Ok(None);
        };
        let name = &location.name();
        let store = Store::from_file(name, file, &self.assembly.options.budget)?;
        let store = self.assembly.opened(name, store)?;
        Ok(Some(self.copies.add_forest(name, store, &self.options)))
    }

    fn add_stored(&mut self, name: &str, store: Store) -> Result<(), Error> {
        let store = self.assembly.opened(name, store)?;
        if !self.options.in_directory {
            let position = self.assembly.position()?;
            return self.assembly.insert_stored(position, name, store);
        }
        let index = self.copies.add_forest(name, store, &self.options);
        self.place_stored(index)
    }

    /// Notes that a stored forest comes next in the directory.
    fn place_stored(&mut self, index: usize) -> Result<(), Error> {
        let forest = self.copies.forest(index);
        let files = &forest.store.origin().files;
        self.has_data = true;
        self.has_trees |= files.is_empty() || files.iter().any(|file| file.format != Format::Text);
        forest.position = self.assembly.position()?;
        self.placed.push(index);
        Ok(())
    }

    /// Puts the directory's stored forests in their places, less the files that would count twice.
    fn add_stored_forests(&mut self) -> Result<(), Error> {
        let forests = std::mem::take(&mut self.copies).settle();
        let budget = self.assembly.options.budget.clone().with_max_memory(usize::MAX);
        let twin = forests.iter().find_map(|one| Some((&one.name, one.twin_source.as_ref()?)));
        if let Some((forest, source)) = twin {
            let warning = Diagnostic::warning(format!(
                "{forest} holds the same bytes as {source} under another name, and both count"
            ));
            let help = "if one file was compressed under two names, remove the extra .fslp file";
            self.assembly.warnings.push(warning.with_help(help));
        }
        let mut inserted = 0;
        for index in std::mem::take(&mut self.placed) {
            let Stored { name, store, is_kept, position, .. } = &forests[index];
            let store = match (is_kept.contains(&false), is_kept.contains(&true)) {
                (false, _) => store.clone(),
                (true, true) => Store::Whole(without_files(store.document()?, is_kept, &budget)?),
                (true, false) => continue,
            };
            self.assembly.insert_stored(position + inserted, name, store)?;
            inserted += 1;
        }
        Ok(())
    }

    fn add_file(&mut self, location: &Location) -> Result<(), Error> {
        let name = &location.name();
        match location {
            Location::Disk(path) => match files::open(path, &mut self.assembly.sources.access)? {
                Opened::StoredForest(file) => self
                    .add_stored(name, Store::from_file(name, file, &self.assembly.options.budget)?),
                Opened::Stream(file) => {
                    self.add_stream(name, (file, !path.is_file()), Some(location))
                }
            },
            Location::Member(archive, path) => {
                let read = archive.read(path, |bytes| {
                    let bytes = files::cancellable(bytes, &self.assembly.options);
                    let file = Unpacked::member(name, bytes)?;
                    self.add_unpacked(name, file, Some(location), archive.expansion())
                });
                if read?.is_none() {
                    self.skipped.add(Reason::Irregular, name.clone());
                }
                Ok(())
            }
        }
    }

    fn add_unpacked(
        &mut self,
        name: &str,
        file: Unpacked<'_>,
        location: Option<&Location>,
        expansion: &Expansion,
    ) -> Result<(), Error> {
        let is_text =
            self.options.format.or_else(|| Format::from_path(name.as_ref())) == Some(Format::Text);
        if self.assembly.options.is_appended
            && !self.options.in_directory
            && (file.is_empty() || !is_text && file.is_blank())
        {
            return Ok(());
        }
        file.blaming_damage(|file| self.add_content(name, file, location, expansion))
    }

    fn add_content(
        &mut self,
        name: &str,
        file: Unpacked<'_>,
        location: Option<&Location>,
        expansion: &Expansion,
    ) -> Result<(), Error> {
        // A file with an archive's extension but not its magic bytes is damaged, and must not be skipped.
        let named =
            ArchiveKind::named(name).filter(|_| self.options.in_directory && !file.is_empty());
        let input = match (file.archive_kind().or(named), self.options.in_directory) {
            // A zip under another extension, such as `.docx` or `.jar`, is not data.
            (Some(_), true) if ArchiveKind::named(name).is_none() => Err(Reason::UnknownFormat),
            (Some(kind), _) => {
                let archive = Archive::open(kind, file, seekable(location)?, expansion)?;
                return self.add_archive(name, &Rc::new(archive));
            }
            (None, true) => Input::found(file, &self.options)?.map_err(Reason::from),
            (None, false) => Ok(Input::new(file, &self.options)?),
        };
        let access = &Cell::new(self.assembly.sources.access);
        let folder = location.map(|document| DocumentFolder { document, access });
        let folder = folder.as_ref().map(|folder| folder as &dyn Folder);
        let reason = match input.map(|input| input.metered(expansion)) {
            Err(reason) => reason,
            Ok(input) if input.is_binary_fslp() => {
                return self.add_stored(
                    name,
                    Store::from_bytes(name, input.into_bytes()?, &self.assembly.options.budget)?,
                );
            }
            Ok(input) => {
                let reason =
                    if input.is_doubtful() { Reason::UnknownFormat } else { Reason::NoTree };
                let is_text = input.format() == Format::Text;
                if let Some(fingerprint) =
                    self.assembly.add_input(name, input, folder, expansion)?
                {
                    self.assembly.sources.access = access.get();
                    self.copies.add_source(name, fingerprint);
                    (self.has_data, self.has_trees) = (true, self.has_trees || !is_text);
                    return Ok(());
                }
                reason
            }
        };
        self.skipped.add(reason, name.to_owned());
        Ok(())
    }

    fn add_archive(&mut self, name: &str, archive: &Rc<Archive>) -> Result<(), Error> {
        if self.nesting == MAX_NESTING {
            return Err(Error::limit(format!(
                "{name} lies in {MAX_NESTING} archives, which is the limit"
            )));
        }
        for path in archive.repeated() {
            self.skipped.add(Reason::Replaced, archive.name_of(path));
        }
        self.nesting += 1;
        let files = files::in_archive(archive);
        let outcome = if self.options.in_directory {
            self.add_found(files)
        } else {
            self.add_collection(name, files)
        };
        self.nesting -= 1;
        outcome
    }
}

/// A second handle on the file, through which a zip can seek, if it is a regular file on disk.
fn seekable(location: Option<&Location>) -> Result<Option<File>, Error> {
    match location {
        Some(Location::Disk(path)) if path.is_file() => {
            File::open(path).map(Some).map_err(|cause| files::cannot_read(path, &cause))
        }
        _ => Ok(None),
    }
}
