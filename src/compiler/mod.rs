//! From core logic to the automaton that the engine runs. Nothing here sees data.
//!
//! ```text
//! logic ─ alphabet ─ automata ─ dbuta ─ plan
//! ```
//!
//! Each folder imports only from those on its left. `alphabet` and `automata` both minimise with
//! `partition`.

pub(crate) mod alphabet;
pub(crate) mod automata;
pub(crate) mod dbuta;
pub(crate) mod logic;
mod partition;
pub(crate) mod plan;
