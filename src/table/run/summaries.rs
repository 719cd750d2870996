//! Aggregates of large sets that change from row to row, such as a node's earlier siblings or its ancestors.
//!
//! Members are listed until that has cost a pass over the rules and values. From then on, the engine gives
//! each row's set as O(height) pieces, and the summary of each piece is memoised, as in a segment tree that is
//! built on demand. Where the grammar's symbols hold the values, a summary serves every occurrence of its
//! rule, so a set may have 2^60 members.

use rustc_hash::FxHashMap;

use super::aggregate::Accumulator;
use super::{MAX_LISTED, Machine, State};
use crate::base::{Error, ErrorKind, Kind, step};
use crate::engine::{Piece, PieceKey};
use crate::forest::fslp::ValueSource;
use crate::table::Cell;
use crate::table::cells::item_index::Extremes;
use crate::table::cells::xpath::DoubleSum;
use crate::table::plan::{Filter, LookupId, Needs, OperationId, Register, Set, SetId};

/// What is to be known of the members of a set.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Question {
    Count,
    Values(Needs),
    /// Of the cells that `item` gives with each member in the register.
    Items {
        member: Register,
        item: OperationId,
    },
}

#[derive(Clone)]
pub(super) enum Summary {
    Count(u64),
    Values(Accumulator),
    Extremes(Extremes),
    Sum(DoubleSum),
}

impl Summary {
    fn merge(&mut self, other: &Summary) -> Result<(), Error> {
        match (self, other) {
            (Summary::Count(own), Summary::Count(other)) => *own += other,
            (Summary::Values(own), Summary::Values(other)) => own.merge(other.clone())?,
            (Summary::Extremes(own), Summary::Extremes(other)) => own.merge(other),
            (Summary::Sum(own), Summary::Sum(other)) => own.merge(other),
            _ => unreachable!("one question has one kind of summary"),
        }
        Ok(())
    }

    /// The memory that it takes in a hash table, which has room to grow and is copied when it does.
    fn bytes(&self) -> usize {
        3 * size_of::<(PieceKey, Summary)>()
            + match self {
                Summary::Values(values) => values.owned_bytes(),
                Summary::Extremes(extremes) => extremes.owned_bytes(),
                Summary::Count(_) | Summary::Sum(_) => 0,
            }
    }
}

/// The memo for one question about one lookup.
#[derive(Default)]
pub(super) struct Summaries {
    /// How many members have been listed in place of using the memo.
    pub(super) listed: u64,
    by_piece: FxHashMap<PieceKey, Summary>,
    bytes: usize,
    /// Whether the memo has outgrown the budget, and was given up.
    is_abandoned: bool,
}

/// A piece whose smaller pieces are being summarised.
struct Frame {
    /// None for the whole set.
    piece: Option<Piece>,
    /// Its smaller pieces lie above this length in the stack of pending ones.
    floor: usize,
    /// Whether it has several smaller pieces. With one, its summary is not worth a second entry.
    branches: bool,
    summary: Summary,
    /// Whether the summary holds for every occurrence of the piece's rule.
    is_of_rule: bool,
}

impl Machine<'_> {
    /// Adds the values of a set's members.
    pub(super) fn add_values(
        &mut self,
        id: SetId,
        needs: Needs,
        into: &mut Accumulator,
    ) -> Result<(), Error> {
        self.with_buffer(|machine, members| {
            let (question, empty) = (Question::Values(needs), Summary::Values(Accumulator::EMPTY));
            let (mut lookup, mut summary) = (None, None);
            if let Set::Join(_, Some(filter)) = &machine.plan.sets[id.index()] {
                summary = machine.summarise_filtered((id, filter), question, &empty, members)?;
            } else if let Some(own) = machine.list_or_lookup(id, members)? {
                (lookup, summary) = (Some(own), machine.summarise(own, question, &empty)?);
            }
            match (summary, lookup) {
                (Some(Summary::Values(values)), _) => into.merge(values),
                (_, Some(lookup)) => machine
                    .for_each_member(lookup, |machine, node| machine.add_value(node, needs, into)),
                _ => members.iter().try_for_each(|&node| machine.add_value(node, needs, into)),
            }
        })
    }

    /// Extends the `empty` summary by a lookup's members, or gives `None` if the caller should list them.
    pub(super) fn summarise(
        &mut self,
        lookup: LookupId,
        question: Question,
        empty: &Summary,
    ) -> Result<Option<Summary>, Error> {
        let count = self.lookup_count(lookup)?;
        if count < self.tuning().least_summarised {
            return Ok(None);
        }
        let mut memo = self.state.summaries.remove(&(lookup, question)).unwrap_or_default();
        memo.listed = memo.listed.saturating_add(count);
        let is_due = self.is_due(&memo)?;
        let summary =
            match is_due.then(|| self.merge_pieces((lookup, None), question, empty, &mut memo)) {
                Some(Err(error)) if error.kind() == ErrorKind::Limit && count <= MAX_LISTED => {
                    self.abandon(&mut memo);
                    None
                }
                summary => summary.transpose()?,
            };
        self.state.summaries.insert((lookup, question), memo);
        Ok(summary)
    }

    /// Whether listing has cost as much as filling the memo would.
    pub(super) fn is_due(&self, memo: &Summaries) -> Result<bool, Error> {
        Ok(memo.listed > self.state.context.pass_cost_with_values()? && !memo.is_abandoned)
    }

    pub(super) fn abandon(&mut self, memo: &mut Summaries) {
        self.state.bytes -= memo.bytes;
        *memo = Summaries { is_abandoned: true, ..Summaries::default() };
    }

    /// Extends the `empty` summary by those of a lookup's members that pass the filter, if there is one.
    pub(super) fn merge_pieces(
        &mut self,
        (lookup, filter): (LookupId, Option<&Filter>),
        question: Question,
        empty: &Summary,
        memo: &mut Summaries,
    ) -> Result<Summary, Error> {
        let (mut pending, tuning) = (Vec::new(), self.tuning());
        // A filter may have many memos, so each keeps fewer summaries.
        let least_memoised = filter.map_or(tuning.least_memoised, |_| tuning.least_summarised);
        self.lookup_pieces(lookup, &mut pending)?;
        let frame = |piece, floor, branches| Frame {
            piece,
            floor,
            branches,
            summary: empty.clone(),
            is_of_rule: true,
        };
        let (mut top, mut below) = (frame(None, 0, false), Vec::new());
        loop {
            step();
            if pending.len() == top.floor {
                let Some(parent) = below.pop() else { return Ok(top.summary) };
                let done = std::mem::replace(&mut top, parent);
                top.summary.merge(&done.summary)?;
                top.is_of_rule &= done.is_of_rule;
                self.remember((lookup, least_memoised), done, memo)?;
                continue;
            }
            let piece = pending.pop().expect("it lies above the floor");
            if let Some(known) = memo.by_piece.get(&piece.key()) {
                top.summary.merge(known)?;
                top.is_of_rule = false;
            } else if let Some(known) = memo.by_piece.get(&piece.key_in_any_place()) {
                top.summary.merge(known)?;
            } else {
                let floor = pending.len();
                let leaf = self.prober(lookup).split(piece, &mut pending);
                let own = frame(Some(piece), floor, pending.len() > floor + 1);
                below.push(std::mem::replace(&mut top, own));
                if let Some(node) = leaf {
                    top.is_of_rule = self.passes(filter, node)?
                        && self.add_to_summary(node, question, &mut top.summary)?
                        && filter.is_none();
                }
            }
        }
    }

    fn passes(&mut self, filter: Option<&Filter>, node: u64) -> Result<bool, Error> {
        let Some(filter) = filter else { return Ok(true) };
        self.state.nodes[filter.member.index()] = node;
        self.holds(filter.check)
    }

    fn remember(
        &mut self,
        (lookup, least_memoised): (LookupId, u64),
        done: Frame,
        memo: &mut Summaries,
    ) -> Result<(), Error> {
        let piece = done.piece.expect("only the whole set is no piece");
        let is_large = self.prober(lookup).size(piece) >= least_memoised;
        if done.is_of_rule || done.branches && is_large {
            let bytes = done.summary.bytes();
            self.state.hold(bytes, "adding up the values")?;
            memo.bytes += bytes;
            let key = if done.is_of_rule { piece.key_in_any_place() } else { piece.key() };
            memo.by_piece.insert(key, done.summary);
        }
        Ok(())
    }

    /// The cell of `item`, with `node` in the register `member`.
    pub(super) fn item(
        &mut self,
        member: Register,
        item: OperationId,
        node: u64,
    ) -> Result<Cell, Error> {
        self.state.nodes[member.index()] = node;
        self.cell(item)
    }

    /// Adds one member. Returns whether any other node of its leaf rule would have added the same.
    fn add_to_summary(
        &mut self,
        node: u64,
        question: Question,
        summary: &mut Summary,
    ) -> Result<bool, Error> {
        match (question, summary) {
            (Question::Count, Summary::Count(count)) => *count += 1,
            (Question::Values(needs), Summary::Values(values)) => {
                self.add_value(node, needs, values)?;
                let State { context, reader, .. } = &mut *self.state;
                let document = &context.document;
                let symbol = document.symbols().get(reader.symbol(document, node)?);
                return Ok(match symbol.value {
                    ValueSource::Column(_) => false,
                    ValueSource::Inline(_) => true,
                    ValueSource::Empty => {
                        symbol.kind != Kind::Element
                            || reader.navigator.subtree_size(document, node)? == 1
                    }
                });
            }
            (Question::Items { member, item }, Summary::Extremes(extremes)) => {
                extremes.add(&self.item(member, item, node)?);
            }
            (Question::Items { member, item }, Summary::Sum(sum)) => {
                sum.add(&self.item(member, item, node)?);
            }
            _ => unreachable!("one question has one kind of summary"),
        }
        Ok(false)
    }
}
