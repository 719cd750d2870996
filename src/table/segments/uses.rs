//! How the parts of a plan use its sets and registers, in a pass over those parts.

use crate::language::clauses::{NodeField, Reading, Term};
use crate::table::Plan;
use crate::table::plan::{
    Candidates, Check, JoinId, LookupId, Operation, Origin, Reduced, Register, Set, SetId,
};

/// Some nodes of a plan.
#[derive(Clone, Copy)]
pub(in crate::table) enum Nodes {
    Register(Register),
    Set(SetId),
}

impl Plan {
    /// Each set whose members a fold or a reduction puts in a register, with that register.
    fn folds(&self) -> impl Iterator<Item = (Register, SetId)> {
        let operations = self.operations.iter().filter_map(|operation| match operation {
            Operation::Fold(fold) => Some((fold.member, fold.set)),
            Operation::Reduce(Reduced::OfAnswer(own), _) => own.members,
            _ => None,
        });
        let checks = self.checks.iter().filter_map(|check| match check {
            Check::SomeFails { fold, .. } => Some((fold.member, fold.set)),
            _ => None,
        });
        operations.chain(checks).chain(self.reductions.iter().filter_map(|own| own.members))
    }

    fn set_of(&self, origin: Origin) -> SetId {
        match origin {
            Origin::Set(set) | Origin::Measure(_, set) => set,
            Origin::Gather(gather) => self.gathers[gather.index()].set,
        }
    }

    /// Each register that a loop fills, with the nodes that it takes.
    pub(super) fn fillings(&self) -> Vec<(Register, Nodes)> {
        let mut all = Vec::from_iter(self.folds().map(|(member, set)| (member, Nodes::Set(set))));
        for set in &self.sets {
            if let Set::Join(_, Some(filter)) = set {
                all.push((filter.member, Nodes::Set(filter.candidates)));
            }
        }
        let outputs =
            |join: JoinId| self.joins[join.index()].outputs.iter().map(|&own| Nodes::Register(own));
        for stage in self.joins.iter().flat_map(|join| &join.stages) {
            let registers = || stage.registers.iter().copied();
            match stage.candidates {
                Candidates::Set(set) => all.push((stage.registers[0], Nodes::Set(set))),
                Candidates::Union(ref joins) => {
                    all.extend(joins.iter().flat_map(|&join| registers().zip(outputs(join))))
                }
                Candidates::Index(index) => {
                    let index = &self.indexes[index.index()];
                    all.extend(registers().zip(outputs(index.join)));
                    all.extend(registers().zip(index.instead.map(|own| Nodes::Set(own.0))));
                }
            }
        }
        all
    }

    /// Each field that is read, with the nodes that it is read of. A match counts as a tree.
    pub(in crate::table) fn readings(&self) -> impl Iterator<Item = (NodeField, Nodes)> {
        self.operations.iter().filter_map(|operation| match *operation {
            Operation::Streamed(field, register) | Operation::Excerpt { field, register, .. } => {
                Some((field, Nodes::Register(register)))
            }
            Operation::Match(register, ..) => Some((NodeField::Tree, Nodes::Register(register))),
            Operation::Term(Term::Read(reading, origin)) => match reading {
                Reading::First(field) | Reading::Each(field) => Some(field),
                Reading::Aggregate { .. } => Some(NodeField::TypedValue),
                Reading::Count | Reading::Ways(_) => None,
            }
            .map(|field| (field, Nodes::Set(self.set_of(origin)))),
            _ => None,
        })
    }

    /// The lookups that only repeat others for a whole group.
    pub(super) fn union_lookups(&self) -> Vec<LookupId> {
        let unions = self.gathers.iter().filter_map(|gather| gather.union);
        let lookup = |set: &Set| if let &Set::Lookup(lookup) = set { Some(lookup) } else { None };
        unions.filter_map(|union| lookup(&self.sets[union.set.index()])).collect()
    }

    /// The set of the source's outermost loop, if it has that loop and no index or union there.
    pub(super) fn first_set(&self) -> Option<SetId> {
        match self.joins[self.source.join?.index()].stages.first()?.candidates {
            Candidates::Set(set) => Some(set),
            _ => None,
        }
    }

    /// Whether every formula is asked about nodes of the row, except to find the first of those.
    pub(super) fn stays_with_its_row(&self) -> bool {
        let mut uses = vec![0_usize; self.sets.len()];
        let mut note = |set: SetId| uses[set.index()] += 1;
        self.folds().for_each(|(_, set)| note(set));
        self.lookups.iter().flat_map(|lookup| &lookup.ranks).for_each(|ranks| note(ranks.set));
        self.indexes.iter().filter_map(|index| index.instead).for_each(|own| note(own.0));
        for operation in &self.operations {
            if let &Operation::Term(Term::Read(_, origin)) = operation {
                note(self.set_of(origin));
            }
        }
        for check in &self.checks {
            match check {
                &Check::Count(_, set) | &Check::BySize { set, .. } => note(set),
                Check::Rank(ranks, _) => note(ranks.set),
                Check::Lookup(lookup) if self.lookups[lookup.index()].pins.is_empty() => {
                    return false;
                }
                _ => {}
            }
        }
        for stage in self.joins.iter().flat_map(|join| &join.stages) {
            if let Candidates::Set(set) = stage.candidates {
                note(set);
            }
        }
        // An index that a path can stand in for has no match that this path would not lead to.
        let tied = self.indexes.iter().filter(|index| index.instead.is_some()).map(|own| own.join);
        let (mut pending, mut is_seen) =
            (Vec::from_iter(tied.chain(self.source.join)), vec![false; self.joins.len()]);
        while let Some(join) = pending.pop() {
            match self.joins[join.index()].stages.first().map(|stage| &stage.candidates) {
                _ if std::mem::replace(&mut is_seen[join.index()], true) => {}
                Some(Candidates::Set(set)) => uses[set.index()] -= 1,
                Some(Candidates::Union(joins)) => pending.extend(joins),
                Some(Candidates::Index(index)) => pending.push(self.indexes[index.index()].join),
                None => {}
            }
        }
        self.sets.iter().zip(uses).all(|(set, uses)| match set {
            Set::Lookup(lookup) => uses == 0 || !self.lookups[lookup.index()].pins.is_empty(),
            _ => true,
        })
    }
}
