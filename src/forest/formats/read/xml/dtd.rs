//! What a DTD says that shapes the forest: entities, attribute types and attribute defaults.

use rustc_hash::FxHashMap;

use super::entities::Entities;

#[derive(Default)]
pub(super) struct Dtd {
    pub(super) entities: Entities,
    pub(super) attributes: FxHashMap<Box<str>, AttributeList>,
    pub(super) id_attributes: Vec<IdAttribute>,
    /// Whether a declaration of an entity or of attributes was ignored, after an unread parameter entity.
    pub(super) has_ignored: bool,
}

/// An attribute that a DTD declares to have the type `ID`. The names are as written, with any prefix.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct IdAttribute {
    pub(crate) element: String,
    /// Without the `@` of its label.
    pub(crate) attribute: String,
}

/// What is declared of one element's attributes.
#[derive(Default)]
pub(super) struct AttributeList {
    /// For each name, whether its type is one of tokens, whose spaces collapse.
    pub(super) has_tokens: FxHashMap<Box<str>, bool>,
    /// Names and values, in the order declared.
    pub(super) defaults: Vec<(Box<str>, Box<str>)>,
}
