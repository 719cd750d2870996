//! What a query's clauses mean, once their names are resolved. `table` runs them.
//!
//! All that is regular in them is core formulas. The rest is *terms*, and the conditions on terms,
//! each of which stands in a formula as an `Atom::Computed`. A term's operands come before it.

use std::ops::Range;
use std::sync::Arc;

pub(crate) use super::functions::{Function, Reducer, Relation, Search, XPathFunction};
pub(crate) use super::syntax::tree::Sign;
use crate::base::define_id;
use crate::compiler::logic::{Atom, Comparison, Formula, Logic, Pattern, Variable};

define_id! {
    /// A term of one program.
    TermId
}

#[derive(Clone)]
pub(crate) struct Clauses {
    /// `where`
    pub(crate) condition: Formula,
    /// `group by`; empty without it.
    pub(crate) keys: Vec<TermId>,
    /// Whether all the answers are one group, which exists even if there are none. The key is then null.
    pub(crate) is_total: bool,
    pub(crate) having: Formula,
    /// Each with its name. With none, the columns are the query's variables.
    pub(crate) columns: Vec<(String, TermId)>,
    pub(crate) is_distinct: bool,
    /// Each key, and whether it descends.
    pub(crate) order: Vec<(TermId, bool)>,
    pub(crate) limit: Option<u64>,
}

impl Clauses {
    pub(crate) const NONE: Clauses = Clauses {
        condition: Formula::TRUE,
        keys: Vec::new(),
        is_total: false,
        having: Formula::TRUE,
        columns: Vec::new(),
        is_distinct: false,
        order: Vec::new(),
        limit: None,
    };
}

/// The nodes `member` of which `formula` holds.
#[derive(Clone)]
pub(crate) struct Members {
    pub(crate) member: Variable,
    pub(crate) formula: Formula,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum NodeField {
    Id,
    Label,
    Kind,
    /// What `value` gives in a cell: typed if it is JSON, and all the content of an array, an object or an
    /// element with markup.
    TypedValue,
    /// The node's own value, as text with no type, which is what the dialects read.
    Value,
    Text,
    Path,
    Tree,
    File,
    /// The value of the parent, or of the node itself if it is a root.
    Record,
    /// The node's id less its parent's, or null for a root.
    Position,
    /// Where it starts in its file, from 1, or null if the layout was not kept.
    Line,
    Column,
    /// The URI of its name's namespace, or the empty text.
    Namespace,
    /// A cell that equals another node's if their JSON values are equal.
    Comparable,
}

/// What is made of a set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Reading {
    First(NodeField),
    Each(NodeField),
    Count,
    /// Of the members' values. With `skips_texts`, one that is no number is left out, and is no error.
    Aggregate {
        function: Aggregate,
        skips_texts: bool,
    },
    /// As `Count`, but a member counts once for each way to choose the nodes of the formula's first
    /// so many quantifiers.
    Ways(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Aggregate {
    Sum,
    Min,
    Max,
    Average,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Reduction {
    pub(crate) reducer: Reducer,
    /// Whether it takes only the first of equal cells.
    pub(crate) is_distinct: bool,
}

/// One step of a calculation in postfix order.
#[derive(Clone, Copy)]
pub(crate) enum Postfix<Operand> {
    Push(Operand),
    Negate,
    Apply(Sign),
}

/// A term over some form of sets and of operands, so that each stage can have its own.
#[derive(Clone)]
pub(crate) enum Term<Set = Members, Operand = TermId> {
    Null,
    Text(Arc<str>),
    Number(Arc<str>),
    /// `count(*)`
    Answers,
    /// The key of the row's group that has this index.
    Key(usize),
    Read(Reading, Set),
    Calculation(Vec<Postfix<Operand>>),
    Call(Function, Vec<Operand>),
    Search(Search, Arc<str>, Vec<Operand>),
    /// `true` or `false`, as the set's formula is. That does not mention the member.
    Holds(Set),
    /// Of the first operand, for each member of the set, or without one for each answer of the row. The operands may mention the member.
    Reduce(Reduction, Option<Set>, Vec<Operand>),
}

impl<Set, Operand: Copy> Term<Set, Operand> {
    /// The same term over other sets and operands. `stage` is whatever both conversions need.
    pub(crate) fn convert<Stage, NewSet, NewOperand, Error>(
        &self,
        stage: &mut Stage,
        set: impl FnOnce(&mut Stage, Reading, &Set) -> Result<NewSet, Error>,
        mut operand: impl FnMut(&mut Stage, Operand) -> Result<NewOperand, Error>,
    ) -> Result<Term<NewSet, NewOperand>, Error> {
        fn all<Stage, Old: Copy, New, Error>(
            stage: &mut Stage,
            list: &[Old],
            mut operand: impl FnMut(&mut Stage, Old) -> Result<New, Error>,
        ) -> Result<Vec<New>, Error> {
            list.iter().map(|&own| operand(stage, own)).collect()
        }
        Ok(match self {
            Term::Null => Term::Null,
            Term::Text(text) => Term::Text(Arc::clone(text)),
            Term::Number(text) => Term::Number(Arc::clone(text)),
            Term::Answers => Term::Answers,
            &Term::Key(index) => Term::Key(index),
            Term::Read(reading, members) => Term::Read(*reading, set(stage, *reading, members)?),
            Term::Calculation(steps) => {
                let steps = steps.iter().map(|&step| match step {
                    Postfix::Push(pushed) => operand(stage, pushed).map(Postfix::Push),
                    Postfix::Negate => Ok(Postfix::Negate),
                    Postfix::Apply(sign) => Ok(Postfix::Apply(sign)),
                });
                Term::Calculation(steps.collect::<Result<_, _>>()?)
            }
            Term::Call(function, arguments) => {
                Term::Call(*function, all(stage, arguments, operand)?)
            }
            Term::Search(search, regex, arguments) => {
                Term::Search(*search, Arc::clone(regex), all(stage, arguments, operand)?)
            }
            Term::Holds(formula) => Term::Holds(set(stage, Reading::Count, formula)?),
            Term::Reduce(reduction, members, arguments) => {
                let members =
                    members.as_ref().map(|own| set(stage, Reading::Count, own)).transpose()?;
                Term::Reduce(*reduction, members, all(stage, arguments, operand)?)
            }
        })
    }

    /// Whether it is sure to give a number or null, unless it calculates an instant.
    pub(crate) fn is_numeric(&self) -> bool {
        match self {
            Term::Read(Reading::First(field), _) => {
                matches!(field, NodeField::Id | NodeField::Line | NodeField::Column)
            }
            Term::Read(Reading::Aggregate { function, skips_texts }, _) => {
                *skips_texts || matches!(function, Aggregate::Sum | Aggregate::Average)
            }
            Term::Read(reading, _) => !matches!(reading, Reading::Each(_)),
            Term::Call(function, _) => *function == Function::Length,
            Term::Reduce(Reduction { reducer, .. }, ..) => {
                matches!(
                    reducer,
                    Reducer::Count | Reducer::Sum | Reducer::Average | Reducer::Quantile
                )
            }
            other => matches!(other, Term::Number(_) | Term::Answers | Term::Calculation(_)),
        }
    }

    pub(crate) fn operands(&self) -> Vec<Operand> {
        let mut operands = Vec::new();
        let note = |operands: &mut Vec<Operand>, operand| {
            operands.push(operand);
            Ok::<(), std::convert::Infallible>(())
        };
        let Ok(_) = self.convert(&mut operands, |_, _, _| Ok(()), note);
        operands
    }
}

/// A condition that no automaton decides. A list in it stands for any of its items.
#[derive(Clone)]
pub(crate) enum Computed {
    Compare(TermId, Comparison, TermId),
    /// With whether it asks for a text that matches, or for one that does not.
    Matches(TermId, Arc<[Pattern]>, bool),
    IsNull(TermId),
    Related(Relation, [TermId; 2]),
    Rank(Rank),
}

/// The number of a set's members before `node`, or after it, lies in a range. The node must be a member, or
/// else the verdict must not matter.
#[derive(Clone)]
pub(crate) struct Rank {
    /// The term that counts the set.
    pub(crate) set: TermId,
    pub(crate) node: Variable,
    pub(crate) range: Range<u64>,
    pub(crate) is_from_end: bool,
}

/// A regular formula, and an equivalent one that uses a subquery, which is quicker on irregular data.
#[derive(Clone)]
pub(crate) struct Shortcut {
    pub(crate) regular: Formula,
    pub(crate) listed: Formula,
}

/// A query with clauses that another uses as a set. It runs first, and `set` stands for its answers.
#[derive(Clone)]
pub(crate) struct Subquery {
    pub(crate) set: Variable,
    /// The root of the answer's document, if the query mentions that.
    pub(crate) document: Option<Variable>,
    pub(crate) variable: Variable,
    pub(crate) formula: Formula,
    pub(crate) clauses: Clauses,
}

/// What the clauses of one program refer to.
#[derive(Clone, Default)]
pub(crate) struct Computations {
    terms: Vec<(Term, Vec<Variable>)>,
    /// Each with the variables that the arguments of its atom stand for.
    pub(crate) conditions: Vec<(Computed, Vec<Variable>)>,
    pub(crate) subqueries: Vec<Subquery>,
    /// The set of the subquery that stands for the attributes that a DTD declares as IDs. Only the data
    /// tells which those are, so the subquery's own formula is never run.
    pub(crate) declared_ids: Option<Variable>,
    pub(crate) shortcuts: Vec<Shortcut>,
    /// The variables that stand on a document. Many rows in a row share their node.
    pub(crate) documents: Vec<Variable>,
}

impl Computations {
    pub(crate) fn add_term(&mut self, term: Term) -> TermId {
        let mut variables = self.variables_of(&term.operands());
        if let Term::Read(_, set) | Term::Holds(set) | Term::Reduce(_, Some(set), _) = &term {
            variables.extend(set.formula.arguments());
            variables
                .retain(|&variable| variable != set.member && self.subquery(variable).is_none());
            variables.sort_unstable();
            variables.dedup();
        }
        self.terms.push((term, variables));
        TermId::new(self.terms.len() - 1)
    }

    /// The atom that stands for a condition.
    pub(crate) fn add_condition(&mut self, logic: &mut Logic, condition: Computed) -> Formula {
        let variables = match condition {
            Computed::Compare(left, _, right) | Computed::Related(_, [left, right]) => {
                self.variables_of(&[left, right])
            }
            Computed::Matches(term, ..) | Computed::IsNull(term) => self.variables_of(&[term]),
            Computed::Rank(Rank { set, node, .. }) => {
                [self.variables_of(&[set]), vec![node]].concat()
            }
        };
        let atom = logic.atom(Atom::Computed(self.conditions.len()), &variables);
        self.conditions.push((condition, variables));
        atom
    }

    pub(crate) fn term(&self, id: TermId) -> &Term {
        &self.terms[id.index()].0
    }

    /// The variables that these terms leave free, ascending, less those of subqueries.
    pub(crate) fn variables_of(&self, terms: &[TermId]) -> Vec<Variable> {
        let mut all: Vec<_> =
            terms.iter().flat_map(|term| &self.terms[term.index()].1).copied().collect();
        all.sort_unstable();
        all.dedup();
        all
    }

    /// The index of the subquery whose answers this variable stands for.
    pub(crate) fn subquery(&self, set: Variable) -> Option<usize> {
        self.subqueries.iter().position(|subquery| subquery.set == set)
    }

    /// The subqueries' sets that a formula mentions, each once.
    pub(crate) fn given_sets(&self, formula: &Formula) -> Vec<Variable> {
        let sets = self.subqueries.iter().map(|subquery| subquery.set);
        sets.filter(|&set| formula.mentions(set)).collect()
    }
}
