//! The answers of a formula and its `where`, in document order unless they hold sets.
//!
//! They come from one automaton, or from a join. Where a plan has both, the join is taken unless its
//! first variable has so many nodes that 2^k states on each rule would cost less. A dialect that has an order
//! of its own gets its answers from `merge`.

use num_bigint::BigUint;
use num_traits::Zero;

use super::merge::Merge;
use super::plan::{CheckId, JoinId};
use super::run::Machine;
use super::{Cell, Execution};
use crate::base::Error;
use crate::compiler::logic::Sort;
use crate::engine::{self, Evaluation, Order};

pub(super) enum Answers {
    Automaton(Box<Position>),
    Join(JoinId),
    Merge(Box<Merge>),
    /// Those of the machine's batch.
    Batch,
    /// Some nodes that were given for the only variable.
    Listed(std::vec::IntoIter<u64>),
    /// There is none left, as the rows have been made elsewhere.
    Spent,
}

/// A position among the answers of the plan's automaton.
pub(super) struct Position {
    execution: Execution,
    /// The part of `where` that the automaton does not decide.
    check: Option<CheckId>,
    /// It is started at `position` when an answer is first wanted.
    cursor: Option<engine::Answers>,
    position: BigUint,
    /// How many answers the cursor has given.
    listed: u64,
    /// The memory of the automaton's tables, as far as the budget has been charged for it.
    charged: usize,
}

impl Answers {
    pub(super) fn new(execution: &Execution, machine: &mut Machine<'_>) -> Result<Answers, Error> {
        match &execution.list {
            Some(list) => Ok(Answers::Merge(Box::new(Merge::new(execution, list)))),
            None => Answers::of_formula(execution, machine),
        }
    }

    /// Each answer once, whatever a dialect makes of it.
    pub(super) fn of_formula(
        execution: &Execution,
        machine: &mut Machine<'_>,
    ) -> Result<Answers, Error> {
        let Execution { plan, context, .. } = execution;
        let states = 1_u64.unbounded_shl(plan.variables.len() as u32).wrapping_sub(1);
        if let Some(join) = plan.source.join
            && (plan.source.formula.is_none()
                || machine.first_candidates(join)? <= context.rules().saturating_mul(states))
        {
            return machine.restart(join).map(|()| Answers::Join(join));
        }
        Ok(Answers::of_automaton(execution))
    }

    pub(super) fn of_automaton(execution: &Execution) -> Answers {
        Answers::Automaton(Box::new(Position {
            execution: execution.clone(),
            check: execution.plan.source.check,
            cursor: None,
            position: BigUint::ZERO,
            listed: 0,
            charged: 0,
        }))
    }

    /// Whether `skip` takes no time for each answer that it passes.
    pub(super) fn can_jump(&self) -> bool {
        matches!(self, Answers::Automaton(listing) if listing.check.is_none())
    }

    /// Replaces the answers by a sample of them, if the engine can draw it. Returns whether it could.
    pub(super) fn draw(&mut self, draws: u64, seed: u64, order: Order) -> Result<bool, Error> {
        let listing = match self {
            Answers::Automaton(listing) => listing,
            Answers::Join(_) | Answers::Batch | Answers::Listed(_) | Answers::Spent => {
                return Ok(false);
            }
            Answers::Merge(merge) => return merge.draw(draws, seed, order),
        };
        if listing.execution.plan.lists_every_answer() {
            let sample = |run: &mut Evaluation, grammar: &_, root| {
                run.sample(grammar, root, draws, seed, order)
            };
            listing.cursor = Some(listing.execution.evaluate(sample)?);
        }
        Ok(listing.cursor.is_some())
    }

    /// Puts the next answer in the registers, if there is one.
    #[inline]
    pub(super) fn next(&mut self, machine: &mut Machine<'_>) -> Result<bool, Error> {
        let listing = match self {
            Answers::Automaton(listing) => listing,
            Answers::Join(join) => return machine.advance(*join),
            Answers::Merge(merge) => return merge.next(machine),
            Answers::Batch => return machine.next_of_batch(),
            Answers::Listed(nodes) => {
                return Ok(nodes.next().map(|node| machine.assign_only(node)).is_some());
            }
            Answers::Spent => return Ok(false),
        };
        let cursor = match &mut listing.cursor {
            Some(cursor) => cursor,
            absent => {
                let cursor = absent.insert(start(&listing.execution, &listing.position)?);
                let bytes = listing.execution.evaluate(|run, _, _| Ok(run.bytes()))?;
                machine.state.hold(bytes - listing.charged.min(bytes), "listing the answers")?;
                listing.charged = bytes;
                cursor
            }
        };
        while let Some(answer) = cursor.next()? {
            machine.assign(answer);
            listing.listed += 1;
            if listing.check.map_or(Ok(true), |check| machine.holds(check))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Overwrites a row of node variables with the next answer, and returns whether there is one. None
    /// unless the answers come straight from a listing that has started.
    #[inline]
    pub(super) fn next_into(&mut self, row: &mut [Cell]) -> Option<Result<bool, Error>> {
        let Answers::Automaton(listing) = self else { return None };
        let found = listing.cursor.as_mut()?.next().map(|answer| {
            answer.inspect(|answer| {
                listing.listed += 1;
                for (cell, nodes) in row.iter_mut().zip(answer.iter()) {
                    if let Cell::Node(node) = cell {
                        *node = nodes[0];
                    }
                }
            })
        });
        Some(found.map(|answer| answer.is_some()))
    }

    pub(super) fn skip(
        &mut self,
        machine: &mut Machine<'_>,
        answers: &BigUint,
    ) -> Result<(), Error> {
        match self {
            _ if answers.is_zero() => {}
            Answers::Join(join) => machine.skip_answers(*join, answers),
            Answers::Merge(merge) => merge.skip(machine, answers)?,
            Answers::Automaton(listing) if listing.check.is_none() => {
                listing.position += answers + std::mem::take(&mut listing.listed);
                listing.cursor = None;
            }
            Answers::Automaton(_) | Answers::Batch | Answers::Listed(_) | Answers::Spent => {
                let mut left = u64::try_from(answers).unwrap_or(u64::MAX);
                while left > 0 && self.next(machine)? {
                    left -= 1;
                }
            }
        }
        Ok(())
    }

    /// The number of answers, if the automaton alone decides them. With `most`, it counts no further.
    pub(super) fn count_on_grammar(&self, most: Option<u64>) -> Result<Option<BigUint>, Error> {
        match self {
            Answers::Automaton(listing) if listing.check.is_none() => {
                listing.execution.evaluate(|run, grammar, root| match most {
                    Some(most) => Ok(Some(run.count_up_to((grammar, root), most)?.into())),
                    None => run.count(grammar, root).map(Some),
                })
            }
            _ => Ok(None),
        }
    }

    /// Their number, or `most` if there are more. None may have been taken.
    pub(super) fn count(
        &mut self,
        machine: &mut Machine<'_>,
        most: Option<u64>,
    ) -> Result<BigUint, Error> {
        match self {
            Answers::Join(join) if most.is_none() => return machine.count_answers(*join),
            Answers::Merge(merge) => return merge.count(machine, most),
            Answers::Batch => {
                if let Some(count) = machine.count_batch() {
                    return Ok(count.min(most.unwrap_or(count)).into());
                }
            }
            _ => {}
        }
        if let Some(count) = self.count_on_grammar(most)? {
            return Ok(count);
        }
        let mut count = 0_u64;
        while count < most.unwrap_or(u64::MAX) && self.next(machine)? {
            count += 1;
        }
        Ok(count.into())
    }
}

/// The automaton's answers, less the first `skip`.
#[cold]
fn start(execution: &Execution, skip: &BigUint) -> Result<engine::Answers, Error> {
    let (plan, usual) = (&execution.plan, order(&execution.plan));
    // Under a limit, a grouping or a sort, the order of the answers decides what the rows are.
    let chosen = execution.order.filter(|&own| own == Order::Document || plan.lists_every_answer());
    execution.evaluate(|run, grammar, root| match chosen.unwrap_or(usual) {
        Order::Document if usual == Order::Document && plan.reads_nodes() => {
            run.answers_to_read(grammar, root, skip)
        }
        order => run.answers(grammar, root, order, skip),
    })
}

/// The order in which the engine is to list a plan's answers.
pub(super) fn order(plan: &super::Plan) -> Order {
    let has_set = plan.variables.iter().any(|variable| variable.sort() == Sort::Set);
    if has_set || plan.variables.is_empty() { Order::Any } else { Order::Document }
}

/// A bound on the number of a plan's answers that takes no pass over the rules.
pub(super) fn most(machine: &Machine<'_>) -> u64 {
    match order(machine.plan) {
        Order::Document => {
            let nodes = machine.state.context.document.node_count();
            nodes.saturating_pow(machine.plan.variables.len() as u32)
        }
        _ => u64::MAX,
    }
}
