//! Arithmetic and the functions, on cells. Whatever has no result gives null.

use regex::Regex;

use super::{Cell, Number, Text, json, json_text, xpath};
use crate::base::Error;
use crate::language::clauses::{Function, Sign, XPathFunction};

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
pub(in crate::table) fn call(function: Function, arguments: &[Cell]) -> Result<Cell, Error> {
    let first = arguments.first().unwrap_or(&Cell::Null);
    // A string of JSON stays one.
    let on_text = |change: fn(&str) -> Text| {
        each(first, |cell| {
            let changed = cell.to_text().map(|text| change(&text).typed(cell.is_json_string()));
            Ok(changed.map_or(Cell::Null, Cell::Text))
        })
    };
    match function {
        Function::Number => each(first, |cell| Ok(Cell::or_null(cell.to_number()))),
        Function::Round => {
            let places = arguments.get(1).map_or(Some(0), |places| places.to_number()?.to_i64());
            let round = |(number, places): (Number, i64)| number.rounded(places);
            each(first, |cell| {
                cell.to_number().zip(places).map(round).transpose().map(Cell::or_null)
            })
        }
        Function::Length => {
            let characters = || first.to_text().map(|text| text.chars().count() as u64);
            Ok(item_count(first).or_else(characters).map_or(Cell::Null, Cell::whole))
        }
        Function::Lower => on_text(|text| text.to_lowercase().into()),
        Function::Trim => on_text(|text| Text::new(text.trim())),
        Function::Join => {
            let Some(separator) = arguments[1].to_text().filter(|_| *first != Cell::Null) else {
                return Ok(Cell::Null);
            };
            if let Cell::Json(text) = first
                && let Some(texts) = json_text::item_texts(text)
            {
                return Ok(Cell::text(&texts.join(&separator)));
            }
            let texts: Vec<_> = first.items().iter().filter_map(Cell::to_text).collect();
            let texts: Vec<&str> = texts.iter().map(|text| &**text).collect();
            Ok(Cell::text(&texts.join(&separator)))
        }
        Function::JsonLength => Ok(json::length([first, &arguments[1], &arguments[2]])),
        Function::JsonKeyword => Ok(first.to_text().map_or(Cell::Null, Cell::Json)),
        Function::XPath(function) => Ok(xpath::call(function, arguments)),
        Function::Coalesce => {
            Ok(arguments.iter().find(|&cell| *cell != Cell::Null).cloned().unwrap_or(Cell::Null))
        }
    }
}

/// The number of items of a list, a JSON array or an object.
fn item_count(cell: &Cell) -> Option<u64> {
    match cell {
        Cell::List(items) => Some(items.len() as u64),
        Cell::Json(text) => json_text::length(text),
        _ => None,
    }
}

/// The first group of the first match, or the match if there is no group.
pub(in crate::table) fn capture(cell: &Cell, regex: &Regex) -> Result<Cell, Error> {
    each(cell, |cell| {
        let Some(text) = cell.to_text() else { return Ok(Cell::Null) };
        let found = match regex.captures_len() {
            1 => regex.find(&text),
            _ => regex.captures(&text).and_then(|groups| groups.get(1)),
        };
        Ok(found.map_or(Cell::Null, |found| Cell::text(found.as_str())))
    })
}

/// Changes a cell, or each item of a list.
fn each(cell: &Cell, change: impl Fn(&Cell) -> Result<Cell, Error>) -> Result<Cell, Error> {
    match cell {
        Cell::List(items) => items.iter().map(change).collect::<Result<_, _>>().map(Cell::List),
        _ => change(cell),
    }
}

/// The memory that a call needs, if its result can be longer than any one of its arguments.
pub(in crate::table) fn most_bytes(function: Function, arguments: &[Cell]) -> usize {
    match (function, arguments) {
        (Function::Join, [list, separator]) => {
            let items = item_count(list).unwrap_or(1) as usize;
            items.saturating_mul(separator.as_str().map_or(0, str::len))
        }
        (Function::XPath(XPathFunction::Concat), _) => {
            2 * arguments.iter().map(Cell::bytes).sum::<usize>()
        }
        _ => 0,
    }
}
