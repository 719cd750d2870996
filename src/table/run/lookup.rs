//! Asks the engine about a regular formula, with some variables pinned to the registers' nodes.
//!
//! One question takes O(height) steps. Rows mostly come in document order, so where a single node is
//! pinned, the answers for the following nodes are prefetched, a chunk at a time. If too few of them are
//! then asked for, prefetching backs off exponentially.

use std::ops::Range;

use super::Machine;
use crate::base::Error;
use crate::compiler::logic::Sort;
use crate::engine::{Found, NodeWindow, Prober, SymbolCount};
use crate::table::context::Compiled;
use crate::table::plan::LookupId;

/// Listing this many answers costs about one question.
const ANSWERS_PER_QUESTION: usize = 16;

pub(super) struct LookupState {
    compiled: Compiled,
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
    /// The state of a lookup, and the range in `ahead` of the answers for the registers' nodes. If those
    /// are not prefetched, there is no range, and the nodes have been pinned in the prober.
    #[inline]
    fn ask(&mut self, id: LookupId) -> Result<(&mut LookupState, Option<Range<usize>>), Error> {
        if self.state.lookups[id.index()].is_none() {
            self.prepare(id)?;
        }
        let (lookup, state) = (&self.plan.lookups[id.index()], &mut *self.state);
        let asked = state.lookups[id.index()].as_mut().expect("it was just prepared");
        if let [(register, Sort::Node)] = lookup.pins[..]
            && let Some(listed) =
                asked.listed(state.nodes[register.index()], lookup.variables.len())
        {
            return Ok((asked, Some(listed)));
        }
        let pins = asked.prober.pins();
        pins.clear();
        for (variable, &(register, sort)) in lookup.pins.iter().enumerate() {
            match sort {
                Sort::Node => pins.pin(variable, &[state.nodes[register.index()]]),
                Sort::Set => pins.pin(variable, &state.sets[register.index()]),
            }
        }
        Ok((asked, None))
    }

    #[cold]
    fn prepare(&mut self, id: LookupId) -> Result<(), Error> {
        let (lookup, context) = (&self.plan.lookups[id.index()], &self.state.context);
        let compiled = context.compile(&self.plan.logic, &lookup.formula, &lookup.variables)?;
        let tracks_sets = lookup.pins.iter().any(|&(_, sort)| sort == Sort::Set);
        let mut run =
            context.run(&compiled, &[], tracks_sets, &context.budget.less(self.state.bytes))?;
        let (evaluation, grammar, root) = run.on(&context.document);
        let prober = evaluation.prober(grammar, root)?;
        self.state.hold(prober.bytes(), "preparing the clauses")?;
        self.state.lookups[id.index()] = Some(Box::new(LookupState {
            compiled,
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
            rows: Vec::new(),
        }));
        Ok(())
    }

    /// The number of members. A lookup that is a condition, and not a set, gives 1 or 0.
    pub(super) fn lookup_count(&mut self, id: LookupId) -> Result<u64, Error> {
        let width = self.plan.lookups[id.index()].variables.len();
        Ok(match self.ask(id)? {
            (_, Some(listed)) => (listed.len() / width) as u64,
            (asked, None) => asked.prober.count(),
        })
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
        let (asked, listed) = self.ask(id)?;
        if let Some(listed) = listed {
            let members = asked.ahead[listed].chunks_exact(width).map(|row| row[width - 1]);
            out.extend(members.filter(|&member| member >= from));
            return Ok(None);
        }
        let LookupState { prober, chunk, members, near, rows, .. } = asked;
        // Each chunk costs a descent to every pin, so more pins call for larger chunks.
        let worth = ANSWERS_PER_QUESTION as u64 * prober.pins().nodes();
        let wanted = (width - 1, worth.max(if wants_all { *chunk } else { 1 }));
        let met = if from > 0 && from == members.start {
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

    /// Counts the members by symbol, in a pass over the grammar.
    pub(super) fn lookup_by_symbol(&mut self, id: LookupId) -> Result<Vec<SymbolCount>, Error> {
        self.ask(id)?;
        let (state, pins) = (&*self.state, &self.plan.lookups[id.index()].pins);
        let given = pins.iter().map(|&(register, sort)| match sort {
            Sort::Node => std::slice::from_ref(&state.nodes[register.index()]),
            Sort::Set => &state.sets[register.index()],
        });
        let (context, asked) =
            (&state.context, state.lookups[id.index()].as_ref().expect("it was asked"));
        let budget = context.budget.less(state.bytes);
        context
            .run(&asked.compiled, &given.collect::<Vec<_>>(), false, &budget)?
            .count_by_symbol(&context.document)
    }
}
