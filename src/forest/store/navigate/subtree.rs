//! One subtree as a flat list, for a reader that wants many of its nodes.
//!
//! Loading takes constant time for each node, and so does each read, by its [counters](super::counters).

use super::Navigator;
use super::counters::{Counted, Counters};
use crate::base::Error;
use crate::forest::fslp::{Grammar, Half, RuleId, Side, SymbolId, Walk};
use crate::forest::store::Document;

/// A small forest rule that is seen twice is cached as a flat list in `copies`. Its entry in `known` is
/// then its start there, with its length in this many low bits. The three states below have length zero.
const LENGTH_BITS: u32 = 7;
const MOST_COPIES: usize = 1 << 22;
const UNSEEN: u32 = 0;
const SEEN_ONCE: u32 = 1 << LENGTH_BITS;
const NOT_CACHED: u32 = 2 << LENGTH_BITS;

#[derive(Clone, Copy)]
pub(crate) struct Entry {
    pub(crate) symbol: SymbolId,
    /// The number of nodes in its own subtree.
    pub(crate) size: u32,
}

/// Every call must pass the same document.
#[derive(Default)]
pub(crate) struct Subtree {
    first: u64,
    entries: Vec<Entry>,
    /// For each entry, its column's counter when it was met.
    counts: Vec<u64>,
    /// By rule, one of the three states above, or where its nodes are in `copies`.
    known: Vec<u32>,
    copies: Vec<Entry>,
    /// The rules that are to be copied, each with its first entry.
    repeated: Vec<(RuleId, usize)>,
    counters: Counters,
    open: Vec<u32>,
}

impl Subtree {
    /// The most nodes that it can hold.
    pub(crate) const MAX_NODES: u64 = 1 << 22;

    /// Where a node is among the entries, if it is here.
    #[inline]
    pub(crate) fn index_of(&self, node: u64) -> Option<usize> {
        let index = node.wrapping_sub(self.first);
        (index < self.entries.len() as u64).then_some(index as usize)
    }

    /// The nodes in document order.
    #[inline]
    pub(crate) fn entries(&self) -> &[Entry] {
        &self.entries
    }

    /// Moves to the subtree of `top`, which has at most [`MAX_NODES`](Self::MAX_NODES).
    pub(crate) fn load(&mut self, document: &Document, navigator: &mut Navigator, top: u64) {
        self.counters.move_to(document, navigator, top);
        let (grammar, Navigator { cursor, walk, .. }) = (&*document.grammar, navigator);
        if self.known.is_empty() {
            self.known = vec![UNSEEN; grammar.len()];
        }
        walk.restart(cursor.subtree(grammar));
        self.first = top;
        self.flatten(grammar, walk);
        self.counts.clear();
        self.counts.extend(self.entries.iter().map(|entry| self.counters.count(entry.symbol)));
    }

    /// Forgets all but its counters, and hands those over.
    pub(super) fn take_counters(&mut self) -> Counters {
        std::mem::take(self).counters
    }

    fn flatten(&mut self, grammar: &Grammar, walk: &mut Walk) {
        self.entries.clear();
        while let Some(half) = walk.next(grammar, |half| self.must_enter(half)) {
            let length = self.entries.len() as u32;
            if half.side == Side::After {
                let parent = self.open.pop().expect("a node is opened before it is closed");
                self.entries[parent as usize].size = length - parent;
                continue;
            }
            self.entries.push(Entry { symbol: grammar.symbol(half.rule), size: 1 });
            if grammar.is_context(half.rule) {
                self.open.push(length);
            }
        }
        for (rule, first) in self.repeated.drain(..) {
            let (start, length) = (self.copies.len(), grammar.size(rule));
            if !grammar.is_context(rule) && length < 1 << LENGTH_BITS && start < MOST_COPIES {
                self.copies.extend_from_slice(&self.entries[first..][..length as usize]);
                self.known[rule.index()] = (start as u32) << LENGTH_BITS | length as u32;
            }
        }
    }

    /// Whether the walk must enter a half. If the rule is cached, its nodes are appended instead.
    #[inline(always)]
    fn must_enter(&mut self, Half { rule, side }: Half) -> bool {
        let known = &mut self.known[rule.index()];
        let (start, length) = (*known >> LENGTH_BITS, *known % (1 << LENGTH_BITS));
        if length > 0 {
            self.entries.extend_from_slice(&self.copies[start as usize..][..length as usize]);
        } else if *known == UNSEEN {
            *known = SEEN_ONCE;
        } else if *known == SEEN_ONCE && side == Side::Before {
            *known = NOT_CACHED;
            self.repeated.push((rule, self.entries.len()));
        }
        length == 0
    }

    #[inline]
    pub(crate) fn value<'a>(
        &mut self,
        document: &'a Document,
        navigator: &'a mut Navigator,
        index: usize,
    ) -> Result<&'a str, Error> {
        let (symbol, count) = (self.entries[index].symbol, self.counts[index]);
        let node = Counted { node: self.first + index as u64, symbol, count };
        self.counters.value(document, navigator, node)
    }
}
