//! The rules of Namespaces in XML 1.0 that concern a single name or declaration.

use super::xml::starts_name;
use crate::base::Kind;
use crate::forest::formats::quoted;

const XML: &str = "http://www.w3.org/XML/1998/namespace";
const XMLNS: &str = "http://www.w3.org/2000/xmlns/";

/// What a node has to do with a prefix. The empty prefix stands for the default namespace.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Naming<'a> {
    /// Its name is in the namespace that the prefix is bound to.
    Uses(&'a str),
    /// It is an attribute that binds the prefix.
    Declares(&'a str),
}

impl<'a> Naming<'a> {
    /// None for text, for an attribute without a prefix, and for the prefix `xml`, which is always bound.
    pub(crate) fn of(label: &'a str, kind: Kind) -> Option<Naming<'a>> {
        let name = if kind == Kind::Attribute { label.strip_prefix('@')? } else { label };
        match (kind, name.split_once(':')) {
            (_, Some(("xml", _))) => None,
            (Kind::Attribute, Some(("xmlns", prefix))) => Some(Naming::Declares(prefix)),
            (Kind::Attribute, None) => (name == "xmlns").then_some(Naming::Declares("")),
            (Kind::Attribute | Kind::Element, Some((prefix, _))) => Some(Naming::Uses(prefix)),
            (Kind::Element, None) => Some(Naming::Uses("")),
            _ => None,
        }
    }
}

/// The label of the attribute that declares `prefix`.
pub(crate) fn declaration_label(prefix: &str) -> String {
    if prefix.is_empty() { "@xmlns".to_owned() } else { format!("@xmlns:{prefix}") }
}

/// Fails with the reason if a label that is an XML name is no name under the rules of namespaces.
pub(crate) fn check_qualified_name(label: &str, kind: Kind) -> Result<(), String> {
    let Some((prefix, local)) = label.trim_start_matches('@').split_once(':') else {
        return Ok(());
    };
    let fault = match kind {
        Kind::Instruction => "is an instruction, whose target may have no `:`",
        Kind::Element if prefix == "xmlns" => "has the prefix `xmlns`, which is reserved",
        _ if !prefix.is_empty() && local.starts_with(starts_name) && !local.contains(':') => {
            return Ok(());
        }
        _ => "is not a qualified name, which has at most one `:`, between two names",
    };
    Err(format!("{} {fault}", quoted(label)))
}

/// Fails with the reason if the node is a declaration, and may not bind its prefix to `value`.
pub(crate) fn check_binding(label: &str, kind: Kind, value: &str) -> Result<(), String> {
    match Naming::of(label, kind) {
        Some(Naming::Declares(prefix))
            if prefix == "xmlns" || value == XMLNS || (prefix == "xml") != (value == XML) =>
        {
            Err(format!("{} would bind a reserved prefix or namespace", quoted(label)))
        }
        Some(Naming::Declares(prefix)) if !prefix.is_empty() && value.is_empty() => {
            Err(format!("{} would be empty, and a prefix needs a namespace", quoted(label)))
        }
        _ => Ok(()),
    }
}
