//! Changes the shape of a grammar without unfolding it: for the same forest, or for an edited one.

mod balance;
pub(crate) mod holes;
#[cfg(test)]
pub(crate) mod model;
mod skeleton;
mod splice;
mod steps;
mod substitute;
#[cfg(test)]
mod tests;

pub(crate) use balance::balance;
pub use splice::Position;
pub(crate) use splice::{Shift, Slack, Splice, Spliced, lowered, nothing_left};
pub(crate) use substitute::substitute;
