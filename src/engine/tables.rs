//! The tables that a listing reads.
//!
//! Invariant: a table only grows, and a listing never writes to one. So a clone, which shares them
//! all, stays true of its version for ever. A table that must grow while it is shared is copied.

use std::sync::Arc;

use super::count::{BySide, Fold, WordCount};
use super::prepare::{Configurations, PathCounts, Product};
use crate::forest::fslp::Grammar;

#[derive(Clone)]
pub(crate) struct Tables {
    pub(super) configurations: Arc<Configurations>,
    pub(super) counts: Arc<Fold<WordCount>>,
    pub(super) by_side: Arc<Fold<BySide>>,
    pub(super) product: Arc<Product>,
    pub(super) path_counts: Arc<PathCounts<u64>>,
}

/// The tables and their grammar, borrowed for some steps of a listing.
#[derive(Clone, Copy)]
pub(crate) struct Reading<'a> {
    pub(super) grammar: &'a Grammar,
    pub(super) configurations: &'a Configurations,
    pub(super) counts: &'a Fold<WordCount>,
    pub(super) by_side: &'a Fold<BySide>,
    pub(super) product: &'a Product,
    pub(super) path_counts: &'a PathCounts<u64>,
}

impl Tables {
    pub(super) fn new() -> Tables {
        Tables {
            configurations: Arc::new(Configurations::new()),
            counts: Arc::new(Fold::new(WordCount)),
            by_side: Arc::new(Fold::new(BySide)),
            product: Arc::new(Product::new()),
            path_counts: Arc::default(),
        }
    }

    #[inline]
    pub(super) fn reading<'a>(&'a self, grammar: &'a Grammar) -> Reading<'a> {
        let Tables { configurations, counts, by_side, product, path_counts } = self;
        Reading { grammar, configurations, counts, by_side, product, path_counts }
    }

    /// The memory of the tables that follow the query. The rest follows the grammar alone.
    pub(super) fn bytes(&self) -> usize {
        self.configurations.profiles.bytes()
            + self.counts.bytes()
            + self.by_side.bytes()
            + self.product.bytes()
            + self.path_counts.bytes()
    }
}
