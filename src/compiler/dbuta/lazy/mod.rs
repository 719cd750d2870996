//! Product, complement and projection on dBUTAs, one state at a time.
//!
//! A state of a gate is a tuple, a set or a count of its operands' states, and exists only once
//! the data has reached it. A query whose whole automaton has 2^30 states thus costs no more
//! than a few states for each rule of the grammar and each gate. `gates` says what each sort of gate
//! means, and `operands` numbers their states.
//!
//! Nothing minimises these states, so two constants keep them few: `FALSE` and `TRUE` say that
//! the verdict is the same however the rest of the forest looks.
//!
//! Take `exists y: child(x, y) and y is "b"`, with only the atoms built. On a leaf `a`, the `and` is
//! `FALSE` if y stands there, so the `exists` keeps just the state in which y stands elsewhere. On a
//! leaf `b` it keeps both. When `a(*)` with x on it is joined above that `b`, both atoms become
//! `TRUE` for the second. So do the `and` and the `exists`, and no later join looks inside them.
//!
//! Invariant: no gate ever sees one of its node variables on two nodes. `Lazy::join` and each
//! projection ensure that, so a complement only swaps the constants and needs no gate.

mod gates;
mod operands;
mod state;

use std::sync::Arc;

use self::operands::{Leaf, Operands, Tables};
use self::state::GateState;
use super::markings::{markings, may_live};
use super::{Circuit, Dbuta, Gate, Marks, Operator, StateId, Wire};
use crate::base::{Budget, Error, Interner};
use crate::compiler::automata::{Dsta, node_variables};
use crate::compiler::logic::Sort;

/// A state of the whole circuit. The gates do not track which free node variables are `placed`, or
/// whether there is a hole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct OutputState {
    output: GateState,
    placed: Marks,
    context: bool,
}

pub(crate) struct Lazy {
    circuit: Arc<Circuit>,
    output: Wire,
    variables: usize,
    node_variables: Marks,
    tables: Tables,
    states: Interner<OutputState>,
}

impl Lazy {
    pub(crate) fn new(
        circuit: &Arc<Circuit>,
        output: &Wire,
        sorts: &[Sort],
        budget: &Budget,
    ) -> Lazy {
        Lazy {
            circuit: Arc::clone(circuit),
            output: output.clone(),
            variables: sorts.len(),
            node_variables: node_variables(sorts),
            tables: Tables::new(circuit, budget),
            states: Interner::default(),
        }
    }
}

impl OutputState {
    fn number(self, states: &mut Interner<OutputState>) -> Option<StateId> {
        (self.output != GateState::FALSE).then(|| StateId::new(states.index(self)))
    }
}

/// The constant that a leaf evaluates to whatever its marks outside `known` are, if a shallow look
/// finds one. It prunes the search for markings.
fn constant_verdict(
    operands: &mut Operands<'_>,
    wire: &Wire,
    leaf: Leaf<'_>,
    known: Marks,
    depth: usize,
) -> Result<Option<GateState>, Error> {
    if wire.positions.iter().all(|position| known >> position & 1 == 1) {
        return Ok(Some(operands.leaf(wire, leaf)?).filter(|state| state.is_constant()));
    }
    let (known, leaf) = (wire.carry(known), Leaf { marks: wire.carry(leaf.marks), ..leaf });
    let is_dead = |dsta: &Dsta| !may_live(dsta.initial(), leaf.letter, known, leaf.marks);
    let verdict = match operands.circuit.gate(wire.gate) {
        Gate::Built { positive, .. } if is_dead(positive) => Some(GateState::FALSE),
        Gate::Built { negative, .. } if is_dead(negative) => Some(GateState::TRUE),
        // Two levels reach the query's own conjunction, which the output gate may merely wrap.
        // Going deeper could visit shared gates exponentially often.
        Gate::And(parts) if depth < 2 => {
            for part in parts {
                let verdict = constant_verdict(operands, part, leaf, known, depth + 1)?;
                if verdict == Some(GateState::FALSE) {
                    return Ok(Some(GateState::FALSE.through(wire)));
                }
            }
            None
        }
        _ => None,
    };
    Ok(verdict.map(|verdict| verdict.through(wire)))
}

impl Dbuta for Lazy {
    fn leaves(&mut self, letter: &[u32], context: bool) -> Result<Vec<(Marks, StateId)>, Error> {
        let leaf = Leaf { letter, context, marks: 0 };
        self.tables.forget_leaves();
        let mut operands = self.tables.operands(&self.circuit);
        let found = markings(self.variables, |known, marks| {
            let verdict =
                constant_verdict(&mut operands, &self.output, leaf.marked(marks), known, 0)?;
            Ok(verdict != Some(GateState::FALSE))
        })?;
        let mut leaves = Vec::new();
        for marks in found {
            let output = operands.leaf(&self.output, leaf.marked(marks))?;
            let state = OutputState { output, placed: marks & self.node_variables, context };
            leaves.extend(state.number(&mut self.states).map(|state| (marks, state)));
        }
        Ok(leaves)
    }

    fn join(
        &mut self,
        operator: Operator,
        left: StateId,
        right: StateId,
    ) -> Result<Option<StateId>, Error> {
        let (left, right) =
            (self.states.values()[left.index()], self.states.values()[right.index()]);
        if left.placed & right.placed != 0 {
            return Ok(None);
        }
        let mut operands = self.tables.operands(&self.circuit);
        let output = operands.join(&self.output, operator, left.output, right.output)?;
        operands.check_states(self.output.gate, self.states.len())?;
        let context = right.context || (left.context && operator == Operator::Horizontal);
        Ok(OutputState { output, placed: left.placed | right.placed, context }
            .number(&mut self.states))
    }

    fn accepts(&self, state: StateId) -> bool {
        let OutputState { output, placed, context } = self.states.values()[state.index()];
        !context && placed == self.node_variables && self.tables.holds(&self.output, output)
    }

    fn states_built(&self) -> usize {
        self.states.len() + self.tables.states_built()
    }
}
