//! Runs a plan: the registers, and what each part of the plan has cached.
//!
//! Each part is asked about the nodes that are now in the registers. The parts form a tree, so none is
//! entered while it runs. Whatever grows with the data is charged to one memory budget.

mod aggregate;
mod batch;
mod dialects;
mod filters;
mod folds;
mod gather;
mod groups;
mod index;
mod join;
mod lookup;
mod matches;
mod memo;
mod operands;
mod partial;
mod reader;
mod recent;
mod reduce;
mod sets;
mod summaries;
mod terms;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(super) use self::batch::{Batch, Layout};
use self::filters::FilterMemos;
pub(super) use self::gather::{Gathered, Group};
pub(super) use self::groups::Groups;
use self::index::Buckets;
use self::join::Cursor;
use self::lookup::LookupState;
use self::memo::{LastUse, Memo};
pub(super) use self::operands::AGGREGATE_HELP;
use self::reader::Reader;
pub(super) use self::reader::{may_be_nested, no_values};
use self::recent::{Call, Recent};
use self::summaries::{Question, Summaries};
use super::cells::equality::KeyWriter;
pub(super) use super::cells::functions::ARITHMETIC_HELP;
use super::plan::{LookupId, OperationId, Plan, SetId};
use super::{Cell, Context, Number, Tuning};
use crate::base::Error;
use crate::compiler::logic::Sort;
use crate::engine::Answer;
use crate::language::dialects::Part;
use crate::table::cells::item_index::ItemIndex;

/// Going through more answers than this would take days.
pub(super) const MAX_LISTED: u64 = 1 << 40;

pub(super) fn too_many_to_list(work: &str) -> Error {
    Error::limit(format!("{work} would go through more than 2^40 answers, the limit"))
}

pub(super) struct State {
    pub(super) context: Arc<Context>,
    /// By register: a node variable's node, and a set variable's nodes.
    nodes: Vec<u64>,
    sets: Vec<Vec<u64>>,
    /// For each of the query's variables, what its node stands for in a dialect.
    parts: Vec<Part>,
    /// The row's group, if there are groups.
    pub(super) group: Option<Group>,
    /// Those of a ranked answer.
    pub(super) measures: Vec<Number>,
    key_writer: KeyWriter,
    key_bytes: Vec<u8>,
    reader: Reader,
    lookups: Vec<Option<Box<LookupState>>>,
    summaries: FxHashMap<(LookupId, Question), Summaries>,
    filter_memos: FxHashMap<SetId, FilterMemos>,
    /// How many candidates all loops have tried, which measures the cost of listing a set by a join.
    candidates_tried: u64,
    /// While a comparison is tried at the bounds of some sums: the value that each is taken to have.
    assumed_sums: Vec<(OperationId, f64)>,
    calls: Recent<Call>,
    cursors: Vec<Cursor>,
    indexes: Vec<Buckets>,
    cells: Memo<Cell>,
    item_indexes: Memo<ItemIndex>,
    /// By operation.
    last_uses: Vec<Option<LastUse>>,
    patterns: dialects::Patterns,
    /// Buffers that are not in use.
    spare: Vec<Vec<u64>>,
    /// The memory that is held.
    bytes: usize,
}

/// A plan with its state, borrowed for some steps.
pub(super) struct Machine<'a> {
    pub(super) plan: &'a Plan,
    pub(super) state: &'a mut State,
}

impl State {
    pub(super) fn new(context: &Arc<Context>, plan: &Plan) -> State {
        State {
            context: Arc::clone(context),
            nodes: vec![0; plan.registers],
            sets: vec![Vec::new(); plan.registers],
            parts: vec![Part::Node; plan.variables.len()],
            group: None,
            measures: Vec::new(),
            key_writer: KeyWriter::default(),
            key_bytes: Vec::new(),
            reader: Reader::new(context, plan),
            lookups: plan.lookups.iter().map(|_| None).collect(),
            summaries: FxHashMap::default(),
            filter_memos: FxHashMap::default(),
            candidates_tried: 0,
            assumed_sums: Vec::new(),
            calls: Recent::new(),
            cursors: plan.joins.iter().map(Cursor::new).collect(),
            indexes: plan.indexes.iter().map(|_| Buckets::default()).collect(),
            cells: FxHashMap::default(),
            item_indexes: FxHashMap::default(),
            last_uses: vec![None; plan.operations.len()],
            patterns: FxHashMap::default(),
            spare: Vec::new(),
            bytes: 0,
        }
    }

    /// Fails unless `subject` may take so many bytes beside all that is held.
    #[inline]
    pub(super) fn check_room(&self, bytes: usize, subject: &str) -> Result<(), Error> {
        let held = self.bytes + self.reader.navigator.bytes();
        self.context.budget.check_memory(held.saturating_add(bytes), subject)
    }

    /// As `check_room`, for bytes that stay held.
    #[inline]
    pub(super) fn hold(&mut self, bytes: usize, subject: &str) -> Result<(), Error> {
        self.check_room(bytes, subject).map(|()| self.bytes += bytes)
    }
}

impl Machine<'_> {
    #[inline]
    pub(super) fn tuning(&self) -> &Tuning {
        &self.state.context.tuning
    }

    /// Puts an answer of the query's formula in the registers.
    #[inline]
    pub(super) fn assign(&mut self, answer: &Answer) {
        for (register, (variable, nodes)) in
            self.plan.variables.iter().zip(answer.iter()).enumerate()
        {
            match variable.sort() {
                Sort::Node => self.state.nodes[register] = nodes[0],
                Sort::Set => nodes.clone_into(&mut self.state.sets[register]),
            }
        }
    }

    /// Puts a node in the register of a query's only variable.
    pub(super) fn assign_only(&mut self, node: u64) {
        self.state.nodes[0] = node;
    }

    /// Replaces `row` by the row's columns.
    #[inline]
    pub(super) fn columns(&mut self, row: &mut Vec<Cell>) -> Result<(), Error> {
        row.clear();
        if self.state.reader.batch.is_some() && self.plan.keys.is_empty() {
            return self.columns_of_batch(row);
        }
        for &column in &self.plan.columns {
            row.push(self.cell(column)?);
        }
        self.state.check_room(0, "reading the values")
    }

    /// Lends `work` an empty buffer.
    #[inline]
    fn with_buffer<T>(&mut self, work: impl FnOnce(&mut Self, &mut Vec<u64>) -> T) -> T {
        let mut buffer = self.state.spare.pop().unwrap_or_default();
        let result = work(self, &mut buffer);
        buffer.clear();
        self.state.spare.push(buffer);
        result
    }
}
