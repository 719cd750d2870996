//! An action on some nodes of a forest in segments, which rebuilds only the segments that have them.
//!
//! Invariant: where it gives a forest, that is the one which [`edit_everywhere`] gives on all the segments
//! joined. Where it cannot be sure of that it gives none, and leaves any refusal to that edit too.

use super::{Action, Targets, edit_everywhere};
use crate::base::{Budget, Error};
use crate::forest::formats::Format;
use crate::forest::store::{BuildOptions, Document, SegmentChange, Segments};

/// Whether [`edit_segments`] is worth trying on a forest.
pub(crate) fn has_editable_segments(segments: &Segments) -> bool {
    matches!(segments.format(), Some(Format::Json | Format::Xml | Format::Treebank))
}

/// The forest after the action on these ascending nodes.
pub(crate) fn edit_segments(
    segments: &Segments,
    nodes: &[u64],
    action: &Action,
    options: BuildOptions,
    budget: &Budget,
) -> Result<Option<Segments>, Error> {
    if nodes.is_empty() {
        // A malformed fragment is an error even if there is no target.
        edit_everywhere(&segments.document(0)?, Targets::Nodes(&[]), action, budget)?;
    }
    // A segment cannot see the keys that an object of the spine has elsewhere.
    if matches!(action, Action::Insert(..) | Action::Replace(_)) && segments.has_object_on_spine() {
        return Ok(None);
    }
    // In the other formats, what stood on either side of a deleted segment may need a repair.
    let may_empty = matches!(action, Action::Delete) && segments.format() == Some(Format::Json);
    let edit = |document: &Document, nodes: &[u64], cover_segment: bool| {
        if cover_segment && may_empty {
            return Some(SegmentChange::Emptied);
        }
        let edited = edit_everywhere(document, Targets::Nodes(nodes), action, budget).ok()?;
        Some(edited.map_or(SegmentChange::Unchanged, SegmentChange::Edited))
    };
    let edited = segments.edited(nodes, options, edit);
    budget.check_cancelled().and(edited)
}
