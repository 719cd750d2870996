//! Checking nodes, sets, relations, patterns and integers.

use std::sync::Arc;

use super::Checker;
use super::mismatch::Type;
use super::scope::Meaning;
use crate::base::{Diagnostic, with_stack};
use crate::compiler::alphabet::validate_regex;
use crate::compiler::logic::Pattern;
use crate::language::dialects::Shape;
use crate::language::resolve::literals::unknown_kind;
use crate::language::resolve::modules::DefinitionId;
use crate::language::resolve::terms::{
    FormulaId, IntTerm, Local, PatternTerm, RelationId, RelationTerm, SetId, SetTerm, StartTerm,
};
use crate::language::syntax::tree::{
    Expression, ExpressionId, MEMBER, Repetition, SetOperator, Slash, Sort, TextRange,
};

impl Checker<'_, '_> {
    pub(super) fn node(&mut self, expression: ExpressionId) -> Local {
        let known =
            self.variable(expression, Sort::Node).or_else(|| self.free_variable(expression));
        known.unwrap_or_else(|| {
            self.mismatch(expression, Type::Node);
            self.new_local(self.file.place(expression), Sort::Node)
        })
    }

    /// Whether `node` would accept the expression.
    pub(super) fn could_be_node(&self, expression: ExpressionId) -> bool {
        self.type_of(expression) == Type::Node
            || self.plain_name(expression).is_some_and(|name| self.could_be_free(name))
    }

    /// Whether the expression is a node, in a position where a set would do too.
    pub(super) fn prefers_node(&self, expression: ExpressionId) -> bool {
        let is_set = self.type_of(expression) == Type::Set
            && !self.plain_name(expression).is_some_and(|name| self.scope.is_used_as_node(name));
        self.could_be_node(expression) && !is_set
    }

    pub(super) fn start_term(&mut self, expression: ExpressionId) -> StartTerm {
        if self.prefers_node(expression) {
            StartTerm::Node(self.node(expression))
        } else {
            StartTerm::Set(self.set(expression))
        }
    }

    pub(super) fn set(&mut self, expression: ExpressionId) -> SetId {
        let term = with_stack(|| self.set_term(expression)).unwrap_or_else(|| {
            self.mismatch(expression, Type::Set);
            SetTerm::Everything
        });
        self.add_set(term, expression)
    }

    pub(super) fn add_set(&mut self, term: SetTerm, at: ExpressionId) -> SetId {
        self.terms.sets.push((term, self.file.place(at)));
        SetId::new(self.terms.sets.len() - 1)
    }

    fn set_term(&mut self, expression: ExpressionId) -> Option<SetTerm> {
        Some(match self.file.expression(expression) {
            Expression::Everything => SetTerm::Everything,
            Expression::Embedded(_) => SetTerm::Embedded(self.embedded(expression, Shape::Set)?),
            Expression::Listed(members) => {
                SetTerm::Listed(members.iter().map(|&member| self.listed(member)).collect())
            }
            Expression::Comprehension(names, body) => {
                let ([member], body) = self.comprehension(names, *body)?;
                SetTerm::Comprehension(member, body)
            }
            Expression::Call(relation, from) if from.len() == 1 => match self.type_of(*relation) {
                Type::Relation => {
                    SetTerm::Image(self.relation(*relation), self.start_term(from[0]))
                }
                _ => return None,
            },
            Expression::Combination(first, rest) => self.combination(*first, rest),
            Expression::Path(start, steps) => self.path(*start, steps),
            &Expression::Step(base, key) => self.step(base, key),
            &Expression::Items(base) => self.items(base),
            &Expression::Filter(base, index) if self.is_item(expression) => self.item(base, index),
            &Expression::Filter(base, condition) => self.filter(expression, base, condition),
            _ if self.type_of(expression) == Type::Pattern => {
                SetTerm::Labelled(self.label_pattern(expression))
            }
            _ => match self.variable(expression, Sort::Set) {
                Some(local) => SetTerm::Local(local),
                None => SetTerm::Predicate(self.predicate(expression, Type::Set)?),
            },
        })
    }

    fn listed(&mut self, member: ExpressionId) -> Local {
        let help = match self.type_of(member) {
            Type::Formula => "the set of the nodes with a property is `{ y : … }`",
            Type::Pattern => "the nodes with one of several labels are `\"a\" | \"b\"`",
            _ => return self.node(member),
        };
        self.mismatch_with(member, Type::Node, Some(help.into()));
        self.new_local(self.file.place(member), Sort::Node)
    }

    /// The predicate that the expression names, if it can serve as a set or as a relation.
    fn predicate(&mut self, expression: ExpressionId, wanted: Type) -> Option<DefinitionId> {
        let Meaning::Predicate(id) = self.meaning(expression)? else { return None };
        self.calls.push((id, self.file.place(expression)));
        (self.type_of(expression) == wanted).then_some(id)
    }

    fn comprehension<const N: usize>(
        &mut self,
        names: &[ExpressionId],
        body: ExpressionId,
    ) -> Option<([Local; N], FormulaId)> {
        let names = <[ExpressionId; N]>::try_from(names).ok()?;
        let start = self.scope.depth();
        let locals = names.map(|name| {
            let place = self.comprehension_name(name);
            self.bind(place, Sort::Node, start)
        });
        let body = self.formula(body);
        self.unbind(start);
        Some((locals, body))
    }

    fn comprehension_name(&mut self, expression: ExpressionId) -> TextRange {
        let (name, help) = match (self.plain_name(expression), self.file.expression(expression)) {
            (Some(MEMBER), _) => (expression, "`.` belongs to a filter, as in `_[leaf(.)]`".into()),
            (Some(name), _) if Sort::of_variable(name) == Sort::Node => {
                return self.file.place(expression);
            }
            (_, &Expression::Binary(_, name, _)) => {
                let (left, whole) = (self.quote(name), self.quote(expression));
                (name, format!("put the condition after the colon: `{{ {left} : {whole} and … }}`"))
            }
            _ => (expression, "the name of a node does not start with a capital".into()),
        };
        self.report.add(
            Diagnostic::error("expected the name of a node before `:`")
                .primary(self.span(expression), "not the name of a node")
                .with_help(help),
        );
        self.file.place(name)
    }

    fn combination(
        &mut self,
        first: ExpressionId,
        rest: &[(SetOperator, ExpressionId)],
    ) -> SetTerm {
        let first = self.set(first);
        let rest: Vec<_> = rest.iter().map(|&(operator, set)| (operator, self.set(set))).collect();
        // A union of patterns is one test, however many alternatives it has.
        let mut merged = PatternTerm::default();
        for &(operator, set) in [(SetOperator::Union, first)].iter().chain(&rest) {
            let (SetOperator::Union, SetTerm::Labelled(pattern)) =
                (operator, &self.terms.sets[set.index()].0)
            else {
                return SetTerm::Combination(first, rest);
            };
            merged.written.extend_from_slice(&pattern.written);
            merged.parameters.extend_from_slice(&pattern.parameters);
        }
        SetTerm::Labelled(merged)
    }

    fn path(&mut self, start: Option<ExpressionId>, steps: &[(Slash, ExpressionId)]) -> SetTerm {
        // A leading `//T` is just T, which may be any set.
        let exempt = usize::from(start.is_none() && steps[0].0 == Slash::Double);
        steps[exempt..].iter().for_each(|&(_, step)| self.refuse_inner_path(step));
        let start = start.map(|start| self.start_term(start));
        SetTerm::Path(start, steps.iter().map(|&(slash, step)| (slash, self.set(step))).collect())
    }

    fn refuse_inner_path(&mut self, step: ExpressionId) {
        let mut pending = vec![step];
        while let Some(part) = pending.pop() {
            match self.file.expression(part) {
                Expression::Combination(first, rest) => {
                    pending.extend(rest.iter().map(|operand| operand.1).chain([*first]));
                }
                &Expression::Filter(base, _) => pending.push(base),
                Expression::Path(..) | Expression::Step(..) | Expression::Items(_) => self.report.add(
                    Diagnostic::error("a path cannot stand inside a later step of another")
                        .primary(self.span(part), "this path is inside a step")
                        .with_note("a step only filters the nodes reached, so this would not mean what it does in XPath")
                        .with_help("write each path in full, as in `x/\"a\"/\"b\" | x/\"c\"`"),
                ),
                _ => {}
            }
        }
    }

    pub(super) fn relation(&mut self, expression: ExpressionId) -> RelationId {
        let place = self.file.place(expression);
        let term = with_stack(|| self.relation_term(expression)).unwrap_or_else(|| {
            self.mismatch(expression, Type::Relation);
            RelationTerm::Local(self.new_local(place, Sort::Relation))
        });
        self.terms.relations.push((term, place));
        RelationId::new(self.terms.relations.len() - 1)
    }

    fn relation_term(&mut self, expression: ExpressionId) -> Option<RelationTerm> {
        Some(match self.file.expression(expression) {
            Expression::Comprehension(names, body) => {
                let ([from, to], body) = self.comprehension(names, *body)?;
                RelationTerm::Comprehension(from, to, body)
            }
            Expression::Embedded(_) => {
                RelationTerm::Embedded(self.embedded(expression, Shape::Relation)?)
            }
            &Expression::Repeat(step, repetition) => {
                let step = self.relation(step);
                match repetition {
                    Repetition::Plus => RelationTerm::Plus(step),
                    Repetition::Star => RelationTerm::Star(step),
                    Repetition::Times(times) => RelationTerm::Power(step, self.int(times)),
                }
            }
            _ => match self.variable(expression, Sort::Relation) {
                Some(local) => RelationTerm::Local(local),
                None => RelationTerm::Predicate(self.predicate(expression, Type::Relation)?),
            },
        })
    }

    pub(super) fn pattern(&mut self, expression: ExpressionId) -> PatternTerm {
        self.alternatives(expression, |_, _, _| {})
    }

    /// As `pattern`, and records where its strings are written, in case they are tested as labels.
    pub(super) fn label_pattern(&mut self, expression: ExpressionId) -> PatternTerm {
        self.alternatives(expression, |checker, text, literal| {
            if !checker.modules.is_standard(checker.module) {
                checker.literals.add(text, checker.module, checker.span(literal));
            }
        })
    }

    pub(super) fn kind_pattern(&mut self, expression: ExpressionId) -> PatternTerm {
        self.alternatives(expression, |checker, text, literal| {
            if let Some(warning) = unknown_kind(text, &checker.span(literal)) {
                checker.report.add(warning);
            }
        })
    }

    /// Checks `P | Q | …`, and calls `on_string` with each string literal in it.
    fn alternatives(
        &mut self,
        expression: ExpressionId,
        on_string: impl Fn(&mut Self, &Arc<str>, ExpressionId),
    ) -> PatternTerm {
        let mut term = PatternTerm::default();
        let mut pending = vec![expression];
        while let Some(part) = pending.pop() {
            match self.file.expression(part) {
                Expression::String(text) => {
                    on_string(self, text, part);
                    term.written.push(Pattern::Literal(Arc::clone(text)));
                }
                Expression::Regex(regex) => {
                    self.check_regex(regex, part);
                    term.written.push(Pattern::Regex(Arc::clone(regex)));
                }
                Expression::Missing => term.written.push(Pattern::Literal(self.quote(part).into())),
                Expression::List(items) => {
                    for &item in items.iter().rev() {
                        match self.file.expression(item) {
                            Expression::Number(digits) => {
                                term.written.push(Pattern::Literal(Arc::clone(digits)))
                            }
                            Expression::Constant(truth) => {
                                term.written.push(Pattern::Literal(truth.to_string().into()))
                            }
                            _ if self.is_null(item) => {}
                            _ => pending.push(item),
                        }
                    }
                }
                Expression::Combination(first, rest)
                    if rest.iter().all(|operand| operand.0 == SetOperator::Union) =>
                {
                    pending.extend(rest.iter().rev().map(|operand| operand.1).chain([*first]));
                }
                _ => match self.variable(part, Sort::Pattern) {
                    Some(local) => term.parameters.push(local),
                    None => self.mismatch(part, Type::Pattern),
                },
            }
        }
        term
    }

    pub(super) fn check_regex(&mut self, regex: &str, literal: ExpressionId) {
        let Err((cause, range)) = validate_regex(regex) else { return };
        let message =
            if range.is_some() { format!("invalid regular expression: {cause}") } else { cause };
        let mut place = self.file.place(literal);
        let start = place.start + "re\"".len();
        // With an escaped quote, offsets in the regex differ from those in the source, so the whole literal is shown.
        if let Some(range) = range.filter(|_| place.end - start == regex.len() + 1) {
            place = TextRange { start: start + range.start, end: start + range.end };
        }
        self.report.add(Diagnostic::error(message).primary(self.file.span(place), "here"));
    }

    pub(super) fn int(&mut self, expression: ExpressionId) -> IntTerm {
        if let Some(local) = self.variable(expression, Sort::Int) {
            return IntTerm::Parameter(local);
        }
        match self.file.expression(expression) {
            Expression::Number(text) => match text.parse() {
                Ok(number) => return IntTerm::Written(number),
                Err(_) => self.report.add(
                    Diagnostic::error(format!("expected a whole number, from 0 to {}", u64::MAX))
                        .primary(self.span(expression), "not such a number"),
                ),
            },
            Expression::Missing => {}
            _ => self.mismatch(expression, Type::Number),
        }
        IntTerm::Written(1)
    }
}
