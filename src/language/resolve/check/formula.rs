//! Checking connectives, quantifiers and calls.

use super::Checker;
use super::mismatch::Type;
use super::scope::Meaning;
use crate::base::{Diagnostic, with_stack};
use crate::compiler::logic::Axis;
use crate::compiler::logic::Comparison;
use crate::language::clauses::Term;
use crate::language::resolve::modules::DefinitionId;
use crate::language::resolve::terms::{Argument, FormulaId, FormulaTerm, Group};
use crate::language::syntax::tree::{Binder, Bound, Expression, ExpressionId, Quantifier, Sort};

/// Stands in for a formula that has an error.
pub(super) const BROKEN: FormulaTerm = FormulaTerm::Constant(false);

impl Checker<'_, '_> {
    pub(super) fn formula(&mut self, expression: ExpressionId) -> FormulaId {
        let term = with_stack(|| self.formula_term(expression));
        self.add_formula(term, expression)
    }

    pub(super) fn add_formula(&mut self, term: FormulaTerm, at: ExpressionId) -> FormulaId {
        self.terms.formulas.push((term, self.file.place(at)));
        FormulaId::new(self.terms.formulas.len() - 1)
    }

    fn formula_term(&mut self, expression: ExpressionId) -> FormulaTerm {
        match self.file.expression(expression) {
            &Expression::Constant(truth) => FormulaTerm::Constant(truth),
            &Expression::Not(operand) => FormulaTerm::Not(self.formula(operand)),
            Expression::Connected(connective, parts) => {
                let parts = parts.iter().map(|&part| self.formula(part)).collect();
                FormulaTerm::Connected(*connective, parts)
            }
            Expression::Quantified(quantifier, binders, body) => {
                self.quantified(*quantifier, binders, *body)
            }
            &Expression::Binary(operator, left, right) => {
                self.binary(expression, operator, left, right)
            }
            Expression::Call(callee, arguments) if self.type_of(expression) == Type::Formula => {
                self.call(expression, *callee, arguments)
            }
            _ if let Some(column) = self.named_column(expression)
                && matches!(self.terms.scalars[column.index()], Term::Holds(_)) =>
            {
                let truth = self.add_scalar(Term::Text("true".into()));
                FormulaTerm::Compares(self.scalar(expression), Comparison::Equal, truth)
            }
            _ => {
                self.mismatch(expression, Type::Formula);
                BROKEN
            }
        }
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        binders: &[Binder],
        body: ExpressionId,
    ) -> FormulaTerm {
        let start = self.scope.depth();
        let mut groups = Vec::new();
        for group in binders.split_inclusive(|binder| binder.bound.is_some()) {
            let group_start = self.scope.depth();
            let bound = group.last().and_then(|last| last.bound);
            let mut variables = Vec::new();
            for binder in group {
                let sort = Sort::of_variable(self.file.text(binder.name));
                variables.push(self.bind(binder.name, sort, start));
                if let Some(bound) = bound {
                    self.check_bound_word(binder, sort, bound);
                }
            }
            self.scope.cover(group_start, true);
            groups.push(Group { variables, bound: bound.map(|(_, set)| self.set(set)) });
            self.scope.cover(group_start, false);
        }
        let body = self.formula(body);
        self.unbind(start);
        FormulaTerm::Quantified(quantifier, groups, body)
    }

    fn check_bound_word(
        &mut self,
        binder: &Binder,
        sort: Sort,
        (word, set): (Bound, ExpressionId),
    ) {
        let (what, wrong, right) = match (sort, word) {
            (Sort::Set, Bound::In) => ("a set", "in", "subset"),
            (Sort::Node, Bound::Subset) => ("a node", "subset", "in"),
            _ => return,
        };
        let name = self.file.text(binder.name);
        let help = match binder.bound {
            Some(_) => format!("write `{name} {right} {}`", self.quote(set)),
            None => format!("give `{name}` a bound of its own: `{name} {right} _`"),
        };
        self.report.add(
            Diagnostic::error(format!("`{name}` is {what}, so it cannot be bounded by `{wrong}`"))
                .primary(self.file.span(binder.name), format!("this is {what}"))
                .secondary(self.span(set), "this bound covers it")
                .with_note("a variable is a set if its name starts with a capital, else a node")
                .with_help(help),
        );
    }

    fn call(
        &mut self,
        call: ExpressionId,
        callee: ExpressionId,
        arguments: &[ExpressionId],
    ) -> FormulaTerm {
        if let Some(term) = self.builtin(callee, arguments) {
            return term;
        }
        match (self.meaning(callee), arguments) {
            (Some(Meaning::Predicate(id)), _) => return self.call_predicate(call, id, arguments),
            (Some(Meaning::Unknown), _) => self.unknown_name(callee, Type::Predicate),
            _ if self.type_of(callee) != Type::Relation => self.mismatch(callee, Type::Predicate),
            (_, &[from, to]) => {
                return FormulaTerm::Related(self.relation(callee), self.node(from), self.node(to));
            }
            _ => self.report.add(
                Diagnostic::error(format!("a relation takes 2 nodes, not {}", arguments.len()))
                    .primary(self.span(call), "in this call"),
            ),
        }
        BROKEN
    }

    fn call_predicate(
        &mut self,
        call: ExpressionId,
        id: DefinitionId,
        arguments: &[ExpressionId],
    ) -> FormulaTerm {
        let definition = self.modules.definition(id);
        if definition.body.is_none() {
            return BROKEN;
        }
        if definition.parameters.len() != arguments.len() {
            self.wrong_arity(call, id, arguments.len());
            return BROKEN;
        }
        self.calls.push((id, self.file.place(call)));
        let mut checked = Vec::new();
        for (index, (parameter, &argument)) in
            definition.parameters.iter().zip(arguments).enumerate()
        {
            self.argument = Some((argument, id, index));
            checked.push(match parameter.sort {
                Sort::Node => Argument::Node(self.node(argument)),
                Sort::Set => Argument::Set(self.set(argument)),
                Sort::Pattern => Argument::Pattern(self.label_pattern(argument)),
                Sort::Int => Argument::Int(self.int(argument)),
                Sort::Relation => Argument::Relation(self.relation(argument)),
            });
        }
        FormulaTerm::Call(id, checked)
    }

    /// Checks `builtin::name(…)`, by which the standard library, and only it, names the compiler's atoms.
    fn builtin(&mut self, callee: ExpressionId, arguments: &[ExpressionId]) -> Option<FormulaTerm> {
        let &Expression::Name(Some(module), name) = self.file.expression(callee) else {
            return None;
        };
        if self.file.text(module) != "builtin" || !self.modules.is_standard(self.module) {
            return None;
        }
        if self.file.text(name) == "head" {
            return Some(FormulaTerm::Head(self.node(arguments[0])));
        }
        let (from, to) = (self.node(arguments[0]), self.node(arguments[1]));
        let axis = match self.file.text(name) {
            "child" => Axis::Child,
            "descendant" => Axis::Descendant,
            "next" => Axis::Next,
            "following_sibling" => Axis::FollowingSibling,
            "spells" => return Some(FormulaTerm::Spells(from, to, self.pattern(arguments[2]))),
            _ => return None,
        };
        Some(FormulaTerm::Axis(axis, from, to))
    }
}
