//! Runs a plan on a forest that is held in segments.
//!
//! ```text
//! uses ─ footprint ─ scan ─ write ─ stream, live, listed
//! ```
//!
//! The automata of a plan tell which paths it reads, and whether each of its rows comes from one segment
//! alone. If so, the segments are evaluated apart, on every core and a few at a time, and their rows are
//! put together in order. No rule of a segment is read where its index is enough.

mod footprint;
mod listed;
mod live;
mod scan;
mod stream;
mod uses;
mod write;

pub(super) use footprint::{Footprint, is_known_to_segment};
pub(super) use listed::Listed;
pub(super) use live::{Consultant, Live};
pub(super) use scan::{Scan, error_of};
pub(super) use stream::Stream;
pub(crate) use write::Spell;
pub(super) use write::spell_all;
