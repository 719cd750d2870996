//! The standard library's text, embedded in the binary.

pub(super) const PRELUDE: &str = "prelude";

/// Each module's name and text.
const MODULES: [(&str, &str); 7] = [
    (PRELUDE, include_str!("../../../stdlib/prelude.mso")),
    ("json", include_str!("../../../stdlib/json.mso")),
    ("phylo", include_str!("../../../stdlib/phylo.mso")),
    ("sets", include_str!("../../../stdlib/sets.mso")),
    ("text", include_str!("../../../stdlib/text.mso")),
    ("treebank", include_str!("../../../stdlib/treebank.mso")),
    ("xml", include_str!("../../../stdlib/xml.mso")),
];

pub(super) fn text(name: &str) -> Option<&'static str> {
    MODULES.iter().find(|module| module.0 == name).map(|module| module.1)
}

/// The modules that need a `use`.
pub(super) fn names() -> impl Iterator<Item = &'static str> {
    MODULES[1..].iter().map(|module| module.0)
}

/// The modules that define the predicate.
pub(super) fn defining(predicate: &str) -> impl Iterator<Item = &'static str> {
    let head = format!("\npred {predicate}(");
    MODULES.iter().filter(move |module| module.1.contains(&head)).map(|module| module.0)
}
