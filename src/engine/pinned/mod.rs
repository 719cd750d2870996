//! Questions about the answers in which some variables are *pinned* to given nodes.

mod confinement;
mod totals;
mod tuples;

pub(crate) use totals::{Totaller, Totalling};
pub(crate) use tuples::{CHUNK, Found, NodeWindow, Probe, Prober, Tuples};
