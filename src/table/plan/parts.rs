//! The parts of a plan. Each lies in a table of the `Plan`, after the parts that it uses.

use std::ops::Range;
use std::sync::OnceLock;

use super::Matcher;
use crate::base::define_id;
use crate::compiler::logic::{Comparison, Condition, Formula, Sort, Variable};
use crate::language::clauses::{Members, NodeField, Reading, Reduction, Relation, Term};
use crate::table::{Cell, Compiled, Number, Reach};

define_id! {
    /// The slot that holds a variable's nodes in the current answer.
    Register
}

define_id! {
    /// A `Set` of one plan.
    SetId
}

define_id! {
    /// A `Lookup` of one plan.
    LookupId
}

define_id! {
    /// A `Check` of one plan.
    CheckId
}

define_id! {
    /// An `Operation` of one plan.
    OperationId
}

define_id! {
    /// A `Join` of one plan.
    JoinId
}

define_id! {
    /// An `Index` of one plan.
    IndexId
}

define_id! {
    /// A `Gather` of one plan.
    GatherId
}

pub(crate) enum Set {
    /// `{x}`
    Node(Register),
    /// `X`
    Variable(Register),
    /// A path down from a node, as a range of `Plan::steps`, and an equivalent lookup for large subtrees.
    Path(Register, Range<usize>, LookupId),
    Lookup(LookupId),
    /// A set that is not regular. With a filter, its aggregates can be summarised.
    Join(JoinId, Option<Filter>),
}

/// A set as those members of a regular set that pass a check.
pub(crate) struct Filter {
    pub(crate) candidates: SetId,
    pub(crate) member: Register,
    /// Its verdict depends only on the node in `member` and on the cells of the `parameters`.
    pub(crate) check: CheckId,
    pub(crate) parameters: Vec<OperationId>,
}

pub(crate) struct PathStep {
    /// Whether the step goes to all descendants, and not just to the children.
    pub(crate) is_deep: bool,
    /// Tests of the node's label and kind, each with the verdict that it must give.
    pub(crate) tests: Vec<(Matcher, bool)>,
}

/// A regular formula, which is compiled and run when it is first asked about.
pub(crate) struct Lookup {
    pub(crate) formula: Formula,
    /// The variables that are pinned to registers, followed by the member if the lookup defines a set.
    pub(crate) variables: Vec<Variable>,
    pub(crate) pins: Vec<(Register, Sort)>,
    /// The members must also have these positions in other sets, which confines them to a range of nodes.
    pub(crate) ranks: Vec<Ranks>,
    pub(crate) compiled: OnceLock<Compiled>,
}

/// The members of a set that have so many others before them, or after them.
pub(crate) struct Ranks {
    pub(crate) set: SetId,
    pub(crate) range: Range<u64>,
    pub(crate) is_from_end: bool,
}

pub(crate) enum Check {
    Not(CheckId),
    All(Vec<CheckId>),
    Iff(CheckId, CheckId),
    /// Compares two nodes' positions in document order.
    Order(Register, Comparison, Register),
    Lookup(LookupId),
    Exists(JoinId),
    Count(Condition, SetId),
    Compare(OperationId, Comparison, OperationId),
    /// As `Compare`, where the second operand is memoised, so that its items are indexed once for many
    /// rows.
    Among(OperationId, Comparison, OperationId),
    /// As `Compare`, where the operands are monotone in these sums, so that bounds on those may decide it.
    CompareSums([OperationId; 2], Comparison, Vec<(OperationId, Fold)>),
    /// Two equivalent checks, of which the size of a set decides the quicker.
    BySize {
        set: SetId,
        small: CheckId,
        large: CheckId,
    },
    /// Two equivalent checks on a memoised `list`. `indexed` is for a long list that the last row had too.
    ByReuse {
        list: OperationId,
        direct: CheckId,
        indexed: CheckId,
    },
    /// For some member of the fold's set, no item compares with the `probe`. Where the extreme items cannot
    /// tell, the `loops` do.
    SomeFails {
        fold: Fold,
        comparison: Comparison,
        probe: OperationId,
        loops: CheckId,
    },
    Rank(Ranks, Register),
    Matches(OperationId, Matcher, bool),
    IsNull(OperationId),
    Related(Relation, [OperationId; 2]),
    /// An index into `Plan::flags`.
    Flag(usize),
}

pub(crate) enum Operation {
    Constant(Cell),
    /// The node, or the set of nodes, in a register.
    Variable(Register, Sort),
    /// A field of the node in a register, or a handle to it if it is a large tree.
    Streamed(NodeField, Register),
    /// What a dialect prints for the result in a register.
    Match(Register, Sort, Reach),
    /// A field of a variable's node, or of each of its nodes, read only up to about `bytes`.
    Excerpt {
        field: NodeField,
        register: Register,
        sort: Sort,
        bytes: usize,
    },
    /// A term that depends on no variable, or only on the node in the register. Its latest cell is cached.
    Memoised(OperationId, Option<Register>),
    Fold(Fold),
    /// With the fraction, if it is a quantile.
    Reduce(Reduced, Number),
    /// `true` or `false`.
    Verdict(CheckId),
    Term(Term<Origin, OperationId>),
}

pub(crate) enum Reduced {
    /// It is made when it is asked for.
    OfAnswer(Reducing),
    /// An index into `Plan::reductions`.
    OfGroup(usize),
}

/// An aggregate whose cells are taken one by one.
pub(crate) struct Reducing {
    pub(crate) reduction: Reduction,
    /// A set, with the register that holds each member in turn. With none, each answer gives one cell.
    pub(crate) members: Option<(Register, SetId)>,
    pub(crate) item: OperationId,
    /// That of `arg_min` and `arg_max`.
    pub(crate) key: Option<OperationId>,
    /// Whether two answers of a group can share a member, which must then count once.
    pub(crate) may_repeat: bool,
    /// Whether the item is just the member's value.
    pub(crate) is_of_values: bool,
}

/// An aggregate of the cells that `item` gives, with each member of a set in the register `member`.
#[derive(Clone, Copy)]
pub(crate) struct Fold {
    pub(crate) kind: FoldKind,
    pub(crate) set: SetId,
    pub(crate) member: Register,
    pub(crate) item: OperationId,
}

#[derive(Clone, Copy)]
pub(crate) enum FoldKind {
    /// A short list that passes this comparison, which is not `==`, wherever the whole list does.
    Extremes(Comparison),
    /// XPath's `sum()`.
    Sum,
}

/// What a term reads.
#[derive(Clone, Copy)]
pub(crate) enum Origin {
    Set(SetId),
    Gather(GatherId),
    /// An index into the measures of the plan's `Ranking`.
    /// The set is read in its place if the answers turn out to need sorting.
    Measure(usize, SetId),
}

/// The union of a set over a group's answers. Only the aggregates in `needs` are computed.
pub(crate) struct Gather {
    pub(crate) set: SetId,
    pub(crate) members: Members,
    pub(crate) needs: Needs,
    /// The fields that are read of its members.
    pub(crate) readings: Vec<Reading>,
    /// Whether no two answers can share a member.
    pub(crate) is_disjoint: bool,
    pub(crate) union: Option<Union>,
}

#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(crate) struct Needs {
    pub(crate) count: bool,
    pub(crate) extremes: bool,
    pub(crate) sum: bool,
    /// Whether the values that are no numbers matter: as texts to compare, or as errors.
    pub(crate) texts: bool,
    pub(crate) members: bool,
}

/// Lets the engine compute a group's union of sets that depend on `node` alone and are too large to list.
#[derive(Clone, Copy)]
pub(crate) struct Union {
    pub(crate) node: Register,
    /// The nodes whose sets were too large, and the members of the sets that were listed.
    pub(crate) nodes: Register,
    pub(crate) listed: Register,
    pub(crate) set: SetId,
}

/// Nested loops that put nodes in registers.
pub(crate) struct Join {
    /// The conjuncts that depend on none of the loops.
    pub(crate) check: CheckId,
    pub(crate) stages: Vec<Stage>,
    /// Answers are distinct and ascending in these registers. Any other register is existentially
    /// quantified.
    pub(crate) outputs: Vec<Register>,
    /// How many leading stages yield the outputs in order. The remaining outputs, `unsorted`, need a sort.
    pub(crate) streamed: usize,
    pub(crate) unsorted: Vec<Register>,
    /// Whether each way to fill the stages is an answer of its own.
    pub(crate) is_exact: bool,
}

pub(crate) struct Stage {
    pub(crate) registers: Vec<Register>,
    pub(crate) candidates: Candidates,
    pub(crate) check: CheckId,
    /// The last earlier stage that this stage, or any stage that depends on it, reads. Failure jumps there.
    pub(crate) parent: Option<usize>,
    /// Whether the stage is a semijoin: nothing else reads the stages between the streamed ones and this, so
    /// a candidate that it has had for other nodes in those need not come again.
    pub(crate) skips_repeats: bool,
}

pub(crate) enum Candidates {
    Set(SetId),
    Index(IndexId),
    /// The answers of any of these joins, each of which has one output.
    Union(Vec<JoinId>),
}

/// The build side of a hash join: the answers of `join` by their `keys`, to be found by the `probes`, which
/// read earlier stages. Only the first key is matched exactly, so the stage's check tests the others again.
pub(crate) struct Index {
    pub(crate) join: JoinId,
    pub(crate) keys: Vec<OperationId>,
    pub(crate) probes: Vec<OperationId>,
    /// The other regular conjuncts that relate these answers to the earlier stages.
    pub(crate) check: CheckId,
    /// If those conjuncts also lead to the candidates: the set that they define, and the equality as a
    /// check.
    pub(crate) instead: Option<(SetId, CheckId)>,
}

/// Pairs each variable of a computed condition with the variable that it stands for at this use.
pub(super) type Renaming = [(Variable, Variable)];

pub(super) fn renamed(renaming: &Renaming, variable: Variable) -> Variable {
    renaming.iter().find(|pair| pair.0 == variable).map_or(variable, |pair| pair.1)
}
