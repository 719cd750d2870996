//! Rows for programs, one on each line: TSV, CSV and raw text.

use std::io::{self, Write};

use msoc::{Cell, Number};

use super::cells::{Output, write_escaped, write_plain, written};
use crate::escape::Escaper;

#[derive(Clone, Copy)]
pub(crate) enum Separation {
    Tsv,
    Raw,
    Csv {
        /// Whether to leave a text as it is that a spreadsheet would run as a formula.
        is_verbatim: bool,
    },
}

pub(crate) struct Lines {
    pub(crate) separation: Separation,
    /// A terminal would obey control characters, so there every separation escapes them.
    pub(crate) is_terminal: bool,
    pub(crate) ends_with_nul: bool,
    /// Whether a list is the match of a Tregex name that may have none, and is printed without brackets.
    pub(crate) has_matches: bool,
    /// Whether a row is the result of an XPath, so that each item of a list gets a line.
    pub(crate) has_sequences: bool,
}

impl Lines {
    pub(crate) fn print_header(&self, out: &mut Output, names: &[String]) -> io::Result<()> {
        self.write_line(out, names, |out, name| match self.separation {
            Separation::Csv { is_verbatim } => {
                // The name of an attribute can call nothing in a spreadsheet.
                let is_name = |rest: &str| {
                    rest.chars().all(|own| own.is_alphanumeric() || "_-.:".contains(own))
                };
                self.write_csv(
                    out,
                    name,
                    is_verbatim || name.strip_prefix('@').is_some_and(is_name),
                )
            }
            _ => Escaper::new(out, false).write_all(name.as_bytes()),
        })
    }

    #[inline]
    fn write_line<Item>(
        &self,
        out: &mut Output,
        items: &[Item],
        write_item: impl Fn(&mut Output, &Item) -> io::Result<()>,
    ) -> io::Result<()> {
        let is_csv = matches!(self.separation, Separation::Csv { .. });
        for (index, item) in items.iter().enumerate() {
            if index > 0 {
                out.write_all(if is_csv { b"," } else { b"\t" })?;
            }
            write_item(out, item)?;
        }
        match (self.ends_with_nul, is_csv) {
            (true, _) => out.write_all(b"\0"),
            (_, true) => out.write_all(b"\r\n"),
            _ => out.write_all(b"\n"),
        }
    }

    /// Writes a text as RFC 4180 has it. An empty one is quoted, which tells it from null.
    #[inline]
    fn write_csv(&self, out: &mut Output, text: &str, is_verbatim: bool) -> io::Result<()> {
        let is_quoted = text.is_empty() || text.bytes().any(|byte| b",\"\n\r".contains(&byte));
        let is_formula = text.starts_with(['=', '+', '-', '@', '\t', '\r'])
            && !is_verbatim
            && Number::parse(text).is_none();
        if !is_quoted && !is_formula {
            return self.write_raw(out, text);
        }
        let (quote, guard) = (if is_quoted { "\"" } else { "" }, if is_formula { "'" } else { "" });
        self.write_raw(out, &format!("{quote}{guard}{}{quote}", text.replace('"', "\"\"")))
    }

    #[inline]
    fn write_raw(&self, out: &mut Output, text: &str) -> io::Result<()> {
        match self.is_terminal {
            true => Escaper::for_terminal(out).write_all(text.as_bytes()),
            // A NUL in the text would end the row.
            false if self.ends_with_nul => out.write_all(text.replace('\0', r"\u0000").as_bytes()),
            false => out.write_all(text.as_bytes()),
        }
    }

    #[inline]
    pub(crate) fn print(&self, out: &mut Output, row: &[Cell]) -> io::Result<()> {
        match row {
            [Cell::List(items)] if self.has_sequences => {
                return items.chunks(1).try_for_each(|item| self.print(out, item));
            }
            [Cell::Null] if self.has_sequences => return Ok(()),
            _ => {}
        }
        self.write_line(out, row, |out, cell| match (self.separation, cell) {
            (Separation::Tsv, _) => write_escaped(out, cell),
            (Separation::Raw, Cell::List(items)) if self.has_matches => {
                self.write_raw(out, items.first().and_then(Cell::as_str).unwrap_or(""))
            }
            (Separation::Raw, Cell::Text(text)) => self.write_raw(out, text),
            (Separation::Raw, _) if self.is_terminal => {
                write_plain(&mut Escaper::for_terminal(out), cell)
            }
            // A number or a Boolean needs no quotes.
            (Separation::Csv { .. }, Cell::Json(text))
                if text.starts_with(|first: char| first.is_ascii_alphanumeric()) =>
            {
                out.write_all(text.as_bytes())
            }
            (Separation::Csv { is_verbatim }, Cell::Text(text) | Cell::Json(text)) => {
                self.write_csv(out, text, is_verbatim)
            }
            // A line with nothing on it would be taken for no row.
            (Separation::Csv { .. }, Cell::Null) if row.len() == 1 => out.write_all(b"\"\""),
            (Separation::Csv { is_verbatim }, Cell::List(_) | Cell::Nodes(_) | Cell::Double(_)) => {
                self.write_csv(out, &written(|text| write_plain(text, cell)), is_verbatim)
            }
            _ => write_plain(out, cell),
        })
    }
}
