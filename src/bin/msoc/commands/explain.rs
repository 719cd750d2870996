//! `msoc explain`: the sizes of a query's stages, or one stage in full.

use std::path::PathBuf;

use msoc::{Error, Notation, Stage};

use crate::flags::{Budgets, INLINE, QueryFlags};
use crate::terminal::console;
use crate::terminal::progress::Progress;

const EXAMPLES: &str = "\
Examples:
  msoc explain queries.mso --query old
  msoc explain -e 'x in \"a\"/\"b\"' --stage core
  msoc explain -e 'leaf(x)' --stage dsta --format dot | dot -Tsvg > leaf.svg";

const SIZES_LEGEND: &str = "
core   the optimised formula
nsta   nondeterministic stepwise tree automaton, which reads a node's children left to right
dsta   deterministic stepwise tree automaton, made from it by the subset construction
dbuta  deterministic bottom-up tree automaton, which reads a grammar's forests and contexts
A tree class is what a finished subtree shows its parent. A context is a forest with one hole.
";

const STEPWISE_LEGEND: &str = "
q: a state, after some of a node's children   t: the class of a finished subtree
q · t: the next child is read   +x, -x: the variable x is on the node, or is not
";

const DBUTA_LEGEND: &str = "
f: the state of a forest   c: the state of a context, which is a forest with one hole
⊖: side by side   ⊘: the second fills the hole   +x, -x: the variable x is on the node, or is not
";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Explain {
    /// The file that holds the query
    #[arg(value_name = "QUERY.mso", required_unless_present = INLINE, conflicts_with = INLINE)]
    file: Option<PathBuf>,

    #[command(flatten)]
    source: QueryFlags,

    /// Which query, if there are several and none is `main`
    #[arg(long, value_name = "NAME")]
    query: Option<String>,

    /// Show this stage in full [default: the sizes of all; for DOT, dsta]
    #[arg(long)]
    stage: Option<StageName>,

    /// How to write it
    #[arg(long, default_value = "text")]
    format: FormatName,

    #[command(flatten)]
    budgets: Budgets,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum StageName {
    /// The optimised formula
    Core,
    /// The stepwise automaton before the last subset construction
    Nsta,
    /// The minimal deterministic stepwise automaton
    Dsta,
    /// The whole minimal automaton over forests and contexts
    Dbuta,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatName {
    Text,
    Json,
    Dot,
}

impl Explain {
    pub(crate) fn run(&self) -> Result<(), Error> {
        let opened = || self.source.open(&self.file.clone().unwrap_or_default());
        let program = self.source.inline().unwrap_or_else(opened)?;
        program.warnings().iter().for_each(console::report);
        let notation = match self.format {
            FormatName::Text => Notation::Text,
            FormatName::Json => Notation::Json,
            FormatName::Dot => Notation::Dot,
        };
        let spinner = Progress::spinner("compiling");
        let explanation = program.explain(self.query.as_deref(), &self.budgets.budget())?;
        let text = match self.stage {
            None => explanation.sizes(notation),
            Some(StageName::Core) => explanation.stage(Stage::Core, notation),
            Some(StageName::Nsta) => explanation.stage(Stage::Nsta, notation),
            Some(StageName::Dsta) => explanation.stage(Stage::Dsta, notation),
            Some(StageName::Dbuta) => explanation.stage(Stage::Dbuta, notation),
        }?;
        drop(spinner);
        console::print(text)?;
        // The legend goes to standard error, since a program may be parsing the result.
        match (self.format, self.stage) {
            (FormatName::Json | FormatName::Dot, _) | (_, Some(StageName::Core)) => {}
            (_, None) => console::tell(SIZES_LEGEND),
            (_, Some(StageName::Nsta | StageName::Dsta)) => console::tell(STEPWISE_LEGEND),
            (_, Some(StageName::Dbuta)) => console::tell(DBUTA_LEGEND),
        }
        Ok(())
    }
}
