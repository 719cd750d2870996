//! Where a forest came from, and how it was read.

use crate::forest::formats::{Dropped, Fingerprint, Format, IdAttribute};

/// One input of a forest. Its nodes run up to the first node of the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct File {
    pub(crate) name: String,
    pub(crate) format: Format,
    pub(crate) first_node: u64,
    /// The bytes that the nodes were read from. There is none once the forest has been edited.
    pub(crate) fingerprint: Option<Fingerprint>,
    /// The attributes that the file's DTD declares as IDs, sorted.
    pub(crate) id_attributes: Vec<IdAttribute>,
}

impl File {
    pub(super) fn new(name: &str, format: Format, first_node: u64) -> File {
        let name = name.to_owned();
        File { name, format, first_node, fingerprint: None, id_attributes: Vec::new() }
    }
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Origin {
    /// In document order. The first, if there is one, starts at node 0.
    pub(crate) files: Vec<File>,
    /// Whether values were dropped, so that no value test has a true answer.
    pub(crate) structure_only: bool,
    pub(crate) keep_all: bool,
    pub(crate) dropped: Dropped,
    /// False only if no file has a fingerprint. It spares each edit a pass over the files.
    pub(crate) has_fingerprints: bool,
    /// Set if the forest is one segment of a larger one.
    pub(crate) part: Option<Part>,
}

/// Where a segment lies in its forest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    /// What the forest's number for a node exceeds the segment's by. It does not hold for the head.
    pub(crate) shift: u64,
    /// For each node of the head, its number in the segment and how many children it has had before.
    pub(super) head: Vec<(u64, u64)>,
}

impl Part {
    /// How many children of a node lie wholly in earlier segments.
    pub(super) fn earlier_children(&self, node: u64) -> u64 {
        self.head.iter().find(|own| own.0 == node).map_or(0, |own| own.1)
    }
}

impl Origin {
    /// How the forest was read, but not from what.
    pub(super) fn without_files(&self) -> Origin {
        Origin { files: Vec::new(), part: None, ..*self }
    }

    /// The file that holds `node`.
    pub(crate) fn file(&self, node: u64) -> Option<&File> {
        self.files[..self.files.partition_point(|file| file.first_node <= node)].last()
    }

    /// Records that the forest no longer holds just what its files held.
    pub(crate) fn forget_fingerprints(&mut self) {
        self.files.iter_mut().for_each(|file| file.fingerprint = None);
        self.has_fingerprints = false;
    }

    /// In words, what was dropped that `--keep-all` would have kept, if anything.
    pub(crate) fn lost_without_keep_all(&self) -> Option<String> {
        if self.structure_only {
            return Some("all but the structure".into());
        }
        let has = |format| self.files.iter().any(|file| file.format == format);
        // The comments of other formats are always dropped.
        let are_others = self.keep_all && self.files.iter().any(|file| file.format != Format::Xml);
        let comments = if are_others { 0 } else { self.dropped.comments };
        let Dropped { instructions, indentation, .. } = self.dropped;
        let lost = Dropped { comments, instructions, indentation, ..Dropped::default() };
        lost.describe().filter(|_| has(Format::Xml))
    }

    /// Adds the origin of a forest that follows `nodes` nodes.
    pub(super) fn append(&mut self, other: &Origin, nodes: u64) {
        let shifted = |file: &File| File { first_node: file.first_node + nodes, ..file.clone() };
        self.files.extend(other.files.iter().map(shifted));
        self.structure_only |= other.structure_only;
        self.has_fingerprints |= other.has_fingerprints;
        self.keep_all |= other.keep_all;
        self.dropped += other.dropped;
    }
}
