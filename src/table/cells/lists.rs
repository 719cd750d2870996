//! The functions that build lists and objects, or take a list whole. A JSON array counts as a list, and any other cell as a list of one.

use std::borrow::Cow;

use rustc_hash::FxHashSet;

use super::equality::Key;
use super::{Cell, json_text};
use crate::language::clauses::Function;

fn items(cell: &Cell) -> Cow<'_, [Cell]> {
    match cell {
        Cell::Json(text) if let Some(items) = json_text::items(text) => items.into(),
        _ => cell.items().into(),
    }
}

/// The texts of the cells that are not null. A list is its JSON.
pub(super) fn joined(cells: &[Cell], separator: &str) -> String {
    let mut all = String::new();
    for (index, cell) in cells.iter().filter(|&cell| *cell != Cell::Null).enumerate() {
        all.push_str(if index > 0 { separator } else { "" });
        match cell.to_text() {
            Some(text) => all.push_str(&text),
            None => cell.push_json(&mut all),
        }
    }
    all
}

pub(super) fn call(function: Function, arguments: &[Cell]) -> Cell {
    match (function, arguments) {
        (Function::List, _) => Cell::List(arguments.to_vec()),
        (Function::Object, _) => {
            let mut json = String::from("{");
            for (index, cell) in arguments.iter().enumerate() {
                json.push_str(if index == 0 {
                    ""
                } else if index % 2 == 0 {
                    ","
                } else {
                    ":"
                });
                cell.push_json(&mut json);
            }
            Cell::Json((json + "}").into())
        }
        (Function::Flatten, _) => {
            let mut present = arguments
                .iter()
                .flat_map(Cell::items)
                .filter(|&cell| *cell != Cell::Null)
                .peekable();
            if present.peek().is_none() {
                Cell::Null
            } else {
                Cell::List(present.flat_map(|cell| items(cell).into_owned()).collect())
            }
        }
        (_, [Cell::Null, ..] | [_, Cell::Null]) => Cell::Null,
        (Function::Collapse, [list]) => match list.items() {
            [] => Cell::Null,
            [only] => only.clone(),
            _ => list.clone(),
        },
        (Function::Join, [list, separator]) => separator
            .to_text()
            .map_or(Cell::Null, |own| Cell::Text(joined(&items(list), &own).into())),
        (Function::Sort, [list]) => {
            let mut all = items(list).into_owned();
            all.sort_by_cached_key(|item| (*item == Cell::Null, item.rank()));
            Cell::List(all)
        }
        (Function::Unique, [list]) => {
            let (mut all, mut seen, mut buffer) =
                (items(list).into_owned(), FxHashSet::default(), Vec::new());
            all.retain(|item| seen.insert(Key::of_cell(item, &mut buffer)));
            Cell::List(all)
        }
        _ => unreachable!("the other functions are computed elsewhere"),
    }
}
