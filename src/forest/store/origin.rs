//! Where a forest came from, and how it was read.

use std::sync::Arc;

use super::SourceLayout;
use super::edit::Revision;
use crate::forest::formats::layout::Manner;
use crate::forest::formats::{Fingerprint, Format, IdAttribute};

/// One input of a forest. Its nodes run up to the first node of the next.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct File {
    pub(crate) name: String,
    /// If it came through a pipe and has no name, the `.fslp` file that it has been read back from.
    pub(crate) stored_in: Option<Arc<str>>,
    pub(crate) format: Format,
    pub(crate) first_node: u64,
    /// The bytes that the nodes were read from. There is none once the forest has been edited.
    pub(crate) fingerprint: Option<Fingerprint>,
    /// The attributes that the file's DTD declares as IDs, sorted.
    pub(crate) id_attributes: Vec<IdAttribute>,
    /// None if its layout was not kept.
    pub(crate) manner: Option<Arc<Manner>>,
}

impl File {
    pub(super) fn new(name: &str, format: Format, first_node: u64) -> File {
        let name = name.to_owned();
        File {
            name,
            stored_in: None,
            format,
            first_node,
            fingerprint: None,
            id_attributes: Vec::new(),
            manner: None,
        }
    }

    /// The name that a query sees.
    pub(crate) fn shown_name(&self) -> &str {
        self.stored_in.as_deref().unwrap_or(&self.name)
    }

    pub(crate) fn is_nexus(&self) -> bool {
        self.manner.as_ref().is_some_and(|manner| manner.is_nexus)
    }

    pub(crate) fn is_full_view(&self) -> bool {
        self.manner.as_ref().is_some_and(|manner| manner.is_full_view)
    }

    /// Whether it could be read again with more nodes, were `keep_all` and `annotations` asked for.
    pub(crate) fn has_fuller_view(&self, keep_all: bool, annotations: bool) -> bool {
        let is_asked =
            keep_all && self.format == Format::Xml || annotations && self.format == Format::Newick;
        is_asked && self.manner.is_some() && !self.is_full_view()
    }
}

/// What version 1 of the binary format left out: comments, instructions, DOCTYPEs and runs of indentation.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Dropped(pub(crate) [u64; 4]);

impl Dropped {
    /// A phrase such as "2 comments, 1 DOCTYPE and indentation", unless nothing was dropped.
    pub(crate) fn describe(self) -> Option<String> {
        let counted = self
            .0
            .into_iter()
            .zip(["comment", "processing instruction", "DOCTYPE"])
            .filter(|own| own.0 > 0);
        let mut parts =
            Vec::from_iter(counted.map(|(count, noun)| {
                format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
            }));
        parts.extend((self.0[3] > 0).then(|| "indentation".into()));
        let last = parts.pop()?;
        Some(if parts.is_empty() { last } else { format!("{} and {last}", parts.join(", ")) })
    }
}

#[derive(Clone, Debug, Default)]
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
    /// Read it through `Document::layout`, since after single edits it is that of an earlier version.
    pub(crate) layout: SourceLayout,
    pub(crate) revision: Option<Arc<Revision>>,
    /// How many nodes it had before a query's answers were first edited. A file does not record it.
    pub(crate) unedited_nodes: Option<u64>,
}

/// Where a segment lies in its forest.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Part {
    /// What the forest's number for a node exceeds the segment's by. It does not hold for the head.
    pub(crate) shift: u64,
    /// For each node of the head, its number in the segment and how many children it has had before.
    pub(in crate::forest) head: Vec<(u64, u64)>,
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
        Origin {
            files: Vec::new(),
            part: None,
            layout: SourceLayout::default(),
            revision: None,
            ..*self
        }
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
        let Dropped([comments, instructions, _, indentation]) = self.dropped;
        let lost = Dropped([if are_others { 0 } else { comments }, instructions, 0, indentation]);
        lost.describe().filter(|_| has(Format::Xml))
    }

    /// Forgets all that the files held besides their nodes.
    pub(crate) fn forget_layout(&mut self) {
        self.files.iter_mut().for_each(|file| file.manner = None);
        (self.layout, self.revision) = Default::default();
    }

    /// Adds the origin of a forest that follows `nodes` nodes, less its layout.
    pub(super) fn append(&mut self, other: &Origin, nodes: u64) {
        let shifted = |file: &File| File { first_node: file.first_node + nodes, ..file.clone() };
        self.files.extend(other.files.iter().map(shifted));
        self.structure_only |= other.structure_only;
        self.has_fingerprints |= other.has_fingerprints;
        self.keep_all |= other.keep_all;
        self.dropped = Dropped(std::array::from_fn(|at| {
            self.dropped.0[at].saturating_add(other.dropped.0[at])
        }));
    }
}
