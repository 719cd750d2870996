//! `msoc completions` and `msoc man`, both made from the definitions of the flags.

use std::io;

use clap::Command;
use clap_mangen::Man;
use msoc::Error;

use crate::terminal::console;

const EXAMPLES: &str = "\
Examples:
  msoc completions bash > ~/.local/share/bash-completion/completions/msoc
  msoc completions fish > ~/.config/fish/completions/msoc.fish";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Completions {
    /// The shell that is to read it
    shell: clap_complete::Shell,
}

impl Completions {
    pub(crate) fn run(self, mut command: Command) -> Result<(), Error> {
        // The generator panics on a failed write, so it writes to memory.
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "msoc", &mut script);
        console::print(script)
    }
}

pub(crate) fn print_page(command: Command) -> Result<(), Error> {
    console::print(page(command).map_err(console::cannot_write)?)
}

/// One page, with a section for each subcommand in place of a reference to a page of its own.
fn page(command: Command) -> io::Result<String> {
    let mut command = command.disable_help_subcommand(true);
    command.build();
    let mut roff = Vec::new();
    let main = Man::new(command.clone());
    main.render_title(&mut roff)?;
    main.render_name_section(&mut roff)?;
    main.render_synopsis_section(&mut roff)?;
    main.render_options_section(&mut roff)?;
    let mut text = String::from_utf8_lossy(&roff).into_owned();
    text += &examples(&command, ".SH");
    for subcommand in command.get_subcommands() {
        let page = Man::new(subcommand.clone());
        roff.clear();
        page.render_synopsis_section(&mut roff)?;
        page.render_description_section(&mut roff)?;
        page.render_options_section(&mut roff)?;
        text += &format!(".SH \"MSOC {}\"\n", subcommand.get_name().to_uppercase());
        text += &String::from_utf8_lossy(&roff).replace("\n.SH ", "\n.SS ");
        text += &examples(subcommand, ".SS");
    }
    Ok(text)
}

/// The text that follows a command's help, in roff. Each paragraph becomes a section that is titled by
/// its first line, and keeps its line breaks.
fn examples(command: &Command, heading: &str) -> String {
    let help = command.get_after_help().map(ToString::to_string).unwrap_or_default();
    let section = |(title, lines): (&str, &str)| {
        let lines = lines.replace('\\', r"\e").replace('-', r"\-").replace('\'', r"\(aq");
        format!("{heading} \"{}\"\n.nf\n{lines}\n.fi\n", title.to_uppercase())
    };
    help.split("\n\n").filter_map(|paragraph| paragraph.split_once(":\n")).map(section).collect()
}
