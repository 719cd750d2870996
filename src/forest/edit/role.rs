//! All that an edit needs to know of a node's neighbours.

use crate::base::Kind;
use crate::forest::formats::Format;
use crate::forest::fslp::{SymbolId, Symbols, ValueSource};

pub(super) const TEXT: &str = "#text";
pub(super) const ITEM: &str = "#item";
pub(super) const ROOT: &str = "#root";

/// Where a node may stand in its format, and what it may hold.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Role {
    /// It may stand anywhere, and have any children.
    Free,
    /// It can have no child.
    Childless,
    /// It comes before its parent's other children.
    Attribute,
    /// A run of text in XML, or a word beside brackets in a treebank.
    Text,
    /// An element or a bracket, whose text is its value if it holds nothing else.
    TextHolder {
        has_value: bool,
    },
    Object,
    Array,
    /// A FASTA record, which must be a root.
    Record,
}

impl Role {
    pub(super) fn of(symbols: &Symbols, id: SymbolId, format: Format) -> Role {
        let symbol = symbols.get(id);
        let (label, has_value) = (symbols.label(symbol.label), symbol.value != ValueSource::Empty);
        match (format, symbol.kind) {
            (Format::Xml | Format::Newick, Kind::Attribute) => Role::Attribute,
            (Format::Xml, Kind::Text) if has_value => Role::Text,
            (Format::Xml, Kind::Element) => Role::TextHolder { has_value },
            (Format::Json, Kind::Object) => Role::Object,
            (Format::Json, Kind::Array) => Role::Array,
            (Format::Treebank, _) if label == TEXT && has_value => Role::Text,
            (Format::Treebank, _) if !label.is_empty() => Role::TextHolder { has_value },
            (Format::Fasta, _) if label == "#record" => Role::Record,
            (Format::Xml | Format::Json | Format::Fasta | Format::Text, _) => Role::Childless,
            _ => Role::Free,
        }
    }
}

/// What stands on one side of a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Sibling {
    #[default]
    None,
    Attribute,
    Text,
    Other,
}

impl Sibling {
    pub(super) fn of(role: Role) -> Sibling {
        match role {
            Role::Attribute => Sibling::Attribute,
            Role::Text => Sibling::Text,
            _ => Sibling::Other,
        }
    }

    /// Whether it is a node, and no attribute.
    pub(super) fn is_content(self) -> bool {
        matches!(self, Sibling::Text | Sibling::Other)
    }
}

/// A summary of a list of siblings, attributes not counted.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) enum Content {
    #[default]
    Nothing,
    OnlyText(SymbolId),
    More,
}

impl Content {
    pub(super) fn of(role: Role, symbol: SymbolId) -> Content {
        match role {
            Role::Attribute => Content::Nothing,
            Role::Text => Content::OnlyText(symbol),
            _ => Content::More,
        }
    }

    pub(super) fn then(self, later: Content) -> Content {
        match (self, later) {
            (Content::Nothing, only) | (only, Content::Nothing) => only,
            _ => Content::More,
        }
    }
}

/// The children of a node.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Children {
    pub(super) has_attributes: bool,
    pub(super) content: Content,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub(super) struct Surroundings {
    pub(super) parent: Option<Role>,
    pub(super) previous: Sibling,
    pub(super) next: Sibling,
    pub(super) children: Children,
}

/// All that an action or a repair needs to know of a node.
#[derive(Clone, Copy)]
pub(super) struct Site {
    pub(super) symbol: SymbolId,
    pub(super) format: Format,
    pub(super) role: Role,
    pub(super) around: Surroundings,
}
