//! The compositional compiler, which is the induction behind the paper's Theorem 5.1: one
//! construction for each shape of an optimised formula.
//!
//! Invariant: a built shape is the minimal automaton over the shape's parameters. Each shape is
//! compiled once, parts before wholes, so nothing recurses.

use rustc_hash::{FxHashMap, FxHashSet};

use super::conjunction::{self, Factor};
use super::node_tests::NodeTests;
use super::policy::{BuildPolicy, LARGE};
use crate::base::{Budget, Error, Hint, Span, phrase};
use crate::compiler::automata::{
    Atoms, Bounds, Cap, Connective, Diagram, Dsta, Marks, Nsta, Stop, count, determinise,
    node_variables, product, project, unless_too_large,
};
use crate::compiler::dbuta::{Circuit, Gate, GateId, Wire};
use crate::compiler::logic::{Atom, Formula, Logic, Node, ShapeId, Sort};

/// What building and minimising a transition costs, in look-ups.
const TRANSITION_COST: usize = 6;

#[derive(Clone)]
pub(super) enum Compiled {
    Built(Dsta),
    Deferred(GateId),
}

pub(super) struct Compiler<'a> {
    logic: &'a Logic,
    atoms: &'a Atoms,
    policy: BuildPolicy,
    /// The user's budget, for constructions that have no lazy alternative.
    budget: Bounds<'a>,
    /// The budget, tightened by the policy's cap for the current shape.
    bounds: Bounds<'a>,
    /// Where the current shape was written, or else the nearest shape around it.
    span: Option<&'a Span>,
    /// The parts of the current shape.
    parts: Vec<ShapeId>,
    /// The nSTA that was built for the last shape, if it is a projection.
    pub(super) projection: Option<Nsta>,
    compiled: FxHashMap<ShapeId, Compiled>,
    tests: NodeTests,
    built_gates: FxHashMap<ShapeId, GateId>,
    /// Of all the automata built so far: their memory, and their transitions before minimising.
    bytes: usize,
    transitions: usize,
    pub(super) circuit: Circuit,
}

impl<'a> Compiler<'a> {
    pub(super) fn new(
        logic: &'a Logic,
        atoms: &'a Atoms,
        policy: BuildPolicy,
        budget: &'a Budget,
    ) -> Compiler<'a> {
        Compiler {
            logic,
            atoms,
            policy,
            budget: Bounds::new(budget).for_tests(atoms.tests()),
            bounds: Bounds::new(budget),
            span: None,
            parts: Vec::new(),
            projection: None,
            compiled: FxHashMap::default(),
            tests: NodeTests::default(),
            built_gates: FxHashMap::default(),
            bytes: 0,
            transitions: 0,
            circuit: Circuit::default(),
        }
    }

    /// Compiles a formula whose variables are positions in `sorts`. It need not mention them all.
    pub(super) fn compile(&mut self, formula: &Formula, sorts: &[Sort]) -> Result<Compiled, Stop> {
        let shapes = self.logic.shapes_of(formula);
        let mut surroundings = FxHashMap::default();
        for &shape in shapes.iter().rev() {
            let (under_set, span) = surroundings.entry(shape).or_insert((false, None));
            *under_set |= matches!(self.logic.node(shape), Node::Exists(Sort::Set, _));
            *span = self.logic.span(shape).or(*span);
            let (under_set, span) = (*under_set, *span);
            for part in self.logic.node(shape).parts() {
                surroundings.entry(part.shape()).or_insert((false, span)).0 |= under_set;
            }
        }
        for shape in shapes {
            let (under_set, span) = surroundings[&shape];
            self.span = span;
            self.bounds =
                self.budget.at_most(self.policy.cap(under_set)).with_held_bytes(self.bytes);
            self.parts.clear();
            self.parts.extend(self.logic.node(shape).parts().map(Formula::shape));
            self.projection = None;
            let compiled = self.shape(shape)?;
            self.compiled.insert(shape, compiled);
        }
        let mut whole = vec![formula.clone()];
        let distinct: FxHashSet<_> = formula.arguments().iter().collect();
        if distinct.len() < formula.arguments().len() {
            // Merging variables leaves states unreachable, and a product drops those.
            self.compiled
                .insert(Formula::TRUE.shape(), Compiled::Built(self.atoms.anything().clone()));
            whole.push(Formula::TRUE);
        }
        self.parts = whole.iter().map(Formula::shape).collect();
        self.conjunction(&whole, sorts)
    }

    fn automaton(&self, shape: ShapeId) -> Option<&Dsta> {
        match &self.compiled[&shape] {
            Compiled::Built(dsta) => Some(dsta),
            Compiled::Deferred(_) => None,
        }
    }

    /// The error for a compilation that stopped, which points at the current shape.
    pub(super) fn blame(&self, stop: Stop) -> Error {
        let sizes =
            self.parts.iter().filter_map(|&part| Some(self.automaton(part)?.size().live_states()));
        let size = match sizes.max() {
            Some(states) => format!("it grew here, from parts of at most {states} states"),
            None => "it grew here".to_owned(),
        };
        let help = match self.policy {
            BuildPolicy::Everything => {
                let (how, rest) =
                    (" can still build it lazily, with ", " or `lazy`; otherwise raise the budget");
                phrase![Hint::Run, how, Hint::AutoStrategy, rest]
            }
            _ => "raise the budget".into(),
        };
        Error::from(stop).at_limit(self.span, &size, help)
    }

    fn shape(&mut self, shape: ShapeId) -> Result<Compiled, Stop> {
        let sorts = self.logic.sorts(shape);
        let node = self.logic.node(shape);
        let bound = usize::from(matches!(node, Node::Exists(..) | Node::Count(..)));
        if sorts.len() + bound > Marks::BITS as usize {
            let message = "a subformula has more than 64 variables at once, the limit";
            return Err(Error::limit(message).into());
        }
        let compiled = match node {
            _ if let Some(passing) = self.node_test(node, sorts)? => {
                let dsta = self.atoms.placed_where(&passing, self.budget)?;
                self.tests.0.insert(shape, passing);
                Compiled::Built(dsta)
            }
            Node::Atom(atom) => Compiled::Built(self.atoms.build(atom, self.budget)?),
            Node::And(parts) => self.conjunction(parts, sorts)?,
            _ => match self.attempt(node, sorts)? {
                Some(dsta) => Compiled::Built(dsta),
                None => {
                    let gate = self.gate(node, sorts.len())?;
                    Compiled::Deferred(self.add_gate(gate))
                }
            },
        };
        if let Compiled::Built(dsta) = &compiled {
            self.bytes += dsta.bytes();
            self.budget.check_memory(self.bytes)?;
            self.transitions += dsta.unminimised_size().states * dsta.unminimised_size().classes;
            // Thousands of steps can each be within the budget, and together take minutes.
            if self.policy.is_all_or_nothing() {
                self.budget.check_steps(TRANSITION_COST * self.transitions)?;
            }
        }
        Ok(compiled)
    }

    /// The automaton of a shape other than an atom or a conjunction, unless it is to be a gate.
    fn attempt(&mut self, node: &Node, sorts: &[Sort]) -> Result<Option<Dsta>, Stop> {
        if node.parts().any(|part| self.automaton(part.shape()).is_none()) {
            return Ok(None);
        }
        let (position, nodes) = (sorts.len(), node_variables(sorts));
        self.policy.attempt(|| match node {
            Node::Iff(left, right) => {
                let (left, right) = (self.operand(left, 0)?, self.operand(right, 0)?);
                let differ = product(Connective::Differ, &left, &right, self.bounds)?;
                self.atoms.complement(&differ, nodes, self.bounds)
            }
            Node::Exists(sort, body) => {
                let nsta = project(&self.operand(body, 0)?, position, *sort);
                determinise(self.projection.insert(nsta), self.bounds)
            }
            Node::Count(condition, body) => {
                let body = self.operand(body, 1 << position)?;
                let counted = count(&body, position, *condition, self.bounds)?;
                self.atoms.place(counted, if condition.holds(0) { nodes } else { 0 }, self.bounds)
            }
            _ => unreachable!("`shape` and the optimiser leave no other node"),
        })
    }

    fn gate(&mut self, node: &Node, position: usize) -> Result<Gate, Stop> {
        Ok(match node {
            Node::Iff(left, right) => Gate::Iff([self.wire(left)?, self.wire(right)?]),
            Node::Exists(sort, body) => {
                Gate::Exists { sort: *sort, position, body: self.wire(body)? }
            }
            Node::Count(condition, body) => {
                Gate::Count { condition: *condition, position, body: self.wire(body)? }
            }
            _ => unreachable!("`shape` and the optimiser leave no other node"),
        })
    }

    fn conjunction(&mut self, parts: &[Formula], sorts: &[Sort]) -> Result<Compiled, Stop> {
        let (built, deferred): (Vec<_>, Vec<_>) =
            parts.iter().partition(|part| self.automaton(part.shape()).is_some());
        let (atoms, bounds) = (self.atoms, self.bounds);
        let groups = conjunction::multiply(self.factors(&built)?, self.policy, atoms, bounds)?;
        if deferred.is_empty() && groups.len() <= 1 {
            let nodes = node_variables(sorts);
            let whole = match groups.first() {
                Some(group) if !group.negated && group.nodes == nodes => Some(group.dsta.clone()),
                Some(group) => self.policy.attempt(|| group.automaton(nodes, atoms, bounds))?,
                None => {
                    self.policy.attempt(|| atoms.place(atoms.anything().clone(), nodes, bounds))?
                }
            };
            if let Some(dsta) = whole {
                return Ok(Compiled::Built(dsta));
            }
        }
        let mut wires = Vec::new();
        for group in groups {
            wires.push(match group.source {
                Some(part) => self.wire(part)?,
                None => {
                    let gate = self.built_gate(group.dsta, group.nodes)?;
                    Wire { gate, positions: (0..sorts.len()).collect(), negated: false }
                }
            });
        }
        for part in deferred {
            wires.push(self.wire(part)?);
        }
        Ok(Compiled::Deferred(self.add_gate(Gate::And(wires))))
    }

    /// A built part, over the positions of the shape that it is in.
    fn factor<'f>(&self, part: &'f Formula) -> Result<Factor<'f>, Stop> {
        let dsta = self.automaton(part.shape()).expect("the part was built");
        let nodes = part.arguments().iter().filter(|variable| variable.sort() == Sort::Node);
        Ok(Factor {
            dsta: dsta.rename(&positions(part), self.budget)?,
            nodes: nodes.fold(0, |all, variable| all | 1 << variable.position()),
            negated: part.is_negated(),
            source: Some(part),
        })
    }

    /// The automaton of a built part, which also checks the node variables in `more`.
    fn operand(&self, part: &Formula, more: Marks) -> Result<Dsta, Stop> {
        self.factor(part)?.automaton(more, self.atoms, self.bounds)
    }

    /// The letters that pass, if the shape only tests one node and so needs no construction.
    fn node_test(&self, node: &Node, sorts: &[Sort]) -> Result<Option<Diagram>, Stop> {
        match (node, sorts) {
            (Node::Atom(Atom::Test(tests)), _) => {
                self.atoms.passes_any(tests, self.budget).map(Some)
            }
            (Node::And(parts), [Sort::Node])
                if parts.iter().all(|part| self.tests.contains(part)) =>
            {
                self.tests.passes_all(parts, self.bounds)
            }
            _ => Ok(None),
        }
    }

    /// The factors of some built conjuncts. All the tests on one node become a single factor.
    fn factors<'f>(&self, parts: &[&'f Formula]) -> Result<Vec<Factor<'f>>, Stop> {
        let mut tests: FxHashMap<_, Vec<&Formula>> = FxHashMap::default();
        for &part in parts.iter().filter(|part| self.tests.contains(part)) {
            tests.entry(part.arguments()[0]).or_default().push(part);
        }
        let mut factors = Vec::with_capacity(parts.len());
        for &part in parts {
            if !self.tests.contains(part) {
                factors.push(self.factor(part)?);
                continue;
            }
            let Some(tests) = tests.remove(&part.arguments()[0]) else { continue };
            let is_plain = tests.len() == 1 && !part.is_negated();
            if !is_plain
                && let Some(passing) = self.tests.passes_all(tests.iter().copied(), self.bounds)?
            {
                let position = part.arguments()[0].position();
                let dsta = self.atoms.placed_where(&passing, self.budget)?;
                let dsta = dsta.rename(&[position], self.budget)?;
                factors.push(Factor { dsta, nodes: 1 << position, negated: false, source: None });
            } else {
                for test in tests {
                    factors.push(self.factor(test)?);
                }
            }
        }
        Ok(factors)
    }

    fn wire(&mut self, part: &Formula) -> Result<Wire, Stop> {
        let shape = part.shape();
        let gate = match (self.compiled[&shape].clone(), self.built_gates.get(&shape)) {
            (Compiled::Deferred(gate), _) | (_, Some(&gate)) => gate,
            (Compiled::Built(dsta), None) => {
                let gate = self.built_gate(dsta, node_variables(self.logic.sorts(shape)))?;
                self.built_gates.insert(shape, gate);
                gate
            }
        };
        Ok(Wire { gate, positions: positions(part), negated: part.is_negated() })
    }

    fn built_gate(&mut self, positive: Dsta, nodes: Marks) -> Result<GateId, Stop> {
        // The complement only serves to detect early that the verdict is true. If it is too large,
        // as with many node variables, `anything` takes its place: that is never dead, so it
        // detects nothing.
        let bounds = self.budget.at_most(Cap { states: 4 * LARGE.states, ..LARGE });
        let negative = unless_too_large(self.atoms.complement(&positive, nodes, bounds))?;
        let negative = negative.unwrap_or_else(|| self.atoms.anything().clone());
        Ok(self.add_gate(Gate::Built { positive, negative }))
    }

    fn add_gate(&mut self, gate: Gate) -> GateId {
        self.circuit.add(gate, self.span.cloned())
    }
}

pub(super) fn positions(part: &Formula) -> Vec<usize> {
    part.arguments().iter().map(|variable| variable.position()).collect()
}
