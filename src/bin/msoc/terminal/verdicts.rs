//! The wording of a claim's verdict and of an example, for `msoc check` and the language server.

use msoc::{Diagnostic, Example, Format, Report};

use super::console::counted;

/// A larger example is not drawn, since a drawing takes one line for each node.
const MAX_DRAWN_NODES: u64 = 200;

/// A claim's verdict, followed by its counterexample or by the reason that it is undecided.
pub(crate) fn verdict_text(report: &Report) -> String {
    let example = report.example().map(|example| example_text(report, example)).unwrap_or_default();
    let reasons: Vec<&str> = report.warnings().iter().map(Diagnostic::message).collect();
    format!("{}\n{example}{}", report.verdict().name(), reasons.join("\n")).trim_end().to_owned()
}

/// The example as a term, as a drawing and as a document, with the values of the variables.
pub(crate) fn example_text(report: &Report, example: &Example) -> String {
    let smallest = if example.is_smallest() { "smallest " } else { "" };
    let noun = if report.is_claim() { "counterexample" } else { "example" };
    let mut text = format!(
        "  {smallest}{noun}, of {}:\n    {}\n",
        counted(example.node_count(), "node"),
        example.term()
    );
    if example.node_count() <= MAX_DRAWN_NODES {
        text.push('\n');
        text.extend(example.drawing().lines().map(|line| format!("    {line}\n")));
    }
    let assignment: Vec<String> = example
        .assignment()
        .map(|(variable, nodes)| {
            let name = variable.name();
            let nodes = nodes.iter().map(u64::to_string).collect::<Vec<_>>().join(",");
            if variable.is_set() {
                format!("{name} = {{{nodes}}}")
            } else {
                format!("{name} = {nodes}")
            }
        })
        .collect();
    if !assignment.is_empty() {
        text += &format!("\n    {}\n", assignment.join(", "));
    }
    if let Some((format, document)) = example.document() {
        let name = match format {
            Format::Xml => "XML",
            Format::Json => "JSON",
            _ => "a treebank",
        };
        text += &format!("\n  as {name}:\n    {document}\n");
    }
    text
}
