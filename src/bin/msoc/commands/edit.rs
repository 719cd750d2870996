//! `msoc edit`.

use std::path::PathBuf;

use msoc::{CompileOptions, Edit, Error, Forest, Format, Position};

use crate::flags::{Budgets, INLINE, InputFlags, QueryFlags};
use crate::output::format::output_format;
use crate::output::overwrite::{self, Force};
use crate::output::save::{Content, Destination};
use crate::terminal::console::{self, counted};
use crate::terminal::progress::Progress;

const USAGE: &str = "\
msoc edit [OPTIONS] <QUERY.mso> <DATA>... <ACTION>
       msoc edit [OPTIONS] -e <SOURCE> <DATA>... <ACTION>";

const EXAMPLES: &str = "\
In LABEL and TEXT, {E} is an expression of the query's variable, and {{ and }} are braces.

Examples:
  msoc edit -e 'leaf(x) and x is re\"^Escherichia\"' tree.nwk --delete -o pruned.nwk
  msoc edit -e 'x is \"\" and not leaf(x)' tree.nwk --rename 'N{id(x)}'
  msoc edit -e 'x is \"book\"' books.fslp --insert last '<read/>' -o books.fslp";

#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub(crate) struct EditCommand {
    /// The query's file, unless -e is given; then the data: .fslp files, files in any other format,
    /// directories, or - for standard input
    #[arg(value_name = "FILE", required_unless_present = INLINE)]
    paths: Vec<PathBuf>,

    #[command(flatten)]
    source: QueryFlags,

    /// Which query, if the file has several and none is `main`
    #[arg(long, value_name = "NAME")]
    query: Option<String>,

    /// The file to write: binary if it is named .fslp, and otherwise in the format of its extension or
    /// else of the source [default: standard output]
    #[arg(short, long, value_name = "OUT", default_value = "-", hide_default_value = true)]
    output: PathBuf,

    #[command(flatten)]
    force: Force,

    #[command(flatten)]
    action: Action,

    #[command(flatten)]
    input: InputFlags,

    #[command(flatten)]
    budgets: Budgets,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Action (exactly one)")]
#[group(required = true, multiple = false)]
struct Action {
    /// Remove the node, with everything below it
    #[arg(long)]
    delete: bool,

    /// Put the node's children in its place; its attributes go, and its text stays
    #[arg(long)]
    unwrap: bool,

    /// Give the node a new parent
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    wrap: Option<String>,

    /// Give the node a new label
    #[arg(long, value_name = "LABEL", allow_hyphen_values = true)]
    rename: Option<String>,

    /// Give the node a new value
    #[arg(long, value_name = "TEXT", allow_hyphen_values = true)]
    set_value: Option<String>,

    /// Put a fragment, written in the document's format, `first` or `last` in the node, or `before` or
    /// `after` it
    #[arg(
        long,
        num_args = 2,
        value_names = ["WHERE", "FRAGMENT"],
        allow_hyphen_values = true,
        action = clap::ArgAction::Set
    )]
    insert: Option<Vec<String>>,
}

impl Action {
    fn edit(&self) -> Result<Edit, Error> {
        let Action { wrap, rename, set_value, insert, .. } = self;
        let edit = match (wrap, rename, set_value, insert.as_deref()) {
            (Some(label), ..) => Edit::wrap(label),
            (_, Some(label), ..) => Edit::rename(label),
            (_, _, Some(text), _) => Edit::set_value(text),
            (.., Some([place, fragment])) => Edit::insert(position(place)?, fragment),
            _ if self.unwrap => Edit::unwrap(),
            _ => Edit::delete(),
        };
        edit.with_expressions()
    }
}

fn position(word: &str) -> Result<Position, Error> {
    match word {
        "first" => Ok(Position::First),
        "last" => Ok(Position::Last),
        "before" => Ok(Position::Before),
        "after" => Ok(Position::After),
        _ => Err(Error::usage(format!(
            "--insert takes first, last, before or after, and not {word:?}"
        ))
        .with_help("the fragment comes second, as in --insert last '<note/>'")),
    }
}

impl EditCommand {
    pub(crate) fn run(mut self) -> Result<(), Error> {
        self.input.budget = self.budgets.budget();
        let edit = self.action.edit()?;
        let (program, data) = self.source.program_and_data("edit", &self.paths)?;
        let is_binary = overwrite::is_named_fslp(&self.output);
        let is_lossless = is_binary && self.input.keeps_fslp_whole();
        let if_exists = self.force.permit(&self.output, data, is_lossless)?;
        let content = if is_binary { Content::Binary } else { Content::Text };
        let destination = Destination::new(&self.output, content, if_exists)?;
        let options = CompileOptions::default().with_budget(self.budgets.budget());
        let query = match &self.query {
            Some(name) => program.query(name, &options),
            None => program.main_query(&options),
        }?;
        let mut forest = self.input.load_for_summary(data)?;
        let format = (!is_binary).then(|| output_format(&self.output, &forest)).transpose();
        let format = format.map_err(|error| error.with_help("name an output with -o OUT.fslp"))?;
        let (warnings, progress) = (query.warnings(&forest), Progress::spinner("editing"));
        let edited = forest.edit(&query, &edit);
        drop(progress);
        warnings.iter().for_each(console::report);
        let mut report = format!("edited {}\n", counted(edited?, "node"));
        if let Some(dropped) = forest.dropped() {
            report += &format!("dropped on reading, and so not in the result: {dropped}\n");
        }
        match format {
            Some(format) => write_document(forest, format, &destination)?,
            None => report += &(destination.save(forest)? + "\n"),
        }
        console::tell(&report);
        Ok(())
    }
}

/// Writes the edited forest as a document. A grammar is written as a term, or as
/// a text grammar where the term would be too long to write.
fn write_document(forest: Forest, format: Format, destination: &Destination) -> Result<(), Error> {
    const MAX_TERM_NODES: u64 = 1 << 20;
    let is_grammar = matches!(format, Format::Fslp | Format::TreeRePair);
    let written = destination.write(forest, |forest, out| {
        match is_grammar && forest.node_count() > MAX_TERM_NODES {
            true => forest.write_text(out),
            false => forest.decompress(format, out),
        }
    });
    written.map(drop)
}
