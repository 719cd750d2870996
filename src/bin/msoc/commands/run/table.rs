//! Rows for people, in aligned columns under a header.
//!
//! Rows are held a page at a time, so a long table still streams. On a terminal no line wraps: the
//! widest cells are cut, and if that is not enough, the last columns are left out.

use std::borrow::Cow;
use std::io;

use msoc::{Cell, Error, ErrorKind, Forest, Navigator};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::Printer;
use super::buffer::Bounded;
use super::columns::{Column, Row};
use super::fields::Field;
use crate::escape::escaped;
use crate::terminal::console::{self, Bold, counted};

const PAGE_ROWS: usize = 1000;
const PAGE_BYTES: usize = 1 << 20;

/// A longer cell does not widen its column, unless it was asked for and a terminal has room.
const WIDEST: usize = 72;
const NARROWEST: usize = 12;
const GAP: usize = 2;

/// How much of a cell is looked at, if it may be cut.
const PREVIEW_BYTES: usize = 4096;

/// The longest cell that the user can ask for.
const MAX_CELL_BYTES: usize = 16 << 20;

struct Aligned {
    column: Column,
    may_cut: bool,
    /// Whether it has held only numbers, which stand to the right, and whether it has held nothing.
    is_numeric: bool,
    is_blank: bool,
    width: usize,
    is_shown: bool,
}

pub(super) struct Table<'a> {
    navigator: Navigator<'a>,
    columns: Vec<Aligned>,
    /// Whether the columns are the default ones, which nobody has asked for.
    is_preview: bool,
    terminal: Option<usize>,
    has_printed: bool,
    has_cut: bool,
    rows: Vec<Vec<String>>,
    bytes: usize,
}

impl<'a> Table<'a> {
    pub(super) fn new(forest: &'a Forest, columns: Vec<Column>, is_preview: bool) -> Table<'a> {
        let terminal =
            terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
        let align = |mut column: Column| {
            column.title = escaped(&column.title);
            let is_id = matches!(column.field, Some(Field::Id | Field::Position));
            Aligned {
                may_cut: is_preview && !is_id || terminal.is_some() && (!is_id || column.is_set),
                is_numeric: is_id && !column.is_set || column.field.is_none(),
                is_blank: true,
                width: column.title.width(),
                is_shown: true,
                column,
            }
        };
        let (navigator, columns) = (forest.navigator(), columns.into_iter().map(align).collect());
        Table {
            navigator,
            columns,
            is_preview,
            terminal,
            has_printed: false,
            has_cut: false,
            rows: Vec::new(),
            bytes: 0,
        }
    }

    fn cell(&mut self, index: usize, row: Row<'_>) -> Result<String, Error> {
        let (Aligned { column, may_cut, is_shown, .. }, mut bytes) =
            (&self.columns[index], Vec::new());
        let mut write = |cell: &mut Bounded<'_>| column.put_escaped(cell, &mut self.navigator, row);
        if !may_cut {
            return Bounded::whole(&mut bytes, MAX_CELL_BYTES, write).map(str::to_owned);
        }
        let outcome = if *is_shown {
            write(&mut Bounded { bytes: &mut bytes, room: PREVIEW_BYTES })
        } else {
            Ok(())
        };
        let text = String::from_utf8_lossy(&bytes).into_owned();
        match outcome {
            Err(error) if bytes.len() == PREVIEW_BYTES || error.kind() == ErrorKind::Limit => {
                Ok(text.trim_end_matches(char::REPLACEMENT_CHARACTER).to_owned() + "…")
            }
            outcome => outcome.map(|()| text),
        }
    }

    /// Narrows the widest columns that may be cut, until a line fits the terminal.
    fn fit(&mut self, terminal: usize) {
        if self.is_preview && !self.has_printed {
            self.columns.iter_mut().for_each(|column| column.is_shown = !column.is_blank);
        }
        let least = |column: &Aligned| match column.may_cut && !column.is_numeric {
            true => column.width.min(NARROWEST),
            false => column.width.min(terminal),
        };
        let mut needed = 0;
        for column in self.columns.iter_mut().filter(|column| column.is_shown) {
            needed += least(column) + GAP;
            column.is_shown = needed <= terminal + GAP || needed == least(column) + GAP;
        }
        let shown = self.columns.iter().filter(|column| column.is_shown);
        for _ in terminal + GAP..shown.map(|column| column.width + GAP).sum() {
            let spare = self.columns.iter_mut().filter(|column| column.is_shown);
            let Some(widest) =
                spare.max_by_key(|column| (column.width > least(column), column.width))
            else {
                return;
            };
            (widest.width, widest.may_cut) = (widest.width - 1, true);
        }
    }

    fn line(&mut self, cells: &[String]) -> String {
        let mut line = String::new();
        let mut owed = 0;
        for (column, cell) in self.columns.iter().zip(cells).filter(|(column, _)| column.is_shown) {
            let cell = column.fitted(cell);
            self.has_cut |= matches!(cell, Cow::Owned(_));
            let padding = column.width.saturating_sub(cell.width());
            let before = if column.is_numeric { padding } else { 0 };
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
        if let Some(terminal) = self.terminal {
            self.fit(terminal);
        }
        let mut page = String::new();
        if !std::mem::replace(&mut self.has_printed, true) {
            let titles: Vec<String> =
                self.columns.iter().map(|aligned| aligned.column.title.clone()).collect();
            page = format!("{}\n", Bold(self.line(&titles)));
        }
        page.extend(std::mem::take(&mut self.rows).iter().map(|row| self.line(row) + "\n"));
        self.bytes = 0;
        console::print(page)
    }
}

impl Printer for Table<'_> {
    fn print(&mut self, row: Row<'_>) -> Result<(), Error> {
        let cells = (0..self.columns.len()).map(|column| self.cell(column, row));
        let cells = cells.collect::<Result<Vec<_>, _>>()?;
        let widest = self.terminal.filter(|_| !self.is_preview).unwrap_or(WIDEST);
        for (aligned, text) in self.columns.iter_mut().zip(&cells) {
            aligned.width = aligned.width.max(text.width().min(widest));
            aligned.is_blank &= text.is_empty();
            if aligned.column.field.is_none() && !self.has_printed {
                let cell = row.cell(aligned.column.index);
                aligned.is_numeric &= *cell == Cell::Null || cell.to_number().is_some();
            }
            self.bytes += text.len();
        }
        self.rows.push(cells);
        if self.rows.len() >= PAGE_ROWS || self.bytes >= PAGE_BYTES {
            self.print_page()?;
        }
        Ok(())
    }

    fn finish(mut self) -> Result<(), Error> {
        self.print_page()?;
        let hidden = self
            .columns
            .iter()
            .filter(|column| !(column.is_shown || self.is_preview && column.is_blank))
            .count();
        match hidden {
            0 if self.is_preview || !self.has_cut => {}
            0 => console::tell("cut to fit; --format tsv prints it all\n"),
            _ => console::tell(&format!(
                "{} left out; --format tsv prints it all\n",
                counted(hidden, "column")
            )),
        }
        Ok(())
    }
}

impl Aligned {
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
        if self.column.field == Some(Field::Path) && !self.column.is_set {
            let lost = text.trim_end_matches(fits);
            format!("…{}", &text[lost.len()..]).into()
        } else {
            let lost = text.trim_start_matches(fits);
            format!("{}…", &text[..text.len() - lost.len()]).into()
        }
    }
}
