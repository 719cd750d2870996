//! Checking aggregates. Each takes the members of a set once, or an expression once for each answer of the row.
//!
//! A plain count, sum, extreme or list of a set is a [`Reading`], which the engine can take on the grammar. Any other is a
//! [`Term::Reduce`], for which the members or the answers are listed.

use super::Checker;
use super::clauses::Manner;
use super::mismatch::Type;
use super::scalar::ScalarTerm;
use crate::base::Diagnostic;
use crate::language::clauses::{Aggregate, Function, NodeField, Reading, Reducer, Reduction, Term};
use crate::language::functions::Meaning;
use crate::language::resolve::terms::{ScalarId, SetId, SetTerm};
use crate::language::syntax::tree::{Column, Expression, ExpressionId, Sort, TextRange};

/// What the argument of an aggregate ranges over.
#[derive(Clone, Copy)]
enum Range {
    /// The members of `set`. `part` is the set itself or a field of it, and only functions that go item by item stand around that.
    Members {
        part: ExpressionId,
        set: ExpressionId,
        field: Option<NodeField>,
    },
    /// The items of `[E for y in S]`.
    Loop {
        item: ExpressionId,
        name: TextRange,
        set: ExpressionId,
    },
    Answers,
}

impl<'a> Checker<'a, '_> {
    /// If the expression is an aggregate: its reducer and its arguments.
    fn reducer(&self, expression: ExpressionId) -> Option<(Reducer, &'a [ExpressionId])> {
        match (self.file.expression(expression), self.callee(expression)) {
            (Expression::Count(argument), _) => {
                Some((Reducer::Count, std::slice::from_ref(argument)))
            }
            (_, Some((signature, arguments @ [_, ..])))
                if let Meaning::Reduce(reducer) = signature.meaning =>
            {
                self.is_scalar(expression).then_some((reducer, arguments))
            }
            _ => None,
        }
    }

    fn without_distinct(&self, argument: ExpressionId) -> (ExpressionId, bool) {
        match *self.file.expression(argument) {
            Expression::Distinct(operand) => (operand, true),
            _ => (argument, false),
        }
    }

    /// Whether an argument of an aggregate is a node or a set, or a mistake that is best reported as one.
    pub(super) fn is_plain_set(&self, argument: ExpressionId) -> bool {
        let mentions = |name: ExpressionId, body| {
            let mut parts = self.file.expressions_within(self.file.place(body));
            self.plain_name(name).is_some()
                && parts.any(|part| self.plain_name(part) == self.plain_name(name))
        };
        match self.file.expression(argument) {
            _ if self.is_scalar(argument) && self.type_of(argument) != Type::Set => false,
            // `{ y : φ }` mentions y, which tells it from an object.
            Expression::Comprehension(names, body) => names.len() > 1 || mentions(names[0], *body),
            _ => {
                self.prefers_node(argument)
                    || matches!(
                        self.type_of(argument),
                        Type::Set
                            | Type::Pattern
                            | Type::Relation
                            | Type::Predicate
                            | Type::Unknown
                    )
            }
        }
    }

    fn range(&self, reducer: Reducer, mut part: ExpressionId) -> Range {
        match *self.file.expression(part) {
            _ if matches!(reducer, Reducer::ArgMin | Reducer::ArgMax) => return Range::Answers,
            Expression::ListOf(item, name, set)
                if !matches!(reducer, Reducer::Count | Reducer::List) =>
            {
                return Range::Loop { item, name, set };
            }
            _ => {}
        }
        let whole = part;
        loop {
            // Inside a function, a string is a text and not the nodes that have it for a label.
            if !matches!(self.arithmetic(part), Ok(None))
                || part != whole && self.type_of(part) == Type::Pattern
            {
                return Range::Answers;
            } else if let Some((field, set)) = self.node_field(part) {
                return Range::Members { part, set, field: Some(field) };
            } else if self.is_plain_set(part) {
                return Range::Members { part, set: part, field: None };
            }
            let Some(inner) = self.itemwise_argument(part) else { return Range::Answers };
            part = inner;
        }
    }

    /// The argument that a call changes item by item, if its others are constants.
    fn itemwise_argument(&self, call: ExpressionId) -> Option<ExpressionId> {
        let (signature, arguments) = self.callee(call)?;
        let index = match signature.meaning {
            Meaning::Call(function) => function.itemwise_argument()?,
            Meaning::Capture => 0,
            _ => return None,
        };
        let is_constant = |(at, &own): (usize, &ExpressionId)| {
            at == index || matches!(self.type_of(own), Type::Pattern | Type::Number)
        };
        arguments.get(index).copied().filter(|_| arguments.iter().enumerate().all(is_constant))
    }

    /// Whether a column makes all the answers one group.
    pub(super) fn makes_total(&self, column: ExpressionId) -> bool {
        let mut pending = vec![(column, true)];
        while let Some((part, is_of_row)) = pending.pop() {
            let is_total =
                self.reducer(part).filter(|_| is_of_row).is_some_and(|(reducer, arguments)| {
                    let (argument, is_distinct) = self.without_distinct(arguments[0]);
                    let is_size = reducer == Reducer::Count && self.is_plain_set(argument);
                    is_distinct
                        || !is_size && matches!(self.range(reducer, argument), Range::Answers)
                });
            let expression = self.file.expression(part);
            if is_total || matches!(expression, Expression::CountAll) {
                return true;
            }
            let binds = matches!(
                expression,
                Expression::ListOf(..) | Expression::Filter(..) | Expression::Quantified(..)
            );
            expression.for_each_operand(|operand| pending.push((operand, is_of_row && !binds)));
        }
        false
    }

    /// Whether a count, a sum, a list or the like is written in this part of the text.
    pub(super) fn has_aggregate(&self, place: TextRange) -> bool {
        self.file.expressions_within(place).any(|part| {
            self.reducer(part).is_some()
                || matches!(self.file.expression(part), Expression::CountAll)
        })
    }

    /// Warns if each column aggregates one key of each answer, as `root(r) select sum(r.price)` does.
    pub(super) fn doubt_total(&mut self, columns: &[Column]) {
        let is_of_one_key = |part: ExpressionId| {
            self.reducer(part).is_some_and(|(reducer, arguments)| {
                let is_key = |set| self.is_short(set) && self.is_of_keys(set);
                reducer != Reducer::List && matches!(self.range(reducer, arguments[0]), Range::Members { set, .. } if is_key(set))
            })
        };
        let has_one = |column: &Column| {
            self.file.expressions_within(self.file.place(column.expression)).any(is_of_one_key)
        };
        if let Some(first) = columns.first().filter(|_| columns.iter().all(has_one)) {
            self.doubt(
                Diagnostic::warning("this gives a row for each answer, and no total")
                    .primary(self.span(first.expression), "this is taken of one answer's members")
                    .with_help(format!(
                        "for one row of all the answers, count them too: `select {}, count(*)`",
                        self.quote(first.expression)
                    )),
            );
        }
    }

    pub(super) fn aggregate(
        &mut self,
        call: ExpressionId,
        reducer: Reducer,
        arguments: &[ExpressionId],
    ) -> ScalarTerm {
        let (argument, is_distinct) = self.without_distinct(arguments[0]);
        if reducer == Reducer::Count && !is_distinct && self.is_plain_set(argument) {
            return Term::Read(Reading::Count, self.members(argument));
        }
        let range = self.range(reducer, argument);
        if let (Range::Members { set, .. }, Some(reading)) =
            (range, self.reading(reducer, argument, range).filter(|_| !is_distinct))
        {
            return Term::Read(reading, self.members(set));
        }
        let plain = Manner::default();
        let (set, mut operands) = match range {
            Range::Members { part, set, field } => {
                let counts_nodes = part == argument
                    && self.prefers_node(set)
                    && matches!(reducer, Reducer::Count | Reducer::List);
                let (set, item) = self.each_member(
                    set,
                    field.unwrap_or(if counts_nodes {
                        NodeField::Id
                    } else {
                        NodeField::TypedValue
                    }),
                );
                let manner = Manner { replaced: Some((part, item)), ..plain };
                (Some(set), vec![self.inside_aggregate(manner, |checker| checker.scalar(argument))])
            }
            Range::Loop { item, name, set } => {
                let (members, start) = (self.members(set), self.scope.depth());
                if Sort::of_variable(self.file.text(name)) == Sort::Set {
                    self.report.add(
                        Diagnostic::error("the name of a node does not start with a capital")
                            .primary(self.file.span(name), "this stands for one member"),
                    );
                }
                let member = self.bind(name, Sort::Node, start);
                let item = self.inside_aggregate(plain, |checker| checker.scalar(item));
                self.unbind(start);
                (Some(self.add_set(SetTerm::Binding(member, members), set)), vec![item])
            }
            Range::Answers => {
                self.require_row(call);
                let key = arguments.get(1).copied().filter(|_| reducer != Reducer::Quantile);
                let check = |checker: &mut Self| {
                    [argument].into_iter().chain(key).map(|own| checker.scalar(own)).collect()
                };
                (None, self.inside_aggregate(Manner { is_per_answer: true, ..plain }, check))
            }
        };
        if reducer == Reducer::Quantile {
            let fraction = self.fraction(arguments.get(1).copied());
            operands.push(self.add_scalar(fraction));
        }
        // An extreme is the same with or without repeats.
        let is_distinct = is_distinct
            && !matches!(reducer, Reducer::Min | Reducer::Max | Reducer::ArgMin | Reducer::ArgMax);
        Term::Reduce(Reduction { reducer, is_distinct }, set, operands)
    }

    /// What the engine can read of the set for this aggregate, if it needs no more.
    fn reading(&self, reducer: Reducer, argument: ExpressionId, range: Range) -> Option<Reading> {
        let Range::Members { part, field, .. } = range else { return None };
        let function = match reducer {
            Reducer::List => {
                return (part == argument).then(|| Reading::Each(field.unwrap_or(NodeField::Id)));
            }
            Reducer::Sum => Aggregate::Sum,
            Reducer::Average => Aggregate::Average,
            Reducer::Min => Aggregate::Min,
            Reducer::Max => Aggregate::Max,
            _ => return None,
        };
        let skips_texts = self.callee(argument).is_some_and(|(own, inner)| {
            own.meaning == Meaning::Call(Function::Number) && inner == [part]
        });
        let is_of_values = field.is_none_or(|own| own == NodeField::TypedValue)
            && (part == argument || skips_texts);
        is_of_values.then_some(Reading::Aggregate { function, skips_texts })
    }

    /// A set, and the term for a field of its member.
    fn each_member(&mut self, set: ExpressionId, field: NodeField) -> (SetId, ScalarId) {
        let (members, member) =
            (self.members(set), self.new_local(self.file.place(set), Sort::Node));
        let alone = self.add_set(SetTerm::Listed(vec![member]), set);
        (
            self.add_set(SetTerm::Binding(member, members), set),
            self.add_scalar(Term::Read(Reading::First(field), alone)),
        )
    }

    /// The second argument of `quantile`. `median` has none.
    fn fraction(&mut self, written: Option<ExpressionId>) -> ScalarTerm {
        match written.map(|own| (own, self.file.expression(own))) {
            None | Some((_, Expression::Missing)) => Term::Number("0.5".into()),
            Some((own, Expression::Number(digits)))
                if digits.parse().is_ok_and(|own: f64| (0.0..=1.0).contains(&own)) =>
            {
                let checked = self.scalar(own);
                self.terms.scalars[checked.index()].clone()
            }
            Some((own, _)) => self.refuse(
                Diagnostic::error("a quantile is a number from 0 to 1")
                    .primary(self.span(own), "not such a number")
                    .with_help("the 95th percentile is `0.95`"),
            ),
        }
    }
}
