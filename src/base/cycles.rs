//! Cycles among imports, calls or the rules of a grammar, in time linear in the graph and without recursion.

use std::collections::VecDeque;
use std::hash::Hash;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Diagnostic, Span};

/// The most edges of a cycle that a message points at.
const SHOWN: usize = 5;

/// A use of one file, definition or rule by another.
pub(crate) struct Edge<Node> {
    pub(crate) from: Node,
    pub(crate) to: Node,
    pub(crate) span: Span,
}

/// For each strongly connected component that has a cycle, a shortest one through its first node.
pub(crate) fn find<Node: Copy + Eq + Hash>(edges: &[Edge<Node>]) -> Vec<Vec<&Edge<Node>>> {
    let mut graph = DiGraph::new();
    let mut indices = FxHashMap::default();
    for edge in edges {
        let [from, to] = [edge.from, edge.to]
            .map(|node| *indices.entry(node).or_insert_with(|| graph.add_node(())));
        graph.add_edge(from, to, edge);
    }
    kosaraju_scc(&graph).iter().filter_map(|group| shortest_cycle(&graph, group)).collect()
}

fn shortest_cycle<E: Copy>(graph: &DiGraph<(), E>, group: &[NodeIndex]) -> Option<Vec<E>> {
    let start = *group.iter().min()?;
    let mut unseen: FxHashSet<NodeIndex> = group.iter().copied().collect();
    let mut arrivals = FxHashMap::default();
    let mut queue = VecDeque::from([start]);
    while let Some(node) = queue.pop_front() {
        for edge in graph.edges(node).filter(|edge| unseen.remove(&edge.target())) {
            arrivals.insert(edge.target(), edge);
            queue.push_back(edge.target());
        }
    }
    let backwards = std::iter::successors(arrivals.get(&start), |edge| {
        arrivals.get(&edge.source()).filter(|_| edge.source() != start)
    });
    let mut cycle: Vec<E> = backwards.map(|edge| *edge.weight()).collect();
    cycle.reverse();
    (!cycle.is_empty()).then_some(cycle)
}

/// Points at each edge of the cycle, as "`a` {verb} `b`".
pub(crate) fn describe<'a, Node: Copy>(
    mut error: Diagnostic,
    cycle: &[&Edge<Node>],
    verb: &str,
    name: impl Fn(Node) -> &'a str,
) -> Diagnostic {
    for (index, edge) in cycle.iter().enumerate().take(SHOWN) {
        let message = format!("`{}` {verb} `{}`", name(edge.from), name(edge.to));
        error = match index {
            0 => error.primary(edge.span.clone(), message),
            _ => error.secondary(edge.span.clone(), message),
        };
    }
    if cycle.len() == 1 {
        return error;
    }
    let mut names: Vec<&str> = cycle.iter().take(SHOWN).map(|edge| name(edge.from)).collect();
    let hidden = format!("({} more)", cycle.len() - names.len());
    names.extend((cycle.len() > SHOWN).then_some(&*hidden));
    names.push(names[0]);
    error.with_note(format!("the cycle is {}", names.join(" -> ")))
}
