//! Counting the nodes that satisfy a formula, without set variables.
//!
//! This is the projection of a node variable, but it also remembers for each state how many
//! *placings* (choices of a node for the variable) lead there. Counts saturate at the bound, or are
//! taken modulo m, so "the size of x's subtree is a multiple of m" has O(m) states.

use smallvec::SmallVec;

use super::explore::{Description, build};
use super::{Bounds, Dsta, State, Stop, TreeClass};
use crate::base::Interner;
use crate::compiler::logic::Condition;

/// How many placings of a variable lead to each state: ascending, and with no count of zero.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct PlacingCounts<Key>(SmallVec<[(Key, u64); 2]>);

impl<Key: Copy + Ord> PlacingCounts<Key> {
    /// Adds up the counts of equal keys, and drops those of `dead`.
    pub(crate) fn new(
        condition: Condition,
        dead: Key,
        counts: impl IntoIterator<Item = (Key, u64)>,
    ) -> PlacingCounts<Key> {
        let live = counts.into_iter().filter(|&(key, _)| key != dead);
        let mut counts: SmallVec<[_; 2]> =
            live.map(|(key, count)| (key, condition.add(0, count))).collect();
        counts.sort_unstable();
        counts.dedup_by(|later, earlier| {
            let same = later.0 == earlier.0;
            if same {
                earlier.1 = condition.add(earlier.1, later.1);
            }
            same
        });
        counts.retain(|&mut (_, count)| count != 0);
        PlacingCounts(counts)
    }

    /// The inverse of [`counts`](Self::counts).
    pub(crate) fn from_ascending(counts: impl Iterator<Item = (Key, u64)>) -> PlacingCounts<Key> {
        PlacingCounts(counts.collect())
    }

    pub(crate) fn counts(&self) -> impl ExactSizeIterator<Item = (Key, u64)> {
        self.0.iter().copied()
    }

    /// Whether the number of placings that lead to an accepting state satisfies the condition.
    pub(crate) fn meets(&self, condition: Condition, accepts: impl Fn(Key) -> bool) -> bool {
        let accepted = self.counts().filter(|&(key, _)| accepts(key));
        condition.holds(accepted.fold(0, |sum, (_, count)| condition.add(sum, count)))
    }
}

/// The automaton for "the number of nodes that `operand` accepts for the variable at `position`
/// satisfies `condition`". That variable must be the operand's last.
///
/// If another node variable is on no node or on several, the count is zero. So if zero satisfies
/// the condition, the caller must add the check with `Atoms::place`.
pub(crate) fn count(
    operand: &Dsta,
    position: usize,
    condition: Condition,
    bounds: Bounds<'_>,
) -> Result<Dsta, Stop> {
    let mut letters = Interner::starting_with((0, 0));
    let initial = operand.initial.forget(position, |without, with| letters.index((without, with)));
    build(&Counter { operand, condition, letters: letters.values() }, &initial, bounds)
}

struct Counter<'a> {
    operand: &'a Dsta,
    condition: Condition,
    /// The operand's initial states without the variable and with it.
    letters: &'a [(usize, usize)],
}

#[derive(Clone, PartialEq, Eq, Hash)]
struct Siblings {
    roots: bool,
    unplaced: State,
    placed: PlacingCounts<State>,
}

impl Counter<'_> {
    fn siblings(
        &self,
        roots: bool,
        unplaced: State,
        placed: impl IntoIterator<Item = (State, u64)>,
    ) -> Siblings {
        let placed = PlacingCounts::new(self.condition, State::DEAD, placed);
        Siblings { roots, unplaced, placed }
    }
}

impl Description for Counter<'_> {
    type Siblings = Siblings;
    type Tree = (TreeClass, PlacingCounts<TreeClass>);

    fn start(&self) -> Siblings {
        self.siblings(true, self.operand.start(), [])
    }

    fn initial(&self, value: usize) -> Option<Siblings> {
        let (without, with) = self.letters[value];
        Some(self.siblings(false, State::new(without), [(State::new(with), 1)]))
    }

    fn step(&self, siblings: &Siblings, (unplaced, placed): &Self::Tree) -> Option<Siblings> {
        let step = |state, class| self.operand.step(state, class);
        let earlier =
            siblings.placed.counts().map(|(state, count)| (step(state, *unplaced), count));
        let inside = placed.counts().map(|(class, count)| (step(siblings.unplaced, class), count));
        let unplaced = step(siblings.unplaced, *unplaced);
        Some(self.siblings(siblings.roots, unplaced, earlier.chain(inside)))
    }

    fn finish(&self, siblings: &Siblings) -> Option<Self::Tree> {
        let placed =
            siblings.placed.counts().map(|(state, count)| (self.operand.finish(state), count));
        let placed = PlacingCounts::new(self.condition, TreeClass::DEAD, placed);
        (!siblings.roots).then(|| (self.operand.finish(siblings.unplaced), placed))
    }

    fn accepts(&self, siblings: &Siblings) -> bool {
        siblings.roots && siblings.placed.meets(self.condition, |state| self.operand.accepts(state))
    }
}
