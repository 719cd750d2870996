//! The `msoc` command: a client of the library's public API, and nothing more.
//!
//! Imports point one way: `commands` and `lsp` use `flags` and `output`, which use `terminal`.

mod commands;
mod escape;
mod flags;
mod lsp;
mod output;
mod rows;
mod terminal;

use std::process::ExitCode;

use clap::{ColorChoice, CommandFactory, FromArgMatches};
use msoc::Error;

use crate::commands::{
    check, compress, decompress, edit, explain, info, manual, outline, rewrite, run,
};
use crate::terminal::{FAILURE, console, progress};

const EXAMPLES: &str = "\
Examples:
  msoc compress books.xml
  msoc run -e 'x is \"book\" and none(x/\"isbn\")' books.fslp
  msoc run queries.mso books.fslp --query old --count
  msoc check queries.mso

Exit codes:
  0  success
  1  `check` left a claim unproved or denied a warning, or `run --exit-status` found nothing
  2  an error";

/// Query XML, JSON and other trees in monadic second-order logic, without decompressing them
#[derive(clap::Parser)]
#[command(name = "msoc", version, after_help = EXAMPLES, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,

    /// When to use colours; `auto` follows the terminal and NO_COLOR
    #[arg(long, global = true, value_name = "WHEN", default_value = "auto", display_order = 900)]
    color: ColorChoice,
}

// With `defer`, clap builds the flags of the chosen subcommand alone. So each one-line summary must
// stand here, and not on the subcommand's struct.
#[derive(clap::Subcommand)]
#[command(defer = true)]
enum Command {
    /// Run a query: list its answers, count them or sample them
    Run(Box<run::Run>),
    /// Find mistakes in queries, and prove or refute claims
    Check(check::Check),
    /// Show what a query compiles to
    Explain(explain::Explain),
    /// Compress XML, JSON, treebanks, Newick, NEXUS, text or FASTA into one .fslp file
    Compress(compress::Compress),
    /// Write a forest out again, in the format that it came from or in another
    Decompress(decompress::Decompress),
    /// Show what is in the data: each path, with its count, its kinds and some values
    Outline(outline::Outline),
    /// Show a forest's sizes and its commonest labels, and check that its file is whole
    Info(info::Info),
    /// Delete, unwrap, wrap, rename or add to every node that a query finds
    Edit(Box<edit::EditCommand>),
    /// Give nodes new labels; each keeps its kind and its value
    Relabel(rewrite::Relabel),
    /// Rebuild a grammar with logarithmic height, for the same forest
    Balance(rewrite::Balance),
    /// Serve an editor, by the Language Server Protocol on standard input and output
    Lsp(lsp::Lsp),
    /// Print a shell's completion script
    Completions(manual::Completions),
    /// Print the manual page, in roff
    #[command(after_help = "Example:\n  msoc man | man -l -")]
    Man,
}

impl Command {
    fn run(self) -> Result<ExitCode, Error> {
        let done = match self {
            Command::Run(run) => return run.run(),
            Command::Check(check) => return check.run(),
            Command::Lsp(server) => return server.run(),
            Command::Explain(explain) => explain.run(),
            Command::Compress(compress) => compress.run(),
            Command::Decompress(decompress) => decompress.run(),
            Command::Outline(outline) => outline.run(),
            Command::Info(info) => info.run(),
            Command::Edit(edit) => edit.run(),
            Command::Relabel(relabel) => relabel.run(),
            Command::Balance(balance) => balance.run(),
            Command::Completions(completions) => completions.run(Arguments::command()),
            Command::Man => manual::print_page(Arguments::command()),
        };
        exit_code(done)
    }
}

/// The exit code of a command whose only result is its output. A closed pipe is then a success.
fn exit_code(done: Result<(), Error>) -> Result<ExitCode, Error> {
    console::ignore_closed_pipe(done).map(|()| ExitCode::SUCCESS)
}

fn main() -> ExitCode {
    progress::start_clock();
    let matches = Arguments::command().color(console::choice_in_arguments()).try_get_matches();
    let outcome = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => {
            console::set_colour(arguments.color);
            arguments.command.run()
        }
        Err(refusal) if refusal.use_stderr() => {
            console::report_usage(&refusal);
            Ok(ExitCode::from(FAILURE))
        }
        Err(help) => exit_code(help.print().map_err(console::cannot_write)),
    };
    outcome.unwrap_or_else(|error| {
        error.diagnostics().iter().for_each(console::report);
        ExitCode::from(FAILURE)
    })
}
