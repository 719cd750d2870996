//! Exact decimal numbers.
//!
//! Up to 38 digits, a number is a machine integer and an exponent, and nothing allocates. A longer number
//! is stored as its digits, so reading, comparing and printing take linear time. Only arithmetic has a
//! limit on digits.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_bigint::{BigInt, BigUint};
use num_traits::{Pow, Signed, Zero};

use crate::base::Error;
use crate::compiler::alphabet::Decimal;

const MAX_DIGITS: i128 = 10_000;
/// A number that needs more zeros than this beside its digits is printed with an exponent.
const MOST_ZEROS: i128 = 100;
/// Enough digits to round a quotient correctly: no midpoint of two adjacent doubles has more.
const QUOTIENT_DIGITS: i128 = 770;

/// An exact decimal number. Equal numbers print alike, with no zero at the end of a fraction.
#[derive(Clone)]
pub struct Number(Form);

#[derive(Clone)]
enum Form {
    /// `mantissa × 10^exponent`
    Short {
        mantissa: i128,
        exponent: i32,
    },
    Long(Arc<Digits<'static>>),
}

/// `±digits × 10^exponent`, with no zero at either end. Zero has no digits, and no sign.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Digits<'a> {
    is_negative: bool,
    digits: Cow<'a, str>,
    exponent: i128,
}

impl Digits<'_> {
    fn trimmed(is_negative: bool, digits: &str, exponent: i128) -> Digits<'_> {
        let digits = digits.trim_start_matches('0');
        let significant = digits.trim_end_matches('0');
        let exponent = if significant.is_empty() {
            0
        } else {
            exponent + (digits.len() - significant.len()) as i128
        };
        Digits {
            is_negative: is_negative && !significant.is_empty(),
            digits: significant.into(),
            exponent,
        }
    }

    /// How many digits stand before the point; negative if zeros follow it.
    fn point(&self) -> i128 {
        self.digits.len() as i128 + self.exponent
    }

    fn into_number(self) -> Number {
        let mantissa = if self.digits.is_empty() { Ok(0) } else { self.digits.parse::<i128>() };
        Number(match (mantissa, i32::try_from(self.exponent)) {
            (Ok(size), Ok(exponent)) => {
                Form::Short { mantissa: if self.is_negative { -size } else { size }, exponent }
            }
            _ => Form::Long(Arc::new(Digits { digits: self.digits.into_owned().into(), ..self })),
        })
    }
}

impl Number {
    pub(in crate::table) const ZERO: Number = Number(Form::Short { mantissa: 0, exponent: 0 });

    /// Reads digits with an optional sign, point and exponent, and any white space around them.
    #[inline]
    pub fn parse(text: &str) -> Option<Number> {
        if let Ok(whole) = text.parse::<i64>() {
            return Some(Number(Form::Short { mantissa: whole.into(), exponent: 0 }));
        }
        let (is_negative, digits, point) = Decimal::parse(text)?.into_parts();
        let exponent = point - digits.len() as i128;
        Some(Digits::trimmed(is_negative, &digits, exponent).into_number())
    }

    #[inline]
    pub(in crate::table) fn whole(mantissa: i128) -> Number {
        Number(Form::Short { mantissa, exponent: 0 })
    }

    /// `mantissa × 10^exponent`
    pub(super) fn scaled(mantissa: i128, exponent: i32) -> Number {
        Number(Form::Short { mantissa, exponent })
    }

    pub(in crate::table) fn from_count(count: &BigUint) -> Number {
        Digits::trimmed(false, &count.to_string(), 0).into_number()
    }

    pub(in crate::table) fn from_big(mantissa: &BigInt, exponent: i128) -> Number {
        let digits = mantissa.magnitude().to_string();
        Digits::trimmed(mantissa.is_negative(), &digits, exponent).into_number()
    }

    /// The nearest binary64 number.
    pub fn to_f64(&self) -> f64 {
        self.to_string().parse().expect("a number prints as one")
    }

    /// The number, if it is whole and fits.
    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        let Form::Short { mantissa, exponent } = self.0 else { return None };
        let whole = match (exponent, power(exponent.unsigned_abs())) {
            _ if mantissa == 0 => 0,
            (0.., power) => mantissa.checked_mul(power?)?,
            (_, power) => {
                power.filter(|power| mantissa % power == 0).map(|power| mantissa / power)?
            }
        };
        whole.try_into().ok()
    }

    pub(in crate::table) fn bytes(&self) -> usize {
        match &self.0 {
            Form::Short { .. } => 0,
            Form::Long(long) => size_of::<Digits>() + long.digits.len(),
        }
    }

    fn digits<'a>(&'a self, buffer: &'a mut itoa::Buffer) -> Digits<'a> {
        match &self.0 {
            &Form::Short { mantissa, exponent } => Digits::trimmed(
                mantissa < 0,
                buffer.format(mantissa.unsigned_abs()),
                exponent.into(),
            ),
            Form::Long(long) => Digits { digits: Cow::Borrowed(&long.digits), ..**long },
        }
    }

    /// The two mantissas at a common exponent, and that exponent, if both fit machine integers.
    #[inline]
    fn aligned(&self, other: &Number) -> Option<(i128, i128, i32)> {
        let (
            &Form::Short { mantissa: left, exponent: own },
            &Form::Short { mantissa: right, exponent },
        ) = (&self.0, &other.0)
        else {
            return None;
        };
        Some(match own.cmp(&exponent) {
            Ordering::Equal => (left, right, own),
            Ordering::Less => (left, right.checked_mul(power(own.abs_diff(exponent))?)?, own),
            Ordering::Greater => {
                (left.checked_mul(power(own.abs_diff(exponent))?)?, right, exponent)
            }
        })
    }

    /// The mantissa and exponent, rescaled to `at` if given. `at` must not exceed the number's own
    /// exponent.
    fn big(&self, at: Option<i128>) -> Result<(BigInt, i128), Error> {
        let buffer = &mut itoa::Buffer::new();
        let Digits { is_negative, digits, exponent } = self.digits(buffer);
        let at = at.unwrap_or(exponent);
        if digits.is_empty() {
            return Ok((BigInt::ZERO, at));
        }
        if digits.len() as i128 + exponent - at > MAX_DIGITS {
            return Err(Error::limit(format!(
                "exact arithmetic needs more than {MAX_DIGITS} digits here, the limit"
            )));
        }
        let size = digits.parse::<BigInt>().expect("they are digits") * big_power(exponent - at);
        Ok((if is_negative { -size } else { size }, at))
    }

    /// The greatest exponent at which all these numbers are whole.
    pub(in crate::table) fn common_exponent<'a>(
        numbers: impl IntoIterator<Item = &'a Number>,
    ) -> i128 {
        let numbers = numbers.into_iter().filter(|number| !number.is_zero());
        numbers.map(|number| number.digits(&mut itoa::Buffer::new()).exponent).min().unwrap_or(0)
    }

    /// The mantissa at a [common exponent](Self::common_exponent).
    pub(in crate::table) fn mantissa_at(&self, exponent: i128) -> Result<BigInt, Error> {
        self.big(Some(exponent)).map(|(mantissa, _)| mantissa)
    }

    fn big_aligned(&self, other: &Number) -> Result<(BigInt, BigInt, i128), Error> {
        let at = Number::common_exponent([self, other]);
        Ok((self.mantissa_at(at)?, other.mantissa_at(at)?, at))
    }

    fn is_zero(&self) -> bool {
        matches!(self.0, Form::Short { mantissa: 0, .. })
    }

    #[inline]
    pub(in crate::table) fn plus(&self, other: &Number) -> Result<Number, Error> {
        if let Some((left, right, exponent)) = self.aligned(other)
            && let Some(mantissa) = left.checked_add(right)
        {
            return Ok(Number(Form::Short { mantissa, exponent }));
        }
        let (left, right, exponent) = self.big_aligned(other)?;
        Ok(Number::from_big(&(left + right), exponent))
    }

    pub(in crate::table) fn negated(&self) -> Number {
        if let Form::Short { mantissa, exponent } = self.0
            && let Some(mantissa) = mantissa.checked_neg()
        {
            return Number(Form::Short { mantissa, exponent });
        }
        let buffer = &mut itoa::Buffer::new();
        let digits = self.digits(buffer);
        Digits { is_negative: !digits.is_negative, ..digits }.into_number()
    }

    pub(in crate::table) fn times(&self, other: &Number) -> Result<Number, Error> {
        if let (&Form::Short { mantissa: left, exponent: own }, &Form::Short { mantissa, exponent }) =
            (&self.0, &other.0)
            && let (Some(mantissa), Some(exponent)) =
                (left.checked_mul(mantissa), own.checked_add(exponent))
        {
            return Ok(Number(Form::Short { mantissa, exponent }));
        }
        let ((left, own), (right, exponent)) = (self.big(None)?, other.big(None)?);
        Ok(Number::from_big(&(left * right), own + exponent))
    }

    /// The remainder of truncating division, which has this number's sign. `None` if the divisor is zero.
    pub(in crate::table) fn remainder(&self, divisor: &Number) -> Result<Option<Number>, Error> {
        if let Some((left, right, exponent)) = self.aligned(divisor)
            && let Some(mantissa) = left.checked_rem(right)
        {
            return Ok(Some(Number(Form::Short { mantissa, exponent })));
        }
        let (left, right, exponent) = self.big_aligned(divisor)?;
        Ok((!right.is_zero()).then(|| Number::from_big(&(left % right), exponent)))
    }

    /// The double nearest to the quotient, in its fewest digits. `None` if that is not finite.
    pub(in crate::table) fn divided_by(&self, divisor: &Number) -> Result<Option<Number>, Error> {
        let is_exact = |mantissa: i128| mantissa.unsigned_abs() <= 1 << f64::MANTISSA_DIGITS;
        let quotient: f64 = match self.aligned(divisor) {
            _ if divisor.is_zero() => return Ok(None),
            Some((left, right, _)) if is_exact(left) && is_exact(right) => {
                left as f64 / right as f64
            }
            _ => {
                let ((left, own), (right, exponent)) = (self.big(None)?, divisor.big(None)?);
                let more = QUOTIENT_DIGITS + i128::from(right.bits() / 3);
                let scaled = left * big_power(more);
                // A last "sticky" digit records whether anything was cut off, so that no false tie is
                // rounded.
                let sticky = u8::from(!(&scaled % &right).is_zero());
                let text = format!("{}{sticky}e{}", scaled / right, own - exponent - more - 1);
                text.parse().expect("that is a number")
            }
        };
        Ok(Number::parse(&format!("{quotient:e}")))
    }

    pub(in crate::table) fn floor(&self) -> Result<Number, Error> {
        let nearest = self.rounded(0)?;
        if nearest > *self { nearest.plus(&Number::whole(-1)) } else { Ok(nearest) }
    }

    /// Rounded to `places` digits after the point, with a half going away from zero.
    pub(in crate::table) fn rounded(&self, places: i64) -> Result<Number, Error> {
        let (buffer, exponent) = (&mut itoa::Buffer::new(), -i128::from(places));
        let own = self.digits(buffer);
        let Ok(length) = usize::try_from(own.point() - exponent) else {
            return Ok(if own.exponent >= exponent { self.clone() } else { Number::ZERO });
        };
        let Some(&first_dropped) = own.digits.as_bytes().get(length) else {
            return Ok(self.clone());
        };
        let signed = |digits| Digits::trimmed(own.is_negative, digits, exponent).into_number();
        signed(&own.digits[..length]).plus(&signed(if first_dropped >= b'5' { "1" } else { "" }))
    }
}

#[inline]
fn power(exponent: u32) -> Option<i128> {
    10_i128.checked_pow(exponent)
}

fn big_power(exponent: i128) -> BigInt {
    Pow::pow(BigInt::from(10), exponent as u32)
}

impl From<u64> for Number {
    fn from(whole: u64) -> Number {
        Number(Form::Short { mantissa: whole.into(), exponent: 0 })
    }
}

impl Ord for Number {
    #[inline]
    fn cmp(&self, other: &Number) -> Ordering {
        if let Some((left, right, _)) = self.aligned(other) {
            return left.cmp(&right);
        }
        let [first, second] = &mut [itoa::Buffer::new(); 2];
        let (left, right) = (self.digits(first), other.digits(second));
        let by_size = (!left.digits.is_empty(), left.point(), &left.digits).cmp(&(
            !right.digits.is_empty(),
            right.point(),
            &right.digits,
        ));
        let by_sign = right.is_negative.cmp(&left.is_negative);
        by_sign.then(if left.is_negative { by_size.reverse() } else { by_size })
    }
}

impl PartialOrd for Number {
    fn partial_cmp(&self, other: &Number) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Number {
    fn eq(&self, other: &Number) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Number {}

impl Hash for Number {
    fn hash<H: Hasher>(&self, hasher: &mut H) {
        self.digits(&mut itoa::Buffer::new()).hash(hasher);
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let buffer = &mut itoa::Buffer::new();
        if let Some(whole) = self.to_i64() {
            return out.write_str(buffer.format(whole));
        }
        let own = self.digits(buffer);
        let (digits, point, empty) = (&*own.digits, own.point(), "");
        out.write_str(if own.is_negative { "-" } else { "" })?;
        if own.exponent > MOST_ZEROS || point < -MOST_ZEROS {
            let dot = if digits.len() > 1 { "." } else { "" };
            write!(out, "{}{dot}{}e{}", &digits[..1], &digits[1..], point - 1)
        } else if own.exponent >= 0 {
            write!(out, "{digits}{empty:0<zeros$}", zeros = own.exponent as usize)
        } else if point > 0 {
            write!(out, "{}.{}", &digits[..point as usize], &digits[point as usize..])
        } else {
            write!(out, "0.{empty:0<zeros$}{digits}", zeros = -point as usize)
        }
    }
}

impl fmt::Debug for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}
