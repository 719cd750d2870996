//! Puts rules after the rules that they use, or finds a cycle, in linear time.

use std::ops::Range;
use std::sync::Arc;

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use petgraph::visit::EdgeRef;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::{Diagnostic, Source, Span};

/// The most uses that the report of a cycle points at.
const MAX_SHOWN: usize = 5;

/// An edge leads from a rule to one that it uses, and holds the place of the use.
type Graph = DiGraph<(), Range<usize>, usize>;

/// Orders the rules `0..count`, given each use as its user, the rule used and its place.
pub(super) fn parts_first(
    source: &Arc<Source>,
    count: usize,
    uses: impl IntoIterator<Item = (usize, usize, Range<usize>)>,
) -> Result<Vec<usize>, Diagnostic> {
    let mut graph = Graph::with_capacity(count, count);
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(uses);
    if graph.edge_references().all(|edge| edge.target() < edge.source()) {
        return Ok((0..count).collect());
    }
    // petgraph's `tarjan_scc` recurses, and this does not.
    let components = kosaraju_scc(&graph);
    let is_cyclic = |rules: &&Vec<_>| rules.len() > 1 || graph.contains_edge(rules[0], rules[0]);
    match components.iter().find(is_cyclic) {
        Some(rules) => Err(describe(source, &cycle(&graph, rules))),
        None => Ok(components.iter().map(|rules| rules[0].index()).collect()),
    }
}

/// The places of the uses along some cycle in a strongly connected component.
fn cycle(graph: &Graph, component: &[NodeIndex<usize>]) -> Vec<Range<usize>> {
    let members: FxHashSet<_> = component.iter().copied().collect();
    let stays = |edge: &EdgeReference<_, usize>| members.contains(&edge.target());
    let mut reached = FxHashMap::default();
    let mut places = Vec::new();
    let mut rule = *component.iter().min().expect("a component is not empty");
    while *reached.entry(rule).or_insert(places.len()) == places.len() {
        let edge = graph.edges(rule).filter(stays).last().expect("the component has a cycle");
        places.push(edge.weight().clone());
        rule = edge.target();
    }
    places.split_off(reached[&rule])
}

fn describe(source: &Arc<Source>, places: &[Range<usize>]) -> Diagnostic {
    let name = |place: &Range<usize>| &source.text()[place.clone()];
    let span = |place: &Range<usize>| Span::new(source, place.clone());
    let (last, others) = places.split_last().expect("a cycle has a use");
    let mut diagnostic =
        Diagnostic::error(format!("the rule `{}` is defined in terms of itself", name(last)))
            .primary(span(last), "this closes the cycle");
    let mut chain = vec![name(last)];
    for place in others.iter().take(MAX_SHOWN - 1) {
        let message = format!("`{}` uses `{}`", chain[chain.len() - 1], name(place));
        diagnostic = diagnostic.secondary(span(place), message);
        chain.push(name(place));
    }
    let hidden = format!("({} more)", places.len() - chain.len());
    chain.extend((places.len() > MAX_SHOWN).then_some(hidden.as_str()));
    diagnostic.with_note(format!("the cycle is {} -> {}", chain.join(" -> "), name(last)))
}
