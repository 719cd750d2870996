//! `msoc outline`.

use std::io::{self, IsTerminal, Write};
use std::path::PathBuf;

use msoc::{Budget, Cell, Error, Fold, Number, OutlinePath};

use crate::flags::InputFlags;
use crate::rows::Style;
use crate::rows::aligned::Aligned;
use crate::rows::cells::Output;
use crate::rows::lines::{Lines, Separation};
use crate::rows::objects::{Array, Objects};
use crate::terminal::console::{self, cannot_write, grouped};
use crate::terminal::progress::Progress;

const COLUMNS: [&str; 5] = ["path", "count", "share", "kinds", "examples"];

const EXAMPLES: &str = "\
Examples:
  msoc outline events.fslp
  msoc outline corpus/ --depth 3
  msoc outline books.xml --format jsonl";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub(crate) struct Outline {
    /// .fslp files, data in any other format, or - for standard input; several form one forest
    #[arg(required = true)]
    data: Vec<PathBuf>,

    /// Leave out the paths that go more than N steps below a root
    #[arg(long, value_name = "N")]
    depth: Option<usize>,

    /// How to print the paths; table is an indented tree [default: table on a terminal, and tsv in a pipe]
    #[arg(long)]
    format: Option<Style>,

    /// Start tsv or raw with the columns' names
    #[arg(long)]
    header: bool,

    #[command(flatten)]
    input: InputFlags,
}

impl Outline {
    pub(crate) fn run(self) -> Result<(), Error> {
        let forest = self.input.load(&self.data)?;
        let progress = Progress::spinner("counting");
        let mut paths = forest.outline(&Budget::default())?;
        drop(progress);
        paths.retain(|path| self.depth.is_none_or(|most| path.depth <= most));
        self.print(&paths).map_err(cannot_write)
    }

    fn print(&self, paths: &[OutlinePath]) -> io::Result<()> {
        let (is_terminal, stdout) = (io::stdout().is_terminal(), &mut io::stdout().lock());
        let (names, mut rows) = (COLUMNS.map(str::to_owned), paths.iter().map(row));
        let mut print_objects = |out: &mut dyn Write, row_end| {
            let (objects, out) = (Objects::new(&names, &[], row_end), &mut Output::new(out));
            rows.try_for_each(|row| objects.print(out, &row)).and_then(|()| out.flush())
        };
        let (separation, has_header) =
            match self.format.unwrap_or(if is_terminal { Style::Table } else { Style::Tsv }) {
                Style::Table => return print_tree(&mut Output::new(stdout), paths),
                Style::Jsonl => return print_objects(stdout, Some(b'\n')),
                Style::Json => {
                    let mut array = Array::new(stdout);
                    return print_objects(&mut array, None).and_then(|()| array.close());
                }
                Style::Tsv => (Separation::Tsv, self.header),
                Style::Raw => (Separation::Raw, self.header),
                Style::Csv => (Separation::Csv { is_verbatim: false }, true),
            };
        let (lines, out) = (
            Lines {
                separation,
                is_terminal,
                ends_with_nul: false,
                has_matches: false,
                has_sequences: false,
            },
            &mut Output::new(stdout),
        );
        if has_header {
            lines.print_header(out, &names)?;
        }
        rows.try_for_each(|row| lines.print(out, &row)).and_then(|()| out.flush())
    }
}

fn text(text: String) -> Cell {
    Cell::Text(text.into())
}

fn row(path: &OutlinePath) -> [Cell; 5] {
    let kinds =
        Vec::from_iter(path.kinds.iter().map(|(kind, count)| format!("\"{kind}\":{count}")));
    [
        text(path.path.clone()),
        Cell::Number(path.count.into()),
        Number::parse(&path.share.to_string()).map_or(Cell::Null, Cell::Number),
        Cell::Json(format!("{{{}}}", kinds.join(",")).into()),
        Cell::List(path.examples.iter().cloned().map(text).collect()),
    ]
}

fn print_tree(out: &mut Output, paths: &[OutlinePath]) -> io::Result<()> {
    let width = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    let mut table =
        Aligned::new(COLUMNS.into_iter().map(|name| (name.to_owned(), None)), true, width);
    let digits =
        paths.iter().map(|path| grouped(path.count).len()).max().unwrap_or(0).max("count".len());
    for path in paths {
        let kinds = path.kinds.iter().map(|&(kind, count)| match path.kinds.len() {
            2 => format!("{kind} {}", percentage(count as f64 / path.count as f64)),
            _ => kind.to_string(),
        });
        let labels = if path.fold.is_some() && !path.labels.is_empty() {
            format!("({}) ", path.labels.join(", "))
        } else {
            String::new()
        };
        let cells = [
            "  ".repeat(path.depth) + &path.step,
            format!("{:>digits$}", grouped(path.count)),
            if path.share < 1.0 { format!("{:>5}", percentage(path.share)) } else { String::new() },
            Vec::from_iter(kinds).join(", "),
            (labels + &path.examples.join(" | ")).trim_end().to_owned(),
        ];
        table.print(out, &cells.map(text))?;
    }
    table.finish(out)?;
    let legend = [
        (Fold::Keys, "* is any other key, where keys are data\n"),
        (Fold::Descendants, "** is all that lies below, where the data is recursive\n"),
        (Fold::Rare, "… is any rarer label\n"),
    ];
    let used = legend.into_iter().filter(|own| paths.iter().any(|path| path.fold == Some(own.0)));
    used.for_each(|(_, meaning)| console::tell(meaning));
    Ok(())
}

/// It is never rounded to none or to all.
fn percentage(share: f64) -> String {
    match 100.0 * share {
        ..1.0 => "<1%".to_owned(),
        own => format!("{:.0}%", own.min(99.0)),
    }
}
