//! `msoc check`: every error in every file, then a line on each query and claim.

use std::path::PathBuf;
use std::process::ExitCode;

use msoc::{Budget, Error, Forest, Program, Verdict};

use super::messages::{MessageFormat, Messages};
use crate::flags::{Budgets, INLINE, InputFlags, QueryFlags};
use crate::terminal::progress::Progress;

pub(crate) const EXAMPLES: &str = "\
Examples:
  msoc check queries.mso
  msoc check queries.mso --data books.fslp --deny-warnings
  msoc check -e 'x is \"book\" and none(x/\"isbn\")' --example
  msoc check -e 'claim c(x, y) = child+(x, y) <-> descendant(x, y);'";

#[derive(clap::Args)]
pub(crate) struct Arguments {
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

impl Arguments {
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
        Ok(if messages.errors() > 0 {
            ExitCode::from(crate::terminal::FAILURE)
        } else if !all_proved || (self.deny_warnings && messages.warnings() > 0) {
            ExitCode::FAILURE
        } else {
            ExitCode::SUCCESS
        })
    }
}

/// Reports on one program, and returns whether none of its claims is left unproved. Only a failure
/// to report is an error: the others become messages, so that later files are still checked.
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
    let (mut all_proved, mut reports) = (true, program.check(budget).enumerate());
    let mut checked = 0;
    loop {
        let spinner = Progress::spinner("checking");
        let Some((index, report)) = reports.next() else { break };
        drop(spinner);
        checked = index + 1;
        match report {
            Ok(report) => {
                all_proved &= !report.is_claim() || report.verdict() == Verdict::Proved;
                messages.report(file, &report)?;
            }
            Err(error) => messages.error(&error)?,
        }
    }
    if checked == 0 {
        messages.nothing_to_check(file);
    }
    Ok(all_proved)
}
