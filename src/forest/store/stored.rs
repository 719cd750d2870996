//! A forest as it is held: one grammar, or segments that are joined only if something needs them to be.
//!
//! Invariant: a forest is held in segments only if it has about a segment's nodes or more.

use std::path::Path;
use std::sync::Arc;

use super::binary::Unwritten;
use super::build::{BuildOptions, Builder};
use super::segments::{self, PathId, PathSummary};
use super::{Document, Navigator, Origin, Segments, Sizes, SourceLayout};
use crate::base::{Budget, Error};
use crate::forest::fslp::Sink;

/// Cutting a forest into segments visits every node. With more nodes than this for each rule and stored
/// value, it is so well compressed that it is better left whole.
const MOST_NODES_PER_ITEM: u64 = 64;

/// Cloning takes constant time.
#[derive(Clone, Debug)]
pub(crate) enum Store {
    Whole(Document),
    Segmented(Segments),
}

impl Store {
    /// The forests side by side. No value is unpacked.
    pub(crate) fn concatenate(
        mut stores: Vec<Store>,
        options: BuildOptions,
    ) -> Result<Store, Error> {
        if stores.len() <= 1 {
            return stores.pop().ok_or_else(|| Error::usage("there is no input"));
        }
        let (mut origin, mut nodes, mut layouts) = (Origin::default(), 0_u64, Vec::new());
        for store in &stores {
            origin.append(store.origin(), nodes);
            layouts.push(store.layout()?.part(0..store.node_count().min(u64::MAX - nodes), nodes));
            nodes = (nodes.checked_add(store.node_count())).ok_or_else(|| {
                Error::limit("the forest has more than 2^64 - 1 nodes, the limit")
            })?;
        }
        origin.layout = SourceLayout::joined(&layouts);
        let is_segment = |store: &Store| store.node_count() <= options.most_whole_nodes();
        if stores.iter().all(|store| store.segments().is_none())
            || stores.iter().any(|store| store.segments().is_none() && !is_segment(store))
        {
            let documents: Vec<_> = stores.iter().map(Store::document).collect::<Result<_, _>>()?;
            return segments::concatenate(&documents, origin).map(Store::Whole);
        }
        let (mut list, mut summary) = (Vec::new(), PathSummary::default());
        for store in stores {
            match store {
                Store::Segmented(segments) => list.extend(segments.moved_to(&mut summary)),
                Store::Whole(document) => {
                    summary.intern(PathId::TOP, None);
                    list.push(Unwritten::of(&document, None)?.set_aside(None)?);
                }
            }
        }
        Ok(Store::Segmented(Segments::new(list, summary, origin)))
    }

    pub(crate) fn segments(&self) -> Option<&Segments> {
        if let Store::Segmented(segments) = self { Some(segments) } else { None }
    }

    /// The whole forest as one grammar. For segments, the first call reads all their rules.
    #[inline]
    pub(crate) fn document(&self) -> Result<&Document, Error> {
        match self {
            Store::Whole(document) => Ok(document),
            _ => self.document_within(&Budget::default().with_max_memory(usize::MAX)),
        }
    }

    /// As `document`, unless joining the segments would pass the budget.
    pub(crate) fn document_within(&self, budget: &Budget) -> Result<&Document, Error> {
        match self {
            Store::Whole(document) => Ok(document),
            Store::Segmented(segments) => segments.whole(budget),
        }
    }

    /// The one grammar, or for segments a document that has only their origin.
    pub(crate) fn stand_in(&self) -> Document {
        match self {
            Store::Whole(document) => document.clone(),
            Store::Segmented(segments) => segments.stand_in(&[]),
        }
    }

    /// As `document`, for changing it. The forest is then no longer held in segments.
    #[inline]
    pub(crate) fn document_mut(&mut self) -> Result<&mut Document, Error> {
        if self.segments().is_some() {
            *self = Store::Whole(self.document()?.clone());
        }
        let Store::Whole(document) = self else { unreachable!("it was just joined") };
        Ok(document)
    }

    pub(crate) fn node_count(&self) -> u64 {
        match self {
            Store::Whole(document) => document.node_count(),
            Store::Segmented(segments) => segments.node_count(),
        }
    }

    pub(crate) fn origin(&self) -> &Origin {
        match self {
            Store::Whole(document) => document.origin(),
            Store::Segmented(segments) => &segments.origin,
        }
    }

    pub(crate) fn layout(&self) -> Result<&SourceLayout, Error> {
        match self {
            Store::Whole(document) => document.layout(),
            Store::Segmented(segments) => Ok(&segments.origin.layout),
        }
    }

    pub(crate) fn origin_mut(&mut self) -> &mut Origin {
        match self {
            Store::Whole(document) => document.origin_mut(),
            Store::Segmented(segments) => segments.origin_mut(),
        }
    }

    /// For one grammar it takes a pass over the rules. Segments have theirs in the directory.
    pub(crate) fn sizes(&self) -> Sizes {
        let outlines = match self {
            Store::Whole(document) => return document.sizes(),
            Store::Segmented(segments) => || segments.list.iter().map(|segment| &segment.outline),
        };
        Sizes {
            rules: outlines().fold(0_usize, |rules, own| rules.saturating_add(own.rules as usize)),
            height: outlines().map(|own| own.height).max().unwrap_or(0),
            values: outlines().fold(0_u64, |values, own| values.saturating_add(own.values)),
        }
    }

    /// Each label that occurs, with its number of nodes: commonest first, then by text.
    pub(crate) fn labels(&self) -> Result<Vec<(&str, u64)>, Error> {
        Ok(match self {
            Store::Whole(document) => (document.label_counts().into_iter())
                .map(|(label, nodes)| (document.symbols().label(label), nodes))
                .collect(),
            Store::Segmented(segments) => {
                segments.labels()?.iter().map(|(label, nodes)| (label.as_str(), *nodes)).collect()
            }
        })
    }

    /// Sends the whole forest. A value follows its `open` at once.
    pub(crate) fn walk(&self, sink: &mut impl Sink) -> Result<(), Error> {
        match self {
            Store::Whole(document) => Navigator::new(document).walk(document, None, sink),
            Store::Segmented(segments) => segments.walk(sink),
        }
    }

    /// Reads every value, and so makes the checks that opening a file leaves out.
    pub(crate) fn verify(&self) -> Result<(), Error> {
        self.layout()?.verify()?;
        match self {
            Store::Whole(document) => document.verify(),
            Store::Segmented(segments) => segments.verify(),
        }
    }

    /// Stops reading from the file at `path`, so that it can be replaced, by copying it if need be.
    pub(crate) fn let_go_of(&self, path: &Path) -> Result<(), Error> {
        let Ok(file) = same_file::Handle::from_path(path) else { return Ok(()) };
        let blocks = self
            .origin()
            .layout
            .spans
            .chunk_by(|one, next| Arc::ptr_eq(&one.block.storage, &next.block.storage));
        blocks.into_iter().try_for_each(|same| same[0].block.storage.let_go_of(&file))?;
        match self {
            Store::Whole(document) => document.let_go_of(&file),
            Store::Segmented(segments) => {
                segments.list.iter().try_for_each(|own| own.sections.storage.let_go_of(&file))
            }
        }
    }

    /// The same forest as a file should hold it. One grammar that is too large for a segment, as a file
    /// of version 1 or an edit leaves it, is compressed again.
    pub(crate) fn for_saving(&self, options: BuildOptions) -> Result<Store, Error> {
        let Store::Whole(document) = self else { return self.clone().without_traces() };
        let (nodes, rules) = (document.node_count(), document.grammar().len() as u64);
        if nodes <= options.most_whole_nodes()
            || nodes / MOST_NODES_PER_ITEM > rules + document.stored_values()?
        {
            return self.clone().without_traces();
        }
        self.compressed_again(options)?.without_traces()
    }

    /// The same forest with the same origin, built anew from its events.
    pub(super) fn compressed_again(&self, options: BuildOptions) -> Result<Store, Error> {
        let mut builder = Builder::new(BuildOptions { structure_only: false, ..options });
        self.walk(&mut builder)?;
        let mut store = builder.finish()?;
        *store.origin_mut() = match self {
            Store::Whole(document) => document.settled_origin()?,
            Store::Segmented(_) => self.origin().clone(),
        };
        Ok(store)
    }
}
