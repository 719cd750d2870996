//! A compiled query: what can be built before any data is seen, under each strategy.

use std::sync::Arc;

use super::compiler::{Compiled, Compiler};
use super::optimised::Optimised;
use super::policy::{BuildPolicy, LARGE};
use crate::base::{Budget, Error, Hint, Span, phrase};
use crate::compiler::alphabet::{Alphabet, Effort};
use crate::compiler::automata::{
    Atoms, Bounds, Cap, Diagram, Dsta, Level, Marks, Nsta, Stop, WrittenNsta, determinise,
    node_variables, unless_too_large,
};
use crate::compiler::dbuta::{Circuit, Complete, Dbuta, Lazy, Monoid, Relations, Wire};
use crate::compiler::logic::{self, Field, Formula, Logic, Sort, Variable};

/// How much of a query's automaton is built before the data is seen. The answers are the same.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Strategy {
    /// Build the stepwise automaton if it is of moderate size. Otherwise build the subformulas that
    /// stay small, and compose the rest on demand.
    #[default]
    Auto,
    /// Build the whole minimal automaton first.
    Eager,
    /// Build little more than the atoms first.
    Lazy,
}

/// What was built ahead. Each variant starts its own kind of dBUTA.
enum Automaton {
    Nondeterministic(Nsta),
    Stepwise(Dsta),
    Complete(Dsta, Complete),
    Circuit(Arc<Circuit>, Wire),
}

pub(crate) struct Plan {
    alphabet: Arc<Alphabet>,
    sorts: Vec<Sort>,
    automaton: Automaton,
}

impl Plan {
    pub(crate) fn new(
        logic: &Logic,
        formula: &Formula,
        variables: &[Variable],
        strategy: Strategy,
        optimise: bool,
        budget: &Budget,
    ) -> Result<Plan, Error> {
        let span = logic.span(formula.shape());
        let Optimised { logic, formula, sorts, atoms } =
            Optimised::new(logic, formula, variables, optimise, Effort::Quick)?;
        let compiler = |policy| Compiler::new(&logic, &atoms, policy, budget);
        let mut whole = None;
        if strategy == Strategy::Auto {
            let mut compiler = compiler(BuildPolicy::EverythingModerate);
            let outcome = unless_too_large(compiler.compile(&formula, &sorts));
            whole = outcome.map_err(|error| compiler.blame(error.into()))?;
        }
        let mut compiler = compiler(match strategy {
            Strategy::Auto => BuildPolicy::SmallParts,
            Strategy::Eager => BuildPolicy::Everything,
            Strategy::Lazy => BuildPolicy::Atoms,
        });
        let compiled = match whole {
            Some(whole) => whole,
            None => compiler.compile(&formula, &sorts).map_err(|stop| compiler.blame(stop))?,
        };
        let automaton = match compiled {
            Compiled::Built(dsta) => Automaton::whole(dsta, sorts.len(), strategy, span, budget)?,
            Compiled::Deferred(gate) => {
                let output = Wire { gate, positions: (0..sorts.len()).collect(), negated: false };
                Automaton::Circuit(Arc::new(compiler.circuit), output)
            }
        };
        Ok(Plan { alphabet: Arc::clone(atoms.alphabet()), sorts, automaton })
    }

    /// The plan of an automaton written by hand. If it is not determinised now, `Relations` runs
    /// it.
    pub(crate) fn from_nsta(
        written: &WrittenNsta,
        sorts: &[Sort],
        strategy: Strategy,
        budget: &Budget,
    ) -> Result<Plan, Error> {
        let tests = written.initial.iter().filter_map(|(test, ..)| test.clone());
        let atoms = Atoms::new([&logic::Atom::Test(tests.collect())], Effort::Quick)?;
        let bounds = Bounds::new(budget);
        let nsta = written.separate(&atoms, sorts.len(), bounds)?;
        let deterministic = |bounds_of_sets| {
            atoms.place(determinise(&nsta, bounds_of_sets)?, node_variables(sorts), bounds)
        };
        let dsta = match strategy {
            Strategy::Eager => Some(deterministic(bounds)?),
            Strategy::Auto => {
                // An automaton that is nearly deterministic is worth determinising at any size.
                let size = nsta.size();
                let cap = Cap {
                    states: LARGE.states + 4 * size.states,
                    transitions: LARGE.transitions + 16 * size.states * size.classes,
                };
                unless_too_large(deterministic(bounds.at_most(cap)))?
            }
            Strategy::Lazy => None,
        };
        let automaton = match dsta {
            Some(dsta) => Automaton::whole(dsta, sorts.len(), strategy, None, budget)?,
            None => Automaton::Nondeterministic(nsta),
        };
        Ok(Plan { alphabet: Arc::clone(atoms.alphabet()), sorts: sorts.to_vec(), automaton })
    }

    pub(crate) fn alphabet(&self) -> &Arc<Alphabet> {
        &self.alphabet
    }

    pub(crate) fn variables(&self) -> usize {
        self.sorts.len()
    }

    /// The positions of the node variables.
    pub(crate) fn node_variables(&self) -> Marks {
        node_variables(&self.sorts)
    }

    /// The whole stepwise automaton, if it was built.
    pub(crate) fn stepwise(&self) -> Option<&Dsta> {
        match &self.automaton {
            Automaton::Stepwise(dsta) | Automaton::Complete(dsta, _) => Some(dsta),
            Automaton::Nondeterministic(_) | Automaton::Circuit(..) => None,
        }
    }

    /// A dBUTA for one run, with no state built on demand yet.
    pub(crate) fn start(&self, budget: &Budget) -> Box<dyn Dbuta> {
        match &self.automaton {
            Automaton::Nondeterministic(nsta) => {
                Box::new(Relations::new(nsta, &self.sorts, budget))
            }
            Automaton::Stepwise(dsta) => Box::new(Monoid::new(dsta, self.sorts.len(), budget)),
            Automaton::Complete(_, complete) => Box::new(complete.clone()),
            Automaton::Circuit(circuit, output) => {
                Box::new(Lazy::new(circuit, output, &self.sorts, budget))
            }
        }
    }

    /// Whether the value of a node with this letter's label and kind can change any answer.
    pub(crate) fn value_matters(&self, letter: &[u32]) -> bool {
        let known =
            (0..letter.len()).take_while(|&at| self.alphabet.field(at) != Field::Value).count();
        let asks = |initial: &Diagram| {
            matches!(initial.level(initial.descend(&letter[..known])), Some(Level::Dimension(_)))
        };
        match &self.automaton {
            Automaton::Nondeterministic(nsta) => asks(nsta.initial()),
            Automaton::Stepwise(dsta) | Automaton::Complete(dsta, _) => asks(dsta.initial()),
            Automaton::Circuit(circuit, _) => circuit.automata().map(Dsta::initial).any(asks),
        }
    }

    /// The name and the size of each thing that was built.
    pub(crate) fn stages(&self) -> Vec<(&'static str, String)> {
        let stepwise = |dsta: &Dsta| ("stepwise automaton", dsta.size().to_string());
        match &self.automaton {
            Automaton::Nondeterministic(nsta) => {
                vec![("nondeterministic automaton", nsta.size().to_string())]
            }
            Automaton::Stepwise(dsta) => vec![stepwise(dsta)],
            Automaton::Complete(dsta, complete) => {
                let (forests, contexts) = (complete.forests(), complete.contexts());
                vec![
                    stepwise(dsta),
                    ("whole dBUTA", format!("{forests} forest states, {contexts} context states")),
                ]
            }
            Automaton::Circuit(circuit, _) => {
                let built = circuit.automata().count();
                let largest =
                    circuit.automata().map(|dsta| dsta.size().live_states()).max().unwrap_or(0);
                vec![
                    ("stepwise automata", format!("{built}, of at most {largest} states")),
                    ("left to the data", format!("{} operations", circuit.gates().len() - built)),
                ]
            }
        }
    }
}

impl Automaton {
    fn whole(
        dsta: Dsta,
        variables: usize,
        strategy: Strategy,
        span: Option<&Span>,
        budget: &Budget,
    ) -> Result<Automaton, Error> {
        if strategy != Strategy::Eager {
            return Ok(Automaton::Stepwise(dsta));
        }
        let complete = Complete::new(&dsta, variables, budget)
            .map_err(|stop| blame_whole_dbuta(stop, &dsta, span))?;
        Ok(Automaton::Complete(dsta, complete))
    }
}

/// The error for a whole dBUTA that stopped, whose formula was written at `span`.
pub(super) fn blame_whole_dbuta(stop: Stop, dsta: &Dsta, span: Option<&Span>) -> Error {
    let size = format!("its whole dBUTA grew, from a stepwise automaton of {}", dsta.size());
    let help = phrase![Hint::AutoStrategy, " builds only the states that the data reaches"];
    Error::from(stop).at_limit(span, &size, help)
}
