//! From a term to an operation, and from the sets that a group reads to what it gathers.

use std::sync::Arc;

use regex::RegexBuilder;

use super::parts::{Renaming, renamed};
use super::{Gather, GatherId, Needs, Operation, OperationId, Origin, Planner, Set, SetId, Union};
use crate::base::{Error, with_stack};
use crate::compiler::logic::{Atom, Sort, Variable};
use crate::language::clauses::{Aggregate, Members, NodeField, Reading, Term, TermId};
use crate::table::{Cell, Field, Number, Reach, Shown};

/// The checker has already limited each regular expression to a tenth of this.
const MAX_REGEX_BYTES: usize = 100 << 20;

impl Needs {
    pub(crate) fn of(reading: Reading) -> Needs {
        let mut needs = Needs::default();
        needs.add(reading);
        needs
    }

    fn add(&mut self, reading: Reading) {
        self.count |= reading == Reading::Count;
        if let Reading::Aggregate { function, skips_texts } = reading {
            let is_extreme = matches!(function, Aggregate::Min | Aggregate::Max);
            self.extremes |= is_extreme;
            self.sum |= !is_extreme;
            self.texts |= !skips_texts;
        }
        self.members |= matches!(reading, Reading::Each(_));
    }
}

impl Planner<'_> {
    pub(super) fn term(&mut self, id: TermId, renaming: &Renaming) -> Result<OperationId, Error> {
        self.check_size()?;
        let term = self.computations.term(id).clone();
        if let Some(sum) = self.wide_sum(&term, renaming)? {
            return Ok(sum);
        }
        match &term {
            Term::Reduce(reduction, set, operands) => {
                return self.reduction(id, (*reduction, set.as_ref(), operands), renaming);
            }
            Term::Holds(set) => {
                let formula = self.renamed_members(set, renaming).formula;
                return self
                    .check(&formula)
                    .map(|check| self.add_operation(Operation::Verdict(check)));
            }
            _ => {}
        }
        let read = |planner: &mut Self, reading, members: &Members| {
            let members = planner.renamed_members(members, renaming);
            planner.origin(reading, members)
        };
        let operand = |planner: &mut Self, operand| with_stack(|| planner.term(operand, renaming));
        let term = term.convert(self, read, operand)?;
        let is_fixed = |operand: &OperationId| {
            !matches!(
                self.plan.operations[operand.index()],
                Operation::Term(_)
                    | Operation::Fold(_)
                    | Operation::Reduce(..)
                    | Operation::Verdict(_)
            )
        };
        let variables = self.computations.variables_of(&[id]);
        let document = match variables[..] {
            [only] if self.computations.documents.contains(&only) => Some(renamed(renaming, only)),
            _ => None,
        };
        let is_memoised = (variables.is_empty() || document.is_some())
            && !matches!(term, Term::Answers | Term::Key(_))
            && term.operands().iter().all(is_fixed);
        let constant = match &term {
            Term::Null => Some(Cell::Null),
            Term::Text(text) => Some(Cell::text(text)),
            Term::Number(text) => Some(Cell::or_null(Number::parse(text))),
            Term::Search(_, source, _) => self.add_regex(source).map(|()| None)?,
            _ => None,
        };
        if let Some(cell) = constant {
            return Ok(self.add_operation(Operation::Constant(cell)));
        }
        let term = self.add_operation(Operation::Term(term));
        if !is_memoised {
            return Ok(term);
        }
        let document = document.map(|variable| self.register(variable));
        Ok(self.add_operation(Operation::Memoised(term, document)))
    }

    /// The columns that `select` would make of these fields of each variable. An id stays a node.
    pub(super) fn shown_columns(
        &mut self,
        variables: &[Variable],
        Shown { fields, reach }: Shown<'_>,
    ) -> Vec<OperationId> {
        let mut columns = Vec::new();
        for &variable in variables {
            let (register, sort) = (self.register(variable), variable.sort());
            let set = Origin::Set(SetId::new(self.plan.sets.len()));
            let (members, reading): (_, fn(_) -> _) = match sort {
                Sort::Node => (Set::Node(register), Reading::First),
                Sort::Set => (Set::Variable(register), Reading::Each),
            };
            self.plan.sets.push(members);
            columns.extend(fields.iter().map(|field| {
                self.add_operation(match (field.of_node(), reach) {
                    _ if *field == Field::Match => Operation::Match(register, sort, reach),
                    (NodeField::Id, _) => Operation::Variable(register, sort),
                    (field, Reach::Excerpt(bytes)) => {
                        Operation::Excerpt { field, register, sort, bytes }
                    }
                    (field @ (NodeField::Tree | NodeField::TypedValue), Reach::Streamed)
                        if sort == Sort::Node =>
                    {
                        Operation::Streamed(field, register)
                    }
                    (field, _) => Operation::Term(Term::Read(reading(field), set)),
                })
            }));
        }
        columns
    }

    pub(super) fn add_operation(&mut self, operation: Operation) -> OperationId {
        self.plan.operations.push(operation);
        OperationId::new(self.plan.operations.len() - 1)
    }

    fn add_regex(&mut self, source: &Arc<str>) -> Result<(), Error> {
        let regex = RegexBuilder::new(source).size_limit(MAX_REGEX_BYTES).build();
        let regex =
            regex.map_err(|cause| Error::limit(format!("cannot compile `{source}`: {cause}")))?;
        self.plan.regexes.insert(Arc::clone(source), regex);
        Ok(())
    }

    fn origin(&mut self, reading: Reading, members: Members) -> Result<Origin, Error> {
        if let Some(measure) = self.measured(reading, &members) {
            // Only a sort reads the set, so a ranked answer need not list its variables.
            let read = self.read.clone();
            let set = self.set(&members)?;
            self.read = read;
            return Ok(Origin::Measure(measure, set));
        }
        if let Reading::Ways(quantifiers) = reading {
            return self.ways(members, quantifiers).map(Origin::Set);
        }
        let is_in_group = std::mem::take(&mut self.is_in_group);
        let set = match reading {
            Reading::Count | Reading::Aggregate { .. } if !is_in_group => {
                self.aggregated_set(&members)?
            }
            _ => self.set(&members)?,
        };
        let mut variables = self.variables(&members.formula);
        variables.retain(|&variable| variable != members.member);
        if !is_in_group || variables.is_empty() {
            self.is_in_group = is_in_group;
            return Ok(Origin::Set(set));
        }
        let known = self.plan.gathers.iter().position(|gather| gather.set == set);
        let index = known.unwrap_or(self.plan.gathers.len());
        if known.is_none() {
            let is_disjoint = self.is_disjoint(set);
            let union = match variables[..] {
                [node]
                    if node.sort() == Sort::Node
                        && self.plan.logic.is_regular(&members.formula) =>
                {
                    Some(self.union(node, &members)?)
                }
                _ => None,
            };
            let (needs, readings) = Default::default();
            self.plan.gathers.push(Gather { set, members, needs, readings, is_disjoint, union });
        }
        let Gather { needs, readings, .. } = &mut self.plan.gathers[index];
        needs.add(reading);
        if matches!(reading, Reading::First(_) | Reading::Each(_)) && !readings.contains(&reading) {
            readings.push(reading);
        }
        self.is_in_group = true;
        Ok(Origin::Gather(GatherId::new(index)))
    }

    /// Whether no two answers can share a member of the set.
    pub(super) fn is_disjoint(&self, set: SetId) -> bool {
        self.plan.variables.len() == 1
            && match &self.plan.sets[set.index()] {
                Set::Node(_) => true,
                Set::Path(_, steps, _) => {
                    self.plan.steps[steps.clone()].iter().all(|step| !step.is_deep)
                }
                _ => false,
            }
    }

    fn union(
        &mut self,
        node: Variable,
        Members { member, formula }: &Members,
    ) -> Result<Union, Error> {
        let logic = &mut self.plan.logic;
        let (nodes, listed) = (logic.fresh(Sort::Set), logic.fresh(Sort::Set));
        let is_chosen = logic.atom(Atom::Member, &[node, nodes]);
        let reaches = logic.and([is_chosen, formula.clone()]);
        let alternatives =
            [logic.exists(node, reaches), logic.atom(Atom::Member, &[*member, listed])];
        let formula = logic.or(alternatives);
        let set = self.set(&Members { member: *member, formula })?;
        let [node, nodes, listed] = [node, nodes, listed].map(|variable| self.register(variable));
        Ok(Union { node, nodes, listed, set })
    }

    /// The readings in these terms, if each reads the label, kind or value of a regular set's first member.
    pub(super) fn symbol_readings(&self, terms: &[TermId]) -> Option<Vec<(Reading, Members)>> {
        use NodeField::{Kind, Label, TypedValue};
        let (mut pending, mut readings) = (terms.to_vec(), Vec::new());
        while let Some(id) = pending.pop() {
            match self.computations.term(id) {
                _ if self.computations.variables_of(&[id]).is_empty() => {}
                Term::Read(reading @ Reading::First(Label | Kind | TypedValue), members)
                    if self.plan.logic.is_regular(&members.formula) =>
                {
                    readings.push((*reading, members.clone()));
                }
                Term::Read(..) | Term::Holds(_) | Term::Reduce(..) => return None,
                term => pending.extend(term.operands()),
            }
        }
        Some(readings)
    }
}
