//! Checking `S[φ]` and `S[n]`.
//!
//! `.` is an ordinary node variable that each filter binds anew.

use super::Checker;
use super::mismatch::Type;
use crate::base::{Diagnostic, with_stack};
use crate::language::resolve::terms::{
    End, FormulaId, FormulaTerm, Group, IntTerm, Local, SetId, SetTerm,
};
use crate::language::syntax::tree::{
    Expression, ExpressionId, MEMBER, Quantifier, SetOperator, Sort, TextRange,
};

impl Checker<'_, '_> {
    pub(super) fn filter(
        &mut self,
        whole: ExpressionId,
        base: ExpressionId,
        condition: ExpressionId,
    ) -> SetTerm {
        let set = self.set(base);
        if let Some((end, index)) = self.position(condition) {
            self.refuse_position_in_path(whole, base);
            return SetTerm::Position(set, end, index);
        }
        let Some(dot) = self.find_member(condition) else {
            self.missing_member(whole, condition);
            return SetTerm::Everything;
        };
        let start = self.scope.depth();
        let member = self.bind(dot, Sort::Node, start);
        let body = self.condition(condition);
        self.unbind(start);
        let passing = self.add_set(SetTerm::Comprehension(member, body), condition);
        SetTerm::Combination(set, vec![(SetOperator::Intersection, passing)])
    }

    /// The term `exists member in set: body`.
    pub(super) fn for_some(
        &mut self,
        member: Local,
        set: SetId,
        body: FormulaTerm,
        at: ExpressionId,
    ) -> FormulaTerm {
        let group = Group { variables: vec![member], bound: Some(set) };
        FormulaTerm::Quantified(Quantifier::Exists, vec![group], self.add_formula(body, at))
    }

    /// Checks a filter's condition. There a set, alone or under connectives, means "it has a member".
    fn condition(&mut self, expression: ExpressionId) -> FormulaId {
        let term = match self.file.expression(expression) {
            &Expression::Not(operand) => FormulaTerm::Not(with_stack(|| self.condition(operand))),
            Expression::Connected(connective, parts) => {
                let parts = parts.iter().map(|&part| with_stack(|| self.condition(part)));
                FormulaTerm::Connected(*connective, parts.collect())
            }
            _ if matches!(self.type_of(expression), Type::Set | Type::Pattern) => {
                self.warn_of_whole_forest(expression);
                let member = self.new_local(self.file.place(expression), Sort::Node);
                let set = self.set(expression);
                self.for_some(member, set, FormulaTerm::Constant(true), expression)
            }
            _ => return self.formula(expression),
        };
        self.add_formula(term, expression)
    }

    /// Warns of the `"b"` in `[./"a" or "b"]`, which looks at the whole forest and not at `.`.
    fn warn_of_whole_forest(&mut self, set: ExpressionId) {
        if self.type_of(set) == Type::Pattern {
            self.doubt(
                Diagnostic::warning("this part of the filter does not depend on `.`")
                    .primary(self.span(set), "true if any node of the forest has this label")
                    .with_help(format!("for a child of the member, write `./{}`", self.quote(set))),
            );
        }
    }

    fn position(&mut self, index: ExpressionId) -> Option<(End, IntTerm)> {
        let text: &str = match self.file.expression(index) {
            Expression::Number(text) => text,
            Expression::Missing => "1",
            &Expression::Negate(name) => {
                return Some((End::Last, IntTerm::Parameter(self.variable(name, Sort::Int)?)));
            }
            _ => return Some((End::First, IntTerm::Parameter(self.variable(index, Sort::Int)?))),
        };
        let (end, digits) = text.strip_prefix('-').map_or((End::First, text), |d| (End::Last, d));
        let message = match digits.parse() {
            Ok(0) => "positions count from 1".into(),
            Ok(number) => return Some((end, IntTerm::Written(number))),
            Err(_) => format!("a position is a whole number, from 1 to {}", u64::MAX),
        };
        self.report.add(
            Diagnostic::error(message)
                .primary(self.span(index), "no member has this position")
                .with_help("the first is `[1]`, and the last `[-1]`"),
        );
        Some((end, IntTerm::Written(1)))
    }

    fn refuse_position_in_path(&mut self, whole: ExpressionId, base: ExpressionId) {
        let mut pending = vec![base];
        while let Some(part) = pending.pop() {
            match self.file.expression(part) {
                Expression::Combination(first, rest) => {
                    pending.extend(rest.iter().map(|operand| operand.1).chain([*first]));
                }
                // The base of an inner position was searched when that position was checked.
                &Expression::Filter(inner, condition)
                    if self.type_of(condition) != Type::Number =>
                {
                    pending.push(inner);
                }
                Expression::Path(..) => {
                    let path = self.quote(part);
                    return self.report.add(
                        Diagnostic::error("a position cannot follow a path in brackets")
                            .primary(self.span(whole), "XPath would count through the whole document")
                            .with_note("a position here counts among siblings")
                            .with_help(format!(
                                "for the first under each parent, write `{path}[1]`\nfor the first of \
                                 all, write `use sets;` and `first({path}, x)`"
                            )),
                    );
                }
                _ => {}
            }
        }
    }

    /// The place of a `.` that this filter binds. A `.` in an inner filter's condition does not count.
    fn find_member(&self, condition: ExpressionId) -> Option<TextRange> {
        let mut pending = vec![condition];
        while let Some(part) = pending.pop() {
            match self.file.expression(part) {
                _ if self.plain_name(part) == Some(MEMBER) => return Some(self.file.place(part)),
                &Expression::Filter(base, _) => pending.push(base),
                other => other.for_each_operand(|operand| pending.push(operand)),
            }
        }
        None
    }

    fn missing_member(&mut self, whole: ExpressionId, condition: ExpressionId) {
        let place = self.file.place(whole);
        let mut edits = self.insertions(condition);
        edits.sort_by_key(|edit| std::cmp::Reverse(edit.0));
        let mut text = self.file.text(place).to_owned();
        let help = match self.file.text(self.file.place(condition)) {
            "last()" => "the last is `[-1]`".into(),
            written if written.starts_with('$') => {
                "for a key that is a parameter, write `r/$key`; an index must be a number".into()
            }
            _ if edits.is_empty() || text.len() > 100 || text.contains('\n') => {
                "`.` is the member, as in `\"book\"[.year < 1850]`".into()
            }
            _ => {
                edits.iter().for_each(|&(at, piece)| text.insert_str(at - place.start, piece));
                format!("write `{text}`")
            }
        };
        self.report.add(
            Diagnostic::error("this filter never mentions `.`, the member that it tests")
                .primary(self.span(condition), "the same for every member")
                .with_help(help),
        );
    }

    /// For a suggested fix: the text to insert at each offset to make the condition's sets start from `.`.
    fn insertions(&self, condition: ExpressionId) -> Vec<(usize, &'static str)> {
        let mut edits = Vec::new();
        // Each part, and whether it stands where a formula could.
        let mut pending = vec![(condition, true)];
        while let Some((part, is_condition)) = pending.pop() {
            let TextRange { start, end } = self.file.place(part);
            match (self.file.expression(part), self.type_of(part)) {
                (_, Type::Pattern) => edits.push((start, "./")),
                (Expression::Path(None, _), _) => edits.push((start, ".")),
                (Expression::Name(..), Type::Unknown) if !self.is_likely_variable(part) => {
                    edits.extend([(start, "./\""), (end, "\"")]);
                }
                (Expression::Name(..), Type::Set) if is_condition => {
                    let is_variable =
                        self.plain_name(part).map(Sort::of_variable) == Some(Sort::Set);
                    edits.push(if is_variable { (start, ". in ") } else { (end, "(.)") });
                }
                (&Expression::Binary(_, left, right), _) => {
                    let is_constant = matches!(self.type_of(left), Type::Number);
                    pending.push((if is_constant { right } else { left }, false));
                }
                (&Expression::Path(Some(first), _) | &Expression::Filter(first, _), _) => {
                    pending.push((first, false));
                }
                (Expression::Call(_, arguments), _) if arguments.len() == 1 => {
                    pending.push((arguments[0], false));
                }
                (parts @ (Expression::Not(_) | Expression::Connected(..)), _) => {
                    parts.for_each_operand(|operand| pending.push((operand, true)));
                }
                (
                    parts @ (Expression::Count(_)
                    | Expression::Value(_)
                    | Expression::Kind(_)
                    | Expression::Combination(..)),
                    _,
                ) => parts.for_each_operand(|operand| pending.push((operand, false))),
                _ => {}
            }
        }
        edits
    }

    /// In a bare formula, a name of one letter is more likely a variable than a label without quotes.
    fn is_likely_variable(&self, name: ExpressionId) -> bool {
        self.plain_name(name).is_some_and(|name| name.len() == 1 && self.could_be_free(name))
    }
}
