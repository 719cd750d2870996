//! Names and sorts: each expression becomes a term of the sort that its position wants.
//!
//! A definition is checked once, and needs only the signatures of what it calls. After an error, a
//! placeholder term lets the check go on to find further errors, and nothing is lowered.

mod aggregate;
mod atom;
mod call;
mod clauses;
mod embedded;
mod field;
mod filter;
mod formula;
mod habits;
mod mismatch;
mod scalar;
mod scope;
mod short;
mod term;
mod unknown;

use rustc_hash::{FxHashMap, FxHashSet};

use self::clauses::ClauseScope;
use self::scope::Scope;
use super::literals::Literals;
use super::modules::{DefinitionId, ModuleId, Modules};
use super::report::{Report, arrange};
use super::terms::{Body, ClauseTerms, FormulaId, Local, Terms};
use crate::base::cycles::{self, Edge};
use crate::base::{Diagnostic, Span};
use crate::language::syntax::tree::{Definition, ExpressionId, File, Keyword, Sort, TextRange};

/// The most variables that a query or a claim may have. Those on one node must fit a 64-bit mask.
const MAX_HEAD: usize = 64;

#[derive(Default)]
pub(super) struct Checked {
    pub(super) bodies: FxHashMap<DefinitionId, Body>,
    /// The root file's bare formula.
    pub(super) main: Option<Body>,
    pub(super) literals: Literals,
    /// Whether any body has doubts or missing parameters. If none has, `reached` need not walk the calls.
    has_doubts: bool,
}

impl Checked {
    /// The doubts or the missing parameters of a body, and of every definition that it calls, directly or not.
    pub(super) fn reached(
        &self,
        body: &Body,
        which: fn(&Body) -> &[Diagnostic],
    ) -> Vec<Diagnostic> {
        let (mut doubts, mut seen) = (Vec::new(), FxHashSet::default());
        let mut pending = Vec::from_iter(self.has_doubts.then_some(body));
        while let Some(body) = pending.pop() {
            doubts.extend_from_slice(which(body));
            let new = body.calls.iter().filter(|&&(callee, _)| seen.insert(callee));
            pending.extend(new.filter_map(|(callee, _)| self.bodies.get(callee)));
        }
        arrange(doubts)
    }
}

/// Checks all of the user's definitions, and those of the standard library that they reach.
pub(super) fn check(modules: &Modules, report: &mut Report) -> Checked {
    let mut checked = Checked::default();
    let mut pending = Vec::new();
    let mut called = Vec::new();
    for module in modules.user_modules() {
        let file = modules.file(module);
        pending.extend((0..file.definitions.len()).map(|index| DefinitionId { module, index }));
        if let Some(formula) = file.bare {
            let body = check_bare(modules, module, formula, &mut checked.literals, report);
            called.extend(body.calls.iter().map(|&(callee, _)| callee));
            if module == ModuleId::ROOT {
                checked.main = Some(body);
            }
        }
    }
    pending.extend(called);
    pending.reverse();
    let mut edges = Vec::new();
    while let Some(id) = pending.pop() {
        let definition = modules.definition(id);
        let Some(formula) = definition.body.filter(|_| !checked.bodies.contains_key(&id)) else {
            continue;
        };
        let mut checker = Checker::new(modules, id.module, &mut checked.literals, report);
        let body = checker.definition(definition, formula);
        for &(to, place) in &body.calls {
            if modules.is_standard(to.module) {
                pending.push(to);
            } else {
                edges.push(Edge { from: id, to, span: modules.file(id.module).span(place) });
            }
        }
        checked.bodies.insert(id, body);
    }
    report_recursion(modules, &edges, report);
    checked.has_doubts = checked
        .bodies
        .values()
        .chain(&checked.main)
        .any(|one| !one.doubts.is_empty() || !one.missing.is_empty());
    checked
}

/// Checks a bare formula, whose free variables are not declared.
///
/// In `child(root)`, `root` could be the predicate or a free variable. It is the predicate, unless
/// another part of the formula needs a node of that name. So the check repeats until it finds no
/// more such names, and only the diagnostics of the last pass are kept.
fn check_bare(
    modules: &Modules,
    module: ModuleId,
    formula: ExpressionId,
    literals: &mut Literals,
    report: &mut Report,
) -> Body {
    let mut variables = FxHashSet::default();
    loop {
        let mut trial = Report::default();
        let mut checker = Checker::new(modules, module, literals, &mut trial);
        checker.scope = Scope::bare(variables.clone());
        let result = checker.bare(formula);
        let known = variables.len();
        let hides = |name: &&str| !modules.look_up(module, None, name).is_empty();
        variables.extend(checker.scope.free_names().filter(hides));
        if variables.len() == known {
            report.absorb(trial);
            return result;
        }
    }
}

fn report_recursion(modules: &Modules, calls: &[Edge<DefinitionId>], report: &mut Report) {
    for cycle in cycles::find(calls) {
        let name = modules.name(cycle[0].from);
        let error = Diagnostic::error(format!("`{name}` is defined in terms of itself")).with_help(
            "a predicate cannot be recursive; to repeat a step, use `+`, as in `child+(x, y)` or \
             `{ u, v : … }+(x, y)`",
        );
        report.add(cycles::describe(error, &cycle, "calls", |id| modules.name(id)));
    }
}

/// The state of checking one body.
struct Checker<'a, 'out> {
    modules: &'a Modules,
    module: ModuleId,
    file: &'a File,
    scope: Scope<'a>,
    terms: Terms,
    calls: Vec<(DefinitionId, TextRange)>,
    doubts: Vec<Diagnostic>,
    missing: Vec<Diagnostic>,
    /// For messages: the argument being checked, the predicate that it is passed to, and its index.
    argument: Option<(ExpressionId, DefinitionId, usize)>,
    /// Present while clauses are checked.
    row: Option<ClauseScope>,
    literals: &'out mut Literals,
    report: &'out mut Report,
}

impl<'a, 'out> Checker<'a, 'out> {
    fn new(
        modules: &'a Modules,
        module: ModuleId,
        literals: &'out mut Literals,
        report: &'out mut Report,
    ) -> Self {
        Checker {
            modules,
            module,
            file: modules.file(module),
            scope: Scope::default(),
            terms: Terms::default(),
            calls: Vec::new(),
            doubts: Vec::new(),
            missing: Vec::new(),
            argument: None,
            row: None,
            literals,
            report,
        }
    }

    fn definition(&mut self, definition: &Definition, formula: ExpressionId) -> Body {
        let parameters: Vec<Local> = (definition.parameters.iter())
            .map(|parameter| self.bind(parameter.name, parameter.sort, 0))
            .collect();
        if definition.keyword != Keyword::Pred {
            self.check_head(&parameters);
        }
        self.missing.clone_from(&definition.missing);
        let root = self.formula(formula);
        let clauses = definition.clauses.as_ref().map(|clauses| self.clauses(clauses));
        self.unbind(0);
        self.finish(formula, parameters, root, clauses)
    }

    fn bare(&mut self, formula: ExpressionId) -> Body {
        self.missing.clone_from(&self.file.bare_missing);
        let root = self.formula(formula);
        let mut parameters: Vec<Local> = self.scope.free_locals().collect();
        parameters.sort_by_key(|local| self.terms.locals[local.index()].1.start);
        self.check_head(&parameters);
        self.scope.close();
        let clauses = self.file.bare_clauses.as_ref().map(|clauses| self.clauses(clauses));
        self.finish(formula, parameters, root, clauses)
    }

    fn finish(
        &mut self,
        formula: ExpressionId,
        parameters: Vec<Local>,
        root: FormulaId,
        clauses: Option<ClauseTerms>,
    ) -> Body {
        let (place, terms) = (self.file.place(formula), std::mem::take(&mut self.terms));
        let (calls, doubts) = (std::mem::take(&mut self.calls), std::mem::take(&mut self.doubts));
        let missing = std::mem::take(&mut self.missing);
        Body {
            module: self.module,
            place,
            parameters,
            root,
            clauses,
            terms,
            calls,
            doubts,
            missing,
        }
    }

    /// Checks that a query or a claim has only nodes and sets as variables, and at most `MAX_HEAD`.
    fn check_head(&mut self, parameters: &[Local]) {
        for (index, local) in parameters.iter().enumerate() {
            let (sort, name) = self.terms.locals[local.index()];
            let span = self.file.span(name);
            if index == MAX_HEAD {
                self.report.past_limit = true;
                let message = format!("a query or a claim has at most {MAX_HEAD} variables");
                self.report.add(
                    Diagnostic::error(message)
                        .primary(span, format!("this is number {}", MAX_HEAD + 1))
                        .with_help("bind those that the answers need not show with `exists`"),
                );
            } else if !matches!(sort, Sort::Node | Sort::Set) {
                self.report.add(
                    Diagnostic::error("the variables of a query or a claim are nodes and sets")
                        .primary(span, "only a `pred` can take this parameter")
                        .with_help("make this a `pred`, and call it with an argument from a query"),
                );
            }
        }
    }

    /// Reports a warning, and records it so that it is also shown when a query that reaches it is run.
    fn doubt(&mut self, warning: Diagnostic) {
        self.doubts.push(warning.clone());
        self.report.add(warning);
    }

    fn span(&self, expression: ExpressionId) -> Span {
        self.file.span(self.file.place(expression))
    }

    /// The expression as written, for a message, or `…` if it is too long for that.
    fn quote(&self, expression: ExpressionId) -> &'a str {
        let text = self.file.text(self.file.place(expression));
        if text.len() > 48 || text.contains('\n') { "…" } else { text }
    }
}
