//! Writing a file so that a failure at any point leaves the old one whole, no other writer's work is
//! lost, and nobody gains access to the data.

use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use tempfile::TempPath;

use super::Forest;
use crate::base::Error;
use crate::forest::sources::{Access, Sources};

/// How long a commit waits for the lock of its directory. Another commit holds that for one rename.
const LOCK_TIMEOUT: Duration = Duration::from_secs(10);

/// What an output does to a regular file that is in its place.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum IfExists {
    /// Fail, even if the file appears while the output is being written.
    Fail,
    /// Replace it, unless the forest was read from this file and the file has changed since.
    Replace,
}

/// A file that takes its place only when it is complete.
///
/// Bytes go to a temporary file beside the target, which [`commit`](Self::commit) syncs and
/// renames. Dropping it instead leaves the target as it was. A symbolic link is followed, and a
/// file that is replaced hands on its permissions. A device or a pipe, such as `/dev/stdout`, is
/// written directly. Writes are not buffered, and the error of one that fails names the file.
///
/// [`Forest::output_file`] makes one for the data of a forest.
#[derive(Debug)]
pub struct OutputFile {
    file: File,
    /// `None` for a device or a pipe.
    rename: Option<Rename>,
    context: ErrorContext,
}

/// The step that puts a finished file in its place.
#[derive(Debug)]
struct Rename {
    temporary: TempPath,
    /// A canonical path.
    target: PathBuf,
    if_exists: IfExists,
    sources: Sources,
}

/// What the message of a failed write says about the file.
#[derive(Debug)]
struct ErrorContext {
    name: PathBuf,
    replaces_a_file: bool,
}

impl Forest {
    /// Starts a file for data of this forest. On Unix, neither it nor its temporary file can ever be
    /// read by someone whom the permissions of one of the forest's inputs shut out.
    ///
    /// # Errors
    ///
    /// If the file, or the directory that holds it, may not be written.
    pub fn output_file(
        &self,
        path: impl AsRef<Path>,
        if_exists: IfExists,
    ) -> Result<OutputFile, Error> {
        OutputFile::start(path.as_ref(), if_exists, self.sources.clone())
    }

    /// Counts a file among the inputs whose permissions limit those of an [output](Self::output_file).
    /// Whatever was loaded by its path is counted already, so this is for the file behind a stream.
    pub fn restrict_to(&mut self, file: &Metadata) {
        self.sources.access.restrict_to(file);
    }
}

impl OutputFile {
    /// Starts to write the file at `path`, with data that came from no file.
    ///
    /// # Errors
    ///
    /// If the file, or the directory that holds it, may not be written.
    pub fn create(path: impl AsRef<Path>) -> Result<OutputFile, Error> {
        OutputFile::start(path.as_ref(), IfExists::Replace, Sources::default())
    }

    /// Whether an output at `path` would now replace a regular file. It lets a caller refuse before
    /// long work, and only [`IfExists::Fail`] is free of races.
    pub fn would_replace(path: impl AsRef<Path>) -> bool {
        let path = path.as_ref();
        path.is_file() && matches!(resolve(path), Ok(Some(_)))
    }

    fn start(name: &Path, if_exists: IfExists, sources: Sources) -> Result<OutputFile, Error> {
        OutputFile::open(name, if_exists, sources)
            .map_err(|cause| Error::io(format_args!("cannot write {}", name.display()), &cause))
    }

    fn open(name: &Path, if_exists: IfExists, sources: Sources) -> io::Result<OutputFile> {
        let old = match fs::metadata(name) {
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            found => Some(found?),
        };
        let open = || OpenOptions::new().append(true).open(name);
        let Some(target) = resolve(name)?.filter(|_| old.as_ref().is_none_or(|old| old.is_file()))
        else {
            return Ok(OutputFile {
                file: open()?,
                rename: None,
                context: ErrorContext { name: name.into(), replaces_a_file: false },
            });
        };
        if old.is_some() {
            // A rename would replace even a read-only file, so test for the right to write it.
            open()?;
        }
        let (file, temporary) = temporary_in(directory_of(&target), old.as_ref(), sources.access)?;
        Ok(OutputFile {
            file,
            rename: Some(Rename { temporary, target, if_exists, sources }),
            context: ErrorContext { name: name.into(), replaces_a_file: old.is_some() },
        })
    }

    /// Where the bytes are until they are committed, for a signal handler to remove.
    pub fn temporary_path(&self) -> Option<&Path> {
        self.rename.as_ref().map(|rename| &*rename.temporary)
    }

    /// Whether the path named a terminal, as `/dev/tty` does.
    pub fn is_terminal(&self) -> bool {
        self.file.is_terminal()
    }

    /// Puts the file in its place.
    ///
    /// Not every system can replace a file that is open. A [`Forest`] keeps its `.fslp` file open,
    /// so drop one that came from the target first.
    ///
    /// # Errors
    ///
    /// If it cannot be synced or renamed, or its [`IfExists`] forbids that. The target is then as it was.
    pub fn commit(self) -> Result<(), Error> {
        let OutputFile { file, rename, context } = self;
        let Some(Rename { temporary, target, if_exists, sources }) = rename else { return Ok(()) };
        let failed = |cause: io::Error| Error::unwritable(context.explain(&cause));
        let written = file.sync_all().and_then(|()| file.metadata()).map_err(failed)?;
        drop(file);
        let directory = File::open(directory_of(&target)).ok();
        let lock = DirectoryLock::wait_for(directory.as_ref()).map_err(failed)?;
        match if_exists {
            IfExists::Fail => temporary.persist_noclobber(&target),
            IfExists::Replace if sources.has_changed(&target) => {
                let name = context.name.display();
                return Err(Error::usage(format!(
                    "{name} has changed since it was read, and writing it would undo that change"
                ))
                .with_help("nothing was written; start again from the file as it is now"));
            }
            IfExists::Replace => temporary.persist(&target),
        }
        .map_err(|refusal| failed(refusal.error))?;
        sources.note_rewritten(&target, &written);
        drop(lock);
        // This makes the rename durable where it can. The new file is in place either way.
        directory.and_then(|directory| directory.sync_all().ok());
        Ok(())
    }
}

/// Keeps other commits out of a directory between the test of a file and its replacement. The file
/// itself cannot bear the lock, since the rename exchanges it for another.
pub(super) struct DirectoryLock<'a>(&'a File);

impl DirectoryLock<'_> {
    /// Returns `None` where a directory cannot be opened or locked, as on Windows.
    pub(super) fn wait_for(directory: Option<&File>) -> io::Result<Option<DirectoryLock<'_>>> {
        let (Some(directory), start) = (directory, Instant::now()) else { return Ok(None) };
        loop {
            match directory.try_lock() {
                Ok(()) => return Ok(Some(DirectoryLock(directory))),
                Err(TryLockError::Error(_)) => return Ok(None),
                Err(TryLockError::WouldBlock) if start.elapsed() > LOCK_TIMEOUT => {
                    let message = "another process keeps its directory locked";
                    return Err(io::Error::new(io::ErrorKind::TimedOut, message));
                }
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(1)),
            }
        }
    }
}

impl Drop for DirectoryLock<'_> {
    /// Closing would not release the lock while a forked child has a copy of the descriptor.
    fn drop(&mut self) {
        self.0.unlock().ok();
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

/// The canonical path at the end of a chain of symbolic links, or `None` if it names an open file descriptor.
fn resolve(path: &Path) -> io::Result<Option<PathBuf>> {
    let mut path = path.to_owned();
    loop {
        let directory = directory_of(&path).canonicalize()?;
        if directory.starts_with("/proc") || directory == Path::new("/dev/fd") {
            return Ok(None);
        }
        if !path.is_symlink() {
            // A name that ends in a separator is left for the rename to refuse.
            let written = path.as_os_str().as_encoded_bytes();
            let name = path.file_name().filter(|name| written.ends_with(name.as_encoded_bytes()));
            return Ok(Some(name.map_or_else(|| path.clone(), |name| directory.join(name))));
        }
        path = directory.join(path.read_link()?);
    }
}

pub(super) fn directory_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

fn create_in(directory: &Path, options: &mut OpenOptions) -> io::Result<(File, TempPath)> {
    let create = |path: &Path| options.write(true).create_new(true).open(path);
    Ok(tempfile::Builder::new().prefix(".msoc-").make_in(directory, create)?.into_parts())
}

/// Makes a temporary file with the owner and the permissions of the `old` file, or else those of the
/// umask, as far as `access` allows. It is never wider than that, since an open descriptor outlives
/// any later narrowing.
#[cfg(unix)]
fn temporary_in(
    directory: &Path,
    old: Option<&Metadata>,
    mut access: Access,
) -> io::Result<(File, TempPath)> {
    use std::os::unix::fs::{MetadataExt, OpenOptionsExt, PermissionsExt, fchown};
    let create = |mode: u32| create_in(directory, OpenOptions::new().mode(mode & 0o666));
    let Some(old) = old else {
        // Only a file that exists shows which group the directory gives to new files, and only a new
        // file gets the umask applied. So a second file is made if that group may be let in.
        let first = create(access.mode_for(None))?;
        let mode = access.mode_for(Some(first.0.metadata()?.gid()));
        return if mode == access.mode_for(None) { Ok(first) } else { create(mode) };
    };
    let (file, path) = create(old.mode() & 0o600)?;
    // Only root may give a file away, but its owner may keep its group.
    if access.admits_owner(old.uid()) {
        fchown(&file, Some(old.uid()), None).ok();
    }
    let keeps_group = fchown(&file, None, Some(old.gid())).is_ok();
    let inherited = old.mode() & if keeps_group { 0o777 } else { 0o757 };
    access.restrict_to(old);
    let mode = inherited & access.mode_for(Some(file.metadata()?.gid()));
    file.set_permissions(fs::Permissions::from_mode(mode))?;
    Ok((file, path))
}

/// Makes a temporary file with the directory's access control list.
#[cfg(not(unix))]
fn temporary_in(directory: &Path, _: Option<&Metadata>, _: Access) -> io::Result<(File, TempPath)> {
    create_in(directory, &mut OpenOptions::new())
}
