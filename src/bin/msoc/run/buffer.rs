//! Standard output, buffered, with a fast way to write numbers that are near each other.
//!
//! Successive ids mostly share all but their last four digits. Those are kept as text, so an id
//! costs one division, one look-up and two copies of fixed size.

use std::io::{self, StdoutLock, Write};

const CAPACITY: usize = 1 << 16;

/// The most bytes that writing a number touches, with its separator.
const NUMBER: usize = 24;

/// The digits of 0 to 9999, padded with zeros.
static LAST_DIGITS: [[u8; 4]; 10_000] = {
    let mut table = [[b'0'; 4]; 10_000];
    let mut index = 0;
    while index < 40_000 {
        let (number, place) = (index / 4, index % 4);
        table[number][place] += (number / [1000, 100, 10, 1][place] % 10) as u8;
        index += 1;
    }
    table
};

/// The leading digits of the last number written in some column.
#[derive(Clone, Default)]
pub(super) struct Leading {
    value: u64,
    digits: [u8; 16],
    length: usize,
}

pub(super) struct Buffer {
    out: StdoutLock<'static>,
    bytes: Box<[u8; CAPACITY + NUMBER]>,
    length: usize,
}

impl Buffer {
    pub(super) fn new() -> Buffer {
        Buffer { out: io::stdout().lock(), bytes: Box::new([0; CAPACITY + NUMBER]), length: 0 }
    }

    /// Writes a number and one byte after it.
    #[inline]
    pub(super) fn number(&mut self, number: u64, leading: &mut Leading, end: u8) -> io::Result<()> {
        if self.length >= CAPACITY {
            self.drain()?;
        }
        let (high, low) = (number / 10_000, (number % 10_000) as usize);
        if high == 0 {
            self.write_all(itoa::Buffer::new().format(low).as_bytes())?;
            return self.write_all(&[end]);
        }
        if high != leading.value {
            leading.set(high);
        }
        let (space, length) = (&mut self.bytes[self.length..][..NUMBER], leading.length.min(16));
        space[..16].copy_from_slice(&leading.digits);
        space[length..][..4].copy_from_slice(&LAST_DIGITS[low]);
        space[length + 4] = end;
        self.length += length + 5;
        Ok(())
    }

    /// Writes out the complete lines, or everything if one line fills the buffer.
    #[cold]
    fn drain(&mut self) -> io::Result<()> {
        let end = self.complete_lines().unwrap_or(self.length);
        let length = std::mem::take(&mut self.length);
        self.out.write_all(&self.bytes[..end])?;
        self.bytes.copy_within(end..length, 0);
        self.length = length - end;
        if self.length >= CAPACITY { self.drain() } else { Ok(()) }
    }

    fn complete_lines(&self) -> Option<usize> {
        memchr::memrchr(b'\n', &self.bytes[..self.length]).map(|newline| newline + 1)
    }

    /// Writes out the complete lines. What follows them is a line that an error cut short.
    pub(super) fn finish(mut self) -> io::Result<()> {
        let end = self.complete_lines().unwrap_or(0);
        self.out.write_all(&self.bytes[..end])?;
        self.out.flush()
    }
}

impl Leading {
    fn set(&mut self, value: u64) {
        let mut buffer = itoa::Buffer::new();
        let digits = buffer.format(value).as_bytes();
        self.digits[..digits.len()].copy_from_slice(digits);
        (self.value, self.length) = (value, digits.len());
    }
}

impl Write for Buffer {
    #[inline]
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.length >= CAPACITY {
            self.drain()?;
        }
        let length = bytes.len().min(self.bytes.len() - self.length);
        self.bytes[self.length..][..length].copy_from_slice(&bytes[..length]);
        self.length += length;
        Ok(length)
    }

    /// Does nothing, since only `finish` knows that no line is under way.
    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
