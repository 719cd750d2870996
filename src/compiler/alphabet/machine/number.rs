//! An automaton that reads a decimal number and finds its band on a [`Scale`].
//!
//! No finite automaton can weigh an exponent against a count of digits. So the outcome is a
//! set of bands that is sure to hold the true one: exactly that band for a number in plain
//! notation, and every band of its sign for one with an exponent. A step costs O(thresholds).

use std::cmp::Ordering;

use super::{CharacterSets, Machine};
use crate::compiler::alphabet::decimal::Threshold;
use crate::compiler::alphabet::scale::{NO_NUMBER, Scale};

/// How far the place of the decimal point is followed, in either direction.
const MAX_POINT: i128 = 48;

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
enum Phase {
    #[default]
    Start,
    Sign,
    LonePoint,
    Whole,
    Fraction,
    ExponentMark,
    ExponentSign,
    Exponent,
    End,
    Failed,
}

impl Phase {
    fn ends_a_number(self) -> bool {
        matches!(self, Phase::Whole | Phase::Fraction | Phase::Exponent | Phase::End)
    }

    fn next(self, character: char) -> Phase {
        use Phase::*;
        match (self, character) {
            (Start, _) if character.is_whitespace() => Start,
            (_, _) if character.is_whitespace() && self.ends_a_number() => End,
            (Start, '+' | '-') => Sign,
            (Start | Sign, '.') => LonePoint,
            (Start | Sign | Whole, '0'..='9') => Whole,
            (Whole, '.') | (LonePoint | Fraction, '0'..='9') => Fraction,
            (Whole | Fraction, 'e' | 'E') => ExponentMark,
            (ExponentMark, '+' | '-') => ExponentSign,
            (ExponentMark | ExponentSign | Exponent, '0'..='9') => Exponent,
            _ => Failed,
        }
    }
}

#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Reading {
    phase: Phase,
    negative: bool,
    nonzero: bool,
    has_exponent: bool,
    /// The position of the decimal point, as in a `Threshold`, clamped to the machine's `points`.
    point: i128,
    /// How many significant digits were read, or `usize::MAX` once no threshold starts with them.
    digits: usize,
    /// How the digits read so far compare with those of each threshold.
    orders: Vec<Ordering>,
}

pub(crate) struct NumberMachine<'a> {
    scale: &'a Scale,
    /// The least and the greatest point that is tracked. Each also stands for all points beyond it.
    points: [i128; 2],
}

impl<'a> NumberMachine<'a> {
    pub(crate) fn new(scale: &'a Scale) -> NumberMachine<'a> {
        let points = || scale.thresholds().iter().map(|threshold| threshold.point);
        let least = points().fold(0, i128::min).max(-MAX_POINT) - 1;
        let greatest = points().fold(0, i128::max).min(MAX_POINT) + 1;
        NumberMachine { scale, points: [least, greatest] }
    }

    fn read_digit(&self, reading: &mut Reading, digit: u8) {
        reading.nonzero |= digit != b'0';
        let shift = match reading.phase {
            Phase::Whole => i128::from(reading.nonzero),
            _ => -i128::from(!reading.nonzero),
        };
        reading.point = (reading.point + shift).clamp(self.points[0], self.points[1]);
        if !reading.nonzero {
            return;
        }
        let mut is_followed = false;
        for (order, threshold) in reading.orders.iter_mut().zip(self.scale.thresholds()) {
            let expected = threshold.digits.get(reading.digits);
            *order = order.then(digit.cmp(expected.unwrap_or(&b'0')));
            is_followed |= order.is_eq() && expected.is_some();
        }
        reading.digits = if is_followed { reading.digits + 1 } else { usize::MAX };
    }
}

impl Machine for NumberMachine<'_> {
    type State = Reading;
    type Outcome = Vec<u32>;

    fn add_sets(&self, sets: &mut CharacterSets) {
        if !self.scale.thresholds().is_empty() {
            sets.characters("0123456789+-.");
            sets.class("[eE]");
            sets.class(r"\s");
        }
    }

    fn start(&self) -> Reading {
        match self.scale.thresholds().len() {
            0 => Reading { phase: Phase::Failed, ..Reading::default() },
            thresholds => {
                Reading { orders: vec![Ordering::Equal; thresholds], ..Reading::default() }
            }
        }
    }

    fn step(&mut self, state: &Reading, character: char) -> (Reading, usize) {
        let phase = state.phase.next(character);
        let blank = Reading { phase, ..Reading::default() };
        let mut next = match phase {
            Phase::Failed => blank,
            Phase::Sign => Reading { phase, negative: character == '-', ..state.clone() },
            Phase::ExponentMark => Reading {
                negative: state.negative,
                nonzero: state.nonzero,
                has_exponent: true,
                ..blank
            },
            _ => Reading { phase, ..state.clone() },
        };
        if matches!(phase, Phase::Whole | Phase::Fraction) && character != '.' {
            self.read_digit(&mut next, character as u8);
        }
        let steps = next.orders.len();
        (next, steps)
    }

    fn outcome(&mut self, reading: &Reading) -> Vec<u32> {
        if !reading.phase.ends_a_number() {
            return vec![NO_NUMBER];
        }
        let sign = match (reading.nonzero, reading.negative) {
            (false, _) => Ordering::Equal,
            (true, true) => Ordering::Less,
            (true, false) => Ordering::Greater,
        };
        let point = reading.point;
        let points = match reading.has_exponent {
            true => [i128::MIN, i128::MAX],
            false if point == self.points[0] => [i128::MIN, point + 1],
            false if point == self.points[1] => [point - 1, i128::MAX],
            false => [point; 2],
        };
        let ends = points.map(|end| {
            move |index: usize, threshold: &Threshold| {
                threshold.compare_parts(sign, end, || match reading.orders[index] {
                    _ if end != point => point.cmp(&end),
                    Ordering::Equal if reading.digits < threshold.digits.len() => Ordering::Less,
                    order => order,
                })
            }
        });
        self.scale.bands_between(ends).to_vec()
    }
}
