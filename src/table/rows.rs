//! The clauses in their order: answers, groups, `having`, columns, `distinct`, order and limit.
//!
//! Rows stream unless they are grouped or sorted. Where each answer is a row, the engine counts them
//! and jumps over them.

use std::vec::IntoIter;

use num_bigint::BigUint;

use super::answers::{self, Answers};
use super::best::Best;
use super::classes::First;
use super::distinct::Distinct;
use super::run::{Batch, Group, Groups, MAX_LISTED, Machine, State, too_many_to_list};
use super::sort::{Held, Ranks, Sorter};
use super::{Cell, Execution, classes};
use crate::base::{Error, ErrorKind};
use crate::compiler::logic::Sort;
use crate::engine::Order;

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
    /// What is added to the nodes in a row.
    shift: u64,
}

struct Source {
    answers: Answers,
    /// Replaces `answers` if the engine can rank them in the order that was asked for.
    best: Option<Box<Best>>,
    /// Replaces `answers` by the first answer of each class, if the grammar tells which rows are distinct.
    firsts: Option<IntoIter<First>>,
    groups: Option<Box<dyn Iterator<Item = Group> + Send + Sync>>,
    distinct: Distinct,
}

impl Rows {
    /// At most `limit` rows, if the query's own limit is not lower.
    pub(crate) fn new(execution: &Execution, limit: Option<u64>) -> Result<Rows, Error> {
        let (mut rows, plan) = (Rows::detached(execution, limit), &*execution.plan);
        let (machine, source) = (&mut Machine { plan, state: &mut rows.state }, &mut rows.source);
        source.answers = Answers::new(execution, machine)?;
        if let (Some(formula), []) = (&plan.source.formula, &plan.keys[..])
            && classes::may_pay(machine)?
            && let Some(count) = source.answers.count_on_grammar(None)?
        {
            source.firsts = classes::first_answers(machine, formula, &count)?.map(Vec::into_iter);
        }
        Ok(rows)
    }

    /// Likewise for the answers of a batch.
    pub(super) fn of_batch(
        execution: &Execution,
        batch: Batch,
        limit: Option<u64>,
    ) -> Result<Rows, Error> {
        let mut rows = Rows::detached(execution, limit);
        rows.source.answers = Answers::Batch;
        rows.machine().start_batch(batch).map(|()| rows)
    }

    /// A row for each of some nodes of the document. The plan has one variable and no clauses.
    pub(super) fn of_nodes(execution: &Execution, nodes: Vec<u64>) -> Rows {
        let mut rows = Rows::detached(execution, None).with_ids_of_the_forest();
        rows.source.answers = Answers::Listed(nodes.into_iter());
        rows
    }

    /// Rows with no answers of their own, to be given groups or rows that were made elsewhere.
    pub(super) fn detached(execution: &Execution, limit: Option<u64>) -> Rows {
        let (Execution { context, plan, .. }, distinct) = (execution, Distinct::default());
        Rows {
            execution: execution.clone(),
            state: State::new(context, plan),
            source: Source {
                answers: Answers::Spent,
                best: None,
                firsts: None,
                groups: None,
                distinct,
            },
            held: None,
            limit: plan.limit.into_iter().chain(limit).min(),
            row: Vec::new(),
            is_of_nodes: plan.is_of_nodes(),
            shift: 0,
        }
    }

    pub(super) fn machine(&mut self) -> Machine<'_> {
        Machine { plan: &self.execution.plan, state: &mut self.state }
    }

    pub(super) fn limit(&self) -> Option<u64> {
        self.limit
    }

    pub(super) fn shorten(&mut self, limit: Option<u64>) {
        self.limit = self.limit.into_iter().chain(limit).min();
    }

    /// Its cells give the nodes of a segment the ids that they have in the forest.
    pub(super) fn with_ids_of_the_forest(self) -> Rows {
        Rows { shift: self.execution.context.document.id(0), ..self }
    }

    /// Just these rows, whatever its limit was.
    pub(super) fn holding(self, rows: Vec<Vec<Cell>>) -> Rows {
        Rows { held: Some(rows.into_iter()), limit: None, ..self }
    }

    /// The rows that these detached groups make.
    pub(super) fn with_groups(mut self, groups: Groups) -> Result<Rows, Error> {
        self.state.context = self.execution.context.on(&self.execution.context.document, false);
        let machine = &mut Machine { plan: &self.execution.plan, state: &mut self.state };
        self.source.set_groups(machine, groups.into_each(machine.plan))?;
        Ok(self)
    }

    /// Its groups, detached from its document.
    pub(super) fn detached_groups(&mut self) -> Result<Groups, Error> {
        let machine = &mut Machine { plan: &self.execution.plan, state: &mut self.state };
        let mut groups = match self.source.groups_on_grammar(machine)? {
            Some(list) => machine.columns_of(list)?,
            None if matches!(self.source.answers, Answers::Batch) => machine.group_batch()?,
            None => self.source.listed_groups(machine)?,
        };
        machine.detach_groups(&mut groups).map(|()| groups)
    }

    /// Enough of its rows to find the first in order among those of other segments too.
    pub(super) fn into_ranked(mut self) -> Result<Vec<Held>, Error> {
        let machine = &mut Machine { plan: &self.execution.plan, state: &mut self.state };
        // A distinct row has the rank of its first occurrence, which may lie in an earlier segment.
        let most = self.limit.filter(|_| !machine.plan.is_distinct);
        let is_in_order = most.is_some() && self.source.streams(machine, most)?;
        let mut rows = self.source.sort(machine, most, is_in_order)?.into_sorted();
        rows.iter_mut().for_each(|row| shift(&mut row.cells, self.shift));
        Ok(rows)
    }

    /// Adds what `into_ranked` gave for the next segment.
    pub(super) fn merge_ranked(
        &mut self,
        sorter: &mut Sorter,
        rows: Vec<Held>,
    ) -> Result<(), Error> {
        let machine = &mut Machine { plan: &self.execution.plan, state: &mut self.state };
        for Held { ranks, cells } in rows {
            if self.source.is_new(machine, &cells)? && sorter.wants(&ranks) {
                check_sorting(machine, sorter.push(ranks, cells))?;
            }
        }
        Ok(())
    }

    /// Exchanges `row` for the next, and returns whether there is one.
    #[inline]
    pub(super) fn swap_next(&mut self, row: &mut Vec<Cell>) -> Result<bool, Error> {
        let found = self.next()?.is_some();
        std::mem::swap(&mut self.row, row);
        Ok(found)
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
        if self.shift != 0 {
            shift(&mut self.row, self.shift);
        }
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
            self.held = Some(self.source.sort(machine, self.limit, false)?.finish().into_iter());
        }
        Ok(self.held.as_mut().and_then(Iterator::next).map(|row| self.row = row).is_some())
    }

    pub(super) fn skip(&mut self, rows: &BigUint) -> Result<(), Error> {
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

    /// Replaces the answers by a sample of them, if the engine can draw it. Returns whether it could.
    pub(super) fn draw(&mut self, draws: u64, seed: u64, order: Order) -> Result<bool, Error> {
        self.source.answers.draw(draws, seed, order)
    }

    /// The number of rows. None may have been taken.
    pub(crate) fn count(mut self) -> Result<BigUint, Error> {
        if let Some(held) = self.held {
            return Ok(held.len().into());
        }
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
        let (Some(ranking), Answers::Automaton(_)) = (&machine.plan.ranking, &self.answers) else {
            return Ok(false);
        };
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
            machine.columns(row)?;
            if self.is_new(machine, row)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a row is to be kept, as it is unless it repeats one under `select distinct`.
    #[inline]
    fn is_new(&mut self, machine: &mut Machine<'_>, row: &[Cell]) -> Result<bool, Error> {
        match machine.plan.is_distinct.then(|| self.distinct.add(row)) {
            Some(Some(bytes)) => machine.state.hold(bytes, Distinct::SUBJECT).map(|()| true),
            known => Ok(known.is_none()),
        }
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
            match self.groups_on_grammar(machine)? {
                Some(list) => self.set_groups(machine, list.into_iter())?,
                None => {
                    let groups = self.listed_groups(machine)?.into_each(machine.plan);
                    self.set_groups(machine, groups)?
                }
            }
        }
        for group in self.groups.iter_mut().flatten() {
            machine.enter(group)?;
            if machine.plan.having.map_or(Ok(true), |having| machine.holds(having))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// A total has its one group even if there is no answer.
    fn set_groups(
        &mut self,
        machine: &mut Machine<'_>,
        groups: impl ExactSizeIterator<Item = Group> + Send + Sync + 'static,
    ) -> Result<(), Error> {
        let total =
            (groups.len() == 0 && machine.plan.is_total).then(|| machine.new_group(&[Cell::Null]));
        self.groups = Some(Box::new(groups.chain(total.transpose()?)));
        Ok(())
    }

    fn groups_on_grammar(
        &mut self,
        machine: &mut Machine<'_>,
    ) -> Result<Option<Vec<Group>>, Error> {
        if let (Some(formula), Answers::Automaton(_)) =
            (&machine.plan.source.formula, &self.answers)
            && classes::may_pay(machine)?
            && let Some(answers) = self.answers.count_on_grammar(None)?
        {
            return classes::groups(machine, formula, &answers);
        }
        Ok(None)
    }

    fn listed_groups(&mut self, machine: &mut Machine<'_>) -> Result<Groups, Error> {
        if answers::most(machine) > MAX_LISTED {
            self.count_to_list(machine, "grouping", ON_THE_GRAMMAR)?;
        }
        let mut groups = Groups::default();
        while self.answers.next(machine)? {
            machine.add_answer(&mut groups)?;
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

    /// The first `most` rows in order. If they come `in_order`, no others are looked at.
    fn sort(
        &mut self,
        machine: &mut Machine<'_>,
        most: Option<u64>,
        in_order: bool,
    ) -> Result<Sorter, Error> {
        let plan = machine.plan;
        if plan.keeps_answers()
            && !in_order
            && let Some(answers) = self.count_to_list(machine, "sorting", STREAMING)?
        {
            check_sorted(machine, answers.min(most.unwrap_or(u64::MAX)))?;
        }
        self.check_distinct(machine)?;
        let (mut sorter, mut row) = (Sorter::of(plan, most), Vec::new());
        for _ in 0..most.filter(|_| in_order).unwrap_or(u64::MAX) {
            if !self.next(machine, &mut row)? {
                break;
            }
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
        Ok(sorter)
    }
}

fn shift(row: &mut [Cell], by: u64) {
    for cell in row {
        if let Cell::Node(node) = cell {
            *node = node.wrapping_add(by);
        }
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
