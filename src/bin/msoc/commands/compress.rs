//! `msoc compress`.

use std::path::{Path, PathBuf};

use msoc::{Error, Format};

use crate::flags::InputFlags;
use crate::output::names::{packing_of, unpacked_path};
use crate::output::overwrite::{self, Force};
use crate::output::save::{Content, Destination, catch_signals};
use crate::terminal::console;
use crate::terminal::console::is_standard_stream;

const EXAMPLES: &str = "\
Examples:
  msoc compress books.xml                      # writes books.fslp
  msoc compress corpus/ extra.xml.gz -o all.fslp
  tail -n 1000 log.jsonl | msoc compress - -o log.fslp
  msoc compress today.jsonl --append -o log.fslp";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Compress {
    /// Files, directories, archives, or - for standard input; gzip, zstd, xz and bzip2 are unpacked
    #[arg(value_name = "INPUT", required = true)]
    inputs: Vec<PathBuf>,

    /// The file to write, or - for standard output [default: the input's name, with .fslp]
    #[arg(short, long, value_name = "OUT")]
    output: Option<PathBuf>,

    #[command(flatten)]
    force: Force,

    /// Add the inputs' trees after those of OUT, in place, or make OUT if there is none
    #[arg(long, requires = "output", conflicts_with_all = ["text", "force"])]
    append: bool,

    /// Write the text form of .fslp, which people can read
    #[arg(long)]
    text: bool,

    #[command(flatten)]
    input: InputFlags,
}

impl Compress {
    pub(crate) fn run(self) -> Result<(), Error> {
        let output = self.output.clone().map_or_else(|| self.default_output(), Ok)?;
        if self.append {
            return self.append_to(&output);
        }
        let is_lossless = self.input.keeps_fslp_whole() && !self.text;
        let if_exists = self.force.permit(&output, &self.inputs, is_lossless)?;
        let destination = Destination::new(&output, Content::of_fslp(self.text), if_exists)?;
        let mut forest = self.input.load(&self.inputs)?;
        // Queries slow down with a grammar's height. Only an input that was a grammar can be unbalanced.
        if forest.files().any(|(_, format)| matches!(format, Format::Fslp | Format::TreeRePair)) {
            forest = forest.balanced()?;
        }
        let dropped =
            if forest.is_structure_only() { "; dropped all but the structure" } else { "" };
        console::tell(&format!("{}{dropped}\n", destination.save(forest)?));
        Ok(())
    }

    fn append_to(&self, archive: &Path) -> Result<(), Error> {
        if is_standard_stream(archive) || packing_of(archive)?.is_some() {
            return Err(Error::usage(
                "--append needs an .fslp file that is not compressed further",
            ));
        }
        overwrite::check_directories(archive, &self.inputs)?;
        let loader = self.input.for_appending(&self.inputs)?;
        catch_signals();
        let added = loader.append_to(archive)?;
        added.iter().flat_map(|forest| forest.remarks()).for_each(console::report);
        let nodes = added.map_or(0, |forest| forest.node_count());
        console::tell(&format!(
            "{}: appended {}\n",
            archive.display(),
            console::counted(nodes, "node")
        ));
        Ok(())
    }

    fn default_output(&self) -> Result<PathBuf, Error> {
        let named = match &self.inputs[..] {
            [input] if !is_standard_stream(input) => default_name(input),
            _ => None,
        };
        let output = named.ok_or_else(|| {
            Error::usage("the output needs a name, unless the input is one named file or directory")
                .with_help("give one with -o OUT.fslp")
        })?;
        if !self.force.force && overwrite::is_only_input(&output, &self.inputs) {
            let message = format!("the default output, {}, is the input itself", output.display());
            return Err(Error::usage(message).with_help("name the output with -o"));
        }
        // The user never named this path, so even a link or a pipe there is in the way.
        if !self.force.force && output.symlink_metadata().is_ok() {
            return Err(overwrite::already_exists(&output));
        }
        Ok(output)
    }
}

/// `a.fslp` for `a.xml`, `a.xml.gz` or the directory `a`, even if that is spelled `.`.
fn default_name(input: &Path) -> Option<PathBuf> {
    let mut path = match input.file_name() {
        Some(name) => input.with_file_name(name),
        None => input.canonicalize().ok().filter(|path| path.file_name().is_some())?,
    };
    if input.is_dir() {
        path.add_extension("fslp");
        return Some(path);
    }
    Some(unpacked_path(&path).with_extension("fslp"))
}
