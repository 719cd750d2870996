//! The children that have some symbols, for a reader that wants few of each record's fields.
//!
//! One pass tells which rules hold a node that matters: one that has such a symbol, or shares its
//! column. From then on a subtree costs only the rules above those nodes.

use super::counters::{Counted, Counters};
use super::{Navigator, Subtree};
use crate::base::{Error, step};
use crate::forest::fslp::{Half, SymbolId};
use crate::forest::store::Document;
use crate::forest::store::ranks::{Scope, Tally};

/// It is handed the same document on each call.
pub(crate) struct Sieve {
    /// By symbol.
    is_wanted: Vec<bool>,
    mattering: Tally,
    counters: Counters,
    children: Vec<Counted>,
    /// The halves that are still to come, the next on top, and whether their roots are children.
    pending: Vec<(Half, bool)>,
}

impl Sieve {
    /// Takes over from a flat copy, unless more than one node in `sparsity` matters.
    pub(crate) fn replacing(
        flat: &mut Subtree,
        document: &Document,
        sparsity: u64,
        is_wanted: impl Fn(SymbolId) -> bool,
    ) -> Option<Sieve> {
        let symbols = || (0..document.symbols.all().len()).map(SymbolId::new);
        let is_wanted: Vec<bool> = symbols().map(is_wanted).collect();
        let columns =
            symbols().filter(|id| is_wanted[id.index()]).filter_map(|id| document.column(id));
        let columns: rustc_hash::FxHashSet<_> = columns.collect();
        let mattering = Tally::of(&document.grammar, document.root, Scope::Everywhere, |symbol| {
            is_wanted[symbol.index()]
                || document.column(symbol).is_some_and(|id| columns.contains(&id))
        });
        (mattering.get(document.root).total() <= document.node_count() / sparsity).then(|| Sieve {
            is_wanted,
            mattering,
            counters: flat.take_counters(),
            children: Vec::new(),
            pending: Vec::new(),
        })
    }

    /// The wanted children of the last node that was loaded, in document order.
    #[inline]
    pub(crate) fn children(&self) -> &[Counted] {
        &self.children
    }

    /// Where a node is among those, if it is one.
    #[inline]
    pub(crate) fn index_of(&self, node: u64) -> Option<usize> {
        self.children.binary_search_by_key(&node, |child| child.node).ok()
    }

    /// Moves to the children of `top`.
    pub(crate) fn load(&mut self, document: &Document, navigator: &mut Navigator, top: u64) {
        let Sieve { is_wanted, mattering, counters, children, pending } = self;
        counters.move_to(document, navigator, top);
        let (grammar, mut next) = (&*document.grammar, top);
        children.clear();
        // Each rule is in the hole of the one before, and the roots of the second are the children.
        let nested = navigator.cursor.subtree(grammar).enumerate();
        pending.extend(nested.map(|(depth, rule)| (Half::after(rule), depth == 1)));
        let (last, are_children) = pending.pop().expect("the node has a leaf");
        let contexts = pending.len();
        pending.push((Half::before(last.rule), are_children));
        for index in (0..contexts).rev() {
            pending.push((Half::before(pending[index].0.rule), pending[index].1));
        }
        while let Some((mut half, mut are_children)) = pending.pop() {
            while mattering.get(half.rule)[half.side] > 0 {
                step();
                let Some(whole) = grammar.concatenation(half.rule) else {
                    let symbol = grammar.symbol(half.rule);
                    let node = Counted { node: next, symbol, count: counters.count(symbol) };
                    children.extend((are_children && is_wanted[symbol.index()]).then_some(node));
                    break;
                };
                let order = whole.nesting.order()[half.side];
                let of_parts = [are_children, are_children && !whole.nesting.is_vertical()];
                for &later in order[1..].iter().rev() {
                    pending.push((whole.half(later), of_parts[later.part]));
                }
                (half, are_children) = (whole.half(order[0]), of_parts[order[0].part]);
            }
            next += grammar.extent(half.rule)[half.side];
        }
    }

    #[inline]
    pub(crate) fn value<'a>(
        &mut self,
        document: &'a Document,
        navigator: &'a mut Navigator,
        index: usize,
    ) -> Result<&'a str, Error> {
        self.counters.value(document, navigator, self.children[index])
    }
}
