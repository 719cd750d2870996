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
use crate::table::plan::{LookupId, Needs, OperationId, Register, SetId};

/// What is to be known of the members of a set.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Question {
    Values(Needs),
    /// Of the cells that `item` gives with each member in the register.
    Items {
        member: Register,
        item: OperationId,
    },
}

#[derive(Clone)]
pub(super) enum Summary {
    Values(Accumulator),
    Extremes(Extremes),
    Sum(DoubleSum),
}

impl Summary {
    fn merge(&mut self, other: &Summary) -> Result<(), Error> {
        match (self, other) {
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
                Summary::Sum(_) => 0,
            }
    }
}

/// The memo for one question about one lookup.
#[derive(Default)]
pub(super) struct Summaries {
    /// How many members have been listed in place of using the memo.
    listed: u64,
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
            let Some(lookup) = machine.list_or_lookup(id, members)? else {
                return members.iter().try_for_each(|&node| machine.add_value(node, needs, into));
            };
            let empty = Summary::Values(Accumulator::EMPTY);
            match machine.summarise(lookup, Question::Values(needs), &empty)? {
                Some(Summary::Values(values)) => into.merge(values),
                _ => machine
                    .for_each_member(lookup, |machine, node| machine.add_value(node, needs, into)),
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
        let is_due =
            memo.listed > self.state.context.pass_cost_with_values()? && !memo.is_abandoned;
        let summary = match is_due.then(|| self.merge_pieces(lookup, question, empty, &mut memo)) {
            Some(Err(error)) if error.kind() == ErrorKind::Limit && count <= MAX_LISTED => {
                self.state.bytes -= memo.bytes;
                memo = Summaries { is_abandoned: true, ..Summaries::default() };
                None
            }
            summary => summary.transpose()?,
        };
        self.state.summaries.insert((lookup, question), memo);
        Ok(summary)
    }

    fn merge_pieces(
        &mut self,
        lookup: LookupId,
        question: Question,
        empty: &Summary,
        memo: &mut Summaries,
    ) -> Result<Summary, Error> {
        let mut pending = Vec::new();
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
                self.remember(lookup, done, memo)?;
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
                    top.is_of_rule = self.add_to_summary(node, question, &mut top.summary)?;
                }
            }
        }
    }

    fn remember(
        &mut self,
        lookup: LookupId,
        done: Frame,
        memo: &mut Summaries,
    ) -> Result<(), Error> {
        let piece = done.piece.expect("only the whole set is no piece");
        let is_large = self.prober(lookup).size(piece) >= self.tuning().least_memoised;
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
                self.item(member, item, node)?.items().iter().for_each(|cell| extremes.add(cell));
            }
            (Question::Items { member, item }, Summary::Sum(sum)) => {
                sum.add(&self.item(member, item, node)?);
            }
            _ => unreachable!("one question has one kind of summary"),
        }
        Ok(false)
    }
}
