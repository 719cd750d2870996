//! A plan on one forest, from which any number of streams of rows can be started.
//!
//! The automaton that finds the plan's answers runs on the grammar once, when the first stream needs
//! it. All later streams share its tables, so a jump to the n-th row costs the grammar's height.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::{Context, Plan};
use crate::base::Error;
use crate::engine::{Evaluation, Order, QueryRun};
use crate::forest::fslp::{Grammar, RuleId};
use crate::forest::store::Document;
use crate::language::dialects::List;

/// Something for each branch of a query, with that branch's number. It is made once, and shared.
type Branches<T> = Arc<OnceLock<Vec<(usize, T)>>>;

#[derive(Clone)]
pub(crate) struct Execution {
    pub(super) context: Arc<Context>,
    pub(super) plan: Arc<Plan>,
    /// The order of the answers, if the caller has chosen one.
    pub(super) order: Option<Order>,
    run: Arc<Mutex<Option<QueryRun>>>,
    /// A dialect's results, which take the place of the plan's answers.
    pub(crate) list: Option<Arc<List>>,
    /// The list's branches that can have answers, each with its index, once a stream has needed them.
    pub(super) branches: Branches<Execution>,
    /// The plans of those branches, which serve every segment of the forest.
    pub(super) branch_plans: Branches<Arc<Plan>>,
}

impl Execution {
    pub(crate) fn new(context: &Arc<Context>, plan: impl Into<Arc<Plan>>) -> Execution {
        let (context, plan) = (Arc::clone(context), plan.into());
        let (run, branches, branch_plans) = Default::default();
        Execution { context, plan, order: None, run, list: None, branches, branch_plans }
    }

    /// The same answers under a plan that differs only in its columns.
    pub(super) fn with_columns_of(&self, plan: Plan) -> Execution {
        Execution { plan: Arc::new(plan.sharing(&self.plan.source.compiled)), ..self.clone() }
    }

    /// As `with_columns_of`, for finding only the number of rows.
    pub(super) fn counting(&self, plan: Plan) -> Execution {
        let list = self.list.clone().filter(|list| list.may_repeat);
        Execution { list, ..self.with_columns_of(plan) }
    }

    pub(super) fn in_order(&self, order: Option<Order>) -> Execution {
        Execution { order, ..self.clone() }
    }

    /// The same plan on a part of the forest.
    pub(super) fn on(&self, document: &Document, has_places: bool) -> Execution {
        let (context, (run, branches)) =
            (self.context.on(document, has_places), Default::default());
        Execution { context, run, branches, ..self.clone() }
    }

    /// The same plan on another forest.
    pub(super) fn moved_to(&self, document: &Document) -> Execution {
        Execution { branch_plans: Default::default(), ..self.on(document, true) }
    }

    /// Lends `work` the source formula's automaton on the grammar. The plan must have such a formula.
    pub(super) fn evaluate<T>(
        &self,
        work: impl FnOnce(&mut Evaluation, &Grammar, RuleId) -> Result<T, Error>,
    ) -> Result<T, Error> {
        let Execution { context, plan, .. } = self;
        let mut run = self.run.lock().unwrap_or_else(PoisonError::into_inner);
        if run.is_none() {
            *run = Some(context.run_on(context.source_of(plan)?, &context.document)?);
        }
        let (evaluation, grammar, root) = run.as_mut().expect("it has run").on(&context.document);
        work(evaluation, grammar, root)
    }

    /// Runs the automaton now, if every stream is going to need it, and gives the numbers of its states
    /// and of its configurations.
    pub(super) fn prepare(&self) -> Result<Option<(usize, usize)>, Error> {
        if self.plan.source.join.is_some() || self.plan.ranking.is_some() {
            return Ok(None);
        }
        self.evaluate(|run, _, _| Ok(Some((run.states_built(), run.configuration_count()))))
    }

    /// Whether counting the rows, and starting at any one of them, take no pass over the data.
    pub(super) fn has_random_access(&self) -> bool {
        let mut branches = self.list.iter().flat_map(|list| &list.branches);
        self.plan.lists_every_answer()
            && self.plan.lookups.is_empty()
            && self.plan.joins.is_empty()
            && branches.all(|branch| branch.sorted_prefix().is_none())
    }
}
