//! A long list of small numbers, most of them zero, in as few bits each as they need.
//!
//! As changes to a grammar's nodes, zero means no change. The codes of a small rule then fit one
//! word, which is the key under which the relabelled copy of the rule is memoised.

use std::ops::Range;

use crate::forest::fslp::{Changes, Halves};

#[derive(Debug, Default)]
pub(super) struct Codes {
    words: Vec<u64>,
    /// Bits for each code: zero or a power of two, so that no code straddles two words.
    width: u64,
}

impl Codes {
    /// `length` zeros, with room for codes below `bound`.
    pub(super) fn zeros(length: u64, bound: usize) -> Codes {
        let words = vec![0; Codes::bytes_for(length, bound) / size_of::<u64>()];
        Codes { words, width: width(bound) }
    }

    /// The `code` of each item, which must be below `bound`.
    #[inline]
    pub(super) fn of<Item>(items: &[Item], bound: usize, code: impl Fn(&Item) -> u32) -> Codes {
        let width = width(bound);
        let append = |word: u64, item: &Item| word << width | u64::from(code(item));
        let words = match width {
            0 => Vec::new(),
            // The usual width is worth loops of a known length, whose steps do not wait for each other.
            1 => {
                let (whole, rest) = items.as_chunks::<64>();
                let bits = |items: &[Item]| {
                    (0..).zip(items).fold(0, |word, (at, item)| word | u64::from(code(item)) << at)
                };
                let rest = (!rest.is_empty()).then(|| bits(rest));
                whole.iter().map(|items| bits(items)).chain(rest).collect()
            }
            _ => (items.chunks(64 / width as usize))
                .map(|items| items.iter().rev().fold(0, append))
                .collect(),
        };
        Codes { words, width }
    }

    pub(super) fn bytes_for(length: u64, bound: usize) -> usize {
        let words = length.saturating_mul(width(bound)).div_ceil(64);
        usize::try_from(words).unwrap_or(usize::MAX).saturating_mul(size_of::<u64>())
    }

    pub(super) fn bytes(&self) -> usize {
        size_of_val(&*self.words)
    }

    #[inline]
    pub(super) fn get(&self, index: u64) -> u32 {
        self.bits(&(index..index + 1)) as u32
    }

    /// Sets a code that is still zero.
    #[inline]
    pub(super) fn set(&mut self, index: u64, code: u32) {
        let bit = index * self.width;
        self.words[(bit / 64) as usize] |= u64::from(code) << (bit % 64);
    }

    /// Visits each code that is not zero, with its index.
    #[inline]
    pub(super) fn for_each_nonzero(&self, mut visit: impl FnMut(u64, u32)) {
        let (shift, mask) = (self.width.trailing_zeros(), (1 << self.width) - 1);
        for (first_bit, &(mut word)) in (0_u64..).step_by(64).zip(&self.words) {
            while word != 0 {
                let bit = word.trailing_zeros() >> shift << shift;
                visit((first_bit + u64::from(bit)) >> shift, (word >> bit & mask) as u32);
                word &= !(mask << bit);
            }
        }
    }

    /// The bits of a range of codes that fits in one word. The first code is lowest.
    #[inline]
    fn bits(&self, codes: &Range<u64>) -> u64 {
        let (start, length) = (codes.start * self.width, (codes.end - codes.start) * self.width);
        let word = |ahead| self.words.get((start / 64) as usize + ahead).copied().unwrap_or(0);
        let both = u128::from(word(1)) << 64 | u128::from(word(0));
        (both >> (start % 64)) as u64 & ((1_u128 << length) - 1) as u64
    }

    #[inline]
    fn any_nonzero(&self, codes: &Range<u64>) -> bool {
        // A division would take longer than all the rest.
        let shift = 6 - self.width.trailing_zeros();
        let (per_word, whole_words) =
            (1 << shift, (codes.start + (1 << shift) - 1) >> shift..codes.end >> shift);
        if whole_words.start > whole_words.end {
            return self.bits(codes) != 0;
        }
        self.bits(&(codes.start..whole_words.start * per_word)) != 0
            || self.bits(&(whole_words.end * per_word..codes.end)) != 0
            || self.words[whole_words.start as usize..whole_words.end as usize]
                .iter()
                .any(|&word| word != 0)
    }
}

fn width(bound: usize) -> u64 {
    if bound <= 1 { 0 } else { u64::from((bound - 1).ilog2() + 1).next_power_of_two() }
}

/// The codes from some index on, as changes to the nodes of rank 0, 1 and so on.
#[derive(Clone, Copy)]
pub(super) struct CodedChanges<'a> {
    codes: &'a Codes,
    first: u64,
    /// The codes of the ranks that it was narrowed to, if they fit a word, and otherwise zero.
    pattern: u64,
}

impl<'a> CodedChanges<'a> {
    pub(super) fn new(codes: &'a Codes, first: u64) -> CodedChanges<'a> {
        CodedChanges { codes, first, pattern: 0 }
    }
}

impl Changes for CodedChanges<'_> {
    type Key = u64;

    #[inline]
    fn within(self, ranks: &Halves<Range<u64>>) -> Option<Self> {
        let CodedChanges { codes, first, .. } = self;
        let shifted = |ranks: &Range<u64>| first + ranks.start..first + ranks.end;
        let (before, after) = (shifted(&ranks.before), shifted(&ranks.after));
        let bits = |half: &Range<u64>| (half.end - half.start) * codes.width;
        let (before_bits, after_bits) = (bits(&before), bits(&after));
        if before_bits + after_bits > 64 {
            let has_change = codes.any_nonzero(&before) || codes.any_nonzero(&after);
            return has_change.then_some(self);
        }
        let mut pattern = codes.bits(&before);
        if after_bits > 0 {
            pattern |= codes.bits(&after) << before_bits;
        }
        (pattern != 0).then_some(CodedChanges { pattern, ..self })
    }

    #[inline]
    fn key(self, _: &Halves<Range<u64>>) -> Option<u64> {
        (self.pattern != 0).then_some(self.pattern)
    }

    fn estimate(self) -> usize {
        // Later columns' codes would be counted again for each column.
        let words = if self.first == 0 { &self.codes.words[..] } else { &[] };
        words.iter().map(|word| word.count_ones() as usize).sum()
    }

    fn only(self) -> u32 {
        self.pattern as u32
    }
}
