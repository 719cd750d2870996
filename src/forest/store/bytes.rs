//! Numbers and strings as the binary format writes them, and a reader that trusts none of them.

use std::fmt::Display;

use crate::base::Error;

/// What is wrong with some bytes. Whoever knows their file and section turns it into an [`Error`].
#[derive(Debug)]
pub(super) struct Damage(String);

impl Damage {
    #[cold]
    pub(super) fn new(expected: impl Display, found: impl Display) -> Damage {
        Damage(format!("expected {expected}, found {found}"))
    }

    /// The error for this damage to `part` of the file `name`.
    pub(super) fn locate(self, name: &str, part: &str) -> Error {
        Error::data(format!("{name} is damaged: in {part}, {}", self.0))
            .with_help("restore it from a copy, or compress its source again")
    }
}

/// Appends a number in LEB128: seven bits a byte, lowest first.
#[inline]
pub(super) fn put_number(out: &mut Vec<u8>, mut number: u64) {
    while number >= 0x80 {
        out.push(number as u8 | 0x80);
        number >>= 7;
    }
    out.push(number as u8);
}

/// Appends a number that may be negative, zigzag coded.
pub(super) fn put_signed(out: &mut Vec<u8>, number: i64) {
    put_number(out, (number << 1 ^ number >> 63) as u64);
}

/// Appends the step from `*last` to `number`, and moves `last` there.
pub(super) fn put_step(out: &mut Vec<u8>, last: &mut usize, number: usize) {
    put_signed(out, number as i64 - *last as i64);
    *last = number;
}

pub(super) fn put_text(out: &mut Vec<u8>, text: &str) {
    put_number(out, text.len() as u64);
    out.extend_from_slice(text.as_bytes());
}

#[inline]
pub(super) fn as_text(bytes: &[u8]) -> Result<&str, Damage> {
    simdutf8::basic::from_utf8(bytes).map_err(|_| not_text())
}

pub(super) fn not_text() -> Damage {
    Damage::new("text in UTF-8", "other bytes")
}

#[cold]
fn out_of_bounds(thing: &str, bound: usize, index: i128) -> Damage {
    Damage::new(format_args!("a {thing} below {bound}"), index)
}

pub(super) struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    pub(super) fn new(bytes: &'a [u8]) -> Reader<'a> {
        Reader(bytes)
    }

    #[inline]
    pub(super) fn take(&mut self, length: u64) -> Result<&'a [u8], Damage> {
        let taken = usize::try_from(length).ok().and_then(|length| self.0.split_off(..length));
        taken.ok_or_else(|| Damage::new(format_args!("{length} more bytes"), self.0.len()))
    }

    pub(super) fn array<const LENGTH: usize>(&mut self) -> Result<[u8; LENGTH], Damage> {
        let mut array = [0; LENGTH];
        array.copy_from_slice(self.take(LENGTH as u64)?);
        Ok(array)
    }

    #[inline]
    pub(super) fn byte(&mut self) -> Result<u8, Damage> {
        self.0.split_off_first().copied().ok_or_else(|| Damage::new("another byte", "the end"))
    }

    #[inline(always)]
    pub(super) fn number(&mut self) -> Result<u64, Damage> {
        let (number, rest) = match *self.0 {
            [low @ ..0x80, ref rest @ ..] => (u64::from(low), rest),
            [low, high @ ..0x80, ref rest @ ..] => {
                (u64::from(low & 0x7f) | u64::from(high) << 7, rest)
            }
            _ => return self.long_number(),
        };
        self.0 = rest;
        Ok(number)
    }

    fn long_number(&mut self) -> Result<u64, Damage> {
        let mut number = 0;
        for shift in (0..64).step_by(7) {
            let byte = self.byte()?;
            number |= u64::from(byte & 0x7f) << shift;
            if byte < 0x80 && (shift < 63 || byte < 2) {
                return Ok(number);
            }
        }
        Err(Damage::new("a number below 2^64", "a larger one"))
    }

    #[inline(always)]
    pub(super) fn signed(&mut self) -> Result<i64, Damage> {
        self.number().map(|coded| (coded >> 1) as i64 ^ -((coded & 1) as i64))
    }

    /// The number of `things` that follow. Each takes a byte, so it is safe to allocate for them.
    pub(super) fn count(&mut self, things: &str) -> Result<usize, Damage> {
        let (count, room) = (self.number()?, self.0.len().min(u32::MAX as usize));
        if count > room as u64 {
            return Err(Damage::new(format_args!("at most {room} {things}"), count));
        }
        Ok(count as usize)
    }

    /// The index of a `thing`, below `bound`, as [`put_step`] wrote it.
    #[inline(always)]
    pub(super) fn step(
        &mut self,
        last: &mut usize,
        bound: usize,
        thing: &str,
    ) -> Result<usize, Damage> {
        let step = self.signed()?;
        // An index is below 2^32, so a sum that wraps around is past the bound.
        let index = (*last as u64).wrapping_add_signed(step);
        if index >= bound as u64 {
            return Err(out_of_bounds(thing, bound, *last as i128 + i128::from(step)));
        }
        *last = index as usize;
        Ok(*last)
    }

    pub(super) fn text(&mut self) -> Result<&'a str, Damage> {
        let length = self.number()?;
        as_text(self.take(length)?)
    }

    /// How many bytes are left.
    pub(super) fn len(&self) -> usize {
        self.0.len()
    }

    pub(super) fn rest(self) -> &'a [u8] {
        self.0
    }

    /// Fails unless everything was read.
    pub(super) fn finish(self) -> Result<(), Damage> {
        match self.0.len() {
            0 => Ok(()),
            extra => Err(Damage::new("the end", format_args!("{extra} more bytes"))),
        }
    }
}
