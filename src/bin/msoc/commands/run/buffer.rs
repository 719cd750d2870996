//! Standard output, buffered so that an error does not leave half a line behind, and single cells.

use std::io::{self, StdoutLock, Write};

use msoc::Error;

const CAPACITY: usize = 1 << 16;

pub(super) struct Buffer {
    out: StdoutLock<'static>,
    bytes: Vec<u8>,
}

impl Buffer {
    pub(super) fn new() -> Buffer {
        Buffer { out: io::stdout().lock(), bytes: Vec::new() }
    }

    /// The length of the complete lines, if there is one.
    fn complete_lines(&self) -> Option<usize> {
        memchr::memrchr(b'\n', &self.bytes).map(|newline| newline + 1)
    }

    #[cold]
    fn write_out(&mut self, length: usize) -> io::Result<()> {
        let written = self.out.write_all(&self.bytes[..length]);
        self.bytes.drain(..length);
        written
    }

    /// Writes out the complete lines. What follows them is a line that an error cut short.
    pub(super) fn finish(mut self) -> io::Result<()> {
        self.write_out(self.complete_lines().unwrap_or(0))?;
        self.out.flush()
    }
}

impl Write for Buffer {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_all(bytes).map(|()| bytes.len())
    }

    #[inline]
    fn write_all(&mut self, bytes: &[u8]) -> io::Result<()> {
        if self.bytes.len() >= CAPACITY {
            // A line that fills the buffer has to stream.
            self.write_out(self.complete_lines().unwrap_or(self.bytes.len()))?;
        }
        self.bytes.extend_from_slice(bytes);
        Ok(())
    }

    /// Does nothing, since only `finish` knows that no line is under way.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// A buffer whose writes fail once it is full.
pub(super) struct Bounded<'a> {
    pub(super) bytes: &'a mut Vec<u8>,
    pub(super) room: usize,
}

impl Bounded<'_> {
    /// All that `write` writes, which must be UTF-8 and fit a whole number of MiB.
    pub(super) fn whole(
        bytes: &mut Vec<u8>,
        room: usize,
        write: impl FnOnce(&mut Bounded<'_>) -> Result<(), Error>,
    ) -> Result<&str, Error> {
        bytes.clear();
        match write(&mut Bounded { bytes, room }) {
            Err(_) if bytes.len() == room => {
                Err(Error::limit(format!("a cell of a table may have at most {} MiB", room >> 20))
                    .with_help("--format tsv and --format jsonl have no such limit"))
            }
            outcome => outcome.map(|()| std::str::from_utf8(bytes).expect("cells are UTF-8")),
        }
    }
}

impl Write for Bounded<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(&bytes[..bytes.len().min(self.room - self.bytes.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
