//! A plan on a forest as it is held: as one grammar, or in segments.
//!
//! For segments, the first use decides the *route*. If each row lies in one segment, they are scanned.
//! Otherwise as much of them as the plan needs is joined into one grammar. For an input that is still being read, the first use
//! decides likewise whether it comes in parts or whole.

use std::io::Write;
use std::sync::{Arc, OnceLock};

use num_bigint::BigUint;

use super::context::get_or_make;
use super::segments::{
    Consultant, Footprint, Listed, Live, Scan, Spell, Stream, error_of, is_known_to_segment,
    spell_all,
};
use super::sort::Sorter;
use super::{Cell, Execution, Plan, Rows};
use crate::base::{Error, ErrorKind};
use crate::engine::{Order, random_ranks};
use crate::forest::load::feed::{Opened, Supply};
use crate::forest::store::{Outlook, PathSummary, Segments, Store};

/// To find more of the best rows than this, ranking one grammar takes less memory than sorting segments.
const MOST_SORTED: u64 = 1 << 20;

/// Up to so many of the best rows are likely to leave some segments out.
const FEW_SORTED: u64 = 1000;

/// Clones share all that has been found.
#[derive(Clone)]
pub(crate) struct Job {
    store: Store,
    /// If there is one, `store` only stands in for what it gives.
    supply: Option<Arc<Supply>>,
    /// If there are some, they take the place of the answers.
    pub(crate) nodes: Option<Arc<[u64]>>,
    rows: Arc<Task>,
    /// The same answers with no columns, which may need far less of each segment.
    counting: Option<Arc<Task>>,
    /// Likewise, in the order of the rows, if they have one.
    ordering: Option<Arc<Task>>,
    /// The order of the answers, if the caller has chosen one.
    pub(crate) order: Option<Order>,
}

struct Task {
    /// On segments, its document only stands in for the forest.
    execution: Execution,
    /// The one segment whose rows are wanted, if not all are.
    only: Option<usize>,
    route: OnceLock<Route>,
    whole: OnceLock<Execution>,
}

enum Route {
    Scan(Arc<Scan>),
    Projection(Execution),
    Whole,
}

/// A stream of a job's rows.
pub(crate) struct Listing {
    job: Job,
    source: Source,
}

enum Source {
    Whole(Rows),
    /// Rows that do not know the places of their nodes, with the limit that they started with.
    Placeless(Rows, Option<u64>),
    Stream(Stream),
    Live(Box<Live>),
    Listed(Box<Listed>),
}

/// Whether the best rows are too many to be sorted part by part.
fn is_ranked(plan: &Plan, limit: Option<u64>) -> bool {
    plan.ranking.is_some() && plan.limit.into_iter().chain(limit).all(|most| most > MOST_SORTED)
}

fn spans_segments() -> Error {
    Error::usage(
        "the rows of this query cannot be made in parts: a row may depend on more than one record",
    )
}

impl Task {
    fn new(execution: Execution) -> Arc<Task> {
        Arc::new(Task { execution, only: None, route: OnceLock::new(), whole: OnceLock::new() })
    }

    fn in_segment(&self, only: Option<usize>) -> Arc<Task> {
        Arc::new(Task {
            execution: self.execution.clone(),
            only,
            route: OnceLock::new(),
            whole: OnceLock::new(),
        })
    }

    fn route(&self, store: &Store) -> Result<&Route, Error> {
        let Some(segments) = store.segments() else { return Ok(&Route::Whole) };
        let projects = self.execution.context.tuning.projects != Some(false);
        get_or_make(&self.route, || {
            Ok(match Footprint::of(&self.execution, &segments.outlook()) {
                Some(own) if own.is_local => {
                    Route::Scan(Scan::new(&self.execution, (segments, self.only), own).into())
                }
                _ if self.only.is_some() => return Err(spans_segments()),
                Some(own) if own.may_project && projects => {
                    let projection = segments.joined(Some(&own), &self.execution.context.budget)?;
                    Route::Projection(self.execution.on(&projection, false))
                }
                _ => Route::Whole,
            })
        })
    }

    fn whole(&self, store: &Store) -> Result<&Execution, Error> {
        if store.segments().is_none() {
            return Ok(&self.execution);
        }
        let document = store.document_within(&self.execution.context.budget)?;
        Ok(self.whole.get_or_init(|| self.execution.on(document, true)))
    }
}

impl Job {
    /// The context of `execution` must have the [stand-in](Store::stand_in) of the store. `bare` gives the plan
    /// without its columns, and with its order if it is passed true.
    pub(crate) fn new(
        (store, supply): (&Store, Option<Arc<Supply>>),
        execution: Execution,
        bare: impl Fn(bool) -> Result<Plan, Error>,
    ) -> Result<Job, Error> {
        let is_wanted =
            (store.segments().is_some() || supply.is_some()) && execution.plan.keeps_answers();
        let task = |is_ordered| bare(is_ordered).map(|plan| Task::new(execution.counting(plan)));
        let counting = is_wanted.then(|| task(false)).transpose()?;
        let ordering =
            (is_wanted && !execution.plan.order.is_empty()).then(|| task(true)).transpose()?;
        Ok(Job {
            store: store.clone(),
            supply,
            nodes: None,
            rows: Task::new(execution),
            counting,
            ordering,
            order: None,
        })
    }

    /// The same answers under a plan that differs only in its columns.
    pub(crate) fn with_columns_of(&self, plan: Plan) -> Job {
        Job {
            rows: Task::new(self.rows.execution.with_columns_of(plan)).in_segment(self.rows.only),
            ..self.clone()
        }
    }

    /// A job for each segment, whose rows are together those of this one.
    pub(crate) fn partitions(&self) -> Result<Vec<Job>, Error> {
        let plan = &self.rows.execution.plan;
        let clauses = [
            (!plan.keys.is_empty(), "it has groups or totals"),
            (!plan.order.is_empty(), "it has `order by`"),
            (plan.limit.is_some(), "it has `limit`"),
            (plan.is_distinct, "it has `distinct`"),
            (
                self.supply.is_some() || self.nodes.is_some() || self.rows.only.is_some(),
                "they are not those of a whole forest",
            ),
        ];
        if let Some((_, reason)) = clauses.into_iter().find(|own| own.0) {
            return Err(Error::usage(format!(
                "the rows of this query cannot be made in parts: {reason}"
            )));
        }
        let Some(segments) = self.store.segments() else {
            let summary = PathSummary::of_any_trees();
            let outlook = Outlook {
                summary: &summary,
                spine: vec![true, false],
                format: None,
                knows_paths: true,
                has_hidden_nodes: true,
            };
            let is_local =
                Footprint::of(&self.rows.execution.moved_to(&self.store.stand_in()), &outlook)
                    .is_some_and(|own| own.is_local);
            return if is_local { Ok(vec![self.clone()]) } else { Err(spans_segments()) };
        };
        let part = |only| Job {
            rows: self.rows.in_segment(only),
            counting: self.counting.as_ref().map(|own| own.in_segment(only)),
            ..self.clone()
        };
        part(Some(0)).rows.route(&self.store)?;
        Ok((0..segments.len()).map(Some).map(part).collect())
    }

    /// The rows of the given nodes at these positions.
    fn listed(
        &self,
        nodes: &Arc<[u64]>,
        skip: &BigUint,
        limit: Option<u64>,
    ) -> Result<Listing, Error> {
        let position =
            |rank: &BigUint| usize::try_from(rank).map_or(nodes.len(), |own| own.min(nodes.len()));
        let (positions, execution) = (
            position(skip)..limit.map_or(nodes.len(), |limit| position(&(skip + limit))),
            self.rows.execution.clone(),
        );
        let is_known = |segments: &Segments| {
            execution
                .plan
                .readings()
                .all(|(field, _)| is_known_to_segment(field, &segments.outlook()))
        };
        let store = match self.store.segments().is_none_or(is_known) {
            true => self.store.clone(),
            false => Store::Whole(self.store.document_within(&execution.context.budget)?.clone()),
        };
        Ok(Listing {
            job: self.clone(),
            source: Source::Listed(
                Listed::new(store, execution, Arc::clone(nodes), positions).into(),
            ),
        })
    }

    /// As [`Execution::prepare`]. Segments are run only when their rows are wanted.
    pub(crate) fn prepare(&self) -> Result<Option<(usize, usize)>, Error> {
        if self.store.segments().is_some() || self.supply.is_some() {
            Ok(None)
        } else {
            self.rows.execution.prepare()
        }
    }

    pub(crate) fn has_random_access(&self) -> bool {
        self.supply.is_none() && self.rows.execution.has_random_access()
    }

    /// Whether its rows have been made from each segment apart.
    #[cfg(test)]
    pub(super) fn is_scanned(&self) -> bool {
        matches!(self.rows.route.get(), Some(Route::Scan(_)))
    }

    /// The same job on the forest that its supply has given.
    fn moved_to(&self, store: Store) -> Job {
        let moved = |task: &Arc<Task>| Task::new(task.execution.moved_to(&store.stand_in()));
        let of_segments = |task: &Option<Arc<Task>>| {
            task.as_ref().filter(|_| store.segments().is_some()).map(moved)
        };
        let (rows, counting, ordering) =
            (moved(&self.rows), of_segments(&self.counting), of_segments(&self.ordering));
        Job { store, supply: None, nodes: None, rows, counting, ordering, order: self.order }
    }

    /// At most `limit` rows of a task from the supply's parts, or else this job on the whole forest.
    fn start_on(
        &self,
        supply: &Arc<Supply>,
        task: &Task,
        limit: Option<u64>,
    ) -> Result<Result<Source, Job>, Error> {
        let (execution, plan) = (task.execution.in_order(self.order), &task.execution.plan);
        let consultant = Consultant((!is_ranked(plan, limit)).then(|| execution.clone()));
        let live = match supply.open(Box::new(consultant))? {
            Opened::Whole(store) => return Ok(Err(self.moved_to(store))),
            Opened::Parts(parts) => Live::new(execution, parts, limit),
        };
        Ok(Ok(match (&plan.keys[..], &plan.order[..]) {
            ([], []) => Source::Live(live.into()),
            ([], _) => Source::Whole(live.sorted()?),
            _ => Source::Whole(live.grouped()?),
        }))
    }

    /// At most `limit` rows of a task.
    fn start(&self, task: &Task, limit: Option<u64>) -> Result<Listing, Error> {
        let (plan, order) = (&task.execution.plan, self.order);
        let most = plan.limit.into_iter().chain(limit).min().unwrap_or(u64::MAX);
        let source = match task.route(&self.store)? {
            Route::Scan(scan) if !plan.keys.is_empty() => {
                Source::Placeless(scan.grouped(limit)?, limit)
            }
            Route::Scan(scan) if plan.order.is_empty() => {
                Source::Stream(Stream::new(scan, order, limit))
            }
            Route::Scan(scan) if !is_ranked(plan, limit) => {
                let is_dear = !scan.has_batches() && most <= FEW_SORTED;
                let ordering = self.ordering.as_ref().filter(|_| is_dear);
                let finder = match ordering.map(|own| own.route(&self.store)).transpose()? {
                    Some(Route::Scan(finder)) if finder.has_batches() => Some(&**finder),
                    _ => None,
                };
                Source::Whole(scan.sorted(limit, finder)?)
            }
            Route::Projection(execution) => {
                let rows = Rows::new(&execution.in_order(order), limit);
                Source::Placeless(rows.map_err(|error| self.explained(limit, error))?, limit)
            }
            _ => Source::Whole(Rows::new(&task.whole(&self.store)?.in_order(order), limit)?),
        };
        Ok(Listing { job: self.clone(), source })
    }

    /// An error about a value, again with the place of that value.
    #[cold]
    fn explained(&self, limit: Option<u64>, error: Error) -> Error {
        if let (ErrorKind::Data, Some(Route::Scan(scan))) = (error.kind(), self.rows.route.get())
            && let Some(own) = scan.explained_by_first(error.clone())
        {
            return own;
        }
        error_of(|| Rows::new(self.rows.whole(&self.store)?, limit), error)
    }

    /// The number of rows, or `most` if there are more.
    pub(crate) fn count(&self, most: Option<u64>) -> Result<BigUint, Error> {
        if let Some(nodes) = &self.nodes {
            return Ok((nodes.len() as u64).min(most.unwrap_or(u64::MAX)).into());
        }
        let task = self.counting.as_ref().unwrap_or(&self.rows);
        let source = match &self.supply {
            Some(supply) => match self.start_on(supply, task, most)? {
                Ok(source) => source,
                Err(job) => return job.count(most),
            },
            None => match task.route(&self.store)? {
                Route::Scan(scan) if self.counting.is_some() => return scan.count(most),
                _ => self.start(task, most)?.source,
            },
        };
        match source {
            Source::Live(live) => live.count(),
            Source::Listed(_) => unreachable!("given nodes have been counted"),
            Source::Whole(rows) => rows.count(),
            Source::Placeless(rows, _) => rows.count().map_err(|error| self.explained(most, error)),
            Source::Stream(mut stream) => {
                let mut count = 0_u64;
                while stream.next()?.is_some() {
                    count += 1;
                }
                Ok(count.into())
            }
        }
    }

    /// At most `limit` rows, after the first `skip`.
    pub(crate) fn window(&self, skip: &BigUint, limit: Option<u64>) -> Result<Listing, Error> {
        if let Some(nodes) = &self.nodes {
            return self.listed(nodes, skip, limit);
        }
        let end = limit.and_then(|limit| u64::try_from(skip + limit).ok());
        let mut listing = match self
            .supply
            .as_ref()
            .map(|supply| self.start_on(supply, &self.rows, end))
            .transpose()?
        {
            None => self.start(&self.rows, end)?,
            Some(Ok(source)) => Listing { job: self.clone(), source },
            Some(Err(job)) => return job.window(skip, limit),
        };
        listing.skip(skip)?;
        match &mut listing.source {
            Source::Whole(rows) | Source::Placeless(rows, _) => rows.shorten(limit),
            Source::Stream(stream) => stream.shorten(limit),
            Source::Live(live) => live.shorten(limit),
            Source::Listed(_) => {}
        }
        Ok(listing)
    }

    /// `draws` rows, each uniform and independent: as drawn under [`Order::Any`], and otherwise in the
    /// table's order. Unless the engine can draw the answers, this counts the rows, skips to each that was
    /// drawn, and holds those.
    pub(crate) fn sample(&self, draws: u64, seed: u64, order: Order) -> Result<Listing, Error> {
        const SUBJECT: &str = "holding the sample";
        if let Some(Opened::Whole(store)) =
            self.supply.as_ref().map(|own| own.open(Box::new(Consultant(None)))).transpose()?
        {
            return self.moved_to(store).sample(draws, seed, order);
        }
        let mut listing = self.window(&BigUint::ZERO, None)?;
        if let Source::Whole(rows) | Source::Placeless(rows, _) = &mut listing.source
            && rows.draw(draws, seed, order)?
        {
            return Ok(listing);
        }
        let (total, execution) = (self.count(None)?, &self.rows.execution);
        let draws =
            if total == BigUint::ZERO { 0 } else { usize::try_from(draws).unwrap_or(usize::MAX) };
        let mut bytes = draws.saturating_mul(Sorter::LEAST_BYTES + total.bits() as usize / 8);
        execution.context.budget.check_memory(bytes, SUBJECT)?;
        let mut ranks: Vec<(BigUint, usize)> =
            (0..draws).zip(random_ranks(&total, seed)).map(|(draw, rank)| (rank, draw)).collect();
        ranks.sort();
        let (mut drawn, mut position, mut row) =
            (vec![Vec::new(); draws], BigUint::ZERO, Vec::new());
        for (index, (rank, draw)) in ranks.into_iter().enumerate() {
            if rank >= position {
                listing.skip(&(&rank - &position))?;
                row = listing.next()?.unwrap_or_default().to_vec();
                position = rank + 1u8;
            }
            bytes += row.iter().map(Cell::bytes).sum::<usize>();
            execution.context.budget.check_memory(bytes, SUBJECT)?;
            drawn[if order == Order::Any { draw } else { index }].clone_from(&row);
        }
        let rows = Rows::detached(execution, None).holding(drawn);
        Ok(Listing { source: Source::Whole(rows), ..listing })
    }
}

impl Listing {
    /// No row comes after an error.
    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<&[Cell]>, Error> {
        match &mut self.source {
            Source::Whole(rows) => rows.next(),
            Source::Placeless(rows, limit) => {
                rows.next().map_err(|own| self.job.explained(*limit, own))
            }
            Source::Stream(stream) => stream.next(),
            Source::Live(live) => live.next(),
            Source::Listed(listed) => listed.next(),
        }
    }

    /// Whether `next` can answer without waiting for input.
    pub(crate) fn is_ready(&mut self) -> bool {
        if let Source::Live(live) = &mut self.source { live.is_ready() } else { true }
    }

    /// Writes the rows that are left, and returns their number.
    pub(crate) fn write(&mut self, out: &mut dyn Write, spell: &Spell<'_>) -> Result<u64, Error> {
        match &mut self.source {
            Source::Stream(stream) => stream.write((out, spell)),
            Source::Live(live) => live.write(out, spell),
            _ => spell_all(self, Listing::next, (out, spell)),
        }
    }

    fn skip(&mut self, count: &BigUint) -> Result<(), Error> {
        match &mut self.source {
            Source::Whole(rows) => rows.skip(count),
            Source::Placeless(rows, limit) => {
                rows.skip(count).map_err(|own| self.job.explained(*limit, own))
            }
            Source::Live(live) => live.skip(count),
            Source::Listed(listed) => (0..u64::try_from(count).unwrap_or(u64::MAX))
                .try_for_each(|_| listed.next().map(drop)),
            Source::Stream(_) if *count == BigUint::ZERO => Ok(()),
            Source::Stream(stream) => {
                let Job { counting, store, .. } = &self.job;
                match counting.as_ref().map(|own| own.route(store)).transpose()? {
                    Some(Route::Scan(counter)) => stream.skip(count, Some(counter)),
                    _ => stream.skip(count, None),
                }
            }
        }
    }
}
