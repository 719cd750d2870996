//! The *path summary*: the tree of the distinct paths of labels in a segmented forest.
//!
//! Invariant: every node of the forest lies on a path of the summary, or at or below a *wildcard*,
//! which stands for any subtrees. A path comes after its parent. Finding one takes expected constant time.

use std::hash::BuildHasher;
use std::ops::Range;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashSet};

use crate::base::{Kind, define_id};
use crate::forest::store::bytes::{Damage, Reader, put_number, put_step, put_text};

define_id! {
    /// A path of one summary.
    PathId
}

impl PathId {
    /// The parent of the roots' paths. It has no label, and one imaginary node.
    pub(crate) const TOP: PathId = PathId::new(0);
}

/// The label and the kind of a path's nodes. A wildcard has none.
pub(crate) type PathName<'a> = Option<(&'a str, Kind)>;

/// In a file, the byte of a path is its kind, or `WILDCARD`, plus `HAS_VALUES` if it has any.
const WILDCARD: u8 = 15;
const HAS_VALUES: u8 = 16;

#[derive(Clone, Debug)]
struct Path {
    parent: PathId,
    label: Range<usize>,
    ends: [u64; 2],
    kind: Option<Kind>,
    has_values: bool,
}

/// The first and the last few bytes of a label. With its length they are all of one that is `SHORT`, and
/// so comparing it takes no call.
#[inline]
fn ends(label: &[u8]) -> [u64; 2] {
    match (label.first_chunk().zip(label.last_chunk()), label.first_chunk().zip(label.last_chunk()))
    {
        (Some((&first, &last)), _) => [first, last].map(u64::from_le_bytes),
        (_, Some((&first, &last))) => [first, last].map(|own| u32::from_le_bytes(own).into()),
        _ => [label.iter().fold(0, |word, &byte| word << 8 | u64::from(byte)), 0],
    }
}

const SHORT: usize = 16;

#[inline]
fn hash_of(parent: PathId, name: PathName<'_>) -> u64 {
    let (label, kind) = name.unwrap_or_default();
    let word = (parent.index() as u64) << 8 | kind as u64;
    match label.len() <= SHORT {
        true => FxBuildHasher.hash_one((word, <(u64, u64)>::from(ends(label.as_bytes())))),
        false => FxBuildHasher.hash_one((word, label)),
    }
}

#[derive(Clone, Debug)]
pub(crate) struct PathSummary {
    /// All the labels, end to end.
    text: String,
    paths: Vec<Path>,
    /// Queries only read a summary, so this stays empty until a path is looked for.
    ids: HashTable<PathId>,
}

impl Default for PathSummary {
    fn default() -> PathSummary {
        let top =
            Path { parent: PathId::TOP, label: 0..0, ends: [0; 2], kind: None, has_values: false };
        PathSummary { text: String::new(), paths: vec![top], ids: HashTable::new() }
    }
}

impl PathSummary {
    /// The summary of any forest: a wildcard at the top.
    pub(crate) fn of_any_trees() -> PathSummary {
        let mut summary = PathSummary::default();
        summary.intern(PathId::TOP, None);
        summary
    }

    /// The number of paths, with [`PathId::TOP`].
    pub(crate) fn len(&self) -> usize {
        self.paths.len()
    }

    /// Every path but the top, parents first.
    pub(crate) fn ids(&self) -> impl DoubleEndedIterator<Item = PathId> + use<> {
        (1..self.len()).map(PathId::new)
    }

    #[inline]
    pub(crate) fn parent(&self, id: PathId) -> PathId {
        self.paths[id.index()].parent
    }

    #[inline]
    pub(crate) fn name(&self, id: PathId) -> PathName<'_> {
        let path = &self.paths[id.index()];
        Some((&self.text[path.label.clone()], path.kind?))
    }

    /// Whether the path has this label and kind.
    #[inline]
    pub(in crate::forest) fn is_named(&self, id: PathId, label: &str, kind: Kind) -> bool {
        let path = &self.paths[id.index()];
        (path.kind, path.label.len(), path.ends)
            == (Some(kind), label.len(), ends(label.as_bytes()))
            && (label.len() <= SHORT || self.text[path.label.clone()] == *label)
    }

    /// False only if no node on the path has a value.
    pub(crate) fn has_values(&self, id: PathId) -> bool {
        self.paths[id.index()].has_values
    }

    pub(in crate::forest) fn note_values(&mut self, id: PathId) {
        self.paths[id.index()].has_values = true;
    }

    /// Whether it has no wildcard, and so names every label of the forest.
    pub(crate) fn is_complete(&self) -> bool {
        self.paths[1..].iter().all(|path| path.kind.is_some())
    }

    /// The paths from a root's down to `id`.
    pub(crate) fn chain(&self, id: PathId) -> Vec<PathId> {
        let upward = std::iter::successors(Some(id), |&id| Some(self.parent(id)));
        let mut chain: Vec<PathId> = upward.take_while(|&id| id != PathId::TOP).collect();
        chain.reverse();
        chain
    }

    #[inline]
    pub(in crate::forest) fn find(&mut self, parent: PathId, name: PathName<'_>) -> Option<PathId> {
        (self.ids.len() + 1..self.len()).for_each(|index| self.hash(PathId::new(index)));
        let is_equal = |&id: &PathId| {
            self.parent(id) == parent
                && name.map_or(self.paths[id.index()].kind.is_none(), |(label, kind)| {
                    self.is_named(id, label, kind)
                })
        };
        self.ids.find(hash_of(parent, name), is_equal).copied()
    }

    pub(in crate::forest) fn intern(&mut self, parent: PathId, name: PathName<'_>) -> PathId {
        self.find(parent, name).unwrap_or_else(|| self.push(parent, name))
    }

    fn push(&mut self, parent: PathId, name: PathName<'_>) -> PathId {
        let start = self.text.len();
        self.text.extend(name.map(|(label, _)| label));
        let (label, kind) = (start..self.text.len(), name.map(|(_, kind)| kind));
        let ends = ends(&self.text.as_bytes()[start..]);
        self.paths.push(Path { parent, label, ends, kind, has_values: false });
        PathId::new(self.len() - 1)
    }

    fn hash(&mut self, id: PathId) {
        let mut ids = std::mem::take(&mut self.ids);
        let hash = |&id: &PathId| hash_of(self.parent(id), self.name(id));
        ids.insert_unique(hash(&id), id, hash);
        self.ids = ids;
    }

    /// Allows any nodes in a segment that has no index, given the paths of its head and of the next.
    pub(in crate::forest::store) fn add_wildcards(&mut self, heads: [PathId; 2]) {
        let spine = [self.chain(heads[1]), self.chain(heads[0]), vec![PathId::TOP]];
        spine.concat().into_iter().for_each(|path| _ = self.intern(path, None));
    }

    /// Whether two paths have the same parent and name, as only those of a damaged file can.
    pub(super) fn has_repeats(&self) -> bool {
        let mut seen = FxHashSet::default();
        !self.ids().all(|id| seen.insert((self.parent(id), self.name(id))))
    }

    /// Adds the paths of another summary, and returns the id that each has here.
    pub(super) fn absorb(&mut self, other: &PathSummary) -> Vec<PathId> {
        let mut ids = vec![PathId::TOP];
        for old in other.ids() {
            let new = self.intern(ids[other.parent(old).index()], other.name(old));
            self.paths[new.index()].has_values |= other.has_values(old);
            ids.push(new);
        }
        ids
    }

    pub(in crate::forest::store) fn encode(&self) -> Vec<u8> {
        let (mut out, mut last_parent) = (Vec::new(), 0);
        put_number(&mut out, self.len() as u64 - 1);
        for id in self.ids() {
            put_step(&mut out, &mut last_parent, self.parent(id).index());
            let code = self.name(id).map_or(WILDCARD, |(_, kind)| kind as u8);
            out.push(code | if self.has_values(id) { HAS_VALUES } else { 0 });
            self.name(id).into_iter().for_each(|(label, _)| put_text(&mut out, label));
        }
        out
    }

    pub(in crate::forest::store) fn decode(bytes: &[u8]) -> Result<PathSummary, Damage> {
        let (mut reader, mut summary, mut last_parent) =
            (Reader::new(bytes), PathSummary::default(), 0);
        for _ in 0..reader.count("paths")? {
            let parent = PathId::new(reader.step(&mut last_parent, summary.len(), "parent")?);
            if parent != PathId::TOP && summary.name(parent).is_none() {
                return Err(Damage::new("a parent that has a label", "a wildcard"));
            }
            let byte = reader.byte()?;
            let name = match (byte & !HAS_VALUES, Kind::ALL.get(usize::from(byte & !HAS_VALUES))) {
                (_, Some(&kind)) => Some((reader.text()?, kind)),
                (WILDCARD, _) => None,
                (other, None) => return Err(Damage::new("the kind of a path", other)),
            };
            let id = summary.push(parent, name);
            summary.paths[id.index()].has_values = byte & HAS_VALUES != 0;
        }
        if summary.len() == 1 {
            return Err(Damage::new("a path", "none"));
        }
        reader.finish().map(|()| summary)
    }
}
