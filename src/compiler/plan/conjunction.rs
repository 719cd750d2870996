//! The order in which the parts of a conjunction are multiplied.
//!
//! The final product is the same in any order, but the ones on the way are not. Small factors
//! go first, since they tend to constrain the others, and a factor that brings in a node variable
//! waits until it shares one with the product so far. A choice compares one factor for each set of
//! variables.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::policy::BuildPolicy;
use crate::compiler::automata::{
    Atoms, Bounds, Connective, Dsta, Marks, Stop, product, unless_too_large,
};
use crate::compiler::logic::Formula;

/// An automaton over the conjunction's variables.
pub(super) struct Factor<'a> {
    pub(super) dsta: Dsta,
    /// Its node variables. `dsta` accepts only if each stands on exactly one node.
    pub(super) nodes: Marks,
    pub(super) negated: bool,
    /// The conjunct that it was built from, or `None` for a product of several.
    pub(super) source: Option<&'a Formula>,
}

impl Factor<'_> {
    /// The automaton with the negation applied, which also checks the node variables in `more`.
    pub(super) fn automaton(
        &self,
        more: Marks,
        atoms: &Atoms,
        bounds: Bounds<'_>,
    ) -> Result<Dsta, Stop> {
        match self.negated {
            true => atoms.complement(&self.dsta, self.nodes | more, bounds),
            false => atoms.place(self.dsta.clone(), more & !self.nodes, bounds),
        }
    }

    /// An estimate of how much it multiplies the states of a product that places `nodes`.
    fn cost(&self, nodes: Marks) -> u64 {
        let new = (self.nodes & !nodes).count_ones();
        let apart = new > 0 && nodes != 0 && self.nodes & nodes == 0;
        // A complement says little of where new variables are, so it has all their placings.
        let unconstrained = new > 0 && self.negated;
        let doublings = new + 6 * u32::from(apart) + 6 * u32::from(unconstrained);
        (self.dsta.size().states as u64) << doublings.min(30)
    }
}

/// Multiplies the factors into as few as the policy allows. Several results become an `And` gate.
pub(super) fn multiply<'a>(
    factors: Vec<Factor<'a>>,
    policy: BuildPolicy,
    atoms: &Atoms,
    bounds: Bounds<'_>,
) -> Result<Vec<Factor<'a>>, Stop> {
    // Of the factors over the same variables, the smallest is always the cheapest. It stands last.
    let mut alike: BTreeMap<_, Vec<(usize, Factor<'a>)>> = BTreeMap::new();
    for (index, factor) in factors.into_iter().enumerate() {
        alike.entry((factor.nodes, factor.negated)).or_default().push((index, factor));
    }
    for stack in alike.values_mut() {
        stack.sort_by_key(|(index, factor)| Reverse((factor.dsta.size().states, *index)));
    }
    let mut groups: Vec<Factor<'a>> = Vec::new();
    loop {
        let nodes = groups.last().map_or(0, |group| group.nodes);
        let stacks = alike.values_mut().filter(|stack| !stack.is_empty());
        let cheapest =
            stacks.min_by_key(|stack| stack.last().map(|(index, top)| (top.cost(nodes), *index)));
        let Some((_, factor)) = cheapest.and_then(Vec::pop) else { return Ok(groups) };
        if let Some(group) = groups.last_mut()
            && let Some(dsta) = attempt(group, &factor, policy, atoms, bounds)?
        {
            *group = Factor { dsta, nodes: nodes | factor.nodes, negated: false, source: None };
        } else {
            groups.push(factor);
        }
    }
}

/// The product of two factors, or `None` if the policy leaves them apart.
fn attempt(
    group: &Factor<'_>,
    factor: &Factor<'_>,
    policy: BuildPolicy,
    atoms: &Atoms,
    bounds: Bounds<'_>,
) -> Result<Option<Dsta>, Stop> {
    let (connective, more) =
        if factor.negated { (Connective::AndNot, factor.nodes) } else { (Connective::And, 0) };
    let build =
        || product(connective, &group.automaton(more, atoms, bounds)?, &factor.dsta, bounds);
    if policy != BuildPolicy::Atoms {
        return policy.attempt(build);
    }
    // A product that is no larger than its factors costs nothing, and knows what they do not: which
    // labels' values matter, and which variables cannot share a node.
    let product = unless_too_large(build())?;
    let apart = group.dsta.size().states + factor.dsta.size().states;
    Ok(product.filter(|product| product.size().states <= apart))
}
