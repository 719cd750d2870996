//! Puts rules after the rules that they use, or finds a cycle, in linear time.

use std::ops::Range;
use std::sync::Arc;

use petgraph::algo::toposort;
use petgraph::graph::DiGraph;

use crate::base::cycles::{self, Edge};
use crate::base::{Diagnostic, Source, Span};

/// Orders the rules `0..count`, given each use as its user, the rule used and its place.
pub(super) fn parts_first(
    source: &Arc<Source>,
    count: usize,
    uses: impl IntoIterator<Item = (usize, usize, Range<usize>)>,
) -> Result<Vec<usize>, Diagnostic> {
    let uses: Vec<_> = uses.into_iter().collect();
    if uses.iter().all(|(user, used, _)| used < user) {
        return Ok((0..count).collect());
    }
    let mut graph = DiGraph::<(), (), usize>::with_capacity(count, uses.len());
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(uses.iter().map(|&(user, used, _)| (used, user)));
    if let Ok(order) = toposort(&graph, None) {
        return Ok(order.into_iter().map(|rule| rule.index()).collect());
    }
    // A rule on a cycle is used, so one of the uses spells its name.
    let mut names = vec![""; count];
    uses.iter().for_each(|(_, used, place)| names[*used] = &source.text()[place.clone()]);
    let edge = |(from, to, place)| Edge { from, to, span: Span::new(source, place) };
    let edges: Vec<_> = uses.into_iter().map(edge).collect();
    let cycle = &cycles::find(&edges)[0];
    let message = format!("the rule `{}` is defined in terms of itself", names[cycle[0].from]);
    Err(cycles::describe(Diagnostic::error(message), cycle, "uses", |rule| names[rule]))
}
