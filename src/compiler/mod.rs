//! From core logic to the automaton that the engine runs. Nothing here sees data.
//!
//! ```text
//! logic ─ alphabet ─ automata ─ dbuta ─ plan
//! ```
//!
//! Each folder imports only from those on its left.

pub(crate) mod alphabet;
pub(crate) mod automata;
pub(crate) mod dbuta;
pub(crate) mod logic;
pub(crate) mod plan;
