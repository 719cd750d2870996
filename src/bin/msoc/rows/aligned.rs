//! Rows for people, in aligned columns under a header.
//!
//! Rows are held a page at a time, so a long table still streams. On a terminal no line wraps: the
//! widest cells are cut, and if that is not enough, the last columns are left out.

use std::borrow::Cow;
use std::io::{self, Write};

use msoc::{Cell, Field};
use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use super::cells::{Output, write_escaped, written};
use crate::escape::escaped;
use crate::terminal::console::{self, Bold, counted};

const PAGE_ROWS: usize = 1000;
const PAGE_BYTES: usize = 1 << 20;

/// A longer cell does not widen its column, unless the user asked for it and a terminal has room.
const WIDEST: usize = 72;
const NARROWEST: usize = 12;
const GAP: usize = 2;

struct Column {
    title: String,
    /// What it shows of a variable. None if the query selects the column.
    field: Option<Field>,
    may_cut: bool,
    /// Whether it has held only numbers, which are aligned to the right.
    is_numeric: bool,
    /// Whether all its cells so far were empty.
    is_blank: bool,
    width: usize,
    is_shown: bool,
}

pub(crate) struct Aligned {
    columns: Vec<Column>,
    /// Whether the columns are the default ones, which the user has not asked for.
    is_preview: bool,
    terminal_width: Option<usize>,
    has_printed: bool,
    has_cut: bool,
    /// The rows that wait to be printed, and the bytes of their cells.
    page: Vec<Vec<String>>,
    page_bytes: usize,
}

impl Aligned {
    pub(crate) fn new(
        columns: impl Iterator<Item = (String, Option<Field>)>,
        is_preview: bool,
        terminal_width: Option<usize>,
    ) -> Aligned {
        let column = |(title, field): (String, Option<Field>)| {
            let title = escaped(&title);
            Column {
                width: title.width(),
                title,
                field,
                may_cut: terminal_width.is_some() || is_preview && field != Some(Field::Id),
                is_numeric: matches!(field, None | Some(Field::Id | Field::Position)),
                is_blank: true,
                is_shown: true,
            }
        };
        Aligned {
            columns: columns.map(column).collect(),
            is_preview,
            terminal_width,
            has_printed: false,
            has_cut: false,
            page: Vec::new(),
            page_bytes: 0,
        }
    }

    /// Hides the columns that cannot fit the terminal, and narrows the widest until a line does.
    fn narrow_to(&mut self, terminal_width: usize) {
        if self.is_preview && !self.has_printed {
            self.columns.iter_mut().for_each(|column| column.is_shown = !column.is_blank);
        }
        let least = |column: &Column| {
            column.width.min(if column.is_numeric { terminal_width } else { NARROWEST })
        };
        let mut needed = 0;
        for column in self.columns.iter_mut().filter(|column| column.is_shown) {
            needed += least(column) + GAP;
            column.is_shown = needed <= terminal_width + GAP || needed == least(column) + GAP;
        }
        let shown = self.columns.iter().filter(|column| column.is_shown);
        for _ in terminal_width + GAP..shown.map(|column| column.width + GAP).sum() {
            let shown = self.columns.iter_mut().filter(|column| column.is_shown);
            let widest = shown.max_by_key(|column| (column.width > least(column), column.width));
            widest.into_iter().for_each(|widest| widest.width -= 1);
        }
    }

    fn line(&mut self, cells: &[String]) -> String {
        let mut line = String::new();
        // Spaces are written only ahead of a cell, so that no line ends in them.
        let mut pending_spaces = 0;
        for (column, cell) in self.columns.iter().zip(cells).filter(|(column, _)| column.is_shown) {
            let cell = column.cut(cell);
            self.has_cut |= matches!(cell, Cow::Owned(_));
            let padding = column.width.saturating_sub(cell.width());
            let before = if column.is_numeric { padding } else { 0 };
            pending_spaces += before;
            if !cell.is_empty() {
                line.extend(std::iter::repeat_n(' ', std::mem::take(&mut pending_spaces)));
                line += &cell;
            }
            pending_spaces += padding - before + GAP;
        }
        line
    }

    /// Prints the rows that it holds.
    pub(crate) fn print_page(&mut self, out: &mut Output) -> io::Result<()> {
        if self.page.is_empty() {
            return Ok(());
        }
        if let Some(width) = self.terminal_width {
            self.narrow_to(width);
        }
        if !std::mem::replace(&mut self.has_printed, true) {
            let titles: Vec<_> = self.columns.iter().map(|column| column.title.clone()).collect();
            writeln!(out, "{}", Bold(self.line(&titles)))?;
        }
        for row in std::mem::take(&mut self.page) {
            writeln!(out, "{}", self.line(&row))?;
        }
        self.page_bytes = 0;
        out.flush()
    }

    pub(crate) fn print(&mut self, out: &mut Output, row: &[Cell]) -> io::Result<()> {
        let widest = self.terminal_width.filter(|_| !self.is_preview).unwrap_or(WIDEST);
        let mut texts = Vec::with_capacity(row.len());
        for (column, cell) in self.columns.iter_mut().zip(row) {
            let text = written(|text| write_escaped(text, cell));
            column.width = column.width.max(text.width().min(widest));
            column.is_blank &= text.is_empty();
            column.is_numeric &= self.has_printed
                || matches!(cell, Cell::Null | Cell::Node(_))
                || cell.to_number().is_some();
            self.page_bytes += text.len();
            texts.push(text);
        }
        self.page.push(texts);
        if self.page.len() >= PAGE_ROWS || self.page_bytes >= PAGE_BYTES {
            self.print_page(out)?;
        }
        Ok(())
    }

    /// Prints the rows that it still holds.
    pub(crate) fn finish(mut self, out: &mut Output) -> io::Result<()> {
        self.print_page(out)?;
        let is_missed = |column: &&Column| !(column.is_shown || self.is_preview && column.is_blank);
        match self.columns.iter().filter(is_missed).count() {
            0 if self.is_preview || !self.has_cut => {}
            0 => console::tell("cut to fit; --format tsv prints it all\n"),
            hidden => console::tell(&format!(
                "{} left out; --format tsv prints it all\n",
                counted(hidden, "column")
            )),
        }
        Ok(())
    }
}

impl Column {
    /// `text`, cut to the column's width if it may be. A path loses its start, which says the least.
    fn cut<'a>(&self, text: &'a str) -> Cow<'a, str> {
        if !self.may_cut || text.width() <= self.width {
            return text.into();
        }
        let mut used = 0;
        let fits = |character: char| {
            used += character.width().unwrap_or(0);
            used < self.width
        };
        if self.field == Some(Field::Path) && !text.starts_with('[') {
            let lost = text.trim_end_matches(fits);
            format!("…{}", &text[lost.len()..]).into()
        } else {
            let lost = text.trim_start_matches(fits);
            format!("{}…", &text[..text.len() - lost.len()]).into()
        }
    }
}
