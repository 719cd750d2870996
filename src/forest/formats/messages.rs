//! How error messages show the user's text.

/// A user's text as a message shows it: in backticks, cut short, and safe for a terminal.
pub(crate) fn quoted(text: &str) -> String {
    const LONGEST: usize = 40;
    let mut shown = String::from("`");
    for character in text.chars().take(LONGEST) {
        match character {
            '"' | '\'' | '\\' => shown.push(character),
            _ => shown.extend(character.escape_debug()),
        }
    }
    shown + if text.chars().nth(LONGEST).is_some() { "…`" } else { "`" }
}

/// The first character of `rest`, for the "found …" of a message.
pub(super) fn found(rest: &str) -> String {
    match rest.chars().next() {
        None => "the end of the file".into(),
        Some('\n') => "the end of the line".into(),
        Some(' ') => "a space".into(),
        Some('\u{a0}') => "a non-breaking space".into(),
        Some(character @ ('‘' | '’' | '“' | '”')) => {
            format!("the curly quote `{character}`")
        }
        Some(character) => quoted(&rest[..character.len_utf8()]),
    }
}
