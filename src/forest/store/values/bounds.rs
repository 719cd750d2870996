//! What the directory knows of a block's values without reading them.
//!
//! Invariant: every value of a block lies within its bounds. They take a few dozen bytes, however
//! long the values are, and one pass to find.

use super::filter;
use super::notation::Notation;
use super::plain::END;
use crate::forest::store::bytes::{Damage, Reader, put_number, put_signed};

/// A longer text is cut to this many bytes.
const LONGEST_BOUND: usize = 32;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Bounds {
    Unknown,
    /// Every value is the canonical decimal spelling of an integer in this range.
    Integers {
        least: i64,
        greatest: i64,
    },
    /// Every value lies between these in the order of bytes. They need not be values, nor UTF-8.
    Texts {
        least: Box<[u8]>,
        greatest: Box<[u8]>,
        /// It is false only if no value, less the white space around it, is a decimal number.
        may_have_numbers: bool,
    },
}

impl Bounds {
    pub(super) fn of_texts<'a>(mut values: impl Iterator<Item = &'a [u8]>) -> Bounds {
        let Some(first) = values.next() else { return Bounds::Unknown };
        let (mut least, mut greatest) = (first, first);
        let mut may_have_numbers = filter::number(first).is_some();
        for value in values {
            // The first byte nearly always decides, without a call to compare the rest.
            if value.first() <= least.first() {
                least = least.min(value);
            }
            if value.first() >= greatest.first() {
                greatest = greatest.max(value);
            }
            may_have_numbers = may_have_numbers || filter::number(value).is_some();
        }
        let least = least[..least.len().min(LONGEST_BOUND)].into();
        let greatest = match greatest.split_at_checked(LONGEST_BOUND) {
            Some((start, [_, ..])) => [start, &[END]].concat().into(),
            _ => greatest.into(),
        };
        Bounds::Texts { least, greatest, may_have_numbers }
    }

    pub(super) fn contain(&self, value: &[u8]) -> bool {
        match self {
            Bounds::Unknown => true,
            Bounds::Integers { least, greatest } => Notation::INTEGER
                .parse(value)
                .is_some_and(|own| (*least..=*greatest).contains(&own)),
            Bounds::Texts { least, greatest, may_have_numbers } => {
                (&**least..=&**greatest).contains(&value)
                    && (*may_have_numbers || filter::number(value).is_none())
            }
        }
    }

    /// What the binary format calls bounds of this sort.
    pub(super) fn sort(&self) -> u8 {
        match self {
            Bounds::Unknown => 0,
            Bounds::Integers { .. } => 1,
            Bounds::Texts { may_have_numbers, .. } => 2 + u8::from(*may_have_numbers),
        }
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        match self {
            Bounds::Unknown => {}
            Bounds::Integers { least, greatest } => {
                put_signed(out, *least);
                put_signed(out, *greatest);
            }
            Bounds::Texts { least, greatest, .. } => {
                for bound in [least, greatest] {
                    put_number(out, bound.len() as u64);
                    out.extend_from_slice(bound);
                }
            }
        }
    }

    pub(super) fn read(sort: u8, reader: &mut Reader) -> Result<Bounds, Damage> {
        let bytes = |reader: &mut Reader| match reader.number()? {
            length if length <= LONGEST_BOUND as u64 + 1 => reader.take(length).map(Box::from),
            length => Err(Damage::new("a bound of at most 33 bytes", length)),
        };
        let (is_ordered, bounds) = match sort {
            0 => (true, Bounds::Unknown),
            1 => {
                let (least, greatest) = (reader.signed()?, reader.signed()?);
                (least <= greatest, Bounds::Integers { least, greatest })
            }
            2 | 3 => {
                let (least, greatest): (Box<[u8]>, _) = (bytes(reader)?, bytes(reader)?);
                (least <= greatest, Bounds::Texts { least, greatest, may_have_numbers: sort == 3 })
            }
            _ => return Err(Damage::new("a sort of bounds up to 3", sort)),
        };
        if is_ordered { Ok(bounds) } else { Err(Damage::new("bounds in order", "the reverse")) }
    }
}
