//! Appends to an `.fslp` file in place.
//!
//! Invariant: whenever the process stops, the file holds the old forest or the new. No byte of the old forest is overwritten but its
//! header, so a reader keeps the version that it opened.

use std::fs::{File, OpenOptions};
use std::io::{self, BufWriter, Seek, SeekFrom, Write};
use std::path::Path;

use same_file::Handle;

use super::output::{DirectoryLock, directory_of};
use super::{Forest, IfExists, LoadOptions, Loader};
use crate::base::{Budget, Error, ErrorKind};
use crate::forest::store::{Addition, Store};

impl Loader {
    /// A loader whose inputs are to be [appended](Self::append_to). It passes over an empty one.
    pub fn for_appending(options: &LoadOptions) -> Loader {
        let mut options = options.clone();
        options.0.is_appended = true;
        Loader::new(&options)
    }

    /// Adds the inputs' trees after those of the binary `.fslp` file at `path`, or makes it. Returns those trees, unless there were none.
    ///
    /// Old nodes keep their numbers, and the time follows the new data. Now and then, small segments are merged or the file is written anew,
    /// atomically. It waits for any other append to that file. The file loses any reader whom an input shuts out.
    ///
    /// ```
    /// use msoc::{Forest, LoadOptions, Loader};
    ///
    /// let folder = tempfile::tempdir()?;
    /// let path = folder.path().join("log.fslp");
    /// for day in [r#"{"a":1}"#, "", r#"{"a":2}"#] {
    ///     Loader::for_appending(&LoadOptions::default()).reader("day.jsonl", day.as_bytes())?.append_to(&path)?;
    /// }
    /// assert_eq!(Forest::open(&path)?.node_count(), 4);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the file is no binary `.fslp`, or writing fails. It then holds what it did.
    pub fn append_to(self, path: impl AsRef<Path>) -> Result<Option<Forest>, Error> {
        if self.0.is_empty() {
            return Ok(None);
        }
        let new = self.finish()?;
        while !try_to_append(&new, path.as_ref())? {}
        Ok(Some(new))
    }
}

/// Returns false if another writer has made or replaced the file meanwhile.
fn try_to_append(new: &Forest, path: &Path) -> Result<bool, Error> {
    let name = &path.display().to_string();
    let failed = |cause| cannot_append(path, &cause);
    if path.exists() && !path.is_file() {
        return Err(Error::usage(format!("cannot append to {name}: it is no regular file")));
    }
    let file = match OpenOptions::new().read(true).write(true).open(path) {
        Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
            return match write_anew(new, path, IfExists::Fail) {
                Err(error) if error.kind() == ErrorKind::Io(io::ErrorKind::AlreadyExists) => {
                    Ok(false)
                }
                outcome => outcome.map(|()| true),
            };
        }
        opened => opened.map_err(failed)?,
    };
    file.lock().map_err(failed)?;
    let outcome = append_locked(new, path, &file);
    // A forked child may have a copy of the descriptor, so closing is not enough.
    file.unlock().ok();
    outcome
}

fn append_locked(new: &Forest, path: &Path, file: &File) -> Result<bool, Error> {
    let name = &path.display().to_string();
    let failed = |cause| cannot_append(path, &cause);
    let mut all = new.clone();
    all.sources = new.sources.with_only(path);
    if !is_at(file, path).map_err(failed)? {
        return Ok(false);
    }
    let old = Store::from_file(name, file.try_clone().map_err(failed)?, &Budget::default())?;
    all.store = old.followed_by(name, &new.store, new.build)?;
    let metadata = file.metadata().map_err(failed)?;
    let addition = all.store.addition_to(&old, metadata.len())?;
    match addition.filter(|_| new.sources.access.admits_readers_of(&metadata)) {
        Some(addition) => add(&addition, path, file)
            .map_err(|error| error.with_help(format!("{name} holds what it did before"))),
        None => match write_anew(&all, path, IfExists::Replace) {
            Err(_) if !is_at(file, path).map_err(failed)? => Ok(false),
            outcome => outcome.map(|()| true),
        },
    }
}

fn cannot_append(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("cannot append to {}", path.display()), cause)
}

fn is_at(file: &File, path: &Path) -> io::Result<bool> {
    let own = Handle::from_file(file.try_clone()?)?;
    Ok(Handle::from_path(path).is_ok_and(|other| other == own))
}

fn write_anew(forest: &Forest, path: &Path, if_exists: IfExists) -> Result<(), Error> {
    let mut output = forest.output_file(path, if_exists)?;
    forest.write(&mut output).and_then(|_| output.commit())
}

/// Each step is on the disk before the next begins.
fn add(addition: &Addition, path: &Path, mut file: &File) -> Result<bool, Error> {
    let failed = |cause| cannot_append(path, &cause);
    let put_header = |mut file: &File, header: &[u8]| {
        file.rewind().and_then(|()| file.write_all(header)).and_then(|()| file.sync_data())
    };
    put_header(file, &addition.marked_header).map_err(failed)?;
    file.set_len(addition.offset)
        .and_then(|()| file.seek(SeekFrom::Start(addition.offset)))
        .map_err(failed)?;
    let mut out = BufWriter::new(file);
    let written = addition
        .write_body(&mut out)
        .and_then(|()| out.flush().and_then(|()| file.sync_data()).map_err(failed));
    drop(out);
    written.inspect_err(|_| _ = file.set_len(addition.offset))?;
    // An edit replaces the file under this lock, and takes no other.
    let directory = File::open(directory_of(&path.canonicalize().map_err(failed)?)).ok();
    let _lock = DirectoryLock::wait_for(directory.as_ref()).map_err(failed)?;
    if !is_at(file, path).map_err(failed)? {
        return Ok(false);
    }
    put_header(file, &addition.header).map(|()| true).map_err(failed)
}
