//! Warnings that a query probably does not ask of a forest what its author meant.
//!
//! They never change an answer. Each costs at most a few passes over the grammar's rules.

mod labels;
mod records;
mod roots;
mod sketch;
mod values;

use std::sync::Arc;

use self::labels::TEXT_LABEL;
pub(crate) use self::labels::missing_labels;
pub(crate) use self::sketch::Sketch;
use crate::base::{Diagnostic, Span};
use crate::compiler::plan::Plan;
use crate::language::resolve::{Expectations, arrange};

/// Warns where the document is not shaped as the query expects. `labels` are those that the query tests.
pub(crate) fn unmet_expectations(
    expected: &Expectations,
    labels: &[(Arc<str>, Span)],
    plan: &Plan,
    sketch: &Sketch<'_>,
) -> Vec<Diagnostic> {
    let is_of_shape = !expected.is_empty() || plan.alphabet().tests_values();
    let Some(document) = (is_of_shape && sketch.is_complete()).then(|| sketch.document()) else {
        return Vec::new();
    };
    let mixed =
        if expected.follows_text { Vec::new() } else { values::mixed_content(plan, document) };
    let mut warnings = roots::unexpected_roots(expected, document);
    warnings.extend(records::misplaced_keys(expected, document));
    if !labels.iter().any(|(label, _)| **label == *TEXT_LABEL) {
        warnings.extend(values::text_below(expected, document, &mixed));
    }
    let mut warnings = arrange(warnings);
    warnings.extend((!mixed.is_empty()).then(|| values::mixed_content_warning(&mixed)));
    warnings
}
