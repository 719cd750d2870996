//! How much is built before the data is seen. What is not built becomes a gate of a circuit.

use crate::compiler::automata::{Cap, Dsta, Stop, unless_too_large};

/// The cap on a part of a circuit. A dBUTA state is a function on stepwise states, so a large
/// automaton is slow to run as well as to build.
const SMALL: Cap = Cap { states: 300, transitions: 1 << 14 };
/// The cap when building the whole query. It is higher, because one minimal automaton can be far
/// smaller than a composition of parts.
const MODERATE: Cap = Cap { states: 3000, transitions: 1 << 16 };
/// The cap under a set quantifier. It is the highest, because a lazy set quantifier joins sets of
/// states pair by pair.
pub(super) const LARGE: Cap = Cap { states: 4000, transitions: 1 << 21 };

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum BuildPolicy {
    /// Everything, within the budget.
    Everything,
    /// Everything, as long as no automaton exceeds `MODERATE`.
    EverythingModerate,
    /// Each subformula that stays small.
    SmallParts,
    /// The atoms, and those conjunctions of them that do not grow.
    Atoms,
}

impl BuildPolicy {
    /// How large one construction may get.
    pub(super) fn cap(self, under_set_quantifier: bool) -> Cap {
        match self {
            BuildPolicy::Everything => Cap::NONE,
            BuildPolicy::EverythingModerate | BuildPolicy::SmallParts if under_set_quantifier => {
                LARGE
            }
            BuildPolicy::EverythingModerate => MODERATE,
            BuildPolicy::SmallParts | BuildPolicy::Atoms => SMALL,
        }
    }

    /// Whether one construction that is too large ends the whole compilation.
    pub(super) fn is_all_or_nothing(self) -> bool {
        matches!(self, BuildPolicy::Everything | BuildPolicy::EverythingModerate)
    }

    /// The result of a construction, or `None` if it is to be a gate.
    pub(super) fn attempt(
        self,
        build: impl FnOnce() -> Result<Dsta, Stop>,
    ) -> Result<Option<Dsta>, Stop> {
        match self {
            BuildPolicy::Everything | BuildPolicy::EverythingModerate => build().map(Some),
            BuildPolicy::SmallParts => Ok(unless_too_large(build())?),
            BuildPolicy::Atoms => Ok(None),
        }
    }
}
