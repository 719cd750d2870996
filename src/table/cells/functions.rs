//! Arithmetic and the functions, on cells. Null gives null, and so does whatever has no result.

use regex::{NoExpand, Regex};

use super::{Cell, Number, Text, json, json_text, lists, times, xpath};
use crate::base::Error;
use crate::language::clauses::{Function, Search, Sign, XPathFunction};

pub(in crate::table) const ARITHMETIC_HELP: &str =
    "`number(E)` gives null for a text that is no number, and arithmetic on null gives null";

/// Why a call has no result.
pub(in crate::table) enum Fault {
    Error(Error),
    Misfit(Misfit),
}

/// An argument, or an item of one, that is not what the function takes. The caller can tell where it was read.
pub(in crate::table) struct Misfit {
    pub(in crate::table) cell: Cell,
    pub(in crate::table) wanted: String,
    pub(in crate::table) help: &'static str,
}

pub(super) type Outcome<T = Cell> = Result<T, Box<Fault>>;

impl From<Error> for Box<Fault> {
    fn from(error: Error) -> Box<Fault> {
        Box::new(Fault::Error(error))
    }
}

#[cold]
pub(super) fn misfit(cell: &Cell, wanted: impl Into<String>, help: &'static str) -> Box<Fault> {
    Box::new(Fault::Misfit(Misfit { cell: cell.clone(), wanted: wanted.into(), help }))
}

/// None for a division by zero.
pub(in crate::table) fn calculate(
    left: &Number,
    sign: Sign,
    right: &Number,
) -> Result<Option<Number>, Error> {
    Ok(match sign {
        Sign::Add => Some(left.plus(right)?),
        Sign::Subtract => Some(left.plus(&right.negated())?),
        Sign::Multiply => Some(left.times(right)?),
        Sign::Divide => left.divided_by(right)?,
        Sign::Remainder => left.remainder(right)?,
    })
}

/// The number of arguments has been checked.
#[inline]
pub(in crate::table) fn call(function: Function, arguments: &[Cell]) -> Outcome {
    match function.itemwise_argument().map(|at| &arguments[at]) {
        Some(Cell::List(items)) => items
            .iter()
            .map(|item| of_item(function, item, arguments))
            .collect::<Outcome<_>>()
            .map(Cell::List),
        Some(cell) => of_item(function, cell, arguments),
        None => of_whole(function, arguments),
    }
}

/// The number in a cell, or none if the cell is blank.
pub(super) fn number(cell: &Cell) -> Outcome<Option<Number>> {
    match cell.to_number() {
        None if !cell.is_blank() => Err(misfit(cell, "a number", ARITHMETIC_HELP)),
        number => Ok(number),
    }
}

/// What `change` makes of a cell's text. A string of JSON stays one.
fn changed(cell: &Cell, change: impl FnOnce(&str) -> Option<Text>) -> Cell {
    let text = cell.to_text().and_then(|text| change(&text));
    text.map_or(Cell::Null, |text| Cell::Text(text.typed(cell.is_json_string())))
}

#[inline]
fn of_item(function: Function, cell: &Cell, arguments: &[Cell]) -> Outcome {
    let argument =
        |at: usize, default: u64| arguments.get(at).map_or(Ok(Some(default.into())), number);
    Ok(match function {
        Function::Number => Cell::or_null(cell.to_number()),
        Function::Round => Cell::or_null(
            number(cell)?
                .zip(argument(1, 0)?.and_then(|places| places.to_i64()))
                .map(|(own, places)| own.rounded(places))
                .transpose()?,
        ),
        Function::Absolute => Cell::or_null(number(cell)?.map(|own| own.negated().max(own))),
        Function::Floor => Cell::or_null(number(cell)?.map(|own| own.floor()).transpose()?),
        Function::Lower => changed(cell, |text| Some(text.to_lowercase().into())),
        Function::Upper => changed(cell, |text| Some(text.to_uppercase().into())),
        Function::Trim => changed(cell, |text| Some(Text::new(text.trim()))),
        Function::Substring => {
            let nearest = |own: Number| own.to_i64().unwrap_or_else(|| own.to_f64().round() as i64);
            let bounds = argument(1, 1)?
                .map(nearest)
                .zip(argument(2, i64::MAX.unsigned_abs())?.map(nearest));
            changed(cell, |text| {
                bounds.map(|(from, length)| Text::new(substring(text, from, length)))
            })
        }
        Function::Replace => changed(cell, |text| {
            let (old, new) = arguments[1].to_text().zip(arguments[2].to_text())?;
            Some(if old.is_empty() { Text::new(text) } else { text.replace(&*old, &new).into() })
        }),
        _ => return times::call(function, cell, arguments),
    })
}

/// As in DuckDB, a negative start counts from the end, and a negative length goes backwards.
fn substring(text: &str, from: i64, length: i64) -> &str {
    let start = if from < 0 { from + text.chars().count() as i64 } else { from - 1 };
    let ends = [start, start.saturating_add(length)]
        .map(|at| text.char_indices().nth(at.max(0) as usize).map_or(text.len(), |found| found.0));
    &text[ends[0].min(ends[1])..ends[0].max(ends[1])]
}

fn pieces<'a>(cell: &Cell, pieces: impl Iterator<Item = &'a str>) -> Cell {
    Cell::List(
        pieces.map(|piece| Cell::Text(Text::new(piece).typed(cell.is_json_string()))).collect(),
    )
}

fn of_whole(function: Function, arguments: &[Cell]) -> Outcome {
    let first = arguments.first().unwrap_or(&Cell::Null);
    Ok(match function {
        Function::Length => {
            let characters = || first.to_text().map(|text| text.chars().count() as u64);
            item_count(first).or_else(characters).map_or(Cell::Null, Cell::whole)
        }
        Function::Split => match first.to_text().zip(arguments[1].to_text()) {
            Some((text, separator)) if separator.is_empty() => {
                pieces(first, text.split_inclusive(|_| true))
            }
            Some((text, separator)) => pieces(first, text.split(&*separator)),
            None => Cell::Null,
        },
        Function::Concat => Cell::Text(lists::joined(arguments, "").into()),
        Function::JsonLength => json::length([first, &arguments[1], &arguments[2]]),
        Function::JsonKeyword => first.to_text().map_or(Cell::Null, Cell::Json),
        Function::XPath(function) => xpath::call(function, arguments),
        Function::EveryChild => {
            return Err(Error::usage("`.*` can only be a column of a table").into());
        }
        _ => lists::call(function, arguments),
    })
}

/// The number of items of a list, a JSON array or an object.
fn item_count(cell: &Cell) -> Option<u64> {
    match cell {
        Cell::List(items) => Some(items.len() as u64),
        Cell::Json(text) => json_text::length(text),
        _ => None,
    }
}

/// The first argument is the text, or a list of them, and any second is the replacement.
pub(in crate::table) fn search(search: Search, regex: &Regex, arguments: &[Cell]) -> Cell {
    let of_item = |cell: &Cell| match (search, cell.to_text()) {
        (_, None) => Cell::Null,
        (Search::Capture, Some(text)) => {
            let found = match regex.captures_len() {
                1 => regex.find(&text),
                _ => regex.captures(&text).and_then(|groups| groups.get(1)),
            };
            found.map_or(Cell::Null, |found| Cell::text(found.as_str()))
        }
        (Search::Split, Some(text)) => pieces(cell, regex.split(&text)),
        (Search::Replace { expands }, _) => changed(cell, |text| {
            let new = arguments[1].to_text()?;
            Some(Text::new(&if expands {
                regex.replace_all(text, &*new)
            } else {
                regex.replace_all(text, NoExpand(&new))
            }))
        }),
    };
    match &arguments[0] {
        Cell::List(items) => Cell::List(items.iter().map(of_item).collect()),
        cell => of_item(cell),
    }
}

/// The memory that a call needs, if its result can be longer than any one of its arguments.
#[inline]
pub(in crate::table) fn most_bytes(function: Function, arguments: &[Cell]) -> usize {
    let length = |cell: &Cell| cell.as_str().map_or(0, str::len);
    match (function, arguments) {
        (Function::Join, [list, separator]) => {
            (item_count(list).unwrap_or(1) as usize).saturating_mul(length(separator))
        }
        (Function::Replace | Function::Split, [text, old, rest @ ..]) => {
            let matches = |text: &Cell| {
                text.as_str().unwrap_or_default().matches(old.as_str().unwrap_or_default()).count()
            };
            let each = rest.first().map_or(size_of::<Cell>(), length);
            text.items().iter().map(matches).sum::<usize>().saturating_mul(each)
        }
        (
            Function::Concat
            | Function::List
            | Function::Object
            | Function::XPath(XPathFunction::Concat),
            _,
        ) => 2 * arguments.iter().map(Cell::bytes).sum::<usize>(),
        _ => 0,
    }
}

/// Likewise for a search.
pub(in crate::table) fn most_searched_bytes(
    search: Search,
    regex: &Regex,
    arguments: &[Cell],
) -> usize {
    let each = match search {
        Search::Capture => return 0,
        Search::Split => size_of::<Cell>(),
        Search::Replace { .. } => arguments[1].bytes(),
    };
    let long = arguments[0]
        .items()
        .iter()
        .filter(|item| item.is_long() || each >= Text::LONG)
        .filter_map(Cell::as_str);
    long.map(|text| regex.find_iter(text).count()).sum::<usize>().saturating_mul(each)
}
