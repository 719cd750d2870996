//! The answers of a formula and its `where`, in document order unless they hold sets.
//!
//! They come from one automaton, or from a join. Where a plan has both, the join is taken unless its
//! first variable has so many nodes that 2^k states on each rule would cost less.

use num_bigint::BigUint;
use num_traits::Zero;

use super::plan::{CheckId, JoinId};
use super::run::Machine;
use crate::base::{Error, parallel};
use crate::compiler::logic::{Formula, Sort};
use crate::engine::{AnswerCursor, Order, Run};

pub(super) enum Answers {
    Automaton(Box<Listing>),
    Join(JoinId),
}

pub(super) struct Listing {
    formula: Formula,
    /// It is made on first use, since ranked answers need none.
    run: Option<Run>,
    check: Option<CheckId>,
    /// It is started at `position` when an answer is first wanted.
    cursor: Option<AnswerCursor>,
    position: BigUint,
    /// How many answers the cursor has given.
    listed: u64,
}

impl Answers {
    pub(super) fn new(machine: &mut Machine<'_>) -> Result<Answers, Error> {
        let (plan, context) = (machine.plan, machine.state.context.clone());
        let states = 1_u64.unbounded_shl(plan.variables.len() as u32).wrapping_sub(1);
        let formula = match (&plan.source.formula, plan.source.join) {
            (Some(formula), None) => formula,
            (Some(formula), Some(join))
                if machine.first_candidates(join)? > context.rules().saturating_mul(states) =>
            {
                formula
            }
            (_, join) => {
                let join = join.expect("a plan has a source");
                return machine.restart(join).map(|()| Answers::Join(join));
            }
        };
        let (formula, check) = (formula.clone(), plan.source.check);
        Ok(Answers::Automaton(Box::new(Listing {
            formula,
            run: None,
            check,
            cursor: None,
            position: BigUint::ZERO,
            listed: 0,
        })))
    }

    /// Puts the next answer in the registers, if there is one.
    #[inline]
    pub(super) fn next(&mut self, machine: &mut Machine<'_>) -> Result<bool, Error> {
        let listing = match self {
            Answers::Automaton(listing) => listing,
            Answers::Join(join) => return machine.advance(*join),
        };
        if listing.cursor.is_none() {
            let (evaluation, grammar, root) = started(&mut listing.run, &listing.formula, machine)?
                .on(&machine.state.context.document);
            let answers = match order(machine.plan) {
                Order::Document => {
                    evaluation.answers_in_chunks(grammar, root, &listing.position)?
                }
                order => evaluation.answers(grammar, root, order, &listing.position)?,
            };
            listing.cursor = Some(answers.into_owned());
        }
        let cursor = listing.cursor.as_mut().expect("it was just started");
        while let Some(answer) = cursor.next()? {
            machine.assign(answer);
            listing.listed += 1;
            if listing.check.map_or(Ok(true), |check| machine.holds(check))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Puts each answer in the registers in turn. Those of one node variable on a large grammar are found a
    /// batch ahead, on a second core.
    #[inline]
    pub(super) fn for_each(
        &mut self,
        machine: &mut Machine<'_>,
        mut visit: impl FnMut(&mut Machine<'_>) -> Result<(), Error>,
    ) -> Result<(), Error> {
        let tuning = machine.state.context.tuning;
        let is_worth_it = matches!(machine.plan.variables[..], [only] if only.sort() == Sort::Node)
            && machine.state.context.rules() > tuning.prefetch_above_rules;
        while self.next(machine)? {
            visit(machine)?;
            if let (true, Answers::Automaton(listing)) = (is_worth_it, &mut *self)
                && let (None, Some(cursor)) = (listing.check, &mut listing.cursor)
            {
                return in_batches(cursor, tuning.prefetch_answers, |node| {
                    machine.assign_only(node);
                    visit(machine)
                });
            }
        }
        Ok(())
    }

    pub(super) fn skip(
        &mut self,
        machine: &mut Machine<'_>,
        answers: &BigUint,
    ) -> Result<(), Error> {
        match self {
            _ if answers.is_zero() => {}
            Answers::Join(join) => machine.skip_answers(*join, answers),
            Answers::Automaton(listing) if listing.check.is_none() => {
                listing.position += answers + std::mem::take(&mut listing.listed);
                listing.cursor = None;
            }
            Answers::Automaton(_) => {
                let mut left = u64::try_from(answers).unwrap_or(u64::MAX);
                while left > 0 && self.next(machine)? {
                    left -= 1;
                }
            }
        }
        Ok(())
    }

    /// Runs the automaton.
    pub(super) fn warm_up(&mut self, machine: &Machine<'_>) -> Result<(), Error> {
        let (Answers::Automaton(listing), Order::Document) = (self, order(machine.plan)) else {
            return Ok(());
        };
        started(&mut listing.run, &listing.formula, machine).map(drop)
    }

    /// Their number, if the grammar gives it.
    pub(super) fn quick_count(&mut self, machine: &Machine<'_>) -> Result<Option<BigUint>, Error> {
        self.quick_count_up_to(machine, None)
    }

    /// With a bound, there may be too many to count.
    fn quick_count_up_to(
        &mut self,
        machine: &Machine<'_>,
        most: Option<u64>,
    ) -> Result<Option<BigUint>, Error> {
        match self {
            Answers::Automaton(listing) if listing.check.is_none() => {
                let (evaluation, grammar, root) =
                    started(&mut listing.run, &listing.formula, machine)?
                        .on(&machine.state.context.document);
                Ok(Some(match most {
                    Some(most) => evaluation.count_up_to((grammar, root), most)?.into(),
                    None => evaluation.count(grammar, root)?,
                }))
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
        if let (None, &Answers::Join(join)) = (most, &*self) {
            return machine.count_answers(join);
        }
        if let Some(count) = self.quick_count_up_to(machine, most)? {
            return Ok(count);
        }
        let mut count = 0_u64;
        while count < most.unwrap_or(u64::MAX) && self.next(machine)? {
            count += 1;
        }
        Ok(count.into())
    }
}

fn in_batches(
    cursor: &mut AnswerCursor,
    size: usize,
    mut visit: impl FnMut(u64) -> Result<(), Error>,
) -> Result<(), Error> {
    let mut find = || {
        let mut nodes = vec![0; size];
        let found = cursor.fill(&mut nodes)?;
        nodes.truncate(found);
        Ok::<_, Error>(nodes)
    };
    let mut batch = find()?;
    while !batch.is_empty() {
        let (next, visited) = parallel::join(batch.len() == size, &mut find, || {
            batch.iter().copied().try_for_each(&mut visit)
        })?;
        batch = visited.and(next)?;
    }
    Ok(())
}

fn started<'a>(
    run: &'a mut Option<Run>,
    formula: &Formula,
    machine: &Machine<'_>,
) -> Result<&'a mut Run, Error> {
    Ok(match run {
        Some(run) => run,
        absent => absent.insert(machine.state.context.ask(
            &machine.plan.logic,
            formula,
            &machine.plan.variables,
        )?),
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
