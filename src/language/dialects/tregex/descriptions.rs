//! What a node's description asks of its label, or of a word.

use regex_syntax::escape;

use super::tree::NodeId;
use crate::compiler::logic::{Comparison, Field, Formula, Pattern, Test, Variable};
use crate::language::clauses::{Computed, NodeField, Term};
use crate::language::dialects::Core;
use crate::language::dialects::text::Place;

/// The label of a word that has a node of its own.
pub(super) const WORD: &str = "#text";

/// The signs that end a basic category in the Penn Treebank.
const SIGNS: &str = r"-=|#\^~_\[";

/// A node of the forest, or its word.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct Point {
    pub(super) node: Variable,
    pub(super) is_word: bool,
    /// It is known to have a child or a word.
    pub(super) is_tag: bool,
    /// A node of the pattern that it is known to match.
    pub(super) matched: Option<NodeId>,
}

/// A regex for a label's basic category. A leading sign does not end it, nor does that sign's next use.
fn basic_category() -> String {
    let enclosed = "-=|#^~_[".chars().map(|sign| {
        format!("{0}[^{SIGNS}]*(?:{0}[^{SIGNS}]*)?|", escape(sign.encode_utf8(&mut [0; 4])))
    });
    format!("^(?:{}[^{SIGNS}]*)", enclosed.collect::<String>())
}

/// Applies `of_field` to the field that holds the point's text: the value of a word, or else the label.
fn by_field(
    core: &Core<'_>,
    point: Point,
    of_field: impl Fn(Field, NodeField) -> Formula,
) -> Formula {
    let of_value = of_field(Field::Value, NodeField::Value);
    match (point.is_word, point.is_tag) {
        (true, _) => of_value,
        (_, true) => of_field(Field::Label, NodeField::Label),
        _ => core.either(
            core.is(Field::Label, point.node, WORD),
            of_value,
            of_field(Field::Label, NodeField::Label),
        ),
    }
}

pub(super) fn has_label(
    core: &Core<'_>,
    place: &Place,
    point: Point,
    patterns: &[Pattern],
    is_basic: bool,
) -> Formula {
    let (node, basic) = (point.node, basic_category());
    by_field(core, point, |field, read| {
        let plain = |pattern: &Pattern| core.passes(node, [Test::Is(field, pattern.clone())]);
        let of_category = |pattern: &Pattern| match pattern {
            Pattern::Literal(label) => {
                let is_own =
                    regex::Regex::new(&format!("{basic}$")).is_ok_and(|own| own.is_match(label));
                // `-NONE` must not match `-NONE-`, whose second `-` is part of the category.
                let opens = label
                    .chars()
                    .next()
                    .filter(|&sign| "-=|#^~_[".contains(sign) && !label[1..].contains(sign));
                let signs = opens.map_or(SIGNS.to_owned(), |sign| {
                    format!("{SIGNS}--{}", escape(&sign.to_string()))
                });
                let regex = format!("^{}(?:$|[{signs}])", escape(label));
                core.and([Formula::constant(is_own), core.matches(field, node, &regex)])
            }
            Pattern::Regex(_) => {
                let is_own = core.matches(field, node, &format!("{basic}$"));
                let category =
                    core.term(Term::Capture(core.field(read, node), basic.as_str().into()));
                let matches = core
                    .computed(place, Computed::Matches(category, [pattern.clone()].into(), true));
                let matches = core.marked(node, &!is_own.clone(), || Formula::TRUE, matches);
                core.either(is_own, plain(pattern), matches)
            }
        };
        core.or(patterns
            .iter()
            .map(|pattern| if is_basic { of_category(pattern) } else { plain(pattern) }))
    })
}

/// `~name`
pub(super) fn is_like(core: &Core<'_>, place: &Place, [one, other]: [Point; 2]) -> Formula {
    by_field(core, one, |_, first| {
        by_field(core, other, |_, second| {
            let sides = [core.field(first, one.node), core.field(second, other.node)];
            core.computed(place, Computed::Compare(sides[0], Comparison::Equal, sides[1]))
        })
    })
}
