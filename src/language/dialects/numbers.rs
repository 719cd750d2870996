//! Compares a value with a constant as doubles would compare, using only tests on exact decimals.
//!
//! `0.1` and `0.10000000000000001` are one double. So a constant that no double equals stands for all
//! the decimals that round as it does, and those lie between two exact bounds.

use num_bigint::BigInt;
use num_traits::float::FloatCore;

use super::Core;
use crate::compiler::logic::Comparison::{
    Equal, Greater, GreaterOrEqual, Less, LessOrEqual, NotEqual,
};
use crate::compiler::logic::{Comparison, Field, Formula, Test, Variable};

/// Below this, every whole number is a double.
pub(super) const EXACT: f64 = (1_u64 << 53) as f64;

impl Core<'_> {
    /// The node's value is a number, and `value comparison constant` holds. The constant is finite.
    pub(super) fn value_compares(
        &self,
        node: Variable,
        comparison: Comparison,
        constant: f64,
    ) -> Formula {
        let test = |comparison, bound: &str| {
            self.passes(node, [Test::Number(Field::Value, comparison, bound.into())])
        };
        let is_plain = constant.abs() < EXACT && (constant * 1024.0).fract() == 0.0;
        // A counterexample reads better with the constant itself.
        if is_plain || self.setting.is_claim {
            return test(comparison, &constant.to_string());
        }
        let (low, high) =
            (halfway(constant.next_down(), constant), halfway(constant, constant.next_up()));
        // A decimal exactly halfway rounds to the double whose last bit is even.
        let [below, from, to, above] = match constant.to_bits() % 2 {
            0 => [Less, GreaterOrEqual, LessOrEqual, Greater],
            _ => [LessOrEqual, Greater, Less, GreaterOrEqual],
        };
        match comparison {
            Less => test(below, &low),
            GreaterOrEqual => test(from, &low),
            LessOrEqual => test(to, &high),
            Greater => test(above, &high),
            Equal => self.and([test(from, &low), test(to, &high)]),
            NotEqual => self.or([test(below, &low), test(above, &high)]),
        }
    }
}

/// The exact decimal halfway between two adjacent doubles.
fn halfway(one: f64, other: f64) -> String {
    let parts = [one, other].map(FloatCore::integer_decode);
    let least = parts[0].1.min(parts[1].1);
    let whole = |(mantissa, exponent, sign): (u64, i16, i8)| {
        (BigInt::from(mantissa) * sign) << (exponent - least)
    };
    let (sum, exponent) = (whole(parts[0]) + whole(parts[1]), least - 1);
    match u32::try_from(-exponent) {
        Ok(places) => format!("{}e-{places}", sum * BigInt::from(5).pow(places)),
        Err(_) => (sum << exponent).to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::halfway;

    #[test]
    fn a_halfway_point_rounds_to_its_even_neighbour() {
        for number in [0.1, -0.1, 8.95, 1e22, 9007199254740992.0, 1.0, 0.0, 1e-300, f64::MAX / 2.0]
        {
            let next = f64::next_up(number);
            let even = if number.to_bits() % 2 == 0 { number } else { next };
            assert_eq!(halfway(number, next).parse::<f64>().unwrap(), even, "{number}");
        }
        assert_eq!(halfway(9007199254740992.0, 9007199254740994.0), "9007199254740993e-0");
    }
}
