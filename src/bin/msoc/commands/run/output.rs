//! The flags that say how rows look, and the loop that prints them.

use std::io::{self, IsTerminal};

use msoc::{Answers, Error, Forest, Rows, Variable};

use super::choice::Choice;
use super::columns::{Column, PLAIN_PREVIEW, Row, preview};
use super::fields::Field;
use super::lines::{Dialect, Lines};
use super::objects::Objects;
use super::table::Table;
use super::{ahead, ids};
use crate::terminal::console;
use crate::terminal::progress::Progress;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Appearance {
    /// What to print of each node, with commas between [default: what suits the data in a table, else id]
    #[arg(long, value_name = "FIELDS", value_delimiter = ',')]
    show: Vec<Field>,

    /// How to print the answers [default: table on a terminal, else tsv]
    #[arg(long)]
    format: Option<Style>,

    /// Start tsv or raw with the columns' names
    #[arg(long)]
    header: bool,

    /// In csv, put no ' before a text that a spreadsheet would run
    #[arg(long)]
    verbatim: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Style {
    Table,
    Tsv,
    Csv,
    Jsonl,
    Json,
    Raw,
}

/// Writes rows to standard output in one style.
pub(super) trait Printer {
    fn print(&mut self, row: Row<'_>) -> Result<(), Error>;

    /// Prints what follows the last row. It is not called after an error.
    fn close(&mut self) -> Result<(), Error> {
        Ok(())
    }

    /// Writes out every row that was printed in full.
    fn finish(self) -> Result<(), Error>;
}

pub(super) enum Supply<'a> {
    Answers(Answers<'a>),
    Rows(Rows),
}

pub(super) struct Listing<'a> {
    pub(super) supply: Supply<'a>,
    pub(super) choice: &'a Choice,
    pub(super) progress: Progress,
}

impl Appearance {
    pub(super) fn check(&self, table: &msoc::Table) -> Result<(), Error> {
        match self.show.first() {
            Some(field) if !table.is_of_variables() => Err(Error::usage(
                "--show cannot be used beside `select` or `group by`",
            )
            .with_help(format!("make the field a column, as in `select {}(x)`", field.name()))),
            _ => Ok(()),
        }
    }

    /// Prints the cells that have these names, or else the variables. Returns the number of rows.
    pub(super) fn print(
        &self,
        mut listing: Listing<'_>,
        forest: &Forest,
        variables: &[Variable],
        names: Option<&[String]>,
    ) -> Result<u64, Error> {
        let is_terminal = io::stdout().is_terminal();
        let style = self.format.unwrap_or(if is_terminal { Style::Table } else { Style::Tsv });
        let shown: Vec<_> = self.show.iter().map(|&field| (field, field.name())).collect();
        let columns = |fields| {
            names.map_or_else(|| Column::of_variables(variables, fields), Column::of_cells)
        };
        let lines = |dialect, has_header| Lines::new(forest, columns(&shown), dialect, has_header);
        let width = (!variables.iter().any(Variable::is_set)).then_some(variables.len());
        let is_ids = matches!(self.show[..], [] | [Field::Id]) && width.is_some();
        match (style, listing.supply) {
            (Style::Tsv, Supply::Answers(answers)) if is_ids && !self.header => {
                return ids::print(
                    answers,
                    variables.len(),
                    listing.choice.limit(),
                    &listing.progress,
                );
            }
            (_, supply) => listing.supply = supply,
        }
        match style {
            Style::Tsv => listing.print(width, lines(Dialect::Tsv, self.header)?),
            Style::Raw => listing.print(width, lines(Dialect::Raw, self.header)?),
            Style::Csv => {
                listing.print(width, lines(Dialect::Csv { is_verbatim: self.verbatim }, true)?)
            }
            Style::Jsonl | Style::Json => listing.print(
                width,
                Objects::new(forest, columns(&[]), &self.show, style == Style::Json)?,
            ),
            Style::Table => {
                let is_preview = names.is_none() && shown.is_empty();
                let fields = match (is_preview, is_terminal) {
                    (true, true) => preview(forest),
                    (true, false) => PLAIN_PREVIEW,
                    (false, _) => &shown,
                };
                let listed =
                    listing.print(width, Table::new(forest, columns(fields), is_preview))?;
                if is_terminal {
                    // A row that is too large to produce is one more all the same.
                    let has_more = !matches!(listing.supply.next(), Ok(None));
                    let noun = if names.is_some() { "row" } else { "answer" };
                    console::tell(&(listing.choice.describe(listed, noun, has_more) + "\n"));
                }
                Ok(listed)
            }
        }
    }
}

impl Supply<'_> {
    #[inline]
    fn next(&mut self) -> Result<Option<Row<'_>>, Error> {
        Ok(match self {
            Supply::Answers(answers) => answers.next()?.map(Row::Answer),
            Supply::Rows(rows) => rows.next()?.map(Row::Cells),
        })
    }
}

impl Listing<'_> {
    /// `width` is the number of variables, if none is a set.
    fn print(&mut self, width: Option<usize>, mut printer: impl Printer) -> Result<u64, Error> {
        let listed = self.send(width, &mut printer);
        let finished = printer.finish();
        listed.and_then(|listed| finished.map(|()| listed))
    }

    fn send(&mut self, width: Option<usize>, printer: &mut impl Printer) -> Result<u64, Error> {
        let (mut listed, limit) = (0, self.choice.limit());
        let mut print = |listed: &mut u64, row: Row<'_>| {
            printer.print(row)?;
            *listed += 1;
            self.progress.set(*listed);
            Ok(())
        };
        while listed < limit
            && let Some(row) = self.supply.next()?
        {
            print(&mut listed, row)?;
            if listed == ahead::BATCH
                && let (Supply::Answers(answers), Some(width)) = (&mut self.supply, width)
                && ahead::for_each(answers, width, limit - listed, |nodes| {
                    print(&mut listed, Row::Nodes(nodes))
                })?
            {
                break;
            }
        }
        printer.close().map(|()| listed)
    }
}
