//! Reads a set for the current row: its first member, its size, all its members, or their positions.
//!
//! Positions take the two queries of an order-statistic tree: *rank* counts the members before a node, and
//! *select* finds the member that has a given rank. The engine answers the first in O(height) steps, and the
//! second with a few of the first.

use std::ops::Range;

use super::summaries::{Question, Summary};
use super::{Machine, State};
use crate::base::Error;
use crate::table::Cell;
use crate::table::plan::{LookupId, Ranks, Register, Set, SetId};

impl Machine<'_> {
    /// Appends the next batch of members to `out`, ascending, and returns the `from` of the batch after it.
    /// The first `from` is zero. A batch has at least one member if any is left, and perhaps no more unless
    /// `wants_all`.
    #[inline]
    pub(super) fn fetch(
        &mut self,
        id: SetId,
        from: u64,
        wants_all: bool,
        out: &mut Vec<u64>,
    ) -> Result<Option<u64>, Error> {
        let state = &mut *self.state;
        match self.plan.sets[id.index()] {
            Set::Node(register) => out.push(state.nodes[register.index()]),
            Set::Variable(register) => out.extend(&state.sets[register.index()]),
            Set::Path(register, ref steps, lookup) => {
                if from > 0 || !self.follow((id, register), steps.clone(), wants_all, out)? {
                    return self.lookup_members(lookup, from, wants_all, out);
                }
            }
            Set::Lookup(lookup) => return self.lookup_members(lookup, from, wants_all, out),
            Set::Join(join, _) => {
                let member = self.plan.joins[join.index()].outputs[0];
                if wants_all {
                    self.check_listable(join, "listing a set")?;
                }
                self.restart(join)?;
                while (wants_all || out.is_empty()) && self.advance(join)? {
                    out.push(self.state.nodes[member.index()]);
                    self.state.check_room(2 * size_of_val(&**out), "a set that is not regular")?;
                }
            }
        }
        Ok(None)
    }

    #[inline]
    fn follow(
        &mut self,
        (id, register): (SetId, Register),
        steps: Range<usize>,
        wants_all: bool,
        out: &mut Vec<u64>,
    ) -> Result<bool, Error> {
        let State { context, reader, nodes, .. } = &mut *self.state;
        let start = (register, nodes[register.index()]);
        if let Some(batch) = &mut reader.batch {
            batch.members(id, start.1, out);
            return Ok(true);
        }
        reader.follow((self.plan, &context.document), start, steps, wants_all, out)
    }

    #[inline]
    pub(super) fn first(&mut self, id: SetId) -> Result<Option<u64>, Error> {
        self.with_buffer(|machine, members| {
            machine.fetch(id, 0, false, members).map(|_| members.first().copied())
        })
    }

    /// Puts all the members in the empty `out`, or else returns the lookup by which the engine finds them.
    #[inline]
    pub(super) fn list_or_lookup(
        &mut self,
        id: SetId,
        out: &mut Vec<u64>,
    ) -> Result<Option<LookupId>, Error> {
        match self.plan.sets[id.index()] {
            Set::Lookup(lookup) => Ok(Some(lookup)),
            Set::Path(register, ref steps, lookup) => {
                Ok((!self.follow((id, register), steps.clone(), true, out)?).then_some(lookup))
            }
            _ => self.fetch(id, 0, true, out).map(|_| None),
        }
    }

    pub(super) fn count(&mut self, id: SetId) -> Result<u64, Error> {
        if let Set::Join(_, Some(filter)) = &self.plan.sets[id.index()] {
            return self.with_buffer(|machine, members| {
                let zero = Summary::Count(0);
                match machine.summarise_filtered((id, filter), Question::Count, &zero, members)? {
                    Some(Summary::Count(count)) => Ok(count),
                    _ => Ok(members.len() as u64),
                }
            });
        }
        self.with_buffer(|machine, members| match machine.list_or_lookup(id, members)? {
            Some(lookup) => machine.lookup_count(lookup),
            None => Ok(members.len() as u64),
        })
    }

    /// Visits each member of a lookup, ascending.
    pub(super) fn for_each_member(
        &mut self,
        lookup: LookupId,
        mut visit: impl FnMut(&mut Self, u64) -> Result<(), Error>,
    ) -> Result<(), Error> {
        self.with_buffer(|machine, members| {
            let mut next = Some(0);
            while let Some(from) = next {
                members.clear();
                next = machine.lookup_members(lookup, from, true, members)?;
                members.iter().try_for_each(|&member| visit(machine, member))?;
                machine.state.context.budget.check_cancelled()?;
            }
            Ok(())
        })
    }

    /// Puts all the members in the empty `out`. Fails early if a cell for each would exceed the budget.
    pub(super) fn list(&mut self, id: SetId, out: &mut Vec<u64>) -> Result<(), Error> {
        let Some(lookup) = self.list_or_lookup(id, out)? else { return Ok(()) };
        let mut next = self.lookup_members(lookup, 0, true, out)?;
        if next.is_some() {
            let members = usize::try_from(self.lookup_count(lookup)?).unwrap_or(usize::MAX);
            self.state
                .check_room(members.saturating_mul(size_of::<Cell>()), "listing a set's members")?;
        }
        while let Some(from) = next {
            next = self.lookup_members(lookup, from, true, out)?;
        }
        Ok(())
    }

    /// Whether `node`, which is a member of the set, has one of the ranks.
    pub(super) fn has_rank(&mut self, ranks: &Ranks, node: u64) -> Result<bool, Error> {
        let ahead = if ranks.is_from_end { node + 1..u64::MAX } else { 0..node };
        let rank = self.with_buffer(|machine, members| {
            match machine.list_or_lookup(ranks.set, members)? {
                Some(lookup) => machine.lookup_count_in(lookup, ahead),
                None => Ok(members.iter().filter(|member| ahead.contains(member)).count() as u64),
            }
        })?;
        Ok(ranks.range.contains(&rank))
    }

    /// A range of nodes that holds the members with these ranks, and no other member.
    pub(super) fn nodes_of_ranks(&mut self, ranks: &Ranks) -> Result<Range<u64>, Error> {
        let count = self.count(ranks.set)?;
        let (low, high) = (ranks.range.start, ranks.range.end.min(count));
        if low >= high {
            return Ok(0..0);
        }
        let (low, high) = if ranks.is_from_end { (count - high, count - low) } else { (low, high) };
        let start = if low == 0 { 0 } else { self.select(ranks.set, low)? };
        Ok(match high - 1 {
            _ if high == count => start..u64::MAX,
            last if last == low && low > 0 => start..start + 1,
            last => start..self.select(ranks.set, last)? + 1,
        })
    }

    fn select(&mut self, set: SetId, rank: u64) -> Result<u64, Error> {
        self.with_buffer(|machine, members| match machine.list_or_lookup(set, members)? {
            Some(lookup) => machine.lookup_nth(lookup, rank),
            None => Ok(members[rank as usize]),
        })
    }
}
