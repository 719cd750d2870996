//! Hands a forest over in *parts* while it is being read, if a query needs no more than one at a time.
//!
//! ```text
//! paths ─ supply ─ tap
//! ```
//!
//! A part is a segment that is never stored: some records, under copies of the nodes that are open around them. The [`Tap`] sits
//! between a reader and the builder, on the reading thread. It asks the query's [`Advisor`] where it may cut, and which [`paths`]
//! it may leave out. The query takes the parts from the [`Supply`].
//!
//! Invariant: advice holds whatever the input goes on with, since it is given for a summary with a wildcard below every path. If no
//! cut is allowed, the supply gives the whole forest. Only a few parts exist at a time.

mod paths;
mod supply;
mod tap;

pub(crate) use supply::{Advisor, Ending, Opened, Parts, Seen, Supply};
pub(crate) use tap::Tap;
