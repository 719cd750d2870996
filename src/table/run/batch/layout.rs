//! Whether a plan can run on batches, and the paths that it then reads. It takes a pass over the plan, and
//! one over the summary for each set.

use crate::base::Kind;
use crate::forest::store::{PathId, PathSummary};
use crate::language::clauses::{NodeField, Reading, Term};
use crate::table::Plan;
use crate::table::plan::{Candidates, Check, CheckId, Operation, Set};

pub(in crate::table) struct Layout {
    /// By set, the paths of its members if it goes down from the row.
    pub(super) sets: Vec<Option<Vec<PathId>>>,
    /// By path, whether all that is read of a node is its own label, kind or value.
    pub(super) is_flat: Vec<bool>,
    /// The conjuncts of `where` that the automaton leaves.
    pub(super) checks: Vec<CheckId>,
}

impl Layout {
    /// The plan must be local. The paths are those of its answers, those of each of its sets, and those of
    /// which it reads all the subtree.
    pub(in crate::table) fn new(
        plan: &Plan,
        summary: &PathSummary,
        (rows, sets, read_whole): (&[bool], &[Vec<bool>], &[bool]),
    ) -> Option<Layout> {
        let (mut pending, mut unread) = (Vec::new(), Vec::new());
        if let Some(join) = plan.source.join {
            let join = &plan.joins[join.index()];
            let [stage] = &join.stages[..] else { return None };
            let Candidates::Set(first) = stage.candidates else { return None };
            pending.extend([stage.check, join.check]);
            unread.push(first.index());
        }
        unread.extend(plan.gathers.iter().filter_map(|gather| Some(gather.union?.set.index())));
        let is_from_row = |(number, set): (usize, &Set)| match set {
            Set::Node(_) | Set::Join(..) => true,
            Set::Path(start, ..) => start.index() == 0,
            Set::Variable(_) | Set::Lookup(_) => unread.contains(&number),
        };
        let needs_grammar =
            |check: &Check| matches!(check, Check::Lookup(_) | Check::Order(..) | Check::Rank(..));
        let mut is_below = vec![false; summary.len()];
        for path in summary.ids() {
            let parent = summary.parent(path).index();
            is_below[path.index()] = is_below[parent] || rows[parent];
        }
        if plan.variables.len() != 1
            || !plan.indexes.is_empty()
            || !plan.sets.iter().enumerate().all(is_from_row)
            || plan.checks.iter().any(needs_grammar)
            || !plan.operations.iter().all(reads_only_own_fields)
            || rows.iter().zip(is_below).any(|(&is_row, is_below)| is_row && is_below)
        {
            return None;
        }
        let mut checks = Vec::new();
        while let Some(check) = pending.pop() {
            match &plan.checks[check.index()] {
                Check::All(parts) => pending.extend(parts.iter().rev()),
                _ => checks.push(check),
            }
        }
        let members = |(set, paths): (&Set, &Vec<bool>)| {
            matches!(set, Set::Path(..))
                .then(|| summary.ids().filter(|path| paths[path.index()]).collect())
        };
        let sets = plan.sets.iter().zip(sets).map(members).collect();
        Some(Layout { sets, is_flat: flat_paths(summary, read_whole), checks })
    }
}

fn reads_only_own_fields(operation: &Operation) -> bool {
    use NodeField::{Comparable, Kind, Label, TypedValue, Value};
    match *operation {
        Operation::Variable(..) | Operation::Match(..) => false,
        Operation::Streamed(field, _)
        | Operation::Excerpt { field, .. }
        | Operation::Term(Term::Read(Reading::First(field) | Reading::Each(field), _)) => {
            matches!(field, Label | Kind | Value | TypedValue | Comparable)
        }
        _ => true,
    }
}

fn flat_paths(summary: &PathSummary, read_whole: &[bool]) -> Vec<bool> {
    let mut is_flat = vec![true; summary.len()];
    for path in summary.ids() {
        let (kind, parent) = (summary.name(path).map(|name| name.1), summary.parent(path).index());
        is_flat[path.index()] = match kind {
            Some(Kind::Array | Kind::Object) => !read_whole[path.index()],
            _ => kind.is_some(),
        };
        is_flat[parent] &= !read_whole[parent] || kind == Some(Kind::Attribute);
    }
    is_flat
}
