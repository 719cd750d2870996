//! The part of a query that is left to be composed while it runs.
//!
//! Invariant: a gate's wires lead to earlier gates. A gate numbers its own variables from 0, so
//! a subformula that occurs many times, under whatever names, is one gate.

use super::Marks;
use crate::base::{Span, define_id};
use crate::compiler::automata::Dsta;
use crate::compiler::logic::{Condition, Sort};

define_id! {
    /// A gate of one circuit.
    GateId
}

/// The connection from a gate to one of its operands, which may rename variables and negate.
#[derive(Clone, Debug)]
pub(crate) struct Wire {
    pub(crate) gate: GateId,
    /// For each variable of the operand, its position among the variables of the gate that uses it.
    pub(crate) positions: Vec<usize>,
    pub(crate) negated: bool,
}

impl Wire {
    /// Translates marks from the using gate's variables to the operand's.
    pub(super) fn carry(&self, marks: Marks) -> Marks {
        let positions = self.positions.iter().rev();
        positions.fold(0, |carried, position| carried << 1 | marks >> position & 1)
    }
}

#[derive(Debug)]
pub(crate) enum Gate {
    /// A subformula whose automaton was built, with its complement. Where either one is in its dead
    /// state, the verdict is certain.
    Built {
        positive: Dsta,
        negative: Dsta,
    },
    And(Vec<Wire>),
    Iff([Wire; 2]),
    /// Binds the variable at `position`, after the gate's own.
    Exists {
        sort: Sort,
        position: usize,
        body: Wire,
    },
    Count {
        condition: Condition,
        position: usize,
        body: Wire,
    },
}

#[derive(Debug, Default)]
pub(crate) struct Circuit {
    gates: Vec<(Gate, Option<Span>)>,
}

impl Circuit {
    pub(crate) fn add(&mut self, gate: Gate, span: Option<Span>) -> GateId {
        self.gates.push((gate, span));
        GateId::new(self.gates.len() - 1)
    }

    pub(super) fn gate(&self, id: GateId) -> &Gate {
        &self.gates[id.index()].0
    }

    /// Where the gate's subformula was written.
    pub(super) fn span(&self, id: GateId) -> Option<&Span> {
        self.gates[id.index()].1.as_ref()
    }

    pub(crate) fn gates(&self) -> impl ExactSizeIterator<Item = &Gate> {
        self.gates.iter().map(|(gate, _)| gate)
    }

    /// The automata of the subformulas that were built.
    pub(crate) fn automata(&self) -> impl Iterator<Item = &Dsta> {
        self.gates().filter_map(|gate| match gate {
            Gate::Built { positive, .. } => Some(positive),
            _ => None,
        })
    }
}
