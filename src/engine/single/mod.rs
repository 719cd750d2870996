//! Queries of one node variable, whose answers can be found top-down from the `wanted` slots.

mod by_symbol;
mod descent;
mod marking;
mod sequences;
mod sweep;
mod wanted;

pub(crate) use by_symbol::{Share, census};
pub(crate) use descent::Descent;
pub(crate) use marking::mark_answers;
pub(crate) use sweep::Sweep;
