//! Makes a forest from a stream of events, in memory that does not grow with it.
//!
//! The caller's thread places each node on its path and hands it to the present segment's [`document`].
//! Once that has its weight, it is [`cut`]. The result depends only on the events and the options.

mod again;
mod columns;
mod cut;
mod document;
mod grammar;
mod settings;
mod trial;

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::segments::{Indexer, PathId, PathSummary, is_declaration};
use super::{File, Origin, Recorder, Segments, Store};
use crate::base::{Error, Kind};
use crate::forest::formats::layout::Hidden;
use crate::forest::formats::{Fingerprint, Format, Report};
use crate::forest::fslp::{Detail, Sink, SymbolId};
pub(super) use again::Rebuilder;
pub(super) use columns::{BlockPacker, ColumnWriter};
use cut::{Declaration, Ended};
use document::{DocumentWriter, Name};
use grammar::Event;
pub(crate) use settings::{DEFAULT_LEVEL, LEVELS};
pub(super) use settings::{Settings, ZstdLevels};
use trial::Recording;

/// What an open node takes in the reader, here and in the compressor.
const OPEN_NODE_BYTES: usize = 96;

/// A node weighs one, and one more for so many bytes of its value.
pub(crate) const BYTES_PER_WEIGHT: usize = 128;

/// The trial lasts for this fraction of a segment. It finds records if a path has so many nodes on average.
const TRIAL_SHARE: u64 = 320;
const NODES_PER_PATH: u64 = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct BuildOptions {
    /// Within [`LEVELS`]. A higher one takes longer, for a smaller file.
    pub(crate) level: u8,
    pub(crate) structure_only: bool,
    pub(crate) keep_all: bool,
    /// Whether the forest is to join others, and so is made in indexed segments however small it is.
    pub(crate) is_appended: bool,
    /// The weight at which a segment ends. Only tests change it.
    pub(crate) segment_weight: u64,
    /// The memory that building may take, if the user has lowered that.
    pub(crate) room: Option<usize>,
}

impl Default for BuildOptions {
    fn default() -> BuildOptions {
        let (level, segment_weight) = (DEFAULT_LEVEL, Settings::SEGMENT_WEIGHT);
        BuildOptions {
            level,
            structure_only: false,
            keep_all: false,
            is_appended: false,
            segment_weight,
            room: None,
        }
    }
}

impl BuildOptions {
    fn settings(self) -> Settings {
        let settings =
            Settings { segment_weight: self.segment_weight, ..Settings::of_level(self.level) };
        self.room.map_or(settings, |room| settings.within(room))
    }

    /// The weight at which a segment ends, given the room.
    pub(crate) fn weight_that_fits(self) -> u64 {
        self.settings().segment_weight
    }

    /// A forest of more nodes than this is too large to be one segment.
    pub(super) fn most_whole_nodes(self) -> u64 {
        2 * self.segment_weight
    }
}

struct OpenNode {
    name: Name,
    path: Option<PathId>,
    /// Its symbol, once it has a value.
    valued: Option<SymbolId>,
    /// Columns are in document order, so a value may follow only an element's own attributes.
    takes_value: bool,
    children: u64,
    /// The weight of all the nodes before it.
    weight: u64,
}

#[derive(Default)]
struct LayoutSoFar {
    recorder: Recorder,
    hidden: Hidden,
    /// The texts of the files that DTDs have named, so that documents share them.
    externals: FxHashSet<Arc<str>>,
}

pub(crate) struct Builder {
    settings: Settings,
    is_appended: bool,
    origin: Origin,
    open: Vec<OpenNode>,
    declarations: Vec<Declaration>,
    nodes: u64,
    weight: u64,
    /// The weight at which the trial or the segment ends.
    limit: u64,
    trial: Option<Recording>,
    indexer: Indexer,
    writer: DocumentWriter,
    ended: Ended,
    layout: LayoutSoFar,
}

impl Builder {
    pub(crate) fn new(options: BuildOptions) -> Builder {
        Builder::with_settings(options, options.settings())
    }

    pub(super) fn with_settings(options: BuildOptions, settings: Settings) -> Builder {
        let BuildOptions { structure_only, keep_all, is_appended, .. } = options;
        Builder {
            settings,
            is_appended,
            origin: Origin { structure_only, keep_all, ..Origin::default() },
            open: Vec::new(),
            declarations: Vec::new(),
            nodes: 0,
            weight: 0,
            limit: settings.segment_weight / TRIAL_SHARE,
            trial: Some(Recording::default()),
            indexer: Indexer::new(PathSummary::default(), 0),
            writer: DocumentWriter::new(settings),
            ended: Ended::default(),
            layout: LayoutSoFar {
                recorder: Recorder::new(settings.zstd.usual),
                ..Default::default()
            },
        }
    }

    /// Says that the trees from here on come from this input.
    pub(crate) fn start_file(&mut self, name: &str, format: Format) {
        self.origin.files.push(File::new(name, format, self.nodes));
    }

    /// Takes what reading the latest input has found. One that gave no tree is forgotten.
    pub(crate) fn end_file(&mut self, report: &Report, fingerprint: Option<Fingerprint>) {
        let Some(mut file) = self.origin.files.pop().filter(|_| !report.is_treeless) else {
            return;
        };
        let (mut manner, externals) = (report.manner.clone(), &mut self.layout.externals);
        for (_, text) in &mut manner.externals {
            *text = externals.get(text).unwrap_or(text).clone();
            externals.insert(Arc::clone(text));
        }
        if !self.origin.structure_only {
            file.manner = Some(manner.into());
            self.layout.hidden.add(&report.hidden);
        }
        self.origin.has_fingerprints |= fingerprint.is_some();
        self.origin.files.push(File {
            fingerprint,
            id_attributes: report.id_attributes.clone(),
            ..file
        });
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.nodes == 0
    }

    /// About how much memory its labels and its open nodes take. Rules and values are compressed as they come.
    #[inline]
    pub(crate) fn held_bytes(&self) -> usize {
        self.writer.symbols.bytes() + OPEN_NODE_BYTES * self.open.len()
    }

    /// About how much memory the present segment's rules take. It is bounded unless the forest has no place for a cut.
    #[inline]
    pub(crate) fn rule_bytes(&self) -> usize {
        self.writer.grammar.bytes()
    }

    pub(crate) fn finish(mut self) -> Result<Store, Error> {
        if let Some(node) = self.open.last() {
            let label = self.writer.symbols.label(node.name.label);
            return Err(Error::usage(format!("the node {label:?} was opened and never closed")));
        }
        if self.nodes == 0 {
            return Err(Error::data("there are no nodes, and a forest needs at least one"));
        }
        if self.is_appended && self.trial.is_some() {
            self.replay_trial()?;
        }
        let LayoutSoFar { recorder, hidden, .. } = std::mem::take(&mut self.layout);
        self.origin.layout = recorder.finish(hidden.into())?;
        let is_small = self.ended.first_node == 0 && self.nodes <= 2 * self.settings.segment_weight;
        if is_small && !self.is_appended {
            return self.writer.finish(self.origin, false).map(Store::Whole);
        }
        let summary = self.end_segment(&[])?;
        self.ended.settle()?;
        Ok(Store::Segmented(Segments::new(self.ended.segments, summary, self.origin)))
    }

    /// Ends the trial, or else the segment if it can end before a node of this kind.
    #[inline(never)]
    fn pass_limit(&mut self, kind: Kind) -> Result<(), Error> {
        if self.trial.is_some() {
            self.end_trial()
        } else if self.may_cut(kind) {
            self.cut()
        } else {
            Ok(())
        }
    }

    #[cold]
    fn end_trial(&mut self) -> Result<(), Error> {
        if (self.indexer.summary.len() as u64 - 1) * NODES_PER_PATH > self.nodes {
            self.abandon_trial();
            return Ok(());
        }
        self.replay_trial()
    }

    /// Starts again, with a column for each path.
    fn replay_trial(&mut self) -> Result<(), Error> {
        let (recording, limit) =
            (self.trial.take().unwrap_or_default(), self.settings.segment_weight);
        let (origin, layout) = (std::mem::take(&mut self.origin), std::mem::take(&mut self.layout));
        let fresh = Builder::with_settings(BuildOptions::default(), self.settings);
        *self = Builder { origin, limit, trial: None, is_appended: self.is_appended, ..fresh };
        recording.replay(self).map(|()| self.layout = layout)
    }

    /// Goes on with columns by label, so that the first segment has no index.
    #[cold]
    fn abandon_trial(&mut self) {
        (self.trial, self.limit) = (None, self.settings.segment_weight);
        self.indexer.give_up();
        self.open.iter_mut().for_each(|node| node.path = None);
    }

    /// The path by which a node's symbols are found. During the trial they are found by label.
    #[inline]
    fn keyed(&self, path: Option<PathId>) -> Option<PathId> {
        path.filter(|_| self.trial.is_none())
    }

    /// Counts a new node as a child of the innermost open one.
    #[inline]
    fn start_node(&mut self, label: &str, kind: Kind) -> Result<(Name, Option<PathId>), Error> {
        if self.weight >= self.limit {
            self.pass_limit(kind)?;
        }
        self.layout.recorder.open()?;
        if self.trial.as_mut().is_some_and(|trial| !trial.open(label, kind)) {
            self.abandon_trial();
        }
        (self.nodes, self.weight) = (self.nodes + 1, self.weight + 1);
        let (mut above, depth) = (Some(PathId::TOP), self.open.len());
        if let Some(parent) = self.open.last_mut() {
            parent.takes_value &= kind == Kind::Attribute && parent.name.kind == Kind::Element;
            (above, parent.children) = (parent.path, parent.children + 1);
            if parent.children == 1 {
                self.writer.grammar.push(Event::Open)?;
            }
            if is_declaration(label, kind) {
                let (label, value) = (label.to_owned(), String::new());
                self.declarations.push(Declaration { depth, label, value });
            }
        }
        let path = self.indexer.place((above, depth), label, kind);
        Ok((self.writer.name(self.keyed(path), label, kind), path))
    }

    /// Stores the value of a node below `depth` open ones. Returns its symbol if it has a value.
    #[inline]
    fn store(
        &mut self,
        (name, path): &mut (Name, Option<PathId>),
        depth: usize,
        value: &str,
    ) -> Result<Option<SymbolId>, Error> {
        if value.is_empty() || self.origin.structure_only {
            return Ok(None);
        }
        if self.trial.as_mut().is_some_and(|trial| !trial.value(value)) {
            self.abandon_trial();
            *path = None;
        }
        let (name, path) = (*name, *path);
        self.weight += (value.len() / BYTES_PER_WEIGHT) as u64;
        if name.kind == Kind::Attribute
            && let Some(own) = self.declarations.last_mut().filter(|own| own.depth == depth)
            && own.label == self.writer.symbols.label(name.label)
        {
            value.clone_into(&mut own.value);
        }
        let parent = self.open[..depth].last().map(|parent| parent.name.label);
        let (symbol, column) = self.writer.store((name, self.keyed(path)), parent, value)?;
        path.into_iter().for_each(|path| self.indexer.place_value(path, column));
        Ok(Some(symbol))
    }

    #[inline]
    fn end_node(
        &mut self,
        (name, path): (Name, Option<PathId>),
        valued: Option<SymbolId>,
        event: fn(SymbolId) -> Event,
    ) -> Result<(), Error> {
        self.trial.iter_mut().for_each(Recording::close);
        self.layout.recorder.close()?;
        let symbol = valued.unwrap_or_else(|| self.writer.bare(name, self.keyed(path)));
        self.writer.grammar.push(event(symbol))
    }
}

impl Sink for Builder {
    #[inline]
    fn detail(&mut self, detail: Detail, text: &str) {
        self.layout.recorder.detail(detail, text);
    }

    #[inline]
    fn open(&mut self, label: &str, kind: Kind) -> Result<(), Error> {
        let ((name, path), weight) = (self.start_node(label, kind)?, self.weight - 1);
        self.open.push(OpenNode {
            name,
            path,
            valued: None,
            takes_value: true,
            children: 0,
            weight,
        });
        Ok(())
    }

    #[inline]
    fn value(&mut self, value: &str) -> Result<(), Error> {
        let Some(node) = self.open.last().filter(|node| node.takes_value) else {
            return Err(Error::usage(
                "a value must come once, after its node opens and before any child",
            ));
        };
        let depth = self.open.len() - 1;
        self.open[depth].valued = self.store(&mut (node.name, node.path), depth, value)?;
        self.open[depth].takes_value = false;
        Ok(())
    }

    #[inline]
    fn close(&mut self) -> Result<(), Error> {
        let node = self.open.pop().ok_or_else(|| Error::usage("there is no open node to close"))?;
        if node.children == 0 {
            return self.end_node((node.name, node.path), node.valued, Event::Leaf);
        }
        if let Some(parent) = self.open.last_mut() {
            parent.takes_value = false;
        }
        while self.declarations.pop_if(|own| own.depth > self.open.len()).is_some() {}
        self.end_node((node.name, node.path), node.valued, Event::Close)
    }

    #[inline]
    fn leaf(&mut self, label: &str, kind: Kind, value: &str) -> Result<(), Error> {
        let mut node = self.start_node(label, kind)?;
        let valued = self.store(&mut node, self.open.len(), value)?;
        self.end_node(node, valued, Event::Leaf)
    }
}
