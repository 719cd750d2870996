//! The ways to put the variables on one node, found by backtracking.
//!
//! The cost follows the markings that survive, not the 2^k that k variables allow.

use super::{Marks, StateId};
use crate::base::Error;
use crate::compiler::automata::Diagram;

/// The most markings that one node may have: each of 22 set variables on it or not.
const MAX_MARKINGS: usize = 1 << 22;

/// The markings that `possible(known, marks)` never rules out, ascending. It is asked about each
/// prefix of the variables, whose bits are `known`.
pub(super) fn markings(
    variables: usize,
    mut possible: impl FnMut(Marks, Marks) -> Result<bool, Error>,
) -> Result<Vec<Marks>, Error> {
    let (mut known, mut found) = (0, vec![0]);
    for bit in (0..variables).map(|position| 1 << position) {
        known |= bit;
        let mut extended = Vec::new();
        for marks in [0, bit].into_iter().flat_map(|new| found.iter().map(move |old| old | new)) {
            if possible(known, marks)? {
                extended.push(marks);
            }
        }
        if extended.len() > MAX_MARKINGS {
            return Err(Error::limit(format!(
                "the query's variables can stand on one node in more than {MAX_MARKINGS} ways, the limit"
            ))
            .with_help("use fewer free set variables, or say how they relate"));
        }
        found = extended;
    }
    Ok(found)
}

/// Whether some marking that agrees with `marks` on the `known` bits has a value of ι other than 0,
/// which is the dead one.
pub(super) fn may_live(initial: &Diagram, letter: &[u32], known: Marks, marks: Marks) -> bool {
    let values = initial.values_below(initial.descend(letter), known, marks);
    values.into_iter().any(|(value, _)| value != 0)
}

/// The live markings of a letter, each with the state that `leaf(marks, value of ι)` gives it.
pub(super) fn leaves_of(
    initial: &Diagram,
    variables: usize,
    letter: &[u32],
    mut leaf: impl FnMut(Marks, usize) -> Result<Option<StateId>, Error>,
) -> Result<Vec<(Marks, StateId)>, Error> {
    let mut leaves = Vec::new();
    for marks in markings(variables, |known, marks| Ok(may_live(initial, letter, known, marks)))? {
        leaves.extend(leaf(marks, initial.evaluate(letter, marks))?.map(|state| (marks, state)));
    }
    Ok(leaves)
}
