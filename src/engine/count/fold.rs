//! One fold over the configurations, in any semiring.
//!
//! The automaton is deterministic, so the answers of a configuration are the disjoint union, over its
//! ways, of the products of its parts' answers. Whatever respects unions and products can therefore
//! be computed bottom-up, with one multiplication and one addition for each way: how many answers
//! there are, on which side of a hole they lie, their least weight.

use crate::base::{Budget, Error, step};
use crate::compiler::dbuta::Marks;
use crate::engine::prepare::{Configuration, Configurations, Way};
use crate::forest::fslp::{Concatenation, Grammar, RuleId, SymbolId};

/// Gives each set of answers a weight: `add` for a disjoint union, `multiply` for a product.
pub(crate) trait Semiring {
    type Weight: Clone;

    /// The weight of the empty set of answers.
    fn zero(&self) -> Self::Weight;

    /// The weight of the one answer that marks nothing.
    fn one(&self) -> Self::Weight;

    /// The weight of the one answer that puts these variables on a leaf.
    fn leaf(&self, _: SymbolId, _: Marks) -> Self::Weight {
        self.one()
    }

    fn add(&self, sum: &mut Self::Weight, term: Self::Weight);

    /// The weight of all the pairs of an answer in each part of a concatenation.
    fn multiply(&self, whole: Concatenation, parts: [&Self::Weight; 2]) -> Self::Weight;

    /// The heap memory that a weight owns.
    fn owned_bytes(_: &Self::Weight) -> usize {
        0
    }
}

/// The weight of every configuration of a prefix of the rules, for weights of a fixed size. It is
/// kept, so a later version of the forest costs only its new rules.
#[derive(Clone)]
pub(crate) struct Fold<S: Semiring> {
    semiring: S,
    /// By the number of the configuration.
    weights: Vec<S::Weight>,
    rules: usize,
}

impl<S: Semiring> Fold<S> {
    pub(crate) fn new(semiring: S) -> Fold<S> {
        Fold { weights: vec![semiring.one()], semiring, rules: 0 }
    }

    pub(crate) fn covers(&self, configurations: &Configurations) -> bool {
        self.rules == configurations.rules()
    }

    /// Weighs the rules added since the last call. `subject` names the work in a budget error.
    pub(crate) fn extend(
        &mut self,
        configurations: &Configurations,
        grammar: &Grammar,
        budget: &Budget,
        subject: &str,
    ) -> Result<(), Error> {
        let more = configurations.table_size() - self.weights.len();
        budget.check_memory(more * size_of::<S::Weight>(), subject)?;
        self.weights.resize(configurations.table_size(), self.semiring.zero());
        let (mut batch, weights) = (WayBatch::default(), &mut self.weights[..]);
        while self.rules < configurations.rules() {
            budget.check_cancelled()?;
            self.rules = batch.gather(configurations, self.rules);
            for (rule, way) in batch.all() {
                step();
                let way = configurations.profiles.way(way);
                add_way(&self.semiring, configurations, grammar, rule, way, weights);
            }
        }
        Ok(())
    }

    pub(crate) fn semiring(&self) -> &S {
        &self.semiring
    }

    /// The weight of the configuration with this number.
    #[inline]
    pub(crate) fn weight(&self, number: usize) -> &S::Weight {
        &self.weights[number]
    }

    /// The weight of all the answers of these configurations.
    pub(crate) fn total(
        &self,
        configurations: &Configurations,
        roots: &[Configuration],
    ) -> S::Weight {
        total(&self.semiring, configurations, roots, &self.weights)
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&*self.weights)
    }
}

/// The ways of a batch of rules, in one flat list. The number of ways per rule is unpredictable, so
/// nested loops would mispredict their exits, and load the parts' weights one at a time.
#[derive(Default)]
struct WayBatch {
    /// Each entry has a rule in its high 32 bits, and the index of a way in its low 32 bits.
    list: Vec<u64>,
    length: usize,
    active: Vec<u32>,
}

impl WayBatch {
    const RULES: usize = 1024;
    /// How many entries are written for each rule with no branch. Any surplus is overwritten.
    const USUAL: usize = 4;

    /// Lists the ways of the rules from `start` on, and returns the first rule that it left out.
    #[inline(never)]
    fn gather(&mut self, configurations: &Configurations, start: usize) -> usize {
        let end = configurations.rules().min(start + WayBatch::RULES);
        configurations.find_active(start..end, &mut self.active);
        let span = |rule: u32| configurations.span_of_rule(RuleId::new(rule as usize));
        let first = self.active.first().map_or(0, |&rule| span(rule).len());
        self.list.resize(self.list.len().max(first + WayBatch::USUAL * self.active.len()), 0);
        let (list, mut length, mut left_out) = (&mut self.list[..], 0, end);
        for &rule in &self.active {
            let ways = span(rule);
            let (term, count) =
                (u64::from(rule) << 32 | u64::from(ways.start), (ways.end - ways.start) as usize);
            let Some(room) = list.get_mut(length..length + count + WayBatch::USUAL) else {
                left_out = rule as usize;
                break;
            };
            room[..WayBatch::USUAL].copy_from_slice(&[term, term + 1, term + 2, term + 3]);
            if count > WayBatch::USUAL {
                (term..).zip(&mut room[..count]).for_each(|(term, place)| *place = term);
            }
            length += count;
        }
        self.length = length;
        left_out
    }

    #[inline(always)]
    fn all(&self) -> impl Iterator<Item = (RuleId, u32)> {
        self.list[..self.length]
            .iter()
            .map(|&term| (RuleId::new((term >> 32) as usize), term as u32))
    }
}

/// The weight of all the answers of `roots`, for weights that can be large. Only the configurations
/// below `roots` are weighed, and each weight is freed after its last use.
pub(crate) fn fold_once<S: Semiring>(
    semiring: &S,
    configurations: &Configurations,
    grammar: &Grammar,
    roots: &[Configuration],
    budget: &Budget,
    subject: &str,
) -> Result<S::Weight, Error> {
    let mut bytes = configurations.table_size() * (size_of::<S::Weight>() + size_of::<u64>());
    budget.check_memory(bytes, subject)?;
    let mut uses = count_uses(configurations, grammar, roots);
    let mut weights = vec![semiring.zero(); configurations.table_size()];
    weights[0] = semiring.one();
    for at in configurations.all() {
        let number = configurations.number(at);
        if uses[number] == 0 {
            continue;
        }
        let operands = |way| configurations.operands(grammar.parts(at.rule), way);
        for way in configurations.ways(at) {
            step();
            budget.check_memory(bytes, subject)?;
            add_way(semiring, configurations, grammar, at.rule, way, &mut weights);
            for part in operands(way).into_iter().filter(|&part| part != 0) {
                uses[part] -= 1;
                if uses[part] == 0 {
                    bytes -=
                        S::owned_bytes(&std::mem::replace(&mut weights[part], semiring.zero()));
                }
            }
        }
        bytes += S::owned_bytes(&weights[number]);
    }
    Ok(total(semiring, configurations, roots, &weights))
}

/// For each configuration, how often `fold_once` will read its weight.
fn count_uses(
    configurations: &Configurations,
    grammar: &Grammar,
    roots: &[Configuration],
) -> Vec<u64> {
    let mut uses = vec![0; configurations.table_size()];
    roots.iter().for_each(|&root| uses[configurations.number(root)] += 1);
    for at in configurations.all().rev() {
        if uses[configurations.number(at)] > 0 {
            let operands = |way| configurations.operands(grammar.parts(at.rule), way);
            configurations.ways(at).iter().flat_map(operands).for_each(|part| uses[part] += 1);
        }
    }
    uses
}

/// Adds the weight of a way of `rule` to the weight of the configuration that it reaches.
#[inline(always)]
fn add_way<S: Semiring>(
    semiring: &S,
    configurations: &Configurations,
    grammar: &Grammar,
    rule: RuleId,
    way: &Way,
    weights: &mut [S::Weight],
) {
    let term = match grammar.concatenation(rule) {
        Some(whole) => {
            let [first, second] = configurations.operands(Some(whole.parts), way);
            semiring.multiply(whole, [&weights[first], &weights[second]])
        }
        None => semiring.leaf(grammar.symbol(rule), way.marks),
    };
    semiring.add(&mut weights[configurations.number(Configuration { rule, slot: way.slot })], term);
}

fn total<S: Semiring>(
    semiring: &S,
    configurations: &Configurations,
    roots: &[Configuration],
    weights: &[S::Weight],
) -> S::Weight {
    let mut sum = semiring.zero();
    for &root in roots {
        semiring.add(&mut sum, weights[configurations.number(root)].clone());
    }
    sum
}
