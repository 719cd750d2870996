//! Cells, and all that is computed from cells alone: arithmetic, functions and comparisons.

pub(super) mod cell;
pub(super) mod equality;
pub(super) mod functions;
mod instant;
pub(super) mod item_index;
pub(super) mod json;
mod json_text;
mod lists;
mod number;
pub(super) mod subtree;
mod text;
mod times;
pub(super) mod xpath;

pub use cell::{Cell, Double};
pub use instant::Instant;
pub use number::Number;
pub use subtree::Subtree;
pub use text::Text;
