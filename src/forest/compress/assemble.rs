//! Joins what is left of a piece into rules of low height, one rule for each item.
//!
//! The lists are cut into heavy paths. Each list of a path becomes a context, with the hole where
//! the path goes on, and the contexts are then nested. Both kinds of sequence are joined lowest
//! parts first, which adds O(log nodes) to the height unless shared lists nest deeply. A shared
//! list starts a path of its own, so that it is assembled once. Time is linear.

use super::output::Output;
use super::piece::{Item, ListId, Piece};
use crate::base::Error;
use crate::forest::fslp::{Rule, RuleId};

#[derive(Clone, Copy, Default)]
struct List {
    uses: u32,
    nodes: u64,
    /// The position of the item through which its heavy path goes on.
    heavy: Option<u32>,
    /// Whether it lies on the heavy path of a later list.
    is_inner: bool,
    /// The rule of a list that starts a path.
    forest: Option<RuleId>,
}

/// A forest rule for each of `roots`.
pub(super) fn assemble(
    piece: &Piece,
    roots: &[ListId],
    output: &mut Output,
) -> Result<Vec<RuleId>, Error> {
    let mut lists = count_uses(piece, roots);
    choose_paths(piece, &mut lists, output);
    let (mut siblings, mut levels) =
        (Sequence::new(Rule::Horizontal), Sequence::new(Rule::Vertical));
    for head in 0..lists.len() {
        if lists[head].uses == 0 || lists[head].is_inner {
            continue;
        }
        let mut next = Some(ListId::new(head));
        while let Some(list) = next.take() {
            for (position, &Item { mut rule, hole }) in piece.list(list).iter().enumerate() {
                if lists[list.index()].heavy == Some(position as u32) {
                    next = hole;
                } else if let Some(hole) = hole {
                    rule = output.add(Rule::Vertical(rule, forest(&lists, hole)))?;
                }
                siblings.push(rule, output)?;
            }
            levels.push(siblings.finish(output)?, output)?;
        }
        lists[head].forest = Some(levels.finish(output)?);
    }
    Ok(roots.iter().map(|&root| forest(&lists, root)).collect())
}

fn forest(lists: &[List], head: ListId) -> RuleId {
    lists[head.index()].forest.expect("a path is assembled before the later lists that use it")
}

fn count_uses(piece: &Piece, roots: &[ListId]) -> Vec<List> {
    let mut lists = vec![List::default(); piece.list_count()];
    for root in roots {
        lists[root.index()].uses += 1;
    }
    for index in (0..lists.len()).rev() {
        if lists[index].uses > 0 {
            for hole in piece.list(ListId::new(index)).iter().filter_map(|item| item.hole) {
                lists[hole.index()].uses += 1;
            }
        }
    }
    lists
}

/// Continues each list's path into the largest list that only it uses.
fn choose_paths(piece: &Piece, lists: &mut [List], output: &Output) {
    for index in 0..lists.len() {
        if lists[index].uses == 0 {
            continue;
        }
        let mut heaviest: Option<(u32, usize)> = None;
        for (position, item) in piece.list(ListId::new(index)).iter().enumerate() {
            lists[index].nodes += output.grammar.size(item.rule);
            let Some(hole) = item.hole.map(ListId::index) else { continue };
            let List { uses, nodes, .. } = lists[hole];
            lists[index].nodes += nodes;
            if uses == 1 && heaviest.is_none_or(|(_, other)| nodes > lists[other].nodes) {
                heaviest = Some((position as u32, hole));
            }
        }
        if let Some((position, hole)) = heaviest {
            lists[index].heavy = Some(position);
            lists[hole].is_inner = true;
        }
    }
}

/// Joins rules under an associative operator, at a height within a constant of the optimum.
struct Sequence {
    operator: fn(RuleId, RuleId) -> Rule,
    /// The rules that wait to be joined, in strictly decreasing height.
    stack: Vec<RuleId>,
}

impl Sequence {
    fn new(operator: fn(RuleId, RuleId) -> Rule) -> Sequence {
        Sequence { operator, stack: Vec::new() }
    }

    fn push(&mut self, mut rule: RuleId, output: &mut Output) -> Result<(), Error> {
        while let Some(&last) = self.stack.last() {
            let height = |rule| output.grammar.height(rule);
            if height(last) > height(rule) {
                break;
            }
            self.stack.pop();
            // `last` is lower than both neighbours, and joins the lower of them.
            match self.stack.last().copied().filter(|&before| height(before) <= height(rule)) {
                Some(before) => {
                    self.stack.pop();
                    let joined = output.add((self.operator)(before, last))?;
                    self.settle(joined, output)?;
                }
                None => rule = output.add((self.operator)(last, rule))?,
            }
        }
        self.stack.push(rule);
        Ok(())
    }

    /// Pushes a rule that is at most as high as the last one, carrying as a binary counter does.
    fn settle(&mut self, mut rule: RuleId, output: &mut Output) -> Result<(), Error> {
        while let Some(last) =
            self.stack.pop_if(|last| output.grammar.height(*last) <= output.grammar.height(rule))
        {
            rule = output.add((self.operator)(last, rule))?;
        }
        self.stack.push(rule);
        Ok(())
    }

    fn finish(&mut self, output: &mut Output) -> Result<RuleId, Error> {
        let mut rule = self.stack.pop().expect("no list is empty");
        while let Some(last) = self.stack.pop() {
            rule = output.add((self.operator)(last, rule))?;
        }
        Ok(rule)
    }
}
