//! A sink for reading on trial.

use crate::base::{Error, Kind};
use crate::forest::fslp::Sink;

/// Counts nodes, and keeps none.
pub(crate) struct NodeCounter(pub(crate) u64);

impl Sink for NodeCounter {
    fn open(&mut self, _: &str, _: Kind) -> Result<(), Error> {
        self.0 += 1;
        Ok(())
    }

    fn value(&mut self, _: &str) -> Result<(), Error> {
        Ok(())
    }

    fn close(&mut self) -> Result<(), Error> {
        Ok(())
    }
}
