//! The warning for a label that a query tests and no node has.

use std::sync::Arc;

use super::Sketch;
use crate::base::{Diagnostic, Hint, Span, nearest, phrase, quote};
use crate::language::resolve::arrange;
use crate::language::syntax::MAX_DIAGNOSTICS;

/// The label of a run of text in mixed content.
pub(super) const TEXT_LABEL: &str = "#text";

/// A warning for each of `labels` that no node has, at its first use.
pub(crate) fn missing_labels(labels: &[(Arc<str>, Span)], sketch: &Sketch<'_>) -> Vec<Diagnostic> {
    let mut absent = sketch.absent(labels.iter().map(|(label, _)| &**label));
    let missing = labels.iter().filter(|(label, _)| absent.remove(&**label));
    let warn = |(label, span): &(Arc<str>, Span)| {
        let (document, symbols) = (sketch.document(), sketch.document().symbols());
        let warning = Diagnostic::warning(format!("the data has no label {}", quote(label)))
            .primary(span.clone(), "this matches no node");
        if document.origin().structure_only && (label.starts_with('@') || **label == *TEXT_LABEL) {
            return warning
                .with_note(phrase![Hint::StructureOnly, " keeps no attributes and no text"]);
        }
        if **label == *"#item" {
            return warning.with_help("only JSON's arrays have items; of children with one name, `r/\"a\"[1]` is the first");
        }
        // `id` for `@id`, `title` for `dc:title`, or `@lang` for `@xml:lang`.
        let alike = symbols.labels().filter(|known| local_name(known) == local_name(label));
        let near = alike
            .min_by_key(|known| known.starts_with('@') != label.starts_with('@'))
            .or_else(|| nearest(label, symbols.labels()));
        match near {
            Some(near) => warning.with_help(format!("the nearest label is {}", quote(near))),
            None => warning.with_help(phrase![Hint::Statistics, " lists the commonest labels"]),
        }
    };
    arrange(missing.take(MAX_DIAGNOSTICS + 1).map(warn).collect())
}

/// A label without its prefix, its `@` or its `#`.
fn local_name(label: &str) -> &str {
    label.rsplit(['@', ':', '#']).next().filter(|name| !name.is_empty()).unwrap_or(label)
}
