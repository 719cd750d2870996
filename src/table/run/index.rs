//! The hash index of a join on `==`.
//!
//! An index is built once, on first need, and serves every row. If regular conjuncts also lead to the
//! candidates, it is built only once testing those has cost as much as building would. A row then
//! intersects the two ascending lists by leapfrogging, in at most as many steps as the shorter list has
//! members.

use std::ops::Range;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::Machine;
use crate::base::{Error, step};
use crate::compiler::logic::Comparison;
use crate::table::Cell;
use crate::table::cells::cell::Rank;
use crate::table::plan::{Candidates, Index, IndexId, OperationId, SetId};

const SUBJECT: &str = "the index of a join";

/// The keys of one answer. Each is the item of its first part, and the normal form of all parts, to hash.
type Keys = SmallVec<[(Cell, Rank); 1]>;

#[derive(Default)]
pub(super) struct Buckets {
    is_built: bool,
    /// How many candidates have been tested without the index, and how many the index would hold.
    tried: u64,
    length: Option<u64>,
    /// How many parts of the key are hashed.
    parts: usize,
    /// The nodes of each answer of the index's join, end to end and ascending.
    nodes: Vec<u64>,
    /// For each key, a bucket's number for each spelling of its first part: the texts `1` and `1.0` differ.
    keys: FxHashMap<Rank, SmallVec<[(Cell, usize); 1]>>,
    /// The offsets of answers in `nodes`, bucket by bucket, and then the last probe's merged buckets.
    starts: Vec<usize>,
    /// Where each bucket begins in `starts`, and where the last ends.
    bounds: Vec<usize>,
}

/// The answers that a probe has yet to hand out, as a range of [`Buckets::starts`].
pub(super) type Matches = Range<usize>;

impl Machine<'_> {
    /// The answers whose key equals the probe, or `None` if testing the set in `Index::instead` is cheaper.
    pub(super) fn probe(&mut self, id: IndexId) -> Result<Option<Matches>, Error> {
        if !self.build_if_due(id)? {
            return Ok(None);
        }
        let probes = loop {
            let parts = self.state.indexes[id.index()].parts;
            match self.keys_of(&self.plan.indexes[id.index()].probes[..parts])? {
                Some(probes) => break probes,
                None => self.state.indexes[id.index()] = self.build(id, 1)?,
            }
        };
        let Buckets { keys, starts, bounds, .. } = &mut self.state.indexes[id.index()];
        let mut found = SmallVec::<[Matches; 1]>::new();
        for (probe, rank) in &probes {
            let spellings = keys.get(rank).into_iter().flatten();
            let equal = spellings.filter(|(key, _)| key.compares(Comparison::Equal, probe));
            found.extend(equal.map(|&(_, bucket)| bounds[bucket]..bounds[bucket + 1]));
        }
        if found.len() <= 1 {
            return Ok(Some(found.pop().unwrap_or_default()));
        }
        let mut merged: Vec<usize> = found.into_iter().flatten().map(|at| starts[at]).collect();
        merged.sort();
        merged.dedup();
        let end = bounds[bounds.len() - 1];
        starts.splice(end.., merged);
        Ok(Some(end..starts.len()))
    }

    /// Moves the next batch of matches to `out`.
    pub(super) fn take_matches(&self, id: IndexId, matches: &mut Matches, out: &mut Vec<u64>) {
        let Buckets { nodes, starts, .. } = &self.state.indexes[id.index()];
        let width = self.plan.joins[self.plan.indexes[id.index()].join.index()].outputs.len();
        let batch = matches.take(self.tuning().match_batch);
        out.extend(batch.flat_map(|at| &nodes[starts[at]..][..width]));
    }

    /// Consumes the next matches, which are single nodes, and appends those that are in `set` to `out`.
    pub(super) fn take_matches_in(
        &mut self,
        set: SetId,
        id: IndexId,
        matches: &mut Matches,
        out: &mut Vec<u64>,
    ) -> Result<(), Error> {
        let Buckets { nodes, starts, .. } = &self.state.indexes[id.index()];
        let first = nodes[starts[matches.start]];
        self.with_buffer(|machine, members| {
            let rest = match machine.list_or_lookup(set, members)? {
                Some(lookup) => machine.lookup_members(lookup, first, false, members)?,
                None => None,
            };
            let Buckets { nodes, starts, .. } = &machine.state.indexes[id.index()];
            let mut leap = |node: u64| {
                matches.start += starts[matches.clone()].partition_point(|&at| nodes[at] < node);
                matches.start < matches.end && nodes[starts[matches.start]] == node
            };
            out.extend(members.iter().filter(|&&member| leap(member)));
            leap(rest.unwrap_or(u64::MAX));
            Ok(())
        })
    }

    /// The cross product of the parts' items, or `None` if it is far larger than the items themselves.
    fn keys_of(&mut self, parts: &[OperationId]) -> Result<Option<Keys>, Error> {
        let first = self.cell(parts[0])?;
        let mut keys: Keys = first
            .items()
            .iter()
            .filter_map(|item| Some((item.clone(), item.hash_key()?)))
            .collect();
        let mut items = keys.len();
        for &part in &parts[1..] {
            let ranks: Vec<Rank> =
                self.cell(part)?.items().iter().filter_map(Cell::hash_key).collect();
            items += ranks.len();
            if keys.len().saturating_mul(ranks.len()) > self.tuning().keys_per_item * items {
                return Ok(None);
            }
            let longer = |(item, rank): &(Cell, Rank), next: &Rank| {
                (item.clone(), Rank::List(vec![Some(rank.clone()), Some(next.clone())]))
            };
            keys = keys.iter().flat_map(|key| ranks.iter().map(|next| longer(key, next))).collect();
        }
        Ok(Some(keys))
    }

    /// Charges this row's candidates, and builds the index if it now pays. Returns whether it is built.
    fn build_if_due(&mut self, id: IndexId) -> Result<bool, Error> {
        let Index { join, instead, ref keys, .. } = self.plan.indexes[id.index()];
        let Buckets { is_built, tried, length, .. } = self.state.indexes[id.index()];
        if is_built {
            return Ok(true);
        }
        let others = instead.map_or(Ok(u64::MAX), |(set, _)| self.count(set))?;
        if others <= self.tuning().few_candidates {
            return Ok(false);
        }
        let length = match (length, &self.plan.joins[join.index()].stages[0].candidates) {
            (None, &Candidates::Set(set)) => self.count(set)?,
            _ => length.unwrap_or(0),
        };
        let tried = tried.saturating_add(others);
        self.state.indexes[id.index()] = match tried > length {
            true => {
                let least_bytes = usize::try_from(length).unwrap_or(usize::MAX).saturating_mul(8);
                self.state.check_room(least_bytes, SUBJECT)?;
                self.build(id, keys.len())?
            }
            false => Buckets { tried, length: Some(length), ..Buckets::default() },
        };
        Ok(tried > length)
    }

    fn build(&mut self, id: IndexId, parts: usize) -> Result<Buckets, Error> {
        let Index { join, ref keys, .. } = self.plan.indexes[id.index()];
        let outputs = &self.plan.joins[join.index()].outputs;
        let mut buckets = Buckets { is_built: true, parts, ..Buckets::default() };
        let (mut entries, mut count) = (Vec::new(), 0);
        self.restart(join)?;
        while self.advance(join)? {
            let start = buckets.nodes.len();
            buckets.nodes.extend(outputs.iter().map(|register| self.state.nodes[register.index()]));
            let Some(keys) = self.keys_of(&keys[..parts])? else {
                drop((buckets, entries));
                return self.build(id, 1);
            };
            for (item, rank) in keys {
                step();
                // A table has room to grow, and holds a key twice.
                let bytes = 6 * item.bytes() + rank.bytes();
                let spellings = buckets.keys.entry(rank).or_default();
                let known =
                    spellings.iter().find(|known| known.0.is_same(&item)).map(|known| known.1);
                if known.is_none() {
                    spellings.push((item, count));
                    count += 1;
                    self.state.hold(bytes, SUBJECT)?;
                }
                entries.push((known.unwrap_or(count - 1), start));
                self.state.hold(5 * size_of::<usize>(), SUBJECT)?;
            }
            self.state.hold(2 * size_of::<u64>() * outputs.len(), SUBJECT)?;
        }
        entries.sort();
        entries.dedup();
        buckets.bounds.push(0);
        for bucket in entries.chunk_by(|one, other| one.0 == other.0) {
            buckets.starts.extend(bucket.iter().map(|entry| entry.1));
            buckets.bounds.push(buckets.starts.len());
        }
        Ok(buckets)
    }
}
