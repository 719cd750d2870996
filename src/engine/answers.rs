//! Streams of answers: a listing, with tables that it either borrows or owns.

use std::fmt;

use super::Answer;
use super::list::Listing;
use super::tables::Tables;
use crate::base::Error;
use crate::forest::fslp::Grammar;

/// The order in which answers come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Ascending, as [`Answer`]s compare. A query of node variables streams, with a delay that
    /// follows the grammar's height. One with a set has all its answers sorted first, within the
    /// memory budget.
    Document,
    /// With a delay linear in the size of each answer. The order repeats for the same version of
    /// this crate, the same query and options, and the same grammar.
    Any,
}

/// A stream of answers. Each is lent from one buffer, so none allocates; clone one to keep it.
pub struct Answers<'a> {
    tables: &'a Tables,
    grammar: &'a Grammar,
    listing: Listing,
}

impl<'a> Answers<'a> {
    pub(super) fn new(tables: &'a Tables, grammar: &'a Grammar, listing: Listing) -> Answers<'a> {
        Answers { tables, grammar, listing }
    }

    /// The next answer, or `None` after the last.
    ///
    /// # Errors
    ///
    /// If the work was cancelled, or the answer is too large for the memory budget. No answer
    /// comes after an error.
    #[expect(clippy::should_implement_trait, reason = "an `Iterator` cannot lend its items")]
    #[inline]
    pub fn next(&mut self) -> Result<Option<&Answer>, Error> {
        self.listing.next(self.tables.reading(self.grammar))
    }

    /// Writes the next answers into `nodes`, each as the node of every variable in turn, and returns
    /// how many it wrote. That is fewer than fit only at the end. It is the fastest way to read them.
    ///
    /// ```
    /// use msoc::{Forest, Order, Query};
    ///
    /// let mut edges = Query::new("child(x, y)")?.prepare(&Forest::parse("a(b(c) d)")?)?;
    /// let mut nodes = [0; 8];
    /// assert_eq!(edges.answers_from(Order::Document, 0)?.fill(&mut nodes)?, 3);
    /// assert_eq!(nodes[..6], [0, 1, 0, 3, 1, 2]);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next), and if the query has a set variable or no variable.
    pub fn fill(&mut self, nodes: &mut [u64]) -> Result<usize, Error> {
        self.listing.fill(self.tables.reading(self.grammar), nodes)
    }

    /// All the remaining answers.
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next), and if together they pass the memory budget.
    pub fn to_vec(self) -> Result<Vec<Answer>, Error> {
        self.listing.into_vec(self.tables.reading(self.grammar))
    }

    /// The remaining answers, as a stream that borrows nothing.
    pub fn into_owned(self) -> AnswerCursor {
        let Answers { tables, grammar, listing } = self;
        AnswerCursor { tables: tables.clone(), grammar: grammar.clone(), listing }
    }
}

/// A stream of answers that owns what it reads, to be stored or sent to another thread.
///
/// It stays on the version that it was started on. It shares the tables of its
/// [`Prepared`](crate::Prepared) query, so an update while it lives copies them once.
///
/// ```
/// use msoc::{Forest, Query};
///
/// let mut tasks = Query::new(r#"x is "task""#)?.prepare(&Forest::parse("task^3")?)?;
/// let mut before = tasks.answers()?.into_owned();
/// tasks.relabel(0, "done")?;
/// let first = std::thread::spawn(move || before.next().map(|answer| answer.cloned()));
/// assert_eq!(first.join().unwrap()?.unwrap().node(0), 0);
/// assert_eq!(tasks.answers()?.next()?.unwrap().node(0), 1);
/// # Ok::<(), msoc::Error>(())
/// ```
pub struct AnswerCursor {
    tables: Tables,
    grammar: Grammar,
    listing: Listing,
}

impl AnswerCursor {
    /// As [`Answers::next`].
    #[expect(clippy::should_implement_trait, reason = "an `Iterator` cannot lend its items")]
    #[inline]
    pub fn next(&mut self) -> Result<Option<&Answer>, Error> {
        self.listing.next(self.tables.reading(&self.grammar))
    }

    /// As [`Answers::fill`].
    pub fn fill(&mut self, nodes: &mut [u64]) -> Result<usize, Error> {
        self.listing.fill(self.tables.reading(&self.grammar), nodes)
    }
}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Answers").finish_non_exhaustive()
    }
}

impl fmt::Debug for AnswerCursor {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("AnswerCursor").finish_non_exhaustive()
    }
}
