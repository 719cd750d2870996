//! Comparisons and sums over a *wide* list: one that differs from row to row, while the rows' lists overlap,
//! as those of earlier siblings do. Listing it for each row is quadratic.
//!
//! - For `==`, some member's item must equal the other side, which is a hash join.
//! - For the other comparisons only the extreme items matter. Those, and a sum, are a [`Fold`].
//! - If the other side is the same for all rows, each member has a verdict of its own, and those are folded.
//!
//! Any other list that depends on one node is hoisted: while rows share that node, its items are indexed.

use super::outline::outline;
use super::parts::{Renaming, renamed};
use super::{Check, Fold, FoldKind, Operation, OperationId, Planner, Set, SetId};
use crate::base::Error;
use crate::compiler::logic::{Atom, Axis, Comparison, Formula, Logic, Node, Sort, Variable};
use crate::language::clauses::{
    Computations, Computed, Function, Members, NodeField, Reading, Search, Sign, Term, TermId,
    XPathFunction,
};
use crate::table::Cell;

/// A comparison is evaluated at both bounds of each of its sums, so 2^k times for k of them.
const MOST_BOUNDED_SUMS: usize = 3;

/// A list, as a set and the term that gives the item of its member.
struct Items {
    members: Members,
    item: TermId,
}

/// `exists member: set and key comparison probe`, where the set is regular, the comparison is not `==`, the
/// key depends on the member alone and cannot fail, and the probe does not depend on the member. The
/// comparison may be negated, as `forall` leaves it, unless it is `!=`.
pub(super) struct Extremal {
    members: Members,
    body: Formula,
    key: TermId,
    comparison: Comparison,
    is_negated: bool,
    probe: TermId,
    renaming: Vec<(Variable, Variable)>,
}

impl Extremal {
    pub(super) fn of(
        logic: &mut Logic,
        computations: &Computations,
        formula: &Formula,
    ) -> Option<Extremal> {
        let (Node::Exists(Sort::Node, body), [member, _]) = logic.open(formula) else {
            return None;
        };
        let (regular, computed): (Vec<_>, Vec<_>) =
            logic.all_conjuncts(&body).into_iter().partition(|part| logic.is_regular(part));
        let [atom] = &computed[..] else { return None };
        let &Node::Atom(Atom::Computed(index)) = logic.node(atom.shape()) else { return None };
        let (&Computed::Compare(left, comparison, right), variables) =
            (&computations.conditions[index].0, &computations.conditions[index].1)
        else {
            return None;
        };
        let renaming: Vec<_> = variables.iter().copied().zip(atom.arguments().to_vec()).collect();
        let uses = |term| {
            let variables = computations.variables_of(&[term]).into_iter();
            variables.map(|variable| renamed(&renaming, variable)).collect::<Vec<_>>()
        };
        let (key, comparison, probe) = match uses(left) == [member] {
            true => (left, comparison, right),
            false => (right, comparison.flipped(), left),
        };
        let is_negated = atom.is_negated();
        let fits = comparison != Comparison::Equal
            && !(is_negated && comparison == Comparison::NotEqual)
            && uses(key) == [member]
            && !uses(probe).contains(&member)
            && cannot_fail(logic, computations, key);
        let members = Members { member, formula: logic.and(regular) };
        fits.then_some(Extremal { members, body, key, comparison, is_negated, probe, renaming })
    }
}

/// Whether a term only reads, so that evaluating it for more nodes than a loop would raises no error.
fn cannot_fail(logic: &Logic, computations: &Computations, mut id: TermId) -> bool {
    loop {
        match computations.term(id) {
            Term::Read(Reading::First(_) | Reading::Each(_) | Reading::Count, members) => {
                return logic.is_regular(&members.formula);
            }
            term => match itemwise_operand(term) {
                Some(operand) => id = operand,
                None => return false,
            },
        }
    }
}

/// The operand of a function that changes a list item by item.
fn itemwise_operand(term: &Term) -> Option<TermId> {
    use Function::{Lower, Number, Trim, Upper, XPath};
    match term {
        Term::Call(Number | Lower | Upper | Trim | XPath(XPathFunction::Numbers), list) => {
            Some(list[0])
        }
        Term::Search(Search::Capture, _, list) => Some(list[0]),
        _ => None,
    }
}

impl Planner<'_> {
    /// Plans a comparison of two terms.
    pub(super) fn comparison(
        &mut self,
        terms: [TermId; 2],
        comparison: Comparison,
        renaming: &Renaming,
    ) -> Result<Check, Error> {
        let wide = [self.wide_set(terms[0], renaming)?, self.wide_set(terms[1], renaming)?];
        let mut side = |at: usize, comparison| match wide[at] {
            Some(_) if comparison != Comparison::Equal => {
                let items = self.items(terms[at], renaming);
                self.folded(FoldKind::Extremes(comparison), &items)
            }
            _ => self.term(terms[at], renaming),
        };
        let sides = [side(0, comparison)?, side(1, comparison)?];
        let mut direct = self.compare(sides, comparison);
        if let Check::Compare(..) = direct {
            for (at, comparison) in [(0, comparison.flipped()), (1, comparison)] {
                let start = self.shared_start(terms[at], terms[1 - at], renaming);
                let Some(start) = start.filter(|_| wide[at].is_none()) else { continue };
                let start = self.register(start);
                let list = self.add_operation(Operation::Memoised(sides[at], Some(start)));
                let indexed = self.add_check(Check::Among(sides[1 - at], comparison, list));
                direct = Check::ByReuse { list, direct: self.add_check(direct), indexed };
            }
        }
        let (set, list, other) = match wide {
            _ if comparison != Comparison::Equal => return Ok(direct),
            [_, Some(set)] => (set, terms[1], terms[0]),
            [Some(set), _] => (set, terms[0], terms[1]),
            _ => return Ok(direct),
        };
        let large = self.equality(list, other, renaming)?;
        Ok(Check::BySize { set, small: self.add_check(direct), large: self.add_check(large) })
    }

    /// The one node on which a `list` depends, if the `other` term can change while that node stays.
    fn shared_start(&self, list: TermId, other: TermId, renaming: &Renaming) -> Option<Variable> {
        let (_, members) = self.list_reading(list).filter(|_| !self.is_in_group)?;
        let [start] = self.computations.variables_of(&[list])[..] else { return None };
        let is_one_node = self.order(&members.formula) == Some(Comparison::Equal);
        let can_change = self.computations.variables_of(&[other]).iter().any(|&at| at != start);
        (start.sort() == Sort::Node && !is_one_node && can_change).then(|| renamed(renaming, start))
    }

    fn compare(&self, [left, right]: [OperationId; 2], comparison: Comparison) -> Check {
        let sums = [self.monotone_sums(left), self.monotone_sums(right)].concat();
        let is_memoised =
            |id: OperationId| matches!(self.plan.operations[id.index()], Operation::Memoised(..));
        match (is_memoised(left), is_memoised(right)) {
            _ if (1..=MOST_BOUNDED_SUMS).contains(&sums.len()) => {
                Check::CompareSums([left, right], comparison, sums)
            }
            (_, true) => Check::Among(left, comparison, right),
            (true, _) => Check::Among(right, comparison.flipped(), left),
            _ => Check::Compare(left, comparison, right),
        }
    }

    /// The folded sums in which an operation is monotone, while everything else is fixed.
    fn monotone_sums(&self, id: OperationId) -> Vec<(OperationId, Fold)> {
        use XPathFunction::{Arithmetic, Ceiling, Floor, Negate, Number, Round};
        let (mut pending, mut sums) = (vec![id], Vec::new());
        while let Some(id) = pending.pop() {
            match &self.plan.operations[id.index()] {
                &Operation::Fold(fold @ Fold { kind: FoldKind::Sum, .. }) => sums.push((id, fold)),
                Operation::Term(Term::Call(Function::XPath(function), operands)) => {
                    match function {
                        Arithmetic(Sign::Add | Sign::Subtract | Sign::Multiply) => {
                            pending.extend(operands)
                        }
                        Arithmetic(Sign::Divide) | Number | Negate | Floor | Ceiling | Round => {
                            pending.push(operands[0])
                        }
                        _ => {}
                    }
                }
                _ => {}
            }
        }
        sums
    }

    /// Some item of the wide `list` equals the `other` term, or one of its items.
    fn equality(
        &mut self,
        list: TermId,
        other: TermId,
        renaming: &Renaming,
    ) -> Result<Check, Error> {
        let Items { members: Members { member, formula }, item } = self.items(list, renaming);
        let is_shared = self.is_shared(other);
        // One probe for each item of the other side spares merging the matches of them all.
        let near =
            (!is_shared && self.list_reading(other).is_some()).then(|| self.items(other, renaming));
        let are_equal =
            Computed::Compare(item, Comparison::Equal, near.as_ref().map_or(other, |own| own.item));
        let are_equal = self.add_condition(are_equal).rename(|at| renamed(renaming, at));
        if is_shared {
            let items = Items {
                members: Members { member, formula },
                item: self.verdict(member, are_equal),
            };
            let verdicts = self.folded(FoldKind::Extremes(Comparison::Greater), &items)?;
            let none = self.add_operation(Operation::Constant(Cell::whole(0)));
            return Ok(Check::Compare(verdicts, Comparison::Greater, none));
        }
        let reachable = self.reachable(member, &formula);
        let logic = &mut self.plan.logic;
        let body = logic.and([formula, reachable, are_equal]);
        let mut whole = logic.exists(member, body);
        if let Some(Items { members, .. }) = near {
            let body = logic.and([members.formula, whole]);
            whole = logic.exists(members.member, body);
        }
        Ok(Check::Exists(self.join(&whole, &[])?))
    }

    /// A regular formula of `member` alone that holds if it is in some row's set, to keep the index small.
    fn reachable(&mut self, member: Variable, set: &Formula) -> Formula {
        let regular = outline(&mut self.plan.logic, set);
        if self.plan.logic.counts_far(&regular) {
            return Formula::TRUE;
        }
        let mut others = self.variables(&regular);
        others.retain(|&variable| variable != member);
        let known = others.iter().filter_map(|variable| self.known.get(variable)).cloned();
        let body = self.plan.logic.and(known.chain([regular]));
        others.into_iter().fold(body, |body, bound| self.plan.logic.exists(bound, body))
    }

    /// A term that is 1 if `condition` holds of `node`, and otherwise 0.
    pub(super) fn verdict(&mut self, node: Variable, condition: Formula) -> TermId {
        let Members { member, formula } = self.alone(node);
        let formula = self.plan.logic.and([formula, condition]);
        self.computations.to_mut().add_term(Term::Read(Reading::Count, Members { member, formula }))
    }

    pub(super) fn extremal(&mut self, extremal: Extremal) -> Result<Check, Error> {
        let Extremal { members, body, key, comparison, is_negated, probe, renaming } = extremal;
        let loops = Check::Exists(self.join(&body, &[members.member])?);
        let (loops, items) = (self.add_check(loops), Items { members, item: key });
        let fold = self.fold(FoldKind::Extremes(comparison), &items, &renaming)?;
        let probe = self.term(probe, &renaming)?;
        let large = match is_negated {
            true => Check::SomeFails { fold, comparison, probe, loops },
            false => Check::Compare(self.add_operation(Operation::Fold(fold)), comparison, probe),
        };
        Ok(Check::BySize { set: fold.set, small: loops, large: self.add_check(large) })
    }

    /// XPath's `sum()` as a fold, if the term is that of a wide list.
    pub(super) fn wide_sum(
        &mut self,
        term: &Term,
        renaming: &Renaming,
    ) -> Result<Option<OperationId>, Error> {
        let Term::Call(Function::XPath(XPathFunction::Sum), lists) = term else { return Ok(None) };
        if lists.len() != 1 || self.wide_set(lists[0], renaming)?.is_none() {
            return Ok(None);
        }
        let items = self.items(lists[0], renaming);
        self.folded(FoldKind::Sum, &items).map(Some)
    }

    fn fold(&mut self, kind: FoldKind, items: &Items, renaming: &Renaming) -> Result<Fold, Error> {
        let (set, member) = (self.set(&items.members)?, self.register(items.members.member));
        let item = self.term(items.item, renaming)?;
        Ok(Fold { kind, set, member, item })
    }

    fn folded(&mut self, kind: FoldKind, items: &Items) -> Result<OperationId, Error> {
        self.fold(kind, items, &[]).map(|fold| self.add_operation(Operation::Fold(fold)))
    }

    /// Whether a term is the same for all the rows of one document.
    pub(super) fn is_shared(&self, id: TermId) -> bool {
        let variables = self.computations.variables_of(&[id]);
        variables.iter().all(|variable| self.computations.documents.contains(variable))
    }

    /// The field and the set of a list, under any functions that change it item by item.
    pub(super) fn list_reading(&self, mut id: TermId) -> Option<(NodeField, Members)> {
        while let Some(operand) = itemwise_operand(self.computations.term(id)) {
            id = operand;
        }
        let Term::Read(Reading::Each(field), members) = self.computations.term(id) else {
            return None;
        };
        Some((*field, members.clone()))
    }

    /// The set of a term that is a wide list.
    fn wide_set(&mut self, id: TermId, renaming: &Renaming) -> Result<Option<SetId>, Error> {
        let reading = self.list_reading(id).filter(|_| !self.is_in_group && !self.is_shared(id));
        let Some((_, members)) = reading else { return Ok(None) };
        let members = self.renamed_members(&members, renaming);
        if !self.is_for_engine(&members) {
            return Ok(None);
        }
        let set = self.set(&members)?;
        Ok(match &self.plan.sets[set.index()] {
            Set::Lookup(_) => Some(set),
            Set::Path(_, steps, _) => {
                self.plan.steps[steps.clone()].iter().any(|step| step.is_deep).then_some(set)
            }
            _ => None,
        })
    }

    /// Takes apart a term that has a [`list_reading`](Self::list_reading).
    fn items(&mut self, mut id: TermId, renaming: &Renaming) -> Items {
        let (field, members) = self.list_reading(id).expect("the term is a list");
        let (members, mut functions) = (self.renamed_members(&members, renaming), Vec::new());
        while let Some(operand) = itemwise_operand(self.computations.term(id)) {
            functions.push(self.computations.term(id).clone());
            id = operand;
        }
        let alone = self.alone(members.member);
        let computations = self.computations.to_mut();
        let mut item = computations.add_term(Term::Read(Reading::First(field), alone));
        for function in functions.into_iter().rev() {
            item = computations.add_term(match function {
                Term::Call(function, _) => Term::Call(function, vec![item]),
                Term::Search(search, regex, _) => Term::Search(search, regex, vec![item]),
                _ => unreachable!("nothing else works item by item"),
            });
        }
        Items { members, item }
    }

    /// `{node}`
    fn alone(&mut self, node: Variable) -> Members {
        let member = self.plan.logic.fresh(Sort::Node);
        Members { member, formula: self.plan.logic.axis(Axis::Same, member, node) }
    }
}
