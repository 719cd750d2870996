//! Writing a file so that a failure at any point leaves the old one whole.

use std::fs::{self, File, OpenOptions};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::base::Error;

/// A file that takes its place only when it is complete.
///
/// Bytes go to a temporary file beside the target, which [`commit`](Self::commit) syncs and
/// renames. Dropping it instead leaves the target as it was. A symbolic link is followed, and a
/// file that is replaced hands on its permissions. A device or a pipe, such as `/dev/stdout`, is
/// written directly. Writes are not buffered, and the error of one that fails names the file.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    /// The temporary file, and the path that it will be renamed to. `None` for a device or a pipe.
    pending: Option<(TempPath, PathBuf)>,
    context: ErrorContext,
}

/// What the message of a failed write says about the file.
#[derive(Debug)]
struct ErrorContext {
    name: PathBuf,
    replaces_a_file: bool,
}

impl OutputFile {
    /// Starts to write the file at `path`.
    ///
    /// # Errors
    ///
    /// If the file, or the directory that holds it, may not be written.
    pub fn create(path: impl AsRef<Path>) -> Result<OutputFile, Error> {
        let name = path.as_ref();
        OutputFile::start(name)
            .map_err(|cause| Error::io(format_args!("cannot write {}", name.display()), &cause))
    }

    fn start(name: &Path) -> io::Result<OutputFile> {
        let old = match fs::metadata(name) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        let open = || OpenOptions::new().append(true).open(name);
        let Some(target) = resolve(name)?.filter(|_| old.as_ref().is_none_or(|old| old.is_file()))
        else {
            return Ok(OutputFile {
                file: open()?,
                pending: None,
                context: ErrorContext { name: name.into(), replaces_a_file: false },
            });
        };
        if old.is_some() {
            // A rename would replace even a read-only file, so test for the right to write it.
            open()?;
        }
        let create = |path: &Path| OpenOptions::new().write(true).create_new(true).open(path);
        let mut builder = tempfile::Builder::new();
        let temporary = builder.prefix(".msoc-").make_in(directory_of(&target), create)?;
        let (file, temporary) = temporary.into_parts();
        if let Some(old) = &old {
            inherit(&file, old)?;
        }
        Ok(OutputFile {
            file,
            pending: Some((temporary, target)),
            context: ErrorContext { name: name.into(), replaces_a_file: old.is_some() },
        })
    }

    /// Where the bytes are until they are committed, for a signal handler to remove.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.pending.as_ref().map(|(temporary, _)| &**temporary)
    }

    /// Puts the file in its place.
    ///
    /// Not every system can replace a file that is open. A [`Forest`](crate::Forest) keeps its
    /// `.fslp` file open, so drop one that came from the target first.
    ///
    /// # Errors
    ///
    /// If it cannot be synced or renamed. The target is then as it was.
    pub fn commit(self) -> Result<(), Error> {
        let OutputFile { file, pending, context } = self;
        let Some((temporary, target)) = pending else { return Ok(()) };
        let synced = file.sync_all();
        drop(file);
        let placed = synced.and_then(|()| Ok(temporary.persist(&target)?));
        placed.map_err(|cause| Error::unwritable(context.explain(&cause)))?;
        // This makes the rename durable where it can. The new file is in place either way.
        File::open(directory_of(&target)).and_then(|directory| directory.sync_all()).ok();
        Ok(())
    }
}

impl ErrorContext {
    /// Adds the file's name, and whether an old file survives. Code that sees only a `Write` knows neither.
    fn explain(&self, cause: &io::Error) -> io::Error {
        let old = if self.replaces_a_file { "; the old file is intact" } else { "" };
        io::Error::new(cause.kind(), format!("{}: {cause}{old}", self.name.display()))
    }
}

impl Write for OutputFile {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes).map_err(|cause| self.context.explain(&cause))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush().map_err(|cause| self.context.explain(&cause))
    }
}

/// The end of a chain of symbolic links, or `None` if it names an open file descriptor.
fn resolve(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    loop {
        let directory = directory_of(&path).canonicalize()?;
        if directory.starts_with("/proc") || directory == Path::new("/dev/fd") {
            return Ok(None);
        }
        if !path.is_symlink() {
            return Ok(Some(path));
        }
        path = directory.join(path.read_link()?);
    }
}

fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// Gives the new file the permissions of the one that it replaces and, as far as is allowed, its owner.
fn inherit(file: &File, old: &fs::Metadata) -> io::Result<()> {
    #[cfg(unix)]
    {
        use std::os::unix::fs::{MetadataExt, fchown};
        // Only root may give a file away, but its owner may keep its group.
        fchown(file, Some(old.uid()), None).ok();
        fchown(file, None, Some(old.gid())).ok();
    }
    file.set_permissions(old.permissions())
}
