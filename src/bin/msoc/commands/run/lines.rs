//! Rows for programs, one on each line: TSV, CSV and raw text.

use std::io::{self, IsTerminal, Write};

use msoc::{Cell, Error, Forest, Navigator, Number};

use super::Printer;
use super::buffer::{Bounded, Buffer};
use super::columns::{Column, Row};
use super::fields::put;
use crate::escape::{Escaper, find_byte};
use crate::terminal::console::cannot_write;

/// A cell of CSV is held, since its quotes depend on all of it.
const MAX_CELL_BYTES: usize = 1 << 30;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Dialect {
    Tsv,
    Raw,
    /// With whether to leave a text as it is that a spreadsheet would take for a formula.
    Csv {
        is_verbatim: bool,
    },
}

pub(super) struct Lines<'a> {
    out: Buffer,
    navigator: Navigator<'a>,
    columns: Vec<Column>,
    dialect: Dialect,
    /// A terminal would obey control codes.
    is_terminal: bool,
    cell: Vec<u8>,
}

impl<'a> Lines<'a> {
    pub(super) fn new(
        forest: &'a Forest,
        columns: Vec<Column>,
        dialect: Dialect,
        has_header: bool,
    ) -> Result<Lines<'a>, Error> {
        let (mut out, is_terminal) = (Buffer::new(), io::stdout().is_terminal());
        if has_header {
            for (index, column) in columns.iter().enumerate() {
                put(&mut out, if index == 0 { "" } else { dialect.separator() })?;
                match dialect {
                    Dialect::Csv { is_verbatim } => {
                        put_csv(&mut out, &column.title, is_verbatim, is_terminal)?
                    }
                    _ => put(&mut Escaper::new(&mut out, false), &column.title)?,
                }
            }
            put(&mut out, dialect.line_end())?;
        }
        Ok(Lines {
            out,
            navigator: forest.navigator(),
            columns,
            dialect,
            is_terminal,
            cell: Vec::new(),
        })
    }
}

impl Dialect {
    fn separator(self) -> &'static str {
        if matches!(self, Dialect::Csv { .. }) { "," } else { "\t" }
    }

    fn line_end(self) -> &'static str {
        if matches!(self, Dialect::Csv { .. }) { "\r\n" } else { "\n" }
    }
}

/// Writes a text as RFC 4180 has it. An empty one is quoted, which tells it from null.
#[inline(always)]
fn put_csv(
    out: &mut Buffer,
    text: &str,
    is_verbatim: bool,
    is_terminal: bool,
) -> Result<(), Error> {
    let is_special = |byte| (byte == b',') | (byte == b'"') | (byte == b'\n') | (byte == b'\r');
    let is_quoted = text.is_empty() || find_byte(text.as_bytes(), is_special).is_some();
    let may_be_formula =
        matches!(text.as_bytes(), [b'=' | b'+' | b'-' | b'@' | b'\t' | b'\r', ..]) && !is_verbatim;
    if is_quoted || may_be_formula || is_terminal {
        return put_unusual_csv(
            out,
            text,
            [is_quoted, may_be_formula && Number::parse(text).is_none()],
            is_terminal,
        );
    }
    put(out, text)
}

#[inline(never)]
fn put_unusual_csv(
    out: &mut Buffer,
    text: &str,
    [is_quoted, is_formula]: [bool; 2],
    is_terminal: bool,
) -> Result<(), Error> {
    let (quote, guard) = (if is_quoted { "\"" } else { "" }, if is_formula { "'" } else { "" });
    let text = format!("{quote}{guard}{}{quote}", text.replace('"', "\"\""));
    if is_terminal { put(&mut Escaper::for_terminal(out), &text) } else { put(out, &text) }
}

impl Printer for Lines<'_> {
    fn print(&mut self, row: Row<'_>) -> Result<(), Error> {
        let Lines { out, navigator, columns, dialect, is_terminal, cell } = self;
        for (index, column) in columns.iter().enumerate() {
            if index > 0 {
                out.write_all(&[dialect.separator().as_bytes()[0]]).map_err(cannot_write)?;
            }
            match (*dialect, column.field.is_none().then(|| row.cell(column.index))) {
                // A line with nothing on it would be taken for no row.
                (Dialect::Csv { .. }, Some(Cell::Null)) if columns.len() == 1 => put(out, "\"\"")?,
                (_, Some(Cell::Null)) => {}
                (Dialect::Tsv, _) => column.put_escaped(out, navigator, row)?,
                (Dialect::Raw, _) if *is_terminal => {
                    column.put_plain(&mut Escaper::for_terminal(&mut *out), navigator, row)?
                }
                (Dialect::Raw, _) => column.put_plain(out, navigator, row)?,
                (Dialect::Csv { is_verbatim }, Some(Cell::Text(text) | Cell::Json(text))) => {
                    put_csv(out, text, is_verbatim, *is_terminal)?;
                }
                (Dialect::Csv { is_verbatim }, _) => {
                    let text = Bounded::whole(cell, MAX_CELL_BYTES, |cell| {
                        column.put_plain(cell, navigator, row)
                    })?;
                    put_csv(out, text, is_verbatim, *is_terminal)?;
                }
            }
        }
        put(out, dialect.line_end())
    }

    fn finish(self) -> Result<(), Error> {
        self.out.finish().map_err(cannot_write)
    }
}
