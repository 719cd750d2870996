//! The variables in scope, and what a name means.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Checker;
use crate::base::Diagnostic;
use crate::language::resolve::modules::DefinitionId;
use crate::language::resolve::terms::Local;
use crate::language::syntax::tree::{Expression, ExpressionId, MEMBER, Sort, TextRange};

/// The most variables that may be in scope at once. Lowering is quadratic in their number.
const MAX_SCOPE: usize = 10_000;

#[derive(Default)]
pub(super) struct Scope<'a> {
    /// Outermost first.
    bindings: Vec<Binding<'a>>,
    /// The position of the innermost binding of each name.
    innermost: FxHashMap<&'a str, usize>,
    /// Present in a bare formula.
    free: Option<Free<'a>>,
}

struct Binding<'a> {
    name: &'a str,
    local: Local,
    /// The position of the outer binding of the same name.
    hides: Option<usize>,
    used: bool,
    /// True while this variable's own bound is checked, such as the `S` of `exists x in S`.
    in_own_bound: bool,
}

/// The free variables of a bare formula.
struct Free<'a> {
    locals: FxHashMap<&'a str, Local>,
    /// The names of predicates that an earlier pass found to be used as nodes.
    used_as_nodes: FxHashSet<&'a str>,
    /// Set for the clauses, which can use the formula's free variables but cannot add any.
    is_closed: bool,
}

impl<'a> Scope<'a> {
    pub(super) fn bare(used_as_nodes: FxHashSet<&'a str>) -> Scope<'a> {
        Scope {
            free: Some(Free { locals: FxHashMap::default(), used_as_nodes, is_closed: false }),
            ..Scope::default()
        }
    }

    pub(super) fn is_bare(&self) -> bool {
        self.free.is_some()
    }

    pub(super) fn close(&mut self) {
        self.free.iter_mut().for_each(|free| free.is_closed = true);
    }

    pub(super) fn depth(&self) -> usize {
        self.bindings.len()
    }

    pub(super) fn names(&self) -> impl Iterator<Item = &'a str> {
        let bound = self.bindings.iter().map(|binding| binding.name);
        bound.filter(|&name| name != MEMBER).chain(self.free_names())
    }

    pub(super) fn free_names(&self) -> impl Iterator<Item = &'a str> {
        self.free.iter().flat_map(|free| free.locals.keys().copied())
    }

    pub(super) fn free_locals(&self) -> impl Iterator<Item = Local> {
        self.free.iter().flat_map(|free| free.locals.values().copied())
    }

    /// How many variables were in scope when the one of this name was bound.
    pub(super) fn depth_of(&self, name: &str) -> Option<usize> {
        self.innermost.get(name).copied()
    }

    pub(super) fn is_used_as_node(&self, name: &str) -> bool {
        self.free.as_ref().is_some_and(|free| free.used_as_nodes.contains(name))
    }

    /// Sets `in_own_bound` for the bindings from position `start` on.
    pub(super) fn cover(&mut self, start: usize, covered: bool) {
        self.bindings[start..].iter_mut().for_each(|binding| binding.in_own_bound = covered);
    }
}

#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Local(Local, Sort),
    Predicate(DefinitionId),
    /// No definition has the name, or several do.
    Unknown,
}

impl<'a> Checker<'a, '_> {
    pub(super) fn new_local(&mut self, name: TextRange, sort: Sort) -> Local {
        self.terms.locals.push((sort, name));
        Local::new(self.terms.locals.len() - 1)
    }

    /// Brings a variable into scope. Its name must differ from all that were bound since depth `start`.
    pub(super) fn bind(&mut self, place: TextRange, sort: Sort, start: usize) -> Local {
        let (name, local) = (self.file.text(place), self.new_local(place, sort));
        self.terms.mentions.push((place, local));
        let hides = self.scope.innermost.insert(name, self.scope.bindings.len());
        if let Some(first) = hides.filter(|&first| first >= start) {
            let first = self.terms.locals[self.scope.bindings[first].local.index()].1;
            self.report.add(
                Diagnostic::error(format!("`{name}` is listed twice"))
                    .primary(self.file.span(place), "listed again here")
                    .secondary(self.file.span(first), "first listed here"),
            );
        }
        if self.scope.depth() == MAX_SCOPE {
            self.report.past_limit = true;
            let message = format!("more than the limit of {MAX_SCOPE} variables are in scope");
            let span = self.file.span(place);
            self.report.add(Diagnostic::error(message).primary(span, "the limit is passed here"));
        }
        self.scope.bindings.push(Binding { name, local, hides, used: false, in_own_bound: false });
        local
    }

    /// Ends the scope of the variables bound since depth `start`.
    pub(super) fn unbind(&mut self, start: usize) {
        for binding in self.scope.bindings.split_off(start).into_iter().rev() {
            let name = binding.name;
            match binding.hides {
                Some(hidden) => self.scope.innermost.insert(name, hidden),
                None => self.scope.innermost.remove(name),
            };
            if !binding.used && name != MEMBER && !name.starts_with('_') {
                let (sort, place) = self.terms.locals[binding.local.index()];
                let help = match sort {
                    Sort::Set => "remove it, or use it".into(),
                    _ => format!("remove it, or call it `_{name}` if that is meant"),
                };
                self.report.add(
                    Diagnostic::warning(format!("unused variable `{name}`"))
                        .primary(self.file.span(place), "the formula never mentions it")
                        .with_help(help),
                );
            }
        }
    }

    /// The expression's text, if it is a name without a `module::` before it.
    pub(super) fn plain_name(&self, expression: ExpressionId) -> Option<&'a str> {
        match self.file.expression(expression) {
            Expression::Name(None, name) => Some(self.file.text(*name)),
            _ => None,
        }
    }

    /// What the expression means, if it is a name. A bound variable hides a predicate; a free one does not.
    pub(super) fn meaning(&self, expression: ExpressionId) -> Option<Meaning> {
        let &Expression::Name(module, name) = self.file.expression(expression) else { return None };
        let (module, name) = (module.map(|module| self.file.text(module)), self.file.text(name));
        if let (None, Some(&position)) = (module, self.scope.innermost.get(name)) {
            let local = self.scope.bindings[position].local;
            return Some(Meaning::Local(local, self.terms.locals[local.index()].0));
        }
        let free = self.scope.free.as_ref().filter(|_| module.is_none());
        let free = free.and_then(|free| free.locals.get(name));
        Some(match (&self.modules.look_up(self.module, module, name)[..], free) {
            (&[only], _) => Meaning::Predicate(only),
            ([], Some(&local)) => Meaning::Local(local, Sort::Node),
            _ => Meaning::Unknown,
        })
    }

    /// The variable that the expression names, if it is bound and has that sort. Counts as a use.
    pub(super) fn variable(&mut self, expression: ExpressionId, sort: Sort) -> Option<Local> {
        let position = *self.scope.innermost.get(self.plain_name(expression)?)?;
        let binding = &mut self.scope.bindings[position];
        let local = binding.local;
        if self.terms.locals[local.index()].0 != sort {
            return None;
        }
        binding.used = true;
        self.terms.mentions.push((self.file.place(expression), local));
        if binding.in_own_bound {
            self.report_own_bound(expression, position);
        }
        Some(local)
    }

    /// The free variable of a bare formula that the expression names, if it can be one.
    pub(super) fn free_variable(&mut self, expression: ExpressionId) -> Option<Local> {
        let name = self.plain_name(expression).filter(|name| self.could_be_free(name))?;
        let place = self.file.place(expression);
        let locals = &mut self.terms.locals;
        let local = *self.scope.free.as_mut()?.locals.entry(name).or_insert_with(|| {
            locals.push((Sort::Node, place));
            Local::new(locals.len() - 1)
        });
        // Terms are not always checked from left to right.
        let first = &mut locals[local.index()].1;
        if place.start < first.start {
            *first = place;
        }
        self.terms.mentions.push((place, local));
        Some(local)
    }

    pub(super) fn could_be_free(&self, name: &str) -> bool {
        let free = self.scope.free.as_ref();
        free.is_some_and(|free| !free.is_closed || free.locals.contains_key(name))
            && name != MEMBER
            && Sort::of_variable(name) == Sort::Node
            && !self.scope.innermost.contains_key(name)
    }

    fn report_own_bound(&mut self, mention: ExpressionId, position: usize) {
        let Binding { name, local, .. } = self.scope.bindings[position];
        let (sort, place) = self.terms.locals[local.index()];
        let later = self.scope.bindings.get(position + 1).filter(|next| next.in_own_bound);
        let word = |sort| if sort == Sort::Set { "subset" } else { "in" };
        let help = match later.map(|later| later.name) {
            Some(later) => format!(
                "give `{name}` a bound of its own: `{name} {} _, {later} {} …`",
                word(sort),
                word(Sort::of_variable(later)),
            ),
            None => format!("if the bound means another `{name}`, rename the new one"),
        };
        self.report.add(
            Diagnostic::error(format!("the bound of `{name}` mentions `{name}` itself"))
                .primary(self.span(mention), "mentioned here")
                .secondary(self.file.span(place), "the bound covers this name")
                .with_note("a bound covers every name since the bound before it")
                .with_help(help),
        );
    }
}
