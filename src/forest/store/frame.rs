//! Frames: compressed, checksummed pieces of a file, read only when they are needed.
//!
//! Invariant: a frame lies within its storage, and unpacks to no more than its [`Allowance`], so a
//! small file cannot ask for much memory. Every read checks the checksum.
//!
//! A forked process shares its files' offsets with its parent, and inherits locks that no thread will
//! release. So each read names its own position, and readers never wait for each other.

use std::borrow::Cow;
use std::fs;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;
use std::sync::{Arc, OnceLock, PoisonError, RwLock};

use same_file::Handle;
use zstd::bulk::{Compressor, Decompressor};
use zstd::zstd_safe::CParameter;

use super::bytes::Damage;
use crate::base::{Error, Hint, phrase};

/// The start of a zstd frame that decoders skip.
const SKIPPABLE: [u8; 4] = 0x184d_2a50_u32.to_le_bytes();

/// A match may reach back over a whole block of prose. That costs a reader nothing, as it unpacks the block at once.
const WINDOW_BITS: u32 = 23;

/// A thread takes about as long to start as this many unpacked bytes take to read.
pub(super) const BYTES_PER_THREAD: u64 = 128 << 10;

/// How far a frame may expand. The writer pads one that would go further.
#[derive(Clone, Copy, Debug)]
pub(super) struct Allowance {
    free_bytes: u64,
    ratio: u64,
}

impl Allowance {
    /// Strict, as a section's contents stay in memory, at many times their size.
    pub(super) const SECTION: Allowance = Allowance { free_bytes: 1 << 20, ratio: 16 };
    /// Generous, so that only a huge value can call for padding.
    pub(super) const BLOCK: Allowance = Allowance { free_bytes: 8 << 20, ratio: 64 };

    fn most_unpacked(self, stored: u64) -> u64 {
        stored.saturating_mul(self.ratio).saturating_add(self.free_bytes)
    }
}

/// Bytes that frames lie in.
#[derive(Debug)]
pub(super) struct Storage {
    pub(super) name: String,
    medium: Medium,
    /// Where each segment lies, if there are several. Errors name the one that they are in.
    segments: OnceLock<Vec<Range<u64>>>,
}

#[derive(Debug)]
enum Medium {
    Memory(Vec<u8>),
    /// No change under the lock can be left half done, so poison is ignored.
    File(RwLock<fs::File>),
}

impl Storage {
    pub(super) fn memory(name: &str, bytes: Vec<u8>) -> Arc<Storage> {
        Storage::new(name, Medium::Memory(bytes))
    }

    pub(super) fn file(name: &str, file: fs::File) -> Arc<Storage> {
        Storage::new(name, Medium::File(RwLock::new(file)))
    }

    /// An empty file that is deleted when it is dropped, if one can be made.
    pub(super) fn temporary() -> Option<Arc<Storage>> {
        tempfile::tempfile().ok().map(|file| Storage::file("a temporary file", file))
    }

    fn new(name: &str, medium: Medium) -> Arc<Storage> {
        Arc::new(Storage { name: name.to_owned(), medium, segments: OnceLock::new() })
    }

    pub(super) fn note_segments(&self, segments: impl Iterator<Item = Range<u64>>) {
        _ = self.segments.set(segments.collect());
    }

    /// The error for damage to the `part` that starts at `offset`.
    pub(super) fn damaged(&self, damage: Damage, part: &str, offset: u64) -> Error {
        let segments = self.segments.get().map_or(&[][..], Vec::as_slice);
        let number = segments.iter().position(|segment| segment.contains(&offset));
        let within = number.map(|at| format!(" (segment {} of {})", at + 1, segments.len()));
        let error = damage
            .locate(&self.name, &format!("{part} at byte {offset}{}", within.unwrap_or_default()));
        if number.is_some() {
            error.amend(|own| own.with_note(phrase![Hint::Recover, " reads the other segments"]))
        } else {
            error
        }
    }

    /// The bytes of a range that is known to lie within the storage.
    pub(super) fn read(&self, offset: u64, length: u64) -> Result<Cow<'_, [u8]>, Error> {
        match &self.medium {
            Medium::Memory(bytes) => {
                Ok(Cow::Borrowed(&bytes[offset as usize..][..length as usize]))
            }
            Medium::File(file) => {
                let file = file.read().unwrap_or_else(PoisonError::into_inner);
                let mut bytes = vec![0; length as usize];
                PositionalReader { file: &file, offset }.read_exact(&mut bytes).map_err(
                    |cause| Error::io(format_args!("cannot read {}", self.name), &cause),
                )?;
                Ok(Cow::Owned(bytes))
            }
        }
    }

    /// If it reads from the file `other`, switches to a temporary copy of that file.
    pub(super) fn let_go_of(&self, other: &Handle) -> Result<(), Error> {
        let Medium::File(file) = &self.medium else { return Ok(()) };
        // Only Windows needs the switch. Elsewhere, the reader in the way may be a thread that a fork left behind.
        let file = if cfg!(windows) { file.write().ok() } else { file.try_write().ok() };
        let Some(mut file) = file else { return Ok(()) };
        let mut copy = || {
            if Handle::from_file(file.try_clone()?)? == *other {
                let mut copy = tempfile::tempfile()?;
                io::copy(&mut PositionalReader { file: &file, offset: 0 }, &mut copy)?;
                *file = copy;
            }
            Ok(())
        };
        copy().map_err(|cause| Error::io(format_args!("cannot set {} aside", self.name), &cause))
    }

    /// Adds bytes to the end of a file, and returns where they start.
    pub(super) fn append(&self, bytes: &[u8]) -> io::Result<u64> {
        let Medium::File(file) = &self.medium else {
            return Err(io::ErrorKind::Unsupported.into());
        };
        let mut file = file.write().unwrap_or_else(PoisonError::into_inner);
        let offset = file.seek(SeekFrom::End(0))?;
        file.write_all(bytes).map(|()| offset)
    }
}

/// Reads a file from `offset` on, whatever the file's own offset is.
struct PositionalReader<'a> {
    file: &'a fs::File,
    offset: u64,
}

impl Read for PositionalReader<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let length = std::os::unix::fs::FileExt::read_at(self.file, bytes, self.offset)?;
        #[cfg(windows)]
        let length = std::os::windows::fs::FileExt::seek_read(self.file, bytes, self.offset)?;
        self.offset += length as u64;
        Ok(length)
    }
}

/// The lengths and the checksum of a frame, as a file records them.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Seal {
    pub(super) stored: u64,
    pub(super) unpacked: u64,
    pub(super) checksum: u32,
}

/// A frame that is not yet in a storage.
pub(super) struct Packed {
    pub(super) seal: Seal,
    pub(super) bytes: Vec<u8>,
}

impl Packed {
    pub(super) fn new(bytes: Vec<u8>, unpacked: u64) -> Packed {
        let seal = Seal { stored: bytes.len() as u64, unpacked, checksum: crc32fast::hash(&bytes) };
        Packed { seal, bytes }
    }
}

pub(super) struct Packer(Compressor<'static>, Allowance);

impl Packer {
    pub(super) fn new(zstd_level: i32, allowance: Allowance) -> Result<Packer, Error> {
        let mut zstd = Compressor::new(zstd_level).map_err(cannot_compress)?;
        zstd.set_parameter(CParameter::WindowLog(WINDOW_BITS)).map_err(cannot_compress)?;
        Ok(Packer(zstd, allowance))
    }

    pub(super) fn set_level(&mut self, zstd_level: i32) -> Result<(), Error> {
        self.0.set_compression_level(zstd_level).map_err(cannot_compress)
    }

    /// Ignores matches below so many bytes. In near-random data they cost space, and time to unpack.
    pub(super) fn with_least_match(mut self, bytes: u32) -> Result<Packer, Error> {
        self.0.set_parameter(CParameter::MinMatch(bytes)).map_err(cannot_compress).map(|()| self)
    }

    /// Packs `parts` end to end. Each is compressed alone, with statistics of its own.
    pub(super) fn pack(&mut self, parts: &[impl AsRef<[u8]>]) -> Result<Packed, Error> {
        let (mut bytes, mut unpacked) = (Vec::new(), 0);
        for part in parts.iter().map(AsRef::as_ref) {
            bytes.extend(self.0.compress(part).map_err(cannot_compress)?);
            unpacked += part.len() as u64;
        }
        while let excess @ 1.. = unpacked.saturating_sub(self.1.most_unpacked(bytes.len() as u64)) {
            let padding = u32::try_from(excess.div_ceil(self.1.ratio)).unwrap_or(u32::MAX);
            bytes.extend(SKIPPABLE.into_iter().chain(padding.to_le_bytes()));
            bytes.resize(bytes.len() + padding as usize, 0);
        }
        bytes.shrink_to_fit();
        Ok(Packed::new(bytes, unpacked))
    }
}

fn cannot_compress(cause: io::Error) -> Error {
    Error::io("cannot compress", &cause)
}

#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub(super) storage: Arc<Storage>,
    pub(super) offset: u64,
    pub(super) seal: Seal,
    pub(super) allowance: Allowance,
    /// What messages call it, such as "the rules".
    pub(super) part: &'static str,
}

impl Frame {
    pub(super) fn block(storage: Arc<Storage>, offset: u64, seal: Seal) -> Frame {
        Frame { storage, offset, seal, allowance: Allowance::BLOCK, part: "the block of values" }
    }

    /// A filter, which is stored as it is.
    pub(super) fn filter(storage: Arc<Storage>, offset: u64, seal: Seal) -> Frame {
        Frame { part: "the filter of a block", ..Frame::block(storage, offset, seal) }
    }

    pub(super) fn layout(storage: Arc<Storage>, offset: u64, seal: Seal) -> Frame {
        Frame { part: "the block of layout", ..Frame::block(storage, offset, seal) }
    }

    pub(super) fn damaged(&self, damage: Damage) -> Error {
        self.storage.damaged(damage, self.part, self.offset)
    }

    /// The bytes as they are stored.
    pub(super) fn stored(&self) -> Result<Cow<'_, [u8]>, Error> {
        let bytes = self.storage.read(self.offset, self.seal.stored)?;
        check_sum(&bytes, self.seal.checksum).map_err(|damage| self.damaged(damage))?;
        Ok(bytes)
    }

    /// Replaces the contents of `out` by the unpacked bytes.
    pub(super) fn unpack(&self, unpacker: &mut Unpacker, out: &mut Vec<u8>) -> Result<(), Error> {
        let (unpacked, most) = (self.seal.unpacked, self.allowance.most_unpacked(self.seal.stored));
        if unpacked > most {
            let expected = format!("at most {most} unpacked bytes");
            return Err(self.damaged(Damage::new(expected, unpacked)));
        }
        let bytes = self.stored()?;
        out.clear();
        if out.try_reserve_exact(unpacked as usize).is_err() {
            let (part, name) = (self.part, &self.storage.name);
            return Err(Error::limit(format!(
                "out of memory for {part} of {name}: {unpacked} bytes"
            )));
        }
        let found = match unpacker.0.decompress_to_buffer(&bytes, out) {
            Ok(length) if length as u64 == unpacked => return Ok(()),
            Ok(length) => length.to_string(),
            Err(cause) => format!("data that zstd refuses ({cause})"),
        };
        Err(self.damaged(Damage::new(format_args!("{unpacked} unpacked bytes"), found)))
    }

    /// Unpacks the frame and decodes it.
    pub(super) fn decode<T>(
        &self,
        unpacker: &mut Unpacker,
        decode: impl FnOnce(&[u8]) -> Result<T, Damage>,
    ) -> Result<T, Error> {
        self.decode_owned(unpacker, |bytes| decode(&bytes))
    }

    /// As `decode`, for a decoder that keeps the bytes.
    pub(super) fn decode_owned<T>(
        &self,
        unpacker: &mut Unpacker,
        decode: impl FnOnce(Vec<u8>) -> Result<T, Damage>,
    ) -> Result<T, Error> {
        let mut bytes = Vec::new();
        self.unpack(unpacker, &mut bytes)?;
        decode(bytes).map_err(|damage| self.damaged(damage))
    }
}

/// The working memory of unpacking, worth keeping from one frame to the next.
#[derive(Default)]
pub(super) struct Unpacker(Decompressor<'static>);

pub(super) fn check_sum(bytes: &[u8], expected: u32) -> Result<(), Damage> {
    match crc32fast::hash(bytes) {
        found if found == expected => Ok(()),
        found => Err(Damage::new(
            format_args!("the checksum {expected:08x}"),
            format_args!("{found:08x}"),
        )),
    }
}
