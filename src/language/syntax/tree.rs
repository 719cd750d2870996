//! The syntax tree. A chain such as `a or b or c` is one expression with a list of operands, so
//! depth counts only real nesting.

use std::ops::Range;
use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::base::{Diagnostic, Source, Span, define_id};
use crate::compiler::logic::Comparison;
use crate::language::Dialect;

/// The name of the member that a filter tests.
pub(crate) const MEMBER: &str = ".";

define_id! {
    /// An expression, meaningful only in its `File`.
    ExpressionId
}

/// A range of bytes in the file's source. A name is kept as its place.
#[derive(Clone, Copy, Debug)]
pub(crate) struct TextRange {
    pub(crate) start: usize,
    pub(crate) end: usize,
}

impl TextRange {
    pub(crate) fn range(self) -> Range<usize> {
        self.start..self.end
    }
}

pub(crate) struct File {
    pub(crate) source: Arc<Source>,
    pub(crate) imports: Vec<Import>,
    pub(crate) definitions: Vec<Definition>,
    /// The formula without a name that may end the file.
    pub(crate) bare: Option<ExpressionId>,
    pub(crate) bare_clauses: Option<Clauses>,
    /// An error for each `$name` in the bare formula and its clauses that has no value.
    pub(crate) bare_missing: Vec<Diagnostic>,
    /// An item could not be read at all, so a name that seems unknown may have come from it.
    pub(crate) incomplete: bool,
    /// An item passed the nesting limit.
    pub(crate) too_deep: bool,
    pub(super) expressions: Vec<(Expression, TextRange)>,
    pub(super) bracketed: FxHashSet<ExpressionId>,
}

impl File {
    pub(crate) fn expression(&self, id: ExpressionId) -> &Expression {
        &self.expressions[id.index()].0
    }

    pub(crate) fn place(&self, id: ExpressionId) -> TextRange {
        self.expressions[id.index()].1
    }

    /// Whether the expression is a short path, such as `r.a[]`, with any filters after it.
    pub(crate) fn is_short(&self, mut id: ExpressionId) -> bool {
        while let &Expression::Filter(base, _) = self.expression(id) {
            id = base;
        }
        matches!(self.expression(id), Expression::Step(..) | Expression::Items(_))
    }

    /// The expressions that start in this part of the text.
    pub(crate) fn expressions_within(
        &self,
        place: TextRange,
    ) -> impl Iterator<Item = ExpressionId> {
        let all = (0..self.expressions.len()).map(ExpressionId::new);
        all.filter(move |&id| place.range().contains(&self.place(id).start))
    }

    /// Each literal in a dialect.
    pub(crate) fn embedded(&self) -> impl Iterator<Item = (ExpressionId, Dialect)> {
        self.expressions.iter().enumerate().filter_map(|(index, (expression, _))| match *expression
        {
            Expression::Embedded(dialect) => Some((ExpressionId::new(index), dialect)),
            _ => None,
        })
    }

    /// Whether the expression is written in parentheses. Its `place` does not include them.
    pub(crate) fn is_bracketed(&self, id: ExpressionId) -> bool {
        self.bracketed.contains(&id)
    }

    pub(crate) fn text(&self, place: TextRange) -> &str {
        &self.source.text()[place.range()]
    }

    pub(crate) fn span(&self, place: TextRange) -> Span {
        Span::new(&self.source, place.range())
    }
}

pub(crate) enum Item {
    Use(Import),
    Definition(Definition),
    Bare(ExpressionId, Option<Clauses>),
}

pub(crate) enum Import {
    Standard(TextRange),
    File(Arc<str>, TextRange),
}

pub(crate) struct Definition {
    pub(crate) keyword: Keyword,
    pub(crate) name: TextRange,
    pub(crate) parameters: Vec<Parameter>,
    /// `None` after a syntax error, and then the parameters are unknown too.
    pub(crate) body: Option<ExpressionId>,
    /// Only a query has any.
    pub(crate) clauses: Option<Clauses>,
    /// An error for each `$name` in it that has no value.
    pub(crate) missing: Vec<Diagnostic>,
}

/// The clauses after a query's formula. There is at least one, and none comes twice.
#[derive(Default)]
pub(crate) struct Clauses {
    /// False if the query has only clauses. Its body is then a `true` that covers no text.
    pub(crate) has_formula: bool,
    /// The words that open each clause, in the order of the text.
    pub(crate) keywords: Vec<(&'static str, TextRange)>,
    /// `where`
    pub(crate) condition: Option<ExpressionId>,
    /// `group by`; empty without it, like `columns` and `order`.
    pub(crate) keys: Vec<Column>,
    pub(crate) having: Option<ExpressionId>,
    pub(crate) distinct: bool,
    /// `select`
    pub(crate) columns: Vec<Column>,
    pub(crate) order: Vec<SortKey>,
    pub(crate) limit: Option<u64>,
}

/// An item of `select` or of `group by`.
pub(crate) struct Column {
    pub(crate) expression: ExpressionId,
    /// The expression with any brackets around it, and without `as`.
    pub(crate) place: TextRange,
    /// What follows `as`: a name, or a string.
    pub(crate) name: Option<(Arc<str>, TextRange)>,
}

pub(crate) struct SortKey {
    pub(crate) expression: ExpressionId,
    pub(crate) descending: bool,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keyword {
    Pred,
    Query,
    Claim,
}

#[derive(Clone, Copy)]
pub(crate) struct Parameter {
    pub(crate) name: TextRange,
    pub(crate) sort: Sort,
}

/// What a name can stand for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Sort {
    Node,
    Set,
    Pattern,
    Int,
    Relation,
}

impl Sort {
    pub(crate) fn noun(self) -> &'static str {
        match self {
            Sort::Node => "node",
            Sort::Set => "set",
            Sort::Pattern => "pattern",
            Sort::Int => "int",
            Sort::Relation => "relation",
        }
    }

    /// The sort of a variable that has no `: sort` after it, which its first letter decides.
    pub(crate) fn of_variable(name: &str) -> Sort {
        let capital = name.starts_with(|first: char| first.is_ascii_uppercase());
        if capital { Sort::Set } else { Sort::Node }
    }
}

pub(crate) enum Expression {
    Constant(bool),
    /// `module::name` or `name`. The `.` of a filter and `null` are parsed as names too.
    Name(Option<TextRange>, TextRange),
    String(Arc<str>),
    Regex(Arc<str>),
    /// `xpath"…"` and its like, whose text is not parsed yet.
    Embedded(Dialect),
    Number(Arc<str>),
    /// `_`
    Everything,
    Not(ExpressionId),
    Connected(Connective, Vec<ExpressionId>),
    Quantified(Quantifier, Vec<Binder>, ExpressionId),
    Binary(Operator, ExpressionId, ExpressionId),
    /// `a % b`, with no other arithmetic beside it.
    Remainder(ExpressionId, ExpressionId),
    /// Any other chain of `+`, `*` and `%`, not yet grouped: see [`File::arithmetic`].
    Arithmetic(ExpressionId, Vec<(Sign, ExpressionId)>),
    /// `-` before anything but a number.
    Negate(ExpressionId),
    Count(ExpressionId),
    /// `count(*)`
    CountAll,
    Value(ExpressionId),
    Kind(ExpressionId),
    /// Operators of one precedence, grouped to the left.
    Combination(ExpressionId, Vec<(SetOperator, ExpressionId)>),
    Path(Option<ExpressionId>, Vec<(Slash, ExpressionId)>),
    Call(ExpressionId, Vec<ExpressionId>),
    /// `S[φ]` or `S[n]`
    Filter(ExpressionId, ExpressionId),
    Repeat(ExpressionId, Repetition),
    /// `{x, y}`
    Listed(Vec<ExpressionId>),
    /// `{ u, v : φ }`
    Comprehension(Vec<ExpressionId>, ExpressionId),
    /// `S.name`, with the name as a string.
    Step(ExpressionId, ExpressionId),
    /// `S[]`
    Items(ExpressionId),
    /// `S.*`
    EveryChild(ExpressionId),
    /// The argument `distinct E`.
    Distinct(ExpressionId),
    /// `[E, …]`
    List(Vec<ExpressionId>),
    /// `[E for y in S]`
    ListOf(ExpressionId, TextRange, ExpressionId),
    /// `{a: E, b: E}`. With one member it is parsed as a `Comprehension`.
    Object(Vec<(ExpressionId, ExpressionId)>),
    /// A `$name` whose value is null. Any other value is the constant that it is.
    Null,
    /// A `$name` that has no value, which passes for any constant.
    Missing,
}

#[derive(Clone, Copy)]
pub(crate) enum Connective {
    And,
    Or,
    Implies,
    Iff,
}

#[derive(Clone, Copy)]
pub(crate) enum Quantifier {
    Exists,
    Forall,
}

pub(crate) struct Binder {
    pub(crate) name: TextRange,
    pub(crate) bound: Option<(Bound, ExpressionId)>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Bound {
    In,
    Subset,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Operator {
    Compare(Comparison),
    Is,
    IsNot,
    In,
    NotIn,
    Subset,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum SetOperator {
    Union,
    Intersection,
    Difference,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sign {
    Add,
    Subtract,
    Multiply,
    Divide,
    Remainder,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Slash {
    Single,
    Double,
}

#[derive(Clone, Copy)]
pub(crate) enum Repetition {
    Plus,
    Star,
    Times(ExpressionId),
}

impl Expression {
    /// Calls `visit` on each expression directly below this one.
    pub(crate) fn for_each_operand(&self, mut visit: impl FnMut(ExpressionId)) {
        use Expression::*;
        match self {
            Constant(_) | Name(..) | String(_) | Regex(_) | Embedded(_) | Number(_)
            | Everything | CountAll | Null | Missing => {}
            Items(only) | EveryChild(only) | Distinct(only) => visit(*only),
            Object(members) => {
                members.iter().flat_map(|&(key, value)| [key, value]).for_each(visit)
            }
            Not(only) | Negate(only) | Count(only) | Value(only) | Kind(only) => visit(*only),
            Repeat(step, Repetition::Plus | Repetition::Star) => visit(*step),
            Binary(_, left, right)
            | Remainder(left, right)
            | Filter(left, right)
            | Step(left, right)
            | ListOf(left, _, right)
            | Repeat(left, Repetition::Times(right)) => [*left, *right].into_iter().for_each(visit),
            Connected(_, list) | Listed(list) | List(list) => list.iter().copied().for_each(visit),
            Call(one, list) | Comprehension(list, one) => {
                list.iter().copied().chain([*one]).for_each(visit);
            }
            Quantified(_, binders, body) => {
                let bounds = binders.iter().filter_map(|binder| Some(binder.bound?.1));
                bounds.chain([*body]).for_each(visit);
            }
            Combination(first, rest) => {
                rest.iter().map(|operand| operand.1).chain([*first]).for_each(visit);
            }
            Arithmetic(first, rest) => {
                rest.iter().map(|operand| operand.1).chain([*first]).for_each(visit);
            }
            Path(start, steps) => steps.iter().map(|step| step.1).chain(*start).for_each(visit),
        }
    }
}
