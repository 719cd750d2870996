//! What the public `LoadOptions` holds.

use std::sync::Arc;
use std::sync::atomic::AtomicU64;

use crate::base::Budget;
use crate::forest::formats::ReadOptions;
use crate::forest::store::{BuildOptions, DEFAULT_LEVEL};

#[derive(Clone, Debug, Default)]
pub(crate) struct LoadSettings {
    /// Whether the inputs are to be appended to a file. An empty one is then passed over.
    pub(crate) is_appended: bool,
    /// Whether documents of XML are read in their full view. Stored forests stay as they are.
    pub(crate) prefers_full_view: bool,
    pub(crate) read: ReadOptions,
    pub(crate) level: Option<u8>,
    pub(crate) segment_weight: Option<u64>,
    /// The rule of a text grammar to take as the forest.
    pub(crate) root: Option<String>,
    pub(crate) budget: Budget,
    /// The number of bytes read so far.
    pub(crate) progress: Arc<AtomicU64>,
}

impl LoadSettings {
    pub(super) fn of_documents(&self) -> ReadOptions {
        let keep_all = self.read.keep_all || self.prefers_full_view && !self.read.structure_only;
        ReadOptions { keep_all, ..self.read.clone() }
    }

    pub(crate) fn build(&self) -> BuildOptions {
        let ReadOptions { structure_only, keep_all, .. } = self.of_documents();
        let level = self.level.unwrap_or(DEFAULT_LEVEL);
        let segment_weight = self.segment_weight.unwrap_or(BuildOptions::default().segment_weight);
        BuildOptions {
            level,
            structure_only,
            keep_all,
            is_appended: self.is_appended,
            segment_weight,
            room: self.budget.is_lowered().then(|| self.budget.room()),
        }
    }
}
