//! `msoc run`.

mod ahead;
mod buffer;
mod choice;
mod columns;
mod early;
mod fields;
mod ids;
mod lines;
mod objects;
mod output;
mod stats;
mod table;

use std::path::PathBuf;
use std::process::ExitCode;

use msoc::{CompileOptions, Count, Error, Forest, Prepared, Program, Query, Strategy, Table};

use self::choice::Choice;
use self::early::Opening;
use self::output::{Appearance, Listing, Printer, Supply};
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
  msoc run --xpath '//book[year < 1850]/title' books.xml --show value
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
    pub(crate) fn run(self) -> Result<ExitCode, Error> {
        let mut stats = Stats::new(self.stats);
        // Stages that overlap have no times of their own.
        let opening = (!self.stats)
            .then(|| Opening::start(self.source.data(&self.paths), self.input.options()))
            .flatten();
        let (program, data) = self.source.program_and_data("run", &self.paths)?;
        stats.record("parse", String::new);
        let query = self.compile(&program)?;
        stats.record_compiling(&query);
        let forest = match opening {
            Some(opening) => {
                let _progress = Progress::spinner("reading");
                opening.finish()?
            }
            None => self.input.read(data)?,
        };
        forest.remarks().iter().for_each(console::report);
        stats.record_loading(&forest);
        let has_answer = match query.is_for_table() {
            true => self.run_table(&query, &forest, stats)?,
            false => self.run_formula(&query, &forest, stats)?,
        };
        // The process ends here, which frees these tables far quicker than dropping them would.
        std::mem::forget((program, query, forest));
        Ok(ExitCode::from(u8::from(self.exit_status && !has_answer)))
    }

    /// Prints the count, the truth value or the answers, and returns whether there is an answer.
    fn run_formula(&self, query: &Query, forest: &Forest, mut stats: Stats) -> Result<bool, Error> {
        let progress = Progress::spinner("preparing");
        let mut prepared = query.prepare(forest)?;
        drop(progress);
        query.warnings(forest).iter().for_each(console::report);
        stats.record_preparing(&prepared);
        let has_answer = prepared.has_answer();
        console::ignore_closed_pipe(if self.choice.count {
            print_count(|| prepared.count(), stats)
        } else if query.variables().is_empty() {
            self.print_verdict(has_answer, stats)
        } else {
            self.list_answers(query, forest, &mut prepared, stats)
        })?;
        std::mem::forget(prepared);
        Ok(has_answer)
    }

    /// As `run_formula`, for rows. Unless the exit status is wanted, it may return anything.
    fn run_table(&self, query: &Query, forest: &Forest, mut stats: Stats) -> Result<bool, Error> {
        let table = query.table(forest)?;
        self.appearance.check(&table)?;
        self.choice.warn_if_unordered(query);
        query.warnings(forest).iter().for_each(console::report);
        stats.record("plan", || counted(table.columns().len(), "column"));
        let has_row = || Ok::<_, Error>(table.window(0, Some(1))?.next()?.is_some());
        let mut has_printed = false;
        console::ignore_closed_pipe(if self.choice.count {
            print_count(|| table.count().inspect(|count| has_printed = *count != 0), stats)
        } else if table.columns().is_empty() {
            has_row().and_then(|has_row| self.print_verdict(has_row, stats))
        } else {
            self.list_rows(query, forest, &table, stats).map(|listed| has_printed = listed > 0)
        })?;
        Ok(has_printed || self.exit_status && has_row()?)
    }

    fn print_verdict(&self, verdict: bool, stats: Stats) -> Result<(), Error> {
        if self.choice.sample.is_some() {
            return Err(Error::usage("a query with no variables has no answers to sample")
                .with_help("without --sample it prints true or false"));
        }
        // The verdict is one line, which a window may leave out.
        if self.choice.limit() > 0 && self.choice.skipped().is_none() {
            console::print(format!("{verdict}\n"))?;
        }
        stats.finish();
        Ok(())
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

    fn list_answers(
        &self,
        query: &Query,
        forest: &Forest,
        prepared: &mut Prepared,
        mut stats: Stats,
    ) -> Result<(), Error> {
        let progress = Progress::beside_output("listing");
        let total = progress.is_visible().then(|| self.choice.expected(prepared)).flatten();
        let supply = Supply::Answers(self.choice.answers(query, prepared)?);
        let listing = Listing { supply, choice: &self.choice, progress: progress.of_items(total) };
        let listed = self.appearance.print(listing, forest, query.variables(), None)?;
        stats.record("list", || counted(listed, "answer"));
        stats.finish();
        Ok(())
    }

    /// Returns how many rows it printed.
    fn list_rows(
        &self,
        query: &Query,
        forest: &Forest,
        table: &Table,
        mut stats: Stats,
    ) -> Result<u64, Error> {
        let supply = Supply::Rows(self.choice.rows(table)?);
        let listing = Listing {
            supply,
            choice: &self.choice,
            progress: Progress::beside_output("listing").of_items(None),
        };
        let names = (!table.is_of_variables()).then(|| table.columns());
        let listed = self.appearance.print(listing, forest, query.variables(), names)?;
        stats.record("list", || counted(listed, "row"));
        stats.finish();
        Ok(listed)
    }
}

fn print_count(
    count: impl FnOnce() -> Result<Count, Error>,
    mut stats: Stats,
) -> Result<(), Error> {
    let progress = Progress::spinner("counting");
    let digits = count()?.to_string();
    drop(progress);
    console::print(format!("{digits}\n"))?;
    stats.record("count", || counted(digits.len(), "digit"));
    stats.finish();
    Ok(())
}
