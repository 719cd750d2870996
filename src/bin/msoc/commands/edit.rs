//! `msoc edit`.

use std::path::PathBuf;

use msoc::{CompileOptions, Edit, Error, Forest, Format, Layout, Position, Query, SourceFile};

use crate::escape::escaped;
use crate::flags::{Budgets, INLINE, InputFlags, QueryFlags};
use crate::output::format::{layout_parser, output_format};
use crate::output::overwrite::{self, Force};
use crate::output::save::{Content, Destination};
use crate::terminal::console::{self, counted, is_standard_stream};
use crate::terminal::progress::Progress;

const USAGE: &str = "\
msoc edit [OPTIONS] <QUERY.mso> <DATA>... <ACTION>
       msoc edit [OPTIONS] -e <SOURCE> <DATA>... <ACTION>";

const EXAMPLES: &str = "\
In LABEL and TEXT, {E} is an expression of the query's variable, and {{ and }} are braces.

Examples:
  msoc edit --xpath /project/version pom.xml --set-value 2.0 -i
  msoc edit --jsonpath '$.compilerOptions' tsconfig.json --set strict true --dry-run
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

    /// Edit each file on its own, and each file of a folder, and replace those that change
    #[arg(short, long, conflicts_with = "output")]
    in_place: bool,

    /// Print a unified diff of what -i would change, and write nothing
    #[arg(long, conflicts_with = "output")]
    dry_run: bool,

    /// How to lay the text out [default: source]
    #[arg(long, value_name = "LAYOUT", value_parser = layout_parser())]
    layout: Option<Layout>,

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

    /// Put a fragment in the place of the node and everything below it
    #[arg(long, value_name = "FRAGMENT", allow_hyphen_values = true)]
    replace: Option<String>,

    /// Make the node this JSON value
    #[arg(long, value_name = "JSON", allow_hyphen_values = true)]
    set_json: Option<String>,

    /// Give the element this attribute, or the object this key; in JSON, VALUE is JSON
    #[arg(long, num_args = 2, value_names = ["KEY", "VALUE"], allow_hyphen_values = true, action = clap::ArgAction::Set)]
    set: Option<Vec<String>>,

    /// Remove all but the answers, what is below them and their ancestors
    #[arg(long)]
    keep: bool,
}

impl Action {
    /// The arguments that are no templates.
    fn literal_texts(&self) -> impl Iterator<Item = &String> {
        self.insert.iter().chain(&self.set).flatten().chain(&self.replace).chain(&self.set_json)
    }

    fn edit(&self) -> Result<Edit, Error> {
        let edit = match self {
            Action { wrap: Some(label), .. } => Edit::wrap(label),
            Action { rename: Some(label), .. } => Edit::rename(label),
            Action { set_value: Some(text), .. } => Edit::set_value(text),
            Action { insert: Some(words), .. } => Edit::insert(position(&words[0])?, &words[1]),
            Action { replace: Some(fragment), .. } => Edit::replace(fragment),
            Action { set_json: Some(json), .. } => Edit::set_json(json),
            Action { set: Some(words), .. } => Edit::set(&words[0], &words[1]),
            Action { keep: true, .. } => Edit::keep(),
            Action { unwrap: true, .. } => Edit::unwrap(),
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
        if let Some(braced) =
            self.action.literal_texts().find_map(|text| self.source.parameter_in(text))
        {
            return Err(Error::usage(format!(
                "this action takes no template, so it would write {braced} as it is"
            ))
            .with_help("only --set-value, --rename and --wrap fill in parameters"));
        }
        let (program, data) = self.source.program_and_data("edit", &self.paths)?;
        let options = CompileOptions::default().with_budget(self.budgets.budget());
        let compile = || match &self.query {
            Some(name) => program.query(name, &options),
            None => program.main_query(&options),
        };
        if self.in_place || self.dry_run {
            return self.edit_each(data, &compile()?, &edit);
        }
        let is_binary = overwrite::is_named_fslp(&self.output);
        let is_lossless = is_binary && self.input.keeps_fslp_whole();
        let if_exists = self.force.permit(&self.output, data, is_lossless)?;
        let content = if is_binary { Content::Binary } else { Content::Text };
        let destination = Destination::new(&self.output, content, if_exists)?;
        let (query, mut forest) = (compile()?, self.input.load(data)?);
        if !is_binary {
            overwrite::check_not_one_of_several(&self.output, data, &forest)?;
        }
        let format = (!is_binary).then(|| output_format(&self.output, &forest)).transpose();
        let format = format.map_err(|error| error.with_help("name an output with -o OUT.fslp"))?;
        let (warnings, progress) = (query.warnings(&forest), Progress::spinner("editing"));
        let edited = forest.edit(&query, &edit);
        drop(progress);
        warnings.iter().for_each(console::report);
        let mut report = format!("edited {}\n", counted(edited?, "node"));
        let layout = self.layout.unwrap_or_else(|| forest.layout_for(&self.output));
        match format {
            Some(format) => write_document(forest, (format, layout), &destination)?,
            None => report += &(destination.save(forest)? + "\n"),
        }
        console::tell(&report);
        Ok(())
    }

    /// Edits each file on its own, and replaces it or prints the difference.
    fn edit_each(&self, paths: &[PathBuf], query: &Query, edit: &Edit) -> Result<(), Error> {
        if paths.iter().any(|path| is_standard_stream(path)) {
            return Err(Error::usage("-i and --dry-run need files, and not standard input"));
        }
        let (layout, is_alone) =
            (self.layout.unwrap_or_default(), matches!(paths, [only] if !only.is_dir()));
        let (mut nodes, mut changed, mut read) = (0, 0_u64, 0_u64);
        for file in SourceFile::all_at(paths, &self.input.options())? {
            let (file, earlier) = (file?, changed);
            let mut forest = file.forest().clone();
            forest.remarks().iter().for_each(console::report);
            if is_alone {
                query.warnings(&forest).iter().for_each(console::report);
            }
            let mut step = || {
                let count = forest.edit(query, edit)?;
                if count > 0 && file.differs(&forest, layout)? {
                    match self.dry_run {
                        true => file.diff(&forest, layout, console::stdout())?,
                        false => {
                            _ = Destination::in_place(file.path())
                                .write(forest.clone(), |forest, out| {
                                    file.write(forest, layout, out)
                                })?
                        }
                    }
                    changed += 1;
                }
                Ok(count)
            };
            nodes += step().inspect_err(|_: &Error| {
                if !is_alone {
                    let done = if self.dry_run { 0 } else { earlier };
                    console::tell(&format!(
                        "stopped at {}, after replacing {}\n",
                        escaped(&file.path().to_string_lossy()),
                        counted(done, "file")
                    ));
                }
            })?;
            read += 1;
        }
        let verb = if self.dry_run { "would edit" } else { "edited" };
        console::tell(&format!(
            "{verb} {} in {changed} of {}\n",
            counted(nodes, "node"),
            counted(read, "file")
        ));
        Ok(())
    }
}

/// Writes the edited forest as a document. A grammar is written as a term, or as
/// a text grammar where the term would be too long to write.
fn write_document(
    forest: Forest,
    (format, layout): (Format, Layout),
    destination: &Destination,
) -> Result<(), Error> {
    const MAX_TERM_NODES: u64 = 1 << 20;
    let is_grammar = matches!(format, Format::Fslp | Format::TreeRePair);
    let written = destination.write(forest, |forest, out| {
        match is_grammar && forest.node_count() > MAX_TERM_NODES {
            true => forest.write_text(out),
            false => forest.decompress_in(format, layout, out),
        }
    });
    written.map(drop)
}
