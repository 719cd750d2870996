//! A query with clauses, taken apart into what the engine answers and what is computed from that.
//!
//! A variable has a *register*, which holds its nodes in the current answer. Everything else is a function
//! of the registers: a `Set` gives nodes, a `Check` a Boolean, and an `Operation` a cell. A `Join` fills
//! registers. Planning reads no data, and compiles nothing.

mod checks;
mod filters;
mod joins;
mod lists;
mod matcher;
mod outline;
mod parts;
mod ranking;
mod ranks;
mod reductions;
mod sets;
mod terms;
mod unions;

use std::borrow::Cow;
use std::sync::{Arc, OnceLock};

use regex::Regex;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::joins::is_wide;
pub(super) use self::matcher::Matcher;
pub(super) use self::parts::*;
pub(super) use self::ranking::{Ranking, Summand};
use super::{Compiled, Shown};
use crate::base::Error;
use crate::compiler::dbuta::Marks;
use crate::compiler::logic::{Formula, Logic, ShapeId, Sort, Variable};
use crate::language::clauses::{Clauses, Computations, Members, Reading};
use crate::language::resolve::Program;

/// The most checks and operations. Nested predicates that use an argument twice expand exponentially.
const MAX_PARTS: usize = 1_000_000;

/// A query, as a table is asked for it.
pub(crate) struct Request<'a> {
    pub(crate) variables: &'a [Variable],
    pub(crate) formula: &'a Formula,
    pub(crate) clauses: &'a Clauses,
}

#[derive(Default)]
pub(crate) struct Plan {
    pub(super) logic: Logic,
    pub(super) registers: usize,
    pub(super) sets: Vec<Set>,
    pub(super) lookups: Vec<Lookup>,
    pub(super) steps: Vec<PathStep>,
    pub(super) checks: Vec<Check>,
    pub(super) operations: Vec<Operation>,
    pub(super) regexes: FxHashMap<Arc<str>, Regex>,
    pub(super) joins: Vec<Join>,
    pub(super) indexes: Vec<Index>,
    pub(super) gathers: Vec<Gather>,
    /// Those that each group makes of its answers.
    pub(super) reductions: Vec<Reducing>,
    /// The checks of `having` that a group passes if one of its answers does.
    pub(super) flags: Vec<(CheckId, Formula)>,
    /// The query's free variables, which have the first registers.
    pub(super) variables: Vec<Variable>,
    pub(super) source: Source,
    pub(super) keys: Vec<OperationId>,
    /// What the keys read, if that is only the label, kind or value of regular sets' first members.
    /// `classes` can then group on the grammar. For `distinct` without groups, the columns are the keys.
    pub(super) key_readings: Option<Vec<(Reading, Members)>>,
    /// Whether there is one group even if there is no answer.
    pub(super) is_total: bool,
    pub(super) having: Option<CheckId>,
    pub(super) columns: Vec<OperationId>,
    pub(super) is_distinct: bool,
    pub(super) order: Vec<(OperationId, bool)>,
    pub(super) ranking: Option<Ranking>,
    pub(super) limit: Option<u64>,
}

/// Where the answers come from.
#[derive(Default)]
pub(super) struct Source {
    /// The formula and the regular part of `where`, if running them as one automaton is an option.
    pub(super) formula: Option<Formula>,
    /// The automaton of `formula`, once it is needed. A query may share it between forests.
    pub(super) compiled: Arc<OnceLock<Compiled>>,
    /// The rest of `where`, which is checked on each of the automaton's answers.
    pub(super) check: Option<CheckId>,
    /// Nested loops that find the same answers. If there is a formula too, the data decides between them.
    pub(super) join: Option<JoinId>,
}

struct Planner<'a> {
    /// The program's, and the terms and conditions that planning adds.
    computations: Cow<'a, Computations>,
    /// The added `==` that are to be hash joins although one side is a constant.
    constant_probes: FxHashSet<ShapeId>,
    plan: Plan,
    registers: FxHashMap<Variable, Register>,
    /// The variables whose registers some part uses.
    read: FxHashSet<Variable>,
    /// Cheap conditions that a variable is known to meet. They narrow the lookups that pin the variable.
    known: FxHashMap<Variable, Formula>,
    /// The variable for the member of every regular set, so that equal sets have equal formulas.
    member: Variable,
    regular_sets: FxHashMap<Formula, SetId>,
    /// Whether a set now stands for its union over a group's answers.
    is_in_group: bool,
}

impl Plan {
    pub(crate) fn new(program: &Program, request: &Request<'_>) -> Result<Plan, Error> {
        Plan::showing(program, request, Shown::IDS)
    }

    /// The plan of a query that, if it selects no columns, gets those that `shown` describes.
    pub(crate) fn showing(
        program: &Program,
        request: &Request<'_>,
        shown: Shown<'_>,
    ) -> Result<Plan, Error> {
        let Request { variables, formula, clauses } = *request;
        let Clauses { condition, keys, is_total, having, columns, is_distinct, order, limit } =
            clauses;
        let mut planner = Planner::new(&program.computations, program.logic.clone());
        variables.iter().for_each(|&variable| _ = planner.register(variable));
        planner.read.clear();
        planner.plan.variables = variables.to_vec();
        // Without groups, a row is an answer.
        let early = if keys.is_empty() { having.clone() } else { Formula::TRUE };
        let whole = planner.plan.logic.and([formula.clone(), condition.clone(), early]);
        let source = planner.source(&whole, variables)?;
        let ranked = source.formula.as_ref().filter(|_| source.join.is_none());
        planner.plan.ranking = ranked.and_then(|formula| planner.ranking(formula, clauses));
        let key_readings = if keys.is_empty() {
            let terms: Vec<_> = columns.iter().map(|column| column.1).collect();
            planner.symbol_readings(&terms).filter(|_| *is_distinct)
        } else {
            planner.symbol_readings(keys)
        };
        let keys = keys.iter().map(|&key| planner.term(key, &[])).collect::<Result<Vec<_>, _>>()?;
        planner.is_in_group = !keys.is_empty();
        let having =
            (planner.is_in_group && *having != Formula::TRUE).then(|| planner.check(having));
        let having = having.transpose()?;
        let columns = columns.iter().map(|&(_, term)| planner.term(term, &[]));
        let mut columns: Vec<_> = columns.collect::<Result<_, _>>()?;
        if columns.is_empty() {
            columns = planner.shown_columns(variables, shown);
        }
        let order = order.iter().map(|&(key, descends)| Ok((planner.term(key, &[])?, descends)));
        let order = order.collect::<Result<_, Error>>()?;
        if let Some(ranking) = &mut planner.plan.ranking {
            // A set variable's nodes are listed only if some column has asked for its register.
            let is_read = |variable: &Variable| {
                variable.sort() == Sort::Node || planner.read.contains(variable)
            };
            ranking.listed =
                (0..).zip(variables).map(|(index, at)| Marks::from(is_read(at)) << index).sum();
        }
        let (is_distinct, limit) = (*is_distinct, *limit);
        Ok(Plan {
            source,
            keys,
            key_readings,
            is_total: *is_total,
            having,
            columns,
            is_distinct,
            order,
            limit,
            ..planner.plan
        })
    }

    /// The plan of a single regular set that depends on no variable.
    pub(super) fn of_set(
        program: &Program,
        logic: Logic,
        members: &Members,
    ) -> Result<(Plan, SetId), Error> {
        let mut planner = Planner::new(&program.computations, logic);
        let set = planner.set(members)?;
        Ok((planner.plan, set))
    }

    /// Takes the automaton of its source formula from `compiled`, or else leaves it there.
    pub(crate) fn sharing(mut self, compiled: &Arc<OnceLock<Compiled>>) -> Plan {
        self.source.compiled = Arc::clone(compiled);
        self
    }

    /// Whether `order by` streams from the best row on; none if there is no such clause.
    pub(crate) fn order_streams(&self) -> Option<bool> {
        (!self.order.is_empty()).then_some(self.ranking.is_some())
    }

    /// Whether there is a row for each answer of the source, whose cells are that answer's nodes.
    pub(super) fn is_of_nodes(&self) -> bool {
        let is_own_node = |(index, column): (usize, &OperationId)| matches!(self.operations[column.index()], Operation::Variable(register, Sort::Node) if register.index() == index);
        self.lists_every_answer() && self.columns.iter().enumerate().all(is_own_node)
    }

    /// Whether anything is read of the answers' nodes, besides their ids.
    pub(super) fn reads_nodes(&self) -> bool {
        self.operations.iter().any(|operation| !matches!(operation, Operation::Variable(..)))
    }

    /// Whether each answer is one row.
    pub(super) fn keeps_answers(&self) -> bool {
        self.keys.is_empty() && !self.is_distinct
    }

    /// Whether the rows are all the answers of the source, in whatever order it gives them.
    pub(super) fn lists_every_answer(&self) -> bool {
        let is_unfiltered = self.source.check.is_none() && self.limit.is_none();
        self.keeps_answers() && is_unfiltered && self.order.is_empty()
    }
}

impl<'a> Planner<'a> {
    fn new(computations: &'a Computations, mut logic: Logic) -> Planner<'a> {
        let member = logic.fresh(Sort::Node);
        let (registers, read, known, regular_sets) = Default::default();
        let plan = Plan { logic, ..Plan::default() };
        Planner {
            computations: Cow::Borrowed(computations),
            constant_probes: FxHashSet::default(),
            plan,
            registers,
            read,
            known,
            member,
            regular_sets,
            is_in_group: false,
        }
    }

    fn register(&mut self, variable: Variable) -> Register {
        self.read.insert(variable);
        *self.registers.entry(variable).or_insert_with(|| {
            self.plan.registers += 1;
            Register::new(self.plan.registers - 1)
        })
    }

    /// The variables of a formula that need a register, each once.
    fn variables(&self, formula: &Formula) -> Vec<Variable> {
        let mut variables = formula.arguments().to_vec();
        variables.retain(|&variable| self.computations.subquery(variable).is_none());
        variables.sort_unstable();
        variables.dedup();
        variables
    }

    fn check_size(&self) -> Result<(), Error> {
        if self.plan.checks.len() + self.plan.operations.len() > MAX_PARTS {
            return Err(Error::limit(format!(
                "the clauses expand to more than {MAX_PARTS} parts, the limit"
            )));
        }
        Ok(())
    }

    fn source(&mut self, whole: &Formula, variables: &[Variable]) -> Result<Source, Error> {
        let logic = &mut self.plan.logic;
        let (mut regular, computed): (Vec<_>, Vec<_>) =
            logic.all_conjuncts(whole).into_iter().partition(|part| logic.is_regular(part));
        let is_only_nodes = variables.iter().all(|variable| variable.sort() == Sort::Node);
        if is_only_nodes && !computed.is_empty() {
            return Ok(Source { join: Some(self.join(whole, variables)?), ..Source::default() });
        }
        let is_wide = is_wide(logic, whole, variables);
        regular.extend(computed.iter().map(|part| outline::outline(logic, part)));
        let formula = if computed.is_empty() { whole.clone() } else { logic.and(regular.clone()) };
        let rest = logic.and(computed);
        variables.iter().for_each(|&variable| self.learn(variable, &regular));
        let check = (rest != Formula::TRUE).then(|| self.check(&rest)).transpose()?;
        let join = is_wide.then(|| self.join(whole, variables)).transpose()?;
        Ok(Source { formula: Some(formula), check, join, ..Source::default() })
    }
}
