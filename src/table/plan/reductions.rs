//! Plans the aggregates whose cells are taken one by one: of a group as its answers come, or else of one answer.

use super::parts::Renaming;
use super::{Operation, OperationId, Origin, Planner, Reduced, Reducing, Set};
use crate::base::{Error, with_stack};
use crate::language::clauses::{Members, NodeField, Reading, Reducer, Reduction, Term, TermId};
use crate::table::Number;

impl Planner<'_> {
    pub(super) fn reduction(
        &mut self,
        id: TermId,
        (reduction, set, operands): (Reduction, Option<&Members>, &[TermId]),
        renaming: &Renaming,
    ) -> Result<OperationId, Error> {
        // A set that is the same for all answers is reduced once, and not for each group.
        let is_shared = set.is_some() && self.computations.variables_of(&[id]).is_empty();
        let was_in_group = std::mem::take(&mut self.is_in_group);
        let (mut renaming, mut members) = (renaming.to_vec(), None);
        if let Some(written) = set {
            let own = self.renamed_members(written, &renaming);
            renaming.insert(0, (written.member, own.member));
            members = Some((self.register(own.member), self.set(&own)?));
        }
        let mut operand = |at: usize| with_stack(|| self.term(operands[at], &renaming));
        let has_key = matches!(reduction.reducer, Reducer::ArgMin | Reducer::ArgMax);
        let (item, key) = (operand(0)?, has_key.then(|| operand(1)).transpose()?);
        self.is_in_group = was_in_group;
        let fraction = match operands.get(1).map(|&own| self.computations.term(own)) {
            Some(Term::Number(digits)) => Number::parse(digits),
            _ => None,
        };
        let is_of_values = match (&self.plan.operations[item.index()], members) {
            (
                &Operation::Term(Term::Read(
                    Reading::First(NodeField::TypedValue),
                    Origin::Set(read),
                )),
                Some((member, _)),
            ) => {
                matches!(self.plan.sets[read.index()], Set::Node(own) if own == member)
            }
            _ => false,
        };
        let ignores_repeats =
            reduction.is_distinct || matches!(reduction.reducer, Reducer::Min | Reducer::Max);
        let may_repeat = !ignores_repeats && members.is_some_and(|(_, set)| !self.is_disjoint(set));
        let reducing = Reducing { reduction, members, item, key, may_repeat, is_of_values };
        let source = if was_in_group && !is_shared {
            Reduced::OfGroup(self.of_group(reducing))
        } else {
            Reduced::OfAnswer(reducing)
        };
        let reduced =
            self.add_operation(Operation::Reduce(source, fraction.unwrap_or(Number::ZERO)));
        Ok(if is_shared { self.add_operation(Operation::Memoised(reduced, None)) } else { reduced })
    }

    /// The index of a group's reduction. Quantiles of the same values share one.
    fn of_group(&mut self, new: Reducing) -> usize {
        let values = |own: &Reducing| {
            own.members.filter(|_| own.is_of_values).map(|(_, set)| (set, own.reduction))
        };
        let known = self
            .plan
            .reductions
            .iter()
            .position(|own| values(own).is_some() && values(own) == values(&new));
        known.unwrap_or_else(|| {
            self.plan.reductions.push(new);
            self.plan.reductions.len() - 1
        })
    }
}
