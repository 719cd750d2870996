//! Proves claims, and decides whether a query has an answer on some forest.
//!
//! Both are emptiness tests on a minimal stepwise automaton: of the query, or of the claim's
//! negation. If the automaton accepts a forest, the smallest one is the example to show.

use super::marked_forest::MarkedForest;
use super::smallest::{Outcome, smallest};
use crate::base::{Budget, Diagnostic, Error, ErrorKind};
use crate::compiler::automata::Size;
use crate::compiler::logic::{Formula, Logic};
use crate::compiler::plan::Stepwise;
use crate::forest::formats::Format;
use crate::language::Dialect;
use crate::language::resolve::{Role, Statement};

/// What [`Program::check`](crate::Program::check) found out about a query or a claim.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// The claim holds on every forest.
    Proved,
    /// The claim fails on some forest.
    Refuted,
    /// The query has an answer on some forest.
    Satisfiable,
    /// The query has no answer on any forest.
    Unsatisfiable,
    /// A budget was exceeded, or the string solver could not decide. A warning says which. A query has no
    /// warning if it only waits for the values of its parameters.
    Undecided,
}

impl Verdict {
    /// The verdict in one lower-case word.
    pub fn name(self) -> &'static str {
        match self {
            Verdict::Proved => "proved",
            Verdict::Refuted => "refuted",
            Verdict::Satisfiable => "satisfiable",
            Verdict::Unsatisfiable => "unsatisfiable",
            Verdict::Undecided => "undecided",
        }
    }
}

pub(crate) struct Finding {
    pub(crate) verdict: Verdict,
    /// The size of the minimal automaton, unless building it exceeded the budget.
    pub(crate) size: Option<Size>,
    pub(crate) example: Option<ExampleForest>,
    pub(crate) warnings: Vec<Diagnostic>,
}

/// An answer to a query, or a counterexample to a claim.
#[derive(Clone, Debug)]
pub(crate) struct ExampleForest {
    pub(crate) forest: MarkedForest,
    pub(crate) is_smallest: bool,
    /// For a claim in a dialect, the format of the documents that the dialect queries.
    pub(crate) format: Option<Format>,
}

pub(crate) fn check(
    logic: &Logic,
    statement: &Statement,
    budget: &Budget,
) -> Result<Finding, Error> {
    let (name, span) = (&statement.name, statement.span.clone());
    let is_claim = statement.role == Role::Claim;
    let (mut size, mut example) = (None, None);
    let (verdict, warning) = match search(logic, statement, budget, &mut size) {
        Ok(Outcome::Empty) if is_claim => (Verdict::Proved, None),
        Ok(Outcome::Empty) => {
            let warning =
                Diagnostic::warning(format!("query `{name}` has no answer on any forest"))
                    .primary(span, "its conditions contradict each other");
            (Verdict::Unsatisfiable, Some(warning))
        }
        Ok(Outcome::Accepts { nodes, forest: None, .. }) if is_claim => {
            let message = format!("the counterexample to `{name}` is too large to show");
            let label = format!("the smallest has {nodes} nodes");
            (Verdict::Refuted, Some(Diagnostic::warning(message).primary(span, label)))
        }
        Ok(Outcome::Accepts { forest, is_smallest, .. }) => {
            example = forest.map(|forest| ExampleForest::new(forest, is_smallest, statement));
            (if is_claim { Verdict::Refuted } else { Verdict::Satisfiable }, None)
        }
        Ok(Outcome::Unknown) => {
            let (question, verb) =
                if is_claim { ("holds", "fails") } else { ("has an answer", "has one") };
            let help = "simplify the regular expressions and numeric bounds that test one string";
            let warning = Diagnostic::warning(format!("cannot tell whether `{name}` {question}"))
                .primary(span, format!("it {verb} only on a string that may not exist"));
            (Verdict::Undecided, Some(warning.with_help(help)))
        }
        Err(error) if error.kind() == ErrorKind::Limit => {
            let mut warning = error.diagnostics()[0].clone().into_warning();
            if warning.labels().is_empty() {
                warning = warning.primary(span, "while compiling this");
            }
            if is_claim {
                warning =
                    warning.with_help("raise the budget, or split the claim into smaller ones");
            }
            (Verdict::Undecided, Some(warning))
        }
        Err(error) => return Err(error),
    };
    Ok(Finding { verdict, size, example, warnings: warning.into_iter().collect() })
}

/// Seeks the smallest answer or counterexample. Sets `size` as soon as the automaton is built.
fn search(
    logic: &Logic,
    statement: &Statement,
    budget: &Budget,
    size: &mut Option<Size>,
) -> Result<Outcome, Error> {
    let mut smallest_model = |logic: &Logic, formula: &Formula| {
        let stepwise = Stepwise::new(logic, formula, &statement.free(), budget)?;
        size.get_or_insert(stepwise.dsta.size());
        smallest(&stepwise.dsta, &stepwise.alphabet, statement.dialects.dialect.is_some(), budget)
    };
    let sought = statement.closed.clone().negate_if(statement.role == Role::Claim);
    let outcome = smallest_model(logic, &sought)?;
    let (&Outcome::Accepts { nodes: least, .. }, Some(exact)) =
        (&outcome, &statement.dialects.exact)
    else {
        return Ok(outcome);
    };
    // The claim's formula approximates a condition of a dialect, so this counterexample may be
    // spurious. Search again among the forests on which the formula is exact.
    let mut logic = logic.clone();
    let sought = logic.and([sought, exact.clone()]);
    Ok(match smallest_model(&logic, &sought)? {
        Outcome::Accepts { nodes, forest, is_smallest } => {
            Outcome::Accepts { nodes, forest, is_smallest: is_smallest && nodes == least }
        }
        _ => Outcome::Unknown,
    })
}

impl ExampleForest {
    fn new(mut forest: MarkedForest, is_smallest: bool, statement: &Statement) -> ExampleForest {
        let dialect = statement.dialects.dialect.filter(|_| statement.role == Role::Claim);
        let format = dialect.map(|dialect| match dialect {
            Dialect::XPath => Format::Xml,
            Dialect::JsonPath => Format::Json,
            Dialect::Tregex => Format::Treebank,
        });
        if format.is_some() {
            forest.make_names_differ(|label| statement.labels.iter().any(|own| &*own.0 == label));
        }
        ExampleForest { forest, is_smallest, format }
    }
}
