//! Whether a format can hold a single node, regardless of its place in a forest.

use super::{Format, Style, Written, syntax};
use crate::base::Kind;

/// Fails with the reason that a writer would give.
pub(crate) fn check_node(format: Format, label: &str, kind: Kind, value: &str) -> Written {
    let Some(mut syntax) =
        syntax(format, Style { fragment: true, structure_only: false, nhx: false })
    else {
        return Ok(());
    };
    let out = &mut String::new();
    let is_annotation = format == Format::Newick && kind == Kind::Attribute;
    if is_annotation {
        syntax.open(out, "", Kind::Node)?;
    }
    syntax.open(out, label, kind)?;
    if !value.is_empty() {
        syntax.value(out, value)?;
    }
    if is_annotation {
        syntax.close(out)?;
    }
    syntax.close(out)
}
