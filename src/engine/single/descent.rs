//! The answers of one node variable in document order, by one descent through the grammar.
//!
//! Whether a node in an occurrence of a rule is an answer depends only on the slots that are
//! [wanted](super::wanted) of the rule. The descent enters only the halves that hold an answer, so
//! the first answer and any jump take O(height). It memoises the answers of each pair of a half and
//! a wanted set. So k answers take O(k + height) steps, plus one for each distinct pair that they
//! lie in.
//!
//! There can be exponentially many wanted sets. When the memo grows too large, the descent drops
//! it, and jumps back to its position.

use rustc_hash::FxHashMap;

use super::sequences::{Sequence, Sequences};
use super::wanted::{Wanted, WantedId};
use crate::base::{Budget, map_bytes, step};
use crate::engine::prepare::{Configuration, Roots};
use crate::engine::tables::TableView;
use crate::forest::fslp::{Concatenation, Extent, Half};

/// The limit on the memo in bytes, however large the budget.
const MAX_MEMORY: usize = 128 << 20;

/// A half of a concatenation that the descent is in.
struct Frame {
    half: Half,
    wanted: WantedId,
    whole: Concatenation,
    wanted_of_parts: [Option<WantedId>; 2],
    /// How many of the parts' halves that make up `half` have been entered or skipped.
    passed: usize,
    /// The first node of `half`, and the first node of the next of the parts' halves.
    start: u64,
    next_start: u64,
    /// Its answers so far.
    answers: Option<Sequence>,
    /// Whether a jump landed inside it, so that `answers` lacks some.
    is_cut: bool,
}

pub(crate) struct Descent {
    roots: Roots,
    /// How many answers come before the next.
    position: u64,
    /// How many answers a jump has yet to skip.
    skip: u64,
    frames: Vec<Frame>,
    sequences: Sequences,
    /// The answers of each finished half, as offsets from its first node.
    memo: FxHashMap<(Half, WantedId), Sequence>,
    wanted: Wanted,
    max_memory: usize,
}

impl Descent {
    /// The answers, less the first `skip`.
    pub(crate) fn new(tables: TableView<'_>, roots: Roots, skip: u64, budget: &Budget) -> Descent {
        Descent::start(tables, roots, skip, MAX_MEMORY.min(budget.room() / 2))
    }

    fn start(tables: TableView<'_>, roots: Roots, skip: u64, max_memory: usize) -> Descent {
        let mut descent = Descent {
            roots,
            position: skip,
            skip,
            frames: Vec::new(),
            sequences: Sequences::new(),
            memo: FxHashMap::default(),
            wanted: Wanted::default(),
            max_memory,
        };
        if let Some(wanted) = descent.wanted.of_roots(&descent.roots) {
            let forest = Half::before(descent.roots.rule);
            if descent.enter(tables, forest, wanted, 0).is_none() {
                descent.find_sequence(tables);
            }
        }
        // Leave room to grow, so that the work between two restarts pays for the jump back.
        descent.max_memory = max_memory.max(4 * descent.bytes());
        descent
    }

    #[inline]
    pub(crate) fn next(&mut self, tables: TableView<'_>) -> Option<u64> {
        let node = self.sequences.read().or_else(|| self.next_sequence(tables))?;
        self.position += 1;
        Some(node)
    }

    /// Starts to read the next sequence, and returns its first node.
    #[inline(never)]
    fn next_sequence(&mut self, tables: TableView<'_>) -> Option<u64> {
        if self.bytes() > self.max_memory && !self.frames.is_empty() {
            *self = Descent::start(tables, self.roots.clone(), self.position, self.max_memory);
        } else {
            self.find_sequence(tables);
        }
        self.sequences.read()
    }

    /// Descends until it meets a leaf that is an answer, a memoised half, or the end.
    fn find_sequence(&mut self, tables: TableView<'_>) {
        while let Some(frame) = self.frames.last_mut() {
            let Some(&piece) = frame.whole.nesting.order()[frame.half.side].get(frame.passed)
            else {
                self.leave();
                continue;
            };
            let (half, start) = (frame.whole.half(piece), frame.next_start);
            frame.passed += 1;
            frame.next_start += tables.grammar.extent(half.rule)[half.side];
            if let Some(wanted) = frame.wanted_of_parts[piece.part]
                && let Some(sequence) = self.enter(tables, half, wanted, start)
            {
                return self.add_to_frame(sequence);
            }
        }
    }

    /// Visits a half whose first node is `start`. If it is a leaf or is memoised, starts to read
    /// its answers and returns them. Otherwise skips it, or pushes a frame for it.
    fn enter(
        &mut self,
        tables: TableView<'_>,
        half: Half,
        wanted: WantedId,
        start: u64,
    ) -> Option<Sequence> {
        step();
        // A wanted slot has an answer, but in a context that may be in the other half.
        if self.skip > 0 || tables.grammar.is_context(half.rule) {
            let answers = self.count(tables, half, wanted);
            if let Some(rest) = self.skip.checked_sub(answers) {
                self.skip = rest;
                return None;
            }
        }
        let sequence = match tables.grammar.concatenation(half.rule) {
            None => Sequence::single(start),
            Some(whole) => {
                let Some(&known) = self.memo.get(&(half, wanted)) else {
                    let wanted_of_parts =
                        self.wanted.split(tables.configurations, half.rule, wanted);
                    self.frames.push(Frame {
                        half,
                        wanted,
                        whole,
                        wanted_of_parts,
                        passed: 0,
                        start,
                        next_start: start,
                        answers: None,
                        is_cut: self.skip > 0,
                    });
                    return None;
                };
                known.at(start + known.start)
            }
        };
        self.sequences.start_reading(sequence);
        Some(sequence)
    }

    fn leave(&mut self) {
        let Some(Frame { half, wanted, start, answers: Some(sequence), is_cut: false, .. }) =
            self.frames.pop()
        else {
            return;
        };
        self.memo.insert((half, wanted), sequence.at(sequence.start - start));
        self.add_to_frame(sequence);
    }

    fn add_to_frame(&mut self, sequence: Sequence) {
        if let Some(frame) = self.frames.last_mut() {
            frame.answers = Some(self.sequences.append(frame.answers, sequence));
        }
    }

    fn count(&self, tables: TableView<'_>, Half { rule, side }: Half, wanted: WantedId) -> u64 {
        let in_slot = |&slot: &u32| -> &Extent {
            tables.by_side.weight(tables.configurations.number(Configuration { rule, slot }))
        };
        self.wanted.slots(wanted).iter().map(|slot| in_slot(slot)[side]).sum()
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.frames)
            + self.sequences.bytes()
            + self.wanted.bytes()
            + map_bytes(&self.memo)
    }
}
