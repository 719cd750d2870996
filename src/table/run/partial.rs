//! What a [`Reduction`] has made of the cells so far.
//!
//! Invariant: it refers to no node, and merging those of consecutive runs of cells gives that of them all. So segments are reduced apart.
//! A sum or an extreme takes constant memory. A quantile, a list and `distinct` hold their cells or keys.

use std::cmp::Ordering;

use rustc_hash::FxHashSet;

use crate::base::Error;
use crate::language::clauses::{Reducer, Reduction};
use crate::table::cells::cell::Rank;
use crate::table::cells::equality::Key;
use crate::table::{Cell, Number};

pub(super) enum Partial {
    Empty,
    Count(u64),
    /// A count and a sum.
    Sum(Box<(u64, Number)>),
    /// It is not boxed, since merging millions of groups would then wait for memory twice as often.
    Best((Rank, Cell)),
    Numbers(Box<Numbers>),
    Items(Vec<Cell>),
    Distinct(Box<Distinct>),
}

#[derive(Default)]
pub(super) struct Numbers {
    integers: Vec<i64>,
    others: Vec<Number>,
}

#[derive(Default)]
pub(super) struct Distinct {
    keys: FxHashSet<Key>,
    /// The first cell of each key, unless they are only counted.
    firsts: Vec<(Key, Cell)>,
}

/// The memory of a key in a table, or of an item in a list, with room for those to grow.
const KEY_BYTES: usize = 2 * size_of::<Key>();
const INTEGER_BYTES: usize = 3 * size_of::<i64>() / 2;

/// Each method that adds returns the bytes that it takes.
impl Partial {
    #[inline]
    pub(super) fn add_key(&mut self, key: Key, cell: Option<Cell>) -> usize {
        let Partial::Distinct(own) = self else {
            *self = Partial::Distinct(Box::default());
            return size_of::<Distinct>() + self.add_key(key, cell);
        };
        if !own.keys.insert(key) {
            return 0;
        }
        let bytes = cell.as_ref().map_or(0, |cell| 2 * cell.bytes());
        own.firsts.extend(cell.map(|cell| (key, cell)));
        KEY_BYTES + bytes
    }

    /// Adds one of the numbers of a quantile.
    #[inline]
    pub(super) fn add_integer(&mut self, integer: i64) -> usize {
        self.numbers().integers.push(integer);
        INTEGER_BYTES
    }

    #[inline]
    fn numbers(&mut self) -> &mut Numbers {
        if !matches!(self, Partial::Numbers(_)) {
            *self = Partial::Numbers(Box::default());
        }
        let Partial::Numbers(own) = self else { unreachable!("it was just made so") };
        own
    }

    /// Adds to a sum, a mean or a quantile.
    #[inline]
    pub(super) fn add_number(&mut self, reducer: Reducer, number: Number) -> Result<usize, Error> {
        Ok(match (&mut *self, number.to_i64()) {
            (_, Some(integer)) if reducer == Reducer::Quantile => self.add_integer(integer),
            _ if reducer == Reducer::Quantile => {
                let bytes = 2 * size_of::<Number>() + number.bytes();
                self.numbers().others.push(number);
                bytes
            }
            (Partial::Sum(own), _) => {
                **own = (own.0 + 1, own.1.plus(&number)?);
                0
            }
            _ => {
                *self = Partial::Sum(Box::new((1, number)));
                size_of::<(u64, Number)>()
            }
        })
    }

    /// Adds to a count or a list.
    pub(super) fn add_item(&mut self, reducer: Reducer, cell: Cell) -> usize {
        let bytes = if reducer == Reducer::Count { 0 } else { 2 * cell.bytes() };
        match self {
            Partial::Count(count) => *count += 1,
            Partial::Items(items) => items.push(cell),
            _ if reducer == Reducer::Count => *self = Partial::Count(1),
            _ => *self = Partial::Items(vec![cell]),
        }
        bytes
    }

    /// Whether a cell of this rank would replace the extreme so far. `min` and `max` do not compare numbers with texts.
    #[inline]
    pub(super) fn is_beaten_by(&self, reducer: Reducer, rank: &Rank) -> Result<bool, Error> {
        let Partial::Best(best) = self else { return Ok(true) };
        if matches!(reducer, Reducer::Min | Reducer::Max)
            && std::mem::discriminant(rank) != std::mem::discriminant(&best.0)
        {
            let other =
                if let Rank::Text(text) = rank { Cell::Text(text.clone()) } else { best.1.clone() };
            return Err(Error::data(format!(
                "`min` and `max` cannot compare {} with cells of another type",
                other.describe()
            ))
            .with_help(super::AGGREGATE_HELP));
        }
        let wanted = if matches!(reducer, Reducer::Min | Reducer::ArgMin) {
            Ordering::Less
        } else {
            Ordering::Greater
        };
        Ok(rank.cmp(&best.0) == wanted)
    }

    #[inline]
    pub(super) fn set_best(&mut self, rank: Rank, cell: Cell) -> usize {
        let bytes = rank.bytes() + cell.bytes() - size_of::<Cell>();
        let Partial::Best(best) = self else {
            *self = Partial::Best((rank, cell));
            return bytes;
        };
        let old = std::mem::replace(best, (rank, cell));
        if bytes == 0 {
            0
        } else {
            (bytes + size_of::<Cell>()).saturating_sub(old.0.bytes() + old.1.bytes())
        }
    }

    /// Reads both its ends, to bring them into the cache.
    #[inline]
    pub(super) fn touch(&self) -> usize {
        let Partial::Best((rank, cell)) = self else { return 0 };
        usize::from(matches!(rank, Rank::Text(_))) + usize::from(matches!(cell, Cell::Null))
    }

    #[inline]
    fn bytes(&self) -> usize {
        match self {
            Partial::Empty | Partial::Count(_) => 0,
            Partial::Sum(own) => size_of_val(&**own),
            Partial::Best(own) => own.0.bytes() + own.1.bytes() - size_of::<Cell>(),
            Partial::Numbers(own) => {
                INTEGER_BYTES * own.integers.len() + 2 * size_of_val(&*own.others)
            }
            Partial::Items(items) => items.iter().map(|item| 2 * item.bytes()).sum(),
            Partial::Distinct(own) => {
                KEY_BYTES * own.keys.len()
                    + own.firsts.iter().map(|first| 2 * first.1.bytes()).sum::<usize>()
            }
        }
    }

    /// Adds what was made of later cells.
    #[inline]
    pub(super) fn merge(&mut self, reduction: Reduction, next: Partial) -> Result<usize, Error> {
        let bytes = next.bytes();
        match (&mut *self, next) {
            (_, Partial::Empty) => {}
            (Partial::Empty, next) => *self = next,
            (Partial::Count(own), Partial::Count(next)) => *own += next,
            (Partial::Sum(own), Partial::Sum(next)) => {
                return own.1.plus(&next.1).map(|sum| **own = (own.0 + next.0, sum)).map(|()| 0);
            }
            (Partial::Numbers(own), Partial::Numbers(next)) => {
                own.integers.extend(next.integers);
                own.others.extend(next.others);
            }
            (Partial::Items(own), Partial::Items(next)) => own.extend(next),
            (_, Partial::Best(next)) => {
                return Ok(if self.is_beaten_by(reduction.reducer, &next.0)? {
                    self.set_best(next.0, next.1)
                } else {
                    0
                });
            }
            (_, Partial::Distinct(next)) if next.firsts.is_empty() => {
                return Ok(next.keys.into_iter().map(|key| self.add_key(key, None)).sum());
            }
            (_, Partial::Distinct(next)) => {
                return Ok(next
                    .firsts
                    .into_iter()
                    .map(|(key, cell)| self.add_key(key, Some(cell)))
                    .sum());
            }
            _ => unreachable!("both are of one reduction"),
        }
        Ok(bytes)
    }

    /// The cell. `fraction` is that of a quantile, whose numbers this reorders.
    pub(super) fn result(&mut self, reducer: Reducer, fraction: &Number) -> Result<Cell, Error> {
        Ok(match (self, reducer) {
            (Partial::Empty, Reducer::Count | Reducer::Sum) => Cell::whole(0),
            (Partial::Empty, Reducer::List | Reducer::Items) => Cell::List(Vec::new()),
            (Partial::Empty, _) => Cell::Null,
            (&mut Partial::Count(count), _) => Cell::whole(count),
            (Partial::Sum(own), Reducer::Sum) => Cell::Number(own.1.clone()),
            (Partial::Sum(own), _) => Cell::or_null(own.1.divided_by(&own.0.into())?),
            (Partial::Best(best), _) => best.1.clone(),
            (Partial::Numbers(own), _) if own.others.is_empty() => {
                quantile(&mut own.integers, fraction, |&own| Number::whole(own.into()))?
            }
            (Partial::Numbers(own), _) => {
                own.others.extend(own.integers.drain(..).map(|own| Number::whole(own.into())));
                quantile(&mut own.others, fraction, Number::clone)?
            }
            (Partial::Items(items), _) => Cell::List(items.clone()),
            (Partial::Distinct(own), Reducer::Count) => Cell::whole(own.keys.len() as u64),
            (Partial::Distinct(own), Reducer::List) => {
                Cell::List(own.firsts.iter().map(|first| first.1.clone()).collect())
            }
            (Partial::Distinct(own), _) => {
                let mut all = Partial::Empty;
                for number in own.firsts.iter().filter_map(|first| first.1.to_number()) {
                    all.add_number(reducer, number)?;
                }
                all.result(reducer, fraction)?
            }
        })
    }
}

/// Interpolates between the two numbers around the fraction's place in their order. It takes linear time.
fn quantile<Item: Ord>(
    items: &mut [Item],
    fraction: &Number,
    number: impl Fn(&Item) -> Number,
) -> Result<Cell, Error> {
    let (last, place) = (items.len() - 1, fraction.times(&(items.len() as u64 - 1).into())?);
    let below = place.floor()?;
    let (_, low, above) =
        items.select_nth_unstable(below.to_i64().map_or(last, |own| last.min(own as usize)));
    let (low, high) = (number(low), number(above.iter().min().unwrap_or(low)));
    let step = high.plus(&low.negated())?.times(&place.plus(&below.negated())?)?;
    low.plus(&step).map(Cell::Number)
}
