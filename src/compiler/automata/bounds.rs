//! How far one construction may go, and why it stopped.
//!
//! The budget's number of states also bounds transitions and work, since an automaton with few
//! states can still have a table too large to fill in reasonable time. Work is counted in *steps*:
//! one step is about one look-up in an array.
//!
//! Growing too large is an outcome, not yet an error. A caller that has another way to go on takes
//! it with [`unless_too_large`], and only one that has none turns the [`Stop`] into an [`Error`].

use crate::base::{Budget, Error, Hint, phrase};

/// Transitions allowed for each state allowed.
const TRANSITIONS_PER_STATE: usize = 64;
/// Table look-ups allowed for each transition allowed.
const STEPS_PER_TRANSITION: usize = 16;
/// What a memoised pair of a diagram's edges costs, in time and memory, as a number of transitions.
const TRANSITIONS_PER_PAIR: usize = 16;
/// The pairs that are not charged, for each test of the query. A diagram that grows linearly with
/// the query is no blow-up.
const PAIRS_PER_TEST: usize = 4;

const SUBJECT: &str = "the automaton";

/// The most that an automaton may have before it is minimised.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cap {
    pub(crate) states: usize,
    pub(crate) transitions: usize,
}

impl Cap {
    pub(crate) const NONE: Cap = Cap { states: usize::MAX, transitions: usize::MAX };
}

/// Why a construction has no result.
#[derive(Debug)]
pub(crate) enum Stop {
    /// It outgrew its bounds.
    TooLarge(Excess),
    /// It was cancelled, or cannot be done at any size.
    Failed(Error),
}

/// The bound that was passed.
#[derive(Debug)]
pub(crate) enum Excess {
    States(Cap),
    Transitions(Cap),
    Steps(Cap),
    Memory { bytes: usize, budget: Budget },
}

/// The result of a construction, or `None` if it outgrew its bounds.
pub(crate) fn unless_too_large<T>(outcome: Result<T, Stop>) -> Result<Option<T>, Error> {
    match outcome {
        Ok(result) => Ok(Some(result)),
        Err(Stop::TooLarge(_)) => Ok(None),
        Err(Stop::Failed(error)) => Err(error),
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Bounds<'a> {
    budget: &'a Budget,
    cap: Cap,
    free_pairs: usize,
    /// The bytes held by other automata that are alive during this construction.
    held: usize,
}

impl<'a> Bounds<'a> {
    pub(crate) fn new(budget: &'a Budget) -> Bounds<'a> {
        let states = budget.max_states();
        let transitions = states.saturating_mul(TRANSITIONS_PER_STATE).max(1 << 20);
        Bounds { budget, cap: Cap { states, transitions }, free_pairs: 0, held: 0 }
    }

    /// The same bounds, with the free pairs for a query that has `tests` tests.
    pub(crate) fn for_tests(self, tests: usize) -> Bounds<'a> {
        Bounds { free_pairs: PAIRS_PER_TEST * tests, ..self }
    }

    /// The same bounds, with `held` bytes of the memory budget already in use.
    pub(crate) fn with_held_bytes(self, held: usize) -> Bounds<'a> {
        Bounds { held, ..self }
    }

    /// The same bounds, or tighter ones for an attempt that has a fallback.
    pub(crate) fn at_most(self, cap: Cap) -> Bounds<'a> {
        let transitions = self.cap.transitions.min(cap.transitions);
        Bounds { cap: Cap { states: self.cap.states.min(cap.states), transitions }, ..self }
    }

    #[inline]
    pub(crate) fn check_states(self, states: usize) -> Result<(), Stop> {
        if states > self.cap.states {
            return Err(Stop::TooLarge(Excess::States(self.cap)));
        }
        Ok(())
    }

    #[inline]
    pub(crate) fn check_steps(self, steps: usize) -> Result<(), Stop> {
        if steps / STEPS_PER_TRANSITION > self.cap.transitions {
            return Err(Stop::TooLarge(Excess::Steps(self.cap)));
        }
        Ok(())
    }

    /// Stops if the states, the transitions or the steps exceed their limit.
    #[inline]
    pub(crate) fn check(self, states: usize, transitions: usize, steps: usize) -> Result<(), Stop> {
        self.check_states(states)?;
        if transitions > self.cap.transitions {
            return Err(Stop::TooLarge(Excess::Transitions(self.cap)));
        }
        self.check_steps(steps)
    }

    /// Stops if an operation on diagrams has visited too many pairs of edges.
    #[inline]
    pub(super) fn check_pairs(self, pairs: usize) -> Result<(), Stop> {
        self.check(0, pairs.saturating_sub(self.free_pairs) * TRANSITIONS_PER_PAIR, 0)
    }

    /// Stops if the work was cancelled, or if `bytes` more would exceed the memory budget.
    #[inline]
    pub(crate) fn check_memory(self, bytes: usize) -> Result<(), Stop> {
        let bytes = bytes + self.held;
        if bytes > self.budget.max_memory() {
            return Err(Stop::TooLarge(Excess::Memory { bytes, budget: self.budget.clone() }));
        }
        Ok(self.budget.check_cancelled()?)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Stop {
        Stop::Failed(error)
    }
}

impl From<Stop> for Error {
    fn from(stop: Stop) -> Error {
        let message = match stop {
            Stop::Failed(error) => return error,
            Stop::TooLarge(Excess::Memory { bytes, budget }) => {
                return budget.check_memory(bytes, SUBJECT).expect_err("it is past the budget");
            }
            Stop::TooLarge(Excess::States(Cap { states, .. })) => {
                format!("{SUBJECT} grew past {states} states")
            }
            Stop::TooLarge(Excess::Transitions(Cap { states, transitions })) => format!(
                "{SUBJECT} grew past the {transitions} transitions that a budget of {states} \
                 states allows"
            ),
            Stop::TooLarge(Excess::Steps(Cap { states, .. })) => {
                format!("{SUBJECT} takes more work than a budget of {states} states allows")
            }
        };
        Error::hinted_limit(phrase![message, " (", Hint::MaxStates, ")"])
    }
}
