//! The flags that choose among the answers or the rows.

use std::hash::{BuildHasher, RandomState};

use msoc::{Count, Error, Order, Rows, Table};

use crate::terminal::console::{self, counted};
use crate::terminal::progress::Progress;

#[derive(clap::Args)]
#[command(next_help_heading = "Answers")]
pub(super) struct Choice {
    /// Print the exact number of answers, without listing them
    #[arg(long, conflicts_with_all = ["limit", "skip", "sample"])]
    pub(super) count: bool,

    /// Stop after N answers
    #[arg(long, value_name = "N")]
    limit: Option<Count>,

    /// Jump over the first N answers; N may be of any size
    #[arg(long, value_name = "N")]
    skip: Option<Count>,

    /// Draw N answers, uniformly and independently
    #[arg(long, value_name = "N", conflicts_with_all = ["limit", "skip"])]
    pub(super) sample: Option<u64>,

    /// Make the sample repeatable
    #[arg(long, value_name = "S", requires = "sample")]
    seed: Option<u64>,

    /// Document order streams for node variables, and sorts answers that hold sets [default: any if
    /// they do, else document]
    #[arg(long)]
    order: Option<OrderName>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum OrderName {
    Document,
    Any,
}

impl Choice {
    pub(super) fn limit(&self) -> u64 {
        self.limit.as_ref().and_then(Count::to_u64).unwrap_or(u64::MAX)
    }

    pub(super) fn skipped(&self) -> Option<&Count> {
        self.skip.as_ref().filter(|&skip| *skip != 0)
    }

    /// The line under a table, which must not pass a part of the answers off as their total.
    pub(super) fn describe(&self, listed: u64, noun: &str, has_more: bool) -> String {
        let answers = counted(listed, noun);
        match self.skipped().map(console::grouped) {
            Some(skip) if has_more => format!("{answers} after skipping {skip}; more follow"),
            Some(skip) => format!("{answers} after skipping {skip}"),
            None if self.sample.is_some() => format!("{answers} drawn at random"),
            None if has_more => format!("first {answers}"),
            None => answers,
        }
    }

    fn order(&self) -> Option<Order> {
        self.order.map(|order| match order {
            OrderName::Document => Order::Document,
            OrderName::Any => Order::Any,
        })
    }

    pub(super) fn ordered(&self, table: Table) -> Table {
        self.order().map_or(table.clone(), |order| table.in_order(order))
    }

    /// The chosen rows, and so many `more` beyond the limit.
    pub(super) fn rows(&self, table: &Table, more: u64) -> Result<Rows, Error> {
        let _progress = Progress::spinner("preparing");
        let Some(draws) = self.sample else {
            let limit = Some(self.limit().saturating_add(more)).filter(|&own| own < u64::MAX);
            return table.window(self.skip.clone().unwrap_or_default(), limit);
        };
        let seed = self.seed.unwrap_or_else(|| RandomState::new().hash_one(()));
        table.sample(draws, seed, self.order().unwrap_or(Order::Any))
    }

    /// How many rows will be listed, where that is quick to tell.
    pub(super) fn expected(&self, table: &Table) -> Option<u64> {
        if self.sample.is_some() || !table.has_random_access() {
            return self.sample;
        }
        let skip = self.skip.as_ref().map_or(Some(0), Count::to_u64)?;
        Some(table.count().ok()?.to_u64()?.saturating_sub(skip).min(self.limit()))
    }
}

#[cfg(test)]
mod tests {
    use super::Choice;

    #[test]
    fn a_part_of_the_answers_is_not_called_their_total() {
        let cases = [
            (None, None, false, "9 answers"),
            (None, None, true, "first 9 answers"),
            (Some(0), None, true, "first 9 answers"),
            (Some(1000), None, false, "9 answers after skipping 1,000"),
            (Some(2), None, true, "9 answers after skipping 2; more follow"),
            (None, Some(9), false, "9 answers drawn at random"),
        ];
        for (skip, sample, has_more, expected) in cases {
            let skip = skip.map(u64::into);
            let choice =
                Choice { count: false, limit: None, skip, sample, seed: None, order: None };
            assert_eq!(choice.describe(9, "answer", has_more), expected);
        }
    }
}
