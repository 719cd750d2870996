//! A real node for each initial state of an automaton.
//!
//! The alphabet may have letters that no node has, such as a label that equals "a" and starts with
//! "b". A verdict must not rest on such a letter, so each *region* (a path through the dimensions
//! of ι's diagram) that leads to a state with no node yet costs one call of the string solver.

use super::marked_forest::MarkedNode;
use crate::base::{Budget, Error};
use crate::compiler::alphabet::{Alphabet, Witness};
use crate::compiler::automata::{Dsta, Level, Path};

/// Independent tests can make exponentially many regions. Any beyond this count as unknown.
const MAX_REGIONS: usize = 20_000;

/// Whether some node starts in a state.
#[derive(Clone, Debug)]
pub(super) enum Realisation {
    Never,
    Unknown,
    By(MarkedNode),
}

/// The realisation of each state.
pub(super) fn realise(
    dsta: &Dsta,
    alphabet: &Alphabet,
    budget: &Budget,
) -> Result<Vec<Realisation>, Error> {
    let diagram = dsta.initial();
    let mut realisations = vec![Realisation::Never; dsta.size().states];
    let mut regions = diagram.paths(|level| matches!(level, Level::Variable(_)));
    for (path, edge) in regions.by_ref().take(MAX_REGIONS) {
        budget.check_cancelled()?;
        let mut open = diagram.values_below(edge, 0, 0);
        open.retain(|&(state, _)| state != 0 && !matches!(realisations[state], Realisation::By(_)));
        if open.is_empty() {
            continue;
        }
        let witness = alphabet.witness(&allowed_classes(alphabet, path));
        for (state, marks) in open {
            realisations[state] = match witness.clone() {
                Witness::Found { label, kind, value } => {
                    Realisation::By(MarkedNode { label, kind, value, marks })
                }
                Witness::Unknown => Realisation::Unknown,
                Witness::Impossible => continue,
            };
        }
    }
    if regions.next().is_some() {
        for (state, _) in diagram.values_below(diagram.root(), 0, 0) {
            if state != 0 && matches!(realisations[state], Realisation::Never) {
                realisations[state] = Realisation::Unknown;
            }
        }
    }
    Ok(realisations)
}

fn allowed_classes(alphabet: &Alphabet, path: Path) -> Vec<Vec<u32>> {
    let all = |dimension| (0..alphabet.classes(dimension) as u32).collect();
    let mut allowed: Vec<Vec<u32>> = (0..alphabet.dimensions()).map(all).collect();
    for (level, classes) in path {
        if let Level::Dimension(dimension) = level {
            allowed[dimension] = classes;
        }
    }
    allowed
}
