//! The names that XPath knows: its axes, its types and its functions.

use std::ops::RangeInclusive;

use crate::language::clauses::XPathFunction as Function;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Nodes,
    Boolean,
    Number,
    String,
}

impl Type {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Type::Nodes => "nodes",
            Type::Boolean => "a Boolean",
            Type::Number => "a number",
            Type::String => "a string",
        }
    }
}

/// An axis of XPath.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Direction {
    Itself,
    Child,
    Attribute,
    Namespace,
    Descendant,
    DescendantOrSelf,
    Parent,
    Ancestor,
    AncestorOrSelf,
    FollowingSibling,
    PrecedingSibling,
    Following,
    Preceding,
}

pub(super) const AXES: [(&str, Direction); 13] = [
    ("self", Direction::Itself),
    ("child", Direction::Child),
    ("attribute", Direction::Attribute),
    ("namespace", Direction::Namespace),
    ("descendant", Direction::Descendant),
    ("descendant-or-self", Direction::DescendantOrSelf),
    ("parent", Direction::Parent),
    ("ancestor", Direction::Ancestor),
    ("ancestor-or-self", Direction::AncestorOrSelf),
    ("following-sibling", Direction::FollowingSibling),
    ("preceding-sibling", Direction::PrecedingSibling),
    ("following", Direction::Following),
    ("preceding", Direction::Preceding),
];

impl Direction {
    /// Whether positions count backwards on this axis.
    pub(super) fn is_reverse(self) -> bool {
        use Direction::{Ancestor, AncestorOrSelf, Preceding, PrecedingSibling};
        matches!(self, Ancestor | AncestorOrSelf | Preceding | PrecedingSibling)
    }

    /// The label of the nodes that a name test matches on this axis.
    pub(super) fn label(self, name: &str) -> String {
        match self {
            Direction::Attribute => format!("@{name}"),
            Direction::Namespace => format!("@xmlns:{name}"),
            _ => name.to_owned(),
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Builtin {
    Last,
    Position,
    Count,
    Id,
    Name,
    LocalName,
    NamespaceUri,
    String,
    StartsWith,
    Contains,
    Boolean,
    Not,
    True,
    False,
    Lang,
    Sum,
    /// A function that a table computes from strings and numbers alone.
    Plain(Function),
}

pub(super) const ANY: usize = usize::MAX;

/// Each function with its number of arguments. Where that is `0..=1`, the default is the context node.
pub(super) const FUNCTIONS: [(&str, Builtin, RangeInclusive<usize>); 27] = [
    ("last", Builtin::Last, 0..=0),
    ("position", Builtin::Position, 0..=0),
    ("count", Builtin::Count, 1..=1),
    ("id", Builtin::Id, 1..=1),
    ("name", Builtin::Name, 0..=1),
    ("local-name", Builtin::LocalName, 0..=1),
    ("namespace-uri", Builtin::NamespaceUri, 0..=1),
    ("string", Builtin::String, 0..=1),
    ("concat", Builtin::Plain(Function::Concat), 2..=ANY),
    ("starts-with", Builtin::StartsWith, 2..=2),
    ("contains", Builtin::Contains, 2..=2),
    ("substring-before", Builtin::Plain(Function::SubstringBefore), 2..=2),
    ("substring-after", Builtin::Plain(Function::SubstringAfter), 2..=2),
    ("substring", Builtin::Plain(Function::Substring), 2..=3),
    ("string-length", Builtin::Plain(Function::StringLength), 0..=1),
    ("normalize-space", Builtin::Plain(Function::NormalizeSpace), 0..=1),
    ("translate", Builtin::Plain(Function::Translate), 3..=3),
    ("boolean", Builtin::Boolean, 1..=1),
    ("not", Builtin::Not, 1..=1),
    ("true", Builtin::True, 0..=0),
    ("false", Builtin::False, 0..=0),
    ("lang", Builtin::Lang, 1..=1),
    ("number", Builtin::Plain(Function::Number), 0..=1),
    ("sum", Builtin::Sum, 1..=1),
    ("floor", Builtin::Plain(Function::Floor), 1..=1),
    ("ceiling", Builtin::Plain(Function::Ceiling), 1..=1),
    ("round", Builtin::Plain(Function::Round), 1..=1),
];

impl Builtin {
    pub(super) fn gives(self) -> Type {
        use Builtin::*;
        match self {
            Id => Type::Nodes,
            Last | Position | Count | Sum => Type::Number,
            Plain(function) if function.gives_double() => Type::Number,
            Name | LocalName | NamespaceUri | String | Plain(_) => Type::String,
            StartsWith | Contains | Boolean | Not | True | False | Lang => Type::Boolean,
        }
    }
}
