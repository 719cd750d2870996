//! What an automaton needs of a forest that is held in segments.
//!
//! [`relevance`] finds the paths that can matter to it, and [`sift`] runs it on the shapes of a segment's
//! records.

mod relevance;
mod sift;

pub(crate) use relevance::{Relevance, Variables};
pub(crate) use sift::{Chosen, Sift};
