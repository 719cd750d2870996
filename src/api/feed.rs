//! Running a query on documents while they are being read.

use std::fmt;
use std::sync::Arc;
use std::thread;

use super::{Forest, LoadOptions, Loader, Query, Table};
use crate::base::{Diagnostic, Error, parallel};
use crate::forest::formats::Layout;
use crate::forest::load::feed::{Ending, Supply, Tap};
use crate::table::{Field, Tuning};
use crate::warnings::Sketch;

/// The forest is thrown away after one query, so it is not worth compressing well.
const LEVEL: u8 = 1;

/// Inputs that are read for one query, and not kept.
///
/// If each row depends on one record of JSON or XML alone, rows come as the input does, memory stays flat, and reading stops with the
/// last row that is wanted. Such rows can be gone through only once. For any other query, the inputs are loaded as a [`Loader`] does.
///
/// ```
/// use std::io::Read;
///
/// use msoc::{Feed, LoadOptions, Query};
///
/// let endless = b"{\"status\":500}\n".repeat(100_000);
/// let endless = std::io::Cursor::new(endless).chain(std::io::repeat(b' '));
/// let query = Query::new(r#"root(r) select value(r/"status") limit 1"#)?;
/// let feed = Feed::start(&query, &[], &LoadOptions::default(), |loader| loader.reader("log.jsonl", endless))?;
/// let mut rows = feed.table()?.rows()?;
/// assert_eq!(rows.next()?.unwrap()[0].to_number().unwrap().to_string(), "500");
/// assert!(rows.next()?.is_none());
/// # Ok::<(), msoc::Error>(())
/// ```
#[derive(Clone)]
pub struct Feed {
    query: Query,
    /// The inputs, unless there is a supply of them.
    forest: Forest,
    supply: Option<Arc<Supply>>,
}

impl Feed {
    /// Starts to read the inputs that `add` gives the loader, on another thread, and returns once the first records are there.
    ///
    /// `shown` are the fields that the table will be asked to [show](Table::show). An XPath is streamed only if they are some, and lack
    /// [`Field::Id`], since it is run on comments and indentation too, which have no ids.
    ///
    /// # Errors
    ///
    /// As for a [`Loader`]. A later fault of the input is an error of the rows.
    pub fn start(
        query: &Query,
        shown: &[Field],
        options: &LoadOptions,
        add: impl FnOnce(Loader) -> Result<Loader, Error> + Send + 'static,
    ) -> Result<Feed, Error> {
        let mut options = options.clone();
        options.0.level.get_or_insert(LEVEL);
        let sees_hidden = query.sight().is_some();
        let needs_ids = sees_hidden && (shown.is_empty() || shown.contains(&Field::Id));
        if query.spreads() || (needs_ids || query.has_sighted_literal()) && !options.0.read.keep_all
        {
            return Ok(Feed {
                query: query.clone(),
                forest: add(Loader::new(&options))?.finish()?,
                supply: None,
            });
        }
        options.0.prefers_full_view = sees_hidden;
        let (supply, stand_in) = Supply::start(&query.budget, |line| {
            let (end, mut loader, query) = (line.ender(), Loader::new(&options), query.clone());
            let labels = query.labels.iter().map(|(label, _)| Arc::clone(label)).collect();
            loader.0.tap = Some(Tap::new(line, options.0.build(), labels));
            let read = move || end(add(loader).and_then(|loader| ending_of(loader, &query)));
            thread::Builder::new()
                .stack_size(STACK_BYTES)
                .spawn(read)
                .map(drop)
                .map_err(parallel::cannot_start)
        })?;
        let (forest, supply) = match stand_in {
            Some(stand_in) => (stand_in, Some(Arc::new(supply))),
            None => (supply.whole().expect("reading has ended with no part").0.clone(), None),
        };
        Ok(Feed { query: query.clone(), forest, supply })
    }

    /// The same feed, whose table has its trees and matches in [another layout](Query::with_layout).
    #[must_use]
    pub fn with_layout(&self, layout: Layout) -> Feed {
        Feed { query: self.query.with_layout(layout), ..self.clone() }
    }

    /// The query's rows. Reading goes on when they are first asked for or counted.
    ///
    /// # Errors
    ///
    /// As for [`Query::table`].
    pub fn table(&self) -> Result<Table, Error> {
        Table::supplied(&self.query, (&self.forest, self.supply.clone()), Tuning::default())
    }

    /// The forest of all the inputs, once they have been read, if they were kept.
    pub fn forest(&self) -> Option<&Forest> {
        self.supply
            .as_ref()
            .map_or(Some(&self.forest), |supply| supply.whole().map(|(forest, _)| forest))
    }

    /// The [remarks](Forest::remarks) on the inputs, once they have all been read.
    pub fn remarks(&self) -> &[Diagnostic] {
        self.supply.as_ref().map_or(self.forest.remarks(), |supply| {
            supply.ending().map_or(&[], |ending| &ending.remarks)
        })
    }

    /// The query's [warnings](Query::warnings). Those about the data come only once it has all been read.
    pub fn warnings(&self) -> Vec<Diagnostic> {
        match (self.forest(), self.supply.as_ref().and_then(|supply| supply.ending())) {
            (Some(forest), _) => self.query.warnings(forest),
            (_, Some(Ending { seen: Some(seen), rest: None, .. })) => {
                self.query.warnings_on(&Sketch::Seen(seen))
            }
            _ => self.query.doubts.to_vec(),
        }
    }
}

/// What a main thread has. The reading thread compiles the query's formulas.
const STACK_BYTES: usize = 8 << 20;

fn ending_of(loader: Loader, query: &Query) -> Result<Ending, Error> {
    let (seen, rest, remarks) = loader.0.finish_tapped()?;
    let with_view = |forest: Forest| -> Result<_, Error> {
        let view = query.view_of(&forest)?.map_or(forest.store.clone(), |view| view.store.clone());
        Ok((forest, view))
    };
    Ok(Ending { rest: rest.map(with_view).transpose()?, remarks, seen })
}

/// A forest that is loaded already, for a caller that treats both alike.
impl From<(Query, Forest)> for Feed {
    fn from((query, forest): (Query, Forest)) -> Feed {
        Feed { query, forest, supply: None }
    }
}

impl fmt::Debug for Feed {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Feed").field("query", &self.query).finish_non_exhaustive()
    }
}
