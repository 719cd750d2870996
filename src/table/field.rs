//! The fields of a node that a table can show in place of its variables.

use crate::language::clauses::NodeField;

/// Something that can be read of a node, for [`Table::show`](crate::Table::show).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Field {
    /// Its number in preorder.
    Id,
    /// Its label.
    Label,
    /// The name of its kind.
    Kind,
    /// Its value.
    Value,
    /// All the text at or below it.
    Text,
    /// Its place in its document: a jq path for JSON, and otherwise an XPath.
    Path,
    /// Its subtree, in the format that it was read from.
    Tree,
    /// What a dialect's own tool prints for it: the value of a text, a word or an attribute, all of an XPath's
    /// document, and otherwise its [tree](Field::Tree). Every other field of a result that has no node of its
    /// own is that of the element or the tag that holds it.
    Match,
    /// The name of the input that it came from.
    File,
    /// In FASTA, the header of the record that it is or that it is a letter of.
    Record,
    /// In FASTA, a letter's place in its record, from 1.
    Position,
    /// The line on which it starts in its file, from 1. It is null if the file's layout was not kept.
    Line,
    /// Its column there, in characters, from 1.
    Column,
}

impl Field {
    /// Its name, in lower case.
    pub fn name(self) -> &'static str {
        self.described().0
    }

    pub(super) fn of_node(self) -> NodeField {
        self.described().1
    }

    fn described(self) -> (&'static str, NodeField) {
        match self {
            Field::Id => ("id", NodeField::Id),
            Field::Label => ("label", NodeField::Label),
            Field::Kind => ("kind", NodeField::Kind),
            Field::Value => ("value", NodeField::TypedValue),
            Field::Text => ("text", NodeField::Text),
            Field::Path => ("path", NodeField::Path),
            Field::Tree => ("tree", NodeField::Tree),
            Field::Match => ("match", NodeField::Tree),
            Field::File => ("file", NodeField::File),
            Field::Record => ("record", NodeField::Record),
            Field::Position => ("position", NodeField::Position),
            Field::Line => ("line", NodeField::Line),
            Field::Column => ("column", NodeField::Column),
        }
    }
}

/// How much of a long field a table reads into its cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reach {
    /// All of it, within the memory budget, as `select` does.
    Whole,
    /// Likewise, but a node's tree of over a million nodes is a [`Cell::Subtree`](crate::Cell::Subtree).
    Streamed,
    /// About this many bytes, for a person to look at. A cell that has more ends in `…`.
    Excerpt(usize),
}

/// The columns of a query that selects none: these fields of each variable in turn.
#[derive(Clone, Copy)]
pub(crate) struct Shown<'a> {
    pub(crate) fields: &'a [Field],
    pub(crate) reach: Reach,
}

impl Shown<'_> {
    pub(crate) const IDS: Shown<'static> = Shown { fields: &[Field::Id], reach: Reach::Whole };
}
