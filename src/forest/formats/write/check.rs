//! Whether a format can hold a single node, regardless of its place in a forest.

use super::{Details, Format, Pen, Style, Written, syntax};
use crate::base::Kind;

/// Fails with the reason that a writer would give.
pub(crate) fn check_node(format: Format, label: &str, kind: Kind, value: &str) -> Written {
    let Some(mut syntax) = syntax(format, Style { fragment: true, ..Style::default() }) else {
        return Ok(());
    };
    let (out, none) = (&mut Pen::default(), &Details::default());
    let is_annotation = format == Format::Newick && kind == Kind::Attribute;
    if is_annotation {
        syntax.open(out, none, "", Kind::Node)?;
    }
    syntax.open(out, none, label, kind)?;
    if !value.is_empty() {
        syntax.value(out, none, value)?;
    }
    if is_annotation {
        syntax.close(out, none)?;
    }
    syntax.close(out, none)
}
