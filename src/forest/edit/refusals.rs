//! The errors for an edit whose result the document's format cannot hold.

use std::fmt::Display;

use crate::base::{Error, Kind};
use crate::forest::formats::{Format, check_binding, check_qualified_name};

/// Fails if an XML node breaks a rule of namespaces wherever it stands.
pub(super) fn check_namespace_rules(label: &str, kind: Kind, value: &str) -> Result<(), Error> {
    let checked = check_qualified_name(label, kind).and(check_binding(label, kind, value));
    checked.map_err(|reason| refusal(Format::Xml, reason))
}

pub(super) fn refusal(format: Format, reason: impl Display) -> Error {
    Error::usage(format!("{format} cannot hold the result of this edit: {reason}"))
}
