//! Gives any grammar logarithmic height with linearly many rules.
//!
//! This follows Ganardi, Jeż and Lohrey, "Balancing Straight-Line Programs". The *level* of a
//! rule is the pair ⌊log size⌋, ⌊log occurrences⌋. Edges within a level form disjoint paths (the
//! symmetric centroid decomposition), and a walk from a root meets at most 2 log n of them.
//!
//! Each path is rebuilt as a parallel-prefix circuit over its steps, in a tree that is balanced
//! by weight. A step weighs its share of the nodes that hang off the path, plus its share of the
//! occurrences that enter the path there. Crossing the path then costs the logarithms of two
//! shares, and along a walk those telescope to O(log n). The paper weighs by size alone and needs
//! a larger circuit; this one composes once and applies once for each step.
//!
//! A rule that is low for its size is kept as it is. The time is O(rules × log rules).

use std::cmp::Reverse;

use super::holes::Builder;
use super::spine::{Side, Spine};
use crate::base::Error;
use crate::fslp::{Grammar, Rule, RuleId};

/// A grammar for the same `roots`, with the same symbols and no unused rules.
///
/// Its height is O(log n), for n nodes in all roots together, and never more than it was.
pub(crate) fn balance(
    grammar: &Grammar,
    roots: &[RuleId],
) -> Result<(Grammar, Vec<RuleId>), Error> {
    let mut balancer = Balancer {
        original: grammar,
        builder: Builder::new(grammar.clone()),
        occurrences: occurrences(grammar, roots),
        images: grammar.ids().collect(),
    };
    for path in balancer.paths() {
        balancer.rebuild(&path)?;
    }
    let Balancer { builder, images, .. } = balancer;
    let extended = builder.finish();
    let lower = |&root: &RuleId| {
        std::cmp::min_by_key(root, images[root.index()], |&rule| extended.height(rule))
    };
    let roots: Vec<RuleId> = roots.iter().map(lower).collect();
    used_part(&extended, &roots)
}

/// Whether a rule is too high for its size to be kept.
fn is_tall(grammar: &Grammar, rule: RuleId) -> bool {
    grammar.height(rule) > 2 * grammar.size(rule).ilog2() + 2
}

/// For each rule, the number of ways down to it from a root through tall rules.
fn occurrences(grammar: &Grammar, roots: &[RuleId]) -> Vec<u128> {
    let mut counts = vec![0; grammar.len()];
    roots.iter().for_each(|root| counts[root.index()] += 1);
    for rule in grammar.ids().rev().filter(|&rule| is_tall(grammar, rule)) {
        for part in parts(grammar.rule(rule)).into_iter().flatten() {
            counts[part.index()] += counts[rule.index()];
        }
    }
    counts
}

/// The rules that `roots` use, and their new ids.
fn used_part(grammar: &Grammar, roots: &[RuleId]) -> Result<(Grammar, Vec<RuleId>), Error> {
    let mut is_used = vec![false; grammar.len()];
    roots.iter().for_each(|root| is_used[root.index()] = true);
    for rule in grammar.ids().rev() {
        for part in parts(grammar.rule(rule)).into_iter().flatten() {
            is_used[part.index()] |= is_used[rule.index()];
        }
    }
    let mut builder = Builder::default();
    let mut images: Vec<RuleId> = grammar.ids().collect();
    for rule in grammar.ids().filter(|rule| is_used[rule.index()]) {
        let copy = match grammar.rule(rule) {
            Rule::Horizontal(a, b) => Rule::Horizontal(images[a.index()], images[b.index()]),
            Rule::Vertical(a, b) => Rule::Vertical(images[a.index()], images[b.index()]),
            leaf => leaf,
        };
        images[rule.index()] = builder.add(copy)?;
    }
    Ok((builder.finish(), roots.iter().map(|root| images[root.index()]).collect()))
}

struct Balancer<'a> {
    original: &'a Grammar,
    /// The original rules, then the new ones.
    builder: Builder,
    occurrences: Vec<u128>,
    /// For each original rule, a low one with the same meaning, once its path is rebuilt.
    images: Vec<RuleId>,
}

/// A rule of a path, seen as a function of the next lower one.
struct Step {
    rule: RuleId,
    spine: Spine,
    /// The weight of this step and all lower ones.
    total: f64,
}

impl Balancer<'_> {
    /// The level of a tall rule that is in use. No edge leads to a greater one.
    fn level(&self, rule: RuleId) -> Option<(u32, Reverse<u32>)> {
        let occurrences = self.occurrences[rule.index()].checked_ilog2()?;
        let level = (self.original.size(rule).ilog2(), Reverse(occurrences));
        is_tall(self.original, rule).then_some(level)
    }

    /// The part of a tall rule that its path goes on to, and the other part.
    fn split(&self, rule: RuleId) -> (Side, RuleId, RuleId) {
        let [first, second] = parts(self.original.rule(rule)).expect("a leaf is not tall");
        match self.original.size(first) >= self.original.size(second) {
            true => (Side::First, first, second),
            false => (Side::Second, second, first),
        }
    }

    /// Every path, from its lowest rule up, and after all that its rules use.
    fn paths(&self) -> Vec<Vec<RuleId>> {
        let mut is_taken = vec![false; self.original.len()];
        let mut paths = Vec::new();
        for top in self.original.ids().rev() {
            if self.level(top).is_some() && !is_taken[top.index()] {
                let lower = |&rule: &RuleId| {
                    Some(self.split(rule).1).filter(|&part| self.level(part) == self.level(top))
                };
                let mut path: Vec<RuleId> = std::iter::successors(Some(top), lower).collect();
                path.iter().for_each(|rule| is_taken[rule.index()] = true);
                path.reverse();
                paths.push(path);
            }
        }
        paths.sort_by_key(|path| self.level(path[0]));
        paths
    }

    fn rebuild(&mut self, path: &[RuleId]) -> Result<(), Error> {
        let steps = self.steps(path);
        let input = self.images[self.split(path[0]).1.index()];
        let whole = self.sweep(&steps, 0.0, input)?;
        self.images[path[path.len() - 1].index()] = whole.apply(&mut self.builder, input)?;
        Ok(())
    }

    fn steps(&self, path: &[RuleId]) -> Vec<Step> {
        let occurrences = |rule: &RuleId| self.occurrences[rule.index()];
        let hanging = |rule: &RuleId| self.original.size(self.split(*rule).2) as f64;
        let all_hanging: f64 = path.iter().map(hanging).sum();
        let mut total = 0.0;
        let step = |(index, &rule): (usize, &RuleId)| {
            let entering = occurrences(&rule) - path.get(index + 1).map_or(0, occurrences);
            // The even share bounds the depth of `sweep`, and keeps rounding harmless.
            total += hanging(&rule) / all_hanging
                + entering as f64 / occurrences(&path[0]) as f64
                + 0.25 / path.len() as f64;
            let (side, _, other) = self.split(rule);
            let other = self.images[other.index()];
            let spine = Spine::step(&self.builder, self.original.rule(rule), side, other);
            Step { rule, spine, total }
        };
        path.iter().enumerate().map(step).collect()
    }

    /// Composes `steps`, and gives each but the last its image. `input` is the rule below the
    /// first, and `start` the weight below it. It recurses O(log steps) deep.
    fn sweep(&mut self, steps: &[Step], start: f64, input: RuleId) -> Result<Spine, Error> {
        let (last, others) = steps.split_last().expect("a path is not empty");
        let half = start.midpoint(last.total);
        let next = others.partition_point(|step| step.total < half);
        let distance = |&cut: &usize| (others[cut].total - half).abs();
        let cuts = next.saturating_sub(1)..others.len().min(next + 1);
        let Some(cut) = cuts.min_by(|one, other| distance(one).total_cmp(&distance(other))) else {
            return Ok(last.spine);
        };
        let lower = self.sweep(&steps[..=cut], start, input)?;
        let middle = lower.apply(&mut self.builder, input)?;
        self.images[steps[cut].rule.index()] = middle;
        let upper = self.sweep(&steps[cut + 1..], steps[cut].total, middle)?;
        lower.then(&mut self.builder, upper)
    }
}

fn parts(rule: Rule) -> Option<[RuleId; 2]> {
    match rule {
        Rule::Horizontal(first, second) | Rule::Vertical(first, second) => Some([first, second]),
        _ => None,
    }
}
