//! A query's rows on a forest.

use std::fmt;
use std::sync::Arc;

use super::{Count, Forest, Query};
use crate::base::Error;
use crate::engine::Order;
use crate::language::clauses::{Clauses, Term};
use crate::table::{self, Cell, Context, Plan, Request, Tuning};

/// The rows of a query on a forest. It owns what it reads, and cloning is cheap.
///
/// It holds no rows: each method runs the query anew.
///
/// ```
/// use msoc::{Forest, Query};
///
/// let forest = Forest::parse(r#"sale(item="tea" price="2.10")^1000 sale(item="jam" price="4")"#)?;
/// let query = Query::new(
///     r#"s is "sale" group by value(s/"item") as item select item, sum(s/"price") as total"#,
/// )?;
/// let table = query.table(&forest)?;
/// assert_eq!(table.columns(), ["item", "total"]);
///
/// let mut rows = table.rows()?;
/// let first = rows.next()?.unwrap();
/// assert_eq!(first[0].as_str(), Some("tea"));
/// assert_eq!(first[1].to_number().unwrap().to_string(), "2100");
/// # Ok::<(), msoc::Error>(())
/// ```
#[derive(Clone)]
pub struct Table {
    context: Arc<Context>,
    plan: Arc<Plan>,
    columns: Arc<[String]>,
    is_of_variables: bool,
    are_numeric: Arc<[bool]>,
}

/// A stream of rows, each lent from one buffer. It borrows nothing.
pub struct Rows(Box<table::Rows>);

impl Table {
    pub(super) fn new(query: &Query, forest: &Forest) -> Result<Table, Error> {
        Table::tuned(query, forest, Tuning::default())
    }

    pub(crate) fn tuned(query: &Query, forest: &Forest, tuning: Tuning) -> Result<Table, Error> {
        let origin = query.origin.as_ref();
        let origin = origin
            .ok_or_else(|| Error::usage("an automaton written by hand has answers, not rows"))?;
        let (statement, none) = (origin.statement(), Clauses::NONE);
        let clauses = statement.clauses.as_ref().unwrap_or(&none);
        let context = Context::tuned(
            &origin.program,
            &forest.document,
            origin.options,
            &query.budget,
            tuning,
        );
        let request =
            Request { variables: &statement.free(), formula: &statement.formula, clauses };
        let is_of_variables = clauses.columns.is_empty();
        let columns = match is_of_variables {
            true => statement.variables.iter().map(|(name, _)| name.clone()).collect(),
            false => clauses.columns.iter().map(|(name, _)| name.clone()).collect(),
        };
        let computations = &origin.program.computations;
        let is_numeric = |&(_, term): &(String, _)| match *computations.term(term) {
            Term::Key(index) => computations.term(clauses.keys[index]).is_numeric(),
            ref other => other.is_numeric(),
        };
        Ok(Table {
            are_numeric: clauses.columns.iter().map(is_numeric).collect(),
            plan: Arc::new(Plan::new(&origin.program, &request)?),
            context,
            columns,
            is_of_variables,
        })
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Whether the columns are the query's variables, since it has neither `select` nor `group by`.
    pub fn is_of_variables(&self) -> bool {
        self.is_of_variables
    }

    /// Whether each cell of a column is a [`Cell::Number`] or null, whatever the data.
    pub fn is_numeric(&self, column: usize) -> bool {
        self.are_numeric.get(column) == Some(&true)
    }

    /// The number of rows. Where each answer is a row, and no condition has to be computed, it is
    /// found on the grammar.
    ///
    /// # Errors
    ///
    /// As for [`Rows::next`].
    pub fn count(&self) -> Result<Count, Error> {
        table::Rows::new(&self.context, &self.plan, None)?.count().map(Count)
    }

    /// Every row.
    ///
    /// # Errors
    ///
    /// As for [`Rows::next`].
    pub fn rows(&self) -> Result<Rows, Error> {
        self.window(0, None)
    }

    /// At most `limit` rows, after the first `skip`. A sort then holds only those up to the last.
    ///
    /// # Errors
    ///
    /// As for [`Rows::next`].
    pub fn window(&self, skip: impl Into<Count>, limit: Option<u64>) -> Result<Rows, Error> {
        table::Rows::window(&self.context, &self.plan, &skip.into().0, limit)
            .map(|rows| Rows(rows.into()))
    }

    /// `draws` rows, each drawn uniformly and independently, and all held in memory. With
    /// [`Order::Any`] they come as drawn, and otherwise in the table's order.
    ///
    /// # Errors
    ///
    /// As for [`Rows::next`].
    pub fn sample(&self, draws: u64, seed: u64, order: Order) -> Result<Rows, Error> {
        table::Rows::new(&self.context, &self.plan, None)?
            .sample(draws, seed, order != Order::Any)
            .map(|rows| Rows(rows.into()))
    }
}

impl Rows {
    /// The next row, with a cell for each column, or `None` after the last.
    ///
    /// # Errors
    ///
    /// If the budget or a limit is passed, or a value is damaged or was not stored. No row comes after
    /// an error.
    #[expect(clippy::should_implement_trait, reason = "an `Iterator` cannot lend its items")]
    pub fn next(&mut self) -> Result<Option<&[Cell]>, Error> {
        self.0.next()
    }
}

impl fmt::Debug for Table {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Table").field("columns", &self.columns).finish_non_exhaustive()
    }
}

impl fmt::Debug for Rows {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Rows").finish_non_exhaustive()
    }
}
