//! The tables that a listing reads.
//!
//! Invariant: a table only grows, and a listing never writes to one. So a clone, which shares them
//! all, stays valid for its version of the forest. A table that must grow while it is shared is copied.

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
pub(crate) struct TableView<'a> {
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
    pub(super) fn view<'a>(&'a self, grammar: &'a Grammar) -> TableView<'a> {
        let Tables { configurations, counts, by_side, product, path_counts } = self;
        TableView { grammar, configurations, counts, by_side, product, path_counts }
    }

    /// The memory that depends on the query. The vectors with one entry per rule are left out.
    pub(super) fn bytes(&self) -> usize {
        self.configurations.profiles.bytes()
            + self.counts.bytes()
            + self.by_side.bytes()
            + self.product.bytes()
            + self.path_counts.bytes()
    }
}
