//! Where the bytes come from: files, directories, archives and streams.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, Read, Seek};
use std::path::{Component, Path, PathBuf};
use std::rc::Rc;
use std::sync::atomic::Ordering;

use super::settings::LoadSettings;
use crate::base::Error;
use crate::forest::formats::{Archive, Fingerprint, Folder, MemberPath, Refusal, Unpacked, watch};
use crate::forest::sources::Access;
use crate::forest::store;

/// Where a file is.
pub(super) enum Location {
    Disk(PathBuf),
    Member(Rc<Archive>, MemberPath),
}

impl Location {
    pub(super) fn name(&self) -> String {
        match self {
            Location::Disk(path) => path.display().to_string(),
            Location::Member(archive, path) => archive.name_of(path),
        }
    }

    /// The fingerprint of the file's present bytes, if they can be read. It narrows `access` as reading does.
    pub(super) fn fingerprint(
        &self,
        options: &LoadSettings,
        access: &mut Access,
    ) -> Option<Fingerprint> {
        let of =
            |bytes: &mut dyn Read| Unpacked::member("", cancellable(bytes, options))?.fingerprint();
        match self {
            Location::Disk(path) => match open(path, access).ok()? {
                Opened::Stream(mut file) => of(&mut file).ok(),
                Opened::StoredForest(_) => None,
            },
            Location::Member(archive, path) => {
                archive.read(path, |mut bytes| of(&mut bytes)).ok()?
            }
        }
    }
}

/// The folder that a document is in, from which its DTD may read other files.
pub(super) struct DocumentFolder<'a> {
    pub(super) document: &'a Location,
    /// Narrowed by each file that is read.
    pub(super) access: &'a Cell<Access>,
}

impl Folder for DocumentFolder<'_> {
    fn read(
        &self,
        path: &Path,
        granted: Option<&Path>,
        take: &mut dyn FnMut(&str, &mut dyn Read) -> Result<(), Error>,
    ) -> Result<(), Refusal> {
        match self.document {
            Location::Disk(document) => {
                let path = regular_file_beside(document, path, granted)?;
                let mut access = self.access.get();
                restrict(&mut access, &path).map_err(Refusal::Failed)?;
                self.access.set(access);
                let file = File::open(&path).map_err(|cause| cannot_read(&path, &cause));
                file.and_then(|mut file| take(&path.display().to_string(), &mut file))
                    .map_err(Refusal::Failed)
            }
            Location::Member(archive, document) => {
                let member = member_beside(document, path).ok_or(Refusal::Outside(None))?;
                let name = PathBuf::from(archive.name_of(&member));
                if path.starts_with("..")
                    && !granted.is_some_and(|granted| name.starts_with(granted))
                {
                    return Err(Refusal::Outside(name.parent().map(Path::to_owned)));
                }
                let read =
                    archive.read(&member, |mut bytes| take(&archive.name_of(&member), &mut bytes));
                read.map_err(Refusal::Failed)?.ok_or(Refusal::NoFile)
            }
        }
    }
}

/// What `path` leads to from the folder of `document`, unless it leaves their archive.
fn member_beside(document: &[String], path: &Path) -> Option<MemberPath> {
    let mut member = document[..document.len() - 1].to_vec();
    for component in path.components() {
        match component {
            Component::Normal(name) => member.push(name.to_string_lossy().into_owned()),
            Component::ParentDir => _ = member.pop()?,
            _ => return None,
        }
    }
    Some(member)
}

/// What `path` leads to from the folder of `document`, if that is a regular file in or below that
/// folder or the one `granted`.
fn regular_file_beside(
    document: &Path,
    path: &Path,
    granted: Option<&Path>,
) -> Result<PathBuf, Refusal> {
    // A folder as the user wrote it, and with its links resolved.
    let spellings = |folder: &Path| {
        let both =
            std::path::absolute(folder).and_then(|written| Ok([written, folder.canonicalize()?]));
        both.map_err(|cause| Refusal::Failed(cannot_read(folder, &cause)))
    };
    let own =
        spellings(document.parent().filter(|folder| *folder != "").unwrap_or(Path::new(".")))?;
    let granted = granted.map(spellings).transpose()?;
    let mut target = own[1].clone();
    for component in path.components() {
        if component == Component::ParentDir { _ = target.pop() } else { target.push(component) }
    }
    // A path that climbs out and back in would reveal the name of the document's folder.
    let own = Some(own).filter(|_| !path.starts_with("..") || granted.is_some());
    let allowed = || own.iter().chain(&granted);
    // A path that is outside as written is refused unseen, so the error does not reveal whether it exists.
    if !allowed().flatten().any(|folder| target.starts_with(folder)) {
        return Err(Refusal::Outside(target.parent().map(Path::to_owned)));
    }
    match target.canonicalize() {
        Ok(target) if !allowed().any(|[_, real]| target.starts_with(real)) => {
            Err(Refusal::Outside(None))
        }
        Ok(target) if target.is_file() => Ok(target),
        _ => Err(Refusal::NoFile),
    }
}

/// The files of an archive that are not hidden, in sorted order.
pub(super) fn in_archive(archive: &Rc<Archive>) -> Vec<Location> {
    let is_hidden = |name: &String| name.starts_with('.') && name != "..";
    let paths = archive.paths().filter(|path| !path.iter().any(is_hidden));
    paths.map(|path| Location::Member(Rc::clone(archive), path.clone())).collect()
}

/// The files under a directory that are not hidden, in sorted order. The directories on the way
/// narrow `access`, since a file is no more readable than they are.
pub(super) fn in_directory(path: &Path, access: &mut Access) -> Result<Vec<Location>, Error> {
    let mut files = Vec::new();
    let is_hidden = |entry: &Path| {
        entry != path && entry.file_name().is_some_and(|name| name.as_encoded_bytes()[0] == b'.')
    };
    let entries = walkdir::WalkDir::new(path).follow_links(true).sort_by_file_name();
    for entry in entries.into_iter().filter_entry(|entry| !is_hidden(entry.path())) {
        let entry = match entry {
            // A broken link, such as an editor's lock, fails before the filter sees it.
            Err(cause) if cause.path().is_some_and(is_hidden) => continue,
            entry => entry.map_err(|cause| match (cause.path(), cause.io_error()) {
                (Some(own), Some(inner)) => cannot_read(own, inner),
                _ => cannot_read(path, &cause.into()),
            })?,
        };
        if entry.file_type().is_file() {
            files.push(Location::Disk(entry.into_path()));
        } else if entry.file_type().is_dir() {
            restrict(access, entry.path())?;
        }
    }
    Ok(files)
}

fn restrict(access: &mut Access, path: &Path) -> Result<(), Error> {
    access.restrict_to(&path.metadata().map_err(|cause| cannot_read(path, &cause))?);
    Ok(())
}

pub(super) enum Opened {
    /// A binary `.fslp`, whose sections can be read as they are needed.
    StoredForest(File),
    Stream(File),
}

/// Opens a file, and narrows `access` to its readers.
pub(super) fn open(path: &Path, access: &mut Access) -> Result<Opened, Error> {
    let mut file = File::open(path).map_err(|cause| cannot_read(path, &cause))?;
    access.restrict_to(&file.metadata().map_err(|cause| cannot_read(path, &cause))?);
    let is_stored = is_stored_forest(&mut file).map_err(|cause| cannot_read(path, &cause))?;
    Ok(if is_stored { Opened::StoredForest(file) } else { Opened::Stream(file) })
}

fn is_stored_forest(file: &mut File) -> io::Result<bool> {
    if !file.metadata()?.is_file() {
        return Ok(false);
    }
    let mut head = Vec::new();
    file.take(store::MAGIC.len() as u64).read_to_end(&mut head)?;
    file.rewind()?;
    Ok(head == store::MAGIC)
}

pub(super) fn cannot_read(path: &Path, cause: &io::Error) -> Error {
    Error::io(format_args!("cannot read {}", path.display()), cause)
}

/// Wraps `bytes` so that reading fails once the work is cancelled.
pub(super) fn cancellable<'a>(bytes: impl Read + 'a, options: &LoadSettings) -> Box<dyn Read + 'a> {
    let budget = options.budget.clone();
    watch(bytes, move |read| budget.check_cancelled().map_err(io::Error::other).and(read))
}

/// Like [`cancellable`], and also adds the bytes that are read to the counter of progress.
pub(super) fn counted<'a>(bytes: impl Read + 'a, options: &LoadSettings) -> Box<dyn Read + 'a> {
    let progress = options.progress.clone();
    let count = move |&length: &usize| _ = progress.fetch_add(length as u64, Ordering::Relaxed);
    watch(cancellable(bytes, options), move |read| read.inspect(&count))
}
