//! A query compiled whole, for `check` and `explain`.

use std::sync::Arc;

use super::compiler::{Compiled, Compiler, positions};
use super::optimised::Optimised;
use super::policy::BuildPolicy;
use super::strategy::blame_whole_dbuta;
use crate::base::{Budget, Error};
use crate::compiler::alphabet::{Alphabet, Effort};
use crate::compiler::automata::{Bounds, Dsta, Nsta, Stop};
use crate::compiler::dbuta::Complete;
use crate::compiler::logic::{Formula, Logic, Variable};

/// The whole minimal stepwise automaton of a formula, over an alphabet solved as far as it can be.
pub(crate) struct Stepwise {
    pub(crate) alphabet: Arc<Alphabet>,
    pub(crate) dsta: Dsta,
    /// If the formula's shape is a projection, the nSTA that the compiler determinised for it.
    projection: Option<Nsta>,
    pub(crate) logic: Logic,
    /// The optimised formula, over the positions of the variables.
    pub(crate) formula: Formula,
    variables: usize,
}

impl Stepwise {
    pub(crate) fn new(
        logic: &Logic,
        formula: &Formula,
        variables: &[Variable],
        budget: &Budget,
    ) -> Result<Stepwise, Error> {
        let Optimised { logic, formula, sorts, atoms } =
            Optimised::new(logic, formula, variables, true, Effort::Thorough)?;
        let mut compiler = Compiler::new(&logic, &atoms, BuildPolicy::Everything, budget);
        let compiled = compiler.compile(&formula, &sorts).map_err(|stop| compiler.blame(stop))?;
        let Compiled::Built(dsta) = compiled else { unreachable!("everything is built") };
        let (alphabet, projection) = (Arc::clone(atoms.alphabet()), compiler.projection);
        Ok(Stepwise { alphabet, dsta, projection, logic, formula, variables: sorts.len() })
    }

    /// The nSTA whose subset construction gave `dsta`, over the query's variables. If the last step
    /// was of another sort, it is `dsta` itself.
    pub(crate) fn nsta(&self, budget: &Budget) -> Result<Nsta, Error> {
        let positions = positions(&self.formula);
        let only_renames = !self.formula.is_negated()
            && positions.len() == self.variables
            && (0..self.variables).all(|position| positions.contains(&position));
        match &self.projection {
            Some(nsta) if only_renames => Ok(nsta.rename(&positions, Bounds::new(budget))?),
            _ => Ok(Nsta::from(&self.dsta)),
        }
    }

    /// The whole minimal dBUTA.
    pub(crate) fn whole_dbuta(&self, budget: &Budget) -> Result<Complete, Stop> {
        Complete::new(&self.dsta, self.variables, budget)
    }

    /// The error for a [`whole_dbuta`](Self::whole_dbuta) that stopped.
    pub(crate) fn blame(&self, stop: Stop) -> Error {
        blame_whole_dbuta(stop, &self.dsta, self.logic.span(self.formula.shape()))
    }
}
