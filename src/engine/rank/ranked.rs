//! The answers from the lightest on, where an answer weighs the sum of its marks' weights.
//!
//! One fold finds the least weight of each configuration. The rest is the lazy search of Huang and
//! Chiang ("Better k-best Parsing", 2005). A *derivation* of a configuration is a way, and a rank among
//! the derivations of each part. Each configuration keeps its best derivations so far, and a heap of
//! their successors. So the k-th answer takes O(log k) for each of its nodes and each level of the
//! grammar, and far less where its parts repeat. No answer is unfolded unless its nodes are asked for.
//!
//! Lohrey and Schmid leave ranked enumeration open, in their conclusion.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use num_bigint::BigInt;
use rustc_hash::FxHashMap;

use super::weights::{LeastScore, Score, Weights};
use crate::base::{Budget, Error, step};
use crate::compiler::dbuta::Marks;
use crate::engine::answer::Answer;
use crate::engine::count::Fold;
use crate::engine::prepare::{Configuration, Roots, UNMARKED};
use crate::engine::tables::Tables;
use crate::forest::fslp::{Grammar, Occurrence};

const SUBJECT: &str = "ranking the answers";

/// The memory of one derivation, with room for its list to grow.
const DERIVATION_BYTES: usize = 3 * size_of::<Derivation>();

#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Derivation {
    score: Score,
    /// An index into the table of ways.
    way: u32,
    ranks: [u32; 2],
}

/// A configuration and a rank among its derivations.
type DerivationId = (Configuration, u32);

#[derive(Default)]
struct Queue {
    /// The best derivations of one configuration, in order. `heap` has the candidates for the next.
    found: Vec<Derivation>,
    heap: BinaryHeap<Reverse<Derivation>>,
    /// Whether the successors of the last one found are still to be put in the heap.
    owes_successors: bool,
}

impl Queue {
    /// Whether the derivation of this rank has been found, or is known not to exist.
    fn has_settled(&self, rank: u32) -> bool {
        (rank as usize) < self.found.len() || self.heap.is_empty() && !self.owes_successors
    }
}

pub(crate) struct Ranked {
    tables: Tables,
    grammar: Grammar,
    least: Fold<LeastScore>,
    /// By the number of the configuration.
    queues: FxHashMap<usize, Queue>,
    /// The next derivation of each accepting configuration. None is the answer that marks nothing.
    roots: BinaryHeap<Reverse<(Score, Option<DerivationId>)>>,
    current: Option<DerivationId>,
    /// Further sums to report for each answer. `measured` memoises them by derivation.
    measures: Vec<Weights>,
    measured: FxHashMap<DerivationId, Box<[BigInt]>>,
    bytes: usize,
    budget: Budget,
}

impl Ranked {
    pub(crate) fn new(
        tables: &Tables,
        roots: &Roots,
        least: LeastScore,
        measures: Vec<Weights>,
        budget: &Budget,
    ) -> Result<Ranked, Error> {
        let grammar = least.grammar.clone();
        let (configurations, mut least) = (&*tables.configurations, Fold::new(least));
        least.extend(configurations, &grammar, budget, SUBJECT)?;
        let score =
            |root| least.weight(configurations.number(root)).clone().expect("it has an answer");
        let marked = roots.marked.iter().map(|&root| (score(root), Some((root, 0))));
        let unmarked = roots.unmarked.then(|| (Score::default(), None));
        Ok(Ranked {
            tables: tables.clone(),
            grammar,
            budget: budget.less(least.bytes()),
            roots: marked.chain(unmarked).map(Reverse).collect(),
            least,
            queues: FxHashMap::default(),
            current: None,
            measures,
            measured: FxHashMap::default(),
            bytes: 0,
        })
    }

    /// Moves to the next answer, if there is one.
    pub(crate) fn advance(&mut self) -> Result<bool, Error> {
        if let Some((root, rank)) = self.current.take() {
            let too_many = || Error::limit("2^32 answers were ranked, the limit");
            let next = (root, rank.checked_add(1).ok_or_else(too_many)?);
            self.settle(next)?;
            let score = self.derivation(next).map(|found| found.score.clone());
            self.roots.extend(score.map(|score| Reverse((score, Some(next)))));
        }
        Ok(self.roots.pop().map(|Reverse((_, id))| self.current = id).is_some())
    }

    fn derivation(&self, (at, rank): DerivationId) -> Option<&Derivation> {
        self.queues.get(&self.tables.configurations.number(at))?.found.get(rank as usize)
    }

    /// The derivation of each marked part.
    fn parts(&self, at: Configuration, way: u32, ranks: [u32; 2]) -> [Option<DerivationId>; 2] {
        let (rules, slots) =
            (self.grammar.parts(at.rule), self.tables.configurations.profiles.way(way).parts);
        [0, 1].map(|part| {
            (slots[part] != UNMARKED)
                .then_some((Configuration { rule: rules?[part], slot: slots[part] }, ranks[part]))
        })
    }

    /// The derivation that takes `way` with these ranks in the parts, or `None` if a part has too
    /// few derivations. The ranks must be settled.
    fn derive(&self, at: Configuration, way: u32, ranks: [u32; 2]) -> Option<Derivation> {
        let (configurations, semiring) = (&self.tables.configurations, self.least.semiring());
        let Some(whole) = self.grammar.concatenation(at.rule) else {
            let score = semiring
                .of_leaf(self.grammar.symbol(at.rule), configurations.profiles.way(way).marks);
            return Some(Derivation { score, way, ranks });
        };
        let [first, second] = self.parts(at, way, ranks).map(|part| match part {
            Some((part, 0)) => self.least.weight(configurations.number(part)).as_ref(),
            Some(later) => self.derivation(later).map(|found| &found.score),
            None => self.least.weight(0).as_ref(),
        });
        Some(Derivation { score: semiring.of_parts(whole, [first?, second?]), way, ranks })
    }

    /// The pairs of ranks that become candidates after a derivation. Each pair is the successor of
    /// exactly one other, so none enters the heap twice.
    fn successors(
        &self,
        at: Configuration,
        &Derivation { way, ranks: [first, second], .. }: &Derivation,
    ) -> [Option<[u32; 2]>; 2] {
        let is_marked = self.parts(at, way, [0; 2]).map(|part| part.is_some());
        [
            (is_marked[0] && second == 0).then_some([first + 1, 0]),
            is_marked[1].then_some([first, second + 1]),
        ]
    }

    fn charge(&mut self, bytes: usize) -> Result<(), Error> {
        self.bytes += bytes;
        self.budget.check_memory(self.bytes, SUBJECT)
    }

    /// Searches until the derivation is found, or is known not to exist.
    fn settle(&mut self, wanted: DerivationId) -> Result<(), Error> {
        let mut pending = vec![wanted];
        while let Some(&(at, rank)) = pending.last() {
            step();
            let number = self.tables.configurations.number(at);
            let Some(queue) = self.queues.get(&number) else {
                let ways = self.tables.configurations.span(at);
                self.charge((ways.len() + 2) * DERIVATION_BYTES)?;
                let heap =
                    ways.filter_map(|way| self.derive(at, way, [0; 2])).map(Reverse).collect();
                self.queues.insert(number, Queue { heap, ..Queue::default() });
                continue;
            };
            if queue.has_settled(rank) {
                pending.pop();
                continue;
            }
            let mut successors = [None, None];
            if let Some(last) = queue.found.last().filter(|_| queue.owes_successors) {
                let ranks = self.successors(at, last);
                let parts =
                    ranks.iter().flatten().flat_map(|&ranks| self.parts(at, last.way, ranks));
                let is_open = |&(part, rank): &DerivationId| {
                    let queue = self.queues.get(&self.tables.configurations.number(part));
                    rank > 0 && !queue.is_some_and(|queue| queue.has_settled(rank))
                };
                if let Some(open) = parts.flatten().find(is_open) {
                    pending.push(open);
                    continue;
                }
                successors = ranks.map(|ranks| self.derive(at, last.way, ranks?));
            }
            self.charge(2 * DERIVATION_BYTES)?;
            let queue = self.queues.get_mut(&number).expect("it was just read");
            queue.heap.extend(successors.into_iter().flatten().map(Reverse));
            queue.owes_successors =
                queue.heap.pop().map(|Reverse(best)| queue.found.push(best)).is_some();
        }
        Ok(())
    }

    /// The marks of a derivation if it is a leaf's, and the derivations of its parts.
    fn open(&mut self, id: DerivationId) -> Result<(Marks, [Option<DerivationId>; 2]), Error> {
        if self.derivation(id).is_none() {
            self.settle(id)?;
        }
        let &Derivation { way, ranks, .. } = self.derivation(id).expect("an answer is made of it");
        Ok((self.tables.configurations.profiles.way(way).marks, self.parts(id.0, way, ranks)))
    }

    /// The answer's value of each measure. Only derivations not yet measured take time.
    pub(crate) fn measures(&mut self) -> Result<Box<[BigInt]>, Error> {
        let mut pending = Vec::from_iter(self.current);
        while let Some(&id) = pending.last() {
            step();
            let (marks, parts) = self.open(id)?;
            let is_new = |part: &DerivationId| !self.measured.contains_key(part);
            if let Some(new) = parts.into_iter().flatten().find(is_new) {
                pending.push(new);
                continue;
            }
            let sum = |(index, measure): (usize, &Weights)| match marks {
                0 => parts.iter().flatten().map(|part| &self.measured[part][index]).sum(),
                _ => measure.of(self.grammar.symbol(id.0.rule), marks),
            };
            let sums = self.measures.iter().enumerate().map(sum).collect();
            self.charge(DERIVATION_BYTES + self.measures.len() * 2 * size_of::<BigInt>())?;
            self.measured.insert(id, sums);
            pending.pop();
        }
        let zeros = || self.measures.iter().map(|_| BigInt::ZERO).collect();
        Ok(self.current.map_or_else(zeros, |id| self.measured[&id].clone()))
    }

    /// The current answer, with nodes for the `wanted` variables only. The first measure must count
    /// those nodes, and [`measures`](Self::measures) must have been called for this answer.
    pub(crate) fn answer(&mut self, variables: usize, wanted: Marks) -> Result<Answer, Error> {
        let (mut answer, mut marked) = (Answer::new(variables), Vec::new());
        let mut pending = Vec::from_iter(self.current.map(|id| (id, Occurrence::whole(id.0.rule))));
        while let Some((id, occurrence)) = pending.pop() {
            step();
            let nodes = usize::try_from(&self.measured[&id][0]).unwrap_or(usize::MAX);
            if nodes == 0 {
                continue;
            }
            let bytes = self.bytes.saturating_add(nodes.saturating_mul(64));
            self.budget.check_memory(bytes, "listing an answer's nodes")?;
            let (marks, parts) = self.open(id)?;
            match self.grammar.concatenation(occurrence.rule) {
                Some(whole) => {
                    let parts = parts.into_iter().zip(occurrence.parts(&self.grammar, whole));
                    pending.extend(parts.rev().filter_map(|(part, at)| Some((part?, at))));
                }
                None => marked.push((occurrence.place.start, marks & wanted)),
            }
        }
        answer.assign(&marked);
        Ok(answer)
    }
}
