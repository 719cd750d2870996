//! The sizes of a forest and its grammar, and its outline.

use std::sync::OnceLock;

use super::Forest;
use crate::base::{Budget, Error};
use crate::forest::store::{OutlinePath, Sizes};

/// The sizes of a [`Forest`]. Rules that it no longer uses are not counted.
#[derive(Clone, Debug)]
pub struct Statistics<'a> {
    forest: &'a Forest,
    sizes: Sizes,
    labels: OnceLock<Result<Vec<(&'a str, u64)>, Error>>,
}

impl<'a> Statistics<'a> {
    pub(super) fn new(forest: &'a Forest) -> Statistics<'a> {
        Statistics { forest, sizes: forest.store.sizes(), labels: OnceLock::new() }
    }

    /// The number of segments. A forest of up to about five million nodes is one.
    pub fn segments(&self) -> usize {
        self.forest.store.segments().map_or(1, |segments| segments.len())
    }

    /// The number of rules: leaves and binary concatenations.
    pub fn rules(&self) -> usize {
        self.sizes.rules
    }

    /// The longest chain of rules below the root, or below that of any segment.
    pub fn height(&self) -> u32 {
        self.sizes.height
    }

    /// The number of nodes that have a value.
    pub fn values(&self) -> u64 {
        self.sizes.values
    }

    /// Each label with its number of nodes, the commonest first. It is empty only if
    /// [`try_labels`](Self::try_labels) fails.
    pub fn labels(&self) -> &[(&'a str, u64)] {
        self.try_labels().unwrap_or_default()
    }

    /// As [`labels`](Self::labels). They are counted on first use, for which each segment is read.
    ///
    /// # Errors
    ///
    /// If a segment is damaged.
    pub fn try_labels(&self) -> Result<&[(&'a str, u64)], Error> {
        self.labels.get_or_init(|| self.forest.store.labels()).as_deref().map_err(Error::clone)
    }
}

impl Forest {
    /// Each path of labels, with what lies on it: parents first, and siblings in the order of their first nodes. Recursion,
    /// keys that are data and rare paths are [folded](crate::Fold), so there are at most a few hundred.
    ///
    /// ```
    /// let forest = msoc::Forest::parse("shelf([book(title) book]^1000000000)")?;
    /// let outline = forest.outline(&msoc::Budget::default())?;
    /// let title = &outline[2];
    /// assert_eq!((&*title.path, title.count, title.share), ("/shelf/book/title", 1_000_000_000, 0.5));
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the budget is passed, or the file is damaged.
    pub fn outline(&self, budget: &Budget) -> Result<Vec<OutlinePath>, Error> {
        self.store.outline(budget)
    }
}
