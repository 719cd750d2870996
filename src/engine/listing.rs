//! One face for the four sources of answers.

use std::fmt;

use super::answer::{Answer, Signature, for_each_mark};
use super::ordered::Nodes;
use super::sample::Sampler;
use super::sorted::{Rows, Sorted};
use super::witness::Witnesses;
use crate::base::{Budget, Error};

/// The order in which answers come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Order {
    /// Ascending, as [`Answer`]s compare. A query of one node variable streams. Any other has all
    /// its answers sorted first, within the memory budget.
    Document,
    /// With a delay linear in the size of each answer. The order repeats for the same version of
    /// this crate, the same query and options, and the same grammar.
    Any,
}

pub(super) enum Source<'a> {
    Streamed(Nodes<'a>),
    /// If the flag is set, the listing already stands on the next answer.
    Witnesses(Box<Witnesses<'a>>, bool),
    Sampled(Box<(Sampler<'a>, Witnesses<'a>)>),
    Sorted(Sorted),
    Ended,
}

/// A stream of answers. Each is lent from one buffer, so none allocates; clone one to keep it.
pub struct Answers<'a> {
    source: Source<'a>,
    signature: Signature,
    answer: Answer,
    budget: &'a Budget,
}

impl<'a> Answers<'a> {
    pub(super) fn new(source: Source<'a>, signature: Signature, budget: &'a Budget) -> Answers<'a> {
        let mut answer = Answer::new(signature.variables);
        if matches!(source, Source::Streamed(_)) {
            answer.variables[0].push(0);
        }
        Answers { source, signature, answer, budget }
    }

    /// These answers, of which there are `count`, in document order and less the first `skip`.
    pub(super) fn sorted(mut self, count: u64, skip: u64) -> Result<Answers<'a>, Error> {
        let (signature, budget) = (self.signature, self.budget);
        let mut rows = Rows::new(count, signature.variables, budget)?;
        while let Some(answer) = self.next()? {
            rows.push(answer, budget)?;
        }
        Ok(Answers::new(Source::Sorted(rows.sort(skip)), signature, budget))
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
        self.budget.check_cancelled()?;
        let found = match &mut self.source {
            Source::Streamed(nodes) => {
                nodes.next().map(|node| self.answer.variables[0][0] = node).is_some()
            }
            _ => self.advance().inspect_err(|_| self.source = Source::Ended)?,
        };
        Ok(found.then_some(&self.answer))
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
        if !self.signature.is_only_nodes() {
            return Err(Error::usage("only answers of node variables fill rows of nodes"));
        }
        self.budget.check_cancelled()?;
        if let Source::Streamed(source) = &mut self.source {
            return Ok(nodes.iter_mut().zip(source).map(|(place, node)| *place = node).count());
        }
        self.fill_rows(nodes).inspect_err(|_| self.source = Source::Ended)
    }

    fn fill_rows(&mut self, nodes: &mut [u64]) -> Result<usize, Error> {
        let mut rows = 0;
        for row in nodes.chunks_exact_mut(self.signature.variables) {
            if let Source::Witnesses(witnesses, false) = &mut self.source {
                if !witnesses.advance()? {
                    break;
                }
                for_each_mark(witnesses.leaves(), |variable, node| row[variable] = node);
            } else {
                let Some(answer) = self.next()? else { break };
                row.iter_mut().zip(answer.iter()).for_each(|(place, node)| *place = node[0]);
            }
            rows += 1;
        }
        Ok(rows)
    }

    /// All the remaining answers.
    ///
    /// # Errors
    ///
    /// As for [`next`](Self::next), and if together they pass the memory budget.
    pub fn to_vec(mut self) -> Result<Vec<Answer>, Error> {
        let (budget, mut bytes) = (self.budget, 0);
        let mut all = Vec::new();
        while let Some(answer) = self.next()? {
            let sizes = answer.iter().map(|nodes| size_of::<Vec<u64>>() + size_of_val(nodes));
            bytes += size_of::<Answer>() + sizes.sum::<usize>();
            budget.check_memory(bytes, "holding all the answers")?;
            all.push(answer.clone());
        }
        Ok(all)
    }

    fn advance(&mut self) -> Result<bool, Error> {
        let (found, witnesses) = match &mut self.source {
            Source::Witnesses(witnesses, is_ahead) => {
                (std::mem::take(is_ahead) || witnesses.advance()?, &**witnesses)
            }
            Source::Sampled(sampled) => (sampled.0.draw(&mut sampled.1)?, &sampled.1),
            Source::Sorted(sorted) => return Ok(sorted.advance(&mut self.answer)),
            Source::Streamed(_) | Source::Ended => return Ok(false),
        };
        if found {
            self.answer.assign(witnesses.leaves());
        }
        Ok(found)
    }
}

impl fmt::Debug for Answers<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.debug_struct("Answers").finish_non_exhaustive()
    }
}
