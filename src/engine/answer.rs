//! One answer, in buffers that are reused from answer to answer.

use crate::compiler::dbuta::Marks;

/// How many variables a query has, and which of them stand for one node each.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signature {
    pub(crate) variables: usize,
    pub(crate) node_variables: Marks,
}

impl Signature {
    pub(crate) fn is_only_nodes(self) -> bool {
        self.variables > 0 && self.node_variables.count_ones() as usize == self.variables
    }

    pub(super) fn is_one_node(self) -> bool {
        self.variables == 1 && self.is_only_nodes()
    }
}

/// Calls `visit(variable, node)` for every variable that marks one of the nodes in `marked`.
#[inline]
pub(super) fn for_each_mark(marked: &[(u64, Marks)], mut visit: impl FnMut(usize, u64)) {
    for &(node, mut marks) in marked {
        while marks != 0 {
            visit(marks.trailing_zeros() as usize, node);
            marks &= marks - 1;
        }
    }
}

/// An assignment to a query's variables, which are numbered from 0 in the query's order.
///
/// A node is its preorder number, from 0. Answers compare variable by variable, and sets as
/// ascending lists, which is document order.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Answer {
    pub(super) variables: Box<[Vec<u64>]>,
}

impl Answer {
    pub(super) fn new(variables: usize) -> Answer {
        Answer { variables: vec![Vec::new(); variables].into() }
    }

    /// The node that a node variable stands for.
    ///
    /// # Panics
    ///
    /// If there is no such variable, or if it is a set that does not hold exactly one node.
    #[inline]
    pub fn node(&self, variable: usize) -> u64 {
        match self.nodes(variable) {
            [node] => *node,
            _ => panic!("variable {variable} is a set: read it with `Answer::nodes`"),
        }
    }

    /// The nodes of a variable, ascending. A node variable has one.
    ///
    /// # Panics
    ///
    /// If there is no such variable.
    #[inline]
    pub fn nodes(&self, variable: usize) -> &[u64] {
        &self.variables[variable]
    }

    /// The nodes of each variable in turn.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = &[u64]> {
        self.variables.iter().map(Vec::as_slice)
    }

    /// Overwrites the answer. `marked` lists nodes, each with the variables that stand on it.
    #[inline]
    pub(super) fn assign(&mut self, marked: &[(u64, Marks)]) {
        self.variables.iter_mut().for_each(Vec::clear);
        for_each_mark(marked, |variable, node| self.variables[variable].push(node));
        // A witness tree yields the nodes after a context's hole before the nodes that fill it.
        for nodes in self.variables.iter_mut().filter(|nodes| nodes.len() > 1) {
            nodes.sort_unstable();
        }
    }
}
