//! A limit on the steps that one search or construction may take.

/// The number of steps that are left.
#[derive(Debug)]
pub(crate) struct Work(pub(crate) usize);

/// The allowance of work ran out.
#[derive(Debug)]
pub(crate) struct Exhausted;

impl Work {
    pub(crate) fn spend(&mut self, steps: usize) -> Result<(), Exhausted> {
        self.0 = self.0.checked_sub(steps).ok_or(Exhausted)?;
        Ok(())
    }
}
