//! Runs a query with clauses that a formula uses as a set.
//!
//! It runs at most once for each table, when an automaton first needs its answers marked in the grammar.
//! They are held in memory, ascending.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::context::get_or_make;
use super::run::{MAX_LISTED, too_many_to_list};
use super::{Cell, Context, Execution, Plan, Request, Rows};
use crate::base::{Error, with_stack};
use crate::compiler::logic::{Atom, Axis, Field, Pattern, Sort, Test, Variable};
use crate::engine::Order;
use crate::language::clauses::Subquery;

impl Context {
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

    /// The attributes that the DTD of their own file declares as IDs, ascending. The declarations that the same
    /// files have share one query.
    fn declared_ids(self: &Arc<Self>) -> Result<Vec<u64>, Error> {
        let mut files_of: BTreeMap<_, Vec<(u64, u64)>> = BTreeMap::new();
        for (file, id) in self.document.id_attributes() {
            files_of.entry(id).or_default().push((file.start, file.end));
        }
        let (mut by_files, mut nodes) = (BTreeMap::<_, Vec<_>>::new(), Vec::new());
        files_of.into_iter().for_each(|(id, files)| by_files.entry(files).or_default().push(id));
        for (files, list) in by_files {
            let mut logic = self.program.logic.clone();
            let [element, attribute] = [(); 2].map(|()| logic.fresh(Sort::Node));
            // A DTD often gives one attribute to many elements, and these share a test.
            let mut by_attribute: BTreeMap<String, Vec<Test>> = BTreeMap::new();
            let is = |label: &str| Test::Is(Field::Label, Pattern::Literal(label.into()));
            for id in list {
                by_attribute.entry(format!("@{}", id.attribute)).or_default().push(is(&id.element));
            }
            let cases = Vec::from_iter(by_attribute.into_iter().map(|(label, elements)| {
                let parts = [
                    logic.atom(Atom::Test([is(&label)].into()), &[attribute]),
                    logic.atom(Atom::Test(elements.into()), &[element]),
                    logic.axis(Axis::Child, element, attribute),
                ];
                let all = logic.and(parts);
                logic.exists(element, all)
            }));
            let formula = logic.or(cases);
            let mut run = self.ask(&logic, &formula, &[attribute])?;
            let (evaluation, grammar, root) = run.on(&self.document);
            let mut answers = evaluation.answers(grammar, root, Order::Document, &0_u8.into())?;
            while let Some(node) = answers.next()?.map(|answer| answer.node(0)) {
                let file = files.get(files.partition_point(|&(_, end)| end <= node));
                if file.is_some_and(|&(start, _)| start <= node) {
                    nodes.push(node);
                    self.budget.check_memory(4 * size_of_val(&*nodes), "the IDs of a DTD")?;
                }
            }
        }
        nodes.sort_unstable();
        Ok(nodes)
    }

    /// The plan of the subquery with this index. Its last variable has the members.
    pub(super) fn subquery_plan(&self, index: usize) -> Result<&Arc<Plan>, Error> {
        let Subquery { document, variable, formula, clauses, .. } =
            &self.computations().subqueries[index];
        let variables = &Vec::from_iter(document.iter().chain([variable]).copied());
        let plan =
            || Plan::new(&self.program, &Request { variables, formula, clauses }).map(Arc::new);
        get_or_make(&self.subquery_plans[index], plan)
    }

    /// The answers of the subquery that `set` stands for, ascending.
    pub(crate) fn found(self: &Arc<Self>, set: Variable) -> Result<&[u64], Error> {
        if let Some((_, nodes)) = self.program.given.iter().find(|own| own.0 == set) {
            return Ok(nodes);
        }
        let index = self.computations().subquery(set).expect("the set is a subquery's");
        let find = || {
            if self.computations().declared_ids == Some(set) {
                return self.declared_ids();
            }
            let Subquery { formula, clauses, .. } = &self.computations().subqueries[index];
            let plan = Arc::clone(self.subquery_plan(index)?);
            if clauses.limit.is_none() {
                self.check_listable(&Request { variables: &plan.variables, formula, clauses })?;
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
