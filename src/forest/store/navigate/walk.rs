//! Streams a forest, or one subtree, out of the grammar as events, in amortised constant time each.

use super::Navigator;
use super::values::Values;
use crate::base::Error;
use crate::forest::fslp::{ColumnId, Half, RuleId, Side, Sink, Symbol, ValueSource, Walk};
use crate::forest::store::Document;
use crate::forest::store::values::Cache;

/// Walks a whole forest. It reads each column from start to end, and so needs no ranks.
pub(super) fn forest(document: &Document, root: RuleId, sink: &mut impl Sink) -> Result<(), Error> {
    let directory = document.directory()?;
    let (mut cache, mut next) = (Cache::new(directory, true), vec![0; directory.column_count()]);
    let mut walk = Walk::of(root);
    while let Some(half) = walk.next(&document.grammar, |_| true) {
        send(document, half, sink, |column| {
            next[column.index()] += 1;
            cache.get(column, next[column.index()] - 1)
        })?;
    }
    Ok(())
}

pub(super) fn subtree(
    navigator: &mut Navigator,
    document: &Document,
    top: u64,
    sink: &mut impl Sink,
) -> Result<(), Error> {
    navigator.symbol(document, top)?;
    let Navigator { cursor, values, walk, displaced_value, .. } = navigator;
    walk.restart(cursor.subtree(&document.grammar));
    values.iter_mut().for_each(|values| values.start_walk());
    let mut node = top;
    while let Some(half) = walk.next(&document.grammar, |_| true) {
        send(document, half, sink, |column| match document.displaced() {
            Some(values) => values.read(node, displaced_value).map(|()| displaced_value.as_str()),
            None => Values::of(values, document)?.next_in_walk(document, cursor, node, column),
        })?;
        node += u64::from(half.side == Side::Before);
    }
    Ok(())
}

/// Sends what one half of a leaf stands for. `read` gives the node's value if that is in a column.
#[inline]
fn send<'a>(
    document: &'a Document,
    Half { rule, side }: Half,
    sink: &mut impl Sink,
    read: impl FnOnce(ColumnId) -> Result<&'a str, Error>,
) -> Result<(), Error> {
    if side == Side::After {
        return sink.close();
    }
    let Symbol { label, kind, value } = document.symbols.get(document.grammar.symbol(rule));
    let label = document.symbols.label(*label);
    let value = match value {
        ValueSource::Empty => "",
        ValueSource::Inline(value) => value,
        ValueSource::Column(column) => read(*column)?,
    };
    if !document.grammar.is_context(rule) {
        return sink.leaf(label, *kind, value);
    }
    sink.open(label, *kind)?;
    if value.is_empty() { Ok(()) } else { sink.value(value) }
}
