//! Deterministic bottom-up automata over the forest algebra.

mod interface;

pub(crate) use interface::{Dbuta, Marks, Operator, StateId};
