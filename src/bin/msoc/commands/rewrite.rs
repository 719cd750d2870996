//! `msoc relabel` and `msoc balance`, which read one forest and save another.

use std::io::{self, Read};
use std::path::{Path, PathBuf};

use msoc::{Error, Forest};

use crate::flags::InputFlags;
use crate::output::overwrite::Force;
use crate::output::save::{Content, Destination};
use crate::terminal::console;
use crate::terminal::console::is_standard_stream;
use crate::terminal::progress::Progress;

// The flags that the two subcommands share.
#[derive(clap::Args)]
struct Rewrite {
    /// An .fslp file, data in any other format, or - for standard input
    data: PathBuf,

    /// The file to write, which may be DATA itself if that is an .fslp file, or - for standard output
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,

    #[command(flatten)]
    force: Force,

    /// Write the text form of .fslp, which people can read
    #[arg(long)]
    text: bool,
}

impl Rewrite {
    /// Loads the forest, applies `change` and saves it.
    fn run(
        self,
        input: &InputFlags,
        change: impl FnOnce(Forest) -> Result<Forest, Error>,
    ) -> Result<(), Error> {
        let inputs = [self.data];
        // The text form does not record the source's format, so it is no mere update.
        let is_lossless = input.keeps_fslp_whole() && !self.text;
        let if_exists = self.force.permit(&self.output, &inputs, is_lossless)?;
        let destination = Destination::new(&self.output, Content::of_fslp(self.text), if_exists)?;
        let forest = change(input.load(&inputs)?)?;
        console::tell(&(destination.save(forest)? + "\n"));
        Ok(())
    }
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  msoc balance deep.fslp -o shallow.fslp")]
pub(crate) struct Balance {
    #[command(flatten)]
    rewrite: Rewrite,

    #[command(flatten)]
    input: InputFlags,
}

impl Balance {
    pub(crate) fn run(self) -> Result<(), Error> {
        self.rewrite.run(&self.input, |forest| {
            let _progress = Progress::spinner("balancing");
            forest.balanced()
        })
    }
}

const RELABEL_EXAMPLES: &str = "\
Examples:
  msoc relabel books.fslp 4=novel 17=novel -o books.fslp
  msoc run -e 'x is \"em\"' page.fslp | sed 's/$/=i/' | msoc relabel page.fslp --edits - -o new.fslp";

#[derive(clap::Args)]
#[command(after_help = RELABEL_EXAMPLES)]
pub(crate) struct Relabel {
    #[command(flatten)]
    rewrite: Rewrite,

    /// A node's id and its new label; of two for one node, the later counts
    #[arg(value_name = "NODE=LABEL", value_parser = parse_edit, required_unless_present = "file")]
    edits: Vec<Edit>,

    /// Read NODE=LABEL lines from a file, or - for standard input, ahead of those given here
    #[arg(long = "edits", value_name = "FILE")]
    file: Option<PathBuf>,

    #[command(flatten)]
    input: InputFlags,
}

#[derive(Clone)]
struct Edit {
    node: u64,
    label: String,
}

impl Relabel {
    pub(crate) fn run(self) -> Result<(), Error> {
        let mut edits = self.file.as_deref().map_or(Ok(Vec::new()), read_edits)?;
        edits.extend(self.edits);
        self.rewrite.run(&self.input, |mut forest| {
            if let Some(file) = self.file.as_deref().and_then(console::input_metadata) {
                forest.restrict_to(&file);
            }
            let _progress = Progress::spinner("relabelling");
            forest.relabel_many(edits.iter().map(|edit| (edit.node, edit.label.as_str())))?;
            Ok(forest)
        })
    }
}

fn parse_edit(text: &str) -> Result<Edit, &'static str> {
    let (node, label) = text.split_once('=').ok_or("expected NODE=LABEL, such as 4=title")?;
    let node = node.trim().parse().map_err(|_| "NODE is a node's id, a whole number from 0")?;
    Ok(Edit { node, label: label.to_owned() })
}

/// Refuses white space around a label: in a file it is invisible, and keeping or trimming it would be a guess.
fn parse_line(line: &str) -> Result<Edit, &'static str> {
    let edit = parse_edit(line)?;
    if !edit.label.trim().is_empty() && edit.label.trim() != edit.label {
        return Err(
            "the label has white space around it; remove it, or give the edit as an argument",
        );
    }
    Ok(edit)
}

fn read_edits(path: &Path) -> Result<Vec<Edit>, Error> {
    let name = path.display();
    let mut bytes = Vec::new();
    if is_standard_stream(path) {
        io::stdin().read_to_end(&mut bytes)
    } else {
        std::fs::File::open(path).and_then(|mut file| file.read_to_end(&mut bytes))
    }
    .map_err(|cause| Error::io(format_args!("cannot read {name}"), &cause))?;
    let text = msoc::decode_text(&name.to_string(), &bytes)?;
    let lines = (1..).zip(text.lines()).filter(|(_, line)| !line.trim().is_empty());
    let parse = |(number, line): (u64, &str)| {
        parse_line(line).map_err(|why| Error::usage(format!("{name}:{number}: {why}")))
    };
    lines.map(parse).collect()
}
