//! Terms to core formulas, by expanding every call.
//!
//! A set term becomes the formula "this node is a member", and a relation term "these two are
//! related", so passing one is substitution and adds no set variable. A call is expanded once for
//! each list of arguments up to renaming; the work is bounded by the limits below.

mod call;
mod clauses;
mod embedded;
mod formula;
mod term;
mod texts;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::check::Checked;
use super::expectations::{Expectations, WholeForestCall};
use super::literals;
use super::modules::{DefinitionId, Modules};
use super::program::{Role, Statement};
use super::terms::{Body, IntTerm, Local};
use crate::base::{Diagnostic, Error, ErrorKind, Span, with_stack};
use crate::compiler::logic::{Formula, Logic, Pattern, ShapeId, Sort, Variable};
use crate::language::clauses::{Clauses, Computations};
use crate::language::dialects::{Domain, Foreign, Setting, Uses};
use crate::language::syntax::MAX_NESTING;
use crate::language::syntax::tree::{self, TextRange};

/// The most terms that the calls of one program may expand to.
const MAX_EXPANSION: usize = 1_000_000;
/// The most levels of the core formula.
const MAX_DEPTH: usize = 10_000;
/// The deepest that terms may nest, counting through all the calls that are being expanded.
const MAX_OPEN_TERMS: usize = 4 * MAX_NESTING;
/// The most variables that one subformula may leave free.
const MAX_WIDTH: usize = 1_000;

/// What a local stands for.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Value {
    /// A node, or a quantified set.
    Variable(Variable),
    /// A set or a relation, as a formula over `Lowering::placeholders`. A set uses only the first.
    Term(Formula),
    Pattern(Arc<[Pattern]>),
    Int(u64),
}

/// One expansion of a body: the value of each of its locals.
struct Frame<'a> {
    body: &'a Body,
    values: Vec<Value>,
}

impl<'a> Frame<'a> {
    fn new(body: &'a Body, arguments: impl IntoIterator<Item = Value>) -> Frame<'a> {
        let mut values = vec![Value::Int(0); body.terms.locals.len()];
        for (parameter, argument) in body.parameters.iter().zip(arguments) {
            values[parameter.index()] = argument;
        }
        Frame { body, values }
    }

    fn assign(&mut self, local: Local, variable: Variable) {
        self.values[local.index()] = Value::Variable(variable);
    }

    fn variable(&self, local: Local) -> Variable {
        match self.values[local.index()] {
            Value::Variable(variable) => variable,
            _ => unreachable!("the local was checked to be a variable"),
        }
    }

    fn int(&self, term: IntTerm) -> u64 {
        match term {
            IntTerm::Written(number) => number,
            IntTerm::Parameter(local) => match self.values[local.index()] {
                Value::Int(number) => number,
                _ => unreachable!("the local was checked to be an integer"),
            },
        }
    }
}

pub(super) struct Lowering<'a> {
    modules: &'a Modules,
    checked: &'a Checked,
    pub(super) logic: Logic,
    /// The node variables over which a set or a relation is stored until it is applied to real nodes.
    /// They appear nowhere else, so substitution captures nothing.
    placeholders: [Variable; 2],
    /// Pools of node variables and of set variables. A call's arguments are renamed to these, so that
    /// calls that differ only in their variables share an entry of `expansions`.
    canonical: [Vec<Variable>; 2],
    /// Memoised calls: the formula of each, and the `called_with_clauses` that expanding it gave.
    expansions: FxHashMap<(DefinitionId, Vec<Value>), (Formula, Option<DefinitionId>)>,
    /// A query with clauses that has been called, if any. A claim may not call one.
    called_with_clauses: Option<DefinitionId>,
    pub(super) computations: Computations,
    /// The formulas inside the current statement's clauses and subqueries.
    clause_formulas: Vec<Formula>,
    /// The tests of `text(…)` in all statements so far.
    text_tests: Vec<texts::TextTest>,
    /// The calls that are being expanded, outermost first.
    calls: Vec<Call<'a>>,
    /// The current depth of terms, for `MAX_OPEN_TERMS`.
    open_terms: usize,
    /// The work done so far, for `MAX_EXPANSION`.
    expanded: usize,
    /// The arguments that have been checked to be kinds, so that each is warned of once.
    kinds: FxHashSet<Arc<str>>,
    /// The calls that assume a single tree, by the shape that each expanded to.
    whole_forest_calls: FxHashMap<ShapeId, WholeForestCall>,
    setting: Setting,
    /// The current statement's dialect literals, each with its formula over `placeholders`.
    literals: Vec<(Arc<Foreign>, Formula)>,
    uses: Uses,
    pub(super) sighted: Vec<super::program::Sighted>,
    pub(super) warnings: Vec<Diagnostic>,
}

#[derive(Clone, Copy)]
struct Call<'a> {
    callee: DefinitionId,
    caller: &'a Body,
    /// Where the call is written in the caller's file.
    place: TextRange,
}

/// The fields of a [`Statement`] that are known before it is lowered.
pub(super) struct Heading<'a> {
    pub(super) name: &'a str,
    pub(super) role: Role,
    pub(super) span: Span,
}

type Lowered<T = Formula> = Result<T, Error>;

impl<'a> Lowering<'a> {
    pub(super) fn new(modules: &'a Modules, checked: &'a Checked, setting: Setting) -> Self {
        let mut logic = Logic::new();
        Lowering {
            modules,
            checked,
            placeholders: [logic.fresh(Sort::Node), logic.fresh(Sort::Node)],
            logic,
            canonical: Default::default(),
            expansions: FxHashMap::default(),
            called_with_clauses: None,
            computations: Computations::default(),
            clause_formulas: Vec::new(),
            text_tests: Vec::new(),
            calls: Vec::new(),
            open_terms: 0,
            expanded: 0,
            kinds: FxHashSet::default(),
            whole_forest_calls: FxHashMap::default(),
            setting,
            literals: Vec::new(),
            uses: Uses::default(),
            sighted: Vec::new(),
            warnings: Vec::new(),
        }
    }

    pub(super) fn statement(&mut self, heading: Heading<'_>, body: &'a Body) -> Lowered<Statement> {
        let (file, is_claim) = (self.modules.file(body.module), heading.role == Role::Claim);
        let variables: Vec<(String, Variable)> = (body.parameters.iter())
            .map(|&local| {
                let name = file.text(body.terms.locals[local.index()].1);
                (name.to_owned(), self.fresh(body, local))
            })
            .collect();
        let mut frame = Frame::new(body, variables.iter().map(|named| Value::Variable(named.1)));
        self.setting.is_claim = is_claim;
        let domain = if is_claim { Domain::Undecided } else { Domain::Forest };
        let mut formula = self.whole_formula(&mut frame, domain)?;
        if let Some(domain) = self.chosen_domain(&formula) {
            formula = self.whole_formula(&mut frame, domain)?;
        }
        if let Some(query) = self.called_with_clauses.filter(|_| is_claim) {
            let message =
                format!("a claim cannot use `{}`, which has clauses", self.modules.name(query));
            let error = self.error(body, body.place, message, "this formula calls it");
            let note = "a claim is about all forests, and clauses are run on one";
            return Err(Error::new(ErrorKind::Query, error.with_note(note)));
        }
        let clauses =
            body.clauses.as_ref().map(|clauses| self.clauses(&mut frame, clauses)).transpose()?;
        let checked = self.checked;
        let place = |label: &str| checked.literals.place(label, body).cloned();
        let mut statement = self.assemble(heading, variables, formula, clauses, place)?;
        statement.doubts.extend(checked.reached(body, |own| &own.doubts));
        statement.missing = checked.reached(body, |own| &own.missing);
        Ok(statement)
    }

    /// The formula of a statement, lowered afresh.
    fn whole_formula(&mut self, frame: &mut Frame<'a>, domain: Domain) -> Lowered {
        self.calls.clear();
        (self.setting.domain, self.uses, self.literals) = (domain, Uses::default(), Vec::new());
        // A dialect literal is lowered differently for claims and for queries, and every statement must
        // record the literals that it reaches. So a call that may hold one cannot be reused.
        if self.modules.has_embedded() {
            self.expansions.clear();
        }
        (self.open_terms, self.called_with_clauses) = (0, None);
        self.formula(frame, frame.body.root)
    }

    /// Completes a statement with all that warnings need. `place` finds where the user wrote a label.
    fn assemble(
        &mut self,
        Heading { name, role, span }: Heading<'_>,
        variables: Vec<(String, Variable)>,
        mut formula: Formula,
        clauses: Option<Clauses>,
        place: impl Fn(&str) -> Option<Span>,
    ) -> Lowered<Statement> {
        let inner = self.clause_formulas.drain(..).chain(self.uses.formulas.drain(..));
        let all: Vec<Formula> = inner.chain([formula.clone()]).collect();
        let item_keys = std::mem::take(&mut self.uses.item_keys);
        let tests_text = self.narrow_text_tests(&formula, &all[..all.len() - 1])?;
        let dialects = self.finish_dialects(&mut formula)?;
        let sets = self.computations.given_sets(&formula);
        let closed =
            sets.into_iter().fold(formula.clone(), |body, set| self.logic.exists(set, body));
        // A name with a bound prefix matches by its namespace, however the data spells it.
        let place = |label: &str| place(label).filter(|_| !self.binds_prefix_of(label));
        let labels = literals::written_labels(&self.logic, &all, place);
        let conditions = clauses.iter().flat_map(|own| [&own.condition, &own.having]);
        let tested = self.logic.and(conditions.chain([&formula]).cloned());
        let mut expected =
            Expectations::of(&self.logic, &tested, &labels, &self.whole_forest_calls);
        expected.item_keys = item_keys;
        // A dialect reads text wherever it is, and its formula is not one that the user could reword.
        if dialects.dialect.is_some() {
            (expected.roots, expected.valued, expected.follows_text) = (vec![], vec![], true);
        }
        // A test of a text reads the value only of nodes that have no text below them.
        if tests_text {
            (expected.valued, expected.follows_text) = (vec![], true);
        }
        let mut doubts = literals::unknown_kinds(&self.logic, &all, &span);
        doubts.extend_from_slice(&dialects.warnings);
        Ok(Statement {
            name: name.to_owned(),
            role,
            variables,
            formula,
            closed,
            clauses,
            span,
            labels,
            doubts,
            missing: Vec::new(),
            expectations: Arc::new(expected),
            dialects,
        })
    }

    /// Whether the expansion limit is passed, so that every further call would fail.
    pub(super) fn is_exhausted(&self) -> bool {
        self.expanded > MAX_EXPANSION
    }

    /// `term` with `nodes` put in for the placeholders.
    fn applied(&self, term: &Formula, nodes: [Variable; 2]) -> Formula {
        let index = |variable| self.placeholders.iter().position(|&other| other == variable);
        term.rename(|variable| index(variable).map_or(variable, |index| nodes[index]))
    }

    fn fresh(&mut self, body: &Body, local: Local) -> Variable {
        let is_set = body.terms.locals[local.index()].0 == tree::Sort::Set;
        self.logic.fresh(if is_set { Sort::Set } else { Sort::Node })
    }

    fn span(&self, body: &Body, place: TextRange) -> Span {
        self.modules.file(body.module).span(place)
    }

    /// Lowers the term at `place` by `work`, within the limits, and records where it was written.
    fn within_limits(
        &mut self,
        body: &Body,
        place: TextRange,
        work: impl FnOnce(&mut Self) -> Lowered,
    ) -> Lowered {
        self.open_terms += 1;
        self.expanded += usize::from(!self.calls.is_empty());
        if self.is_exhausted() {
            let message =
                format!("the predicates expand to more than the limit of {MAX_EXPANSION} terms");
            let note = "a predicate is expanded again for each different list of arguments";
            let error = self.error(body, place, message, "while expanding this").with_note(note);
            return Err(Error::new(ErrorKind::Limit, error));
        }
        if self.open_terms > MAX_OPEN_TERMS {
            let message = format!(
                "calls and their formulas nest deeper than the limit of {MAX_OPEN_TERMS} levels"
            );
            return Err(self.past_limit(body, place, message));
        }
        let formula = with_stack(|| work(self))?;
        self.open_terms -= 1;
        self.check_size(body, place, &formula)?;
        if !self.logic.is_decidable(&formula) {
            let message = "a condition that must be computed cannot be repeated, or lie under a quantified set";
            let help =
                "put the condition in the `where` of a query of its own, and use that query here";
            let error =
                self.error(body, place, message.into(), "this needs an automaton").with_help(help);
            return Err(Error::new(ErrorKind::Query, error));
        }
        if !self.modules.is_standard(body.module) {
            let span = self.span(body, place);
            self.logic.locate(&formula, &span);
        }
        Ok(formula)
    }

    fn check_size(&self, body: &Body, place: TextRange, formula: &Formula) -> Lowered<()> {
        let message = if self.logic.depth(formula.shape()) > MAX_DEPTH {
            format!("the expanded formula is deeper than the limit of {MAX_DEPTH} levels")
        } else if formula.arguments().len() > MAX_WIDTH {
            format!("a subformula relates more than the limit of {MAX_WIDTH} variables")
        } else {
            return Ok(());
        };
        Err(self.past_limit(body, place, message))
    }

    fn past_limit(&self, body: &Body, place: TextRange, message: String) -> Error {
        Error::new(ErrorKind::Limit, self.error(body, place, message, "the limit is passed here"))
    }
}
