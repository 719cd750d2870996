//! Gives a query the columns that only the data can name. It costs one more query for each `S.*`.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::query::Origin;
use super::{Forest, Query, Table};
use crate::base::Error;
use crate::language::Dialect;
use crate::language::clauses::{Clauses, Members, TermId};
use crate::language::dialects::Part;
use crate::language::resolve::{Program, Statement};
use crate::table::Tuning;

/// Past this, the labels are surely data.
const MOST_COLUMNS: u64 = 10_000;

/// The label of some children, or none for the parents' own values, with the term that reads them.
type Column = (Option<Arc<str>>, TermId);

impl Query {
    /// If it is in a dialect and gives nodes, a query whose [table](Self::table) has their values in place of their ids.
    ///
    /// Objects and elements get a column for each key, attribute or child label, as under `select x.*`. A match's own value is in the
    /// column of its variable.
    ///
    /// ```
    /// use msoc::{CompileOptions, Dialect, Forest, ParseOptions, Program};
    ///
    /// let program = Program::parse_with("//book", &ParseOptions::default().with_dialect(Dialect::XPath))?;
    /// let records = program.main_query(&CompileOptions::default())?.as_records().unwrap();
    /// let table = records.table(&Forest::parse(r#"shelf(book(title="Emma") book(year="1901"))"#)?)?;
    /// assert_eq!(table.columns(), ["title", "year"]);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    pub fn as_records(&self) -> Option<Query> {
        let origin = self.origin.as_ref()?;
        let gives_nodes =
            origin.program.options.dialect.is_some() && origin.statement().clauses.is_none();
        gives_nodes.then(|| Query { is_of_records: true, ..self.clone() })
    }

    /// False if a match can be less than the node that stands for it, as the text of an element is under XPath's `text()`.
    pub fn gives_whole_nodes(&self) -> bool {
        let lists = self.origin.iter().flat_map(|origin| &origin.statement().dialects.list);
        lists.flat_map(|list| &list.branches).all(|own| own.parts == [Part::Node])
    }

    /// Whether the data names some of its columns.
    pub(super) fn spreads(&self) -> bool {
        let has_wildcard = |own: &Origin| {
            own.clauses().columns.iter().any(|column| own.program.parents_of(column.1).is_some())
        };
        self.is_of_records || self.origin.as_ref().is_some_and(has_wildcard)
    }

    /// The same query for another statement, which takes the place of its own in this program.
    fn restated(&self, mut program: Program, statement: Statement) -> Query {
        let origin = self.origin.as_ref().expect("the query was written");
        program.statements[origin.index] = statement;
        let origin = Some(Origin { program: Arc::new(program), ..origin.clone() });
        Query { origin, compiled: Arc::default(), is_of_records: false, ..self.clone() }
    }

    /// The table of a query that [spreads](Self::spreads).
    pub(super) fn spread_table(&self, forest: &Forest, tuning: Tuning) -> Result<Table, Error> {
        let origin = self.origin.as_ref().expect("the query was written");
        let (mut program, statement) = (Program::clone(&origin.program), origin.statement());
        let mut written = origin.clauses().columns.clone();
        if self.is_of_records {
            if program.options.dialect == Some(Dialect::Tregex) || !self.gives_whole_nodes() {
                return Table::tuned(
                    &Query { is_of_records: false, ..self.clone() },
                    forest,
                    tuning,
                )?
                .of_matches();
            }
            let (name, variable) = statement.variables[0].clone();
            written.push((name, program.every_child(variable)));
        }
        let mut columns = Vec::new();
        for (name, term) in written {
            match program.parents_of(term).cloned() {
                Some(parents) => {
                    let own =
                        self.columns_of(&mut program, &parents, (forest, tuning))?.into_iter();
                    let path = name.strip_suffix(".*").unwrap_or(&name);
                    columns.extend(own.map(|(label, term)| match label {
                        Some(label) => (label.to_string(), format!("{path}.{label}"), term),
                        None => (path.to_owned(), path.to_owned(), term),
                    }));
                }
                None => columns.push((name.clone(), name, term)),
            }
        }
        let mut uses = FxHashMap::<String, usize>::default();
        columns.iter().for_each(|column| *uses.entry(column.0.clone()).or_default() += 1);
        let columns = columns
            .into_iter()
            .map(|(short, whole, term)| (if uses[&short] == 1 { short } else { whole }, term))
            .collect();
        let clauses = Some(Clauses { columns, ..origin.clauses().clone() });
        Table::tuned(
            &self.restated(program, Statement { clauses, ..statement.clone() }),
            forest,
            tuning,
        )
    }

    fn columns_of(
        &self,
        program: &mut Program,
        parents: &Members,
        (forest, tuning): (&Forest, Tuning),
    ) -> Result<Vec<Column>, Error> {
        let statement = self.origin.as_ref().expect("the query was written").statement();
        let labels_in = |program: &Program, set: &Members, limit: u64| {
            let (mut program, mut labels) = (program.clone(), Vec::<Arc<str>>::new());
            let statement = program.labels_in(statement, set, limit);
            let mut rows =
                Table::tuned(&self.restated(program, statement), forest, tuning)?.rows()?;
            while let Some(row) = rows.next()? {
                labels.extend(row[0].as_str().map(Arc::from));
            }
            Ok::<_, Error>(labels)
        };
        let (children, valued) = (program.children(parents), program.valued(parents));
        let labels = labels_in(program, &children, MOST_COLUMNS + 1)?;
        if labels.len() as u64 > MOST_COLUMNS {
            return Err(Error::limit(format!(
                "there would be more than {MOST_COLUMNS} columns, the limit"
            ))
            .with_help(
                "for keys that are data, make a row of each: `k in r/_ select label(k), value(k)`",
            ));
        }
        let has_values = labels.is_empty() || !labels_in(program, &valued, 1)?.is_empty();
        let own = has_values.then(|| {
            (None, program.column_of(if labels.is_empty() { parents } else { &valued }, None))
        });
        let column =
            |label: Arc<str>| (Some(label.clone()), program.column_of(&children, Some(label)));
        Ok(own.into_iter().chain(labels.into_iter().map(column)).collect())
    }
}
