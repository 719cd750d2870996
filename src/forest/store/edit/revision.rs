//! The layout of a forest whose nodes single edits have changed.
//!
//! An edit only notes where the nodes have gone, in O(log n). The layout [follows](follow) when a version is first
//! written or asked for a text, in one pass however many edits there were.

use std::collections::BTreeMap;
use std::sync::{Arc, OnceLock};

use super::pieces::Pieces;
use crate::base::Error;
use crate::forest::reshape::Shift;
use crate::forest::store::{Document, Provenance, Run, SourceLayout, follow};

#[derive(Debug)]
pub(crate) struct Revision {
    /// The last version whose layout is its own.
    base: Arc<Document>,
    pieces: Pieces<Provenance>,
    layout: OnceLock<Result<SourceLayout, Error>>,
}

impl Revision {
    /// The layout of `document`, whose revision this is.
    pub(in crate::forest::store) fn layout(
        &self,
        document: &Document,
    ) -> Result<&SourceLayout, Error> {
        let make = || {
            let runs = self.runs(document.node_count());
            follow((&self.base, document), || runs.iter().cloned(), false)
        };
        self.layout.get_or_init(make).as_ref().map_err(Error::clone)
    }

    /// Of old nodes that have changed their order, those of the shorter piece count as moved.
    fn runs(&self, nodes: u64) -> Vec<Run> {
        let (mut runs, mut node) = (Vec::new(), 0);
        while node < nodes {
            let (piece, provenance, first) = self.pieces.find(node);
            runs.push(Run { provenance: provenance.clone(), first, length: piece.end - node });
            node = piece.end;
        }
        let mut old = Vec::from_iter(
            (0..runs.len()).filter(|&at| matches!(runs[at].provenance, Provenance::Old)),
        );
        old.sort_by_key(|&at| std::cmp::Reverse(runs[at].length));
        let mut staying = BTreeMap::<usize, u64>::new();
        for at in old {
            let (first, before, after) =
                (runs[at].first, staying.range(..at).next_back(), staying.range(at..).next());
            if before.is_none_or(|own| *own.1 < first) && after.is_none_or(|own| first < *own.1) {
                staying.insert(at, first);
            } else {
                runs[at].provenance = Provenance::Moved;
            }
        }
        runs
    }
}

impl Document {
    /// Makes this version the one that later layouts follow from, unless there is one already.
    pub(super) fn start_revision(&mut self) {
        if self.origin.revision.is_none()
            && self.origin.files.iter().any(|file| file.manner.is_some())
        {
            let (base, pieces) =
                (Arc::new(self.clone()), Pieces::unchanged(self.node_count(), Provenance::Old));
            self.origin_mut().revision =
                Some(Arc::new(Revision { base, pieces, layout: OnceLock::new() }));
        }
    }

    /// Every edit of a node calls this, since the forest then differs from what its files held. One that shifts
    /// no node does so beforehand.
    pub(in crate::forest::store) fn note_edit(&mut self, shift: Option<(&Shift, Provenance)>) {
        self.start_revision();
        if self.origin.has_fingerprints {
            self.origin_mut().forget_fingerprints();
        }
        if let Some(Revision { base, pieces, .. }) = self.origin.revision.as_deref() {
            let pieces =
                shift.map_or_else(|| pieces.clone(), |(shift, new)| pieces.shifted(shift, new));
            let revision = Revision { base: Arc::clone(base), pieces, layout: OnceLock::new() };
            self.origin_mut().revision = Some(Arc::new(revision));
        }
    }
}
