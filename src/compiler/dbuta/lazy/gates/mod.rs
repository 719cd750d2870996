//! What each sort of gate means: its states, how they join, and when they accept.

mod built;
mod connectives;
mod count;
mod exists;

pub(super) use self::built::Built;
pub(super) use self::connectives::{And, Iff};
pub(super) use self::count::Count;
pub(super) use self::exists::{ExistsNode, ExistsSet};
use super::operands::{Leaf, Operands};
use super::state::Encoded;
use crate::base::Error;
use crate::compiler::dbuta::Operator;

/// The dBUTA of one gate, defined by those of its operands. It recurses into them through
/// `Operands`, which numbers the states and memoises joins.
pub(super) trait GateAutomaton {
    type State: Encoded;

    /// The state of a single node, marked with the gate's own variables.
    fn leaf(&self, operands: &mut Operands<'_>, leaf: Leaf<'_>) -> Result<Self::State, Error>;

    fn join(
        &self,
        operands: &mut Operands<'_>,
        operator: Operator,
        left: &Self::State,
        right: &Self::State,
    ) -> Result<Self::State, Error>;

    /// The verdict, if no surroundings can change it. The state then becomes that constant.
    fn verdict(&self, state: &Self::State) -> Option<bool>;

    /// Whether a whole forest in this state satisfies the gate.
    fn accepts(&self, operands: &Operands<'_>, state: &Self::State) -> bool;

    /// An estimate of the operands' joins that it takes to join two states of these encoded
    /// lengths.
    fn cost(&self, left_words: usize, right_words: usize) -> usize {
        left_words + right_words
    }
}

/// Evaluates `$body` with `$automaton` bound to the [`GateAutomaton`] of a gate, whose type varies.
macro_rules! with_automaton {
    ($circuit:expr, $gate:expr, |$automaton:ident| $body:expr) => {{
        use $crate::compiler::dbuta::{Gate, lazy::gates};
        use $crate::compiler::logic::Sort;
        match *$circuit.gate($gate) {
            Gate::Built { .. } => {
                let $automaton = gates::Built { gate: $gate };
                $body
            }
            Gate::And(ref parts) => {
                let $automaton = gates::And { parts };
                $body
            }
            Gate::Iff(ref sides) => {
                let $automaton = gates::Iff { sides };
                $body
            }
            Gate::Exists { sort: Sort::Node, position, ref body } => {
                let $automaton = gates::ExistsNode { variable: 1 << position, body };
                $body
            }
            Gate::Exists { sort: Sort::Set, position, ref body } => {
                let $automaton = gates::ExistsSet { variable: 1 << position, body };
                $body
            }
            Gate::Count { condition, position, ref body } => {
                let $automaton = gates::Count { condition, variable: 1 << position, body };
                $body
            }
        }
    }};
}

pub(super) use with_automaton;
