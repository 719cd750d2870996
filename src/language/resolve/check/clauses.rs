//! Checking a query's clauses, and telling which atoms of a condition are not regular.
//!
//! An atom that would also be valid in a formula is checked as one, so that the automaton decides it.
//! Any other is *computed*: it is evaluated on each row.

use std::sync::Arc;

use super::Checker;
use super::mismatch::Type;
use crate::base::Diagnostic;
use crate::compiler::logic::{Comparison, Field};
use crate::language::clauses::{Function, Term};
use crate::language::resolve::terms::{ClauseTerms, FormulaTerm, ScalarId};
use crate::language::syntax::tree::{
    Clauses, Column, Connective, Expression, ExpressionId, Operator, TextRange,
};

/// The largest n for which `count(S) > n` in a clause is left to the automaton, which needs n states for it.
const MOST_COUNTED: u64 = 64;

/// What is in scope in a clause, beyond the query's variables.
pub(super) struct ClauseScope {
    /// The columns that `as` has named. A later name hides an earlier one.
    names: Vec<(Arc<str>, ScalarId)>,
    stage: Stage,
    /// How many variables are in scope outside any quantifier or filter.
    depth: usize,
    /// The keys of `group by` as they are written, each with the term that a group has for it.
    keys: Vec<(TextRange, ScalarId)>,
    /// What each key is for one answer.
    key_terms: Vec<ScalarId>,
    manner: Manner,
}

/// What the expression around the one being checked asks of it.
#[derive(Clone, Copy, Default)]
pub(super) struct Manner {
    /// It is taken once for each answer of an aggregate, where a field must be of one member.
    pub(super) is_per_answer: bool,
    /// It is a condition that gives a cell. Its tests of values are then computed, so that a batch can decide them.
    pub(super) is_cell: bool,
    /// A part of it that stands for this term.
    pub(super) replaced: Option<(ExpressionId, ScalarId)>,
}

/// What the clause that is being checked ranges over.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    /// `where` and `group by` see the formula's answers.
    Answers,
    /// The other clauses see rows, each of which is one answer or, with `group by`, a group of answers.
    Rows,
    Groups,
    /// An aggregate of a group sees its answers one by one.
    Aggregated,
}

/// What one side of a comparison is.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Text,
    /// A literal, with its value if that is a whole number.
    Number(Option<u64>),
    Field(Field),
    Count,
    /// `count(S) % m`
    Remainder,
    Computed,
    /// A node, a set, or a mistake.
    Other,
}

impl Checker<'_, '_> {
    pub(super) fn clauses(&mut self, clauses: &Clauses) -> ClauseTerms {
        self.row = Some(ClauseScope {
            names: Vec::new(),
            stage: Stage::Answers,
            depth: self.scope.depth(),
            keys: Vec::new(),
            key_terms: Vec::new(),
            manner: Manner::default(),
        });
        let condition = clauses.condition.map(|condition| self.formula(condition));
        let written: Vec<&Column> =
            clauses.keys.iter().map(|key| self.group_key(key, clauses)).collect();
        let mut keys = self.columns(written.iter().copied(), Self::scalar);
        let of_groups: Vec<(String, ScalarId)> = (0..)
            .zip(&keys)
            .map(|(index, key)| (key.0.clone(), self.add_scalar(Term::Key(index))))
            .collect();
        self.bind_names(written.iter().copied(), &of_groups);
        let places = written.iter().map(|key| self.file.place(key.expression));
        let known = places.zip(of_groups.iter().map(|key| key.1)).collect();
        self.clause_scope().keys = known;
        self.clause_scope().key_terms = keys.iter().map(|key| key.1).collect();
        let is_total = keys.is_empty()
            && clauses.columns.iter().any(|column| self.makes_total(column.expression));
        if keys.is_empty() && !is_total {
            self.doubt_total(&clauses.columns);
        }
        keys.extend(is_total.then(|| (String::new(), self.add_scalar(Term::Null))));
        let stage = if keys.is_empty() { Stage::Rows } else { Stage::Groups };
        self.row.iter_mut().for_each(|row| row.stage = stage);
        let mut columns = self.columns(clauses.columns.iter(), Self::column);
        self.bind_names(clauses.columns.iter(), &columns);
        if columns.is_empty() && !keys.is_empty() {
            columns = of_groups;
            columns.push(("count(*)".into(), self.add_scalar(Term::Answers)));
        }
        let having = clauses.having.map(|having| self.formula(having));
        let order = clauses.order.iter();
        let order =
            order.map(|key| (self.sort_key(key.expression, &columns), key.descending)).collect();
        self.row = None;
        let (keys, is_distinct) = (keys.into_iter().map(|key| key.1).collect(), clauses.distinct);
        ClauseTerms {
            condition,
            keys,
            is_total,
            having,
            columns,
            is_distinct,
            order,
            limit: clauses.limit,
        }
    }

    fn columns<'c>(
        &mut self,
        written: impl Iterator<Item = &'c Column> + Clone,
        check: fn(&mut Self, ExpressionId) -> ScalarId,
    ) -> Vec<(String, ScalarId)> {
        let short_name = |column: &Column| {
            column
                .name
                .as_ref()
                .map(|own| own.0.to_string())
                .or_else(|| self.last_key(column.expression).map(str::to_owned))
        };
        let mut uses = rustc_hash::FxHashMap::<String, usize>::default();
        let short_names = Vec::from_iter(written.clone().map(short_name));
        short_names.iter().flatten().for_each(|name| *uses.entry(name.clone()).or_default() += 1);
        let mut columns = Vec::new();
        for (column, name) in written.clone().zip(short_names) {
            let name = name.filter(|name| column.name.is_some() || uses[name] == 1);
            columns.push((
                name.unwrap_or_else(|| self.file.text(column.place).to_owned()),
                check(self, column.expression),
            ));
        }
        let mut first = rustc_hash::FxHashMap::default();
        for ((name, _), column) in columns.iter().zip(written) {
            let earlier: &Column = first.entry(name).or_insert(column);
            if !std::ptr::eq(earlier, column) && (earlier.name.is_some() || column.name.is_some()) {
                let span = |column: &Column| {
                    self.file.span(column.name.as_ref().map_or(column.place, |name| name.1))
                };
                self.report.add(
                    Diagnostic::error(format!("two columns are named `{name}`"))
                        .primary(span(column), "the second one")
                        .secondary(span(earlier), "the first one"),
                );
            }
        }
        columns
    }

    /// Brings into scope the names that `as` gives to these columns, and those of short paths unless they mean something else.
    fn bind_names<'c>(
        &mut self,
        written: impl Iterator<Item = &'c Column>,
        columns: &[(String, ScalarId)],
    ) {
        for (column, (name, term)) in written.zip(columns) {
            let is_free = || {
                !self.scope.names().any(|own| own == name)
                    && self.modules.look_up(self.module, None, name).is_empty()
                    && name != "null"
            };
            if column.name.is_some() || self.is_short(column.expression) && is_free() {
                self.clause_scope().names.push((name.as_str().into(), *term));
            }
        }
    }

    fn clause_scope(&mut self) -> &mut ClauseScope {
        self.row.as_mut().expect("this is a clause")
    }

    pub(super) fn manner(&self) -> Manner {
        self.row.as_ref().map(|row| row.manner).unwrap_or_default()
    }

    /// Checks something in another manner.
    pub(super) fn in_manner<T>(&mut self, manner: Manner, check: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.clause_scope().manner, manner);
        let checked = check(self);
        self.clause_scope().manner = outer;
        checked
    }

    /// Checks what is evaluated for each answer, or each member, that goes into a cell of the row.
    pub(super) fn inside_aggregate<T>(
        &mut self,
        manner: Manner,
        check: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.clause_scope().stage;
        if outer == Stage::Groups {
            self.clause_scope().stage = Stage::Aggregated;
        }
        let checked = self.in_manner(manner, check);
        self.clause_scope().stage = outer;
        checked
    }

    /// The group's key, if the expression is written just as that is.
    pub(super) fn repeated_key(&self, expression: ExpressionId) -> Option<ScalarId> {
        let (row, text) = (
            self.row.as_ref().filter(|_| self.is_of_group())?,
            self.file.text(self.file.place(expression)),
        );
        let is_literal = text.starts_with('$')
            || self.type_of(expression) == Type::Set && !self.is_short(expression);
        let key = row.keys.iter().find(|key| !is_literal && self.file.text(key.0) == text)?;
        // An aggregate is of one answer in a key, and of them all in a column.
        (!self.has_aggregate(key.0)).then_some(key.1)
    }

    /// The term of the key that has this index.
    pub(super) fn key_term(&self, index: usize) -> ScalarId {
        self.row.as_ref().expect("this is a clause").key_terms[index]
    }

    /// The index of the column that a key such as the `2` of `order by 2` stands for.
    fn column_number(&self, key: ExpressionId) -> Option<usize> {
        let Expression::Number(digits) = self.file.expression(key) else { return None };
        digits.parse::<usize>().ok().filter(|_| !self.quote(key).starts_with('$'))?.checked_sub(1)
    }

    /// The key, or the column of `select` that it stands for. An aggregate cannot be a key.
    fn group_key<'c>(&mut self, key: &'c Column, clauses: &'c Clauses) -> &'c Column {
        // A constant with a name is the way to put all the answers in one group.
        if key.name.is_some() {
            return key;
        }
        let column =
            self.column_number(key.expression).and_then(|index| clauses.columns.get(index));
        let name = self
            .plain_name(key.expression)
            .filter(|_| self.type_of(key.expression) == Type::Unknown);
        let is_named = |column: &&Column| {
            name.is_some()
                && column.name.as_ref().map(|own| &*own.0).or(self.last_key(column.expression))
                    == name
        };
        let column = column.or_else(|| clauses.columns.iter().find(is_named));
        column.filter(|column| !self.has_aggregate(column.place)).unwrap_or_else(|| {
            self.doubt_constant(key.expression, "write the key itself, and name it with `as`");
            key
        })
    }

    fn sort_key(&mut self, key: ExpressionId, columns: &[(String, ScalarId)]) -> ScalarId {
        let named = match self.file.expression(key) {
            Expression::String(name) if !self.quote(key).starts_with('$') => {
                columns.iter().find(|column| column.0 == **name)
            }
            _ => self.column_number(key).and_then(|index| columns.get(index)),
        };
        let spreads = |column: &(String, ScalarId)| {
            matches!(self.terms.scalars[column.1.index()], Term::Call(Function::EveryChild, _))
        };
        if self.column_number(key).is_some_and(|index| columns.iter().take(index + 1).any(spreads))
        {
            let error = Diagnostic::error("the columns from a `.*` on have no numbers")
                .primary(self.span(key), "the data decides which column this is");
            self.report.add(error.with_help("write the key itself, as in `order by r.name`"));
        }
        named.map(|column| column.1).unwrap_or_else(|| {
            self.doubt_constant(key, "order by the name or the number of a column of `select`");
            self.scalar(key)
        })
    }

    fn doubt_constant(&mut self, key: ExpressionId, help: &str) {
        if matches!(self.file.expression(key), Expression::Number(_) | Expression::String(_)) {
            self.doubt(
                Diagnostic::warning("this key is the same for every row")
                    .primary(self.span(key), "a constant, not a column")
                    .with_help(help),
            );
        }
    }

    /// The column that the expression names, unless a quantifier or a filter hides it.
    pub(super) fn named_column(&self, expression: ExpressionId) -> Option<ScalarId> {
        let (row, name) = (self.row.as_ref()?, self.plain_name(expression)?);
        let is_hidden = self.scope.depth_of(name).is_some_and(|depth| depth >= row.depth);
        row.names.iter().rev().find(|named| &*named.0 == name && !is_hidden).map(|named| named.1)
    }

    pub(super) fn column_names(&self) -> impl Iterator<Item = &str> {
        self.row.iter().flat_map(|row| &row.names).map(|named| &*named.0)
    }

    /// Whether a set here stands for its union over a group's answers.
    pub(super) fn is_of_group(&self) -> bool {
        let depth = self.scope.depth();
        self.row.as_ref().is_some_and(|row| row.stage == Stage::Groups && row.depth == depth)
    }

    /// Reports `count(*)` or a column's name in a place that ranges over single answers, not rows.
    pub(super) fn require_row(&mut self, expression: ExpressionId) {
        let (label, help) = match self.row.as_ref().map(|row| row.stage) {
            Some(Stage::Answers) => (
                "this clause comes before there are rows",
                "to keep some of the rows, use `having`",
            ),
            Some(Stage::Aggregated) => (
                "this belongs to the whole group",
                "an aggregate looks at one answer at a time, so write out what it needs of that",
            ),
            Some(Stage::Groups) if !self.is_of_group() => (
                "this belongs to the whole group",
                "a filter or a quantifier looks at one answer, so write out what it needs of that",
            ),
            _ => return,
        };
        let error = Diagnostic::error(format!("`{}` cannot stand here", self.quote(expression)));
        self.report.add(error.primary(self.span(expression), label).with_help(help));
    }

    fn side(&self, side: ExpressionId) -> Side {
        let is_whole = |modulus| matches!(self.side(modulus), Side::Number(Some(1..=MOST_COUNTED)));
        match *self.file.expression(side) {
            Expression::String(_) | Expression::Missing => Side::Text,
            Expression::Count(argument) if !self.is_plain_set(argument) => Side::Computed,
            Expression::Number(ref text) => Side::Number(text.parse().ok()),
            Expression::Count(_) => Side::Count,
            Expression::Remainder(counted, modulus)
                if matches!(self.file.expression(counted), Expression::Count(_))
                    && is_whole(modulus) =>
            {
                Side::Remainder
            }
            Expression::CountAll => Side::Computed,
            _ => {
                let arithmetic = self.arithmetic(side);
                match (self.field(side), arithmetic) {
                    (Some((field, _)), _) => Side::Field(field),
                    (_, Ok(None)) if !self.is_scalar(side) => Side::Other,
                    _ => Side::Computed,
                }
            }
        }
    }

    /// Checks an atom of a clause, if it must be computed. For `is not null`, the caller negates the result.
    pub(super) fn computed(
        &mut self,
        operator: Operator,
        left: ExpressionId,
        right: ExpressionId,
    ) -> Option<FormulaTerm> {
        self.row.as_ref()?;
        let (first, second) = (self.side(left), self.side(right));
        let is_boolean = |side| matches!(self.file.expression(side), Expression::Constant(_));
        match operator {
            Operator::Is | Operator::IsNot if self.is_null(right) => {
                Some(FormulaTerm::IsNull(self.scalar(left)))
            }
            Operator::Is | Operator::IsNot if is_boolean(right) && first != Side::Other => {
                let comparison =
                    if operator == Operator::Is { Comparison::Equal } else { Comparison::NotEqual };
                self.computed(Operator::Compare(comparison), left, right)
            }
            Operator::Is | Operator::IsNot => {
                let is_wanted = operator == Operator::Is;
                let is_regular = match first {
                    Side::Field(_) if self.computes_tests() => false,
                    Side::Field(_) => is_wanted || !self.is_of_group(),
                    _ => first == Side::Other,
                };
                (!is_regular).then(|| self.cell_matches(left, right, is_wanted))
            }
            // `value(x) == true` is regular.
            _ if (is_boolean(left) || is_boolean(right))
                && !self.computes_tests()
                && [first, second].contains(&Side::Field(Field::Value)) =>
            {
                None
            }
            Operator::Compare(comparison) => {
                let is_regular = self.is_regular(first, comparison, second)
                    || self.is_regular(second, comparison, first);
                if let Some(other) = [(left, right), (right, left)]
                    .into_iter()
                    .find_map(|(null, other)| self.is_null(null).then_some(other))
                {
                    return Some(self.compare_with_null(other, comparison));
                }
                (!is_regular).then(|| {
                    let sides = [self.any_member(left), self.any_member(right)];
                    let [left, right] = self.as_instants(sides);
                    FormulaTerm::Compares(left, comparison, right)
                })
            }
            _ => None,
        }
    }

    /// `E is P` or `E is not P`. Numbers and instants are compared with a list's items, since they have many spellings.
    fn cell_matches(
        &mut self,
        left: ExpressionId,
        right: ExpressionId,
        is_wanted: bool,
    ) -> FormulaTerm {
        let scalar = self.any_member(left);
        let is_regex =
            |&item: &ExpressionId| matches!(self.file.expression(item), Expression::Regex(_));
        let is_of_cells = matches!(self.file.expression(right), Expression::List(items) if !items.iter().any(is_regex));
        if !is_of_cells || !self.gives_instant(scalar) && self.listed_numbers(right).is_empty() {
            return FormulaTerm::ScalarMatches { scalar, pattern: self.pattern(right), is_wanted };
        }
        let list = self.scalar(right);
        let [scalar, list] = self.as_instants([scalar, list]);
        let is_listed = FormulaTerm::Compares(scalar, Comparison::Equal, list);
        if is_wanted {
            return is_listed;
        }
        let cases =
            [FormulaTerm::IsNull(scalar), is_listed].map(|case| self.add_formula(case, left));
        FormulaTerm::Not(
            self.add_formula(FormulaTerm::Connected(Connective::Or, cases.into()), left),
        )
    }

    /// Whether this is a count or a calculation in a clause.
    pub(super) fn is_calculated(&self, side: ExpressionId) -> bool {
        self.row.is_some()
            && matches!(self.side(side), Side::Count | Side::Remainder | Side::Computed)
    }

    /// `E == null` can only be meant as `E is null`, and `E != null` as `E is not null`.
    fn compare_with_null(&mut self, other: ExpressionId, comparison: Comparison) -> FormulaTerm {
        let is_null = FormulaTerm::IsNull(self.scalar(other));
        if !matches!(comparison, Comparison::Equal | Comparison::NotEqual) {
            let error = Diagnostic::error("nothing is less or greater than null");
            let error = error.primary(self.span(other), "this is compared with null");
            self.report.add(error.with_help("write `is null` or `is not null`"));
        }
        match comparison {
            Comparison::NotEqual => FormulaTerm::Not(self.add_formula(is_null, other)),
            _ => is_null,
        }
    }

    fn computes_tests(&self) -> bool {
        self.manner().is_cell
            && self
                .row
                .as_ref()
                .is_some_and(|row| row.stage != Stage::Groups && row.depth == self.scope.depth())
    }

    fn is_regular(&self, first: Side, comparison: Comparison, second: Side) -> bool {
        let is_equality = matches!(comparison, Comparison::Equal | Comparison::NotEqual);
        match (first, second) {
            (Side::Other, Side::Other | Side::Text | Side::Number(_)) => true,
            (Side::Field(_), _) if self.computes_tests() => false,
            (Side::Field(_), _) if comparison == Comparison::NotEqual && self.is_of_group() => {
                false
            }
            (Side::Field(field), Side::Number(_)) => field != Field::Kind,
            (Side::Field(_), Side::Text) => is_equality,
            (Side::Count, Side::Number(Some(..=MOST_COUNTED))) => !self.is_of_group(),
            (Side::Remainder, Side::Number(Some(_))) => is_equality && !self.is_of_group(),
            _ => false,
        }
    }

    pub(super) fn is_null(&self, expression: ExpressionId) -> bool {
        matches!(self.file.expression(expression), Expression::Null)
            || self.plain_name(expression) == Some("null")
                && self.named_column(expression).is_none()
                && self.type_of(expression) != Type::Node
    }
}
