//! `msoc decompress`.

use std::path::{Path, PathBuf};

use msoc::{Error, Forest, Format};

use crate::flags::InputFlags;
use crate::output::save;
use crate::terminal::console;

const EXAMPLES: &str = "\
Examples:
  msoc decompress books.fslp -o books.xml
  msoc decompress books.fslp --to term | head -c 200";

/// The extensions that promise compressed bytes.
const PACKED: [&str; 12] =
    ["gz", "gzip", "svgz", "tgz", "zst", "zstd", "bz2", "xz", "lz4", "br", "zip", "7z"];

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Decompress {
    /// An .fslp file, data in any other format, or - for standard input
    data: PathBuf,

    /// The file to write [default: standard output]
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,

    /// The format to write [default: the one that the forest came from]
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
        let forest = self.input.load(&[self.data])?;
        let format = match self.to {
            None => source_format(&forest)?,
            Some(Target::Xml) => Format::Xml,
            Some(Target::Json) => Format::Json,
            Some(Target::Treebank) => Format::Treebank,
            Some(Target::Newick) => Format::Newick,
            Some(Target::Text) => Format::Text,
            Some(Target::Fasta) => Format::Fasta,
            Some(Target::Term) => Format::Fslp,
        };
        save::write_to(&self.output, move |out| forest.decompress(format, out))?;
        warn_of_misleading_name(
            &self.output,
            format,
            "--to chooses the format; the output's name does not",
        );
        Ok(())
    }
}

pub(crate) fn warn_of_misleading_name(output: &Path, format: Format, help: &str) {
    let written = target_name(format);
    if let Some(named) =
        Format::from_path(output).map(target_name).filter(|&named| named != written)
    {
        console::warn(
            &format!("the output is written as {written}, but its extension stands for {named}"),
            help,
        );
    }
    let extension = output.extension().unwrap_or_default();
    if let Some(packed) = PACKED.iter().find(|packed| extension.eq_ignore_ascii_case(packed)) {
        console::warn(
            &format!("the output is not compressed, but its name ends in .{packed}"),
            "leave out -o, and pipe the output through a compressor",
        );
    }
}

/// What `--to` calls a format. Every grammar is written as a term.
fn target_name(format: Format) -> &'static str {
    if matches!(format, Format::Fslp | Format::TreeRePair) { "term" } else { format.name() }
}

pub(crate) fn source_format(forest: &Forest) -> Result<Format, Error> {
    let mut formats = forest.files().map(|(_, format)| format);
    let first = formats.next().unwrap_or(Format::Fslp);
    match formats.find(|&format| format != first) {
        None => Ok(first),
        Some(other) => Err(Error::usage(format!("the forest came from both {first} and {other}"))
            .with_help("choose one format with --to; a term can hold any forest")),
    }
}
