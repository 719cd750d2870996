//! A [local](Footprint::is_local) plan, run on each segment apart.
//!
//! A segment is read in the cheapest way that gives its rows: as a batch of fields, as a projection, or
//! whole. The shapes of its records first tell whether it has an answer at all. Only a few segments are
//! open at a time, so memory does not grow with the forest.

use std::ops::{ControlFlow, Range};
use std::sync::OnceLock;

use num_bigint::BigUint;
use num_traits::Zero;

use super::Footprint;
use crate::base::{Error, ErrorKind, parallel};
use crate::engine::{Chosen, Order, Sift};
use crate::forest::store::{Index, PathId, Segments, Selection};
use crate::table::plan::Set;
use crate::table::run::{Batch, Groups, Layout};
use crate::table::sort::{Held, Sorter};
use crate::table::{Cell, Compiled, Execution, Plan, Rows};

/// About the most memory that one open segment takes, with the results that wait for their turn.
const SEGMENT_BYTES: usize = 96 << 20;

/// Placing this many nodes in a projection costs about as much as decoding and evaluating one rule.
const NODES_PER_RULE: u64 = 3;

pub(in crate::table) struct Scan {
    segments: Segments,
    /// The segments whose rows it gives.
    pub(super) numbers: Range<usize>,
    /// Its document only stands in for the forest.
    pub(super) execution: Execution,
    footprint: Footprint,
    /// The [generator](generator), unless it needs the answers of subqueries.
    sift: Option<Sift>,
    layout: Option<Layout>,
    /// By segment, its number of rows, if each answer is one.
    counts: Vec<OnceLock<BigUint>>,
}

/// The formula that finds a plan's answers, or the candidates of its first loop, if it is compiled.
fn generator(plan: &Plan) -> Option<&Compiled> {
    match plan.first_set().map(|set| &plan.sets[set.index()]) {
        Some(Set::Lookup(lookup)) => plan.lookups[lookup.index()].compiled.get(),
        _ => plan.source.compiled.get().filter(|_| plan.source.join.is_none()),
    }
}

impl Scan {
    pub(in crate::table) fn new(
        execution: &Execution,
        (segments, only): (&Segments, Option<usize>),
        mut footprint: Footprint,
    ) -> Scan {
        let (plan, lacks_values) =
            (&*execution.plan, execution.context.document.origin().structure_only);
        let compiled = generator(plan).filter(|own| own.sets.is_empty());
        let compiled = compiled.filter(|own| !(lacks_values && own.plan.alphabet().tests_values()));
        let sift = (compiled.zip(footprint.holdings.generator.take()))
            .map(|(compiled, relevance)| Sift::new(&compiled.plan, relevance, segments));
        let (summary, holdings) = (segments.summary(), &footprint.holdings);
        let is_plain = execution.list.is_none() && !lacks_values && sift.is_some();
        let paths = (&holdings.registers[0][..], &holdings.sets[..], &footprint.read_whole[..]);
        let layout = is_plain.then(|| Layout::new(plan, summary, paths)).flatten();
        let counts = vec![OnceLock::new(); segments.len()];
        Scan {
            segments: segments.clone(),
            numbers: only.map_or(0..segments.len(), |number| number..number + 1),
            execution: execution.clone(),
            footprint,
            sift,
            layout,
            counts,
        }
    }

    /// The number after that of its last segment.
    pub(super) fn len(&self) -> usize {
        self.numbers.end
    }

    /// How many segments the budget has room for at a time.
    pub(super) fn threads(&self) -> usize {
        self.execution.context.budget.room() / SEGMENT_BYTES
    }

    fn index(&self, number: usize) -> Result<Option<Index>, Error> {
        match self.execution.context.tuning.projects {
            Some(false) => Ok(None),
            _ => self.segments.index(number),
        }
    }

    /// At most `limit` rows of one segment, or none if it has no answer.
    pub(super) fn rows(
        &self,
        number: usize,
        order: Option<Order>,
        limit: Option<u64>,
    ) -> Result<Option<Rows>, Error> {
        let budget = &self.execution.context.budget;
        let Some(index) = self.index(number)? else {
            return self.whole_rows(number, order, limit).map(Some);
        };
        let (segment, mut is_sifted) = ((number, &index), false);
        if let Some((sift, compiled)) = self.sift_for(segment) {
            if let Some(layout) = &self.layout {
                match sift.choose(&compiled.plan, segment, budget)? {
                    Chosen::Unknown => {}
                    Chosen::Nothing => return Ok(None),
                    Chosen::On(path, chosen) => {
                        if let Some((batch, names)) =
                            Batch::new(&self.segments, segment, layout, path, chosen)?
                        {
                            return Rows::of_batch(&self.execution.on(&names, false), batch, limit)
                                .map(Some);
                        }
                        is_sifted = true;
                    }
                }
            }
            if !is_sifted
                && sift.count(&compiled.plan, segment, budget)?.is_some_and(|own| own.is_zero())
            {
                return Ok(None);
            }
        }
        if self.footprint.may_project
            && self.is_worth_projecting(segment, |path| self.footprint.keeps(path))
            && let Some(projection) = self.segments.project(segment, &self.footprint)?
        {
            return Rows::new(&self.execution.on(&projection, false).in_order(order), limit)
                .map(Some);
        }
        self.whole_rows(number, order, limit).map(Some)
    }

    fn is_worth_projecting(
        &self,
        (number, index): (usize, &Index),
        keeps: impl Fn(PathId) -> bool,
    ) -> bool {
        let kept = index.entries().iter().filter(|own| keeps(own.path));
        let is_quicker = || {
            kept.map(|own| own.listed()).sum::<u64>()
                <= NODES_PER_RULE * self.segments.rules(number)
        };
        self.execution.context.tuning.projects.unwrap_or_else(is_quicker)
    }

    /// The sift with its automaton, unless the segment's rules are quicker. They never are for a test of values,
    /// which would have to be marked in them.
    fn sift_for(&self, segment: (usize, &Index)) -> Option<(&Sift, &Compiled)> {
        self.sift.as_ref().zip(generator(&self.execution.plan)).filter(|(sift, compiled)| {
            compiled.plan.alphabet().tests_values()
                || self.is_worth_projecting(segment, |path| sift.needs(path))
        })
    }

    /// The same rows, from the segment's rules.
    fn whole_rows(
        &self,
        number: usize,
        order: Option<Order>,
        limit: Option<u64>,
    ) -> Result<Rows, Error> {
        let budget = &self.execution.context.budget;
        budget.check_memory(self.segments.bytes_when_open(number), "opening a segment")?;
        let execution = self.execution.on(&self.segments.document(number)?, true).in_order(order);
        Rows::new(&execution, limit).map(Rows::with_ids_of_the_forest)
    }

    /// An error about a value, again with the place of that value, which only the whole segment knows.
    pub(super) fn explained(&self, number: usize, limit: Option<u64>, error: Error) -> Error {
        error_of(|| self.whole_rows(number, None, limit), error)
    }

    /// Runs `make` on the segments from `first` on, on every core, and hands its results to `take` in order.
    /// Once that breaks off, it only gets those that were already begun.
    pub(super) fn each<Made: Send>(
        &self,
        first: usize,
        make: impl Fn(usize) -> Result<Made, Error> + Sync,
        mut take: impl FnMut(usize, Made) -> Result<ControlFlow<()>, Error>,
    ) -> Result<(), Error> {
        let (is_enough, budget) = (std::cell::Cell::new(false), &self.execution.context.budget);
        let numbers = (first.max(self.numbers.start)..self.len()).take_while(|_| !is_enough.get());
        parallel::in_order(self.threads(), numbers, make, |number, made| {
            is_enough.set(take(number, made)?.is_break() || is_enough.get());
            budget.check_cancelled()
        })
    }

    /// What `work` makes of the rows of a segment, if it has an answer.
    fn with_rows<Made>(
        &self,
        number: usize,
        limit: Option<u64>,
        work: impl FnOnce(Rows) -> Result<Made, Error>,
    ) -> Result<Option<Made>, Error> {
        let made = self.rows(number, None, limit).and_then(|rows| rows.map(work).transpose());
        made.map_err(|error| self.explained(number, limit, error))
    }

    /// The number of rows in one segment, or any number from `most` on. Each answer must be one row.
    pub(super) fn count_in(&self, number: usize, most: Option<u64>) -> Result<BigUint, Error> {
        if let Some(known) = self.counts[number].get() {
            return Ok(known.clone());
        }
        let (Execution { plan, context, list, .. }, mut count) = (&self.execution, None);
        if let (Some(_), None, None) = (&self.sift, plan.source.join, list)
            && let Some(index) = self.index(number)?
            && let Some((sift, compiled)) = self.sift_for((number, &index))
        {
            count = sift.count(&compiled.plan, (number, &index), &context.budget)?;
        }
        let count = match (count, most) {
            (Some(count), _) => count,
            (None, Some(_)) => {
                return Ok(self.with_rows(number, most, Rows::count)?.unwrap_or_default());
            }
            (None, None) => self.with_rows(number, None, Rows::count)?.unwrap_or_default(),
        };
        Ok(self.counts[number].get_or_init(|| count).clone())
    }

    /// The number of rows, or `most` if there are more. Each answer must be one row.
    pub(in crate::table) fn count(&self, most: Option<u64>) -> Result<BigUint, Error> {
        let (mut total, most) =
            (BigUint::ZERO, most.into_iter().chain(self.execution.plan.limit).min());
        let is_enough = |total: &BigUint| most.is_some_and(|most| *total >= most.into());
        // A segment that the limit leaves out must not raise an error.
        self.each(
            0,
            |number| Ok(self.count_in(number, most)),
            |_, count| {
                if !is_enough(&total) {
                    total += count?;
                }
                Ok(if is_enough(&total) {
                    ControlFlow::Break(())
                } else {
                    ControlFlow::Continue(())
                })
            },
        )?;
        Ok(most.map(BigUint::from).filter(|_| is_enough(&total)).unwrap_or(total))
    }

    /// At most `limit` rows of a plan that has groups. Each segment is grouped apart, and those are merged.
    pub(in crate::table) fn grouped(&self, limit: Option<u64>) -> Result<Rows, Error> {
        let (mut rows, mut all) = (Rows::detached(&self.execution, limit), Groups::default());
        let group = |mut own: Rows| own.detached_groups().map(|groups| (groups, own));
        self.each(
            0,
            |number| self.with_rows(number, None, group),
            |_, found| {
                if let Some((groups, mut own)) = found {
                    rows.machine().merge_groups(&mut all, groups, &mut own.machine())?;
                }
                Ok(ControlFlow::Continue(()))
            },
        )?;
        rows.with_groups(all)
    }

    /// Whether the rows of a segment can be made without its rules.
    pub(in crate::table) fn has_batches(&self) -> bool {
        self.layout.is_some()
    }

    /// The first `limit` rows of a plan that has an order and no groups. `finder` has the same answers in the
    /// same order and no columns. It finds the segments that have those rows, so that only they are read.
    pub(in crate::table) fn sorted(
        &self,
        limit: Option<u64>,
        finder: Option<&Scan>,
    ) -> Result<Rows, Error> {
        let mut is_wanted = vec![finder.is_none(); self.len()];
        if let Some(finder) = finder {
            let sign = |number, row: &mut Held| row.cells = vec![Cell::Node(number as u64)];
            for row in finder.first_rows(limit, &vec![true; self.len()], sign)? {
                let [Cell::Node(number)] = row[..] else { unreachable!("each row was signed") };
                is_wanted[number as usize] = true;
            }
        }
        let rows = self.first_rows(limit, &is_wanted, |_, _| ())?;
        Ok(Rows::detached(&self.execution, limit).holding(rows))
    }

    fn first_rows(
        &self,
        limit: Option<u64>,
        is_wanted: &[bool],
        change: impl Fn(usize, &mut Held),
    ) -> Result<Vec<Vec<Cell>>, Error> {
        let mut rows = Rows::detached(&self.execution, limit);
        let (mut sorter, most) = (Sorter::of(&self.execution.plan, rows.limit()), rows.limit());
        self.each(
            0,
            |number| match is_wanted[number] {
                true => self.with_rows(number, most, Rows::into_ranked),
                false => Ok(None),
            },
            |number, ranked| {
                let mut ranked = ranked.unwrap_or_default();
                ranked.iter_mut().for_each(|row| change(number, row));
                rows.merge_ranked(&mut sorter, ranked).map(ControlFlow::Continue)
            },
        )?;
        Ok(sorter.finish())
    }

    /// As `explained`, for an error that the merged groups raised. Most often the first segment that has an
    /// answer raises it too.
    pub(in crate::table) fn explained_by_first(&self, error: Error) -> Option<Error> {
        let first =
            (0..self.len()).find(|&number| !matches!(self.rows(number, None, None), Ok(None)))?;
        let own = self
            .execution
            .plan
            .having
            .is_none()
            .then(|| self.explained(first, None, error.clone()))?;
        (own.to_string() != error.to_string()).then_some(own)
    }
}

/// The error that some rows end in, if `error` is about the data and they end in one. Otherwise `error`.
pub(in crate::table) fn error_of(
    rows: impl FnOnce() -> Result<Rows, Error>,
    error: Error,
) -> Error {
    let exhaust = |mut rows: Rows| {
        while rows.next()?.is_some() {}
        Ok(())
    };
    match error.kind() {
        ErrorKind::Data => rows().and_then(exhaust).err().unwrap_or(error),
        _ => error,
    }
}
