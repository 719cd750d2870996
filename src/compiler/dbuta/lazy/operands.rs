//! Evaluates the gates of a circuit: numbers their states, and memoises leaves and joins.
//!
//! Invariant: a join with a constant is a constant, so a `GateAutomaton` is never asked to join
//! one. A memoised join costs one look-up.
//!
//! Under a large `count` nearly every join is new, and storing one costs more than recomputing it.
//! So a large memo table with a low hit rate stops storing cheap joins.

use rustc_hash::FxHashMap;

use super::gates::{GateAutomaton, with_automaton};
use super::state::{Encoded, GateState};
use crate::base::{Budget, Error, Lists, map_bytes, step, with_stack};
use crate::compiler::automata::{Bounds, Stop};
use crate::compiler::dbuta::{Circuit, Gate, GateId, Marks, Monoid, Operator, Wire};

/// How many joins of gates are made between two checks of the memory, which cost a pass over them.
const JOINS_PER_CHECK: usize = 1 << 16;

/// The joins that each call from the engine may make without charge. The budget then stops a
/// hopeless query, whose calls are slow, but not large data, whose calls are many.
const JOINS_PER_CALL: usize = 512;

/// What working out a leaf costs, in joins.
const JOINS_PER_LEAF: usize = 32;

/// A join of gates is a look-up in a hash table, which takes as long as this many in an array.
const STEPS_PER_JOIN: usize = 4;

/// A memo table of this size stays in the processor's cache, and stores every join.
const FEW_JOINS: usize = 1 << 12;

/// A larger memo table goes on storing cheap joins if it has this many hits for each miss.
const HITS_PER_MISS: usize = 4;

/// The most joins of operands, at any depth, that a join may take and still be cheap.
const CHEAP_JOIN: usize = 48;

const HELP: &str = "raise the budget, or simplify this part: quantifiers over sets, closures and \
                    exact distances cost the most";

/// A marked leaf of the forest algebra: `a`, or `a(*)` if `context` is set.
#[derive(Clone, Copy)]
pub(crate) struct Leaf<'a> {
    pub(crate) letter: &'a [u32],
    pub(crate) context: bool,
    pub(crate) marks: Marks,
}

impl Leaf<'_> {
    pub(super) fn marked(self, variable: Marks) -> Self {
        Leaf { marks: self.marks | variable, ..self }
    }
}

/// The states and the memo tables of one gate.
#[derive(Default)]
struct GateTables {
    states: Lists,
    accepting: Vec<bool>,
    joins: FxHashMap<(Operator, GateState, GateState), GateState>,
    hits: usize,
    misses: usize,
    /// The state for each marking of the current leaf. Cleared for the next letter.
    leaves: FxHashMap<Marks, GateState>,
    /// For a built gate, the monoids of its automaton and of the complement.
    monoids: Option<Box<[Monoid; 2]>>,
}

impl GateTables {
    fn new(gate: &Gate, budget: &Budget) -> GateTables {
        // No real state has these lists, which reserve the constants' numbers.
        let mut states = Lists::default();
        states.intern(&[]);
        states.intern(&[u32::MAX]);
        let monoids = match gate {
            Gate::Built { positive, negative } => {
                Some(Box::new([positive, negative].map(|dsta| Monoid::new(dsta, 0, budget))))
            }
            _ => None,
        };
        GateTables { states, accepting: vec![false, true], monoids, ..GateTables::default() }
    }

    fn bytes(&self) -> usize {
        let monoids: usize = self.monoids.iter().flat_map(|both| &**both).map(Monoid::bytes).sum();
        self.states.bytes() + map_bytes(&self.joins) + map_bytes(&self.leaves) + monoids
    }
}

/// The tables of all gates, and the work done so far.
pub(super) struct Tables {
    gates: Vec<GateTables>,
    budget: Budget,
    /// Joins of gates so far, memoised or not.
    joins: usize,
    /// The joins that do not count against the budget, which grow with the data.
    allowance: usize,
}

impl Tables {
    pub(super) fn new(circuit: &Circuit, budget: &Budget) -> Tables {
        let gates = circuit.gates().map(|gate| GateTables::new(gate, budget)).collect();
        Tables { gates, budget: budget.clone(), joins: 0, allowance: 0 }
    }

    /// Begins one call from the engine.
    pub(super) fn operands<'a>(&'a mut self, circuit: &'a Circuit) -> Operands<'a> {
        self.allowance += JOINS_PER_CALL;
        Operands { circuit, tables: self }
    }

    pub(super) fn forget_leaves(&mut self) {
        self.gates.iter_mut().for_each(|gate| gate.leaves.clear());
    }

    pub(super) fn holds(&self, wire: &Wire, state: GateState) -> bool {
        self.gates[wire.gate.index()].accepting[state.through(wire).index()] != wire.negated
    }

    /// The states of all gates, less the constants.
    pub(super) fn states_built(&self) -> usize {
        self.gates.iter().map(|gate| gate.states.len() - 2).sum()
    }
}

pub(crate) struct Operands<'a> {
    pub(super) circuit: &'a Circuit,
    tables: &'a mut Tables,
}

impl Operands<'_> {
    /// Whether a whole forest in this state satisfies the wire.
    pub(super) fn holds(&self, wire: &Wire, state: GateState) -> bool {
        self.tables.holds(wire, state)
    }

    /// The state of the wire's gate on a single node, marked with the using gate's variables.
    pub(super) fn leaf(&mut self, wire: &Wire, leaf: Leaf<'_>) -> Result<GateState, Error> {
        let (gate, marks) = (wire.gate, wire.carry(leaf.marks));
        if let Some(known) = self.tables.gates[gate.index()].leaves.get(&marks) {
            return Ok(known.through(wire));
        }
        self.charge(gate, JOINS_PER_LEAF)?;
        let state = with_stack(|| {
            with_automaton!(self.circuit, gate, |automaton| {
                let state = automaton.leaf(self, Leaf { marks, ..leaf })?;
                self.number(gate, &automaton, &state)
            })
        })?;
        self.tables.gates[gate.index()].leaves.insert(marks, state);
        Ok(state.through(wire))
    }

    #[inline]
    pub(super) fn join(
        &mut self,
        wire: &Wire,
        operator: Operator,
        left: GateState,
        right: GateState,
    ) -> Result<GateState, Error> {
        if left.min(right).is_constant() {
            return Ok(left.min(right));
        }
        let tables = &mut self.tables.gates[wire.gate.index()];
        let state = match tables.joins.get(&(operator, left, right)) {
            Some(&known) => {
                tables.hits += 1;
                known
            }
            None => self.join_anew(wire.gate, operator, left, right)?,
        };
        Ok(state.through(wire))
    }

    fn join_anew(
        &mut self,
        gate: GateId,
        operator: Operator,
        left: GateState,
        right: GateState,
    ) -> Result<GateState, Error> {
        let before = self.tables.joins;
        let state = with_stack(|| {
            with_automaton!(self.circuit, gate, |automaton| {
                let states = &self.tables.gates[gate.index()].states;
                let (left, right) = (states.get(left.index()), states.get(right.index()));
                let cost = automaton.cost(left.len(), right.len());
                let (left, right) = (Encoded::decode(left), Encoded::decode(right));
                self.charge(gate, cost)?;
                let state = automaton.join(self, operator, &left, &right)?;
                self.number(gate, &automaton, &state)
            })
        })?;
        let tables = &mut self.tables.gates[gate.index()];
        tables.misses += 1;
        if tables.joins.len() < FEW_JOINS
            || tables.hits >= HITS_PER_MISS * tables.misses
            || self.tables.joins - before > CHEAP_JOIN
        {
            step();
            tables.joins.insert((operator, left, right), state);
        }
        Ok(state)
    }

    /// The number of a state, or the constant that it amounts to.
    fn number<M: GateAutomaton>(
        &mut self,
        gate: GateId,
        automaton: &M,
        state: &M::State,
    ) -> Result<GateState, Error> {
        if let Some(verdict) = automaton.verdict(state) {
            return Ok(GateState::constant(verdict));
        }
        let tables = &mut self.tables.gates[gate.index()];
        let number = tables.states.intern(&state.encode());
        if number == tables.accepting.len() {
            let accepting = automaton.accepts(self, state);
            self.tables.gates[gate.index()].accepting.push(accepting);
            self.check_states(gate, number)?;
        }
        Ok(GateState(number as u32))
    }

    pub(super) fn monoids(&self, gate: GateId) -> &[Monoid; 2] {
        self.tables.gates[gate.index()].monoids.as_ref().expect("the gate is a built one")
    }

    pub(super) fn monoids_mut(&mut self, gate: GateId) -> &mut [Monoid; 2] {
        self.tables.gates[gate.index()].monoids.as_mut().expect("the gate is a built one")
    }

    pub(super) fn check_states(&self, gate: GateId, states: usize) -> Result<(), Error> {
        Bounds::new(&self.tables.budget).check_states(states).map_err(|stop| self.blame(gate, stop))
    }

    /// Counts the joins that `gate` is about to make, and now and then checks the budget.
    #[inline]
    fn charge(&mut self, gate: GateId, joins: usize) -> Result<(), Error> {
        let before = self.tables.joins;
        self.tables.joins += joins;
        if before / JOINS_PER_CHECK == self.tables.joins / JOINS_PER_CHECK {
            return Ok(());
        }
        self.check_budget(gate)
    }

    fn check_budget(&self, gate: GateId) -> Result<(), Error> {
        let Tables { gates, budget, joins, allowance } = &*self.tables;
        let bounds = Bounds::new(budget);
        if let Err(stop) = bounds.check_memory(gates.iter().map(GateTables::bytes).sum()) {
            let largest = (0..gates.len()).max_by_key(|&gate| gates[gate].bytes());
            return Err(self.blame(largest.map_or(gate, GateId::new), stop));
        }
        let excess = joins.saturating_sub(*allowance);
        bounds.check_steps(STEPS_PER_JOIN * excess).map_err(|stop| self.blame(gate, stop))
    }

    fn blame(&self, gate: GateId, stop: Stop) -> Error {
        let states = self.tables.gates[gate.index()].states.len();
        let size = format!("this has {states} states on the data so far");
        Error::from(stop).at_limit(self.circuit.span(gate), &size, HELP)
    }
}
