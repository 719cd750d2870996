//! Warnings about the roots of a forest: their labels, and their number.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use crate::base::{Diagnostic, quote};
use crate::forest::fslp::Rule;
use crate::forest::store::Document;
use crate::language::resolve::{Expectations, Labels};

const JSON_ROOT: &str = "#root";

/// Warns of each label that the query looks for among the roots and no root has. If there are
/// several trees, also warns of each call that assumes a single one.
pub(super) fn unexpected_roots(expected: &Expectations, document: &Document) -> Vec<Diagnostic> {
    if expected.roots.is_empty() && expected.one_tree.is_empty() {
        return Vec::new();
    }
    let (roots, has_several) = root_labels(document);
    let mut warnings = Vec::new();
    for Labels { labels, span } in &expected.roots {
        if labels.iter().any(|label| roots.contains(&**label)) {
            continue;
        }
        // A label that no node has gets a warning of its own.
        let is_known = |label: &&Arc<str>| document.symbols().find_label(label).is_some();
        let Some(label) = labels.iter().find(is_known).map(|label| quote(label)) else { continue };
        let anywhere = format!("`//{label}` finds it at any depth");
        let help = match roots.iter().next().filter(|_| roots.len() == 1) {
            _ if roots.contains(JSON_ROOT) => format!(
                "a JSON value starts at a node \"{JSON_ROOT}\": write `/\"{JSON_ROOT}\"/{label}` for \
                 a key at the top\n{anywhere}"
            ),
            Some(root) => format!("every root has the label {}; {anywhere}", quote(root)),
            None => anywhere,
        };
        warnings.push(
            Diagnostic::warning(format!("no root has the label {label}"))
                .primary(span.clone(), "this is looked for among the roots")
                .with_help(help),
        );
    }
    warnings.extend(expected.one_tree.iter().filter(|_| has_several).map(|call| {
        Diagnostic::warning(format!("`{}` is used on data of several trees", call.name))
            .primary(call.span.clone(), "this takes its set from all the trees at once")
            .with_note("no node lies above members of two trees")
            .with_help(format!("`{}` asks it of each tree t", call.instead))
    }));
    warnings
}

/// The labels of the roots, and whether there are several roots.
fn root_labels(document: &Document) -> (FxHashSet<&str>, bool) {
    let (grammar, symbols) = (document.grammar(), document.symbols());
    let (mut labels, mut has_several) = (FxHashSet::default(), false);
    let mut seen = vec![false; grammar.len()];
    let mut pending = vec![document.root()];
    while let Some(rule) = pending.pop() {
        if std::mem::replace(&mut seen[rule.index()], true) {
            continue;
        }
        match grammar.rule(rule) {
            Rule::Leaf(symbol) | Rule::Parent(symbol) => {
                labels.insert(symbols.label(symbols.get(symbol).label));
            }
            Rule::Horizontal(left, right) => {
                has_several = true;
                pending.extend([left, right]);
            }
            // A hole is never at the top level, so the lower part holds no root.
            Rule::Vertical(upper, _) => pending.push(upper),
        }
    }
    (labels, has_several)
}
