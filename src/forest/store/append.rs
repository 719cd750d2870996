//! Adds trees after those of a forest, so that many small additions leave few segments.
//!
//! Small segments at the end are merged as the digits of a counter carry. So a node is compressed O(log n) times, and only
//! while its segment is small.

use super::build::BuildOptions;
use super::{Segments, Store};
use crate::base::{Error, Hint, phrase};

/// A segment with at least this fraction of the usual weight is never merged.
const SMALL_SHARE: u64 = 4;

/// Nor is one of so many bytes. Long values fill a segment with few nodes.
const LARGE_BYTES: u64 = 4 << 20;

impl Store {
    /// This forest, which `name` holds, and then the trees of `new`. Every segment but the last few is the same.
    pub(crate) fn followed_by(
        &self,
        name: &str,
        new: &Store,
        options: BuildOptions,
    ) -> Result<Store, Error> {
        if self.origin().structure_only != new.origin().structure_only {
            let message = phrase![
                format!("{name} and what is appended must both be read with "),
                Hint::StructureOnly,
                ", or neither"
            ];
            return Err(Error::hinted_usage(message));
        }
        let options = BuildOptions { is_appended: true, ..options };
        let added = new.segments().map_or(1, Segments::len);
        let all = Store::concatenate(vec![self.indexed(options)?, new.indexed(options)?], options)?;
        let Some(segments) = all.segments() else { return Ok(all) };
        let (mut first, mut nodes) = (segments.len() - added, new.node_count());
        while let Some(last) = first.checked_sub(1).map(|number| &segments.list[number].outline)
            && added == 1
            && last.head.is_empty()
            && segments.list[first - 1].sections.stored_bytes() < LARGE_BYTES
            && last.nodes < options.segment_weight / SMALL_SHARE
            && last.nodes <= nodes + nodes / 2
        {
            (first, nodes) = (first - 1, nodes + last.nodes);
        }
        if first == segments.len() - added {
            return Ok(all);
        }
        let mut summary = segments.summary().clone();
        let tail = Segments::new(
            segments.list[first..].to_vec(),
            summary.clone(),
            segments.origin.without_files(),
        );
        let merged = Store::Segmented(tail).compressed_again(options)?;
        let mut list = segments.list[..first].to_vec();
        list.extend(merged.segments().expect("it is indexed").moved_to(&mut summary));
        Ok(Store::Segmented(Segments::new(list, summary, all.origin().clone())))
    }

    /// The same forest in segments, unless it is one grammar that is too large to walk.
    fn indexed(&self, options: BuildOptions) -> Result<Store, Error> {
        match self {
            Store::Whole(document) if document.node_count() <= options.most_whole_nodes() => {
                self.compressed_again(options)
            }
            _ => Ok(self.clone()),
        }
    }
}
