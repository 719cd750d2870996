//! Decimal numbers, compared exactly.
//!
//! A number is held as `±0.digits × 10^point`, with no zero at either end of its digits, so
//! comparing takes time linear in the text, however large the exponent. Reading a value
//! allocates nothing.

use std::cmp::Ordering;

/// The most digits in the exponent of a threshold. Values may have any exponent.
const MAX_EXPONENT_DIGITS: usize = 18;

/// Where a value's exponent saturates: far beyond every threshold, so no comparison changes.
const HUGE_EXPONENT: i128 = 10i128.pow(30);

/// A number that borrows its digits from the text on either side of the decimal point.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Decimal<'a> {
    /// How the number compares with zero.
    sign: Ordering,
    point: i128,
    digits: [&'a [u8]; 2],
}

impl<'a> Decimal<'a> {
    /// Reads `text`, which may have white space around it.
    #[inline]
    pub(crate) fn parse(text: &'a str) -> Option<Decimal<'a>> {
        let (negative, rest) = split_sign(text.trim().as_bytes());
        let (whole, rest) = split_digits(rest);
        let (fraction, rest) = match rest {
            [b'.', rest @ ..] => split_digits(rest),
            _ => (&rest[..0], rest),
        };
        if whole.is_empty() && fraction.is_empty() {
            return None;
        }
        let exponent = match rest {
            [] => 0,
            [b'e' | b'E', rest @ ..] => parse_exponent(rest)?,
            _ => return None,
        };
        let (point, digits) = match (trim_start(whole), trim_end(fraction)) {
            ([], []) => return Some(Decimal { sign: Ordering::Equal, point: 0, digits: [&[]; 2] }),
            ([], fraction) => {
                let digits = trim_start(fraction);
                (digits.len() as i128 - fraction.len() as i128, [digits, &[]])
            }
            (whole, []) => (whole.len() as i128, [trim_end(whole), &[]]),
            (whole, fraction) => (whole.len() as i128, [whole, fraction]),
        };
        let sign = if negative { Ordering::Less } else { Ordering::Greater };
        Some(Decimal { sign, point: point + exponent, digits })
    }

    /// Whether the number is negative, its digits, and how many digits stand before the point.
    pub(crate) fn into_parts(self) -> (bool, String, i128) {
        (self.sign.is_lt(), self.digits().copied().map(char::from).collect(), self.point)
    }

    fn digits(&self) -> impl Iterator<Item = &u8> {
        self.digits[0].iter().chain(self.digits[1])
    }

    #[inline]
    pub(super) fn compare(&self, threshold: &Threshold) -> Ordering {
        threshold.compare_parts(self.sign, self.point, || self.digits().cmp(&threshold.digits))
    }
}

fn split_sign(text: &[u8]) -> (bool, &[u8]) {
    match text {
        [sign @ (b'+' | b'-'), rest @ ..] => (*sign == b'-', rest),
        _ => (false, text),
    }
}

fn split_digits(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| byte.is_ascii_digit()).count())
}

fn trim_start(digits: &[u8]) -> &[u8] {
    &digits[digits.iter().take_while(|&&digit| digit == b'0').count()..]
}

fn trim_end(digits: &[u8]) -> &[u8] {
    &digits[..digits.iter().rposition(|&digit| digit != b'0').map_or(0, |last| last + 1)]
}

fn parse_exponent(text: &[u8]) -> Option<i128> {
    let (negative, rest) = split_sign(text);
    let (digits @ [_, ..], []) = split_digits(rest) else { return None };
    let size = (digits.iter())
        .fold(0, |size, digit| (size * 10 + i128::from(digit - b'0')).min(HUGE_EXPONENT));
    Some(if negative { -size } else { size })
}

/// A number that a query compares values with.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Threshold {
    sign: Ordering,
    pub(super) point: i128,
    pub(super) digits: Vec<u8>,
}

impl Threshold {
    pub(super) fn parse(text: &str) -> Result<Threshold, String> {
        let number = Decimal::parse(text).ok_or_else(|| format!("`{text}` is not a number"))?;
        let exponent = text.trim().split_once(['e', 'E']).map_or("", |(_, exponent)| exponent);
        if exponent.trim_start_matches(['+', '-', '0']).len() > MAX_EXPONENT_DIGITS {
            return Err(format!(
                "the exponent has more than {MAX_EXPONENT_DIGITS} digits, the limit"
            ));
        }
        let digits = number.digits().copied().collect();
        Ok(Threshold { sign: number.sign, point: number.point, digits })
    }

    /// How the number with these parts compares with the threshold.
    #[inline]
    pub(super) fn compare_parts(
        &self,
        sign: Ordering,
        point: i128,
        digits: impl FnOnce() -> Ordering,
    ) -> Ordering {
        if sign != self.sign || sign.is_eq() {
            return sign.cmp(&self.sign);
        }
        let size = point.cmp(&self.point).then_with(digits);
        if sign.is_lt() { size.reverse() } else { size }
    }

    /// The threshold without its fraction, if that fits.
    pub(super) fn whole_part(&self) -> Option<i64> {
        let length = usize::try_from(self.point.max(0)).ok().filter(|&length| length < 20)?;
        let digits = self.digits.iter().chain(std::iter::repeat(&b'0')).take(length);
        let size = digits.fold(0, |size, digit| 10 * size + i128::from(digit - b'0'));
        (size * self.sign as i128).try_into().ok()
    }

    pub(super) fn compare(&self, other: &Threshold) -> Ordering {
        other.compare_parts(self.sign, self.point, || self.digits.cmp(&other.digits))
    }

    /// Numbers as text: at least one equal to each threshold, and one in each interval around them.
    /// Round numbers are included, since they make better examples.
    pub(super) fn samples(thresholds: &[Threshold]) -> Vec<String> {
        let width = thresholds.iter().map(|threshold| threshold.digits.len()).max().unwrap_or(0);
        let tiny = thresholds.iter().map(|threshold| threshold.point).min().unwrap_or(0) - 1;
        let mut samples: Vec<String> = ["0", "1", "-1"].map(String::from).into();
        for threshold in thresholds {
            let Some((last, leading)) = threshold.digits.split_last() else {
                samples.extend(["", "-"].map(|sign| format_decimal(sign, b"1", tiny)));
                continue;
            };
            let sign = if threshold.sign.is_lt() { "-" } else { "" };
            let whole = usize::try_from(threshold.point).ok().filter(|&digits| digits <= 30);
            samples.push(format_decimal(sign, &threshold.digits, threshold.point));
            // Step one unit up and down in the last place. At `width + 1` places, the step cannot
            // jump over another threshold.
            for places in [whole.unwrap_or(0), threshold.digits.len() + 1, width + 1] {
                let padding = places.saturating_sub(threshold.digits.len());
                let above = match padding {
                    0 => [leading, &[(last + 1).min(b'9')]].concat(),
                    _ => [&threshold.digits[..], &vec![b'0'; padding - 1], b"1"].concat(),
                };
                let below = [leading, &[last - 1], &vec![b'9'; padding]].concat();
                samples.extend(
                    [above, below].map(|digits| format_decimal(sign, &digits, threshold.point)),
                );
            }
            let nines = vec![b'9'; width + 1];
            samples.push(format_decimal(sign, &nines, threshold.point - 1));
        }
        samples
    }
}

/// `0.digits × 10^point` as people write it.
fn format_decimal(sign: &str, digits: &[u8], point: i128) -> String {
    let digits = String::from_utf8_lossy(digits);
    let zeros = |count: i128| "0".repeat(count as usize);
    let length = digits.len() as i128;
    match point {
        -6..=0 => format!("{sign}0.{}{digits}", zeros(-point)),
        1..=30 if point >= length => format!("{sign}{digits}{}", zeros(point - length)),
        1..=30 => format!("{sign}{}.{}", &digits[..point as usize], &digits[point as usize..]),
        _ => format!("{sign}{digits}e{}", point - length),
    }
}
