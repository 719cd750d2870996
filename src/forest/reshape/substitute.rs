//! Replaces every leaf of a grammar by an expression, which may be nothing, or only the leaf's hole.
//!
//! Where all that filled a hole vanishes, the context above it is needed *hollow*: as the forest that
//! it is with nothing there. So a rule has up to two images, of up to three rules each. Three passes
//! find what vanishes, which images are needed, and those images.

use super::holes::{Builder, Expression};
use crate::base::{Error, step};
use crate::forest::fslp::{Grammar, RuleId, SymbolId};

/// The indices of a rule's two images: without a hole, and with one. A forest has only the first.
const HOLLOW: usize = 0;
const OPEN: usize = 1;

/// How many rules are visited between two calls of the check.
const RULES_PER_CHECK: usize = 4096;

/// The rule in `builder` for what the forest of `root` becomes, unless that is nothing.
///
/// `image` is given a leaf's symbol and, if the node keeps children, the hole, which it must use once.
/// Its result must be free of nodes if and only if the symbol `vanishes`.
pub(crate) fn substitute(
    (grammar, root): (&Grammar, RuleId),
    builder: &mut Builder,
    vanishes: impl Fn(SymbolId) -> bool,
    mut image: impl FnMut(
        &mut Builder,
        SymbolId,
        Option<Expression>,
    ) -> Result<Option<Expression>, Error>,
    check: impl Fn(usize) -> Result<(), Error>,
) -> Result<Option<RuleId>, Error> {
    let rules = || (0..=root.index()).map(RuleId::new);
    let mut is_void: Vec<bool> = Vec::with_capacity(root.index() + 1);
    for rule in rules() {
        is_void.push(match grammar.parts(rule) {
            Some(parts) => parts.iter().all(|part| is_void[part.index()]),
            None => vanishes(grammar.symbol(rule)),
        });
    }
    // Which image of each part an image of a concatenation is made of.
    let sources = |is_vertical: bool, [first, second]: [RuleId; 2], image: usize| {
        let same = |part| if grammar.is_context(part) { image } else { HOLLOW };
        let is_filled = same(second) == OPEN || !is_void[second.index()];
        let upper = if is_filled { OPEN } else { HOLLOW };
        [
            (first.index(), if is_vertical { upper } else { same(first) }),
            (second.index(), same(second)),
        ]
    };
    let mut is_needed = vec![[false; 2]; root.index() + 1];
    is_needed[root.index()][HOLLOW] = true;
    for rule in rules().rev() {
        let Some(whole) = grammar.concatenation(rule) else { continue };
        let needed = is_needed[rule.index()];
        for image in [HOLLOW, OPEN].into_iter().filter(|&image| needed[image]) {
            for (part, image) in sources(whole.nesting.is_vertical(), whole.parts, image) {
                is_needed[part][image] = true;
            }
        }
    }
    let table_bytes = (root.index() + 1) * size_of::<[Option<Expression>; 2]>();
    check(table_bytes)?;
    let mut images: Vec<[Option<Expression>; 2]> = vec![[None; 2]; root.index() + 1];
    for rule in rules() {
        for which in [HOLLOW, OPEN].into_iter().filter(|&which| is_needed[rule.index()][which]) {
            step();
            images[rule.index()][which] = match grammar.concatenation(rule) {
                None => {
                    let hole = (which == OPEN).then_some(Expression::HOLE);
                    image(builder, grammar.symbol(rule), hole)?
                }
                Some(whole) => {
                    let is_vertical = whole.nesting.is_vertical();
                    let parts = sources(is_vertical, whole.parts, which);
                    match parts.map(|(part, image)| images[part][image]) {
                        [Some(upper), Some(lower)] if is_vertical => {
                            Some(builder.vertical(upper, lower)?)
                        }
                        [first, second] => builder.beside(first, second)?,
                    }
                }
            };
        }
        if rule.index().is_multiple_of(RULES_PER_CHECK) {
            check(table_bytes + builder.bytes())?;
        }
    }
    Ok(images[root.index()][HOLLOW].and_then(Expression::forest))
}
