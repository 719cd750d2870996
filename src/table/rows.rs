//! The clauses in their order: answers, groups, `having`, columns, `distinct`, order and limit.
//!
//! Rows stream unless they are grouped or sorted. Where each answer is a row, the engine counts them
//! and jumps over them.

use std::vec::IntoIter;

use num_bigint::BigUint;
use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::{self, Answers};
use super::best::Best;
use super::cells::equality::KeyWriter;
use super::classes::First;
use super::run::{Group, MAX_LISTED, Machine, State, too_many_to_list};
use super::sort::{Ranks, Sorter};
use super::{Cell, Execution, classes};
use crate::base::{Error, ErrorKind};
use crate::compiler::logic::Sort;
use crate::engine::{Order, random_ranks};

/// Up to so many answers for each rule or stored value, sorting is quicker than ranking.
const SORTED_PER_RULE: u64 = 2;

const STREAMING: &str = "one key streams if it is a sum of `count(S)`, `sum(S)` and `value(x)` with constant \
                         factors; any other holds every row, or with `limit n` about n";

const ON_THE_GRAMMAR: &str = "labels, kinds and a text grammar's values are grouped without that";

pub(crate) struct Rows {
    execution: Execution,
    state: State,
    source: Source,
    /// The rows that are left, once they have been sorted or drawn.
    held: Option<IntoIter<Vec<Cell>>>,
    /// How many more rows may come.
    limit: Option<u64>,
    row: Vec<Cell>,
    /// Whether a row is just the nodes of an answer, so that nothing has to be computed for it.
    is_of_nodes: bool,
}

struct Source {
    answers: Answers,
    /// Replaces `answers` if the engine can rank them in the order that was asked for.
    best: Option<Box<Best>>,
    /// Replaces `answers` by the first answer of each class, if the grammar tells which rows are distinct.
    firsts: Option<IntoIter<First>>,
    groups: Option<IntoIter<Group>>,
    /// The keys of the rows so far, under `select distinct`.
    seen: FxHashSet<Vec<u8>>,
    key_writer: KeyWriter,
}

impl Rows {
    /// At most `limit` rows, if the query's own limit is not lower.
    pub(crate) fn new(execution: &Execution, limit: Option<u64>) -> Result<Rows, Error> {
        let Execution { context, plan, .. } = execution;
        let mut state = State::new(context, plan);
        let machine = &mut Machine { plan, state: &mut state };
        let answers = Answers::new(execution, machine)?;
        let mut firsts = None;
        if let (Some(formula), []) = (&plan.source.formula, &plan.keys[..])
            && classes::may_pay(machine)?
            && let Some(count) = answers.count_on_grammar(None)?
        {
            firsts = classes::first_answers(machine, formula, &count)?.map(Vec::into_iter);
        }
        let source = Source {
            answers,
            best: None,
            firsts,
            groups: None,
            seen: FxHashSet::default(),
            key_writer: KeyWriter::default(),
        };
        let limit = plan.limit.into_iter().chain(limit).min();
        Ok(Rows {
            execution: execution.clone(),
            state,
            source,
            held: None,
            limit,
            row: Vec::new(),
            is_of_nodes: plan.is_of_nodes(),
        })
    }

    /// At most `limit` rows, after the first `skip`.
    pub(crate) fn window(
        execution: &Execution,
        skip: &BigUint,
        limit: Option<u64>,
    ) -> Result<Rows, Error> {
        let end = limit.and_then(|limit| u64::try_from(skip + limit).ok());
        let mut rows = Rows::new(execution, end)?;
        rows.skip(skip)?;
        rows.limit = rows.limit.into_iter().chain(limit).min();
        Ok(rows)
    }

    /// No row comes after an error.
    #[inline]
    pub(crate) fn next(&mut self) -> Result<Option<&[Cell]>, Error> {
        if self.limit == Some(0) {
            return Ok(None);
        }
        let is_copied = self.is_of_nodes && !self.row.is_empty() && self.held.is_none();
        let copied = is_copied.then(|| self.source.answers.next_into(&mut self.row)).flatten();
        let found = copied.unwrap_or_else(|| self.advance());
        self.limit =
            if matches!(found, Ok(true)) { self.limit.map(|limit| limit - 1) } else { Some(0) };
        Ok(found?.then_some(&self.row))
    }

    #[inline(never)]
    fn advance(&mut self) -> Result<bool, Error> {
        let machine = &mut Machine { plan: &self.execution.plan, state: &mut self.state };
        if self.held.is_none() && self.source.streams(machine, self.limit)? {
            let found = self.source.next(machine, &mut self.row)?;
            if found && !machine.plan.is_distinct {
                machine.columns(&mut self.row)?;
            }
            return Ok(found);
        }
        if self.held.is_none() {
            self.held = Some(self.source.sort(machine, self.limit)?.into_iter());
        }
        Ok(self.held.as_mut().and_then(Iterator::next).map(|row| self.row = row).is_some())
    }

    fn skip(&mut self, rows: &BigUint) -> Result<(), Error> {
        let word = u64::try_from(rows).unwrap_or(u64::MAX);
        if self.limit.is_some_and(|limit| limit <= word) {
            self.limit = Some(0);
        } else if self.execution.plan.keeps_answers() && self.execution.plan.order.is_empty() {
            self.limit = self.limit.map(|limit| limit - word);
            self.source
                .answers
                .skip(&mut Machine { plan: &self.execution.plan, state: &mut self.state }, rows)?;
        } else {
            for _ in 0..word {
                if self.next()?.is_none() {
                    break;
                }
            }
        }
        Ok(())
    }

    /// `draws` rows, each uniform and independent: as drawn under [`Order::Any`], and otherwise in the
    /// table's order. No row may have been taken yet. Unless the engine can draw the answers, this counts
    /// the rows, goes through them once, and holds those that were drawn.
    pub(crate) fn sample(mut self, draws: u64, seed: u64, order: Order) -> Result<Rows, Error> {
        const SUBJECT: &str = "holding the sample";
        if self.source.answers.draw(draws, seed, order)? {
            return Ok(self);
        }
        let total = Rows::new(&self.execution, None)?.count()?;
        let draws =
            if total == BigUint::ZERO { 0 } else { usize::try_from(draws).unwrap_or(usize::MAX) };
        self.state
            .hold(draws.saturating_mul(Sorter::LEAST_BYTES + total.bits() as usize / 8), SUBJECT)?;
        let mut ranks: Vec<(BigUint, usize)> =
            (0..draws).zip(random_ranks(&total, seed)).map(|(draw, rank)| (rank, draw)).collect();
        ranks.sort();
        let (mut drawn, mut position) = (vec![Vec::new(); draws], BigUint::ZERO);
        for (index, (rank, draw)) in ranks.into_iter().enumerate() {
            if rank >= position {
                self.skip(&(&rank - &position))?;
                self.next()?;
                position = rank + 1u8;
            }
            self.state.hold(self.row.iter().map(Cell::bytes).sum(), SUBJECT)?;
            drawn[if order == Order::Any { draw } else { index }].clone_from(&self.row);
        }
        Ok(Rows { held: Some(drawn.into_iter()), limit: None, ..self })
    }

    /// The number of rows. None may have been taken.
    pub(crate) fn count(mut self) -> Result<BigUint, Error> {
        let machine = &mut Machine { plan: &self.execution.plan, state: &mut self.state };
        if self.execution.plan.keeps_answers() {
            return self.source.answers.count(machine, self.limit);
        }
        if self.limit.is_none() {
            self.source.check_distinct(machine)?;
        }
        let mut count = 0_u64;
        while count < self.limit.unwrap_or(u64::MAX) && self.source.next(machine, &mut self.row)? {
            count += 1;
        }
        Ok(count.into())
    }
}

impl Source {
    /// Whether the rows come in order, so that the first `most` need no sorting.
    #[inline]
    fn streams(&mut self, machine: &mut Machine<'_>, most: Option<u64>) -> Result<bool, Error> {
        if machine.plan.order.is_empty() || self.best.is_some() {
            return Ok(true);
        }
        let Some(ranking) = &machine.plan.ranking else { return Ok(false) };
        // Ranking reads the same values as sorting does, and a pass over the rules besides.
        if machine.plan.variables.iter().all(|variable| variable.sort() == Sort::Node)
            && let Some(answers) =
                self.answers.count_on_grammar(None)?.and_then(|count| u64::try_from(count).ok())
            && answers < machine.state.context.pass_cost_with_values()? * SORTED_PER_RULE
            && check_sorted(machine, answers.min(most.unwrap_or(u64::MAX)).saturating_mul(2))
                .is_ok()
        {
            return Ok(false);
        }
        self.best = Best::new(machine, ranking)?.map(Box::new);
        Ok(self.best.is_some())
    }

    /// Moves to the next row. Its columns are put in `row` only if they must be distinct.
    #[inline]
    fn next(&mut self, machine: &mut Machine<'_>, row: &mut Vec<Cell>) -> Result<bool, Error> {
        while self.next_candidate(machine)? {
            if !machine.plan.is_distinct {
                return Ok(true);
            }
            let mut key = Vec::new();
            machine.columns(row)?;
            self.key_writer.write(row, &mut key);
            let bytes = key.capacity() + 4 * size_of::<Vec<u8>>();
            if self.seen.insert(key) {
                return machine.state.hold(bytes, "keeping the rows distinct").map(|()| true);
            }
        }
        Ok(false)
    }

    #[inline]
    fn next_candidate(&mut self, machine: &mut Machine<'_>) -> Result<bool, Error> {
        if let (Some(best), Some(ranking)) = (&mut self.best, &machine.plan.ranking) {
            return best.next(machine, ranking);
        }
        if let Some(firsts) = &mut self.firsts {
            return Ok(firsts.next().inspect(|first| first.assign(machine)).is_some());
        }
        if machine.plan.keys.is_empty() {
            return self.answers.next(machine);
        }
        if self.groups.is_none() {
            let mut groups = self.group(machine)?;
            if groups.is_empty() && machine.plan.is_total {
                groups.push(machine.new_group(&[Cell::Null])?);
            }
            self.groups = Some(groups.into_iter());
        }
        for group in self.groups.iter_mut().flatten() {
            machine.enter(group)?;
            if machine.plan.having.map_or(Ok(true), |having| machine.holds(having))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn group(&mut self, machine: &mut Machine<'_>) -> Result<Vec<Group>, Error> {
        if let Some(formula) = &machine.plan.source.formula
            && classes::may_pay(machine)?
            && let Some(answers) = self.answers.count_on_grammar(None)?
            && let Some(groups) = classes::groups(machine, formula, &answers)?
        {
            return Ok(groups);
        }
        if answers::most(machine) > MAX_LISTED {
            self.count_to_list(machine, "grouping", ON_THE_GRAMMAR)?;
        }
        let (mut groups, mut numbers) = (Vec::new(), FxHashMap::<Box<[u8]>, usize>::default());
        let (mut cells, mut key) = (Vec::new(), Vec::new());
        while self.answers.next(machine)? {
            machine.keys(&mut cells, &mut key)?;
            let number = numbers.get(&key[..]).copied().unwrap_or(groups.len());
            if number == groups.len() {
                groups.push(machine.new_group(&cells)?);
                numbers.insert(key[..].into(), number);
            }
            machine.add_answer(&mut groups[number])?;
        }
        Ok(groups)
    }

    /// Fails if too many answers would have to be read to find all the distinct rows.
    fn check_distinct(&mut self, machine: &mut Machine<'_>) -> Result<(), Error> {
        let is_listed = machine.plan.keys.is_empty() && self.firsts.is_none();
        if machine.plan.is_distinct && is_listed && answers::most(machine) > MAX_LISTED {
            self.count_to_list(machine, "finding the distinct rows", ON_THE_GRAMMAR)?;
        }
        Ok(())
    }

    /// The number of the answers if the grammar gives it, which must be few enough to go through.
    fn count_to_list(
        &mut self,
        machine: &mut Machine<'_>,
        work: &str,
        help: &str,
    ) -> Result<Option<u64>, Error> {
        if let Answers::Join(join) = self.answers {
            return machine.check_listable(join, work).map(|()| None);
        }
        match self.answers.count_on_grammar(None).map(|count| count.map(u64::try_from)) {
            Ok(None) => Ok(None),
            Ok(Some(Ok(answers @ ..=MAX_LISTED))) => Ok(Some(answers)),
            Err(error) if error.kind() != ErrorKind::Limit => Err(error),
            _ => Err(too_many_to_list(work).with_help(help)),
        }
    }

    /// The first `most` rows in order.
    fn sort(
        &mut self,
        machine: &mut Machine<'_>,
        most: Option<u64>,
    ) -> Result<Vec<Vec<Cell>>, Error> {
        let plan = machine.plan;
        if plan.keeps_answers()
            && let Some(answers) = self.count_to_list(machine, "sorting", STREAMING)?
        {
            check_sorted(machine, answers.min(most.unwrap_or(u64::MAX)))?;
        }
        self.check_distinct(machine)?;
        let mut sorter = Sorter::new(plan.order.iter().map(|key| key.1).collect(), most);
        let mut row = Vec::new();
        while self.next(machine, &mut row)? {
            let ranks =
                plan.order.iter().map(|&(key, _)| machine.cell(key).map(|cell| cell.rank()));
            let ranks: Ranks = ranks.collect::<Result<_, _>>()?;
            if sorter.wants(&ranks) {
                if !plan.is_distinct {
                    machine.columns(&mut row)?;
                }
                let bytes = sorter.push(
                    ranks,
                    std::mem::replace(&mut row, Vec::with_capacity(plan.columns.len())),
                );
                check_sorting(machine, bytes)?;
            }
        }
        Ok(sorter.finish())
    }
}

/// Fails if so many rows cannot be held, however small they are.
fn check_sorted(machine: &Machine<'_>, rows: u64) -> Result<(), Error> {
    check_sorting(
        machine,
        usize::try_from(rows).unwrap_or(usize::MAX).saturating_mul(Sorter::LEAST_BYTES),
    )
}

fn check_sorting(machine: &Machine<'_>, bytes: usize) -> Result<(), Error> {
    machine.state.check_room(bytes, "sorting the rows").map_err(|error| match error.kind() {
        ErrorKind::Limit => error.with_help(STREAMING),
        _ => error,
    })
}
