//! A definition once its names are resolved and its sorts are right.
//!
//! Terms lie in flat tables, one for each sort, so dropping a body does not recurse.

use std::sync::Arc;

use super::modules::{DefinitionId, ModuleId};
use crate::base::{Diagnostic, define_id};
use crate::compiler::logic::{Axis, Comparison, Field, Pattern};
use crate::language::clauses::Term;
use crate::language::dialects::Foreign;
use crate::language::syntax::tree::{Connective, Quantifier, SetOperator, Slash, Sort, TextRange};

define_id! {
    /// A parameter or a bound variable of one body. Each binding has its own.
    Local
}

define_id! {
    /// A formula of one body.
    FormulaId
}

define_id! {
    /// A set term of one body.
    SetId
}

define_id! {
    /// A relation term of one body.
    RelationId
}

define_id! {
    /// An expression in one body's clauses, whose value is one cell of a row.
    ScalarId
}

pub(super) struct Body {
    pub(super) module: ModuleId,
    pub(super) place: TextRange,
    pub(super) parameters: Vec<Local>,
    pub(super) root: FormulaId,
    pub(super) clauses: Option<ClauseTerms>,
    pub(super) terms: Terms,
    /// The definitions that it names, and where.
    pub(super) calls: Vec<(DefinitionId, TextRange)>,
    /// Warnings that the body may not mean what it seems to.
    pub(super) doubts: Vec<Diagnostic>,
    /// An error for each `$name` in it that has no value.
    pub(super) missing: Vec<Diagnostic>,
}

/// The checked form of [`Clauses`](crate::language::clauses::Clauses), field by field.
pub(super) struct ClauseTerms {
    pub(super) condition: Option<FormulaId>,
    pub(super) keys: Vec<ScalarId>,
    pub(super) is_total: bool,
    pub(super) having: Option<FormulaId>,
    pub(super) columns: Vec<(String, ScalarId)>,
    pub(super) is_distinct: bool,
    pub(super) order: Vec<(ScalarId, bool)>,
    pub(super) limit: Option<u64>,
}

#[derive(Default)]
pub(super) struct Terms {
    /// Each local's sort, and the place of the name that binds it.
    pub(super) locals: Vec<(Sort, TextRange)>,
    /// Each place where a local is bound or used, for an editor.
    pub(super) mentions: Vec<(TextRange, Local)>,
    pub(super) formulas: Vec<(FormulaTerm, TextRange)>,
    pub(super) sets: Vec<(SetTerm, TextRange)>,
    pub(super) relations: Vec<(RelationTerm, TextRange)>,
    pub(super) scalars: Vec<Term<SetId, ScalarId>>,
}

pub(super) enum FormulaTerm {
    Constant(bool),
    Not(FormulaId),
    Connected(Connective, Vec<FormulaId>),
    Quantified(Quantifier, Vec<Group>, FormulaId),
    Matches(Field, Local, PatternTerm),
    Number(Field, Local, Comparison, NumberTerm),
    /// The formula, which is one `Matches` or `Number` on the node's value, holds of its text.
    OfText(Local, FormulaId),
    Axis(Axis, Local, Local),
    Spells(Local, Local, PatternTerm),
    Head(Local),
    Member(Local, SetId),
    Subset(SetId, SetId),
    SameSet(SetId, SetId),
    Count(SetId, Comparison, IntTerm),
    Remainder {
        set: SetId,
        modulus: IntTerm,
        remainder: IntTerm,
    },
    Related(RelationId, Local, Local),
    Call(DefinitionId, Vec<Argument>),
    // The atoms of a clause that are not regular.
    Compares(ScalarId, Comparison, ScalarId),
    ScalarMatches {
        scalar: ScalarId,
        pattern: PatternTerm,
        is_wanted: bool,
    },
    IsNull(ScalarId),
}

/// Quantified variables that share a bound: nodes are its members, and sets its subsets.
pub(super) struct Group {
    pub(super) variables: Vec<Local>,
    pub(super) bound: Option<SetId>,
}

pub(super) enum SetTerm {
    Everything,
    Local(Local),
    Listed(Vec<Local>),
    Comprehension(Local, FormulaId),
    /// The same set. From here on, the local stands for its member.
    Binding(Local, SetId),
    Labelled(PatternTerm),
    Predicate(DefinitionId),
    Image(RelationId, StartTerm),
    Combination(SetId, Vec<(SetOperator, SetId)>),
    Path(Option<StartTerm>, Vec<(Slash, SetId)>),
    /// The members that have this position among their siblings in the set, counting from 1.
    Position(SetId, End, IntTerm),
    Embedded(Arc<Foreign>),
}

/// The end of a row of siblings from which a position is counted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum End {
    First,
    Last,
}

/// What a relation or a path starts from.
#[derive(Clone, Copy)]
pub(super) enum StartTerm {
    Node(Local),
    Set(SetId),
}

pub(super) enum RelationTerm {
    Local(Local),
    Predicate(DefinitionId),
    Comprehension(Local, Local, FormulaId),
    Plus(RelationId),
    Star(RelationId),
    Power(RelationId, IntTerm),
    Embedded(Arc<Foreign>),
}

/// The alternatives of a pattern.
#[derive(Clone, Default)]
pub(super) struct PatternTerm {
    pub(super) written: Vec<Pattern>,
    pub(super) parameters: Vec<Local>,
}

#[derive(Clone, Copy)]
pub(super) enum IntTerm {
    Written(u64),
    Parameter(Local),
}

/// What a value or a label is compared with.
pub(super) enum NumberTerm {
    /// The comparison holds of one of these.
    AnyOf(Vec<Arc<str>>),
    Written(Arc<str>),
    Parameter(Local),
}

pub(super) enum Argument {
    Node(Local),
    Set(SetId),
    Pattern(PatternTerm),
    Int(IntTerm),
    Relation(RelationId),
}
