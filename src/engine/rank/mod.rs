//! Listing the answers in the order of their weights.

mod ranked;
mod weights;

pub(crate) use ranked::Ranked;
pub(crate) use weights::{LeastScore, Weight, Weights};
