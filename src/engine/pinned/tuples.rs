//! The answers of several node variables in document order, a sorted chunk at a time.
//!
//! A [`Probe`] counts the answers whose first variable lies in a range of nodes. A [`Window`] halves
//! or doubles that range until they make one chunk, which is then listed and sorted. A node that has
//! too many answers on its own is pinned, and the next variable takes its turn.
//!
//! With k variables and n nodes, the delay is O(k · log n) counts of O(k · height) steps each, plus a
//! chunk. A jump takes as many counts, since it bisects each variable in turn.

use std::ops::Range;

use super::confinement::{Confinement, Pins, Search};
use crate::compiler::dbuta::Marks;
use crate::engine::count::{Fold, Semiring};
use crate::engine::number::Number;
use crate::engine::prepare::Roots;
use crate::engine::tables::{Reading, Tables};
use crate::forest::fslp::{Grammar, RuleId};

/// How many answers are sorted together, by default.
pub(crate) const CHUNK: u64 = 512;

/// Questions about the answers on one forest, of which some variables are pinned.
pub(crate) struct Probe {
    root: RuleId,
    /// The accepting slots.
    slots: Vec<u32>,
    accepts_unmarked: bool,
    pins: Pins,
    confinement: Confinement<u64>,
    search: Search,
    row: Vec<u64>,
    unsorted: Vec<u64>,
    order: Vec<u32>,
}

impl Probe {
    pub(crate) fn new(root: RuleId, roots: &Roots, variables: usize) -> Probe {
        Probe {
            root,
            slots: roots.marked.iter().map(|root| root.slot).collect(),
            accepts_unmarked: roots.unmarked,
            pins: Pins::default(),
            confinement: Confinement::new(),
            search: Search::default(),
            row: vec![0; variables],
            unsorted: Vec::new(),
            order: Vec::new(),
        }
    }

    fn nodes(&self, tables: Reading<'_>) -> u64 {
        tables.grammar.size(self.root)
    }

    /// The number of all the answers that obey the pins, or `u64::MAX` if there are more.
    fn count(&mut self, tables: Reading<'_>) -> u64 {
        let unmarked = self.accepts_unmarked && self.pins.nodes() == 0;
        self.count_within(tables, 0, 0..0).saturating_add(unmarked.into())
    }

    fn count_within(&mut self, tables: Reading<'_>, ranged: Marks, range: Range<u64>) -> u64 {
        let roots = (self.root, &self.slots[..]);
        self.confinement.count(tables, tables.counts, roots, &self.pins, (ranged, range))
    }

    /// Replaces `rows` by the answers that were last counted, in order, with a node for each variable.
    /// A pinned variable's node is left open.
    fn list(&mut self, tables: Reading<'_>, rows: &mut Vec<u64>) {
        let Probe { slots, confinement, search, row, unsorted, order, .. } = self;
        unsorted.clear();
        confinement.list(tables, slots, search, row, unsorted);
        let width = row.len();
        if self.pins.nodes() > 0 {
            for row in unsorted.chunks_exact_mut(width) {
                (0..width)
                    .filter(|&variable| self.pins.has(variable))
                    .for_each(|variable| row[variable] = 0);
            }
        }
        let key = |index: &u32| &unsorted[*index as usize * width..][..width];
        order.clear();
        order.extend(0..(unsorted.len() / width) as u32);
        order.sort_by(|first, second| key(first).cmp(key(second)));
        rows.clear();
        order.iter().for_each(|index| rows.extend(key(index).iter().copied()));
    }
}

/// How far the listing of one variable has got.
#[derive(Clone, Copy)]
pub(crate) struct Window {
    /// The first node that is still to come.
    pub(crate) start: u64,
    /// How many nodes to try next.
    width: u64,
}

/// What a window met.
pub(crate) enum Met {
    Rows,
    /// A node that has too many answers to list together.
    Crowd(u64),
    End,
}

impl Window {
    pub(crate) const WHOLE: Window = Window { start: 0, width: u64::MAX };

    fn narrow(start: u64) -> Window {
        Window { start, width: 1 }
    }

    /// Moves past the next answers, of which it takes at most `most`.
    fn advance(
        &mut self,
        tables: Reading<'_>,
        probe: &mut Probe,
        (variable, most): (usize, u64),
        rows: &mut Vec<u64>,
    ) -> Met {
        let nodes = probe.nodes(tables);
        while self.start < nodes {
            let Window { start, width } = *self;
            let width = width.min(nodes - start);
            let count = probe.count_within(tables, 1 << variable, start..start + width);
            if count > most && width > 1 {
                self.width = width / 2;
                continue;
            }
            let factor = if count <= most / 2 { 2 } else { 1 };
            *self = Window { start: start + width, width: width.saturating_mul(factor) };
            if count > most {
                return Met::Crowd(start);
            }
            if count > 0 {
                probe.list(tables, rows);
                return Met::Rows;
            }
        }
        Met::End
    }
}

/// A probe that owns its tables.
pub(crate) struct Prober {
    pub(crate) tables: Tables,
    pub(crate) grammar: Grammar,
    pub(crate) probe: Probe,
}

impl Prober {
    pub(crate) fn pins(&mut self) -> &mut Pins {
        &mut self.probe.pins
    }

    /// The number of the answers that obey the pins, or `u64::MAX` if there are more.
    pub(crate) fn count(&mut self) -> u64 {
        self.probe.count(self.tables.reading(&self.grammar))
    }

    /// Moves the window of `variable`, the first that is not pinned, past its next answers, and puts
    /// those in `rows`. It takes at most `most`.
    pub(crate) fn advance(
        &mut self,
        window: &mut Window,
        (variable, most): (usize, u64),
        rows: &mut Vec<u64>,
    ) -> Met {
        window.advance(self.tables.reading(&self.grammar), &mut self.probe, (variable, most), rows)
    }

    /// As `advance`, for a window that has just been put somewhere. The answers for other pins were `near`
    /// this window. If these are too, finding them takes three counts, and no bisection.
    pub(crate) fn advance_near(
        &mut self,
        (window, near): (&mut Window, &mut Window),
        (variable, most): (usize, u64),
        rows: &mut Vec<u64>,
    ) -> Met {
        let (tables, start, nodes) =
            (self.tables.reading(&self.grammar), window.start, self.nodes());
        let count = self.probe.count_within(tables, 1 << variable, start..nodes);
        if count <= most {
            window.start = nodes;
            self.probe.list(tables, rows);
            return if count == 0 { Met::End } else { Met::Rows };
        }
        if near.start <= start {
            window.width = near.width;
        } else if self.probe.count_within(tables, 1 << variable, start..near.start) == 0 {
            *window = *near;
        }
        let met = window.advance(tables, &mut self.probe, (variable, most), rows);
        if matches!(met, Met::Rows) {
            let has_leapt = rows[variable] > start;
            *near =
                Window { start: if has_leapt { rows[variable] } else { near.start }, ..*window };
        }
        met
    }

    /// The number of the forest's nodes.
    pub(crate) fn nodes(&self) -> u64 {
        self.grammar.size(self.probe.root)
    }

    pub(crate) fn bytes(&self) -> usize {
        self.tables.bytes() + self.tables.configurations.rule_bytes() + self.grammar.own_bytes()
    }
}

pub(crate) struct Tuples {
    probe: Probe,
    /// One for each variable up to the first that is not pinned. A pinned one stands just before its
    /// window.
    windows: Vec<Window>,
    rows: Vec<u64>,
    /// Where the next answer starts in `rows`.
    next: usize,
    /// The most answers that are sorted together.
    chunk: u64,
}

impl Tuples {
    pub(crate) fn new(probe: Probe, chunk: u64) -> Tuples {
        Tuples { probe, windows: vec![Window::WHOLE], rows: Vec::new(), next: 0, chunk }
    }

    /// Jumps over the first answers. The counts of `fold` must be exact up to `rank`.
    pub(crate) fn skip<S: Semiring<Weight: Number>>(
        &mut self,
        tables: Reading<'_>,
        fold: &Fold<S>,
        mut rank: S::Weight,
    ) {
        let (Tuples { probe, windows, .. }, mut confinement) = (self, Confinement::new());
        let nodes = probe.nodes(tables);
        while rank != 0.into() {
            let (variable, roots) = (windows.len() - 1, (probe.root, &probe.slots[..]));
            let mut before =
                |end| confinement.count(tables, fold, roots, &probe.pins, (1 << variable, 0..end));
            // The answer's node is the last before which there are at most `rank` answers.
            let (mut low, mut high) = (0, nodes);
            while low < high {
                let middle = high - (high - low) / 2;
                (low, high) =
                    if before(middle) <= rank { (middle, high) } else { (low, middle - 1) };
            }
            rank.pass(&before(low));
            if low == nodes || rank == 0.into() {
                return windows[variable] = Window::narrow(low);
            }
            windows[variable] = Window::narrow(low + 1);
            probe.pins.pin(variable, &[low]);
            windows.push(Window::WHOLE);
        }
    }

    /// The node of each variable in the next answer.
    #[inline]
    pub(crate) fn next(&mut self, tables: Reading<'_>) -> Option<&[u64]> {
        if self.next == self.rows.len() {
            self.next_chunk(tables)?;
        }
        let start = self.next;
        self.next += self.probe.row.len();
        Some(&self.rows[start..self.next])
    }

    fn next_chunk(&mut self, tables: Reading<'_>) -> Option<()> {
        let Tuples { probe, windows, rows, next, chunk } = self;
        loop {
            let variable = windows.len() - 1;
            match windows[variable].advance(tables, probe, (variable, *chunk), rows) {
                Met::Rows => {
                    for row in rows.chunks_exact_mut(probe.row.len()) {
                        let pinned = row.iter_mut().zip(&windows[..variable]);
                        pinned.for_each(|(node, window)| *node = window.start - 1);
                    }
                    *next = 0;
                    return Some(());
                }
                Met::Crowd(node) => {
                    probe.pins.pin(variable, &[node]);
                    windows.push(Window::WHOLE);
                }
                Met::End => {
                    probe.pins.unpin(variable.checked_sub(1)?);
                    windows.pop();
                }
            }
        }
    }
}
