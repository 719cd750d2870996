//! The arithmetic of holes: how the nodes of a concatenation's two parts follow each other.
//!
//! In document order a rule is two *halves*, the nodes before its hole and the nodes after it. A
//! forest's second half is empty. Each half of a concatenation is a few halves of its parts, end to
//! end, and [`Nesting::order`] alone says which. Sizes, positions, preorder effects and walks all
//! follow from that table, each in constant time.
//!
//! For example, `a(b *) c` has the halves `a b` and `c`. With `d(*) e` in its hole it is
//! `a(b d(*) e) c`, whose halves are `a b d` and `e c`: the nesting [`Nesting::Nested`].

use std::ops::{Index, IndexMut, Range};

/// One of a rule's two halves.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Side {
    /// All of a forest, or what a context has before its hole.
    Before,
    After,
}

/// Something for each half of a rule.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Halves<T> {
    pub(crate) before: T,
    pub(crate) after: T,
}

/// How many nodes each half of a rule holds. Any chosen nodes may be counted, such as a column's.
pub(crate) type Extent = Halves<u64>;

impl Extent {
    /// The extent of a leaf rule that is counted.
    pub(crate) const ONE: Extent = Extent { before: 1, after: 0 };

    #[inline]
    pub(crate) fn total(self) -> u64 {
        self.before + self.after
    }
}

/// Where an occurrence of a rule lies among the counted nodes of a forest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Place {
    /// How many counted nodes come before the occurrence.
    pub(crate) start: u64,
    /// How many counted nodes are in its hole.
    pub(crate) filling: u64,
}

impl Place {
    /// The ranks of the nodes of an occurrence that lies here.
    #[inline]
    pub(crate) fn ranks(self, extent: Extent) -> Halves<Range<u64>> {
        let hole = self.start + extent.before;
        let after = hole + self.filling;
        Halves { before: self.start..hole, after: after..after + extent.after }
    }

    /// Whether an occurrence that lies here has the node of this rank. Its hole does not count.
    #[inline(always)]
    pub(crate) fn holds(self, extent: Extent, rank: u64) -> bool {
        let ranks = self.ranks(extent);
        ranks.before.contains(&rank) | ranks.after.contains(&rank)
    }
}

/// The five well-typed concatenations.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Nesting {
    /// forest ⊖ forest
    Forests,
    /// context ⊖ forest
    HoleLeft,
    /// forest ⊖ context
    HoleRight,
    /// context ⊘ forest
    Filled,
    /// context ⊘ context
    Nested,
}

/// A half of the first part (0) or of the second (1).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct PartHalf {
    pub(crate) part: usize,
    pub(crate) side: Side,
}

/// Where the hole of a concatenation is, seen from one of its parts.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum HolePosition {
    /// It is in the part's own hole.
    Inside,
    /// It comes before the part.
    Before,
    /// It comes after the part.
    After,
}

impl Nesting {
    const ALL: [Nesting; 5] =
        [Nesting::Forests, Nesting::HoleLeft, Nesting::HoleRight, Nesting::Filled, Nesting::Nested];

    /// What each half of the concatenation is made of, in document order.
    pub(crate) const fn order(self) -> Halves<&'static [PartHalf]> {
        const FIRST: PartHalf = PartHalf { part: 0, side: Side::Before };
        const FIRST_END: PartHalf = PartHalf { part: 0, side: Side::After };
        const SECOND: PartHalf = PartHalf { part: 1, side: Side::Before };
        const SECOND_END: PartHalf = PartHalf { part: 1, side: Side::After };
        match self {
            Nesting::Forests => Halves { before: &[FIRST, SECOND], after: &[] },
            Nesting::HoleLeft => Halves { before: &[FIRST], after: &[FIRST_END, SECOND] },
            Nesting::HoleRight => Halves { before: &[FIRST, SECOND], after: &[SECOND_END] },
            Nesting::Filled => Halves { before: &[FIRST, SECOND, FIRST_END], after: &[] },
            Nesting::Nested => Halves { before: &[FIRST, SECOND], after: &[SECOND_END, FIRST_END] },
        }
    }

    /// The nesting of a concatenation whose parts have these holes, if it is well typed.
    #[inline]
    pub(super) fn of(is_vertical: bool, holes: [bool; 2]) -> Option<Nesting> {
        use Nesting::{Filled, Forests, HoleLeft, HoleRight, Nested};
        const TABLE: [[[Option<Nesting>; 2]; 2]; 2] = [
            [[Some(Forests), Some(HoleRight)], [Some(HoleLeft), None]],
            [[None, None], [Some(Filled), Some(Nested)]],
        ];
        TABLE[usize::from(is_vertical)][usize::from(holes[0])][usize::from(holes[1])]
    }

    #[inline]
    pub(crate) fn is_vertical(self) -> bool {
        matches!(self, Nesting::Filled | Nesting::Nested)
    }

    /// The extent of the concatenation, from those of its parts.
    #[inline]
    pub(crate) fn join(self, parts: [Extent; 2]) -> Extent {
        let before = SUMS[self as usize].hole.of(parts, 0);
        Extent { before, after: parts[0].total() + parts[1].total() - before }
    }

    /// The place of one part, when the concatenation has the place `whole`.
    #[inline]
    pub(crate) fn place(self, part: usize, whole: Place, parts: [Extent; 2]) -> Place {
        let sums = &SUMS[self as usize];
        Place {
            start: whole.start + sums.start[part].of(parts, whole.filling),
            filling: sums.filling[part].of(parts, whole.filling),
        }
    }

    /// The part that has the node of this rank, and that part's place. One of the two must have it.
    #[inline(always)]
    pub(crate) fn toward(self, whole: Place, parts: [Extent; 2], rank: u64) -> (usize, Place) {
        // The first part starts where the whole does.
        let filling = SUMS[self as usize].filling[0].of(parts, whole.filling);
        let first = Place { start: whole.start, filling };
        if first.holds(parts[0], rank) { (0, first) } else { (1, self.place(1, whole, parts)) }
    }

    /// Where the concatenation's hole is, seen from a part. A forest counts as ending in an empty hole.
    #[inline]
    pub(crate) fn hole_from(self, part: usize) -> HolePosition {
        let sums = &SUMS[self as usize];
        match (sums.start[part].filling, sums.filling[part].filling) {
            (0, 0) => HolePosition::After,
            (0, _) => HolePosition::Inside,
            _ => HolePosition::Before,
        }
    }
}

/// A sum of some of the parts' halves and of the filling, as a mask for each. The nestings of a
/// grammar's rules follow no pattern, so masks are several times as fast as branches.
#[derive(Clone, Copy)]
struct Sum {
    halves: [[u64; 2]; 2],
    filling: u64,
}

impl Sum {
    const ZERO: Sum = Sum { halves: [[0; 2]; 2], filling: 0 };

    #[inline]
    fn of(&self, parts: [Extent; 2], filling: u64) -> u64 {
        let part = |at: usize| {
            (parts[at].before & self.halves[at][0]) + (parts[at].after & self.halves[at][1])
        };
        part(0) + part(1) + (filling & self.filling)
    }
}

#[derive(Clone, Copy)]
struct Sums {
    /// What comes before the concatenation's hole.
    hole: Sum,
    /// By part, what comes before it.
    start: [Sum; 2],
    /// By part, what lies between its halves.
    filling: [Sum; 2],
}

static SUMS: [Sums; 5] = {
    let mut all = [Sums::of(Nesting::Forests); 5];
    let mut index = 0;
    while index < all.len() {
        all[Nesting::ALL[index] as usize] = Sums::of(Nesting::ALL[index]);
        index += 1;
    }
    all
};

impl Sums {
    /// Reads the nesting's order from left to right, and notes what has passed at each point.
    const fn of(nesting: Nesting) -> Sums {
        let Halves { before, after } = nesting.order();
        let mut sums = Sums { hole: Sum::ZERO, start: [Sum::ZERO; 2], filling: [Sum::ZERO; 2] };
        let (mut passed, mut passed_since_start) = (Sum::ZERO, [Sum::ZERO; 2]);
        let mut index = 0;
        loop {
            if index == before.len() {
                sums.hole = passed;
                passed.filling = u64::MAX;
                passed_since_start[0].filling = u64::MAX;
                passed_since_start[1].filling = u64::MAX;
            }
            if index == before.len() + after.len() {
                return sums;
            }
            let PartHalf { part, side } =
                if index < before.len() { before[index] } else { after[index - before.len()] };
            match side {
                Side::Before => (sums.start[part], passed_since_start[part]) = (passed, Sum::ZERO),
                Side::After => sums.filling[part] = passed_since_start[part],
            }
            passed.halves[part][side as usize] = u64::MAX;
            passed_since_start[1 - part].halves[part][side as usize] = u64::MAX;
            index += 1;
        }
    }
}

impl<T> Index<Side> for Halves<T> {
    type Output = T;

    #[inline]
    fn index(&self, side: Side) -> &T {
        std::hint::select_unpredictable(side == Side::Before, &self.before, &self.after)
    }
}

impl<T> IndexMut<Side> for Halves<T> {
    #[inline]
    fn index_mut(&mut self, side: Side) -> &mut T {
        std::hint::select_unpredictable(side == Side::Before, &mut self.before, &mut self.after)
    }
}
