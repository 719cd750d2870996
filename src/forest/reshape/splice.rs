//! Changes a forest at one node, and keeps its grammar low.
//!
//! Lohrey and Schmid leave insertion and deletion open. Here a change opens the way to its node into a
//! [`Skeleton`], cuts that, and joins it again. No rule changes, so every older root stays valid.
//!
//! A rule is *tall* if its height passes a fixed multiple of the logarithm of its size by more than the
//! forest's [`Slack`]. Tall items are opened before joining, so the root is at most O(log log n) above
//! that bound, which is O(log n). The slack is chosen so that no rule is tall at first, and a shared
//! rule is therefore never unfolded. A change adds O(log n) rules, and one more for each tall rule that
//! it opens, which an earlier change made and which is then gone.

use std::ops::Range;

use super::balance;
use super::skeleton::{Gap, ItemId, Skeleton, TOP};
use crate::base::Error;
use crate::forest::fslp::{Grammar, Occurrence, Rule, RuleId, SymbolId};

/// The height that a rule may have for each bit of its size, besides the slack. A complete binary
/// tree needs two.
const HEIGHT_PER_BIT: u32 = 3;

/// Room for a few joins above a rule that is otherwise just low enough.
const LEAST_SLACK: u32 = 3;

/// A forest that is higher than this for each bit of its size is balanced as a whole.
const MOST_HEIGHT_PER_BIT: u32 = 4;

/// Where something goes, seen from a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Position {
    /// As its first child. In XML that is after its attributes.
    First,
    /// As its last child.
    Last,
    /// As the sibling before it.
    Before,
    /// As the sibling after it.
    After,
}

/// A change at one node.
#[derive(Clone, Copy)]
pub(crate) enum Splice<'a> {
    /// The node and its descendants are removed.
    Delete,
    /// Its children take its place.
    Unwrap,
    Wrap(SymbolId),
    Replace(SymbolId),
    /// Inserts the forest of a rule of another grammar. The slice maps that grammar's symbols to ours.
    Insert(Position, &'a Grammar, RuleId, &'a [SymbolId]),
    /// Moves its subtree to a position at another node, which is outside that subtree.
    Move(Position, u64),
}

/// What a change does to the numbers of the nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Shift {
    /// The old numbers of the nodes that were removed or moved.
    pub(crate) from: Range<u64>,
    /// The new numbers of the nodes that were inserted or moved. Only a move has both ranges.
    pub(crate) to: Range<u64>,
}

impl Shift {
    /// The new number of a node, unless it is gone.
    pub(crate) fn apply(&self, node: u64) -> Option<u64> {
        let Shift { from, to } = self;
        if from.contains(&node) {
            return (!to.is_empty()).then(|| to.start + (node - from.start));
        }
        let node = if node >= from.end { node - (from.end - from.start) } else { node };
        Some(if node >= to.start { node + (to.end - to.start) } else { node })
    }
}

/// How far the rules of a forest may be higher than their sizes call for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Slack {
    height: u32,
    /// The bits in the size of the largest forest that it was measured on.
    bits: u32,
}

impl Slack {
    /// Takes a pass over the rules.
    fn of(grammar: &Grammar, root: RuleId) -> Slack {
        let used = grammar.ids().zip(grammar.occurrences(root)).filter(|&(_, count)| count > 0);
        let most = used.map(|(rule, _)| excess(grammar, rule)).max().unwrap_or(0);
        Slack { height: most + LEAST_SLACK, bits: bits(grammar, root) }
    }
}

fn bits(grammar: &Grammar, rule: RuleId) -> u32 {
    grammar.size(rule).ilog2() + 1
}

#[inline]
fn excess(grammar: &Grammar, rule: RuleId) -> u32 {
    grammar.height(rule).saturating_sub(HEIGHT_PER_BIT * grammar.size(rule).ilog2())
}

fn is_too_high(grammar: &Grammar, root: RuleId) -> bool {
    grammar.height(root) > MOST_HEIGHT_PER_BIT * bits(grammar, root)
}

/// Balances a grammar, unless its height is logarithmic already.
pub(crate) fn lowered(grammar: Grammar, root: RuleId) -> Result<(Grammar, RuleId), Error> {
    if !is_too_high(&grammar, root) {
        return Ok((grammar, root));
    }
    balance(&grammar, root)
}

/// One version of a forest that is being spliced: its root, in a grammar that only grows.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Spliced {
    pub(crate) root: RuleId,
    /// Measured before the first change.
    pub(crate) slack: Option<Slack>,
}

impl Spliced {
    pub(crate) fn new(root: RuleId) -> Spliced {
        Spliced { root, slack: None }
    }

    /// Measures the slack, after balancing the grammar if it is too high. This takes a pass over the rules,
    /// but only before the first splice and after the forest has shrunk below the square root of its size.
    pub(crate) fn prime(&mut self, grammar: &mut Grammar) -> Result<Slack, Error> {
        let is_high = is_too_high(grammar, self.root);
        let suits = |slack: &Slack| !is_high || slack.bits <= 2 * bits(grammar, self.root);
        if let Some(slack) = self.slack.filter(suits) {
            return Ok(slack);
        }
        if is_high {
            let (low, root) = balance(grammar, self.root)?;
            self.root = grammar.append(&low, root, |symbol| symbol)?;
        }
        Ok(*self.slack.insert(Slack::of(grammar, self.root)))
    }

    /// Moves to the forest in which `node` has changed. `rename` gives the grammar's own symbol for each
    /// new one. If it fails, the forest is the same.
    pub(crate) fn splice(
        &mut self,
        grammar: &mut Grammar,
        (node, splice): (u64, Splice<'_>),
        mut rename: impl FnMut(SymbolId) -> SymbolId,
    ) -> Result<Shift, Error> {
        let mut slack = self.prime(grammar)?;
        let mut skeleton = Skeleton::new(grammar, self.root);
        let item = skeleton.expose(node);
        let (parent, nodes) = (skeleton.item(item).parent, subtree(&skeleton, item));
        let (from, to) = match splice {
            Splice::Delete => {
                skeleton.unlink(item);
                (nodes, 0..0)
            }
            Splice::Unwrap => {
                while let Some(child) = skeleton.item(item).first_child {
                    skeleton.unlink(child);
                    skeleton.link(child, skeleton.before(item));
                }
                skeleton.unlink(item);
                (node..node + 1, 0..0)
            }
            Splice::Wrap(symbol) => {
                let rule = skeleton.grammar.add(Rule::Parent(rename(symbol)))?;
                let (wrapper, gap) = (skeleton.add(Occurrence::whole(rule)), skeleton.unlink(item));
                skeleton.link(wrapper, gap);
                skeleton.link(item, skeleton.first_in(wrapper));
                (0..0, node..node + 1)
            }
            Splice::Replace(symbol) => {
                let leaf = skeleton.grammar.rule(skeleton.rule(item));
                skeleton.set(item, leaf.map(|_| rename(symbol), |part| part))?;
                (0..0, 0..0)
            }
            Splice::Insert(position, other, root, symbols) => {
                let rule =
                    skeleton.grammar.append(other, root, |id| rename(symbols[id.index()]))?;
                let Slack { height, bits } = Slack::of(other, root);
                slack = Slack { height: slack.height.max(height), bits: slack.bits.max(bits) };
                let (new, start) =
                    (skeleton.add(Occurrence::whole(rule)), start_at(position, nodes));
                let gap = gap_at(&mut skeleton, position, item)?;
                skeleton.link(new, gap);
                // If the number of nodes overflows, `join` below reports that.
                (0..0, start..start.saturating_add(other.size(root)))
            }
            Splice::Move(position, target) => {
                let target = skeleton.expose(target);
                let (start, size) =
                    (start_at(position, subtree(&skeleton, target)), nodes.end - node);
                let (start, parent) =
                    (if start > node { start - size } else { start }, skeleton.item(item).parent);
                skeleton.unlink(item);
                let gap = gap_at(&mut skeleton, position, target)?;
                skeleton.link(item, gap);
                close_if_childless(&mut skeleton, parent)?;
                (nodes, start..start + size)
            }
        };
        if matches!(splice, Splice::Delete | Splice::Unwrap) {
            close_if_childless(&mut skeleton, parent)?;
        }
        let root = skeleton.join(|grammar, rule| excess(grammar, rule) > slack.height)?;
        let mut next = Spliced { root, slack: Some(slack) };
        next.prime(grammar)?;
        *self = next;
        Ok(Shift { from, to })
    }
}

/// The nodes at and below the item of a leaf.
fn subtree(skeleton: &Skeleton<'_>, leaf: ItemId) -> Range<u64> {
    let place = skeleton.item(leaf).occurrence.place;
    place.start..place.start + 1 + place.filling
}

/// The number that a node gets if it is inserted at a position beside or in `subtree`.
fn start_at(position: Position, subtree: Range<u64>) -> u64 {
    match position {
        Position::Before => subtree.start,
        Position::First => subtree.start + 1,
        Position::Last | Position::After => subtree.end,
    }
}

/// The gap at a position, for which the leaf gets a hole if it needs one.
fn gap_at(skeleton: &mut Skeleton<'_>, position: Position, leaf: ItemId) -> Result<Gap, Error> {
    if let (Position::First | Position::Last, Rule::Leaf(symbol)) =
        (position, skeleton.grammar.rule(skeleton.rule(leaf)))
    {
        skeleton.set(leaf, Rule::Parent(symbol))?;
    }
    Ok(match position {
        Position::First => skeleton.first_in(leaf),
        Position::Last => skeleton.last_in(leaf),
        Position::Before => skeleton.before(leaf),
        Position::After => skeleton.after(leaf),
    })
}

/// Turns `a(*)` into `a` if the item has lost its last child.
fn close_if_childless(skeleton: &mut Skeleton<'_>, item: ItemId) -> Result<(), Error> {
    if skeleton.item(item).first_child.is_some() {
        return Ok(());
    }
    if item == TOP {
        return Err(nothing_left());
    }
    while skeleton.open(item).is_some() {}
    skeleton.set(item, Rule::Leaf(skeleton.grammar.symbol(skeleton.rule(item))))
}

pub(crate) fn nothing_left() -> Error {
    Error::usage("the edit would leave no node, and a forest needs at least one")
}
