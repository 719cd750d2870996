//! The choice of a column's Arrow type: the narrowest one that loses nothing.
//!
//! A [`Profile`] records which types can still hold the cells seen so far. It has constant size, and
//! does not depend on how the cells were divided into batches, so a stream and a table agree.

use std::borrow::Cow;

use msoc::Number;

/// The most digits of a decimal that all of Arrow's users read.
pub(crate) const PRECISION: u8 = 38;

/// A binary64 number holds any decimal of up to this many digits.
const SAFE_DIGITS: usize = 15;
/// This many digits tell any two binary64 numbers apart.
const TELLING_DIGITS: usize = 17;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Scalar {
    Whole,
    Unsigned,
    Float,
    Decimal { scale: u8 },
    Boolean,
    Instant,
    Text,
}

#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub(crate) scalar: Scalar,
    pub(crate) is_list: bool,
}

#[derive(Clone, Default)]
pub(crate) struct Profile {
    pub(crate) expects_numbers: bool,
    pub(crate) has_number: bool,
    pub(crate) has_instant: bool,
    pub(crate) has_boolean: bool,
    pub(crate) has_text: bool,
    pub(crate) has_list: bool,
    /// Whether some number is not written as an integer: it has a point or an exponent, or is not finite.
    has_fraction: bool,
    exceeds_signed: bool,
    exceeds_unsigned: bool,
    exceeds_float: bool,
    /// The most digits before and after the point. `usize::MAX` for a number that has no plain form.
    whole_digits: usize,
    fraction_digits: usize,
}

impl Profile {
    pub(crate) fn is_numeric(&self) -> bool {
        (self.has_number || self.expects_numbers)
            && !self.has_text
            && !self.has_boolean
            && !self.has_instant
    }

    /// As [`add_number`](Self::add_number) on the integer's text, which is seldom needed.
    #[inline]
    pub(crate) fn add_whole(&mut self, whole: i64) {
        let digits = whole.unsigned_abs().checked_ilog10().map_or(0, |log| log as usize + 1);
        self.whole_digits = self.whole_digits.max(digits);
        self.exceeds_unsigned |= whole < 0;
        self.exceeds_float =
            self.exceeds_float || digits > SAFE_DIGITS && !is_float(&whole.to_string());
    }

    /// Takes in a number in JSON's syntax, or `NaN`, `Infinity` or `-Infinity`.
    pub(crate) fn add_number(&mut self, text: &str) {
        self.has_fraction |= !text.bytes().all(|byte| byte.is_ascii_digit() || byte == b'-');
        self.exceeds_signed = self.exceeds_signed || text.parse::<i64>().is_err();
        self.exceeds_unsigned = self.exceeds_unsigned || text.parse::<u64>().is_err();
        self.exceeds_float = self.exceeds_float || !is_float(text);
        let decimal = Decimal::parse(text);
        let (whole, fraction) =
            decimal.as_ref().map_or((usize::MAX, 0), |decimal| decimal.digit_counts());
        self.whole_digits = self.whole_digits.max(whole);
        self.fraction_digits = self.fraction_digits.max(fraction);
    }

    /// With `prefers_decimals`, floats are chosen only where no decimal type fits, as beside a NaN.
    pub(crate) fn shape(&self, prefers_decimals: bool) -> Shape {
        let fits_decimal =
            self.whole_digits.saturating_add(self.fraction_digits) <= PRECISION.into();
        let fits_float = self.has_fraction && !self.exceeds_float;
        let scalar = if self.has_boolean != self.has_instant && !self.has_text && !self.has_number {
            if self.has_boolean { Scalar::Boolean } else { Scalar::Instant }
        } else if !self.is_numeric() {
            Scalar::Text
        } else if !self.exceeds_signed {
            Scalar::Whole
        } else if !self.exceeds_unsigned {
            Scalar::Unsigned
        } else if fits_float && !(prefers_decimals && fits_decimal) {
            Scalar::Float
        } else if fits_decimal {
            Scalar::Decimal { scale: self.fraction_digits as u8 }
        } else {
            Scalar::Text
        };
        Shape { scalar, is_list: self.has_list }
    }
}

/// Whether some binary64 number prints as this number does. The names of those that are not finite are
/// short, and pass the first test.
fn is_float(text: &str) -> bool {
    let mantissa = text.split(['e', 'E']).next().unwrap_or_default();
    if text.len() <= SAFE_DIGITS && mantissa.len() == text.len() {
        return true;
    }
    let (Ok(float), Some(number)) = (text.parse::<f64>(), Number::parse(text)) else {
        return false;
    };
    let digits = mantissa.trim_matches(['-', '0', '.']).bytes().filter(u8::is_ascii_digit).count();
    let is_printed = |printed: String| Number::parse(&printed).is_some_and(|other| other == number);
    is_printed(format!("{float:e}"))
        || (1..=TELLING_DIGITS).contains(&digits) && is_printed(format!("{float:.0$e}", digits - 1))
}

/// A finite number, written without an exponent.
pub(crate) struct Decimal<'a>(Cow<'a, str>);

impl Decimal<'_> {
    /// Returns `None` if the number is not finite, or its exponent is too large to spell out.
    pub(crate) fn parse(text: &str) -> Option<Decimal<'_>> {
        let plain = match text.contains(['e', 'E']) {
            true => Cow::Owned(Number::parse(text)?.to_string()),
            false => Cow::Borrowed(text),
        };
        (!plain.bytes().any(|byte| byte.is_ascii_alphabetic())).then_some(Decimal(plain))
    }

    /// The digits before and after the point, without leading or trailing zeros.
    fn digits(&self) -> (&str, &str) {
        let (whole, fraction) = self.0.split_once('.').unwrap_or((&self.0, ""));
        (whole.trim_start_matches(['-', '0']), fraction.trim_end_matches('0'))
    }

    fn digit_counts(&self) -> (usize, usize) {
        let (whole, fraction) = self.digits();
        (whole.len(), fraction.len())
    }

    /// The number times 10^scale, for a scale that covers its fraction.
    pub(crate) fn scaled(&self, scale: u8) -> Option<i128> {
        let ((whole, fraction), scale) = (self.digits(), usize::from(scale));
        let sign = if self.0.starts_with('-') { "-" } else { "" };
        format!("{sign}0{whole}{fraction:0<scale$}").parse().ok()
    }
}
