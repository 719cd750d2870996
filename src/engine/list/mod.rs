//! Listing: the paper's `witness` trees, sampling and sorting, and one stream over every method.

mod enumerator;
mod sample;
mod sorted;
mod witness;

pub(crate) use enumerator::{Enumerator, Method};
pub(crate) use sample::{Population, Sampler, random_ranks};
pub(crate) use witness::Witnesses;
