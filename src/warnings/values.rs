//! Warnings for a value test on nodes whose text is held by their descendants, not by themselves.

use rustc_hash::{FxHashMap, FxHashSet};

use super::labels::TEXT_LABEL;
use crate::base::{Diagnostic, Kind, quote};
use crate::compiler::plan::Plan;
use crate::forest::fslp::{Rule, Symbol, ValueSource};
use crate::forest::store::Document;
use crate::language::resolve::{Expectations, Labels};

/// The labels whose values the query tests, and whose text can be in `#text` children.
pub(super) fn mixed_content<'a>(plan: &Plan, document: &'a Document) -> Vec<&'a str> {
    let (alphabet, symbols) = (plan.alphabet(), document.symbols());
    if !alphabet.tests_values() {
        return Vec::new();
    }
    let text_symbol = (symbols.find_label(TEXT_LABEL))
        .and_then(|text| symbols.all().iter().find(|symbol| symbol.label == text));
    let Some(text_kind) = text_symbol.map(|symbol| symbol.kind) else { return Vec::new() };
    let parent_kind = if text_kind == Kind::Text { Kind::Element } else { text_kind };
    // A query that singles out text nodes and reads their values has taken them into account.
    let text = alphabet.letter(TEXT_LABEL, text_kind, "");
    if plan.value_matters(&text) && text != alphabet.letter("#other", parent_kind, "") {
        return Vec::new();
    }
    let mixed = document.labels_with_text_children();
    let tested = |label: &&str| plan.value_matters(&alphabet.letter(label, parent_kind, ""));
    mixed.into_iter().map(|id| symbols.label(id)).filter(tested).collect()
}

/// One warning for all the `labels` that [`mixed_content`] found.
pub(super) fn mixed_content_warning(labels: &[&str]) -> Diagnostic {
    const LISTED: usize = 5;
    let mut listed: Vec<String> = labels.iter().take(LISTED).map(|label| quote(label)).collect();
    listed.extend((labels.len() > LISTED).then(|| format!("and {} more", labels.len() - LISTED)));
    Diagnostic::warning(format!("a value test falls on mixed content, in {}", listed.join(", ")))
        .with_note("such a node's text is in its \"#text\" children, not in its own value")
        .with_help("to test all its text, write `text(x)` in place of `value(x)`")
}

/// Warns of each label whose values are tested, if some node with that label has no value but has
/// text in its descendants. Labels in `reported` already have a warning.
pub(super) fn text_below(
    expected: &Expectations,
    document: &Document,
    reported: &[&str],
) -> Vec<Diagnostic> {
    let symbols = document.symbols();
    let mut tested = FxHashMap::default();
    for Labels { labels, span } in &expected.valued {
        tested.extend(labels.iter().map(|label| (&**label, span)));
    }
    tested.retain(|label, _| !reported.contains(label));
    if tested.is_empty() {
        return Vec::new();
    }
    let label = |symbol: &Symbol| symbols.label(symbol.label);
    let is_tested = |symbol: &&Symbol| tested.contains_key(label(symbol));
    let has_value = |symbol: &&Symbol| symbol.value != ValueSource::Empty;
    let valued: FxHashSet<&str> =
        symbols.all().iter().filter(has_value).filter(is_tested).map(label).collect();
    let is_suspect = |symbol: &Symbol| {
        let holds_others = match symbol.kind {
            Kind::Element | Kind::Array | Kind::Object => true,
            // In a phylogeny, an inner node has a value of its own or none.
            Kind::Node => !valued.contains(label(symbol)),
            _ => false,
        };
        holds_others && !has_value(&symbol) && is_tested(&symbol)
    };
    if !symbols.all().iter().any(is_suspect) {
        return Vec::new();
    }
    let found = above_text(document).into_iter().filter(|symbol| is_suspect(symbol));
    let warn = |symbol: &Symbol| {
        let span = tested.get(label(symbol)).copied()?.clone();
        let help = match symbol.kind {
            Kind::Element => "to test all its text, write `text(x)` in place of `value(x)`",
            Kind::Array => "test its items, as in `value(x/_)`, or all their text with `text(x)`",
            _ => "test the nodes below it, as in `value(x//_)`, or all their text with `text(x)`",
        };
        let message =
            format!("a value test falls on {}, whose text lies below it", quote(label(symbol)));
        Some(
            Diagnostic::warning(message)
                .primary(span, "some of these nodes have children in place of a value")
                .with_help(help),
        )
    };
    let mut seen = FxHashSet::default();
    found.filter(|symbol| seen.insert(symbol.label)).filter_map(warn).collect()
}

/// The symbols of the nodes that have a descendant with a value, not counting attributes.
fn above_text(document: &Document) -> Vec<&Symbol> {
    let (grammar, symbols) = (document.grammar(), document.symbols());
    let mut has_text: Vec<bool> = Vec::with_capacity(grammar.len());
    for rule in grammar.ids() {
        has_text.push(match grammar.rule(rule) {
            Rule::Leaf(symbol) | Rule::Parent(symbol) => {
                let symbol = symbols.get(symbol);
                symbol.value != ValueSource::Empty && symbol.kind != Kind::Attribute
            }
            Rule::Horizontal(one, other) | Rule::Vertical(one, other) => {
                has_text[one.index()] || has_text[other.index()]
            }
        });
    }
    // For each rule that the root reaches, whether its hole is ever filled with text.
    let mut filled: Vec<Option<bool>> = vec![None; grammar.len()];
    filled[document.root().index()] = Some(false);
    let mut found = Vec::new();
    for rule in grammar.ids().rev() {
        let Some(outer) = filled[rule.index()] else { continue };
        let parts = match grammar.rule(rule) {
            Rule::Leaf(_) => continue,
            Rule::Parent(symbol) => {
                found.extend(outer.then(|| symbols.get(symbol)));
                continue;
            }
            Rule::Horizontal(left, right) => [(left, outer), (right, outer)],
            Rule::Vertical(upper, lower) => {
                [(upper, outer || has_text[lower.index()]), (lower, outer)]
            }
        };
        for (part, with_text) in parts {
            *filled[part.index()].get_or_insert(false) |= with_text && grammar.is_context(part);
        }
    }
    found
}
