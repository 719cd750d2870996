//! Relabelling updates (Lohrey and Schmid, section 7).
//!
//! The rules on the way from the root to a node are copied, and the rest is shared. No rule
//! changes, so every older root still stands for the forest that it stood for.

use std::convert::identity;

use super::{Extent, Grammar, Interner, Occurrence, Place, Rule, RuleId, SymbolId, check_node};
use crate::base::Error;

/// A root for the forest of `root` with the symbol of `node` replaced.
///
/// It adds at most height + 1 rules, in time proportional to their number.
pub(crate) fn relabel(
    grammar: &mut Grammar,
    root: RuleId,
    node: u64,
    replace: impl FnOnce(SymbolId) -> SymbolId,
) -> Result<RuleId, Error> {
    check_node(grammar, root, node)?;
    let mut way = Vec::new();
    let mut current = Occurrence::whole(root);
    while let Some(parts) = current.parts(grammar) {
        let side = usize::from(!parts[0].contains(grammar, node));
        way.push((current.rule, [parts[0].rule, parts[1].rule], side));
        current = parts[side];
    }
    let mut copy = grammar.add(grammar.rule(current.rule).map(replace, identity))?;
    for (rule, mut parts, side) in way.into_iter().rev() {
        parts[side] = copy;
        copy = grammar.add(with_parts(grammar.rule(rule), parts))?;
    }
    Ok(copy)
}

/// Replaces the symbols of many nodes at once, sharing the copies that come out equal.
///
/// `extent` says which nodes count, and `targets` are ascending ranks among those. `replace` gets
/// an index into `targets` and the old symbol. Only occurrences that hold a target are visited.
pub(crate) fn relabel_many(
    grammar: &mut Grammar,
    root: RuleId,
    extent: impl Fn(&Grammar, RuleId) -> Extent,
    targets: &[u64],
    mut replace: impl FnMut(usize, SymbolId) -> SymbolId,
) -> Result<RuleId, Error> {
    enum Task {
        Visit(Batch),
        Join(Rule),
    }
    let mut interner = Interner::default();
    let mut tasks = vec![Task::Visit(Batch::whole(root, targets))];
    let mut copies = Vec::new();
    while let Some(task) = tasks.pop() {
        let copy = match task {
            Task::Visit(batch) if batch.is_empty() => batch.rule,
            Task::Visit(batch) => {
                let rule = grammar.rule(batch.rule);
                if let Some([first, second]) = batch.parts(grammar, &extent, targets) {
                    tasks.extend([Task::Join(rule), Task::Visit(second), Task::Visit(first)]);
                    continue;
                }
                interner.add(grammar, rule.map(|old| replace(batch.before[0], old), identity))?
            }
            Task::Join(rule) => {
                let parts = [copies[copies.len() - 2], copies[copies.len() - 1]];
                copies.truncate(copies.len() - 2);
                interner.add(grammar, with_parts(rule, parts))?
            }
        };
        copies.push(copy);
    }
    Ok(copies[0])
}

/// The node numbers of the counted nodes whose ranks are `targets`, which ascend.
pub(crate) fn select_many(
    grammar: &Grammar,
    root: RuleId,
    extent: impl Fn(&Grammar, RuleId) -> Extent,
    targets: &[u64],
) -> Vec<u64> {
    let mut nodes = vec![0; targets.len()];
    let mut pending = vec![(Batch::whole(root, targets), Occurrence::whole(root))];
    while let Some((batch, occurrence)) = pending.pop() {
        match batch.parts(grammar, &extent, targets).zip(occurrence.parts(grammar)) {
            Some((batches, occurrences)) => {
                let parts = batches.into_iter().zip(occurrences);
                pending.extend(parts.filter(|(batch, _)| !batch.is_empty()));
            }
            None if batch.is_empty() => {}
            None => nodes[batch.before[0]] = occurrence.place.start,
        }
    }
    nodes
}

fn with_parts(rule: Rule, [first, second]: [RuleId; 2]) -> Rule {
    match rule {
        Rule::Vertical(..) => Rule::Vertical(first, second),
        _ => Rule::Horizontal(first, second),
    }
}

/// An occurrence with the targets that it holds, as two ranges of indices.
#[derive(Clone, Copy)]
struct Batch {
    rule: RuleId,
    place: Place,
    /// The targets before its hole, which in a forest is all of them.
    before: [usize; 2],
    after: [usize; 2],
}

impl Batch {
    fn whole(root: RuleId, targets: &[u64]) -> Batch {
        Batch { rule: root, place: Place::default(), before: [0, targets.len()], after: [0, 0] }
    }

    #[inline]
    fn is_empty(&self) -> bool {
        self.before[0] == self.before[1] && self.after[0] == self.after[1]
    }

    /// Deals the targets out to the two parts; none for a leaf.
    #[inline]
    fn parts(
        &self,
        grammar: &Grammar,
        extent: impl Fn(&Grammar, RuleId) -> Extent,
        targets: &[u64],
    ) -> Option<[Batch; 2]> {
        const NONE: [usize; 2] = [0, 0];
        let cut = |[from, to]: [usize; 2], rank: u64| {
            let middle = from + targets[from..to].partition_point(|&target| target < rank);
            ([from, middle], [middle, to])
        };
        let rule = grammar.rule(self.rule);
        let [first, second] = rule.parts()?;
        let extents = [extent(grammar, first), extent(grammar, second)];
        let places = self.place.split(grammar, rule, extents);
        let (start, end) =
            (places[1].start, places[1].start + extents[1].total + places[1].filling);
        let ranges = match rule {
            Rule::Horizontal(..) if grammar.is_context(first) => {
                let (own, rest) = cut(self.after, start);
                [(self.before, own), (rest, NONE)]
            }
            Rule::Horizontal(..) => {
                let (own, rest) = cut(self.before, start);
                [(own, NONE), (rest, self.after)]
            }
            _ if grammar.is_context(second) => {
                let (before, after) = (cut(self.before, start), cut(self.after, end));
                [(before.0, after.1), (before.1, after.0)]
            }
            _ => {
                let (before, rest) = cut(self.before, start);
                let (inside, after) = cut(rest, end);
                [(before, after), (inside, NONE)]
            }
        };
        let batch = |rule, place, (before, after)| Batch { rule, place, before, after };
        Some([batch(first, places[0], ranges[0]), batch(second, places[1], ranges[1])])
    }
}
