//! A plan on one forest, from which any number of streams of rows can be started.
//!
//! The automaton that finds the plan's answers runs on the grammar once, when the first stream needs
//! it. All later streams share its tables, so a jump to the n-th row costs the grammar's height.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Compiled, Context, Plan};
use crate::base::Error;
use crate::engine::{Evaluation, Order, QueryRun};
use crate::forest::fslp::{Grammar, RuleId};
use crate::language::dialects::List;

#[derive(Clone)]
pub(crate) struct Execution {
    pub(super) context: Arc<Context>,
    pub(super) plan: Arc<Plan>,
    /// The order of the answers, if the caller has chosen one.
    pub(crate) order: Option<Order>,
    /// The automaton of the plan's source formula. A query may share it between forests.
    pub(crate) compiled: Arc<OnceLock<Compiled>>,
    run: Arc<Mutex<Option<QueryRun>>>,
    /// A dialect's results, which take the place of the plan's answers.
    pub(crate) list: Option<Arc<List>>,
    /// The list's branches that can have answers, each with its index, once a stream has needed them.
    pub(super) branches: Arc<OnceLock<Vec<(usize, Execution)>>>,
}

impl Execution {
    pub(crate) fn new(context: &Arc<Context>, plan: Plan) -> Execution {
        let (context, plan) = (Arc::clone(context), Arc::new(plan));
        let (compiled, run, branches) = Default::default();
        Execution { context, plan, order: None, compiled, run, list: None, branches }
    }

    /// The same answers under a plan that differs only in its columns.
    pub(crate) fn with_columns_of(&self, plan: Plan) -> Execution {
        Execution { plan: Arc::new(plan), ..self.clone() }
    }

    /// Lends `work` the source formula's automaton on the grammar. The plan must have such a formula.
    pub(super) fn evaluate<T>(
        &self,
        work: impl FnOnce(&mut Evaluation, &Grammar, RuleId) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Execution { context, plan, compiled, .. } = self;
        let mut run = self.run.lock().unwrap_or_else(PoisonError::into_inner);
        if run.is_none() {
            if compiled.get().is_none() {
                let formula = plan.source.formula.as_ref().expect("the plan has an automaton");
                _ = compiled.set(context.compile(&plan.logic, formula, &plan.variables)?);
            }
            let compiled = compiled.get().expect("it was just set");
            *run = Some(context.run_on(compiled, &context.document)?);
        }
        let (evaluation, grammar, root) = run.as_mut().expect("it has run").on(&context.document);
        work(evaluation, grammar, root)
    }

    /// Runs the automaton now, if every stream is going to need it, and gives the numbers of its states
    /// and of its configurations.
    pub(crate) fn prepare(&self) -> Result<Option<(usize, usize)>, Error> {
        if self.plan.source.join.is_some() || self.plan.ranking.is_some() {
            return Ok(None);
        }
        self.evaluate(|run, _, _| Ok(Some((run.states_built(), run.configuration_count()))))
    }

    /// Whether counting the rows, and starting at any one of them, take no pass over the data.
    pub(crate) fn has_random_access(&self) -> bool {
        let mut branches = self.list.iter().flat_map(|list| &list.branches);
        self.plan.lists_every_answer()
            && self.plan.lookups.is_empty()
            && self.plan.joins.is_empty()
            && branches.all(|branch| branch.sorted_prefix().is_none())
    }
}
