//! Asks the engine about a regular formula, with some variables pinned to the registers' nodes.
//!
//! One question takes O(height) steps. Rows mostly come in document order, so where a single node is
//! pinned, the answers for the following nodes are prefetched, a chunk at a time. If too few of them are
//! then asked for, prefetching backs off exponentially.

use std::ops::Range;

use super::Machine;
use crate::base::{Error, with_stack};
use crate::compiler::logic::Sort;
use crate::engine::{Found, NodeWindow, Piece, Prober};
use crate::table::plan::LookupId;

/// Listing this many answers costs about one question.
const ANSWERS_PER_QUESTION: usize = 16;

pub(super) struct LookupState {
    prober: Prober,
    /// The most answers that are listed at a time.
    chunk: u64,
    /// The prefetched answers, end to end: all those whose first node lies in `covered`.
    ahead: Vec<u64>,
    covered: Range<u64>,
    window: NodeWindow,
    /// How many questions `ahead` has served, and the offset in it of the last one.
    served: usize,
    last: usize,
    /// For how many more questions prefetching is paused, and how long the next pause is.
    pause: usize,
    next_pause: usize,
    /// The window of the members being listed, and where an earlier row's members began, as a hint.
    members: NodeWindow,
    near: NodeWindow,
    /// The member that was last found by its rank, where the next such search starts.
    selected: u64,
    rows: Vec<u64>,
}

impl LookupState {
    /// The range in `ahead` of the answers that start with `node`, unless they are not prefetched.
    #[inline]
    fn listed(&mut self, node: u64, width: usize) -> Option<Range<usize>> {
        if !self.covered.contains(&node) {
            self.list_ahead(node, width)?;
        }
        self.served += 1;
        let ahead = &self.ahead;
        if self.last > 0 && ahead[self.last - width] >= node {
            self.last = 0;
        }
        while ahead.get(self.last).is_some_and(|&first| first < node) {
            self.last += width;
        }
        let rows = ahead[self.last..].chunks_exact(width).take_while(|row| row[0] == node).count();
        Some(self.last..self.last + rows * width)
    }

    fn list_ahead(&mut self, node: u64, width: usize) -> Option<()> {
        if self.served > 0 {
            let has_paid = self.served > 2 + self.ahead.len() / width / ANSWERS_PER_QUESTION;
            self.next_pause = if has_paid { 0 } else { 2 * self.next_pause + 1 };
            (self.pause, self.served, self.covered) = (self.next_pause, 0, 0..0);
        }
        if self.pause > 0 {
            self.pause -= 1;
            return None;
        }
        self.prober.pins().clear();
        (self.window.start, self.last) = (node, 0);
        self.ahead.clear();
        let end = match self.prober.advance(&mut self.window, (0, self.chunk), &mut self.ahead) {
            Found::Rows | Found::End => self.window.start,
            Found::CrowdedNode(crowded) => crowded,
        };
        self.covered = node..end;
        self.served = usize::from(end == node);
        (end > node).then_some(())
    }
}

impl Machine<'_> {
    #[inline]
    fn lookup_state(&mut self, id: LookupId) -> Result<&mut LookupState, Error> {
        if self.state.lookups[id.index()].is_none() {
            self.prepare(id)?;
        }
        Ok(self.state.lookups[id.index()].as_mut().expect("it was just prepared"))
    }

    /// The prober of a lookup that has been asked about.
    pub(super) fn prober(&self, id: LookupId) -> &Prober {
        &self.state.lookups[id.index()].as_ref().expect("it has been asked about").prober
    }

    /// The answers for the registers' nodes, end to end, if they are prefetched.
    #[inline]
    fn prefetched(&mut self, id: LookupId) -> Result<Option<&[u64]>, Error> {
        let lookup = &self.plan.lookups[id.index()];
        let ([(register, Sort::Node)], []) = (&lookup.pins[..], &lookup.ranks[..]) else {
            return Ok(None);
        };
        let node = self.state.nodes[register.index()];
        let asked = self.lookup_state(id)?;
        Ok(asked.listed(node, lookup.variables.len()).map(|range| &asked.ahead[range]))
    }

    /// Pins the registers' nodes in the prober. Also gives the range of nodes that the lookup's ranks allow.
    fn pinned(&mut self, id: LookupId) -> Result<(&mut LookupState, Range<u64>), Error> {
        let (lookup, mut allowed) = (&self.plan.lookups[id.index()], 0..u64::MAX);
        for ranks in &lookup.ranks {
            allowed = intersection(allowed, with_stack(|| self.nodes_of_ranks(ranks))?);
        }
        self.lookup_state(id)?;
        let state = &mut *self.state;
        let asked = state.lookups[id.index()].as_mut().expect("it was just prepared");
        asked.prober.end_at(allowed.end);
        let pins = asked.prober.pins();
        pins.clear();
        for (variable, &(register, sort)) in lookup.pins.iter().enumerate() {
            match sort {
                Sort::Node => pins.pin(variable, &[state.nodes[register.index()]]),
                Sort::Set => pins.pin(variable, &state.sets[register.index()]),
            }
        }
        Ok((asked, allowed))
    }

    #[cold]
    fn prepare(&mut self, id: LookupId) -> Result<(), Error> {
        let (lookup, context) = (&self.plan.lookups[id.index()], &self.state.context);
        let compiled = context.lookup_of(self.plan, lookup)?;
        let tracks_sets = lookup.pins.iter().any(|&(_, sort)| sort == Sort::Set);
        let mut run =
            context.run(compiled, &[], tracks_sets, &context.budget.less(self.state.bytes))?;
        let (evaluation, grammar, root) = run.on(&context.document);
        let prober = evaluation.prober(grammar, root)?;
        self.state.hold(prober.bytes(), "preparing the clauses")?;
        self.state.lookups[id.index()] = Some(Box::new(LookupState {
            prober,
            chunk: self.tuning().chunk_answers,
            ahead: Vec::new(),
            covered: 0..0,
            window: NodeWindow::WHOLE,
            served: 0,
            last: 0,
            pause: 0,
            next_pause: 0,
            members: NodeWindow::WHOLE,
            near: NodeWindow::WHOLE,
            selected: 0,
            rows: Vec::new(),
        }));
        Ok(())
    }

    /// The number of members. A lookup that is a condition, and not a set, gives 1 or 0.
    pub(super) fn lookup_count(&mut self, id: LookupId) -> Result<u64, Error> {
        let width = self.plan.lookups[id.index()].variables.len();
        if let Some(answers) = self.prefetched(id)? {
            return Ok((answers.len() / width) as u64);
        }
        let is_ranked = !self.plan.lookups[id.index()].ranks.is_empty();
        let (LookupState { prober, .. }, allowed) = self.pinned(id)?;
        Ok(if is_ranked { prober.count_in(width - 1, allowed) } else { prober.count() })
    }

    /// The number of members in a range of nodes.
    pub(super) fn lookup_count_in(
        &mut self,
        id: LookupId,
        nodes: Range<u64>,
    ) -> Result<u64, Error> {
        let member = self.plan.lookups[id.index()].pins.len();
        let (asked, allowed) = self.pinned(id)?;
        Ok(asked.prober.count_in(member, intersection(allowed, nodes)))
    }

    /// The member that has `rank` others before it. There must be one.
    pub(super) fn lookup_nth(&mut self, id: LookupId, rank: u64) -> Result<u64, Error> {
        let member = self.plan.lookups[id.index()].pins.len();
        let (asked, allowed) = self.pinned(id)?;
        asked.selected = asked.prober.nth(member, allowed, rank, asked.selected);
        Ok(asked.selected)
    }

    /// Appends the pieces that make up the members.
    pub(super) fn lookup_pieces(
        &mut self,
        id: LookupId,
        out: &mut Vec<Piece>,
    ) -> Result<(), Error> {
        let member = self.plan.lookups[id.index()].pins.len();
        self.pinned(id).map(|(asked, allowed)| asked.prober.pieces(member, allowed, out))
    }

    /// As [`fetch`](Self::fetch), but `from` may be any node.
    pub(super) fn lookup_members(
        &mut self,
        id: LookupId,
        from: u64,
        wants_all: bool,
        out: &mut Vec<u64>,
    ) -> Result<Option<u64>, Error> {
        let width = self.plan.lookups[id.index()].variables.len();
        if let Some(answers) = self.prefetched(id)? {
            let members = answers.chunks_exact(width).map(|row| row[width - 1]);
            out.extend(members.filter(|&member| member >= from));
            return Ok(None);
        }
        let (LookupState { prober, chunk, members, near, rows, .. }, allowed) = self.pinned(id)?;
        let is_resumed = from > 0 && from == members.start && from >= allowed.start;
        let from = from.max(allowed.start);
        if from >= prober.nodes() {
            return Ok(None);
        }
        // Each chunk costs a descent to every pin, so more pins call for larger chunks.
        let worth = ANSWERS_PER_QUESTION as u64 * prober.pins().nodes();
        let wanted = (width - 1, worth.max(if wants_all { *chunk } else { 1 }));
        let met = if is_resumed {
            prober.advance(members, wanted, rows)
        } else {
            *members = NodeWindow::WHOLE;
            members.start = from;
            prober.advance_near((members, near), wanted, rows)
        };
        let Found::Rows = met else { return Ok(None) };
        out.extend(rows.chunks_exact(width).map(|row| row[width - 1]));
        Ok(Some(members.start).filter(|&next| next < prober.nodes()))
    }
}

fn intersection(one: Range<u64>, other: Range<u64>) -> Range<u64> {
    let start = one.start.max(other.start);
    start..one.end.min(other.end).max(start)
}
