//! Where each node comes from once every leaf is replaced. The layout follows from that.
//!
//! The walk steps over every rule in which nothing changes, and holds only its stack.

use std::collections::VecDeque;

use super::fragment::Fragment;
use super::replacement::Replacement;
use super::surroundings::Decisions;
use crate::forest::fslp::{Half, Side, Walk};
use crate::forest::reshape::Position;
use crate::forest::store::{Provenance, Run};

/// The nodes of the edited forest, in its order. The fragment must have been read for each of its places.
pub(super) fn runs<'a>(
    decisions: &'a Decisions,
    fragment: Option<&'a Fragment>,
) -> impl Iterator<Item = Run> + use<'a> {
    let (grammar, mut changes) = (&decisions.marked.grammar, Vec::<bool>::new());
    for rule in grammar.ids() {
        changes.push(match grammar.parts(rule) {
            Some(parts) => parts.iter().any(|part| changes[part.index()]),
            None => decisions.marked.leaves[grammar.symbol(rule).index()].1.is_some(),
        });
    }
    let (mut walk, mut ready, mut node) = (Walk::of(decisions.marked.root), VecDeque::new(), 0);
    std::iter::from_fn(move || {
        while ready.is_empty() {
            let first = node;
            let leaf = walk.next(grammar, |Half { rule, side }| {
                node += if changes[rule.index()] { 0 } else { grammar.extent(rule)[side] };
                changes[rule.index()]
            });
            ready.extend((node > first).then_some(Run {
                provenance: Provenance::Untouched,
                first,
                length: node - first,
            }));
            let Some(Half { rule, side }) = leaf else { break };
            let Replacement { wrapper, own, text, insertion, declarations, .. } =
                decisions.replacement(grammar.symbol(rule));
            let new = |length: usize| {
                Some(Run { provenance: Provenance::New, first: 0, length: length as u64 })
            };
            let inserted = |place| {
                let (_, settings) = insertion.filter(|own| own.0 == place)?;
                let trees = fragment?.trees(settings).ok()?;
                Some(Run {
                    provenance: Provenance::Fragment(trees.layout.clone()),
                    first: 0,
                    length: trees.grammar.size(trees.root),
                })
            };
            if side == Side::Before {
                let kept = own.map(|_| Run { provenance: Provenance::Old, first: node, length: 1 });
                let declared =
                    declarations.and_then(|list| new(decisions.declarations[list as usize].len()));
                ready.extend(
                    [
                        inserted(Position::Before),
                        wrapper.and(new(1)),
                        kept,
                        declared,
                        inserted(Position::First),
                    ]
                    .into_iter()
                    .flatten(),
                );
                node += 1;
            }
            if side == Side::After || !grammar.is_context(rule) {
                ready.extend(
                    [text.and(new(1)), inserted(Position::Last), inserted(Position::After)]
                        .into_iter()
                        .flatten(),
                );
            }
        }
        ready.pop_front()
    })
}
