//! The results of a dialect in its own order: a k-way merge of the branches of its [`List`].
//!
//! The engine lists a branch's answers in document order of their variables, which is the order of their
//! keys up to the first component that descends. So a branch streams, in time O(log k) for each answer. If
//! a component descends, the keys that agree before it are held and sorted, one such group at a time.
//! Counts are sums over the branches, and a jump is a selection in sorted sequences.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;
use std::sync::Arc;

use num_bigint::BigUint;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::answers::Answers;
use super::context::get_or_make;
use super::run::{Machine, State};
use super::{Context, Execution, Plan, Request};
use crate::base::Error;
use crate::compiler::logic::Formula;
use crate::engine::Order;
use crate::language::clauses::Clauses;
use crate::language::dialects::{Branch, Key, List};

/// Listing this many answers costs about as much as a jump does, for each pair of branches.
const ANSWERS_PER_JUMP: u64 = 4096;

/// The values of a branch's key for one answer. A node that descends is complemented.
type SortKey = SmallVec<[u64; 4]>;

pub(super) struct Merge {
    execution: Execution,
    list: Arc<List>,
    /// They are opened when an answer is first wanted.
    streams: Option<Vec<Stream>>,
    /// The next key of each stream that has one, with the stream's index.
    heads: BinaryHeap<Reverse<(SortKey, usize)>>,
    is_started: bool,
}

/// The keys of one branch, ascending.
struct Stream {
    branch: usize,
    execution: Execution,
    state: State,
    answers: Answers,
    /// For each variable of the statement, its index in the key.
    shown: Vec<usize>,
    /// The branch's, which is asked for at each answer.
    sorted_prefix: Option<usize>,
    /// The rest of the group that is being given, last first, and the first key of the next group.
    group: Vec<SortKey>,
    ahead: Option<SortKey>,
    /// The merge has taken `skipped + taken` answers of this branch.
    skipped: BigUint,
    taken: u64,
}

impl Context {
    pub(super) fn branch_plan(&self, branch: &Branch) -> Result<Plan, Error> {
        let (variables, formula) = (&branch.variables(), &branch.formula);
        Plan::new(&self.program, &Request { variables, formula, clauses: &Clauses::NONE })
    }
}

impl Execution {
    /// The branches that can have answers, each with its index. All streams share their automata.
    fn branches(&self, list: &List) -> Result<&Vec<(usize, Execution)>, Error> {
        let start = |(index, plan): &(usize, Arc<Plan>)| {
            (*index, Execution::new(&self.context, Arc::clone(plan)))
        };
        get_or_make(&self.branches, || match self.branch_plans.get() {
            Some(plans) => Ok(plans.iter().map(start).collect()),
            None => Ok(self.possible_branches(list)?.iter().map(start).collect()),
        })
    }

    /// The plans of the branches whose preconditions hold.
    fn possible_branches(&self, list: &List) -> Result<Vec<(usize, Arc<Plan>)>, Error> {
        let (context, program) = (&self.context, &self.context.program);
        let mut verdicts = FxHashMap::<Formula, bool>::default();
        let mut possible = Vec::new();
        'branches: for (index, branch) in list.branches.iter().enumerate() {
            for sentence in &branch.preconditions {
                if !verdicts.contains_key(sentence) {
                    let mut run = context.ask(&program.logic, sentence, &[])?;
                    let (evaluation, _, root) = run.on(&context.document);
                    verdicts.insert(sentence.clone(), evaluation.has_answer(root));
                }
                if !verdicts[sentence] {
                    continue 'branches;
                }
            }
            possible.push((index, Arc::new(context.branch_plan(branch)?)));
        }
        Ok(possible)
    }
}

impl Merge {
    pub(super) fn new(execution: &Execution, list: &Arc<List>) -> Merge {
        let (execution, list) = (execution.clone(), Arc::clone(list));
        Merge { execution, list, streams: None, heads: BinaryHeap::new(), is_started: false }
    }

    fn streams(&mut self) -> Result<&mut Vec<Stream>, Error> {
        if self.streams.is_none() {
            let open = |(branch, own): &(usize, Execution)| {
                let (written, mut state) =
                    (&self.list.branches[*branch], State::new(&own.context, &own.plan));
                let answers =
                    Answers::new(own, &mut Machine { plan: &own.plan, state: &mut state })?;
                let place =
                    |&variable| written.key.iter().position(|one| one.variable() == Some(variable));
                Ok(Stream {
                    branch: *branch,
                    execution: own.clone(),
                    state,
                    answers,
                    shown: self.execution.plan.variables.iter().filter_map(place).collect(),
                    sorted_prefix: written.sorted_prefix(),
                    group: Vec::new(),
                    ahead: None,
                    skipped: BigUint::ZERO,
                    taken: 0,
                })
            };
            let streams = self.execution.branches(&self.list)?.iter().map(open);
            self.streams = Some(streams.collect::<Result<_, Error>>()?);
        }
        Ok(self.streams.as_mut().expect("they were just opened"))
    }

    #[cold]
    fn start(&mut self) -> Result<(), Error> {
        let list = Arc::clone(&self.list);
        let mut heads = BinaryHeap::new();
        for (index, stream) in self.streams()?.iter_mut().enumerate() {
            heads.extend(stream.next(&list)?.map(|key| Reverse((key, index))));
        }
        (self.heads, self.is_started) = (heads, true);
        Ok(())
    }

    /// Puts the next result in the registers, if there is one.
    pub(super) fn next(&mut self, machine: &mut Machine<'_>) -> Result<bool, Error> {
        if !self.is_started {
            self.start()?;
        }
        let (Some(mut head), Some(streams)) = (self.heads.peek_mut(), &mut self.streams) else {
            return Ok(false);
        };
        let Reverse((key, index)) = &mut *head;
        let stream = &mut streams[*index];
        let branch = &self.list.branches[stream.branch];
        for (register, (&place, &part)) in stream.shown.iter().zip(&branch.parts).enumerate() {
            let descends = matches!(branch.key[place], Key::Descending(_));
            machine.assign_match(register, if descends { !key[place] } else { key[place] }, part);
        }
        stream.taken += 1;
        match stream.next(&self.list)? {
            Some(next) => *key = next,
            None => _ = PeekMut::pop(head),
        }
        Ok(true)
    }

    /// The number of results, or `most` if there are more. None may have been taken.
    pub(super) fn count(
        &mut self,
        machine: &mut Machine<'_>,
        most: Option<u64>,
    ) -> Result<BigUint, Error> {
        if !self.list.may_repeat || most == Some(1) {
            return Answers::of_formula(&self.execution, machine)?.count(machine, most);
        }
        let mut total = BigUint::ZERO;
        for Stream { execution, state, answers, .. } in self.streams()? {
            total += answers.count(&mut Machine { plan: &execution.plan, state }, most)?;
        }
        Ok(most.map(BigUint::from).filter(|most| *most < total).unwrap_or(total))
    }

    /// Replaces the results by a sample of them, if the engine can draw it. Returns whether it could.
    pub(super) fn draw(&mut self, draws: u64, seed: u64, order: Order) -> Result<bool, Error> {
        match &mut self.streams()?[..] {
            [only] if only.sorted_prefix.is_none() => only.answers.draw(draws, seed, order),
            _ => Ok(false),
        }
    }

    pub(super) fn skip(
        &mut self,
        machine: &mut Machine<'_>,
        results: &BigUint,
    ) -> Result<(), Error> {
        let streams = self.streams()?;
        let can_jump = streams
            .iter()
            .all(|stream| stream.sorted_prefix.is_none() && stream.answers.can_jump());
        let few = ANSWERS_PER_JUMP * (streams.len() as u64).pow(2);
        let left = match can_jump && *results > few.into() {
            true => self.jump(results.clone(), few)?,
            false => u64::try_from(results).unwrap_or(u64::MAX),
        };
        for _ in 0..left {
            if !self.next(machine)? {
                break;
            }
        }
        Ok(())
    }

    /// Passes over all but at most `few` of the next `results`, and returns how many are left to pass.
    ///
    /// Each round looks `results / k` answers ahead in each of the k branches. At most `results` keys are
    /// as low as the least key that it sees, so that key's branch can safely move so far.
    fn jump(&mut self, mut results: BigUint, few: u64) -> Result<u64, Error> {
        let list = Arc::clone(&self.list);
        let streams = self.streams()?;
        let mut positions: Vec<BigUint> =
            streams.iter().map(|stream| &stream.skipped + stream.taken).collect();
        while results > few.into() && !streams.is_empty() {
            let step = &results / streams.len();
            let mut seen = Vec::new();
            for (index, (stream, position)) in streams.iter_mut().zip(&positions).enumerate() {
                stream.move_to(position + &step - 1_u8)?;
                seen.extend(stream.next(&list)?.map(|key| (key, index)));
            }
            match seen.into_iter().min() {
                Some((_, index)) => positions[index] += &step,
                None => {
                    // Every branch ends within the step.
                    positions.iter_mut().for_each(|position| *position += &step);
                    results = BigUint::ZERO;
                    break;
                }
            }
            results -= step;
        }
        streams.iter_mut().zip(positions).try_for_each(|(stream, at)| stream.move_to(at))?;
        self.is_started = false;
        Ok(u64::try_from(results).unwrap_or(0))
    }
}

impl Stream {
    /// Starts again, after the first answers. The branch must need no sorting.
    fn move_to(&mut self, position: BigUint) -> Result<(), Error> {
        let machine = &mut Machine { plan: &self.execution.plan, state: &mut self.state };
        self.answers = Answers::of_automaton(&self.execution);
        self.answers.skip(machine, &position)?;
        (self.skipped, self.taken) = (position, 0);
        Ok(())
    }

    #[inline]
    fn next(&mut self, list: &List) -> Result<Option<SortKey>, Error> {
        let Some(prefix) = self.sorted_prefix else { return self.next_unsorted(list) };
        if self.group.is_empty() {
            let mut next = match self.ahead.take() {
                None => self.next_unsorted(list)?,
                ahead => ahead,
            };
            while let Some(key) = next.take_if(|key| {
                self.group.first().is_none_or(|first| first[..prefix] == key[..prefix])
            }) {
                let bytes =
                    2 * size_of::<SortKey>() + usize::from(key.spilled()) * size_of_val(&*key);
                self.state.check_room(bytes * self.group.len(), "putting the matches in order")?;
                self.group.push(key);
                next = self.next_unsorted(list)?;
            }
            self.ahead = next;
            self.group.sort_unstable_by(|one, other| other.cmp(one));
        }
        Ok(self.group.pop())
    }

    /// The key of the answer that the engine gives next.
    #[inline]
    fn next_unsorted(&mut self, list: &List) -> Result<Option<SortKey>, Error> {
        let machine = &mut Machine { plan: &self.execution.plan, state: &mut self.state };
        if !self.answers.next(machine)? {
            return Ok(None);
        }
        let mut registers = 0..;
        let mut node = || machine.only_node(registers.next().expect("the range has no end"));
        let key = list.branches[self.branch].key.iter().map(|key| match *key {
            Key::Ascending(_) => node(),
            Key::Descending(_) => !node(),
            Key::Constant(rank) => rank as u64,
        });
        Ok(Some(key.collect()))
    }
}
