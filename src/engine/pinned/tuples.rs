//! The answers of several node variables in document order, a sorted chunk at a time.
//!
//! A [`Probe`] counts the answers whose first variable lies in a range of nodes. A [`NodeWindow`] halves
//! or doubles that range until they make one chunk, which is then listed and sorted. If a single node
//! has more answers than a chunk, the variable is pinned there, and the next variable gets a window.
//!
//! With k variables and n nodes, the delay is O(k · log n) counts of O(k · height) steps each, plus a
//! chunk. A jump takes as many counts, since it bisects each variable in turn.

use std::ops::Range;

use super::confinement::{Confinement, Pins, Search};
use crate::compiler::dbuta::Marks;
use crate::engine::count::{Fold, Semiring};
use crate::engine::number::Count;
use crate::engine::prepare::Roots;
use crate::engine::tables::{TableView, Tables};
use crate::forest::fslp::Grammar;

/// How many answers are sorted together, by default.
pub(crate) const CHUNK: u64 = 512;

/// Counts and lists the answers on one forest that agree with its pins.
pub(crate) struct Probe {
    pins: Pins,
    pub(super) confinement: Confinement<u64>,
    /// Windows stop at this node.
    end: u64,
    search: Search,
    row: Vec<u64>,
    unsorted: Vec<u64>,
    order: Vec<u32>,
}

impl Probe {
    pub(crate) fn new(roots: Roots, variables: usize) -> Probe {
        let (pins, search, unsorted, order) = Default::default();
        let (confinement, row) = (Confinement::new(roots), vec![0; variables]);
        Probe { pins, confinement, end: u64::MAX, search, row, unsorted, order }
    }

    fn nodes(&self, tables: TableView<'_>) -> u64 {
        tables.grammar.size(self.confinement.roots.rule).min(self.end)
    }

    /// The number of answers that obey the pins and have the `ranged` variables in `range`.
    fn count_within(&mut self, tables: TableView<'_>, ranged: Marks, range: Range<u64>) -> u64 {
        self.confinement.count(tables, tables.counts, &self.pins, ranged, range)
    }

    /// Replaces `rows` by the answers that were last counted, in order, with a node for each variable.
    /// The entry of a pinned variable is 0.
    fn list(&mut self, tables: TableView<'_>, rows: &mut Vec<u64>) {
        let Probe { confinement, search, row, unsorted, order, .. } = self;
        unsorted.clear();
        confinement.list(tables, search, row, unsorted);
        let width = row.len();
        if self.pins.nodes() > 0 {
            for row in unsorted.chunks_exact_mut(width) {
                let pinned = (0..width).filter(|&variable| self.pins.has(variable));
                pinned.for_each(|variable| row[variable] = 0);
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

/// The range of nodes in which to look for the next answers, for one variable.
#[derive(Clone, Copy)]
pub(crate) struct NodeWindow {
    /// The first node that is still to come.
    pub(crate) start: u64,
    /// How many nodes to try next.
    width: u64,
}

/// The result of advancing a window.
pub(crate) enum Found {
    /// Some answers were written to the rows.
    Rows,
    /// A node that has too many answers to list together.
    CrowdedNode(u64),
    End,
}

impl NodeWindow {
    pub(crate) const WHOLE: NodeWindow = NodeWindow { start: 0, width: u64::MAX };

    fn narrow(start: u64) -> NodeWindow {
        NodeWindow { start, width: 1 }
    }

    /// Writes the next answers, at most `most`, to `rows`, and moves past them.
    fn advance(
        &mut self,
        tables: TableView<'_>,
        probe: &mut Probe,
        (variable, most): (usize, u64),
        rows: &mut Vec<u64>,
    ) -> Found {
        let nodes = probe.nodes(tables);
        while self.start < nodes {
            let NodeWindow { start, width } = *self;
            let width = width.min(nodes - start);
            let count = probe.count_within(tables, 1 << variable, start..start + width);
            if count > most && width > 1 {
                self.width = width / 2;
                continue;
            }
            let factor = if count <= most / 2 { 2 } else { 1 };
            *self = NodeWindow { start: start + width, width: width.saturating_mul(factor) };
            if count > most {
                return Found::CrowdedNode(start);
            }
            if count > 0 {
                probe.list(tables, rows);
                return Found::Rows;
            }
        }
        Found::End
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
        let unmarked = self.probe.confinement.roots.unmarked && self.probe.pins.nodes() == 0;
        let marked = self.probe.count_within(self.tables.view(&self.grammar), 0, 0..0);
        marked.saturating_add(unmarked.into())
    }

    /// The number of the answers that obey the pins and have `variable` in `range`.
    pub(crate) fn count_in(&mut self, variable: usize, range: Range<u64>) -> u64 {
        self.probe.count_within(self.tables.view(&self.grammar), 1 << variable, range)
    }

    /// Makes windows stop at this node, as if the forest ended there.
    pub(crate) fn end_at(&mut self, end: u64) {
        self.probe.end = end;
    }

    /// Writes the next answers, at most `most`, to `rows`, and moves `window` past them. The window
    /// ranges over `variable`, which is the first variable that is not pinned.
    pub(crate) fn advance(
        &mut self,
        window: &mut NodeWindow,
        (variable, most): (usize, u64),
        rows: &mut Vec<u64>,
    ) -> Found {
        window.advance(self.tables.view(&self.grammar), &mut self.probe, (variable, most), rows)
    }

    /// As `advance`, for the first chunk after the pins have changed. `near` remembers the window
    /// in which earlier pins had their answers. If the new answers are there too, finding them
    /// takes three counts and no bisection.
    pub(crate) fn advance_near(
        &mut self,
        (window, near): (&mut NodeWindow, &mut NodeWindow),
        (variable, most): (usize, u64),
        rows: &mut Vec<u64>,
    ) -> Found {
        let (tables, start, nodes) = (self.tables.view(&self.grammar), window.start, self.nodes());
        let count = self.probe.count_within(tables, 1 << variable, start..nodes);
        if count <= most {
            window.start = nodes;
            self.probe.list(tables, rows);
            return if count == 0 { Found::End } else { Found::Rows };
        }
        if near.start <= start {
            window.width = near.width;
        } else if self.probe.count_within(tables, 1 << variable, start..near.start) == 0 {
            *window = *near;
        }
        let found = window.advance(tables, &mut self.probe, (variable, most), rows);
        if matches!(found, Found::Rows) {
            let has_leapt = rows[variable] > start;
            *near = NodeWindow {
                start: if has_leapt { rows[variable] } else { near.start },
                ..*window
            };
        }
        found
    }

    /// The node at which windows stop.
    pub(crate) fn nodes(&self) -> u64 {
        self.probe.nodes(self.tables.view(&self.grammar))
    }

    pub(crate) fn bytes(&self) -> usize {
        self.tables.bytes() + self.tables.configurations.rule_bytes() + self.grammar.own_bytes()
    }
}

pub(crate) struct Tuples {
    probe: Probe,
    /// A window for each pinned variable, and one for the first that is not pinned. A variable is
    /// pinned to the node just before the start of its window.
    windows: Vec<NodeWindow>,
    rows: Vec<u64>,
    /// Where the next answer starts in `rows`.
    next: usize,
    /// The most answers that are sorted together.
    chunk: u64,
}

impl Tuples {
    pub(crate) fn new(probe: Probe, chunk: u64) -> Tuples {
        Tuples { probe, windows: vec![NodeWindow::WHOLE], rows: Vec::new(), next: 0, chunk }
    }

    /// Jumps over the first answers. The counts of `fold` must be exact up to `rank`.
    pub(crate) fn skip<S: Semiring<Weight: Count>>(
        &mut self,
        tables: TableView<'_>,
        fold: &Fold<S>,
        mut rank: S::Weight,
    ) {
        let Tuples { probe, windows, .. } = self;
        let mut confinement = Confinement::new(probe.confinement.roots.clone());
        let nodes = probe.nodes(tables);
        while rank != 0.into() {
            let variable = windows.len() - 1;
            let mut before =
                |end| confinement.count(tables, fold, &probe.pins, 1 << variable, 0..end);
            // The answer's node is the last before which there are at most `rank` answers.
            let (mut low, mut high) = (0, nodes);
            while low < high {
                let middle = high - (high - low) / 2;
                (low, high) =
                    if before(middle) <= rank { (middle, high) } else { (low, middle - 1) };
            }
            rank.pass(&before(low));
            if low == nodes || rank == 0.into() {
                return windows[variable] = NodeWindow::narrow(low);
            }
            windows[variable] = NodeWindow::narrow(low + 1);
            probe.pins.pin(variable, &[low]);
            windows.push(NodeWindow::WHOLE);
        }
    }

    /// The node of each variable in the next answer.
    #[inline]
    pub(crate) fn next(&mut self, tables: TableView<'_>) -> Option<&[u64]> {
        if self.next == self.rows.len() {
            self.next_chunk(tables)?;
        }
        let start = self.next;
        self.next += self.probe.row.len();
        Some(&self.rows[start..self.next])
    }

    fn next_chunk(&mut self, tables: TableView<'_>) -> Option<()> {
        let Tuples { probe, windows, rows, next, chunk } = self;
        loop {
            let variable = windows.len() - 1;
            match windows[variable].advance(tables, probe, (variable, *chunk), rows) {
                Found::Rows => {
                    for row in rows.chunks_exact_mut(probe.row.len()) {
                        let pinned = row.iter_mut().zip(&windows[..variable]);
                        pinned.for_each(|(node, window)| *node = window.start - 1);
                    }
                    *next = 0;
                    return Some(());
                }
                Found::CrowdedNode(node) => {
                    probe.pins.pin(variable, &[node]);
                    windows.push(NodeWindow::WHOLE);
                }
                Found::End => {
                    probe.pins.unpin(variable.checked_sub(1)?);
                    windows.pop();
                }
            }
        }
    }
}
