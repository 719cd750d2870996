//! `msoc info`.

use std::io;
use std::path::PathBuf;

use msoc::{Error, Forest, Format, Statistics};
use serde_json::json;

use crate::escape::escaped;
use crate::flags::InputFlags;
use crate::terminal::console::{self, Bold, counted, grouped};
use crate::terminal::progress::Progress;

/// How many of the commonest labels are listed.
const COMMONEST: usize = 10;

const EXAMPLES: &str = "\
Examples:
  msoc info books.fslp
  msoc info books.fslp --format json
  msoc info small.fslp --format dot | dot -Tsvg > grammar.svg";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Info {
    /// .fslp files, data in any other format, or - for standard input; several form one forest
    #[arg(required = true)]
    data: Vec<PathBuf>,

    /// `dot` draws the grammar
    #[arg(long, default_value = "text")]
    format: Style,

    #[command(flatten)]
    input: InputFlags,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Style {
    Text,
    Json,
    Dot,
}

impl Info {
    pub(crate) fn run(self) -> Result<(), Error> {
        let forest = self.input.load(&self.data)?;
        let describe = match self.format {
            Style::Text => as_text,
            Style::Json => as_json,
            Style::Dot => return forest.write_dot(console::stdout()),
        };
        let progress = Progress::spinner("checking");
        forest.verify()?;
        let bytes = stored_size(&self.data).map_or_else(|| forest.write(io::sink()), Ok)?;
        drop(progress);
        let description = describe(&forest, &forest.statistics(), bytes);
        match self.format {
            Style::Text => console::print_styled(&description),
            Style::Json | Style::Dot => console::print(description),
        }
    }
}

/// The size of one `.fslp` file. Other data is measured as `compress` would write it.
fn stored_size(paths: &[PathBuf]) -> Option<u64> {
    let [path] = paths else { return None };
    let metadata = path.metadata().ok().filter(|metadata| metadata.is_file())?;
    (Format::from_path(path) == Some(Format::Fslp)).then_some(metadata.len())
}

fn formats(forest: &Forest) -> Vec<&'static str> {
    let mut names: Vec<_> = forest.files().map(|(_, format)| format.name()).collect();
    names.sort_unstable();
    names.dedup();
    names
}

fn as_text(forest: &Forest, statistics: &Statistics<'_>, bytes: u64) -> String {
    let source = match forest.files().collect::<Vec<_>>()[..] {
        [] => "built in memory".to_owned(),
        [(name, format)] => format!("{} ({format})", escaped(name)),
        ref files => format!("{} ({})", counted(files.len(), "file"), formats(forest).join(", ")),
    };
    let values = match forest.is_structure_only() {
        true => "none (--structure-only)".to_owned(),
        false => grouped(statistics.values()),
    };
    let mut rows = vec![
        ("nodes", grouped(forest.node_count())),
        ("segments", grouped(statistics.segments())),
        ("rules", grouped(statistics.rules())),
        ("height", grouped(statistics.height())),
        ("labels", grouped(statistics.labels().len())),
        ("values", values),
        ("bytes", grouped(bytes)),
        ("source", source),
    ];
    rows.extend(forest.dropped().map(|dropped| ("dropped", dropped)));
    let mut text = String::new();
    for (name, value) in rows {
        text += &format!("{} {value}\n", Bold(format_args!("{name:8}")));
    }
    text += &format!("\n{}\n", Bold("commonest labels"));
    let width = statistics.labels().first().map_or(0, |&(_, nodes)| grouped(nodes).len());
    for &(label, nodes) in statistics.labels().iter().take(COMMONEST) {
        let is_visible = label.trim() == label && !label.is_empty();
        let label = if is_visible { escaped(label) } else { format!("\"{}\"", escaped(label)) };
        text += &format!("  {:>width$}  {label}\n", grouped(nodes));
    }
    text
}

fn as_json(forest: &Forest, statistics: &Statistics<'_>, bytes: u64) -> String {
    let commonest = statistics.labels().iter().take(COMMONEST);
    let commonest = commonest.map(|(label, nodes)| json!({ "label": label, "nodes": nodes }));
    let files =
        forest.files().map(|(name, format)| json!({ "name": name, "format": format.name() }));
    let object = json!({
        "nodes": forest.node_count(),
        "segments": statistics.segments(),
        "rules": statistics.rules(),
        "height": statistics.height(),
        "labels": statistics.labels().len(),
        "values": statistics.values(),
        "bytes": bytes,
        "structure_only": forest.is_structure_only(),
        "files": files.collect::<Vec<_>>(),
        "commonest_labels": commonest.collect::<Vec<_>>(),
    });
    format!("{object}\n")
}
