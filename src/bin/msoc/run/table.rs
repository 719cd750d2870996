//! Answers for people, in aligned columns under a header.
//!
//! Rows are held a page at a time, so a long table still streams, and its columns can only widen.

use std::io::{self, Write};

use msoc::{Answer, Error, ErrorKind, Forest, Navigator, Variable};
use unicode_width::UnicodeWidthStr;

use super::Printer;
use super::fields::Field;
use crate::console::{self, Bold};

const PAGE_ROWS: usize = 1000;
const PAGE_BYTES: usize = 1 << 20;

/// A longer cell does not widen its column. If the user did not ask for it, it is cut here.
const WIDEST: usize = 72;

/// The longest cell that the user can ask for.
const MAX_CELL_BYTES: usize = 16 << 20;

struct Column {
    variable: usize,
    is_set: bool,
    field: Field,
    width: usize,
}

pub(super) struct Table<'a> {
    navigator: Navigator<'a>,
    columns: Vec<Column>,
    /// Whether the fields are the default ones, which are cut short.
    is_preview: bool,
    header: Option<Vec<String>>,
    rows: Vec<Vec<String>>,
    bytes: usize,
}

impl<'a> Table<'a> {
    pub(super) fn new(forest: &'a Forest, variables: &[Variable], show: &[Field]) -> Table<'a> {
        let is_preview = show.is_empty();
        let fields = if is_preview { &[Field::Id, Field::Path, Field::Value] } else { show };
        let (mut columns, mut header) = (Vec::new(), Vec::new());
        for (index, variable) in variables.iter().enumerate() {
            for &field in fields {
                let title = format!("{}.{}", variable.name(), field.name());
                let is_set = variable.is_set();
                columns.push(Column { variable: index, is_set, field, width: title.width() });
                header.push(title);
            }
        }
        let navigator = forest.navigator();
        Table { navigator, columns, is_preview, header: Some(header), rows: Vec::new(), bytes: 0 }
    }

    fn cell(&mut self, column: usize, answer: &Answer) -> Result<String, Error> {
        let Column { variable, is_set, field, .. } = self.columns[column];
        let room = if self.is_preview && field != Field::Id { 4 * WIDEST } else { MAX_CELL_BYTES };
        let mut cell = Cell { bytes: Vec::new(), room };
        let outcome =
            field.put_cell(&mut cell, &mut self.navigator, answer.nodes(variable), is_set);
        let text = String::from_utf8_lossy(&cell.bytes).into_owned();
        let is_full = cell.bytes.len() == room;
        match outcome {
            Ok(()) if field == Field::Id || !self.is_preview => Ok(text),
            Ok(()) => Ok(shortened(text, field == Field::Path && !is_set)),
            Err(error) if self.is_preview && (is_full || error.kind() == ErrorKind::Limit) => {
                Ok(shortened(text + "…", false))
            }
            Err(_) if is_full => Err(Error::limit("a cell of a table may have at most 16 MiB")
                .with_help("--format tsv and --format jsonl have no such limit")),
            Err(error) => Err(error),
        }
    }

    fn line(&self, cells: &[String]) -> String {
        let mut line = String::new();
        let mut owed = 0;
        for (column, cell) in self.columns.iter().zip(cells) {
            let padding = column.width.saturating_sub(cell.width());
            let before = if column.field == Field::Id && !column.is_set { padding } else { 0 };
            owed += before;
            // Spaces are written only ahead of a cell, so that no line ends in them.
            if !cell.is_empty() {
                line.extend(std::iter::repeat_n(' ', std::mem::take(&mut owed)));
                line += cell;
            }
            owed += padding - before + 2;
        }
        line
    }

    fn print_page(&mut self) -> Result<(), Error> {
        let header = self.header.take().map(|titles| format!("{}\n", Bold(self.line(&titles))));
        let mut page = header.unwrap_or_default();
        page.extend(self.rows.iter().map(|row| self.line(row) + "\n"));
        self.rows.clear();
        self.bytes = 0;
        console::print(page)
    }
}

impl Printer for Table<'_> {
    fn print(&mut self, answer: &Answer) -> Result<(), Error> {
        let cells = (0..self.columns.len()).map(|column| self.cell(column, answer));
        let row = cells.collect::<Result<Vec<_>, _>>()?;
        for (column, cell) in self.columns.iter_mut().zip(&row) {
            column.width = column.width.max(cell.width().min(WIDEST));
            self.bytes += cell.len();
        }
        self.rows.push(row);
        if self.rows.len() >= PAGE_ROWS || self.bytes >= PAGE_BYTES {
            self.print_page()?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(), Error> {
        self.print_page()
    }
}

/// `text` within the widest column, with an ellipsis for the end or the start that it loses.
fn shortened(mut text: String, keeps_end: bool) -> String {
    if text.width() <= WIDEST {
        return text;
    }
    while text.width() >= WIDEST {
        text.remove(if keeps_end { 0 } else { text.floor_char_boundary(text.len() - 1) });
    }
    if keeps_end { format!("…{text}") } else { text + "…" }
}

/// A buffer whose writes fail once it is full.
struct Cell {
    bytes: Vec<u8>,
    room: usize,
}

impl Write for Cell {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.bytes.write(&bytes[..bytes.len().min(self.room - self.bytes.len())])
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
