//! The public methods that open a [`Forest`], describe it, relabel it and write it out.

use std::fmt;
use std::io::{BufWriter, Write};
use std::path::Path;

use super::{Forest, IfExists, LoadOptions, Loader, Navigator, Statistics};
use crate::base::{Error, Source};
use crate::forest::formats::{Format, Layout, inner_extension};
use crate::forest::notation::{self, RuleNames};
use crate::forest::reshape;
use crate::forest::store::File;
use crate::forest::unfold;

impl Forest {
    /// Reads a grammar in the text form of `.fslp`. A plain term such as `a(b c)` is one.
    ///
    /// # Errors
    ///
    /// If the text is malformed, or does not end with a forest.
    pub fn parse(text: &str) -> Result<Forest, Error> {
        let source = Source::new("<forest>", text.strip_prefix('\u{feff}').unwrap_or(text));
        Loader::new(&LoadOptions::default()).grammar(&source, Format::Fslp)?.finish()
    }

    /// Opens an `.fslp` file, or compresses a file or a directory in any other [`Format`]. A
    /// [`Loader`] has the options.
    ///
    /// # Errors
    ///
    /// If the data cannot be read or is malformed.
    pub fn open(path: impl AsRef<Path>) -> Result<Forest, Error> {
        Loader::new(&LoadOptions::default()).path(path)?.finish()
    }

    /// The number of nodes.
    pub fn node_count(&self) -> u64 {
        self.store.node_count()
    }

    /// The sizes of the grammar and the frequency of each label, in at most a pass over the rules each.
    pub fn statistics(&self) -> Statistics<'_> {
        Statistics::new(self)
    }

    /// The name and the format of each file that it has nodes of, in order.
    pub fn files(&self) -> impl ExactSizeIterator<Item = (&str, Format)> {
        Vec::from_iter(self.store.files_with_nodes().map(|file| (file.name.as_str(), file.format)))
            .into_iter()
    }

    /// Whether its values were [dropped](LoadOptions::with_structure_only).
    pub fn is_structure_only(&self) -> bool {
        self.store.origin().structure_only
    }

    /// What a file in version 1 of the binary format lacks of its sources, in words, such as "2 comments and indentation".
    pub fn dropped(&self) -> Option<String> {
        self.store.origin().dropped.describe()
    }

    /// A reader of nodes. Keep one for many nodes: it caches what it finds.
    pub fn navigator(&self) -> Navigator {
        Navigator::new(self)
    }

    /// Gives a node a new label, with at most height + 1 new rules. It keeps its kind and value.
    /// To keep a query's answers current, use [`Prepared::relabel`](crate::Prepared::relabel).
    ///
    /// # Errors
    ///
    /// If there is no such node.
    pub fn relabel(&mut self, node: u64, label: &str) -> Result<(), Error> {
        self.change(|document| document.relabel(node, label).map(drop))
    }

    /// Relabels many nodes at once, with far fewer new rules than one at a time would take. Of two
    /// edits for one node, the later counts.
    ///
    /// # Errors
    ///
    /// If some node does not exist. None is then relabelled.
    pub fn relabel_many<'a>(
        &mut self,
        edits: impl IntoIterator<Item = (u64, &'a str)>,
    ) -> Result<(), Error> {
        self.change(|document| document.relabel_many(edits.into_iter().collect()))
    }

    /// The same forest, as a grammar of logarithmic height and a proportional number of rules.
    ///
    /// # Errors
    ///
    /// If that takes more rules than a grammar may have.
    pub fn balanced(&self) -> Result<Forest, Error> {
        let mut document = self.store.document()?.clone();
        let (grammar, root) = reshape::balance(document.grammar(), document.root())?;
        document.replace_grammar(grammar, root);
        Ok(self.with_document(document, RuleNames::default()))
    }

    /// Reads every stored value and checks its checksum. Queries check only what they read.
    ///
    /// # Errors
    ///
    /// If the file that it was opened from is damaged.
    pub fn verify(&self) -> Result<(), Error> {
        self.store.verify()
    }

    /// Writes the binary form of `.fslp` to a file, [atomically](super::OutputFile), and
    /// [no more readable](Self::output_file) than the forest's inputs.
    ///
    /// # Errors
    ///
    /// If writing fails, or the forest was read from `path` and that file has changed since.
    /// Whatever was at `path` is then still there.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<(), Error> {
        let mut file = self.output_file(&path, IfExists::Replace)?;
        self.write(&mut file)?;
        // Windows does not rename over a file that is open.
        self.store.let_go_of(path.as_ref())?;
        file.commit()
    }

    /// Writes the binary form of `.fslp`, without the rules that are no longer used, and returns
    /// its size in bytes.
    ///
    /// # Errors
    ///
    /// If writing fails, or a stored value is damaged.
    pub fn write(&self, mut out: impl Write) -> Result<u64, Error> {
        self.store.for_saving(self.build)?.write(&mut out)
    }

    /// Writes the text form of `.fslp`. Values go into the rules, so it can be far larger.
    ///
    /// # Errors
    ///
    /// If writing fails, or a stored value is damaged.
    pub fn write_text(&self, out: impl Write) -> Result<(), Error> {
        let inline = self.store.document()?.with_inline_values()?;
        buffered(out, |out| {
            if self.is_structure_only() {
                writeln!(out, "{}", notation::STRUCTURE_ONLY).map_err(Error::unwritable)?;
            }
            notation::write_grammar(inline.grammar(), inline.symbols(), inline.root(), out)
        })
    }

    /// Draws the grammar in Graphviz's DOT language.
    ///
    /// # Errors
    ///
    /// If writing fails.
    pub fn write_dot(&self, out: impl Write) -> Result<(), Error> {
        let document = self.store.document()?;
        let (grammar, symbols, root) = (document.grammar(), document.symbols(), document.root());
        buffered(out, |out| {
            notation::write_dot(grammar, symbols, root, out).map_err(Error::unwritable)
        })
    }

    /// Streams the whole forest out. In the format that it was read from, that gives the bytes of its files. [`Format::Fslp`] gives a plain term, as does
    /// [`Format::TreeRePair`].
    ///
    /// # Errors
    ///
    /// If writing fails, or the format cannot hold the forest faithfully.
    pub fn decompress(&self, format: Format, out: impl Write) -> Result<(), Error> {
        self.decompress_in(format, Layout::Source, out)
    }

    /// As [`decompress`](Self::decompress), in any layout.
    ///
    /// ```
    /// use msoc::{Format, Layout, LoadOptions, Loader};
    ///
    /// let forest = Loader::new(&LoadOptions::default()).reader("a.json", &b"[1, 2] // two"[..])?.finish()?;
    /// let texts = [Layout::Source, Layout::Compact].map(|layout| {
    ///     let mut text = Vec::new();
    ///     forest.decompress_in(Format::Json, layout, &mut text).map(|()| text)
    /// });
    /// assert_eq!(texts.map(Result::unwrap), [&b"[1, 2] // two"[..], b"[1,2]\n"]);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `decompress`, and if its files have several encodings, which only [`Layout::Compact`] can put in one stream.
    pub fn decompress_in(
        &self,
        format: Format,
        layout: Layout,
        out: impl Write,
    ) -> Result<(), Error> {
        unfold::write_forest(&self.store, (format, layout), true, out)
    }

    /// As [`decompress_in`](Self::decompress_in), but always in UTF-8, for a caller that wants text. A declaration of another
    /// encoding stays as it is.
    ///
    /// # Errors
    ///
    /// As for [`decompress`](Self::decompress).
    pub fn decompress_text(
        &self,
        format: Format,
        layout: Layout,
        out: impl Write,
    ) -> Result<(), Error> {
        unfold::write_forest(&self.store, (format, layout), false, out)
    }

    /// The layout for a file at `path`: that of its sources, unless the name promises what they are not, as `.jsonl` does of
    /// indented JSON and `.nwk` of NEXUS.
    pub fn layout_for(&self, path: impl AsRef<Path>) -> Layout {
        let is_named = |path: &Path, ends: &[&str]| {
            inner_extension(path).is_some_and(|own| ends.contains(&&*own))
        };
        let path = path.as_ref();
        let differs = |file: &File| {
            let is_kept = inner_extension(path) == inner_extension(file.name.as_ref());
            !is_kept
                && (is_named(path, &["nwk", "newick", "nhx"]) && file.is_nexus()
                    || is_named(path, &["jsonl", "ndjson"])
                        && is_named(file.name.as_ref(), &["json", "jsonc", "geojson"]))
        };
        if self.store.origin().files.iter().any(differs) { Layout::Compact } else { Layout::Source }
    }
}

fn buffered(
    out: impl Write,
    write: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut out = BufWriter::new(out);
    write(&mut out)?;
    out.flush().map_err(Error::unwritable)
}

impl fmt::Debug for Forest {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Forest").field("nodes", &self.node_count()).finish_non_exhaustive()
    }
}
