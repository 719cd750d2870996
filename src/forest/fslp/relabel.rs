//! Relabelling updates (Lohrey and Schmid, Theorems 7.2 and 7.4).
//!
//! The rules on the way from the root to a node are copied, and the rest is shared. No rule
//! changes, so every older root still stands for the forest that it stood for.

use std::convert::identity;
use std::hash::Hash;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::{
    Concatenation, Extent, Grammar, Halves, Occurrence, Place, RuleId, RuleInterner, SymbolId,
    check_node,
};
use crate::base::{Error, map_bytes, pair, step};

/// How many rules are added between two calls of the check.
const RULES_PER_CHECK: usize = 64;

/// With at least one change for this many rules, a pass to find the rules that occur only once is
/// repaid, since their copies need no memoising.
const RULES_PER_CHANGE: usize = 64;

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
    let mut way = Vec::with_capacity(grammar.height(root).min(64) as usize);
    let mut current = Occurrence::whole(root);
    while let Some((part, below)) = current.toward(grammar, node) {
        way.push((current.rule, part));
        current = below;
    }
    let mut copy = grammar.add(grammar.rule(current.rule).map(replace, identity))?;
    for (rule, part) in way.into_iter().rev() {
        let mut whole = grammar.concatenation(rule).expect("the way has a part of it");
        whole.parts[part] = copy;
        copy = grammar.concatenate(whole.nesting.is_vertical(), whole.parts)?;
    }
    Ok(copy)
}

/// Changes to some of a forest's counted nodes, which are named by their ranks.
pub(crate) trait Changes: Copy {
    /// Occurrences of one rule that have equal keys are changed alike.
    type Key: Copy + Eq + Hash;

    /// Narrows the changes to those on `ranks`, if there are any. Each call passes a subset of the last's.
    fn within(self, ranks: &Halves<Range<u64>>) -> Option<Self>;

    /// A key under which to memoise the copy, if the changes within `ranks` are few enough to fit in one.
    fn key(self, ranks: &Halves<Range<u64>>) -> Option<Self::Key>;

    /// The code of the change, once the changes have been narrowed to a single node.
    fn only(self) -> u32;

    /// About how many changes there are, for sizing the memo table. Zero if unknown.
    fn estimate(self) -> usize {
        0
    }
}

/// Replaces the symbols of many nodes at once, sharing the copies that come out equal.
///
/// `extent` says which nodes count. `replace` gets a node's change and its old symbol, and must
/// depend on nothing else. Only occurrences that hold a change are visited, and copies are memoised
/// by rule and [key](Changes::key). `check` is called now and then with the bytes in use.
pub(crate) fn relabel_many<C: Changes>(
    grammar: &mut Grammar,
    root: RuleId,
    extent: impl Fn(&Grammar, RuleId) -> Extent,
    changes: C,
    mut replace: impl FnMut(u32, SymbolId) -> SymbolId,
    check: impl Fn(usize) -> Result<(), Error>,
) -> Result<RuleId, Error> {
    /// An occurrence that holds a change, and the copies of its parts so far.
    struct Frame<C: Changes> {
        rule: RuleId,
        key: Option<C::Key>,
        /// Whether it is known to be the only occurrence of its rule. Its copy then equals no other.
        is_alone: bool,
        changes: C,
        place: Place,
        whole: Concatenation,
        extents: [Extent; 2],
        /// The part that is being copied.
        part: usize,
    }
    let (mut interner, mut known) = (RuleInterner::default(), FxHashMap::default());
    let is_dense = changes.estimate() >= grammar.len() / RULES_PER_CHANGE;
    let uses = if is_dense { grammar.uses(root) } else { Vec::new() };
    known.reserve(changes.estimate().min(grammar.len() / 8) / 2);
    let mut frames: Vec<Frame<C>> = Vec::new();
    let (mut rule, mut place, mut own, mut outer) =
        (root, Place::default(), extent(grammar, root), changes);
    loop {
        step();
        let ranks = place.ranks(own);
        let changes = if own.total() == 0 { None } else { outer.within(&ranks) };
        let is_alone = frames.last().is_none_or(|frame| frame.is_alone)
            && changes.is_some()
            && uses.get(rule.index()).is_some_and(|&uses| uses <= 1);
        let key = changes.filter(|_| !is_alone).and_then(|changes| changes.key(&ranks));
        let mut copy = key.and_then(|key| known.get(&(rule, key)).copied()).unwrap_or(rule);
        let mut new = None;
        if let Some(changes) = changes.filter(|_| copy == rule) {
            if let Some(whole) = grammar.concatenation(rule) {
                let extents = pair!(|part| extent(grammar, whole.parts[part]));
                frames.push(Frame { rule, key, is_alone, changes, place, whole, extents, part: 0 });
                (rule, place, own, outer) =
                    (whole.parts[0], whole.nesting.place(0, place, extents), extents[0], changes);
                continue;
            }
            new = Some((
                rule,
                key,
                is_alone,
                grammar.rule(rule).map(|old| replace(changes.only(), old), identity),
            ));
        }
        // Goes up, copying each occurrence that is done, to the next second part.
        loop {
            if let Some((original, key, is_alone, new)) = new {
                copy = match key {
                    Some(key) => {
                        *known.entry((original, key)).or_insert(grammar.add_copy(original, new)?)
                    }
                    None if is_alone => grammar.add_copy(original, new)?,
                    None => {
                        interner.add_by(grammar, new, |grammar| grammar.add_copy(original, new))?
                    }
                };
                if copy.index().is_multiple_of(RULES_PER_CHECK) {
                    check(grammar.own_bytes() + interner.bytes() + map_bytes(&known))?;
                }
            }
            let Some(frame) = frames.last_mut() else { return Ok(copy) };
            frame.whole.parts[frame.part] = copy;
            if frame.part == 0 {
                frame.part = 1;
                place = frame.whole.nesting.place(1, frame.place, frame.extents);
                (rule, own, outer) = (frame.whole.parts[1], frame.extents[1], frame.changes);
                break;
            }
            new = Some((frame.rule, frame.key, frame.is_alone, frame.whole.rule()));
            frames.pop();
        }
    }
}

/// A change to the node of one rank. `to` is a code that only the caller's `replace` interprets.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    pub(crate) rank: u64,
    pub(crate) to: u32,
}

/// Changes that are listed one by one, on each side of an occurrence's hole.
#[derive(Clone, Copy)]
pub(crate) struct ChangeList<'a>(Halves<&'a [Change]>);

impl<'a> ChangeList<'a> {
    /// The ranks must rise strictly.
    pub(crate) fn new(changes: &'a [Change]) -> ChangeList<'a> {
        debug_assert!(changes.is_sorted_by(|first, second| first.rank < second.rank));
        ChangeList(Halves { before: changes, after: &[] })
    }

    /// The changes on `ranks`, which is one half of a part and so lies within one half of the whole.
    #[inline]
    fn among(self, ranks: &Range<u64>) -> &'a [Change] {
        let is_before = self.0.before.last().is_some_and(|last| last.rank >= ranks.start);
        let changes = if is_before { self.0.before } else { self.0.after };
        let changes = &changes[..changes.partition_point(|change| change.rank < ranks.end)];
        &changes[changes.partition_point(|change| change.rank < ranks.start)..]
    }
}

impl Changes for ChangeList<'_> {
    /// The rank of the only change within the rule, and the change.
    type Key = (u64, u32);

    #[inline]
    fn within(self, ranks: &Halves<Range<u64>>) -> Option<Self> {
        let before = self.among(&ranks.before);
        let after = if ranks.after.is_empty() { &[] } else { self.among(&ranks.after) };
        (before.len() + after.len() > 0).then_some(ChangeList(Halves { before, after }))
    }

    #[inline]
    fn key(self, ranks: &Halves<Range<u64>>) -> Option<(u64, u32)> {
        let filling = ranks.after.start - ranks.before.end;
        match (self.0.before, self.0.after) {
            ([only], []) => Some((only.rank - ranks.before.start, only.to)),
            ([], [only]) => Some((only.rank - ranks.before.start - filling, only.to)),
            _ => None,
        }
    }

    fn only(self) -> u32 {
        self.0.before[0].to
    }
}
