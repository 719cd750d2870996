//! Formulas for the forests that are one XML document, one JSON value, or a treebank. Claims range over
//! these. In the [dialect's own domain](super::Domain), the XML has a `#document` root, and every text and
//! every word is a `#text` node.
//!
//! It is not regular that all of an element's attributes, or an object's keys, differ. So only the names
//! that the claim spells out must differ. The claim cannot tell other names apart, so they can be renamed
//! to differ.

use std::sync::Arc;

use super::Core;
use crate::base::Kind;
use crate::compiler::logic::{Axis, Field, Formula, Variable};
use crate::language::Dialect;

/// The label of XPath's document node.
const DOCUMENT: &str = "#document";
/// A little more than XML allows, which keeps the automaton of the names small.
const NAME: &str = r"[A-Za-z_\x{c0}-\x{10ffff}][-.0-9A-Za-z_\x{b7}-\x{10ffff}]*";
const NOT_XML: &str = r"[\x00-\x08\x0b\x0c\x0e-\x1f\x{fffe}\x{ffff}]";
const JSON_NUMBER: &str = r"^-?(0|[1-9][0-9]*)(\.[0-9]+)?([eE][-+]?[0-9]+)?$";

/// The formula of the dialect's documents, given the labels that the claim tests.
pub(crate) fn well_formed(core: &Core<'_>, labels: &[Arc<str>]) -> Formula {
    match core.text.dialect {
        Dialect::XPath => xml(core, labels),
        Dialect::JsonPath => json(core, labels),
        Dialect::Tregex => treebank(core),
    }
}

fn xml(core: &Core<'_>, labels: &[Arc<str>]) -> Formula {
    let is = |node, kind| core.kind(node, &[kind]);
    let is_named =
        |node, mark: &str| core.matches(Field::Label, node, &format!("^{mark}{NAME}(:{NAME})?$"));
    let is_empty = |node| core.is(Field::Value, node, "");
    let holds = |node, regex| core.matches(Field::Value, node, regex);
    let fits = |node| {
        core.or([
            core.and([is(node, Kind::Element), is_named(node, "")]),
            core.and([is(node, Kind::Attribute), is_named(node, "@")]),
            core.and([is(node, Kind::Text), core.is(Field::Label, node, "#text"), !is_empty(node)]),
            core.and([
                is(node, Kind::Comment),
                core.is(Field::Label, node, "#comment"),
                !holds(node, "--|-$"),
            ]),
            core.and([
                is(node, Kind::Instruction),
                is_named(node, r"\?"),
                !core.matches(Field::Label, node, r"^\?(?i:xml)$"),
                !holds(node, r"\?>|^[ \t\r\n]"),
            ]),
        ])
    };
    let is_content = |node| !is(node, Kind::Attribute);
    let is_markup = |node| !core.kind(node, &[Kind::Attribute, Kind::Text]);
    let is_document =
        |node| core.and([Formula::constant(core.has_own_nodes()), is(node, Kind::Node)]);
    let is_outermost = |node| match core.has_own_nodes() {
        true => core.some(|above| [core.child(above, node), is_document(above)]),
        false => core.root(node),
    };
    let is_top = |node| core.and([is_outermost(node), is(node, Kind::Element)]);
    let is_container = |node| core.or([is(node, Kind::Element), is_document(node)]);
    let mut faults = vec![
        core.some(|node| [!is_document(node), core.or([!fits(node), holds(node, NOT_XML)])]),
        !core.some(|top| [is_top(top)]),
        pair(core, Axis::Before, is_top, is_top),
        core.some(|node| [is_outermost(node), !is_markup(node)]),
        pair(core, Axis::Child, |parent| !is_container(parent), |_| Formula::TRUE),
        pair(core, Axis::Next, is_content, |node| is(node, Kind::Attribute)),
        pair(core, Axis::Next, |node| is(node, Kind::Text), |node| is(node, Kind::Text)),
    ];
    if core.has_own_nodes() {
        faults.extend([
            core.some(|node| [!core.iff(core.root(node), is_document(node))]),
            pair(core, Axis::Next, is_document, is_document),
            core.some(|node| [is_document(node), !core.is(Field::Label, node, DOCUMENT)]),
            core.some(|node| [is_container(node), !is_empty(node)]),
            // A declaration is no node to XPath.
            core.some(|node| [core.matches(Field::Label, node, "^@xmlns$|^@?xmlns:")]),
        ]);
    } else {
        // Text is a value if it is all that an element holds, and otherwise it is nodes.
        let is_plain = |parent| !core.some(|child| [core.child(parent, child), is_markup(child)]);
        faults.extend([
            pair(core, Axis::Child, |parent| !is_empty(parent), is_content),
            pair(core, Axis::Child, is_plain, |child| is(child, Kind::Text)),
        ]);
    }
    let twice = labels.iter().filter(|label| label.starts_with('@')).map(|label| {
        let has_label = |node| core.is(Field::Label, node, label);
        pair(core, Axis::FollowingSibling, has_label, has_label)
    });
    !core.or(faults.into_iter().chain(twice))
}

fn json(core: &Core<'_>, labels: &[Arc<str>]) -> Formula {
    let is = |node, kind| core.kind(node, &[kind]);
    let is_container = |node| core.kind(node, &[Kind::Object, Kind::Array]);
    let says = |node, text| core.is(Field::Value, node, text);
    let fits = |node| {
        core.or([
            core.and([is_container(node), says(node, "")]),
            is(node, Kind::String),
            core.and([is(node, Kind::Number), core.matches(Field::Value, node, JSON_NUMBER)]),
            core.and([is(node, Kind::Boolean), core.or([says(node, "true"), says(node, "false")])]),
            core.and([is(node, Kind::Null), says(node, "null")]),
        ])
    };
    let faults = [
        core.some(|node| [!fits(node)]),
        core.some(|node| [core.root(node), !core.is(Field::Label, node, "#root")]),
        pair(core, Axis::Next, |node| core.root(node), |_| Formula::TRUE),
        pair(core, Axis::Child, |parent| !is_container(parent), |_| Formula::TRUE),
        pair(
            core,
            Axis::Child,
            |parent| is(parent, Kind::Array),
            |item| !core.is(Field::Label, item, "#item"),
        ),
    ];
    let twice = labels.iter().map(|label| {
        let has_label = |node| core.is(Field::Label, node, label);
        let is_repeated = |first| {
            let again = core.some(|second| [core.later_sibling(first, second), has_label(second)]);
            core.and([has_label(first), again])
        };
        pair(core, Axis::Child, |parent| is(parent, Kind::Object), is_repeated)
    });
    !core.or(faults.into_iter().chain(twice))
}

/// Only a leaf has a word. A `#text` has a word, and in the forest's domain a sibling. No label or word has
/// white space.
fn treebank(core: &Core<'_>) -> Formula {
    let has_word = |node| !core.is(Field::Value, node, "");
    let is_text = |node| core.is(Field::Label, node, "#text");
    let is_own = Formula::constant(core.has_own_nodes());
    let is_beside =
        |node| core.or([is_own.clone(), core.some(|other| [core.sibling(node, other)])]);
    let has_space = |field, node| core.matches(field, node, r"[ \t\r\n]");
    !core.or([
        pair(core, Axis::Child, has_word, |_| Formula::TRUE),
        core.some(|node| [core.or([has_space(Field::Label, node), has_space(Field::Value, node)])]),
        core.some(|node| {
            let fits = core.and([has_word(node), is_beside(node), !core.root(node)]);
            [is_text(node), !fits]
        }),
        core.some(|node| [is_own.clone(), has_word(node), !is_text(node)]),
    ])
}

/// Two nodes are on an axis, and each meets its condition.
fn pair(
    core: &Core<'_>,
    axis: Axis,
    first: impl Fn(Variable) -> Formula,
    second: impl Fn(Variable) -> Formula,
) -> Formula {
    core.some(|from| [first(from), core.some(|to| [core.axis(axis, from, to), second(to)])])
}
