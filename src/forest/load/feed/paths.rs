//! Follows a stream of nodes through a bounded summary, which it extends.
//!
//! A node costs one comparison of labels if it follows the same path as last time, and otherwise a hash.

use std::sync::Arc;

use crate::base::Kind;
use crate::forest::store::{PathId, PathSummary};

const MOST_PATHS: usize = 4096;
const MOST_LABEL_BYTES: usize = 256;

pub(super) struct Paths {
    pub(super) summary: PathSummary,
    /// By path, the one that last came next in document order.
    successors: Vec<PathId>,
    latest: PathId,
    /// Those of the query's labels that no node has had.
    pub(super) unseen: Vec<Arc<str>>,
}

impl Paths {
    pub(super) fn new(labels: Vec<Arc<str>>) -> Paths {
        Paths {
            summary: PathSummary::default(),
            successors: vec![PathId::TOP],
            latest: PathId::TOP,
            unseen: labels,
        }
    }

    /// The path of a new node. One that the summary has no room for has none, and nor has any below it.
    #[inline]
    pub(super) fn enter(
        &mut self,
        parent: Option<PathId>,
        label: &str,
        kind: Kind,
    ) -> Option<PathId> {
        let expected = self.successors[self.latest.index()];
        if Some(self.summary.parent(expected)) == parent
            && self.summary.is_named(expected, label, kind)
        {
            self.latest = expected;
            return Some(expected);
        }
        let path = self.unexpected(parent, label, kind)?;
        self.successors[std::mem::replace(&mut self.latest, path).index()] = path;
        Some(path)
    }

    fn unexpected(&mut self, parent: Option<PathId>, label: &str, kind: Kind) -> Option<PathId> {
        if let Some(known) =
            parent.and_then(|parent| self.summary.find(parent, Some((label, kind))))
        {
            return Some(known);
        }
        self.unseen.retain(|own| **own != *label);
        let fits = self.summary.len() < MOST_PATHS && label.len() <= MOST_LABEL_BYTES;
        let path = self.summary.intern(parent?, fits.then_some((label, kind)));
        self.successors.resize(self.summary.len(), PathId::TOP);
        fits.then_some(path)
    }

    /// The summary of any forest that has nodes on these paths and others. Each path keeps its id.
    pub(super) fn with_all_to_come(&self) -> PathSummary {
        let mut summary = self.summary.clone();
        summary.intern(PathId::TOP, None);
        for (path, (_, kind)) in
            self.summary.ids().filter_map(|path| Some((path, self.summary.name(path)?)))
        {
            if matches!(kind, Kind::Array | Kind::Object | Kind::Element) {
                summary.intern(path, None);
            }
            if !matches!(kind, Kind::Array | Kind::Object) {
                summary.note_values(path);
            }
        }
        summary
    }

    /// The summary of any forest that is cut below a node on this path, and by path whether that is on the spine.
    pub(super) fn around(&self, deepest: PathId) -> (PathSummary, Vec<bool>) {
        let (mut summary, mut parent) = (PathSummary::of_any_trees(), PathId::TOP);
        for path in self.summary.chain(deepest) {
            parent = summary.intern(parent, self.summary.name(path));
            summary.intern(parent, None);
        }
        let spine = [true]
            .into_iter()
            .chain(summary.ids().map(|path| summary.name(path).is_some()))
            .collect();
        (summary, spine)
    }
}
