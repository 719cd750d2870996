//! The flags that several subcommands share.

use std::io;
use std::path::{Path, PathBuf};

use clap::builder::{PossibleValuesParser, TypedValueParser};
use msoc::{Budget, Error, ErrorKind, Forest, Format, LoadOptions, Loader, Program};

use crate::memory;
use crate::progress::Progress;

/// Whether a path is `-`.
pub(crate) fn is_standard_stream(path: &Path) -> bool {
    path.as_os_str() == "-"
}

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Input")]
pub(crate) struct InputFlags {
    /// The input's format [default: by its extension, or else its first bytes]
    #[arg(long, value_name = "FORMAT", value_parser = format_parser())]
    from: Option<Format>,

    /// The input's character encoding, such as windows-1252 [default: as declared, or else UTF-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// Drop all values, and of XML everything but the elements
    #[arg(long, conflicts_with = "keep_all")]
    structure_only: bool,

    /// Keep XML's comments, processing instructions and indentation, as nodes
    #[arg(long)]
    keep_all: bool,

    /// How hard to compress, from 1 (fastest) to 9 (smallest) [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=9))]
    level: Option<u8>,

    /// Take the forest of this rule of a text grammar
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    PossibleValuesParser::new(Format::ALL.iter().map(|format| format.name()))
        .try_map(|name| Format::from_name(&name).ok_or("no format has this name"))
}

impl InputFlags {
    /// One forest of all the paths.
    pub(crate) fn load(&self, paths: &[PathBuf]) -> Result<Forest, Error> {
        let progress = Progress::new("reading");
        let total = progress.is_visible().then(|| total_bytes(paths)).flatten();
        let mut loader = Loader::new(&self.options().with_progress(progress.position()));
        // A bar would draw over someone who is typing the input.
        let is_typed = paths.iter().any(|path| is_standard_stream(path))
            && io::IsTerminal::is_terminal(&io::stdin());
        let _progress = (!is_typed).then(|| progress.of_bytes(total));
        for path in paths {
            loader = if is_standard_stream(path) {
                loader.reader("<stdin>", io::stdin())?
            } else {
                loader.path(path)?
            };
        }
        loader.finish()
    }

    fn options(&self) -> LoadOptions {
        let mut options = LoadOptions::default()
            .with_structure_only(self.structure_only)
            .with_keep_all(self.keep_all);
        if let Some(format) = self.from {
            options = options.with_format(format);
        }
        if let Some(encoding) = &self.encoding {
            options = options.with_encoding(encoding);
        }
        if let Some(level) = self.level {
            options = options.with_level(level);
        }
        if let Some(root) = &self.root {
            options = options.with_root(root);
        }
        options
    }
}

/// The size of the input, if it is all in regular files.
fn total_bytes(paths: &[PathBuf]) -> Option<u64> {
    let size = |path: &PathBuf| path.metadata().ok().filter(|file| file.is_file()).map(|f| f.len());
    paths.iter().map(size).sum()
}

#[derive(clap::Args)]
#[command(next_help_heading = "Budgets")]
pub(crate) struct Budgets {
    /// The most states that any one automaton may have [default: 1000000]
    #[arg(long, value_name = "N")]
    max_states: Option<usize>,

    /// The most memory that any one stage may take, such as 500M or 4G [default: 2G, or a quarter
    /// of what the process can have if that is less]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
}

impl Budgets {
    pub(crate) fn budget(&self) -> Budget {
        let usual = Budget::default();
        let states = self.max_states.unwrap_or(usual.max_states());
        let memory = self.max_memory.unwrap_or(memory::default_budget(usual.max_memory()));
        usual.with_max_states(states).with_max_memory(memory)
    }
}

/// Reads `4096`, `64K`, `1.5GB` or `2 GiB`. Every unit is a power of 1024.
fn parse_size(text: &str) -> Result<usize, &'static str> {
    const EXPECTED: &str = "expected a size such as 500M or 4G";
    let end = text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len());
    let number: f64 = text[..end].parse().map_err(|_| EXPECTED)?;
    let power = match text[end..].trim().to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 1,
        "m" | "mb" | "mib" => 2,
        "g" | "gb" | "gib" => 3,
        "t" | "tb" | "tib" => 4,
        _ => return Err(EXPECTED),
    };
    Ok((number * 1024f64.powi(power)) as usize)
}

/// Opens a query file, and recognises what is often given in its place.
pub(crate) fn open_program(path: &Path) -> Result<Program, Error> {
    if Format::from_path(path).is_some_and(|format| format != Format::Text) {
        let message = format!("{} is data, but a query is expected", path.display());
        return Err(Error::usage(message)
            .with_help("the query comes first: a .mso file, or a formula after -e"));
    }
    Program::open(path).map_err(|error| {
        let is_formula = path.to_string_lossy().contains(['"', '(', ' ']);
        let is_missing = matches!(error.kind(), ErrorKind::Io(_)) && !path.exists();
        if is_formula && is_missing {
            error.with_help("to give a formula, put -e before it")
        } else {
            error
        }
    })
}
