//! How rules lie in memory: one array for each of their fields.
//!
//! A quick query spends most of its time touching memory, so a rule takes only nine bytes. Its size and
//! height take eight more, and are computed on first use. Counting never needs them.

use std::hint::select_unpredictable;
use std::ops::Range;
use std::sync::OnceLock;

use super::{Concatenation, Extent, Nesting, Rule, RuleId, SymbolId};
use crate::base::pair;

/// Which kind of rule it is: a concatenation with one of the five [`Nesting`]s, `a`, or `a(*)`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Tag {
    Forests,
    HoleLeft,
    HoleRight,
    Filled,
    Nested,
    Leaf,
    Parent,
}

impl Tag {
    #[inline(always)]
    pub(super) fn of(nesting: Nesting) -> Tag {
        match nesting {
            Nesting::Forests => Tag::Forests,
            Nesting::HoleLeft => Tag::HoleLeft,
            Nesting::HoleRight => Tag::HoleRight,
            Nesting::Filled => Tag::Filled,
            Nesting::Nested => Tag::Nested,
        }
    }

    #[inline(always)]
    fn nesting(self) -> Option<Nesting> {
        match self {
            Tag::Forests => Some(Nesting::Forests),
            Tag::HoleLeft => Some(Nesting::HoleLeft),
            Tag::HoleRight => Some(Nesting::HoleRight),
            Tag::Filled => Some(Nesting::Filled),
            Tag::Nested => Some(Nesting::Nested),
            Tag::Leaf | Tag::Parent => None,
        }
    }

    #[inline(always)]
    pub(super) fn has_hole(self) -> bool {
        !matches!(self, Tag::Leaf | Tag::Forests | Tag::Filled)
    }
}

/// One rule, as it is stored.
#[derive(Clone, Copy)]
pub(crate) struct Stored {
    pub(super) tag: Tag,
    /// The parts of a concatenation, or a leaf's symbol and zero.
    pub(super) operands: [u32; 2],
}

impl Stored {
    #[inline(always)]
    pub(crate) fn concatenation(self) -> Option<Concatenation> {
        let parts =
            [RuleId::new(self.operands[0] as usize), RuleId::new(self.operands[1] as usize)];
        self.tag.nesting().map(|nesting| Concatenation { nesting, parts })
    }

    #[inline(always)]
    pub(crate) fn is_leaf(self) -> bool {
        self.tag.nesting().is_none()
    }

    /// Whether a concatenation is vertical. The result for a leaf means nothing.
    #[inline(always)]
    pub(crate) fn is_vertical(self) -> bool {
        self.tag as u8 >= Tag::Filled as u8
    }

    /// Its parts. For a leaf both are rule 0, so that a hot loop can index by them without a branch.
    #[inline(always)]
    pub(crate) fn parts_or_first(self) -> [RuleId; 2] {
        let first = select_unpredictable(self.is_leaf(), 0, self.operands[0]);
        [RuleId::new(first as usize), RuleId::new(self.operands[1] as usize)]
    }

    /// The symbol, if it is known to be a leaf.
    #[inline(always)]
    pub(crate) fn symbol(self) -> SymbolId {
        debug_assert!(self.concatenation().is_none());
        SymbolId::new(self.operands[0] as usize)
    }

    #[inline(always)]
    pub(crate) fn is_context(self) -> bool {
        self.tag.has_hole()
    }

    #[inline]
    pub(super) fn rule(self) -> Rule {
        match self.concatenation() {
            Some(concatenation) => concatenation.rule(),
            None if self.tag == Tag::Leaf => Rule::Leaf(self.symbol()),
            None => Rule::Parent(self.symbol()),
        }
    }
}

/// An iterator over consecutive rules.
pub(crate) trait RuleIter:
    DoubleEndedIterator<Item = Stored> + ExactSizeIterator + Clone
{
}

impl<Rules: DoubleEndedIterator<Item = Stored> + ExactSizeIterator + Clone> RuleIter for Rules {}

#[derive(Clone, Debug, Default)]
pub(super) struct RuleArrays {
    pub(super) tags: Vec<Tag>,
    pub(super) operands: Vec<[u32; 2]>,
    /// Computed on first use, and from then on extended with each new rule.
    pub(super) measures: OnceLock<Measures>,
}

/// A bit for each tag, set for a leaf. It tests eight tags at a time, as the bytes of a `u64`.
#[inline(always)]
fn leaf_bits(tags: &[Tag; 64]) -> u64 {
    const LOWEST: u64 = u64::MAX / 255;
    let of_lanes = |tags: &[Tag; 8]| {
        // The leaves are the last tags, so they alone carry into the fourth bit.
        let carried =
            u64::from_le_bytes(tags.map(|tag| tag as u8)) + LOWEST * (8 - Tag::Leaf as u64);
        (carried >> 3 & LOWEST).wrapping_mul(0x0102_0408_1020_4080) >> 56
    };
    tags.as_chunks().0.iter().rev().fold(0, |bits, tags| bits << 8 | of_lanes(tags))
}

impl RuleArrays {
    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Stored {
        Stored { tag: self.tags[index], operands: self.operands[index] }
    }

    #[inline(always)]
    pub(super) fn rules_in(&self, range: Range<usize>) -> impl RuleIter {
        let rules = self.tags[range.clone()].iter().zip(&self.operands[range]);
        rules.map(|(&tag, &operands)| Stored { tag, operands })
    }

    /// Visits the leaves of a range, with their indices. It tests 64 rules at a time.
    #[inline(always)]
    pub(super) fn for_each_leaf(&self, range: Range<usize>, mut visit: impl FnMut(usize, Stored)) {
        for (tags, first) in self.tags[range.clone()].chunks(64).zip(range.step_by(64)) {
            let mut leaves = match <&[Tag; 64]>::try_from(tags) {
                Ok(whole_word) => leaf_bits(whole_word),
                Err(_) => leaf_bits(&std::array::from_fn(|place| {
                    tags.get(place).copied().unwrap_or(Tag::Forests)
                })),
            };
            while leaves != 0 {
                let index = first + leaves.trailing_zeros() as usize;
                visit(index, self.get(index));
                leaves &= leaves - 1;
            }
        }
    }

    /// The measures of its rules, whose ids start at `first`. `earlier` gives those of lower ids.
    #[cold]
    pub(super) fn measure(&self, first: usize, earlier: impl Fn(RuleId) -> Measure) -> Measures {
        let mut packed = Vec::with_capacity(self.tags.capacity());
        packed.resize(self.tags.len(), Packed::LEAF);
        let mut measures = Measures { packed, large: Vec::new() };
        let mut next = 0;
        loop {
            next = self.measure_small(next, first, &mut measures.packed);
            let Some(whole) = (next < self.tags.len()).then(|| self.get(next).concatenation())
            else {
                return measures;
            };
            let whole = whole.expect("a leaf is small");
            let parts = whole.parts.map(|part| match part.index().checked_sub(first) {
                Some(own) => measures.get(own),
                None => earlier(part),
            });
            measures.packed[next] = measures.pack(Measure::join(whole.nesting, parts));
            next += 1;
        }
    }

    /// The fast path of `measure`, from index `start`. It returns the index of the first rule that does not
    /// fit in a [`Packed`] or has a part with an id below `first`.
    #[inline(never)]
    fn measure_small(&self, start: usize, first: usize, packed: &mut [Packed]) -> usize {
        for (index, rule) in (start..packed.len()).zip(self.rules_in(start..packed.len())) {
            let Some(whole) = rule.concatenation() else { continue };
            let [Some(left), Some(right)] =
                pair!(|part| packed.get(whole.parts[part].index().wrapping_sub(first)))
            else {
                return index;
            };
            // A part that is not packed unpacks with the height `LARGE`, so its whole does not fit either.
            match Packed::of(Measure::join(whole.nesting, [left.unpack(), right.unpack()])) {
                Some(own) => packed[index] = own,
                None => return index,
            }
        }
        packed.len()
    }

    pub(super) fn bytes(&self) -> usize {
        let measures = self.measures.get().map_or(0, |measures| {
            measures.packed.capacity() * size_of::<Packed>() + size_of_val(&*measures.large)
        });
        self.tags.capacity() + self.operands.capacity() * size_of::<[u32; 2]>() + measures
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Measure {
    pub(super) extent: Extent,
    pub(super) height: u32,
}

impl Measure {
    pub(super) const LEAF: Measure = Measure { extent: Extent::ONE, height: 0 };

    #[inline(always)]
    pub(super) fn join(nesting: Nesting, [first, second]: [Measure; 2]) -> Measure {
        let extent = nesting.join([first.extent, second.extent]);
        Measure { extent, height: first.height.max(second.height) + 1 }
    }
}

/// A [`Measure`] in eight bytes, which nearly all fit in.
#[derive(Clone, Copy, Debug)]
struct Packed {
    /// If the height is [`LARGE`], the index among the large measures.
    before: u32,
    after: u16,
    height: u8,
}

impl Packed {
    const LEAF: Packed = Packed { before: 1, after: 0, height: 0 };

    #[inline(always)]
    fn of(Measure { extent, height }: Measure) -> Option<Packed> {
        let height = u8::try_from(height).ok().filter(|&height| height < LARGE)?;
        Some(Packed {
            before: extent.before.try_into().ok()?,
            after: extent.after.try_into().ok()?,
            height,
        })
    }

    #[inline(always)]
    fn unpack(self) -> Measure {
        let extent = Extent { before: self.before.into(), after: self.after.into() };
        Measure { extent, height: self.height.into() }
    }
}

/// The height of a [`Packed`] whose measure does not fit, and is in [`Measures::large`].
const LARGE: u8 = u8::MAX;

#[derive(Clone, Debug)]
pub(super) struct Measures {
    packed: Vec<Packed>,
    large: Vec<Measure>,
}

impl Measures {
    #[inline(always)]
    pub(super) fn get(&self, index: usize) -> Measure {
        let packed = self.packed[index];
        if packed.height == LARGE { self.large[packed.before as usize] } else { packed.unpack() }
    }

    #[inline(always)]
    pub(super) fn push(&mut self, measure: Measure) {
        let packed = self.pack(measure);
        self.packed.push(packed);
    }

    #[inline(always)]
    fn pack(&mut self, measure: Measure) -> Packed {
        Packed::of(measure).unwrap_or_else(|| Packed {
            before: self.add_large(measure),
            after: 0,
            height: LARGE,
        })
    }

    #[cold]
    fn add_large(&mut self, measure: Measure) -> u32 {
        self.large.push(measure);
        self.large.len() as u32 - 1
    }
}
