//! Counting, as a `fold` of the configurations in a semiring.

mod exact;
mod fold;
mod sides;

pub(crate) use exact::{BigCount, SUBJECT, WordCount, exactly};
pub(crate) use fold::{Fold, Semiring};
pub(crate) use sides::BySide;
