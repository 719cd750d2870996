//! What a query expects of the values below `$`, for a warning on JSON Lines.
//!
//! People write `$[?@.k == 1]` or `$[*].k` as if the lines were the items of one array, but `$` is each line.

use std::sync::Arc;

use super::tree::{Expression, Segment, Selector, Tree};
use crate::language::dialects::core::ItemKeys;
use crate::language::dialects::text::Embedded;

/// The keys that the query looks for in the items of `$`, with the query that looks for them in `$` itself.
pub(in crate::language::dialects) fn item_keys(text: &Embedded, tree: &Tree) -> Option<ItemKeys> {
    let (first, rest) = tree.root.split_first()?;
    let after = &text.as_str()[first.place.end..];
    let (keys, help) = match first.selectors[..] {
        [Selector::Wildcard] if !first.is_deep => {
            (Vec::from_iter(leading_key(rest)), format!("write `${after}`"))
        }
        [Selector::Filter(condition)] => {
            let (mut pending, mut keys) = (vec![condition], Vec::new());
            let mut filter = text.as_str().to_owned();
            while let Some(id) = pending.pop() {
                match *tree.expression(id) {
                    Expression::Or(ref parts) | Expression::And(ref parts) => pending.extend(parts),
                    Expression::Compare(one, _, other)
                    | Expression::Matches { text: one, pattern: other, .. } => {
                        pending.extend([one, other]);
                    }
                    Expression::Not(operand)
                    | Expression::Length(operand)
                    | Expression::Count(operand)
                    | Expression::Value(operand) => pending.push(operand),
                    Expression::Query(ref query) if !query.is_absolute => {
                        let start = tree.place(id).start;
                        filter.replace_range(start..=start, "$");
                        keys.extend(leading_key(&query.segments));
                    }
                    Expression::Query(_) | Expression::Literal(..) => {}
                }
            }
            let literal =
                |segments: &str| format!("jsonpath\"${}\"", segments.replace('"', "\\\""));
            // A filter on `$` keeps all the members of a root or none, so their parent is the root that passes.
            let filter = filter[first.place.clone()].trim_start().trim_start_matches('.');
            let roots = format!("parent({})", literal(filter));
            let set = match rest {
                [] => roots,
                _ => format!("{} & descendant({roots})", literal(after)),
            };
            (
                keys,
                format!(
                    "JSONPath cannot filter `$` itself, but a formula can: `x in {set} select tree(x)`"
                ),
            )
        }
        _ => return None,
    };
    Some(ItemKeys { keys, is_deep: first.is_deep, span: text.span(first.place.clone()), help })
}

/// The key that the segments start with, if they start with one alone.
fn leading_key(segments: &[Segment]) -> Option<Arc<str>> {
    match &segments.first().filter(|first| !first.is_deep)?.selectors[..] {
        [Selector::Name(key)] => Some(Arc::clone(key)),
        _ => None,
    }
}
