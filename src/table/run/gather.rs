//! Groups, and the union of each set over a group's answers.
//!
//! A group stores only what its columns need: a sum stores no members, unless two answers could share one.
//! Sets that are too large to list are deferred, and the engine computes their union once the group is
//! complete.

use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::aggregate::Accumulator;
use super::partial::Partial;
use super::{AGGREGATE_HELP, Machine};
use crate::base::Error;
use crate::language::clauses::Reading;
use crate::table::plan::{Gather, GatherId, Needs, SetId};
use crate::table::{Cell, Number};

pub(super) const SUBJECT: &str = "grouping the answers";

/// What a group takes in the columns and the table of [`Groups`](super::Groups), with room for those to grow.
const GROUP_BYTES: usize = 80;
const NUMBERS_BYTES: usize = size_of::<Accumulator>() + 16;

pub(in crate::table) struct Group {
    pub(in crate::table) keys: SmallVec<[Cell; 1]>,
    /// The first variable's node in the first answer, by which an error finds where a key was read.
    pub(super) first_node: u64,
    pub(in crate::table) answers: Number,
    pub(in crate::table) gathered: Vec<Gathered>,
    pub(super) partials: SmallVec<[Partial; 1]>,
    pub(in crate::table) flags: Vec<bool>,
}

#[derive(Clone, Default)]
pub(in crate::table) struct Gathered {
    pub(super) first: Option<u64>,
    pub(super) count: u64,
    /// What a batch has added up as machine words, and all the other values.
    pub(super) integers: Integers,
    numbers: Option<Box<Accumulator>>,
    members: Option<Box<Seen>>,
    /// Once the group is detached, the cell of each of the gather's readings, unless the set is empty.
    read: Box<[Cell]>,
}

/// Some integers. Each is a stored value of 64 bits, so their sum cannot overflow.
#[derive(Clone, Copy)]
pub(super) struct Integers {
    count: u64,
    sum: i128,
    least: i64,
    greatest: i64,
}

impl Default for Integers {
    fn default() -> Integers {
        Integers { count: 0, sum: 0, least: i64::MAX, greatest: i64::MIN }
    }
}

impl Integers {
    #[inline]
    pub(super) fn add(&mut self, integer: i64) {
        self.merge(Integers { count: 1, sum: integer.into(), least: integer, greatest: integer });
    }

    #[inline]
    fn merge(&mut self, other: Integers) {
        (self.count, self.sum) = (self.count + other.count, self.sum + other.sum);
        (self.least, self.greatest) =
            (self.least.min(other.least), self.greatest.max(other.greatest));
    }

    fn accumulated(self) -> Accumulator {
        let Integers { count, sum, least, greatest } = self;
        let extremes = (count > 0).then(|| [least, greatest].map(|own| Number::whole(own.into())));
        Accumulator { count, sum: Number::whole(sum), extremes, texts: None }
    }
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

    /// Adds the detached set of the same group in the next segment, and returns the bytes that it brings.
    pub(super) fn merge(&mut self, gather: &Gather, next: Gathered) -> Result<usize, Error> {
        if self.first.is_none() {
            *self = next;
            let numbers = usize::from(self.numbers.is_some()) * NUMBERS_BYTES;
            return Ok(numbers + self.read.iter().map(Cell::bytes).sum::<usize>());
        }
        self.count += next.count;
        self.integers.merge(next.integers);
        let mut bytes =
            usize::from(self.numbers.is_none() && next.numbers.is_some()) * NUMBERS_BYTES;
        next.numbers.into_iter().try_for_each(|numbers| self.numbers().merge(*numbers))?;
        for ((cell, next), reading) in self.read.iter_mut().zip(next.read).zip(&gather.readings) {
            if let (Reading::Each(_), Cell::List(items), Cell::List(more)) = (reading, cell, next) {
                bytes += 2 * more.iter().map(Cell::bytes).sum::<usize>();
                items.extend(more);
            }
        }
        Ok(bytes)
    }

    fn note_first(&mut self, member: Option<u64>) {
        self.first = self.first.into_iter().chain(member).min();
    }

    pub(super) fn numbers(&mut self) -> &mut Accumulator {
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
        self.hold_group(keys)?;
        Ok(Group {
            keys: keys.iter().cloned().collect(),
            first_node: self.state.nodes.first().copied().unwrap_or(0),
            answers: Number::ZERO,
            gathered: vec![Gathered::default(); self.plan.gathers.len()],
            partials: self.plan.reductions.iter().map(|_| Partial::Empty).collect(),
            flags: vec![false; self.plan.flags.len()],
        })
    }

    /// Charges the budget for a new group with these keys.
    #[inline]
    pub(super) fn hold_group(&mut self, keys: &[Cell]) -> Result<(), Error> {
        let of_gather = |Gather { needs, is_disjoint, .. }: &Gather| {
            size_of::<Gathered>()
                + usize::from(needs.members || !is_disjoint) * (size_of::<Seen>() + 32)
        };
        let keys: usize = keys.iter().map(Cell::bytes).sum();
        let gathered: usize = self.plan.gathers.iter().map(of_gather).sum();
        self.state.hold(
            GROUP_BYTES
                + keys
                + gathered
                + size_of::<Partial>() * self.plan.reductions.len()
                + 2 * self.plan.flags.len(),
            SUBJECT,
        )
    }

    /// Reads all that the columns of a complete group will ask of the nodes in one of its sets.
    #[inline]
    pub(super) fn detach(&mut self, gather: &Gather, gathered: &mut Gathered) -> Result<(), Error> {
        self.add_deferred(gather, gathered)?;
        if let Some(Accumulator { texts: Some(texts), count, .. }) = gathered.numbers.as_deref_mut()
            && (gather.needs.sum || *count > 0)
            && self.state.context.has_places
        {
            texts.fault = Some(self.not_a_number(texts.example, None, AGGREGATE_HELP)?);
        }
        if let (Some(first), members) = (gathered.first, gathered.members.take()) {
            let read = |&reading| self.read_members(reading, Some(first), members.clone());
            gathered.read = gather.readings.iter().map(read).collect::<Result<_, _>>()?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn add_flags(&mut self, flags: &mut [bool]) -> Result<(), Error> {
        for (flag, &(check, _)) in flags.iter_mut().zip(&self.plan.flags) {
            *flag = *flag || self.holds(check)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn add_set(
        &mut self,
        gather: &Gather,
        gathered: &mut Gathered,
    ) -> Result<(), Error> {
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
            if gathered.numbers.is_none() {
                self.state.hold(NUMBERS_BYTES, SUBJECT)?;
            }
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

    /// Makes a complete group the current row.
    pub(in crate::table) fn enter(&mut self, mut group: Group) -> Result<(), Error> {
        let mut pairs = self.plan.gathers.iter().zip(&mut group.gathered);
        pairs.try_for_each(|(gather, gathered)| self.add_deferred(gather, gathered))?;
        self.state.group = Some(group);
        Ok(())
    }

    #[inline]
    fn add_deferred(&mut self, gather: &Gather, gathered: &mut Gathered) -> Result<(), Error> {
        let (Some(union), Some(mut seen)) =
            (gather.union, gathered.members.take_if(|seen| !seen.deferred.is_empty()))
        else {
            return Ok(());
        };
        let mut nodes = std::mem::take(&mut seen.deferred);
        nodes.sort_unstable();
        nodes.dedup();
        self.state.sets[union.nodes.index()] = nodes;
        self.state.sets[union.listed.index()] = seen.into_sorted();
        *gathered = Gathered::default();
        self.add_whole(union.set, gather.needs, gathered)
    }

    fn read_members(
        &mut self,
        reading: Reading,
        first: Option<u64>,
        members: Option<Box<Seen>>,
    ) -> Result<Cell, Error> {
        match reading {
            Reading::Each(field) => self.fields(field, &members.unwrap_or_default().into_sorted()),
            Reading::First(field) => self.field(field, first),
            _ => unreachable!("no other reading is of members"),
        }
    }

    pub(super) fn read_gathered(&mut self, reading: Reading, id: GatherId) -> Result<Cell, Error> {
        let gathered = &self.group().gathered[id.index()];
        let mut read = self.plan.gathers[id.index()].readings.iter().zip(&gathered.read);
        match reading {
            Reading::First(_) | Reading::Each(_) => match read.find(|own| *own.0 == reading) {
                Some((_, cell)) => Ok(cell.clone()),
                None => {
                    let members =
                        gathered.members.as_ref().filter(|_| matches!(reading, Reading::Each(_)));
                    self.read_members(reading, gathered.first, members.cloned())
                }
            },
            Reading::Count => Ok(Cell::whole(gathered.count)),
            _ => {
                let mut all = gathered.integers.accumulated();
                gathered
                    .numbers
                    .iter()
                    .try_for_each(|others| all.merge(Accumulator::clone(others)))?;
                self.aggregate(reading, &all)
            }
        }
    }
}
