//! `msoc check`: every error in every file, then a line on each query and claim.

use std::path::PathBuf;
use std::process::ExitCode;

use msoc::{Budget, Error, Forest, Program, Verdict};

use super::messages::{MessageFormat, Messages};
use crate::flags::{Budgets, INLINE, InputFlags, QueryFlags};
use crate::terminal::FAILURE;
use crate::terminal::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  msoc check queries.mso
  msoc check queries.mso --data books.fslp --deny-warnings
  msoc check -e 'x is \"book\" and none(x/\"isbn\")' --example
  msoc check -e 'claim c(x, y) = child+(x, y) <-> descendant(x, y);'";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Check {
    /// The files to check
    #[arg(value_name = "FILE.mso", required_unless_present = INLINE, conflicts_with = INLINE)]
    files: Vec<PathBuf>,

    #[command(flatten)]
    source: QueryFlags,

    /// Warn of labels that this data lacks
    #[arg(long, value_name = "DATA")]
    data: Vec<PathBuf>,

    /// Show, for each query, the smallest forest on which it has an answer
    #[arg(long)]
    example: bool,

    /// Exit with code 1 if there is a warning
    #[arg(long)]
    deny_warnings: bool,

    /// With `json`, every message is one object on a line of standard output
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    message_format: MessageFormat,

    #[command(flatten)]
    budgets: Budgets,

    #[command(flatten)]
    input: InputFlags,
}

impl Check {
    pub(crate) fn run(&self) -> Result<ExitCode, Error> {
        let mut messages = Messages::new(self.message_format, self.example);
        let data = (!self.data.is_empty()).then(|| self.input.load(&self.data)).transpose();
        let data = data.or_else(|error| messages.error(&error).map(|()| None))?;
        let budget = self.budgets.budget();
        let mut all_proved = true;
        if let Some(program) = self.source.inline() {
            all_proved &= check(program, "<query>", data.as_ref(), &budget, &mut messages)?;
        }
        for file in &self.files {
            let name = file.display().to_string();
            if self.files.len() > 1 {
                messages.heading(&name)?;
            }
            all_proved &=
                check(self.source.open(file), &name, data.as_ref(), &budget, &mut messages)?;
        }
        Ok(if messages.errors > 0 {
            ExitCode::from(FAILURE)
        } else if !all_proved || (self.deny_warnings && messages.warnings > 0) {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        })
    }
}

/// Reports on one program, and returns `false` if one of its claims is refuted or undecided. An error in
/// the program becomes a message, so that later files are still checked. Only a failed write is returned.
fn check(
    program: Result<Program, Error>,
    file: &str,
    data: Option<&Forest>,
    budget: &Budget,
    messages: &mut Messages,
) -> Result<bool, Error> {
    let program = match program {
        Ok(program) => program,
        Err(error) => return messages.error(&error).map(|()| true),
    };
    let missing = data.map(|data| program.missing_labels(data)).unwrap_or_default();
    program
        .warnings()
        .iter()
        .chain(&missing)
        .try_for_each(|warning| messages.diagnostic(warning))?;
    let mut reports = program.check(budget);
    let next_report = || {
        let _spinner = Progress::spinner("checking");
        reports.next()
    };
    let (mut all_proved, mut is_empty) = (true, true);
    for report in std::iter::from_fn(next_report) {
        is_empty = false;
        match report {
            Ok(report) => {
                all_proved &= !report.is_claim() || report.verdict() == Verdict::Proved;
                messages.report(file, &report)?;
            }
            Err(error) => messages.error(&error)?,
        }
    }
    if is_empty {
        messages.nothing_to_check(file);
    }
    Ok(all_proved)
}
