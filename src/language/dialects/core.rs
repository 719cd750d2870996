//! The builder with which every dialect is lowered: short names for core formulas, terms and subqueries.
//!
//! Every method takes `&self`, so that formulas nest as they do on paper. The first error is recorded, and
//! lowering runs on to its end with `false` in place of the refused part.

use std::cell::{Cell, RefCell};
use std::sync::Arc;

use super::text::{Embedded, Place};
use crate::base::{Diagnostic, Error, Kind, Span, with_stack};
use crate::compiler::logic::{Atom, Axis, Field, Formula, Logic, Pattern, Sort, Test, Variable};
use crate::language::Dialect;
use crate::language::clauses::{
    Clauses, Computations, Computed, Function, Members, NodeField, Reading, Subquery, Term, TermId,
};

/// The most parts that one query may be lowered in.
const MAX_WORK: usize = 100_000;

/// The nodes that a statement's variables range over.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) enum Domain {
    /// Those of the forest, as msoc reads a file. An element stands in for the document node above it and
    /// for the text that is its value, and a tag for its word.
    #[default]
    Forest,
    /// Those of the dialect's own tree, in which the document, every text and every word is a node. Only a
    /// claim has this domain.
    Dialect,
    /// A claim's domain is still to be chosen, so its literals are not lowered yet.
    Undecided,
}

/// What a dialect needs to know of the program around it.
#[derive(Clone, Default)]
pub(crate) struct Setting {
    /// A claim ranges over all single documents, and may have no computed condition.
    pub(crate) is_claim: bool,
    pub(crate) domain: Domain,
    /// Prefixes, each with its URI.
    pub(crate) namespaces: Arc<[(String, String)]>,
    /// Whether an XPath that can see what XML's usual view hides becomes a subquery, to be run on the full view.
    pub(crate) is_for_views: bool,
}

/// A part of a query that a table computes, because no automaton decides it.
#[derive(Clone)]
pub(crate) struct Computation {
    span: Span,
    /// Whether it is computed only for elements whose text lies in several nodes, and is otherwise regular.
    pub(crate) is_for_pieces: bool,
}

impl Computation {
    pub(crate) fn text(&self) -> &str {
        &self.span.source.text()[self.span.range.clone()]
    }
}

/// Keys that a JSONPath looks for in the values inside `$`.
#[derive(Clone)]
pub(crate) struct ItemKeys {
    pub(crate) keys: Vec<Arc<str>>,
    /// Whether it looks at any depth, and not just one level down.
    pub(crate) is_deep: bool,
    pub(crate) span: Span,
    /// What to write if they are keys of `$` itself.
    pub(crate) help: String,
}

/// What lowering has recorded about the dialects that one statement uses.
#[derive(Clone, Default)]
pub(crate) struct Uses {
    pub(crate) dialects: Vec<Dialect>,
    pub(crate) computed: Vec<Computation>,
    /// No automaton can read a number that is spread over several text nodes. So a claim gets a free set
    /// variable for each numeric test, which stands for the elements of that kind that pass it.
    pub(crate) guesses: Vec<(Test, Variable)>,
    /// Sentences that together say that no test meets such an element, so that the guesses do not matter.
    pub(crate) unguessed: Vec<Formula>,
    /// The formulas inside terms and subqueries, which the statement's own formula does not show.
    pub(crate) formulas: Vec<Formula>,
    pub(crate) item_keys: Vec<ItemKeys>,
    pub(crate) warnings: Vec<Diagnostic>,
}

pub(crate) struct Core<'a> {
    pub(super) logic: RefCell<&'a mut Logic>,
    pub(super) computations: RefCell<&'a mut Computations>,
    pub(super) uses: RefCell<&'a mut Uses>,
    pub(super) setting: &'a Setting,
    pub(super) text: &'a Embedded,
    /// The root of the document in which an absolute path starts.
    pub(super) document: Variable,
    /// Whether a far position is being lowered for a shortcut, and so is to be computed.
    pub(super) is_in_shortcut: Cell<bool>,
    work: Cell<usize>,
    refusal: RefCell<Option<Error>>,
}

impl<'a> Core<'a> {
    /// Runs `lower`, and gives its result unless some part was refused.
    pub(crate) fn run<T>(
        (logic, computations, uses): (&'a mut Logic, &'a mut Computations, &'a mut Uses),
        setting: &'a Setting,
        text: &'a Embedded,
        lower: impl FnOnce(&Core<'a>) -> T,
    ) -> Result<T, Error> {
        let document = logic.fresh(Sort::Node);
        computations.documents.push(document);
        uses.dialects.push(text.dialect);
        let core = Core {
            logic: logic.into(),
            computations: computations.into(),
            uses: uses.into(),
            setting,
            text,
            document,
            is_in_shortcut: Cell::new(false),
            work: Cell::new(0),
            refusal: RefCell::new(None),
        };
        let lowered = lower(&core);
        core.refusal.into_inner().map_or(Ok(lowered), Err)
    }

    pub(super) fn refuse(&self, error: Error) -> Formula {
        self.refusal.borrow_mut().get_or_insert(error);
        Formula::FALSE
    }

    pub(super) fn has_own_nodes(&self) -> bool {
        self.setting.domain == Domain::Dialect
    }

    /// Notes that the literal can select `what`, for which another node of the forest stands in. A claim
    /// about the forest would take the two for one, so it is refused. `narrowing` shows how to select less.
    pub(super) fn selects_stand_in(&self, what: &str, narrowing: &str) {
        if !self.setting.is_claim || self.has_own_nodes() {
            return;
        }
        let message = format!("this {} can select {what}", self.text.dialect);
        let error = self.text.error(self.text.all(), message, "the forest has no node for that");
        let note = "the claim also uses a value, or an axis such as `child`, `root` or `/`, so it is \
                    about the nodes of the forest";
        let help = format!("say those in {} too, or {narrowing}", self.text.dialect);
        self.refuse(error.amend(|error| error.with_note(note)).with_help(help));
    }

    /// Warns once for each place, however often its part is lowered.
    pub(super) fn warn(&self, place: &Place, message: &str, label: &str, help: &str) {
        let warning = Diagnostic::warning(message).primary(self.text.span(place.clone()), label);
        let warnings = &mut self.uses.borrow_mut().warnings;
        let range = |warning: &Diagnostic| warning.labels()[0].range();
        if warnings.iter().all(|known| range(known) != range(&warning)) {
            warnings.push(warning.with_help(help));
        }
    }

    /// Lowers one part on a stack that grows as needed, and counts it as work. Does nothing after an error.
    pub(super) fn guarded<T>(&self, place: &Place, lower: impl FnOnce() -> T) -> Option<T> {
        self.work.set(self.work.get() + 1);
        if self.work.get() > MAX_WORK {
            let dialect = self.text.dialect;
            let message =
                format!("the {dialect} expands to more than the limit of {MAX_WORK} parts");
            self.refuse(self.text.past_limit(place.clone(), message));
        }
        let is_refused = self.refusal.borrow().is_some();
        (!is_refused).then(|| with_stack(lower))
    }

    /// Records where a formula was written, for messages about its size.
    pub(super) fn located(&self, place: &Place, formula: Formula) -> Formula {
        self.logic.borrow_mut().locate(&formula, &self.text.span(place.clone()));
        formula
    }

    pub(super) fn fresh(&self, sort: Sort) -> Variable {
        self.logic.borrow_mut().fresh(sort)
    }

    pub(super) fn and(&self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        let parts: Vec<Formula> = parts.into_iter().collect();
        self.logic.borrow_mut().and(parts)
    }

    pub(super) fn or(&self, parts: impl IntoIterator<Item = Formula>) -> Formula {
        !self.and(parts.into_iter().map(|part| !part))
    }

    pub(super) fn implies(&self, premise: Formula, conclusion: Formula) -> Formula {
        self.or([!premise, conclusion])
    }

    pub(super) fn iff(&self, left: Formula, right: Formula) -> Formula {
        self.logic.borrow_mut().iff(left, right)
    }

    pub(super) fn either(&self, condition: Formula, then: Formula, otherwise: Formula) -> Formula {
        self.or([self.and([condition.clone(), then]), self.and([!condition, otherwise])])
    }

    pub(super) fn bind(&self, bound: Variable, body: Formula) -> Formula {
        self.logic.borrow_mut().exists(bound, body)
    }

    /// The formula holds for some choice of all its variables.
    pub(super) fn closed(&self, formula: Formula) -> Formula {
        let free = formula.arguments().to_vec();
        free.into_iter().fold(formula, |body, variable| self.bind(variable, body))
    }

    /// Some node meets all the conditions.
    pub(super) fn some<const N: usize>(
        &self,
        conditions: impl FnOnce(Variable) -> [Formula; N],
    ) -> Formula {
        let Members { member, formula } = self.members(conditions);
        self.bind(member, formula)
    }

    /// The nodes that meet all the conditions.
    pub(super) fn members<const N: usize>(
        &self,
        conditions: impl FnOnce(Variable) -> [Formula; N],
    ) -> Members {
        let member = self.fresh(Sort::Node);
        Members { member, formula: self.and(conditions(member)) }
    }

    pub(super) fn axis(&self, axis: Axis, from: Variable, to: Variable) -> Formula {
        self.logic.borrow_mut().axis(axis, from, to)
    }

    pub(super) fn same(&self, one: Variable, other: Variable) -> Formula {
        self.axis(Axis::Same, one, other)
    }

    pub(super) fn before(&self, first: Variable, second: Variable) -> Formula {
        self.axis(Axis::Before, first, second)
    }

    pub(super) fn child(&self, parent: Variable, child: Variable) -> Formula {
        self.axis(Axis::Child, parent, child)
    }

    pub(super) fn descendant(&self, above: Variable, below: Variable) -> Formula {
        self.axis(Axis::Descendant, above, below)
    }

    pub(super) fn subtree(&self, top: Variable, node: Variable) -> Formula {
        self.or([self.same(top, node), self.descendant(top, node)])
    }

    pub(super) fn later_sibling(&self, first: Variable, second: Variable) -> Formula {
        self.axis(Axis::FollowingSibling, first, second)
    }

    pub(super) fn sibling(&self, one: Variable, other: Variable) -> Formula {
        self.or([self.later_sibling(one, other), self.later_sibling(other, one)])
    }

    pub(super) fn following(&self, first: Variable, second: Variable) -> Formula {
        self.and([self.before(first, second), !self.descendant(first, second)])
    }

    pub(super) fn root(&self, node: Variable) -> Formula {
        !self.some(|parent| [self.child(parent, node)])
    }

    pub(super) fn member(&self, node: Variable, set: Variable) -> Formula {
        self.logic.borrow_mut().atom(Atom::Member, &[node, set])
    }

    /// The node passes one of the tests.
    pub(super) fn passes(&self, node: Variable, tests: impl IntoIterator<Item = Test>) -> Formula {
        let tests: Arc<[Test]> = tests.into_iter().collect();
        match tests.is_empty() {
            true => Formula::FALSE,
            false => self.logic.borrow_mut().atom(Atom::Test(tests), &[node]),
        }
    }

    pub(super) fn is(&self, field: Field, node: Variable, text: &str) -> Formula {
        self.passes(node, [Test::Is(field, Pattern::Literal(text.into()))])
    }

    pub(super) fn matches(&self, field: Field, node: Variable, regex: &str) -> Formula {
        self.passes(node, [Test::Is(field, Pattern::Regex(regex.into()))])
    }

    pub(super) fn kind(&self, node: Variable, kinds: &[Kind]) -> Formula {
        let test = |kind: &Kind| Test::Is(Field::Kind, Pattern::Literal(kind.name().into()));
        self.passes(node, kinds.iter().map(test))
    }

    pub(super) fn is_regular(&self, formula: &Formula) -> bool {
        self.logic.borrow().is_regular(formula)
    }

    /// The conjuncts of a formula that are regular, and the others.
    pub(super) fn split(&self, formula: &Formula) -> [Formula; 2] {
        let conjuncts = self.logic.borrow().all_conjuncts(formula);
        let (regular, rest): (Vec<_>, Vec<_>) =
            conjuncts.into_iter().partition(|part| self.is_regular(part));
        [self.and(regular), self.and(rest)]
    }

    /// Whether the formula's only free node variables are `node` and the document.
    pub(super) fn is_about(&self, formula: &Formula, node: Variable) -> bool {
        let is_own = |&at: &Variable| at == node || at == self.document || at.sort() == Sort::Set;
        formula.arguments().iter().all(is_own)
    }

    pub(super) fn term(&self, term: Term) -> TermId {
        if let Term::Read(_, members) = &term {
            self.uses.borrow_mut().formulas.push(members.formula.clone());
        }
        self.computations.borrow_mut().add_term(term)
    }

    pub(super) fn number(&self, number: impl ToString) -> TermId {
        self.term(Term::Number(number.to_string().into()))
    }

    pub(super) fn call(&self, function: Function, arguments: impl Into<Vec<TermId>>) -> TermId {
        self.term(Term::Call(function, arguments.into()))
    }

    pub(super) fn field(&self, field: NodeField, node: Variable) -> TermId {
        let alone = self.members(|member| [self.same(member, node)]);
        self.term(Term::Read(Reading::First(field), alone))
    }

    /// The atom of a condition that is written at `place`. A claim refuses it.
    pub(super) fn computed(&self, place: &Place, condition: Computed) -> Formula {
        self.record_computed(place, false);
        self.computed_unrecorded(condition)
    }

    pub(super) fn computed_unrecorded(&self, condition: Computed) -> Formula {
        self.computations.borrow_mut().add_condition(&mut self.logic.borrow_mut(), condition)
    }

    /// Records that the part at `place` is computed.
    pub(super) fn record_computed(&self, place: &Place, is_for_pieces: bool) {
        if self.setting.is_claim {
            let message = "a claim cannot use a condition that must be computed";
            let error = self.text.error(place.clone(), message, "no automaton decides this");
            self.refuse(error.amend(|error| {
                error.with_note(
                    "a claim may compare names, values, counts and positions with constants",
                )
            }));
        }
        let (span, computed) =
            (self.text.span(place.clone()), &mut self.uses.borrow_mut().computed);
        if computed.iter().all(|known| known.span.range != span.range) {
            computed.push(Computation { span, is_for_pieces });
        }
    }

    /// The DTD of the node's file declares it as an ID. A claim is about documents that have no DTD.
    pub(super) fn is_declared_id(&self, node: Variable) -> Formula {
        if self.setting.is_claim {
            return Formula::FALSE;
        }
        let Computations { declared_ids, subqueries, .. } = &mut **self.computations.borrow_mut();
        let set = *declared_ids.get_or_insert_with(|| {
            let (set, variable) = (self.fresh(Sort::Set), self.fresh(Sort::Node));
            let (formula, clauses) = (Formula::FALSE, Clauses::NONE);
            subqueries.push(Subquery { set, document: None, variable, formula, clauses });
            set
        });
        self.and([self.kind(node, &[Kind::Attribute]), self.member(node, set)])
    }

    /// A regular formula that agrees with `condition` wherever `known` holds. An irregular condition
    /// becomes a subquery. Both are about `node`, and perhaps about the document, which `tie` then relates
    /// to `node`.
    pub(super) fn marked(
        &self,
        node: Variable,
        known: &Formula,
        tie: impl FnOnce() -> Formula,
        condition: Formula,
    ) -> Formula {
        let document = Some(self.document).filter(|&top| top != node && condition.mentions(top));
        let tie = document.map_or(Formula::TRUE, |_| tie());
        if self.is_regular(&condition) {
            return self.bind(self.document, self.and([tie, condition]));
        }
        let (set, formula) = (self.fresh(Sort::Set), self.and([tie, known.clone()]));
        let [regular, _] = self.split(&condition);
        self.uses.borrow_mut().formulas.extend([formula.clone(), condition.clone()]);
        self.computations.borrow_mut().subqueries.push(Subquery {
            set,
            document,
            variable: node,
            formula,
            clauses: Clauses { condition, ..Clauses::NONE },
        });
        // Membership implies the regular conjuncts, but `check` and `explain` cannot see into the set.
        let shown = if document.is_none() { regular } else { Formula::TRUE };
        self.and([shown, self.member(node, set)])
    }
}

/// The formula with `new` in place of the variable `old`.
pub(super) fn moved(formula: &Formula, old: Variable, new: Variable) -> Formula {
    formula.rename(|variable| if variable == old { new } else { variable })
}
