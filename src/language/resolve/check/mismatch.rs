//! The type of an expression, judged without its context, and the error when another type is wanted.

use super::Checker;
use super::scope::Meaning;
use crate::base::Diagnostic;
use crate::language::parameters::as_number;
use crate::language::resolve::modules::DefinitionId;
use crate::language::syntax::tree::{Expression, ExpressionId, MEMBER, SetOperator, Slash, Sort};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Type {
    Formula,
    Node,
    Set,
    Pattern,
    Number,
    Relation,
    /// A predicate that is neither a set nor a relation.
    Predicate,
    Value,
    Kind,
    Label,
    Count,
    Arithmetic,
    /// Any other form that only a clause can have.
    Cell,
    /// A name that means nothing.
    Unknown,
}

impl Type {
    fn of(sort: Sort) -> Type {
        match sort {
            Sort::Node => Type::Node,
            Sort::Set => Type::Set,
            Sort::Pattern => Type::Pattern,
            Sort::Int => Type::Number,
            Sort::Relation => Type::Relation,
        }
    }

    pub(super) fn noun(self) -> &'static str {
        match self {
            Type::Formula => "a formula",
            Type::Node => "a node",
            Type::Set => "a set",
            Type::Pattern => "a pattern",
            Type::Number => "a number",
            Type::Relation => "a relation",
            Type::Predicate => "a predicate",
            Type::Value => "a value",
            Type::Kind => "a kind",
            Type::Label => "a label",
            Type::Count => "a count",
            Type::Arithmetic => "arithmetic",
            Type::Cell => "a cell",
            Type::Unknown => "an unknown name",
        }
    }
}

impl<'a> Checker<'a, '_> {
    /// The expression's type. This looks at most two levels down, so asking at every level stays linear.
    pub(super) fn type_of(&self, expression: ExpressionId) -> Type {
        match self.file.expression(expression) {
            Expression::Call(callee, _)
                if self.tested(expression).is_some()
                    && self.modules.look_up(self.module, None, self.quote(*callee)).is_empty() =>
            {
                if self.field(expression).is_some() {
                    Type::Label
                } else {
                    Type::Value
                }
            }
            Expression::Call(callee, arguments) if arguments.len() == 1 => {
                let is_call = matches!(self.file.expression(*callee), Expression::Call(..));
                let is_image = !is_call && self.type_of(*callee) == Type::Relation;
                if is_image { Type::Set } else { Type::Formula }
            }
            Expression::Constant(_)
            | Expression::Not(_)
            | Expression::Connected(..)
            | Expression::Quantified(..)
            | Expression::Binary(..)
            | Expression::Call(..) => Type::Formula,
            Expression::String(_)
            | Expression::Regex(_)
            | Expression::List(_)
            | Expression::Missing => Type::Pattern,
            Expression::EveryChild(_)
            | Expression::Distinct(_)
            | Expression::ListOf(..)
            | Expression::Object(_)
            | Expression::Null => Type::Cell,
            Expression::Embedded(_) => self.type_of_embedded(expression),
            Expression::Number(_) => Type::Number,
            Expression::Count(_) | Expression::CountAll | Expression::Remainder(..) => Type::Count,
            Expression::Arithmetic(..) | Expression::Negate(_) => Type::Arithmetic,
            Expression::Value(_) => Type::Value,
            Expression::Kind(_) => Type::Kind,
            Expression::Repeat(..) => Type::Relation,
            Expression::Comprehension(names, _) if names.len() == 2 => Type::Relation,
            Expression::Comprehension(..)
            | Expression::Everything
            | Expression::Combination(..)
            | Expression::Path(..)
            | Expression::Filter(..)
            | Expression::Step(..)
            | Expression::Items(_)
            | Expression::Listed(_) => Type::Set,
            Expression::Name(..) => match self.meaning(expression) {
                Some(Meaning::Local(_, sort)) => Type::of(sort),
                Some(Meaning::Predicate(id)) => self.type_of_predicate(id),
                _ => Type::Unknown,
            },
        }
    }

    fn type_of_predicate(&self, id: DefinitionId) -> Type {
        match self.modules.definition(id).parameters[..] {
            [only] if only.sort == Sort::Node => Type::Set,
            [from, to] if from.sort == Sort::Node && to.sort == Sort::Node => Type::Relation,
            _ => Type::Predicate,
        }
    }

    pub(super) fn mismatch(&mut self, expression: ExpressionId, wanted: Type) {
        self.mismatch_with(expression, wanted, None);
    }

    /// Reports that the expression is not what is wanted, with a general help if none is given.
    pub(super) fn mismatch_with(
        &mut self,
        expression: ExpressionId,
        wanted: Type,
        help: Option<String>,
    ) {
        if self.report.is_full()
            || self.blame_embedded(expression, wanted)
            || self.blame_name(expression, wanted)
        {
            return;
        }
        let meaning = self.meaning(expression);
        let found = match (meaning, self.file.expression(expression)) {
            (Some(Meaning::Predicate(_)), _) => Type::Predicate.noun(),
            (_, Expression::Comprehension(names, _)) if names.len() > 2 => "a list of tuples",
            _ => self.type_of(expression).noun(),
        };
        let (text, noun) = (self.quote(expression), wanted.noun());
        let mut error = Diagnostic::error(match meaning {
            Some(Meaning::Predicate(_)) if matches!(wanted, Type::Set | Type::Relation) => {
                format!("the predicate `{text}` cannot be used as {noun}")
            }
            Some(_) => format!("`{text}` is {found}, not {noun}"),
            None => format!("expected {noun}, found {found}"),
        })
        .primary(self.span(expression), format!("{noun} is needed here"));
        if let Some(Meaning::Local(local, _)) = meaning {
            let introduced = self.file.span(self.terms.locals[local.index()].1);
            error = error.secondary(introduced, format!("introduced as {found} here"));
        }
        if let Some((_, id, index)) = self.argument.filter(|argument| argument.0 == expression) {
            error = self.show_parameter(error, id, index);
        }
        if wanted == Type::Number && text.starts_with('$') {
            return self.report.add(error.with_help(as_number(text)));
        }
        self.report.add(match help.or_else(|| self.advice(expression, wanted)) {
            Some(help) => error.with_help(help),
            None => error,
        });
    }

    /// Reports a name that is unknown or cannot be called. Returns whether a name explains the mismatch,
    /// which is also so if its definition has a syntax error.
    fn blame_name(&mut self, expression: ExpressionId, wanted: Type) -> bool {
        let (name, wanted) = match self.file.expression(expression) {
            Expression::Call(..)
                if matches!(self.type_of(expression), Type::Label | Type::Value) =>
            {
                return false;
            }
            Expression::Call(callee, _) => (*callee, Type::Predicate),
            _ => (expression, wanted),
        };
        match self.meaning(name) {
            Some(Meaning::Unknown) => self.unknown_name(name, wanted),
            Some(Meaning::Predicate(id)) if self.modules.definition(id).body.is_none() => {}
            Some(Meaning::Local(_, sort)) if name != expression && sort != Sort::Relation => {
                self.mismatch(name, wanted)
            }
            _ => return false,
        }
        true
    }

    fn advice(&self, expression: ExpressionId, wanted: Type) -> Option<String> {
        let text = self.quote(expression);
        if let Some(help) =
            self.advice_on_name(expression, wanted).or_else(|| self.advice_on_habit(expression))
        {
            return Some(help);
        }
        if self.looks_like_comment(expression) {
            return Some("`//` is a step of a path; a comment starts with `#`".into());
        }
        Some(match (wanted, self.type_of(expression), self.file.expression(expression)) {
            (Type::Formula, _, Expression::Combination(first, rest))
                if self.type_of(*first) == Type::Formula =>
            {
                let word = if rest[0].0 == SetOperator::Union { "or" } else { "and" };
                format!("`&`, `|` and `-` combine sets; join formulas with `{word}`")
            }
            (Type::Formula, ..)
                if text.starts_with('.') && self.scope.depth_of(MEMBER).is_none() =>
            {
                let path: String = text
                    .split('|')
                    .map(str::trim)
                    .take_while(|part| part.starts_with('.'))
                    .collect();
                format!(
                    "a path starts from a variable, and takes no `|`: `root(r) select r{}`",
                    path.replace(".[", "[")
                )
            }
            (Type::Formula, ..) if self.is_short(expression) => {
                format!(
                    "test it, as in `{text} == true` or `{text} is not null`; or print it after a formula: `select {text}`"
                )
            }
            (Type::Formula, Type::Pattern, _) => format!("write `x is {text}`"),
            (Type::Formula, Type::Set, _) => {
                let mut words = text.split(|next: char| !next.is_alphanumeric());
                let member = if words.any(|word| word == "x") { "y" } else { "x" };
                let text = self.with_quoted_steps(expression);
                format!(
                    "write `{member} in {text}` for its members, or `some({text})` if it has any"
                )
            }
            (Type::Formula, Type::Relation, _) => format!("apply it: `{text}(x, y)`"),
            (Type::Formula, Type::Count, _) => {
                format!("compare it: `{text} == 1`; or print it: `select {text}`")
            }
            (Type::Formula, Type::Value | Type::Kind | Type::Label, _) => {
                format!("test it: `{text} is \"…\"`; or print it after a formula: `select {text}`")
            }
            (Type::Node, ..) if text.starts_with('$') => {
                "`$name` is a parameter; a variable is a plain name, such as `x`".into()
            }
            (Type::Node, _, Expression::Everything) => {
                "for \"some node\", bind one with `exists`, or write `some(child(x))`".into()
            }
            (Type::Node, Type::Set | Type::Pattern, _) => {
                format!("bind one of its nodes: `exists y in {text}: …`")
            }
            (Type::Set | Type::Relation, _, Expression::Comprehension(..)) => {
                "`{ y : … }` is a set, and `{ u, v : … }` a relation".into()
            }
            (Type::Set, Type::Node, _) => format!("the set of that one node is `{{{text}}}`"),
            (Type::Set, Type::Formula, _) => {
                "the set of the nodes with a property is `{ y : … }`".into()
            }
            (Type::Set, Type::Relation, _) => format!("apply it to a node or a set: `{text}(x)`"),
            (Type::Pattern, Type::Number, _) => format!("a string goes in quotes: `\"{text}\"`"),
            (Type::Pattern, Type::Node, _)
                if self.argument.is_none_or(|argument| argument.0 != expression) =>
            {
                "two nodes are compared with `==`".into()
            }
            (Type::Pattern, Type::Set, _) => {
                "a pattern is `\"text\"`, `re\"…\"` or `P | Q`; for a set, write `x in S`".into()
            }
            (Type::Relation | Type::Predicate, Type::Set, Expression::Combination(..)) => {
                "combine relations as in `{ u, v : child(u, v) or next(u, v) }`".into()
            }
            (Type::Predicate, Type::Set, _) => format!("membership is written `x in {text}`"),
            _ => return None,
        })
    }

    fn advice_on_name(&self, expression: ExpressionId, wanted: Type) -> Option<String> {
        let name = self.quote(expression);
        let hides = !self.modules.look_up(self.module, None, name).is_empty();
        let id = match self.meaning(expression)? {
            Meaning::Predicate(id) => id,
            _ if hides => {
                return Some(format!("the variable hides the predicate `{name}`; rename it"));
            }
            _ => return None,
        };
        let signature = self.modules.signature(id);
        Some(match (wanted, self.type_of(expression)) {
            (Type::Formula, _) => format!("call it: `{signature}`"),
            (Type::Set, Type::Relation) => {
                format!("it is a relation, so `{name}(x)` is a set; the label is `\"{name}\"`")
            }
            (Type::Set, _) => {
                format!("a predicate of one node is a set, but this is `{signature}`")
            }
            (Type::Relation, _) => {
                format!("a predicate of two nodes is a relation, but this is `{signature}`")
            }
            (Type::Pattern, Type::Set) => {
                format!("write `{name}(x)`, or `\"{name}\"` for the label")
            }
            (Type::Pattern, _) => format!("a label goes in quotes: `\"{name}\"`"),
            (Type::Node, _) => format!("bind a variable first: `exists {name}: …`"),
            _ => return None,
        })
    }

    /// The expression as written, with quotes added to the unknown names in a path such as `x/a/b`.
    fn with_quoted_steps(&self, expression: ExpressionId) -> String {
        let (mut text, whole) = (self.quote(expression).to_owned(), self.file.place(expression));
        if let Expression::Path(_, steps) = self.file.expression(expression)
            && text == self.file.text(whole)
        {
            let bare = steps.iter().rev().map(|&(_, mut step)| {
                while let Expression::Filter(base, _) = *self.file.expression(step) {
                    step = base;
                }
                step
            });
            for step in bare.filter(|&step| self.type_of(step) == Type::Unknown) {
                let place = self.file.place(step);
                text.insert(place.end - whole.start, '"');
                text.insert(place.start - whole.start, '"');
            }
        }
        text
    }

    /// Whether the expression is a path only because `//` was meant as a comment: `"a" // words`.
    fn looks_like_comment(&self, expression: ExpressionId) -> bool {
        let Expression::Path(_, steps) = self.file.expression(expression) else { return false };
        let spaced = self.file.text(self.file.place(expression)).contains(" // ");
        steps.last().is_some_and(|&(slash, step)| {
            spaced && slash == Slash::Double && self.type_of(step) == Type::Unknown
        })
    }

    fn show_parameter(&self, error: Diagnostic, id: DefinitionId, index: usize) -> Diagnostic {
        if self.modules.is_standard(id.module) {
            let signature = self.modules.signature(id);
            return error.with_note(format!("this is argument {} of `{signature}`", index + 1));
        }
        let parameter = self.modules.definition(id).parameters[index];
        let message =
            format!("`{}` takes {} here", self.modules.name(id), Type::of(parameter.sort).noun());
        error.secondary(self.modules.file(id.module).span(parameter.name), message)
    }

    pub(super) fn wrong_arity(&mut self, call: ExpressionId, id: DefinitionId, given: usize) {
        let definition = self.modules.definition(id);
        let (name, wanted) = (self.modules.name(id), definition.parameters.len());
        let plural = if wanted == 1 { "" } else { "s" };
        let error =
            Diagnostic::error(format!("`{name}` takes {wanted} argument{plural}, not {given}"))
                .primary(self.span(call), format!("expected `{}`", self.modules.signature(id)));
        self.report.add(if self.modules.is_standard(id.module) {
            error
        } else {
            error.secondary(self.modules.file(id.module).span(definition.name), "defined here")
        });
    }
}
