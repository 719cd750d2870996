//! A large forest as a sequence of bounded *segments*, each read and evaluated without the others.
//!
//! A segment is a stretch of the document order, made into a forest of its own by copies of the nodes that
//! are open where it starts: its *head*. The nodes that span segments are the *spine*. They have no value,
//! and every other node lies in one segment with all its subtree.
//!
//! | Part | Job |
//! |---|---|
//! | [`summary`] | The paths of the whole forest. [`sketch`] makes a small forest of them. |
//! | [`placement`], [`index`], [`indexer`] | Where one segment's nodes lie on those paths. |
//! | [`project`], [`sparse`] | A segment less the paths that a query does not need. |
//! | [`shapes`] | What is left of its records for one automaton, each distinct tree once. |
//! | [`fields`] | The nodes and values of some paths, by row. |
//! | [`spine`], [`join`] | One grammar for several segments. |
//! | [`edited`], [`salvage`] | The forest after an edit that stays within some segments, and without its damaged ones. |
//! | [`stream`], [`verify`], [`ends`] | The events of all the segments, and the checks that opening leaves out. |

mod edited;
mod ends;
mod fields;
pub(super) mod index;
mod indexer;
mod join;
mod placement;
mod project;
mod salvage;
mod shapes;
mod sketch;
mod sparse;
mod spine;
mod stream;
mod summary;
mod verify;

use std::sync::{Arc, OnceLock};

use rustc_hash::FxHashMap;

pub(crate) use self::edited::SegmentChange;
pub(crate) use self::fields::PathField;
pub(crate) use self::index::{Entry, Index};
pub(super) use self::indexer::{Indexer, MAX_DEPTH};
pub(super) use self::join::concatenate;
pub(crate) use self::placement::Placement;
pub(crate) use self::project::Selection;
use self::project::{InColumns, Projected};
pub(crate) use self::salvage::Loss;
pub(crate) use self::shapes::{Purpose, Shapes, Sifted, Sifter};
pub(crate) use self::summary::{PathId, PathSummary};
use super::binary::Sections;
use super::bytes::Damage;
use super::document::Columns;
use super::{Document, File, Origin, Part};
use crate::base::{Budget, Error, Kind, parallel};
use crate::forest::formats::Format;

/// A node of a segment's head.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ancestor {
    /// How many of its attributes declare a namespace. Copies of them follow its own.
    pub(super) declarations: u64,
    /// How many of its children lie wholly before the segment.
    pub(super) earlier_children: u64,
}

/// Whether a child of a spine node is one of those that each later head has a copy of.
#[inline]
pub(crate) fn is_declaration(label: &str, kind: Kind) -> bool {
    kind == Kind::Attribute && label.starts_with("@xmlns")
}

/// What is known of a segment without reading it.
#[derive(Clone, Debug, Default)]
pub(super) struct Outline {
    /// These two leave out the head.
    pub(super) nodes: u64,
    pub(super) values: u64,
    pub(super) rules: u64,
    pub(super) height: u32,
    pub(super) head: Vec<Ancestor>,
    /// How many of the head's nodes are still open at its end.
    pub(super) shared: usize,
}

impl Outline {
    pub(super) fn head_nodes(&self) -> u64 {
        self.head.iter().fold(0, |nodes, own| nodes.saturating_add(own.declarations) + 1)
    }
}

#[derive(Clone, Debug)]
pub(super) struct Segment {
    pub(super) outline: Outline,
    /// The path of the head's deepest node, or the top.
    pub(super) head_path: PathId,
    pub(super) sections: Sections,
    /// If its index was made for another summary: the present id of each path of that one.
    pub(super) path_ids: Option<Arc<[PathId]>>,
}

/// What a query can know of some segments before it reads any.
pub(crate) struct Outlook<'a> {
    pub(crate) summary: &'a PathSummary,
    /// By path, whether some node on it spans segments.
    pub(crate) spine: Vec<bool>,
    /// That of all the files, if they have the same.
    pub(crate) format: Option<Format>,
    /// Whether a segment can spell the path to each of its nodes.
    pub(crate) knows_paths: bool,
    /// Whether XML has nodes that only the full view shows.
    pub(crate) has_hidden_nodes: bool,
}

/// Cloning takes constant time.
#[derive(Clone, Debug)]
pub(crate) struct Segments {
    pub(super) list: Arc<[Segment]>,
    /// The first node of each segment, and then the number of nodes.
    starts: Arc<[u64]>,
    pub(super) summary: Arc<PathSummary>,
    pub(super) origin: Arc<Origin>,
    whole: Arc<OnceLock<Document>>,
    labels: Arc<OnceLock<Vec<(String, u64)>>>,
}

impl Segments {
    /// The segments must have fewer than 2^64 nodes in all.
    pub(super) fn new(list: Vec<Segment>, summary: PathSummary, origin: Origin) -> Segments {
        let mut starts = vec![0];
        list.iter().for_each(|own| starts.push(starts[starts.len() - 1] + own.outline.nodes));
        let (summary, origin) = (Arc::new(summary), Arc::new(origin));
        let (whole, labels) = Default::default();
        Segments { list: list.into(), starts: starts.into(), summary, origin, whole, labels }
    }

    pub(crate) fn len(&self) -> usize {
        self.list.len()
    }

    pub(super) fn node_count(&self) -> u64 {
        self.starts[self.len()]
    }

    pub(super) fn origin_mut(&mut self) -> &mut Origin {
        self.whole = Arc::default();
        Arc::make_mut(&mut self.origin)
    }

    pub(crate) fn outlook(&self) -> Outlook<'_> {
        let (spine, has_hidden_nodes) = (self.spine(), !self.origin.layout.hidden.is_empty());
        Outlook {
            summary: &self.summary,
            spine,
            format: self.format(),
            knows_paths: self.know_paths(),
            has_hidden_nodes,
        }
    }

    pub(crate) fn summary(&self) -> &PathSummary {
        &self.summary
    }

    /// The number of rules of one segment.
    pub(crate) fn rules(&self, number: usize) -> u64 {
        self.list[number].outline.rules
    }

    /// About the memory that the document of one segment takes.
    pub(crate) fn bytes_when_open(&self, number: usize) -> usize {
        self.list[number].sections.bytes_when_open()
    }

    /// By path, whether some node on it spans segments. The top does.
    pub(crate) fn spine(&self) -> Vec<bool> {
        let mut is_spine = vec![false; self.summary.len()];
        for segment in self.list.iter() {
            let mut path = segment.head_path;
            while !std::mem::replace(&mut is_spine[path.index()], true) {
                path = self.summary.parent(path);
            }
        }
        is_spine
    }

    pub(crate) fn has_object_on_spine(&self) -> bool {
        let is_object = |path| self.summary.name(path).is_some_and(|own| own.1 == Kind::Object);
        self.summary.ids().zip(self.spine()).any(|(path, is_spine)| is_spine && is_object(path))
    }

    /// Whether a segment can spell the path to each of its nodes. It can in JSON, while an XPath counts
    /// the earlier siblings of one name, which may lie in any segment.
    fn know_paths(&self) -> bool {
        let mut roots = self.summary.ids().filter(|&id| self.summary.parent(id) == PathId::TOP);
        let is_json = |file: &File| file.format == Format::Json;
        roots.all(|root| self.summary.name(root).is_none_or(|(_, kind)| kind.is_json()))
            && !self.origin.files.is_empty()
            && self.origin.files.iter().all(is_json)
    }

    /// The forest of one segment, with its head.
    pub(crate) fn document(&self, number: usize) -> Result<Document, Error> {
        let Segment { outline, sections, .. } = &self.list[number];
        let document = sections.document(self.origin_of(number))?;
        let nodes = outline.nodes.saturating_add(outline.head_nodes());
        if document.node_count() != nodes {
            let damage = Damage::new(format_args!("{nodes} nodes"), document.node_count());
            return Err(sections.damaged(damage));
        }
        Ok(document)
    }

    /// The files of a segment, with its own node numbers.
    fn origin_of(&self, number: usize) -> Origin {
        let (outline, files) = (&self.list[number].outline, &self.origin.files);
        let (start, end) = (self.starts[number], self.starts[number + 1]);
        let shift = start.saturating_sub(outline.head_nodes());
        let first = files.partition_point(|file| file.first_node <= start).saturating_sub(1);
        let own = files[first..].iter().take_while(|file| file.first_node < end);
        let moved = |file: &File| File {
            first_node: if file.first_node > start { file.first_node - shift } else { 0 },
            ..file.clone()
        };
        let numbered = outline.head.iter().scan(0, |node, own| {
            Some((std::mem::replace(node, *node + 1 + own.declarations), own.earlier_children))
        });
        let part = Some(Part { shift, head: numbered.collect() });
        let layout = self.origin.layout.part(start..end, start - shift);
        Origin { files: own.map(moved).collect(), part, layout, ..self.origin.without_files() }
    }

    /// The index of a segment, if it has one.
    pub(crate) fn index(&self, number: usize) -> Result<Option<Index>, Error> {
        let Segment { sections, path_ids, .. } = &self.list[number];
        let open = |frames| Index::open(frames, &self.summary, path_ids.as_deref());
        sections.index().map(open).transpose()
    }

    /// The projection of the segment that has this index, unless that takes the segment's rules. Its node
    /// numbers are not those of the forest. The selection must keep the roots.
    pub(crate) fn project(
        &self,
        (number, index): (usize, &Index),
        selection: &dyn Selection,
    ) -> Result<Option<Document>, Error> {
        let Some(Projected { rules, symbols, root: Some(root), .. }) =
            project::project(&self.summary, index, selection, &mut InColumns)?
        else {
            return Ok(None);
        };
        let (values, origin) = (self.columns(number, index)?, self.origin_of_projection());
        Ok(Some(Document::new(rules.grammar, symbols, root, values, origin)))
    }

    fn columns(&self, number: usize, index: &Index) -> Result<Columns, Error> {
        let directory = self.list[number].sections.directory()?;
        Ok(Columns::unread(directory, Some(index.column_lengths().to_vec())))
    }

    /// A document through which the values of a segment can be read, without its rules.
    fn values(&self, number: usize, index: &Index) -> Result<Document, Error> {
        Ok(Document { values: Arc::new(self.columns(number, index)?), ..self.stand_in(&[]) })
    }

    /// The format of all the files, if they have the same.
    pub(crate) fn format(&self) -> Option<Format> {
        let mut formats = self.origin.files.iter().map(|file| file.format);
        formats.next().filter(|&first| formats.all(|format| format == first))
    }

    /// A projection cannot tell its files apart, but it can know their common format.
    fn origin_of_projection(&self) -> Origin {
        let files = self.format().map(|format| File::new("", format, 0));
        Origin { files: files.into_iter().collect(), ..self.origin.without_files() }
    }

    /// All the segments as one grammar, which is made on first use and then kept.
    pub(super) fn whole(&self, budget: &Budget) -> Result<&Document, Error> {
        if self.whole.get().is_none() {
            _ = self.whole.set(self.joined(None, budget)?);
        }
        Ok(self.whole.get().expect("it was just set"))
    }

    /// Each label with its number of nodes, the commonest first. It takes a pass over all the rules.
    pub(super) fn labels(&self) -> Result<&[(String, u64)], Error> {
        if self.labels.get().is_none() {
            let mut counts = FxHashMap::<String, u64>::default();
            let read = |number| self.document(number).map(|own| (own.label_counts(), own));
            parallel::in_order(
                usize::MAX,
                0..self.len(),
                read,
                |number, (mut labels, document)| {
                    let (symbols, mut nodes) =
                        (document.symbols(), super::Navigator::new(&document));
                    for copy in 0..self.list[number].outline.head_nodes() {
                        let label = symbols.get(nodes.symbol(&document, copy)?).label;
                        labels.iter_mut().filter(|own| own.0 == label).for_each(|own| own.1 -= 1);
                    }
                    for (label, count) in labels {
                        *counts.entry(symbols.label(label).to_owned()).or_default() += count;
                    }
                    Ok(())
                },
            )?;
            let mut labels = Vec::from_iter(counts);
            labels.sort_unstable_by(|one, other| (other.1, &one.0).cmp(&(one.1, &other.0)));
            _ = self.labels.set(labels);
        }
        Ok(self.labels.get().expect("they were just set"))
    }

    /// The segments, for a forest that has `summary`, to which their paths are added.
    pub(super) fn moved_to(&self, summary: &mut PathSummary) -> Vec<Segment> {
        let ids: Arc<[PathId]> = summary.absorb(&self.summary).into();
        let is_same = ids.iter().enumerate().all(|(old, new)| new.index() == old);
        self.list
            .iter()
            .map(|segment| if is_same { segment.clone() } else { segment.renumbered(&ids) })
            .collect()
    }
}

impl Segment {
    /// The same segment under a summary in which each of its paths has the id that `ids` gives.
    pub(super) fn renumbered(&self, ids: &Arc<[PathId]>) -> Segment {
        let path_ids = match &self.path_ids {
            Some(own) => own.iter().map(|old| ids[old.index()]).collect(),
            None => Arc::clone(ids),
        };
        Segment { head_path: ids[self.head_path.index()], path_ids: Some(path_ids), ..self.clone() }
    }
}
