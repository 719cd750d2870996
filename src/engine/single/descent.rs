//! The answers of one node variable in document order, by one descent through the grammar.
//!
//! Whether a node of some occurrence of a rule is an answer depends only on the slots that are
//! [wanted](super::wanted) of that rule. The descent goes half by half, and enters only halves that
//! hold an answer, so the first answer and any jump take O(height). It remembers the answers of each
//! half and wanted set that it has been through, and reads them off the next time. So k answers take
//! O(k + height) steps, plus one for each distinct pair that they lie in.
//!
//! There can be exponentially many wanted sets. When the memory of them grows large, the descent
//! forgets all, and jumps back to where it was.

use rustc_hash::FxHashMap;

use super::sequences::{Run, Sequences};
use super::wanted::{Wanted, WantedId};
use crate::base::{Budget, map_bytes, step};
use crate::engine::prepare::{Configuration, Roots};
use crate::engine::tables::Reading;
use crate::forest::fslp::{Concatenation, Extent, Half};

/// The most that one descent remembers, however large its budget.
const MAX_MEMORY: usize = 128 << 20;

/// A half of a concatenation that the descent is in.
struct Frame {
    half: Half,
    wanted: WantedId,
    whole: Concatenation,
    wanted_of_parts: [Option<WantedId>; 2],
    /// How many of its pieces have been entered or passed.
    passed: usize,
    /// Its first node, and the first node of its next piece.
    start: u64,
    next_start: u64,
    /// Its answers so far.
    answers: Option<Run>,
    /// Whether a jump landed inside it, so that `answers` lacks some.
    is_cut: bool,
}

pub(crate) struct Descent {
    /// The accepting configurations.
    roots: Vec<Configuration>,
    /// How many answers come before the next.
    position: u64,
    /// How many of those are still to be stepped over.
    skip: u64,
    frames: Vec<Frame>,
    sequences: Sequences,
    /// The answers of each half that is done, counted from its first node.
    done: FxHashMap<(Half, WantedId), Run>,
    wanted: Wanted,
    most_memory: usize,
}

impl Descent {
    /// The answers, less the first `skip`.
    pub(crate) fn new(tables: Reading<'_>, roots: Roots, skip: u64, budget: &Budget) -> Descent {
        Descent::start(tables, roots.marked, skip, MAX_MEMORY.min(budget.room() / 2))
    }

    fn start(
        tables: Reading<'_>,
        roots: Vec<Configuration>,
        skip: u64,
        most_memory: usize,
    ) -> Descent {
        let mut descent = Descent {
            roots,
            position: skip,
            skip,
            frames: Vec::new(),
            sequences: Sequences::new(),
            done: FxHashMap::default(),
            wanted: Wanted::default(),
            most_memory,
        };
        if let Some(wanted) = descent.wanted.of_roots(&descent.roots) {
            let forest = Half::before(descent.roots[0].rule);
            if descent.enter(tables, forest, wanted, 0).is_none() {
                descent.find_run(tables);
            }
        }
        // Jumping back must cost no more than the work since the last time.
        descent.most_memory = most_memory.max(4 * descent.bytes());
        descent
    }

    #[inline]
    pub(crate) fn next(&mut self, tables: Reading<'_>) -> Option<u64> {
        let node = self.sequences.read().or_else(|| self.next_run(tables))?;
        self.position += 1;
        Some(node)
    }

    /// Starts to read the next run, and returns its first node.
    #[inline(never)]
    fn next_run(&mut self, tables: Reading<'_>) -> Option<u64> {
        if self.bytes() > self.most_memory && !self.frames.is_empty() {
            let roots = std::mem::take(&mut self.roots);
            *self = Descent::start(tables, roots, self.position, self.most_memory);
        } else {
            self.find_run(tables);
        }
        self.sequences.read()
    }

    /// Goes on until it meets answers that can be read off, or the end.
    fn find_run(&mut self, tables: Reading<'_>) {
        while let Some(frame) = self.frames.last_mut() {
            let Some(&piece) = frame.whole.layout.order()[frame.half.side].get(frame.passed) else {
                self.leave();
                continue;
            };
            let (half, start) = (frame.whole.half(piece), frame.next_start);
            frame.passed += 1;
            frame.next_start += tables.grammar.extent(half.rule)[half.side];
            if let Some(wanted) = frame.wanted_of_parts[piece.part]
                && let Some(run) = self.enter(tables, half, wanted, start)
            {
                return self.add_to_frame(run);
            }
        }
    }

    /// Steps over a half, or descends into it, or else starts to read its answers and returns them.
    fn enter(
        &mut self,
        tables: Reading<'_>,
        half: Half,
        wanted: WantedId,
        start: u64,
    ) -> Option<Run> {
        step();
        // A wanted slot has an answer, but in a context that may be in the other half.
        if self.skip > 0 || tables.grammar.is_context(half.rule) {
            let answers = self.count(tables, half, wanted);
            if let Some(rest) = self.skip.checked_sub(answers) {
                self.skip = rest;
                return None;
            }
        }
        let run = match tables.grammar.concatenation(half.rule) {
            None => Run::single(start),
            Some(whole) => {
                let Some(&known) = self.done.get(&(half, wanted)) else {
                    self.descend(tables, half, wanted, whole, start);
                    return None;
                };
                known.at(start + known.start)
            }
        };
        self.sequences.start_reading(run);
        Some(run)
    }

    fn descend(
        &mut self,
        tables: Reading<'_>,
        half: Half,
        wanted: WantedId,
        whole: Concatenation,
        start: u64,
    ) {
        let wanted_of_parts = self.wanted.split(tables.configurations, half.rule, wanted);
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
    }

    fn leave(&mut self) {
        let Some(Frame { half, wanted, start, answers: Some(run), is_cut: false, .. }) =
            self.frames.pop()
        else {
            return;
        };
        self.done.insert((half, wanted), run.at(run.start - start));
        self.add_to_frame(run);
    }

    fn add_to_frame(&mut self, run: Run) {
        if let Some(frame) = self.frames.last_mut() {
            frame.answers = Some(self.sequences.append(frame.answers, run));
        }
    }

    fn count(&self, tables: Reading<'_>, Half { rule, side }: Half, wanted: WantedId) -> u64 {
        let in_slot = |&slot: &u32| -> &Extent {
            tables.by_side.weight(tables.configurations.number(Configuration { rule, slot }))
        };
        self.wanted.slots(wanted).iter().map(|slot| in_slot(slot)[side]).sum()
    }

    fn bytes(&self) -> usize {
        size_of_val(&*self.frames)
            + self.sequences.bytes()
            + self.wanted.bytes()
            + map_bytes(&self.done)
    }
}
