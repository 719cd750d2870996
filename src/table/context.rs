//! What all the parts of one table share: the program, the forest, and the answers of subqueries.

use std::sync::{Arc, OnceLock};

use super::plan::Lookup;
use super::{Plan, Tuning, shortcuts};
use crate::base::{Budget, Error};
use crate::compiler::dbuta::Marks;
use crate::compiler::logic::{Formula, Logic, Variable};
use crate::compiler::plan::{self, Strategy};
use crate::engine::QueryRun;
use crate::forest::formats::Layout;
use crate::forest::store::Document;
use crate::language::clauses::Computations;
use crate::language::resolve::Program;

pub(crate) struct Context {
    pub(super) program: Arc<Program>,
    pub(super) document: Document,
    /// Whether the document can tell the ids and paths of the rows' nodes. A projection cannot.
    pub(super) has_places: bool,
    pub(super) budget: Budget,
    pub(super) tuning: Tuning,
    /// That of trees and matches.
    pub(super) layout: Layout,
    /// The strategy, and whether to optimise.
    options: (Strategy, bool),
    /// By subquery, its plan, which serves every segment of the forest.
    pub(super) subquery_plans: Arc<[OnceLock<Arc<Plan>>]>,
    /// By subquery, once it has run.
    pub(super) found: Vec<OnceLock<Result<Vec<u64>, Error>>>,
}

/// A regular formula, compiled. Its variables are the subqueries' sets, and then its own.
pub(crate) struct Compiled {
    pub(crate) plan: plan::Plan,
    pub(crate) sets: Vec<Variable>,
}

impl Compiled {
    pub(crate) fn new(
        (program, logic): (&Program, &Logic),
        formula: &Formula,
        variables: &[Variable],
        (strategy, optimise): (Strategy, bool),
        budget: &Budget,
    ) -> Result<Compiled, Error> {
        let sets = program.computations.given_sets(formula);
        let all = [&sets, variables].concat();
        if all.len() > Marks::BITS as usize {
            return Err(Error::limit(
                "a part of the query relates more than 64 variables, the limit",
            ));
        }
        Ok(Compiled {
            plan: plan::Plan::new(logic, formula, &all, strategy, optimise, budget)?,
            sets,
        })
    }
}

impl Context {
    pub(crate) fn new(
        program: &Arc<Program>,
        document: &Document,
        options: (Strategy, bool),
        budget: &Budget,
        tuning: Tuning,
    ) -> Arc<Context> {
        let subqueries = program.computations.subqueries.len();
        Arc::new(Context {
            program: Arc::clone(program),
            document: document.clone(),
            has_places: true,
            budget: budget.clone(),
            tuning,
            layout: Layout::Compact,
            options,
            subquery_plans: vec![OnceLock::new(); subqueries].into(),
            found: vec![OnceLock::new(); subqueries],
        })
    }

    /// The same context, which nothing shares yet, with trees in another layout.
    pub(crate) fn laid_out(mut self: Arc<Self>, layout: Layout) -> Arc<Context> {
        Arc::get_mut(&mut self).expect("it is new").layout = layout;
        self
    }

    /// The context of the same table on a part of the forest.
    pub(super) fn on(&self, document: &Document, has_places: bool) -> Arc<Context> {
        Arc::new(Context {
            program: Arc::clone(&self.program),
            document: document.clone(),
            has_places,
            budget: self.budget.less(document.bytes()),
            subquery_plans: Arc::clone(&self.subquery_plans),
            found: vec![OnceLock::new(); self.found.len()],
            ..*self
        })
    }

    pub(super) fn computations(&self) -> &Computations {
        &self.program.computations
    }

    pub(super) fn rules(&self) -> u64 {
        self.document.grammar().len() as u64
    }

    /// The estimated cost of a pass over the grammar's rules.
    pub(super) fn pass_cost(&self) -> u64 {
        self.tuning.pass_weight * self.rules()
    }

    /// The estimated cost of a pass over the rules and the stored values.
    pub(super) fn pass_cost_with_values(&self) -> Result<u64, Error> {
        Ok(self.pass_cost() + self.tuning.pass_weight * self.document.stored_values()?)
    }

    /// Whether the program has shortcuts, and the forest is not so compressed that automata are quicker.
    pub(crate) fn takes_shortcuts(&self) -> bool {
        !self.computations().shortcuts.is_empty()
            && self.document.node_count() / self.rules().max(1) < self.tuning.nodes_per_rule
    }

    pub(super) fn compile(
        &self,
        logic: &Logic,
        formula: &Formula,
        variables: &[Variable],
    ) -> Result<Compiled, Error> {
        let compile = |logic, formula| {
            Compiled::new((&self.program, logic), formula, variables, self.options, &self.budget)
        };
        if !self.takes_shortcuts() {
            return compile(logic, formula);
        }
        let mut logic = logic.clone();
        let formula = shortcuts::taken(&mut logic, &self.computations().shortcuts, formula);
        compile(&logic, &formula)
    }

    /// The automaton of a plan's source formula. The plan must have such a formula.
    pub(super) fn source_of<'a>(&self, plan: &'a Plan) -> Result<&'a Compiled, Error> {
        let formula = plan.source.formula.as_ref().expect("the plan has an automaton");
        get_or_make(&plan.source.compiled, || self.compile(&plan.logic, formula, &plan.variables))
    }

    pub(super) fn lookup_of<'a>(
        &self,
        plan: &Plan,
        lookup: &'a Lookup,
    ) -> Result<&'a Compiled, Error> {
        get_or_make(&lookup.compiled, || {
            self.compile(&plan.logic, &lookup.formula, &lookup.variables)
        })
    }

    /// Runs a formula whose first variables stand on the nodes that are `given`.
    pub(crate) fn run(
        self: &Arc<Self>,
        Compiled { plan, sets }: &Compiled,
        given: &[&[u64]],
        tracks_sets: bool,
        budget: &Budget,
    ) -> Result<QueryRun, Error> {
        let found = sets.iter().map(|&set| self.found(set));
        let all: Vec<&[u64]> =
            found.chain(given.iter().copied().map(Ok)).collect::<Result<_, _>>()?;
        QueryRun::new(plan, &self.document, &all, tracks_sets, budget)
    }

    /// Runs a formula on another grammar of the same forest.
    pub(super) fn run_on(
        self: &Arc<Self>,
        compiled: &Compiled,
        document: &Document,
    ) -> Result<QueryRun, Error> {
        let found: Vec<&[u64]> =
            compiled.sets.iter().map(|&set| self.found(set)).collect::<Result<_, _>>()?;
        let mut run = QueryRun::new(&compiled.plan, document, &found, false, &self.budget)?;
        run.evaluation.chunk_answers = self.tuning.chunk_answers;
        Ok(run)
    }

    /// Compiles a formula and runs it.
    pub(super) fn ask(
        self: &Arc<Self>,
        logic: &Logic,
        formula: &Formula,
        variables: &[Variable],
    ) -> Result<QueryRun, Error> {
        self.run_on(&self.compile(logic, formula, variables)?, &self.document)
    }
}

/// What `cell` holds, once `make` has succeeded.
pub(super) fn get_or_make<Made>(
    cell: &OnceLock<Made>,
    make: impl FnOnce() -> Result<Made, Error>,
) -> Result<&Made, Error> {
    match cell.get() {
        Some(made) => Ok(made),
        None => make().map(|made| cell.get_or_init(|| made)),
    }
}
