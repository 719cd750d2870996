//! What a plan needs of a segmented forest: the paths that it reads, the order that it relies on, and
//! whether each row lies in one segment.
//!
//! Every formula of the plan is compiled, and its [`Relevance`] found. A formula that is asked about a
//! register's node need only be right on the paths that this register can hold, so those are found first,
//! as a least fixed point. The cost is a pass over the summary for each formula, and no segment is read.

use std::sync::Arc;

use super::uses::Nodes;
use crate::base::{Kind, with_stack};
use crate::compiler::logic::{Sort, Variable};
use crate::engine::{Relevance, Variables};
use crate::forest::formats::{Format, Layout};
use crate::forest::store::{Outlook, PathId, PathSummary, Selection};
use crate::language::clauses::NodeField;
use crate::language::dialects::{Key, Part};
use crate::table::plan::{Check, Operation, Set};
use crate::table::{Compiled, Context, Execution, Plan};

/// A plan with more formulas, or a dialect with more branches, is run on the whole forest.
const MOST_LOOKUPS: usize = 1024;
const MOST_BRANCHES: usize = 64;

/// The tie of all siblings whose order an automaton or a cell can see. Each other bit ties the paths of
/// some register or set, whose nodes must come in document order.
const ORDERED: u64 = 1;

/// For each path, whether it is one of some.
pub(super) type Paths = Vec<bool>;

pub(in crate::table) struct Footprint {
    /// Whether the rows are those of the segments, each taken alone.
    pub(in crate::table) is_local: bool,
    /// Whether a projection has all that the rows need. It lacks ids, and the places of nodes.
    pub(in crate::table) may_project: bool,
    pub(super) kept: Paths,
    ties: Vec<u64>,
    /// The paths of which all the subtree is read.
    pub(super) read_whole: Paths,
    pub(super) holdings: Holdings,
}

/// The paths on which the nodes of a plan can lie.
#[derive(Default)]
pub(super) struct Holdings {
    pub(super) registers: Vec<Paths>,
    pub(super) sets: Vec<Paths>,
    /// Of the formula that finds the answers, or the candidates of the first loop.
    pub(super) generator: Option<Relevance>,
}

impl Holdings {
    fn of(&self, nodes: Nodes) -> &Paths {
        match nodes {
            Nodes::Register(register) => &self.registers[register.index()],
            Nodes::Set(set) => &self.sets[set.index()],
        }
    }
}

impl Selection for Footprint {
    #[inline]
    fn keeps(&self, path: PathId) -> bool {
        self.kept[path.index()]
    }

    fn ties(&self, path: PathId) -> u64 {
        self.ties[path.index()]
    }
}

struct Survey<'a> {
    context: &'a Context,
    outlook: &'a Outlook<'a>,
    summary: &'a PathSummary,
    spine: &'a [bool],
    footprint: Footprint,
    /// By path, the bits of the registers and sets that can hold its nodes.
    holders: Vec<u64>,
    holder_count: u32,
    /// Whether the order of any two nodes can matter.
    sees_all_order: bool,
    /// By subquery, the paths of its answers.
    subqueries: Vec<Option<Paths>>,
}

impl Footprint {
    /// None if some formula is beyond the analysis, or fails to compile. A run then meets that failure, if
    /// it needs the formula at all.
    pub(in crate::table) fn of(execution: &Execution, outlook: &Outlook<'_>) -> Option<Footprint> {
        let (context, summary) = (&*execution.context, outlook.summary);
        if !context.computations().shortcuts.is_empty() {
            return None;
        }
        let (none, holders) = (vec![false; summary.len()], vec![0; summary.len()]);
        let footprint = Footprint {
            is_local: true,
            may_project: true,
            kept: none.clone(),
            ties: holders.clone(),
            read_whole: none,
            holdings: Holdings::default(),
        };
        let mut survey = Survey {
            context,
            outlook,
            summary,
            spine: &outlook.spine,
            footprint,
            holders,
            holder_count: 0,
            sees_all_order: false,
            subqueries: vec![None; context.computations().subqueries.len()],
        };
        survey.footprint.holdings = survey.plan(&execution.plan)?;
        let mut operations = execution.plan.operations.iter();
        survey.footprint.may_project &=
            !operations.any(|own| matches!(own, Operation::Variable(..)));
        survey.branches(execution)?;
        Some(survey.finish())
    }
}

/// Whether a segment can tell this field of a node that lies in it with all its subtree.
pub(in crate::table) fn is_known_to_segment(field: NodeField, outlook: &Outlook<'_>) -> bool {
    match field {
        NodeField::Path => outlook.knows_paths,
        NodeField::Line | NodeField::Column => false,
        NodeField::Position => !outlook.spine[1..].contains(&true),
        _ => true,
    }
}

impl Survey<'_> {
    fn plan(&mut self, plan: &Plan) -> Option<Holdings> {
        if plan.lookups.len().max(plan.sets.len()).max(plan.registers) > MOST_LOOKUPS {
            return None;
        }
        let holdings = self.holdings(plan)?;
        self.footprint.is_local &= plan.stays_with_its_row()
            && !plan.variables.is_empty()
            && plan.variables.iter().all(|variable| variable.sort() == Sort::Node);
        self.sees_all_order |= plan.checks.iter().any(|check| matches!(check, Check::Order(..)));
        for paths in holdings.registers.iter().chain(&holdings.sets) {
            let bit = ORDERED << (1 + self.holder_count % (u64::BITS - 1));
            self.holder_count += 1;
            self.holders
                .iter_mut()
                .zip(paths)
                .for_each(|(own, &holds)| *own |= bit * u64::from(holds));
        }
        plan.readings().for_each(|(field, nodes)| self.read(field, holdings.of(nodes)));
        Some(holdings)
    }

    fn holdings(&mut self, plan: &Plan) -> Option<Holdings> {
        let none = vec![false; self.summary.len()];
        let (registers, sets) =
            (vec![none.clone(); plan.registers], vec![none.clone(); plan.sets.len()]);
        let mut holdings = Holdings { registers, sets, generator: None };
        if plan.source.join.is_none() {
            let compiled = self.context.source_of(plan).ok()?;
            let relevance = self.formula(compiled, &[])?;
            for (at, paths) in holdings.registers[..plan.variables.len()].iter_mut().enumerate() {
                *paths = relevance.carriers(compiled.sets.len() + at);
            }
            holdings.generator = Some(relevance);
        }
        let (fillings, unions) = (plan.fillings(), plan.union_lookups());
        let first = plan.first_set().map(|set| &plan.sets[set.index()]);
        // For each lookup, how many paths its pins had when it was last looked at, and its members' paths.
        let mut lookups = vec![(None, none); plan.lookups.len()];
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            for (number, (lookup, (known, members))) in
                plan.lookups.iter().zip(&mut lookups).enumerate()
            {
                let pins = Vec::from_iter(
                    lookup.pins.iter().map(|pin| &holdings.registers[pin.0.index()][..]),
                );
                let is_unfilled = |(pin, paths): (&(_, Sort), &&[bool])| {
                    pin.1 == Sort::Node && !paths.contains(&true)
                };
                let size = Some(pins.iter().copied().flatten().filter(|&&own| own).count());
                if std::mem::replace(known, size) == size
                    || lookup.pins.iter().zip(&pins).any(is_unfilled)
                    || unions.iter().any(|union| union.index() == number)
                {
                    continue;
                }
                let compiled = self.context.lookup_of(plan, lookup).ok()?;
                let relevance = self.formula(compiled, &pins)?;
                if lookup.variables.len() > pins.len() {
                    *members = relevance.carriers(compiled.sets.len() + pins.len());
                }
                if matches!(first, Some(Set::Lookup(own)) if own.index() == number)
                    && pins.is_empty()
                {
                    holdings.generator = Some(relevance);
                }
            }
            for (set, paths) in plan.sets.iter().zip(&mut holdings.sets) {
                paths.clone_from(match *set {
                    Set::Node(register) | Set::Variable(register) => {
                        &holdings.registers[register.index()]
                    }
                    Set::Path(.., lookup) | Set::Lookup(lookup) => &lookups[lookup.index()].1,
                    Set::Join(join, _) => {
                        &holdings.registers[plan.joins[join.index()].outputs[0].index()]
                    }
                });
            }
            for &(register, nodes) in &fillings {
                let new = holdings.of(nodes).clone();
                for (own, new) in holdings.registers[register.index()].iter_mut().zip(new) {
                    has_grown |= new && !std::mem::replace(own, true);
                }
            }
        }
        Some(holdings)
    }

    /// Notes what a formula needs, where its first variables of its own stand on the paths of `pins`.
    fn formula(&mut self, compiled: &Compiled, pins: &[&[bool]]) -> Option<Relevance> {
        let given = compiled.sets.iter().map(|&set| with_stack(|| self.subquery(set)));
        let given: Vec<Paths> = given.collect::<Option<_>>()?;
        let confined = Vec::from_iter(given.iter().map(Vec::as_slice).chain(pins.iter().copied()));
        let variables = Variables { given: given.len(), confined: &confined };
        let relevance = Relevance::new(&compiled.plan, self.summary, &variables)?;
        self.footprint.is_local &= relevance.is_local(self.summary, self.spine);
        for path in self.summary.ids().filter(|&path| relevance.needs(path)) {
            self.footprint.kept[path.index()] = true;
            if !relevance.commutes_under(self.summary.parent(path)) {
                self.footprint.ties[path.index()] |= ORDERED;
            }
        }
        Some(relevance)
    }

    /// The paths of the answers of the subquery that a set stands for.
    fn subquery(&mut self, set: Variable) -> Option<Paths> {
        let computations = self.context.computations();
        let index =
            computations.subquery(set).filter(|_| computations.declared_ids != Some(set))?;
        if self.subqueries[index].is_none() {
            let plan = Arc::clone(self.context.subquery_plan(index).ok()?);
            self.footprint.is_local &= plan.limit.is_none() && plan.keeps_answers();
            let mut holdings = self.plan(&plan)?;
            self.subqueries[index] = Some(holdings.registers.swap_remove(plan.variables.len() - 1));
        }
        self.subqueries[index].clone()
    }

    /// Notes what the branches of a dialect need, and leaves out those that can have no answer.
    fn branches(&mut self, execution: &Execution) -> Option<()> {
        let Some(list) = &execution.list else { return Some(()) };
        if list.branches.len() > MOST_BRANCHES {
            return None;
        }
        let (mut possible, mut firsts) = (Vec::new(), Vec::new());
        for (index, branch) in list.branches.iter().enumerate() {
            let plan = self.context.branch_plan(branch).ok()?;
            let holdings = self.plan(&plan)?;
            let mut registers = plan.variables.iter().zip(&holdings.registers);
            if registers
                .all(|(variable, paths)| variable.sort() == Sort::Set || paths.contains(&true))
            {
                // What stands beside a document's root may lie in another segment.
                self.footprint.is_local &= !branch.parts.contains(&Part::Document);
                let first = branch.key.iter().position(|key| key.variable().is_some());
                firsts.push(first.map(|at| (&branch.key[..at], branch.key[at])));
                possible.push((index, Arc::new(plan)));
            }
        }
        // The results come segment by segment only if every key starts with a node, in document order.
        self.footprint.is_local &= firsts.iter().all(|first| {
            matches!(first, Some((constants, Key::Ascending(_))) if constants.is_empty() || firsts.len() == 1)
        });
        self.sees_all_order |= possible.len() > 1;
        _ = execution.branch_plans.set(possible);
        Some(())
    }

    fn read(&mut self, field: NodeField, paths: &Paths) {
        let (footprint, format) = (&mut self.footprint, self.outlook.format);
        match field {
            NodeField::Label | NodeField::Kind | NodeField::Value => return,
            NodeField::Id
            | NodeField::File
            | NodeField::Namespace
            | NodeField::Record
            | NodeField::Path
            | NodeField::Line
            | NodeField::Column
            | NodeField::Position => {
                footprint.is_local &= is_known_to_segment(field, self.outlook);
                return footprint.may_project = false;
            }
            // A tree of XML has the declarations of its ancestors.
            NodeField::Tree => {
                footprint.may_project &=
                    format == Some(Format::Json) && self.context.layout == Layout::Compact
            }
            NodeField::Text | NodeField::TypedValue | NodeField::Comparable => {
                // A projection has no indentation for the text of an element that has others in it.
                let is_inner =
                    |path| self.summary.name(path).is_none_or(|own| own.1 != Kind::Attribute);
                let is_read = |path: PathId| {
                    paths[self.summary.parent(path).index()]
                        || self.summary.name(path).is_none() && paths[path.index()]
                };
                let needs_layout = self.outlook.has_hidden_nodes
                    && self.summary.ids().any(|path| is_inner(path) && is_read(path));
                footprint.may_project &= format.is_some() && !needs_layout;
            }
        }
        for path in self.summary.ids().filter(|path| paths[path.index()]) {
            let may_nest = |(_, kind)| matches!(kind, Kind::Array | Kind::Object | Kind::Element);
            footprint.read_whole[path.index()] |=
                matches!(field, NodeField::Tree | NodeField::Text)
                    || self.summary.name(path).is_none_or(may_nest);
        }
    }

    fn finish(mut self) -> Footprint {
        let (Footprint { kept, ties, read_whole, .. }, summary) =
            (&mut self.footprint, self.summary);
        let (mut is_within, mut leads_on) = (read_whole.clone(), vec![false; summary.len()]);
        for path in summary.ids().rev() {
            let (own, parent) = (path.index(), summary.parent(path).index());
            self.holders[parent] |= self.holders[own];
            leads_on[parent] |= self.spine[own];
        }
        for path in summary.ids() {
            let (own, parent) = (path.index(), summary.parent(path).index());
            is_within[own] |= is_within[parent];
            kept[own] |= is_within[own] || self.spine[own] || parent == 0 || self.holders[own] != 0;
            // Segments are joined along their spine, which must stay at their ends.
            let is_ordered = self.sees_all_order || is_within[parent] || leads_on[parent];
            ties[own] |= self.holders[own] | if is_ordered { ORDERED } else { 0 };
        }
        self.footprint
    }
}
