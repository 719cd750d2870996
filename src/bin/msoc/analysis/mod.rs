//! The subcommands that look at queries themselves.

use std::process::ExitCode;

#[derive(clap::Subcommand)]
pub(crate) enum Command {}

impl Command {
    /// Runs the subcommand. `colour` is whether standard error gets colours.
    pub(crate) fn run(self, _colour: bool) -> Result<ExitCode, msoc::Error> {
        match self {}
    }
}
