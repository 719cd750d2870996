//! The flags that say how to read data, and the reading itself.

use std::io;
use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use msoc::{Budget, Error, Feed, Field, Forest, Format, LoadOptions, Loader, Query};

use crate::terminal::console;
use crate::terminal::console::is_standard_stream;
use crate::terminal::progress::Progress;

/// Files of fewer bytes take no time to read whole.
const STREAMED_BYTES: u64 = 1 << 20;

#[derive(clap::Args, Default)]
#[command(next_help_heading = "Input")]
pub(crate) struct InputFlags {
    /// The input's format [default: by its extension, or else its first bytes]
    #[arg(long, value_name = "FORMAT", value_parser = format_parser())]
    from: Option<Format>,

    /// The input's character encoding, such as windows-1252 [default: as declared, or else UTF-8]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,

    /// The file name of what comes from standard input
    #[arg(long, value_name = "NAME")]
    name: Option<String>,

    /// Refuse what the standards of XML and JSON do, such as comments in JSON
    #[arg(long, conflicts_with = "recover")]
    strict: bool,

    /// Skip the broken records of JSON Lines and the damaged segments of an .fslp file, and put U+FFFD for broken characters
    #[arg(long)]
    recover: bool,

    /// Read XML's external DTD and entities, from the document's folder or below it
    #[arg(long)]
    load_dtd: bool,

    /// As --load-dtd, and also from this folder or below it
    #[arg(long, value_name = "FOLDER")]
    dtd_folder: Option<PathBuf>,

    /// Give each key=value of Newick's [&…] comments a child @key
    #[arg(long)]
    annotations: bool,

    /// Drop all values, and of XML everything but the elements
    #[arg(long, conflicts_with = "keep_all")]
    pub(crate) structure_only: bool,

    /// Let formulas see XML's comments, processing instructions and indentation, as nodes
    #[arg(long)]
    keep_all: bool,

    /// That of the command's query, if it has one.
    #[arg(skip)]
    pub(crate) budget: Budget,

    /// How hard to compress, from 1 (fastest) to 9 (smallest) [default: 3]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u8).range(1..=9))]
    level: Option<u8>,

    /// Take the forest of this rule of a text grammar
    #[arg(long, value_name = "NAME")]
    root: Option<String>,
}

fn format_parser() -> impl TypedValueParser<Value = Format> {
    // The reader of Newick knows a NEXUS file by its first word.
    const NEXUS: &str = "nexus";
    let names = Format::ALL.iter().map(|format| format.name()).chain([NEXUS]);
    PossibleValuesParser::new(names).try_map(|name| match &*name {
        NEXUS => Ok(Format::Newick),
        name => Format::from_name(name).ok_or("no format has this name"),
    })
}

impl InputFlags {
    /// One forest of all the paths. The user is told what was skipped or is doubtful.
    pub(crate) fn load(&self, paths: &[PathBuf]) -> Result<Forest, Error> {
        self.read(paths).inspect(|forest| forest.remarks().iter().for_each(console::report))
    }

    /// Like [`load`](Self::load), and tells nothing.
    pub(crate) fn read(&self, paths: &[PathBuf]) -> Result<Forest, Error> {
        let (options, _progress) = self.with_progress(paths);
        add(Loader::new(&options), paths, self.stream_name())?.finish()
    }

    /// Starts to read the paths for one query, which shows these fields. Stored forests and small files are simply loaded.
    pub(crate) fn feed(
        &self,
        paths: &[PathBuf],
        query: &Query,
        shown: &[Field],
    ) -> Result<Feed, Error> {
        let is_stored = |path: &PathBuf| Format::from_path(path) == Some(Format::Fslp);
        let is_small = !paths.iter().any(|path| is_standard_stream(path))
            && total_bytes(paths).is_some_and(|bytes| bytes < STREAMED_BYTES);
        if is_small || paths.first().is_none_or(is_stored) {
            return self.read(paths).map(|forest| (query.clone(), forest).into());
        }
        let ((options, _progress), paths, name) =
            (self.with_progress(paths), paths.to_vec(), self.stream_name().to_owned());
        Feed::start(query, shown, &options, move |loader| add(loader, &paths, &name))
    }

    /// Reads the paths, to be appended to a file.
    pub(crate) fn for_appending(&self, paths: &[PathBuf]) -> Result<Loader, Error> {
        let (options, _progress) = self.with_progress(paths);
        add(Loader::for_appending(&options), paths, self.stream_name())
    }

    fn stream_name(&self) -> &str {
        self.name.as_deref().unwrap_or("<stdin>")
    }

    /// The options, and a bar that shows how much of the paths has been read with them.
    fn with_progress(&self, paths: &[PathBuf]) -> (LoadOptions, Option<Progress>) {
        let progress = Progress::new("reading");
        let total = progress.is_visible().then(|| total_bytes(paths)).flatten();
        let options = self.options().with_progress(progress.position());
        // A bar would draw over someone who is typing the input.
        let is_typed = paths.iter().any(|path| is_standard_stream(path))
            && io::IsTerminal::is_terminal(&io::stdin());
        (options, (!is_typed).then(|| progress.of_bytes(total)))
    }

    /// Whether these flags read a file named `.fslp` as such, and drop nothing of its forest.
    pub(crate) fn keeps_fslp_whole(&self) -> bool {
        self.from.is_none_or(|format| format == Format::Fslp)
            && !self.structure_only
            && !self.recover
            && self.root.is_none()
    }

    pub(crate) fn options(&self) -> LoadOptions {
        let mut options = LoadOptions::default()
            .with_budget(self.budget.clone())
            .with_structure_only(self.structure_only)
            .with_keep_all(self.keep_all)
            .with_strict(self.strict)
            .with_recover(self.recover)
            .with_load_dtd(self.load_dtd)
            .with_annotations(self.annotations);
        if let Some(format) = self.from {
            options = options.with_format(format);
        }
        if let Some(encoding) = &self.encoding {
            options = options.with_encoding(encoding);
        }
        if let Some(folder) = &self.dtd_folder {
            options = options.with_dtd_folder(folder);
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

fn add(loader: Loader, paths: &[PathBuf], stream_name: &str) -> Result<Loader, Error> {
    let loader = behind_streams(paths).fold(loader, |loader, file| loader.restricted_to(&file));
    paths.iter().try_fold(loader, |loader, path| match is_standard_stream(path) {
        true => loader.reader(stream_name, io::stdin()),
        false => loader.path(path),
    })
}

/// The file that standard input is redirected from, if it is an input.
fn behind_streams(paths: &[PathBuf]) -> impl Iterator<Item = std::fs::Metadata> {
    paths
        .iter()
        .filter(|path| is_standard_stream(path))
        .filter_map(|path| console::input_metadata(path))
}

/// The size of the input, if it is all in regular files.
fn total_bytes(paths: &[PathBuf]) -> Option<u64> {
    let size = |path: &PathBuf| path.metadata().ok().filter(|file| file.is_file()).map(|f| f.len());
    paths.iter().map(size).sum()
}
