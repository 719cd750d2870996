//! The encodings of a block of values, and how it is read once it is unpacked.
//!
//! A block has *entries*, which are texts or numbers. They are its values, unless it has *codes*: then
//! each value is the entry that its code names. Invariant: a block that loads has as many values as the
//! directory says, and every code has its entry. Loading takes linear time.

use super::Block;
use super::dictionary::resolve;
use super::hexadecimal::from_hexadecimal;
use super::notation::{Notation, Spelling};
use super::plain::{END, count};
use super::planes::read_planes;
use super::words::from_words;
use crate::base::Error;
use crate::forest::store::bytes::{Damage, Reader};
use crate::forest::store::frame::Unpacker;

/// The most values in a block that has planes. There a value may take one bit, so its length alone
/// would let a small file ask for much memory.
pub(super) const MOST_IN_PLANES: usize = 1 << 21;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Encoding {
    /// The values themselves.
    Plain,
    /// A code of varying length for each value, and each distinct value once.
    Dictionary,
    /// Two hexadecimal digits to a byte, for checksums and the like.
    Hexadecimal,
    /// As a dictionary, with the codes in planes.
    CodedTexts,
    /// A notation, and a number for each value.
    Numbers,
    /// Codes in planes, and then the distinct values as numbers.
    CodedNumbers,
    /// A code for each word, and each distinct word once.
    Words,
}

impl Encoding {
    /// The binary format stores an encoding as its position here.
    pub(super) const ALL: [Encoding; 7] = [
        Encoding::Plain,
        Encoding::Dictionary,
        Encoding::Hexadecimal,
        Encoding::CodedTexts,
        Encoding::Numbers,
        Encoding::CodedNumbers,
        Encoding::Words,
    ];

    /// The most values that so many unpacked bytes may hold.
    pub(super) fn most_values(self, bytes: u64) -> u64 {
        match self {
            Encoding::Plain | Encoding::Dictionary | Encoding::Hexadecimal => {
                bytes.min(u32::MAX.into())
            }
            _ => bytes.saturating_mul(8).min(MOST_IN_PLANES as u64),
        }
    }
}

/// What the planes of a block of numbers hold. The binary format stores it as its position here.
#[derive(Clone, Copy)]
pub(super) enum Differences {
    FromLeast,
    FromPrevious,
}

/// An unpacked block. Its buffers serve again for the next one.
#[derive(Default)]
pub(super) struct Decoded {
    bytes: Vec<u8>,
    /// Where the entries start in `bytes`, if they are texts.
    start: usize,
    /// If the entries are `numbers`, how they are spelled.
    pub(super) notation: Option<Notation>,
    pub(super) numbers: Vec<i64>,
    /// For each value, the index of its entry. It is empty if the entries are the values.
    pub(super) codes: Vec<u32>,
}

impl Decoded {
    pub(super) fn load(&mut self, block: &Block, unpacker: &mut Unpacker) -> Result<(), Error> {
        block.frame.unpack(unpacker, &mut self.bytes)?;
        self.decode(block.encoding, block.values).map_err(|damage| block.frame.damaged(damage))
    }

    /// Turns entries that are numbers into texts.
    pub(super) fn spell(&mut self) {
        let Some(notation) = self.notation.take() else { return };
        let room = &mut Spelling::default();
        self.bytes.clear();
        self.start = 0;
        for &number in &self.numbers {
            self.bytes.extend_from_slice(notation.spell(number, room));
            self.bytes.push(END);
        }
    }

    /// The entries in the plain form. They must be texts.
    pub(super) fn entries(&self) -> &[u8] {
        debug_assert!(self.notation.is_none());
        &self.bytes[self.start..]
    }

    /// As `entries`, giving up the buffer to save a copy.
    pub(super) fn take_entries(&mut self) -> Vec<u8> {
        self.bytes.drain(..std::mem::take(&mut self.start));
        std::mem::take(&mut self.bytes)
    }

    fn decode(&mut self, encoding: Encoding, values: usize) -> Result<(), Damage> {
        match encoding {
            Encoding::Hexadecimal => self.bytes = from_hexadecimal(&self.bytes, values)?,
            Encoding::Words => self.bytes = from_words(&self.bytes, values)?,
            _ => {}
        }
        let mut reader = Reader::new(&self.bytes);
        match encoding {
            Encoding::Plain | Encoding::Hexadecimal | Encoding::Numbers | Encoding::Words => {
                self.codes.clear()
            }
            Encoding::CodedTexts | Encoding::CodedNumbers => {
                read_planes(&mut reader, values, &mut self.codes)?;
            }
            Encoding::Dictionary => {
                self.codes.resize(values, 0);
                for code in &mut self.codes {
                    *code = u32::try_from(reader.number()?).unwrap_or(u32::MAX);
                }
            }
        }
        let entries = if self.codes.is_empty() { values } else { resolve(&mut self.codes)? };
        if let Encoding::Numbers | Encoding::CodedNumbers = encoding {
            self.notation = Some(Notation::read(&mut reader)?);
            read_numbers(&mut reader, entries, &mut self.numbers)?;
            return reader.finish();
        }
        (self.start, self.notation) = (self.bytes.len() - reader.len(), None);
        let found = count(self.entries());
        if found != entries {
            return Err(Damage::new(format_args!("{entries} values"), found));
        }
        if self.entries().last() != Some(&END) {
            return Err(Damage::new("the end", "an unfinished value"));
        }
        Ok(())
    }
}

fn read_numbers(reader: &mut Reader, count: usize, numbers: &mut Vec<i64>) -> Result<(), Damage> {
    let (differences, least) = (reader.byte()?, reader.signed()?);
    if differences == Differences::FromLeast as u8 {
        read_planes(reader, count, numbers)?;
        numbers.iter_mut().for_each(|number| *number = number.wrapping_add(least));
    } else if differences == Differences::FromPrevious as u8 {
        let mut previous = reader.signed()?;
        read_planes(reader, count, numbers)?;
        for number in numbers {
            previous = previous.wrapping_add(number.wrapping_add(least));
            *number = previous;
        }
    } else {
        return Err(Damage::new("differences of sort 0 or 1", differences));
    }
    Ok(())
}
