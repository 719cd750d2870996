//! The names that XPath knows: its axes and its types.

pub(super) use crate::language::functions::Builtin;
use crate::language::functions::Function;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Nodes,
    Boolean,
    Number,
    String,
    /// Any number of strings and numbers.
    Sequence,
}

impl Type {
    pub(super) fn noun(self) -> &'static str {
        match self {
            Type::Nodes => "nodes",
            Type::Boolean => "a Boolean",
            Type::Number => "a number",
            Type::String => "a string",
            Type::Sequence => "a sequence",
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

impl Builtin {
    pub(super) fn gives(self) -> Type {
        use Builtin::*;
        match self {
            Id => Type::Nodes,
            Last | Position | Count | Sum => Type::Number,
            Plain(function) if function.gives_double() => Type::Number,
            Shared(Function::Unique) => Type::Sequence,
            Name | LocalName | NamespaceUri | String | Replace | Plain(_) | Shared(_) => {
                Type::String
            }
            StartsWith | EndsWith | Contains | Matches | Boolean | Not | Exists | Empty | True
            | False | Lang => Type::Boolean,
        }
    }
}
