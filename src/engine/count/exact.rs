//! The exact number of answers, without listing them.
//!
//! One fold counts in saturating machine words. No configuration has zero answers, so saturation
//! always reaches the root, and a total below `u64::MAX` is exact. For a larger total, a fold of
//! logarithms checks the limit on digits, and then a fold of big integers counts.

use num_bigint::BigUint;
use num_traits::Pow;

use super::fold::{Semiring, fold_once};
use crate::base::{Budget, Error, Hint, phrase};
use crate::engine::prepare::{Configurations, Roots};
use crate::forest::fslp::{Concatenation, Grammar};

const MAX_DIGITS: u32 = 1_000_000;
pub(crate) const SUBJECT: &str = "counting the answers";

/// Counts that stop at `u64::MAX`.
#[derive(Clone)]
pub(crate) struct WordCount;

impl Semiring for WordCount {
    type Weight = u64;

    fn zero(&self) -> u64 {
        0
    }

    fn one(&self) -> u64 {
        1
    }

    #[inline]
    fn add(&self, sum: &mut u64, term: u64) {
        *sum = sum.saturating_add(term);
    }

    #[inline]
    fn multiply(&self, _: Concatenation, [first, second]: [&u64; 2]) -> u64 {
        first.saturating_mul(*second)
    }
}

/// The natural logarithms of counts.
struct Logarithm;

impl Semiring for Logarithm {
    type Weight = f64;

    fn zero(&self) -> f64 {
        f64::NEG_INFINITY
    }

    fn one(&self) -> f64 {
        0.0
    }

    fn add(&self, sum: &mut f64, term: f64) {
        *sum = sum.max(term) + (-(*sum - term).abs()).exp().ln_1p();
    }

    fn multiply(&self, _: Concatenation, [first, second]: [&f64; 2]) -> f64 {
        first + second
    }
}

pub(crate) struct BigCount;

impl Semiring for BigCount {
    type Weight = BigUint;

    fn zero(&self) -> BigUint {
        BigUint::ZERO
    }

    fn one(&self) -> BigUint {
        1u8.into()
    }

    fn add(&self, sum: &mut BigUint, term: BigUint) {
        *sum += term;
    }

    fn multiply(&self, _: Concatenation, [first, second]: [&BigUint; 2]) -> BigUint {
        first * second
    }

    fn owned_bytes(count: &BigUint) -> usize {
        count.bits().div_ceil(8) as usize
    }
}

/// The number of answers, however large, up to the digit limit.
pub(crate) fn exactly(
    configurations: &Configurations,
    grammar: &Grammar,
    roots: &Roots,
    budget: &Budget,
) -> Result<BigUint, Error> {
    let logarithm = fold_once(&Logarithm, configurations, grammar, &roots.marked, budget, SUBJECT)?;
    let (magnitude, limit) = (logarithm / std::f64::consts::LN_10, f64::from(MAX_DIGITS));
    // Rounding errors stay below 0.5. Within 0.5 of the limit, the exact count decides.
    if magnitude > limit + 0.5 {
        return Err(too_many_digits(magnitude));
    }
    let marked = fold_once(&BigCount, configurations, grammar, &roots.marked, budget, SUBJECT)?;
    let total = marked + u8::from(roots.unmarked);
    if magnitude > limit - 0.5 && total >= Pow::pow(BigUint::from(10u8), MAX_DIGITS) {
        return Err(too_many_digits(magnitude));
    }
    Ok(total)
}

fn too_many_digits(magnitude: f64) -> Error {
    // A double does not hold every digit of a longer exponent.
    let exponent = if magnitude < 1e14 {
        format!("{:.0}", magnitude.floor())
    } else {
        format!("({magnitude:.3e})")
    };
    Error::limit(format!(
        "there are about 10^{exponent} answers, and a count may have at most a million digits"
    ))
    .with_hint(phrase!["the answers can still be listed, with ", Hint::Paging])
}
