//! The error for a name that means nothing, or more than one thing.

use super::Checker;
use super::call::is_clause_function;
use super::mismatch::Type;
use crate::base::{Diagnostic, nearest};
use crate::language::resolve::modules::{DefinitionId, ModuleId};
use crate::language::resolve::stdlib;
use crate::language::syntax::tree::{Expression, ExpressionId, MEMBER, Sort, TextRange};

impl Checker<'_, '_> {
    pub(super) fn unknown_name(&mut self, expression: ExpressionId, wanted: Type) {
        let &Expression::Name(module, name) = self.file.expression(expression) else { return };
        if self.report.is_full() {
            return;
        }
        let qualifier = module.map(|module| self.file.text(module));
        let candidates = self.modules.look_up(self.module, qualifier, self.file.text(name));
        let error = match module {
            _ if !candidates.is_empty() => self.ambiguous(expression, &candidates),
            _ if wanted != Type::Node && self.modules.may_lack_names(self.module) => return,
            Some(module) => self.unknown_qualified(module, name),
            None => self.unknown_plain(name, wanted),
        };
        self.report.add(error);
    }

    fn ambiguous(&self, expression: ExpressionId, candidates: &[DefinitionId]) -> Diagnostic {
        let name = self.modules.name(candidates[0]);
        let mut error = Diagnostic::error(format!("`{name}` is defined by more than one import"))
            .primary(self.span(expression), "ambiguous name");
        let mut choices = Vec::new();
        for &id in candidates {
            choices.push(format!("`{}::{name}`", self.modules.qualifier(id.module)));
            if !self.modules.is_standard(id.module) {
                let span = self.modules.file(id.module).span(self.modules.definition(id).name);
                error = error.secondary(span, "it could be this");
            }
        }
        choices.dedup();
        error.with_help(match choices.len() {
            1 => "the files have the same name, so rename one of them".into(),
            _ => format!("write {}", choices.join(" or ")),
        })
    }

    fn unknown_qualified(&self, qualifier: TextRange, place: TextRange) -> Diagnostic {
        let (module, name) = (self.file.text(qualifier), self.file.text(place));
        if let Some(found) = self.modules.qualified(self.module, module).next() {
            let error = Diagnostic::error(format!("`{module}` has no predicate `{name}`"))
                .primary(self.file.span(place), "unknown predicate");
            return match nearest(name, self.modules.predicates(found)) {
                Some(meant) => error.with_help(format!("did you mean `{module}::{meant}`?")),
                None => error,
            };
        }
        let imported = self.modules.used(self.module).filter(|&id| id != ModuleId::PRELUDE);
        let help = if stdlib::text(module).is_some() {
            format!("add `use {module};`")
        } else if self.modules.find(ModuleId::PRELUDE, module).is_some() {
            format!("an axis is a relation: write `{module}(x) & \"{name}\"`")
        } else {
            match nearest(module, imported.map(|id| self.modules.qualifier(id))) {
                Some(meant) => format!("did you mean `{meant}`?"),
                None => "a module must be named in a `use` of this file".into(),
            }
        };
        Diagnostic::error(format!("unknown module `{module}`"))
            .primary(self.file.span(qualifier), "not used by this file")
            .with_help(help)
    }

    fn unknown_plain(&self, place: TextRange, wanted: Type) -> Diagnostic {
        let (name, span) = (self.file.text(place), self.file.span(place));
        if name == MEMBER {
            return Diagnostic::error("`.` stands outside any filter")
                .primary(span, "there is no member here")
                .with_help(
                    "`.` is the member that `S[…]` tests; elsewhere, name a node\njq's `.a | .b` is `root(r) select r.a.b`",
                );
        }
        if let Some(claim) = self.modules.find_any(self.module, name) {
            return Diagnostic::error(format!("`{name}` is a claim, which cannot be called"))
                .primary(span, "used here")
                .secondary(self.file.span(self.modules.definition(claim).name), "a claim")
                .with_help("put its formula in a `pred`, and call that from both places");
        }
        let is_set = Sort::of_variable(name) == Sort::Set;
        if is_set && self.scope.is_bare() && matches!(wanted, Type::Set | Type::Node) {
            let help = match wanted {
                Type::Set => format!(
                    "write `\"{name}\"` for the label, or `query q({name}) = …;` to ask for sets"
                ),
                _ => "the name of a node does not start with a capital".into(),
            };
            return Diagnostic::error(format!("the set `{name}` is not bound"))
                .primary(span, "a formula without a name can leave only nodes free")
                .with_help(help);
        }
        let what = match wanted {
            Type::Predicate | Type::Relation => "predicate",
            Type::Node => "variable",
            _ => "name",
        };
        let error = Diagnostic::error(format!("unknown {what} `{name}`"))
            .primary(span, format!("{} is needed here", wanted.noun()));
        match self.guess(name, wanted) {
            Some(help) => error.with_help(help),
            None => error,
        }
    }

    /// The help for an unknown name: a module to use, a name that is spelt alike, or general advice.
    fn guess(&self, name: &str, wanted: Type) -> Option<String> {
        let callable = !matches!(wanted, Type::Node | Type::Pattern | Type::Number);
        let uses: Vec<String> =
            stdlib::defining(name).map(|module| format!("`use {module};`")).collect();
        let visible = [self.module].into_iter().chain(self.modules.used(self.module));
        let visible = visible.filter(|_| callable);
        let variables = self.scope.names().filter(|_| wanted != Type::Predicate);
        let known = visible.flat_map(|module| self.modules.predicates(module)).chain(variables);
        // Every name of one letter is one edit from every other.
        let near =
            nearest(name, known).filter(|meant| name.len() > 1 || meant.eq_ignore_ascii_case(name));
        let fix = match near {
            _ if callable && !uses.is_empty() => Some(format!("add {}", uses.join(" or "))),
            Some(meant) => Some(format!("did you mean `{meant}`?")),
            None => None,
        };
        let otherwise = match wanted {
            Type::Set | Type::Pattern => {
                format!("a label or a string goes in quotes: `\"{name}\"`")
            }
            Type::Formula => format!("to test a label, write `x is \"{name}\"`"),
            Type::Node => format!("list it in the head, or bind it: `exists {name}: …`"),
            Type::Number => format!("write a number, or declare a parameter `{name}: int`"),
            _ if is_clause_function(name) && uses.is_empty() => {
                let help =
                    format!("`{name}` is a function of the clauses, as in `select {name}(…)`");
                return Some(help);
            }
            _ => return foreign_function(name).map(Into::into).or(fix),
        };
        Some(match fix {
            Some(fix) if matches!(wanted, Type::Set | Type::Pattern) => {
                format!("{fix}\n{otherwise}")
            }
            fix => fix.unwrap_or(otherwise),
        })
    }
}

/// How to say what a function of XPath, jq or MONA does.
fn foreign_function(name: &str) -> Option<&'static str> {
    Some(match name {
        "label" | "name" | "tag" => "a label is tested with `x is \"…\"`, or `label(x) < 70`",
        "contains" | "matches" | "starts_with" | "test" => "write `value(x) is re\"…\"`",
        "size" | "len" => {
            "the size of a set is `count(S)`; that of a text is `length(E)`, in `where`"
        }
        "children" => "did you mean `child`?",
        "position" => "write `nth_child(p, x, n)`",
        _ => return None,
    })
}
