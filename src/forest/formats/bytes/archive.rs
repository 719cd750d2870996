//! The files in a zip or a tar archive, by their paths. Nothing is extracted to disk.
//!
//! A zip is read in place. A tar has no index and lists its files in any order, so it is read once and
//! its files are held in memory, lightly compressed.

use std::cell::{Cell, RefCell};
use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Cursor, Read, Seek, SeekFrom, Write};
use std::path::Path;
use std::rc::Rc;

use zip::ZipArchive;
use zip::result::ZipError;

use super::damage::damaged;
use super::unpack::read_error;
use super::zip_index::repeated_names;
use super::{Bytes, Expansion, Unpacked, watch};
use crate::base::Error;
use crate::forest::formats::inner_extension;

/// About how much memory a member takes, besides its name and its contents.
const MEMBER_BYTES: usize = 256;

/// The components of a file's path inside an archive.
pub(crate) type MemberPath = Vec<String>;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum ArchiveKind {
    Zip,
    Tar,
}

impl ArchiveKind {
    /// The kind of archive that a file's extension names.
    pub(crate) fn named(name: &str) -> Option<ArchiveKind> {
        match inner_extension(Path::new(name))?.as_str() {
            "zip" => Some(ArchiveKind::Zip),
            "tar" | "tgz" | "tbz" | "tbz2" | "txz" | "tzst" => Some(ArchiveKind::Tar),
            _ => None,
        }
    }

    pub(in crate::forest::formats) fn of(head: &[u8]) -> Option<ArchiveKind> {
        let is_tar =
            |magic: &[u8]| magic.starts_with(b"ustar\0") || magic.starts_with(b"ustar  \0");
        if head.starts_with(b"PK\x03\x04") || head.starts_with(b"PK\x05\x06") {
            Some(ArchiveKind::Zip)
        } else {
            let is_text = head.starts_with("\u{feff}".as_bytes());
            (head.get(257..).is_some_and(is_tar) && !is_text).then_some(ArchiveKind::Tar)
        }
    }
}

impl Unpacked<'_> {
    /// The kind of archive by its magic bytes, or else by its name: an old or damaged tar has no magic.
    pub(crate) fn archive_kind(&self) -> Option<ArchiveKind> {
        let is_binary = self.head.contains(&0);
        ArchiveKind::of(&self.head).or(ArchiveKind::named(&self.name).filter(|_| is_binary))
    }
}

#[derive(Clone)]
enum Member {
    Zipped {
        zip: ZipArchive<Shared>,
        index: usize,
    },
    /// A file of a tar, held as one zstd frame.
    Held(Rc<[u8]>),
    /// A symbolic link, a device or the like.
    Irregular,
}

pub(crate) struct Archive {
    name: String,
    members: BTreeMap<MemberPath, Member>,
    /// Paths that occur twice. The later file wins, as it would if the archive were extracted.
    repeated: Vec<MemberPath>,
    expansion: Expansion,
    /// How many bytes of contents it has in memory.
    held: u64,
}

impl Drop for Archive {
    fn drop(&mut self) {
        self.expansion.release(self.held);
    }
}

impl Archive {
    /// `file` is where `unpacked` comes from, if that is a regular file.
    pub(crate) fn open(
        kind: ArchiveKind,
        unpacked: Unpacked<'_>,
        file: Option<File>,
        expansion: &Expansion,
    ) -> Result<Archive, Error> {
        let (name, expansion) = (unpacked.name.clone(), expansion.clone());
        let unreadable = |cause| read_error(&unpacked.name, &cause);
        let mut archive =
            Archive { name, members: BTreeMap::new(), repeated: Vec::new(), expansion, held: 0 };
        let mut bytes = archive.expansion.metering(unpacked.bytes, <[u8]>::len);
        match (kind, file.filter(|_| unpacked.packings.is_empty())) {
            (ArchiveKind::Tar, _) => archive.list_tar(bytes)?,
            (ArchiveKind::Zip, Some(file)) => {
                let size = file.metadata().map_err(unreadable)?.len();
                archive.expansion.earn(size.saturating_sub(unpacked.head.len() as u64));
                archive.list_zip(file)?;
            }
            (ArchiveKind::Zip, None) => {
                let mut whole = Vec::new();
                bytes.read_to_end(&mut whole).map_err(unreadable)?;
                archive.hold(whole.len())?;
                archive.list_zip(Cursor::new(whole))?;
            }
        }
        Ok(archive)
    }

    /// The paths of the members that are not directories, sorted as the files of a directory are.
    pub(crate) fn paths(&self) -> impl Iterator<Item = &MemberPath> {
        self.members.keys()
    }

    pub(crate) fn repeated(&self) -> &[MemberPath] {
        &self.repeated
    }

    pub(crate) fn expansion(&self) -> &Expansion {
        &self.expansion
    }

    /// A member's name in messages, as if the archive were a directory.
    pub(crate) fn name_of(&self, path: &[String]) -> String {
        format!("{}/{}", self.name, path.join("/"))
    }

    /// Hands `take` the bytes at `path`. There is no result if no regular file is there.
    pub(crate) fn read<T>(
        &self,
        path: &[String],
        take: impl FnOnce(Bytes<'_>) -> Result<T, Error>,
    ) -> Result<Option<T>, Error> {
        match self.members.get(path) {
            None | Some(Member::Irregular) => Ok(None),
            Some(Member::Held(frame)) => {
                let bytes = zstd::Decoder::with_buffer(&**frame);
                take(Box::new(bytes.map_err(|cause| read_error(&self.name, &cause))?)).map(Some)
            }
            Some(Member::Zipped { zip, index }) => {
                let mut zip = zip.clone();
                let file = zip.by_index(*index).map_err(|e| zip_error(&self.name_of(path), &e))?;
                take(exactly(file.size(), file)).map(Some)
            }
        }
    }

    fn hold(&mut self, bytes: usize) -> Result<(), Error> {
        self.held += bytes as u64;
        self.expansion.hold(bytes as u64)
    }

    fn insert(&mut self, name: &str, member: Member) -> Result<(), Error> {
        let path = member_path(name);
        // This is never released, since the name goes on to the forest or to the list of skipped files.
        self.expansion.hold((MEMBER_BYTES + name.len() + size_of_val(&*path)) as u64)?;
        if !path.is_empty() && self.members.insert(path.clone(), member).is_some() {
            self.repeated.push(path);
        }
        Ok(())
    }

    fn list_zip(&mut self, bytes: impl Read + Seek + 'static) -> Result<(), Error> {
        let name = &self.name.clone();
        let shared = Shared { bytes: Rc::new(RefCell::new(bytes)), position: 0 };
        let zip = ZipArchive::new(shared.clone()).map_err(|cause| zip_error(name, &cause))?;
        let repeated = repeated_names(shared, &zip).map_err(|cause| match cause.kind() {
            io::ErrorKind::InvalidData => damaged(name, cause),
            _ => read_error(name, &cause),
        })?;
        self.repeated.extend(repeated.iter().map(|name| member_path(&escaped_name(name))));
        for index in 0..zip.len() {
            let entry = zip.by_index_data(index).map_err(|cause| zip_error(name, &cause))?;
            let path = entry.name().map_err(|cause| zip_error(name, &cause))?.replace('\\', "/");
            if entry.is_symlink() {
                self.insert(&path, Member::Irregular)?;
            } else if !entry.is_dir() {
                self.insert(&path, Member::Zipped { zip: zip.clone(), index })?;
            }
        }
        Ok(())
    }

    fn list_tar(&mut self, bytes: Bytes<'_>) -> Result<(), Error> {
        let has_ended = Cell::new(false);
        let note_end = |&length: &usize| has_ended.set(has_ended.get() || length == 0);
        let mut tar = tar::Archive::new(watch(bytes, |read| read.inspect(note_end)));
        let outcome = tar.entries().and_then(|mut entries| {
            let mut context = zstd::zstd_safe::CCtx::create();
            entries.try_for_each(|entry| self.add_tar_entry(entry?, &mut context))
        });
        // A complete tar ends with a block of zeros, so listing it never reaches the end of the bytes.
        if has_ended.get() {
            return Err(Error::data(format!("{} is cut short: the archive has no end", self.name)));
        }
        // Only padding may follow. Reading it also verifies the compressor's checksum.
        let outcome = outcome.and_then(|()| io::copy(&mut tar.into_inner(), &mut OnlyZeros));
        outcome.map(drop).map_err(|cause| match cause.get_ref() {
            Some(inner) if !inner.is::<Error>() => damaged(&self.name, cause),
            _ => read_error(&self.name, &cause),
        })
    }

    fn add_tar_entry(
        &mut self,
        mut entry: tar::Entry<'_, impl Read>,
        context: &mut zstd::zstd_safe::CCtx<'static>,
    ) -> io::Result<()> {
        let name = escaped_name(&entry.path_bytes());
        let (kind, size) = (entry.header().entry_type(), entry.size());
        let member = if kind.is_dir() || kind.is_pax_global_extensions() || name.ends_with('/') {
            return Ok(());
        } else if kind.is_hard_link() {
            let target = entry.link_name_bytes().unwrap_or_default();
            let member = self.members.get(&member_path(&escaped_name(&target)));
            member.cloned().unwrap_or(Member::Irregular)
        } else if kind.is_file() || kind.is_contiguous() || kind.is_gnu_sparse() {
            // A sparse file's holes come from no stream, so nothing else would stop a huge one.
            let holes = if kind.is_gnu_sparse() { size } else { 0 };
            self.expansion.hold(holes).map_err(io::Error::other)?;
            self.expansion.release(holes);
            let mut encoder = zstd::Encoder::with_context(Vec::new(), context);
            encoder.set_parameter(zstd::zstd_safe::CParameter::CompressionLevel(1))?;
            encoder.set_pledged_src_size(Some(size))?;
            let mut piece = [0; 8 << 10];
            while let length @ 1.. = entry.read(&mut piece)? {
                encoder.write_all(&piece[..length])?;
                self.expansion.report(encoder.get_ref().len());
            }
            let frame = encoder.finish()?;
            self.hold(frame.len()).map_err(io::Error::other)?;
            Member::Held(frame.into())
        } else {
            Member::Irregular
        };
        self.insert(&name, member).map_err(io::Error::other)
    }
}

/// A name as text. Bytes that are not UTF-8 are escaped, so that different names stay different.
fn escaped_name(name: &[u8]) -> String {
    let chunks = name.utf8_chunks();
    chunks.map(|chunk| format!("{}{}", chunk.valid(), chunk.invalid().escape_ascii())).collect()
}

fn member_path(name: &str) -> MemberPath {
    name.split('/').filter(|part| !matches!(*part, "" | ".")).map(str::to_owned).collect()
}

fn zip_error(name: &str, cause: &ZipError) -> Error {
    match cause {
        ZipError::Io(cause) => read_error(name, cause),
        ZipError::InvalidArchive(cause) => damaged(name, cause),
        _ => Error::data(format!("cannot read {name}: {cause}")).with_help("unpack it first"),
    }
}

trait Seekable: Read + Seek {}

impl<T: Read + Seek> Seekable for T {}

/// One of several cursors on a zip's bytes. There are two when a DTD is read in the midst of a document.
#[derive(Clone)]
struct Shared {
    bytes: Rc<RefCell<dyn Seekable>>,
    position: u64,
}

impl Read for Shared {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut bytes = self.bytes.borrow_mut();
        bytes.seek(SeekFrom::Start(self.position))?;
        bytes.read(buffer).inspect(|&length| self.position += length as u64)
    }
}

impl Seek for Shared {
    fn seek(&mut self, to: SeekFrom) -> io::Result<u64> {
        let mut bytes = self.bytes.borrow_mut();
        bytes.seek(SeekFrom::Start(self.position))?;
        bytes.seek(to).inspect(|&position| self.position = position)
    }
}

/// Fails unless `bytes` has the size that its archive states.
fn exactly<'a>(mut left: u64, bytes: impl Read + 'a) -> Bytes<'a> {
    watch(bytes, move |read| {
        let length = read?;
        let rest = left.checked_sub(length as u64).filter(|_| length > 0 || left == 0);
        left = rest.ok_or_else(|| io::Error::other("its size is not the stated one"))?;
        Ok(length)
    })
}

struct OnlyZeros;

impl Write for OnlyZeros {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if bytes.iter().any(|&byte| byte != 0) {
            return Err(io::Error::other("data follows the end of the archive"));
        }
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
