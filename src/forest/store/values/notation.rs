//! Ways to spell a number, so that a block of integers, decimals or times can be stored as numbers.
//!
//! Invariant: a notation reads a value only if it spells that number as exactly that value. It
//! spells every number, in at most [`LONGEST`] bytes of UTF-8, and in constant time.

use crate::forest::store::bytes::{Damage, Reader, put_text};

const MOST_DECIMAL_PLACES: u8 = 18;
const MOST_TIME_PLACES: u8 = 9;

/// The lengths of `2026-01-02` and of `2026-01-02T05:00:00`.
const DATE: usize = 10;
const DATE_AND_CLOCK: usize = 19;

/// This leaves room for nanoseconds and the name of a time zone.
const LONGEST: usize = 48;

/// Times count from this year, so that nanoseconds reach 250 years to either side.
const FIRST_YEAR: i64 = 2000;

/// Where the month, day, hour, minute and second stand in a time, and the radix of each. A time
/// needs no calendar then, and its number still rises with its text.
const FIELDS: [(usize, i64); 5] = [(5, 13), (8, 32), (11, 24), (14, 60), (17, 60)];

/// Room to spell a number in.
pub(crate) struct Spelling([u8; LONGEST], itoa::Buffer);

impl Default for Spelling {
    fn default() -> Spelling {
        Spelling([0; LONGEST], itoa::Buffer::new())
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Notation {
    /// With so many digits after the point, and no point if that is zero.
    Decimal {
        places: u8,
    },
    Time(Layout),
}

/// What all the times of a block have in common.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Layout {
    /// One of the times.
    example: Box<str>,
    has_clock: bool,
    /// The digits in the fraction of a second.
    places: usize,
}

impl Notation {
    pub(super) const INTEGER: Notation = Notation::Decimal { places: 0 };

    /// The only notation that may read `value`.
    pub(super) fn of(value: &[u8]) -> Option<Notation> {
        if let Some(layout) = Layout::of(value) {
            return Some(Notation::Time(layout));
        }
        let places = value.iter().rev().position(|&byte| byte == b'.').unwrap_or(0);
        let places = u8::try_from(places).ok().filter(|&places| places <= MOST_DECIMAL_PLACES)?;
        Some(Notation::Decimal { places })
    }

    #[inline]
    pub(super) fn parse(&self, value: &[u8]) -> Option<i64> {
        match self {
            Notation::Decimal { places } => parse_decimal(value, usize::from(*places)),
            Notation::Time(layout) => layout.parse(value),
        }
    }

    #[inline]
    pub(super) fn spell<'a>(
        &self,
        number: i64,
        Spelling(room, integer): &'a mut Spelling,
    ) -> &'a [u8] {
        match self {
            Notation::Decimal { places: 0 } => integer.format(number).as_bytes(),
            Notation::Decimal { places } => spell_decimal(number, usize::from(*places), room),
            Notation::Time(layout) => layout.spell(number, room),
        }
    }

    /// As `spell`, for a reader that needs a string.
    #[inline]
    pub(super) fn text<'a>(&self, number: i64, spelling: &'a mut Spelling) -> &'a str {
        match self {
            Notation::Decimal { places: 0 } => spelling.1.format(number),
            _ => str::from_utf8(self.spell(number, spelling)).expect("only digits were replaced"),
        }
    }

    /// For a time whose clock cannot jump, as it has no zone's name: a number for its date, and the nanoseconds since that began.
    #[inline]
    pub(super) fn date_and_clock(&self, number: i64) -> Option<(i64, i64)> {
        let Notation::Time(layout) = self else { return None };
        let ticks = 10_i64.pow(layout.places as u32);
        let day = if layout.has_clock { 24 * 60 * 60 * ticks } else { 1 };
        (layout.example.ends_with(|last: char| last.is_ascii_alphanumeric()))
            .then(|| (number.div_euclid(day), number.rem_euclid(day) * (1_000_000_000 / ticks)))
    }

    pub(super) fn put(&self, out: &mut Vec<u8>) {
        match self {
            Notation::Decimal { places } => out.push(*places),
            Notation::Time(layout) => {
                out.push(u8::MAX);
                put_text(out, &layout.example);
            }
        }
    }

    pub(super) fn read(reader: &mut Reader) -> Result<Notation, Damage> {
        match reader.byte()? {
            places @ ..=MOST_DECIMAL_PLACES => Ok(Notation::Decimal { places }),
            u8::MAX => (Layout::of(reader.text()?.as_bytes()).map(Notation::Time))
                .ok_or_else(|| Damage::new("an example of a time", "another text")),
            other => Err(Damage::new("a notation", other)),
        }
    }
}

/// Appends `digits` to the digits of `number`. There must be at most nineteen in all.
#[inline]
fn append_digits(number: u64, digits: &[u8]) -> Option<u64> {
    digits.iter().try_fold(number, |number, byte| {
        byte.is_ascii_digit().then(|| 10 * number + u64::from(byte - b'0'))
    })
}

/// Fills `digits` with the lowest digits of `number`, and returns the higher ones.
#[inline]
fn fill_digits(digits: &mut [u8], mut number: u64) -> u64 {
    for digit in digits.iter_mut().rev() {
        (*digit, number) = (b'0' + (number % 10) as u8, number / 10);
    }
    number
}

#[inline]
fn parse_decimal(value: &[u8], places: usize) -> Option<i64> {
    let size = value.strip_prefix(b"-").unwrap_or(value);
    let (mut whole, fraction) = size.split_at(size.len().checked_sub(places)?);
    if places > 0 {
        whole = whole.strip_suffix(b".")?;
    }
    if matches!(whole, [] | [b'0', _, ..]) || whole.len() + places > 19 {
        return None;
    }
    let number = append_digits(append_digits(0, whole)?, fraction)?;
    if size.len() == value.len() {
        return number.try_into().ok();
    }
    0_i64.checked_sub_unsigned(number).filter(|&negative| negative != 0)
}

#[inline]
fn spell_decimal(number: i64, places: usize, room: &mut [u8; LONGEST]) -> &[u8] {
    let mut start = LONGEST - places;
    let mut whole = fill_digits(&mut room[start..], number.unsigned_abs());
    let mut prepend = |byte: u8| {
        start -= 1;
        room[start] = byte;
    };
    prepend(b'.');
    while whole >= 10 {
        prepend(b'0' + (whole % 10) as u8);
        whole /= 10;
    }
    prepend(b'0' + whole as u8);
    if number < 0 {
        prepend(b'-');
    }
    &room[start..]
}

impl Layout {
    fn of(value: &[u8]) -> Option<Layout> {
        let fits = |start: usize, pattern: &[u8]| {
            let fits = |(byte, wanted): (&u8, &u8)| match wanted {
                b'0' => byte.is_ascii_digit(),
                b'T' => matches!(byte, b'T' | b' '),
                _ => byte == wanted,
            };
            value.len() >= start + pattern.len() && value[start..].iter().zip(pattern).all(fits)
        };
        if !fits(0, b"0000-00-00") || value.len() > LONGEST {
            return None;
        }
        let has_clock = fits(DATE, b"T00:00:00");
        let mut places = 0;
        if has_clock && let [b'.', fraction @ ..] = &value[DATE_AND_CLOCK..] {
            let digits = fraction.iter().take_while(|byte| byte.is_ascii_digit());
            places = digits.take(MOST_TIME_PLACES.into()).count();
        }
        Some(Layout { example: str::from_utf8(value).ok()?.into(), has_clock, places })
    }

    #[inline]
    fn fields(&self) -> &'static [(usize, i64)] {
        if self.has_clock { &FIELDS } else { &FIELDS[..2] }
    }

    #[inline]
    fn parse(&self, value: &[u8]) -> Option<i64> {
        let example = self.example.as_bytes();
        if value.len() != example.len() {
            return None;
        }
        let (mut number, mut end) = (append_digits(0, &value[..4])? as i64 - FIRST_YEAR, 4);
        for &(start, radix) in self.fields() {
            let field = append_digits(0, &value[start..start + 2])? as i64;
            if field >= radix || value[start - 1] != example[start - 1] {
                return None;
            }
            (number, end) = (number * radix + field, start + 2);
        }
        if self.places > 0 {
            let fraction = value[end..=end + self.places].strip_prefix(b".")?;
            let whole = number.checked_mul(10_i64.pow(self.places as u32))?;
            number = whole.checked_add_unsigned(append_digits(0, fraction)?)?;
            end += 1 + self.places;
        }
        value[end..].iter().eq(&example[end..]).then_some(number)
    }

    #[inline]
    fn spell<'a>(&self, mut number: i64, room: &'a mut [u8; LONGEST]) -> &'a [u8] {
        room[..self.example.len()].copy_from_slice(self.example.as_bytes());
        // Each radix is a constant where this is inlined, which saves a division.
        let mut fill = |start: usize, digits: usize, radix: i64| {
            fill_digits(&mut room[start..start + digits], number.rem_euclid(radix) as u64);
            number = number.div_euclid(radix);
        };
        if self.has_clock {
            fill(DATE_AND_CLOCK + 1, self.places, 10_i64.pow(self.places as u32));
            FIELDS[2..].iter().rev().for_each(|&(start, radix)| fill(start, 2, radix));
        }
        FIELDS[..2].iter().rev().for_each(|&(start, radix)| fill(start, 2, radix));
        fill_digits(&mut room[..4], (number + FIRST_YEAR).rem_euclid(10_000) as u64);
        &room[..self.example.len()]
    }
}
