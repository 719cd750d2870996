//! What a node was in its source format.

use std::fmt;

/// What a node was in its source format. Outside XML and JSON it is [`Kind::Node`].
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
#[non_exhaustive]
pub enum Kind {
    /// A node of a format that has no kinds.
    #[default]
    Node,
    /// An XML element.
    Element,
    /// An XML attribute.
    Attribute,
    /// A run of text in mixed XML content.
    Text,
    /// An XML comment.
    Comment,
    /// An XML processing instruction.
    Instruction,
    /// A JSON object.
    Object,
    /// A JSON array.
    Array,
    /// A JSON string.
    String,
    /// A JSON number.
    Number,
    /// JSON's `true` or `false`.
    Boolean,
    /// JSON's `null`.
    Null,
}

impl Kind {
    /// Every kind. The binary format stores a kind as its position here, so only append.
    pub(crate) const ALL: [Kind; 12] = [
        Kind::Node,
        Kind::Element,
        Kind::Attribute,
        Kind::Text,
        Kind::Comment,
        Kind::Instruction,
        Kind::Object,
        Kind::Array,
        Kind::String,
        Kind::Number,
        Kind::Boolean,
        Kind::Null,
    ];

    /// The name that queries and text grammars use, such as `element`.
    pub fn name(self) -> &'static str {
        match self {
            Kind::Node => "node",
            Kind::Element => "element",
            Kind::Attribute => "attribute",
            Kind::Text => "text",
            Kind::Comment => "comment",
            Kind::Instruction => "instruction",
            Kind::Object => "object",
            Kind::Array => "array",
            Kind::String => "string",
            Kind::Number => "number",
            Kind::Boolean => "boolean",
            Kind::Null => "null",
        }
    }

    pub(crate) fn is_json(self) -> bool {
        use Kind::{Array, Boolean, Null, Number, Object, String};
        matches!(self, Object | Array | String | Number | Boolean | Null)
    }

    /// The kind with that [name](Self::name), if there is one.
    pub fn from_name(name: &str) -> Option<Kind> {
        Kind::ALL.into_iter().find(|kind| kind.name() == name)
    }
}

impl fmt::Display for Kind {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.pad(self.name())
    }
}
