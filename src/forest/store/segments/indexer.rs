//! Follows the events of one segment through the summary, which it extends, and records where they lie.
//!
//! Invariant: the summary stays small beside the forest. A path that would outgrow its share is folded
//! into its parent's wildcard, and a segment that is mostly wildcards gets no index. A node costs one
//! comparison of labels if it follows the same sibling as last time, and otherwise two hashes.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::FxHashSet;

use super::index::{Entry, Places};
use super::placement::Recorder;
use super::{PathId, PathSummary};
use crate::base::Kind;
use crate::forest::fslp::ColumnId;

/// A summary may have `FREE_PATHS`, and one more for each `NODES_PER_PATH` nodes so far. One parent may
/// have half of that, so that keys which are data leave room for the others.
const FREE_PATHS: u64 = 2048;
const NODES_PER_PATH: u64 = 64;
const MAX_PATHS: usize = 1 << 16;
const MAX_CHILDREN: u32 = 1 << 14;
const MAX_LABEL_BYTES: usize = 256;
pub(in crate::forest::store) const MAX_DEPTH: usize = 64;

/// A segment has no index if more than `FREE_LOOSE` nodes, and one in `LOOSE_SHARE`, are under wildcards.
const FREE_LOOSE: u32 = 4096;
const LOOSE_SHARE: u32 = 2;

/// Only a tree that cannot be cut makes a segment this large.
pub(super) const MAX_INDEXED_NODES: u32 = 1 << 27;

#[derive(Clone, Default)]
struct Tracked {
    places: Recorder,
    /// Which of its nodes have a value.
    values: Recorder,
    column: Option<ColumnId>,
    /// The path of the latest child of its latest node.
    last_child: Option<PathId>,
    /// What last came first among its children, and what last came after it.
    first_child: Option<PathId>,
    successor: Option<PathId>,
    children: u32,
    /// Set once a child has been folded in this segment. From then on it takes no new path, so that all
    /// the segment's nodes of one path are placed alike.
    wildcard: Option<PathId>,
}

pub(in crate::forest::store) struct Indexer {
    pub(in crate::forest::store) summary: PathSummary,
    /// By path.
    tracked: Vec<Tracked>,
    /// The pairs of paths of which one has come right after the other.
    neighbours: FxHashSet<(PathId, PathId)>,
    earlier_nodes: u64,
    nodes: u32,
    loose_nodes: u32,
    has_given_up: bool,
}

impl Indexer {
    /// An indexer for a segment that follows `earlier_nodes` nodes, whose summary this is.
    pub(in crate::forest::store) fn new(summary: PathSummary, earlier_nodes: u64) -> Indexer {
        let mut tracked = vec![Tracked::default(); summary.len()];
        summary.ids().for_each(|id| tracked[summary.parent(id).index()].children += 1);
        tracked[PathId::TOP.index()].places.push(0);
        let (neighbours, nodes, loose_nodes, has_given_up) = Default::default();
        Indexer { summary, tracked, neighbours, earlier_nodes, nodes, loose_nodes, has_given_up }
    }

    pub(in crate::forest::store) fn give_up(&mut self) {
        (self.has_given_up, self.tracked, self.neighbours) = (true, Vec::new(), Default::default());
    }

    /// Places a node at `depth` below the latest node of `parent`, and returns its path. A node at or
    /// below a wildcard has none.
    #[inline]
    pub(in crate::forest::store) fn place(
        &mut self,
        (parent, depth): (Option<PathId>, usize),
        label: &str,
        kind: Kind,
    ) -> Option<PathId> {
        if self.has_given_up {
            return None;
        }
        self.nodes += 1;
        let Some(parent) = parent.filter(|_| self.nodes < MAX_INDEXED_NODES) else {
            return self.note_loose();
        };
        let above = &self.tracked[parent.index()];
        let (rank, last) = (above.places.nodes - 1, above.last_child);
        let expected = last.map_or(above.first_child, |last| self.tracked[last.index()].successor);
        let path = match expected.filter(|&path| self.summary.is_named(path, label, kind)) {
            Some(path) => path,
            None => self.unexpected(parent, depth, label, kind),
        };
        let above = &mut self.tracked[parent.index()];
        above.last_child = Some(path);
        let is_loose = above.wildcard == Some(path);
        let own = &mut self.tracked[path.index()];
        own.places.push(rank);
        own.last_child = None;
        if is_loose { self.note_loose() } else { Some(path) }
    }

    #[inline(never)]
    fn unexpected(&mut self, parent: PathId, depth: usize, label: &str, kind: Kind) -> PathId {
        let name = Some((label, kind));
        let path = self.summary.find(parent, name).unwrap_or_else(|| {
            let allowed =
                FREE_PATHS + (self.earlier_nodes + u64::from(self.nodes)) / NODES_PER_PATH;
            let above = &mut self.tracked[parent.index()];
            let fits = above.wildcard.is_none()
                && (self.summary.len() as u64) < allowed.min(MAX_PATHS as u64)
                && u64::from(above.children) < (allowed / 2).min(MAX_CHILDREN.into())
                && depth < MAX_DEPTH
                && label.len() <= MAX_LABEL_BYTES;
            let path = if fits {
                above.children += 1;
                self.summary.intern(parent, name)
            } else {
                *above.wildcard.get_or_insert_with(|| self.summary.intern(parent, None))
            };
            self.tracked.resize(self.summary.len(), Tracked::default());
            path
        });
        match self.tracked[parent.index()].last_child {
            Some(last) => {
                self.tracked[last.index()].successor = Some(path);
                self.neighbours.insert((last, path));
            }
            None => self.tracked[parent.index()].first_child = Some(path),
        }
        path
    }

    #[inline]
    fn note_loose(&mut self) -> Option<PathId> {
        self.loose_nodes += 1;
        if self.loose_nodes > FREE_LOOSE + self.nodes / LOOSE_SHARE
            || self.nodes >= MAX_INDEXED_NODES
        {
            self.give_up();
        }
        None
    }

    /// Notes that the latest node of `path` has the next value of `column`, which no other path uses.
    #[inline]
    pub(in crate::forest::store) fn place_value(&mut self, path: PathId, column: ColumnId) {
        if let Some(own) = self.tracked.get_mut(path.index()) {
            own.values.push(own.places.nodes - 1);
            own.column = Some(column);
        }
    }

    /// The summary with this segment's paths, and their entries unless it has given up.
    pub(in crate::forest::store) fn finish(mut self) -> (PathSummary, Option<Vec<Entry>>) {
        if self.has_given_up {
            return (self.summary, None);
        }
        let (orders, mut entries) = (self.orders(), Vec::new());
        let counts: Vec<u32> = self.tracked.iter().map(|own| own.places.nodes).collect();
        for (path, own) in self.summary.ids().zip(self.tracked.into_iter().skip(1)) {
            let nodes @ 1.. = own.places.nodes else { continue };
            let places = own.places.finish(counts[self.summary.parent(path).index()]);
            let values = own.column.map(|column| (column, Places::Known(own.values.finish(nodes))));
            if values.is_some() {
                self.summary.note_values(path);
            }
            let (order, places) = (orders[path.index()], Places::Known(places));
            entries.push(Entry { path, nodes, order, places, values });
        }
        (self.summary, Some(entries))
    }

    /// For each path a number, which never falls from a node to its next sibling. Paths get equal numbers
    /// only if they have come in both orders.
    fn orders(&self) -> Vec<u32> {
        let mut pairs: Vec<(u32, u32)> = (self.neighbours.iter())
            .map(|&(first, second)| (first.index() as u32, second.index() as u32))
            .collect();
        pairs.sort_unstable();
        let mut graph = DiGraph::<(), ()>::with_capacity(self.summary.len(), pairs.len());
        (0..self.summary.len()).for_each(|_| _ = graph.add_node(()));
        graph.extend_with_edges(pairs);
        let (mut orders, mut next) = (vec![0; self.summary.len()], vec![0; self.summary.len()]);
        let is_present = |own: &NodeIndex| self.tracked[own.index()].places.nodes > 0;
        for component in kosaraju_scc(&graph).iter().rev().filter(|own| is_present(&own[0])) {
            let next = &mut next[self.summary.parent(PathId::new(component[0].index())).index()];
            component.iter().for_each(|path| orders[path.index()] = *next);
            *next += 1;
        }
        orders
    }
}
