//! A position among the answers, for any method of enumeration.
//!
//! It borrows nothing: each step must be passed the tables that it was started on.

use super::sample::Sampler;
use super::sorted::{Rows, Sorted};
use super::witness::Witnesses;
use crate::base::{Budget, Error};
use crate::engine::answer::{Answer, Signature};
use crate::engine::pinned::Tuples;
use crate::engine::single::{Descent, Sweep};
use crate::engine::tables::TableView;

pub(crate) enum Method {
    Descent(Box<Descent>),
    Sweep(Box<Sweep>),
    Tuples(Box<Tuples>),
    Witnesses {
        witnesses: Box<Witnesses>,
        /// Whether a seek has already moved `witnesses` to the next answer.
        is_ahead: bool,
    },
    Sampled(Box<(Sampler, Witnesses)>),
    Sorted(Sorted),
    Ended,
}

pub(crate) struct Enumerator {
    method: Method,
    signature: Signature,
    answer: Answer,
    budget: Budget,
}

impl Enumerator {
    pub(crate) fn new(method: Method, signature: Signature, budget: Budget) -> Enumerator {
        let mut answer = Answer::new(signature.variables);
        if matches!(method, Method::Descent(_) | Method::Sweep(_) | Method::Tuples(_)) {
            answer.variables.iter_mut().for_each(|nodes| nodes.push(0));
        }
        Enumerator { method, signature, answer, budget }
    }

    /// Collects the remaining `count` answers, sorts them, and drops the first `skip`.
    pub(crate) fn sorted(
        mut self,
        tables: TableView<'_>,
        count: u64,
        skip: u64,
    ) -> Result<Enumerator, Error> {
        let budget = self.budget.clone();
        let mut rows = Rows::new(count, self.signature.variables, &budget)?;
        while let Some(answer) = self.next(tables)? {
            rows.push(answer, &budget)?;
        }
        Ok(Enumerator::new(Method::Sorted(rows.sort(skip)), self.signature, budget))
    }

    #[inline]
    pub(crate) fn next(&mut self, tables: TableView<'_>) -> Result<Option<&Answer>, Error> {
        self.budget.check_cancelled()?;
        let found = match &mut self.method {
            Method::Descent(descent) => {
                descent.next(tables).map(|node| self.answer.variables[0][0] = node).is_some()
            }
            _ => self.advance(tables).inspect_err(|_| self.method = Method::Ended)?,
        };
        Ok(found.then_some(&self.answer))
    }

    pub(crate) fn fill(
        &mut self,
        tables: TableView<'_>,
        nodes: &mut [u64],
    ) -> Result<usize, Error> {
        if !self.signature.is_only_nodes() {
            return Err(Error::usage("only answers of node variables fill rows of nodes"));
        }
        let mut rows = 0;
        for row in nodes.chunks_exact_mut(self.signature.variables) {
            let Some(answer) = self.next(tables)? else { break };
            row.iter_mut().zip(answer.iter()).for_each(|(place, node)| *place = node[0]);
            rows += 1;
        }
        Ok(rows)
    }

    pub(crate) fn into_vec(mut self, tables: TableView<'_>) -> Result<Vec<Answer>, Error> {
        /// The least that an allocator hands out, with its own bookkeeping.
        const BLOCK: usize = 32;
        let (budget, mut bytes) = (self.budget.clone(), 0);
        let mut all = Vec::new();
        while let Some(answer) = self.next(tables)? {
            let size = |nodes: &[u64]| size_of::<Vec<u64>>() + size_of_val(nodes).max(BLOCK);
            bytes += size_of::<Answer>() + answer.iter().map(size).sum::<usize>();
            budget.check_memory(bytes, "holding all the answers")?;
            all.push(answer.clone());
        }
        Ok(all)
    }

    fn advance(&mut self, tables: TableView<'_>) -> Result<bool, Error> {
        let (found, witnesses) = match &mut self.method {
            Method::Witnesses { witnesses, is_ahead } => {
                (std::mem::take(is_ahead) || witnesses.advance(tables)?, &**witnesses)
            }
            Method::Sampled(sampled) => {
                let (sampler, witnesses) = &mut **sampled;
                (sampler.draw(tables, witnesses, &self.budget)?, &*witnesses)
            }
            Method::Tuples(tuples) => {
                let Some(row) = tuples.next(tables) else { return Ok(false) };
                let variables = self.answer.variables.iter_mut();
                variables.zip(row).for_each(|(nodes, &node)| nodes[0] = node);
                return Ok(true);
            }
            Method::Sweep(sweep) => {
                let node = sweep.next(tables, &self.budget)?;
                return Ok(node.map(|node| self.answer.variables[0][0] = node).is_some());
            }
            Method::Sorted(sorted) => return Ok(sorted.advance(&mut self.answer)),
            Method::Descent(_) | Method::Ended => return Ok(false),
        };
        if found {
            self.answer.assign(witnesses.leaves());
        }
        Ok(found)
    }
}
