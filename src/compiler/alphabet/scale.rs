//! The number line, cut by the numeric tests of one dimension.
//!
//! With k thresholds there are 2k + 2 *regions*. Region 0 holds the strings that are not numbers,
//! and the rest are the open intervals and the thresholds, in ascending order. Regions that pass
//! the same tests form one *band*. Finding a value's band takes O(log k) comparisons.

use std::cmp::Ordering;
use std::sync::Arc;

use super::decimal::{Decimal, Threshold};
use crate::base::Interner;
use crate::compiler::logic::Comparison;

/// The band of the strings that are not numbers, and of any number that fails every test.
pub(super) const NO_NUMBER: u32 = 0;

#[derive(Clone, Debug)]
pub(super) struct Scale {
    /// Ascending and distinct.
    thresholds: Vec<Threshold>,
    band_of_region: Vec<u32>,
    /// For each band, the outcome of each test.
    outcomes: Vec<Vec<bool>>,
}

impl Scale {
    pub(super) fn new(tests: &[(Comparison, Arc<str>)]) -> Result<Scale, String> {
        let written: Vec<Threshold> =
            tests.iter().map(|(_, text)| Threshold::parse(text)).collect::<Result<_, _>>()?;
        let mut thresholds = written.clone();
        thresholds.sort_by(Threshold::compare);
        thresholds.dedup();
        let region_of =
            |threshold| 2 * thresholds.partition_point(|b| b.compare(threshold).is_lt()) + 2;
        let regions: Vec<usize> = written.iter().map(region_of).collect();
        let mut bands = Interner::default();
        let band_of_region = (0..2 * thresholds.len() + 2)
            .map(|region| {
                let outcomes = (tests.iter().zip(&regions))
                    .map(|((comparison, _), own)| region != 0 && comparison.holds(region.cmp(own)));
                bands.intern(outcomes.collect::<Vec<bool>>())
            })
            .collect();
        Ok(Scale { thresholds, band_of_region, outcomes: bands.into_values() })
    }

    pub(super) fn thresholds(&self) -> &[Threshold] {
        &self.thresholds
    }

    pub(super) fn bands(&self) -> usize {
        self.outcomes.len()
    }

    /// Whether the values in `band` pass the test at this position.
    pub(super) fn passes(&self, band: u32, test: usize) -> bool {
        self.outcomes[band as usize][test]
    }

    #[inline]
    pub(super) fn band(&self, value: &str) -> u32 {
        if self.thresholds.is_empty() {
            return NO_NUMBER;
        }
        let Some(number) = Decimal::parse(value) else { return NO_NUMBER };
        match self.thresholds.binary_search_by(|threshold| number.compare(threshold).reverse()) {
            Ok(equal) => self.band_of_region[2 * equal + 2],
            Err(below) => self.band_of_region[2 * below + 1],
        }
    }

    /// The bands between two numbers, both included, given how each compares with each threshold.
    pub(super) fn bands_between(
        &self,
        ends: [impl Fn(usize, &Threshold) -> Ordering; 2],
    ) -> &[u32] {
        let [one, other] = ends.map(|compare| {
            // Reaching a threshold moves up one region, and passing it moves up another.
            let orders = self
                .thresholds
                .iter()
                .enumerate()
                .map(|(index, threshold)| compare(index, threshold));
            orders.fold(1, |region, order| region + (order as isize + 1) as usize)
        });
        &self.band_of_region[one.min(other)..=one.max(other)]
    }
}
