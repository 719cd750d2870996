//! Questions about the answers in which some variables are *pinned* to given nodes.

mod confinement;
mod pieces;
mod tuples;

pub(crate) use confinement::Piece;
pub(crate) use pieces::PieceKey;
pub(crate) use tuples::{CHUNK, Found, NodeWindow, Probe, Prober, Tuples};
