//! The standard's nodelist, as a [`List`] with a branch for each choice of one selector from each segment.
//!
//! RFC 9535 orders a segment's results by the input node, then by the node that `..` visits, then by the
//! selector, and then by the selected child. All of these form the sort key, less each node whose order
//! the next one implies. So `$.a[*].b` is in document order and needs no list, and the key of `$..b` is the
//! parent of `x`, followed by `x`.

use rustc_hash::FxHashSet;

use super::tree::{Segment, Selector};
use crate::compiler::logic::{Formula, Sort, Variable};
use crate::language::dialects::Core;
use crate::language::dialects::core::moved;
use crate::language::dialects::list::{Branch, Key, List, Part};

/// A segment, lowered.
pub(super) struct Selection<'a> {
    pub(super) segment: &'a Segment,
    pub(super) node: Variable,
    /// For each selector, the formula that it chooses `node` from its parent.
    pub(super) chosen: Vec<Formula>,
}

/// Some selectors of a segment, whose results come in the order of the children or in its reverse.
struct Choice {
    formula: Formula,
    is_reversed: bool,
}

/// A branch, up to some segment.
#[derive(Clone)]
struct Prefix {
    /// It ends with `node`.
    key: Vec<Key>,
    node: Variable,
    formula: Formula,
}

/// None if the list is just the set in document order.
pub(super) fn list(
    core: &Core<'_>,
    selections: &[Selection<'_>],
    member: Variable,
) -> Option<List> {
    let choices: Vec<Vec<Choice>> = selections.iter().map(|one| one.choices(core)).collect();
    let deep = selections.iter().filter(|one| one.segment.is_deep).count();
    let is_plain = |choices: &Vec<Choice>| matches!(&choices[..], [only] if !only.is_reversed);
    let branches = choices.iter().map(Vec::len).fold(1, usize::saturating_mul);
    if deep == 0 && choices.iter().all(is_plain) || !core.allows_branches(branches, "the selectors")
    {
        return None;
    }
    let root = core.fresh(Sort::Node);
    let mut prefixes =
        vec![Prefix { key: vec![Key::Ascending(root)], node: root, formula: core.root(root) }];
    for (index, (selection, choices)) in selections.iter().zip(&choices).enumerate() {
        let node = if index + 1 == selections.len() { member } else { selection.node };
        let mut longer = Vec::new();
        for mut prefix in prefixes {
            if selection.segment.is_deep {
                let visited = core.fresh(Sort::Node);
                let step = core.subtree(prefix.node, visited);
                prefix = prefix.extended(core, Key::Ascending(visited), step, true);
            }
            for (position, choice) in choices.iter().enumerate() {
                let mut prefix = prefix.clone();
                prefix.key.extend((choices.len() > 1).then_some(Key::Constant(position)));
                let chosen = moved(&choice.formula, selection.node, node);
                let step = core.and([core.child(prefix.node, node), chosen]);
                let key = if choice.is_reversed { Key::Descending } else { Key::Ascending };
                longer.push(prefix.extended(core, key(node), step, !selection.segment.is_deep));
            }
        }
        prefixes = longer;
    }
    let branches = prefixes.into_iter().map(|Prefix { key, formula, .. }| Branch {
        key,
        formula,
        parts: vec![Part::Node],
        preconditions: Vec::new(),
    });
    let may_repeat = deep > 1 || selections.iter().any(|one| may_overlap(&one.segment.selectors));
    Some(List { branches: branches.collect(), may_repeat })
}

impl Prefix {
    /// The prefix after a `step` down to the node of `next`. If the last node's candidates `are_disjoint`
    /// subtrees and both nodes ascend, the new node orders the last as well, which leaves the key.
    fn extended(self, core: &Core<'_>, next: Key, step: Formula, are_disjoint: bool) -> Prefix {
        let Prefix { mut key, node, formula } = self;
        let mut formula = core.and([formula, step]);
        if let (true, Some(Key::Ascending(_)), Key::Ascending(_)) = (are_disjoint, key.last(), next)
        {
            key.pop();
            formula = core.bind(node, formula);
        }
        key.push(next);
        Prefix { key, node: next.variable().expect("a step leads to a node"), formula }
    }
}

impl Selection<'_> {
    fn choices(&self, core: &Core<'_>) -> Vec<Choice> {
        let selectors = &self.segment.selectors;
        let ascend = |one: &Selector, next: &Selector| match (one, next) {
            (&Selector::Index(one), &Selector::Index(next)) => {
                one < next && (one < 0) == (next < 0)
            }
            _ => false,
        };
        let mut chosen = self.chosen.iter().cloned();
        let choice = |run: &[Selector]| Choice {
            formula: core.or(chosen.by_ref().take(run.len())),
            is_reversed: matches!(run, [Selector::Slice(_, _, ..0)]),
        };
        selectors.chunk_by(ascend).map(choice).collect()
    }
}

/// Whether two of the selectors might choose the same child.
fn may_overlap(selectors: &[Selector]) -> bool {
    let (mut names, mut indexes) = (FxHashSet::default(), FxHashSet::default());
    selectors.len() > 1
        && !selectors.iter().all(|selector| match selector {
            Selector::Name(name) => names.insert(name),
            Selector::Index(index @ 0..) => indexes.insert(*index),
            _ => false,
        })
}
