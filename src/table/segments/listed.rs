//! A row for each of some given nodes, each made in the segment that has it.

use std::ops::Range;
use std::sync::Arc;

use crate::base::Error;
use crate::forest::store::{Located, Locator, Store};
use crate::table::{Cell, Execution, Rows};

pub(in crate::table) struct Listed {
    store: Store,
    execution: Execution,
    nodes: Arc<[u64]>,
    /// The positions of the nodes that `rows` is not for.
    left: Range<usize>,
    rows: Option<Rows>,
    row: Vec<Cell>,
}

impl Listed {
    /// The plan has one variable and no clauses. If its fields need more than a segment, `store` is one grammar.
    pub(in crate::table) fn new(
        store: Store,
        execution: Execution,
        nodes: Arc<[u64]>,
        left: Range<usize>,
    ) -> Listed {
        Listed { store, execution, nodes, left, rows: None, row: Vec::new() }
    }

    /// No row comes after an error.
    pub(in crate::table) fn next(&mut self) -> Result<Option<&[Cell]>, Error> {
        let found = self.advance().inspect_err(|_| (self.left, self.rows) = (0..0, None));
        Ok(found?.then_some(&self.row))
    }

    fn advance(&mut self) -> Result<bool, Error> {
        while !self.rows.as_mut().map_or(Ok(false), |rows| rows.swap_next(&mut self.row))? {
            let (mut locator, mut found) =
                (Locator::new(&self.store, &self.execution.context.budget), None);
            for &node in &self.nodes[self.left.clone()] {
                let Located { document, node, segment, .. } = locator.at(node)?;
                let (first, _, nodes) =
                    found.get_or_insert_with(|| (segment, document.clone(), Vec::new()));
                if *first != segment {
                    break;
                }
                nodes.push(node);
            }
            let Some((_, document, nodes)) = found else { return Ok(false) };
            self.left.start += nodes.len();
            self.rows = Some(Rows::of_nodes(&self.execution.on(&document, true), nodes));
        }
        Ok(true)
    }
}
