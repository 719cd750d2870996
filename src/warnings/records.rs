//! The warning for a JSONPath that looks for a key below the records, where only the records have it.

use crate::base::{Diagnostic, quote};
use crate::forest::fslp::{LabelId, Rule};
use crate::forest::store::Document;
use crate::language::resolve::Expectations;

/// A set of depths, with a bit for each. A root has depth 0.
type Depths = u8;

const IN_ROOT: Depths = 1 << 1;
const IN_ITEM: Depths = 1 << 2;
/// This bit stands for every greater depth too.
const DEEPER: Depths = 1 << 3;

pub(super) fn misplaced_keys(expected: &Expectations, document: &Document) -> Vec<Diagnostic> {
    let warnings = expected.item_keys.iter().filter_map(|wanted| {
        let reached = if wanted.is_deep { IN_ITEM | DEEPER } else { IN_ITEM };
        let key = wanted.keys.iter().find(|key| {
            let label = document.symbols().find_label(key);
            label.is_some_and(|label| depths(document, label) & (IN_ROOT | reached) == IN_ROOT)
        })?;
        let message = format!("{} is a key of `$` itself, and of no value in it", quote(key));
        let warning = Diagnostic::warning(message)
            .primary(wanted.span.clone(), "this looks at the values inside `$`")
            .with_note("in JSON Lines, `$` is each record, and not an array of them");
        Some(warning.with_help(wanted.help.clone()))
    });
    warnings.collect()
}

/// The depths of the nodes that have the label.
fn depths(document: &Document, label: LabelId) -> Depths {
    let (grammar, symbols) = (document.grammar(), document.symbols());
    let lowered = |depths: Depths, levels: u8| {
        let shifted = depths << levels;
        (shifted % DEEPER) | if shifted >= DEEPER { DEEPER } else { 0 }
    };
    let own = |symbol| Depths::from(symbols.get(symbol).label == label);
    // For each rule, the depths of its nodes with the label, and that of its hole, or 0 if it has none.
    let mut known: Vec<(Depths, u8)> = Vec::with_capacity(grammar.len());
    for rule in grammar.ids() {
        known.push(match grammar.rule(rule) {
            Rule::Leaf(symbol) => (own(symbol), 0),
            Rule::Parent(symbol) => (own(symbol), 1),
            Rule::Horizontal(left, right) => {
                let (left, right) = (known[left.index()], known[right.index()]);
                (left.0 | right.0, left.1.max(right.1))
            }
            Rule::Vertical(upper, lower) => {
                let (upper, lower) = (known[upper.index()], known[lower.index()]);
                let hole = if lower.1 == 0 { 0 } else { (upper.1 + lower.1).min(3) };
                (upper.0 | lowered(lower.0, upper.1), hole)
            }
        });
    }
    known[document.root().index()].0
}
