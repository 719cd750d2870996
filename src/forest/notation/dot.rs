//! A grammar as a Graphviz graph, with a vertex for each rule that the forest uses.

use std::io::{self, Write};

use crate::forest::fslp::{Grammar, Rule, RuleId, Symbols};

pub(crate) fn write_dot(
    grammar: &Grammar,
    symbols: &Symbols,
    root: RuleId,
    out: &mut dyn Write,
) -> io::Result<()> {
    let occurrences = grammar.occurrences(root);
    let label = |symbol| escape(symbols.label(symbols.get(symbol).label));
    writeln!(out, "digraph grammar {{\n  ordering=out;\n  node [fontname=\"sans-serif\"];")?;
    for id in grammar.ids().rev().filter(|id| occurrences[id.index()] > 0) {
        let (text, parts) = match grammar.rule(id) {
            Rule::Leaf(symbol) => (label(symbol), None),
            Rule::Parent(symbol) => (label(symbol) + "(*)", None),
            Rule::Horizontal(left, right) => ("⊖".into(), Some([left, right])),
            Rule::Vertical(upper, lower) => ("⊘".into(), Some([upper, lower])),
        };
        let shape = if parts.is_some() { "circle" } else { "box" };
        let style = if grammar.is_context(id) { "dashed" } else { "solid" };
        let (name, size) = (id.index(), grammar.size(id));
        write!(out, "  r{name} [label=\"{text}\", shape={shape}, style={style}")?;
        writeln!(out, ", tooltip=\"size {size}\"];")?;
        if let Some([first, second]) = parts {
            writeln!(out, "  r{name}:sw -> r{};", first.index())?;
            writeln!(out, "  r{name}:se -> r{};", second.index())?;
        }
    }
    writeln!(out, "}}")
}

/// A label inside a quoted DOT string, where a backslash and an entity would be commands.
fn escape(label: &str) -> String {
    let mut escaped = String::new();
    for character in label.chars() {
        match character {
            '"' | '\\' => escaped.extend(['\\', character]),
            '&' => escaped.push_str("&amp;"),
            _ if character.is_control() => {
                escaped.extend(['\\'].into_iter().chain(character.escape_default()));
            }
            _ => escaped.push(character),
        }
    }
    escaped
}
