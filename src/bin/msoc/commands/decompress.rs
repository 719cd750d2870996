//! `msoc decompress`.

use std::path::PathBuf;

use msoc::{Error, Format};

use crate::flags::InputFlags;
use crate::output::format::output_format;
use crate::output::overwrite::Force;
use crate::output::save::{Content, Destination};

const EXAMPLES: &str = "\
Examples:
  msoc decompress books.fslp -o books.xml
  msoc decompress books.fslp --to term | head -c 200";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Decompress {
    /// An .fslp file, data in any other format, or - for standard input
    data: PathBuf,

    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,

    #[command(flatten)]
    force: Force,

    /// The format to write [default: that of OUT's extension, or else the one that the forest came from]
    #[arg(long, value_name = "FORMAT")]
    to: Option<Target>,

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
        destination.write(forest, |forest, out| forest.decompress(format, out)).map(drop)
    }
}
