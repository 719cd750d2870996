//! Conditions on a node's position in a set. One that holds for a range of positions narrows a lookup to a
//! range of nodes, so `following::a[150]` has one candidate for each origin.

use std::ops::Range;

use super::parts::renamed;
use super::{Planner, Ranks};
use crate::base::Error;
use crate::compiler::logic::{Formula, Variable};
use crate::language::clauses::{Computed, Rank, Term};

impl Planner<'_> {
    /// If the formula says that a node's position lies in a range: the node, and the range.
    pub(super) fn ranked(&self, formula: &Formula) -> Option<(Variable, Range<u64>)> {
        let (Computed::Rank(Rank { node, range, .. }), renaming) = self.condition(formula)? else {
            return None;
        };
        let range = match (formula.is_negated(), range.start, range.end) {
            (false, ..) => range,
            (true, 0, end) => end..u64::MAX,
            (true, start, u64::MAX) => 0..start,
            _ => return None,
        };
        Some((renamed(&renaming, node), range))
    }

    /// Whether the formula says that the position of `node` lies in a range.
    pub(super) fn is_ranking(&self, formula: &Formula, node: Variable) -> bool {
        self.ranked(formula).is_some_and(|ranked| ranked.0 == node)
    }

    /// Plans a formula that is [`ranked`](Self::ranked).
    pub(super) fn ranks(&mut self, formula: &Formula) -> Result<Ranks, Error> {
        let (Some((Computed::Rank(Rank { set, is_from_end, .. }), renaming)), Some((_, range))) =
            (self.condition(formula), self.ranked(formula))
        else {
            unreachable!("the formula is about a range of positions")
        };
        let Term::Read(_, members) = self.computations.term(set).clone() else {
            unreachable!("the term counts the set")
        };
        let members = self.renamed_members(&members, &renaming);
        Ok(Ranks { set: self.set(&members)?, range, is_from_end })
    }

    /// The node whose candidates a conjunct narrows by position, alone or in each of its alternatives.
    fn narrowed(&self, conjunct: &Formula) -> Option<Variable> {
        if let Some((node, _)) = self.ranked(conjunct) {
            return Some(node);
        }
        let logic = &self.plan.logic;
        let alternatives = logic.all_conjuncts(&!conjunct.clone()).into_iter().map(|part| !part);
        let mut nodes = alternatives.filter(|part| !logic.is_regular(part)).map(|alternative| {
            let parts = logic.all_conjuncts(&alternative);
            let mut ranked = parts.iter().filter_map(|part| self.ranked(part));
            ranked.find(|(_, range)| range.end < u64::MAX).map(|(node, _)| node)
        });
        let first = nodes.next()??;
        nodes.all(|node| node == Some(first)).then_some(first)
    }

    /// The `open` variable to fill next so that positions can narrow a loop: a node whose set is known, or
    /// else a variable on which such a set depends. The flag tells the first case.
    pub(super) fn next_for_ranks(
        &self,
        conjuncts: &[Formula],
        open: &[Variable],
    ) -> Option<(Variable, bool)> {
        let narrowing = conjuncts.iter().filter_map(|part| Some((self.narrowed(part)?, part)));
        let pending: Vec<_> = narrowing.filter(|(node, _)| open.contains(node)).collect();
        let is_ready = |(node, part): &&(Variable, &Formula)| {
            open.iter().all(|other| other == node || !part.mentions(*other))
        };
        if let Some(&(node, _)) = pending.iter().find(is_ready) {
            return Some((node, true));
        }
        let is_needed = |variable: &Variable| {
            let is_document = self.computations.documents.contains(variable);
            pending.iter().any(|(_, part)| is_document || part.mentions(*variable))
                && pending.iter().all(|(node, _)| node != variable)
        };
        open.iter().copied().find(is_needed).map(|variable| (variable, false))
    }
}
