//! What can be made of some nodes of a forest, such as a query's answers: a forest of their own, their context, and a table.
//!
//! Only the segments that have those nodes are read, unless one of the nodes spans segments.

use super::{Forest, Query, Table};
use crate::base::{Budget, Error};
use crate::forest::formats::Layout;
use crate::forest::store::Locator;
use crate::forest::subset::subtrees;

impl Forest {
    /// The forest of these nodes' subtrees, in the order given. JSON and XML keep the layout within each, and an element gets the
    /// namespace declarations that it needs.
    ///
    /// ```
    /// let subset = msoc::Forest::parse("a(b(c^1000000000) d)")?.subset(&[1, 1], &Default::default())?;
    /// assert_eq!(subset.node_count(), 2_000_000_002);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If there is no node, one does not exist, or the budget is passed.
    pub fn subset(&self, nodes: &[u64], budget: &Budget) -> Result<Forest, Error> {
        let mut subset =
            Forest::new(subtrees(&self.store, nodes, self.build, budget)?, Default::default());
        (subset.sources, subset.build) = (self.sources.clone(), self.build);
        Ok(subset)
    }

    /// These nodes, each with up to `siblings` of its siblings on either side, as `grep -C` has lines. They come as runs of neighbours,
    /// in document order, and none comes twice. Attributes are siblings only of each other.
    ///
    /// ```
    /// let forest = msoc::Forest::parse("a^10")?;
    /// assert_eq!(forest.context(&[0, 2, 8], 1, &Default::default())?, [vec![0, 1, 2, 3], vec![7, 8, 9]]);
    /// # Ok::<(), msoc::Error>(())
    /// ```
    ///
    /// # Errors
    ///
    /// If a node does not exist, or the budget is passed.
    pub fn context(
        &self,
        nodes: &[u64],
        siblings: u64,
        budget: &Budget,
    ) -> Result<Vec<Vec<u64>>, Error> {
        Locator::new(&self.store, budget).runs_around(nodes, siblings)
    }

    /// A table with a row for each of these nodes, and one column of this name. [`Table::show`] reads their fields, in this layout.
    ///
    /// # Errors
    ///
    /// If `variable` is no name that a query's variable could have. A node that does not exist is an error of the rows.
    pub fn table_of(&self, nodes: &[u64], variable: &str, layout: Layout) -> Result<Table, Error> {
        if !variable.chars().all(|own| own.is_alphanumeric() || "_'".contains(own)) {
            return Err(Error::usage(format!("{variable:?} is no name of a variable")));
        }
        Ok(Query::new(&format!("{variable} == {variable}"))?
            .with_layout(layout)
            .table(self)?
            .for_nodes(nodes))
    }
}
