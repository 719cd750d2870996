//! From a file's bytes to its plain bytes: compressors, archives, and the memory that they may take.

mod archive;
mod damage;
mod expansion;
mod fingerprint;
mod live;
mod pack;
mod unpack;
mod zip_index;

use std::io::{self, Read};

pub(crate) use archive::{Archive, ArchiveKind, MemberPath};
pub(crate) use expansion::Expansion;
pub(crate) use fingerprint::Fingerprint;
pub(super) use fingerprint::Hashing;
pub(crate) use live::Live;
pub use pack::Packing;
pub(crate) use unpack::Unpacked;
pub(super) use unpack::{HEAD, look_ahead, looks_packed, read_error};

pub(super) type Bytes<'a> = Box<dyn Read + 'a>;

/// Reads from `bytes`, and lets `after_read` see or replace the result of each read. A length of 0
/// means the end of the bytes.
pub(crate) fn watch<'a>(
    bytes: impl Read + 'a,
    after_read: impl FnMut(io::Result<usize>) -> io::Result<usize> + 'a,
) -> Bytes<'a> {
    struct Watched<R, F>(R, F);
    impl<R: Read, F: FnMut(io::Result<usize>) -> io::Result<usize>> Read for Watched<R, F> {
        fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
            if buffer.is_empty() { Ok(0) } else { self.1(self.0.read(buffer)) }
        }
    }
    Box::new(Watched(bytes, after_read))
}
