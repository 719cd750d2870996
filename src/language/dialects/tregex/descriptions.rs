//! What a node's description asks of its label, or of a word.
//!
//! The forest stores `\/` and `\*` as they are written, and a pattern reads them as `/` and `*`.

use regex_syntax::escape;

use super::regexes::{PLAIN_BACKSLASH, for_escaped_text};
use super::tree::{Group, NodeId};
use crate::compiler::alphabet::validate_regex;
use crate::compiler::logic::{Comparison, Field, Formula, Pattern, Test, Variable};
use crate::language::clauses::{
    Computed, Function, NodeField, Search, Term, TermId, XPathFunction,
};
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

/// The field, less the backslashes of its escapes, matches the pattern.
fn matches_unescaped(
    core: &Core<'_>,
    place: &Place,
    field: Field,
    node: Variable,
    pattern: &Pattern,
) -> Formula {
    let rewritten = match pattern {
        Pattern::Literal(text) => for_escaped_text(&format!("^{}$", escape(text))),
        Pattern::Regex(regex) => for_escaped_text(regex),
    };
    let Some(regexes) = rewritten else {
        return core.passes(node, [Test::Is(field, pattern.clone())]);
    };
    let [with_backslash, without] = regexes.map(|regex| match validate_regex(&regex) {
        Ok(()) => core.matches(field, node, &regex),
        Err((cause, _)) => core.refuse(core.text.past_limit(place.clone(), cause)),
    });
    core.either(core.matches(field, node, PLAIN_BACKSLASH), with_backslash, without)
}

/// The field, less the backslashes of its escapes. A text that also has a plain backslash stays as it is.
fn unescaped(core: &Core<'_>, field: NodeField, node: Variable) -> TermId {
    let stored = core.field(field, node);
    let if_kept = format!(r"(?s)^[^\\]*$|^.*{PLAIN_BACKSLASH}.*");
    let [backslash, nothing] = ["\\", ""].map(|text| core.term(Term::Text(text.into())));
    let stripped =
        core.call(Function::XPath(XPathFunction::Translate), [stored, backslash, nothing]);
    core.call(
        Function::Coalesce,
        [core.term(Term::Search(Search::Capture, if_kept.into(), vec![stored])), stripped],
    )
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
        let plain = |pattern: &Pattern| matches_unescaped(core, place, field, node, pattern);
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
                core.and([Formula::constant(is_own), plain(&Pattern::Regex(regex.into()))])
            }
            Pattern::Regex(_) => {
                let is_own = core.matches(field, node, &format!("{basic}$"));
                let category = core.term(Term::Search(
                    Search::Capture,
                    basic.as_str().into(),
                    vec![unescaped(core, read, node)],
                ));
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

/// A point's text, or the part of it that a variable group captures.
#[derive(Clone, Copy)]
pub(super) struct Portion<'a> {
    point: Point,
    group: Option<&'a Group>,
}

impl<'a> Portion<'a> {
    pub(super) fn whole(point: Point) -> Portion<'a> {
        Portion { point, group: None }
    }

    pub(super) fn of(point: Point, group: &'a Group) -> Portion<'a> {
        Portion { point, group: Some(group) }
    }

    /// The portion, if the point's text is in `field`. It is null if the group takes no part in the match.
    fn term(self, core: &Core<'_>, field: NodeField) -> TermId {
        let category = self.group.filter(|group| group.is_basic).map(|_| basic_category().into());
        let regexes = category.into_iter().chain(self.group.and_then(|group| group.regex.clone()));
        regexes.fold(unescaped(core, field, self.point.node), |text, regex| {
            core.term(Term::Search(Search::Capture, regex, vec![text]))
        })
    }
}

/// The two texts are equal, as `~name` and the groups of one variable ask.
pub(super) fn is_like(core: &Core<'_>, place: &Place, [one, other]: [Portion<'_>; 2]) -> Formula {
    by_field(core, one.point, |_, first| {
        by_field(core, other.point, |_, second| {
            let sides = [one.term(core, first), other.term(core, second)];
            core.computed(place, Computed::Compare(sides[0], Comparison::Equal, sides[1]))
        })
    })
}
