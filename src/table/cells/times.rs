//! The functions of instants, on one cell.

use jiff::tz::TimeZone;

use super::functions::{Outcome, misfit, number};
use super::{Cell, Instant};
use crate::base::Error;
use crate::language::clauses::Function;

const ISO: &str = "`time` reads ISO 8601, such as 2026-01-02T03:04:05Z; give any other format as in `time(E, \"%d/%m/%Y\")`, or use `from_epoch`";

/// An instant, or a text of ISO 8601 as one. A blank cell is none.
#[inline]
fn instant(cell: &Cell) -> Outcome<Option<Instant>> {
    let found = match cell {
        &Cell::Instant(instant) => Some(instant),
        Cell::Text(text) => Instant::parse(text),
        _ => None,
    };
    if found.is_some() || cell.is_blank() {
        Ok(found)
    } else {
        Err(misfit(cell, "a date or a time", ISO))
    }
}

fn zone(name: Option<&Cell>) -> Outcome<Option<TimeZone>> {
    let Some(cell) = name else { return Ok(None) };
    let found = TimeZone::get(cell.as_str().unwrap_or_default());
    found.map(Some).map_err(|_| {
        misfit(
            cell,
            "the name of a time zone",
            "a zone has its name in the IANA database, such as \"Europe/Paris\"",
        )
    })
}

/// `cell` is the argument that may be a list, or an item of it.
#[inline]
pub(super) fn call(function: Function, cell: &Cell, arguments: &[Cell]) -> Outcome {
    let failed = |cause: jiff::Error| {
        Error::data(format!("`{}` fails on {}: {cause}", function.name(), cell.describe()))
    };
    let text = |at: usize| arguments[at].as_str().unwrap_or_default();
    match (function, cell) {
        (_, Cell::Null) => return Ok(Cell::Null),
        (Function::FromEpoch, _) => {
            let Some(seconds) = number(cell)? else { return Ok(Cell::Null) };
            let help = "for milliseconds, write `from_epoch(E * 0.001)`";
            return Instant::from_seconds(&seconds)
                .map(Cell::Instant)
                .ok_or_else(|| misfit(cell, "the seconds of a year up to 9999", help));
        }
        (Function::Time, Cell::Text(_) | Cell::Json(_) | Cell::Number(_))
            if arguments.len() == 2 && !cell.is_blank() =>
        {
            let parsed = Instant::parse_as(&cell.to_text().unwrap_or_default(), text(1));
            let help = "the format is as for `strptime`, such as \"%d/%b/%Y:%H:%M:%S %z\"";
            return parsed.map(Cell::Instant).map_err(|cause| {
                misfit(cell, format!("a time in the format {:?} ({cause})", text(1)), help)
            });
        }
        _ => {}
    }
    let Some(instant) = instant(cell)? else { return Ok(Cell::Null) };
    Ok(match function {
        Function::Epoch => Cell::Number(instant.seconds()),
        Function::TruncateTime => {
            let start =
                instant.truncated(text(0), zone(arguments.get(2))?.as_ref()).map_err(failed)?;
            Cell::Instant(start.ok_or_else(|| {
                misfit(
                    &arguments[0],
                    "a unit of time",
                    "the units are second, minute, hour, day, week, month and year",
                )
            })?)
        }
        Function::FormatTime => Cell::Text(
            instant.formatted(text(1), zone(arguments.get(2))?.as_ref()).map_err(failed)?.into(),
        ),
        _ => Cell::Instant(instant),
    })
}
