//! From a core formula to the automaton that the engine runs.
//!
//! `compiler` builds a minimal stepwise automaton for each subformula, bottom-up. Where one
//! outgrows what the `policy` allows, it and everything above it become gates of a circuit,
//! composed on demand. The outcome depends on no data: a [`Plan`] to run, or a [`Stepwise`] to
//! check or explain.

mod compiler;
mod conjunction;
mod node_tests;
mod optimised;
mod policy;
mod stepwise;
mod strategy;
#[cfg(test)]
mod tests;

pub(crate) use stepwise::Stepwise;
pub(crate) use strategy::Plan;
pub use strategy::Strategy;
