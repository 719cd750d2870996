//! Gives any grammar logarithmic height with linearly many rules, in linear time.
//!
//! This is Theorem 7.3 of Lohrey and Schmid, and follows its source: Ganardi, Jeż and Lohrey,
//! "Balancing Straight-Line Programs". An edge is *heavy* if it leads to the larger part of a rule
//! and brings that part most of its occurrences. Heavy edges form disjoint paths. Any other edge
//! halves the size or doubles the occurrences, so a walk from a root meets at most 2 log n paths.
//!
//! Each path becomes a parallel-prefix circuit, like a Fenwick tree that is balanced by weight.
//! Its steps are laid on a line. A step is as long as the share of its nodes that hang off the
//! path, and is followed by a gap as long as the share of its occurrences that enter the path
//! there. The tree halves this line again and again, so entering or leaving the path costs the
//! logarithm of a share, and along a walk those telescope to O(log n). Their paper weighs by size
//! alone and needs a larger circuit; this one composes once and applies once for each step.
//!
//! A rule that is low for its size is kept as it is.

use rustc_hash::FxHashMap;

use super::holes::Builder;
use super::steps::{Part, Steps};
use crate::base::Error;
use crate::forest::fslp::{Grammar, RuleId};

/// The binary places of a position on a path. A share can be as small as 2^-96.
const FRACTION_BITS: u32 = 100;

/// The rank at which blocks stop merging, which is a length of 4 on the line. With longer blocks, passing
/// between some neighbouring steps would add O(log log n) to the height.
const TOP_RANK: u32 = FRACTION_BITS + 2;

/// A grammar for the forest of `root`, with the same symbols and no unused rules, and its root there.
///
/// Its height is O(log n) for n nodes, and never more than it was.
pub(crate) fn balance(grammar: &Grammar, root: RuleId) -> Result<(Grammar, RuleId), Error> {
    let (extended, images) =
        Paths { grammar, occurrences: occurrences(grammar, root) }.rebuild()?;
    let mut roots =
        [std::cmp::min_by_key(root, images[root.index()], |&rule| extended.height(rule))];
    let mut builder = Builder::default();
    extended.copy_used(&mut roots, |symbol| symbol, |rule| builder.add(rule))?;
    Ok((builder.finish(), roots[0]))
}

/// Whether a rule is too high for its size to be kept.
fn is_tall(grammar: &Grammar, rule: RuleId) -> bool {
    grammar.height(rule) > 2 * grammar.size(rule).ilog2() + 2
}

/// For each rule, the number of ways down to it from the root through tall rules.
fn occurrences(grammar: &Grammar, root: RuleId) -> Vec<u128> {
    let mut counts = vec![0; grammar.len()];
    counts[root.index()] = 1;
    for rule in grammar.ids().rev().filter(|&rule| is_tall(grammar, rule)) {
        for part in grammar.rule(rule).parts().into_iter().flatten() {
            counts[part.index()] += counts[rule.index()];
        }
    }
    counts
}

/// The heavy paths through the tall rules that are in use.
struct Paths<'a> {
    grammar: &'a Grammar,
    occurrences: Vec<u128>,
}

impl Paths<'_> {
    /// The rules on paths, parts before wholes.
    fn rules(&self) -> impl Iterator<Item = RuleId> {
        let is_used = |rule: &RuleId| self.occurrences[rule.index()] > 0;
        self.grammar.ids().filter(is_used).filter(|&rule| is_tall(self.grammar, rule))
    }

    /// The side of a rule's larger part, that part, and the other.
    fn split(&self, rule: RuleId) -> (Part, RuleId, RuleId) {
        let [first, second] = self.grammar.rule(rule).parts().expect("a leaf is not tall");
        match self.grammar.size(first) >= self.grammar.size(second) {
            true => (Part::First, first, second),
            false => (Part::Second, second, first),
        }
    }

    /// For each rule, the one above it on its path.
    fn uppers(&self) -> Vec<Option<RuleId>> {
        let mut uppers = vec![None; self.grammar.len()];
        for rule in self.rules() {
            let larger = self.split(rule).1;
            if 2 * self.occurrences[rule.index()] > self.occurrences[larger.index()] {
                uppers[larger.index()] = Some(rule);
            }
        }
        uppers
    }

    /// How far apart the middles of two neighbouring steps are.
    fn distance(&self, lower: RuleId, upper: RuleId) -> u128 {
        let size = |rule| self.grammar.size(rule) as f64;
        let hanging = |rule| size(self.split(rule).2) / size(rule);
        let [all, inherited] = [lower, upper].map(|rule| self.occurrences[rule.index()]);
        let entering = (all - inherited) as f64 / all as f64;
        let distance = hanging(lower).midpoint(hanging(upper)) + entering;
        (distance * (1u128 << FRACTION_BITS) as f64) as u128
    }

    /// The grammar with more rules, and for each old rule a low one that means the same.
    fn rebuild(&self) -> Result<(Grammar, Vec<RuleId>), Error> {
        let uppers = self.uppers();
        let mut builder = Builder::new(self.grammar.clone());
        let mut images: Vec<RuleId> = self.grammar.ids().collect();
        // Paths can use each other's rules, so all are built at once. Each waits for its next rule.
        let mut waiting: FxHashMap<RuleId, Circuit> = FxHashMap::default();
        for rule in self.rules() {
            let (side, larger, smaller) = self.split(rule);
            let upper = uppers[rule.index()];
            let mut circuit =
                waiting.remove(&rule).unwrap_or_else(|| Circuit::new(images[larger.index()]));
            let rank = upper.map_or(TOP_RANK, |upper| circuit.advance(self.distance(rule, upper)));
            let step =
                Steps::single(&builder, self.grammar.rule(rule), side, images[smaller.index()]);
            images[rule.index()] = circuit.push(&mut builder, step, rank)?;
            waiting.extend(upper.map(|upper| (upper, circuit)));
        }
        Ok((builder.finish(), images))
    }
}

/// Neighbouring steps, composed.
struct Block {
    steps: Steps,
    /// The rule below the first step, and the rule that the last step gives.
    input: RuleId,
    output: RuleId,
    /// The level of the coarsest cut of the line just after the last step: rank r cuts at multiples of 2^r.
    rank: u32,
}

/// The steps of one path so far, in blocks of falling rank.
struct Circuit {
    bottom: RuleId,
    blocks: Vec<Block>,
    /// The middle of the step that comes next.
    position: u128,
}

impl Circuit {
    fn new(bottom: RuleId) -> Circuit {
        Circuit { bottom, blocks: Vec::new(), position: 0 }
    }

    /// Moves on to the middle of the next step, and returns the rank of the cut that it passes.
    fn advance(&mut self, distance: u128) -> u32 {
        let start = self.position;
        self.position += distance;
        (start ^ self.position).ilog2().min(TOP_RANK)
    }

    /// Adds a step, and returns a rule for the whole path up to it.
    ///
    /// The step absorbs the blocks of lower rank. Each stage of that gives the same forest, and
    /// the lowest rule is taken; the last stage alone would meet the bound.
    fn push(&mut self, builder: &mut Builder, step: Steps, rank: u32) -> Result<RuleId, Error> {
        let input = self.blocks.last().map_or(self.bottom, |last| last.output);
        let mut block = Block { steps: step, input, output: step.apply(builder, input)?, rank };
        while let Some(lower) = self.blocks.pop_if(|lower| lower.rank < rank) {
            let steps = lower.steps.then(builder, block.steps)?;
            let other = steps.apply(builder, lower.input)?;
            let height = |rule: &RuleId| builder.grammar().height(*rule);
            let output = std::cmp::min_by_key(block.output, other, height);
            block = Block { steps, input: lower.input, output, rank };
        }
        Ok(self.blocks.push_mut(block).output)
    }
}
