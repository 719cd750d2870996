//! Calls that a batch answers from the types of its columns, with no cell for their argument. Each takes constant time.

use super::{Batch, Machine, unpacked};
use crate::base::Error;
use crate::language::clauses::{Function, NodeField, Reading, Term};
use crate::table::plan::{Operation, OperationId, Origin, Set, SetId};
use crate::table::{Cell, Instant, Plan};

impl Machine<'_> {
    /// The result of a call, if the batch can tell it.
    #[inline]
    pub(in crate::table::run) fn call_on_batch(
        &mut self,
        function: Function,
        arguments: &[OperationId],
    ) -> Result<Option<Cell>, Error> {
        let (Some(batch), row) = (&mut self.state.reader.batch, self.state.nodes.first()) else {
            return Ok(None);
        };
        let (Some(set), Some(&row)) =
            (arguments.first().and_then(|&first| batch.only_value(self.plan, first)), row)
        else {
            return Ok(None);
        };
        match function {
            Function::Only => batch.first_cell(set, row).map(Some),
            Function::Time if arguments.len() == 1 => {
                Ok(batch.instant(set, row)?.map(Cell::Instant))
            }
            _ => Ok(None),
        }
    }
}

impl Batch {
    /// The set of the row whose value an operation reads, if no row has several members in it.
    #[inline]
    fn only_value(&self, plan: &Plan, id: OperationId) -> Option<SetId> {
        match plan.operations[id.index()] {
            Operation::Term(Term::Call(Function::Only, ref operands)) => {
                self.only_value(plan, operands[0])
            }
            Operation::Term(Term::Read(
                Reading::First(NodeField::TypedValue),
                Origin::Set(set),
            )) => (matches!(plan.sets[set.index()], Set::Path(..)) && self.are_single[set.index()])
                .then_some(set),
            _ => None,
        }
    }

    /// The instant of the set's member, if that is stored as a time. Only the first time of each date is read from its text.
    #[inline]
    fn instant(&mut self, set: SetId, start: u64) -> Result<Option<Instant>, Error> {
        let first = |at: usize| Some((at, self.fields[at].nodes_of(unpacked(start).0).next()?));
        let Some((field, rank)) = self.sets[set.index()].clone().find_map(first) else {
            return Ok(None);
        };
        let Some((values, at)) = self.fields[field].value_of(rank, &mut self.reader)? else {
            return Ok(None);
        };
        let Some((date, clock)) = values.date_and_clock(at) else { return Ok(None) };
        let date = (std::ptr::from_ref(values).addr(), date);
        if let Some((_, start)) = self.dates[field].filter(|known| known.0 == date) {
            return Ok(Instant::from_nanoseconds(start + i128::from(clock)));
        }
        let instant = Instant::parse(values.spelled(at, &mut self.digits));
        self.dates[field] = instant.map(|own| (date, own.nanoseconds() - i128::from(clock)));
        Ok(instant)
    }
}
