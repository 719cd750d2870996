//! `msoc run`: compiles a query, makes its table on the data, and prints the rows or their number.

mod choice;
mod nodes;
mod output;
mod stats;

use std::path::PathBuf;
use std::process::ExitCode;

use msoc::{CompileOptions, Error, Feed, Field, Forest, Layout, Program, Query, Strategy, Table};

use self::choice::Choice;
use self::nodes::NodeFlags;
use self::output::{Appearance, Subject};
use self::stats::Stats;
use crate::flags::{Budgets, INLINE, InputFlags, QueryFlags};
use crate::terminal::console::{self, counted};
use crate::terminal::progress::Progress;

const USAGE: &str = "\
msoc run [OPTIONS] <QUERY.mso> <DATA>...
       msoc run [OPTIONS] -e <SOURCE> <DATA>...
       msoc run [OPTIONS] --xpath|--jsonpath|--tregex <QUERY> <DATA>...
       msoc run [OPTIONS] -F <TEXT> <DATA>...";

const EXAMPLES: &str = "\
Examples:
  msoc run -e 'root(r) and r.user == $me select r.time, r.status' log.jsonl --arg me ada
  msoc run -F timeout log.fslp
  msoc run -e 'x is \"book\" and none(x/\"isbn\")' books.xml
  msoc run --xpath '//book[year < 1850]/title' books.xml
  msoc run queries.mso books.fslp --query old --count
  msoc run -e 'x in //\"title\"' books.fslp --show path,value --format jsonl
  msoc run -e 'b is \"book\" select b.title, b.year' books.xml --format csv
  msoc run -e 'descendant(x, y)' books.fslp --sample 5 --seed 1
  msoc run --jsonpath '$.payload.panic' log.fslp --context 2
  msoc run --xpath '//book[year < 1850]' books.fslp -o old.fslp
  tail -f log.jsonl | msoc run -e 'root(r) and r.status >= 500' - --show tree";

#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub(crate) struct Run {
    /// The query's file, unless a flag gives the query; then the data: .fslp files, files in any other format,
    /// directories, or - for standard input
    #[arg(value_name = "FILE", required_unless_present = INLINE)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    source: QueryFlags,

    /// Which query, if the file has several and none is `main`
    #[arg(long, value_name = "NAME")]
    query: Option<String>,

    /// How much of the automaton to build before seeing the data: all of it if eager
    #[arg(long, default_value = "auto")]
    strategy: StrategyName,

    /// Exit with 1 if there is no answer
    #[arg(long)]
    exit_status: bool,

    /// Print each stage's size and time to standard error
    #[arg(long)]
    stats: bool,

    #[command(flatten)]
    choice: Choice,

    #[command(flatten)]
    appearance: Appearance,

    #[command(flatten)]
    nodes: NodeFlags,

    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    budgets: Budgets,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StrategyName {
    Auto,
    Eager,
    Lazy,
}

impl Run {
    pub(crate) fn run(mut self) -> Result<ExitCode, Error> {
        self.input.budget = self.budgets.budget();
        if self.source.find.is_some() {
            let is_one_file = matches!(&self.paths[..], [only] if !only.is_dir());
            self.appearance.show_by_default(
                &[Field::File, Field::Path, Field::Value][usize::from(is_one_file)..],
            );
        }
        let mut stats = Stats::new(self.stats);
        let (program, data) = self.source.program_and_data("run", &self.paths)?;
        stats.record("parse", String::new);
        let query = self.compile(&program)?;
        if self.nodes.is_given() && self.appearance.wants_records() && query.as_records().is_some()
        {
            self.appearance.show_by_default(&[Field::Match]);
        }
        let is_of_records =
            self.appearance.wants_records() && !self.choice.count && !self.nodes.is_given();
        let query = query.as_records().filter(|_| is_of_records).unwrap_or(query);
        stats.record_compiling(&query);
        let destination = self.nodes.destination(data)?;
        let feed = self.feed(&query, data)?;
        let is_read = feed.forest().is_some();
        feed.remarks().iter().for_each(console::report);
        stats.record_loading(feed.forest());
        let table = feed.table()?;
        let layout = self.appearance.layout(&table);
        let table = if layout == Layout::Compact || self.choice.count {
            table
        } else {
            feed.with_layout(layout).table()?
        };
        let table = self.choice.ordered(table);
        self.appearance.check(&table)?;
        self.nodes.check(&query, &table)?;
        stats.record_preparing(&table)?;
        if is_read {
            feed.warnings().iter().for_each(console::report);
        }
        let mut has_row = false;
        let printed = match (feed.forest(), destination) {
            (Some(forest), Some(destination)) => self
                .nodes
                .save((forest, &table, &self.choice), &destination, &self.input.budget)
                .map(|()| true),
            _ => self.print((&table, layout), &feed, stats),
        };
        console::ignore_closed_pipe(printed.map(|is_known| has_row = is_known))?;
        if !is_read {
            feed.remarks().iter().chain(&feed.warnings()).for_each(console::report);
        }
        let has_failed = self.exit_status && !has_row && (!is_read || !table.has_row()?);
        // The process ends here, which frees these tables far quicker than dropping them would.
        std::mem::forget((program, query, feed, table));
        Ok(ExitCode::from(u8::from(has_failed)))
    }

    /// The data. It is streamed only if one pass over the rows tells all that is asked.
    fn feed(&self, query: &Query, data: &[PathBuf]) -> Result<Feed, Error> {
        let hides_rows = self.choice.skipped().is_some() || self.choice.limit() == 0;
        if self.nodes.is_given() || self.exit_status && hides_rows {
            return self.input.read(data).map(|forest| (query.clone(), forest).into());
        }
        self.input.feed(data, query, self.appearance.shown_of_xpath(self.choice.count))
    }

    /// Prints the count, the truth value or the rows. Returns whether that showed the table to have a row.
    fn print(
        &self,
        (table, layout): (&Table, Layout),
        feed: &Feed,
        mut stats: Stats,
    ) -> Result<bool, Error> {
        let has_row = if self.choice.count {
            let progress = Progress::spinner("counting");
            let digits = table.count()?.to_string();
            drop(progress);
            self.print_row(&digits)?;
            stats.record("count", || counted(digits.len(), "digit"));
            digits != "0"
        } else if table.columns().is_empty() {
            let verdict = table.has_row()?;
            self.print_verdict(verdict).map(|()| verdict)?
        } else {
            let context = feed.forest().map(|forest| {
                self.nodes.context((forest, table, &self.choice), layout, &self.input.budget)
            });
            let (context, forest) = (context.transpose()?.flatten(), feed.forest());
            let is_structure_only =
                forest.map_or(self.input.structure_only, Forest::is_structure_only);
            let listed = self.appearance.print(&Subject {
                table,
                context,
                forest,
                is_structure_only,
                choice: &self.choice,
            })?;
            stats.record("list", || counted(listed, "row"));
            listed > 0
        };
        stats.finish();
        Ok(has_row)
    }

    fn print_verdict(&self, verdict: bool) -> Result<(), Error> {
        if self.choice.sample.is_some() {
            return Err(Error::usage("a query with no variables has no answers to sample")
                .with_help("without --sample it prints true or false"));
        }
        // The verdict is one line, which a window may leave out.
        if self.choice.limit() > 0 && self.choice.skipped().is_none() {
            self.print_row(&verdict.to_string())?;
        }
        Ok(())
    }

    fn print_row(&self, text: &str) -> Result<(), Error> {
        console::print(format!("{text}{}", char::from(self.appearance.row_end())))
    }

    fn compile(&self, program: &Program) -> Result<Query, Error> {
        let _progress = Progress::spinner("compiling");
        let strategy = match self.strategy {
            StrategyName::Auto => Strategy::Auto,
            StrategyName::Eager => Strategy::Eager,
            StrategyName::Lazy => Strategy::Lazy,
        };
        let options =
            CompileOptions::default().with_strategy(strategy).with_budget(self.budgets.budget());
        match &self.query {
            Some(name) => program.query(name, &options),
            None => program.main_query(&options),
        }
    }
}
