//! The public stream of answers: a listing, together with the tables that it reads.

use std::fmt;

use super::Answer;
use super::list::Enumerator;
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
///
/// It stays on the version of the forest that it was started on, and can be sent to another thread. It
/// shares the tables of its [`Prepared`](crate::Prepared) query, so an update while it lives copies them once.
///
/// ```
/// use msoc::{Forest, Query};
///
/// let mut tasks = Query::new(r#"x is "task""#)?.prepare(&Forest::parse("task^3")?)?;
/// let mut before = tasks.answers()?;
/// tasks.relabel(0, "done")?;
/// assert_eq!(before.next()?.unwrap().node(0), 0);
/// assert_eq!(tasks.answers()?.next()?.unwrap().node(0), 1);
/// # Ok::<(), msoc::Error>(())
/// ```
pub struct Answers {
    tables: Tables,
    grammar: Grammar,
    enumerator: Enumerator,
}

impl Answers {
    pub(super) fn new(tables: &Tables, grammar: &Grammar, enumerator: Enumerator) -> Answers {
        Answers { tables: tables.clone(), grammar: grammar.clone(), enumerator }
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
        self.enumerator.next(self.tables.view(&self.grammar))
    }

    /// Writes the next answers into `nodes`, each as the node of every variable in turn, and returns
    /// how many it wrote. That is fewer than fit only at the end.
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
        self.enumerator.fill(self.tables.view(&self.grammar), nodes)
    }

    /// All the remaining answers.
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next), and if together they pass the memory budget.
    pub fn to_vec(self) -> Result<Vec<Answer>, Error> {
        self.enumerator.into_vec(self.tables.view(&self.grammar))
    }
}

impl fmt::Debug for Answers {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Answers").finish_non_exhaustive()
    }
}
