//! What all the parts of one table share: the program, the forest, and the answers of subqueries.

use std::sync::{Arc, OnceLock};

use super::run::{MAX_LISTED, too_many_to_list};
use super::{Cell, Execution, Plan, Request, Rows, Tuning};
use crate::base::{Budget, Error, with_stack};
use crate::compiler::dbuta::Marks;
use crate::compiler::logic::{Formula, Logic, Variable};
use crate::compiler::plan::{self, Strategy};
use crate::engine::Run;
use crate::forest::store::Document;
use crate::language::clauses::Computations;
use crate::language::resolve::Program;

pub(crate) struct Context {
    pub(super) program: Arc<Program>,
    pub(super) document: Document,
    pub(super) budget: Budget,
    pub(super) tuning: Tuning,
    /// The strategy, and whether to optimise.
    options: (Strategy, bool),
    /// By subquery, once it has run.
    found: Vec<OnceLock<Result<Vec<u64>, Error>>>,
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
    ) -> Arc<Context> {
        Context::tuned(program, document, options, budget, Tuning::default())
    }

    pub(crate) fn tuned(
        program: &Arc<Program>,
        document: &Document,
        options: (Strategy, bool),
        budget: &Budget,
        tuning: Tuning,
    ) -> Arc<Context> {
        let found = program.computations.subqueries.iter().map(|_| OnceLock::new()).collect();
        let (program, document, budget) = (Arc::clone(program), document.clone(), budget.clone());
        Arc::new(Context { program, document, budget, tuning, options, found })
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

    pub(super) fn compile(
        &self,
        logic: &Logic,
        formula: &Formula,
        variables: &[Variable],
    ) -> Result<Compiled, Error> {
        Compiled::new((&self.program, logic), formula, variables, self.options, &self.budget)
    }

    /// Runs a formula whose first variables stand on the nodes that are `given`.
    pub(crate) fn run(
        self: &Arc<Self>,
        Compiled { plan, sets }: &Compiled,
        given: &[&[u64]],
        tracks_sets: bool,
        budget: &Budget,
    ) -> Result<Run, Error> {
        let found = sets.iter().map(|&set| self.found(set));
        let all: Vec<&[u64]> =
            found.chain(given.iter().copied().map(Ok)).collect::<Result<_, _>>()?;
        Run::new(plan, &self.document, &all, tracks_sets, budget)
    }

    /// Runs a formula on another grammar of the same forest.
    pub(super) fn run_on(
        self: &Arc<Self>,
        compiled: &Compiled,
        document: &Document,
    ) -> Result<Run, Error> {
        let found: Vec<&[u64]> =
            compiled.sets.iter().map(|&set| self.found(set)).collect::<Result<_, _>>()?;
        let mut run = Run::new(&compiled.plan, document, &found, false, &self.budget)?;
        run.evaluation.chunk_answers = self.tuning.chunk_answers;
        Ok(run)
    }

    /// Compiles a formula and runs it.
    pub(super) fn ask(
        self: &Arc<Self>,
        logic: &Logic,
        formula: &Formula,
        variables: &[Variable],
    ) -> Result<Run, Error> {
        self.run_on(&self.compile(logic, formula, variables)?, &self.document)
    }

    /// Says what the answers of the last subquery are, ascending, before anything has asked.
    pub(crate) fn supply_last_subquery(&self, nodes: Vec<u64>) {
        self.found.last().expect("there is a subquery").get_or_init(|| Ok(nodes));
    }

    /// Fails if what is regular in a query leaves too many answers to try the rest on each.
    fn check_listable(self: &Arc<Self>, request: &Request<'_>) -> Result<(), Error> {
        if self.document.node_count() <= MAX_LISTED {
            return Ok(());
        }
        let mut logic = self.program.logic.clone();
        let mut regular = logic.all_conjuncts(&request.clauses.condition);
        regular.retain(|part| logic.is_regular(part));
        let formula = logic.and(regular.into_iter().chain([request.formula.clone()]));
        let mut run = self.ask(&logic, &formula, request.variables)?;
        let (evaluation, grammar, root) = run.on(&self.document);
        if evaluation.count(grammar, root)? > MAX_LISTED.into() {
            return Err(too_many_to_list("a condition that must be computed"));
        }
        Ok(())
    }

    /// The answers of the subquery that `set` stands for, ascending.
    fn found(self: &Arc<Self>, set: Variable) -> Result<&[u64], Error> {
        let index = self.computations().subquery(set).expect("the set is a subquery's");
        let find = || {
            let subquery = &self.computations().subqueries[index];
            let (formula, clauses) = (&subquery.formula, &subquery.clauses);
            let variables: Vec<_> =
                subquery.document.into_iter().chain([subquery.variable]).collect();
            let plan =
                Plan::new(&self.program, &Request { variables: &variables, formula, clauses })?;
            if clauses.limit.is_none() {
                self.check_listable(&Request { variables: &variables, formula, clauses })?;
            }
            let (mut rows, mut nodes) = (Rows::new(&Execution::new(self, plan), None)?, Vec::new());
            while let Some([.., Cell::Node(node)]) = rows.next()? {
                nodes.push(*node);
                self.budget
                    .check_memory(4 * size_of_val(&*nodes), "a query that is used as a set")?;
            }
            nodes.sort_unstable();
            Ok(nodes)
        };
        self.found[index].get_or_init(|| with_stack(find)).as_deref().map_err(Error::clone)
    }
}
