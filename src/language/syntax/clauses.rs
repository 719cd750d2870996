//! The grammar's actions for the clauses after a query's formula.

use super::builder::Builder;
use super::tree::{Clauses, Column, Expression, ExpressionId, Keyword, SortKey, TextRange};
use crate::base::Diagnostic;
use crate::language::parameters::as_number;

/// One clause, as the grammar gives it.
pub(crate) enum Clause {
    Where(ExpressionId),
    GroupBy(Vec<Column>),
    Having(ExpressionId),
    Select { distinct: bool, columns: Vec<Column> },
    OrderBy(Vec<SortKey>),
    Limit(ExpressionId),
}

/// A formula and its clauses.
pub(crate) type Body = (ExpressionId, Option<Clauses>);

impl Builder<'_> {
    /// Joins a formula and its clauses. The grammar ensures that they are not both absent.
    pub(super) fn body(
        &mut self,
        formula: Option<ExpressionId>,
        written: Vec<(TextRange, Clause)>,
    ) -> Body {
        let has_formula = formula.is_some();
        let formula = formula.unwrap_or_else(|| {
            let start = written[0].0.start;
            self.add(start, start, Expression::Constant(true))
        });
        let mut clauses = Clauses { has_formula, ..Clauses::default() };
        for (place, clause) in written {
            let word = self.fill(&mut clauses, clause);
            match clauses.keywords.iter().find(|earlier| earlier.0 == word) {
                Some(&(_, first)) => self.repeated(word, first, place),
                None => clauses.keywords.push((word, place)),
            }
        }
        (formula, (!clauses.keywords.is_empty()).then_some(clauses))
    }

    /// Stores one clause, and returns its keyword.
    fn fill(&mut self, clauses: &mut Clauses, clause: Clause) -> &'static str {
        match clause {
            Clause::Where(condition) => {
                clauses.condition = Some(condition);
                "where"
            }
            Clause::GroupBy(keys) => {
                clauses.keys = keys;
                "group by"
            }
            Clause::Having(condition) => {
                clauses.having = Some(condition);
                "having"
            }
            Clause::Select { distinct, columns } => {
                (clauses.distinct, clauses.columns) = (distinct, columns);
                "select"
            }
            Clause::OrderBy(keys) => {
                clauses.order = keys;
                "order by"
            }
            Clause::Limit(number) => {
                let (number, place) = &self.expressions[number.index()];
                clauses.limit = match number {
                    Expression::Number(digits) => digits.parse().ok(),
                    Expression::Missing => Some(1),
                    _ => None,
                };
                if clauses.limit.is_none() {
                    let message = format!("expected a whole number, from 0 to {}", u64::MAX);
                    let error =
                        Diagnostic::error(message).primary(self.span(*place), "not such a number");
                    let is_text = matches!(number, Expression::String(_));
                    self.errors.push(if is_text {
                        error.with_help(as_number(self.text(*place)))
                    } else {
                        error
                    });
                }
                "limit"
            }
        }
    }

    fn repeated(&mut self, word: &str, first: TextRange, again: TextRange) {
        let help = match word {
            "where" | "having" => "join the conditions with `and`",
            "limit" => "keep one of them",
            _ => "list all the items in one clause, with commas between",
        };
        self.errors.push(
            Diagnostic::error(format!("a query has at most one `{word}`"))
                .primary(self.span(again), "the second one")
                .secondary(self.span(first), "the first one")
                .with_help(help),
        );
    }

    /// Passes on the clauses of a query. For a `pred` or a `claim`, reports them and drops them.
    pub(super) fn allow(&mut self, keyword: Keyword, clauses: Option<Clauses>) -> Option<Clauses> {
        let (item, help) = match keyword {
            Keyword::Query => return clauses,
            Keyword::Pred => ("a `pred`", "make this a `query`"),
            Keyword::Claim => {
                ("a `claim`", "a claim is about all forests, so it is a formula alone")
            }
        };
        let (word, place) = clauses?.keywords[0];
        self.errors.push(
            Diagnostic::error(format!("{item} cannot have `{word}`"))
                .primary(self.span(place), "only a query has clauses")
                .with_help(help),
        );
        None
    }
}
