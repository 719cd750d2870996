//! Spells the rows of a [`Scan`] on every core, and writes the text in order.
//!
//! The text of the foremost segment is written as it comes. Those behind it get ahead by a bounded number of
//! pieces, so memory follows neither the forest nor the size of a row.

use std::io::{self, BufWriter, Write};
use std::ops::Range;

use super::Scan;
use crate::base::{Error, parallel};
use crate::engine::Order;
use crate::table::Cell;

/// About as large as a pipe's buffer.
const PIECE_BYTES: usize = 64 << 10;
const MOST_WAITING_PIECES: usize = 512;

/// Writes the text of one row.
pub(crate) type Spell<'a> =
    dyn Fn(&mut BufWriter<&mut dyn Write>, &[Cell]) -> io::Result<()> + Sync + 'a;

enum Piece {
    Text(Vec<u8>),
    /// A segment's number of rows.
    End(Result<u64, Error>),
}

struct Sender<'a>(&'a mut dyn FnMut(Piece) -> bool);

impl Write for Sender<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let piece = &bytes[..bytes.len().min(PIECE_BYTES)];
        match self.0(Piece::Text(piece.to_vec())) {
            true => Ok(piece.len()),
            false => Err(io::ErrorKind::BrokenPipe.into()),
        }
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// Spells the rows that `next` lends until it has no more, and returns their number. Those before an error
/// are written all the same.
#[inline]
pub(in crate::table) fn spell_all<Source>(
    source: &mut Source,
    next: impl Fn(&mut Source) -> Result<Option<&[Cell]>, Error>,
    (out, spell): (&mut dyn Write, &Spell<'_>),
) -> Result<u64, Error> {
    let (mut out, mut count) = (BufWriter::with_capacity(PIECE_BYTES, out), 0);
    let mut spell_each = || {
        while let Some(row) = next(source)? {
            // A streamed tree can fail for a reason of the library's own.
            spell(&mut out, row).map_err(|own| own.downcast().unwrap_or_else(Error::unwritable))?;
            count += 1;
        }
        Ok(())
    };
    spell_each().and(out.flush().map_err(Error::unwritable)).map(|()| count)
}

impl Scan {
    /// Writes all the rows of some segments, and returns their number.
    pub(super) fn write(
        &self,
        (numbers, order): (Range<usize>, Option<Order>),
        (out, spell): (&mut dyn Write, &Spell<'_>),
    ) -> Result<u64, Error> {
        let make = |number, send: &mut dyn FnMut(Piece) -> bool| {
            let count = self.rows(number, order, None).and_then(|rows| match rows {
                Some(mut rows) => {
                    spell_all(&mut rows, |own| own.next(), (&mut Sender(send), spell))
                }
                None => Ok(0),
            });
            send(Piece::End(count));
        };
        let mut count = 0;
        let take = |number, piece| {
            match piece {
                Piece::Text(text) => out.write_all(&text).map_err(Error::unwritable)?,
                Piece::End(own) => count += own.map_err(|own| self.explained(number, None, own))?,
            }
            self.execution.context.budget.check_cancelled()
        };
        parallel::streams_in_order((self.threads(), MOST_WAITING_PIECES), numbers, make, take)
            .and(out.flush().map_err(Error::unwritable))
            .map(|()| count)
    }
}
