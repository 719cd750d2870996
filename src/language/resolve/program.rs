//! The result of resolving a source: its queries and claims, as core formulas.

use std::sync::Arc;

use super::expectations::Expectations;
use super::modules::MAIN;
use crate::base::{Diagnostic, Error, ErrorKind, Hint, Span, nearest, phrase};
use crate::compiler::logic::{Formula, Logic, Variable};
use crate::language::Dialect;
use crate::language::clauses::{Clauses, Computations};
use crate::language::dialects::{Computation, List, Sight};
use crate::language::parameters::Parameters;

/// How a source is to be read.
#[derive(Clone, Debug, Default)]
pub(crate) struct Options {
    /// None for msoc's own language.
    pub(crate) dialect: Option<Dialect>,
    /// XPath's namespace prefixes, each with its URI.
    pub(crate) namespaces: Vec<(String, String)>,
    pub(crate) parameters: Parameters,
}

#[derive(Clone)]
pub(crate) struct Program {
    pub(crate) logic: Logic,
    pub(crate) computations: Computations,
    /// The root file's queries and claims, in order.
    pub(crate) statements: Vec<Statement>,
    pub(crate) warnings: Vec<Diagnostic>,
    pub(crate) options: Options,
    /// What the source can see that XML's usual view hides, if it is one XPath.
    pub(crate) sight: Sight,
    /// The XPaths that could tell the two views apart, though a formula uses them and so takes no hidden node from them.
    pub(crate) sighted: Vec<Sighted>,
    /// If there are some, the same program with a subquery for each of those that is a set.
    pub(crate) for_views: Option<Arc<Program>>,
    /// The answers of some subqueries, found on the full view of the one forest that this program is for.
    pub(crate) given: Vec<(Variable, Vec<u64>)>,
}

#[derive(Clone)]
pub(crate) struct Sighted {
    pub(crate) sight: Sight,
    pub(crate) span: Span,
    pub(crate) is_relation: bool,
    /// That of its subquery, if it has one.
    pub(crate) set: Option<Variable>,
}

impl Program {
    pub(crate) fn queries(&self) -> impl Iterator<Item = &Statement> {
        self.statements.iter().filter(|statement| statement.role == Role::Query)
    }

    /// The query with this name. Without a name, the only query, or else the one named `main`.
    pub(crate) fn query(&self, name: Option<&str>) -> Result<&Statement, Error> {
        let names: Vec<&str> = self.queries().map(|query| query.name.as_str()).collect();
        let wanted = name.unwrap_or(if let [only] = names[..] { only } else { MAIN });
        if let Some(query) = self.queries().find(|query| query.name == wanted) {
            return Ok(query);
        }
        let listed = names.join(", ");
        Err(match name {
            _ if names.is_empty() => Error::usage("the source has no query").with_hint(phrase![
                "write one as `query name(x) = …;`, or end with a bare formula; claims are for ",
                Hint::Check
            ]),
            None => Error::usage(format!("the source has several queries: {listed}"))
                .with_hint(phrase!["choose one with ", Hint::QueryName]),
            Some(name) => {
                let error =
                    Error::usage(format!("no query is named {name:?}; there are: {listed}"));
                match nearest(name, names) {
                    Some(near) => error.with_help(format!("did you mean `{near}`?")),
                    None => error,
                }
            }
        })
    }
}

/// A query or a claim.
#[derive(Clone)]
pub(crate) struct Statement {
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) variables: Vec<(String, Variable)>,
    /// Free in it are `variables`, and a set variable for the answers of each subquery that it uses.
    pub(crate) formula: Formula,
    /// `formula` with the subqueries' sets bound by `exists`, for analyses that have no data to run them on.
    pub(crate) closed: Formula,
    pub(crate) clauses: Option<Clauses>,
    /// Its name, or the whole of a bare formula.
    pub(crate) span: Span,
    /// The labels that it tests and the user wrote, each once, in the order of the source.
    pub(crate) labels: Vec<(Arc<str>, Span)>,
    /// Warnings that it may not mean what it seems to, on any data. They are shown when it is run.
    pub(crate) doubts: Vec<Diagnostic>,
    /// An error for each `$name` that it reaches and that has no value. With any, it can be neither run nor decided.
    pub(crate) missing: Vec<Diagnostic>,
    pub(crate) expectations: Arc<Expectations>,
    pub(crate) dialects: DialectUse,
}

impl Statement {
    pub(crate) fn require_parameters(&self) -> Result<(), Error> {
        self.missing
            .first()
            .map_or(Ok(()), |missing| Err(Error::new(ErrorKind::Query, missing.clone())))
    }

    /// Its variables, without their names.
    pub(crate) fn free(&self) -> Vec<Variable> {
        self.variables.iter().map(|&(_, variable)| variable).collect()
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Query,
    Claim,
}

/// What a statement's formula does not tell about its XPath, JSONPath or Tregex.
#[derive(Clone)]
pub(crate) struct DialectUse {
    /// The dialect of its first literal.
    pub(crate) dialect: Option<Dialect>,
    pub(crate) computed: Vec<Computation>,
    /// Set if a claim's formula had to be made stronger than the claim. It describes the forests on
    /// which the two agree, so only a counterexample among those refutes the claim.
    pub(crate) exact: Option<Formula>,
    /// Set if the whole statement is in a dialect, whose results are not just the formula's answers.
    pub(crate) list: Option<Arc<List>>,
    pub(crate) warnings: Vec<Diagnostic>,
}
