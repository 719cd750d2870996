//! Groups, and the union of each set over a group's answers.
//!
//! A group stores only what its columns need: a sum stores no members, unless two answers could share one.
//! Sets that are too large to list are deferred, and the engine computes their union once the group is
//! complete.

use rustc_hash::FxHashSet;

use super::Machine;
use super::aggregate::Accumulator;
use crate::base::Error;
use crate::language::clauses::Reading;
use crate::table::plan::{Gather, GatherId, Needs, SetId};
use crate::table::{Cell, Number};

const SUBJECT: &str = "grouping the answers";

pub(in crate::table) struct Group {
    pub(in crate::table) keys: Vec<Cell>,
    /// The first variable's node in the first answer, by which an error finds where a key was read.
    pub(super) first_node: u64,
    pub(in crate::table) answers: Number,
    pub(in crate::table) gathered: Vec<Gathered>,
    pub(in crate::table) flags: Vec<bool>,
}

#[derive(Clone, Default)]
pub(in crate::table) struct Gathered {
    pub(super) first: Option<u64>,
    count: u64,
    numbers: Option<Box<Accumulator>>,
    members: Option<Box<Seen>>,
}

#[derive(Clone, Default)]
struct Seen {
    /// The members that arrived in ascending order, as most do.
    ascending: Vec<u64>,
    others: FxHashSet<u64>,
    /// The nodes whose sets were too large to list.
    deferred: Vec<u64>,
}

impl Seen {
    /// Returns the bytes that the new member takes, or `None` if it was there already.
    fn insert(&mut self, member: u64) -> Option<usize> {
        if self.ascending.last().is_none_or(|&last| last < member) {
            self.ascending.push(member);
            return Some(2 * size_of::<u64>());
        }
        (self.ascending.binary_search(&member).is_err() && self.others.insert(member))
            .then_some(4 * size_of::<u64>())
    }

    fn into_sorted(mut self) -> Vec<u64> {
        self.ascending.extend(self.others);
        self.ascending.sort();
        self.ascending
    }
}

impl Gathered {
    /// A set of which only the first member and the size are needed.
    pub(in crate::table) fn counted(first: u64, count: u64) -> Gathered {
        Gathered { first: Some(first), count, ..Gathered::default() }
    }

    fn note_first(&mut self, member: Option<u64>) {
        self.first = self.first.into_iter().chain(member).min();
    }

    fn numbers(&mut self) -> &mut Accumulator {
        self.numbers.get_or_insert_with(|| Box::new(Accumulator::EMPTY))
    }
}

impl Machine<'_> {
    pub(super) fn group(&self) -> &Group {
        self.state.group.as_ref().expect("only a group's terms ask for it")
    }

    /// Replaces `cells` by the keys of the answer in the registers, and `key` by their bytes.
    #[inline]
    pub(in crate::table) fn keys(
        &mut self,
        cells: &mut Vec<Cell>,
        key: &mut Vec<u8>,
    ) -> Result<(), Error> {
        cells.clear();
        for &term in &self.plan.keys {
            cells.push(self.cell(term)?);
        }
        self.state.key_writer.write(cells, key);
        Ok(())
    }

    /// An empty group for the answer in the registers.
    pub(in crate::table) fn new_group(&mut self, keys: &[Cell]) -> Result<Group, Error> {
        let (gathers, flags) = (&self.plan.gathers, self.plan.flags.len());
        let of_gather = |Gather { needs, is_disjoint, .. }: &Gather| {
            size_of::<Gathered>()
                + usize::from(needs.sum || needs.extremes) * size_of::<Accumulator>()
                + usize::from(needs.members || !is_disjoint) * (size_of::<Seen>() + 32)
        };
        // Keys are held twice, and a list of groups has room to grow.
        let own = 2 * (size_of::<Group>() + keys.iter().map(Cell::bytes).sum::<usize>()) + flags;
        self.state.hold(own + gathers.iter().map(of_gather).sum::<usize>(), SUBJECT)?;
        let gathered = vec![Gathered::default(); gathers.len()];
        Ok(Group {
            keys: keys.to_vec(),
            first_node: self.state.nodes.first().copied().unwrap_or(0),
            answers: Number::ZERO,
            gathered,
            flags: vec![false; flags],
        })
    }

    /// Adds the answer in the registers to a group.
    #[inline]
    pub(in crate::table) fn add_answer(&mut self, group: &mut Group) -> Result<(), Error> {
        group.answers = group.answers.plus(&1.into())?;
        for (flag, &(check, _)) in group.flags.iter_mut().zip(&self.plan.flags) {
            *flag = *flag || self.holds(check)?;
        }
        let mut pairs = self.plan.gathers.iter().zip(&mut group.gathered);
        pairs.try_for_each(|(gather, gathered)| self.add_set(gather, gathered))
    }

    #[inline]
    fn add_set(&mut self, gather: &Gather, gathered: &mut Gathered) -> Result<(), Error> {
        if gather.needs == Needs::default() {
            return self.first(gather.set).map(|first| gathered.note_first(first));
        }
        self.with_buffer(|machine, members| {
            let Some(lookup) = machine.list_or_lookup(gather.set, members)? else {
                return members
                    .iter()
                    .try_for_each(|&member| machine.add_member(gather, member, gathered));
            };
            if machine.lookup_count(lookup)? > machine.tuning().most_gathered {
                if gather.is_disjoint && !gather.needs.members {
                    return machine.add_whole(gather.set, gather.needs, gathered);
                }
                if let Some(union) = gather.union {
                    let seen = gathered.members.get_or_insert_default();
                    seen.deferred.push(machine.state.nodes[union.node.index()]);
                    return machine.state.hold(2 * size_of::<u64>(), SUBJECT);
                }
            }
            machine.for_each_member(lookup, |machine, member| {
                machine.add_member(gather, member, gathered)
            })
        })
    }

    #[inline]
    fn add_member(
        &mut self,
        gather: &Gather,
        member: u64,
        gathered: &mut Gathered,
    ) -> Result<(), Error> {
        if gather.needs.members || !gather.is_disjoint {
            let Some(bytes) = gathered.members.get_or_insert_default().insert(member) else {
                return Ok(());
            };
            self.state.hold(bytes, SUBJECT)?;
        }
        gathered.count += 1;
        gathered.note_first(Some(member));
        if gather.needs.sum || gather.needs.extremes {
            self.add_value(member, gather.needs, gathered.numbers())?;
        }
        Ok(())
    }

    /// Adds a set that is disjoint from those added before. If `needs.members`, it must be the first set.
    pub(in crate::table) fn add_whole(
        &mut self,
        set: SetId,
        needs: Needs,
        gathered: &mut Gathered,
    ) -> Result<(), Error> {
        gathered.note_first(self.first(set)?);
        gathered.count += self.count(set)?;
        if needs.sum || needs.extremes {
            self.add_values(set, needs, gathered.numbers())?;
        }
        if needs.members {
            self.list(set, &mut gathered.members.get_or_insert_default().ascending)?;
        }
        Ok(())
    }

    /// Makes a complete group the current row, after adding its deferred sets.
    pub(in crate::table) fn enter(&mut self, mut group: Group) -> Result<(), Error> {
        for (gather, gathered) in self.plan.gathers.iter().zip(&mut group.gathered) {
            let (Some(union), Some(mut seen)) =
                (gather.union, gathered.members.take_if(|seen| !seen.deferred.is_empty()))
            else {
                continue;
            };
            let mut nodes = std::mem::take(&mut seen.deferred);
            nodes.sort_unstable();
            nodes.dedup();
            self.state.sets[union.nodes.index()] = nodes;
            self.state.sets[union.listed.index()] = seen.into_sorted();
            *gathered = Gathered::default();
            self.add_whole(union.set, gather.needs, gathered)?;
        }
        self.state.group = Some(group);
        Ok(())
    }

    pub(super) fn read_gathered(&mut self, reading: Reading, id: GatherId) -> Result<Cell, Error> {
        let gathered = &self.group().gathered[id.index()];
        match reading {
            Reading::First(field) => self.field(field, gathered.first),
            Reading::Each(field) => {
                let members = gathered.members.clone().unwrap_or_default().into_sorted();
                self.fields(field, &members)
            }
            Reading::Count => Ok(Cell::whole(gathered.count)),
            _ => {
                let numbers = gathered.numbers.as_deref().cloned();
                self.aggregate(reading, &numbers.unwrap_or(Accumulator::EMPTY))
            }
        }
    }
}
