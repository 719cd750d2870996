//! How the members of a set are found: by walking down from a node, by the engine, or by a join.

use super::parts::{Renaming, renamed};
use super::{Lookup, LookupId, Matcher, PathStep, Planner, Set, SetId};
use crate::base::Error;
use crate::compiler::logic::{Atom, Axis, Field, Formula, Logic, Node, Sort, Variable};
use crate::language::clauses::Members;

/// The greatest depth of a conjunct that is cheap enough to repeat in each lookup that pins its variable.
const MAX_KNOWN_DEPTH: usize = 2;

/// A longer path is left to the engine, which shares equal subformulas.
const MAX_PATH_ATOMS: usize = 256;

impl Planner<'_> {
    /// Whether a set is regular, except perhaps for conditions on its member's position.
    pub(super) fn is_for_engine(&self, Members { member, formula }: &Members) -> bool {
        let is_plain =
            |part: &Formula| self.plan.logic.is_regular(part) || self.is_ranking(part, *member);
        self.plan.logic.all_conjuncts(formula).iter().all(is_plain)
    }

    fn ranked_set(&mut self, formula: &Formula) -> Result<Set, Error> {
        let logic = &mut self.plan.logic;
        let (regular, ranked): (Vec<_>, Vec<_>) =
            logic.all_conjuncts(formula).into_iter().partition(|part| logic.is_regular(part));
        let regular = logic.and(regular);
        let ranks = ranked.iter().map(|part| self.ranks(part)).collect::<Result<_, _>>()?;
        let lookup = self.lookup(&regular, Some(self.member));
        self.plan.lookups[lookup.index()].ranks = ranks;
        Ok(Set::Lookup(lookup))
    }

    /// A set of the program, for a use that renames its variables. Its member gets a fresh variable, so that
    /// no other is taken for it.
    pub(super) fn renamed_members(&mut self, members: &Members, renaming: &Renaming) -> Members {
        let member = self.plan.logic.fresh(Sort::Node);
        let own = |at| if at == members.member { member } else { renamed(renaming, at) };
        Members { member, formula: members.formula.rename(own) }
    }

    pub(super) fn set(&mut self, members: &Members) -> Result<SetId, Error> {
        let Members { member, formula } = members;
        let is_regular = self.plan.logic.is_regular(formula);
        let is_for_engine = self.is_for_engine(members);
        let own = if is_for_engine { self.member } else { self.plan.logic.fresh(Sort::Node) };
        let formula = formula.rename(|variable| if variable == *member { own } else { variable });
        if let Some(&known) = self.regular_sets.get(&formula) {
            return Ok(known);
        }
        let set = match (is_regular, is_for_engine) {
            (true, _) => self.regular_set(&formula)?,
            (_, true) => self.ranked_set(&formula)?,
            _ => Set::Join(self.join(&formula, &[own])?, None),
        };
        self.plan.sets.push(set);
        let id = SetId::new(self.plan.sets.len() - 1);
        self.regular_sets.extend(is_for_engine.then_some((formula, id)));
        Ok(id)
    }

    /// The set as a multiset: a member appears once for each witness of the formula's leading
    /// `quantifiers`.
    pub(super) fn ways(
        &mut self,
        Members { member, mut formula }: Members,
        quantifiers: usize,
    ) -> Result<SetId, Error> {
        let mut outputs = vec![member];
        while outputs.len() <= quantifiers
            && let (Node::Exists(_, body), [bound, _]) = self.plan.logic.open(&formula)
        {
            outputs.push(bound);
            formula = body;
        }
        let join = self.join(&formula, &outputs)?;
        self.plan.sets.push(Set::Join(join, None));
        Ok(SetId::new(self.plan.sets.len() - 1))
    }

    fn regular_set(&mut self, formula: &Formula) -> Result<Set, Error> {
        let mut others = self.variables(formula);
        others.retain(|&variable| variable != self.member);
        if let [start] = others[..] {
            let register = self.register(start);
            if *formula == self.plan.logic.atom(Atom::Member, &[self.member, start]) {
                return Ok(Set::Variable(register));
            }
            let first = self.plan.steps.len();
            match path(&mut self.plan.logic, formula, start, self.member)? {
                Some(steps) if steps.is_empty() => return Ok(Set::Node(register)),
                Some(steps) => {
                    self.plan.steps.extend(steps);
                    let steps = first..self.plan.steps.len();
                    return Ok(Set::Path(register, steps, self.lookup(formula, Some(self.member))));
                }
                None => {}
            }
        }
        Ok(Set::Lookup(self.lookup(formula, Some(self.member))))
    }

    pub(super) fn lookup(&mut self, formula: &Formula, member: Option<Variable>) -> LookupId {
        let mut variables = self.variables(formula);
        variables.retain(|&variable| Some(variable) != member);
        let pins =
            variables.iter().map(|&variable| (self.register(variable), variable.sort())).collect();
        let known = variables.iter().filter_map(|variable| self.known.get(variable)).cloned();
        let formula = self.plan.logic.and(known.chain([formula.clone()]));
        variables.extend(member);
        let (ranks, compiled) = Default::default();
        self.plan.lookups.push(Lookup { formula, variables, pins, ranks, compiled });
        LookupId::new(self.plan.lookups.len() - 1)
    }

    /// Records the cheap `conjuncts` about `variable` alone. They must hold whenever the variable is read.
    pub(super) fn learn(&mut self, variable: Variable, conjuncts: &[Formula]) {
        let logic = &mut self.plan.logic;
        let reads_values = |shape| match logic.node(shape) {
            Node::Atom(Atom::Test(tests)) => tests.iter().any(|test| test.field() == Field::Value),
            node => matches!(node, Node::Count(..) | Node::Power(..)),
        };
        let is_cheap = |part: &&Formula| {
            part.arguments() == [variable]
                && logic.depth(part.shape()) <= MAX_KNOWN_DEPTH
                && !logic.shapes_of(part).into_iter().any(reads_values)
        };
        let cheap: Vec<Formula> = conjuncts.iter().filter(is_cheap).cloned().collect();
        self.known.insert(variable, logic.and(cheap));
    }
}

/// The formula as a path down from `start` to `end`, if it consists only of child and descendant steps and
/// of tests on the labels and kinds along them.
pub(super) fn path(
    logic: &mut Logic,
    formula: &Formula,
    start: Variable,
    end: Variable,
) -> Result<Option<Vec<PathStep>>, Error> {
    let (mut pending, mut axes, mut tests) = (vec![formula.clone()], Vec::new(), Vec::new());
    while let Some(part) = pending.pop() {
        if axes.len() + tests.len() > MAX_PATH_ATOMS {
            return Ok(None);
        }
        match (logic.open(&part), part.is_negated(), part.arguments()) {
            ((Node::And(parts), _), false, _) => pending.extend(parts),
            ((Node::Exists(Sort::Node, body), _), false, _) => pending.push(body),
            ((Node::Atom(Atom::Axis(Axis::Same)), _), false, &[one, other]) if part == *formula => {
                return Ok(
                    ([one, other] == [start, end] || [other, one] == [start, end]).then(Vec::new)
                );
            }
            (
                (Node::Atom(Atom::Axis(axis @ (Axis::Child | Axis::Descendant))), _),
                false,
                &[from, to],
            ) => {
                axes.push((from, axis, to));
            }
            ((Node::Atom(Atom::Test(atom)), _), is_negated, &[node])
                if atom.iter().all(|test| test.field() != Field::Value) =>
            {
                tests.push((node, atom, is_negated));
            }
            _ => return Ok(None),
        }
    }
    let (mut steps, mut at) = (Vec::new(), start);
    while at != end {
        let Some(next) = axes.iter().position(|&(from, ..)| from == at) else { return Ok(None) };
        let (_, axis, to) = axes.swap_remove(next);
        // A node that is met twice makes a cycle, and not a path.
        if to == start || axes.iter().any(|axis| axis.2 == to) {
            return Ok(None);
        }
        let own = tests.extract_if(.., |test| test.0 == to);
        let own = own.map(|(_, atom, is_negated)| Ok((Matcher::new(&atom)?, !is_negated)));
        steps.push(PathStep {
            is_deep: axis == Axis::Descendant,
            tests: own.collect::<Result<_, Error>>()?,
        });
        at = to;
    }
    let is_all = axes.is_empty() && tests.is_empty();
    let has_no_other = formula.arguments().iter().all(|variable| [start, end].contains(variable));
    Ok((is_all && has_no_other).then_some(steps))
}
