//! The flags that say how rows look, and the loop that prints them.

use std::io::{self, IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use msoc::{Cell, Dialect, Error, Field, Forest, Format, Layout, Reach, Rows, Table};

use super::choice::Choice;
use super::nodes::Context;
use crate::output::format::layout_parser;
use crate::rows::Style;
use crate::rows::aligned::Aligned;
use crate::rows::cells::Output;
use crate::rows::lines::{Lines, Separation};
use crate::rows::objects::{Array, Objects};
use crate::terminal::console::{self, cannot_write};
use crate::terminal::progress::Progress;

/// How much is read of a cell that may be cut to fit its column.
const EXCERPT_BYTES: usize = 4096;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct Appearance {
    /// What to print of each node, with commas between [default: match for XPath, JSONPath and Tregex; else
    /// what suits the data in a table, and id in a pipe]
    #[arg(long, value_name = "FIELDS", value_delimiter = ',', value_parser = field_parser())]
    show: Vec<Field>,

    /// How to print the answers [default: raw for a dialect's results and for a tree alone; else table on a terminal, and tsv
    /// in a pipe]
    #[arg(long)]
    format: Option<Style>,

    /// How to lay out trees and matches [default: source for one that is printed alone, except by JSONPath; else compact]
    #[arg(long, value_name = "LAYOUT", value_parser = layout_parser())]
    layout: Option<Layout>,

    /// Start tsv or raw with the columns' names
    #[arg(long)]
    header: bool,

    /// End each row with NUL, as `xargs -0` expects. Without --format, a single column is not escaped
    #[arg(short = '0', long)]
    null: bool,

    /// In csv, put no ' before a text that a spreadsheet would run
    #[arg(long)]
    verbatim: bool,
}

fn field_parser() -> impl TypedValueParser<Value = Field> {
    use Field::{Column, File, Id, Kind, Label, Line, Match, Path, Text, Tree, Value};
    let fields = [Id, Label, Kind, Value, Text, Path, Tree, Match, File, Line, Column];
    PossibleValuesParser::new(fields.map(Field::name)).try_map(move |name| {
        fields.into_iter().find(|field| field.name() == name).ok_or("no field has this name")
    })
}

impl Appearance {
    pub(super) fn show_by_default(&mut self, fields: &[Field]) {
        if self.show.is_empty() {
            self.show = fields.to_vec();
        }
    }

    /// Whether a dialect's matches are to be spread over columns.
    pub(super) fn wants_records(&self) -> bool {
        self.format == Some(Style::Csv) && self.show.is_empty()
    }

    pub(super) fn check(&self, table: &Table) -> Result<(), Error> {
        if self.null && matches!(self.format, Some(Style::Table | Style::Json)) {
            return Err(Error::usage("-0 needs a format that has a line for each row")
                .with_help("those are tsv, raw, csv and jsonl"));
        }
        match self.show.first() {
            Some(_) if !table.is_of_variables() && table.dialect().is_some() => {
                Err(Error::usage("--show needs nodes of the data, and this XPath gives values")
                    .with_help("leave out --show to print them"))
            }
            Some(field) if !table.is_of_variables() => Err(Error::usage(
                "--show cannot be used beside `select` or `group by`",
            )
            .with_help(format!("make the field a column, as in `select {}(x)`", field.name()))),
            _ => Ok(()),
        }
    }

    /// The layout of the trees and the matches that it prints of a table.
    pub(super) fn layout(&self, table: &Table) -> Layout {
        let is_match = table.dialect().is_some()
            && table.is_of_variables()
            && matches!(self.show[..], [] | [Field::Match]);
        let is_tree = table.columns().len() == 1 && self.show == [Field::Tree];
        let is_alone = self.format.is_none()
            && (is_match || is_tree)
            && table.dialect() != Some(Dialect::JsonPath);
        self.layout.unwrap_or(if is_alone { Layout::Source } else { Layout::Compact })
    }

    /// The byte that ends a row, a count or a truth value.
    pub(super) fn row_end(&self) -> u8 {
        if self.null { b'\0' } else { b'\n' }
    }

    /// The fields that it shows if the query is an XPath.
    pub(super) fn shown_of_xpath(&self, is_counting: bool) -> &[Field] {
        if is_counting || self.show.is_empty() && self.format.is_none() {
            &[Field::Match]
        } else {
            &self.show
        }
    }

    /// Prints the rows, and returns their number.
    pub(super) fn print(&self, subject: &Subject<'_>) -> Result<u64, Error> {
        let table = subject.table;
        let is_terminal = io::stdout().is_terminal();
        let out = &mut io::stdout().lock();
        let has_matches = table.dialect().is_some() && table.is_of_variables();
        let is_default = self.show.is_empty() && self.format.is_none();
        let fields = if has_matches && is_default { &[Field::Match] } else { &self.show[..] };
        let style = self.format.unwrap_or_else(|| self.default_style(table, fields));
        let (separation, has_header) = match style {
            Style::Table => return self.print_aligned(out, subject),
            Style::Jsonl | Style::Json => {
                let mut fields = self.show.clone();
                let mut seen = std::collections::HashSet::new();
                fields.retain(|&field| seen.insert(field));
                let row_end = (style == Style::Jsonl).then_some(self.row_end());
                let objects = Objects::new(table.columns(), &fields, row_end)
                    .bare(table.columns().len() == 1 && table.is_object(0));
                let listing = subject.listing(&fields, Reach::Whole, 0)?;
                if style == Style::Jsonl {
                    return listing.print(out, |out, row| objects.print(out, row));
                }
                let mut array = Array::new(out);
                let listed = listing.print(&mut array, |out, row| objects.print(out, row))?;
                return array.close().map(|()| listed).map_err(cannot_write);
            }
            Style::Tsv => (Separation::Tsv, self.header),
            Style::Raw => (Separation::Raw, self.header),
            Style::Csv => (Separation::Csv { is_verbatim: self.verbatim }, true),
        };
        // Whether a cell of CSV needs quotes depends on all of it.
        let reach = if style == Style::Csv { Reach::Whole } else { Reach::Streamed };
        let has_matches = has_matches && fields == [Field::Match];
        let has_sequences =
            table.dialect().is_some() && !table.is_of_variables() && style == Style::Raw;
        let lines =
            Lines { separation, is_terminal, ends_with_nul: self.null, has_matches, has_sequences };
        let listing = subject.listing(fields, reach, 0)?;
        if has_header {
            let header = &mut Output::new(out);
            let printed = lines.print_header(header, &listing.columns);
            printed.and_then(|()| header.flush()).map_err(cannot_write)?;
        }
        let Some(context) = subject.context.as_ref().filter(|_| style != Style::Csv) else {
            return listing.print(out, |out, row| lines.print(out, row));
        };
        // The rows of a context are spelled in order, on one thread.
        let position = AtomicU64::new(0);
        listing.print(out, |out, row| {
            if context.breaks.binary_search(&position.fetch_add(1, Ordering::Relaxed)).is_ok() {
                out.write_all(&[b'-', b'-', self.row_end()])?;
            }
            lines.print(out, row)
        })
    }

    /// Trees, objects and a dialect's results are for the next tool to parse, so they get no escapes.
    fn default_style(&self, table: &Table, fields: &[Field]) -> Style {
        let is_alone = table.columns().len() == 1 && fields.len() <= 1;
        let is_tree = fields == [Field::Tree] || table.is_tree(0) || table.is_object(0);
        let is_computed = table.dialect().is_some() && !table.is_of_variables();
        if fields == [Field::Match] || is_computed || is_alone && (is_tree || self.null) {
            Style::Raw
        } else if io::stdout().is_terminal() && !self.null {
            Style::Table
        } else {
            Style::Tsv
        }
    }

    fn print_aligned(&self, out: &mut dyn Write, subject: &Subject<'_>) -> Result<u64, Error> {
        let &Subject { table, forest, choice, .. } = subject;
        let is_terminal = io::stdout().is_terminal();
        let width = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
        let is_preview = table.is_of_variables() && self.show.is_empty();
        let mut named: Vec<(Field, &str)> = match (is_preview, is_terminal) {
            (true, true) => forest.map_or(PLAIN_PREVIEW, preview).to_vec(),
            (true, false) => PLAIN_PREVIEW.to_vec(),
            (false, _) => self.show.iter().map(|&field| (field, field.name())).collect(),
        };
        if is_preview && subject.is_structure_only {
            named.retain(|(field, _)| !matches!(field, Field::Value | Field::Text | Field::Record));
        }
        let fields: Vec<Field> = named.iter().map(|&(field, _)| field).collect();
        let may_cut = is_preview || width.is_some();
        let reach = if may_cut { Reach::Excerpt(EXCERPT_BYTES) } else { Reach::Whole };
        let columns = table.columns().iter().flat_map(|name| match &named[..] {
            [] => vec![(name.clone(), None)],
            _ => named.iter().map(|(field, own)| (format!("{name}.{own}"), Some(*field))).collect(),
        });
        let mut listing = subject.listing(&fields, reach, 1)?;
        let aligned = Aligned::new(columns, is_preview, width);
        let limit = if subject.context.is_some() { u64::MAX } else { choice.limit() };
        let listed = listing.print_pages(&mut Output::new(out), aligned, limit)?;
        if is_terminal && subject.context.is_none() {
            // A row that is too large to produce is one more all the same.
            let has_more = !listing.rows.is_ready() || !matches!(listing.rows.next(), Ok(None));
            let noun = if table.is_of_variables() { "answer" } else { "row" };
            console::tell(&(choice.describe(listed, noun, has_more) + "\n"));
        }
        Ok(listed)
    }
}

/// What is to be printed.
pub(super) struct Subject<'a> {
    pub(super) table: &'a Table,
    /// If there is one, its rows take the place of those that are chosen of the table.
    pub(super) context: Option<Context>,
    /// None while the input is being read, which is then JSON or XML.
    pub(super) forest: Option<&'a Forest>,
    pub(super) is_structure_only: bool,
    pub(super) choice: &'a Choice,
}

impl Subject<'_> {
    /// Its rows with these fields, and so many `more` beyond the limit.
    fn listing(&self, fields: &[Field], reach: Reach, more: u64) -> Result<Listing, Error> {
        let table = self
            .context
            .as_ref()
            .map_or(self.table, |context| &context.table)
            .show(fields, reach)?;
        let rows =
            if self.context.is_some() { table.rows()? } else { self.choice.rows(&table, more)? };
        let progress = Progress::beside_output("listing");
        let total = (progress.is_visible() && self.context.is_none())
            .then(|| self.choice.expected(&table))
            .flatten();
        Ok(Listing { columns: table.columns().to_vec(), rows, progress: progress.of_items(total) })
    }
}

/// The rows that are to be printed, with the progress bar that counts them.
struct Listing {
    columns: Vec<String>,
    rows: Rows,
    progress: Progress,
}

impl Listing {
    /// Returns the number of rows. Those before an error are printed all the same.
    fn print(
        mut self,
        out: &mut dyn Write,
        print: impl Fn(&mut Output, &[Cell]) -> io::Result<()> + Sync,
    ) -> Result<u64, Error> {
        self.rows.write(out, |out, row| print(out, row).map(|()| self.progress.advance(1)))
    }

    /// Likewise for a table, whose rows depend on each other.
    fn print_pages(
        &mut self,
        out: &mut Output,
        mut table: Aligned,
        limit: u64,
    ) -> Result<u64, Error> {
        let mut listed = 0;
        let mut print_all = || {
            while listed < limit
                && let Some(row) = self.rows.next()?
            {
                table.print(out, row).map_err(cannot_write)?;
                listed += 1;
                self.progress.advance(1);
                if !self.rows.is_ready() {
                    table.print_page(out).map_err(cannot_write)?;
                }
            }
            Ok::<(), Error>(())
        };
        let printed = print_all();
        printed.and(table.finish(out).map_err(cannot_write)).map(|()| listed)
    }
}

const ID: (Field, &str) = (Field::Id, "id");
const PLAIN_PREVIEW: &[(Field, &str)] = &[ID, (Field::Path, "path"), (Field::Value, "value")];

/// What a person would first want to see of a node of this forest, with each field's title.
fn preview(forest: &Forest) -> &'static [(Field, &'static str)] {
    let mut formats = forest.files().map(|(_, format)| format);
    match formats.next().filter(|&first| formats.all(|format| format == first)) {
        Some(Format::Treebank) => &[ID, (Field::Label, "label"), (Field::Text, "text")],
        Some(Format::Newick) => &[ID, (Field::Label, "name"), (Field::Value, "length")],
        Some(Format::Fasta) => {
            &[ID, (Field::Record, "record"), (Field::Position, "position"), (Field::Label, "label")]
        }
        Some(Format::Text) => &[ID, (Field::Label, "label")],
        _ => PLAIN_PREVIEW,
    }
}
