//! How one cell is written: as plain text, with the escapes of TSV, or as JSON.

use std::io::{self, Write};

use msoc::Cell;

use crate::escape::Escaper;

/// Writes a text as it is. A list is a JSON array, a set's ids stand in braces, and null is nothing.
#[inline(always)]
pub(crate) fn write_plain(out: &mut impl Write, cell: &Cell) -> io::Result<()> {
    match cell {
        Cell::Null => Ok(()),
        Cell::Node(id) => write_integer(out, *id),
        Cell::Nodes(ids) => write_list(out, ["{", "}"], ids, |out, id| write_integer(out, *id)),
        Cell::Text(text) | Cell::Json(text) => out.write_all(text.as_bytes()),
        Cell::Double(double) => write!(out, "{double}"),
        Cell::Instant(instant) => write!(out, "{instant}"),
        Cell::Subtree(tree) => tree.write(out).map_err(io::Error::other),
        _ => write_json(out, cell),
    }
}

/// As [`write_plain`], with tabs, line breaks and other control characters escaped. A list needs no
/// more escapes than JSON's own.
#[inline]
pub(crate) fn write_escaped(out: &mut impl Write, cell: &Cell) -> io::Result<()> {
    match cell {
        Cell::Text(_) | Cell::Json(_) | Cell::Subtree(_) => {
            write_plain(&mut Escaper::new(out, false), cell)
        }
        _ => write_plain(out, cell),
    }
}

pub(crate) fn write_json<W: Write>(out: &mut W, cell: &Cell) -> io::Result<()> {
    match cell {
        Cell::Number(number) => match number.to_i64() {
            Some(whole) => write_integer(out, whole),
            None => write!(out, "{number}"),
        },
        Cell::Double(double) if double.get().is_finite() => write!(out, "{double}"),
        // JSON has no spelling for NaN and the infinities.
        Cell::Double(double) => write!(out, "\"{double}\""),
        Cell::Instant(instant) => write!(out, "\"{instant}\""),
        Cell::Text(text) => write_json_string(out, text),
        Cell::Json(text) => Escaper::of_json(out).write_all(text.as_bytes()),
        Cell::List(items) => write_list(out, ["[", "]"], items, |out, item| write_json(out, item)),
        Cell::Node(id) => write_integer(out, *id),
        Cell::Nodes(ids) => write_list(out, ["[", "]"], ids, |out, id| write_integer(out, *id)),
        _ => out.write_all(b"null"),
    }
}

pub(crate) fn write_json_string(out: &mut impl Write, text: &str) -> io::Result<()> {
    out.write_all(b"\"")?;
    Escaper::new(&mut *out, true).write_all(text.as_bytes())?;
    out.write_all(b"\"")
}

#[inline]
fn write_integer(out: &mut impl Write, integer: impl itoa::Integer) -> io::Result<()> {
    out.write_all(itoa::Buffer::new().format(integer).as_bytes())
}

/// Writes the items between two brackets, with commas between them.
pub(crate) fn write_list<W: Write, Item>(
    out: &mut W,
    [open, close]: [&str; 2],
    items: impl IntoIterator<Item = Item>,
    mut write_item: impl FnMut(&mut W, Item) -> io::Result<()>,
) -> io::Result<()> {
    out.write_all(open.as_bytes())?;
    for (index, item) in items.into_iter().enumerate() {
        if index > 0 {
            out.write_all(b",")?;
        }
        write_item(out, item)?;
    }
    out.write_all(close.as_bytes())
}

/// What `write` writes, as a string.
pub(crate) fn written(write: impl FnOnce(&mut Vec<u8>) -> io::Result<()>) -> String {
    let mut bytes = Vec::new();
    write(&mut bytes).expect("memory takes any write");
    String::from_utf8(bytes).expect("cells and their escapes are UTF-8")
}

/// What a row is written to.
pub(crate) type Output<'a> = io::BufWriter<&'a mut dyn Write>;
