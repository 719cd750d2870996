//! Checking `is`, `in`, `subset` and the comparisons, whose meaning depends on their operands.

use super::Checker;
use super::formula::BROKEN;
use super::mismatch::Type;
use crate::base::{Diagnostic, Kind, Phrase};
use crate::compiler::alphabet::validate_number;
use crate::compiler::logic::{Axis, Comparison, Field, Pattern};
use crate::language::order::{MOST_ORDERED, ordered};
use crate::language::parameters::as_number;
use crate::language::resolve::terms::{FormulaTerm, IntTerm, NumberTerm};
use crate::language::syntax::tree::{Expression, ExpressionId, Operator, Sort};

/// The comparison `whole`, split up. `compare` swaps its sides to put a field or a count on the left.
#[derive(Clone, Copy)]
struct Compared {
    whole: ExpressionId,
    comparison: Comparison,
    left: ExpressionId,
    right: ExpressionId,
}

impl Checker<'_, '_> {
    pub(super) fn binary(
        &mut self,
        whole: ExpressionId,
        operator: Operator,
        left: ExpressionId,
        right: ExpressionId,
    ) -> FormulaTerm {
        let operator = self.against_list(operator, left, right);
        if let Some(term) = self.computed(operator, left, right) {
            let negate = operator == Operator::IsNot && matches!(term, FormulaTerm::IsNull(_));
            return self.negate_if(negate, term, whole);
        }
        if let Some(term) = self.against_keyword(whole, operator, [left, right]) {
            return term;
        }
        if self.refuse_habit(whole, operator, [left, right]) {
            return BROKEN;
        }
        let term = match operator {
            Operator::Compare(comparison) => {
                return self.compare(Compared { whole, comparison, left, right });
            }
            Operator::Is | Operator::IsNot => {
                return self.matches(whole, left, operator == Operator::IsNot, right);
            }
            Operator::In | Operator::NotIn if self.is_bound_set(left) => {
                let help =
                    format!("for a set, write `{} subset {}`", self.quote(left), self.quote(right));
                self.mismatch_with(left, Type::Node, Some(help));
                BROKEN
            }
            Operator::In | Operator::NotIn => FormulaTerm::Member(self.node(left), self.set(right)),
            Operator::Subset => FormulaTerm::Subset(self.set(left), self.set(right)),
        };
        self.negate_if(operator == Operator::NotIn, term, whole)
    }

    /// A list of constants is a pattern of its items, so `in` and `==` with one mean `is`.
    fn against_list(
        &self,
        operator: Operator,
        left: ExpressionId,
        right: ExpressionId,
    ) -> Operator {
        use Expression::{Constant, List, Missing, Number, Regex, String};
        let is_constant = |&item: &ExpressionId| {
            matches!(self.file.expression(item), String(_) | Regex(_) | Number(_) | Constant(_))
                || self.is_null(item)
        };
        let is_list = match self.file.expression(right) {
            List(items) => items.iter().all(is_constant),
            Missing | String(_) => {
                self.quote(right).starts_with('$')
                    && matches!(operator, Operator::In | Operator::NotIn)
            }
            _ => false,
        };
        match operator {
            _ if !is_list
                || self.tested(left).is_none()
                    && !self.is_scalar(left)
                    && !self.is_calculated(left) =>
            {
                operator
            }
            Operator::In | Operator::Compare(Comparison::Equal) => Operator::Is,
            Operator::NotIn | Operator::Compare(Comparison::NotEqual) => Operator::IsNot,
            _ => operator,
        }
    }

    /// Checks the test of a value against `true`, `false` or `null`, if that is what this is.
    fn against_keyword(
        &mut self,
        whole: ExpressionId,
        operator: Operator,
        [left, right]: [ExpressionId; 2],
    ) -> Option<FormulaTerm> {
        let denies = match operator {
            Operator::Is | Operator::Compare(Comparison::Equal) => false,
            Operator::IsNot | Operator::Compare(Comparison::NotEqual) => true,
            _ => return None,
        };
        let with_value = |(side, word)| {
            Some((side, self.field(side).filter(|own| own.0 == Field::Value)?, word))
        };
        let (side, tested, word) =
            [(left, right), (right, left)].into_iter().find_map(with_value)?;
        if self.is_null(word) && matches!(self.type_of(word), Type::Unknown | Type::Cell) {
            let has_value = self.has_value(whole, tested.1);
            return Some(self.negate_if(!denies, has_value, whole));
        }
        let &Expression::Constant(truth) = self.file.expression(word) else { return None };
        Some(self.test_field(whole, tested, |checker, node| {
            let is_equal = checker.typed_test(
                side,
                node,
                Pattern::Literal(truth.to_string().into()),
                Kind::Boolean,
            );
            checker.negate_if(denies, is_equal, whole)
        }))
    }

    /// `<`, `<=`, `>=` or `>` of a field with a string.
    fn order_strings(
        &mut self,
        Compared { whole, comparison, left, right }: Compared,
        constant: &str,
    ) -> FormulaTerm {
        let written = self.quote(right);
        let (message, help): (_, Phrase) = if validate_number(constant).is_ok() {
            let help = match written.starts_with('$') {
                true => as_number(written),
                false => "to compare a value as a number, write the number without quotes".into(),
            };
            (
                format!(
                    "a string that is a number cannot be compared with `{}`",
                    comparison.symbol()
                ),
                help,
            )
        } else if constant.len() > MOST_ORDERED {
            (
                format!("a formula orders by a string of at most {MOST_ORDERED} bytes"),
                self.move_to_clause("where", whole).into(),
            )
        } else {
            let (tested, pattern) = (
                self.tested(left).expect("it is a field"),
                Pattern::Regex(ordered(comparison, constant).into()),
            );
            return self.test_field(whole, tested, |checker, node| {
                checker.typed_test(left, node, pattern, Kind::String)
            });
        };
        self.report.add(
            Diagnostic::error(message).primary(self.span(right), "this string").with_help(help),
        );
        BROKEN
    }

    fn is_bound_set(&self, expression: ExpressionId) -> bool {
        self.type_of(expression) == Type::Set && !self.could_be_node(expression)
    }

    fn negate_if(&mut self, negate: bool, term: FormulaTerm, at: ExpressionId) -> FormulaTerm {
        if negate { FormulaTerm::Not(self.add_formula(term, at)) } else { term }
    }

    /// Checks `is` or `is not`. On a set, both ask for some member, so the negation goes inside.
    fn matches(
        &mut self,
        whole: ExpressionId,
        subject: ExpressionId,
        negate: bool,
        pattern: ExpressionId,
    ) -> FormulaTerm {
        let test = |checker: &mut Self, field, node| {
            let term = checker.field_matches(field, node, pattern);
            let term = checker.applied_to(subject, node, term);
            checker.negate_if(negate, term, whole)
        };
        match self.tested(subject) {
            Some(tested) => {
                self.test_field(whole, tested, |checker, node| test(checker, tested.0, node))
            }
            None => {
                let node = self.node(subject);
                test(self, Field::Label, node)
            }
        }
    }

    /// In a comparison, `label(x)` is a label and `text(x)` a value, even if a predicate of one node has the name.
    fn compared_type(&self, side: ExpressionId) -> Type {
        match self.tested(side) {
            Some((Field::Label, _)) => Type::Label,
            Some((Field::Value, _)) => Type::Value,
            _ => self.type_of(side),
        }
    }

    fn compare(&mut self, compared: Compared) -> FormulaTerm {
        let measures =
            |found| matches!(found, Type::Value | Type::Kind | Type::Label | Type::Count);
        let Compared { comparison, left, right, .. } = compared;
        if self.refuse_arithmetic(compared.whole, left)
            || self.refuse_arithmetic(compared.whole, right)
        {
            return BROKEN;
        }
        match (self.compared_type(left), self.compared_type(right)) {
            (first, second) if measures(first) && measures(second) => {
                self.refuse_two_measures(compared, first);
                BROKEN
            }
            (_, second) if measures(second) => {
                let comparison = comparison.flipped();
                self.compare(Compared { comparison, left: right, right: left, ..compared })
            }
            (Type::Value | Type::Kind | Type::Label, _) => self.compare_string(compared),
            (Type::Count, _) => self.compare_count(compared),
            _ if self.prefers_node(left) || self.prefers_node(right) => {
                self.compare_nodes(compared)
            }
            (Type::Number, _) => self.compare_nodes(compared),
            _ => self.compare_sets(compared),
        }
    }

    /// Reports `side` if it is arithmetic, and returns whether it did. Only `count(S) % m` is regular.
    fn refuse_arithmetic(&mut self, whole: ExpressionId, side: ExpressionId) -> bool {
        let (message, label) = match *self.file.expression(side) {
            Expression::Remainder(counted, _)
                if matches!(self.file.expression(counted), Expression::Count(_)) =>
            {
                return false;
            }
            Expression::CountAll => {
                ("`count(*)` cannot stand in a formula", "this counts the answers of a row")
            }
            _ => match self.file.arithmetic(side, &|operand| self.tested(operand).is_some()) {
                Ok(None) => return false,
                Ok(Some(_)) => ("a formula cannot calculate", "this is arithmetic"),
                Err(error) => {
                    self.report.add(error);
                    return true;
                }
            },
        };
        let is_row = matches!(self.file.expression(side), Expression::CountAll);
        let clause = if is_row { "having" } else { "where" };
        let error = Diagnostic::error(message).primary(self.span(side), label);
        let help = self.advice_on_sibling(side, Some(whole));
        self.report
            .add(error.with_help(help.unwrap_or_else(|| self.move_to_clause(clause, whole))));
        true
    }

    /// The help for a test that only a clause can make.
    pub(super) fn move_to_clause(&self, clause: &str, test: ExpressionId) -> String {
        format!("move the test into a clause after the formula: `{clause} {}`", self.quote(test))
    }

    /// Reports `<`, `<=`, `>=` or `>` between things that have no order.
    fn refuse_order(&mut self, compared: Compared, subject: &str, help: &str) {
        if !matches!(compared.comparison, Comparison::Equal | Comparison::NotEqual) {
            let symbol = compared.comparison.symbol();
            self.report.add(
                Diagnostic::error(format!("{subject} cannot be compared with `{symbol}`"))
                    .primary(self.span(compared.whole), "only `==` and `!=` apply")
                    .with_help(help),
            );
        }
    }

    fn compare_string(&mut self, compared: Compared) -> FormulaTerm {
        let Compared { whole, comparison, left, right } = compared;
        if let (Some(tested @ (Field::Value | Field::Label, _)), Type::Number) =
            (self.tested(left), self.type_of(right))
        {
            let number = match self.file.expression(right) {
                Expression::Number(text) => {
                    if let Err(cause) = validate_number(text) {
                        self.report
                            .add(Diagnostic::error(cause).primary(self.span(right), "this number"));
                    }
                    Some(NumberTerm::Written(text.clone()))
                }
                _ => self.variable(right, Sort::Int).map(NumberTerm::Parameter),
            };
            return self.test_field(whole, tested, |checker, node| {
                let Some(bound) = number else { return BROKEN };
                checker.applied_to(
                    left,
                    node,
                    FormulaTerm::Number(tested.0, node, comparison, bound),
                )
            });
        }
        if let Expression::Regex(_) | Expression::Combination(..) = self.file.expression(right) {
            let word = if comparison == Comparison::NotEqual { "is not" } else { "is" };
            let help = format!("write `{} {word} {}`", self.quote(left), self.quote(right));
            let error = Diagnostic::error("a comparison takes one string or a number");
            self.report.add(error.primary(self.span(right), "this is a pattern").with_help(help));
            return BROKEN;
        }
        let orders = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        match self.file.expression(right) {
            _ if !orders || self.compared_type(left) == Type::Kind => {}
            Expression::String(constant) => return self.order_strings(compared, constant),
            Expression::Missing => return self.order_strings(compared, "$"),
            _ => {}
        }
        self.refuse_order(compared, "these", "order a value or a label by a number or a string");
        self.matches(whole, left, comparison == Comparison::NotEqual, right)
    }

    fn compare_count(&mut self, compared: Compared) -> FormulaTerm {
        let (counted, modulus) = match *self.file.expression(compared.left) {
            Expression::Remainder(counted, modulus) => (counted, Some(modulus)),
            _ => (compared.left, None),
        };
        let &Expression::Count(set) = self.file.expression(counted) else {
            unreachable!("any other count was refused as arithmetic")
        };
        let (set, number) = (self.set(set), self.int(compared.right));
        let Some(written) = modulus else {
            return FormulaTerm::Count(set, compared.comparison, number);
        };
        let modulus = self.int(written);
        if let IntTerm::Written(0) = modulus {
            self.report.add(
                Diagnostic::error("the modulus is zero")
                    .primary(self.span(written), "must be 1 or more"),
            );
        }
        let term = FormulaTerm::Remainder { set, modulus, remainder: number };
        self.refuse_order(compared, "a remainder", "join the remainders that you want with `or`");
        self.negate_if(compared.comparison == Comparison::NotEqual, term, compared.whole)
    }

    fn compare_nodes(&mut self, compared: Compared) -> FormulaTerm {
        let Compared { whole, comparison, left, right } = compared;
        let (symbol, subject, object) = (comparison.symbol(), self.quote(left), self.quote(right));
        let word = if comparison == Comparison::NotEqual { "is not" } else { "is" };
        let help = match self.type_of(right) {
            Type::Pattern => Some(format!(
                "write `{subject} {word} {object}` for the label, or `value({subject}) {word} {object}`"
            )),
            Type::Number => Some(format!("write `value({subject}) {symbol} {object}`")),
            Type::Set if !self.could_be_node(right) => {
                Some(format!("write `{subject} in {object}`, or `{{{subject}}} == {object}`"))
            }
            _ => None,
        };
        if help.is_some() && self.prefers_node(left) {
            self.mismatch_with(right, Type::Node, help);
            return BROKEN;
        }
        let (left, right) = (self.node(left), self.node(right));
        let (negate, term) = match comparison {
            Comparison::Equal => (false, FormulaTerm::Axis(Axis::Same, left, right)),
            Comparison::NotEqual => (true, FormulaTerm::Axis(Axis::Same, left, right)),
            Comparison::Less => (false, FormulaTerm::Axis(Axis::Before, left, right)),
            Comparison::GreaterOrEqual => (true, FormulaTerm::Axis(Axis::Before, left, right)),
            Comparison::Greater => (false, FormulaTerm::Axis(Axis::Before, right, left)),
            Comparison::LessOrEqual => (true, FormulaTerm::Axis(Axis::Before, right, left)),
        };
        self.negate_if(negate, term, whole)
    }

    fn compare_sets(&mut self, compared: Compared) -> FormulaTerm {
        let Compared { comparison, left, right, .. } = compared;
        let orders = !matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        let unknown = |side| self.type_of(side) == Type::Unknown;
        let nodes = self.could_be_node(left) && self.could_be_node(right);
        if orders && nodes || unknown(left) && !self.is_bound_set(right) {
            return self.compare_nodes(compared);
        }
        if self.type_of(right) == Type::Number {
            self.mismatch(left, Type::Number);
            return BROKEN;
        }
        if !orders {
            self.warn_of_set_comparison(compared.whole, comparison, [left, right]);
        }
        let term = FormulaTerm::SameSet(self.set(left), self.set(right));
        self.refuse_order(compared, "sets", "write `S subset T`, or `count(S) <= 3`");
        self.negate_if(comparison == Comparison::NotEqual, term, compared.whole)
    }

    /// Reports a comparison of two counts, values, labels or kinds, which MSO cannot express.
    fn refuse_two_measures(&mut self, compared: Compared, found: Type) {
        let outside = "monadic second-order logic cannot say this: a finite automaton would have to \
                       remember one side, however large, until it met the other";
        let (message, note) = match found {
            Type::Count => ("the sizes of two sets cannot be compared in a formula", outside),
            Type::Value => ("the values of two nodes cannot be compared in a formula", outside),
            Type::Label => ("the labels of two nodes cannot be compared in a formula", outside),
            _ => (
                "the kinds of two nodes cannot be compared in a formula",
                "there, a kind can only be matched with a pattern",
            ),
        };
        self.report.add(
            Diagnostic::error(message)
                .primary(self.span(compared.whole), "one side must be a constant")
                .with_note(note)
                .with_help(self.move_to_clause("where", compared.whole)),
        );
    }
}
