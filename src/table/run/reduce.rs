//! Feeds a [`Reducing`] with the cells of the answer in the registers: one, or one for each member of its set.

use super::gather::SUBJECT;
use super::partial::Partial;
use super::{AGGREGATE_HELP, Groups, MAX_LISTED, Machine, too_many_to_list};
use crate::base::Error;
use crate::language::clauses::{Reducer, Reduction};
use crate::table::cells::cell::Rank;
use crate::table::cells::equality::Key;
use crate::table::plan::{Reduced, Reducing};
use crate::table::{Cell, Number};

impl Machine<'_> {
    pub(super) fn reduced(&mut self, source: &Reduced, fraction: &Number) -> Result<Cell, Error> {
        match *source {
            Reduced::OfGroup(index) => {
                let group = self.state.group.as_mut().expect("only a group's terms ask for it");
                group.partials[index]
                    .result(self.plan.reductions[index].reduction.reducer, fraction)
            }
            Reduced::OfAnswer(ref reducing) => {
                let (mut partial, mut bytes) = (Partial::Empty, 0);
                self.for_each_item(reducing, |machine, _| {
                    bytes += machine.add_cell(reducing, &mut partial)?;
                    machine.state.check_room(bytes, "listing a set's members")
                })?;
                partial.result(reducing.reduction.reducer, fraction)
            }
        }
    }

    /// Adds the answer to the plan's reduction that has this index, in the group that has this number.
    #[inline]
    pub(super) fn add_to_group(
        &mut self,
        index: usize,
        number: usize,
        groups: &mut Groups,
    ) -> Result<(), Error> {
        let (reducing, slot) =
            (&self.plan.reductions[index], number * self.plan.reductions.len() + index);
        self.for_each_item(reducing, |machine, member| {
            if reducing.may_repeat && !groups.reduced_members.insert((slot, member)) {
                return Ok(());
            }
            let bytes = machine.add_cell(reducing, &mut groups.partials[slot])?;
            machine
                .state
                .hold(bytes + usize::from(reducing.may_repeat) * 4 * size_of::<u64>(), SUBJECT)
        })
    }

    /// Visits each member, which is then in its register. With no set it visits once.
    #[inline]
    fn for_each_item(
        &mut self,
        reducing: &Reducing,
        mut visit: impl FnMut(&mut Self, u64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let Some((register, set)) = reducing.members else { return visit(self, 0) };
        let mut visit = |machine: &mut Self, member: u64| {
            machine.state.nodes[register.index()] = member;
            visit(machine, member)
        };
        self.with_buffer(|machine, members| match machine.list_or_lookup(set, members)? {
            Some(lookup) if machine.lookup_count(lookup)? > MAX_LISTED => {
                Err(too_many_to_list("this aggregate"))
            }
            Some(lookup) => machine.for_each_member(lookup, visit),
            None => members.iter().try_for_each(|&member| visit(machine, member)),
        })
    }

    /// Returns the bytes that it takes.
    #[inline]
    pub(super) fn add_cell(
        &mut self,
        reducing: &Reducing,
        partial: &mut Partial,
    ) -> Result<usize, Error> {
        let &Reducing { reduction: Reduction { reducer, is_distinct }, item, key, .. } = reducing;
        if let Some(key) = key {
            return Ok(match self.cell(key)?.rank() {
                Some(rank) if partial.is_beaten_by(reducer, &rank)? => match self.cell(item)? {
                    Cell::Null => 0,
                    cell => partial.set_best(rank, cell),
                },
                _ => 0,
            });
        }
        let cell = self.cell(item)?;
        match reducer {
            Reducer::Items => return Ok(partial.add_item(reducer, cell)),
            _ if cell == Cell::Null => return Ok(0),
            Reducer::Count | Reducer::List if is_distinct => {
                let key = Key::of_cell(&cell, &mut self.state.key_bytes);
                return Ok(partial.add_key(key, Some(cell).filter(|_| reducer == Reducer::List)));
            }
            Reducer::Count | Reducer::List => return Ok(partial.add_item(reducer, cell)),
            _ => {}
        }
        let mut bytes = 0;
        for cell in cell.items() {
            bytes += match reducer {
                Reducer::Min | Reducer::Max => match cell.rank().filter(|_| !cell.is_blank()) {
                    Some(rank) if partial.is_beaten_by(reducer, &rank)? => {
                        let best = if let Rank::Number(number) = &rank {
                            Cell::Number(number.clone())
                        } else {
                            cell.clone()
                        };
                        partial.set_best(rank, best)
                    }
                    _ => 0,
                },
                _ => match self.operand(item, cell, AGGREGATE_HELP)? {
                    Some(number) if is_distinct => {
                        let cell = Cell::Number(number);
                        partial.add_key(Key::of_cell(&cell, &mut self.state.key_bytes), Some(cell))
                    }
                    Some(number) => partial.add_number(reducer, number)?,
                    None => 0,
                },
            };
        }
        Ok(bytes)
    }
}
