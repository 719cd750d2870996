//! Tells files apart by a hash of their plain bytes, which is taken as they are read.

use std::io::{self, Read};

use xxhash_rust::xxh3::Xxh3Default;

use super::{Unpacked, read_error};
use crate::base::Error;

/// Identifies the bytes of a file, after any compression is undone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Fingerprint {
    pub(crate) length: u64,
    /// The 128-bit XXH3.
    pub(crate) hash: u128,
}

impl Unpacked<'_> {
    pub(crate) fn fingerprint(self) -> Result<Fingerprint, Error> {
        Hashing::new(self.bytes).finish().map_err(|cause| read_error(&self.name, &cause))
    }
}

/// A reader that hashes the bytes that pass through it.
pub(in crate::forest::formats) struct Hashing<R> {
    bytes: R,
    hasher: Xxh3Default,
    length: u64,
    has_ended: bool,
}

impl<R: Read> Hashing<R> {
    pub(in crate::forest::formats) fn new(bytes: R) -> Hashing<R> {
        Hashing { bytes, hasher: Xxh3Default::new(), length: 0, has_ended: false }
    }

    /// Reads whatever is left, and returns the fingerprint of all the bytes.
    pub(in crate::forest::formats) fn finish(mut self) -> io::Result<Fingerprint> {
        // A terminal would wait for a second end of file.
        if !self.has_ended {
            io::copy(&mut self, &mut io::sink())?;
        }
        Ok(Fingerprint { length: self.length, hash: self.hasher.digest128() })
    }
}

impl<R: Read> Read for Hashing<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let length = self.bytes.read(buffer)?;
        self.hasher.update(&buffer[..length]);
        self.length += length as u64;
        self.has_ended |= length == 0 && !buffer.is_empty();
        Ok(length)
    }
}
