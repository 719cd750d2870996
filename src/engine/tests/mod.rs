//! The engine alone, on automata that no compiler made.

mod agreement;
mod delay;
mod model;
mod paper;
mod scale;

use std::cell::Cell;

thread_local! {
    pub(super) static STEPS: Cell<u64> = const { Cell::new(0) };
}

/// The result of `work`, and the steps that it took.
fn counted<T>(work: impl FnOnce() -> T) -> (T, u64) {
    let before = STEPS.get();
    (work(), STEPS.get() - before)
}
