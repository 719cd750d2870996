//! Queries of one node variable, whose answers can be found top-down from the `wanted` slots.

mod by_symbol;
mod descent;
mod sequences;
mod sweep;
mod wanted;

pub(crate) use by_symbol::{SymbolCount, count_by_symbol};
pub(crate) use descent::Descent;
pub(crate) use sweep::Sweep;
pub(crate) use wanted::Wanted;
