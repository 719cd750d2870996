//! TSV of the ids of node variables, which is the commonest output and the longest.
//!
//! Answers are taken in batches. Successive ids mostly share all but their last four digits, which
//! are kept as text, so an id costs one division, one look-up and two copies of fixed size.

use msoc::{Answers, Error};

use crate::terminal::console;
use crate::terminal::progress::Progress;

/// The ids in a batch. Their text about fills a pipe.
const BATCH: usize = 4096;

/// The most bytes that writing an id touches, with its separator.
const WIDEST: usize = 21;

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

/// One variable's column, and the leading digits of its last id.
#[derive(Clone, Copy)]
struct Column {
    leading: u64,
    digits: [u8; 16],
    length: usize,
    separator: u8,
}

impl Column {
    /// Writes an id and the separator, and returns their length.
    #[inline]
    fn write(&mut self, id: u64, space: &mut [u8]) -> usize {
        let (leading, last) = (id / 10_000, (id % 10_000) as usize);
        let space = &mut space[..WIDEST];
        if leading == 0 {
            let length = copy_digits(id, space);
            space[length] = self.separator;
            return length + 1;
        }
        if leading != self.leading {
            (self.leading, self.length) = (leading, copy_digits(leading, &mut self.digits));
        }
        let length = self.length.min(16);
        space[..16].copy_from_slice(&self.digits);
        space[length..][..4].copy_from_slice(&LAST_DIGITS[last]);
        space[length + 4] = self.separator;
        length + 5
    }
}

#[inline(never)]
fn copy_digits(number: u64, space: &mut [u8]) -> usize {
    let mut buffer = itoa::Buffer::new();
    let digits = buffer.format(number).as_bytes();
    space[..digits.len()].copy_from_slice(digits);
    digits.len()
}

/// Prints at most `limit` answers, each of `width` nodes, and returns how many there were.
pub(super) fn print(
    mut answers: Answers<'_>,
    width: usize,
    limit: u64,
    progress: &Progress,
) -> Result<u64, Error> {
    let mut columns =
        vec![Column { leading: 0, digits: [0; 16], length: 0, separator: b'\t' }; width];
    columns[width - 1].separator = b'\n';
    let (mut ids, mut text) = (vec![0; BATCH], vec![0; BATCH * WIDEST]);
    let mut listed = 0;
    loop {
        let wanted = (limit - listed).min((BATCH / width) as u64) as usize;
        let rows = answers.fill(&mut ids[..wanted * width])?;
        if rows == 0 {
            return Ok(listed);
        }
        let length = format(&ids[..rows * width], &mut columns, &mut text);
        console::print(&text[..length])?;
        listed += rows as u64;
        progress.set(listed);
    }
}

fn format(ids: &[u64], columns: &mut [Column], text: &mut [u8]) -> usize {
    if let [only] = columns {
        return ids.iter().fold(0, |end, &id| end + only.write(id, &mut text[end..]));
    }
    ids.chunks(columns.len()).fold(0, |end, row| {
        let cells = row.iter().zip(&mut *columns);
        cells.fold(end, |end, (&id, column)| end + column.write(id, &mut text[end..]))
    })
}
