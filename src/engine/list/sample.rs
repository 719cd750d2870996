//! Answers drawn uniformly and independently: a random rank, then the answer with that number.
//!
//! A draw takes time linear in the answer's size times the grammar's height.

use num_bigint::BigUint;
use rand_chacha::ChaCha8Rng;
use rand_chacha::rand_core::{Rng, SeedableRng};

use super::witness::Witnesses;
use crate::base::{Budget, Error};
use crate::engine::prepare::PathCounts;
use crate::engine::tables::TableView;

/// The number of answers. Past 64 bits, the tables' path counts saturate, so it brings its own.
pub(crate) enum Population {
    Word(u64),
    Big(PathCounts<BigUint>, BigUint),
}

pub(crate) struct Sampler {
    population: Population,
    random: ChaCha8Rng,
    remaining: u64,
}

impl Sampler {
    pub(crate) fn new(population: Population, draws: u64, seed: u64) -> Sampler {
        let remaining = if matches!(population, Population::Word(0)) { 0 } else { draws };
        Sampler { population, random: ChaCha8Rng::seed_from_u64(seed), remaining }
    }

    pub(crate) fn remaining(&self) -> u64 {
        self.remaining
    }

    /// Moves `witnesses` to a random answer, if a draw is left.
    pub(crate) fn draw(
        &mut self,
        tables: TableView<'_>,
        witnesses: &mut Witnesses,
        budget: &Budget,
    ) -> Result<bool, Error> {
        if self.remaining == 0 {
            return Ok(false);
        }
        self.remaining -= 1;
        match &self.population {
            Population::Word(total) => {
                let bits = || self.random.next_u64() >> total.leading_zeros();
                witnesses.seek(tables, first_below(total, bits), tables.path_counts, total, budget)
            }
            Population::Big(counts, total) => {
                witnesses.seek(tables, below(total, &mut self.random), counts, total, budget)
            }
        }
    }
}

/// Uniform and independent numbers below `bound`, which is not zero.
pub(crate) fn random_ranks(bound: &BigUint, seed: u64) -> impl Iterator<Item = BigUint> {
    let mut random = ChaCha8Rng::seed_from_u64(seed);
    std::iter::repeat_with(move || below(bound, &mut random))
}

fn below(bound: &BigUint, random: &mut ChaCha8Rng) -> BigUint {
    let mut bytes = vec![0; bound.bits().div_ceil(8) as usize];
    let spare = bytes.len() as u64 * 8 - bound.bits();
    first_below(bound, || {
        random.fill_bytes(&mut bytes);
        BigUint::from_bytes_le(&bytes) >> spare
    })
}

/// Rejection sampling. A draw has as many bits as `bound`, so at least half of the draws pass.
fn first_below<N: Ord>(bound: &N, draw: impl FnMut() -> N) -> N {
    std::iter::repeat_with(draw).find(|number| number < bound).expect("the draws never end")
}
