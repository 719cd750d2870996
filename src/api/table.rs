//! A query's rows on a forest.

use std::fmt;
use std::io::{self, BufWriter, Write};
use std::sync::Arc;

use super::query::Origin;
use super::{Count, Forest, Query};
use crate::base::{Error, Hint, phrase};
use crate::compiler::logic::Formula;
use crate::engine::Order;
use crate::forest::formats::Format;
use crate::forest::load::feed::Supply;
use crate::forest::view::FullView;
use crate::language::Dialect;
use crate::language::clauses::{Clauses, Function, NodeField, Reading, Term};
use crate::table::{Cell, Context, Execution, Field, Job, Listing, Reach, Shown, Tuning};

/// The rows of a query on a forest. It owns what it reads, and cloning is cheap.
///
/// Any query has one: without `select` or `group by`, its columns are the variables. A table holds no rows,
/// but keeps what the automaton has found on the grammar, so only its first use pays for that.
///
/// The rows of a query in a [`Dialect`] are that dialect's results, in its order. One node
/// may then have several rows, where [`Query::prepare`] gives each answer once.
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
    origin: Origin,
    job: Job,
    columns: Arc<[String]>,
    lacks_json_values: bool,
    /// If it runs on the full view, that view and the columns that have its numbers for nodes.
    view: Option<(Arc<FullView>, Vec<usize>)>,
}

/// A stream of rows, each lent from one buffer. It borrows nothing.
pub struct Rows {
    listing: Box<Listing>,
    view: Option<(Arc<FullView>, Vec<usize>)>,
    row: Vec<Cell>,
}

impl Table {
    pub(super) fn new(query: &Query, forest: &Forest) -> Result<Table, Error> {
        Table::tuned(query, forest, Tuning::default())
    }

    pub(crate) fn tuned(query: &Query, forest: &Forest, tuning: Tuning) -> Result<Table, Error> {
        Table::supplied(query, (forest, None), tuning)
    }

    /// With a supply, the forest only stands in for what that gives.
    pub(super) fn supplied(
        query: &Query,
        (forest, supply): (&Forest, Option<Arc<Supply>>),
        tuning: Tuning,
    ) -> Result<Table, Error> {
        let origin = query.origin.as_ref();
        let origin = origin
            .ok_or_else(|| Error::usage("an automaton written by hand has answers, not rows"))?;
        if query.spreads() {
            return query.spread_table(forest, tuning);
        }
        let view = query.view_of(forest)?;
        if view.is_none()
            && let Some((query, forest)) = query.with_views(forest)?
        {
            return Table::tuned(&query, &forest, tuning);
        }
        let (program, statement) = (&origin.program, origin.statement());
        let store = view.as_ref().map_or(&forest.store, |view| &view.store);
        let document = store.stand_in();
        let budget = document.rest_of(&query.budget)?;
        let context = Context::new(program, &document, origin.options, &budget, tuning)
            .laid_out(query.layout);
        let (clauses, mut plan) = (origin.clauses(), origin.plan(origin.clauses(), Shown::IDS)?);
        let Clauses { condition, having, columns, .. } = clauses;
        if *condition == Formula::TRUE && *having == Formula::TRUE && !context.takes_shortcuts() {
            plan = plan.sharing(&query.compiled);
        }
        let mut execution = Execution::new(&context, plan);
        execution.list = statement.dialects.list.clone();
        let job = Job::new((store, supply), execution, |is_ordered| {
            let order = if is_ordered { clauses.order.clone() } else { Vec::new() };
            let clauses = Clauses { columns: Vec::new(), order, ..clauses.clone() };
            origin.plan(&clauses, Shown { fields: &[], ..Shown::IDS })
        })?;
        let view = view.map(|view| (view, Vec::from_iter(columns.is_empty().then_some(0))));
        let columns = match columns.is_empty() {
            true => statement.variables.iter().map(|(name, _)| name.clone()).collect(),
            false => columns.iter().map(|(name, _)| name.clone()).collect(),
        };
        let lacks_json_values =
            forest.is_structure_only() && forest.files().any(|(_, format)| format == Format::Json);
        Ok(Table { origin: origin.clone(), job, columns, lacks_json_values, view })
    }

    /// The same rows, with these fields of each variable for columns, as if the query selected them. The
    /// columns have names such as `x.value`, and a set's field is a list. No fields change nothing.
    ///
    /// ```
    /// use msoc::{Field, Forest, Query, Reach};
    ///
    /// let table = Query::new("leaf(x)")?.table(&Forest::parse(r#"book(title="Emma")"#)?)?;
    /// let shown = table.show(&[Field::Path, Field::Value], Reach::Whole)?;
    /// assert_eq!(shown.columns(), ["x.path", "x.value"]);
    /// assert_eq!(shown.rows()?.next()?.unwrap()[1].as_str(), Some("Emma"));
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If the query chooses its own columns, with `select` or `group by`, or if a match is asked of JSON
    /// whose values were dropped.
    pub fn show(&self, fields: &[Field], reach: Reach) -> Result<Table, Error> {
        if fields.is_empty() {
            return Ok(self.clone());
        } else if !self.is_of_variables() {
            return Err(Error::usage("a query with `select` or `group by` has its own columns"));
        } else if fields.contains(&Field::Match) && self.lacks_json_values {
            // Such JSON is written with `0` and `""` for its values, which would pass for data.
            let message =
                phrase!["a match in JSON needs values, which ", Hint::StructureOnly, " dropped"];
            return Err(Error::hinted_usage(message).with_help("show its path or its id"));
        }
        let columns = self.origin.statement().variables.iter().flat_map(|(variable, _)| {
            fields.iter().map(move |field| format!("{variable}.{}", field.name()))
        });
        let plan = self.origin.plan(self.origin.clauses(), Shown { fields, reach })?;
        Ok(Table {
            job: self.job.with_columns_of(plan),
            columns: columns.collect(),
            view: self.view.clone().map(|(view, _)| {
                (view, (0..fields.len()).filter(|&at| fields[at] == Field::Id).collect())
            }),
            ..self.clone()
        })
    }

    /// The same rows, made from the answers in this order. By default that is [`Order::Document`], unless
    /// they hold sets. `Order::Any` is ignored where it could change the rows, as under `limit`. A dialect's
    /// results keep any order of their own.
    #[must_use]
    pub fn in_order(&self, order: Order) -> Table {
        let mut table = self.clone();
        table.job.order = Some(order);
        table
    }

    /// A table for each segment of the forest. Their rows, one table's after another's, are this one's, and each can be made on another
    /// thread or machine that has the forest.
    ///
    /// # Errors
    ///
    /// Unless each row depends on one record alone.
    pub fn partitions(&self) -> Result<Vec<Table>, Error> {
        Ok(self.job.partitions()?.into_iter().map(|job| Table { job, ..self.clone() }).collect())
    }

    /// A dialect's matches, under the names of its variables.
    pub(super) fn of_matches(self) -> Result<Table, Error> {
        Ok(Table {
            columns: Arc::clone(&self.columns),
            ..self.show(&[Field::Match], Reach::Whole)?
        })
    }

    /// The same columns, for these nodes in place of the answers. The query has one variable and no clauses.
    pub(super) fn for_nodes(mut self, nodes: &[u64]) -> Table {
        self.job.nodes = Some(nodes.into());
        self
    }

    #[cfg(test)]
    pub(crate) fn job(&self) -> &Job {
        &self.job
    }

    /// The names of the columns.
    pub fn columns(&self) -> &[String] {
        &self.columns
    }

    /// Whether the columns are of the query's variables, since it has neither `select` nor `group by`.
    pub fn is_of_variables(&self) -> bool {
        self.origin.clauses().columns.is_empty()
    }

    /// The query's dialect, if it has one. The rows are then its matches, which [`Field::Match`] shows, or,
    /// unless the table [is of variables](Self::is_of_variables), the values that an XPath computes.
    pub fn dialect(&self) -> Option<Dialect> {
        self.origin.program.options.dialect
    }

    /// Whether the query selects `tree(…)` as this column.
    pub fn is_tree(&self, column: usize) -> bool {
        matches!(self.term(column), Some(Term::Read(Reading::First(NodeField::Tree), _)))
    }

    /// Whether the query selects `{…}` as this column.
    pub fn is_object(&self, column: usize) -> bool {
        matches!(self.term(column), Some(Term::Call(Function::Object, _)))
    }

    /// Whether each cell of a column is a [`Cell::Number`] or null, whatever the data, unless it calculates an instant.
    pub fn is_numeric(&self, column: usize) -> bool {
        self.term(column).is_some_and(Term::is_numeric)
    }

    /// The expression that a column selects, directly or as a key of `group by`.
    fn term(&self, column: usize) -> Option<&Term> {
        let (clauses, computations) = (self.origin.clauses(), &self.origin.program.computations);
        Some(match computations.term(clauses.columns.get(column)?.1) {
            &Term::Key(index) => computations.term(clauses.keys[index]),
            other => other,
        })
    }

    /// Whether, after the first use, [`count`](Self::count) and the start of any [`window`](Self::window)
    /// take no pass over the data or the rows.
    pub fn has_random_access(&self) -> bool {
        self.job.has_random_access()
    }

    /// Runs the automaton now, and not on first use. It gives the numbers of states and of
    /// configurations, as [`Prepared`](crate::Prepared) counts them, unless the rows come from a join
    /// or a ranking, which run automata of their own, or from segments, which are run as they are needed.
    ///
    /// # Errors
    ///
    /// As for [`Query::prepare`].
    pub fn prepare(&self) -> Result<Option<(usize, usize)>, Error> {
        self.job.prepare()
    }

    /// Whether there is a row. For a query with no variables and no columns, whether it is true.
    ///
    /// # Errors
    ///
    /// As for [`Rows::next`].
    pub fn has_row(&self) -> Result<bool, Error> {
        Ok(self.job.count(Some(1))? > 0_u8.into())
    }

    /// The number of rows. Where each answer is a row, and no condition has to be computed, it is
    /// found on the grammar.
    ///
    /// # Errors
    ///
    /// As for [`Rows::next`].
    pub fn count(&self) -> Result<Count, Error> {
        self.job.count(None).map(Count)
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
        self.job.window(&skip.into().0, limit).map(|listing| self.rows_of(listing))
    }

    /// `draws` rows, each drawn uniformly and independently. With
    /// [`Order::Any`] they come as drawn, and otherwise in the table's order.
    ///
    /// # Errors
    ///
    /// As for [`Rows::next`].
    pub fn sample(&self, draws: u64, seed: u64, order: Order) -> Result<Rows, Error> {
        self.job.sample(draws, seed, order).map(|listing| self.rows_of(listing))
    }

    fn rows_of(&self, listing: Listing) -> Rows {
        Rows {
            listing: listing.into(),
            view: self.view.clone().filter(|own| !own.1.is_empty()),
            row: Vec::new(),
        }
    }
}

/// A row of the full view, with the numbers that its nodes have in the forest, or null for one that is hidden there.
fn renumbered(
    row: &[Cell],
    (view, columns): &(Arc<FullView>, Vec<usize>),
) -> Result<Vec<Cell>, Error> {
    let mut row = row.to_vec();
    for &column in columns {
        if let Cell::Node(node) = row[column] {
            row[column] = view.usual_node(node)?.map_or(Cell::Null, Cell::Node);
        }
    }
    Ok(row)
}

impl Rows {
    /// The next row, with a cell for each column, or `None` after the last.
    ///
    /// # Errors
    ///
    /// If the budget or a limit is passed, or a value is damaged or was not stored. No row comes after
    /// an error.
    #[expect(clippy::should_implement_trait, reason = "an `Iterator` cannot lend its items")]
    #[inline]
    pub fn next(&mut self) -> Result<Option<&[Cell]>, Error> {
        let Some(view) = &self.view else { return self.listing.next() };
        let Some(row) = self.listing.next()? else { return Ok(None) };
        self.row = renumbered(row, view)?;
        Ok(Some(&self.row))
    }

    /// Whether [`next`](Self::next) can answer without waiting for the input of a [`Feed`](crate::Feed). If not, it is time to show the rows so far.
    pub fn is_ready(&mut self) -> bool {
        self.listing.is_ready()
    }

    /// Writes the rows that are left to `out`, in order, and returns their number. `spell` writes one. In a
    /// large forest it is called on several threads, which makes this quicker than a loop over
    /// [`next`](Self::next). It buffers, and flushes `out` at the end.
    ///
    /// ```
    /// use std::io::Write;
    ///
    /// use msoc::{Forest, Query};
    ///
    /// let table = Query::new("leaf(x) select label(x)")?.table(&Forest::parse("a(b c)")?)?;
    /// let mut text = Vec::new();
    /// table.rows()?.write(&mut text, |out, row| writeln!(out, "{}", row[0].as_str().unwrap()))?;
    /// assert_eq!(text, b"b\nc\n");
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for `next`, and if writing fails. The rows before the error have been written.
    pub fn write(
        &mut self,
        out: &mut dyn Write,
        spell: impl Fn(&mut BufWriter<&mut dyn Write>, &[Cell]) -> io::Result<()> + Sync,
    ) -> Result<u64, Error> {
        match &self.view {
            None => self.listing.write(out, &spell),
            Some(view) => self.listing.write(out, &|out, row| {
                spell(out, &renumbered(row, view).map_err(io::Error::other)?)
            }),
        }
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
