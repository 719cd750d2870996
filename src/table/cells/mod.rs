//! Cells, and all that is computed from cells alone: arithmetic, functions and comparisons.

pub(super) mod cell;
pub(super) mod equality;
pub(super) mod functions;
pub(super) mod item_index;
pub(super) mod json;
mod json_text;
mod number;
pub(super) mod subtree;
mod text;
pub(super) mod xpath;

pub use cell::{Cell, Double};
pub use number::Number;
pub use subtree::Subtree;
pub use text::Text;
