//! Cells, and all that is computed from cells alone: arithmetic, functions and comparisons.

pub(super) mod cell;
pub(super) mod functions;
pub(super) mod item_index;
pub(super) mod json;
mod number;
pub(super) mod subtree;
pub(super) mod xpath;

pub use cell::{Cell, Double, Text};
pub use number::Number;
pub use subtree::Subtree;
