//! Projection, which is how `exists` makes an nSTA in the proof of the paper's Theorem 5.1.
//!
//! Only ι reads letters. So once the variable is forgotten, a node may start in either of two
//! states: the one that it had without the variable, and the one that it had with it. δ is shared,
//! and the cost is one pass over ι.
//!
//! Take `x is "b"`. A "b" starts in q3 if x is on it, and any other letter in q2, unless it is
//! dead. In `exists x: x is "b"`, a "b" may start in q2 or in q3: the automaton guesses where x is.

use std::sync::Arc;

use super::nsta::Guessing;
use super::{Dsta, Nsta};
use crate::base::Lists;
use crate::compiler::logic::Sort;

/// `exists` the variable at `position`, which is the automaton's last.
pub(crate) fn project(operand: &Dsta, position: usize, sort: Sort) -> Nsta {
    let mut choices = Lists::default();
    choices.intern(&[0, 0]);
    let choice = |without: usize, with: usize| choices.intern(&[without as u32, with as u32]);
    Nsta {
        initial: operand.initial.forget(position, choice),
        choices,
        guessing: match sort {
            Sort::Node => Guessing::OneNode,
            Sort::Set => Guessing::Freely,
        },
        table: Arc::clone(&operand.table),
        relation: None,
        unminimised: operand.unminimised,
    }
}
