//! A compiled query, which knows nothing of any data yet.

use std::fmt;
use std::sync::{Arc, OnceLock};

use super::{Forest, Prepared, Program, Table};
use crate::base::{Budget, Diagnostic, Error, Span};
use crate::compiler::logic::Sort;
use crate::compiler::plan::{Plan, Strategy};
use crate::forest::formats::Layout;
use crate::language::clauses::Clauses;
use crate::language::resolve::{self, Expectations, Statement};
use crate::table::{self, Compiled, Request, Shown};
use crate::warnings;

/// How to compile a query. No option changes its set of answers.
#[derive(Clone, Debug)]
pub struct CompileOptions {
    pub(super) strategy: Strategy,
    pub(super) optimise: bool,
    pub(super) budget: Budget,
}

impl Default for CompileOptions {
    fn default() -> CompileOptions {
        CompileOptions { strategy: Strategy::default(), optimise: true, budget: Budget::default() }
    }
}

impl CompileOptions {
    /// Sets how much of the automaton is built before any data is seen.
    #[must_use]
    pub fn with_strategy(self, strategy: Strategy) -> CompileOptions {
        CompileOptions { strategy, ..self }
    }

    /// Sets whether the formula is rearranged to keep automata small. By default it is.
    #[must_use]
    pub fn with_optimiser(self, optimise: bool) -> CompileOptions {
        CompileOptions { optimise, ..self }
    }

    /// Sets the budget for compiling the query, and for running it.
    #[must_use]
    pub fn with_budget(self, budget: Budget) -> CompileOptions {
        CompileOptions { budget, ..self }
    }
}

/// A free variable of a query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    name: String,
    sort: Sort,
}

impl Variable {
    pub(super) fn new(name: &str, sort: Sort) -> Variable {
        Variable { name: name.to_owned(), sort }
    }

    /// Its name in the source.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it stands for a set of nodes, and not for one node.
    pub fn is_set(&self) -> bool {
        self.sort == Sort::Set
    }
}

/// A compiled query. It serves any number of forests and threads, and cloning is cheap.
///
/// ```
/// use msoc::{Forest, Query};
///
/// let query = Query::new(r#"x is "a" and y in child(x)"#)?;
/// assert_eq!(query.prepare(&Forest::parse("a(b c)")?)?.count()?, 2);
/// assert_eq!(query.prepare(&Forest::parse("a(b)^1000000")?)?.count()?, 1_000_000);
/// # Ok::<(), msoc::Error>(())
/// ```
#[derive(Clone)]
pub struct Query {
    /// The automaton of its formula. If a table is likelier to be asked for, it is built on first use.
    pub(super) compiled: Arc<OnceLock<Compiled>>,
    /// None for an automaton written by hand.
    pub(super) origin: Option<Origin>,
    pub(super) budget: Budget,
    pub(super) layout: Layout,
    /// Whether it is [`as_records`](Self::as_records).
    pub(super) is_of_records: bool,
    pub(super) variables: Arc<[Variable]>,
    /// The string labels that its source tests.
    pub(super) labels: Arc<[(Arc<str>, Span)]>,
    pub(super) doubts: Arc<[Diagnostic]>,
    pub(super) expectations: Arc<Expectations>,
}

/// Where a query was written, and how it is to be compiled.
#[derive(Clone)]
pub(super) struct Origin {
    pub(super) program: Arc<resolve::Program>,
    pub(super) index: usize,
    pub(super) options: (Strategy, bool),
    pub(super) is_wide: bool,
}

impl Origin {
    pub(super) fn statement(&self) -> &Statement {
        &self.program.statements[self.index]
    }

    pub(super) fn clauses(&self) -> &Clauses {
        static NONE: Clauses = Clauses::NONE;
        self.statement().clauses.as_ref().unwrap_or(&NONE)
    }

    /// The plan of its formula with these clauses.
    pub(super) fn plan(&self, clauses: &Clauses, shown: Shown<'_>) -> Result<table::Plan, Error> {
        let statement = self.statement();
        let request =
            Request { variables: &statement.free(), formula: &statement.formula, clauses };
        table::Plan::showing(&self.program, &request, shown)
    }
}

impl Query {
    /// Compiles the [main query](Program::main_query) of a source, with the default options.
    ///
    /// # Errors
    ///
    /// If the source has errors, or compiling passes the default budget.
    pub fn new(source: &str) -> Result<Query, Error> {
        Program::parse(source)?.main_query(&CompileOptions::default())
    }

    pub(super) fn compile(
        program: &Arc<resolve::Program>,
        statement: &Statement,
        options: &CompileOptions,
    ) -> Result<Query, Error> {
        statement.require_parameters()?;
        let index = program.statements.iter().position(|other| std::ptr::eq(other, statement));
        let origin = Origin {
            program: Arc::clone(program),
            index: index.expect("the statement is the program's"),
            options: (options.strategy, options.optimise),
            is_wide: table::is_wide(&program.logic, &statement.formula, &statement.free()),
        };
        let query = Query {
            compiled: Arc::default(),
            origin: Some(origin),
            budget: options.budget.clone(),
            layout: Layout::Compact,
            is_of_records: false,
            variables: statement
                .variables
                .iter()
                .map(|(name, free)| Variable::new(name, free.sort()))
                .collect(),
            labels: statement.labels.as_slice().into(),
            doubts: statement.doubts.as_slice().into(),
            expectations: Arc::clone(&statement.expectations),
        };
        if !query.is_for_table() {
            query.compiled()?;
        }
        Ok(query)
    }

    pub(super) fn from_plan(plan: Plan, variables: Vec<(String, Sort)>, budget: Budget) -> Query {
        let variables = variables.into_iter().map(|(name, sort)| Variable { name, sort }).collect();
        Query {
            compiled: Arc::new(Compiled { plan, sets: Vec::new() }.into()),
            origin: None,
            budget,
            layout: Layout::Compact,
            is_of_records: false,
            variables,
            labels: Arc::new([]),
            doubts: Arc::new([]),
            expectations: Arc::default(),
        }
    }

    pub(super) fn compiled(&self) -> Result<&Compiled, Error> {
        let compile = || {
            let origin = self.origin.as_ref().expect("any other query is compiled already");
            let (program, statement) = (&*origin.program, origin.statement());
            Compiled::new(
                (program, &program.logic),
                &statement.formula,
                &statement.free(),
                origin.options,
                &self.budget,
            )
        };
        if self.compiled.get().is_none() {
            // A failure is not kept, since a clone may have another budget.
            _ = self.compiled.set(compile()?);
        }
        Ok(self.compiled.get().expect("it was just set"))
    }

    /// The automaton, if its answers on one version of a forest do not depend on another.
    pub(super) fn updatable_plan(&self) -> Result<&Plan, Error> {
        let Compiled { plan, sets } = self.compiled()?;
        if !sets.is_empty() {
            return Err(Error::usage(
                "a query that uses one with clauses stays on the forest that it was prepared on",
            )
            .with_help("change the forest, and prepare the query again"));
        }
        Ok(plan)
    }

    /// The automaton of its formula, unless that fails or is better not built.
    fn modest_plan(&self) -> Option<&Plan> {
        let is_wide = self.origin.as_ref().is_some_and(|origin| origin.is_wide);
        (!is_wide || self.compiled.get().is_some())
            .then(|| self.compiled().ok())
            .flatten()
            .map(|compiled| &compiled.plan)
    }

    /// Whether [`prepare`](Self::prepare) would refuse it, since it has clauses, or would be far slower
    /// than a [`table`](Self::table), since many of its variables hang off one node. A table suits any query.
    pub fn is_for_table(&self) -> bool {
        self.origin
            .as_ref()
            .is_some_and(|origin| origin.is_wide || origin.statement().clauses.is_some())
    }

    /// Its rows on a forest, after its clauses if it has any. Nothing runs until rows are asked for, unless the data
    /// names the columns, as under `select r.*`.
    ///
    /// # Errors
    ///
    /// If it is an automaton written by hand, or its clauses pass a limit.
    pub fn table(&self, forest: &Forest) -> Result<Table, Error> {
        Table::new(self, forest)
    }

    /// Its free variables, in the order that answers have them.
    pub fn variables(&self) -> &[Variable] {
        &self.variables
    }

    /// The same query, to be run under another budget, such as one that can be cancelled alone.
    #[must_use]
    pub fn with_budget(&self, budget: Budget) -> Query {
        Query { budget, ..self.clone() }
    }

    /// The same query, whose tables have their trees and matches in another layout than [`Layout::Compact`].
    #[must_use]
    pub fn with_layout(&self, layout: Layout) -> Query {
        Query { layout, ..self.clone() }
    }

    /// Runs the automaton on a forest's grammar, in time linear in the number of rules. A query
    /// that tests values also reads those that can matter.
    ///
    /// # Errors
    ///
    /// If the budget is passed, a value that it needs is damaged, or it tests values and the
    /// forest was stored without them. A query with clauses has only a [`table`](Self::table).
    pub fn prepare(&self, forest: &Forest) -> Result<Prepared, Error> {
        Prepared::new(self, forest)
    }

    /// Ways in which the query may miss its mark on this forest: a label that the forest lacks, a
    /// kind that does not exist, a comparison of sets that reads as one of values, a root's label that
    /// no root has, a value test on nodes whose text lies below them, or a question for one tree when
    /// there are several.
    pub fn warnings(&self, forest: &Forest) -> Vec<Diagnostic> {
        let view = self.view_of(forest).ok().flatten();
        self.warnings_on(&warnings::Sketch::of(
            view.as_ref().map_or(&forest.store, |view| &view.store),
        ))
    }

    pub(super) fn warnings_on(&self, sketch: &warnings::Sketch<'_>) -> Vec<Diagnostic> {
        let mut all = warnings::missing_labels(&self.labels, sketch);
        all.extend_from_slice(&self.doubts);
        let unmet =
            |plan| warnings::unmet_expectations(&self.expectations, &self.labels, plan, sketch);
        all.extend(self.modest_plan().into_iter().flat_map(unmet));
        all
    }

    /// The name and the size of each stage of compiling. The wording is for people, and may change.
    pub fn stages(&self) -> Vec<(&'static str, String)> {
        self.modest_plan().map(Plan::stages).unwrap_or_default()
    }
}

impl fmt::Debug for Query {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Query").field("variables", &self.variables).finish_non_exhaustive()
    }
}
