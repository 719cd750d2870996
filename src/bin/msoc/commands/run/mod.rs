//! `msoc run`: compiles a query, makes its table on the data, and prints the rows or their number.

mod choice;
mod output;
mod stats;

use std::path::PathBuf;
use std::process::ExitCode;

use msoc::{CompileOptions, Error, Forest, Layout, Program, Query, Strategy, Table};

use self::choice::Choice;
use self::output::Appearance;
use self::stats::Stats;
use crate::flags::{Budgets, INLINE, InputFlags, QueryFlags};
use crate::terminal::console::{self, counted};
use crate::terminal::progress::Progress;

const USAGE: &str = "\
msoc run [OPTIONS] <QUERY.mso> <DATA>...
       msoc run [OPTIONS] -e <SOURCE> <DATA>...
       msoc run [OPTIONS] --xpath|--jsonpath|--tregex <QUERY> <DATA>...";

const EXAMPLES: &str = "\
Examples:
  msoc run -e 'x is \"book\" and none(x/\"isbn\")' books.xml
  msoc run --xpath '//book[year < 1850]/title' books.xml
  msoc run queries.mso books.fslp --query old --count
  msoc run -e 'x in //\"title\"' books.fslp --show path,value --format jsonl
  msoc run -e 'b is \"book\" select value(b/\"title\"), value(b/\"year\")' books.xml --format csv
  msoc run -e 'descendant(x, y)' books.fslp --sample 5 --seed 1";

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
        let mut stats = Stats::new(self.stats);
        let (program, data) = self.source.program_and_data("run", &self.paths)?;
        stats.record("parse", String::new);
        let query = self.compile(&program)?;
        stats.record_compiling(&query);
        let forest = self.input.load(data)?;
        stats.record_loading(&forest);
        let table = query.table(&forest)?;
        let table = match self.appearance.layout(&table) {
            layout if layout == Layout::Compact || self.choice.count => table,
            layout => query.with_layout(layout).table(&forest)?,
        };
        let table = self.choice.ordered(table);
        self.appearance.check(&table)?;
        stats.record_preparing(&table)?;
        query.warnings(&forest).iter().for_each(console::report);
        let mut has_row = false;
        let printed = self.print(&table, &forest, stats).map(|is_known| has_row = is_known);
        console::ignore_closed_pipe(printed)?;
        let has_failed = self.exit_status && !has_row && !table.has_row()?;
        // The process ends here, which frees these tables far quicker than dropping them would.
        std::mem::forget((program, query, forest, table));
        Ok(ExitCode::from(u8::from(has_failed)))
    }

    /// Prints the count, the truth value or the rows. Returns whether that showed the table to have a row.
    fn print(&self, table: &Table, forest: &Forest, mut stats: Stats) -> Result<bool, Error> {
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
            let listed = self.appearance.print(table, forest, &self.choice)?;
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
