//! The subset construction: from an nSTA, compiled or written by hand, to the minimal [`Dsta`].
//!
//! A state of the result is the set of states that the runs on a sequence of siblings end in, and a
//! class is the set of classes that those on a tree finish as. So there can be 2^states of them.
//!
//! In `exists x: x is "b"`, a "b" may start in q2 (x is not here) or in q3 (it is), and an "a" only
//! in q2. So they start in {q2, q3} and {q2}. The leaf `b` finishes as {t1, t2}, and `a(b)` reads
//! that class from {q2}, which gives {q2 · t1, q2 · t2} = {q2, q3}.
//!
//! This module chooses among three ways to hold the sets, which all give the same automaton:
//!
//! | Module | A set is | A transition costs | For |
//! |---|---|---|---|
//! | `bits` | a few words | a union for each member | small automata |
//! | `one_node` | a sorted list | the sum of two sets' sizes | a projected node variable |
//! | `lists` | a sorted list | their product | any other |
//!
//! Often the sets are exponentially many only because they differ in members that others make
//! redundant: of two ancestors that start a path, the higher can do all that the lower can. So when
//! the construction outgrows its operand it starts again, with every set closed downward under
//! `inclusion`.

mod bits;
mod lists;
mod one_node;

use super::inclusion::included_states;
use super::nsta::Guessing;
use super::{Bounds, Cap, Dsta, Nsta, Stop, unless_too_large};

/// The most states and classes of an automaton whose sets are ever held as bits.
const MAX_BITS: usize = 1024;

pub(crate) fn determinise(nsta: &Nsta, bounds: Bounds<'_>) -> Result<Dsta, Stop> {
    let states = nsta.size().states;
    if nsta.relation.is_none() && states <= MAX_BITS {
        // Most results have about as many states as their operand, and need no `inclusion`. A small
        // operand gives up sooner, since its `inclusion` is cheap.
        let most = if states <= 256 { states + states / 2 } else { 4 * states };
        let modest = Cap { states: most + 16, ..Cap::NONE };
        if let Some(dsta) = unless_too_large(plain_sets(nsta, bounds.at_most(modest)))? {
            return Ok(dsta);
        }
        if let Some(included) = included_states(&nsta.table, bounds) {
            return closed_sets(nsta, &included, bounds);
        }
    }
    plain_sets(nsta, bounds)
}

fn plain_sets(nsta: &Nsta, bounds: Bounds<'_>) -> Result<Dsta, Stop> {
    match nsta.size().states.max(nsta.size().classes) {
        ..=64 => bits::determinise::<1>(nsta, &[], bounds),
        65..=128 => bits::determinise::<2>(nsta, &[], bounds),
        _ if nsta.guessing == Guessing::OneNode => one_node::determinise(nsta, bounds),
        129..=MAX_BITS => bits::determinise::<16>(nsta, &[], bounds),
        _ => lists::determinise(nsta, bounds),
    }
}

/// A closed set has many members, so it is always held as bits.
fn closed_sets(nsta: &Nsta, included: &[Vec<usize>], bounds: Bounds<'_>) -> Result<Dsta, Stop> {
    match nsta.size().states {
        ..=64 => bits::determinise::<1>(nsta, included, bounds),
        65..=128 => bits::determinise::<2>(nsta, included, bounds),
        129..=256 => bits::determinise::<4>(nsta, included, bounds),
        _ => bits::determinise::<16>(nsta, included, bounds),
    }
}

/// The result of every representation of sets that applies to a small automaton.
#[cfg(test)]
pub(super) fn in_every_way(nsta: &Nsta, bounds: Bounds<'_>) -> Result<Vec<Dsta>, Stop> {
    let mut results =
        vec![bits::determinise::<2>(nsta, &[], bounds)?, lists::determinise(nsta, bounds)?];
    if nsta.relation.is_none() {
        let included = included_states(&nsta.table, bounds).expect("the automaton is small");
        results.push(closed_sets(nsta, &included, bounds)?);
        if nsta.guessing == Guessing::OneNode {
            results.push(one_node::determinise(nsta, bounds)?);
        }
    }
    Ok(results)
}
