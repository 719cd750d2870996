//! The flags that make something of the answers' nodes: a forest of their own, or their context.

use std::path::PathBuf;

use msoc::{Budget, Cell, Error, Field, Forest, Layout, Query, Reach, Table};

use super::choice::Choice;
use crate::output::overwrite::Force;
use crate::output::save::{Content, Destination};
use crate::terminal::console;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub(super) struct NodeFlags {
    /// Also print the N siblings before and after each answer, with -- between the runs
    #[arg(short = 'C', long, value_name = "N", conflicts_with_all = ["count", "output"])]
    context: Option<u64>,

    /// Save the answers' subtrees as a forest, and print nothing
    #[arg(short, long, value_name = "OUT.fslp", conflicts_with_all = ["count", "show", "format", "layout", "header", "null", "verbatim"])]
    output: Option<PathBuf>,

    #[command(flatten)]
    force: Force,
}

/// The answers among their siblings.
pub(super) struct Context {
    pub(super) table: Table,
    /// The positions of the rows that start another run, ascending.
    pub(super) breaks: Vec<u64>,
}

/// The rows that the user has chosen of a table on a forest.
type Chosen<'a> = (&'a Forest, &'a Table, &'a Choice);

impl NodeFlags {
    pub(super) fn is_given(&self) -> bool {
        self.context.is_some() || self.output.is_some()
    }

    pub(super) fn destination(&self, inputs: &[PathBuf]) -> Result<Option<Destination<'_>>, Error> {
        let Some(output) = &self.output else { return Ok(None) };
        if msoc::Format::from_path(output).is_some_and(|format| format != msoc::Format::Fslp) {
            return Err(Error::usage(format!(
                "-o saves an .fslp file, which {} is not named as",
                output.display()
            ))
            .with_help("to get the answers as text, print them with --show tree"));
        }
        Destination::new(output, Content::Binary, self.force.permit(output, inputs, false)?)
            .map(Some)
    }

    pub(super) fn check(&self, query: &Query, table: &Table) -> Result<(), Error> {
        if self.output.is_some()
            && query.variables().len() == 1
            && table.is_of_variables()
            && !query.gives_whole_nodes()
        {
            return Err(Error::usage(
                "-o saves whole nodes, and this XPath can match just a part of one",
            )
            .with_help("select the elements or the attributes"));
        } else if !self.is_given()
            || table.is_of_variables() && matches!(query.variables(), [only] if !only.is_set())
        {
            return Ok(());
        }
        let flag = if self.context.is_some() { "--context" } else { "-o" };
        Err(Error::usage(format!(
            "{flag} takes a query of one node variable, with no `select` or `group by`"
        ))
        .with_help(match table.is_of_variables() {
            true => "bind the other variables with `exists`",
            false => "leave those out, so that the answers are nodes",
        }))
    }

    pub(super) fn save(
        &self,
        chosen: Chosen<'_>,
        destination: &Destination<'_>,
        budget: &Budget,
    ) -> Result<(), Error> {
        let subset = chosen.0.subset(&nodes(chosen, budget)?, budget)?;
        destination.save(subset).map(|summary| console::tell(&(summary + "\n")))
    }

    pub(super) fn context(
        &self,
        chosen: Chosen<'_>,
        layout: Layout,
        budget: &Budget,
    ) -> Result<Option<Context>, Error> {
        let (Some(siblings), (forest, table, _)) = (self.context, chosen) else { return Ok(None) };
        let runs = forest.context(&nodes(chosen, budget)?, siblings, budget)?;
        let ends = runs.iter().scan(0, |end, run| {
            *end += run.len() as u64;
            Some(*end)
        });
        Ok(Some(Context {
            breaks: ends.collect(),
            table: forest.table_of(&runs.concat(), &table.columns()[0], layout)?,
        }))
    }
}

fn nodes((_, table, choice): Chosen<'_>, budget: &Budget) -> Result<Vec<u64>, Error> {
    let (mut rows, mut nodes) =
        (choice.rows(&table.show(&[Field::Id], Reach::Whole)?, 0)?, Vec::new());
    while let Some(row) = rows.next()? {
        let &[Cell::Node(node)] = row else {
            return Err(Error::usage("an answer is a comment, an instruction or indentation, which is no node of the forest")
                .with_help("make those nodes with --keep-all"));
        };
        nodes.push(node);
        if 2 * size_of_val(&*nodes) > budget.max_memory() {
            return Err(Error::usage("the answers are too many to hold")
                .with_help("take fewer with --limit, or raise --max-memory"));
        }
    }
    Ok(nodes)
}
