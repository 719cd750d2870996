//! Answers for people, in aligned columns under a header.
//!
//! Rows are held a page at a time, so a long table still streams. The default fields are a
//! preview, cut to fit the terminal. Fields that the user asked for are never cut.

use std::borrow::Cow;
use std::io::{self, Write};

use msoc::{Answer, Error, ErrorKind, Forest, Navigator, Variable};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::Printer;
use super::fields::Field;
use crate::console::{self, Bold};

const PAGE_ROWS: usize = 1000;
const PAGE_BYTES: usize = 1 << 20;

/// A longer cell does not widen its column.
const WIDEST: usize = 72;
const NARROWEST: usize = 12;
const GAP: usize = 2;

/// How much of a cell is looked at, if it may be cut.
const PREVIEW_BYTES: usize = 4096;

/// The longest cell that the user can ask for.
const MAX_CELL_BYTES: usize = 16 << 20;

struct Column {
    variable: usize,
    is_set: bool,
    field: Field,
    title: String,
    may_cut: bool,
    width: usize,
}

pub(super) struct Table<'a> {
    navigator: Navigator<'a>,
    columns: Vec<Column>,
    header: Option<Vec<String>>,
    rows: Vec<Vec<String>>,
    bytes: usize,
}

impl<'a> Table<'a> {
    pub(super) fn new(forest: &'a Forest, variables: &[Variable], show: &[Field]) -> Table<'a> {
        let is_preview = show.is_empty();
        let fields = if is_preview { &[Field::Id, Field::Path, Field::Value] } else { show };
        let mut columns = Vec::new();
        for (index, variable) in variables.iter().enumerate() {
            for &field in fields {
                let title = format!("{}.{}", variable.name(), field.name());
                let (is_set, width) = (variable.is_set(), title.width());
                let may_cut = is_preview && field != Field::Id;
                columns.push(Column { variable: index, is_set, field, title, may_cut, width });
            }
        }
        let header = Some(columns.iter().map(|column| column.title.clone()).collect());
        Table { navigator: forest.navigator(), columns, header, rows: Vec::new(), bytes: 0 }
    }

    fn cell(&mut self, column: usize, answer: &Answer) -> Result<String, Error> {
        let Column { variable, is_set, field, may_cut, .. } = self.columns[column];
        let room = if may_cut { PREVIEW_BYTES } else { MAX_CELL_BYTES };
        let mut cell = Cell { bytes: Vec::new(), room };
        let outcome =
            field.put_cell(&mut cell, &mut self.navigator, answer.nodes(variable), is_set);
        let text = String::from_utf8_lossy(&cell.bytes).into_owned();
        let is_full = cell.bytes.len() == room;
        match outcome {
            Ok(()) => Ok(text),
            Err(error) if may_cut && (is_full || error.kind() == ErrorKind::Limit) => {
                Ok(text.trim_end_matches(char::REPLACEMENT_CHARACTER).to_owned() + "…")
            }
            Err(_) if is_full => Err(Error::limit("a cell of a table may have at most 16 MiB")
                .with_help("--format tsv and --format jsonl have no such limit")),
            Err(error) => Err(error),
        }
    }

    /// Narrows the widest columns that may be cut, until a line fits the terminal.
    fn fit(&mut self, terminal: usize) {
        let needed = self.columns.iter().map(|column| column.width + GAP).sum::<usize>() - GAP;
        for _ in terminal..needed {
            let spare = self.columns.iter_mut().filter(|column| column.may_cut);
            let spare = spare.filter(|column| column.width > NARROWEST.max(column.title.width()));
            let Some(widest) = spare.max_by_key(|column| column.width) else { return };
            widest.width -= 1;
        }
    }

    fn line(&self, cells: &[String]) -> String {
        let mut line = String::new();
        let mut owed = 0;
        for (column, cell) in self.columns.iter().zip(cells) {
            let cell = column.fitted(cell);
            let padding = column.width.saturating_sub(cell.width());
            let before = if column.field == Field::Id && !column.is_set { padding } else { 0 };
            owed += before;
            // Spaces are written only ahead of a cell, so that no line ends in them.
            if !cell.is_empty() {
                line.extend(std::iter::repeat_n(' ', std::mem::take(&mut owed)));
                line += &cell;
            }
            owed += padding - before + GAP;
        }
        line
    }

    fn print_page(&mut self) -> Result<(), Error> {
        if self.rows.is_empty() {
            return Ok(());
        }
        if let Some((width, _)) = terminal_size::terminal_size_of(io::stdout()) {
            self.fit(width.0.into());
        }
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

impl Column {
    /// `text`, cut to the column if it may be. A path loses its start, which says the least.
    fn fitted<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if !self.may_cut || text.width() <= self.width {
            return text.into();
        }
        let mut used = 0;
        let fits = |character: char| {
            used += character.width().unwrap_or(0);
            used < self.width
        };
        if self.field == Field::Path && !self.is_set {
            let lost = text.trim_end_matches(fits);
            format!("…{}", &text[lost.len()..]).into()
        } else {
            let lost = text.trim_start_matches(fits);
            format!("{}…", &text[..text.len() - lost.len()]).into()
        }
    }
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
