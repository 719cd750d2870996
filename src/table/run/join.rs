//! Nested loops over a join's stages.
//!
//! A stage that finds nothing jumps back to the last stage that it depends on, so a record that lacks one
//! field does not cost the product of its other fields. Stages that do not depend on each other are counted
//! apart and multiplied, which also lets a skip pass over many answers at once. A semijoin remembers the
//! pieces of its sets that it has had, so a union of overlapping sets costs its size and not their sum.

use std::ops::Range;

use num_bigint::BigUint;
use num_traits::{One, Zero};
use rustc_hash::FxHashSet;
use smallvec::SmallVec;

use super::index::Matches;
use super::{MAX_LISTED, Machine, too_many_to_list};
use crate::base::{Error, step, with_stack};
use crate::engine::{Piece, PieceKey};
use crate::table::plan::{
    Candidates, Check, CheckId, IndexId, Join, JoinId, LookupId, Set, SetId, Stage,
};

const COUNTING: &str = "counting";

/// Where the loop of one stage has got to.
#[derive(Default)]
struct Loop {
    /// The nodes of some candidates, end to end, and where the next one starts.
    nodes: Vec<u64>,
    next: usize,
    rest: Option<Rest>,
    /// What these candidates must pass, besides the stage's check.
    check: Option<CheckId>,
    has_found: bool,
    /// If the stage skips repeats: the pieces that it has had.
    had: FxHashSet<PieceKey>,
}

/// The source of a loop's further candidates.
enum Rest {
    /// The set's members from this node on.
    Set(SetId, u64),
    Index(IndexId, Matches),
    /// The intersection of the matches and the set.
    Both(IndexId, Matches, SetId),
    /// The nodes of these pieces of a lookup, in any order, less those of the pieces that the loop has had.
    Pieces(LookupId, Vec<Piece>),
    /// The answers of some joins, each of which has its next one in its register.
    Union(SmallVec<[JoinId; 4]>),
}

/// The nodes of some outputs.
type Outputs = SmallVec<[u64; 2]>;

pub(super) struct Cursor {
    loops: Vec<Loop>,
    progress: Progress,
    /// The sorted outputs of the stages that do not stream, last first.
    sorted: Vec<Outputs>,
    /// How many answers to pass over.
    skip: BigUint,
}

#[derive(Clone, Copy, PartialEq)]
enum Progress {
    Fresh,
    Started,
    Ended,
}

impl Cursor {
    pub(super) fn new(join: &Join) -> Cursor {
        let loops = join.stages.iter().map(|_| Loop::default()).collect();
        Cursor { loops, progress: Progress::Ended, sorted: Vec::new(), skip: BigUint::ZERO }
    }
}

impl Machine<'_> {
    fn cursor(&mut self, id: JoinId) -> &mut Cursor {
        &mut self.state.cursors[id.index()]
    }

    pub(in crate::table) fn restart(&mut self, id: JoinId) -> Result<(), Error> {
        let holds = self.holds(self.plan.joins[id.index()].check)?;
        let cursor = self.cursor(id);
        cursor.progress = if holds { Progress::Fresh } else { Progress::Ended };
        cursor.sorted.clear();
        Ok(())
    }

    /// Makes the next `advance` skip this many answers first.
    pub(in crate::table) fn skip_answers(&mut self, id: JoinId, answers: &BigUint) {
        self.cursor(id).skip += answers;
    }

    /// Puts the next answer in the registers, if there is one.
    pub(in crate::table) fn advance(&mut self, id: JoinId) -> Result<bool, Error> {
        while with_stack(|| self.next_answer(id))? {
            let skip = &mut self.cursor(id).skip;
            if skip.is_zero() {
                return Ok(true);
            }
            *skip -= 1u8;
        }
        Ok(false)
    }

    fn next_answer(&mut self, id: JoinId) -> Result<bool, Error> {
        let join = &self.plan.joins[id.index()];
        let (streamed, rest) = (0..join.streamed, join.streamed..join.stages.len());
        let unsorted = &join.unsorted;
        loop {
            if let Some(nodes) = self.cursor(id).sorted.pop() {
                unsorted
                    .iter()
                    .zip(nodes)
                    .for_each(|(register, node)| self.state.nodes[register.index()] = node);
                return Ok(true);
            }
            let progress = std::mem::replace(&mut self.cursor(id).progress, Progress::Ended);
            if progress == Progress::Ended
                || !self.search(id, streamed.clone(), progress == Progress::Fresh)?
            {
                return Ok(false);
            }
            self.cursor(id).progress = Progress::Started;
            for own in &mut self.cursor(id).loops[rest.clone()] {
                own.had = FxHashSet::default();
            }
            let (mut found, mut distinct) =
                (self.search(id, rest.clone(), true)?, FxHashSet::default());
            if found && unsorted.is_empty() {
                return Ok(true);
            }
            while found {
                let nodes = unsorted.iter().map(|register| self.state.nodes[register.index()]);
                distinct.insert(nodes.collect::<Outputs>());
                // The table has room to grow, and is then copied to a list.
                let bytes =
                    distinct.len() * (4 * size_of::<Outputs>() + size_of_val(&**unsorted) * 2);
                self.state.check_room(bytes, "putting the answers of a join in order")?;
                found = self.search(id, rest.clone(), false)?;
            }
            let mut sorted: Vec<Outputs> = distinct.into_iter().collect();
            sorted.sort_unstable_by(|first, second| second.cmp(first));
            self.cursor(id).sorted = sorted;
        }
    }

    /// Finds the first way to fill some stages, or the next.
    fn search(&mut self, id: JoinId, stages: Range<usize>, is_first: bool) -> Result<bool, Error> {
        if stages.is_empty() {
            return Ok(is_first);
        }
        let join = &self.plan.joins[id.index()];
        let mut at = if is_first { stages.start } else { stages.end - 1 };
        let mut is_new = is_first;
        loop {
            let mut own = std::mem::take(&mut self.cursor(id).loops[at]);
            if std::mem::take(&mut is_new) {
                self.start_loop(&join.stages[at], &mut own)?;
            }
            let (found, has_found) =
                (self.next_candidate(&join.stages[at], &mut own)?, own.has_found);
            self.cursor(id).loops[at] = own;
            if !found {
                let back = if has_found { at.checked_sub(1) } else { join.stages[at].parent };
                let Some(back) = back.filter(|&back| back >= stages.start) else {
                    return Ok(false);
                };
                at = back;
            } else if self.passes_over(id, at)? {
                continue;
            } else if at + 1 == stages.end {
                return Ok(true);
            } else {
                (at, is_new) = (at + 1, true);
            }
        }
    }

    /// Skips all the answers that extend this stage's candidate, if the pending skip covers them.
    #[inline]
    fn passes_over(&mut self, id: JoinId, stage: usize) -> Result<bool, Error> {
        let join = &self.plan.joins[id.index()];
        if self.cursor(id).skip.is_zero() || stage >= join.streamed || !join.is_exact {
            return Ok(false);
        }
        let answers = self.product(join, |later, parent| later > stage && parent <= Some(stage))?;
        let skip = &mut self.cursor(id).skip;
        let is_passed = answers <= *skip;
        if is_passed {
            *skip -= answers;
        }
        Ok(is_passed)
    }

    fn start_loop(&mut self, stage: &Stage, own: &mut Loop) -> Result<(), Error> {
        own.nodes.clear();
        (own.next, own.has_found) = (0, false);
        (own.rest, own.check) = match stage.candidates {
            Candidates::Set(set) => (Some(self.members(set, stage.skips_repeats)?), None),
            Candidates::Union(ref joins) => {
                let mut started = SmallVec::new();
                for &join in joins {
                    self.restart(join)?;
                    started.extend(self.advance(join)?.then_some(join));
                }
                (Some(Rest::Union(started)), None)
            }
            Candidates::Index(id) => {
                let index = &self.plan.indexes[id.index()];
                match (self.probe(id)?, index.instead) {
                    (None, Some((set, equality))) => (Some(Rest::Set(set, 0)), Some(equality)),
                    (Some(matches), Some((set, _)))
                        if matches.len() as u64 > self.tuning().few_candidates =>
                    {
                        // The first match is often all that is wanted, and checking it is cheaper than
                        // intersecting.
                        let second = matches.start + 1;
                        self.take_matches(id, &mut (matches.start..second), &mut own.nodes);
                        (Some(Rest::Both(id, second..matches.end, set)), Some(index.check))
                    }
                    (matches, _) => (matches.map(|all| Rest::Index(id, all)), Some(index.check)),
                }
            }
        };
        Ok(())
    }

    fn members(&mut self, set: SetId, skips_repeats: bool) -> Result<Rest, Error> {
        if let (true, &Set::Lookup(lookup)) = (skips_repeats, &self.plan.sets[set.index()])
            && (!self.plan.lookups[lookup.index()].ranks.is_empty()
                || self.lookup_count(lookup)? >= self.tuning().least_summarised)
        {
            let mut pieces = Vec::new();
            return self.lookup_pieces(lookup, &mut pieces).map(|()| Rest::Pieces(lookup, pieces));
        }
        Ok(Rest::Set(set, 0))
    }

    /// Takes pieces apart until one is a node, and skips those that are in `had`.
    fn next_of_pieces(
        &self,
        lookup: LookupId,
        pieces: &mut Vec<Piece>,
        had: &mut FxHashSet<PieceKey>,
    ) -> Result<Option<u64>, Error> {
        self.state.check_room(4 * had.len() * size_of::<PieceKey>(), "the candidates of a join")?;
        let prober = self.prober(lookup);
        while let Some(piece) = pieces.pop() {
            step();
            if (prober.size(piece) < self.tuning().least_memoised || had.insert(piece.key()))
                && let Some(node) = prober.split(piece, pieces)
            {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }

    /// Takes the least of the joins' next answers. A join that has no more is removed.
    fn next_of_union(&mut self, joins: &mut SmallVec<[JoinId; 4]>) -> Result<Option<u64>, Error> {
        let next = |machine: &Self, join: JoinId| {
            machine.state.nodes[machine.plan.joins[join.index()].outputs[0].index()]
        };
        let least = joins.iter().map(|&join| next(self, join)).min();
        for at in (0..joins.len()).rev() {
            if Some(next(self, joins[at])) == least && !self.advance(joins[at])? {
                joins.swap_remove(at);
            }
        }
        Ok(least)
    }

    #[inline]
    fn next_candidate(&mut self, stage: &Stage, own: &mut Loop) -> Result<bool, Error> {
        loop {
            step();
            if own.next == own.nodes.len() {
                self.state.context.budget.check_cancelled()?;
                own.nodes.clear();
                own.next = 0;
                match &mut own.rest {
                    &mut Some(Rest::Set(set, from)) => {
                        let next = self.fetch(set, from, true, &mut own.nodes)?;
                        own.rest = next.map(|next| Rest::Set(set, next));
                    }
                    Some(Rest::Index(id, matches)) if matches.start < matches.end => {
                        self.take_matches(*id, matches, &mut own.nodes)
                    }
                    Some(Rest::Both(id, matches, set)) if matches.start < matches.end => {
                        own.check = None;
                        self.take_matches_in(*set, *id, matches, &mut own.nodes)?
                    }
                    Some(Rest::Pieces(lookup, pieces)) if !pieces.is_empty() => {
                        own.nodes.extend(self.next_of_pieces(*lookup, pieces, &mut own.had)?)
                    }
                    Some(Rest::Union(joins)) if !joins.is_empty() => {
                        own.nodes.extend(self.next_of_union(joins)?)
                    }
                    _ => return Ok(false),
                }
                continue;
            }
            self.state.candidates_tried += 1;
            for register in &stage.registers {
                self.state.nodes[register.index()] = own.nodes[own.next];
                own.next += 1;
            }
            if own.check.map_or(Ok(true), |check| self.holds(check))? && self.holds(stage.check)? {
                own.has_found = true;
                return Ok(true);
            }
        }
    }

    /// The number of a join's answers.
    pub(in crate::table) fn count_answers(&mut self, id: JoinId) -> Result<BigUint, Error> {
        let join = &self.plan.joins[id.index()];
        if join.is_exact {
            let holds = self.holds(join.check)?;
            return if holds {
                self.product(join, |_, parent| parent.is_none())
            } else {
                Ok(BigUint::ZERO)
            };
        }
        self.check_listable(id, COUNTING)?;
        let mut count = 0_u64;
        self.restart(id)?;
        while self.advance(id)? {
            count += 1;
        }
        Ok(count.into())
    }

    /// The number of ways to fill the chosen stages and all that depend on them. `is_chosen` is given each
    /// stage's index and its parent's.
    fn product(
        &mut self,
        join: &Join,
        is_chosen: impl Fn(usize, Option<usize>) -> bool,
    ) -> Result<BigUint, Error> {
        let mut product = BigUint::one();
        for at in (0..join.stages.len()).filter(|&at| is_chosen(at, join.stages[at].parent)) {
            product *= with_stack(|| self.ways_to_fill(join, at))?;
            if product.is_zero() {
                break;
            }
        }
        Ok(product)
    }

    fn ways_to_fill(&mut self, join: &Join, at: usize) -> Result<BigUint, Error> {
        let stage = &join.stages[at];
        let is_last = join.stages[at..].iter().all(|later| later.parent != Some(at));
        if let (true, &Candidates::Set(set), Check::All(checks)) =
            (is_last, &stage.candidates, &self.plan.checks[stage.check.index()])
            && checks.is_empty()
        {
            return self.count(set).map(BigUint::from);
        }
        self.check_stage(stage, COUNTING)?;
        let (mut own, mut ways) = (Loop::default(), BigUint::ZERO);
        self.start_loop(stage, &mut own)?;
        while self.next_candidate(stage, &mut own)? {
            let is_child: &dyn Fn(usize, Option<usize>) -> bool = &|_, parent| parent == Some(at);
            ways += self.product(join, is_child)?;
        }
        Ok(ways)
    }

    /// Fails if `work` would try too many candidates in the join's outermost loop.
    pub(in crate::table) fn check_listable(&mut self, id: JoinId, work: &str) -> Result<(), Error> {
        let first = self.plan.joins[id.index()].stages.first();
        first.map_or(Ok(()), |first| self.check_stage(first, work))
    }

    fn check_stage(&mut self, stage: &Stage, work: &str) -> Result<(), Error> {
        if let (None, &Candidates::Set(set)) = (stage.parent, &stage.candidates)
            && self.state.context.document.node_count() > MAX_LISTED
            && self.count(set)? > MAX_LISTED
        {
            return Err(too_many_to_list(&format!("{work} under a computed condition"))
                .with_help("a condition that a formula can state is decided on the grammar"));
        }
        Ok(())
    }

    /// How many candidates the first stage of a join has, if that is quick to tell.
    pub(in crate::table) fn first_candidates(&mut self, id: JoinId) -> Result<u64, Error> {
        match self.plan.joins[id.index()].stages.first().map(|stage| &stage.candidates) {
            Some(&Candidates::Set(set)) => self.count(set),
            _ => Ok(0),
        }
    }
}
