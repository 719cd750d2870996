//! Questions about queries themselves, and queries given as automata.

mod automaton;
mod check;
mod outline;

pub use automaton::Nsta;
pub use check::{Example, Report};
pub use outline::Outline;

pub use crate::analysis::{Explanation, Notation, Stage, Verdict};
