//! The first steps of every compilation: building the alphabet, and optimising the formula.

use crate::base::Error;
use crate::compiler::alphabet::Effort;
use crate::compiler::automata::Atoms;
use crate::compiler::logic::{self, Formula, Logic, Node, Sort, Variable};

/// An optimised formula whose variables are the positions of the query's, and its atoms.
pub(super) struct Optimised {
    pub(super) logic: Logic,
    pub(super) formula: Formula,
    pub(super) sorts: Vec<Sort>,
    pub(super) atoms: Atoms,
}

impl Optimised {
    pub(super) fn new(
        logic: &Logic,
        formula: &Formula,
        variables: &[Variable],
        reorder: bool,
        effort: Effort,
    ) -> Result<Optimised, Error> {
        // The atoms come from the formula as written, so that whether a query needs the data's
        // values does not depend on the optimiser.
        let atoms =
            logic.shapes_of(formula).into_iter().filter_map(|shape| match logic.node(shape) {
                Node::Atom(atom) => Some(atom),
                _ => None,
            });
        let atoms = Atoms::new(atoms, effort)?;
        let mut logic = logic.clone();
        let formula = logic::optimise(&mut logic, formula, reorder).over_positions(variables);
        let sorts = variables.iter().map(|variable| variable.sort()).collect();
        Ok(Optimised { logic, formula, sorts, atoms })
    }
}
