//! What a forest remembers of the files that it was read from, so that writing it does no harm: who
//! could read them, and which version of each was read. None of this is saved in an `.fslp` file.

use std::fs::{self, Metadata};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::SystemTime;

#[derive(Clone, Debug, Default)]
pub(crate) struct Sources {
    pub(crate) access: Access,
    /// The canonical path and the version of each file that the user named. A forest's clones share
    /// the list, so that each can save over what another of them has saved.
    versions: Arc<Mutex<Vec<(PathBuf, Stamp)>>>,
}

impl Sources {
    /// Records the version of the file at `path`. Called before reading, it can miss no change.
    pub(crate) fn note_version(&self, path: &Path) {
        if let (Ok(path), Ok(file)) = (path.canonicalize(), fs::metadata(path)) {
            self.versions().push((path, Stamp::of(&file)));
        }
    }

    /// The same access, with the present version of the file at `path` and of no other.
    pub(crate) fn with_only(&self, path: &Path) -> Sources {
        let sources = Sources { access: self.access, versions: Arc::default() };
        sources.note_version(path);
        sources
    }

    /// Whether the file at `path` is a source, and is no longer the version that was read.
    pub(crate) fn has_changed(&self, path: &Path) -> bool {
        let (Ok(path), Ok(file)) = (path.canonicalize(), fs::metadata(path)) else { return false };
        self.versions().iter().any(|(source, stamp)| *source == path && *stamp != Stamp::of(&file))
    }

    /// Records that the forest itself has put `file` at `path`.
    pub(crate) fn note_rewritten(&self, path: &Path, file: &Metadata) {
        let Ok(path) = path.canonicalize() else { return };
        for (_, stamp) in self.versions().iter_mut().filter(|(source, _)| *source == path) {
            *stamp = Stamp::of(file);
        }
    }

    fn versions(&self) -> MutexGuard<'_, Vec<(PathBuf, Stamp)>> {
        self.versions.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Tells the versions of a file apart, whether it was replaced or written in place.
#[derive(Debug, PartialEq, Eq)]
struct Stamp {
    length: u64,
    modified: Option<SystemTime>,
    #[cfg(unix)]
    inode: u64,
}

impl Stamp {
    fn of(file: &Metadata) -> Stamp {
        Stamp {
            length: file.len(),
            modified: file.modified().ok(),
            #[cfg(unix)]
            inode: std::os::unix::fs::MetadataExt::ino(file),
        }
    }
}

/// Who may read all of some files and directories, by Unix's permissions. `None` stands for everyone.
#[derive(Clone, Copy, Debug, Default)]
#[cfg_attr(not(unix), allow(dead_code, reason = "only Unix has these permissions"))]
pub(crate) struct Access(Option<Readers>);

/// The readers of the files that are closed to someone.
#[derive(Clone, Copy, Debug)]
#[cfg_attr(not(unix), allow(dead_code, reason = "only Unix has these permissions"))]
struct Readers {
    /// The owner and the group of these files, if they all have the same one.
    owner: Option<u32>,
    group: Option<u32>,
    group_reads: bool,
    others_read: bool,
}

#[cfg(unix)]
impl Access {
    /// Shuts out whoever cannot read `file`. The mode of a pipe or a device says nothing of its data.
    pub(crate) fn restrict_to(&mut self, file: &Metadata) {
        use std::os::unix::fs::MetadataExt;
        // Reading a directory's files takes the rights to list it and to search it.
        let needed = if file.is_dir() { 0o5 } else { 0o4 };
        let [group_reads, others_read] =
            [3, 0].map(|shift| file.mode() >> shift & needed == needed);
        if group_reads && others_read || !file.is_file() && !file.is_dir() {
            return;
        }
        let (owner, group) = (Some(file.uid()), Some(file.gid()));
        let readers = self.0.get_or_insert(Readers { owner, group, group_reads, others_read });
        readers.owner = readers.owner.filter(|_| readers.owner == owner);
        readers.group = readers.group.filter(|_| readers.group == group);
        readers.group_reads &= group_reads;
        readers.others_read &= others_read;
    }

    /// The widest mode that lets no new reader into a file of `group`, or of any group if that is `None`.
    pub(crate) fn mode_for(self, group: Option<u32>) -> u32 {
        match self.0 {
            None => 0o777,
            Some(readers) if group.is_none() || readers.group != group => 0o700,
            Some(Readers { group_reads: true, .. }) => 0o770,
            Some(Readers { others_read: true, .. }) => 0o707,
            Some(_) => 0o700,
        }
    }

    /// Whether the data may go into `file` as its permissions are.
    pub(crate) fn admits_readers_of(self, file: &Metadata) -> bool {
        use std::os::unix::fs::MetadataExt;
        file.mode() & 0o044 & !self.mode_for(Some(file.gid())) == 0 && self.admits_owner(file.uid())
    }

    /// Whether a file may be given to `user`, who could then read it whatever its mode.
    pub(crate) fn admits_owner(self, user: u32) -> bool {
        self.0.is_none_or(|readers| readers.owner == Some(user))
    }
}

#[cfg(not(unix))]
impl Access {
    pub(crate) fn restrict_to(&mut self, _: &Metadata) {}

    pub(crate) fn admits_readers_of(self, _: &Metadata) -> bool {
        true
    }
}
