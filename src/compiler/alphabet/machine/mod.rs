//! Deterministic automata over characters, built only as far as they are explored.
//!
//! Each kind of test has a [`Machine`]. Machines that run together read the same [`Blocks`] of
//! characters, so all of Unicode costs a few dozen symbols. Every step is paid for from a
//! [`Work`] allowance, which bounds both time and memory.

mod blocks;
mod dfa;
mod expression;
mod literal;
mod number;
mod work;

pub(super) use blocks::{Blocks, CharacterSets, best_example};
pub(super) use dfa::{LazyDfa, Machine};
pub(super) use expression::{ExpressionMachine, MatchScope};
pub(super) use literal::LiteralMachine;
pub(super) use number::NumberMachine;
pub(super) use work::{Exhausted, Work};
