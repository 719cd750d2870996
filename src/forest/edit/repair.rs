//! Brings an edited forest to the form that reading its document would give, or refuses the edit.
//!
//! Repairs are repeated until none is called for. That takes a few rounds: an empty text goes, a value
//! beside children becomes one of them, texts that meet are joined, and a lone text becomes a value.

use super::refusals::refusal;
use super::replacement::{Decider, Replacement};
use super::role::{Content, ITEM, ROOT, Role, Sibling, Site};
use crate::base::{Error, Kind};
use crate::forest::formats::{Format, quoted};
use crate::forest::fslp::SymbolId;

pub(super) enum Repair {
    /// A repair that involves no other node.
    Replace(Replacement),
    /// The node is one of several adjacent texts, which become one.
    Join { is_first: bool, is_last: bool },
    /// The node is a lone text. It is removed, and becomes its parent's value.
    GiveTextToParent,
    /// The node is the parent of a lone text with this symbol.
    TakeTextOfChild(SymbolId),
}

impl Decider<'_> {
    pub(super) fn needed_repair(&mut self, site: Site) -> Result<Option<Repair>, Error> {
        let Site { symbol, format, role, around } = site;
        if let Some(fault) = self.misplacement(site) {
            return Err(refusal(format, format_args!("{} {fault}", quoted(self.label(symbol)))));
        }
        if format == Format::Json && around.parent != Some(Role::Object) {
            let label = if around.parent.is_some() { ITEM } else { ROOT };
            if self.label(symbol) != label {
                let label = self.symbols.intern_label(label);
                return Ok(Some(Repair::Replace(Replacement::keeping(
                    self.relabelled(symbol, label),
                ))));
            }
        }
        let (is_first, is_last) = (around.previous != Sibling::Text, around.next != Sibling::Text);
        let is_alone = !around.previous.is_content() && around.next == Sibling::None;
        Ok(match (role, around.children.content) {
            (Role::Childless, _) if self.symbols.get(symbol).kind == Kind::Text => {
                Some(Repair::Replace(Replacement::default()))
            }
            (Role::Text, _) if format == Format::Xml && !(is_first && is_last) => {
                Some(Repair::Join { is_first, is_last })
            }
            (Role::Text, _)
                if is_alone && around.parent == Some(Role::TextHolder { has_value: false }) =>
            {
                Some(Repair::GiveTextToParent)
            }
            (Role::TextHolder { has_value: false }, Content::OnlyText(text)) => {
                Some(Repair::TakeTextOfChild(text))
            }
            (Role::TextHolder { has_value: true }, Content::OnlyText(_) | Content::More) => {
                Some(Repair::Replace(self.value_as_child(symbol)))
            }
            _ => None,
        })
    }

    /// Why the node cannot be where it is.
    fn misplacement(&self, Site { format, role, around, .. }: Site) -> Option<&'static str> {
        let has_children =
            around.children.has_attributes || around.children.content != Content::Nothing;
        Some(match (role, around.parent, format) {
            (Role::Childless | Role::Attribute | Role::Text, ..) if has_children => {
                "can have no child"
            }
            (Role::Attribute | Role::Text, None, Format::Xml) => {
                "would stand outside every element"
            }
            (Role::Attribute, None, _) => "would be the attribute of no node",
            (Role::Attribute, ..) if around.previous.is_content() => {
                "would be an attribute after other children"
            }
            (Role::Childless, None, Format::Fasta) => "would stand outside every record",
            (Role::Record, Some(_), _) => "would be inside another node",
            _ => return None,
        })
    }
}

pub(super) fn repeated_attribute(label: &str) -> Error {
    refusal(
        Format::Xml,
        format_args!("an element would have the attribute {} twice", quoted(label)),
    )
}

pub(super) fn no_element() -> Error {
    refusal(Format::Xml, "no element would be left")
}
