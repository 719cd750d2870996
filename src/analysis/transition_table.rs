//! An automaton of any stage as plain rows, and those rows as text, JSON and DOT.
//!
//! Dead states are left out, so a missing transition rejects.

use std::collections::BTreeMap;
use std::fmt::Write;

use petgraph::dot::{Config, Dot, RankDir};
use petgraph::graph::{DiGraph, EdgeReference, NodeIndex};
use serde_json::{Value, json};

#[derive(Default)]
pub(super) struct TransitionTable {
    /// The name of each state; the rows refer to states by position.
    pub(super) names: Vec<String>,
    /// The position of the first tree class or context state. DOT draws those as boxes.
    pub(super) first_boxed: usize,
    pub(super) start: Option<usize>,
    pub(super) accepting: Vec<usize>,
    /// A description of some letters, and a state that they may start in.
    pub(super) initial: Vec<(String, usize)>,
    /// A state, and the class that it finishes as.
    pub(super) finish: Vec<(usize, usize)>,
    pub(super) transitions: Vec<Transition>,
}

pub(super) struct Transition {
    pub(super) left: usize,
    pub(super) operator: &'static str,
    pub(super) right: usize,
    pub(super) target: usize,
}

impl TransitionTable {
    pub(super) fn text(&self) -> String {
        let name = |state: usize| self.names[state].as_str();
        let mut text = String::new();
        if let Some(start) = self.start {
            let _ = writeln!(text, "start: {}", name(start));
        }
        let accepting: Vec<&str> = self.accepting.iter().map(|&state| name(state)).collect();
        let accepting = if accepting.is_empty() { "none".into() } else { accepting.join(", ") };
        let _ = writeln!(text, "accept: {accepting}");
        let mut section = |title: &str, rows: &mut dyn Iterator<Item = (String, usize)>| {
            for (index, (from, target)) in rows.enumerate() {
                if index == 0 {
                    let _ = writeln!(text, "{title}:");
                }
                let _ = writeln!(text, "  {from} → {}", name(target));
            }
        };
        section("initial", &mut self.initial.iter().cloned());
        let finish = |&(state, class): &(usize, usize)| (name(state).to_owned(), class);
        section("finish", &mut self.finish.iter().map(finish));
        let row = |one: &Transition| {
            (format!("{} {} {}", name(one.left), one.operator, name(one.right)), one.target)
        };
        section("transitions", &mut self.transitions.iter().map(row));
        text
    }

    pub(super) fn json(&self) -> Value {
        let name = |state: usize| self.names[state].as_str();
        let transition = |one: &Transition| json!({ "left": name(one.left), "operator": one.operator, "right": name(one.right), "target": name(one.target) });
        json!({
            "states": self.names,
            "start": self.start.map(name),
            "accept": self.accepting.iter().map(|&state| name(state)).collect::<Value>(),
            "initial": self.initial.iter().map(|(letters, state)| json!({ "letters": letters, "target": name(*state) })).collect::<Value>(),
            "finish": self.finish.iter().map(|&(state, class)| json!({ "state": name(state), "target": name(class) })).collect::<Value>(),
            "transitions": self.transitions.iter().map(transition).collect::<Value>(),
        })
    }

    pub(super) fn dot(&self) -> String {
        let mut graph = DotGraph::new();
        for (state, name) in self.names.iter().enumerate() {
            let shape = match (state < self.first_boxed, self.accepting.contains(&state)) {
                (false, _) => "shape=box, style=rounded",
                (true, false) => "shape=circle",
                (true, true) => "shape=doublecircle",
            };
            graph.add_node(DotLabel(name.clone(), shape));
        }
        let start = self.start.map(|start| ("start".to_owned(), start));
        let mut entries: BTreeMap<usize, Vec<String>> = BTreeMap::new();
        for (letters, state) in start.into_iter().chain(self.initial.iter().cloned()) {
            entries.entry(state).or_default().push(letters);
        }
        for (state, letters) in entries {
            let entry = graph.add_node(DotLabel(letters.join("\n") + "\n", "shape=plaintext"));
            graph.add_edge(entry, NodeIndex::new(state), DotLabel(String::new(), "color=gray50"));
        }
        for &(state, class) in &self.finish {
            let dashed = DotLabel(String::new(), "style=dashed");
            graph.add_edge(NodeIndex::new(state), NodeIndex::new(class), dashed);
        }
        let mut edges: BTreeMap<(usize, usize, &str), Vec<&str>> = BTreeMap::new();
        for &Transition { left, operator, right, target } in &self.transitions {
            edges.entry((left, target, operator)).or_default().push(&self.names[right]);
        }
        for ((left, target, operator), rights) in edges {
            let label = format!("{operator} {}", rights.join(", "));
            graph.add_edge(NodeIndex::new(left), NodeIndex::new(target), DotLabel(label, ""));
        }
        render(&graph)
    }
}

/// The label of a node or an edge, and its other attributes.
pub(super) struct DotLabel(pub(super) String, pub(super) &'static str);

impl std::fmt::Display for DotLabel {
    fn fmt(&self, formatter: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        // petgraph escapes quotes and backslashes, but Graphviz also reads entities in a label.
        formatter.write_str(&self.0.replace('&', "&amp;"))
    }
}

pub(super) type DotGraph = DiGraph<DotLabel, DotLabel>;

pub(super) fn render(graph: &DotGraph) -> String {
    let config = [Config::RankDir(RankDir::LR)];
    let of_edge = |_, edge: EdgeReference<'_, DotLabel>| edge.weight().1.to_owned();
    let of_node = |_, (_, node): (NodeIndex, &DotLabel)| node.1.to_owned();
    Dot::with_attr_getters(graph, &config, &of_edge, &of_node).to_string()
}
