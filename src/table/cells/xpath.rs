//! XPath's functions on strings and doubles.
//!
//! Each takes time linear in its arguments.

use std::collections::hash_map::Entry;

use rustc_hash::FxHashMap;

use super::Cell;
use crate::language::clauses::XPathFunction;

fn is_space(character: char) -> bool {
    matches!(character, ' ' | '\t' | '\r' | '\n')
}

/// XPath's `number()`. Null, which stands for an empty set of nodes, gives NaN.
fn to_double(cell: &Cell) -> f64 {
    match cell {
        Cell::Double(double) => double.get(),
        Cell::Number(number) => {
            number.to_i64().map_or_else(|| number.to_f64(), |whole| whole as f64)
        }
        _ => XPathFunction::parse(text(cell)),
    }
}

pub(in crate::table) fn text(cell: &Cell) -> &str {
    cell.as_str().unwrap_or_default()
}

/// A sum of doubles, with what it takes to bound the sum of the same doubles in any other order.
#[derive(Clone, Copy, Default)]
pub(in crate::table) struct DoubleSum {
    sum: f64,
    /// The sum of the absolute values.
    magnitude: f64,
    count: u64,
    has_fraction: bool,
}

impl DoubleSum {
    pub(in crate::table) fn add(&mut self, item: &Cell) {
        let sum = to_double(item);
        self.merge(&DoubleSum {
            sum,
            magnitude: sum.abs(),
            count: 1,
            has_fraction: sum.fract() != 0.0,
        });
    }

    pub(in crate::table) fn merge(&mut self, other: &DoubleSum) {
        self.sum += other.sum;
        self.magnitude += other.magnitude;
        self.count += other.count;
        self.has_fraction |= other.has_fraction;
    }

    pub(in crate::table) fn get(&self) -> f64 {
        self.sum
    }

    /// A lower and an upper bound on the sum in any order. None if some order could overflow.
    pub(in crate::table) fn bounds(&self) -> Option<[f64; 2]> {
        const EXACT: f64 = (1_u64 << f64::MANTISSA_DIGITS) as f64;
        if self.magnitude.is_nan() || !self.has_fraction && self.magnitude < EXACT {
            return Some([self.sum; 2]);
        }
        // In each order, each addition errs by at most half an epsilon of the magnitude.
        let error = 2.0 * self.count as f64 * f64::EPSILON * self.magnitude;
        (2.0 * self.magnitude).is_finite().then_some([self.sum - error, self.sum + error])
    }
}

/// Rounds as XPath does: a half goes towards positive infinity.
fn round(number: f64) -> f64 {
    let below = number.floor();
    (if number - below >= 0.5 { below + 1.0 } else { below }).copysign(number)
}

fn substring(text: &str, start: f64, length: Option<f64>) -> &str {
    let start = round(start);
    let end = length.map_or(f64::INFINITY, |length| start + round(length));
    let at = |position: f64| {
        text.char_indices().nth((position - 1.0) as usize).map_or(text.len(), |found| found.0)
    };
    if start < end { &text[at(start)..at(end)] } else { "" }
}

/// The checker has made sure that the function gets as many arguments as it takes.
pub(in crate::table) fn call(function: XPathFunction, arguments: &[Cell]) -> Cell {
    use XPathFunction::*;
    let (string, number) =
        (|at: usize| text(&arguments[at]), |at: usize| to_double(&arguments[at]));
    let double = Cell::double;
    let name = || match string(0) {
        label if label.starts_with('#') => "",
        label => label.strip_prefix(['@', '?']).unwrap_or(label),
    };
    match function {
        Number => double(number(0)),
        Numbers => match &arguments[0] {
            Cell::Null => Cell::Null,
            Cell::List(items) => Cell::List(items.iter().map(to_double).map(double).collect()),
            only => double(to_double(only)),
        },
        Sum => double(
            arguments.iter().flat_map(Cell::items).fold(0.0, |sum, item| sum + to_double(item)),
        ),
        Min | Max | Average => {
            let (items, is_mean) = (arguments[0].items(), function == Average);
            let combine = |one: f64, other: f64| match function {
                // NaN is neither less nor greater, and stays.
                Min if other < one || other.is_nan() => other,
                Max if other > one || other.is_nan() => other,
                _ => one + if is_mean { other } else { 0.0 },
            };
            let all = items.iter().map(to_double).reduce(combine);
            all.map_or(Cell::Null, |all| {
                double(if is_mean { all / items.len() as f64 } else { all })
            })
        }
        Absolute => double(number(0).abs()),
        StringLength => double(string(0).chars().count() as f64),
        Floor => double(number(0).floor()),
        Ceiling => double(number(0).ceil()),
        Round => double(round(number(0))),
        Negate => double(-number(0)),
        Arithmetic(sign) => double(XPathFunction::calculate(number(0), sign, number(1))),
        Truth => Cell::boolean(number(0) != 0.0),
        Concat => match arguments {
            [only] => Cell::Text(only.to_text().unwrap_or_default()),
            _ => Cell::Text(arguments.iter().map(text).collect::<String>().into()),
        },
        Substring => Cell::text(substring(string(0), number(1), arguments.get(2).map(to_double))),
        SubstringBefore => Cell::text(string(0).split_once(string(1)).map_or("", |parts| parts.0)),
        SubstringAfter => Cell::text(string(0).split_once(string(1)).map_or("", |parts| parts.1)),
        NormalizeSpace => Cell::text(&words(string(0)).collect::<Vec<_>>().join(" ")),
        Translate => Cell::text(&translate(string(0), string(1), string(2))),
        Name => Cell::text(name()),
        LocalName => Cell::text(name().split_once(':').map_or(name(), |parts| parts.1)),
        Tokens => {
            let strings = arguments[0].items().iter().map(text);
            Cell::List(strings.flat_map(words).map(Cell::text).collect())
        }
    }
}

fn words(text: &str) -> impl Iterator<Item = &str> {
    text.split(is_space).filter(|word| !word.is_empty())
}

fn translate(text: &str, from: &str, to: &str) -> String {
    let (mut table, mut to) = (FxHashMap::default(), to.chars());
    for character in from.chars() {
        if let (replacement, Entry::Vacant(entry)) = (to.next(), table.entry(character)) {
            entry.insert(replacement);
        }
    }
    text.chars()
        .filter_map(|character| table.get(&character).copied().unwrap_or(Some(character)))
        .collect()
}
