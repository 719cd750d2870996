//! The regular expressions of XPath 2.0, which are XML Schema's with anchors and flags, in the syntax of the `regex` crate. One pass each.

use regex_syntax::escape;

use crate::compiler::alphabet::validate_regex;

const NAME_START: &str = r":A-Z_a-z\u{c0}-\u{d6}\u{d8}-\u{f6}\u{f8}-\u{2ff}\u{370}-\u{37d}\u{37f}-\u{1fff}\u{200c}\u{200d}\u{2070}-\u{218f}\u{2c00}-\u{2fef}\u{3001}-\u{d7ff}\u{f900}-\u{fdcf}\u{fdf0}-\u{fffd}\u{10000}-\u{effff}";
const NAME_REST: &str = r"\-.0-9\u{b7}\u{300}-\u{36f}\u{203f}\u{2040}";

/// A pattern that `is_for_replacing` must not match the empty string.
pub(super) fn pattern(
    written: &str,
    flags: &str,
    is_for_replacing: bool,
) -> Result<String, String> {
    if let Some(flag) = flags.chars().find(|flag| !"smixq".contains(*flag)) {
        return Err(format!("there is no flag `{flag}`"));
    }
    let mut regex: String = ['i', 'm']
        .iter()
        .filter(|&&flag| flags.contains(flag))
        .map(|flag| format!("(?{flag})"))
        .collect();
    regex += &if flags.contains('q') { escape(written) } else { translated(written, flags)? };
    validate_regex(&regex).map_err(|(cause, _)| cause)?;
    match regex_syntax::parse(&regex) {
        Ok(parsed) if is_for_replacing && parsed.properties().minimum_len() == Some(0) => {
            Err("it matches the empty string".into())
        }
        _ => Ok(regex),
    }
}

fn translated(written: &str, flags: &str) -> Result<String, String> {
    let (mut regex, mut depth, mut rest) = (String::new(), 0_usize, written.chars().peekable());
    while let Some(next) = rest.next() {
        match next {
            '\\' => regex += &escaped(rest.next().ok_or("it ends in a backslash")?)?,
            '-' if depth > 0 && rest.peek() == Some(&'[') => regex += "--",
            '[' | ']' => {
                depth = if next == '[' { depth + 1 } else { depth.saturating_sub(1) };
                regex.push(next);
            }
            '&' | '~' => regex.extend(['\\', next]),
            '.' if depth == 0 => regex += if flags.contains('s') { "(?s:.)" } else { r"[^\n\r]" },
            ' ' | '\t' | '\n' | '\r' if depth == 0 && flags.contains('x') => {}
            _ => regex.push(next),
        }
    }
    Ok(regex)
}

/// What a backslash and this character stand for. A class may stand inside another.
fn escaped(letter: char) -> Result<String, String> {
    let (class, is_negated) = match letter.to_ascii_lowercase() {
        's' => (r" \t\n\r".to_owned(), false),
        'w' => (r"\p{P}\p{Z}\p{C}".to_owned(), true),
        'i' => (NAME_START.to_owned(), false),
        'c' => (NAME_START.to_owned() + NAME_REST, false),
        '1'..='9' => return Err("msoc has no back-references".into()),
        _ if "dDpPnrt\\|.-^?*+{}()[]$".contains(letter) => return Ok(format!("\\{letter}")),
        _ => return Err(format!("XPath has no escape `\\{letter}`")),
    };
    Ok(format!("[{}{class}]", if is_negated != letter.is_ascii_uppercase() { "^" } else { "" }))
}

pub(super) fn replacement(written: &str, flags: &str) -> Result<String, String> {
    if flags.contains('q') {
        return Ok(written.replace('$', "$$"));
    }
    let (mut text, mut rest) = (String::new(), written.chars());
    while let Some(next) = rest.next() {
        match (next, matches!(next, '\\' | '$').then(|| rest.next()).flatten()) {
            ('\\', Some('\\')) => text.push('\\'),
            ('\\', Some('$')) => text += "$$",
            ('$', Some(digit @ '0'..='9')) => text += &format!("${{{digit}}}"),
            ('\\' | '$', _) => {
                return Err(format!("in a replacement, `{next}` itself is written `\\{next}`"));
            }
            _ => text.push(next),
        }
    }
    Ok(text)
}
