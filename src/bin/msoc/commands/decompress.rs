//! `msoc decompress`.

use std::path::PathBuf;

use msoc::{Error, ErrorKind, Format, IfExists, Layout};

use crate::flags::InputFlags;
use crate::output::format::{layout_parser, output_format};
use crate::output::overwrite::{self, Force};
use crate::output::save::{Content, Destination};
use crate::terminal::console::{self, counted, is_standard_stream};

const EXAMPLES: &str = "\
Examples:
  msoc decompress books.fslp -o books.xml
  msoc decompress corpus.fslp -o restored/
  msoc decompress books.fslp --to term | head -c 200";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Decompress {
    /// An .fslp file, data in any other format, or - for standard input
    data: PathBuf,

    /// The file to write, or a folder for each input under its own name [default: standard output]
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,

    #[command(flatten)]
    force: Force,

    /// The format to write [default: that of OUT's extension, or else the one that the forest came from]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Target>,

    /// How to lay the text out [default: source]
    #[arg(long, value_name = "LAYOUT", value_parser = layout_parser())]
    layout: Option<Layout>,

    #[command(flatten)]
    input: InputFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Target {
    Xml,
    Json,
    Treebank,
    Newick,
    Text,
    Fasta,
    Term,
}

impl Decompress {
    pub(crate) fn run(self) -> Result<(), Error> {
        let ends_with_separator = self.output.to_string_lossy().ends_with(std::path::is_separator);
        if ends_with_separator || self.output.is_dir() && !is_standard_stream(&self.output) {
            return self.extract();
        }
        let inputs = [self.data];
        let if_exists = self.force.permit(&self.output, &inputs, false)?;
        let destination = Destination::new(&self.output, Content::Text, if_exists)?;
        let forest = self.input.load(&inputs)?;
        let format = match self.to {
            None => output_format(&self.output, &forest)?,
            Some(Target::Xml) => Format::Xml,
            Some(Target::Json) => Format::Json,
            Some(Target::Treebank) => Format::Treebank,
            Some(Target::Newick) => Format::Newick,
            Some(Target::Text) => Format::Text,
            Some(Target::Fasta) => Format::Fasta,
            Some(Target::Term) => Format::Fslp,
        };
        overwrite::check_not_one_of_several(&self.output, &inputs, &forest)?;
        // Whoever asks for Newick by name does not want NEXUS.
        let named = if matches!(self.to, Some(Target::Newick)) {
            "out.nwk".as_ref()
        } else {
            &*self.output
        };
        let layout = self.layout.unwrap_or_else(|| forest.layout_for(named));
        destination.write(forest, |forest, out| forest.decompress_in(format, layout, out)).map(drop)
    }

    fn extract(self) -> Result<(), Error> {
        if self.to.is_some() {
            return Err(Error::usage(
                "--to needs one output, and a folder gets each file in its own format",
            ));
        }
        let if_exists = if self.force.force { IfExists::Replace } else { IfExists::Fail };
        let written = self.input.load(&[self.data])?.extract(
            &self.output,
            self.layout.unwrap_or_default(),
            if_exists,
        );
        let written = written.map_err(|error| match error.kind() {
            ErrorKind::Io(std::io::ErrorKind::AlreadyExists) => {
                error.with_help("overwrite it with --force")
            }
            _ => error,
        })?;
        console::tell(&format!(
            "wrote {} into {}\n",
            counted(written.len(), "file"),
            self.output.display()
        ));
        Ok(())
    }
}
